from pathlib import Path

from gam_tools.formats.tsv import write_tsv
from gam_tools.homologs.contact_counts import COLUMNS
from gam_tools.homologs.contacts import write_contacts, write_map
from gam_tools.homologs.inputs import (
    MIN_PROBABILITY,
    ReadOptions,
    check_probability,
    list_alignments,
    read_phase_sets,
)
from gam_tools.homologs.reading import PhasedScanner
from gam_tools.model.assay import Assay
from gam_tools.streams.output import STDOUT

from .cli import Command, Output, command_line, log


def contacts(
    *alignments: Path,
    vcf: Path,
    resolution: int = 1_000_000,
    reading: ReadOptions = ReadOptions(),
    min_probability: float = MIN_PROBABILITY,
    output: Output = STDOUT,
    counts: Output | None = None,
    plot: Output | None = None,
    threads: int = 1,
) -> None:
    """Write the pairs of a Hi-C library with the haplotype of each end, A or B.

    A is the haplotype of GT's first allele. A translocation shows as many contacts between two
    distant bins that are all of one kind: AA, AB, BA or BB.

    Args:
        alignments: Hi-C or Pore-C reads, sorted or not: BAM, SAM or CRAM files, folders of them, or
            a sheet (a table of files, with a column named path). Default: standard input.
        vcf: The phased genotypes, as VCF or BCF, from gam-phase or any other phaser.
        resolution: The size of a bin in bases, for --counts and --plot.
        min_probability: Give an end a haplotype only if that has at least this probability.
        output: The sorted pairs, in the 4DN format that pairtools and cooler read. If the name ends
            in .gz, they are bgzipped.
        counts: Also write a table that counts AA, AB, BA and BB for each pair of bins and of phase
            sets.
        plot: Also draw the contacts between all homologs. The picture is SVG or PDF if its name
            ends in .svg or .pdf, and otherwise PNG.
        threads: CPU cores to use.
    """
    check_probability(min_probability)
    options = reading.extract_options()
    libraries = list_alignments(alignments, vcf, Assay.HIC, only=True)
    scanner = PhasedScanner(libraries, read_phase_sets(vcf, reading), options)
    tally = write_contacts(scanner, output, resolution, min_probability, threads, command_line())
    if counts:
        write_tsv(counts, COLUMNS, tally.rows())
    if plot:
        write_map(plot, scanner, tally)
    log.info("%s%s", tally.summary(), scanner.oddities())


main = Command(contacts)
