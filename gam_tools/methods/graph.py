"""Proximity-scaled graph phasing (Markowski et al. 2021): the strongest links of A = D'D, weighted by distance."""

import numpy as np

from gam_tools.kernels.evidence_forest import grow_forest
from gam_tools.methods.forest import merge_forests as merge
from gam_tools.methods.options import PhasingOptions
from gam_tools.model.arrays import offsets
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations

__all__ = ["merge", "phase_window"]


def phase_window(window: Observations, options: PhasingOptions) -> Edges:
    """The maximum spanning forest of |W * A|. On a tie the lower site joins first, by the link found first."""
    allele = window.allele()
    clear = allele != 0
    molecule, site, allele = window.molecule[clear], window.site[clear], allele[clear]
    by_site = np.argsort(site, kind="stable")
    left, right, votes = grow_forest(
        window.sites.pos,
        offsets(np.bincount(molecule)),
        site,
        allele,
        offsets(np.bincount(site, minlength=len(window.sites))),
        molecule[by_site],
        allele[by_site],
        np.log(options.decay_scale),
        options.decay_rate,
        options.min_distance,
        options.max_distance,
    )
    distance = window.sites.pos[right] - window.sites.pos[left]
    decayed = np.maximum(options.decay_scale * np.exp(-options.decay_rate * distance), np.finfo(float).tiny)
    decayed[distance < options.min_distance] = 1
    return Edges(left, right, decayed * votes)
