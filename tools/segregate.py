from collections.abc import Sequence
from pathlib import Path

from gam_tools.formats.tsv import write_tsv
from gam_tools.homologs import segregation
from gam_tools.homologs.bins import Bins
from gam_tools.homologs.inputs import ReadOptions, check_probability, list_files, only_alignments, read_phase_sets
from gam_tools.homologs.nups import NupTagger
from gam_tools.homologs.plate import Exclusion, Plate, coverage_table_among, plates_from_alignments, plates_from_table
from gam_tools.homologs.reading import Reader, Scanner
from gam_tools.homologs.tube_quality import TubeQuality, call_and_judge
from gam_tools.model.assay import Assay
from gam_tools.model.regions import Regions
from gam_tools.report.multiqc import write_tubes_multiqc
from gam_tools.streams.output import make_folder, warn_of_leftovers

from .cli import Command, log

_USUAL_RESOLUTION = 50_000


def segregate(
    *alignments: Path,
    vcf: Path | None = None,
    outdir: Path,
    resolution: tuple[int, ...] | None = None,
    npmi: Regions | None = None,
    drop_failed: bool = False,
    exclude: tuple[str, ...] = (),
    reading: ReadOptions = ReadOptions(),
    nup_tag: str | None = None,
    min_probability: float = 0.9,
    threads: int = 1,
) -> None:
    """Call the windows of each GAM tube, check its quality, and make segregation tables as GAMtools reads them.

    Writes coverage.TABLE.RESOLUTION.tsv and segregation.TABLE.RESOLUTION.tsv, where TABLE is all and, with --vcf, hap1
    or hap2; thresholds.tsv; tubes.tsv and tubes_mqc.tsv, with each tube's verdict; and with --vcf, phase_sets.tsv. The
    homologs of a contig are those of its largest phase set.

    Args:
        alignments: The NuPs, as BAM, SAM or CRAM files, folders of them, or sheets with a path column and an optional
            name column. They need no tags. Or one coverage table: chrom, start, stop, and each tube's reads or bases.
            Default: standard input.
        vcf: Phased genotypes from any phaser, as VCF or BCF, for the tables of each homolog. It needs alignments.
        outdir: The folder to write to.
        resolution: The size of a window in bases. Separate several with commas. Default: 50000, or that of the
            coverage table, whose windows can be joined to any multiple.
        npmi: A contig or range for which to write linkage matrices, npmi.TABLE.RESOLUTION.tsv, and their heat maps,
            npmi.RESOLUTION.png.
        drop_failed: Leave the tubes that fail the quality check out of the tables and maps.
        exclude: Names of NuPs to leave out.
        nup_tag: The tag, such as RG or CB, that names each read's NuP in a merged file.
        min_probability: Count a read for neither homolog if its haplotype is less sure than this.
        threads: Cores to use.
    """
    check_probability(min_probability)
    options = reading.extracting(nup_tag=nup_tag)
    make_folder(outdir)
    inputs, sizes, exclusion = list_files(alignments, vcf, Assay.GAM), sorted(set(resolution or ())), Exclusion(exclude)
    phase = None
    if table := coverage_table_among(inputs, vcf):
        plates = plates_from_table(table, sizes)
    else:
        libraries = only_alignments(inputs, Assay.GAM, only=True)
        libraries = libraries if nup_tag else exclusion.of_files(libraries)
        scanner: Scanner
        if vcf:
            phase = read_phase_sets(vcf, reading)
            scanner = Reader(libraries, segregation.largest_phase_sets(phase), options)
            segregation.write_phase_sets(outdir / "phase_sets.tsv", scanner, phase)
        else:
            scanner = Scanner(libraries, options)
        plates = _scan(scanner, sizes or [_USUAL_RESOLUTION], npmi, min_probability, threads)
    results, tubes = call_and_judge(exclusion.of_plates(plates), drop_failed)
    for result in results:
        result.write_tables(outdir)
        if npmi:
            result.write_linkage(outdir, segregation.windows_in(npmi, result.plate.bins), phase)
        log.info("%s", result.summary())
    segregation.write_calls(outdir / "thresholds.tsv", results)
    write_tsv(outdir / "tubes.tsv", TubeQuality._fields, tubes)
    write_tubes_multiqc(outdir / "tubes_mqc.tsv", tubes)
    warn_of_leftovers(outdir, "coverage.*.tsv", "segregation.*.tsv", "npmi.*", "phase_sets.tsv")


def _scan(
    scanner: Scanner, sizes: Sequence[int], npmi: Regions | None, min_probability: float, threads: int
) -> list[Plate]:
    grids = [Bins(scanner.genome.lengths, size) for size in sizes]
    if npmi:
        segregation.windows_in(npmi, grids[0])  # so that a bad range is refused before hours of reading
    tagger = None
    if isinstance(scanner, Reader):
        tagger = NupTagger(scanner, scanner.libraries, min_probability, threads)
        segregation.note_unphased_contigs(scanner)
    return plates_from_alignments(scanner, tagger, grids, threads)


main = Command(segregate)
