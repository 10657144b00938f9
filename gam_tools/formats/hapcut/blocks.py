"""HapCUT2's haplotype blocks: a BLOCK line, then a line for each phased record."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gam_tools.formats.vcf.file import ALT_COLUMN, CHROM_COLUMN, POS_COLUMN, REF_COLUMN, VcfFile
from gam_tools.model.arrays import Ints, places_by_value
from gam_tools.model.variants import ContigVariants, Variants
from gam_tools.streams.output import open_text_output


def write_blocks(output: Path, vcf: VcfFile, variants: Variants) -> None:
    """The number of fragments in a block is not known here, and is written as 0."""
    descriptions, between = _descriptions(vcf, variants), b""
    with open_text_output(output) as stream:
        for contig in variants.contigs.values():
            for block in _blocks(contig, descriptions):
                stream.write(between + block)
                between = b"******** \n"


def _phased_records(contig: ContigVariants) -> Ints:
    return np.flatnonzero(contig.phasing.phased[contig.records.site])


def _descriptions(vcf: VcfFile, variants: Variants) -> Iterator[bytes]:
    """CHROM, POS, REF, ALT and the sample's column of each phased record, in file order."""
    is_phased = np.zeros(variants.record_count, bool)
    for contig in variants.contigs.values():
        is_phased[contig.records.index[_phased_records(contig)]] = True
    fields = [CHROM_COLUMN, POS_COLUMN, REF_COLUMN, ALT_COLUMN, vcf.column_of(variants.sample)]
    for first, _, lines in vcf.batches():
        columns, _ = lines[is_phased[first : first + len(lines)]].split(b"\t", fields)
        cells = (column.stripped().tolist() for column in columns)
        yield from map(b"\t".join, zip(*cells, strict=True))


def _blocks(contig: ContigVariants, descriptions: Iterator[bytes]) -> Iterator[bytes]:
    chosen, records, phasing = _phased_records(contig), contig.records, contig.phasing
    site, index = records.site[chosen], records.index[chosen] + 1
    ref, alt = records.ref_number[chosen], records.alt_number[chosen]
    first_allele, second_allele = np.where(phasing.haplotype[site] > 0, [ref, alt], [alt, ref])
    columns = (index, first_allele, second_allele, phasing.quality[site])
    rows = zip(*(column.tolist() for column in columns), strict=True)
    lines = [_line(next(descriptions), *row) for row in rows]
    for _, members in places_by_value(phasing.block[site]):
        ends = members[[0, -1]]
        (first, last), (left, right) = index[ends], contig.sites.pos[site[ends]]
        counts = (first, last - first + 1, len(members), right - left)
        head = b"BLOCK: offset: %d len: %d phased: %d SPAN: %d fragments 0\n" % counts
        yield head + b"".join(lines[member] for member in members.tolist())


def _line(description: bytes, index: int, first: int, second: int, quality: float) -> bytes:
    score = b"." if math.isnan(quality) else b"%.2f" % quality
    return b"%d\t%d\t%d\t%s\t0\t.\t%s\n" % (index, first, second, description, score)
