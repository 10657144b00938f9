"""How alignments become observations."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from gam_tools.errors import UsageError
from gam_tools.model.assay import Assay
from gam_tools.model.options import warn_of_unused
from gam_tools.streams.output import Output

AssayName = Literal["gam", "hic", "linked", "long", "paired", "strandseq"]
USED_BY = {
    **dict.fromkeys(("reference", "min_mapq", "min_base_quality", "indels"), get_args(AssayName)),
    "nup_tag": ("gam",),
    "molecule_gap": ("linked", "long"),
    "max_insert": ("hic", "paired"),
    **dict.fromkeys(("strand_regions", "wc_regions", "inversions"), ("strandseq",)),
}


@dataclass(frozen=True)
class ExtractOptions:
    """
    Attributes:
        assay: The kind of reads, unless a sheet or the file itself gives it. By default, alignments
            are taken as gam, and HapCUT2 fragments as long.
        reference: The genome as FASTA. CRAM input and --indels need it. Long reads are realigned to
            it, which makes their alleles more accurate.
        min_mapq: Ignore alignments whose mapping quality is below this.
        min_base_quality: Ignore bases whose quality is below this. Where reads are realigned, such
            bases count for less instead.
        nup_tag: For a file that holds many NuPs: the tag, such as RG or CB, that names each read's
            NuP.
        indels: Also use short insertions and deletions. This needs --reference.
        use_phase: Keep the blocks that the VCF already has, and join and extend them. Otherwise its
            phase is discarded.
        molecule_gap: Start a new molecule after a gap of more than this many bases between the
            linked reads of one barcode, or between the pieces of one long read.
        max_insert: Do not join mates that span more than this many bases. Default: 40,000,000 for
            hic, 1,000 for paired.
        strand_regions: A BED of Watson-Crick regions, with the cell's name in the fourth column.
            Default: they are found from the reads.
        wc_regions: Also write the Watson-Crick regions that were used, as BED.
        inversions: Also write the inversions that the cells show, as BED.
    """

    assay: AssayName | None = None
    reference: Path | None = None
    min_mapq: int = 20
    min_base_quality: int = 13
    nup_tag: str | None = None
    indels: bool = False
    use_phase: bool = False
    molecule_gap: int = 20_000
    max_insert: int | None = None
    strand_regions: Path | None = None
    wc_regions: Output | None = None
    inversions: Output | None = None

    def __post_init__(self) -> None:
        assays = get_args(AssayName)
        if self.assay not in (None, *assays):
            raise UsageError(f"there is no assay {self.assay!r}; choose from {', '.join(assays)}")
        if self.nup_tag is not None and not re.fullmatch("[A-Za-z][A-Za-z0-9]", self.nup_tag):
            wanted = "the two letters of a SAM tag, such as RG or CB"
            raise UsageError(f"--nup-tag takes {wanted}, not {self.nup_tag!r}")
        if not (0 <= self.min_mapq <= 255 and 0 <= self.min_base_quality <= 93):  # as in SAM
            raise UsageError(
                "--min-mapq must be from 0 to 255, and --min-base-quality from 0 to 93"
            )

    def warn_of_unused(self, assays: Iterable[Assay | None], has_fragments: bool = False) -> None:
        """`assays` are those of the alignments."""
        used_by = dict(USED_BY)
        if has_fragments:  # they may have barcodes, whose molecules --molecule-gap splits
            del used_by["molecule_gap"]
        labels = {(assay or Assay.GAM).label for assay in assays}
        warn_of_unused(self, used_by, labels, "alignments of the assay")
