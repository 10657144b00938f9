"""Which tubes hold slices of nuclei, and which failed."""

import logging
from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from gam_tools.errors import UsageError, examples
from gam_tools.homologs.plate import Plate, ReadCounts
from gam_tools.homologs.segregation import Segregation
from gam_tools.homologs.thresholds import mappable_windows
from gam_tools.model.arrays import Bools

log = logging.getLogger(__name__)

_LEAST_MAPPED = 0.15  # of a tube's reads: the rule of Beagrie et al. (2023)
# The limits below lie between the passed and the failed tubes of that paper, at 1 Mb.
_JUDGED_SIZE = 1_000_000
_MOST_ISOLATION = 0.75  # of that by chance; a slice has about 0.2, and water 1
_LEAST_YIELD = 0.25  # of the plate's upper quartile, which holds even if half the tubes failed
_MOST_POSITIVE = 0.9  # of the mappable windows; four NuPs hold about half
# A small genome is judged in smaller windows, so that there are enough of them.
_JUDGED_WINDOWS, _LEAST_JUDGED_SIZE = 1_000, 50_000
_FEWEST_WINDOWS = 20  # a share or a mean of fewer is too uncertain to fail a tube


class Verdict(StrEnum):
    PASS = "pass"
    EMPTY = "empty"
    WATER = "water"
    WEAK = "weak"
    WHOLE_GENOME = "whole-genome"


class Judgement(NamedTuple):
    verdict: Verdict
    reason: str | None = None

    @property
    def has_signal(self) -> bool:
        return self.verdict not in (Verdict.EMPTY, Verdict.WATER)


class TubeQuality(NamedTuple):
    """A row of tubes.tsv."""

    nup: str
    reads: int | None
    mapped: int | None
    duplicates: int | None
    coverage: int
    resolution: int
    positive: int
    positive_percent: float
    isolated: int
    chromosomes: int
    verdict: Verdict
    reason: str | None


class _Measures(NamedTuple):
    """Measures of one tube's positive windows."""

    windows: int
    share: float  # of the mappable windows
    isolated: int
    isolated_by_chance: float
    coverage: float

    @classmethod
    def of(cls, calls: Segregation, name: str, mappable: Bools) -> "_Measures":
        bins, positive = calls.plate.bins, calls.positive(name)
        share = np.count_nonzero(mappable[positive.window]) / np.count_nonzero(mappable)
        # A window at a contig's end, or that is a whole scaffold, is isolated too easily.
        has_left, has_right = bins.has_neighbours(positive.window)
        is_counted = has_left & has_right & mappable[positive.window]
        isolated = np.count_nonzero(is_counted & positive.isolated(bins))
        by_chance = is_counted.sum() * (1 - share) ** 2  # that both neighbours are negative
        coverage = float(calls.plate.tubes[name].all_reads.at(positive.window).sum())
        return cls(len(positive.window), share, int(isolated), by_chance, coverage)

    @property
    def depth(self) -> float:
        return self.coverage / self.windows

    @property
    def is_scattered(self) -> bool:
        chance = self.isolated_by_chance
        return chance >= _FEWEST_WINDOWS / 2 and self.isolated > _MOST_ISOLATION * chance


class _GoodTube(NamedTuple):
    """What the plate's good tubes are like: the upper quartile of each measure."""

    coverage: float
    depth: float
    share: float
    window_size: int
    mappable_windows: int
    has_slices: bool  # if no tube has, nothing shows that scattered windows are more than noise

    def judge(self, tube: _Measures, counts: ReadCounts | None) -> Judgement:
        if not tube.windows:
            return Judgement(Verdict.EMPTY, "no window stands out from the background")
        windows = f"windows of {self.window_size:,} bp"
        # In windows over the size that the limits come from, good tubes too are scattered or full.
        is_coarse = self.window_size > _JUDGED_SIZE
        # A slice near the nucleus's pole has little coverage, but its few windows are deep.
        is_faint = tube.coverage < _LEAST_YIELD * self.coverage
        is_faint &= tube.depth < _LEAST_YIELD * self.depth

        usual_windows = round(self.share * self.mappable_windows)
        if is_faint and tube.windows < _FEWEST_WINDOWS < usual_windows / 10:
            usual = f"a good tube has {usual_windows:,} deep ones"
            return Judgement(Verdict.EMPTY, f"faint windows: {tube.windows}, where {usual}")

        most_positive = _MOST_POSITIVE
        if is_coarse:  # a whole genome then has under a tenth of a good tube's negative windows
            most_positive = max(most_positive, 1 - (1 - self.share) / 10)
        if tube.share > most_positive and self.mappable_windows >= 2 * _FEWEST_WINDOWS:
            reason = f"{tube.share:.0%} of the mappable {windows} are positive"
            return Judgement(Verdict.WHOLE_GENOME, reason)

        if tube.is_scattered and (is_faint or not is_coarse):
            is_genome = tube.share > 0.5 and self.has_slices and not is_faint
            isolated = f"{tube.isolated} of its {tube.windows} best {windows} are isolated"
            verdict = Verdict.WHOLE_GENOME if is_genome else Verdict.WATER
            return Judgement(verdict, f"{isolated}, as by chance")

        if counts and counts.mapped < _LEAST_MAPPED * counts.reads:
            reason = f"{counts.mapped / counts.reads:.1%} of its reads are mapped"
            return Judgement(Verdict.WEAK, reason)

        if is_faint and tube.windows >= _FEWEST_WINDOWS:
            ratio = tube.depth / self.depth
            reason = f"its positive windows have {ratio:.0%} of the coverage of a good tube's"
            return Judgement(Verdict.WEAK, reason)
        return Judgement(Verdict.PASS)


