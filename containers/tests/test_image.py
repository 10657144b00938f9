"""The image, as an unknown user with a read-only root and no network."""

import gzip
import os
import subprocess
import tomllib
from pathlib import Path

import pytest

from gam_tools import __version__
from helpers import succeed, vcf_records

PROJECT = Path(__file__).resolve().parents[2]
USER = 4321


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("Ann's data")
    os.chown(folder, USER, USER)
    return folder


def in_image(script, folder, *options, image="IMAGE"):
    confined = ["--user", f"{USER}:{USER}", "--read-only", "--network=none", "--cap-drop=all"]
    podman = ["podman", "run", "--rm", "--pull=never", "--volume", f"{folder}:/data"]
    shell = ["bash", "-euo", "pipefail", "-c", script]
    command = [*podman, *confined, *options, os.environ[image], *shell]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="module")
def simulated(data):
    in_image("gam-simulate sim --contigs 2 --length 200000 --nups 60 --coverage 0.04", data)
    return data / "sim"


def test_it_runs_as_that_user_on_a_read_only_root_and_has_no_compiler(data):
    script = "id -u; ps -o comm= $$; command -v gcc || echo slim; touch /var/own 2>&1 || true"
    user, process, compiler, refusal = in_image(script, data).stdout.splitlines()
    assert (user, process, compiler) == (str(USER), "bash", "slim")
    assert "Read-only file system" in refusal


def test_only_the_second_image_has_the_aligners(data):
    script = "type -P gam-phase bcftools bowtie2 cutadapt samtools | wc -l || true"
    assert in_image(script, data, image="IMAGE").stdout == "1\n"
    assert in_image(script, data, image="ALIGN_IMAGE").stdout == "5\n"


def test_it_holds_every_tool(data):
    tools = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["scripts"]
    versions = in_image("; ".join(f"{tool} --version" for tool in tools), data).stdout
    assert versions.splitlines() == [f"{tool} {__version__}" for tool in tools]


def test_every_module_imports(data):
    script = """import gam_tools, importlib, pkgutil
for module in pkgutil.walk_packages(gam_tools.__path__, "gam_tools."):
    print(importlib.import_module(module.name).__name__)"""
    imported = in_image(f"python -c '{script}'", data).stdout.split()
    sources = PROJECT.glob("gam_tools/kernels/*.pyx")
    kernels = {f"gam_tools.kernels.{source.stem}" for source in sources}
    assert kernels < set(imported)


def test_the_steps_give_the_records_that_gam_phase_gives_outside(data, simulated):
    steps = """gam-extract sim/bams --vcf sim/variants.vcf | gam-evidence | gam-phase-window |
        gam-merge | gam-assign --vcf sim/variants.vcf --output steps.vcf.gz"""
    # Not even /tmp can be written, as with Docker's --read-only.
    in_image(steps, data, "--read-only-tmpfs=false")
    inside = gzip.decompress((data / "steps.vcf.gz").read_bytes()).decode()
    inputs = (simulated / "bams", "--vcf", simulated / "variants.vcf")
    outside = vcf_records(succeed("gam-phase", *inputs).text)
    assert vcf_records(inside) == outside
    assert sum("|" in record for record in outside) > len(outside) / 2
    assert (data / "steps.vcf.gz.tbi").stat().st_uid == USER


def test_it_draws_without_a_home_and_without_a_warning(data, simulated):
    script = """
    gam-phase sim/bams --vcf sim/variants.vcf -o phased.vcf --report report.html --quiet
    gam-segregate sim/bams --vcf phased.vcf --resolution 20000 --npmi chr1 --outdir tables --quiet
    """
    assert in_image(script, data).stderr == ""
    assert "<svg" in (data / "report.html").read_text()
    assert (data / "tables/npmi.20000.png").read_bytes().startswith(b"\x89PNG")
