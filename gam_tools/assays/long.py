"""Long reads: a molecule is a read, with those of its supplementary alignments that lie nearby."""

from gam_tools.assays.base import Library
from gam_tools.assays.reads import Alignments, ReadExtractor
from gam_tools.formats.alignments.batch import Batch
from gam_tools.model.arrays import Bools, Ints, Texts
from gam_tools.model.assay import Assay


class Long(ReadExtractor):
    assay = Assay.LONG
    noisy = True

    def breaks(self, alignments: Alignments) -> Bools:
        return alignments.gaps() > self.options.molecule_gap

    def molecule_names(self, library: Library, reads: Batch, contig: Ints) -> Texts:
        return reads.names()  # a last /1 or /2 numbers a read here, not a mate
