from pathlib import Path

from gam_tools.formats.intermediates import EVIDENCE
from gam_tools.formats.results import write_windows
from gam_tools.methods.options import PhasingOptions
from gam_tools.model.windows import Shard
from gam_tools.steps.phase_window import phase_windows
from gam_tools.streams.output import STDOUT
from gam_tools.streams.source import STDIN, Source

from .cli import Command, Output, command_line, log


def phase_window(
    evidence: Path = STDIN,
    *,
    phasing: PhasingOptions = PhasingOptions(),
    shard: Shard = Shard(),
    output: Output = STDOUT,
    threads: int = 1,
) -> None:
    """Phase each window of sites by itself. gam-merge joins the windows.

    Args:
        evidence: A file from gam-evidence.
        shard: K/N phases only share K of N equal shares of the windows, so that N jobs can divide the work.
        output: The phased windows, as NPZ; or as a table for reading, if the name ends in .tsv.
        threads: Cores to use.
    """
    windows = phase_windows(EVIDENCE.read(Source(evidence)), phasing, shard)
    write_windows(output, windows, threads, command_line())
    log.info("phased shard %s of the windows by %s; contigs: %d", shard, phasing.method, len(windows.contigs))


main = Command(phase_window)
