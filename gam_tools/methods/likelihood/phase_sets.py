"""The phase sets of --use-phase, which are joined and extended but never broken."""

import numpy as np

from gam_tools.methods.likelihood.chains import Chains
from gam_tools.model.arrays import Bools, sums_by
from gam_tools.model.assay import Assay


def restore_phase_sets(chains: Chains) -> Bools:
    """Flip the sites that have turned against the majority of their phase set, and return them."""
    runs, strays = chains.runs, np.zeros(chains.sites, bool)
    own = np.flatnonzero(runs.is_of(Assay.PHASED))
    homolog = runs.allele[own] * chains.likelier_sign()[runs.site[own]]
    majority = np.copysign(1, sums_by(runs.chain[own], homolog))
    strays[runs.site[own]] = homolog * majority[runs.chain[own]] < 0
    return chains.flip(strays) if strays.any() else strays
