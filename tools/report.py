from pathlib import Path

from gam_tools.errors import UsageError
from gam_tools.evaluation.inputs import read_with_truth
from gam_tools.formats.archive import is_archive
from gam_tools.formats.intermediates import SOLUTION
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.model.dataset import shared_provenance
from gam_tools.model.regions import Regions
from gam_tools.report import write_report
from gam_tools.report.assignment import assignment_behind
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
        inputs: A phased VCF or BCF from any program. Default: standard input. Add its solutions,
            from gam-merge or gam-phase --solution, to see also why sites are unphased, how far the
            evidence reaches, and the quality of each nuclear profile (NuP).
        truth: A VCF or BCF with the true phase. The report then shows the accuracy.
        sample: The sample to report on, if the VCF has several and no solution names one.
        truth_sample: The sample of --truth, if that has several and none has the name of the phased
            sample.
        region: Report only on these chromosomes or ranges, such as chr1,chr2:1-500000.
        by_parent: Take GT as paternal|maternal in each contig's largest phase set. For a VCF that
            another program phased by parent.
        output: The HTML page.
        multiqc: A table of the key numbers for MultiQC. Default: NAME_mqc.tsv, if the output is
            NAME.html.
        threads: CPU cores to use.
    """
    sources = open_sources(inputs)
    solutions = [SOLUTION.read(source) for source in sources if is_archive(source)]
    vcfs = [source for source in sources if not is_archive(source)] or [Source(STDIN)]
    phased, *others = map(VcfFile, vcfs)
    if others:
        raise UsageError(f"{others[0].source}: a report is of one VCF; a truth follows --truth")
    provenance = shared_provenance(solutions)
    sample = sample or provenance.sample
    include_filtered = provenance.include_filtered
    variants, true_phase = read_with_truth(
        phased, sample, truth, truth_sample, region, threads, include_filtered
    )
    variants = variants.declared_by_parent(by_parent)
    result = assignment_behind(variants, solutions, threads) if solutions else variants
    verdict = write_report(output, result, true_phase, multiqc, threads)
    log.info("%s. %s", verdict.headline, verdict.summary)


main = Command(report)