def call_and_judge(
    plates: Sequence[Plate], drop_failed: bool
) -> tuple[list[Segregation], list[TubeQuality]]:
    """The calls at each resolution, and each tube's quality at the first, which is the finest."""
    judgements = _judge_tubes(plates[0])
    without_signal = [name for name, judgement in judgements.items() if not judgement.has_signal]
    results = [Segregation.called(plate, without_signal) for plate in plates]
    tubes = _quality_rows(results[0], judgements)
    failed = {tube.nup for tube in tubes if tube.verdict is not Verdict.PASS}
    if drop_failed and len(failed) == len(tubes):
        raise UsageError("--drop-failed leaves no tube; without it, tubes.tsv says why each failed")
    _warn_of_failed_tubes(tubes, drop_failed)
    return [result.without(failed if drop_failed else ()) for result in results], tubes


def _judge_tubes(plate: Plate) -> dict[str, Judgement]:
    """Windows are joined to one size first, so that a verdict hardly depends on the resolution."""
    genome_size = int(plate.bins.lengths.sum())
    size = min(max(genome_size // _JUDGED_WINDOWS, _LEAST_JUDGED_SIZE), _JUDGED_SIZE)
    windows_joined = max(1, size // plate.bins.size)
    plate = plate.coarsened(plate.bins.size * windows_joined)
    calls, mappable = Segregation.called(plate), mappable_windows(plate.all_reads(), plate.bins)
    measures = {name: _Measures.of(calls, name, mappable) for name in plate.tubes}
    rows = [(tube.coverage, tube.depth, tube.share) for tube in measures.values() if tube.windows]
    coverage, depth, share = np.quantile(rows or [(0, 0, 0)], 0.75, axis=0).tolist()
    has_slices = any(tube.windows and not tube.is_scattered for tube in measures.values())
    good = _GoodTube(coverage, depth, share, plate.bins.size, int(mappable.sum()), has_slices)
    return {name: good.judge(measures[name], plate.tubes[name].counts) for name in measures}


def _quality_rows(calls: Segregation, judgements: dict[str, Judgement]) -> list[TubeQuality]:
    bins, rows = calls.plate.bins, []
    for name, tube in calls.plate.tubes.items():
        positive = calls.positive(name)
        positive_bases = (bins.stop[positive.window] - bins.start[positive.window]).sum()
        reads, mapped, duplicates = tube.counts or (None, None, None)
        row = TubeQuality(
            nup=name,
            reads=reads,
            mapped=mapped,
            duplicates=duplicates,
            coverage=int(tube.all_reads.bases.sum()),
            resolution=bins.size,
            positive=len(positive.window),
            positive_percent=100 * float(positive_bases / bins.lengths.sum()),
            isolated=int(positive.isolated(bins).sum()),
            chromosomes=len(np.unique(bins.contig[positive.window])),
            verdict=judgements[name].verdict,
            reason=judgements[name].reason,
        )
        rows.append(row)
    return rows


def _warn_of_failed_tubes(tubes: Sequence[TubeQuality], are_dropped: bool) -> None:
    fate = "are left out" if are_dropped else "stay in the tables unless you give --drop-failed"
    for verdict, appearance in (
        (Verdict.EMPTY, "empty"),
        (Verdict.WATER, "like water"),
        (Verdict.WEAK, "weak"),
        (Verdict.WHOLE_GENOME, "like whole genomes"),
    ):
        if names := [tube.nup for tube in tubes if tube.verdict is verdict]:
            message = "%d of %d tubes look %s, and %s: %s"
            log.warning(message, len(names), len(tubes), appearance, fate, examples(names))
