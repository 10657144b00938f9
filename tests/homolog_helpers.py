"""Phased A/G sites and reads of one base, for the tools that use a phased VCF."""

import csv

import pysam

from helpers import write_vcf


def phased_vcf(folder, calls, contig="chr1"):
    """`100=0|1:7` is a site at 100 with that GT and PS. Haplotype 1 of 0|1 shows A, and haplotype 2 shows G."""
    sites = [call.split("=") for call in calls.split()]
    lines = [
        f"{contig} {pos} A G . {':'.join(['GT', 'PS', 'PQ'][: call.count(':') + 1])} {call}" for pos, call in sites
    ]
    return write_vcf(folder / "phased.vcf", "\n".join(lines))


def records(path):
    with pysam.AlignmentFile(str(path)) as bam:
        return list(bam)


def tags(path):
    """`HP:PS` or `-` for each record, in the file's order."""
    return " ".join(f"{one.get_tag('HP')}:{one.get_tag('PS')}" if one.has_tag("HP") else "-" for one in records(path))


def table(text):
    return list(csv.DictReader(text.splitlines(), delimiter="\t"))
