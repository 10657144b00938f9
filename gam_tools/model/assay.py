"""The kinds of molecule."""

from enum import IntEnum


class Assay(IntEnum):
    """Files store these numbers, so a new assay takes the next one."""

    GAM = 0
    HIC = 1
    LINKED = 2
    LONG = 3
    PAIRED = 4
    STRANDSEQ = 5
    PANEL = 6  # a pseudo-read from a population panel
    PHASED = 7  # a phase set that the input VCF already had
    INHERITED = 8  # the paternal haplotype, as far as the parents' genotypes tell it

    @property
    def label(self) -> str:
        """The name that users type."""
        return self.name.lower()


ASSAY_BY_LABEL = {assay.label: assay for assay in Assay}
