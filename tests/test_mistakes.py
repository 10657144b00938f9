"""Mistakes that leave every file valid, in each tool that they could mislead."""

import itertools

import pytest
from alignment_helpers import counts, read, snv_vcf, write_bam

from helpers import succeed, write_vcf

SITES = range(100, 130)


@pytest.fixture(autouse=True)
def _in_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


TOOLS = [
    "gam-extract --output out.npz",
    "gam-haplotag --outdir out",
    "gam-haplotag --outdir out --assay paired",
    "gam-segregate --outdir out --resolution 1000000",
    "gam-copynumber --resolution 10000000",
    "gam-contacts",
]


def log_of(words, folder, bases="A" * 30, contigs=("chr1",), nups=5):
    """Each file has four pairs of reads over 30 phased A/G sites."""
    mates = itertools.product(range(4), (65, 129))
    reads = [read(f"r{pair}", SITES[0], bases, flag=flag) for pair, flag in mates]
    bams = [write_bam(folder / f"{number}.bam", reads) for number in range(nups)]
    records = [f"{contig} {pos} A G . GT 0|1" for contig in contigs for pos in SITES]
    vcf = write_vcf(folder / "v.vcf", "\n".join(records))
    return succeed(*words.split(), *bams, "--vcf", vcf).stderr


@pytest.mark.parametrize("words", TOOLS)
def test_a_vcf_of_another_build_is_noticed_by_its_bases(words, tmp_path):
    assert "another sample or genome build" not in log_of(words, tmp_path)
    log = log_of(words, tmp_path, bases="AC" * 15)
    assert log.count("50% of the bases over sites are neither") == 1


@pytest.mark.parametrize("words", TOOLS)
def test_a_contig_that_only_the_vcf_has_is_named(words, tmp_path):
    log = log_of(words, tmp_path, contigs=("chr1", "NC_000068.7"))
    assert log.count("v.vcf: NC_000068.7\n") == 1


@pytest.mark.parametrize("words", ["gam-phase --method graph", TOOLS[1], TOOLS[3]])
def test_a_merged_or_bulk_file_taken_for_one_nup_draws_a_warning(words, tmp_path):
    assert "--nup-tag" not in log_of(words, tmp_path)
    assert "just 1 NuP of GAM" in log_of(words, tmp_path, nups=1)


@pytest.mark.parametrize(
    ("first", "second", "stale"),
    [
        (TOOLS[1], TOOLS[1] + " --split", "0.bam"),
        (TOOLS[3], TOOLS[3] + "0", "coverage.all.1000000.tsv"),
    ],
)
def test_what_an_earlier_run_left_in_the_folder_is_named(first, second, stale, tmp_path):
    assert "did not write" not in log_of(first, tmp_path) + log_of(first, tmp_path)
    assert f"did not write: {stale}" in log_of(second, tmp_path)


@pytest.mark.parametrize(
    "header",
    [
        "##contig=<ID=1,length=900> ##contig=<ID=MT,length=16569>",
        "##source=PLINKv1.90 ##contig=<ID=1,length=21>",
        "##contig=<ID=1,length=2147483647>",
    ],
)
def test_lengths_that_say_nothing_of_the_build_are_no_mistake(tmp_path, header):
    contigs = "@SQ\tSN:chr1\tLN:900\n@SQ\tSN:chrM\tLN:16571\n"
    bam = write_bam(tmp_path / "a.bam", [read("r", 10, "A")], contigs)
    vcf = snv_vcf(tmp_path, 10, 20, contig="1", header=header)
    assert counts(bam, "--vcf", vcf) == {("a", 10): (1, 0)}


@pytest.mark.parametrize(("call", "warns"), [("GT 0|1", True), ("GT:PS 0|1:10", False)])
def test_a_few_phased_calls_without_a_phase_set_draw_a_warning(tmp_path, call, warns):
    records = [f"chr1 {pos} A G . {call if pos < 12 else 'GT 0/1'}" for pos in range(10, 15)]
    vcf = write_vcf(tmp_path / "v", "\n".join(records))
    bam = write_bam(tmp_path / "a.bam", [read("r", 10, "AAAAA")])
    for words in (["gam-extract", "--use-phase"], ["gam-haplotag"]):
        log = succeed(*words, bam, "--vcf", vcf, "--assay", "paired", "-o", tmp_path / "out").stderr
        assert ("no PS" in log) == warns
