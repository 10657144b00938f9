"""The regions and inversions of all contigs, as messages and BED files."""

import logging
from collections.abc import Mapping, Sequence

import numpy as np

from gam_tools.assays.options import ExtractOptions
from gam_tools.assays.strandseq.inversions import HETEROZYGOUS, HOMOZYGOUS
from gam_tools.assays.strandseq.regions import ContigStrands
from gam_tools.errors import examples
from gam_tools.formats.tsv import write_bed

log = logging.getLogger(__name__)

_KIND_NAMES = {HOMOZYGOUS: "homozygous", HETEROZYGOUS: "heterozygous"}
_NEARLY_ALL_WATSON_CRICK = 0.9  # a cell with a higher share is WW or CC on too little to help

Contigs = Mapping[str, ContigStrands]


def report_strands(contigs: Contigs, cells: Sequence[str], options: ExtractOptions) -> None:
    regions, inversions = [], []
    for contig, strands in contigs.items():
        regions += sorted(
            (contig, region.start, region.end, cells[region.cell]) for region in strands.regions
        )
        inversions += sorted(
            (contig, start, end, name)
            for kind, name in _KIND_NAMES.items()
            for start, end in strands.inversions.bounds(kind)
        )
    if options.wc_regions:
        write_bed(options.wc_regions, regions)
    if options.inversions:
        write_bed(options.inversions, inversions)

    cells_used = len({cell for *_, cell in regions})
    log.info(f"used {len(regions):,} Watson-Crick regions in {cells_used} of {len(cells)} cells")
    for name in _KIND_NAMES.values():
        if places := [_place(*row[:3]) for row in inversions if row[3] == name]:
            log.info("%s inversions: %s, at %s", name, len(places), examples(places))
    _warn_of_skipped_regions(contigs, cells)
    _warn_of_missed_inversions(contigs)


def _warn_of_skipped_regions(contigs: Contigs, cells: Sequence[str]) -> None:
    contradicted = {cell for strands in contigs.values() for cell in strands.contradicted}
    unspecific = {cell for strands in contigs.values() for cell in strands.unspecific}
    for skipped, numbers in (
        ("given regions, or their parts, that are WW or CC", contradicted),
        ("regions that are not strand-specific", unspecific),
    ):
        if names := sorted(cells[number] for number in numbers):
            share = f"{len(names)} of {len(cells)} cells"
            log.warning("skipped %s, in %s: %s", skipped, share, examples(names))


def _warn_of_missed_inversions(contigs: Contigs) -> None:
    cuts, only_watson_crick = [], []
    for contig, strands in contigs.items():
        cuts += [_place(contig, start, end) for start, end in strands.cuts]
        if strands.regions and not np.any(strands.watson_crick_share < _NEARLY_ALL_WATSON_CRICK):
            only_watson_crick.append(contig)
    if cuts:
        log.warning(
            "many cells change strands at once, as at a rearrangement, so regions end at %s",
            examples(cuts),
        )
    if only_watson_crick:
        log.warning(
            "no cell is WW or CC on %s, so the cells cannot show an inversion; give them all",
            examples(only_watson_crick),
        )


def _place(contig: str, start: int, end: int) -> str:
    return f"{contig}:{start + 1}-{end}"
