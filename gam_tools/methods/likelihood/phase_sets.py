"""The phase sets of --use-phase, which are joined and extended but never broken."""

import numpy as np

from gam_tools.methods.likelihood.chains import Chains
from gam_tools.methods.traits import IS_UNBREAKABLE
from gam_tools.model.arrays import Bools, sums_by


def restore_phase_sets(chains: Chains) -> Bools:
    """Flip the sites that have turned against the majority of their phase set, and return them."""
    runs, strays = chains.runs, np.zeros(chains.sites, bool)
    in_set = np.flatnonzero(runs.has(IS_UNBREAKABLE))
    homolog = runs.allele[in_set] * chains.likelier_sign()[runs.site[in_set]]
    majority = np.copysign(1, sums_by(runs.chain[in_set], homolog))
    strays[runs.site[in_set]] = homolog * majority[runs.chain[in_set]] < 0
    return chains.flip(strays) if strays.any() else strays
