"""The likelihood max-cut of HapCUT2 (Edge et al. 2017)."""

import numpy as np

from gam_tools.kernels.cuts import Cuts
from gam_tools.methods.forest import components, phase_along_forest, spanning_forest, summed
from gam_tools.methods.fragments import Fragments, phred
from gam_tools.methods.options import PhasingOptions
from gam_tools.methods.switches import LEAST_GAIN, mend_switches, split_after, switch_penalties
from gam_tools.methods.trans import Mates
from gam_tools.model.arrays import Floats, Ints, best_of_each, starts_of_runs, sums_by
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.solution import Estimate

PATIENCE = 5  # cuts in a row that fail to improve a component before it is left alone
MOST_CUTS = 12
MOST_SWEEPS = 10
MOST_TRANS_ROUNDS = 3
SEED_NOISE = 3.0  # log-odds; seeds are drawn at random, but mostly from edges that the phase contradicts
HOMOZYGOUS_PRIOR = 1e-4  # of 0/0 and of 1/1, against either phase


def phase_window(window: Observations, options: PhasingOptions) -> Edges:
    """Only a start: components reach across windows, so the cuts are made in `merge`."""
    return spanning_forest(len(window.sites), _adjacent_calls(Fragments.of(window)))


def merge(evidence: Observations, edges: Edges, options: PhasingOptions, threads: int) -> Estimate:
    fragments = Fragments.of(evidence)
    if not len(fragments):
        return Estimate(Phasing.unphased(fragments.sites))
    graph = _adjacent_calls(fragments, keep_ties=True)
    component = components(fragments.sites, graph)[0]
    start = phase_along_forest(fragments.sites, edges).haplotype
    phase = np.where(start, start, 1).astype(np.int8)
    mates = Mates.of(evidence, fragments)
    cuts, rates = _assemble_with_trans(mates, graph, component, phase)
    odds, homozygous = _posteriors(fragments, mates.rest_of_fragment(phase, rates), phase)
    least = np.log(max(options.min_posterior, 1e-9) / (1 - options.min_posterior))
    if options.split_blocks:
        order = np.argsort(component, kind="stable")
        component = split_after(component, order, switch_penalties(cuts, phase, order) < least)
    phasing = Phasing.of_blocks(np.where(odds >= least, phase, 0), component, phred(odds))
    return Estimate(phasing, homozygous >= max(least, 0), fit=mates.fit(rates))


def _adjacent_calls(fragments: Fragments, keep_ties: bool = False) -> Edges:
    """The paper's graph: an edge between sites that follow each other in a fragment."""
    at = np.flatnonzero(np.diff(fragments.fragment) == 0)
    one, other = fragments.call[at], fragments.call[at + 1]
    weight = np.sign(one * other) * np.minimum(np.abs(one), np.abs(other))
    tie = -np.inf if keep_ties else LEAST_GAIN
    return summed(fragments.sites, fragments.site[at], fragments.site[at + 1], weight, tie)


def _assemble_with_trans(mates: Mates, graph: Edges, component: Ints, phase: Ints) -> tuple[Cuts, Floats]:
    """Assemble with no trans error, then estimate its rates and assemble in turn. Gives the last model used."""
    fragments = mates.fragments
    rates: Floats = np.zeros(len(mates.bin_distance))
    for done in range(MOST_TRANS_ROUNDS):
        if done:
            rates = mates.estimate_rates(phase)
        cuts = Cuts(fragments.sites, fragments.site, mates.mate, fragments.call, mates.trans(rates))
        improved = _assemble(cuts, graph, component, phase)
        if not len(mates.pairs) or (done and not improved):
            break
    return cuts, rates


def _assemble(cuts: Cuts, graph: Edges, component: Ints, phase: Ints) -> bool:
    """Improve the phase in place by greedy cuts, one in each component at a time. True if any cut gained."""
    rng = np.random.default_rng(0)
    order = np.argsort(component, kind="stable")
    of_edge = component[graph.left]
    last_gain = np.full(len(phase), -1)  # per component
    _polish(cuts, phase, order)
    for attempt in range(MOST_CUTS):
        active = np.flatnonzero(attempt - last_gain[of_edge] <= PATIENCE)
        if not len(active):
            break
        support = graph.weight[active] * phase[graph.left[active]] * phase[graph.right[active]]
        seeds = active[best_of_each(of_edge[active], -support - rng.gumbel(0, SEED_NOISE, len(active)))]
        shore = cuts.grow(graph.left[seeds], graph.right[seeds], phase) * phase
        # Each connected patch of a shore is tried by itself, so that a cut's good parts outlive its bad ones.
        patch = components(len(phase), graph, shore[graph.left] == shore[graph.right])[0]
        members = np.flatnonzero(shore)
        members = members[np.argsort(patch[members], kind="stable")]
        first = np.flatnonzero(starts_of_runs(patch[members]))
        gains = cuts.flip(phase, members, np.append(first, len(members)))
        last_gain[component[members[first[gains > LEAST_GAIN]]]] = attempt
        _polish(cuts, phase, order[last_gain[component[order]] == attempt])
    return bool(last_gain.max() >= 0)


def _polish(cuts: Cuts, phase: Ints, order: Ints) -> None:
    """Make the cuts that need no search, of one site or of all up to a site, in the components of the order."""
    for _ in range(MOST_SWEEPS):
        switched = mend_switches(cuts, phase, order)
        flipped = cuts.flip(phase, order, np.arange(len(order) + 1)).max(initial=0) > LEAST_GAIN
        if not (switched or flipped):
            break


def _posteriors(fragments: Fragments, rest: Floats, phase: Ints) -> tuple[Floats, Floats]:
    """For each site, the log-odds of its phase against the three other genotypes, and that it is homozygous."""
    call = fragments.call / 2
    on_first, on_second = -np.logaddexp(0, -rest), -np.logaddexp(0, rest)
    shown = call * phase[fragments.site]

    def total(terms: Floats) -> Floats:
        return sums_by(fragments.site, terms, fragments.sites)

    kept = total(np.logaddexp(on_first + shown, on_second - shown))
    flipped = total(np.logaddexp(on_first - shown, on_second + shown))
    homozygous = np.log(HOMOZYGOUS_PRIOR) + np.logaddexp(total(call), -total(call))
    return kept - np.logaddexp(flipped, homozygous), homozygous - np.logaddexp(kept, flipped)
