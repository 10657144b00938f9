"""All of one sample's calls, the homozygous ones too, which a panel needs and molecules do not."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gam_tools.formats.spans import Spans, distinct_rows
from gam_tools.formats.vcf.calls import Calls, homozygous_allele
from gam_tools.formats.vcf.file import (
    ALT_COLUMN,
    FILTER_COLUMN,
    FORMAT_COLUMN,
    REF_COLUMN,
    VcfFile,
    is_passing,
)
from gam_tools.model.arrays import Ints, places_by_value
from gam_tools.model.variants import ContigVariants, Variants
from gam_tools.streams.text import decoded


class Call(NamedTuple):
    """A record's alleles, REF first, and the numbers of the two called; -1 if it is of no use."""

    alleles: tuple[str, ...]
    first: int  # of a heterozygous call, the number of its site's `ref`
    second: int


@dataclass(frozen=True, eq=False)
class Genotypes:
    """One entry per record of a contig, in order of position."""

    pos: Ints
    call: Ints  # into `calls`
    site: Ints  # of a usable heterozygous call, else -1
    calls: list[Call]


def read_genotypes(vcf: VcfFile, variants: Variants) -> dict[str, Genotypes]:
    """For each contig of `variants`, which must have been read from this file."""
    parts: dict[str, list[tuple[Ints, Ints, Ints]]] = {contig: [] for contig in variants.contigs}
    numbering: dict[Call, int] = {}
    fields = [REF_COLUMN, ALT_COLUMN, FILTER_COLUMN, FORMAT_COLUMN, vcf.column_of(variants.sample)]
    for batch in vcf.batches():
        chrom, pos, columns = vcf.columns(batch, fields)
        names, name_of_line = chrom.distinct()
        for name, rows in places_by_value(name_of_line):
            if (contig := decoded(names[name])) not in parts:
                continue
            site, called = _heterozygous(variants.contigs[contig], batch.first_index + rows)
            chosen = [column[rows] for column in columns]
            calls, call = _calls(chosen, called, variants.include_filtered)
            numbers = [numbering.setdefault(distinct, len(numbering)) for distinct in calls]
            parts[contig].append((pos[rows], np.array(numbers, np.int32)[call], site))
    calls = list(numbering)
    return {contig: _joined(pieces, calls) for contig, pieces in parts.items()}


def _joined(parts: list[tuple[Ints, Ints, Ints]], calls: list[Call]) -> Genotypes:
    pos, call, site = map(np.concatenate, zip(*parts, strict=True))
    return Genotypes(pos, call, site, calls)


def _heterozygous(contig: ContigVariants, index: Ints) -> tuple[Ints, Ints]:
    """The usable site of each of these records, and the numbers of its two alleles; or -1."""
    records = contig.records
    at = np.searchsorted(records.index, index.astype(records.index.dtype))
    at = np.minimum(at, len(records.index) - 1)
    has_site = (records.index[at] == index) & contig.usable[records.site[at]]
    numbers = np.array([records.ref_number[at], records.alt_number[at]], np.int32)
    return np.where(has_site, records.site[at], -1), np.where(has_site, numbers, -1)


def _calls(columns: list[Spans], called: Ints, include_filtered: bool) -> tuple[list[Call], Ints]:
    """The distinct calls, and which of them each record has."""
    ref, alt, filters, keys, call_text = columns
    passes = filters.mapped(is_passing, bool) | include_filtered
    homozygous = Calls.of(keys, call_text).values(b"GT").mapped(homozygous_allele, np.int64)
    first, second = np.where(called >= 0, called, np.where(passes, homozygous, -1))
    both_numbers = (first + 1) << 16 | (second + 1)
    examples, call = distinct_rows([ref, alt], both_numbers)
    calls = []
    for row in examples.tolist():
        alleles = tuple(decoded(ref.at(row) + b"," + alt.at(row)).upper().split(","))
        numbers = int(first[row]), int(second[row])
        is_known = numbers[0] >= 0 and max(numbers) < len(alleles)
        calls.append(Call(alleles, *numbers) if is_known else Call((), -1, -1))
    return calls, call
