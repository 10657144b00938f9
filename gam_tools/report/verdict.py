"""Whether a phasing can be trusted, and what to do if not. docs/report.md lists the thresholds."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

from gam_tools.errors import examples
from gam_tools.evaluation.completeness import percent
from gam_tools.report.facts import Facts
from gam_tools.report.markup import bases_text, counted, percent_text

SURE_QUALITY = 20
_MORE_NUPS = "Sequence more NuPs; `gam-simulate --no-bams` lets you try how many."


class Level(IntEnum):
    GOOD = 0
    CAUTION = 1
    POOR = 2

    @property
    def label(self) -> str:
        return self.name.lower()


@dataclass(frozen=True)
class Finding:
    """Only `advice` may mark commands with backticks, and it holds no text of the user's."""

    level: Level
    problem: str
    detail: str
    advice: str


@dataclass(frozen=True)
class Verdict:
    level: Level
    headline: str
    summary: str
    findings: list[Finding]


def judge(facts: Facts) -> Verdict:
    if not facts.metrics["phased"]:
        advice = "Check that this is the phaser's output, and that the reads and the VCF are of one genome build."
        nothing = Finding(Level.POOR, "No block.", "No two heterozygous sites share a phase set.", advice)
        return Verdict(Level.POOR, "Nothing is phased", _summary(facts), [nothing])
    checks = (_accuracy, _completeness, _contiguity, _nups, _variant_calls)
    findings = sorted((finding for check in checks for finding in check(facts)), key=lambda finding: -finding.level)
    level = findings[0].level if findings else Level.GOOD
    headlines = ("This phasing looks sound", "Use this phasing with care", "Do not rely on this phasing yet")
    return Verdict(level, headlines[level], _summary(facts), findings)


def _summary(facts: Facts) -> str:
    metrics = facts.metrics
    text = f"{metrics['phased']:,} of {counted(metrics['sites'], 'heterozygous site')} are phased"
    if metrics["phased"]:
        text += f", in {counted(metrics['blocks'], 'block')} on {counted(facts.phased_contigs, 'chromosome')}"
    if facts.has_accuracy:
        return f"{text}. Within their blocks, {percent_text(100 - metrics['hamming_percent'])} agree with the truth."
    if facts.quality_counts.any():
        wrong = percent_text(facts.expected_error_percent())
        return f"{text}. By the phaser's own estimate, {wrong} of them are on the wrong haplotype."
    return f"{text}."


def _above(value: float, caution: float, poor: float) -> Level:
    return Level((value > caution) + (value > poor))


def _accuracy(facts: Facts) -> Iterator[Finding]:
    metrics, has_quality = facts.metrics, facts.quality_counts.any()
    advice = _MORE_NUPS if facts.nups else "Add more reads, or another assay."
    if has_quality and 0 < (kept := facts.kept_percent(SURE_QUALITY)) < 100:
        advice += (
            f" Meanwhile, use only sites of PQ {SURE_QUALITY} or more (`--min-quality {SURE_QUALITY}`),"
            f" which keeps {percent_text(kept)} of them."
        )
    elif facts.assignment and not has_quality:
        advice = "Phase with `--method likelihood`, which weighs the evidence and gives each site a quality."
    if facts.has_accuracy:
        if level := max(_above(metrics["hamming_percent"], 3, 10), _above(metrics["switch_percent"], 5, 15)):
            detail = (
                f"{percent_text(metrics['hamming_percent'])} of the sites are on the wrong haplotype, and the switch"
                f" error rate is {percent_text(metrics['switch_percent'])}."
            )
            yield Finding(level, "The truth shows many errors.", detail, advice)
        return
    if facts.evaluation.comparisons:
        detail = "It phases no two sites that this file does, so no accuracy was measured."
        yield Finding(Level.CAUTION, "The truth does not fit.", detail, "Check its sample and its genome build.")
    if not has_quality:
        detail = "The sites have no quality (PQ), and there is no truth to compare with."
        yield Finding(
            Level.CAUTION, "The accuracy is unknown.", detail, "Give `--truth`, or use a method that gives PQ."
        )
    elif level := _above(facts.expected_error_percent(), 3, 10):
        detail = f"Their qualities predict that {percent_text(facts.expected_error_percent())} are wrong."
        yield Finding(level, "Many sites are uncertain.", detail, advice)


