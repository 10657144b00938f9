"""Phased A/G sites and reads of one base, for the tools that use a phased VCF."""

import csv

import pysam

from helpers import write_vcf


def phased_vcf(folder, calls, contig="chr1"):
    """`100=0|1:7` is a site at 100 with that GT and PS, and a PQ may follow.

    Haplotype 1 of 0|1 shows A, and haplotype 2 shows G.
    """
    lines = []
    for site in calls.split():
        pos, call = site.split("=")
        keys = ["GT", "PS", "PQ"][: call.count(":") + 1]
        lines.append(f"{contig} {pos} A G . {':'.join(keys)} {call}")
    return write_vcf(folder / "phased.vcf", "\n".join(lines))


def records(path):
    with pysam.AlignmentFile(str(path)) as bam:
        return list(bam)


def tags(path):
    """`HP:PS` or `-` for each record, in the file's order."""
    return " ".join(
        f"{record.get_tag('HP')}:{record.get_tag('PS')}" if record.has_tag("HP") else "-"
        for record in records(path)
    )


def sam_lines(alignments):
    return [record.to_string() for record in alignments]


def table(text):
    return list(csv.DictReader(text.splitlines(), delimiter="\t"))
