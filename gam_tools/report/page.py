"""The page as a whole: the verdict first, then the evidence for it."""

from importlib import resources
from pathlib import Path

from gam_tools import __version__
from gam_tools.evaluation.evaluate import evaluate_phasing
from gam_tools.model.variants import Variants
from gam_tools.report.checks import Finding
from gam_tools.report.facts import Facts
from gam_tools.report.markup import Markup, bases_text, percent_text, prose, tag
from gam_tools.report.multiqc import table_beside, write_multiqc
from gam_tools.report.sections import sections
from gam_tools.report.verdict import Verdict, judge
from gam_tools.steps.assign import Assignment
from gam_tools.streams.output import open_text_output

_META = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy"'
    " content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)


def write_report(
    output: Path,
    result: Assignment | Variants,
    truth: Variants | None = None,
    multiqc: Path | None = None,
    threads: int = 1,
) -> Verdict:
    """Write the page and a table for MultiQC, which by default goes beside it.

    Variants alone give a page without what only the solutions know, such as the NuPs' quality.
    """
    assignment = result if isinstance(result, Assignment) else None
    variants = result.variants if isinstance(result, Assignment) else result
    facts = Facts(variants, evaluate_phasing(variants, truth, threads), assignment)
    verdict = judge(facts)
    page = _page(facts, verdict, truth).encode(errors="replace")
    if multiqc := multiqc or table_beside(output):
        write_multiqc(multiqc, facts, verdict)
    with open_text_output(output) as stream:
        stream.write(page)
    return verdict


def _page(facts: Facts, verdict: Verdict, truth: Variants | None) -> str:
    variants = facts.variants
    style = Markup(resources.files(__package__).joinpath("page.css").read_text("utf-8"))
    head = tag("head", _META, tag("title", f"Phasing of {variants.sample}"), tag("style", style))
    scope = f"Phasing report, for {variants.regions}" if variants.regions else "Phasing report"
    origin = f"Made by gam-tools {__version__} from {Path(variants.name).name}"
    origin += f", with {Path(truth.name).name} as the truth." if truth else "."
    main = tag(
        "main",
        tag("header", tag("p", scope), tag("h1", variants.sample)),
        _verdict(verdict),
        _figures(facts),
        *sections(facts),
        tag("footer", origin),
    )
    return "<!DOCTYPE html>\n" + tag("html", head, tag("body", main), lang="en")


def _verdict(verdict: Verdict) -> Markup:
    findings = tag("ul", *map(_finding, verdict.findings)) if verdict.findings else ""
    headline, summary = tag("h2", verdict.headline), tag("p", verdict.summary)
    return tag(f"section.verdict.{verdict.level.label}", headline, summary, findings)


def _finding(finding: Finding) -> Markup:
    advice = tag("p.advice", tag("b", "What to do: "), prose(finding.advice))
    problem = tag("p", tag("strong", finding.problem), " ", finding.detail)
    return tag(f"li.{finding.level.label}", problem, advice)


def _figures(facts: Facts) -> Markup:
    metrics = facts.metrics
    figures = {"of sites phased": percent_text(metrics["phased_percent"])}
    if metrics["phased"]:
        figures["of those in the largest blocks"] = percent_text(metrics["largest_block_percent"])
        figures["block N50"] = bases_text(metrics["n50"])
    if facts.has_accuracy:
        figures["switch error rate"] = percent_text(metrics["switch_percent"])
        figures["agree with the truth"] = percent_text(100 - metrics["hamming_percent"])
    elif facts.has_qualities:
        figures["expected to be wrong"] = percent_text(facts.expected_error_percent())
    tiles = [tag("p", tag("b", value), label) for label, value in figures.items()]
    return tag("div.figures", *tiles)
