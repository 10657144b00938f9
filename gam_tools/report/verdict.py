"""Whether a phasing can be trusted, and what to do if not. docs/report.md lists the thresholds."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

from gam_tools.evaluation.completeness import percent
from gam_tools.report.facts import Facts
from gam_tools.report.markup import bases_text, counted, percent_text
from gam_tools.steps.stretches import as_regions, of_kind

SURE_QUALITY = 20
_MOST_NAMES = 6
_WRONG_PERCENT = (3, 10)  # above the first a result needs care, and above the second it is poor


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
    checks = (
        _measured_accuracy,
        _expected_accuracy,
        _completeness,
        _contiguity,
        _nups,
        _outliers,
        _variant_calls,
        _balance,
        _masked,
        _parents,
    )
    findings = sorted((finding for check in checks for finding in check(facts)), key=lambda finding: -finding.level)
    level = findings[0].level if findings else Level.GOOD
    headlines = ("This phasing looks sound", "Use this phasing with care", "Do not rely on this phasing yet")
    return Verdict(level, headlines[level], _summary(facts), findings)


def _summary(facts: Facts) -> str:
    metrics = facts.metrics
    text = f"{metrics['phased']:,} of {counted(metrics['sites'], 'heterozygous site')} are phased"
    if metrics["phased"]:
        text += f", in {counted(metrics['blocks'], 'block')} on {counted(facts.phased_contigs, 'chromosome')}"
    if metrics["phased"] and facts.is_by_parent:
        text += f", and {percent_text(facts.parental_percent)} of those as paternal|maternal"
    if facts.has_accuracy:
        return f"{text}. Within their blocks, {percent_text(100 - metrics['hamming_percent'])} agree with the truth."
    if facts.quality_counts.any():
        wrong = percent_text(facts.expected_error_percent())
        return f"{text}. By the phaser's own estimate, {wrong} of them are on the wrong haplotype."
    return f"{text}."


def _above(value: float, caution: float, poor: float) -> Level:
    return Level((value > caution) + (value > poor))


def _measured_accuracy(facts: Facts) -> Iterator[Finding]:
    if facts.has_accuracy:
        wrong, switches = facts.metrics["hamming_percent"], facts.metrics["switch_percent"]
        if level := max(_above(wrong, *_WRONG_PERCENT), _above(switches, 5, 15)):
            detail = (
                f"{percent_text(wrong)} of the sites are on the wrong haplotype, and the switch error rate is"
                f" {percent_text(switches)}."
            )
            yield Finding(level, "The truth shows many errors.", detail, _for_accuracy(facts))
    elif facts.evaluation.comparisons:
        detail = "It phases no two sites that this file does, so no accuracy was measured."
        yield Finding(Level.CAUTION, "The truth does not fit.", detail, "Check its sample and its genome build.")


def _expected_accuracy(facts: Facts) -> Iterator[Finding]:
    if facts.has_accuracy:
        return
    if not facts.quality_counts.any():
        detail = "The sites have no quality (PQ), and there is no truth to compare with."
        advice = "Give `--truth`, or phase with a method that gives PQ, such as `likelihood`."
        yield Finding(Level.CAUTION, "The accuracy is unknown.", detail, advice)
    elif level := _above(facts.expected_error_percent(), *_WRONG_PERCENT):
        detail = f"{percent_text(100 - facts.kept_percent(SURE_QUALITY))} have a quality (PQ) below {SURE_QUALITY}."
        yield Finding(level, "Many sites are uncertain.", detail, _for_accuracy(facts))


def _for_accuracy(facts: Facts) -> str:
    if facts.assignment and not facts.quality_counts.any():
        return "Phase with `--method likelihood`, which weighs the evidence and gives each site a quality."
    advice = "Add more reads, or another assay."
    if facts.nups:
        advice = "Sequence more NuPs; `gam-simulate --no-bams` lets you try how many."
    for least in (10, SURE_QUALITY):
        if facts.expected_error_percent(least) <= _WRONG_PERCENT[0] < facts.expected_error_percent():
            return (
                f"{advice} Meanwhile, `--min-quality {least}` keeps {percent_text(facts.kept_percent(least))} of the"
                f" phased sites, with {percent_text(facts.expected_error_percent(least))} expected to be wrong."
            )
    return advice


def _completeness(facts: Facts) -> Iterator[Finding]:
    if not (level := _above(100 - facts.metrics["phased_percent"], 50, 90)):
        return
    sites, fates = facts.metrics["sites"], facts.fates
    detail = f"Only {percent_text(facts.metrics['phased_percent'])} have a phase."
    advice = f"More {'NuPs' if facts.nups else 'reads'} would cover more. A population panel (`--panel`) fills gaps."
    chosen = sum(fates.get(fate, 0) for fate in ("low_quality", "minor_block", "withheld"))
    if chosen > fates.get("unseen", 0):
        detail += f" Options left out {percent_text(percent(chosen, sites))}."
        advice = "Lower `--min-quality`, or drop `--main-block-only`, if you need more of them."
    elif fates.get("unseen"):
        detail += f" Another {percent_text(percent(fates['unseen'], sites))} lie under no read."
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
        if of_kind(facts.stretches, "lost_heterozygosity"):
            remedy = "Where heterozygosity is lost, the parents' genotypes would join them."
        advice = f"Compare haplotypes only within one phase set (PS). {remedy}"
        yield Finding(level, "Chromosomes are in pieces.", detail, advice)


def _nups(facts: Facts) -> Iterator[Finding]:
    if level := _above(facts.typical_disagreement, 25, 40):
        detail = f"A typical one disagrees with it at {percent_text(facts.typical_disagreement)} of nearby site pairs."
        advice = "Check that the VCF is of the sample that was sliced, and that tubes hold few, thin slices."
        yield Finding(level, "The NuPs contradict the result.", detail, advice)


def _outliers(facts: Facts) -> Iterator[Finding]:
    if not (outliers := facts.outliers):
        return
    problem = f"{len(outliers):,} of {counted(len(facts.nups), 'NuP')} may be contaminated or whole nuclei:"
    names, more = ", ".join(nup.nup for nup in outliers[:_MOST_NAMES]), len(outliers) - _MOST_NAMES
    level = _above(percent(len(outliers), len(facts.nups)), 2, 100)  # the accuracy shows what harm a few did
    advice = "Phase again with `--exclude`, and leave them out of contact maps."
    if all(nup.flagged for nup in outliers):
        advice = "The phasing gave them little weight. Leave them out of contact maps."
    yield Finding(level, problem, f"{names} and {more:,} more." if more > 0 else f"{names}.", advice)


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


def _balance(facts: Facts) -> Iterator[Finding]:
    if lost := of_kind(facts.stretches, "lost_heterozygosity"):
        share = percent(sum(stretch.sites for _, stretch in lost), _seen_sites(facts))
        detail = f"{percent_text(min(share, 100))} of the seen sites show one haplotype only: {as_regions(lost)}"
        advice = (
            "Do not compare homologs there: one side of each genotype is the haplotype that is left, and the other is"
            " absent. The default method joins such a stretch to its flanks only on evidence, whereas the others may"
            " turn it over. If you expected no loss, check that the VCF is of this sample."
        )
        yield Finding(_above(share, 0, 50), "Heterozygosity is lost.", detail, advice)
    if uneven := of_kind(facts.stretches, "trisomy", "imbalance"):
        detail = f"One is clearly commoner than the other in {as_regions(uneven)}"
        advice = "The phase still holds. Allow for the extra copy when you compare homologs; `gam-copynumber` shows it."
        is_trisomy = bool(of_kind(uneven, "trisomy"))
        problem = "The homologs are 2 to 1, as in a trisomy." if is_trisomy else "The homologs are uneven."
        yield Finding(Level.CAUTION, problem, detail, advice)


def _masked(facts: Facts) -> Iterator[Finding]:
    if masked := of_kind(facts.stretches, "masked"):
        sites = facts.fates.get("masked", 0)
        length = bases_text(sum(stretch.end - stretch.start + 1 for _, stretch in masked))
        detail = (
            f"Alleles do not follow the homologs around them in {counted(len(masked), 'place')}, {length} in all, so"
            f" {counted(sites, 'site')} there stay{'s' * (sites == 1)} unphased."
        )
        advice = "These are most likely false calls in duplications or repeats. `--stretches` lists them as BED."
        yield Finding(_above(percent(sites, _seen_sites(facts)), 10, 50), "Some stretches were masked.", detail, advice)


def _seen_sites(facts: Facts) -> int:
    return sum(count for fate, count in facts.fates.items() if fate not in ("unseen", "filtered", "unsupported"))


def _parents(facts: Facts) -> Iterator[Finding]:
    if not facts.is_by_parent:
        return
    if facts.kinship:
        for problem in (*facts.kinship.problems_of_genotypes(), *facts.kinship.problems_of_molecules()):
            advice = f"{problem.advice[0].upper()}{problem.advice[1:]}."
            yield Finding(Level.CAUTION, "Doubt about the parents:", f"{problem.cause}.", advice)
    if level := _above(unknown := 100 - facts.parental_percent, 10, 100):
        detail = f"{percent_text(unknown)} of the phased sites lie in blocks that the parents do not orient."
        advice = "Read paternal and maternal only in the phase set that they orient. Give both parents if you can."
        yield Finding(level, "Some homologs have no parent.", detail, advice)
    if level := _above(wrong := 100 - facts.metrics.get("right_parent_percent", 100), *_WRONG_PERCENT):
        detail = f"By the truth, {percent_text(wrong)} of the sites are given to the wrong one."
        advice = "Check that father and mother are not swapped, and that the truth has the father's allele first."
        yield Finding(level, "Parents are mixed up.", detail, advice)
