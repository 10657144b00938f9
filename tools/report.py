from pathlib import Path

from gam_tools.errors import UsageError
from gam_tools.evaluation.inputs import read_with_truth
from gam_tools.formats.archive import is_archive
from gam_tools.formats.intermediates import SOLUTION
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.model.dataset import shared_provenance
from gam_tools.model.regions import Regions
from gam_tools.report import write_report
from gam_tools.report.facts import assignment_behind
from gam_tools.streams.output import STDOUT
from gam_tools.streams.source import STDIN, Source, open_sources

from .cli import Command, Output, log


def report(
    *inputs: Path,
    truth: Path | None = None,
    sample: str | None = None,
    truth_sample: str | None = None,
    region: Regions | None = None,
    by_parent: bool = False,
    output: Output = STDOUT,
    multiqc: Output | None = None,
    threads: int = 1,
) -> None:
    """Write one HTML page that says whether a phasing can be trusted, and what to do if not.

    Args:
        inputs: A phased VCF or BCF from any program (default: standard input), and optionally the solutions from
            gam-merge behind it, which add why sites are unphased, the decay with distance and each NuP's quality.
        truth: A VCF or BCF with the true phase, which adds the accuracy.
        sample: The sample to report on, if the VCF has several and no solution names one.
        truth_sample: The truth's sample, if it has several and none is named like the one reported on.
        region: Report only on these contigs or ranges, separated by commas or spaces.
        by_parent: Another program phased the VCF as paternal|maternal, in each contig's largest phase set.
        output: The page.
        multiqc: A table of the key numbers for MultiQC. Default: NAME_mqc.tsv beside an output NAME.html.
        threads: Cores to use.
    """
    sources = open_sources(inputs)
    solutions = [SOLUTION.read(source) for source in sources if is_archive(source)]
    phased, *others = [VcfFile(source) for source in sources if not is_archive(source)] or [VcfFile(Source(STDIN))]
    if others:
        raise UsageError(f"{others[0].source}: a report is of one VCF; a truth follows --truth")
    made_from = shared_provenance(solutions)
    sample = sample or made_from.sample
    variants, true = read_with_truth(phased, sample, truth, truth_sample, region, threads, made_from.include_filtered)
    variants = variants.declared_by_parent(by_parent)
    result = assignment_behind(variants, solutions, threads) if solutions else variants
    verdict = write_report(output, result, true, multiqc, threads)
    log.info("%s. %s", verdict.headline, verdict.summary)


main = Command(report)
