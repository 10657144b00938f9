"""The headline figures and the tubes' quality, for MultiQC, which reads any file *_mqc.tsv."""

import html
from collections.abc import Mapping, Sequence
from pathlib import Path

from gam_tools.formats.tsv import tsv_cell
from gam_tools.homologs.tube_quality import TubeQuality
from gam_tools.report.facts import Facts
from gam_tools.report.verdict import Verdict
from gam_tools.streams.output import is_bgzipped, is_stream, open_text_output

_HEADER = """\
# id: {id}
# section_name: {section}
# description: {description}
# plot_type: table
# pconfig:
#   id: {id}_table
#   title: 'gam-tools: {title}'
"""
_PHASING = _HEADER.format(
    id="gam_tools",
    section="gam-tools",
    description="Completeness and accuracy of haplotype phasing.",
    title="phasing",
)
_TUBES = _HEADER.format(
    id="gam_tools_tubes",
    section="GAM tubes",
    description="Reads, windows and verdict of each tube.",
    title="tubes",
)


def table_beside(page: Path) -> Path | None:
    """NAME_mqc.tsv for NAME.html or NAME.html.gz."""
    if is_stream(page):
        return None
    uncompressed = page.with_suffix("") if is_bgzipped(page) else page
    return page.with_name(uncompressed.stem + "_mqc.tsv")


def write_multiqc(output: Path, facts: Facts, verdict: Verdict) -> None:
    metrics = facts.metrics
    row: dict[str, object] = {
        "Sample": facts.variants.sample,
        "Verdict": verdict.level.label,
        "Sites": metrics["sites"],
        "Phased (%)": metrics["phased_percent"],
        "Blocks": metrics["blocks"],
        "In largest block (%)": metrics["largest_block_percent"] if metrics["phased"] else 0,
        "N50 (bp)": metrics["n50"],
    }
    if facts.has_qualities:
        row["Expected wrong (%)"] = facts.expected_error_percent()
    if facts.nups:
        row |= {"NuPs": len(facts.nups), "Outlier NuPs": len(facts.outliers)}
    if facts.has_accuracy:
        row["Switch errors (%)"] = metrics["switch_percent"]
        row["Global agreement (%)"] = metrics["global_agreement_percent"]
    _write_section(output, _PHASING, [row])


def write_tubes_multiqc(output: Path, tubes: Sequence[TubeQuality]) -> None:
    rows: list[dict[str, object]] = []
    for tube in tubes:
        row: dict[str, object] = {"Sample": tube.nup, "Verdict": tube.verdict}
        if tube.reads is not None:
            row["Reads"] = tube.reads
            row["Mapped (%)"] = 100 * (tube.mapped or 0) / max(tube.reads, 1)
            row["Duplicates (%)"] = 100 * (tube.duplicates or 0) / (tube.mapped or 1)
        row["Genome positive (%)"] = tube.positive_percent
        row["Isolated windows (%)"] = 100 * tube.isolated / max(tube.positive, 1)
        rows.append(row | {"Chromosomes": tube.chromosomes, "Reason": tube.reason})
    _write_section(output, _TUBES, rows)


def _write_section(output: Path, header: str, rows: Sequence[Mapping[str, object]]) -> None:
    lines = ["\t".join(rows[0]), *("\t".join(map(_cell, row.values())) for row in rows)]
    with open_text_output(output) as stream:
        stream.write((header + "\n".join(lines) + "\n").encode(errors="replace"))


def _cell(value: object) -> str:
    """MultiQC puts text into its page as it is."""
    return tsv_cell(html.escape(value) if isinstance(value, str) else value)
