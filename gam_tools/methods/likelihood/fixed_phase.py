"""Which homolog a NuP holds at any place, once the phase is fixed: the model's interface for the tools that use one."""

from typing import NamedTuple

import numpy as np

from gam_tools.kernels.chains import Sweep, homologs_between
from gam_tools.methods.likelihood.chains import MINUS, PLUS, Chains
from gam_tools.methods.likelihood.emissions import SHOWS_BOTH, Emissions, observation_kinds
from gam_tools.methods.likelihood.nup_weights import weigh_nups
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.likelihood.transitions import BETWEEN_PATCHES, Transitions, link_rows
from gam_tools.model.arrays import Bools, Floats, Ints, starts_of_runs
from gam_tools.model.assay import Assay
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing

_LEARNING_SWEEPS = 4  # with the phase known, the tables hardly move after that
_POSITION_BITS = 32  # BAM holds no more
_NO_OBSERVATION = np.array([0.25, 0, 1, 0], np.float32).repeat(4)  # the states before a chain and after it


class NupSites(NamedTuple):
    """What one NuP saw, ordered by block and then by position."""

    block: Ints
    pos: Ints
    shows_both: Bools  # real support for both alleles


class PhasedNups:
    """The NuPs of one contig, at 7 bytes per observation. Nothing is carried from one block to the next."""

    def __init__(self, nups: Observations, phasing: Phasing, example: "PhasedNups | None" = None) -> None:
        """
        Args:
            phasing: Of `nups.sites`, which must all be phased.
            example: Another contig, whose tables serve in place of learning them here.
        """
        self._place = _places(phasing.block, nups.sites.pos)
        self._error = np.minimum(np.nan_to_num(10 ** (phasing.quality / -10)), 0.5)
        order = np.lexsort((phasing.block[nups.site], nups.molecule))
        self._start, self._site = nups.start, nups.site[order]
        self._haplotype = (nups.commoner_allele() * phasing.haplotype[nups.site])[order]
        self._kind = observation_kinds(nups, nups.molecules.assay[nups.molecule])[order]
        self._transitions: Transitions = example._transitions if example else Transitions()
        self._emissions: Emissions = example._emissions if example else Emissions()

        chains = self._chains(0, len(nups.molecules))
        chains.sweep(step=0)
        weigh_nups(chains, len(nups.molecules))
        for _ in range(0 if example else _LEARNING_SWEEPS):
            chains.sweep(learn=True, step=0)
            self._transitions.forget_at_first_links()
        self._allele_weight, self._link_weight = chains.allele_weight, chains.link_weight

    def sites(self, nup: int) -> NupSites:
        observed = slice(self._start[nup], self._start[nup + 1])
        block, pos = np.divmod(self._place[self._site[observed]], 1 << _POSITION_BITS)
        return NupSites(block, pos, SHOWS_BOTH[self._kind[observed]])

    def expected_homolog(self, nup: int, blocks: Ints, pos: Ints) -> Floats:
        """At each position, from +1 for haplotype 1 to -1 for haplotype 2: a row for each row of `blocks`."""
        chains = self._chains(nup, nup + 1)
        chains.allele_weight[:], chains.link_weight[:] = self._allele_weight[nup], self._link_weight[nup]
        place = self._place[self._site[self._start[nup] : self._start[nup + 1]]]
        states = np.tile(_NO_OBSERVATION, (len(place) + 1, 1))
        Sweep(chains, 0, False, states).run(0, 1)
        rows = []
        for block in blocks:
            asked = _places(block, pos)
            after = np.searchsorted(place, asked, "right")
            left, left_link = _link_to(place, after - 1, asked)
            right, right_link = _link_to(place, after, asked)
            homolog = homologs_between(states, *self._transitions.matrices(), left, left_link, right, right_link)
            # In a NuP that looks like a whole nucleus, one patch of reads says little about the next.
            between_patches = BETWEEN_PATCHES[np.minimum(left_link, right_link)]
            rows.append(homolog * (1 - between_patches * (1 - self._link_weight[nup])))
        return np.array(rows)

    def _chains(self, first: int, stop: int) -> Chains:
        """Of these NuPs. Each observation gets a site of its own, whose REF is on haplotype 1."""
        observed = slice(self._start[first], self._start[stop])
        start = self._start[first : stop + 1] - self._start[first]
        place, error = self._place[self._site[observed]], self._error[self._site[observed]]
        is_first = starts_of_runs(place >> _POSITION_BITS)
        is_first[start[:-1]] = True
        link = _links(np.diff(place, prepend=0), is_first)
        site = np.arange(len(place), dtype=np.int32)
        runs = Runs(start, site, self._haplotype[observed], link, self._kind[observed], stop - first)
        chains = Chains(runs, site, transitions=self._transitions, emissions=self._emissions)
        chains.belief[:, PLUS], chains.belief[:, MINUS] = 1 - error, error
        return chains


def _places(block: Ints, pos: Ints) -> Ints:
    """One number that sorts by block and then by position."""
    return block.astype(np.int64) << _POSITION_BITS | pos


def _links(distance: Ints, is_first: Bools) -> Ints:
    return link_rows(np.full(len(distance), Assay.GAM, np.uint8), distance, is_first)


def _link_to(place: Ints, neighbour: Ints, asked: Ints) -> tuple[Ints, Ints]:
    """Each neighbouring observation and the link to it; or, where the block has none, the state of no observation."""
    near = np.append(place, -1)[neighbour]
    is_missing = near >> _POSITION_BITS != asked >> _POSITION_BITS
    return np.where(is_missing, len(place), neighbour), _links(np.abs(near - asked), is_missing)
