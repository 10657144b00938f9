"""gam-segregate's windows and verdicts: on real tubes against the published calls, and on simulated ones."""

import csv
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from old_harness import DATA, measure, print_table, shared, tool

from gam_tools.homologs.windows import npmi
from gam_tools.model.arrays import Bools, Ints

PUBLISHED_THRESHOLD = 20  # a window with more reads is positive
LEAST_MAPPED = 0.15
RESOLUTIONS = (50_000, 250_000, 1_000_000)
FAILED, WHOLE_NUCLEI = 10, 3  # the last tubes of a simulated plate
PLATE = (
    f"--contigs 3 --length 20000000 --background 2 --leakage 0.001 --seed 2 "
    f"--failed-tubes {FAILED} --whole-nuclei {WHOLE_NUCLEI}"
)
SETS = {"1 NuP": "--nups 300", "4 NuPs": "--nups 600 --nups-per-tube 4"}


class WindowTable(NamedTuple):
    windows: np.ndarray  # chrom, start and stop, as text
    tubes: list[str]
    values: Ints  # a row per window

    @classmethod
    def read(cls, path: Path) -> "WindowTable":
        cells = np.loadtxt(path, str)
        return cls(cells[1:, :3], cells[0, 3:].tolist(), cells[1:, 3:].astype(np.int64))

    def write(self, path: Path) -> None:
        header = "\t".join(["chrom", "start", "stop", *self.tubes])
        np.savetxt(path, np.hstack([self.windows, self.values.astype(str)]), "%s", "\t", header=header, comments="")

    def only(self, tubes: slice) -> "WindowTable":
        return WindowTable(self.windows, self.tubes[tubes], self.values[:, tubes])


class RealScore(NamedTuple):
    precision: float
    recall: float
    npmi_correlation: float
    failed: Bools  # whether QC names each
    controls: Bools
    passed: Bools


def rows_of(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def named_by_qc(outdir: Path) -> Bools:
    return np.array([row["verdict"] != "pass" for row in rows_of(outdir / "tubes.tsv")])


def share(part: Bools, whole: Bools) -> float:
    return float((part & whole).sum() / whole.sum())


def count(named: Bools) -> str:
    return f"{named.sum()} of {len(named)}"


def cis_npmi(positive: Bools, chrom: np.ndarray) -> np.ndarray:
    matrices = (npmi(positive[chrom == name]) for name in np.unique(chrom))
    return np.concatenate([matrix[np.triu_indices_from(matrix, 1)] for matrix in matrices])


def score_real(reads: WindowTable, given: Ints) -> RealScore:
    """The tool sees `given`, for failed tubes too; the published calls come from `reads`."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        reads._replace(values=given).write(folder / "given.tsv")
        measure(tool("gam-segregate"), folder / "given.tsv", "--outdir", folder)
        called, named = WindowTable.read(folder / "segregation.all.1000000.tsv").values > 0, named_by_qc(folder)
    by_name = {row["tube"]: row for row in rows_of(shared("data/gam-windows/tubes.tsv"))}
    tubes = [by_name[name] for name in reads.tubes]
    passed = np.array([tube["passed_qc"] == "1" for tube in tubes])
    is_control = np.array(["control" in tube["contents"] for tube in tubes])
    failed = np.array([int(tube["mapped"]) < LEAST_MAPPED * int(tube["reads"]) for tube in tubes]) & ~is_control
    ours, theirs = called[:, passed], reads.values[:, passed] > PUBLISHED_THRESHOLD
    linkage = np.array([cis_npmi(calls, reads.windows[:, 0]) for calls in (ours, theirs)])
    correlation = np.corrcoef(linkage[:, np.isfinite(linkage).all(axis=0)])[0, 1]
    verdicts = named[failed], named[is_control], named[passed]
    return RealScore(share(theirs, ours), share(ours, theirs), correlation, *verdicts)


def real_rows() -> Iterator[list[str]]:
    reads, rng = WindowTable.read(shared("data/gam-windows/reads-per-window.tsv.gz")), np.random.default_rng(1)
    odd, even, counts = reads.only(slice(0, None, 2)), reads.only(slice(1, None, 2)), reads.values
    for name, table, given in (
        ("As published", reads, counts),
        ("Odd tubes alone", odd, odd.values),
        ("Even tubes alone", even, even.values),
        ("55 to 75 bases a read", reads, (counts * rng.uniform(55, 75, counts.shape)).astype(np.int64)),
        ("5 times the reads", reads, rng.poisson(5 * counts)),
        ("A quarter of the reads", reads, rng.binomial(counts, 0.25)),
        ("A tenth of the reads", reads, rng.binomial(counts, 0.1)),
        ("5 more stray reads a window", reads, counts + rng.poisson(5, counts.shape)),
    ):
        score = score_real(table, given)
        yield [name, *(f"{value:.3f}" for value in score[:3]), *map(count, score[3:])]


def simulated_rows(name: str, arguments: str) -> Iterator[list[str]]:
    folder, sizes = DATA / f"plate-{name.split()[0]}", ",".join(map(str, RESOLUTIONS))
    if not folder.exists():
        measure(tool("gam-simulate"), folder, *PLATE.split(), *arguments.split(), "--true-windows", sizes)
    good = slice(-FAILED - WHOLE_NUCLEI)

    def positive(path: Path) -> Bools:
        return WindowTable.read(path).only(good).values > 0

    with tempfile.TemporaryDirectory() as scratch:
        outdir, words = Path(scratch), ("--vcf", folder / "truth.vcf", "--resolution", sizes)
        measure(tool("gam-segregate"), folder / "bams", *words, "--outdir", outdir)
        for size in RESOLUTIONS:
            called, sliced = (
                [positive(Path(f"{stem}.{table}.{size}.tsv")) for table in ("all", "hap1", "hap2")]
                for stem in (outdir / "segregation", folder / "windows/sliced")
            )
            sequenced = positive(folder / f"windows/sequenced.all.{size}.tsv")
            recalls = share(called[0], sequenced), share(called[0], sliced[0]), share(sequenced, sliced[0])
            named = named_by_qc(outdir)
            verdicts = count(named[good.stop :]), count(named[good][sequenced.any(axis=0)])
            figures = (*map(share, sliced, called), *recalls)
            yield [name, f"{size // 1000:,} kb", *(f"{value:.3f}" for value in figures), *verdicts]


if __name__ == "__main__":
    columns = ["Tube", "Windows", "Precision", "hap1", "hap2", "Recall, sequenced", "Recall, sliced", "Ceiling"]
    rows = (row for name, arguments in SETS.items() for row in simulated_rows(name, arguments))
    print_table([*columns, "Spoilt named", "Others named"], rows)
    print()
    columns = ["Input", "Precision", "Recall", "NPMI r", "Failed named", "Controls named", "Passed named"]
    print_table(columns, real_rows())
