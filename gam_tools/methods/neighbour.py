"""Neighbour phasing (Markowski et al. 2021): each site is phased against the next one only."""

import numpy as np

from gam_tools.methods.forest import merge_forests as merge
from gam_tools.methods.options import PhasingOptions
from gam_tools.model.arrays import sums_by
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations

__all__ = ["merge", "phase_window"]


def phase_window(window: Observations, options: PhasingOptions) -> Edges:
    """The first off-diagonal of A = D'D, over the sites at which D has a nonzero entry."""
    allele = window.allele()
    one_allele = allele != 0
    allele = allele[one_allele]
    sites, column = np.unique(window.site[one_allele], return_inverse=True)
    same_molecule = np.diff(window.molecule[one_allele]) == 0
    adjacent = np.flatnonzero(same_molecule & (np.diff(column) == 1))
    votes = sums_by(column[adjacent], allele[adjacent] * allele[adjacent + 1])
    linked = np.flatnonzero(votes)
    return Edges(sites[linked], sites[linked + 1], votes[linked])
