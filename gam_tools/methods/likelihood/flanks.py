"""The homolog that a NuP holds at a place, as told by its observations on either side, with the phase held fixed."""

from dataclasses import dataclass

import numpy as np

from gam_tools.kernels.chains import Sweep, homologs_between
from gam_tools.methods.likelihood.chains import MINUS, PLUS, Chains
from gam_tools.methods.likelihood.emissions import Emissions
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.likelihood.transitions import BETWEEN_PATCHES, Transitions, link_rows
from gam_tools.model.arrays import Bools, Floats, Ints, starts_of_runs
from gam_tools.model.assay import Assay

POSITION_BITS = 32  # BAM holds no more
_NO_OBSERVATION = np.array([0.25, 0, 1, 0], np.float32).repeat(4)  # the states before a chain and after it


def places(run: Ints, pos: Ints) -> Ints:
    """One number that sorts by run and then by position. A run is a NuP or a block of one, and informs no other."""
    return run.astype(np.int64) << POSITION_BITS | pos


@dataclass(frozen=True, eq=False)
class PhasedObservations:
    """NuP n owns the observations start[n]:start[n + 1], which ascend by place."""

    start: Ints
    place: Ints
    allele: Ints  # int8
    kind: Ints  # uint16
    site_sign: Floats  # the expected sign of each one's site

    def chains(self, transitions: Transitions, emissions: Emissions) -> Chains:
        """Each observation gets a site of its own, so that nothing passes from one NuP to another."""
        is_first = starts_of_runs(self.place >> POSITION_BITS)
        is_first[self.start[:-1][np.diff(self.start) > 0]] = True
        link = _links(np.diff(self.place, prepend=0), is_first)
        site = np.arange(len(self.place), dtype=np.int32)
        runs = Runs(self.start, site, self.allele, link, self.kind, len(self.start) - 1)
        chains = Chains(runs, site, transitions=transitions, emissions=emissions)
        chains.belief[:, PLUS], chains.belief[:, MINUS] = (1 + self.site_sign) / 2, (1 - self.site_sign) / 2
        return chains


class Flanks:
    """The forward and backward vectors of some NuPs' chains, whose observations lie at `place`."""

    def __init__(self, chains: Chains, place: Ints) -> None:
        self._place, self._matrices = np.append(place, -1), chains.transitions.matrices()
        self._states = np.empty((len(place) + 1, len(_NO_OBSERVATION)), np.float32)
        self._states[-1] = _NO_OBSERVATION
        Sweep(chains, 0, False).run(0, chains.active, self._states)

    def at(self, asked: Ints, link_weight: Floats | float, beyond: int = 0) -> tuple[Floats, Ints]:
        """The expected homolog, +1 for the first; and the row of the link to the nearer flank.

        Only observations more than `beyond` bases away count.
        """
        observed = self._place[:-1]
        left, left_link = self._link_to(observed.searchsorted(asked - beyond, "right") - 1, asked)
        right, right_link = self._link_to(observed.searchsorted(asked + beyond, "right"), asked)
        homolog = homologs_between(self._states, *self._matrices, left, left_link, right, right_link)
        nearer_link = np.minimum(left_link, right_link)
        # In a NuP that looks like a whole nucleus, one patch of reads says little about the next.
        return homolog * (1 - BETWEEN_PATCHES[nearer_link] * (1 - link_weight)), nearer_link

    def _link_to(self, neighbour: Ints, asked: Ints) -> tuple[Ints, Ints]:
        """Each neighbouring observation and the link to it; or, where the run has none, the state of no observation."""
        near = self._place[neighbour]
        is_missing = near >> POSITION_BITS != asked >> POSITION_BITS
        return np.where(is_missing, len(self._place) - 1, neighbour), _links(np.abs(near - asked), is_missing)


def _links(distance: Ints, is_first: Bools) -> Ints:
    return link_rows(np.full(len(distance), Assay.GAM, np.uint8), distance, is_first)
