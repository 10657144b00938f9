"""Strand-seq: where a cell inherited one Watson and one Crick template, each strand's reads are of one homolog."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gam_tools.assays.base import CalledReads, Library
from gam_tools.assays.options import ExtractOptions
from gam_tools.assays.reads import Alignments, ReadExtractor
from gam_tools.errors import DataError, UsageError, examples, quoted
from gam_tools.formats.alignments.batch import Batch, Flag
from gam_tools.formats.source import Source
from gam_tools.formats.spill import Rows
from gam_tools.formats.tables.strand_regions import ANY_CELL, StrandRegion, read_strand_regions
from gam_tools.model.arrays import Bools, Ints, Texts
from gam_tools.model.assay import Assay
from gam_tools.model.contigs import plain_name
from gam_tools.model.variants import Variants

log = logging.getLogger(__name__)


class StrandSeq(ReadExtractor):
    """A molecule is named after its region's first position and its strand: CELL:1000001+."""

    assay = Assay.STRANDSEQ
    why_empty = "no strand shows two sites in a Watson-Crick region; does the BED's fourth column name these cells?"

    def __init__(self, libraries: Sequence[Library], variants: Variants, options: ExtractOptions) -> None:
        super().__init__(libraries, variants, options)
        cells_of: dict[Path, list[Library]] = {}
        for library in libraries:
            if (path := library.strand_regions or options.strand_regions) is None:
                raise UsageError(f"{library.source}: strandseq needs --strand-regions, or that column in a sheet")
            cells_of.setdefault(path, []).append(library)
        number = {plain_name(contig): at for at, contig in enumerate(variants.contigs)}
        self._edges = {
            cell: _edges(regions, number)
            for path, cells in cells_of.items()
            for cell, regions in _regions_of(cells, Source(path)).items()
        }

    def breaks(self, alignments: Alignments) -> Bools:
        return np.zeros(len(alignments.first), bool)

    @property
    def reach(self) -> int:
        return 1 << 32  # the name alone tells the molecule

    def molecule_names(self, library: Library, reads: Batch, contig: Ints) -> Texts:
        """Empty for a read whose middle lies in no Watson-Crick region."""
        edges = self._edges[library]
        edge = np.searchsorted(edges, contig.astype(np.int64) << 32 | (reads.start + reads.end) // 2, "right")
        is_reverse = reads.has(Flag.REVERSE) ^ (reads.has(Flag.PAIRED) & reads.has(Flag.SECOND_MATE))
        starts = np.append(edges % (1 << 32) + 1, 0).astype("S10")
        return np.where(edge % 2, np.strings.add(starts[edge - 1], np.where(is_reverse, b"-", b"+")), b"")

    def rows(self, batch: CalledReads) -> Rows:
        rows = super().rows(batch)
        return {column: values[rows["name"] != b""] for column, values in rows.items()}


def _regions_of(cells: list[Library], bed: Source) -> dict[Library, list[StrandRegion]]:
    listed = read_strand_regions(bed)
    if ANY_CELL in listed and len({cell.name for cell in cells}) > 1:
        raise DataError(bed, "serves several cells, so its fourth column must name the cell of each region")
    regions, unused = {}, dict.fromkeys(listed)
    for cell in cells:
        file = Path(cell.source.name)
        name = next((name for name in (cell.name, file.name, file.stem) if name in listed), ANY_CELL)
        regions[cell] = listed.get(name, [])
        unused.pop(name, None)
    if unused:
        log.info("%s also has regions of cells that were not given: %s", bed, examples(map(quoted, unused)))
    if without := [cell.name for cell in cells if not regions[cell]]:
        log.warning("%s has no Watson-Crick region for %s", bed, examples(without))
    return regions


def _edges(regions: list[StrandRegion], number: dict[str, int]) -> Ints:
    """Starts and ends in turn, ascending, each as contig << 32 | position."""
    known = sorted((number[contig] << 32, start, end) for contig, start, end in regions if contig in number)
    return np.array([lift | edge for lift, start, end in known for edge in (start, end)], np.int64)