def _completeness(facts: Facts) -> Iterator[Finding]:
    if not (level := _above(100 - facts.metrics["phased_percent"], 50, 90)):
        return
    sites, fates = facts.metrics["sites"], facts.fates
    detail = f"Only {percent_text(facts.metrics['phased_percent'])} have a phase."
    advice = f"{_MORE_NUPS if facts.nups else 'Add more reads.'} With a population panel, `--panel` fills in the rest."
    chosen = sum(fates.get(fate, 0) for fate in ("low_quality", "minor_block", "withheld"))
    if chosen > fates.get("unseen", 0):
        detail += f" Options left out {percent_text(percent(chosen, sites))}."
        advice = "Lower `--min-quality`, or drop `--main-block-only`, if you need more of them."
    elif fates.get("unseen"):
        detail += f" No read covers {percent_text(percent(fates['unseen'], sites))} of them."
    yield Finding(level, "Most sites are unphased.", detail, advice)


def _contiguity(facts: Facts) -> Iterator[Finding]:
    share = facts.metrics["largest_block_percent"]
    # Whole chromosomes are what GAM is for, whereas reads give many blocks at their best.
    if level := _above(100 - share, 10, 50 if facts.nups else 100):
        detail = (
            f"The largest block of each holds {percent_text(share)} of the phased sites, and the block N50 is"
            f" {bases_text(facts.metrics['n50'])}."
        )
        remedy = "More NuPs would join them." if facts.nups else "GAM, Hi-C or Strand-seq data would join them."
        advice = f"Compare haplotypes only within one phase set (PS). {remedy}"
        yield Finding(level, "Chromosomes are in pieces.", detail, advice)


def _nups(facts: Facts) -> Iterator[Finding]:
    if level := _above(facts.typical_disagreement, 25, 40):
        detail = f"A typical one disagrees with it at {percent_text(facts.typical_disagreement)} of nearby site pairs."
        advice = "Check that the VCF is of the sample that was sliced, and that tubes hold few, thin slices."
        yield Finding(level, "The NuPs contradict the result.", detail, advice)
    if outliers := facts.outliers:
        handled = all(nup.flagged for nup in outliers)
        few = percent(len(outliers), len(facts.nups)) <= 2
        problem = f"{len(outliers):,} of {counted(len(facts.nups), 'NuP')} may be contaminated or whole nuclei:"
        advice = "They were given little weight here. Leave" if handled else "Phase again with `--exclude`, and leave"
        yield Finding(
            Level.GOOD if handled and few else Level.CAUTION,
            problem,
            examples((nup.nup for nup in outliers), 6).removesuffix("...") + ("others." if len(outliers) > 6 else "."),
            f"{advice} them out of contact maps.",
        )


def _variant_calls(facts: Facts) -> Iterator[Finding]:
    false_hets = facts.fates.get("false_het", 0)
    if level := _above(share := percent(false_hets, false_hets + facts.metrics["phased"]), 5, 25):
        detail = f"{percent_text(share)} of those with enough reads show the same allele on both homologs."
        advice = "Check that the VCF is of this sample, and filter its calls more strictly."
        yield Finding(level, "Many sites do not look heterozygous.", detail, advice)
    if level := _above(error := 100 * facts.fitted("allele_error"), 5, 15):
        detail = f"About {percent_text(error)} of the observations show the wrong one."
        advice = "Check for contamination, and that the VCF is of this sample."
        yield Finding(level, "Alleles are noisy.", detail, advice)
