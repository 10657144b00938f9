"""The windows that each tube truly holds, as segregation tables."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gam_tools.formats.gamtools import write_window_table
from gam_tools.homologs.bins import Bins
from gam_tools.model.arrays import Ints
from gam_tools.simulation.genome import Genome
from gam_tools.simulation.library import Tube
from gam_tools.simulation.reads import Alignments
from gam_tools.streams.output import make_folder

_TABLES = {"all": (0, 1), "hap1": (0,), "hap2": (1,)}  # with the homologs of each


class TrueWindows:
    """A window is `sliced` if a tube's NuPs hold any of it, `sequenced` if that gave a read."""

    def __init__(self, genome: Genome, resolutions: Sequence[int]) -> None:
        self.genome = genome
        self.grids = [Bins(genome.layout.lengths, size) for size in sorted(set(resolutions))]
        # By kind, table and resolution: the positive windows of each tube.
        self.columns: dict[tuple[str, str, Bins], list[Ints]] = defaultdict(list)

    def add(self, tube: Tube) -> None:
        if not self.grids:
            return
        chromatin = self.genome.chromatin
        homolog = self.genome.homolog_after_loh(tube.homolog, chromatin.middle[tube.bead])
        self._add("sliced", chromatin.edges[tube.bead], chromatin.edges[tube.bead + 1], homolog)
        reads = Alignments.of(self.genome, tube.amplified)
        self._add("sequenced", reads.start, reads.stop, reads.homolog)

    def _add(self, kind: str, start: Ints, stop: Ints, homolog: Ints) -> None:
        for table, homologs in _TABLES.items():
            chosen = np.isin(homolog, homologs)
            contig, pos = self.genome.layout.locate(start[chosen])
            length = (stop - start)[chosen]
            for bins in self.grids:
                window, _ = bins.overlaps(contig, pos, pos + length)
                self.columns[kind, table, bins].append(np.unique(window).astype(np.int32))

    def write(self, folder: Path) -> None:
        for (kind, table, bins), windows in self.columns.items():
            make_folder(folder)
            columns = [(positive, np.ones(len(positive), np.uint8)) for positive in windows]
            path = folder / f"{kind}.{table}.{bins.size}.tsv"
            write_window_table(path, bins.rows(), self.genome.design.tube_names, columns)
