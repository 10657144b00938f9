"""gam-segregate on whole plates: window calling, coverage tables and the tubes' verdicts."""

import gzip

import numpy as np
import pytest
from alignment_helpers import read, write_bam
from homolog_helpers import phased_vcf, table
from hypothesis import given, settings
from hypothesis import strategies as st
from segregation import WindowTable, score_real, share

from gam_tools.homologs.bins import Bins
from gam_tools.homologs.thresholds import Threshold
from gam_tools.homologs.windows import Coverage
from helpers import SHARED, needs_shared, refusal, shell, succeed

WINDOWS, PER_CONTIG = 1200, 120
SMALL = """\
chrom start stop a b
chr1 0 100 7 0
chr1 100 200 9 8
chr1 200 250 0 9
chr2 0 30 0 7
""".replace(" ", "\t")


def reordered(text):
    lines = text.splitlines(keepends=True)
    return "".join(lines[row] for row in (0, 3, 4, 1, 2))


def with_row_names(text):
    """As R writes a table."""
    return "".join(f"{row or ''}\t{line}\n" for row, line in enumerate(text.splitlines()))


def slices(rng, tubes=12, start_rate=0.04):
    """Runs of six windows, a column per tube."""
    starts = rng.random((WINDOWS, tubes)) < start_rate
    return np.any([np.roll(starts, shift, axis=0) for shift in range(6)], axis=0)


def reads_of(held, rng, depth=800, background=1.4):
    signal = np.ceil(rng.gamma(1.5, depth / 1.5, held.shape)).astype(int)
    return held * signal + rng.geometric(1 / (1 + background), held.shape) - 1


def segregate(folder, counts, *words, size=1_000_000):
    """The calls, the rows of tubes.tsv and the log. Tubes are named t0, t1 and so on."""
    contig, rank = np.divmod(np.arange(len(counts)), PER_CONTIG)
    windows = np.column_stack([contig + 1, rank * size, (rank + 1) * size]).astype(str)
    names = [f"t{tube}" for tube in range(counts.shape[1])]
    WindowTable(windows, names, counts).write(folder / "in.tsv")
    log = succeed("gam-segregate", folder / "in.tsv", "--outdir", folder / "out", *words).stderr
    calls = WindowTable.read(folder / "out" / f"segregation.all.{size}.tsv")
    return calls, table((folder / "out" / "tubes.tsv").read_text()), log


def plate_with_failures():
    rng = np.random.default_rng(1)
    nothing, everything = np.zeros((WINDOWS, 1), bool), np.ones((WINDOWS, 1), bool)
    tubes = [
        reads_of(slices(rng), rng),
        reads_of(nothing, rng, background=0),
        reads_of(rng.random((WINDOWS, 1)) < 0.03, rng, depth=100, background=0.2),
        reads_of(slices(rng, 1), rng, depth=80),
        reads_of(everything, rng),
    ]
    return np.hstack(tubes)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.integers(0, 6), min_size=12, max_size=12), st.integers(1, 6), st.integers(1, 6))
def test_a_window_reaches_the_threshold_or_is_the_edge_of_one_that_does(reads, first, second):
    edge, anywhere = sorted((first, second))
    strong = {divmod(at, 6) for at, count in enumerate(reads) if count >= anywhere}
    near = strong | {(contig, at + step) for contig, at in strong for step in (-1, 1)}
    coverage = Coverage(np.flatnonzero(reads), np.array(reads)[np.flatnonzero(reads)])
    positive = Threshold(anywhere, edge).positive(coverage, Bins({"a": 6, "b": 6}, 1))
    expected = [at for at, count in enumerate(reads) if count >= edge and divmod(at, 6) in near]
    assert positive.window.tolist() == expected


@pytest.mark.parametrize(
    ("depth", "background", "size"),
    [(800, 1.4, 1_000_000), (8000, 14, 1_000_000), (60, 0.07, 50_000), (60, 0, 50_000)],
)
def test_signal_is_separated_from_any_background(tmp_path, depth, background, size):
    rng = np.random.default_rng(2)
    held = slices(rng)
    calls, tubes, _ = segregate(tmp_path, reads_of(held, rng, depth, background), size=size)
    assert share(held, calls.values > 0) > 0.98
    assert share(calls.values > 0, held) > 0.97
    assert {tube["verdict"] for tube in tubes} == {"pass"}


def test_the_unit_changes_neither_calls_nor_verdicts(tmp_path):
    counts = plate_with_failures()
    reads, in_reads, _ = segregate(tmp_path, counts)
    bases, in_bases, _ = segregate(tmp_path, counts * 75)
    assert np.array_equal(reads.values, bases.values)
    assert [tube["verdict"] for tube in in_reads] == [tube["verdict"] for tube in in_bases]


