"""The headline figures as MultiQC custom content, which it finds in any file named *_mqc.tsv."""

import html
from pathlib import Path

from gam_tools.formats.output import is_bgzipped, is_stream, open_text_output
from gam_tools.formats.tsv import tsv_cell
from gam_tools.report.facts import Facts
from gam_tools.report.verdict import Verdict

_HEADER = """\
# id: gam_tools
# section_name: gam-tools
# description: Completeness and accuracy of haplotype phasing.
# plot_type: table
# pconfig:
#   id: gam_tools_table
#   title: 'gam-tools: phasing'
"""


def table_beside(page: Path) -> Path | None:
    if is_stream(page):
        return None
    return page.with_name((page.with_suffix("") if is_bgzipped(page) else page).stem + "_mqc.tsv")


def write_multiqc(output: Path, facts: Facts, verdict: Verdict) -> None:
    metrics = facts.metrics
    row: dict[str, object] = {
        "Sample": html.escape(facts.variants.sample),  # MultiQC puts it into its page as it is
        "Verdict": verdict.level.label,
        "Sites": metrics["sites"],
        "Phased (%)": metrics["phased_percent"],
        "Blocks": metrics["blocks"],
        "In largest block (%)": metrics["largest_block_percent"] if metrics["phased"] else 0,
        "N50 (bp)": metrics["n50"],
    }
    if facts.quality_counts.any():
        row["Expected wrong (%)"] = facts.expected_error_percent()
    if facts.nups:
        row |= {"NuPs": len(facts.nups), "Outlier NuPs": len(facts.outliers)}
    if facts.has_accuracy:
        row["Switch errors (%)"] = metrics["switch_percent"]
        row["Global agreement (%)"] = metrics["global_agreement_percent"]
    lines = ("\t".join(map(tsv_cell, cells)) + "\n" for cells in (row, row.values()))
    with open_text_output(output) as stream:
        stream.write((_HEADER + "".join(lines)).encode(errors="replace"))
