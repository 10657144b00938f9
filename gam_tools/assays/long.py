"""Long reads: a molecule is a read, with those of its supplementary alignments that lie nearby.

The two strands of one molecule, where each was read by itself, count as one read.
"""

import numpy as np

from gam_tools.assays.base import Library
from gam_tools.assays.duplex import Duplexes
from gam_tools.assays.reads import Alignments, ReadExtractor
from gam_tools.formats.alignments.batch import Batch
from gam_tools.formats.spill import Rows
from gam_tools.model.arrays import Bools, Ints, Texts
from gam_tools.model.assay import Assay


class Long(ReadExtractor):
    assay = Assay.LONG
    noisy = True

    def breaks(self, alignments: Alignments) -> Bools:
        return alignments.gaps() > self.options.molecule_gap

    def molecule_names(self, library: Library, reads: Batch, contig: Ints) -> Texts:
        names = reads.names()  # a last /1 or /2 numbers a read here, not a mate
        for strand in (b"/ccs/fwd", b"/ccs/rev"):  # PacBio's ccs --by-strand
            if (is_strand := np.strings.endswith(names, strand)).any():
                names[is_strand] = np.strings.replace(names[is_strand], strand, b"/ccs")
        return names

    def duplexes(self, rows: Rows) -> Duplexes | None:
        return Duplexes.among(rows["name"])
