"""The likelihood max-cut of HapCUT2 (Edge et al. 2017)."""

import numpy as np

from gam_tools.kernels.cuts import Cuts
from gam_tools.methods.forest import (
    components,
    phase_along_forest,
    spanning_forest,
    summed,
    support,
)
from gam_tools.methods.fragments import Fragments, link_weight
from gam_tools.methods.options import PhasingOptions
from gam_tools.methods.switches import (
    LEAST_GAIN,
    filled_phase,
    mend_switches,
    split_after,
    switch_penalties,
)
from gam_tools.methods.trans import Mates
from gam_tools.model.arrays import Floats, Ints, best_of_each, starts_of_runs, sums_by
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.probability import log_odds_to_quality
from gam_tools.model.solution import Estimate

CUTS_WITHOUT_GAIN = 5  # in a row, after which a component is done: the paper's C
# These three only bound the time. Each loop also ends as soon as it stops gaining.
MOST_CUTS = 12
MOST_SWEEPS = 10
MOST_TRANS_ROUNDS = 3
SEED_NOISE = 3.0  # log-odds; under one Q20 link, so seeds are mostly edges that oppose the phase
HOMOZYGOUS_PRIOR = 1e-4  # of 0/0 and of 1/1 against either phase: the caller is seldom wrong
LEAST_POSTERIOR = 1e-9  # keeps the log-odds of --min-posterior 0 finite


def phase_window(window: Observations, options: PhasingOptions) -> Edges:
    """Only a start: components reach across windows, so the cuts are made in `merge`."""
    graph = _read_haplotype_graph(Fragments.of(window), tie=LEAST_GAIN)
    return spanning_forest(len(window.sites), graph)


def merge(evidence: Observations, edges: Edges, options: PhasingOptions, threads: int) -> Estimate:
    fragments = Fragments.of(evidence)
    if not len(fragments):
        return Estimate(Phasing.unphased(fragments.sites))
    # Sites that share a fragment are in one component, even if their votes cancel.
    graph = _read_haplotype_graph(fragments, tie=-np.inf)
    component, _ = components(fragments.sites, graph)
    phase = filled_phase(phase_along_forest(fragments.sites, edges).haplotype)
    mates = Mates.of(evidence, fragments)
    cuts, trans_rates = _assemble_with_trans(mates, graph, component, phase)

    haplotype_log_odds = mates.haplotype_log_odds(phase, trans_rates)
    phase_log_odds, homozygous_log_odds = _posteriors(fragments, haplotype_log_odds, phase)
    threshold = np.log(max(options.min_posterior, LEAST_POSTERIOR) / (1 - options.min_posterior))
    if options.split_blocks:
        order = np.argsort(component, kind="stable")
        is_weak = switch_penalties(cuts, phase, order) < threshold
        component = split_after(component, order, is_weak)
    pruned = np.where(phase_log_odds >= threshold, phase, 0)
    return Estimate(
        Phasing.of_blocks(pruned, component, log_odds_to_quality(phase_log_odds)),
        false_het=homozygous_log_odds >= max(threshold, 0),
        fit=mates.fit(trans_rates),
    )


def _read_haplotype_graph(fragments: Fragments, tie: float) -> Edges:
    """The paper's graph: an edge between sites that follow each other in a fragment."""
    left = np.flatnonzero(np.diff(fragments.fragment) == 0)
    right = left + 1
    weight = link_weight(fragments.call[left], fragments.call[right])
    return summed(fragments.sites, fragments.site[left], fragments.site[right], weight, tie)


def _assemble_with_trans(
    mates: Mates, graph: Edges, component: Ints, phase: Ints
) -> tuple[Cuts, Floats]:
    """Assemble with no trans error, then alternate between estimating its rates and assembling.

    Improves the phase in place, and returns the last model and rates.
    """
    fragments = mates.fragments
    rates: Floats = np.zeros(len(mates.bin_distance))
    for rounds_done in range(MOST_TRANS_ROUNDS):
        if rounds_done:
            rates = mates.estimate_rates(phase)
        trans = mates.trans_probability(rates)
        cuts = Cuts(fragments.sites, fragments.site, mates.mate, fragments.call, trans)
        improved = _assemble(cuts, graph, component, phase)
        if not len(mates.pairs) or (rounds_done and not improved):
            break
    return cuts, rates


def _assemble(cuts: Cuts, graph: Edges, component: Ints, phase: Ints) -> bool:
    """Improve the phase in place by greedy cuts, one per component at a time. True if any did."""
    rng = np.random.default_rng(0)
    order = np.argsort(component, kind="stable")
    edge_component = component[graph.left]
    last_gain = np.full(len(phase), -1)  # per component: the last attempt that improved it
    _polish(cuts, phase, order)
    for attempt in range(MOST_CUTS):
        active = np.flatnonzero(attempt - last_gain[edge_component] <= CUTS_WITHOUT_GAIN)
        if not len(active):
            break
        conflict = -support(graph[active], phase)
        noise = rng.gumbel(0, SEED_NOISE, len(active))
        seeds = graph[active[best_of_each(edge_component[active], conflict - noise)]]
        side = cuts.grow(seeds.left, seeds.right, phase) * phase
        improved_sites = _flip_patches(cuts, graph, side, phase)
        last_gain[component[improved_sites]] = attempt
        _polish(cuts, phase, order[last_gain[component[order]] == attempt])
    return bool(last_gain.max() >= 0)


def _flip_patches(cuts: Cuts, graph: Edges, side: Ints, phase: Ints) -> Ints:
    """Try each connected patch of a cut's sides by itself, so its good parts outlive its bad ones.

    Returns one site of each patch that was flipped.
    """
    patch, _ = components(len(phase), graph, side[graph.left] == side[graph.right])
    members = np.flatnonzero(side)
    members = members[np.argsort(patch[members], kind="stable")]
    patch_start = np.flatnonzero(starts_of_runs(patch[members]))
    gain = cuts.flip(phase, members, np.append(patch_start, len(members)))
    return members[patch_start[gain > LEAST_GAIN]]


def _polish(cuts: Cuts, phase: Ints, order: Ints) -> None:
    """Make the cuts that need no search: flips of one site, and switches between two."""
    one_site_each = np.arange(len(order) + 1)
    for _ in range(MOST_SWEEPS):
        switched = mend_switches(cuts, phase, order)
        flipped = cuts.flip(phase, order, one_site_each).max(initial=0) > LEAST_GAIN
        if not (switched or flipped):
            break


def _posteriors(
    fragments: Fragments, haplotype_log_odds: Floats, phase: Ints
) -> tuple[Floats, Floats]:
    """For each site, the log-odds of its phase against all other genotypes, and of homozygosity."""
    # Up to a constant, a call's log-likelihood is half its log-odds under REF, and minus that
    # under ALT.
    if_ref = fragments.call / 2
    if_first = if_ref * phase[fragments.site]
    log_first = -np.logaddexp(0, -haplotype_log_odds)
    log_second = -np.logaddexp(0, haplotype_log_odds)

    def by_site(terms: Floats) -> Floats:
        return sums_by(fragments.site, terms, fragments.sites)

    kept = by_site(np.logaddexp(log_first + if_first, log_second - if_first))
    flipped = by_site(np.logaddexp(log_first - if_first, log_second + if_first))
    all_ref = by_site(if_ref)
    homozygous = np.log(HOMOZYGOUS_PRIOR) + np.logaddexp(all_ref, -all_ref)
    return kept - np.logaddexp(flipped, homozygous), homozygous - np.logaddexp(kept, flipped)
