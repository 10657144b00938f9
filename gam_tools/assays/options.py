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
        assay: What the inputs are, unless a sheet or the file itself says. Unset, alignments are gam and fragments
            are long.
        reference: The genome as FASTA. CRAM and --indels need it, and long reads are realigned to it.
        min_mapq: Ignore alignments of a lower mapping quality.
        min_base_quality: Ignore bases of a lower quality. Realignment weighs them instead.
        nup_tag: The tag, such as RG or CB, that names each read's NuP in a merged file.
        indels: Also call short indels, by realignment.
        use_phase: Take the VCF's phase sets as evidence, so that they are joined and extended.
        molecule_gap: Bases between linked reads of one barcode, or pieces of one long read, that start a new molecule.
        max_insert: Mates that span more bases are not joined. Default: 40,000,000 for hic, 1,000 for paired.
        strand_regions: For strandseq, a BED of Watson-Crick regions, with the cell's name in the fourth column.
            Unset, they are found from the reads.
        wc_regions: For strandseq, also write the Watson-Crick regions that were used, as BED.
        inversions: For strandseq, also write the inversions that the cells show, as BED.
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
        if self.assay not in (None, *get_args(AssayName)):
            raise UsageError(f"there is no assay {self.assay!r}; choose from {', '.join(get_args(AssayName))}")
        if self.nup_tag is not None and not re.fullmatch("[A-Za-z][A-Za-z0-9]", self.nup_tag):
            raise UsageError(f"--nup-tag takes the two letters of a SAM tag, such as RG or CB, not {self.nup_tag!r}")
        if not (0 <= self.min_mapq <= 255 and 0 <= self.min_base_quality <= 93):
            raise UsageError("--min-mapq must be from 0 to 255, and --min-base-quality from 0 to 93")

    def warn_of_unused(self, assays: Iterable[Assay | None], has_fragments: bool = False) -> None:
        """`assays` are those of the alignments. Fragments may have barcodes, which --molecule-gap splits."""
        used_by = {name: users for name, users in USED_BY.items() if not (has_fragments and name == "molecule_gap")}
        warn_of_unused(self, used_by, {(assay or Assay.GAM).label for assay in assays}, "alignments of the assay")
