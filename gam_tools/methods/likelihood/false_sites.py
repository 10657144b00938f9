"""Sites that the VCF calls heterozygous, but whose alleles do not follow the homologs."""

import numpy as np

from gam_tools.methods.likelihood.chains import FALSE, Chains
from gam_tools.methods.likelihood.emissions import IN_SLICE, MEASURED, SHOWS_BOTH
from gam_tools.model.arrays import Bools, Floats, sums_by

_STARTING_SHARE = 0.003
_PRIOR_SITES = 300
_MOST_SHARE = 0.15
_FLAGGED = 0.95
_IMBALANCE = 2
_BOTH_AT_NOISY_SITE = 3  # how much more often a NuP shows both alleles where reads of another locus map


class FalseSites:
    """Three ways to be false: homozygous REF, homozygous ALT, and noise from mis-mapped reads."""

    def __init__(self, chains: Chains, alleles_alike: bool) -> None:
        self.chains, self._alleles_alike = chains, alleles_alike
        self.shares = np.full(3, _STARTING_SHARE)
        site, kind = chains.runs.site, chains.runs.kind
        # What is not measured assumes that the site is heterozygous, so it is no evidence that it is not.
        allele = chains.runs.allele * (np.minimum(chains.emissions.fidelity, 0.99) * MEASURED)[kind]
        both = np.bincount(site[(IN_SLICE & SHOWS_BOTH)[kind]], minlength=chains.sites)
        in_nup = IN_SLICE[kind]
        of_nups, of_reads = (
            np.array([sums_by(site[chosen], np.log1p(sign * allele[chosen]), chains.sites) for sign in (1, -1)])
            for chosen in (in_nup, ~in_nup)
        )
        # Duplicates and mapping bias make one-sided reads far commoner at real heterozygotes than coin flips would.
        logs = of_nups + np.minimum(of_reads, _IMBALANCE * np.log1p(np.maximum(of_reads, 0) / _IMBALANCE))
        self._likelihood = np.exp(np.clip([*logs, both * np.log(_BOTH_AT_NOISY_SITE)], -200, 200))
        self._set_odds()

    def _set_odds(self) -> None:
        self._odds = self._likelihood * (self.shares / (1 - self.shares.sum()))[:, None]
        self.chains.false_odds = self._odds.sum(axis=0)

    def chances(self) -> Floats:
        """Per way and site."""
        return self._odds * (self.chains.belief[:, FALSE] / self.chains.false_odds)

    def flagged(self) -> Bools:
        return self.chains.belief[:, FALSE] > _FLAGGED

    def with_noise(self, wrong: Floats) -> Floats:
        """The chance of a wrong phase at a heterozygote, given that it is a coin flip where the reads are noise."""
        het, noise = self.chains.belief[:, :2].sum(axis=1, dtype=float), self.chances()[2]
        return (wrong * het + noise / 2) / (het + noise)

    def learn(self) -> None:
        shares = (self.chances().sum(axis=1) + _PRIOR_SITES * _STARTING_SHARE) / (self.chains.sites + _PRIOR_SITES)
        if self._alleles_alike:
            shares[:2] = shares[:2].mean()
        self.shares = np.minimum(shares, _MOST_SHARE)
        self._set_odds()
