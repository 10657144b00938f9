"""Heterozygous insertions and deletions, so far apart that no read holds two."""

from dataclasses import dataclass

import numpy as np

from gam_tools.model.arrays import Bools, Ints, Texts
from gam_tools.simulation.reference import LETTERS, random_bases

LONGEST_INDEL = 10  # by the law below, only one in a thousand would be longer
INDEL_SPACING = 100  # more than a read spans, even across a deletion
_SINGLE_BASE_SHARE = 0.5  # of the indels; lengths are geometric


@dataclass(frozen=True, eq=False)
class Indels:
    anchor: Ints  # the locus of the base before each, ascending
    length_change: Ints  # the bases that it adds; negative for a deletion
    bases: Ints  # a row of LONGEST_INDEL, which starts with those inserted or deleted
    alt_homolog: Ints

    def __getitem__(self, chosen: Ints | Bools) -> "Indels":
        return Indels(*(column[chosen] for column in vars(self).values()))

    @classmethod
    def none(cls) -> "Indels":
        empty = np.zeros(0, np.int64)
        return cls(empty, empty, np.zeros((0, LONGEST_INDEL), np.uint8), empty)

    @classmethod
    def draw(
        cls, anchor: Ints, reference: Ints, alt_share: float, rng: np.random.Generator
    ) -> "Indels":
        """A random indel after each anchor, as likely a deletion as an insertion."""
        count = len(anchor)
        length = np.minimum(rng.geometric(_SINGLE_BASE_SHARE, count), LONGEST_INDEL)
        is_deletion = rng.random(count) < 0.5
        bases = random_bases((count, LONGEST_INDEL), rng)
        bases[is_deletion] = reference[anchor[is_deletion, None] + 1 + np.arange(LONGEST_INDEL)]
        alt_homolog = (rng.random(count) >= alt_share).astype(np.int64)
        return cls(anchor, np.where(is_deletion, -length, length), bases, alt_homolog)

    @property
    def length(self) -> Ints:
        return np.abs(self.length_change)

    @property
    def last_locus(self) -> Ints:
        """Where each REF allele ends."""
        return self.anchor + np.maximum(0, -self.length_change)

    def is_left_aligned(self, reference: Ints) -> Bools:
        """Whether each cannot be written one base further left, as a normalised VCF requires."""
        last_base = self.bases[np.arange(len(self.bases)), self.length - 1]
        return last_base != reference[self.anchor]

    def alleles(self, reference: Ints) -> tuple[Texts, Texts]:
        """REF and ALT."""
        is_used = np.arange(LONGEST_INDEL) < self.length[:, None]
        letters = np.where(is_used, LETTERS[self.bases], b"")
        short = LETTERS[reference[self.anchor]]
        long = np.strings.add(short, letters.view(f"S{LONGEST_INDEL}").ravel())
        is_deletion = self.length_change < 0
        return np.where(is_deletion, long, short), np.where(is_deletion, short, long)
