from pathlib import Path

from gam_tools.evaluation.evaluate import evaluate_files
from gam_tools.evaluation.table import write_metrics
from gam_tools.model.regions import Regions
from gam_tools.streams.output import STDOUT
from gam_tools.streams.source import STDIN

from .cli import Command, Output, log


def evaluate(
    phased: Path = STDIN,
    *,
    truth: Path | None = None,
    sample: str | None = None,
    truth_sample: str | None = None,
    region: Regions | None = None,
    by_parent: bool = False,
    json: bool = False,
    output: Output = STDOUT,
    threads: int = 1,
) -> None:
    """Measure how complete a phasing is and, given the true phase, how accurate.

    The table has a row for each contig, and a last row for all of them.

    Args:
        phased: A phased VCF or BCF, from any program.
        truth: A VCF or BCF with the true phase. To count the sites that were given to the right
            parent, its GT must be paternal|maternal.
        sample: The sample to measure, if the VCF has several.
        truth_sample: The sample of --truth, if that has several and none has the name of the phased
            sample.
        region: Measure only these chromosomes or ranges, such as chr1,chr2:1-500000.
        by_parent: Take GT as paternal|maternal in each contig's largest phase set. For a VCF that
            another program phased by parent.
        json: Write JSON instead of a table. This is implied if the output's name ends in .json.
        output: The metrics.
        threads: CPU cores to use.
    """
    evaluation = evaluate_files(phased, truth, sample, truth_sample, region, threads, by_parent)
    write_metrics(output, evaluation, json)
    log.info("%s", evaluation.summary())


main = Command(evaluate, "gam-eval")
