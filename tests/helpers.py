"""Small inputs that can be checked by eye, and a way to run the tools."""

import importlib
import io
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from gam_tools.methods.options import PhasingOptions
from gam_tools.model.assay import Assay
from gam_tools.model.dataset import Dataset, Provenance
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.sites import Sites
from gam_tools.steps.evidence import EvidenceOptions, pool_evidence
from gam_tools.steps.merge import merge_windows
from gam_tools.steps.phase_window import phase_windows

SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the real data in ../shared is absent"
)
COUNTS = {"R": (1, 0), "A": (0, 1), "B": (1, 1)}
VCF_COLUMNS = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT"


def observations(matrix, assay=Assay.GAM, spacing=100, quality=0):
    """A line per molecule and a letter per site: R for REF, A for ALT, B for both, - for unseen."""
    lines = matrix.split()
    rows = [
        (molecule, site, *COUNTS[letter])
        for molecule, line in enumerate(lines)
        for site, letter in enumerate(line)
        if letter != "-"
    ]
    sites = snvs(spacing * np.arange(1, len(lines[0]) + 1))
    molecules = Molecules.named([f"m{number:04d}" for number in range(len(lines))], assay)
    return Observations.from_rows(sites, molecules, *np.array(rows).T, np.full(len(rows), quality))


def snvs(pos):
    """A/G sites at these positions."""
    return Sites(pos, np.full(len(pos), b"A"), np.full(len(pos), b"G"))


def solve(observed, method="likelihood", window_size=20_000, threads=1, **options):
    """The solution that the steps give for one contig's observations."""
    dataset = Dataset.in_memory("test", Provenance(), {"chr1": observed})
    evidence = pool_evidence([dataset], EvidenceOptions(window_size))
    windows = phase_windows(evidence, PhasingOptions(method, **options))
    return merge_windows([windows]).load("chr1", threads)


def blocks(phasing):
    """A line per block: the allele on its first haplotype at each site, or - outside it."""
    allele = np.where(phasing.haplotype < 0, "1", "0")
    numbers = range(len(phasing.block_sizes()))
    return ["".join(np.where(phasing.block == block, allele, "-")) for block in numbers]


def write_vcf(path, records, samples="S", header=""):
    """Records are lines of `CHROM POS REF ALT FILTER FORMAT CALL...`."""
    lines = ["##fileformat=VCFv4.2", *header.split()]
    lines.append("\t".join([VCF_COLUMNS, *samples.split()]))
    for chrom, pos, ref, alt, filters, *calls in map(str.split, records.strip().splitlines()):
        lines.append("\t".join([chrom, pos, ".", ref, alt, ".", filters, ".", *calls]))
    path.write_text("\n".join(lines) + "\n")
    return path


def vcf_records(text):
    return [line for line in text.splitlines() if not line.startswith("#")]


class Run(NamedTuple):
    status: int
    stdout: bytes
    stderr: str

    @property
    def text(self):
        return self.stdout.decode()


def command(tool):
    module = tool.removeprefix("gam-").replace("-", "_")
    return importlib.import_module(f"gam_tools.tools.{module}").main


def run(tool, *words):
    """Run a tool inside this process, which is quick."""
    stdout, stderr = io.TextIOWrapper(io.BytesIO(), write_through=True), io.StringIO()
    with redirect_stdout(stdout), redirect_stderr(stderr):
        status = command(tool).run([str(word) for word in words])
    return Run(status, stdout.buffer.getvalue(), stderr.getvalue())


def succeed(tool, *words):
    result = run(tool, *words)
    assert result.status == 0, result.stderr
    return result


def refusal(tool, *words):
    """The one line with which a tool refuses."""
    result = run(tool, *words, "--quiet")
    assert result.status in (1, 2)
    assert len(result.stderr.splitlines()) == 1, result.stderr
    return result.stderr


def executable(tool):
    return str(Path(sys.executable).with_name(tool))


def shell(script, folder):
    """Run installed tools as real processes, for pipes, signals and limits."""
    prefix = f'set -o pipefail; PATH="{Path(sys.executable).parent}:$PATH"; '
    bash = ["bash", "-c", prefix + script]
    done = subprocess.run(bash, cwd=folder, capture_output=True, timeout=120)
    return Run(done.returncode, done.stdout, done.stderr.decode())
