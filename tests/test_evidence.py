"""gam-evidence: pooling, filters and links."""

import itertools
from collections import Counter

import numpy as np
import pytest

from gam_tools.formats import links
from gam_tools.formats.results import write_observations
from gam_tools.model.dataset import Dataset, Provenance
from helpers import observations, refusal, succeed

HEADER = "chrom pos ref alt molecule ref_count alt_count\n"


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "a.txt"
    rows = "chr1 10 A G x 1 0\nchr1 20 A G x 0 3\nchr1 20 A G y 2 0\nchr2 10 A G z 2 0\n"
    path.write_text(HEADER + rows)
    return path


def kept(table, *words):
    output = table.with_name("kept.tsv")
    result = succeed("gam-evidence", table, *words, "--output", output)
    return output.read_text().replace("\t", " ").splitlines()[1:], result.stderr


def test_inputs_are_pooled_under_one_contig_name(table, tmp_path):
    (tmp_path / "b.txt").write_text(HEADER + "1 20 A N x 1 0\n")
    rows, messages = kept(table, tmp_path / "b.txt")
    assert rows[:3] == ["1 10 A G x 1 0", "1 20 A G x 1 3", "1 20 A G y 2 0"]
    assert "pooled as one NuP: x" in messages


def test_filters(table):
    assert kept(table, "--region", "1:15-25", "--exclude", "y")[0] == ["chr1 20 A G x 0 3"]
    rows, messages = kept(table, "--min-reads", 3)
    assert rows == ["chr1 20 A G x 0 3"]
    assert "kept 1 of 4 observations" in messages


def test_a_name_that_excludes_nothing_is_reported(table):
    _, messages = kept(table, "--exclude", "z,typo,x")
    assert "--exclude matches no NuP with observations: typo\n" in messages
    assert "warning" not in kept(table, "--exclude", "z,x", "--threads", 2)[1]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--region", "chr9"], "has no contig for region chr9; it has chr1, chr2"),
        (["--region", "chr1:500-600"], "has no observation in chr1:500-600"),
        (["--min-reads", "9"], "--min-reads"),
    ],
)
def test_an_empty_result_needs_allow_empty(words, cause, table, tmp_path):
    assert cause in refusal("gam-evidence", table, *words, "--output", tmp_path / "e.npz")
    assert not (tmp_path / "e.npz").exists()
    assert kept(table, *words, "--allow-empty")[0] == []


def test_reads_are_sent_to_gam_extract(tmp_path):
    (tmp_path / "f").write_text("1 r 1 01 II\n")
    assert "input of gam-extract" in refusal("gam-evidence", tmp_path / "f")


def test_links_are_the_counts_of_every_pair(tmp_path, monkeypatch):
    monkeypatch.setattr(links, "_PAIRS_AT_ONCE", 40)
    nups = ["".join(row) for row in np.random.default_rng(1).choice(list("RAB---"), (12, 15))]
    dataset = Dataset.in_memory("", Provenance(), {"1": observations(" ".join(nups))})
    write_observations(tmp_path / "o", dataset)
    succeed("gam-evidence", tmp_path / "o", "--region", "1", "--links", tmp_path / "links")
    counts = Counter(
        (100 * left, 100 * right, one == other)
        for nup in nups
        for (left, one), (right, other) in itertools.combinations(enumerate(nup, 1), 2)
        if {one, other} <= {"R", "A"}
    )
    assert (tmp_path / "links").read_text().splitlines()[1:] == [
        f"1\t{left}\tA\tG\t{right}\tA\tG\t{counts[left, right, True]}\t{counts[left, right, False]}"
        for left, right in sorted({pair[:2] for pair in counts})
    ]


def test_links_need_a_region_of_bounded_size(table, tmp_path, monkeypatch):
    assert "--links needs --region" in refusal("gam-evidence", table, "--links", tmp_path / "links")
    monkeypatch.setattr(links, "MAX_LINKS", 0)
    message = refusal("gam-evidence", table, "--links", tmp_path / "links", "--region", "chr1")
    assert "smaller --region" in message