def test_each_tube_has_its_own_threshold(tmp_path):
    rng = np.random.default_rng(3)
    held = slices(rng)
    calls, *_ = segregate(tmp_path, reads_of(held, rng) * np.tile([1, 200], 6))
    assert (calls.values == held).mean(axis=0).min() > 0.98


def test_failed_tubes_are_named_and_those_without_signal_call_nothing(tmp_path):
    calls, tubes, log = segregate(tmp_path, plate_with_failures())
    failures = ["empty", "water", "weak", "whole-genome"]
    assert [tube["verdict"] for tube in tubes] == ["pass"] * 12 + failures
    assert calls.values.any(axis=0)[12:].tolist() == [False, False, True, True]
    assert [int(tube["positive"]) for tube in tubes] == calls.values.sum(axis=0).tolist()
    assert (tubes[-1]["chromosomes"], tubes[-1]["reads"]) == ("10", "NA")
    fate = "stay in the tables unless you give --drop-failed"
    assert f"1 of 16 tubes look like water, and {fate}: t13\n" in log


def test_stray_reads_alone_call_nothing_with_or_without_other_tubes(tmp_path):
    rng = np.random.default_rng(4)
    held = slices(rng) * (np.arange(12) > 0)
    counts = reads_of(held, rng)
    for plate in (counts, counts[:, :1]):
        calls, tubes, _ = segregate(tmp_path, plate)
        assert not calls.values[:, 0].any()
        assert tubes[0]["verdict"] in ("empty", "water")


def test_a_few_faint_windows_are_no_slice(tmp_path):
    rng = np.random.default_rng(6)
    counts = reads_of(slices(rng, start_rate=0.06) * (np.arange(12) > 0), rng)
    counts[[100, 700], 0] = 150
    calls, tubes, _ = segregate(tmp_path, counts)
    assert tubes[0]["verdict"] == "empty"
    assert tubes[0]["reason"].startswith("faint windows: ")
    assert not calls.values[:, 0].any()


def test_a_slice_that_holds_little_passes(tmp_path):
    rng = np.random.default_rng(5)
    held = np.hstack([slices(rng), slices(rng, 1, start_rate=0.005)])
    assert segregate(tmp_path, reads_of(held, rng))[1][-1]["verdict"] == "pass"


def test_dropped_and_excluded_tubes_leave_the_tables_and_the_maps(tmp_path):
    counts, matrix = plate_with_failures(), tmp_path / "out" / "npmi.all.1000000.tsv"
    whole, *_ = segregate(tmp_path, counts[:, 1:], "--npmi", "1")
    with_failed = matrix.read_text()
    words = ("--drop-failed", "--exclude", "t0,t99", "--npmi", "1")
    calls, tubes, log = segregate(tmp_path, counts, *words)
    assert calls.tubes == [f"t{tube}" for tube in range(1, 12)]
    assert np.array_equal(calls.values, whole.values[:, :11])
    assert matrix.read_text() != with_failed
    assert len(tubes) == 15
    assert "--exclude matches no NuP: t99\n" in log


def test_the_coverage_table_of_alignments_gives_their_calls_again(simulated, tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    resolutions = ("--resolution", "5000,20000")
    succeed("gam-segregate", simulated / "bams", *resolutions, "--outdir", first)
    succeed("gam-segregate", first / "coverage.all.5000.tsv", *resolutions, "--outdir", second)
    names = {
        f"{kind}.all.{size}.tsv" for kind in ("coverage", "segregation") for size in (5000, 20000)
    }
    others = {"thresholds.tsv", "tubes.tsv", "tubes_mqc.tsv"}
    assert {path.name for path in first.iterdir()} == names | others
    for name in (*names, "thresholds.tsv"):
        assert (first / name).read_text() == (second / name).read_text()


@pytest.mark.parametrize("tag", [(), ("--nup-tag", "CB")])
def test_reads_are_counted_as_by_flagstat_and_few_mapped_ones_fail(tmp_path, tag):
    flags = {"good": [0, 0, 16, 1024, 4, 256, 2048], "<poor>": [0] + [4] * 9, "spare": [0]}
    lines = {
        name: [
            read(f"r{at}", 100 + 10 * at, "A" * 10, flag=flag) + f"\tCB:Z:{name}"
            for at, flag in enumerate(flags[name])
        ]
        for name in flags
    }
    files = {"all": [line for name in lines for line in lines[name]]} if tag else lines
    bams = [
        write_bam(tmp_path / f"{name}.bam", reads, "@SQ\tSN:chr1\tLN:900\n")
        for name, reads in files.items()
    ]
    succeed("gam-segregate", *bams, *tag, "--exclude", "spare", "--outdir", tmp_path / "out")
    tubes = table((tmp_path / "out" / "tubes.tsv").read_text())
    assert [[tube[key] for key in ("nup", "reads", "mapped", "duplicates")] for tube in tubes] == [
        ["<poor>", "10", "1", "0"],
        ["good", "5", "4", "1"],
    ]
    assert tubes[0]["verdict"] != "pass" == tubes[1]["verdict"]
    multiqc = (tmp_path / "out" / "tubes_mqc.tsv").read_text()
    assert "\n&lt;poor&gt;\t" in multiqc
    assert "\ngood\tpass\t5\t80\t25\t" in multiqc


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\t", ";").replace("\n", "\r\n").encode("utf-16"),
        lambda text: gzip.compress(text.replace("chrom", "#chr").replace("stop", "end").encode()),
        lambda text: reordered(text).encode(),
        lambda text: with_row_names(text).encode(),
    ],
)
def test_a_coverage_table_may_be_saved_in_any_way_and_piped(tmp_path, saved):
    (tmp_path / "in").write_bytes(saved(SMALL))
    shell("cat in | gam-segregate --outdir out", tmp_path)
    assert (tmp_path / "out" / "coverage.all.100.tsv").read_text() == SMALL


