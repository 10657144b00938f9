"""All of one sample's calls, the homozygous ones too, which a panel needs and molecules do not."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gam_tools.formats.spans import Spans
from gam_tools.formats.vcf.calls import values_of
from gam_tools.formats.vcf.file import FORMAT_COLUMN, PASSING, VcfFile
from gam_tools.model.arrays import Ints
from gam_tools.model.variants import ContigVariants, Variants
from gam_tools.streams.text import decoded


class Call(NamedTuple):
    """A record's alleles, REF first, and the numbers of the two that were called. These are -1 if it is of no use."""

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
    """For each contig of `variants`, which must have been read from this file and so have checked it."""
    parts: dict[str, list[tuple[Ints, Ints, Ints]]] = {contig: [] for contig in variants.contigs}
    numbering: dict[Call, int] = {}
    for place, _, lines in vcf.placed_batches():
        (chrom, pos, *columns), _ = lines.split(b"\t", [0, 1, 3, 4, 6, FORMAT_COLUMN, vcf.column_of(variants.sample)])
        names, contig_of = chrom.stripped().distinct()
        for number, contig in enumerate(map(decoded, names)):
            if contig in parts:
                rows = np.flatnonzero(contig_of == number)
                site, called = _heterozygous(variants.contigs[contig], place + rows)
                calls, which = _calls([column[rows] for column in columns], called, variants.include_filtered)
                numbers = np.array([numbering.setdefault(call, len(numbering)) for call in calls], np.int32)
                parts[contig].append((pos[rows].stripped().integers(), numbers[which], site))
    calls = list(numbering)
    return {contig: _joined(own, calls) for contig, own in parts.items()}


def _joined(parts: list[tuple[Ints, Ints, Ints]], calls: list[Call]) -> Genotypes:
    pos, call, site = map(np.concatenate, zip(*parts, strict=True))
    return Genotypes(pos, call, site, calls)


def _heterozygous(contig: ContigVariants, index: Ints) -> tuple[Ints, Ints]:
    """The usable site of each of these records, and the numbers of its two alleles; -1 where it has none."""
    records = contig.records
    at = np.minimum(np.searchsorted(records.index, index.astype(records.index.dtype)), len(records.index) - 1)
    found = (records.index[at] == index) & contig.usable[records.site[at]]
    numbers = np.array([records.ref_number[at], records.alt_number[at]], np.int32)
    return np.where(found, records.site[at], -1), np.where(found, numbers, -1)


def _calls(columns: list[Spans], called: Ints, include_filtered: bool) -> tuple[list[Call], Ints]:
    """The distinct calls, and which of them each record has."""
    ref, alt, filters, keys, values = columns
    genotypes, genotype = values_of(b"GT", keys, values).distinct()
    verdicts, verdict = filters.distinct()
    passes = np.array([include_filtered or text in PASSING for text in verdicts])[verdict]
    homozygous = np.where(passes, np.array([_homozygous(text) for text in genotypes])[genotype], -1)
    first, second = np.where(called >= 0, called, homozygous)
    kind = np.zeros(len(first), np.int64)
    for code in (ref.distinct()[1], alt.distinct()[1], first + 1, second + 1):
        _, example, kind = np.unique(kind * (int(code.max()) + 1) + code, return_index=True, return_inverse=True)
    calls = []
    for row in example.tolist():
        alleles = tuple(decoded(ref.at(row) + b"," + alt.at(row)).upper().split(","))
        known = first[row] >= 0 and max(first[row], second[row]) < len(alleles)
        calls.append(Call(alleles, int(first[row]), int(second[row])) if known else Call((), -1, -1))
    return calls, kind


@lru_cache(maxsize=4096)
def _homozygous(genotype: bytes) -> int:
    """The allele of a complete diploid homozygous call, else -1."""
    first, _, second = genotype.replace(b"|", b"/").removeprefix(b"/").partition(b"/")
    return int(first) if first == second and first.isdigit() and len(first) <= 4 else -1
