"""The one reader of users' tables. docs/tables.md lists the forms that it takes."""

import logging
from collections.abc import Callable, Iterator

import numpy as np

from gam_tools.errors import DataError
from gam_tools.formats.spans import Cells, Spans, rows_where
from gam_tools.formats.tables.header import (
    NOT_BED_DATA,
    Header,
    Layout,
    first_header,
    header_in,
    no_header,
)
from gam_tools.formats.tables.rows import TableRows, cell_text
from gam_tools.limits import MAX_LINE_BYTES
from gam_tools.model.arrays import Bools
from gam_tools.streams.source import Source
from gam_tools.streams.text import decoded, first_lines, text_chunks

log = logging.getLogger(__name__)

IsCell = Callable[[str, str], bool]


class Table:
    """A table whose header has been found.

    Attributes:
        columns: The layout's columns that the header names.
    """

    def __init__(self, source: Source, layout: Layout) -> None:
        self.source, self.layout = source, layout
        lines = first_lines(source)
        start = first_header(source, layout, lines)
        if start is None:
            raise no_header(source, layout, lines)
        self._first_line, self._header = start
        self._titles = {line.strip() for line in lines[: self._first_line - 1]}
        self.columns = tuple(self._header.places)

    def batches(self, is_cell: IsCell | None = None) -> Iterator[TableRows]:
        """The data rows, some thousands at a time.

        Args:
            is_cell: Given the first column's name and a cell of it that starts with #, says
                whether that is data and no comment.
        """
        header, number, text = self._header, self._first_line, b""
        for chunk in self._chunks():
            text += chunk
            while text:
                if header.row_names is None:
                    header = header.with_row_names_known(text)
                fields = [at + bool(header.row_names) for at in header.places.values()]
                cells = Cells.of(text, header.separator, [0, *fields])
                is_data, following = self._data_rows(cells, header, number, is_cell)
                if is_data.any():
                    yield self._rows(cells, header, number, is_data)
                text = text[cells.start[len(is_data)] :]
                number += int(cells.line[len(is_data)])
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
            if is_utf8 and not chunk.isascii() and decoded(chunk).encode() != chunk:
                is_utf8 = False
                log.info("%s: is not UTF-8, so its accents are read as Windows-1252", self.source)
            above = self._first_line - first
            yield b"".join(chunk.split(b"\n", above)[above:]) if above > 0 else chunk

    def _data_rows(
        self, cells: Cells, header: Header, number: int, is_cell: IsCell | None
    ) -> tuple[Bools, Header | None]:
        """Which rows hold data, up to a header with other columns, which `cat` may put there."""
        lines = Spans(cells.columns[0].text, cells.start[:-1], cells.start[1:] - 1)
        is_data = cells.filled > 0
        needs_a_look = is_data.copy()
        if self.layout.numeric:
            key = cells.columns[1 + list(header.places).index(self.layout.numeric)]
            needs_a_look &= (key.initials() - ord("0") > 9) | (lines.initials() == ord("#"))
        first_column = next((name for name, at in header.places.items() if at == 0), "")
        comment_starts = NOT_BED_DATA if self.layout.headerless else b"#"
        for row in np.flatnonzero(needs_a_look).tolist():
            line = lines.at(row).strip(b" ")
            if repeated := header_in(self.source, self.layout, line, number + int(cells.line[row])):
                is_data[row] = False
                if repeated != header:
                    return is_data[: row + 1], repeated
            elif line.startswith(comment_starts) or line.strip() in self._titles:
                is_data[row] = False
                if is_cell and line.startswith(b"#"):
                    is_data[row] = is_cell(first_column, cell_text(cells.columns[0], row))
        return is_data, None

    def _rows(self, cells: Cells, header: Header, number: int, is_data: Bools) -> TableRows:
        chosen = rows_where(is_data)
        lines = number + cells.line[chosen]
        width, filled = cells.width[chosen], cells.filled[chosen]
        if header.row_names:
            width, filled = width - 1, filled - 1
        needed = self.layout.required if self.layout.ragged else header.places
        last = max(needed, key=header.places.__getitem__)
        for row in np.flatnonzero(width <= header.places[last])[:1]:
            cause = f"the row is short: it ends before the {last} column"
            raise DataError(self.source, cause, int(lines[row]))
        for row in np.flatnonzero(filled > (header.width or filled))[:1]:
            cause = f"has {filled[row]} cells where the header has {header.width}"
            raise DataError(self.source, cause, int(lines[row]))
        columns = zip(header.places, cells.columns[1:], strict=True)
        return TableRows(self.source, lines, {name: column[chosen] for name, column in columns})
