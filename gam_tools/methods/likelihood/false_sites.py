"""Sites that the VCF calls heterozygous, but that are not. See "False sites" in docs/likelihood.md."""

import numpy as np

from gam_tools.methods.likelihood.chains import FALSE, Chains
from gam_tools.methods.likelihood.emissions import IN_SLICE, MEASURED, SHOWS_BOTH
from gam_tools.model.arrays import Bools, Floats, sums_by

_NOISE = 2  # the row after those of the two homozygotes
_STARTING_SHARE = 0.003  # of each way, in a well filtered call set
_PRIOR_SITES = 300  # its weight: about one false site of each way
_MOST_SHARE = 0.15  # so that most sites are always taken as true
_FLAGGED = 0.95
_MOST_FIDELITY = 0.99  # one read of the other allele does not rule a homozygote out
_IMBALANCE = 2  # natural log units, beyond which one-sided reads add only the logarithm of their evidence
_BOTH_AT_NOISY_SITE = 3  # how much more often a NuP shows both alleles where reads of another locus map


class FalseSites:
    """Three ways to be false: homozygous REF, homozygous ALT, and noise from mis-mapped reads."""

    def __init__(self, chains: Chains, alleles_alike: bool) -> None:
        self.chains, self._alleles_alike = chains, alleles_alike
        self.shares = np.full(3, _STARTING_SHARE)
        self._likelihood = np.exp(np.clip(_log_likelihoods(chains), -200, 200))
        self._set_odds()

    def _set_odds(self) -> None:
        self._odds = self._likelihood * (self.shares / (1 - self.shares.sum()))[:, None]
        self.chains.false_odds = self._odds.sum(axis=0)

    def posterior(self) -> Floats:
        """Per way and site."""
        return self._odds * (self.chains.belief[:, FALSE] / self.chains.false_odds)

    def homozygous_share(self) -> float:
        return float(self.shares[:_NOISE].sum())

    def flagged(self) -> Bools:
        return self.chains.belief[:, FALSE] > _FLAGGED

    def with_noise(self, error: Floats) -> Floats:
        """The chance of a wrong phase at a heterozygote, given that it is a coin flip where the reads are noise."""
        sound, noise = self.chains.belief[:, :FALSE].sum(axis=1, dtype=float), self.posterior()[_NOISE]
        return (error * sound + noise / 2) / (sound + noise)

    def learn(self) -> None:
        expected_sites = self.posterior().sum(axis=1) + _PRIOR_SITES * _STARTING_SHARE
        shares = expected_sites / (self.chains.sites + _PRIOR_SITES)
        if self._alleles_alike:
            shares[:_NOISE] = shares[:_NOISE].mean()
        self.shares = np.minimum(shares, _MOST_SHARE)
        self._set_odds()


def _log_likelihoods(chains: Chains) -> Floats:
    """Of each way and site, against coin flips."""
    site, kind, sites = chains.runs.site, chains.runs.kind, chains.sites
    # What is not measured assumes that the site is heterozygous, so it is no evidence that it is not.
    fidelity = np.minimum(chains.emissions.fidelity, _MOST_FIDELITY) * MEASURED
    allele, in_nup = chains.runs.allele * fidelity[kind], IN_SLICE[kind]

    def homozygous(rows: Bools) -> Floats:
        return np.array([sums_by(site[rows], np.log1p(sign * allele[rows]), sites) for sign in (1, -1)])

    by_nups, by_reads = homozygous(in_nup), homozygous(~in_nup)
    # Duplicates and mapping bias make one-sided reads far commoner at real heterozygotes than coin flips would.
    by_reads = np.minimum(by_reads, _IMBALANCE * np.log1p(np.maximum(by_reads, 0) / _IMBALANCE))
    both = np.bincount(site[(IN_SLICE & SHOWS_BOTH)[kind]], minlength=sites)
    return np.vstack([by_nups + by_reads, both * np.log(_BOTH_AT_NOISY_SITE)])
