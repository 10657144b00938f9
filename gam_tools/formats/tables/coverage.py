"""A coverage table in the layout of GAMtools: a row per window, and a column of counts per tube."""

from typing import NamedTuple

import numpy as np

from gam_tools.errors import DataError
from gam_tools.formats.tables.header import Layout, has_layout
from gam_tools.formats.tables.reader import Table
from gam_tools.limits import MAX_POSITION
from gam_tools.model.arrays import Bools, Ints, starts_of_runs
from gam_tools.streams.source import Source

_WINDOW = ("chrom", "start", "stop")
_ALIASES = {
    "chrom": ("chr", "chromosome", "contig", "seqnames"),
    "start": ("chromStart",),
    "stop": ("end", "chromEnd"),
}
_LAYOUT = Layout("a coverage table", _WINDOW, aliases=_ALIASES, numeric="start", wide=True)
_MOST_COVERAGE = np.iinfo(np.uint32).max


class CoverageTable(NamedTuple):
    """Windows are numbered through the contigs, which are in the order met."""

    lengths: dict[str, int]
    size: int  # of a window; the last of a contig may be shorter
    columns: dict[str, tuple[Ints, Ints]]  # each tube's windows in order, and their coverage


class _Windows(NamedTuple):
    contig: Ints
    start: Ints
    stop: Ints
    line: Ints


def is_coverage_table(source: Source) -> bool:
    return has_layout(source, _LAYOUT)


def read_coverage_table(source: Source) -> CoverageTable:
    """The rows may come in any order, but must tile each contig."""
    table = Table(source, _LAYOUT)
    tubes = [name for name in table.columns if name not in _WINDOW]
    cells: dict[str, list[tuple[Ints, Ints]]] = {tube: [] for tube in tubes}
    if not cells:
        raise DataError(source, "has no column for a tube after chrom, start and stop")
    contigs: dict[str, int] = {}
    batches, first_row = [], 0
    for rows in table.batches():
        if rows.columns.keys() != set(table.columns):
            cause = "a second header names other tubes; join tables side by side"
            raise DataError(source, cause, int(rows.lines[0]))
        names, code = rows.names("chrom")
        numbers = [contigs.setdefault(name.decode(), len(contigs)) for name in names.tolist()]
        bounds = (rows.integers(column, MAX_POSITION) for column in ("start", "stop"))
        batches.append((np.array(numbers)[code], *bounds, rows.lines))
        for name, parts in cells.items():
            values = rows.integers(name, _MOST_COVERAGE).astype(np.uint32)
            covered = np.flatnonzero(values).astype(np.int32)
            parts.append((first_row + covered, values[covered]))
        first_row += len(rows)
    if not batches:
        raise DataError(source, "has no windows")
    contig, start, stop, line = map(np.concatenate, zip(*batches, strict=True))
    order = np.lexsort((start, contig))
    windows = _Windows(contig[order], start[order], stop[order], line[order])
    size, lengths = _tiling(source, list(contigs), windows)
    window_of_row = np.argsort(order).astype(np.int32)
    columns = {name: _column(parts, window_of_row) for name, parts in cells.items()}
    if (highest := max(values.max(initial=0) for _, values in columns.values())) <= 1:
        cause = "only 0 and 1, like a segregation table" if highest else "only zeros"
        advice = "a coverage table counts the reads or bases in each window"
        raise DataError(source, f"holds {cause}; {advice}")
    return CoverageTable(lengths, size, columns)


def _column(parts: list[tuple[Ints, Ints]], window_of_row: Ints) -> tuple[Ints, Ints]:
    row, values = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(window_of_row[row], kind="stable")
    return window_of_row[row[order]], values[order]


def _tiling(source: Source, contigs: list[str], windows: _Windows) -> tuple[int, dict[str, int]]:
    """The size of the sorted windows and the length of each contig."""
    contig, start, stop, line = windows

    def refuse(is_bad: Bools, cause: str) -> None:
        for row in np.flatnonzero(is_bad)[:1]:
            window = f"{contigs[contig[row]]}:{start[row]}-{stop[row]}"
            raise DataError(source, f"the window {window} {cause}", int(line[row]))

    is_first = starts_of_runs(contig)
    is_last = np.roll(is_first, -1)
    width = stop - start
    refuse(width <= 0, "does not end after its start")
    first = "is its contig's first"
    refuse(is_first & (start == 1), f"{first}, and must start at 0: windows are 0-based, as in BED")
    advice = "give whole contigs, and choose a region's map with --npmi"
    refuse(is_first & (start > 1), f"{first}: {advice}")
    widths, uses = np.unique(width[~is_last], return_counts=True)
    size = int(widths[uses.argmax()] if len(widths) else width.max())
    is_uneven = np.where(is_last, width > size, width != size)
    refuse(is_uneven, f"is not {size:,} bp like the others: the windows are uneven")
    gap = np.where(is_first, 0, start - np.roll(stop, 1))
    refuse(gap < 0, "overlaps or repeats another: the windows are uneven")
    refuse(gap > 0, "follows a gap: the windows are uneven; list those without reads too")
    return size, dict(zip(contigs, stop[is_last].tolist(), strict=True))
