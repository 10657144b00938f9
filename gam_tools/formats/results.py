"""The result of each step as NPZ, or as a table for reading if the output's suffix is .tsv."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gam_tools.formats.intermediates import SOLUTION, WINDOWS
from gam_tools.formats.output import format_suffix
from gam_tools.formats.tsv import write_tsv
from gam_tools.model.dataset import Dataset
from gam_tools.model.solution import Solution
from gam_tools.model.windows import PhasedWindows


def wants_table(output: Path) -> bool:
    return format_suffix(output) in (".tsv", ".txt", ".tab")


def write_solution(output: Path, solution: Dataset[Solution], threads: int = 1, command: str | None = None) -> None:
    if wants_table(output):
        columns = ("chrom", "pos", "ref", "alt", "genotype", "block", "quality", "false_het")
        write_tsv(output, columns, _solution_rows(solution, threads))
    else:
        SOLUTION.write(output, solution, threads, command)


def _solution_rows(dataset: Dataset[Solution], threads: int) -> Iterator[tuple[object, ...]]:
    for contig, solution in dataset.items(threads):
        sites, phasing = solution.sites, solution.phasing
        columns = (
            sites.pos,
            sites.ref,
            sites.alt,
            np.array(["0/1", "0|1", "1|0"])[phasing.haplotype],
            np.where(phasing.phased, (phasing.block + 1).astype(str), "NA"),
            phasing.quality.astype(float).round(1),
            solution.false_het.astype(int),
        )
        yield from ((contig, *row) for row in zip(*(column.tolist() for column in columns), strict=True))


def write_windows(output: Path, windows: Dataset[PhasedWindows], threads: int = 1, command: str | None = None) -> None:
    if wants_table(output):
        columns = ("chrom", "window", "left_site", "right_site", "weight")
        write_tsv(output, columns, _window_rows(windows, threads))
    else:
        WINDOWS.write(output, windows, threads, command)


def _window_rows(dataset: Dataset[PhasedWindows], threads: int) -> Iterator[tuple[object, ...]]:
    for contig, windows in dataset.items(threads):
        columns = (windows.window + 1, windows.edges.left + 1, windows.edges.right + 1, windows.edges.weight)
        yield from ((contig, *row) for row in zip(*(column.tolist() for column in columns), strict=True))
