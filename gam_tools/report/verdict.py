"""Whether a phasing can be trusted. The worst finding decides."""

from dataclasses import dataclass

from gam_tools.report.checks import CHECKS, Finding, Level
from gam_tools.report.facts import Facts
from gam_tools.report.markup import counted, percent_text

_HEADLINES = {
    Level.GOOD: "This phasing looks sound",
    Level.CAUTION: "Use this phasing with care",
    Level.POOR: "Do not rely on this phasing yet",
}
_NOTHING_PHASED = Finding(
    Level.POOR,
    "There is no phased block.",
    "No two heterozygous sites share a phase set.",
    "Check that this is the phaser's output, and that the reads and the VCF are of one genome"
    " build.",
)


@dataclass(frozen=True)
class Verdict:
    level: Level
    headline: str
    summary: str
    findings: list[Finding]


def judge(facts: Facts) -> Verdict:
    if not facts.metrics["phased"]:
        return Verdict(Level.POOR, "Nothing is phased", _summary(facts), [_NOTHING_PHASED])
    findings = [finding for check in CHECKS for finding in check(facts)]
    findings.sort(key=lambda finding: -finding.level)
    level = findings[0].level if findings else Level.GOOD
    return Verdict(level, _HEADLINES[level], _summary(facts), findings)


def _summary(facts: Facts) -> str:
    metrics = facts.metrics
    text = f"{metrics['phased']:,} of {counted(metrics['sites'], 'heterozygous site')} are phased"
    if metrics["phased"]:
        chromosomes = counted(facts.phased_contigs, "chromosome")
        text += f", in {counted(metrics['blocks'], 'block')} on {chromosomes}"
        if facts.is_by_parent:
            text += f", and {percent_text(facts.parental_percent)} of those as paternal|maternal"
    if facts.has_accuracy:
        right = percent_text(100 - metrics["hamming_percent"])
        return f"{text}. Within their blocks, {right} agree with the truth."
    if facts.has_qualities:
        wrong = percent_text(facts.expected_error_percent())
        return f"{text}. By the phaser's own estimate, {wrong} of them are on the wrong haplotype."
    return f"{text}."
