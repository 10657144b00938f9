"""The assays that can be read from alignments."""

from gam_tools.assays.base import Extractor
from gam_tools.assays.gam import Gam
from gam_tools.assays.hic import HiC
from gam_tools.assays.linked import Linked
from gam_tools.assays.long import Long
from gam_tools.assays.paired import Paired
from gam_tools.assays.strandseq import StrandSeq
from gam_tools.model.assay import Assay

EXTRACTORS: dict[Assay, type[Extractor]] = {
    Assay.GAM: Gam,
    Assay.HIC: HiC,
    Assay.LINKED: Linked,
    Assay.LONG: Long,
    Assay.PAIRED: Paired,
    Assay.STRANDSEQ: StrandSeq,
}
