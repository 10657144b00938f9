from pathlib import Path

from gam_tools.errors import UsageError
from gam_tools.evaluation.inputs import read_truth
from gam_tools.formats.results import write_solution
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.formats.vcf.writer import check_vcf_output
from gam_tools.methods.options import PhasingOptions
from gam_tools.model.regions import Regions
from gam_tools.panel.options import PanelOptions
from gam_tools.steps.assign import AssignOptions, assign_phase
from gam_tools.steps.deliver import write_assignment
from gam_tools.steps.evidence import EvidenceOptions
from gam_tools.steps.extract import ExtractOptions
from gam_tools.steps.parents import ParentOptions
from gam_tools.steps.phase import check_panel_options, solve
from gam_tools.steps.stretches import located, write_stretches
from gam_tools.streams.output import STDOUT
from gam_tools.streams.source import Source

from .cli import Command, Output, command_line, log


def phase(
    *inputs: Path,
    vcf: Path,
    sample: str | None = None,
    region: Regions | None = None,
    include_filtered: bool = False,
    output: Output = STDOUT,
    report: Output | None = None,
    truth: Path | None = None,
    truth_sample: str | None = None,
    nup_table: Output | None = None,
    blocks: Output | None = None,
    solution: Output | None = None,
    stretches: Output | None = None,
    threads: int = 1,
    extracting: ExtractOptions = ExtractOptions(),
    inheriting: ParentOptions = ParentOptions(),
    pooling: EvidenceOptions = EvidenceOptions(),
    phasing: PhasingOptions = PhasingOptions(),
    assigning: AssignOptions = AssignOptions(),
    panel: Path | None = None,
    genetic_map: Path | None = None,
    copying: PanelOptions = PanelOptions(),
) -> None:
    """Phase the heterozygous variants of a VCF from GAM, Hi-C, long, linked or Strand-seq reads.

    This runs all the steps from gam-extract to gam-assign. For GAM, give one BAM for each nuclear
    profile (NuP) or tube:

      gam-phase bams/ --vcf variants.vcf.gz -o phased.vcf.gz --report report.html --threads 8

    Args:
        inputs: BAM, SAM or CRAM files, folders of them, observations from gam-extract, HapCUT2
            fragments, or a sheet (a table of files, with the column path and optionally assay, name
            and strand_regions). Default: standard input.
        vcf: The sample's genotypes, as VCF or BCF.
        sample: The sample to phase, if the VCF has several.
        region: Phase and write only these chromosomes or ranges, such as chr1,chr2:1-500000.
        include_filtered: Also use variants that fail the VCF's FILTER.
        output: The phased VCF. If the name ends in .gz, it is bgzipped and indexed.
        report: Also write an HTML page that says whether to trust the result, with a table for
            MultiQC beside it.
        truth: A VCF with the true phase, for --report to compare with. It does not affect the
            phasing.
        truth_sample: The sample of --truth, if that has several and none has the name of the phased
            sample.
        nup_table: Also write a table of each NuP's size and of how well it agrees with the result.
        blocks: Also write the haplotypes in HapCUT2's block format.
        solution: Also write the solution, as gam-merge would: an NPZ file for gam-report, or a
            table of the sites if the name ends in .tsv.
        stretches: Also write a BED of the stretches with lost heterozygosity, with more of one
            homolog (as in a trisomy), or with masked sites (as in a collapsed duplication).
        threads: CPU cores to use.
        panel: Phased genotypes of other individuals, which phase the sites that no read covers: a
            VCF or BCF, or a folder with one per chromosome.
        genetic_map: The recombination map, in the layout of SHAPEIT, PLINK or HapMap, or a folder
            of such maps. Default: 1 cM per Mb.
    """
    if truth and not report:
        raise UsageError("--truth is used only by --report; gam-eval compares with a truth too")
    check_panel_options(panel, genetic_map, copying)
    check_vcf_output(output)
    file = VcfFile(Source(vcf))
    variants = read_variants(file, sample, region, include_filtered, threads=threads)
    true_phase = read_truth(truth, variants.sample, truth_sample, region) if truth else None
    solved = solve(
        inputs,
        file,
        variants,
        extracting=extracting,
        pooling=pooling,
        phasing=phasing,
        panel=panel,
        genetic_map=genetic_map,
        copying=copying,
        inheriting=inheriting,
        threads=threads,
    )
    if solution:
        solved = solved.held(threads)
        write_solution(solution, solved, command=command_line())
    assignment = assign_phase([solved], variants, assigning, threads)
    if stretches:
        write_stretches(stretches, located(assignment.fits))
    if report:
        from gam_tools.report import write_report  # most runs need not load it

        write_report(report, assignment, true_phase, threads=threads)
    write_assignment(assignment, file, output, blocks, nup_table, command_line(), threads)
    log.info("%s", assignment.summary())


main = Command(phase)
