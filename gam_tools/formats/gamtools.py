"""Tables in the layouts that GAMtools reads."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from gam_tools.formats.tsv import tsv_cell
from gam_tools.model.arrays import Floats, Ints
from gam_tools.streams.output import open_text_output

Window = tuple[str, int, int]


def write_window_table(
    output: Path,
    windows: Iterable[Window],
    nups: Sequence[str],
    columns: Sequence[tuple[Ints, Ints]],
) -> None:
    """A row per window. Each NuP's column is given as its rows that are not 0, and their values."""
    row, value = (np.concatenate(part) for part in zip(*columns, strict=True))
    column_sizes = [len(rows) for rows, _ in columns]
    column = np.repeat(np.arange(len(columns), dtype=np.int32), column_sizes)
    order = np.argsort(row, kind="stable")
    sizes = iter(np.bincount(row).tolist())
    header = "\t".join(map(_column_name, ["chrom", "start", "stop", *nups]))
    with open_text_output(output) as stream:
        stream.write(f"{header}\n".encode(errors="replace"))
        at = 0
        for contig, start, stop in windows:
            entries = order[at : at + next(sizes, 0)]
            cells = ["0"] * len(nups)
            for nup, number in zip(column[entries].tolist(), value[entries].tolist(), strict=True):
                cells[nup] = str(number)
            line = "\t".join([tsv_cell(contig), str(start), str(stop), *cells])
            stream.write(f"{line}\n".encode())
            at += len(entries)


def _column_name(name: str) -> str:
    """GAMtools splits a line at any space that is not in quotes."""
    cell = tsv_cell(name)
    return f'"{cell}"' if " " in cell and cell == name else cell


def write_matrix(output: Path, windows: Iterable[Window], matrix: Floats) -> None:
    """A square matrix whose rows and columns are named contig:start-stop."""
    names = [tsv_cell(f"{contig}:{start}-{stop}") for contig, start, stop in windows]
    layout = "\t%.4f" * len(names)
    with open_text_output(output) as stream:
        stream.write(("\t".join(["", *names]) + "\n").encode())
        for name, row in zip(names, matrix, strict=True):
            cells = (layout % tuple(row.tolist())).replace("nan", "NA")
            stream.write(f"{name}{cells}\n".encode())
