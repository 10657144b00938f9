"""The individual's calls compared with each panel haplotype, as the loci of the copying model."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from gam_tools.formats.vcf.genotypes import Call, Genotypes
from gam_tools.formats.vcf.panel import PanelRecord
from gam_tools.model.arrays import Floats, Ints
from gam_tools.panel.records import alt_changes, records_by_position, swapped

LOCUS_BASES = 3000  # homozygous calls this close together are taken to be copied from one haplotype
NO_SITE = -1
_ANY_ALT = ((".",), ("<NON_REF>",), ("<*>",))  # the ALT column of a call that is about all ALTs


class Locus(NamedTuple):
    """A step of the copying model: a heterozygous site, or none, and homozygous calls before it."""

    pos: int
    site: int  # or NO_SITE
    alt: Floats  # per panel haplotype, the chance that it carries the site's `alt`
    mismatches: Floats  # per panel haplotype, the homozygous calls that it contradicts


@dataclass
class CallCounts:
    """What became of the calls, over all contigs."""

    shared_heterozygous: Ints  # per panel sample, the sites at which it is heterozygous too
    heterozygous: int = 0  # sites that the panel has
    homozygous: int = 0
    assumed_ref: int = 0  # panel records that the VCF lacks, taken as homozygous for REF
    swapped: int = 0
    multiallelic: int = 0
    other_ref: int = 0  # calls where the panel has another reference base


class Matcher:
    def __init__(self, samples: int, absent_as_ref: bool) -> None:
        self.absent_as_ref = absent_as_ref
        self.counts = CallCounts(np.zeros(samples, np.int64))
        self._either_allele = np.full(2 * samples, 0.5, np.float32)

    def loci(self, genotypes: Genotypes, records: Iterable[PanelRecord]) -> Iterator[Locus]:
        """The loci of one contig."""
        mismatches = self._zeros()
        homozygous_pos: list[int] = []  # of the calls that are summed in `mismatches`
        for pos, site, chances in self._matches(genotypes, records):
            if homozygous_pos and pos - homozygous_pos[0] > LOCUS_BASES:
                yield self._homozygous_locus(homozygous_pos, mismatches)
                mismatches, homozygous_pos = self._zeros(), []
            if site == NO_SITE:
                mismatches += chances
                homozygous_pos.append(pos)
            else:
                yield Locus(pos, site, chances, mismatches)
                mismatches, homozygous_pos = self._zeros(), []
        if homozygous_pos:
            yield self._homozygous_locus(homozygous_pos, mismatches)

    def _zeros(self) -> Floats:
        return np.zeros_like(self._either_allele)

    def _homozygous_locus(self, positions: list[int], mismatches: Floats) -> Locus:
        return Locus(positions[len(positions) // 2], NO_SITE, self._either_allele, mismatches)

    def _matches(
        self, genotypes: Genotypes, records: Iterable[PanelRecord]
    ) -> Iterator[tuple[int, int, Floats]]:
        """The position, site and `_compared` chances of each call that the panel has."""
        for pos, records_here in records_by_position(genotypes, records):
            rows = range(genotypes.pos.searchsorted(pos), genotypes.pos.searchsorted(pos, "right"))
            if not rows and self.absent_as_ref:
                self.counts.assumed_ref += len(records_here)
                yield from ((pos, NO_SITE, 1 - record.carriers(0)) for record in records_here)
            matched_sites = set()  # a site may have several records in the VCF
            for row in rows:
                call, site = genotypes.calls[genotypes.call[row]], int(genotypes.site[row])
                if call.first < 0 or site in matched_sites:
                    continue
                if not (carriers := self._carriers(pos, call, records_here)):
                    continue
                chances = self._compared(call, carriers)
                if site != NO_SITE:
                    matched_sites.add(site)
                    self.counts.shared_heterozygous += np.abs(chances[::2] - chances[1::2]) == 1
                yield pos, site, chances

    def _compared(self, call: Call, carriers: dict[int, Floats]) -> Floats:
        """The chance that each haplotype contradicts a homozygous call, or has a site's `alt`."""
        if call.first == call.second:
            self.counts.homozygous += 1
            return 1 - carriers[call.first] if call.first else reduce(np.add, carriers.values())
        self.counts.heterozygous += 1
        if call.first == 0:
            return carriers[call.second]
        if call.second == 0:
            return 1 - carriers[call.first]
        has_first = carriers.get(call.first, self._zeros())
        has_second = carriers.get(call.second, self._zeros())
        return (1 + has_second - has_first) / 2  # a third allele favours neither

    def _carriers(self, pos: int, call: Call, records: list[PanelRecord]) -> dict[int, Floats]:
        """Who carries each ALT that the call is about, by its number, if the panel has it."""
        at_pos = [record for record in records if record.pos == pos]
        same_ref = [record for record in at_pos if record.alleles[0][:1] == call.alleles[0][:1]]
        if call.alleles[1:] in _ANY_ALT:
            ruled_out = same_ref if call.first == 0 else []
            return {number: 1 - record.carriers(0) for number, record in enumerate(ruled_out, 1)}

        in_panel = {
            change: (record, number)
            for record in records
            for change, number in alt_changes(record.pos, record.alleles).items()
        }
        # A call of 0/0 is about all the ALTs of its record.
        called_alts = {call.first, call.second} - {0} or range(1, len(call.alleles))
        carriers, is_swapped = {}, False
        for change, number in alt_changes(pos, call.alleles).items():
            if number not in called_alts:
                continue
            if change in in_panel:
                record, panel_number = in_panel[change]
                carriers[number] = record.carriers(panel_number)
            elif swapped(change) in in_panel:
                record, _ = in_panel[swapped(change)]
                carriers[number], is_swapped = record.carriers(0), True

        self.counts.swapped += is_swapped
        if carriers:
            most_alleles = max(len(call.alleles), *(len(record.alleles) for record in records))
            self.counts.multiallelic += most_alleles > 2
        elif at_pos and not same_ref:
            self.counts.other_ref += 1
        return carriers
