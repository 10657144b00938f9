"""The homolog that a NuP holds at a place, from its observations on either side.

The phase is held fixed, so nothing passes from one NuP to another.
"""

import numpy as np

from gam_tools.kernels.chains import ForwardBackward
from gam_tools.kernels.flanks import flank_homologs
from gam_tools.limits import MAX_POSITION
from gam_tools.methods.likelihood.parameters import Parameters
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.likelihood.transitions import BETWEEN_PATCHES, ROWS, link_rows
from gam_tools.model.arrays import Floats, Ints, starts_of_runs
from gam_tools.model.assay import Assay

POSITION_BITS = MAX_POSITION.bit_length()


def places(run: Ints, pos: Ints) -> Ints:
    """One number that sorts by run and then by position.

    A run is a NuP or a block of one, and informs no other.
    """
    return run.astype(np.int64) << POSITION_BITS | pos


def nup_runs(start: Ints, place: Ints, site: Ints, allele: Ints, kind: Ints) -> Runs:
    """NuP n has the rows start[n]:start[n + 1], which ascend by place."""
    is_first = starts_of_runs(place >> POSITION_BITS)
    is_first[start[:-1][np.diff(start) > 0]] = True
    link = link_rows(Assay.GAM, np.diff(place, prepend=0), is_first)
    return Runs(start, np.full(len(start) - 1, Assay.GAM, np.uint8), site, allele, link, kind)


class Flanks:
    """The forward and backward vectors of some NuPs, whose rows lie at `place`."""

    def __init__(self, runs: Runs, place: Ints, site_sign: Floats, parameters: Parameters) -> None:
        self._place = place
        self._forward, self._backward = (
            matrices[Assay.GAM * ROWS :] for matrices in parameters.transitions.matrices()
        )
        self._states = ForwardBackward(runs, parameters, site_sign).states()

    def at(self, asked: Ints, link_weight: Floats | float, beyond: int = 0) -> tuple[Floats, Ints]:
        """The expected homolog, +1 for the first; and the row of the link to the nearer flank.

        Observations nearer than `beyond` bases are left out.
        """
        homolog, link = flank_homologs(
            self._states, self._place, self._forward, self._backward, asked, beyond
        )
        # In a NuP that looks like a whole nucleus, one patch of reads says little about the next.
        memory = 1 - BETWEEN_PATCHES.take(link) * (1 - link_weight)
        return homolog * memory, link
