"""Columns of text without a Python object per cell.

Most columns of a genome's files hold few distinct values, so a reader interprets each value once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from gam_tools.kernels import spans as kernel
from gam_tools.model.arrays import Bools, Ints, Texts, offsets, ranges


@dataclass(frozen=True, eq=False)
class Spans:
    """The pieces text[start[i]:end[i]]."""

    text: bytes
    start: Ints  # int64
    end: Ints  # int64

    @classmethod
    def of(cls, pieces: Sequence[bytes]) -> "Spans":
        edges = offsets(np.fromiter(map(len, pieces), np.int64, len(pieces)))
        return cls(b"".join(pieces), edges[:-1], edges[1:])

    @classmethod
    def lines(cls, text: bytes) -> "Spans":
        """Every line that ends in a line feed, without it."""
        end = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n"))
        return cls(text, np.append(0, end + 1)[:-1], end)

    @classmethod
    def words(cls, text: bytes) -> "Spans":
        """Every run of bytes between blanks and line ends."""
        in_word = np.frombuffer(text, np.uint8) > ord(" ")
        edges = np.flatnonzero(np.diff(in_word, prepend=False, append=False))
        return cls(text, edges[0::2].copy(), edges[1::2].copy())

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, chosen: Ints | Bools | slice) -> "Spans":
        return Spans(self.text, self.start[chosen], self.end[chosen])

    def at(self, row: int | np.integer) -> bytes:
        return self.text[self.start[row] : self.end[row]]

    def tolist(self) -> list[bytes]:
        return kernel.pieces(self.text, self.start, self.end)

    def lengths(self) -> Ints:
        return self.end - self.start

    def texts(self) -> Texts:
        """An array as wide as the longest piece, so check the lengths first."""
        width = int(self.lengths().max(initial=1))
        return kernel.padded(self.text, self.start, self.end, width).view(f"S{width}")[:, 0]

    def letters(self) -> Ints:
        """The bytes of all pieces, end to end."""
        return np.frombuffer(self.text, np.uint8)[ranges(self.start, self.lengths())]

    def initials(self) -> Ints:
        """The byte at which each piece starts."""
        return np.frombuffer(self.text, np.uint8).take(self.start)

    def stripped(self) -> "Spans":
        return Spans(self.text, *kernel.strip(self.text, self.start, self.end))

    def split(self, separator: bytes, fields: Sequence[int]) -> tuple[list["Spans"], Ints]:
        """These fields of each piece, empty where it has too few; and how many fields it has."""
        wanted, place = np.unique(np.array(fields, np.int64), return_inverse=True)
        start, end, count = kernel.split(self.text, self.start, self.end, ord(separator), wanted)
        return [Spans(self.text, start[at], end[at]) for at in place], count

    def field(self, separator: bytes, field: int) -> "Spans":
        (pieces,), _ = self.split(separator, [field])
        return pieces

    def replaced(self, rows: Ints, pieces: Sequence[bytes]) -> "Spans":
        """With other pieces in these rows. Places in the old text stay valid."""
        added = Spans.of(pieces)
        start, end = self.start.copy(), self.end.copy()
        start[rows], end[rows] = len(self.text) + added.start, len(self.text) + added.end
        return Spans(self.text + added.text, start, end)

    def integers(self) -> Ints:
        """-1 where a piece is not 1 to 18 plain digits."""
        return kernel.integers(self.text, self.start, self.end)

    def distinct_spans(self) -> tuple["Spans", Ints]:
        """The distinct values in the order met, and which of them each piece is."""
        codes, first = kernel.distinct(self.text, self.start, self.end, None)
        return self[first], codes

    def distinct(self) -> tuple[list[bytes], Ints]:
        values, codes = self.distinct_spans()
        return values.tolist(), codes

    def mapped(self, function: Callable[[bytes], object], dtype: DTypeLike) -> np.ndarray:
        """The function's value for each piece, from one call for each distinct piece."""
        values, codes = self.distinct()
        return np.array([function(value) for value in values], dtype)[codes]


def distinct_rows(columns: Sequence[Spans], codes: Ints) -> tuple[Ints, Ints]:
    """The first row of each combination of the columns and `codes`, and which one each row has."""
    for column in columns:
        codes, first = kernel.distinct(column.text, column.start, column.end, codes)
    return first, codes


def rows_where(is_chosen: Bools) -> Ints | slice:
    """An index that copies nothing in the usual case, when all rows are chosen."""
    return slice(len(is_chosen)) if is_chosen.all() else np.flatnonzero(is_chosen)


class Cells(NamedTuple):
    """The rows of a table's text, but for one whose quote stays open. Quotes may hold line ends."""

    columns: list[Spans]  # without outer blanks and quotes; empty where a row is too short
    start: Ints  # of each row in the text, and of what is left over
    line: Ints  # the line ends before each of those
    width: Ints  # cells in each row
    filled: Ints  # cells up to the last that is not empty

    @classmethod
    def of(cls, text: bytes, separator: bytes, fields: Sequence[int]) -> "Cells":
        """A space as the separator stands for any run of blanks."""
        wanted, place = np.unique(np.array(fields, np.int64), return_inverse=True)
        start, end, *shapes = kernel.cells(text, ord(separator), wanted)
        return cls([Spans(text, start[at], end[at]) for at in place], *shapes)
