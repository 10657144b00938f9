"""Ordinary short reads: a molecule is a pair of mates, or a single read."""

import numpy as np

from gam_tools.assays.reads import Alignments, ReadExtractor
from gam_tools.model.arrays import Bools
from gam_tools.model.assay import Assay


class Paired(ReadExtractor):
    assay = Assay.PAIRED
    max_insert = 1_000  # beyond the fragments of an ordinary Illumina library
    why_unjoined = (
        "mates must share a name and lie within --max-insert, and if they are in two files, a "
        "sheet must give both one name"
    )

    def breaks(self, alignments: Alignments) -> Bools:
        longest = self.max_insert if self.options.max_insert is None else self.options.max_insert
        span = alignments.end - np.roll(alignments.start, 1)
        return (alignments.gaps() >= 0) & (span > longest)

    @property
    def reach(self) -> int:
        return self.max_insert
