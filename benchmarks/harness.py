"""What the benchmarks share: their data, their peers, and how a command is measured."""

import compileall
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import fire

ROOT = Path(__file__).resolve().parents[1]

# Options of gam-simulate. Markowski et al. (2021) give the NuPs, the coverage and the share of ALT
# alleles on one homolog for the F123 mouse line; its chromosome 19 has 61 Mb.
_F123 = "--contigs 1 --nups 1123 --coverage 0.0017"
_MOUSE = f"{_F123} --snvs-per-kb 7 --alt-share 0.87"
_HUMAN = f"{_F123} --snvs-per-kb 0.6 --length 100000000"
GAM_SETS = {
    "mouse": f"{_MOUSE} --length 61000000",
    "small": f"{_MOUSE} --length 10000000",
    "few": f"{_MOUSE} --length 61000000 --nups 200",
    "human": _HUMAN,
    "multiplex": f"{_HUMAN} --nups 1143 --nups-per-tube 3 --coverage 0.001",
}

Row = Sequence[object]


class Unavailable(Exception):
    """A peer or a real file that this machine lacks."""


class Cost(NamedTuple):
    cpu_seconds: float  # user and system, of the command and its workers
    seconds: float  # wall clock
    megabytes: float  # peak resident memory of the largest process


def tool(name: str) -> str:
    """One of our executables, from the environment that runs the benchmark."""
    return str(Path(sys.executable).with_name(name))


def peer(name: str) -> str:
    """Another project's executable."""
    path = shutil.which(name)
    if not path:
        raise Unavailable(f"{name} is not on PATH")
    return path


def real(name: str) -> Path:
    """A file of the real data, whose layout is in docs/benchmarks.md."""
    folder = os.environ.get("GAM_REAL_DATA")
    if not folder:
        raise Unavailable("GAM_REAL_DATA does not name a folder of real data")
    path = Path(folder, name).absolute()
    if not path.exists():
        raise Unavailable(f"{path} is absent")
    return path


@contextmanager
def optional(what: str) -> Iterator[None]:
    """Leave out the rest of the block, and say so, if it needs something unavailable."""
    try:
        yield
    except Unavailable as reason:
        print(f"Left out {what}: {reason}", file=sys.stderr)


def cached(name: str, make: Callable[[Path], object], recipe: object = "") -> Path:
    """A folder that `make` fills on first use. Another `recipe` gives another folder."""
    cache = Path(os.environ.get("GAM_BENCHMARK_DATA", ROOT / "build/benchmark-data")).absolute()
    digest = hashlib.sha256(str(recipe).encode()).hexdigest()[:8]
    folder = cache / f"{name}-{digest}"
    if not folder.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix="unfinished-", dir=cache) as scratch:
            unfinished = Path(scratch, name)
            unfinished.mkdir()
            make(unfinished)
            if not folder.exists():  # another benchmark may have made it meanwhile
                unfinished.rename(folder)
    return folder


def simulated(name: str, options: str = "", *, seed: int = 1, bams: bool = False) -> Path:
    """gam-simulate's folder for one of GAM_SETS, changed by `options`, or for `options` alone."""
    words = f"{GAM_SETS.get(name, '')} {options} --seed {seed}".split()
    value_of = dict(zip(words[::2], words[1::2], strict=True))  # of a repeated flag, the last
    flags = [f"{flag}={value}" for flag, value in sorted(value_of.items())]
    if not bams:
        flags.append("--no-bams")
    return cached(name, lambda folder: run(tool("gam-simulate"), folder, *flags), flags)


def run(*command: object) -> str:
    """A command's output. Its messages are shown only if it fails, which ends the benchmark."""
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, errors="replace")
    if done.returncode:
        sys.exit(f"{' '.join(words)} failed:\n{done.stderr[-2000:]}")
    return done.stdout


def measure(*command: object, repeats: int = 1) -> Cost:
    return side_by_side([command], repeats)[0]


def side_by_side(commands: Sequence[Sequence[object]], repeats: int = 3) -> list[Cost]:
    """The least of each cost of each command. They take turns, since a machine's speed drifts."""
    timer = (sys.executable, "-S", Path(__file__).with_name("timer.py"))
    runs: list[list[Cost]] = [[] for _ in commands]
    for _ in range(repeats):
        for costs, command in zip(runs, commands, strict=True):
            costs.append(Cost(*map(float, run(*timer, *command).split())))
    return [Cost(*map(min, zip(*costs, strict=True))) for costs in runs]


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def print_table(columns: Sequence[str], rows: Iterable[Row]) -> None:
    """Markdown, as docs/benchmarks.md shows it."""
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in rows]
    if not lines:
        raise Unavailable("none of its rows could be measured")
    header = "| " + " | ".join(columns) + " |"
    print(header, "|---" * len(columns) + "|", *lines, "", sep="\n", flush=True)


def main(*tables: Callable[..., None]) -> None:
    """A benchmark's command line: the name of a table and its flags, or nothing for all tables.

    The exit status is 1 if no table could be made.
    """
    for package in ("gam_tools", "tools"):  # as pip does, so that no timed run has to
        compileall.compile_dir(ROOT / package, quiet=1)
    if len(sys.argv) > 1:
        by_name = {table.__name__: table for table in tables}
        with optional(sys.argv[1]):
            fire.Fire(by_name)
            return
        sys.exit(1)
    made = 0
    for table in tables:
        with optional(table.__name__):
            table()
            made += 1
    sys.exit(0 if made else 1)
