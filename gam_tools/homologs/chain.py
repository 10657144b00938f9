"""Which homolog a NuP holds at any place, by the chain of the likelihood method with the sites' phase held fixed."""

import numpy as np

from gam_tools.kernels.chains import Sweep, sides_between
from gam_tools.methods.likelihood.chains import Chains
from gam_tools.methods.likelihood.emissions import BOTH_ALLELES, KINDS, Emissions, observation_kinds
from gam_tools.methods.likelihood.nup_weights import weigh_nups
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.likelihood.transitions import FIRST, LOOSENESS, Transitions, link_rows
from gam_tools.model.arrays import Bools, Floats, Ints, starts_of_runs
from gam_tools.model.assay import Assay
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing

_LEARNING_SWEEPS = 4
_ENOUGH_TO_LEARN = 20_000  # observations
_POSITION_BITS = 32  # BAM holds no more
_NO_OBSERVATION = np.array([0.25, 0, 1, 0], np.float32).repeat(4)  # the states before a chain and after it


class HomologChains:
    """The NuPs of one contig, at 7 bytes per observation. A NuP's chain is worked out when it is asked about.

    A NuP's observations are ordered by block and then by position, and nothing is carried from block to block.
    """

    def __init__(self, nups: Observations, phasing: Phasing, example: "HomologChains | None" = None) -> None:
        """
        Args:
            phasing: Of `nups.sites`, which must all be phased.
            example: A larger contig, whose model serves if this one has too little to learn from.
        """
        self._place = phasing.block.astype(np.int64) << _POSITION_BITS | nups.sites.pos
        self._doubt = np.minimum(np.nan_to_num(10 ** (phasing.quality / -10)), 0.5)
        self._largest = int(phasing.block_sizes().argmax())
        order = np.lexsort((phasing.block[nups.site], nups.molecule))
        allele = nups.commoner_allele()
        self._start, self._site = nups.start, nups.site[order]
        self._side = (allele * phasing.haplotype[nups.site])[order]
        self._kind = observation_kinds(nups, nups.molecules.assay[nups.molecule])[order]
        self._learn(example if len(nups) < _ENOUGH_TO_LEARN else None)

    def _chains(self, first: int, stop: int) -> Chains:
        """Of these NuPs. Each observation gets a site of its own, whose REF is on haplotype 1."""
        own, start = slice(self._start[first], self._start[stop]), self._start[first : stop + 1] - self._start[first]
        place, doubt = self._place[self._site[own]], self._doubt[self._site[own]]
        is_first = starts_of_runs(place >> _POSITION_BITS)
        is_first[start[:-1]] = True
        link = _links(np.diff(place, prepend=0), is_first)
        site = np.arange(len(place), dtype=np.int32)
        chains = Chains(Runs(start, site, self._side[own], link, self._kind[own], stop - first), site)
        chains.belief[:, 0], chains.belief[:, 1] = 1 - doubt, doubt
        return chains

    def _learn(self, example: "HomologChains | None") -> None:
        nups = len(self._start) - 1
        chains = self._chains(0, nups)
        if example:
            chains.transitions, chains.emissions = example._transitions, example._emissions
        chains.sweep(step=0)
        weigh_nups(chains, nups)
        for _ in range(0 if example else _LEARNING_SWEEPS):
            chains.sweep(learn=True, step=0)
            between_blocks = chains.transitions.table[Assay.GAM, FIRST]
            between_blocks[:] = between_blocks.mean(axis=0)  # blocks that happen to be turned alike teach nothing
        self._allele_weight, self._link_weight = chains.allele_weight, chains.link_weight
        self._transitions: Transitions = chains.transitions
        self._emissions: Emissions = chains.emissions

    def log_odds(self, nup: int, pos: Ints) -> tuple[Floats, Ints]:
        """That a read of this NuP at each position came from haplotype 1; and the block that says most there."""
        chains = self._chains(nup, nup + 1)
        chains.transitions, chains.emissions = self._transitions, self._emissions
        chains.allele_weight[:], chains.link_weight[:] = self._allele_weight[nup], self._link_weight[nup]
        place = self._place[self._site[self._start[nup] : self._start[nup + 1]]]
        states = np.tile(_NO_OBSERVATION, (len(place) + 1, 1))
        Sweep(chains, 0, False, states).run(0, 1)
        blocks = self._nearby_blocks(place, pos)
        sides = np.array([_sides(chains, states, place, block << _POSITION_BITS | pos) for block in blocks])
        best = np.abs(sides).argmax(axis=0), np.arange(len(pos))
        return 2 * np.arctanh(np.clip(sides[best], -1 + 1e-6, 1 - 1e-6)), blocks[best]

    def shows_both(self, nup: int, start: Ints, end: Ints) -> Bools:
        """Whether each 0-based stretch holds a site at which this NuP has real support for both alleles."""
        own = slice(self._start[nup], self._start[nup + 1])
        mixed = self._site[own][self._kind[own] % KINDS == BOTH_ALLELES]
        pos = np.sort(self._place[mixed] % (1 << _POSITION_BITS))
        return np.searchsorted(pos, start, "right") < np.searchsorted(pos, end, "right")

    def _nearby_blocks(self, place: Ints, pos: Ints) -> Ints:
        """Rows of candidates: the contig's largest, in which others may nest, and those of the nearest observations."""
        block, own_pos = np.divmod(place, 1 << _POSITION_BITS)
        if block[0] == block[-1]:
            return np.full((1, len(pos)), block[0])
        order = np.argsort(own_pos, kind="stable")
        right = np.searchsorted(own_pos[order], pos)
        return np.vstack([np.full(len(pos), self._largest), block[order].take([right - 1, right], mode="clip")])


def _links(distance: Ints, is_first: Bools) -> Ints:
    return link_rows(np.full(len(distance), Assay.GAM, np.uint8), distance, is_first)


def _sides(chains: Chains, states: Floats, place: Ints, asked: Ints) -> Floats:
    """The expected homolog, +1 for the first, from the observations of the same block on either side."""
    after, ends = np.searchsorted(place, asked, "right"), []
    for neighbour in (after - 1, after):
        near = np.append(place, -1)[neighbour]
        is_missing = near >> _POSITION_BITS != asked >> _POSITION_BITS
        ends += [np.where(is_missing, len(place), neighbour), _links(np.abs(near - asked), is_missing)]
    # In a NuP that looks like a whole nucleus, one patch of reads says little about the next.
    memory = 1 - LOOSENESS[np.minimum(ends[1], ends[3])] * (1 - chains.link_weight[0])
    return sides_between(states, *chains.transitions.matrices(), *ends) * memory