def test_thousands_of_tubes_keep_their_names(tmp_path):
    names = ['"plate 1"', "end", *map(str, range(2500))]
    text = "\t".join(["chrom", "start", "stop", *names]) + "\n"
    text += "chr1\t0\t100" + "\t5" * len(names) + "\n"
    (tmp_path / "in").write_text(text)
    succeed("gam-segregate", tmp_path / "in", "--outdir", tmp_path / "out")
    assert (tmp_path / "out" / "coverage.all.100.tsv").read_text() == text


@pytest.mark.parametrize(
    ("text", "words", "cause"),
    [
        (
            SMALL.replace("\t250", "\t350"),
            [],
            "line 4: the window chr1:200-350 is not 100 bp like the others",
        ),
        (
            SMALL.replace("200\t250", "300\t350"),
            [],
            "line 4: the window chr1:300-350 follows a gap",
        ),
        (
            SMALL + "chr1\t0\t100\t1\t1\n",
            [],
            "line 6: the window chr1:0-100 overlaps or repeats another",
        ),
        (SMALL.replace("chr1\t0", "chr1\t1"), [], "must start at 0"),
        ("chrom start stop a\nchr1 200 300 5\nchr1 300 400 9\n", [], "give whole contigs"),
        (SMALL.replace("\t30", "\t0"), [], "does not end after its start"),
        (SMALL.replace("\t8", "\t-8"), [], "line 3: b '-8' is not a whole number"),
        (SMALL.replace("\tb", "\ta"), [], "more than one a column"),
        (SMALL + SMALL.replace("\tb", "\tc"), [], "a second header names other tubes"),
        ("chrom start stop a\nchr1 0 9 1\n", [], "like a segregation table"),
        ("chrom start stop a\nchr1 0 9 0\n", [], "only zeros"),
        ("chrom start stop\nchr1 0 9\n", [], "no column for a tube"),
        ("chrom start stop a\n", [], "has no windows"),
        (SMALL, ["--resolution", "150"], "has windows of 100 bp"),
        (SMALL, ["--exclude", "a,b"], "leaves no NuP"),
        (SMALL, ["--vcf", "phased.vcf"], "holds no alleles"),
        (SMALL, ["a.bam"], "must be the only input"),
    ],
)
def test_a_bad_coverage_table_is_refused_with_the_cause(tmp_path, monkeypatch, text, words, cause):
    monkeypatch.chdir(tmp_path)
    phased_vcf(tmp_path, "100=0|1")
    write_bam(tmp_path / "a.bam", [read("r", 100, "A")])
    (tmp_path / "in").write_text(text)
    assert cause in refusal("gam-segregate", "in", *words, "--outdir", "out")
    assert not (tmp_path / "out").exists()


def test_a_run_that_would_leave_no_tube_or_no_read_is_refused(tmp_path):
    reads = [read(f"r{at}", 100, "A", flag=4 * (at > 0)) for at in range(9)]
    words = ("gam-segregate", write_bam(tmp_path / "poor.bam", reads), "--outdir", tmp_path / "out")
    assert "leaves no tube" in refusal(*words, "--drop-failed")
    assert "--min-mapq" in refusal(*words, "--min-mapq", 99)


@needs_shared
def test_real_tubes_get_the_published_calls_and_verdicts():
    reads = WindowTable.read(SHARED / "data/gam-windows/reads-per-window.tsv.gz")
    score = score_real(reads, reads.values, SHARED / "data/gam-windows/tubes.tsv")
    assert min(score.precision, score.recall, score.npmi_correlation) >= 0.95
    assert score.failed.mean() > 0.8
    assert score.passed.mean() <= 0.05
