"""What a method learned on each contig.

A fit is free-form JSON from a file, so whatever has an unexpected shape is passed over.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from gam_tools.evaluation.completeness import percent

Fit = dict[str, Any]

_FEWEST_LINKS = 30  # at one distance; the share of fewer has a standard error of up to 9 points
# These are far beyond any real data, and keep a damaged file from overflowing a chart.
_MOST_DISTANCE = 1e12
_MOST_COUNT = 1e15


class BalanceBin(NamedTuple):
    start: float
    end: float
    share: float  # of one homolog
    molecules: float


def fitted_share(fit: Fit, key: str) -> float | None:
    return fit[key] if _is_within(fit.get(key), 0, 1) else None


def balance_bins(fit: Fit) -> list[BalanceBin]:
    try:
        balance = fit["balance"]
        size = balance["bin_size"]
        rows = zip(balance["start"], balance["share"], balance["molecules"], strict=True)
        bins = [BalanceBin(start, start + size, share, count) for start, share, count in rows]
    except (KeyError, TypeError, ValueError):
        return []
    return [row for row in bins if all(_is_within(value, 0, _MOST_COUNT) for value in row)]


def decay_curve(fits: Iterable[Fit], assay: str) -> list[tuple[float, float]]:
    """By distance, the percent of links that stay on one homolog, pooled over contigs."""
    links: dict[float, float] = defaultdict(float)
    staying: dict[float, float] = defaultdict(float)
    for fit in fits:
        for distance, same_homolog, count in _decay_rows(fit, assay):
            links[distance] += count
            staying[distance] += same_homolog * count
    distances = [distance for distance in sorted(links) if links[distance] >= _FEWEST_LINKS]
    return [(distance, percent(staying[distance], links[distance])) for distance in distances]


def _decay_rows(fit: Fit, assay: str) -> Iterator[tuple[float, float, float]]:
    try:
        curve = fit["decay"][assay]
        rows = list(zip(curve["distance"], curve["same_homolog"], curve["links"], strict=True))
    except (KeyError, TypeError, ValueError):
        return
    for distance, same_homolog, links in rows:
        if (
            _is_within(distance, 1, _MOST_DISTANCE)
            and _is_within(same_homolog, 0, 1)
            and _is_within(links, 0, _MOST_COUNT)
        ):
            yield distance, same_homolog, links


def _is_within(value: object, low: float, high: float) -> bool:
    return isinstance(value, int | float) and low <= value <= high
