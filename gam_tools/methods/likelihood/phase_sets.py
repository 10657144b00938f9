"""The phase sets of --use-phase, which are joined and extended but never broken."""

import numpy as np

from gam_tools.methods.likelihood.chains import Chains
from gam_tools.methods.traits import IS_UNBREAKABLE
from gam_tools.model.arrays import Ints, sums_by


def restore_phase_sets(chains: Chains) -> Ints:
    """Flip the sites that have gone against the majority of their phase set, and return them."""
    runs = chains.runs
    rows = np.flatnonzero(runs.rows_with(IS_UNBREAKABLE))
    if not len(rows):
        return rows
    site, phase_set = runs.site[rows], runs.chain()[rows]
    homolog = runs.allele[rows] * chains.likelier_sign()[site]
    majority = np.copysign(1, sums_by(phase_set, homolog))
    is_stray = np.zeros(chains.sites, bool)
    is_stray[site] = homolog * majority[phase_set] < 0
    return chains.flip(is_stray)
