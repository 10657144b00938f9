import math

import numpy as np
import pytest
from alignment_helpers import read, write_bam
from homolog_helpers import phased_vcf, table
from hypothesis import given, settings
from hypothesis import strategies as st

from gam_tools.homologs.bins import Bins
from gam_tools.homologs.linkage import npmi
from gam_tools.homologs.windows import Coverage, Intervals
from helpers import refusal, succeed

HEADER = "@SQ\tSN:chr1\tLN:4500\n@SQ\tSN:chrX\tLN:1000\n"
SITES = " ".join(f"{pos}=0|1:7" for pos in range(100, 4500, 200))
quick = settings(derandomize=True, deadline=None, max_examples=60)


def patches(base, *positions):
    """Three reads of 10 bases that start on each of these sites."""
    return [
        read(f"{base}{pos}.{copy}", pos, base + "T" * 9) for pos in positions for copy in range(3)
    ]


def vcf_and_outdir(folder, sites=SITES):
    return "--vcf", phased_vcf(folder, sites), "--outdir", folder / "out"


def segregate(folder, nups, *words, sites=SITES):
    for name, reads in nups.items():
        write_bam(folder / "bams" / f"{name}.bam", reads, HEADER)
    return succeed("gam-segregate", folder / "bams", *vcf_and_outdir(folder, sites), *words)


def output(folder, name):
    return (folder / "out" / f"{name}.tsv").read_text()


def column(folder, name, nup):
    return " ".join(row[nup] for row in table(output(folder, name)))


@quick
@given(
    st.lists(st.tuples(st.integers(0, 1), st.integers(0, 60), st.integers(0, 30))),
    st.integers(1, 25),
)
def test_coverage_counts_each_base_once(reads, size):
    lengths, covered = {"a": 50, "b": 37}, np.zeros((2, 100), bool)
    for contig, start, length in reads:
        covered[contig, start : start + length] = True
    bins = Bins(lengths, size)
    contig, start, length = np.array(reads, np.int64).reshape(-1, 3).T
    coverage = Coverage.of(Intervals(contig, start, start + length).merged(), bins)
    expected = [covered["ab".index(name), start:stop].sum() for name, start, stop in bins.rows()]
    assert np.bincount(coverage.window, coverage.bases, len(bins)).tolist() == expected


def test_npmi_by_its_formula_and_at_its_limits():
    rows = ["11110000", "11101000", "00001111", "00000000", "11111111"]
    matrix = npmi(np.array([[letter == "1" for letter in row] for row in rows]))
    expected = [1, math.log(3 / 8 / 0.25) / -math.log(3 / 8), -1, math.nan, 0]
    assert matrix[0] == pytest.approx(expected, nan_ok=True)
    assert matrix[4, 4] == 1


def test_tables_have_the_layout_of_gamtools_and_a_window_can_hold_both_homologs(tmp_path):
    nups = {
        "both": patches("A", 100, 300, 1100, 1300) + patches("G", 1700, 1900, 2100, 2300),
        "empty": [],
        "stray": [
            *patches("G", 100, 300, 1100, 1300),
            read("s", 4100, "AT"),
            read("dup", 3000, "T" * 99, flag=1024),
        ],
    }
    segregate(tmp_path, nups, "--resolution", "1000,2000")
    assert output(tmp_path, "coverage.all.2000").splitlines() == [
        "chrom\tstart\tstop\tboth\tempty\tstray",
        "chr1\t0\t2000\t60\t0\t40",
        "chr1\t2000\t4000\t20\t0\t0",
        "chr1\t4000\t4500\t0\t0\t2",
        "chrX\t0\t1000\t0\t0\t0",
    ]
    assert column(tmp_path, "segregation.all.1000", "both") == "1 1 1 0 0 0"
    assert column(tmp_path, "segregation.hap1.1000", "both") == "1 1 0 0 0 0"
    assert column(tmp_path, "segregation.hap2.1000", "both") == "0 1 1 0 0 0"
    assert column(tmp_path, "segregation.all.1000", "stray") == "1 1 0 0 0 0"
    calls = table(output(tmp_path, "thresholds"))[0]
    assert (calls["positive"], calls["isolated"]) == ("3", "0")
    assert (calls["haplotype1"], calls["haplotype2"], calls["both"]) == ("2", "2", "1")
    assert 2 < int(calls["threshold"]) <= 20


def test_only_the_largest_phase_set_names_the_homologs(tmp_path):
    sites = "100=0|1:1 300=0|1:1 1100=0|1:1 1300=1|0:2 1500=1|0:2"
    nups = {"nup": patches("A", 100, 300, 1100, 1300, 1500)}
    result = segregate(tmp_path, nups, "--resolution", 1000, sites=sites)
    assert column(tmp_path, "coverage.hap2.1000", "nup") == "0 0 0 0 0 0"
    assert column(tmp_path, "segregation.hap1.1000", "nup") == "1 1 0 0 0 0"
    assert output(tmp_path, "phase_sets").splitlines()[1:] == ["chr1\t99\t1100\t1\t3\t2"]
    warning = "warning: using only the largest phase set of each contig, which leaves out 40%"
    assert warning in result.stderr


