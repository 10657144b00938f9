"""Which alleles some samples of a VCF carry, at the variants of another sample."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntFlag

import numpy as np

from gam_tools.formats.spans import Spans
from gam_tools.formats.vcf.calls import Calls
from gam_tools.formats.vcf.file import (
    ALT_COLUMN,
    FILTER_COLUMN,
    FORMAT_COLUMN,
    REF_COLUMN,
    VcfFile,
    is_passing,
)
from gam_tools.limits import MAX_ALLELE_BYTES
from gam_tools.model.arrays import Bools, Floats, Ints, places_by_value, ranges
from gam_tools.model.contigs import plain_name
from gam_tools.model.sites import Sites
from gam_tools.streams.text import decoded

_ALLELE_NUMBER = re.compile(rb"[0-9]{1,9}")


class Carries(IntFlag):
    """The alleles of one call, as seen from one ALT. A missing or filtered call has none."""

    REF = 1
    ALT = 2
    OTHER = 4


@dataclass(frozen=True, eq=False)
class ParentCalls:
    """A column per wanted variant of one contig. The first two arrays have a row per sample."""

    carries: Ints  # uint8, of Carries
    quality: Floats  # GQ; NaN where none is stated
    is_matched: Bools  # a record has this variant
    is_listed: Bools  # a record has it, or starts at its position
    has_other_reference: Bools  # a record at its position starts with another base

    @classmethod
    def unlisted(cls, samples: int, variants: int) -> "ParentCalls":
        shape = (samples, variants)
        flags = np.zeros((3, variants), bool)
        return cls(np.zeros(shape, np.uint8), np.full(shape, np.nan, np.float32), *flags)


def read_parent_calls(
    vcf: VcfFile, samples: Sequence[str], wanted: Mapping[str, Sites], include_filtered: bool
) -> dict[str, ParentCalls]:
    """Both mappings are by plain contig name. A contig without a record in the file is left out."""
    calls: dict[str, ParentCalls] = {}
    fields = [REF_COLUMN, ALT_COLUMN, FILTER_COLUMN, FORMAT_COLUMN, *map(vcf.column_of, samples)]
    for batch in vcf.batches():
        chrom, pos, columns = vcf.columns(batch, fields)
        names, name_of_line = chrom.stripped().distinct()
        for name, rows in places_by_value(name_of_line):
            contig = plain_name(decoded(names[name]))
            if contig not in wanted:
                continue
            if contig not in calls:
                calls[contig] = ParentCalls.unlisted(len(samples), len(wanted[contig]))
            chosen = [column[rows] for column in columns]
            records = _Records(vcf, batch.line_numbers[rows], pos[rows], chosen, include_filtered)
            records.enter_positions(wanted[contig], calls[contig])
            records.enter_matches(wanted[contig], calls[contig])
    return calls


class _Records:
    """Some records of one contig."""

    def __init__(
        self,
        vcf: VcfFile,
        line_numbers: Ints,
        pos: Ints,
        columns: Sequence[Spans],
        include_filtered: bool,
    ) -> None:
        ref, alts, filters, keys, *sample_columns = columns
        samples = [Calls.of(keys, text) for text in sample_columns]
        self.pos, self.ref, self.alts = pos, ref.stripped(), alts.stripped()
        self.passes = filters.mapped(is_passing, bool) | include_filtered
        self.genotypes = [vcf.genotypes(line_numbers, calls) for calls in samples]
        self.quality = np.array([calls.qualities(b"GQ") for calls in samples])

    def enter_positions(self, wanted: Sites, calls: ParentCalls) -> None:
        """A record of another ALT, or of none, still counts for a sample that it calls 0/0."""
        first = wanted.pos.searchsorted(self.pos)
        count = wanted.pos.searchsorted(self.pos, "right") - first
        record, variant = np.repeat(np.arange(len(self.pos)), count), ranges(first, count)
        first_base = np.strings.upper(self.ref[record].initials().view("S1"))
        agrees = first_base == wanted.ref[variant].astype("S1")
        calls.has_other_reference[variant[~agrees]] = True
        calls.is_listed[variant] = True

        is_open = agrees & ~calls.is_matched[variant]
        record, variant = record[is_open], variant[is_open]
        carries = self._carried(record, alt_number=1)
        calls.carries[:, variant] = np.where(carries == Carries.REF, carries, 0)
        calls.quality[:, variant] = self.quality[:, record]

    def enter_matches(self, wanted: Sites, calls: ParentCalls) -> None:
        reach = [self.pos.min() - MAX_ALLELE_BYTES, self.pos.max() + MAX_ALLELE_BYTES]
        first, stop = wanted.pos.searchsorted(reach)
        nearby = wanted[first:stop]
        for alt_number, record, variants in self._variants() if len(nearby) else ():
            place = nearby.find(variants)
            # Of two records of one variant, the one that passes FILTER is entered last.
            matched = np.flatnonzero(place >= 0)
            matched = matched[np.argsort(self.passes[record[matched]], kind="stable")]
            record, variant = record[matched], first + place[matched]
            calls.carries[:, variant] = self._carried(record, alt_number)
            calls.quality[:, variant] = self.quality[:, record]
            calls.is_matched[variant] = calls.is_listed[variant] = True

    def _variants(self) -> Iterator[tuple[int, Ints, Sites]]:
        """For ALT 1, 2 and so on: its number, the records that have one, and those as sites."""
        _, alt_count = self.alts.split(b",", [0])
        for at in range(alt_count.max()):
            record = np.flatnonzero(alt_count > at)
            alt = self.alts[record].field(b",", at)
            is_short = np.maximum(self.ref[record].lengths(), alt.lengths()) <= MAX_ALLELE_BYTES
            record = record[is_short]
            alleles = (np.strings.upper(text.texts()) for text in (self.ref[record], alt[is_short]))
            yield at + 1, record, Sites(self.pos[record], *alleles)

    def _carried(self, record: Ints, alt_number: int) -> Ints:
        """A row per sample."""
        carries = [
            np.array([_carried(text, alt_number) for text in texts], np.uint8)[genotype[record]]
            for texts, genotype in self.genotypes
        ]
        return np.array(carries) * self.passes[record]


def _carried(genotype: bytes, alt_number: int) -> int:
    """A complete call of any ploidy counts, such as a father's haploid one on X."""
    if b"." in genotype:
        return 0
    kinds = {0: Carries.REF, alt_number: Carries.ALT}
    numbers = map(int, _ALLELE_NUMBER.findall(genotype))
    return sum({kinds.get(number, Carries.OTHER) for number in numbers})
