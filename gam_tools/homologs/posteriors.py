"""The posterior of the homolog that a NuP holds at any position, given its phased alleles."""

import numpy as np

from gam_tools.methods.likelihood.fixed_phase import NupSites, PhasedNups
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing

_ENOUGH_TO_LEARN = 20_000  # observations: a few hundred for each distance
_MOST_CERTAIN = 1 - 1e-6  # single precision resolves no more


class HomologPosteriors:
    """The likelihood method's Markov chain for each NuP of one contig, with the phase fixed."""

    def __init__(
        self, nups: Observations, phasing: Phasing, example: "HomologPosteriors | None" = None
    ) -> None:
        """
        Args:
            phasing: Of `nups.sites`, which must all be phased.
            example: A larger contig, whose model serves if this one has too little to learn from.
        """
        borrowed = example._nups if example and len(nups) < _ENOUGH_TO_LEARN else None
        self._nups: PhasedNups = PhasedNups(nups, phasing, borrowed)
        self._largest_block = int(phasing.block_sizes().argmax())

    def log_odds(self, nup: int, pos: Ints) -> tuple[Floats, Ints]:
        """The log-odds of haplotype 1 at each position, and the block that they refer to.

        Of the blocks around a position, the one with the strongest evidence is taken.
        """
        blocks = self._candidate_blocks(self._nups.sites(nup), pos)
        expected = self._nups.expected_homolog(nup, blocks, pos)  # P(hap 1) - P(hap 2)
        strongest = np.abs(expected).argmax(axis=0), np.arange(len(pos))
        log_odds = 2 * np.arctanh(np.clip(expected[strongest], -_MOST_CERTAIN, _MOST_CERTAIN))
        return log_odds, blocks[strongest]

    def shows_both(self, nup: int, start: Ints, end: Ints) -> Bools:
        """Whether each 0-based interval holds a site where this NuP supports both alleles."""
        sites = self._nups.sites(nup)
        pos = np.sort(sites.pos[sites.shows_both])
        return np.searchsorted(pos, start, "right") < np.searchsorted(pos, end, "right")

    def _candidate_blocks(self, sites: NupSites, pos: Ints) -> Ints:
        """A column per position, with the blocks that may cover it.

        They are the contig's largest, in which others may nest, and those of the NuP's nearest
        site on each side.
        """
        if sites.block[0] == sites.block[-1]:
            return np.full((1, len(pos)), sites.block[0])
        order = np.argsort(sites.pos, kind="stable")
        right = np.searchsorted(sites.pos[order], pos)
        nearest = sites.block[order].take([right - 1, right], mode="clip")
        return np.vstack([np.full(len(pos), self._largest_block), nearest])
