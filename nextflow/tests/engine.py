"""Running the real engine in a folder, and reading what it did."""

import csv
import gzip
import os
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

from helpers import succeed, vcf_records

PIPELINE = Path(__file__).resolve().parents[1]
TOOLS = Path(sys.executable).parent


class Launch:
    """A folder that holds a copy of the pipeline, its work folder and its results."""

    def __init__(self, folder):
        self.folder, self.results = folder, folder / "results"
        shutil.copytree(PIPELINE, folder / "pipeline", symlinks=True)

    def run(self, *words, script="main.nf", strict=False, tools=TOOLS):
        """The exit status and all that was printed. On PATH, only `tools` has gam-tools."""
        others = [folder for folder in os.get_exec_path() if not Path(folder, "gam-phase").exists()]
        environment = os.environ | {
            "PATH": os.pathsep.join([str(tools), *others] if tools else others),
            "NXF_SYNTAX_PARSER": "v2" if strict else "v1",
            "NXF_ANSI_LOG": "false",
        }
        command = [PIPELINE / "tests/nextflow", "run", f"pipeline/{script}", *map(str, words)]
        done = subprocess.run(
            command,
            cwd=self.folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=1800,
        )
        return done.returncode, done.stdout

    def succeed(self, *words, **how):
        status, printed = self.run(*words, **how)
        assert status == 0, printed
        return printed

    def processes(self, status):
        """The full name of the process of each task that ended so in the last run."""
        rows = table(self.results / "pipeline_info/trace.tsv")
        return [row["name"].split()[0] for row in rows if row["status"] == status]

    def tasks(self, status):
        """How many tasks of each process ended so in the last run."""
        return Counter(name.rpartition(":")[2] for name in self.processes(status))

    def records(self, individual):
        return gzipped_records(self.results / f"{individual}.phased.vcf.gz")

    def metrics(self, individual):
        """Those of the whole genome."""
        return table(self.results / f"{individual}.metrics.tsv")[-1]


def gzipped_records(path):
    return vcf_records(gzip.decompress(path.read_bytes()).decode())


def table(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def gam_phase(*words):
    records = vcf_records(succeed("gam-phase", *words).text)
    assert any("|" in record for record in records)
    return records
