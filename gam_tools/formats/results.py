"""The result of each step as NPZ, or as a table for reading if the output's suffix is .tsv."""

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from gam_tools.errors import DataError
from gam_tools.formats.archive import is_archive
from gam_tools.formats.hapcut.fragments import is_fragment_file
from gam_tools.formats.intermediates import EVIDENCE, OBSERVATIONS, SOLUTION, WINDOWS
from gam_tools.formats.tables.observations import read_observation_table, write_observation_table
from gam_tools.formats.tsv import write_tsv
from gam_tools.model.dataset import Dataset
from gam_tools.model.observations import Observations
from gam_tools.model.solution import Solution
from gam_tools.model.windows import PhasedWindows
from gam_tools.streams.output import format_suffix
from gam_tools.streams.source import Source


def wants_table(output: Path) -> bool:
    return format_suffix(output) in (".tsv", ".txt", ".tab")


def read_observations(source: Source) -> Dataset[Observations]:
    """From an NPZ or a table."""
    if is_archive(source):
        return OBSERVATIONS.read(source)
    if source.head(4) in (b"BAM\1", b"CRAM", b"@HD\t", b"@SQ\t") or is_fragment_file(source):
        raise DataError(source, "holds reads, not observations: it is an input of gam-extract")
    return read_observation_table(source)


def write_observations(
    output: Path, observations: Dataset[Observations], threads: int = 1, command: str | None = None
) -> None:
    if wants_table(output):
        write_observation_table(output, observations, threads)
    else:
        OBSERVATIONS.write(output, observations, threads, command)


def write_evidence(
    output: Path, evidence: Dataset[Observations], threads: int = 1, command: str | None = None
) -> None:
    if wants_table(output):
        write_observation_table(output, evidence, threads)
    else:
        EVIDENCE.write(output, evidence, threads, command)


def write_solution(
    output: Path, solution: Dataset[Solution], threads: int = 1, command: str | None = None
) -> None:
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
        yield from _rows(contig, columns)


def write_windows(
    output: Path, windows: Dataset[PhasedWindows], threads: int = 1, command: str | None = None
) -> None:
    if wants_table(output):
        columns = ("chrom", "window", "left_site", "right_site", "weight")
        write_tsv(output, columns, _window_rows(windows, threads))
    else:
        WINDOWS.write(output, windows, threads, command)


def _window_rows(dataset: Dataset[PhasedWindows], threads: int) -> Iterator[tuple[object, ...]]:
    for contig, windows in dataset.items(threads):
        edges = windows.edges
        columns = windows.window + 1, edges.left + 1, edges.right + 1, edges.weight
        yield from _rows(contig, columns)


def _rows(contig: str, columns: Iterable[np.ndarray]) -> Iterator[tuple[object, ...]]:
    return zip(itertools.repeat(contig), *(column.tolist() for column in columns))
