"""What may be wrong with a phasing, and what to do about it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from gam_tools.evaluation.completeness import percent
from gam_tools.report.facts import Facts
from gam_tools.report.markup import bases_text, capitalised, counted, percent_text
from gam_tools.steps.stretches import as_regions, of_kind

CONFIDENT_QUALITY = 20  # one site in a hundred is wrong
_MOST_NAMES = 6  # of outliers; about a line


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


class _Limits(NamedTuple):
    """The percentages above which a result needs care, and above which it is poor."""

    caution: float
    poor: float = math.inf

    def level(self, value: float) -> Level:
        """GOOD for NaN, which is a value that is not known."""
        if value > self.poor:
            return Level.POOR
        return Level.CAUTION if value > self.caution else Level.GOOD


# Rules of thumb, set so that a well-covered GAM experiment passes. docs/report.md lists them.
_WRONG_SITES = _Limits(3, 10)
_SWITCH_ERRORS = _Limits(5, 15)
_UNPHASED = _Limits(50, 90)
_OUTSIDE_LARGEST_BLOCK_GAM = _Limits(10, 50)  # whole chromosomes are what GAM is for
_OUTSIDE_LARGEST_BLOCK_READS = _Limits(10)  # reads give many blocks at their best
_NUP_DISAGREEMENT = _Limits(25, 40)
_OUTLIER_NUPS = _Limits(2)  # the accuracy shows what harm they did
_FALSE_HETEROZYGOTES = _Limits(5, 25)
_ALLELE_ERRORS = _Limits(5, 15)
_LOST_HETEROZYGOSITY = _Limits(0, 50)
_MASKED = _Limits(10, 50)
_WITHOUT_PARENT = _Limits(10)


def _measured_accuracy(facts: Facts) -> Iterator[Finding]:
    if facts.has_accuracy:
        wrong, switches = facts.metrics["hamming_percent"], facts.metrics["switch_percent"]
        if level := max(_WRONG_SITES.level(wrong), _SWITCH_ERRORS.level(switches)):
            detail = (
                f"{percent_text(wrong)} of the sites are on the wrong haplotype, and the switch"
                f" error rate is {percent_text(switches)}."
            )
            yield Finding(level, "The truth shows many errors.", detail, _accuracy_advice(facts))
    elif facts.evaluation.comparisons:
        detail = (
            "The two files have no pair of phased sites in common, so no accuracy was measured."
        )
        advice = "Check that the truth is of the same sample and genome build."
        yield Finding(Level.CAUTION, "The truth does not fit.", detail, advice)


def _expected_accuracy(facts: Facts) -> Iterator[Finding]:
    if facts.has_accuracy:
        return
    if not facts.has_qualities:
        detail = "The sites have no quality (PQ), and there is no truth to compare with."
        advice = "Give `--truth`, or phase with a method that gives PQ, such as `likelihood`."
        yield Finding(Level.CAUTION, "The accuracy is unknown.", detail, advice)
    elif level := _WRONG_SITES.level(facts.expected_error_percent()):
        uncertain = percent_text(100 - facts.kept_percent(CONFIDENT_QUALITY))
        detail = f"{uncertain} of the phased sites have a quality (PQ) below {CONFIDENT_QUALITY}."
        yield Finding(level, "Many sites are uncertain.", detail, _accuracy_advice(facts))


def _accuracy_advice(facts: Facts) -> str:
    if facts.assignment and not facts.has_qualities:
        return (
            "Phase with `--method likelihood`, which weighs the evidence and gives each site a"
            " quality."
        )
    advice = "Add more reads, or another assay."
    if facts.nups:
        advice = "Sequence more NuPs; `gam-simulate --no-bams` helps to estimate how many."
    for min_quality in (10, CONFIDENT_QUALITY):
        wrong = facts.expected_error_percent(min_quality)
        if wrong <= _WRONG_SITES.caution < facts.expected_error_percent():
            kept = percent_text(facts.kept_percent(min_quality))
            return (
                f"{advice} Meanwhile, `--min-quality {min_quality}` keeps {kept} of the phased"
                f" sites, with {percent_text(wrong)} expected to be wrong."
            )
    return advice


def _completeness(facts: Facts) -> Iterator[Finding]:
    phased, sites = facts.metrics["phased_percent"], facts.metrics["sites"]
    if not (level := _UNPHASED.level(100 - phased)):
        return
    detail = f"Only {percent_text(phased)} of the heterozygous sites are phased."
    data = "NuPs" if facts.nups else "reads"
    advice = f"More {data} would cover more sites. A population panel (`--panel`) fills gaps."
    unseen = facts.fates.get("unseen", 0)
    left_out = sum(facts.fates.get(fate, 0) for fate in ("low_quality", "minor_block", "withheld"))
    if left_out > unseen:
        detail += f" Your options left out {percent_text(percent(left_out, sites))}."
        advice = "Lower `--min-quality`, or drop `--main-block-only`, if you need more sites."
    elif unseen:
        detail += f" No read covers {percent_text(percent(unseen, sites))} of the sites."
    yield Finding(level, "Most sites are unphased.", detail, advice)


def _contiguity(facts: Facts) -> Iterator[Finding]:
    share = facts.metrics["largest_block_percent"]
    limits = _OUTSIDE_LARGEST_BLOCK_GAM if facts.nups else _OUTSIDE_LARGEST_BLOCK_READS
    if not (level := limits.level(100 - share)):
        return
    detail = (
        f"{percent_text(share)} of the phased sites are in the largest block of their chromosome,"
        f" and the block N50 is {bases_text(facts.metrics['n50'])}."
    )
    if of_kind(facts.stretches, "lost_heterozygosity"):
        remedy = "Where heterozygosity is lost, the parents' genotypes would join the blocks."
    elif facts.nups:
        remedy = "More NuPs would join the blocks."
    else:
        remedy = "GAM, Hi-C or Strand-seq data would join the blocks."
    advice = f"Compare haplotypes only within one phase set (PS). {remedy}"
    yield Finding(level, "Chromosomes are in pieces.", detail, advice)


def _nup_disagreement(facts: Facts) -> Iterator[Finding]:
    if level := _NUP_DISAGREEMENT.level(facts.median_disagreement):
        share = percent_text(facts.median_disagreement)
        detail = (
            f"The median NuP disagrees with the phasing at {share} of its pairs of nearby sites."
        )
        advice = (
            "Check that the VCF is of the sample that was sliced, and that tubes hold few, thin"
            " slices."
        )
        yield Finding(level, "The NuPs contradict the result.", detail, advice)


def _outliers(facts: Facts) -> Iterator[Finding]:
    if not (outliers := facts.outliers):
        return
    level = _OUTLIER_NUPS.level(percent(len(outliers), len(facts.nups)))
    nups = counted(len(facts.nups), "NuP")
    problem = f"{len(outliers):,} of {nups} may be contaminated or whole nuclei:"
    names = ", ".join(nup.nup for nup in outliers[:_MOST_NAMES])
    if len(outliers) > _MOST_NAMES:
        names += f" and {len(outliers) - _MOST_NAMES:,} more"
    advice = "Phase again with `--exclude`, and leave them out of contact maps."
    if all(nup.flagged for nup in outliers):
        advice = "The phasing gave them little weight. Leave them out of contact maps."
    yield Finding(level, problem, f"{names}.", advice)


def _false_heterozygotes(facts: Facts) -> Iterator[Finding]:
    false_hets = facts.fates.get("false_het", 0)
    share = percent(false_hets, false_hets + facts.metrics["phased"])
    if level := _FALSE_HETEROZYGOTES.level(share):
        sites = f"{percent_text(share)} of the sites with enough reads"
        detail = f"{sites} show the same allele on both homologs."
        advice = "Check that the VCF is of this sample, and filter its calls more strictly."
        yield Finding(level, "Many sites do not look heterozygous.", detail, advice)


def _allele_errors(facts: Facts) -> Iterator[Finding]:
    share = 100 * facts.fitted("allele_error")
    if level := _ALLELE_ERRORS.level(share):
        detail = f"About {percent_text(share)} of the observations show the wrong allele."
        advice = "Check for contamination, and that the VCF is of this sample."
        yield Finding(level, "Alleles are noisy.", detail, advice)


def _lost_heterozygosity(facts: Facts) -> Iterator[Finding]:
    if not (lost := of_kind(facts.stretches, "lost_heterozygosity")):
        return
    share = percent(sum(stretch.sites for _, stretch in lost), _seen_sites(facts))
    sites = f"{percent_text(min(share, 100))} of the covered sites"
    detail = f"{sites} show one haplotype only: {as_regions(lost)}"
    advice = (
        "Do not compare homologs there: the sample has only one allele of each genotype. The"
        " default method joins such a stretch to its flanks only on evidence, whereas the other"
        " methods may swap its haplotypes. If you expected no loss, check that the VCF is of this"
        " sample."
    )
    yield Finding(_LOST_HETEROZYGOSITY.level(share), "Heterozygosity is lost.", detail, advice)


def _imbalance(facts: Facts) -> Iterator[Finding]:
    if not (uneven := of_kind(facts.stretches, "trisomy", "imbalance")):
        return
    problem = "The homologs are uneven."
    if of_kind(uneven, "trisomy"):
        problem = "The homologs are 2 to 1, as in a trisomy."
    detail = f"One homolog is clearly more abundant than the other in {as_regions(uneven)}"
    advice = (
        "The phase still holds. Allow for the extra copy when you compare homologs;"
        " `gam-copynumber` shows it."
    )
    yield Finding(Level.CAUTION, problem, detail, advice)


def _masked(facts: Facts) -> Iterator[Finding]:
    if not (masked := of_kind(facts.stretches, "masked")):
        return
    sites = facts.fates.get("masked", 0)
    level = _MASKED.level(percent(sites, _seen_sites(facts)))
    length = bases_text(sum(stretch.end - stretch.start + 1 for _, stretch in masked))
    stay = "stays" if sites == 1 else "stay"
    detail = (
        f"Alleles do not follow the homologs around them in {counted(len(masked), 'place')},"
        f" {length} in all, so {counted(sites, 'site')} there {stay} unphased."
    )
    advice = (
        "These are most likely false calls in duplications or repeats. `--stretches` lists them"
        " as BED."
    )
    yield Finding(level, "Some stretches were masked.", detail, advice)


def _seen_sites(facts: Facts) -> int:
    never_seen = ("unseen", "filtered", "unsupported")
    return sum(count for fate, count in facts.fates.items() if fate not in never_seen)


def _parents(facts: Facts) -> Iterator[Finding]:
    if not facts.is_by_parent:
        return
    if kinship := facts.kinship:
        for problem in (*kinship.problems_of_genotypes(), *kinship.problems_of_molecules()):
            detail, advice = f"{problem.cause}.", f"{capitalised(problem.advice)}."
            yield Finding(Level.CAUTION, "Check the parents:", detail, advice)

    unknown = 100 - facts.parental_percent
    if level := _WITHOUT_PARENT.level(unknown):
        sites = f"{percent_text(unknown)} of the phased sites"
        detail = (
            f"{sites} lie in blocks where the parents' genotypes cannot tell which haplotype is"
            " whose."
        )
        advice = (
            "Read haplotypes as paternal and maternal only in the phase set that is oriented by"
            " parent. Give both parents if you can."
        )
        yield Finding(level, "The parent of origin is partly unknown.", detail, advice)

    wrong = 100 - facts.metrics.get("right_parent_percent", 100)
    if level := _WRONG_SITES.level(wrong):
        detail = (
            f"The truth shows that {percent_text(wrong)} of the sites are given to the wrong"
            " parent."
        )
        advice = (
            "Check that father and mother are not swapped, and that the truth has the father's"
            " allele first."
        )
        yield Finding(level, "Parents are mixed up.", detail, advice)


# Findings of one level are shown in this order.
CHECKS = (
    _measured_accuracy,
    _expected_accuracy,
    _completeness,
    _contiguity,
    _nup_disagreement,
    _outliers,
    _false_heterozygotes,
    _allele_errors,
    _lost_heterozygosity,
    _imbalance,
    _masked,
    _parents,
)
