"""The assays that can be read from alignments."""

from collections.abc import Sequence

from gam_tools.assays.base import Extractor, Library
from gam_tools.assays.gam import Gam
from gam_tools.assays.hic import HiC
from gam_tools.assays.linked import Linked
from gam_tools.assays.long import Long
from gam_tools.assays.options import ExtractOptions
from gam_tools.assays.paired import Paired
from gam_tools.assays.strandseq.extractor import StrandSeq
from gam_tools.errors import DataError
from gam_tools.model.assay import Assay
from gam_tools.model.variants import Variants

EXTRACTORS: dict[Assay, type[Extractor]] = {
    Assay.GAM: Gam,
    Assay.HIC: HiC,
    Assay.LINKED: Linked,
    Assay.LONG: Long,
    Assay.PAIRED: Paired,
    Assay.STRANDSEQ: StrandSeq,
}


def make_extractors(
    libraries: Sequence[Library], variants: Variants, options: ExtractOptions
) -> list[Extractor]:
    """One for the libraries of each assay. A library that states none is GAM."""
    by_assay: dict[Assay, list[Library]] = {}
    for library in libraries:
        if (assay := library.assay or Assay.GAM) not in EXTRACTORS:
            cause = f"holds alignments, which cannot be of the assay {assay.label}"
            raise DataError(library.source, cause)
        by_assay.setdefault(assay, []).append(library)
    return [EXTRACTORS[assay](files, variants, options) for assay, files in by_assay.items()]
