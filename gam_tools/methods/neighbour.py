"""Neighbour phasing (Markowski et al. 2021): each site is phased against the next one, and no other."""

import numpy as np

from gam_tools.methods.forest import merge_forests as merge
from gam_tools.methods.options import PhasingOptions
from gam_tools.model.arrays import sums_by
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations

__all__ = ["merge", "phase_window"]


def phase_window(window: Observations, options: PhasingOptions) -> Edges:
    """The first off-diagonal of A = D'D, over the sites at which some molecule shows one allele alone."""
    allele = window.allele()
    clear = allele != 0
    allele = allele[clear]
    sites, column = np.unique(window.site[clear], return_inverse=True)
    adjacent = np.flatnonzero((np.diff(column) == 1) & (np.diff(window.molecule[clear]) == 0))
    votes = sums_by(column[adjacent], allele[adjacent] * allele[adjacent + 1])
    linked = np.flatnonzero(votes)
    return Edges(sites[linked], sites[linked + 1], votes[linked])
