"""Long reads: a molecule is a read, with those of its supplementary alignments that lie nearby."""

from gam_tools.assays.reads import Alignments, ReadExtractor
from gam_tools.model.arrays import Bools
from gam_tools.model.assay import Assay


class Long(ReadExtractor):
    assay = Assay.LONG
    noisy = True

    def breaks(self, alignments: Alignments) -> Bools:
        return alignments.gaps() > self.options.molecule_gap
