"""Tables that we write: tab-separated UTF-8 under one header line."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from gam_tools.formats.output import open_text_output
from gam_tools.model.arrays import Ints, Texts

_NEEDS_QUOTES = re.compile(r'[\t\n\r"]|^\s|\s$|^#')


def tsv_cell(value: object) -> str:
    """A missing number is NA, which R and pandas both know. Text is quoted only where it must be."""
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
        stream.write(("\t".join(map(tsv_cell, columns)) + "\n").encode())
        for row in rows:
            stream.write(("\t".join(map(tsv_cell, row)) + "\n").encode(errors="replace"))


def tsv_cells(texts: Texts) -> Texts:
    """`tsv_cell` for many texts."""
    if not re.search(rb'[\t\n\r"# ]', texts.tobytes()):
        return texts
    return np.array([tsv_cell(text).encode() for text in texts.tolist()], "S")


def joined_rows(columns: Sequence[Texts | Ints | bytes], separator: bytes = b"\t", end: bytes = b"\n") -> bytes:
    """Rows of text from whole columns: texts, numbers that are not negative, or one text for every row."""
    rows = next(len(column) for column in columns if not isinstance(column, bytes))
    pieces = [piece for column in columns for piece in (column, separator)][:-1]
    letters = np.hstack([_padded_letters(piece, rows) for piece in (*pieces, end)])
    return letters[letters != 0].tobytes()


def _padded_letters(column: Texts | Ints | bytes, rows: int) -> Ints:
    """A row of bytes per value, with NUL in the unused places."""
    if isinstance(column, bytes):
        return np.broadcast_to(np.frombuffer(column, np.uint8), (rows, len(column)))
    if column.dtype.kind == "S":
        return np.ascontiguousarray(column).view(np.uint8).reshape(rows, column.itemsize)
    largest = int(column.max(initial=0))
    rest, digits = column.astype(np.min_scalar_type(largest)), np.empty((rows, len(str(largest))), np.uint8)
    for place in range(1, digits.shape[1] + 1):
        higher = rest // 10
        digits[:, -place] = (rest - 10 * higher + ord("0")) * ((rest > 0) | (place == 1))
        rest = higher
    return digits
