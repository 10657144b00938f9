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
    """Phase each window of consecutive sites separately.

    This is the third step of gam-phase, after gam-evidence. gam-merge then joins the windows.

    Args:
        evidence: A file from gam-evidence.
        shard: To divide the work among N jobs, give them 1/N, 2/N and so on. Each then phases its
            share of the windows. This gains little with the default method, which does most of its
            work in gam-merge.
        output: The phased windows, as an NPZ file; or, if the name ends in .tsv, as a table to look
            at, which gam-merge cannot read.
        threads: CPU cores to use.
    """
    windows = phase_windows(EVIDENCE.read(Source(evidence)), phasing, shard)
    write_windows(output, windows, threads, command_line())
    contigs = len(windows.contigs)
    log.info("phased shard %s of the windows by %s; contigs: %d", shard, phasing.method, contigs)


main = Command(phase_window)
