"""The sections of the page. Each is left out where nothing is known of its subject."""

import math
from collections.abc import Iterator

import numpy as np

from gam_tools.evaluation.accuracy import DISTANCES, PAIRWISE_METRICS
from gam_tools.evaluation.completeness import percent
from gam_tools.report.balance import balance_tracks, stretch_table
from gam_tools.report.charts import Axis, Chart
from gam_tools.report.chromosomes import chromosome_table
from gam_tools.report.facts import FEWEST_PAIRS, Facts
from gam_tools.report.markup import Markup, bases_text, joined, legend, percent_text, prose, swatch, table, tag
from gam_tools.report.verdict import SURE_QUALITY
from gam_tools.steps.assign import FATES

_FATE_LABELS = FATES | {"unphased": "not phased", "withheld": "left out by --min-quality or --main-block-only"}
_FATE_COLOURS = {
    "phased": "blue",
    "unseen": "grey",
    "unphased": "grey",
    "unlinked": "amber",
    "false_het": "red",
    "masked": "teal",
}
_QUALITY_STEP, _QUALITY_BARS = 10, 7
_DECAY_CURVES = {"gam": ("blue", "GAM"), "hic": ("amber", "Hi-C")}
_MOST_OUTLIERS = 30


def sections(facts: Facts) -> Iterator[Markup]:
    yield _fates(facts)
    yield _blocks(facts)
    if any(map(facts.balance, facts.evaluation.blocks)):
        yield _balance(facts)
    if facts.is_by_parent:
        yield _parents(facts)
    if facts.quality_counts.any():
        yield _quality(facts)
    if any(map(facts.decay, _DECAY_CURVES)):
        yield _decay(facts)
    if facts.nups:
        yield _nups(facts)
    if facts.has_accuracy:
        yield _accuracy(facts)


def _section(title: str, explanation: str, *content: Markup) -> Markup:
    return tag("section", tag("h2", title), tag("p.note", prose(explanation)), *content)


def _beside(left: Markup, *right: Markup) -> Markup:
    return tag("div.beside", tag("div", left), tag("div", *right))


def _fates(facts: Facts) -> Markup:
    phased = int(facts.metrics["phased"])
    fates = facts.fates or {"phased": phased, "unphased": int(facts.metrics["sites"]) - phased}
    total, pieces, rows = sum(fates.values()), [], []
    for fate, count in fates.items():
        if count:
            colour, label = _FATE_COLOURS.get(fate, "violet"), _FATE_LABELS[fate]
            pieces.append(tag(f"i.{colour}", style=f"flex-grow:{count}", title=label))
            name = joined([swatch(colour), label[0].upper() + label[1:]])
            rows.append([name, f"{count:,}", percent_text(percent(count, total))])
    explanation = "What became of every heterozygous site of the sample."
    if not facts.fates:
        explanation += " Give `gam-report` the solution from `gam-merge` too, to see why and to check each NuP."
    return _section("Sites", explanation, tag("div.stack", *pieces), table(["Fate", "Sites", "Share"], rows))


def _blocks(facts: Facts) -> Markup:
    explanation = (
        "Phase holds only within a block, so the aim is one block from end to end."
        " The height of the colour is the share of sites that are phased at that place."
    )
    return _section("Blocks along each chromosome", explanation, chromosome_table(facts))


def _balance(facts: Facts) -> Markup:
    explanation = (
        "The share of the molecules that come from each homolog, from 0 at the bottom to 100% at the top. Both lines"
        " should wander about the middle. They part to a third and two thirds in a trisomy, and to the edges where"
        " only one haplotype is left."
    )
    return _section("Balance of the homologs", explanation, balance_tracks(facts), stretch_table(facts))


def _parents(facts: Facts) -> Markup:
    explanation = (
        f"At {percent_text(facts.parental_percent)} of the phased sites, the first haplotype is paternal and the"
        " second maternal."
    )
    if not facts.kinship:
        return _section("Parents", explanation)
    explanation += (
        " A conflict with one parent is a homozygous variant of the child that this parent lacks; with the two"
        " together, a heterozygous call where both have only the same allele. Calls err at under 1% of sites,"
        " whereas a stranger is at odds with about 15%."
    )
    rates = {f"Mendelian conflicts with {whom}": rate for whom, rate in facts.kinship.conflicts().items()}
    rates["Inherited alleles that the molecules alone contradict"] = facts.kinship.disagreement
    rows = [[check, *(f"{count:,}" for count in rate), percent_text(percent(*rate))] for check, rate in rates.items()]
    return _section("Parents", explanation, table(["Check", "Sites", "Compared", "Share"], rows))


def _quality(facts: Facts) -> Markup:
    starts = range(0, _QUALITY_BARS * _QUALITY_STEP, _QUALITY_STEP)
    shares = (100 * np.add.reduceat(facts.quality_counts, starts) / facts.quality_counts.sum()).tolist()
    labels = [*(f"{start}\N{EN DASH}{start + _QUALITY_STEP - 1}" for start in starts[:-1]), f"{starts[-1]}+"]
    chart = Chart(Axis.of_categories("PQ", labels), Axis.of_percent("Share of phased sites", 0, max(shares)))
    for at, (start, share) in enumerate(zip(starts, shares, strict=True)):
        chart.bar((at, share), "blue" if start >= SURE_QUALITY else "amber")
        chart.label((at, share), percent_text(share))
    rows = [
        [
            f"PQ {least} or more" if least else "All",
            f"{facts.quality_counts[least:].sum():,}",
            percent_text(facts.kept_percent(least)),
            percent_text(facts.expected_error_percent(least)),
        ]
        for least in starts[:4]
    ]
    explanation = (
        "PQ is the phaser's own confidence in a site: at 10 it expects one in ten to be on the wrong haplotype,"
        " at 20 one in a hundred. `--min-quality` trades sites for certainty."
    )
    trade = table(["Keeping", "Sites", "Share", "Expected wrong"], rows)
    return _section("Phase quality", explanation, _beside(chart.drawn(), trade))


