"""--bams, --help, and what is refused."""

import gzip
import json

import pytest
from engine import PIPELINE, gam_phase

from helpers import succeed, vcf_records


@pytest.fixture
def small(launch):
    succeed("gam-simulate", launch.folder, "--contigs", 2, "--length", 20_000, "--nups", 8, "--coverage", 0.3)
    return launch


def test_a_pattern_a_region_and_a_sample_that_looks_like_a_number(small):
    vcf = small.folder / "variants.vcf"
    header, records = vcf.read_text().split("FORMAT\t")
    vcf.write_text(header + "FORMAT\t007\n" + records.partition("\n")[2])
    options = ["--sample", "007", "--region", "chr2:1,000-15,000", "--method", "graph"]
    small.succeed("--bams", "bams/*", "--vcf", "variants.vcf", *options, "--report", "false")
    assert small.records("007") == gam_phase(small.folder / "bams", "--vcf", vcf, *options)


def test_a_run_that_phases_nothing_fails(small):
    status, printed = small.run("--bams", "bams", "--vcf", "variants.vcf", "--min_quality", 100)
    assert status != 0
    assert "nothing was phased on any contig" in printed
    assert not list(small.results.glob("*.vcf.gz"))


def test_another_pipeline_can_include_the_module_of_gam_phase(small):
    small.succeed("--bams", "bams/*.bam", "--vcf", "variants.vcf", script="tests/one_task.nf", strict=True)
    (phased,) = small.folder.glob("work/*/*/one.phased.vcf.gz")
    records = vcf_records(gzip.decompress(phased.read_bytes()).decode())
    assert records == gam_phase(small.folder / "bams", "--vcf", small.folder / "variants.vcf")


def test_help_lists_every_parameter_and_writes_nothing(launch):
    printed = launch.succeed("--help")
    sections = json.loads((PIPELINE / "nextflow_schema.json").read_text())["$defs"].values()
    assert all(f"  --{name} " in printed for section in sections for name in section["properties"])
    assert not launch.results.exists()


def test_stubs_reach_every_process_with_the_strict_parser(launch):
    for name in ("nup.bam", "hic.bam", "long.bam", "any.vcf", "tube.fastq", "any.fa"):
        (launch.folder / name).touch()
    sheet = "path,assay,fastq_1\nnup.bam,gam\nhic.bam,hic\nlong.bam,long\n,,tube.fastq\n"
    (launch.folder / "sheet.tsv").write_text(sheet.replace(",", "\t"))
    steps = ["--reference", "any.fa", "--haplotag", "--segregate", "--copynumber", "--contacts", "--shards", 1]
    steps += ["--father", "any"]
    launch.succeed("-stub", "--input", "sheet.tsv", "--vcf", "any.vcf", "--panel", "any.vcf", *steps, strict=True)
    modules = {module.stem.upper() for module in (PIPELINE / "modules").iterdir()}
    assert set(launch.tasks("COMPLETED")) == modules - {"BOWTIE2_INSPECT", "GAM_PHASE", "GAM_SIMULATE"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--bams a.bam --vcf a.vcf --batch-size 5", "there is no parameter --batch-size; did you mean --batch_size?"),
        ("--bams a.bam --vcf a.vcf --shards 0", "--shards takes a whole number, 1 or more, not '0'"),
        ("--bams a.bam b.bam --vcf a.vcf", "put the pattern of --bams in quotes"),
        ("--bams a.bam --vcf a.vcf --contacts", "--contacts reads alignments of assay hic, and no input is one"),
        ("--fastqs a.bam --vcf a.vcf", "FASTQ files need --reference"),
        ("--input sheet.csv --vcf a.vcf", "sheet.csv, line 3: b.bam does not exist"),
    ],
)
def test_bad_parameters_are_refused_before_any_task(launch, words, message):
    (launch.folder / "sheet.csv").write_text("path\na.bam\nb.bam\n")
    for name in ("a.bam", "a.vcf"):
        (launch.folder / name).touch()
    status, printed = launch.run(*words.split())
    assert status != 0
    assert message in printed
    assert not list(launch.folder.glob("work/*/*"))
