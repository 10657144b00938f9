"""gam-segregate's windows and verdicts, on real tubes and on simulated ones.

python benchmarks/segregation.py [real_tubes|simulated_tubes]
"""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from harness import Row, main, print_table, real, run, scratch_folder, simulated, tool

from gam_tools.homologs.linkage import npmi
from gam_tools.model.arrays import Bools, Ints

# Beagrie et al. (2023) call a window with more reads than this, and fail a tube with less mapped.
PUBLISHED_THRESHOLD, LEAST_MAPPED_SHARE = 20, 0.15
RESOLUTIONS = (50_000, 1_000_000)
FAILED, WHOLE_NUCLEI = 10, 3  # the last tubes of a simulated plate
PLATE = (
    "--contigs 3 --length 20000000 --background 2 --leakage 0.001 "
    f"--failed-tubes {FAILED} --whole-nuclei {WHOLE_NUCLEI}"
)
TUBES = {"1 NuP": "--nups 300", "4 NuPs": "--nups 600 --nups-per-tube 4"}
TABLES = ("all", "hap1", "hap2")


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
        cells = np.hstack([self.windows, self.values.astype(str)])
        np.savetxt(path, cells, "%s", "\t", header=header, comments="")


class RealScore(NamedTuple):
    precision: float
    recall: float
    npmi_correlation: float
    failed: Bools  # whether our quality control names each tube that the authors failed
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


def score_real(reads: WindowTable, given: Ints, tube_table: Path) -> RealScore:
    """The tool sees `given`, for failed tubes too; the published calls come from `reads`."""
    with scratch_folder() as work:
        reads._replace(values=given).write(work / "given.tsv")
        run(tool("gam-segregate"), work / "given.tsv", "--outdir", work)
        called = WindowTable.read(work / "segregation.all.1000000.tsv").values > 0
        named = named_by_qc(work)
    by_name = {row["tube"]: row for row in rows_of(tube_table)}
    tubes = [by_name[name] for name in reads.tubes]
    passed = np.array([tube["passed_qc"] == "1" for tube in tubes])
    is_control = np.array(["control" in tube["contents"] for tube in tubes])
    mapped, sequenced = np.array([(tube["mapped"], tube["reads"]) for tube in tubes], int).T
    failed = (mapped < LEAST_MAPPED_SHARE * sequenced) & ~is_control
    ours, theirs = called[:, passed], reads.values[:, passed] > PUBLISHED_THRESHOLD
    linkage = np.array([cis_npmi(calls, reads.windows[:, 0]) for calls in (ours, theirs)])
    correlation = np.corrcoef(linkage[:, np.isfinite(linkage).all(axis=0)])[0, 1]
    verdicts = named[failed], named[is_control], named[passed]
    return RealScore(share(theirs, ours), share(ours, theirs), correlation, *verdicts)


def real_tubes() -> None:
    reads = WindowTable.read(real("gam-windows/reads-per-window.tsv.gz"))
    rng, counts = np.random.default_rng(1), reads.values
    inputs = {
        "As published": counts,
        "A tenth of the reads": rng.binomial(counts, 0.1),
        "5 more stray reads a window": counts + rng.poisson(5, counts.shape),
    }
    rows = []
    for name, given in inputs.items():
        result = score_real(reads, given, real("gam-windows/tubes.tsv"))
        rows.append([name, *(f"{value:.3f}" for value in result[:3]), *map(count, result[3:])])
    columns = ["Input", "Precision", "Recall", "NPMI r"]
    print_table([*columns, "Failed named", "Controls named", "Passed named"], rows)


def simulated_rows(name: str, work: Path) -> Iterator[Row]:
    sizes = ",".join(map(str, RESOLUTIONS))
    folder = simulated("plate", f"{PLATE} {TUBES[name]} --true-windows {sizes}", seed=2, bams=True)
    options = ("--vcf", folder / "truth.vcf", "--resolution", sizes, "--outdir", work)
    run(tool("gam-segregate"), folder / "bams", *options)
    spoilt = FAILED + WHOLE_NUCLEI
    named = named_by_qc(work)

    def positive(path: Path) -> Bools:
        return WindowTable.read(path).values[:, :-spoilt] > 0

    for size in RESOLUTIONS:
        called = [positive(work / f"segregation.{table}.{size}.tsv") for table in TABLES]
        sliced = [positive(folder / f"windows/sliced.{table}.{size}.tsv") for table in TABLES]
        sequenced = positive(folder / f"windows/sequenced.all.{size}.tsv")
        precisions = map(share, sliced, called)
        recall, ceiling = share(called[0], sliced[0]), share(sequenced, sliced[0])
        figures = (f"{value:.3f}" for value in (*precisions, recall, ceiling))
        others = named[:-spoilt][sequenced.any(axis=0)]
        yield [name, f"{size // 1000:,} kb", *figures, count(named[-spoilt:]), count(others)]


def simulated_tubes() -> None:
    columns = ["Tube", "Windows", "Precision", "hap1", "hap2", "Recall", "Ceiling"]
    with scratch_folder() as work:
        rows = (row for name in TUBES for row in simulated_rows(name, work / name))
        print_table([*columns, "Spoilt named", "Others named"], rows)


if __name__ == "__main__":
    main(real_tubes, simulated_tubes)
