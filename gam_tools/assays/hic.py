"""Hi-C and Pore-C: a molecule is both mates with their chimeric pieces, or a read's monomers.

It may change haplotype at each ligation.
"""

import numpy as np

from gam_tools.assays.base import Library
from gam_tools.assays.paired import Paired
from gam_tools.assays.reads import Alignments
from gam_tools.formats.alignments.batch import Batch
from gam_tools.model.arrays import Bools, Ints, Texts
from gam_tools.model.assay import Assay

# A chimeric piece this near the other mate is the same stretch of DNA, read from both ends.
_SAME_FRAGMENT = 1_000


def ligation_names(reads: Batch) -> Texts:
    """A Pore-C monomer is named READ:START:END, with READ in MI.

    Any other MI may be a mere number, and is ignored.
    """
    names, read = reads.pair_names(), reads.tag("MI")
    if (read == b"").all():
        return names
    is_monomer = (read != b"") & np.strings.startswith(names, np.strings.add(read, b":"))
    return np.where(is_monomer, read, names)


class HiC(Paired):
    assay = Assay.HIC
    max_insert = 40_000_000  # HapCUT2's default; pairs further apart often join the two homologs

    def molecule_names(self, library: Library, reads: Batch, contig: Ints) -> Texts:
        return ligation_names(reads)

    def homolog_breaks(self, alignments: Alignments) -> Bools:
        return alignments.gaps() > _SAME_FRAGMENT

    def parts(self, molecules: Alignments) -> tuple[Ints, Ints]:
        first, molecule = np.flatnonzero(molecules.first), np.cumsum(molecules.first) - 1
        gaps = molecules.gaps()
        widest = np.maximum.reduceat(gaps, first)
        is_junction = (gaps > _SAME_FRAGMENT) | ((gaps >= 0) & (gaps == widest[molecule]))
        junctions = np.cumsum(is_junction)
        span = np.maximum.reduceat(molecules.end, first) - molecules.start[first]
        return junctions - junctions[first][molecule], np.where(widest >= 0, span, 0)
