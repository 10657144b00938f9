"""The parents' phase compared with that of the molecules alone.

The joint result follows the parents, so it could not reveal a wrong one.
"""

import numpy as np

from gam_tools.methods import load_method
from gam_tools.methods.options import PhasingOptions
from gam_tools.methods.traits import IS_MEASURED, rows_with
from gam_tools.model.arrays import Floats, starts_of_runs
from gam_tools.model.observations import Observations
from gam_tools.model.parentage import Rate

_MOST_SITES = 20_000  # of a contig: one window, which takes under a second
_SURE_QUALITY = 15  # at most 3% wrong, and about 1% on average
# Longer than strangers share a haplotype, and short enough for a switch to spoil little.
_STRETCH_SITES = 50


def disagreement(evidence: Observations, inherited: Floats) -> Rate:
    """The sites that are in the minority of their stretch, whose orientation is arbitrary.

    `inherited` is positive where the father gave `ref`, and negative where he gave `alt`.
    """
    is_measured = rows_with(IS_MEASURED, evidence)
    seen = np.flatnonzero(np.bincount(evidence.site[is_measured]))[:_MOST_SITES]
    if len(seen) < 2:
        return Rate()
    measured = evidence.select(is_measured & (evidence.site <= seen[-1]))
    options = PhasingOptions()
    method = load_method(options.method)
    edges = method.phase_window(measured, options)
    phasing = method.merge(measured, edges, options, 1).phasing

    paternal = np.sign(inherited[seen])
    site = np.flatnonzero((paternal != 0) & (phasing.quality >= _SURE_QUALITY))
    site = site[np.argsort(phasing.block[site], kind="stable")]
    agreement = phasing.haplotype[site] * paternal[site]
    starts_stretch = starts_of_runs(phasing.block[site], np.arange(len(site)) // _STRETCH_SITES)
    net_agreement = np.bincount(np.cumsum(starts_stretch) - 1, agreement)
    minority = (len(site) - int(np.abs(net_agreement).sum())) // 2
    compared = len(site) - len(net_agreement)  # a stretch's first site only sets its orientation
    return Rate(minority, compared)
