"""The chance that a Hi-C pair's mates lie on different homologs: tau(I) of Edge et al. 2017."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gam_tools.methods.fragments import Fragments
from gam_tools.methods.traits import HAS_MATES
from gam_tools.model.arrays import Floats, Ints, sums_by
from gam_tools.model.observations import Observations
from gam_tools.model.probability import same_sign_log_odds

PRIOR_RATE = 0.02  # trans pairs are a small minority; a bin with few pairs stays near this
PRIOR_PAIRS = 10  # the prior's weight: enough to keep a small bin's rate above 0
EM_STEPS = 20  # plenty for a fit of one number per bin
HIGHEST_RATE = 0.45  # below a half, so that a pair links its mates, however weakly


@dataclass(frozen=True, eq=False)
class Mates:
    """Fragments parted into mates, and binned by insert size. Only Hi-C has second mates."""

    fragments: Fragments
    mate: Ints  # per call: twice its fragment, plus 1 on the second mate
    pairs: Ints  # the fragments with calls on both mates
    bin: Ints  # per pair
    bin_distance: Ints  # the middle of each bin; each is twice as wide as the last

    @classmethod
    def of(cls, observations: Observations, fragments: Fragments) -> "Mates":
        """The first mate is the part that holds a fragment's first call."""
        part = observations.part[fragments.observation]
        first_part = part[fragments.first_calls][fragments.fragment]
        is_second = (part != first_part) & HAS_MATES[fragments.assay]
        mate = (2 * fragments.fragment + is_second).astype(np.int32)

        pairs = np.unique(fragments.fragment[is_second])
        molecule = observations.molecule[fragments.observation[fragments.first_calls[pairs]]]
        insert_size = np.maximum(observations.molecules.insert_size[molecule], 1)
        doublings, bins = np.unique(np.log2(insert_size).astype(int), return_inverse=True)
        return cls(fragments, mate, pairs, bins, bin_distance=3 * 2**doublings // 2)

    def trans_probability(self, rates: Floats) -> Floats:
        """For each fragment, given the rate in each bin."""
        probability = np.zeros(len(self.fragments))
        probability[self.pairs] = rates[self.bin]
        return probability

    def estimate_rates(self, phase: Ints) -> Floats:
        """The most probable rate in each bin given the phase, by expectation maximisation."""
        margin = np.tanh(self._mate_log_odds(phase) / 2)  # P(first haplotype) - P(second)
        agreement = margin[2 * self.pairs] * margin[2 * self.pairs + 1]
        pairs_in_bin = np.bincount(self.bin)
        rates = np.full(len(self.bin_distance), PRIOR_RATE)
        for _ in range(EM_STEPS):
            prior = rates[self.bin]
            posterior = prior * (1 - agreement) / (1 + (1 - 2 * prior) * agreement)
            trans_in_bin = np.bincount(self.bin, posterior)
            rates = (trans_in_bin + PRIOR_RATE * PRIOR_PAIRS) / (pairs_in_bin + PRIOR_PAIRS)
        return np.minimum(rates, HIGHEST_RATE)

    def haplotype_log_odds(self, phase: Ints, rates: Floats) -> Floats:
        """For each call, the log-odds of the first haplotype from the other calls of both mates."""
        mate_log_odds = self._mate_log_odds(phase)
        from_same_mate = mate_log_odds[self.mate] - self._votes(phase)
        from_other_mate = mate_log_odds[self.mate ^ 1]
        trans = self.trans_probability(rates)[self.fragments.fragment]
        paired = np.flatnonzero(trans)
        cis_log_odds = np.log((1 - trans[paired]) / trans[paired])
        from_other_mate[paired] = same_sign_log_odds(from_other_mate[paired], cis_log_odds)
        return from_same_mate + from_other_mate

    def fit(self, rates: Floats) -> dict[str, Any]:
        """The rates as the curve that the report plots."""
        curve = {
            "distance": self.bin_distance.tolist(),
            "same_homolog": (1 - rates).tolist(),
            "links": np.bincount(self.bin).tolist(),
        }
        return {"decay": {"hic": curve}} if len(self.pairs) else {}

    def _votes(self, phase: Ints) -> Floats:
        """For each call, the log-odds of the first haplotype from that call alone."""
        return self.fragments.call * phase[self.fragments.site]

    def _mate_log_odds(self, phase: Ints) -> Floats:
        return sums_by(self.mate, self._votes(phase), 2 * len(self.fragments))
