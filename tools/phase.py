from pathlib import Path

from gam_tools.errors import UsageError
from gam_tools.evaluation.inputs import read_truth
from gam_tools.formats.results import write_solution
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.formats.vcf.writer import check_vcf_output
from gam_tools.methods.options import PhasingOptions
from gam_tools.model.regions import Regions
from gam_tools.steps.assign import AssignOptions, assign_phase
from gam_tools.steps.deliver import write_assignment
from gam_tools.steps.evidence import EvidenceOptions
from gam_tools.steps.extract import ExtractOptions
from gam_tools.steps.panel import PanelOptions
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
    """Phase a VCF from alignments in one command: the chain from gam-extract to gam-assign.

    Example: gam-phase bams/ --vcf variants.vcf.gz --output phased.vcf.gz --report report.html --threads 8

    Args:
        inputs: Alignment files (for GAM, one per NuP), folders of them, observations, HapCUT2 fragments, or a
            sheet with a path column. Default: standard input.
        vcf: The individual's genotypes, as VCF or BCF.
        sample: The sample to phase, if the VCF has several.
        region: Phase and write only these contigs or ranges, separated by commas or spaces.
        include_filtered: Phase records that fail FILTER too.
        output: The phased VCF. A name that ends in .gz is bgzipped and indexed.
        report: Also write an HTML report, with a MultiQC table beside it.
        truth: A phased VCF for the report to compare with. The phasing never sees it.
        truth_sample: The truth's sample, if it has several and none is named like the one phased.
        nup_table: Also write a table of each NuP's quality.
        blocks: Also write the haplotypes in HapCUT2's block format.
        solution: Also keep what gam-merge would write: NPZ, or a table of the sites if the name ends in .tsv.
        stretches: Also write a BED of where heterozygosity is lost, the homologs are uneven, or sites were masked.
        threads: Cores to use.
        panel: A phased population panel, which phases the sites that no molecule saw: a VCF or BCF, or a folder with
            one per chromosome.
        genetic_map: The panel's map, in the layout of SHAPEIT, PLINK or HapMap, or a folder of them. Default: 1 cM
            per Mb.
    """
    if truth and not report:
        raise UsageError("--truth is used only by --report; gam-eval compares with a truth too")
    check_panel_options(panel, genetic_map, copying)
    check_vcf_output(output)
    file = VcfFile(Source(vcf))
    variants = read_variants(file, sample, region, include_filtered, threads=threads)
    true = read_truth(truth, variants.sample, truth_sample, region) if truth else None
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
        from gam_tools.report import write_report

        write_report(report, assignment, true, threads=threads)
    write_assignment(assignment, file, output, blocks, nup_table, command_line(), threads)
    log.info("%s", assignment.summary())


main = Command(phase)
