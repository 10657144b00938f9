"""What the cells of a user's table mean, however R, pandas or a spreadsheet spelled them."""

import re
from dataclasses import dataclass

import numpy as np

from gam_tools.errors import DataError, quoted
from gam_tools.formats.numbers import LARGEST, NUMBER, whole_number
from gam_tools.formats.spans import Spans
from gam_tools.limits import MAX_NAME_BYTES
from gam_tools.model.arrays import Bools, Floats, Ints, Texts
from gam_tools.model.assay import ASSAY_BY_LABEL, Assay
from gam_tools.streams.source import Source
from gam_tools.streams.text import decoded

MISSING = frozenset(["", ".", "NA", "N/A", "#N/A", "<NA>", "NaN", "nan", "None", "NULL"])
_SCIENTIFIC = re.compile(rb"[0-9][.,][0-9]+[eE]\+[0-9]+")
_THOUSANDS_OR_DECIMALS = re.compile(rb"[1-9][0-9]{0,2}\.000")


def cell_text(cells: Spans, row: int | np.integer) -> str:
    text = decoded(cells.at(row))
    if '"' in text and cells.text[max(0, cells.start[row] - 8) : cells.start[row]].rstrip(b" ").endswith(b'"'):
        text = re.sub(r'["\\]"', '"', text)
    return text.strip()


@dataclass(frozen=True, eq=False)
class TableRows:
    """Some rows of a table. An optional column that the table lacks reads as empty cells."""

    source: Source
    lines: Ints
    columns: dict[str, Spans]

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, chosen: Bools) -> "TableRows":
        return TableRows(self.source, self.lines[chosen], {name: cells[chosen] for name, cells in self.columns.items()})

    def refuse(self, bad: Bools, column: str, cause: str) -> None:
        """Raise for the first bad row, if there is one."""
        if bad.any():
            row = bad.argmax()
            cell = self._cells(column).at(row)
            raise DataError(
                self.source, f"{column} {quoted(cell)} {cause}" if cell else f"{column} is empty", int(self.lines[row])
            )

    def _cells(self, column: str) -> Spans:
        if column in self.columns:
            return self.columns[column]
        return Spans(b"", np.zeros(len(self), np.int64), np.zeros(len(self), np.int64))

    def distinct(self, column: str) -> tuple[list[str], Ints]:
        """The texts of a column, and which of them each row has. Two spellings may give one text twice."""
        if column not in self.columns:
            return [""], np.zeros(len(self), np.int32)
        values, code = self.columns[column].distinct_spans()
        return [cell_text(values, at) for at in range(len(values))], code

    def strings(self, column: str) -> list[str]:
        texts, code = self.distinct(column)
        return [texts[at] for at in code.tolist()]

    def names(self, column: str) -> tuple[Texts, Ints]:
        """`distinct` as an array of UTF-8, for a column that may hold millions of names. None may be empty."""
        values, code = self._cells(column).distinct_spans()
        self.refuse((values.lengths() > MAX_NAME_BYTES)[code], column, f"is over the limit of {MAX_NAME_BYTES} bytes")
        names = values.texts()
        if not (letters := names.tobytes()).isascii() or b'"' in letters:
            names = np.array([cell_text(values, at).encode() for at in range(len(values))], "S")
        self.refuse((names == b"")[code], column, "is blank")
        return names, code

    def integers(self, column: str, most: int = LARGEST, default: int | None = None) -> Ints:
        """Whole numbers from 0 to `most`. With a default, a cell may be empty or NA."""
        if column not in self.columns and default is not None:
            return np.broadcast_to(np.int64(default), len(self))
        cells = self._cells(column)
        values = cells.integers()
        if len(odd := np.flatnonzero(values < 0)):
            texts, code = cells[odd].distinct()
            numbers = [default if text in MISSING else whole_number(text) for text in map(_trimmed, texts)]
            values[odd] = np.array([-1 if number is None else number for number in numbers])[code]

            def written_like(pattern: re.Pattern[bytes]) -> Bools:
                found = np.zeros(len(self), bool)
                found[odd] = np.array([bool(pattern.fullmatch(text)) for text in texts])[code]
                return found

            self.refuse(written_like(_SCIENTIFIC) & (values < 0), column, "is rounded; save the table with all digits")
            self.refuse(values < 0, column, "is not a whole number, 0 or more")
            if len(odd) < len(self) or any(text.count(b".") > 1 for text in texts):  # else all have three decimals
                unclear = written_like(_THOUSANDS_OR_DECIMALS)
                self.refuse(unclear, column, "may mean thousands or decimals; save the table without separators")
        self.refuse(values > most, column, f"is over the limit of {most:,}")
        return values

    def floats(self, column: str) -> Floats:
        """Finite numbers, with a decimal point or a decimal comma."""
        cells = self._cells(column)
        self.refuse(cells.lengths() > 64, column, "is not a number")
        try:
            values = cells.texts().astype(np.float64)
        except ValueError:
            texts, code = cells.distinct()
            numbers = [NUMBER.fullmatch(_trimmed(text).replace(",", ".")) for text in texts]
            values = np.array([float(number[0]) if number else np.nan for number in numbers])[code]
        self.refuse(~np.isfinite(values), column, "is not a number")
        return values

    def assays(self, column: str, default: Assay | None) -> Ints:
        """Numbers of Assay; -1 where there is neither an assay nor a default. Hi-C and Strand-seq are understood."""
        texts, code = self.distinct(column)
        unstated = -1 if default is None else default
        labels = [re.sub(r"[-_ ]", "", text.lower()) for text in texts]
        assays = [
            unstated if text in MISSING else ASSAY_BY_LABEL.get(own, -2)
            for text, own in zip(texts, labels, strict=True)
        ]
        values = np.array(assays, np.int8)[code]
        self.refuse(values == -2, column, f"is not one of {', '.join(ASSAY_BY_LABEL)}")
        return values


def _trimmed(cell: bytes) -> str:
    return decoded(cell).strip()
