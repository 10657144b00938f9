"""A BED of the regions in which Strand-seq cells are Watson-Crick."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from gam_tools.errors import DataError
from gam_tools.formats.tables.header import Layout
from gam_tools.formats.tables.reader import Table
from gam_tools.model.contigs import plain_name
from gam_tools.streams.source import Source

ANY_CELL = ""
_LAYOUT = Layout(
    "a BED file",
    ("chrom", "start", "end"),
    ("name",),
    {
        "chrom": ("chr", "seqnames"),
        "start": ("chromStart",),
        "end": ("chromEnd",),
        "name": ("cell", "filename", "state"),
    },
    numeric="start",
    headerless=("chrom", "start", "end", "name"),
    ragged=True,
)
_MOST_POSITION = (1 << 32) - 1  # past any position in a BAM file
_TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|sum):?")  # a spreadsheet's last row


class StrandRegion(NamedTuple):
    contig: str  # its plain name
    start: int  # 0-based
    end: int


def read_strand_regions(source: Source) -> dict[str, list[StrandRegion]]:
    """By the cell that the fourth column names. If that gives the state, only WC and CW count."""
    lines: dict[str, dict[StrandRegion, int]] = {}
    for batch in Table(source, _LAYOUT).batches():
        rows = batch[np.array([not _TOTAL.fullmatch(text) for text in batch.strings("chrom")])]
        start, end = rows.integers("start", _MOST_POSITION), rows.integers("end", _MOST_POSITION)
        rows.refuse(end < start, "end", "is before the start")
        contigs = map(plain_name, rows.strings("chrom"))
        regions = map(StrandRegion, contigs, start.tolist(), end.tolist())
        names = rows.strings("name")
        for region, name, line in zip(regions, names, rows.lines.tolist(), strict=True):
            if name.upper() not in ("WW", "CC"):
                cell = ANY_CELL if name.upper() in ("WC", "CW", ".") else name
                lines.setdefault(cell, {})[region] = line
    for line_of in lines.values():
        for left, right in itertools.pairwise(sorted(line_of)):
            if left.contig == right.contig and right.start < left.end:
                cause = f"overlaps the same cell's region on line {line_of[left]}"
                raise DataError(source, cause, line_of[right])
    return {cell: list(line_of) for cell, line_of in lines.items()}
