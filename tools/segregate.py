from pathlib import Path

from gam_tools.formats.output import make_folder, warn_of_leftovers
from gam_tools.homologs import segregation
from gam_tools.homologs.bins import Bins
from gam_tools.homologs.inputs import ReadOptions, check_probability, list_alignments, read_phase_sets
from gam_tools.homologs.reading import Reader
from gam_tools.model.assay import Assay
from gam_tools.model.regions import Regions

from .cli import Command, log


def segregate(
    *alignments: Path,
    vcf: Path,
    outdir: Path,
    resolution: tuple[int, ...] = (50_000,),
    npmi: Regions | None = None,
    reading: ReadOptions = ReadOptions(),
    nup_tag: str | None = None,
    min_probability: float = 0.9,
    threads: int = 1,
) -> None:
    """Make GAM's coverage and segregation tables for all reads and for each homolog, as GAMtools reads them.

    Writes coverage.TABLE.RESOLUTION.tsv and segregation.TABLE.RESOLUTION.tsv, where TABLE is all, hap1 or hap2;
    thresholds.tsv; and phase_sets.tsv. The homologs of a contig are those of its largest phase set.

    Args:
        alignments: The NuPs, as BAM, SAM or CRAM files, folders of them, or sheets with a path column and an optional
            name column. They need no tags. Default: standard input.
        vcf: Phased genotypes from any phaser, as VCF or BCF.
        outdir: The folder to write to.
        resolution: The size of a window in bases. Separate several with commas.
        npmi: A contig or range for which to write linkage matrices, npmi.TABLE.RESOLUTION.tsv, and their heat maps,
            npmi.RESOLUTION.png.
        nup_tag: The tag, such as RG or CB, that names each read's NuP in a merged file.
        min_probability: Count a read for neither homolog if its haplotype is less sure than this.
        threads: Cores to use.
    """
    check_probability(min_probability)
    options = reading.extracting(nup_tag=nup_tag)
    make_folder(outdir)
    libraries, phase = list_alignments(alignments, vcf, Assay.GAM, only=True), read_phase_sets(vcf, reading)
    reader = Reader(libraries, segregation.largest_phase_sets(phase), options)
    grids = [Bins(reader.genome.lengths, size) for size in sorted(set(resolution))]
    matrix_windows = [segregation.windows_in(npmi, bins) if npmi else None for bins in grids]
    results = segregation.segregate_nups(reader, grids, min_probability, threads)
    for result, windows in zip(results, matrix_windows, strict=True):
        result.write_tables(outdir)
        if windows is not None:
            result.write_linkage(outdir, windows)
        log.info("%s", result.summary())
    segregation.write_calls(outdir / "thresholds.tsv", results)
    segregation.write_phase_sets(outdir / "phase_sets.tsv", reader, phase)
    warn_of_leftovers(outdir, "coverage.*.tsv", "segregation.*.tsv", "npmi.*")


main = Command(segregate)
