"""A sheet: a table of input files, with the assay and name of each."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gam_tools.errors import DataError
from gam_tools.formats.tables.header import Layout, has_layout
from gam_tools.formats.tables.reader import Table
from gam_tools.formats.tables.rows import MISSING, TableRows
from gam_tools.model.assay import Assay
from gam_tools.streams.source import Source

_LAYOUT = Layout("a sheet", ("path",), ("assay", "name", "strand_regions"), ragged=True)


class SheetRow(NamedTuple):
    path: Path
    assay: Assay | None
    name: str | None
    strand_regions: Path | None
    line: int


def is_sheet(source: Source) -> bool:
    return has_layout(source, _LAYOUT)


def read_sheet(source: Source) -> list[SheetRow]:
    """Paths are relative to the sheet's folder; for a piped sheet, to the working folder."""
    has_no_folder = source.piped or source.name.startswith("/dev/")
    folder = Path() if has_no_folder else Path(source.name).parent

    def is_file_name(column: str, cell: str) -> bool:
        return column == "path" and os.path.lexists(folder / cell)

    batches = Table(source, _LAYOUT).batches(is_file_name)
    listed = [row for rows in batches for row in _sheet_rows(rows, folder)]
    if not listed:
        raise DataError(source, "lists no file")
    return listed


def _sheet_rows(rows: TableRows, folder: Path) -> Iterator[SheetRow]:
    columns = (rows.strings(column) for column in ("path", "name", "strand_regions"))
    lines, assays = rows.lines.tolist(), rows.assays("assay", None)
    for line, assay, path, name, regions in zip(lines, assays, *columns, strict=True):
        if not path:
            raise DataError(rows.source, "path is empty", line)
        yield SheetRow(
            _located(path, folder),
            None if assay < 0 else Assay(int(assay)),
            None if name in MISSING else name,
            None if regions in MISSING else _located(regions, folder),
            line,
        )


def _located(text: str, folder: Path) -> Path:
    """As written; or, if only that exists, with ~ expanded or Windows' backslashes as slashes."""
    text = os.fsdecode(text.encode())  # file names are UTF-8, whatever the locale
    expanded = os.path.expanduser(text)  # noqa: PTH111, since Path's raises for an unknown user
    readings = [folder / spelling for spelling in (text, expanded, text.replace("\\", "/"))]
    path = next(filter(os.path.lexists, readings), readings[0])
    return path.absolute() if path == Path("-") else path  # a file of that name, not standard input
