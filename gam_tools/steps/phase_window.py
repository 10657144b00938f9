"""Phasing each window by itself."""

from dataclasses import asdict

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
    evidence: Dataset[Observations], options: PhasingOptions = PhasingOptions(), shard: Shard = Shard()
) -> Dataset[PhasedWindows]:
    options.warn_of_unused()
    method = load_method(options.method)
    size = evidence.provenance.settings.get("window_size")
    if not isinstance(size, int) or size < 2:
        raise DataError(evidence.name, "is damaged: it states no window size")
    contig_index = {contig: at for at, contig in enumerate(evidence.contigs)}

    def load(contig: str, threads: int) -> PhasedWindows:
        whole = evidence.load(contig, threads)
        solved = method_evidence(whole, options.method)
        by_site, first_of_site = grouped(solved.site, len(solved.sites))

        def phase(sites: range) -> Edges:
            window = solved.select(np.sort(by_site[first_of_site[sites.start] : first_of_site[sites.stop]]))
            edges = method.phase_window(window, options)
            return Edges(edges.left + sites.start, edges.right + sites.start, edges.weight)

        ranges = window_ranges(len(solved.sites), size) if len(solved.sites) > 1 else []
        own = [window for window in range(len(ranges)) if shard.owns(contig_index[contig], window)]
        forests = list(ordered_map(phase, [ranges[window] for window in own], threads, ahead=threads))
        return PhasedWindows(
            Edges.joined(forests),
            np.repeat(np.array(own, np.int32), [len(forest) for forest in forests]),
            whole.fingerprint(),
            whole if shard.owns(contig_index[contig], 0) else None,
        )

    provenance = evidence.provenance.with_settings(phasing=asdict(options), shard=asdict(shard))
    return Dataset(evidence.name, provenance, evidence.contigs, load)
