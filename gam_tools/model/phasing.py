"""The phase of a contig's sites."""

from dataclasses import dataclass

import numpy as np

from gam_tools.model.arrays import Bools, Floats, Ints, starts_of_runs, sums_by


@dataclass(frozen=True, eq=False)
class Phasing:
    """One entry per site. Blocks may nest, and are numbered in the order of their first sites."""

    haplotype: Ints  # int8: +1 for 0|1, which has `ref` on the first; -1 for 1|0; 0 if unphased
    block: Ints  # int32; -1 if unphased
    quality: Floats  # float32: the PQ of each site; NaN if unknown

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
    def of_blocks(
        cls, haplotype: Ints, label: Ints, quality: Floats | None = None, smallest: int = 2
    ) -> "Phasing":
        """From any labelling. A site is unphased if its haplotype is 0 or its block too small."""
        is_member = haplotype != 0
        label = label[is_member]
        run_start = np.flatnonzero(starts_of_runs(label))  # far fewer to sort than the sites
        run_size = np.diff(run_start, append=len(label))
        _, first_run, of_run = np.unique(label[run_start], return_index=True, return_inverse=True)
        is_kept = sums_by(of_run, run_size) >= smallest
        number = np.argsort(np.argsort(np.where(is_kept, first_run, len(run_start))))
        block = np.full(len(haplotype), -1, np.int32)
        block[is_member] = np.repeat(np.where(is_kept, number, -1)[of_run], run_size)
        quality = np.where(block >= 0, np.nan if quality is None else quality, np.nan)
        return cls(haplotype.astype(np.int8) * (block >= 0), block, quality.astype(np.float32))

    @property
    def phased(self) -> Bools:
        return self.block >= 0

    def block_sizes(self) -> Ints:
        return np.bincount(self.block[self.phased])

    def first_sites(self) -> Ints:
        """The first site of each block."""
        run_start = np.flatnonzero(starts_of_runs(self.block) & self.phased)
        return run_start[np.unique(self.block[run_start], return_index=True)[1]]

    def only(self, keep: Bools) -> "Phasing":
        """The other sites unphased, and any site that this leaves alone in its block."""
        return Phasing.of_blocks(np.where(keep, self.haplotype, 0), self.block, self.quality)

    def ref_first(self, keep: Bools | bool = False) -> "Phasing":
        """Each block flipped to start with 0|1, but for those whose sites are in `keep`."""
        first_sign = np.append(self.haplotype[self.first_sites()], np.int8(0)).take(self.block)
        haplotype = np.where(keep, self.haplotype, self.haplotype * first_sign)
        return Phasing(haplotype, self.block, self.quality)

    def moved(self, place: Ints, sites: int) -> "Phasing":
        """The same phase on another table of sites, given where each phased site stands in it."""
        moved = Phasing(*(column.copy() for column in vars(Phasing.unphased(sites)).values()))
        source = np.flatnonzero(self.phased)
        target = place[source].astype(np.intp)
        moved.haplotype[target], moved.block[target] = self.haplotype[source], self.block[source]
        moved.quality[target] = self.quality[source]
        return moved
