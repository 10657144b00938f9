from pathlib import Path

from gam_tools.formats.intermediates import WINDOWS
from gam_tools.formats.results import write_solution
from gam_tools.steps.merge import merge_windows
from gam_tools.steps.stretches import located, write_stretches
from gam_tools.streams.output import STDOUT
from gam_tools.streams.source import open_sources

from .cli import Command, Output, command_line, log


def merge(*windows: Path, output: Output = STDOUT, threads: int = 1, stretches: Output | None = None) -> None:
    """Join phased windows into chromosome-wide blocks. gam-assign writes them to the VCF.

    Args:
        windows: Files from gam-phase-window: all shards of each contig. Default: standard input.
        output: The solution, as NPZ; or as a table for reading, if the name ends in .tsv.
        threads: Cores to use.
        stretches: Also write a BED of where heterozygosity is lost, the homologs are uneven, or sites were masked.
    """
    solution = merge_windows([WINDOWS.read(source) for source in open_sources(windows)])
    if stretches:
        solution = solution.held(threads)
        write_stretches(stretches, located({contig: one.fit for contig, one in solution.items()}))
    write_solution(output, solution, threads, command_line())
    log.info("merged the windows; contigs: %d", len(solution.contigs))


main = Command(merge)
