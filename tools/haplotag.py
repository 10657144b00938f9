from pathlib import Path

from gam_tools.assays.options import AssayName, ExtractOptions
from gam_tools.formats.tsv import write_tsv
from gam_tools.homologs import haplotag as tagging
from gam_tools.homologs.inputs import ReadOptions, check_probability, list_alignments, read_phase_sets
from gam_tools.homologs.reading import Reader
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
    min_probability: float = 0.9,
    split: bool = False,
    output: Output = STDOUT,
    outdir: Path | None = None,
    summary: Output | None = None,
    threads: int = 1,
) -> None:
    """Write alignments again with each read's haplotype in HP and its phase set in PS. HP 1 is GT's first allele.

    A GAM read takes the homolog that its NuP holds at that place, so it needs no variant of its own. Give all NuPs
    at once, since they are learned from. In other assays, the read's molecule decides. Every record is kept.

    Args:
        alignments: BAM, SAM or CRAM files, folders of them, or sheets with a path column and optional assay, name
            and strand_regions columns. Default: standard input.
        vcf: Phased genotypes from any phaser, as VCF or BCF.
        assay: What the alignments are, unless a sheet says. Long reads are realigned, if --reference is given.
        nup_tag: The tag, such as RG or CB, that names each read's NuP in a merged file.
        indels: Also use short indels and other alleles of several bases, by realignment to --reference.
        molecule_gap: Bases between linked reads of one barcode, or pieces of one long read, that start a new molecule.
        strand_regions: For strandseq, a BED of Watson-Crick regions, with the cell's name in the fourth column.
            Unset, they are found from the reads.
        min_probability: Leave a read untagged if its haplotype is less sure than this.
        split: Write NAME.hap1.bam, NAME.hap2.bam and NAME.untagged.bam in place of NAME.bam.
        output: The tagged BAM, or CRAM if the name ends in .cram, if there is one input. A sorted one is indexed.
        outdir: The folder that gets NAME.bam for each input, with an index if it is sorted.
        summary: Also write a table of the reads tagged in each file.
        threads: Cores to use.
    """
    check_probability(min_probability)
    tagging.check_destination(output, outdir, split)
    options = reading.extracting(
        nup_tag=nup_tag, indels=indels, molecule_gap=molecule_gap, strand_regions=strand_regions
    )
    libraries = list_alignments(alignments, vcf, ASSAY_BY_LABEL[assay])
    targets = tagging.name_targets(libraries, output, outdir, split)
    if outdir:
        make_folder(outdir)
    reader = Reader(libraries, read_phase_sets(vcf, reading), options)
    counts = tagging.write_tagged(reader, targets, min_probability, threads, command_line())
    if outdir:
        warn_of_leftovers(outdir, "*.bam")
    if summary:
        write_tsv(summary, tagging.TagCounts._fields, counts)
    log.info("%s%s", tagging.summary(counts, reader.phase), reader.oddities())


main = Command(haplotag)
