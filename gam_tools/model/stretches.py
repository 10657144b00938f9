"""Stretches of a contig that are not two equal homologs."""

from collections.abc import Iterable, Iterator
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from gam_tools.limits import MAX_POSITION
from gam_tools.model.arrays import Bools, Ints

StretchKind = Literal["lost_heterozygosity", "trisomy", "imbalance", "masked"]


class Stretch(NamedTuple):
    kind: StretchKind
    start: int  # the position of its first site
    end: int  # and of its last
    sites: int  # that molecules saw
    share: float | None = None  # of the commoner haplotype

    def covers(self, pos: Ints) -> Bools:
        return (pos >= self.start) & (pos <= self.end)


def stretch_of(kind: StretchKind, pos: Ints, share: float | None = None) -> Stretch:
    rounded_share = None if share is None else round(float(share), 3)
    return Stretch(kind, int(pos[0]), int(pos[-1]), len(pos), rounded_share)


def covered(stretches: Iterable[Stretch], pos: Ints) -> Bools:
    """Which of these ascending positions lie in a stretch."""
    inside = np.zeros(len(pos), bool)
    for stretch in stretches:
        inside[pos.searchsorted(stretch.start) : pos.searchsorted(stretch.end, "right")] = True
    return inside


def true_runs(chosen: Bools) -> Iterator[slice]:
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).tolist()
    return map(slice, edges[::2], edges[1::2])


def stretches_in(fit: dict[str, Any]) -> list[Stretch]:
    """Those that a solution lists. A fit is free-form JSON, so one of another shape lists none."""
    try:
        stretches = [Stretch(**entry) for entry in fit["stretches"]]
        return list(filter(_is_sound, stretches))
    except (KeyError, TypeError):
        return []


def _is_sound(stretch: Stretch) -> bool:
    in_order = 0 <= stretch.start <= stretch.end <= MAX_POSITION
    is_share = 0 <= (stretch.share or 0) <= 1
    return stretch.kind in get_args(StretchKind) and in_order and stretch.sites > 0 and is_share
