from pathlib import Path

from gam_tools.assays.options import AssayName, ExtractOptions
from gam_tools.formats.tsv import write_tsv
from gam_tools.homologs import haplotag as tagging
from gam_tools.homologs.inputs import (
    MIN_PROBABILITY,
    ReadOptions,
    check_probability,
    list_alignments,
    read_phase_sets,
)
from gam_tools.homologs.reading import PhasedScanner
from gam_tools.model.assay import ASSAY_BY_LABEL
from gam_tools.streams.output import STDOUT, make_folder, warn_of_leftovers

from .cli import Command, Output, command_line, log


def haplotag(
    *alignments: Path,
    vcf: Path,
    assay: AssayName = "gam",
    reading: ReadOptions = ReadOptions(),
    nup_tag: str | None = None,
    indels: bool = False,
    molecule_gap: int = ExtractOptions.molecule_gap,
    strand_regions: Path | None = None,
    min_probability: float = MIN_PROBABILITY,
    split: bool = False,
    output: Output = STDOUT,
    outdir: Path | None = None,
    summary: Output | None = None,
    threads: int = 1,
) -> None:
    """Copy alignments, adding each read's haplotype as the tag HP and its phase set as PS.

    HP 1 is the haplotype of GT's first allele. A GAM read takes the homolog that its nuclear
    profile (NuP) holds at that place, so the read itself need not cover a variant. Give all NuPs in
    one run: how far a NuP stays on one homolog is learned from them. Every record is kept.

    Args:
        alignments: BAM, SAM or CRAM files, folders of them, or a sheet (a table of files, with the
            column path and optionally assay, name and strand_regions). Default: standard input.
        vcf: The phased genotypes, as VCF or BCF, from gam-phase or any other phaser.
        assay: The kind of reads, unless a sheet gives it. Long reads are realigned if --reference
            is given.
        nup_tag: For a file that holds many NuPs: the tag, such as RG or CB, that names each read's
            NuP.
        indels: Also use short indels and other alleles of several bases. This needs --reference.
        molecule_gap: Start a new molecule after a gap of more than this many bases between the
            linked reads of one barcode, or between the pieces of one long read.
        strand_regions: A BED of Watson-Crick regions, with the cell's name in the fourth column.
            Default: they are found from the reads.
        min_probability: Tag a read only if its haplotype has at least this probability.
        split: With --outdir, write NAME.hap1.bam, NAME.hap2.bam and NAME.untagged.bam in place of
            NAME.bam.
        output: For a single input: the tagged BAM, or CRAM if the name ends in .cram. A sorted file
            is indexed.
        outdir: For any number of inputs: the folder that gets NAME.bam for each. Sorted files are
            indexed.
        summary: Also write a table that counts the tagged reads of each file.
        threads: CPU cores to use.
    """
    check_probability(min_probability)
    tagging.check_destination(output, outdir, split)
    options = reading.extract_options(
        nup_tag=nup_tag, indels=indels, molecule_gap=molecule_gap, strand_regions=strand_regions
    )
    libraries = list_alignments(alignments, vcf, ASSAY_BY_LABEL[assay])
    targets = tagging.name_targets(libraries, output, outdir, split)
    if outdir:
        make_folder(outdir)
    scanner = PhasedScanner(libraries, read_phase_sets(vcf, reading), options)
    counts = tagging.write_tagged(scanner, targets, min_probability, threads, command_line())
    if outdir:
        warn_of_leftovers(outdir, "*.bam")
    if summary:
        write_tsv(summary, tagging.TagCounts._fields, counts)
    log.info("%s%s", tagging.summary(counts, scanner.phase), scanner.oddities())


main = Command(haplotag)
