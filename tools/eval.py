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
    """Measure how complete a phased VCF is and, given a truth, how accurate: a row per contig and one for all.

    Args:
        phased: A phased VCF or BCF, from any program.
        truth: A VCF or BCF with the true phase. For the share of sites with the right parent, paternal|maternal.
        sample: The sample to measure, if the VCF has several.
        truth_sample: The truth's sample, if it has several and none is named like the one measured.
        region: Measure only these contigs or ranges, separated by commas or spaces.
        by_parent: Another program phased the VCF as paternal|maternal, in each contig's largest phase set.
        json: Write JSON instead of TSV. Implied if the output's name ends in .json.
        output: The metrics.
        threads: Cores to use.
    """
    evaluation = evaluate_files(phased, truth, sample, truth_sample, region, threads, by_parent)
    write_metrics(output, evaluation, json)
    log.info("%s", evaluation.summary())


main = Command(evaluate, "gam-eval")
