"""Alignments written as short lines of text, on a contig with a few A/G sites."""

import csv

import pysam

from helpers import succeed, write_vcf

LENGTH = 50_000_000
HEADER = f"@HD\tVN:1.6\n@SQ\tSN:chr1\tLN:{LENGTH}\n@SQ\tSN:chr2\tLN:{LENGTH}\n"


def read(name, pos, bases, cigar=None, flag=0, mapq=60, quality="I", contig="chr1", tags=""):
    """A line of SAM. One letter of quality stands for all bases."""
    qualities = quality if quality == "*" or len(quality) > 1 else quality * len(bases)
    cigar = cigar or f"{len(bases)}M"
    fields = [name, flag, contig, pos, mapq, cigar, "*", 0, 0, bases, qualities, *tags.split()]
    return "\t".join(map(str, fields))


def write_sam(path, reads, header=HEADER):
    path.parent.mkdir(exist_ok=True)
    path.write_text(header + "".join(line + "\n" for line in reads))
    return path


def write_bam(path, reads, header=HEADER, mode="wb", **options):
    path.parent.mkdir(exist_ok=True)
    parsed = pysam.AlignmentHeader.from_text(header)
    with pysam.AlignmentFile(str(path), mode, header=parsed, **options) as file:
        for line in reads:
            file.write(pysam.AlignedSegment.fromstring(line, parsed))
    return path


def write_fasta(path, **contigs):
    path.write_text("".join(f">{name}\n{bases}\n" for name, bases in contigs.items()))
    return path


def snv_vcf(folder, *positions, contig="chr1", header=""):
    records = "\n".join(f"{contig} {pos} A G . GT 0/1" for pos in positions)
    return write_vcf(folder / "v.vcf", records, header=header)


def extracted(*words):
    table = succeed("gam-extract", *words, "--format", "tsv").text
    return list(csv.DictReader(table.splitlines(), delimiter="\t"))


def counts(*words):
    """REF and ALT counts by molecule and position."""
    return {
        (row["molecule"], int(row["pos"])): (int(row["ref_count"]), int(row["alt_count"]))
        for row in extracted(*words)
    }


def molecules(*words):
    """Each molecule as text: `10R 20A` shows REF at 10 and ALT at 20."""
    shown = {}
    for (name, pos), (ref, alt) in counts(*words).items():
        shown.setdefault(name, []).append(f"{pos}{'R' * ref}{'A' * alt}")
    return {name: " ".join(alleles) for name, alleles in shown.items()}
