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
_MOST_PADDING = 8  # blanks that are looked past for a cell's opening quote
_MAX_FLOAT_BYTES = 64  # a double needs 24
_NO_ASSAY, _UNKNOWN_ASSAY = -1, -2


def cell_text(cells: Spans, row: int | np.integer) -> str:
    text, start = decoded(cells.at(row)), int(cells.start[row])
    before = cells.text[max(0, start - _MOST_PADDING) : start]
    if '"' in text and before.rstrip(b" ").endswith(b'"'):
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
        columns = {name: cells[chosen] for name, cells in self.columns.items()}
        return TableRows(self.source, self.lines[chosen], columns)

    def refuse(self, bad: Bools, column: str, cause: str) -> None:
        """Raise for the first bad row, if there is one."""
        if bad.any():
            row = bad.argmax()
            cell = self._cells(column).at(row)
            message = f"{column} {quoted(cell)} {cause}" if cell else f"{column} is empty"
            raise DataError(self.source, message, int(self.lines[row]))

    def refuse_values(self, bad: Bools, code: Ints, column: str, cause: str) -> None:
        """`refuse` by a column's distinct values, of which `code` says which each row has."""
        if bad.any():
            self.refuse(bad[code], column, cause)

    def _cells(self, column: str) -> Spans:
        if column in self.columns:
            return self.columns[column]
        return Spans(b"", np.zeros(len(self), np.int64), np.zeros(len(self), np.int64))

    def distinct(self, column: str) -> tuple[list[str], Ints]:
        """A column's texts, and which of them each row has. Two spellings give one text twice."""
        if column not in self.columns:
            return [""], np.zeros(len(self), np.int32)
        values, code = self.columns[column].distinct_spans()
        return [cell_text(values, at) for at in range(len(values))], code

    def strings(self, column: str) -> list[str]:
        texts, code = self.distinct(column)
        return [texts[at] for at in code.tolist()]

    def names(self, column: str) -> tuple[Texts, Ints]:
        """`distinct` as an array of UTF-8, for a column of many names. None may be empty."""
        values, code = self._cells(column).distinct_spans()
        is_long = values.lengths() > MAX_NAME_BYTES
        self.refuse_values(is_long, code, column, f"is over the limit of {MAX_NAME_BYTES} bytes")
        names = values.texts()
        if not (letters := names.tobytes()).isascii() or b'"' in letters:
            names = np.array([cell_text(values, at).encode() for at in range(len(values))], "S")
        self.refuse_values(names == b"", code, column, "is blank")
        return names, code

    def integers(self, column: str, most: int = LARGEST, default: int | None = None) -> Ints:
        """Whole numbers from 0 to `most`. With a default, a cell may be empty or NA."""
        if column not in self.columns and default is not None:
            return np.broadcast_to(np.int64(default), len(self))
        values = self._cells(column).integers()
        if (is_odd := values < 0).any():
            odd = TableRows(self.source, self.lines, {column: self._cells(column)})[is_odd]
            values[is_odd] = odd._spelled_integers(column, default, bool(is_odd.all()))
        self.refuse(values > most, column, f"is over the limit of {most:,}")
        return values

    def _spelled_integers(self, column: str, default: int | None, is_whole_batch: bool) -> Ints:
        """For cells that are not plain digits."""
        texts, code = self._cells(column).distinct()
        cells = map(_trimmed, texts)
        numbers = [default if cell in MISSING else whole_number(cell) for cell in cells]
        is_bad = np.array([number is None or number < 0 for number in numbers])
        is_scientific = np.array([bool(_SCIENTIFIC.fullmatch(text)) for text in texts])
        cause = "is rounded; save the table with all digits"
        self.refuse_values(is_bad & is_scientific, code, column, cause)
        self.refuse_values(is_bad, code, column, "is not a whole number, 0 or more")
        may_all_be_decimals = is_whole_batch and all(text.count(b".") <= 1 for text in texts)
        if not may_all_be_decimals:
            is_unclear = np.array([bool(_THOUSANDS_OR_DECIMALS.fullmatch(text)) for text in texts])
            cause = "may mean thousands or decimals; save the table without separators"
            self.refuse_values(is_unclear, code, column, cause)
        return np.array(numbers, np.int64)[code]

    def floats(self, column: str) -> Floats:
        """Finite numbers, with a decimal point or a decimal comma."""
        cells = self._cells(column)
        self.refuse(cells.lengths() > _MAX_FLOAT_BYTES, column, "is not a number")
        try:
            values = cells.texts().astype(np.float64)
        except ValueError:
            values = cells.mapped(_spelled_float, np.float64)
        self.refuse(~np.isfinite(values), column, "is not a number")
        return values

    def assays(self, column: str, default: Assay | None) -> Ints:
        """Numbers of Assay; -1 where there is neither an assay nor a default."""
        texts, code = self.distinct(column)
        unstated = _NO_ASSAY if default is None else default
        numbers = [unstated if text in MISSING else _assay(text) for text in texts]
        assays = np.array(numbers, np.int8)
        cause = f"is not one of {', '.join(ASSAY_BY_LABEL)}"
        self.refuse_values(assays == _UNKNOWN_ASSAY, code, column, cause)
        return assays[code]


def _assay(text: str) -> int:
    """Hi-C and Strand-seq are understood."""
    return ASSAY_BY_LABEL.get(re.sub(r"[-_ ]", "", text.lower()), _UNKNOWN_ASSAY)


def _spelled_float(cell: bytes) -> float:
    number = NUMBER.fullmatch(_trimmed(cell).replace(",", "."))
    return float(number[0]) if number else np.nan


def _trimmed(cell: bytes) -> str:
    return decoded(cell).strip()
