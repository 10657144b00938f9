"""Simulated bulk and Hi-C alignments of a diploid genome with one known rearrangement.

A read's name ends in the haplotype that it came from: 1 or 2, and for a pair one digit per mate.
"""

from typing import NamedTuple

import numpy as np
import pysam

BASES = np.frombuffer(b"ACGT", np.uint8)


class Piece(NamedTuple):
    """A 0-based, half-open stretch of haplotype 1 or 2."""

    contig: str
    haplotype: int
    start: int
    stop: int

    @property
    def length(self):
        return self.stop - self.start


def write_genome(folder, lengths, spacing=100, seed=0):
    """A truth VCF with a phased SNV every `spacing` bases, and its random reference."""
    rng = np.random.default_rng(seed)
    header = ["##fileformat=VCFv4.2"]
    header.append('##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">')
    records, fasta = [], ""
    for contig, length in lengths.items():
        codes = rng.integers(4, size=length)
        fasta += f">{contig}\n{BASES[codes].tobytes().decode()}\n"
        header.append(f"##contig=<ID={contig},length={length}>")
        for at in range(spacing // 2, length, spacing):
            ref, alt, first = "ACGT"[codes[at]], "CGTA"[codes[at]], rng.integers(2)
            call = f"{first}|{1 - first}"
            records.append(f"{contig}\t{at + 1}\t.\t{ref}\t{alt}\t.\tPASS\t.\tGT\t{call}")
    header.append("#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tSIM")
    (folder / "truth.vcf").write_text("\n".join(header + records) + "\n")
    (folder / "reference.fa").write_text(fasta)
    return folder / "truth.vcf", folder / "reference.fa"


def haplotypes(truth, reference):
    """Per contig, the sequences of haplotypes 1 and 2. Only the truth's SNVs are applied."""
    with pysam.FastxFile(str(reference)) as fasta:
        contigs = {entry.name: entry.sequence.upper().encode() for entry in fasta}
    genome = {name: {1: bytearray(bases), 2: bytearray(bases)} for name, bases in contigs.items()}
    with pysam.VariantFile(str(truth)) as vcf:
        for record in vcf:
            for side, allele in enumerate(record.samples[0].alleles, 1):
                if len(record.ref) == len(allele) == 1:
                    genome[record.chrom][side][record.start] = ord(allele)
    return genome


def whole_homologs(genome):
    return [
        Piece(contig, side, 0, len(genome[contig][side])) for contig in genome for side in (1, 2)
    ]


def write_bulk_bam(path, truth, reference, gain=None, depth=10, read_length=100, seed=0):
    """Single reads at `depth` per copy, with one more copy of the Piece `gain`, which is returned.

    By default, the gain is the last quarter of the first contig's haplotype 2.
    """
    rng, genome = np.random.default_rng(seed), haplotypes(truth, reference)
    pieces = whole_homologs(genome)
    gain = gain or pieces[1]._replace(start=pieces[1].stop * 3 // 4)
    reads = []
    for piece in [*pieces, gain]:
        count = int(depth * piece.length / read_length)
        for start in rng.integers(piece.start, piece.stop - read_length, count).tolist():
            read = piece._replace(start=start, stop=start + read_length)
            flag = 16 * int(rng.integers(2))
            reads.append((f"r{len(reads)}_{piece.haplotype}", flag, read, None))
    write_reads(path, genome, reads)
    return gain


def write_hic_bam(path, truth, reference, breaks=None, pairs=5000, read_length=100, seed=0):
    """Hi-C pairs with a reciprocal translocation between two (contig, haplotype, position).

    By default, the middle of the first contig's haplotype 1 joins the middle of the last contig's
    haplotype 2, so the new contacts are AB. A tenth of the pairs join random places. Returns the
    breaks.
    """
    rng, genome = np.random.default_rng(seed), haplotypes(truth, reference)
    homologs = whole_homologs(genome)
    broken = homologs[0], homologs[-1]
    breaks = breaks or [(piece.contig, piece.haplotype, piece.stop // 2) for piece in broken]
    chromosomes = _translocated(homologs, breaks)
    lengths = np.array([sum(piece.length for piece in pieces) for pieces in chromosomes])
    reads = []
    while len(reads) < 2 * pairs:
        one, other = rng.choice(len(chromosomes), 2, p=lengths / lengths.sum())
        first, second = rng.integers(lengths[one]), rng.integers(lengths[other])
        if rng.random() > 0.1:  # in cis, the chance of a contact falls as 1 / distance
            direction = rng.choice([-1, 1])
            distance = int(1000 * (lengths[one] / 1000) ** rng.random())
            other, second = one, first + direction * distance
        ends = [
            _read_at(chromosomes[one], first, read_length),
            _read_at(chromosomes[other], second, read_length),
        ]
        if all(ends):
            name = f"p{len(reads) // 2}_{ends[0].haplotype}{ends[1].haplotype}"
            reverse = rng.integers(2, size=2)
            for mate in (0, 1):
                flag = 1 + (64 << mate) + 16 * reverse[mate] + 32 * reverse[1 - mate]
                reads.append((name, int(flag), ends[mate], ends[1 - mate]))
    write_reads(path, genome, reads)
    return breaks


def _translocated(homologs, breaks):
    whole = {(piece.contig, piece.haplotype): piece for piece in homologs}
    one, other = (whole.pop((contig, side)) for contig, side, _ in breaks)
    at_one, at_other = (pos for *_, pos in breaks)
    return [
        [one._replace(stop=at_one), other._replace(start=at_other)],
        [other._replace(stop=at_other), one._replace(start=at_one)],
        *([piece] for piece in whole.values()),
    ]


def _read_at(chromosome, offset, length):
    """None where the read would leave the chromosome or cross a junction."""
    for piece in chromosome:
        if 0 <= offset <= piece.length - length:
            start = piece.start + int(offset)
            return piece._replace(start=start, stop=start + length)
        offset -= piece.length
    return None


def write_reads(path, genome, reads):
    """A sorted, indexed BAM of error-free reads: (name, flag, Piece, the mate's Piece or None)."""
    contigs = list(genome)
    lines = [{"SN": contig, "LN": len(genome[contig][1])} for contig in contigs]
    header = {"HD": {"VN": "1.6", "SO": "coordinate"}, "SQ": lines}
    reads = sorted(reads, key=lambda read: (contigs.index(read[2].contig), read[2].start))
    with pysam.AlignmentFile(str(path), "wb", header=header) as bam:
        for name, flag, piece, mate in reads:
            record = pysam.AlignedSegment(bam.header)
            record.query_name, record.flag, record.mapping_quality = name, flag, 60
            record.reference_name, record.reference_start = piece.contig, piece.start
            homolog = genome[piece.contig][piece.haplotype]
            record.query_sequence = homolog[piece.start : piece.stop].decode()
            record.cigartuples = [(0, record.query_length)]
            record.query_qualities = [35] * record.query_length
            if mate:
                record.next_reference_name, record.next_reference_start = mate.contig, mate.start
            bam.write(record)
    pysam.index(str(path))
