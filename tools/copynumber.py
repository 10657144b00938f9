from pathlib import Path
from typing import Literal

from gam_tools.formats.tsv import write_tsv
from gam_tools.homologs.copy_number import COLUMNS, copy_number
from gam_tools.homologs.inputs import ReadOptions, list_alignments, read_phase_sets
from gam_tools.homologs.reading import Reader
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

    The typical homolog counts as one copy. Each bin uses one phase set, and names it.

    Args:
        alignments: The reads of one sample, as BAM, SAM or CRAM files, folders of them, or sheets with a path column.
            They add up. Default: standard input.
        vcf: Phased genotypes from any phaser, as VCF or BCF.
        assay: What the reads are, unless a sheet says. Long reads are realigned, if --reference is given.
        resolution: The size of a bin in bases.
        output: The table, with a row per bin.
        plot: Also draw both haplotypes: as SVG or PDF if the name ends so, else as PNG.
        threads: Cores to use.
    """
    options = reading.extracting()
    reader = Reader(list_alignments(alignments, vcf, ASSAY_BY_LABEL[assay]), read_phase_sets(vcf, reading), options)
    result = copy_number(reader, resolution, threads)
    if plot:
        from gam_tools.homologs.plots import plot_copy_number

        plot_copy_number(plot, result, reader.phase.variants.sample)
    write_tsv(output, COLUMNS, result.rows())
    log.info("%s%s", result.summary(), reader.oddities())


main = Command(copynumber)
