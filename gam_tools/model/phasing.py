"""The phase of a contig's sites."""

from dataclasses import dataclass

import numpy as np

from gam_tools.model.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Phasing:
    """One entry per site. Blocks may nest, and are numbered in the order of their first sites."""

    haplotype: Ints  # int8: +1 if the first haplotype carries `ref` (0|1), -1 if `alt` (1|0), 0 if unphased
    block: Ints  # int32; -1 if unphased
    quality: Floats  # float32: Phred-scaled chance that the site is wrong within its block; NaN if unknown

    def __len__(self) -> int:
        return len(self.haplotype)

    @classmethod
    def unphased(cls, sites: int) -> "Phasing":
        """Read-only, and takes no memory."""
        return cls(
            np.broadcast_to(np.int8(0), sites),
            np.broadcast_to(np.int32(-1), sites),
            np.broadcast_to(np.float32(np.nan), sites),
        )

    @classmethod
    def of_blocks(cls, haplotype: Ints, label: Ints, quality: Floats | None = None, smallest: int = 2) -> "Phasing":
        """Blocks from any labelling. A site is unphased where its haplotype is 0 or its block is too small."""
        members = np.flatnonzero(haplotype)
        _, first, which, size = np.unique(label[members], return_index=True, return_inverse=True, return_counts=True)
        number = np.argsort(np.argsort(np.where(size >= smallest, first, len(members))))
        block = np.full(len(haplotype), -1, np.int32)
        block[members] = np.where(size >= smallest, number, -1)[which]
        return cls(
            np.where(block >= 0, haplotype, 0).astype(np.int8),
            block,
            np.where(block >= 0, np.nan if quality is None else quality, np.nan).astype(np.float32),
        )

    @property
    def phased(self) -> Bools:
        return self.block >= 0

    def block_sizes(self) -> Ints:
        return np.bincount(self.block[self.phased])

    def first_sites(self) -> Ints:
        """The first site of each block."""
        members = np.flatnonzero(self.phased)
        return members[np.unique(self.block[members], return_index=True)[1]]

    def only(self, keep: Bools) -> "Phasing":
        """The other sites unphased, and any site that this leaves alone in its block."""
        return Phasing.of_blocks(np.where(keep, self.haplotype, 0), self.block, self.quality)

    def ref_first(self, keep: Bools | bool = False) -> "Phasing":
        """Each block turned so that it starts with 0|1, but for those whose sites are in `keep`."""
        turn = np.append(self.haplotype[self.first_sites()], np.int8(0))[self.block]
        return Phasing(np.where(keep, self.haplotype, self.haplotype * turn), self.block, self.quality)

    def moved(self, place: Ints, sites: int) -> "Phasing":
        """The same phase on another table of sites, given where each phased site stands in it."""
        moved = Phasing(np.zeros(sites, np.int8), np.full(sites, -1, np.int32), np.full(sites, np.nan, np.float32))
        own = self.phased
        target = place[own]
        moved.haplotype[target], moved.block[target] = self.haplotype[own], self.block[own]
        moved.quality[target] = self.quality[own]
        return moved
