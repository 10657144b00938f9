"""What the benchmarks share: their data, their peers, and how a command is measured."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
DATA = Path(os.environ.get("GAM_BENCHMARK_DATA", ROOT / "build" / "benchmark-data"))
HUMAN = "snv_per_kb=0.6 alt_on_first=0.5 length=100000000"
GAM_SETS = {
    "small": "length=10000000 --seed 5 --bams",
    "mouse": "--bams",
    "mouse-x4": "--contigs 4 --bams",
    "few": "nups=200 --seed 3",
    "human": f"{HUMAN} --seed 2",
    "multiplex": f"--pool 3 nups=1143 covered=0.001 {HUMAN} --seed 4",
    "genome": "--contigs 19 length=137000000",
}


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float  # peak resident memory of the largest process


def skip(reason: str) -> None:
    print(f"skipped: {reason}")
    sys.exit(0)


def shared(path: str) -> Path:
    if not (SHARED / path).exists():
        skip(f"../shared/{path} is absent")
    return SHARED / path


def peer(name: str) -> str:
    found = shutil.which(name)
    if not found:
        skip(f"{name} is not on PATH")
    return str(found)


def tool(name: str) -> str:
    """One of our executables, from the environment that runs the benchmark."""
    return str(Path(sys.executable).with_name(name))


def simulated(name: str, arguments: Sequence[object] = (), simulator: str = "simulate_gam.py") -> Path:
    """The folder of a set from the independent simulator, made on first use."""
    folder = DATA / name
    if not folder.exists():
        unfinished = DATA / f"{name}.unfinished"
        words = [*GAM_SETS.get(name, "").split(), *map(str, arguments)]
        subprocess.run([sys.executable, "-B", shared(f"yardstick/{simulator}"), unfinished, *words], check=True)
        unfinished.rename(folder)
    return folder


def measure(*command: object, repeats: int = 1) -> Cost:
    """The fastest of some runs. A command's messages are shown only if it fails."""
    costs = []
    for _ in range(repeats):
        timer = [sys.executable, "-S", Path(__file__).with_name("timer.py")]
        done = subprocess.run([str(word) for word in (*timer, *command)], capture_output=True)
        if done.returncode:
            sys.exit(f"{command[0]} failed:\n{done.stderr[-2000:].decode(errors='replace')}")
        costs.append(Cost(*(float(done.stdout.split()[at]) for at in (1, 0, 2))))
    return min(costs)


def score(phased: Path, truth: Path, keep: float = 1) -> dict[str, Any]:
    """The verdict of the independent scorer."""
    command = [sys.executable, "-B", str(shared("yardstick/score.py")), str(phased), str(truth), "--keep", str(keep)]
    return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def pooled(verdicts: Iterable[dict[str, Any]]) -> dict[str, Any]:
    """The scorer's verdicts on several sets, as one."""
    every = list(verdicts)
    total = {key: sum(one[key] for one in every) for key in ("phased", "false_phased", "blocks", "switches")}
    total["switch_rate"] = 100 * total["switches"] / (total["phased"] - total["blocks"])
    total["agreement"] = sum(one["agreement"] * one["phased"] for one in every) / total["phased"]
    bins = {name: zip(*(one["pq_bins"][name] for one in every), strict=True) for name in every[0]["pq_bins"]}
    return total | {"pq_bins": {name: list(map(sum, columns)) for name, columns in bins.items()}}


def is_honest(sites: float, predicted: float, wrong: float) -> bool:
    """Of one range of PQ."""
    return wrong <= 1.5 * predicted + 0.0005 * sites


def pq_verdict(verdict: dict[str, Any]) -> str:
    bins = verdict["pq_bins"].values()
    text = ", ".join(f"{wrong:,}/{predicted:,}" for _, predicted, wrong in bins)
    return text if all(is_honest(*one) for one in bins) else f"{text} (over)"


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row at a time, as docs/benchmarks.md shows it."""
    print("| " + " | ".join(columns) + " |\n" + "|---" * len(columns) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
