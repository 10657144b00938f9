from pathlib import Path

from gam_tools.formats.intermediates import SOLUTION
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.formats.vcf.writer import check_vcf_output
from gam_tools.model.dataset import shared_provenance
from gam_tools.model.regions import Regions
from gam_tools.steps.assign import AssignOptions, assign_phase
from gam_tools.steps.deliver import write_assignment
from gam_tools.streams.output import STDOUT
from gam_tools.streams.source import Source, open_sources

from .cli import Command, Output, command_line, log


def assign(
    *solutions: Path,
    vcf: Path,
    sample: str | None = None,
    region: Regions | None = None,
    include_filtered: bool = False,
    assigning: AssignOptions = AssignOptions(),
    allow_empty: bool = False,
    output: Output = STDOUT,
    blocks: Output | None = None,
    nup_table: Output | None = None,
    threads: int = 1,
) -> None:
    """Write a solution into a VCF as GT, PS and PQ. Every other byte of each record stays as it is.

    Args:
        solutions: Files from gam-merge. Default: standard input.
        vcf: The VCF or BCF that the observations were made from.
        sample: The sample to phase, if the VCF has several and the solution names none.
        region: Write only the records of these contigs or ranges, separated by commas or spaces.
        include_filtered: Phase records that fail FILTER too. Implied if gam-extract was given it.
        allow_empty: Succeed even if nothing is phased, as on one scaffold of many.
        output: The phased VCF. A name that ends in .gz is bgzipped and indexed.
        blocks: Also write the haplotypes in HapCUT2's block format.
        nup_table: Also write a table of each NuP's quality.
        threads: Cores to use.
    """
    check_vcf_output(output)
    solved = [SOLUTION.read(source) for source in open_sources(solutions)]
    made_from, file = shared_provenance(solved), VcfFile(Source(vcf))
    include_filtered |= made_from.include_filtered
    variants = read_variants(file, sample or made_from.sample, region, include_filtered, allow_empty, threads)
    assignment = assign_phase(solved, variants, assigning, threads, allow_empty)
    write_assignment(assignment, file, output, blocks, nup_table, command_line(), threads)
    log.info("%s", assignment.summary())


main = Command(assign)
