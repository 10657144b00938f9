"""The text kernels against Python's own string methods and csv module."""

import csv
import io

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from gam_tools.formats.columns import joined_rows
from gam_tools.formats.spans import Cells, Spans, distinct_rows

seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None)
noise = st.text('07a \t,"\\\n', max_size=60).map(lambda text: text.encode() + b"\n")


@seeded
@given(noise)
def test_spans_agree_with_string_methods(text):
    lines, expected = Spans.lines(text), text.split(b"\n")[:-1]
    assert lines.tolist() == lines.texts().tolist() == expected
    assert lines.letters().tobytes() == b"".join(expected)
    assert Spans.words(text).tolist() == text.split()
    assert lines.stripped().tolist() == [line.strip() for line in expected]
    assert lines.integers().tolist() == [
        int(line) if line.isdigit() and len(line) < 19 else -1 for line in expected
    ]
    values, codes = lines.distinct()
    assert values == list(dict.fromkeys(expected)) and [values[code] for code in codes] == expected
    (second,), counts = lines.split(b",", [1])
    assert second.tolist() == [[*line.split(b","), b""][1] for line in expected]
    assert counts.tolist() == [line.count(b",") + 1 for line in expected]


@seeded
@given(st.lists(st.tuples(st.text("ab", max_size=2), st.integers(0, 20), st.integers(0, 2))))
def test_distinct_rows_are_numbered_as_met(rows):
    """The values differ before, at and after the end of their first word."""
    rows = [(b"x" * width + text.encode(), text.encode(), code) for text, width, code in rows]
    columns = [Spans.of([row[at] for row in rows]) for at in (0, 1)]
    first, codes = distinct_rows(columns, np.array([row[2] for row in rows], np.int64))
    expected = list(dict.fromkeys(rows))
    assert first.tolist() == [rows.index(row) for row in expected]
    assert codes.tolist() == [expected.index(row) for row in rows]


@seeded
@given(
    st.lists(
        st.lists(st.text('a ,;\t"\n', max_size=5), min_size=3, max_size=3), min_size=1, max_size=5
    ),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_cells_are_those_that_the_csv_module_wrote(rows, separator, quoting):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n").writerows(rows)
    cells = Cells.of(text.getvalue().encode(), separator.encode(), range(3))
    texts = [
        [cell.decode().replace('""', '"') for cell in column.tolist()] for column in cells.columns
    ]
    assert texts == [[cell.strip() for cell in column] for column in zip(*rows, strict=True)]
    assert cells.line[-1] == text.getvalue().count("\n")


@seeded
@given(noise, st.sampled_from([b",", b"\t", b" "]))
def test_cells_of_any_text_lie_inside_their_rows(text, separator):
    cells = Cells.of(text, separator, [0, 2])
    assert cells.start[-1] == len(text) or b'"' in text[cells.start[-1] :]
    for column in cells.columns:
        assert np.all(
            (cells.start[:-1] <= column.start)
            & (column.start <= column.end)
            & (column.end < cells.start[1:])
        )


@seeded
@given(
    st.lists(
        st.tuples(st.integers(0, 2**62), st.text("abc", max_size=4).map(str.encode)), min_size=1
    )
)
def test_joined_rows_are_formatted_rows(rows):
    numbers, texts = zip(*rows, strict=True)
    expected = b"".join(b"x\t%d\t%s\n" % row for row in rows)
    assert joined_rows([b"x", np.array(numbers), np.array(texts, "S")]) == expected
