"""Finding the header of a user's table, and the place of each column in it."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from gam_tools.errors import DataError, quoted
from gam_tools.formats.spans import Cells
from gam_tools.formats.tables.rows import cell_text
from gam_tools.streams.source import Source
from gam_tools.streams.text import first_lines

NOT_BED_DATA = (b"#", b"track ", b"track\t", b"browser ")
_SEPARATORS = (b"\t", b",", b";", b"|", b" ")
_MOST_COLUMNS = 100_000  # that are searched for a name; a coverage table has one for each tube
_ROW_NUMBERS = ("x", "1", "unnamed0", "index")  # what R, readr and pandas call a column of them
_WORKBOOK_STARTS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")  # of .xlsx and .xls
_LINES_FOR_A_HINT = 20  # that are searched for a header with some of the columns


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table.

    Attributes:
        kind: What the table is, for messages: "a sheet".
        aliases: Other names of a column. Case, spaces and punctuation never matter.
        numeric: A required column of numbers. It tells data from other lines at little cost.
        headerless: The columns in order, if the header may be absent, as in BED. Needs `numeric`.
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

    def names_of(self, column: str) -> list[str]:
        """Without case and punctuation, and the aliases last."""
        return [_plain(name) for name in (column, *self.aliases.get(column, ()))]

    def places(self, header: Sequence[str]) -> dict[str, list[int]]:
        """The cells that name each column."""
        cells: dict[str, list[int]] = {}
        for at, text in enumerate(header):
            cells.setdefault(_plain(text), []).append(at)
        places = {}
        for column in (*self.required, *self.optional):
            if present := [name for name in self.names_of(column) if name in cells]:
                places[column] = cells[present[0]]
        if self.wide:
            known = set(itertools.chain(*places.values()))
            for at, text in enumerate(header):
                if at not in known and text and not (at == 0 and _plain(text) in _ROW_NUMBERS):
                    places.setdefault(text, []).append(at)
        return places


@dataclass(frozen=True)
class Header:
    separator: bytes
    places: dict[str, int]
    width: int | None  # None without a header line, when rows may be as long as they like
    row_names: bool | None = field(default=None, compare=False)  # None until rows are seen

    def with_row_names_known(self, rows: bytes) -> "Header":
        """R's write.table starts each row with a number or a quoted name, which has no header."""
        line = rows.lstrip(b"\n").partition(b"\n")[0]
        if self.width and re.match(rb'"|[0-9]+[\t,; ]', line):
            shows_no_separator = self.width == 1 and line.startswith(b'"')
            for separator in _SEPARATORS if shows_no_separator else [self.separator]:
                cells = _split(line, separator)
                if len(cells) == self.width + 1 and cells[-1]:
                    return replace(self, separator=separator, row_names=True)
        return replace(self, row_names=False)


def has_layout(source: Source, layout: Layout) -> bool:
    return first_header(source, layout, first_lines(source)) is not None


def first_header(source: Source, layout: Layout, lines: list[bytes]) -> tuple[int, Header] | None:
    """The number of the first line that may hold data, and how to read it."""
    for number, line in enumerate(lines, 1):
        if header := header_in(source, layout, line, number):
            return number + 1, header
        may_be_data = layout.headerless and not line.startswith(NOT_BED_DATA)
        if may_be_data and (header := _implied_header(layout, line)):
            return number, header
    return None


def header_in(source: Source, layout: Layout, line: bytes, number: int) -> Header | None:
    letters = re.sub(rb"[\W_]", b"", line.lower()).decode("latin-1")
    for column in layout.required:  # a quick look first
        if not any(name in letters for name in layout.names_of(column)):
            return None
    text = line.lstrip(b"# ") if line.startswith(b"#") else line
    separators = [separator for separator in _SEPARATORS if separator in text.strip(b" ")]
    is_comment = line.startswith((b"# ", b"##", b"@"))
    for separator in separators or [b"\t"]:
        cells = _split(text, separator)
        places = layout.places(cells)
        may_be_prose = is_comment or (separator == b" " and b'"' not in line)
        if may_be_prose and len(layout.required) == 1 and len(places) < sum(map(bool, cells)):
            continue  # one word among others proves nothing
        if places.keys() >= set(layout.required):
            if repeated := [column for column, at in places.items() if len(at) > 1]:
                cause = f"the header has more than one {repeated[0]} column"
                raise DataError(source, cause, number)
            return Header(separator, {column: at for column, (at,) in places.items()}, len(cells))
    return None


def no_header(source: Source, layout: Layout, lines: list[bytes]) -> DataError:
    if source.head(4) in _WORKBOOK_STARTS:
        return DataError(source, f"is not {layout.kind} in plain text; save a workbook as CSV")
    if not lines:
        return DataError(source, f"is not {layout.kind}: it is not text, or is damaged")
    most_named: set[str] = set()
    for line, separator in itertools.product(lines[:_LINES_FOR_A_HINT], _SEPARATORS):
        named = layout.places(_split(line, separator)).keys() & set(layout.required)
        most_named = max(most_named, named, key=len)
    lacking = ", ".join(column for column in layout.required if column not in most_named)
    if 2 * len(most_named) >= len(layout.required) and lacking:
        return DataError(source, f"is not {layout.kind}: its header lacks {lacking}")
    cause = f"no header line names {', '.join(layout.required)}; it starts with {quoted(lines[0])}"
    return DataError(source, f"is not {layout.kind}: {cause}")


def _implied_header(layout: Layout, line: bytes) -> Header | None:
    """A row with a bad key cell must be refused, not skipped as a title, so any number will do.

    Between spaces only the key counts, since titles hold numbers among their words.
    """
    for separator in _SEPARATORS:
        cells = dict(zip(layout.headerless, _split(line, separator), strict=False))
        key = cells.get(layout.numeric or "", "")
        candidates = [key] if separator == b" " else list(cells.values())[1:]
        if cells.keys() >= set(layout.required) and any(cell[:1].isdigit() for cell in candidates):
            return Header(separator, {column: at for at, column in enumerate(cells)}, None)
    return None


def _plain(name: str) -> str:
    """R turns #CHROM into X.CHROM, and a byte-order mark into ï.."""
    return re.sub(r"^(?:x|ï|x\.u\.feff)\.+|[\W_]", "", name.lower())


def _split(line: bytes, separator: bytes) -> list[str]:
    most = min(_MOST_COLUMNS, line.count(separator) + line.count(b"\t") + 1)
    cells = Cells.of(line.strip(b" ") + b"\n", separator, range(most))
    width = cells.width[0] if len(cells.width) else 0
    return [cell_text(column, 0) for column in cells.columns[:width]]
