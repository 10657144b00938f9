"""The test profile, from a folder with a space and a quote in its name."""

import pysam
import pytest
from engine import gam_phase

from gam_tools import __version__

TASKS = {
    "GAM_SIMULATE": 1,
    "SPLIT_VCF": 1,
    "GAM_EXTRACT": 3,
    "GAM_EVIDENCE": 3,
    "GAM_PHASE_WINDOW": 6,
    "GAM_MERGE": 3,
    "GAM_ASSIGN": 3,
    "GATHER_VCF": 1,
    "GAM_EVAL": 1,
    "GAM_REPORT": 1,
}


@pytest.fixture(scope="module")
def local(shared_launch):
    shared_launch.succeed("-profile", "test")
    assert shared_launch.tasks("COMPLETED") == TASKS
    return shared_launch


def expected(launch, *words):
    data = launch.results / "simulated"
    return gam_phase(data / "bams", "--vcf", data / "variants.vcf", "--window-size", 400, *words)


def test_records_equal_those_of_gam_phase(local):
    assert local.records("simulated") == expected(local)


def test_results_are_indexed_measured_and_versioned(local):
    with pysam.TabixFile(str(local.results / "simulated.phased.vcf.gz")) as vcf:
        fetched = [line for contig in ("chr1", "chr2", "chr3") for line in vcf.fetch(contig)]
    assert fetched == local.records("simulated")
    assert float(local.metrics("simulated")["global_agreement_percent"]) > 90
    assert "<html" in (local.results / "simulated.report.html").read_text()
    versions = (local.results / "pipeline_info/versions.yml").read_text().splitlines()
    assert {f"{process}: {__version__}" for process in [*TASKS, "pipeline"]} < set(versions)


def test_the_processes_keep_the_full_names_by_which_a_configuration_selects_them(local):
    outer = {"GAM_SIMULATE", "GAM_EVAL", "GAM_REPORT"}
    names = {f"PIPELINE:{name}" if name in outer else f"PIPELINE:PHASE:{name}" for name in TASKS}
    assert set(local.processes("COMPLETED")) == names


def test_resume_runs_no_task_again(local):
    local.succeed("-profile", "test", "-resume")
    assert (local.tasks("CACHED"), local.tasks("COMPLETED")) == (TASKS, {})


def test_resume_with_another_option_runs_only_the_steps_that_it_changes(local):
    local.succeed("-profile", "test", "-resume", "--min_quality", 20, "--report", "false")
    assert local.tasks("COMPLETED") == {"GAM_ASSIGN": 3, "GATHER_VCF": 1, "GAM_EVAL": 1}
    assert local.records("simulated") == expected(local, "--min-quality", 20)


def test_in_the_container_with_the_strict_parser(launch):
    launch.succeed("-profile", "test,podman", tools=None, strict=True)
    assert launch.tasks("COMPLETED") == TASKS
    assert launch.records("simulated") == expected(launch)
