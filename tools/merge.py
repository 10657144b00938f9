from pathlib import Path

from gam_tools.formats.intermediates import WINDOWS
from gam_tools.formats.results import write_solution
from gam_tools.steps.merge import merge_windows
from gam_tools.steps.stretches import located, write_stretches
from gam_tools.streams.output import STDOUT
from gam_tools.streams.source import open_sources

from .cli import Command, Output, command_line, log


def merge(
    *windows: Path, output: Output = STDOUT, threads: int = 1, stretches: Output | None = None
) -> None:
    """Phase whole chromosomes, starting from the phased windows.

    This is the fourth step of gam-phase. gam-assign then writes the result into the VCF. The
    default method does most of its work here, so give this step your cores. To divide it among
    jobs, give each job its own chromosomes, with --region of gam-evidence.

    Args:
        windows: Files from gam-phase-window, with all shards of each chromosome. Default: standard
            input.
        output: The solution, as an NPZ file; or, if the name ends in .tsv, as a table to look at,
            which gam-assign cannot read.
        threads: CPU cores to use.
        stretches: Also write a BED of the stretches with lost heterozygosity, with more of one
            homolog (as in a trisomy), or with masked sites (as in a collapsed duplication).
    """
    solution = merge_windows([WINDOWS.read(source) for source in open_sources(windows)])
    if stretches:
        solution = solution.held(threads)
        fits = {contig: solved.fit for contig, solved in solution.items()}
        write_stretches(stretches, located(fits))
    write_solution(output, solution, threads, command_line())
    log.info("merged the windows; contigs: %d", len(solution.contigs))


main = Command(merge)
