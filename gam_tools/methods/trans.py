"""The chance that the mates of a Hi-C pair lie on different homologs, by insert size (Edge et al. 2017)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gam_tools.methods.fragments import Fragments, product_odds
from gam_tools.methods.traits import HAS_MATES
from gam_tools.model.arrays import Floats, Ints, sums_by
from gam_tools.model.observations import Observations

PRIOR_RATE = 0.02  # a bin with few pairs stays near this
PRIOR_PAIRS = 10
EM_STEPS = 20


@dataclass(frozen=True, eq=False)
class Mates:
    fragments: Fragments
    mate: Ints  # per call: twice its fragment, plus 1 if it is not on the part of the fragment's first call
    pairs: Ints  # the fragments with calls on both mates
    bin: Ints  # per pair
    bin_distance: Ints  # the middle of each bin; each is twice as wide as the last

    @classmethod
    def of(cls, found: Observations, fragments: Fragments) -> "Mates":
        part = found.part[fragments.origin]
        second = (part != part[fragments.first_calls][fragments.fragment]) & HAS_MATES[fragments.assay]
        pairs = np.unique(fragments.fragment[second])
        insert_size = found.molecules.insert_size[found.molecule[fragments.origin[fragments.first_calls[pairs]]]]
        doublings, bins = np.unique(np.log2(np.maximum(insert_size, 1)).astype(int), return_inverse=True)
        return cls(fragments, (2 * fragments.fragment + second).astype(np.int32), pairs, bins, 3 * 2**doublings // 2)

    def trans(self, rates: Floats) -> Floats:
        """The chance for each fragment."""
        trans = np.zeros(len(self.fragments))
        trans[self.pairs] = rates[self.bin]
        return trans

    def estimate_rates(self, phase: Ints) -> Floats:
        """The most probable rate in each bin, given the phase."""
        bias = np.tanh(self._odds(phase) / 2)
        agreement = bias[2 * self.pairs] * bias[2 * self.pairs + 1]
        rates = np.full(len(self.bin_distance), PRIOR_RATE)
        for _ in range(EM_STEPS):
            rate = rates[self.bin]
            trans = rate * (1 - agreement) / (1 + (1 - 2 * rate) * agreement)
            rates = (np.bincount(self.bin, trans) + PRIOR_RATE * PRIOR_PAIRS) / (np.bincount(self.bin) + PRIOR_PAIRS)
        return np.minimum(rates, 0.45)  # a pair must link its mates, however weakly

    def rest_of_fragment(self, phase: Ints, rates: Floats) -> Floats:
        """For each call, the log-odds of the first haplotype from the other calls of both mates."""
        odds, trans = self._odds(phase), self.trans(rates)[self.fragments.fragment]
        other = odds[self.mate ^ 1]
        at = np.flatnonzero(trans)
        other[at] = product_odds(other[at], np.log((1 - trans[at]) / trans[at]))
        return odds[self.mate] - self.fragments.call * phase[self.fragments.site] + other

    def fit(self, rates: Floats) -> dict[str, Any]:
        curve = {
            "distance": self.bin_distance.tolist(),
            "same_homolog": (1 - rates).tolist(),
            "links": np.bincount(self.bin).tolist(),
        }
        return {"decay": {"hic": curve}} if len(self.pairs) else {}

    def _odds(self, phase: Ints) -> Floats:
        """For each mate, the log-odds of the first haplotype from its own calls."""
        fragments = self.fragments
        return sums_by(self.mate, fragments.call * phase[fragments.site], 2 * len(fragments))
