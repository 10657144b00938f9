"""Nanopore's duplex reads.

Dorado names one TEMPLATE;COMPLEMENT, and also writes those two reads, its parents.
"""

from dataclasses import dataclass

import numpy as np

from gam_tools.formats.alignments.batch import Batch
from gam_tools.kernels.bam import hashes
from gam_tools.model.arrays import Bools, Ints, Texts
from gam_tools.storage.spill import Rows, selected


def is_duplex_parent(reads: Batch) -> Bools:
    return reads.tag("dx") == b"-1"


@dataclass(frozen=True, eq=False)
class Duplexes:
    """They are known by name, since the tags are often lost on the way through FASTQ."""

    parent: Ints  # the hashes of names, ascending
    name: Texts  # of each parent's duplex read

    @classmethod
    def among(cls, names: Texts) -> "Duplexes | None":
        if not (np.ascontiguousarray(names).view(np.uint8) == ord(";")).any():
            return None
        duplexes = np.unique(names[np.strings.count(names, b";") == 1])
        if not len(duplexes):
            return None
        template, _, complement = np.char.partition(duplexes, b";").T
        parent, first = np.unique(hashes(np.concatenate([template, complement])), return_index=True)
        return cls(parent, duplexes[first % len(duplexes)])

    def renamed(self, names: Texts) -> Texts:
        """A parent takes the name of its duplex read."""
        keys = hashes(names)
        at = np.minimum(np.searchsorted(self.parent, keys), len(self.parent) - 1)
        return np.where(self.parent[at] == keys, self.name[at], names)

    def merged(self, rows: Rows) -> Rows:
        """Parents count only at the sites that their duplex read lacks: it has weighed both."""
        names = self.renamed(rows["name"])
        is_parent = names != rows["name"]
        read_and_site = hashes(names) + rows["site"].astype(np.uint64)
        is_repeated = is_parent & np.isin(read_and_site, read_and_site[~is_parent])
        return selected(rows | {"name": names}, ~is_repeated)
