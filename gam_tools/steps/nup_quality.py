"""How well each NuP behaves, measured against the result."""

import logging
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gam_tools.errors import examples
from gam_tools.kernels.tallies import consecutive
from gam_tools.model.arrays import Floats, Ints
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.solution import POOR_WEIGHT, NupCounts

log = logging.getLogger(__name__)

_FEWEST_NUPS = 5  # no GAM experiment has fewer

# Bases. Closer sites share a patch and agree in any NuP; further ones often disagree in a good one.
_NEAR, _FAR = 2_000, 200_000
_READS_PER_MINOR = 5  # a rarer allele with a fifth of the reads is more than a sequencing error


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


def count_nups(
    evidence: Observations, phasing: Phasing, molecule_weight: Floats | None
) -> NupCounts:
    nups = evidence.molecules.nups
    start = evidence.start[: nups + 1]
    rows = slice(start[-1])
    site, ref, alt = evidence.site[rows], evidence.ref_count[rows], evidence.alt_count[rows]
    reads = np.add(ref, alt, dtype=np.int32)
    shows_both = np.flatnonzero(_READS_PER_MINOR * np.minimum(ref, alt, dtype=np.int32) >= reads)

    homolog = evidence.commoner_allele()[rows] * phasing.haplotype.take(site)
    left, right = consecutive(start, homolog != 0)
    distance = evidence.sites.pos.take(site[right])
    distance -= evidence.sites.pos.take(site[left])
    in_range = np.flatnonzero((distance >= _NEAR) & (distance <= _FAR))
    left, right = left[in_range], right[in_range]
    is_compared = phasing.block[site[left]] == phasing.block[site[right]]
    is_discordant = is_compared & (homolog[left] != homolog[right])

    def per_nup(ascending_rows: Ints) -> Ints:
        return np.diff(ascending_rows.searchsorted(start))

    return NupCounts(
        name=evidence.molecules.name[:nups],
        reads=np.add.reduceat(reads, start[:-1], dtype=np.int64),
        sites=np.diff(start),
        both=per_nup(shows_both),
        compared=per_nup(left[is_compared]),
        discordant=per_nup(left[is_discordant]),
        weight=np.ones(nups) if molecule_weight is None else molecule_weight[:nups].astype(float),
    )


def nup_quality(contigs: Iterable[NupCounts]) -> list[NupQuality]:
    """One row per NuP, over all contigs."""
    totals: dict[bytes, np.ndarray] = {}
    for nups in contigs:
        weighted = nups.weight * nups.sites
        columns = (nups.reads, nups.sites, nups.both, nups.compared, nups.discordant, weighted)
        for name, row in zip(nups.name.tolist(), np.column_stack(columns), strict=True):
            totals[name] = totals.get(name, 0) + row
    return [_row(name.decode(errors="replace"), *totals[name].tolist()) for name in sorted(totals)]


def _row(
    name: str,
    reads: float,
    sites: float,
    both: float,
    compared: float,
    discordant: float,
    weighted: float,
) -> NupQuality:
    weight = weighted / max(sites, 1)
    disagreement = 100 * discordant / compared if compared else float("nan")
    both_percent, flagged = 100 * both / max(sites, 1), weight < POOR_WEIGHT
    return NupQuality(
        name, int(reads), int(sites), both_percent, int(compared), disagreement, weight, flagged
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
    """GAM is the default assay, so other reads pass for one NuP per file, and give nonsense."""
    if 0 < count < _FEWEST_NUPS:
        log.warning(
            "the reads were taken as just %s of GAM; a merged file needs --nup-tag%s",
            f"{count} NuP{'s' * (count > 1)}",
            "" if only_gam else ", and other reads need --assay",
        )
