"""Setting the individual's calls against the panel's records, and boiling the two down to loci."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from gam_tools.formats.vcf.genotypes import Call, Genotypes
from gam_tools.formats.vcf.panel import PanelRecord
from gam_tools.limits import MAX_ALLELE_BYTES
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.changes import Change, placements
from gam_tools.model.regions import Regions

LOCUS_BASES = 3000  # homozygous calls this close together are taken to be copied from one haplotype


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


class CalledBases:
    """The REF bases of a contig's calls. A panel's record can spell a call only if its own REF touches them."""

    def __init__(self, genotypes: Genotypes, regions: Regions | None, contig: str) -> None:
        lengths = np.array([len(call.alleles[0]) if call.alleles else 0 for call in genotypes.calls])
        inside = regions.cover(contig, genotypes.pos) if regions else slice(None)
        self._start = genotypes.pos[inside]
        ends = self._start + np.minimum(lengths[genotypes.call[inside]], MAX_ALLELE_BYTES)
        self._furthest_end = np.maximum.accumulate(np.append(-1, ends))

    def touch(self, pos: Ints, length: Ints) -> Bools:
        return self._furthest_end[self._start.searchsorted(pos + length, "right")] >= pos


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
        for pos, here in _by_position_of_call(genotypes, records):
            rows = range(genotypes.pos.searchsorted(pos), genotypes.pos.searchsorted(pos, "right"))
            if not rows and self.absent_as_ref:
                self.tally.assumed += len(here)
                yield from ((pos, -1, 1 - record.carriers(0)) for record in here)
            done = set()  # a site may have several records
            for row in rows:
                call, site = genotypes.calls[genotypes.call[row]], int(genotypes.site[row])
                if call.first >= 0 and site not in done and (chances := self._compared(pos, call, here)) is not None:
                    if site >= 0:
                        done.add(site)
                        self.tally.also_het += np.abs(chances[::2] - chances[1::2]) == 1
                    yield pos, site, chances

    def _compared(self, pos: int, call: Call, records: list[PanelRecord]) -> Floats | None:
        carriers = self._carriers(pos, call, records)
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

    def _carriers(self, pos: int, call: Call, records: list[PanelRecord]) -> dict[int, Floats]:
        """Who carries each ALT allele that the call is about, by its number, if the panel has it."""
        reference = call.alleles[0]
        first_bases = [(record, record.alleles[0][:1]) for record in records if record.pos == pos]
        if call.alleles[1:] in ((".",), ("<NON_REF>",), ("<*>",)):  # the call rules out every ALT
            agreeing = [record for record, base in first_bases if base == reference[:1]]
            return {number: 1 - record.carriers(0) for number, record in enumerate(agreeing, 1) if not call.first}
        offered = {
            change: (record, number)
            for record in records
            for change, number in _changes(record.pos, record.alleles).items()
        }
        carriers, swapped = {}, False
        called = {call.first, call.second} - {0} or range(1, len(call.alleles))
        for change, number in _changes(pos, call.alleles).items():
            if number in called and change in offered:
                record, theirs = offered[change]
                carriers[number] = record.carriers(theirs)
            elif number in called and _swapped(change) in offered:
                carriers[number], swapped = offered[_swapped(change)][0].carriers(0), True
        self.tally.swapped += swapped
        if carriers:
            self.tally.multiallelic += len(call.alleles) > 2 or any(len(record.alleles) > 2 for record in records)
        else:
            self.tally.clashing += bool(first_bases) and all(base != reference[:1] for _, base in first_bases)
        return carriers


def _changes(pos: int, alleles: Sequence[str]) -> dict[Change, int]:
    """Every placement of a record's ALTs, with the ALT's number."""
    texts = [allele.encode() for allele in alleles]
    return {change: number for number in range(1, len(texts)) for change in placements(pos, texts[0], texts[number])}


def _swapped(change: Change) -> Change:
    """With REF and ALT exchanged, if it is a substitution: a swapped insertion is a deletion, another variant."""
    return Change(change.pos, change.new, change.old) if len(change.old) == len(change.new) else change


def _by_position_of_call(
    genotypes: Genotypes, records: Iterable[PanelRecord]
) -> Iterator[tuple[int, list[PanelRecord]]]:
    """Ascending positions, each with the records there and those that spell a variant called there in another way."""
    waiting: dict[int, list[PanelRecord]] = {}
    for record in records:
        for pos in sorted(pos for pos in waiting if pos < record.pos - MAX_ALLELE_BYTES):
            yield pos, waiting.pop(pos)
        for pos in _positions_of_calls(genotypes, record) or [record.pos]:
            waiting.setdefault(pos, []).append(record)
    yield from sorted(waiting.items())


def _positions_of_calls(genotypes: Genotypes, record: PanelRecord) -> set[int]:
    first, stop = genotypes.pos.searchsorted([record.pos - MAX_ALLELE_BYTES, record.pos + len(record.alleles[0]) + 1])
    positions = set()
    for pos, call in zip(genotypes.pos[first:stop].tolist(), genotypes.call[first:stop].tolist(), strict=True):
        alleles = genotypes.calls[call].alleles
        if pos == record.pos:
            positions.add(pos)
        elif alleles and pos + len(alleles[0]) >= record.pos:
            offered = _changes(record.pos, record.alleles)
            if any(change in offered or _swapped(change) in offered for change in _changes(pos, alleles)):
                positions.add(pos)
    return positions
