"""Neighbour phasing (Markowski et al. 2021): each site is phased against the next one, and no other."""

import numpy as np

from gam_tools.methods.forest import merge_forests as merge
from gam_tools.methods.options import PhasingOptions
from gam_tools.model.observations import Observations
from gam_tools.model.windows import Edges

__all__ = ["merge", "phase_window"]


def phase_window(window: Observations, options: PhasingOptions) -> Edges:
    """The first off-diagonal of A = D'D."""
    allele = window.allele()
    adjacent = np.flatnonzero((np.diff(window.site) == 1) & (np.diff(window.molecule) == 0))
    votes = np.bincount(window.site[adjacent], allele[adjacent] * allele[adjacent + 1]).astype(np.float64)
    left = np.flatnonzero(votes).astype(np.int32)
    return Edges(left, left + 1, votes[left])
