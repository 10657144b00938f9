"""The benchmarks' harness and scoring, and the README's table on a tiny genome."""

import gzip
import re
import subprocess
import sys

import numpy as np
import pytest
from harness import ROOT, cached, measure
from scoring import count_by_pq, pooled, pq_verdict, score

HEADER = """##fileformat=VCFv4.2
##contig=<ID=chr1>
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
##FORMAT=<ID=PQ,Number=1,Type=Integer,Description="Phasing quality">
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tS
"""


@pytest.fixture(autouse=True)
def bare_machine(tmp_path, monkeypatch):
    monkeypatch.setenv("GAM_BENCHMARK_DATA", str(tmp_path / "cache"))
    monkeypatch.delenv("GAM_REAL_DATA", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))


def benchmark(script, *words):
    command = [sys.executable, ROOT / "benchmarks" / script, *words]
    return subprocess.run(command, capture_output=True, text=True)


def vcf(path, calls):
    rows = (f"chr1\t{pos}\t.\tA\tG\t.\t.\t.\tGT:PQ\t{call}\n" for pos, call in enumerate(calls, 1))
    path.write_text(HEADER + "".join(rows))
    return path


def test_the_headline_table_needs_no_peer_and_no_real_data():
    done = benchmark("likelihood.py", "headline", "human", "--seeds", "1", "--length", "2000000")
    assert done.returncode == 0, done.stderr
    graph, ours = map(float, re.findall(r"([0-9.]+)% switch errors", done.stdout))
    assert 0 < ours < graph


@pytest.mark.parametrize("words", [("panel.py",), ("reads.py", "real_sets")])
def test_a_benchmark_that_can_do_nothing_fails_and_says_why(words):
    done = benchmark(*words)
    assert (done.returncode, done.stdout) == (1, "")
    assert "GAM_REAL_DATA" in done.stderr


def test_a_missing_peer_leaves_out_only_its_row(tmp_path, monkeypatch):
    folder = tmp_path / "fosmid"
    folder.mkdir()
    (folder / "fosmid.frags").write_text("1 a 1 00 II\n1 b 1 11 II\n")
    for name, call in (("variants", "0/1:."), ("truth", "0|1:.")):
        plain = vcf(folder / f"{name}.vcf", [call] * 2)
        (folder / f"{name}.vcf.gz").write_bytes(gzip.compress(plain.read_bytes()))
    monkeypatch.setenv("GAM_REAL_DATA", str(tmp_path))
    done = benchmark("reads.py", "real_sets", "fosmid", "--methods", "likelihood")
    assert done.returncode == 0, done.stderr
    assert "| `fosmid` | `likelihood` | 2 | 1 | 0 |" in done.stdout
    assert "Left out HapCUT2: HAPCUT2 is not on PATH" in done.stderr


def test_a_set_is_made_once_and_a_failure_leaves_none():
    with pytest.raises(ZeroDivisionError):
        cached("set", lambda folder: 1 / 0)
    made = []
    assert cached("set", made.append) == cached("set", made.append)
    assert len(made) == 1
    assert cached("set", made.append, recipe="other") != cached("set", made.append)


def test_memory_is_that_of_the_command_and_a_failure_ends_the_benchmark():
    assert 100 < measure(sys.executable, "-S", "-c", "b'x' * (100 << 20)").megabytes < 150
    with pytest.raises(SystemExit, match="ZeroDivisionError"):
        measure(sys.executable, "-S", "-c", "1 / 0")


def test_scores_count_errors_by_pq_and_add_up(tmp_path):
    truth = vcf(tmp_path / "truth.vcf", ["0|1:."] * 4 + ["0/1:."])
    phased = vcf(tmp_path / "phased.vcf", ["1|0:30", "0|1:3", "1|0:20", "1|0:30", "1|0:30"])
    total = pooled([score(phased, truth)] * 2)
    assert (total.phased, total.compared_sites, total.switches, total.agreement) == (10, 8, 4, 75)
    assert total.pq_verdict == "2/1, 0/0, 0/0, 0/0 (over)"
    assert score(phased, truth, best_sites=3).switches == 0


@pytest.mark.parametrize(("errors", "is_over"), [(154, False), (156, True)])
def test_pq_allows_half_as_many_errors_again_and_one_site_in_2000(errors, is_over):
    counts = count_by_pq(np.full(10_000, 20.0), np.arange(10_000) < errors)
    assert pq_verdict(counts).endswith("(over)") == is_over
