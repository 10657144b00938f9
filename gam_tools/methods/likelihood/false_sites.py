"""Sites that the VCF calls heterozygous but are not. See "False sites" in docs/likelihood.md."""

import numpy as np

from gam_tools.methods.likelihood.chains import FALSE, MINUS, PLUS, Chains
from gam_tools.methods.likelihood.emissions import MEASURED, SHOWS_BOTH
from gam_tools.model.arrays import Bools, Floats, sums_by

_NOISE = 2  # the way to be false that comes after the two homozygotes
_STARTING_SHARE = 0.003  # of each way, in a well filtered call set
_PRIOR_SITES = 300  # its weight: about one false site of each way
_MOST_SHARE = 0.15  # so that most sites are always taken as true
_FLAGGED = 0.95
_MOST_FIDELITY = 0.99  # one read of the other allele does not rule a homozygote out
_IMBALANCE = 2  # natural log units; beyond it, one-sided reads add only the log of their evidence
_BOTH_AT_NOISY_SITE = 3  # how much more often a NuP shows both alleles where another locus maps
_MOST_LOG_LIKELIHOOD = 200  # so that odds stay within a double


class FalseSites:
    """Three ways to be false: homozygous REF, homozygous ALT, and noise from mis-mapped reads."""

    def __init__(self, chains: Chains, alleles_alike: bool) -> None:
        self.chains, self._alleles_alike = chains, alleles_alike
        log_likelihood = _log_likelihoods(chains)
        log_likelihood.clip(-_MOST_LOG_LIKELIHOOD, _MOST_LOG_LIKELIHOOD, out=log_likelihood)
        self._likelihood = np.exp(log_likelihood, out=log_likelihood)
        self._set_shares(np.full(3, _STARTING_SHARE))

    def _set_shares(self, shares: Floats) -> None:
        self._shares, self._prior_odds = shares, shares / (1 - shares.sum())
        self.chains.false_odds = np.einsum("w,ws->s", self._prior_odds, self._likelihood)

    def _posterior_per_odds(self) -> Floats:
        """Times a way's prior odds and likelihood, this is its posterior."""
        return self.chains.belief[:, FALSE] / self.chains.false_odds

    def homozygous_share(self) -> float:
        return float(self._shares[:_NOISE].sum())

    def flagged(self) -> Bools:
        return self.chains.belief[:, FALSE] > _FLAGGED

    def with_noise(self, error: Floats) -> Floats:
        """The chance of a wrong phase, given that it is a coin flip where the reads are noise."""
        sound = np.add(self.chains.belief[:, PLUS], self.chains.belief[:, MINUS], dtype=float)
        noise = self._prior_odds[_NOISE] * self._likelihood[_NOISE] * self._posterior_per_odds()
        return (error * sound + noise / 2) / (sound + noise)

    def learn(self) -> None:
        per_odds = np.einsum("ws,s->w", self._likelihood, self._posterior_per_odds())
        expected_sites = self._prior_odds * per_odds + _PRIOR_SITES * _STARTING_SHARE
        shares = expected_sites / (self.chains.sites + _PRIOR_SITES)
        if self._alleles_alike:
            shares[:_NOISE] = shares[:_NOISE].mean()
        self._set_shares(np.minimum(shares, _MOST_SHARE))


def _log_likelihoods(chains: Chains) -> Floats:
    """Of each way and site, against coin flips."""
    runs = chains.runs
    in_nups = slice(runs.start[np.count_nonzero(runs.has_contexts)])  # NuPs come first
    in_reads = slice(in_nups.stop, runs.observed.stop)
    # What is not measured assumes that the site is heterozygous, so it cannot tell that it is not.
    fidelity = np.minimum(chains.parameters.emissions.fidelity, _MOST_FIDELITY) * MEASURED

    def homozygous(rows: slice, allele: int) -> Floats:
        agreement = fidelity[runs.kind[rows]]
        agreement *= allele * runs.allele[rows]
        return sums_by(runs.site[rows], np.log1p(agreement, out=agreement), chains.sites)

    result = np.empty((3, chains.sites))
    for way, allele in enumerate((1, -1)):
        result[way] = homozygous(in_nups, allele)
        if in_reads.stop > in_reads.start:
            result[way] += _discounted(homozygous(in_reads, allele))
    shows_both = np.flatnonzero(SHOWS_BOTH[runs.kind[in_nups]])
    nups_with_both = np.bincount(runs.site[shows_both], minlength=chains.sites)
    result[_NOISE] = nups_with_both * np.log(_BOTH_AT_NOISY_SITE)
    return result


def _discounted(by_reads: Floats) -> Floats:
    """Duplicates and mapping bias make one-sided reads far commoner than coin flips would."""
    return np.minimum(by_reads, _IMBALANCE * np.log1p(np.maximum(by_reads, 0) / _IMBALANCE))
