"""The haplotype and the phase set that reads are given."""

from typing import NamedTuple

import numpy as np

from gam_tools.model.arrays import Bools, Floats, Ints


class Tags(NamedTuple):
    """One entry per read or molecule."""

    haplotype: Ints  # uint8: 1 for the first allele of GT, 2 for the second, 0 if unknown
    block: Ints  # int32: as `PhaseSets` numbers them; -1 if unknown

    @classmethod
    def unknown(cls, count: int) -> "Tags":
        return cls(np.zeros(count, np.uint8), np.full(count, -1, np.int32))

    @classmethod
    def decided(cls, log_odds: Floats, block: Ints, min_probability: float) -> "Tags":
        """From the log-odds of haplotype 1. Unknown where neither reaches `min_probability`."""
        error_odds = np.exp(-np.abs(log_odds))
        is_tagged = (error_odds <= 1 / min_probability - 1) & (log_odds != 0) & (block >= 0)
        haplotype = np.where(log_odds > 0, np.uint8(1), np.uint8(2)) * is_tagged
        return cls(haplotype, np.where(is_tagged, block, -1).astype(np.int32))

    def select(self, chosen: Ints | Bools) -> "Tags":
        return Tags(self.haplotype[chosen], self.block[chosen])

    def put(self, chosen: Ints | Bools, tags: "Tags") -> None:
        self.haplotype[chosen], self.block[chosen] = tags
