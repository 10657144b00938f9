"""The parents' phase against one that the molecules reach alone. The joint result could not show a wrong parent."""

import numpy as np

from gam_tools.methods import load_method
from gam_tools.methods.options import PhasingOptions
from gam_tools.methods.traits import IS_MEASURED
from gam_tools.model.arrays import Floats, starts_of_runs
from gam_tools.model.observations import Observations
from gam_tools.model.parentage import Rate

_MOST_SITES = 20_000  # of a contig: one window, which takes under a second
_SURE_QUALITY = 15  # at most 3% wrong, and about 1% on average
_STRETCH_SITES = 50  # longer than strangers share a haplotype, and short enough for a switch to spoil little


def disagreement(evidence: Observations, inherited: Floats) -> Rate:
    """The sites that are in the minority of their stretch, which may lie either way up.

    `inherited` is positive at the sites where the father gave `ref`, and negative where he gave `alt`.
    """
    is_measured = IS_MEASURED[evidence.molecules.assay][evidence.molecule]
    seen = np.flatnonzero(np.bincount(evidence.site[is_measured]))[:_MOST_SITES]
    if len(seen) < 2:
        return Rate()
    measured = evidence.select(is_measured & (evidence.site <= seen[-1]))
    options = PhasingOptions()
    method = load_method(options.method)
    phasing = method.merge(measured, method.phase_window(measured, options), options, 1).phasing

    paternal = np.sign(inherited[seen])
    site = np.flatnonzero((paternal != 0) & (phasing.quality >= _SURE_QUALITY))
    site = site[np.argsort(phasing.block[site], kind="stable")]
    agreement = phasing.haplotype[site] * paternal[site]
    starts_stretch = starts_of_runs(phasing.block[site], np.arange(len(site)) // _STRETCH_SITES)
    balance = np.bincount(np.cumsum(starts_stretch) - 1, agreement)
    minority = (len(site) - int(np.abs(balance).sum())) // 2
    return Rate(minority, len(site) - len(balance))  # a stretch's first site only sets its orientation
