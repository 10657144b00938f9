from pathlib import Path
from typing import Literal

from gam_tools.formats.tsv import write_tsv
from gam_tools.homologs.copy_number import COLUMNS, copy_number
from gam_tools.homologs.inputs import ReadOptions, list_alignments, read_phase_sets
from gam_tools.homologs.reading import PhasedScanner
from gam_tools.model.assay import ASSAY_BY_LABEL
from gam_tools.streams.output import STDOUT

from .cli import Command, Output, log


def copynumber(
    *alignments: Path,
    vcf: Path,
    assay: Literal["paired", "linked", "long"] = "paired",
    resolution: int = 250_000,
    reading: ReadOptions = ReadOptions(),
    output: Output = STDOUT,
    plot: Output | None = None,
    threads: int = 1,
) -> None:
    """Find the copy number of each haplotype in bins along the genome, from bulk sequencing.

    The median coverage of a haplotype counts as one copy. Each bin uses one phase set, which the
    table names.

    Args:
        alignments: The reads of one sample: BAM, SAM or CRAM files, folders of them, or a sheet (a
            table of files, with a column named path). Their coverage is added up. Default: standard
            input.
        vcf: The phased genotypes, as VCF or BCF, from gam-phase or any other phaser.
        assay: The kind of reads, unless a sheet gives it. Long reads are realigned if --reference
            is given.
        resolution: The size of a bin in bases.
        output: The table, with a row per bin.
        plot: Also draw the copy number of both haplotypes. The picture is SVG or PDF if its name
            ends in .svg or .pdf, and otherwise PNG.
        threads: CPU cores to use.
    """
    options = reading.extract_options()
    libraries = list_alignments(alignments, vcf, ASSAY_BY_LABEL[assay])
    scanner = PhasedScanner(libraries, read_phase_sets(vcf, reading), options)
    result = copy_number(scanner, resolution, threads)
    if plot:
        from gam_tools.homologs.plots import plot_copy_number

        plot_copy_number(plot, result, scanner.phase.variants.sample)
    write_tsv(output, COLUMNS, result.rows())
    log.info("%s%s", result.summary(), scanner.oddities())


main = Command(copynumber)
