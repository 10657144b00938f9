"""The homolog that a NuP's reads come from, told by the phased sites around them."""

import numpy as np

from gam_tools.methods.likelihood.fixed_phase import NupSites, PhasedNups
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing

_ENOUGH_TO_LEARN = 20_000  # observations: a few hundred for each distance
_SUREST = 1 - 1e-6  # single precision resolves no more


class HomologChains:
    """The NuPs of one contig."""

    def __init__(self, nups: Observations, phasing: Phasing, example: "HomologChains | None" = None) -> None:
        """
        Args:
            phasing: Of `nups.sites`, which must all be phased.
            example: A larger contig, whose model serves if this one has too little to learn from.
        """
        borrowed = example._nups if example and len(nups) < _ENOUGH_TO_LEARN else None
        self._nups: PhasedNups = PhasedNups(nups, phasing, borrowed)
        self._largest_block = int(phasing.block_sizes().argmax())

    def log_odds(self, nup: int, pos: Ints) -> tuple[Floats, Ints]:
        """That a read of this NuP at each position came from haplotype 1; and the block that says most there."""
        blocks = self._nearby_blocks(self._nups.sites(nup), pos)
        homolog = self._nups.expected_homolog(nup, blocks, pos)
        surest = np.abs(homolog).argmax(axis=0), np.arange(len(pos))
        return 2 * np.arctanh(np.clip(homolog[surest], -_SUREST, _SUREST)), blocks[surest]

    def shows_both(self, nup: int, start: Ints, end: Ints) -> Bools:
        """Whether each 0-based stretch holds a site at which this NuP has real support for both alleles."""
        seen = self._nups.sites(nup)
        pos = np.sort(seen.pos[seen.shows_both])
        return np.searchsorted(pos, start, "right") < np.searchsorted(pos, end, "right")

    def _nearby_blocks(self, seen: NupSites, pos: Ints) -> Ints:
        """Rows of candidates: the contig's largest, in which others may nest, and those of the nearest observations."""
        if seen.block[0] == seen.block[-1]:
            return np.full((1, len(pos)), seen.block[0])
        order = np.argsort(seen.pos, kind="stable")
        right = np.searchsorted(seen.pos[order], pos)
        nearest = seen.block[order].take([right - 1, right], mode="clip")
        return np.vstack([np.full(len(pos), self._largest_block), nearest])
