"""The Watson-Crick regions that a user gives, matched to the cells and contigs."""

import logging
from collections.abc import Sequence
from pathlib import Path

from gam_tools.assays.base import Library
from gam_tools.assays.strandseq.fragments import Bounds
from gam_tools.errors import DataError, examples, quoted
from gam_tools.formats.tables.strand_regions import ANY_CELL, StrandRegion, read_strand_regions
from gam_tools.streams.source import Source

log = logging.getLogger(__name__)


def given_regions(
    libraries: Sequence[Library], default: Path | None
) -> dict[str, dict[str, list[Bounds]]]:
    """By the name of each cell that has a BED, and then by a contig's plain name."""
    cells_by_bed: dict[Path, list[Library]] = {}
    for library in libraries:
        if path := library.strand_regions or default:
            cells_by_bed.setdefault(path, []).append(library)
    regions: dict[str, dict[str, list[Bounds]]] = {}
    for path, cells in cells_by_bed.items():
        for cell, listed in _regions_of(cells, Source(path)).items():
            if not regions.get(cell.name):  # the lanes of a cell share its regions
                regions[cell.name] = {}
                for contig, start, end in listed:
                    regions[cell.name].setdefault(contig, []).append((start, end))
    return regions


def _regions_of(cells: list[Library], bed: Source) -> dict[Library, list[StrandRegion]]:
    listed = read_strand_regions(bed)
    if ANY_CELL in listed and len({cell.name for cell in cells}) > 1:
        raise DataError(
            bed, "serves several cells, so its fourth column must name the cell of each region"
        )
    regions, unused = {}, dict.fromkeys(listed)
    for cell in cells:
        file = Path(cell.source.name)
        spellings = (cell.name, file.name, file.stem)
        name = next((name for name in spellings if name in listed), ANY_CELL)
        regions[cell] = listed.get(name, [])
        unused.pop(name, None)
    if unused:
        names = examples(map(quoted, unused))
        log.info("%s also has regions of cells that were not given: %s", bed, names)
    if without := [cell.name for cell in cells if not regions[cell]]:
        log.warning("%s has no Watson-Crick region for %s", bed, examples(without))
    return regions
