"""Tables that we write: tab-separated UTF-8 under one header line."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from gam_tools.streams.output import open_text_output

_NEEDS_QUOTES = re.compile(r'[\t\n\r"]|^\s|\s$|^#')


def tsv_cell(value: object) -> str:
    """A missing number is NA, as R and pandas know it. Text is quoted only where it must be."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "NA"
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float):
        return f"{value:.6g}"
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def write_tsv(output: Path, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with open_text_output(output) as stream:
        stream.write(_line(columns))
        stream.writelines(map(_line, rows))


def write_bed(output: Path, rows: Iterable[tuple[str, int, int, str]]) -> None:
    with open_text_output(output) as stream:
        stream.writelines(map(_line, rows))


def _line(cells: Iterable[object]) -> bytes:
    return ("\t".join(map(tsv_cell, cells)) + "\n").encode(errors="replace")
