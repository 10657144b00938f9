"""Each NuP's size and its disagreement with the phasing."""

import numpy as np

from gam_tools.report.charts import Axis, Chart
from gam_tools.report.facts import Facts
from gam_tools.report.markup import Markup, joined, legend, note, percent_text, table

_MOST_LISTED = 30  # outliers; about a screen


def nup_chart(facts: Facts) -> Markup:
    points = {
        nup.nup: (max(nup.sites, 1), min(max(nup.disagreement_percent, 0), 100))
        for nup in facts.compared_nups
    }
    if not points:
        return note("No NuP covers enough nearby phased sites to be judged.")
    sites, shares = zip(*points.values(), strict=True)
    chart = Chart(
        Axis.logarithmic("Sites that the NuP covers", sites, "{:,}".format),
        Axis.of_percent("Nearby pairs that disagree with the result", 0, max(50, *shares)),
    )
    outliers = [points.pop(nup.nup) for nup in facts.outliers if nup.nup in points]
    chart.dots(points.values(), "blue.faint")
    chart.dots(outliers, "red")
    return joined([chart.svg(), legend(("blue", "NuP"), ("red", "outlier")) if outliers else ""])


def nup_summary(facts: Facts) -> Markup:
    sites = [nup.sites for nup in facts.nups]
    reads = sum(nup.reads for nup in facts.nups)
    rows = [
        ["NuPs that cover a site", f"{len(sites):,}"],
        ["Sites per NuP, median", f"{np.median(sites):,.0f}"],
        ["Reads per site", f"{reads / max(1, sum(sites)):.1f}"],
        ["Disagreement, median", percent_text(facts.median_disagreement)],
        ["Outliers", f"{len(facts.outliers):,}"],
    ]
    return table(["All NuPs", ""], rows)


def outlier_table(facts: Facts) -> Markup:
    if not facts.outliers:
        return Markup()
    columns = ["Outlier", "Sites", "With both alleles", "Disagreement", "Weight in the phasing"]
    rows = [
        [
            nup.nup,
            f"{nup.sites:,}",
            percent_text(nup.both_alleles_percent),
            percent_text(nup.disagreement_percent),
            f"{nup.weight:.2f}",
        ]
        for nup in facts.outliers[:_MOST_LISTED]
    ]
    parts = [table(columns, rows)]
    if more := len(facts.outliers) - len(rows):
        parts.append(note(f"And {more:,} more; `--nup-table` lists every NuP."))
    return joined(parts)
