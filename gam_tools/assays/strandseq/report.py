"""What was found in the cells, as messages and BED files."""

import logging
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from gam_tools.assays.options import ExtractOptions
from gam_tools.assays.strandseq.inversions import HETEROZYGOUS, HOMOZYGOUS
from gam_tools.assays.strandseq.regions import ContigStrands
from gam_tools.errors import examples
from gam_tools.formats.tsv import write_bed

log = logging.getLogger(__name__)

_KINDS = {HOMOZYGOUS: "homozygous", HETEROZYGOUS: "heterozygous"}


def report_strands(contigs: Mapping[str, ContigStrands], cells: Sequence[str], options: ExtractOptions) -> None:
    regions, inversions = [], []
    for contig, strands in contigs.items():
        regions += sorted((contig, region.start, region.end, cells[region.cell]) for region in strands.regions)
        inversions += sorted(
            (contig, *bounds, label) for kind, label in _KINDS.items() for bounds in strands.inversions.bounds(kind)
        )
    if options.wc_regions:
        write_bed(options.wc_regions, regions)
    if options.inversions:
        write_bed(options.inversions, inversions)

    used = len({cell for *_, cell in regions})
    log.info("used %s Watson-Crick regions in %s of %s cells", f"{len(regions):,}", used, len(cells))
    for label in _KINDS.values():
        if places := [f"{contig}:{start + 1}-{end}" for contig, start, end, kind in inversions if kind == label]:
            log.info("%s inversions: %s, at %s", label, len(places), examples(places))

    def warn(skipped: str, by_contig: Iterable[frozenset[int]]) -> None:
        if names := sorted(cells[cell] for cell in frozenset().union(*by_contig)):
            log.warning("skipped %s, in %s of %s cells: %s", skipped, len(names), len(cells), examples(names))

    warn("given regions, or their parts, that are WW or CC", (one.contradicted for one in contigs.values()))
    warn("regions that are not strand-specific", (one.unspecific for one in contigs.values()))
    if cuts := [f"{name}:{start + 1}-{end}" for name, one in contigs.items() for start, end in one.cuts]:
        log.warning("many cells change strands at once, as at a rearrangement, so regions end at %s", examples(cuts))
    if blind := [name for name, one in contigs.items() if one.regions and not np.any(one.watson_crick_share < 0.9)]:
        log.warning("no cell is WW or CC on %s, so the cells cannot show an inversion; give them all", examples(blind))
