from collections.abc import Sequence
from pathlib import Path

from gam_tools.formats.tsv import write_tsv
from gam_tools.homologs import segregation
from gam_tools.homologs.bins import Bins
from gam_tools.homologs.inputs import (
    MIN_PROBABILITY,
    ReadOptions,
    check_probability,
    list_files,
    only_alignments,
    read_phase_sets,
)
from gam_tools.homologs.linkage import windows_in, write_linkage
from gam_tools.homologs.nups import NupTagger
from gam_tools.homologs.plate import Plate
from gam_tools.homologs.plate_inputs import (
    Exclusion,
    coverage_table_among,
    plates_from_alignments,
    plates_from_table,
)
from gam_tools.homologs.reading import PhasedScanner, Scanner
from gam_tools.homologs.tube_quality import TubeQuality, call_and_judge
from gam_tools.model.assay import Assay
from gam_tools.model.options import warn_of_ignored
from gam_tools.model.regions import Regions
from gam_tools.report.multiqc import write_tubes_multiqc
from gam_tools.streams.output import make_folder, warn_of_leftovers

from .cli import Command, log

_USUAL_RESOLUTION = 50_000  # common in GAM studies of a mammal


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
    min_probability: float = MIN_PROBABILITY,
    threads: int = 1,
) -> None:
    """Make segregation tables and contact maps from GAM tubes, and check each tube's quality.

    A segregation table says which windows of the genome each tube holds. Into --outdir go:

      tubes.tsv, tubes_mqc.tsv     each tube's quality and verdict; read these first
      segregation.TABLE.SIZE.tsv   1 where a tube holds a window, in the layout that GAMtools reads
      coverage.TABLE.SIZE.tsv      the bases that a tube's reads cover in each window
      thresholds.tsv               the coverage at which each tube's windows count
      phase_sets.tsv               with --vcf, the phase set used on each contig: its largest

    SIZE is the resolution. TABLE is all and, with --vcf, also hap1 and hap2.

    Args:
        alignments: The tubes or nuclear profiles (NuPs): BAM, SAM or CRAM files, folders of them,
            or a sheet (a table of files, with a column named path). They need no haplotype tags. Or
            one coverage table, with the columns chrom, start, stop and each tube's reads or bases.
            Default: standard input.
        vcf: The phased genotypes, as VCF or BCF, to make tables and maps for each homolog too. This
            needs alignments, not a coverage table.
        outdir: The folder to write to.
        resolution: The size of a window in bases. Separate several with commas. Default: 50000, or
            that of the coverage table, whose windows can be joined to any multiple.
        npmi: Make contact maps of this chromosome or range: the matrices npmi.TABLE.SIZE.tsv and
            the picture npmi.SIZE.png. NPMI, normalised pointwise mutual information, measures how
            often two windows share a tube.
        drop_failed: Leave the tubes that fail the quality check out of the tables and maps.
        exclude: Names of tubes to leave out.
        nup_tag: For a file that holds many NuPs: the tag, such as RG or CB, that names each read's
            NuP.
        min_probability: Count a read for a homolog only if that has at least this probability.
        threads: CPU cores to use.
    """
    check_probability(min_probability)
    options = reading.extract_options(nup_tag=nup_tag)
    make_folder(outdir)
    inputs = list_files(alignments, vcf, Assay.GAM)
    sizes = sorted(set(resolution or ()))
    exclusion = Exclusion(exclude)
    phase = None
    table = coverage_table_among(inputs, vcf)
    if not vcf:
        reading.warn_of_unused_without_vcf(has_alignments=not table)
        if min_probability != MIN_PROBABILITY:
            warn_of_ignored("--min-probability", "a run with --vcf")
    if table:
        if nup_tag:
            warn_of_ignored("--nup-tag", "a run with alignments")
        plates = plates_from_table(table, sizes)
    else:
        libraries = only_alignments(inputs, Assay.GAM, only=True)
        libraries = libraries if nup_tag else exclusion.of_files(libraries)
        scanner: Scanner
        if vcf:
            phase = read_phase_sets(vcf, reading)
            scanner = PhasedScanner(libraries, segregation.largest_phase_sets(phase), options)
            segregation.write_phase_sets(outdir / "phase_sets.tsv", scanner, phase)
        else:
            scanner = Scanner(libraries, options)
        plates = _scan(scanner, sizes or [_USUAL_RESOLUTION], npmi, min_probability, threads)
    results, tubes = call_and_judge(exclusion.of_plates(plates), drop_failed)
    for result in results:
        result.write_tables(outdir)
        if npmi:
            write_linkage(outdir, result, npmi, phase)
        log.info("%s", result.summary())
    segregation.write_calls(outdir / "thresholds.tsv", results)
    write_tsv(outdir / "tubes.tsv", TubeQuality._fields, tubes)
    write_tubes_multiqc(outdir / "tubes_mqc.tsv", tubes)
    warn_of_leftovers(outdir, "coverage.*.tsv", "segregation.*.tsv", "npmi.*", "phase_sets.tsv")


def _scan(
    scanner: Scanner,
    sizes: Sequence[int],
    npmi: Regions | None,
    min_probability: float,
    threads: int,
) -> list[Plate]:
    grids = [Bins(scanner.genome.lengths, size) for size in sizes]
    if npmi:
        windows_in(npmi, grids[0])  # refuses a bad range before hours of reading
    tagger = None
    if isinstance(scanner, PhasedScanner):
        tagger = NupTagger(scanner, scanner.libraries, min_probability, threads)
        segregation.note_unphased_contigs(scanner)
    return plates_from_alignments(scanner, tagger, grids, threads)


main = Command(segregate)