def _decay(facts: Facts) -> Markup:
    curves = {style: points for assay, style in _DECAY_CURVES.items() if (points := facts.decay(assay))}
    distances, shares = zip(*(point for points in curves.values() for point in points), strict=True)
    chart = Chart(
        Axis.logarithmic("Distance between two sites", distances, bases_text),
        Axis.of_percent("Chance that both are from one homolog", min(50, *shares), 100),
    )
    for (colour, _), points in curves.items():
        chart.line(points, colour)
        chart.dots(points, colour)
    learned = {
        "Observations with the wrong allele": facts.fitted("allele_error"),
        "ALT alleles on one homolog (50% unless a cross)": facts.fitted("alt_share"),
    }
    rows = [[name, percent_text(100 * share)] for name, share in learned.items() if not math.isnan(share)]
    explanation = (
        "Learned from the data, with no truth. Nearby sites seen together should nearly always come from one"
        " homolog. The further the curve stays above 50%, which is chance, the further the evidence reaches."
    )
    drawn = joined([chart.drawn(), legend(*curves) if len(curves) > 1 else ""])
    return _section(
        "Decay with distance", explanation, _beside(drawn, *[table(["Also learned", ""], rows)] * bool(rows))
    )


def _nups(facts: Facts) -> Markup:
    nups, outliers = facts.nups, facts.outliers
    rows = [
        ["NuPs that cover a site", f"{len(nups):,}"],
        ["Sites per NuP, median", f"{np.median([nup.sites for nup in nups]):,.0f}"],
        ["Reads per site", f"{sum(nup.reads for nup in nups) / max(1, sum(nup.sites for nup in nups)):.1f}"],
        ["Disagreement, median", percent_text(facts.typical_disagreement)],
        ["Outliers", f"{len(outliers):,}"],
    ]
    explanation = (
        "A thin slice mostly holds one homolog at a place, so its nearby sites agree with the result."
        " A whole nucleus or a contaminated tube holds both, and disagrees up to half the time."
    )
    content = _beside(_nup_chart(facts), table(["All NuPs", ""], rows))
    return _section("NuPs", explanation, content, *[_outlier_table(facts)] * bool(outliers))


def _nup_chart(facts: Facts) -> Markup:
    points = {
        nup.nup: (max(nup.sites, 1), min(max(nup.disagreement_percent, 0), 100))
        for nup in facts.nups
        if nup.compared_pairs >= FEWEST_PAIRS
    }
    if not points:
        return tag("p.note", "No NuP covers enough nearby phased sites to be judged.")
    sites, shares = zip(*points.values(), strict=True)
    chart = Chart(
        Axis.logarithmic("Sites that the NuP covers", sites, "{:,}".format),
        Axis.of_percent("Nearby pairs that disagree with the result", 0, max(50, *shares)),
    )
    odd = [points.pop(nup.nup) for nup in facts.outliers if nup.nup in points]
    chart.dots(points.values(), "blue.faint")
    chart.dots(odd, "red")
    return joined([chart.drawn(), legend(("blue", "NuP"), ("red", "outlier")) if odd else ""])


def _outlier_table(facts: Facts) -> Markup:
    rows = [
        [
            nup.nup,
            f"{nup.sites:,}",
            percent_text(nup.both_alleles_percent),
            percent_text(nup.disagreement_percent),
            f"{nup.weight:.2f}",
        ]
        for nup in facts.outliers[:_MOST_OUTLIERS]
    ]
    listed = table(["Outlier", "Sites", "With both alleles", "Disagreement", "Weight in the phasing"], rows)
    if more := len(facts.outliers) - len(rows):
        return joined([listed, tag("p.note", prose(f"And {more:,} more; `--nup-table` lists every NuP."))])
    return listed


def _accuracy(facts: Facts) -> Markup:
    metrics = facts.metrics
    labels = [*map(bases_text, DISTANCES.values()), "more"]
    ranges = [(label, metrics[name]) for label, name in zip(labels, PAIRWISE_METRICS, strict=True)]
    labels, shares = map(list, zip(*(one for one in ranges if not math.isnan(one[1])), strict=True))
    chart = Chart(
        Axis.of_categories("Distance between two sites of a block, up to", labels),
        Axis.of_percent("Pairs in the right phase", min(50, *shares), 100),
    )
    chart.line(enumerate(shares), "blue")
    chart.dots(enumerate(shares), "blue")
    for point in enumerate(shares):
        chart.label(point, percent_text(point[1]))
    rows = [
        ["Sites compared", f"{metrics['compared_sites']:,}"],
        ["Switch error rate", percent_text(metrics["switch_percent"])],
        ["Long switches", f"{metrics['long_switches']:,}"],
        ["Flips of a single site", f"{metrics['flips']:,}"],
        ["Wrong within their block (Hamming)", percent_text(metrics["hamming_percent"])],
        ["Global agreement, ignoring blocks", percent_text(metrics["global_agreement_percent"])],
    ]
    if metrics["parent_sites"]:
        rows.append(["Given to the right parent", percent_text(metrics["right_parent_percent"])])
    explanation = (
        "A flip spoils one site, whereas a long switch turns over everything after it."
        " A level curve means that the phase holds over any distance; 50% is chance."
    )
    return _section("Accuracy against the truth", explanation, _beside(chart.drawn(), table(["Measure", ""], rows)))
