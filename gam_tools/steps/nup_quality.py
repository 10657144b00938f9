"""How well each NuP behaves, measured against the result."""

import logging
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gam_tools.errors import examples
from gam_tools.model.arrays import Floats, Ints
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.solution import POOR_WEIGHT, NupCounts

log = logging.getLogger(__name__)

_FEWEST_NUPS = 5

# Closer sites share an amplified patch and agree in any NuP; further ones often disagree in a good one.
_NEAR, _FAR = 2_000, 200_000
_MINOR_SHARE = 0.2  # of a site's reads, for the rarer allele to be more than a sequencing error


class NupQuality(NamedTuple):
    """A row of the per-NuP table."""

    nup: str
    reads: int
    sites: int
    both_alleles_percent: float
    compared_pairs: int
    disagreement_percent: float
    weight: float
    flagged: bool


def count_nups(evidence: Observations, phasing: Phasing, molecule_weight: Floats | None) -> NupCounts:
    nups = evidence.molecules.nups
    own = slice(evidence.start[nups])
    nup, site = evidence.molecule[own], evidence.site[own]
    ref, alt = evidence.ref_count[own].astype(np.int32), evidence.alt_count[own].astype(np.int32)
    homolog = np.sign(ref - alt) * phasing.haplotype[site]
    told = np.flatnonzero(homolog)
    left, right = told[:-1], told[1:]
    distance = np.diff(evidence.sites.pos[site[told]])
    compared = (nup[left] == nup[right]) & (np.diff(phasing.block[site[told]]) == 0)
    compared &= (distance >= _NEAR) & (distance <= _FAR)

    def per_nup(which: Ints, amount: Ints | None = None) -> Ints:
        return np.bincount(which, amount, nups).astype(np.int64)

    return NupCounts(
        evidence.molecules.name[:nups],
        per_nup(nup, ref + alt),
        per_nup(nup),
        per_nup(nup[np.minimum(ref, alt) >= _MINOR_SHARE * (ref + alt)]),
        per_nup(nup[left[compared]]),
        per_nup(nup[left[compared & (homolog[left] != homolog[right])]]),
        np.ones(nups) if molecule_weight is None else molecule_weight[:nups].astype(np.float64),
    )


def nup_quality(contigs: Iterable[NupCounts]) -> list[NupQuality]:
    """One row per NuP, over all contigs."""
    totals: dict[bytes, np.ndarray] = {}
    for nups in contigs:
        columns = (nups.reads, nups.sites, nups.both, nups.compared, nups.discordant, nups.weight * nups.sites)
        for name, row in zip(nups.name.tolist(), np.column_stack(columns), strict=True):
            totals[name] = totals.get(name, 0) + row
    return [_row(name.decode(errors="replace"), *totals[name].tolist()) for name in sorted(totals)]


def _row(
    name: str, reads: float, sites: float, both: float, compared: float, discordant: float, weighted: float
) -> NupQuality:
    weight = weighted / max(sites, 1)
    disagreement = 100 * discordant / compared if compared else float("nan")
    both_percent = 100 * both / max(sites, 1)
    return NupQuality(
        name, int(reads), int(sites), both_percent, int(compared), disagreement, weight, weight < POOR_WEIGHT
    )


def warn_of_poor_nups(rows: list[NupQuality]) -> None:
    if flagged := [row.nup for row in rows if row.flagged]:
        log.warning(
            "down-weighted %d of %d NuPs that look contaminated or like whole nuclei: %s",
            len(flagged),
            len(rows),
            examples(flagged, 10),
        )


def warn_of_few_nups(count: int, only_gam: bool = False) -> None:
    """GAM is the default assay, so any other reads pass for one NuP per file, and give nonsense."""
    if 0 < count < _FEWEST_NUPS:
        log.warning(
            "the reads were taken as just %s of GAM; a merged file needs --nup-tag%s",
            f"{count} NuP{'s' * (count > 1)}",
            "" if only_gam else ", and other reads need --assay",
        )
