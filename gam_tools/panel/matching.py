"""Setting the individual's calls against the panel's records, and boiling the two down to loci."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from gam_tools.formats.vcf.genotypes import Call, Genotypes
from gam_tools.formats.vcf.panel import PanelRecord
from gam_tools.model.arrays import Floats, Ints

LOCUS_BASES = 3000  # homozygous calls this close together are taken to be copied from one haplotype
_Change = tuple[str, str]  # what an ALT allele replaces, and with what


class Locus(NamedTuple):
    """A step of the copying model: a heterozygous site, or none, and the homozygous calls just before it."""

    pos: int
    site: int  # -1 for none
    alt: Floats  # per panel haplotype, the chance that it carries the site's `alt`
    mismatches: Floats  # per panel haplotype, the homozygous calls that it contradicts


@dataclass
class CallCounts:
    """How the calls fared, over all contigs."""

    also_het: Ints  # per panel sample, the heterozygous sites at which it is heterozygous too
    heterozygous: int = 0  # sites found in the panel
    homozygous: int = 0
    assumed: int = 0  # panel records that the VCF lacks, taken as homozygous for REF
    swapped: int = 0
    multiallelic: int = 0
    clashing: int = 0  # calls where the panel has another reference base


class Matcher:
    def __init__(self, haplotypes: int, absent_as_ref: bool) -> None:
        self.absent_as_ref = absent_as_ref
        self.tally = CallCounts(np.zeros(haplotypes // 2, np.int64))
        self._no_site = np.full(haplotypes, 0.5, np.float32)

    def loci(self, genotypes: Genotypes, records: Iterable[PanelRecord]) -> Iterator[Locus]:
        """The loci of one contig."""
        mismatches = np.zeros_like(self._no_site)
        waiting: list[int] = []  # the positions of the homozygous calls in `mismatches`
        for pos, site, chances in self._matches(genotypes, records):
            if waiting and pos - waiting[0] > LOCUS_BASES:
                yield Locus(waiting[len(waiting) // 2], -1, self._no_site, mismatches)
                mismatches, waiting = np.zeros_like(mismatches), []
            if site < 0:
                mismatches += chances
                waiting.append(pos)
            else:
                yield Locus(pos, site, chances, mismatches)
                mismatches, waiting = np.zeros_like(mismatches), []
        if waiting:
            yield Locus(waiting[len(waiting) // 2], -1, self._no_site, mismatches)

    def _matches(self, genotypes: Genotypes, records: Iterable[PanelRecord]) -> Iterator[tuple[int, int, Floats]]:
        """A position with a site and who carries its `alt`; or with -1 and who contradicts a homozygous call."""
        for pos, group in itertools.groupby(records, lambda record: record.pos):
            here = list(group)
            rows = range(genotypes.pos.searchsorted(pos), genotypes.pos.searchsorted(pos, "right"))
            if not rows and self.absent_as_ref:
                self.tally.assumed += len(here)
                yield from ((pos, -1, 1 - record.carriers(0)) for record in here)
            done = set()  # a site may have several records
            for row in rows:
                call, site = genotypes.calls[genotypes.call[row]], int(genotypes.site[row])
                if call.first >= 0 and site not in done and (chances := self._compared(call, here)) is not None:
                    if site >= 0:
                        done.add(site)
                        self.tally.also_het += np.abs(chances[::2] - chances[1::2]) == 1
                    yield pos, site, chances

    def _compared(self, call: Call, records: list[PanelRecord]) -> Floats | None:
        carriers = self._carriers(call, records)
        if not carriers:
            return None
        if call.first == call.second:
            self.tally.homozygous += 1
            return 1 - carriers[call.first] if call.first else reduce(np.add, carriers.values())
        self.tally.heterozygous += 1
        if not call.first:
            return carriers[call.second]
        if not call.second:
            return 1 - carriers[call.first]
        first, second = (carriers.get(number, np.zeros_like(self._no_site)) for number in (call.first, call.second))
        return (1 + second - first) / 2  # a third allele favours neither

    def _carriers(self, call: Call, records: list[PanelRecord]) -> dict[int, Floats]:
        """Who carries each ALT allele that the call is about, by its number, if the panel has it."""
        reference = call.alleles[0]
        if call.alleles[1:] in ((".",), ("<NON_REF>",), ("<*>",)):  # the call rules out every ALT
            agreeing = [record for record in records if record.alleles[0][0] == reference[:1]]
            return {number: 1 - record.carriers(0) for number, record in enumerate(agreeing, 1) if not call.first}
        offered = {
            _trimmed(record.alleles[0], alt): (record, number)
            for record in records
            for number, alt in enumerate(record.alleles[1:], 1)
        }
        carriers, swapped = {}, False
        for number in {call.first, call.second} - {0} or range(1, len(call.alleles)):
            old, new = _trimmed(reference, call.alleles[number])
            if (old, new) in offered:
                record, theirs = offered[old, new]
                carriers[number] = record.carriers(theirs)
            elif (new, old) in offered and len(old) == len(new):  # a swapped insertion is a deletion, another variant
                carriers[number], swapped = offered[new, old][0].carriers(0), True
        self.tally.swapped += swapped
        if carriers:
            self.tally.multiallelic += len(call.alleles) > 2 or any(len(record.alleles) > 2 for record in records)
        else:
            self.tally.clashing += all(record.alleles[0][:1] != reference[:1] for record in records)
        return carriers


@lru_cache(maxsize=4096)
def _trimmed(reference: str, alt: str) -> _Change:
    """Without the bases that a longer allele of the same record has added to the end of both."""
    while min(len(reference), len(alt)) > 1 and reference[-1] == alt[-1]:
        reference, alt = reference[:-1], alt[:-1]
    return reference, alt
