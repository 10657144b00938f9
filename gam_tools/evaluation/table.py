"""An evaluation as TSV or JSON, with the same names in both."""

import json
import math
from pathlib import Path
from typing import Any

from gam_tools.evaluation.completeness import Metrics
from gam_tools.evaluation.evaluate import Evaluation
from gam_tools.formats.tsv import write_tsv
from gam_tools.streams.output import format_suffix, open_text_output

_OVERALL = "all"


def write_metrics(output: Path, evaluation: Evaluation, as_json: bool = False) -> None:
    if as_json or format_suffix(output) == ".json":
        with open_text_output(output) as stream:
            stream.write(json.dumps(metrics_as_json(evaluation), indent=2).encode() + b"\n")
    else:
        rows = [[contig, *evaluation.metrics(contig).values()] for contig in evaluation.blocks]
        rows.append([_OVERALL, *evaluation.overall.values()])
        write_tsv(output, ["chrom", *evaluation.overall], rows)


def metrics_as_json(evaluation: Evaluation) -> dict[str, Any]:
    contigs = {contig: _json_values(evaluation.metrics(contig)) for contig in evaluation.blocks}
    overall = _json_values(evaluation.overall)
    return {"sample": evaluation.sample, "overall": overall, "contigs": contigs}


def _json_values(metrics: Metrics) -> dict[str, float | None]:
    return {name: _json_value(value) for name, value in metrics.items()}


def _json_value(value: float) -> float | None:
    """Rounded as in the TSV. JSON has no NaN."""
    if isinstance(value, int):
        return value
    return None if math.isnan(value) else float(f"{value:.6g}")
