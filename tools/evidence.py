from pathlib import Path

from gam_tools.errors import UsageError
from gam_tools.formats.links import write_links
from gam_tools.formats.results import read_observations, write_evidence
from gam_tools.model.regions import Regions
from gam_tools.steps.evidence import EvidenceOptions, Tally, pool_evidence
from gam_tools.streams.output import STDOUT
from gam_tools.streams.source import open_sources

from .cli import Command, Output, command_line, log


def evidence(
    *observations: Path,
    pooling: EvidenceOptions = EvidenceOptions(),
    region: Regions | None = None,
    allow_empty: bool = False,
    output: Output = STDOUT,
    links: Output | None = None,
    threads: int = 1,
) -> None:
    """Pool and filter observations into the evidence that gam-phase-window reads.

    This is the second step of gam-phase, after gam-extract.

    Args:
        observations: Files from gam-extract or gam-panel, as NPZ or as tables. Default: standard
            input.
        region: Keep only these chromosomes or ranges, such as chr1,chr2:1-500000.
        allow_empty: Succeed even if no observation is left, as may happen on a small scaffold.
        output: The evidence, as an NPZ file, or as a table of observations if the name ends in
            .tsv.
        links: Also write a table that counts, for each pair of sites in --region, the molecules
            that join REF with REF or ALT with ALT (stay) and those that join REF with ALT (flip).
        threads: CPU cores to use.
    """
    if links and region is None:
        raise UsageError("--links needs --region, since a whole genome has too many pairs of sites")
    tally = Tally(allow_empty)
    datasets = [read_observations(source) for source in open_sources(observations)]
    pooled = pool_evidence(datasets, pooling, region, tally)
    if links:
        write_links(links, pooled, threads)
    write_evidence(output, pooled, threads, command_line())
    log.info("%s", tally.summary())


main = Command(evidence)
