"""The one reader of users' tables. docs/tables.md lists the forms that it takes."""

import itertools
import logging
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from gam_tools.errors import DataError, quoted
from gam_tools.formats.spans import Cells, Spans
from gam_tools.formats.tables.rows import TableRows, cell_text
from gam_tools.limits import MAX_LINE_BYTES
from gam_tools.model.arrays import Bools
from gam_tools.streams.source import Source
from gam_tools.streams.text import decoded, first_lines, text_chunks

log = logging.getLogger(__name__)

_SEPARATORS = (b"\t", b",", b";", b"|", b" ")
_MOST_COLUMNS = 100_000  # that are searched for a name; a coverage table has one for each tube
_ROW_NUMBERS = ("x", "1", "unnamed0", "index")  # what R, readr and pandas call a column of them
_NOT_DATA = (b"#", b"track ", b"track\t", b"browser ")


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table.

    Attributes:
        kind: What the table is, for messages: "a sheet".
        aliases: Other names of a column. Case, spaces and punctuation never matter.
        numeric: A required column of numbers. It tells data from other lines without a look at each.
        headerless: The columns in order, if the table may come without a header, as BED does. Needs `numeric`.
        ragged: Whether a row may end before its optional cells.
        wide: Whether every other column counts too, under the name that the header gives it.
    """

    kind: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    numeric: str | None = None
    headerless: tuple[str, ...] = ()
    ragged: bool = False
    wide: bool = False

    def places(self, header: Sequence[str]) -> dict[str, list[int]]:
        """The cells that name each column. Its own name goes before its aliases."""
        cells: dict[str, list[int]] = {}
        for at, text in enumerate(header):
            cells.setdefault(_plain(text), []).append(at)
        found = {}
        for column in (*self.required, *self.optional):
            for name in map(_plain, (column, *self.aliases.get(column, ()))):
                if name in cells:
                    found[column] = cells[name]
                    break
        if self.wide:
            known = {at for places in found.values() for at in places}
            for at, text in enumerate(header):
                if at not in known and text and not (at == 0 and _plain(text) in _ROW_NUMBERS):
                    found.setdefault(text, []).append(at)
        return found


def _plain(name: str) -> str:
    """R turns #CHROM into X.CHROM, and a byte-order mark into ï.."""
    return re.sub(r"^(?:x|ï|x\.u\.feff)\.+|[\W_]", "", name.lower())


@dataclass(frozen=True)
class _Header:
    separator: bytes
    places: dict[str, int]
    width: int | None  # None without a header line, when rows may be as long as they like
    row_names: bool | None = field(default=None, compare=False)  # None until rows are seen


def _split(line: bytes, separator: bytes) -> list[str]:
    most = min(_MOST_COLUMNS, line.count(separator) + line.count(b"\t") + 1)
    cells = Cells.of(line.strip(b" ") + b"\n", separator, range(most))
    return [cell_text(column, 0) for column in cells.columns[: cells.width[0]]] if len(cells.width) else []


class Table:
    """A table whose header has been found.

    Attributes:
        columns: The layout's columns that the header names.
    """

    def __init__(self, source: Source, layout: Layout) -> None:
        self.source, self.layout = source, layout
        lines = first_lines(source)
        found = _first_header(source, layout, lines)
        if found is None:
            raise _no_header(source, layout, lines)
        self._first_line, self._header = found
        self._titles = {line.strip() for line in lines[: self._first_line - 1]}
        self.columns = tuple(self._header.places)

    def batches(self, is_cell: Callable[[str, str], bool] | None = None) -> Iterator[TableRows]:
        """The data rows, some thousands at a time.

        Args:
            is_cell: Told the first column's name and a cell of it that starts with #, says if that is no comment.
        """
        header, number, text = self._header, self._first_line, b""
        for chunk in self._chunks():
            text += chunk
            while text:
                if header.row_names is None:
                    header = _with_row_names(header, text)
                cells = Cells.of(
                    text, header.separator, [0, *(at + bool(header.row_names) for at in header.places.values())]
                )
                is_data, following = self._data_rows(cells, header, number, is_cell)
                if is_data.any():
                    yield self._rows(cells, header, number, is_data)
                text, number = text[cells.start[len(is_data)] :], number + int(cells.line[len(is_data)])
                if following is None:
                    break
                header = following
            if len(text) > MAX_LINE_BYTES:
                break
        if text:
            raise DataError(self.source, "a quote is never closed", number)

    def _chunks(self) -> Iterator[bytes]:
        """The text below the header."""
        is_utf8 = True
        for first, chunk in text_chunks(self.source):
            if is_utf8 and not (is_utf8 := chunk.isascii() or decoded(chunk).encode() == chunk):
                log.info("%s: is not UTF-8, so its accents are read as Windows-1252", self.source)
            above = max(0, self._first_line - first)
            yield b"".join(chunk.split(b"\n", above)[above:])

    def _data_rows(
        self, cells: Cells, header: _Header, number: int, is_cell: Callable[[str, str], bool] | None
    ) -> tuple[Bools, _Header | None]:
        """Which rows hold data, as far as a header with other columns, which `cat` may have put here."""
        lines = Spans(cells.columns[0].text, cells.start[:-1], cells.start[1:] - 1)
        is_data = cells.filled > 0
        doubtful = is_data.copy()
        if self.layout.numeric:
            key = cells.columns[1 + list(header.places).index(self.layout.numeric)]
            doubtful &= (key.initials() - ord("0") > 9) | (lines.initials() == ord("#"))
        first_column = next((name for name, at in header.places.items() if at == 0), "")
        for row in np.flatnonzero(doubtful).tolist():
            line = lines.at(row).strip(b" ")
            if found := _header_of(self.source, self.layout, line, number + int(cells.line[row])):
                is_data[row] = False
                if found != header:
                    return is_data[: row + 1], found
            elif line.startswith(b"#") and is_cell and is_cell(first_column, cell_text(cells.columns[0], row)):
                continue
            elif line.startswith(_NOT_DATA if self.layout.headerless else b"#") or line.strip() in self._titles:
                is_data[row] = False
        return is_data, None

    def _rows(self, cells: Cells, header: _Header, number: int, is_data: Bools) -> TableRows:
        chosen = slice(len(is_data)) if is_data.all() else np.flatnonzero(is_data)
        lines = number + cells.line[chosen]
        count, filled = (sizes[chosen] - bool(header.row_names) for sizes in (cells.width, cells.filled))
        last = max(self.layout.required if self.layout.ragged else header.places, key=header.places.__getitem__)
        for row in np.flatnonzero(count <= header.places[last])[:1]:
            raise DataError(self.source, f"the row is short: it ends before the {last} column", int(lines[row]))
        for row in np.flatnonzero(filled > (header.width or filled))[:1]:
            raise DataError(
                self.source, f"has {filled[row]} cells where the header has {header.width}", int(lines[row])
            )
        columns = zip(header.places, cells.columns[1:], strict=True)
        return TableRows(self.source, lines, {name: column[chosen] for name, column in columns})


