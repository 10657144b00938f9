"""The kernel that writes a phase into VCF lines, against the slow way."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from gam_tools.formats.spans import Spans
from gam_tools.formats.vcf.rewriting import NewCalls, rewritten_lines, rewritten_one_by_one

CALLS = [
    "GT\t0/1",
    "GT:DP\t1/0:7",
    "GT:DP\t0/1",
    "DP:GT\t7:0/1",
    "GT\t1|0",
    "GT:PS\t0|1:5",
    "GT\t0/1 ",
]
LABELS = [b"1", b"2147483647", b"a_long_name" * 9]
allele = st.sampled_from([0, 1, 10, 9999])
row = st.tuples(st.sampled_from(CALLS), st.integers(-1, 2), allele, allele, st.integers(-1, 10_000))


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(st.lists(row, min_size=1), st.sampled_from(["", "\t0|1:3"]))
def test_lines_are_rewritten_as_they_would_be_one_by_one(rows, other_sample):
    calls, *numbers = zip(*rows, strict=True)
    texts = [f"1\t5\t.\tA\tC\t.\t.\t.\t{call}{other_sample}".encode() for call in calls]
    new = NewCalls(*np.array(numbers, np.int32), Spans.of(LABELS))
    expected = list(rewritten_one_by_one(Spans.of(texts), 9, new, ()))
    for at, call in enumerate(calls):
        if new.phase_set[at] < 0 and "|" not in call:
            expected[at] = texts[at]
    assert rewritten_lines(Spans.of(texts), 9, new) == b"\n".join([*expected, b""])
