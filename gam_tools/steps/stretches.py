"""Telling the user of the stretches that are not two equal homologs."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gam_tools.errors import examples
from gam_tools.formats.tsv import write_bed
from gam_tools.model.stretches import Stretch, stretches_in

log = logging.getLogger(__name__)

Located = list[tuple[str, Stretch]]  # each with its contig


def located(fits: Mapping[str, dict[str, Any]]) -> Located:
    return [(contig, stretch) for contig, fit in fits.items() for stretch in stretches_in(fit)]


def of_kind(stretches: Located, *kinds: str) -> Located:
    return [(contig, stretch) for contig, stretch in stretches if stretch.kind in kinds]


def as_regions(stretches: Located) -> str:
    """The longest first."""
    by_length = sorted(stretches, key=lambda pair: pair[1].start - pair[1].end)
    return examples(f"{contig}:{stretch.start}-{stretch.end}" for contig, stretch in by_length)


def write_stretches(output: Path, stretches: Located) -> None:
    rows = ((contig, stretch.start - 1, stretch.end, stretch.kind) for contig, stretch in stretches)
    write_bed(output, rows)


def warn_of_stretches(stretches: Located) -> None:
    if lost := of_kind(stretches, "lost_heterozygosity"):
        log.warning(
            "only one haplotype is seen in %s: heterozygosity is lost there, or the VCF is not "
            "of this sample",
            as_regions(lost),
        )
    if uneven := of_kind(stretches, "trisomy", "imbalance"):
        log.warning(
            "one homolog is commoner than the other, as in a trisomy, in %s", as_regions(uneven)
        )


def warn_of_one_haplotype(name: str, lost: Located) -> None:
    """For the tools that sort reads by homolog."""
    if lost:
        log.warning(
            "%s: only one haplotype is seen in %s, so the homologs cannot be told apart there, "
            "and tags and tables by haplotype mean little",
            name,
            as_regions(lost),
        )
