"""Heterozygous insertions and deletions, so far apart that no read holds two."""

from dataclasses import dataclass

import numpy as np

from gam_tools.model.arrays import Bools, Ints, Texts
from gam_tools.simulation.reference import LETTERS

LONGEST_INDEL = 10
INDEL_SPACING = 100  # more than a read spans, even across a deletion
_SINGLE_BASE_SHARE = 0.5  # of the indels; each further base is as much rarer


@dataclass(frozen=True, eq=False)
class Indels:
    anchor: Ints  # the place of the base before each, ascending
    change: Ints  # the bases that it adds; negative for a deletion
    bases: Ints  # a row of LONGEST_INDEL, which starts with those inserted or deleted
    alt_homolog: Ints

    def __getitem__(self, chosen: Ints | Bools) -> "Indels":
        return Indels(*(column[chosen] for column in vars(self).values()))

    @classmethod
    def none(cls) -> "Indels":
        empty = np.zeros(0, np.int64)
        return cls(empty, empty, np.zeros((0, LONGEST_INDEL), np.uint8), empty)

    @classmethod
    def at(cls, anchor: Ints, reference: Ints, alt_share: float, rng: np.random.Generator) -> "Indels":
        count = len(anchor)
        length = np.minimum(rng.geometric(_SINGLE_BASE_SHARE, count), LONGEST_INDEL)
        is_deletion = rng.random(count) < 0.5
        bases = rng.integers(0, 4, (count, LONGEST_INDEL), np.uint8)
        bases[is_deletion] = reference[anchor[is_deletion, None] + 1 + np.arange(LONGEST_INDEL)]
        return cls(anchor, np.where(is_deletion, -length, length), bases, (rng.random(count) >= alt_share) * 1)

    @property
    def last(self) -> Ints:
        """The last place that each replaces."""
        return self.anchor + np.maximum(0, -self.change)

    def is_leftmost(self, reference: Ints) -> Bools:
        """Whether it cannot be written one base further left, as a normalised VCF requires."""
        return self.bases[np.arange(len(self.bases)), np.abs(self.change) - 1] != reference[self.anchor]

    def alleles(self, reference: Ints) -> tuple[Texts, Texts]:
        """REF and ALT."""
        letters = np.where(np.arange(LONGEST_INDEL) < np.abs(self.change)[:, None], LETTERS[self.bases], b"")
        short = LETTERS[reference[self.anchor]]
        long = np.strings.add(short, letters.view(f"S{LONGEST_INDEL}").ravel())
        return np.where(self.change < 0, long, short), np.where(self.change < 0, short, long)
