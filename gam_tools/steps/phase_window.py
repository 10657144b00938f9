"""Phasing each window by itself."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial

import numpy as np

from gam_tools.errors import DataError
from gam_tools.inheritance.orientation import method_evidence
from gam_tools.kernels.tallies import grouped
from gam_tools.methods import load_method
from gam_tools.methods.options import PhasingOptions
from gam_tools.model.dataset import Dataset
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations
from gam_tools.model.windows import PhasedWindows, Shard, window_ranges
from gam_tools.parallel import ordered_map


def phase_windows(
    evidence: Dataset[Observations],
    options: PhasingOptions = PhasingOptions(),
    shard: Shard = Shard(),
) -> Dataset[PhasedWindows]:
    options.warn_of_unused()
    method = load_method(options.method)
    size = evidence.provenance.settings.get("window_size")
    if not isinstance(size, int) or size < 2:
        raise DataError(evidence.name, "is damaged: it states no window size")
    contig_index = {contig: at for at, contig in enumerate(evidence.contigs)}

    def load(contig: str, threads: int) -> PhasedWindows:
        whole = evidence.load(contig, threads)
        used = method_evidence(whole, options.method)
        select_window = _window_selector(used, step=size // 2)

        def phase(sites: range) -> Edges:
            edges = method.phase_window(select_window(sites), options)
            return Edges(edges.left + sites.start, edges.right + sites.start, edges.weight)

        ranges = window_ranges(len(used.sites), size) if len(used.sites) > 1 else []
        owns = partial(shard.owns, contig_index[contig])
        windows = list(filter(owns, range(len(ranges))))
        work = [ranges[window] for window in windows]
        forests = list(ordered_map(phase, work, threads, ahead=threads))
        return PhasedWindows(
            Edges.joined(forests),
            np.repeat(np.array(windows, np.int32), [len(forest) for forest in forests]),
            whole.fingerprint(),
            whole if owns(0) else None,
        )

    provenance = evidence.provenance.with_settings(phasing=asdict(options), shard=asdict(shard))
    return Dataset(evidence.name, provenance, evidence.contigs, load)


def _window_selector(evidence: Observations, step: int) -> Callable[[range], Observations]:
    """For windows that start at multiples of `step`. Each takes time for its own rows alone."""
    step = min(step, max(len(evidence.sites), 1))
    by_step, start = grouped(evidence.site // np.int32(step), len(evidence.sites) // step + 1)

    def select(sites: range) -> Observations:
        rows = by_step[start[sites.start // step] : start[(sites.stop - 1) // step + 1]]
        if sites.stop % step:
            rows = rows[evidence.site.take(rows) < sites.stop]
        return evidence.select(np.sort(rows, kind="stable"))  # which merges the ascending runs

    return select
