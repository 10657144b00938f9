"""Proximity-scaled graph phasing (Markowski et al. 2021).

The phase follows the strongest links of the evidence matrix A = D'D, weighted by distance.
"""

import numpy as np

from gam_tools.kernels.evidence_forest import grow_forest
from gam_tools.methods.forest import merge_forests as merge
from gam_tools.methods.options import PhasingOptions
from gam_tools.model.arrays import offsets
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations

__all__ = ["merge", "phase_window"]


def phase_window(window: Observations, options: PhasingOptions) -> Edges:
    """The maximum spanning forest of |W * A|.

    On a tie the lower site joins first, by the link that was met first.
    """
    allele = window.allele()
    one_allele = allele != 0
    molecule, site = window.molecule[one_allele], window.site[one_allele]
    allele = allele[one_allele]
    by_site = np.argsort(site, kind="stable")
    left, right, votes = grow_forest(
        pos=window.sites.pos,
        start=offsets(np.bincount(molecule)),
        site=site,
        allele=allele,
        site_start=offsets(np.bincount(site, minlength=len(window.sites))),
        site_molecule=molecule[by_site],
        site_allele=allele[by_site],
        log_scale=np.log(options.decay_scale),
        decay_rate=options.decay_rate,
        min_distance=options.min_distance,
        max_distance=options.max_distance,
    )
    distance = window.sites.pos[right] - window.sites.pos[left]
    proximity = options.decay_scale * np.exp(-options.decay_rate * distance)
    proximity = np.maximum(proximity, np.finfo(float).tiny)  # an underflow would lose the sign
    proximity[distance < options.min_distance] = 1
    return Edges(left, right, proximity * votes)
