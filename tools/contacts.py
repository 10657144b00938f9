from pathlib import Path

from gam_tools.formats.tsv import write_tsv
from gam_tools.homologs.contact_counts import COLUMNS
from gam_tools.homologs.contacts import write_contacts, write_map
from gam_tools.homologs.inputs import ReadOptions, check_probability, list_alignments, read_phase_sets
from gam_tools.homologs.reading import Reader
from gam_tools.model.assay import Assay
from gam_tools.streams.output import STDOUT

from .cli import Command, Output, command_line, log


def contacts(
    *alignments: Path,
    vcf: Path,
    resolution: int = 1_000_000,
    reading: ReadOptions = ReadOptions(),
    min_probability: float = 0.9,
    output: Output = STDOUT,
    counts: Output | None = None,
    plot: Output | None = None,
    threads: int = 1,
) -> None:
    """Write Hi-C pairs with the haplotype of each end: A for GT's first allele, B for its second.

    A rearranged homolog shows as many contacts of just one kind, of AA, AB, BA and BB, between distant bins.

    Args:
        alignments: Hi-C mates or Pore-C monomers in any order, as BAM, SAM or CRAM files, folders of them, or sheets
            with a path column. Default: standard input.
        vcf: Phased genotypes from any phaser, as VCF or BCF.
        resolution: The size of a bin in bases, for --counts and --plot.
        min_probability: Leave an end without a haplotype if that is less sure than this.
        output: The sorted pairs, in the 4DN format that pairtools and cooler read. A name that ends in .gz is bgzipped.
        counts: Also write a table of AA, AB, BA and BB for each pair of bins and of phase sets.
        plot: Also draw the contacts between all homologs: as SVG or PDF if the name ends so, else as PNG.
        threads: Cores to use.
    """
    check_probability(min_probability)
    options = reading.extracting()
    reader = Reader(list_alignments(alignments, vcf, Assay.HIC, only=True), read_phase_sets(vcf, reading), options)
    found = write_contacts(reader, output, resolution, min_probability, threads, command_line())
    if counts:
        write_tsv(counts, COLUMNS, found.rows())
    if plot:
        write_map(plot, reader, found)
    log.info("%s%s", found.summary(), reader.oddities())


main = Command(contacts)