def test_a_merged_file_gives_the_tables_of_separate_files(tmp_path):
    nups = {"x": patches("A", 100, 300, 1100), "y": patches("G", 300, 1100, 1300, 2100)}
    merged = [f"{line}\tCB:Z:{name}" for name, reads in nups.items() for line in reads]

    def tables(folder, files, *words):
        folder.mkdir()
        segregate(folder, files, "--resolution", 1000, *words)
        return {path.name: path.read_text() for path in folder.glob("out/*")}

    apart = tables(tmp_path / "apart", nups, "--threads", 1)
    merged = tables(tmp_path / "merged", {"all": merged[::-1]}, "--nup-tag", "CB", "--threads", 3)
    assert apart == merged
    assert len(apart) == 10


def test_files_may_name_and_order_their_contigs_differently(tmp_path):
    reads = [line.replace("chr1", "1") for line in patches("G", 2100, 3100)]
    write_bam(tmp_path / "bams" / "other.bam", reads, "@SQ\tSN:X\tLN:1000\n@SQ\tSN:1\tLN:4500\n")
    segregate(tmp_path, {"nup": patches("A", 100)}, "--resolution", 1000)
    assert column(tmp_path, "coverage.hap2.1000", "other") == "0 0 10 10 0 0"


def test_a_name_with_a_space_is_quoted_for_gamtools(tmp_path):
    segregate(tmp_path, {"plate 1": patches("A", 100)})
    assert output(tmp_path, "segregation.all.50000").startswith('chrom\tstart\tstop\t"plate 1"\n')


def test_linkage_differs_between_the_homologs(tmp_path):
    nups = {
        "a": patches("A", 100, 300, 1100, 1300),
        "b": patches("G", 1100, 1300, 2100, 2300),
        "c": [],
    }
    segregate(tmp_path, nups, "--resolution", 1000, "--npmi", "1:1-3,000")
    assert output(tmp_path, "npmi.hap1.1000").splitlines()[:2] == [
        "\tchr1:0-1000\tchr1:1000-2000\tchr1:2000-3000",
        "chr1:0-1000\t1.0000\t1.0000\tNA",
    ]
    assert column(tmp_path, "npmi.hap2.1000", "chr1:2000-3000") == "NA 1.0000 1.0000"
    assert (tmp_path / "out" / "npmi.1000.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--resolution", "0"], "1 or more"),
        (["--npmi", "chr9"], "one contig or range of chr1, chrX"),
        (["--npmi", "chr1 chrX"], "one contig or range"),
        (["--npmi", "chr1:9000-9999"], "past the contig's end"),
    ],
)
def test_refusals_leave_nothing_behind(tmp_path, words, cause):
    bam = write_bam(tmp_path / "nup.bam", patches("A", 100), HEADER)
    assert cause in refusal("gam-segregate", bam, *vcf_and_outdir(tmp_path), *words)
    assert not (tmp_path / "out").exists()


def test_too_many_windows_are_refused_before_any_work(tmp_path):
    bam = write_bam(tmp_path / "nup.bam", patches("A", 100))
    words = ["gam-segregate", bam, *vcf_and_outdir(tmp_path)]
    assert "the limit is 5,000" in refusal(*words, "--resolution", 5000, "--npmi", "chr1")
    assert "100,000,000 bins" in refusal(*words, "--resolution", 1)


def test_a_read_group_without_reads_has_its_column(tmp_path):
    header = HEADER + "@RG\tID:a\n@RG\tSM:x\tID:empty\n"
    reads = [line + "\tRG:Z:a" for line in patches("A", 100, 300)]
    bam = write_bam(tmp_path / "all.bam", reads, header)
    succeed("gam-segregate", bam, "--nup-tag", "RG", *vcf_and_outdir(tmp_path))
    assert column(tmp_path, "segregation.all.50000", "a") == "1 0"
    assert column(tmp_path, "segregation.all.50000", "empty") == "0 0"


def test_contigs_without_phase_are_named_and_no_foreign_flag_is(tmp_path):
    log = segregate(tmp_path, {"a": patches("A", 100, 300)}).stderr
    assert "18% of the genome: chrX" in log
    assert "--nup-tag" in log and "--assay" not in log


def test_a_thousands_comma_is_not_taken_for_two_resolutions(tmp_path):
    words = (*vcf_and_outdir(tmp_path), "--resolution", "12,500")
    assert "without commas" in refusal("gam-segregate", tmp_path, *words)


@pytest.mark.parametrize(
    ("words", "needs"),
    [
        ("--by-parent", "--vcf"),
        ("--sample S", "--vcf"),
        ("--include-filtered", "--vcf"),
        ("--min-base-quality 20", "--vcf"),
        ("--min-probability 0.8", "--vcf"),
        ("--min-mapq 30", "alignments"),
        ("--nup-tag CB", "alignments"),
    ],
)
def test_an_option_warns_when_the_run_lacks_what_it_is_for(tmp_path, words, needs):
    reads = [line + "\tCB:Z:a" for line in patches("A", 100, 300)]
    bam = write_bam(tmp_path / "nup.bam", reads, HEADER)
    (coverage := tmp_path / "coverage.tsv").write_text("chrom start stop a\nchr1 0 100 7\n")

    def log(*inputs):
        options = (*words.split(), "--outdir", tmp_path / "out")
        return succeed("gam-segregate", *inputs, *options).stderr

    warning = f"warning: {words.split()[0]} is ignored: it is only for a run with {needs}\n"
    assert warning in log(coverage)
    assert (warning in log(bam)) == (needs == "--vcf")
    assert "is ignored" not in log(bam, "--vcf", phased_vcf(tmp_path, SITES))
