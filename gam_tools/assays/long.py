"""Long reads. A molecule is a read with its supplementary alignments nearby or across an inversion.

The two strands of one molecule, where each was read by itself, count as one read.
"""

import numpy as np

from gam_tools.assays.base import Library
from gam_tools.assays.duplex import Duplexes
from gam_tools.assays.reads import Alignments, ReadExtractor
from gam_tools.formats.alignments.batch import Batch
from gam_tools.model.arrays import Bools, Ints, Texts
from gam_tools.model.assay import Assay
from gam_tools.storage.spill import Rows

_JUNCTION_BASES = 200  # within which an aligner ends the reads at one junction
_READS_AT_JUNCTION = 2  # chimeras do not recur


class Long(ReadExtractor):
    assay = Assay.LONG
    noisy = True

    def breaks(self, alignments: Alignments) -> Bools:
        is_far = alignments.gaps() > self.options.molecule_gap
        far = np.flatnonzero(is_far)
        is_far[far[_crosses_inversion(alignments, far)]] = False
        return is_far

    def molecule_names(self, library: Library, reads: Batch, contig: Ints) -> Texts:
        names = reads.names()  # a last /1 or /2 numbers a read here, not a mate
        for strand in (b"/ccs/fwd", b"/ccs/rev"):  # PacBio's ccs --by-strand
            if (is_strand := np.strings.endswith(names, strand)).any():
                names[is_strand] = np.strings.replace(names[is_strand], strand, b"/ccs")
        return names

    def duplexes(self, rows: Rows) -> Duplexes | None:
        return Duplexes.among(rows["name"])


def _crosses_inversion(alignments: Alignments, later: Ints) -> Bools:
    """Whether each of these joins the alignment before it at a junction that other reads show.

    Across the end of an inversion, two alignments meet end to end, or start to start.
    """
    both = np.column_stack([later - 1, later])
    starts, ends = alignments.start[both], alignments.end[both]
    crosses = np.zeros(len(later), bool)
    for joined, free in ((starts, ends), (ends, starts)):
        _, junction = np.unique(joined // _JUNCTION_BASES, axis=0, return_inverse=True)
        junction = junction.ravel()
        # Copies of one amplicon are alike at their free edges too, and count once.
        distinct_reads = np.unique(np.column_stack([junction, free // _JUNCTION_BASES]), axis=0)
        crosses |= np.bincount(distinct_reads[:, 0])[junction] >= _READS_AT_JUNCTION
    return crosses