def has_layout(source: Source, layout: Layout) -> bool:
    return _first_header(source, layout, first_lines(source)) is not None


def _first_header(source: Source, layout: Layout, lines: list[bytes]) -> tuple[int, _Header] | None:
    """The number of the first line that may hold data, and how to read it."""
    for number, line in enumerate(lines, 1):
        if header := _header_of(source, layout, line, number):
            return number + 1, header
        if layout.headerless and not line.startswith(_NOT_DATA) and (header := _implied_header(layout, line)):
            return number, header
    return None


def _header_of(source: Source, layout: Layout, line: bytes, number: int) -> _Header | None:
    letters = re.sub(rb"[\W_]", b"", line.lower())
    names = ((column, *layout.aliases.get(column, ())) for column in layout.required)
    if not all(any(_plain(name).encode() in letters for name in own) for own in names):  # a quick look first
        return None
    text = line.lstrip(b"# ") if line.startswith(b"#") else line
    for separator in [own for own in _SEPARATORS if own in text.strip(b" ")] or [b"\t"]:
        cells = _split(text, separator)
        places = layout.places(cells)
        may_be_prose = line.startswith((b"# ", b"##", b"@")) or (separator == b" " and b'"' not in line)
        if may_be_prose and len(layout.required) == 1 and len(places) < sum(map(bool, cells)):
            continue  # one word among others proves nothing
        if places.keys() >= set(layout.required):
            for column in (column for column, own in places.items() if len(own) > 1):
                raise DataError(source, f"the header has more than one {column} column", number)
            return _Header(separator, {column: own[0] for column, own in places.items()}, len(cells))
    return None


def _implied_header(layout: Layout, line: bytes) -> _Header | None:
    for separator in _SEPARATORS:
        cells = dict(zip(layout.headerless, _split(line, separator), strict=False))
        # A row whose key cell is bad must be refused, not skipped as a title; but titles hold numbers among words.
        telling = [cells.get(layout.numeric or "", "")] if separator == b" " else list(cells.values())[1:]
        if cells.keys() >= set(layout.required) and any(cell[:1].isdigit() for cell in telling):
            return _Header(separator, {column: at for at, column in enumerate(cells)}, None)
    return None


def _with_row_names(header: _Header, text: bytes) -> _Header:
    """R's write.table starts each row with a number or a quoted name, for which the header has no cell."""
    line = text.lstrip(b"\n").partition(b"\n")[0]
    if header.width and re.match(rb'"|[0-9]+[\t,; ]', line):
        is_open = header.width == 1 and line.startswith(b'"')  # a header of one name shows no separator
        for separator in _SEPARATORS if is_open else [header.separator]:
            cells = _split(line, separator)
            if len(cells) == header.width + 1 and cells[-1]:
                return replace(header, separator=separator, row_names=True)
    return replace(header, row_names=False)


def _no_header(source: Source, layout: Layout, lines: list[bytes]) -> DataError:
    if source.head(4) in (b"PK\3\4", b"\xd0\xcf\x11\xe0"):
        return DataError(source, f"is not {layout.kind} in plain text; save a workbook as CSV")
    if not lines:
        return DataError(source, f"is not {layout.kind}: it is not text, or is damaged")
    best: set[str] = set()
    for line, separator in itertools.product(lines[:20], _SEPARATORS):
        best = max(best, layout.places(_split(line, separator)).keys() & set(layout.required), key=len)
    needed = ", ".join(layout.required)
    lacking = ", ".join(column for column in layout.required if column not in best)
    if 2 * len(best) >= len(layout.required) and lacking:
        return DataError(source, f"is not {layout.kind}: its header lacks {lacking}")
    return DataError(source, f"is not {layout.kind}: no header line names {needed}; it starts with {quoted(lines[0])}")
