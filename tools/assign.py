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
    """Write the phase that gam-merge found into the VCF, as the fields GT, PS and PQ.

    This is the last step of gam-phase. Nothing else in a record changes.

    Args:
        solutions: Files from gam-merge. Default: standard input.
        vcf: The VCF or BCF that the observations were made from.
        sample: The sample to phase, if the VCF has several and the solution names none.
        region: Write only the records of these chromosomes or ranges, such as chr1,chr2:1-500000.
        include_filtered: Also use variants that fail the VCF's FILTER. This is implied if
            gam-extract was given it.
        allow_empty: Succeed even if nothing is phased, as may happen on a small scaffold.
        output: The phased VCF. If the name ends in .gz, it is bgzipped and indexed.
        blocks: Also write the haplotypes in HapCUT2's block format.
        nup_table: Also write a table of each NuP's size and of how well it agrees with the result.
        threads: CPU cores to use.
    """
    check_vcf_output(output)
    solved = [SOLUTION.read(source) for source in open_sources(solutions)]
    provenance = shared_provenance(solved)
    file = VcfFile(Source(vcf))
    sample = sample or provenance.sample
    include_filtered |= provenance.include_filtered
    variants = read_variants(file, sample, region, include_filtered, allow_empty, threads)
    assignment = assign_phase(solved, variants, assigning, threads, allow_empty)
    write_assignment(assignment, file, output, blocks, nup_table, command_line(), threads)
    log.info("%s", assignment.summary())


main = Command(assign)
