"""Columns of text without a Python object per cell.

Most columns of a genome's files hold few distinct values, so a reader interprets each value once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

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
        return cls(text, np.concatenate([[0], end + 1])[:-1], end)

    @classmethod
    def words(cls, text: bytes) -> "Spans":
        """Every run of bytes between blanks and line ends."""
        edges = np.flatnonzero(np.diff(np.frombuffer(text, np.uint8) > ord(" "), prepend=False, append=False))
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
        return np.frombuffer(self.text, np.uint8)[self.start]

    def stripped(self) -> "Spans":
        return Spans(self.text, *kernel.strip(self.text, self.start, self.end))

    def split(self, separator: bytes, fields: Sequence[int]) -> tuple[list["Spans"], Ints]:
        """These fields of each piece, empty where it has too few; and how many fields it has."""
        wanted, place = np.unique(np.array(fields, np.int64), return_inverse=True)
        start, end, count = kernel.split(self.text, self.start, self.end, ord(separator), wanted)
        return [Spans(self.text, start[at], end[at]) for at in place], count

    def integers(self) -> Ints:
        """-1 where a piece is not 1 to 18 plain digits."""
        return kernel.integers(self.text, self.start, self.end)

    def distinct_spans(self) -> tuple["Spans", Ints]:
        """The distinct values in the order met, and which of them each piece is."""
        codes, first = kernel.distinct(self.text, self.start, self.end)
        return self[first], codes

    def distinct(self) -> tuple[list[bytes], Ints]:
        values, codes = self.distinct_spans()
        return values.tolist(), codes


def joined_lines(columns: Sequence[Spans]) -> bytes:
    """A line for each row: its pieces end to end, and a line feed."""
    edges = offsets(np.sum([column.lengths() for column in columns], axis=0) + 1)
    letters = np.full(edges[-1], ord("\n"), np.uint8)
    for column in columns:
        kernel.copy_to(column.text, column.start, column.end, letters, edges[:-1])
    return letters.tobytes()


class Cells(NamedTuple):
    """The rows of a table's text. A quoted cell may hold line ends; a row whose quote stays open is left out."""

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
