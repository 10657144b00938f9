"""The sections of the page. Each is left out where nothing is known of its subject."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from gam_tools.evaluation.accuracy import DISTANCES, PAIRWISE_METRICS
from gam_tools.evaluation.completeness import Metrics, percent
from gam_tools.report.balance import balance_tracks, stretch_table
from gam_tools.report.charts import Axis, Chart
from gam_tools.report.checks import CONFIDENT_QUALITY
from gam_tools.report.chromosomes import chromosome_table
from gam_tools.report.facts import Facts
from gam_tools.report.markup import (
    Markup,
    bases_text,
    capitalised,
    joined,
    legend,
    note,
    percent_text,
    swatch,
    table,
    tag,
)
from gam_tools.report.nups import nup_chart, nup_summary, outlier_table
from gam_tools.steps.assign import FATES

_FATE_LABELS = FATES | {
    "unphased": "not phased",
    "withheld": "left out by --min-quality or --main-block-only",
}
_FATE_COLOURS = {
    "phased": "blue",
    "unseen": "grey",
    "unphased": "grey",
    "unlinked": "amber",
    "false_het": "red",
    "masked": "teal",
}
_QUALITY_BARS = (0, 10, 20, 30, 40, 50, 60)  # the lowest PQ of each
_QUALITY_CUTS = (0, 10, 20, 30)  # the values of --min-quality that are worth weighing
_DECAY_CURVES = {"gam": ("blue", "GAM"), "hic": ("amber", "Hi-C")}


def sections(facts: Facts) -> Iterator[Markup]:
    yield _fates(facts)
    yield _blocks(facts)
    if any(map(facts.balance, facts.evaluation.blocks)):
        yield _balance(facts)
    if facts.is_by_parent:
        yield _parents(facts)
    if facts.has_qualities:
        yield _quality(facts)
    if any(map(facts.decay, _DECAY_CURVES)):
        yield _decay(facts)
    if facts.nups:
        yield _nups(facts)
    if facts.has_accuracy:
        yield _accuracy(facts)


def _section(title: str, explanation: str, *content: Markup) -> Markup:
    return tag("section", tag("h2", title), note(explanation), *content)


def _beside(left: Markup, right: Markup) -> Markup:
    return tag("div.beside", tag("div", left), tag("div", right))


def _fates(facts: Facts) -> Markup:
    phased = int(facts.metrics["phased"])
    fates = facts.fates or {"phased": phased, "unphased": int(facts.metrics["sites"]) - phased}
    total = sum(fates.values())
    pieces, rows = [], []
    for fate, count in fates.items():
        if count:
            colour, label = _FATE_COLOURS.get(fate, "violet"), _FATE_LABELS[fate]
            pieces.append(tag(f"i.{colour}", style=f"flex-grow:{count}", title=label))
            name = joined([swatch(colour), capitalised(label)])
            rows.append([name, f"{count:,}", percent_text(percent(count, total))])
    explanation = "What became of every heterozygous site of the sample."
    if not facts.fates:
        explanation += (
            " Give `gam-report` the solution from `gam-merge` too, to see why sites are unphased"
            " and to check each NuP."
        )
    stacked_bar = tag("div.stack", *pieces)
    return _section("Sites", explanation, stacked_bar, table(["Fate", "Sites", "Share"], rows))


def _blocks(facts: Facts) -> Markup:
    explanation = (
        "Phase holds only within a block, so the aim is one block from end to end."
        " The height of a bar is the share of sites that are phased at that place."
    )
    return _section("Blocks along each chromosome", explanation, chromosome_table(facts))


def _balance(facts: Facts) -> Markup:
    explanation = (
        "The share of the molecules that come from each homolog, from 0 at the bottom to 100% at"
        " the top. Both lines should wander about the middle. They move to one third and two thirds"
        " in a trisomy, and to 0 and 100% where only one haplotype is left."
    )
    content = balance_tracks(facts), stretch_table(facts)
    return _section("Balance of the homologs", explanation, *content)


def _parents(facts: Facts) -> Markup:
    explanation = (
        f"At {percent_text(facts.parental_percent)} of the phased sites, the first haplotype is"
        " paternal and the second maternal."
    )
    if not facts.kinship:
        return _section("Parents", explanation)
    explanation += (
        " The child conflicts with one parent where it is homozygous for a variant that this parent"
        " lacks, and with the two together where it is heterozygous and both are homozygous for the"
        " same allele. Genotyping errors give conflicts at under 1% of the sites, and an unrelated"
        " person at about 15%."
    )
    conflicts = facts.kinship.conflicts()
    rates = {f"Mendelian conflicts with {whom}": rate for whom, rate in conflicts.items()}
    rates["Inherited alleles that the molecules alone contradict"] = facts.kinship.disagreement
    rows = [
        [check, f"{sites:,}", f"{compared:,}", percent_text(percent(sites, compared))]
        for check, (sites, compared) in rates.items()
    ]
    return _section("Parents", explanation, table(["Check", "Sites", "Compared", "Share"], rows))


def _quality(facts: Facts) -> Markup:
    counts = facts.quality_counts
    shares = (100 * np.add.reduceat(counts, _QUALITY_BARS) / counts.sum()).tolist()
    labels = [f"{low}\N{EN DASH}{high - 1}" for low, high in itertools.pairwise(_QUALITY_BARS)]
    chart = Chart(
        Axis.of_categories("PQ", [*labels, f"{_QUALITY_BARS[-1]}+"]),
        Axis.of_percent("Share of phased sites", 0, max(shares)),
    )
    for bar, (lowest, share) in enumerate(zip(_QUALITY_BARS, shares, strict=True)):
        chart.bar((bar, share), "blue" if lowest >= CONFIDENT_QUALITY else "amber")
        chart.label((bar, share), percent_text(share))
    rows = [
        [
            f"PQ {least} or more" if least else "All",
            f"{counts[least:].sum():,}",
            percent_text(facts.kept_percent(least)),
            percent_text(facts.expected_error_percent(least)),
        ]
        for least in _QUALITY_CUTS
    ]
    explanation = (
        "PQ is the phaser's own confidence in a site: at 10 it expects one in ten to be on the"
        " wrong haplotype, at 20 one in a hundred. A higher `--min-quality` keeps fewer sites, of"
        " which fewer are wrong."
    )
    trade_off = table(["Keeping", "Sites", "Share", "Expected wrong"], rows)
    return _section("Phase quality", explanation, _beside(chart.svg(), trade_off))


def _decay(facts: Facts) -> Markup:
    curves = {assay: points for assay in _DECAY_CURVES if (points := facts.decay(assay))}
    distances, shares = zip(*itertools.chain(*curves.values()), strict=True)
    chart = Chart(
        Axis.logarithmic("Distance between two sites", distances, bases_text),
        Axis.of_percent("Chance that both are from one homolog", min(50, *shares), 100),
    )
    for assay, points in curves.items():
        colour, _ = _DECAY_CURVES[assay]
        chart.line(points, colour)
        chart.dots(points, colour)
    key = legend(*(_DECAY_CURVES[assay] for assay in curves)) if len(curves) > 1 else ""
    estimates = {
        "Observations with the wrong allele": facts.fitted("allele_error"),
        "Nearby ALT alleles on one homolog (50% is chance)": facts.fitted("alt_share"),
    }
    rows = [
        [name, percent_text(100 * share)]
        for name, share in estimates.items()
        if not math.isnan(share)
    ]
    explanation = (
        "Estimated from the data alone. Nearby sites seen together should nearly always"
        " come from one homolog. The further the curve stays above 50%, which is chance, the"
        " further the evidence reaches."
    )
    listed = table(["Also estimated", ""], rows) if rows else Markup()
    return _section("Decay with distance", explanation, _beside(joined([chart.svg(), key]), listed))


def _nups(facts: Facts) -> Markup:
    explanation = (
        "A thin slice mostly holds one homolog at a place, so its nearby sites agree with the"
        " result. A whole nucleus or a contaminated tube holds both, and disagrees up to half the"
        " time."
    )
    overview = _beside(nup_chart(facts), nup_summary(facts))
    return _section("NuPs", explanation, overview, outlier_table(facts))


def _accuracy(facts: Facts) -> Markup:
    metrics = facts.metrics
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
        "A flip spoils one site, whereas a long switch swaps the haplotypes of all sites after it."
        " A flat curve means that the phase holds over any distance; 50% is chance."
    )
    content = _beside(_pairwise_chart(metrics), table(["Measure", ""], rows))
    return _section("Accuracy against the truth", explanation, content)


def _pairwise_chart(metrics: Metrics) -> Markup:
    labels = [*map(bases_text, DISTANCES.values()), "more"]
    shares = {
        label: metrics[name]
        for label, name in zip(labels, PAIRWISE_METRICS, strict=True)
        if not math.isnan(metrics[name])
    }
    chart = Chart(
        Axis.of_categories("Distance between two sites of a block, up to", list(shares)),
        Axis.of_percent("Pairs in the right phase", min(50, *shares.values()), 100),
    )
    points = list(enumerate(shares.values()))
    chart.line(points, "blue")
    chart.dots(points, "blue")
    for category, share in points:
        chart.label((category, share), percent_text(share))
    return chart.svg()
