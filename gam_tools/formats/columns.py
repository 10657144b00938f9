"""Whole columns as rows of text, without a Python object per cell."""

import re
from collections.abc import Sequence

import numpy as np

from gam_tools.formats.tsv import tsv_cell
from gam_tools.model.arrays import Ints, Texts


def tsv_cells(texts: Texts) -> Texts:
    """`tsv_cell` for many texts."""
    if not re.search(rb'[\t\n\r"# ]', texts.tobytes()):
        return texts
    return np.array([tsv_cell(text).encode() for text in texts.tolist()], "S")


def joined_rows(
    columns: Sequence[Texts | Ints | bytes], separator: bytes = b"\t", end: bytes = b"\n"
) -> bytes:
    """Rows of text from columns of texts, of numbers from 0 up, or of one text for every row."""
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
    rest = column.astype(np.min_scalar_type(largest))
    digits = np.empty((rows, len(str(largest))), np.uint8)
    for place in range(1, digits.shape[1] + 1):
        higher = rest // 10
        digits[:, -place] = (rest - 10 * higher + ord("0")) * ((rest > 0) | (place == 1))
        rest = higher
    return digits
