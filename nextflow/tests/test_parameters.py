"""--bams, --help, and what is refused."""

import subprocess

import pytest
from engine import PIPELINE, gam_phase, gzipped_records
from platforms import pipeline_parameters

from helpers import succeed


@pytest.fixture
def small(launch):
    design = "--contigs 2 --length 20000 --nups 8 --coverage 0.3"
    succeed("gam-simulate", launch.folder, *design.split())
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


@pytest.mark.parametrize(
    ("module", "strict"),
    [("gam_phase/main.nf", True), ("gam_phase.nf", True), ("gam_phase.nf", False)],
)
def test_another_pipeline_can_include_a_module_by_its_path_of_any_release(small, module, strict):
    script = small.folder / "pipeline/tests/one_task.nf"
    script.write_text(script.read_text().replace("gam_phase/main.nf", module))
    inputs = ("--bams", "bams/*.bam", "--vcf", "variants.vcf")
    small.succeed(*inputs, script="tests/one_task.nf", strict=strict)
    (phased,) = small.folder.glob("work/*/*/one.phased.vcf.gz")
    expected = gam_phase(small.folder / "bams", "--vcf", small.folder / "variants.vcf")
    assert gzipped_records(phased) == expected


def test_help_lists_every_parameter_and_writes_nothing(launch):
    printed = launch.succeed("--help")
    assert [name for name in pipeline_parameters() if f"  --{name} " not in printed] == []
    assert not launch.results.exists()


def test_stubs_reach_every_process_with_the_strict_parser(launch):
    for name in ("nup.bam", "hic.bam", "long.bam", "any.vcf", "tube.fastq", "any.fa"):
        (launch.folder / name).touch()
    sheet = "path,assay,fastq_1\nnup.bam,gam\nhic.bam,hic\nlong.bam,long\n,,tube.fastq\n"
    (launch.folder / "sheet.tsv").write_text(sheet.replace(",", "\t"))
    inputs = "--input sheet.tsv --vcf any.vcf --panel any.vcf --reference any.fa --father any"
    steps = "--haplotag --segregate --copynumber --contacts"
    launch.succeed("-stub", *inputs.split(), *steps.split(), strict=True)
    modules = {path.parent.name.upper() for path in PIPELINE.glob("modules/*/main.nf")}
    unused = {"BOWTIE2_INSPECT", "GAM_PHASE", "GAM_SIMULATE"}
    assert set(launch.tasks("COMPLETED")) == modules - unused
    homologs = [f"PIPELINE:HOMOLOGS:GAM_{step[2:].upper()}" for step in steps.split()]
    assert set(homologs) < set(launch.processes("COMPLETED"))


def test_the_engines_linter_finds_no_error(launch):
    command = [PIPELINE / "tests/nextflow", "lint", "pipeline"]
    done = subprocess.run(command, cwd=launch.folder, capture_output=True, text=True)
    assert done.returncode == 0 and "had no errors" in done.stdout, done.stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--bams a.bam --batch-size 5", "no parameter --batch-size; did you mean --batch_size?"),
        ("--bams a.bam --shards 0", "--shards takes a whole number, 1 or more, not '0'"),
        ("--bams a.bam b.bam --vcf a.vcf", "put the pattern of --bams in quotes"),
        ("--bams a.bam --vcf a.vcf --contacts", "--contacts reads alignments of assay hic, and no"),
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
