"""One sample's heterozygous calls, tied to the VCF records that hold them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from gam_tools.model.arrays import Bools, Ints
from gam_tools.model.contigs import Lengths, plain_name
from gam_tools.model.dataset import Provenance
from gam_tools.model.parentage import PARENTAL_PHASE_SET
from gam_tools.model.phasing import Phasing
from gam_tools.model.regions import Regions
from gam_tools.model.sites import Sites

NO_RIVALS: Ints = np.zeros((0, 3), np.int32)


@dataclass(frozen=True, eq=False)
class Records:
    """The VCF records behind a contig's sites. A 1/2 call split over two lines is one site."""

    index: Ints  # int32, ascending: the 0-based place among all data lines of the file
    site: Ints  # int32
    ref_number: Ints  # uint16: the number in this record's GT that stands for the site's `ref`
    alt_number: Ints  # uint16


@dataclass(frozen=True, eq=False)
class ContigVariants:
    sites: Sites
    span: Ints  # uint8: the reference bases that either allele of each site replaces
    usable: Bools  # inside the chosen regions, and passing FILTER unless that is waived
    records: Records
    phasing: Phasing
    phase_sets: tuple[str, ...]  # the PS of each block; "." for calls with `|` and no PS
    # Rows of two sites, and the product of their `haplotype` that puts exclusive ALTs together.
    rivals: Ints


@dataclass(frozen=True, eq=False)
class Variants:
    """Every diploid heterozygous call of short, plain alleles. `contigs` has those with any."""

    name: str  # for messages
    sample: str
    lengths: dict[str, int | None]  # every contig that the file declares or uses
    contigs: Mapping[str, ContigVariants]
    record_count: int  # all data lines
    other_hets: int  # heterozygous calls that cannot be phased: symbolic or very long alleles
    regions: Regions | None = None
    include_filtered: bool = False
    format_keys: frozenset[bytes] = frozenset()  # that the records of the chosen contigs use
    # By contig, the block that is paternal|maternal. None if all orientations are arbitrary.
    parental_blocks: dict[str, int] | None = None

    def phased_by_parent(self) -> "Variants":
        """With the phase set that we keep for it taken as paternal|maternal."""
        blocks = {
            name: contig.phase_sets.index(PARENTAL_PHASE_SET)
            for name, contig in self.contigs.items()
            if PARENTAL_PHASE_SET in contig.phase_sets
        }
        return replace(self, parental_blocks=blocks)

    def declared_by_parent(self, by_parent: bool) -> "Variants":
        """For another program's VCF, in which each contig's largest phase set is oriented."""
        if not by_parent or self.parental_blocks is not None:
            return self
        largest_blocks = {
            name: int(contig.phasing.block_sizes().argmax())
            for name, contig in self.contigs.items()
            if contig.phase_sets
        }
        return replace(self, parental_blocks=largest_blocks)

    def is_parental(self, contig: str) -> Bools:
        """The sites whose first allele is the father's."""
        phasing = self.contigs[contig].phasing
        return phasing.phased & (phasing.block == (self.parental_blocks or {}).get(contig, -1))

    def usable_sites(self) -> int:
        return sum(int(contig.usable.sum()) for contig in self.contigs.values())

    def parental_sites(self) -> int:
        return sum(int(self.is_parental(contig).sum()) for contig in self.parental_blocks or ())

    def provenance(self) -> Provenance:
        fingerprints = {name: contig.sites.fingerprint() for name, contig in self.contigs.items()}
        return Provenance(self.sample, fingerprints, self.include_filtered)

    def used_lengths(self) -> Lengths:
        """`lengths`, less the contigs that a header calls `1` while its records say `chr1`."""
        used = set(map(plain_name, self.contigs))
        return {
            name: length
            for name, length in self.lengths.items()
            if name in self.contigs or plain_name(name) not in used
        }
