"""The phase around weak joins between reads, by Gibbs sampling. See "Joins" in docs/likelihood.md.

Reads share many sites, so their messages run in loops. A false site at a weak join then passes for
a true one, and the join for sure. Sampling sums over which sites are false, which messages cannot.
"""

from dataclasses import dataclass

import numpy as np

from gam_tools.kernels.gibbs import Gibbs
from gam_tools.methods.likelihood.chains import FALSE, Chains
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.likelihood.switches import Switches
from gam_tools.model.arrays import (
    Bools,
    Floats,
    Ints,
    best_of_each,
    offsets,
    starts_of_runs,
    widened,
)

_BURN_IN, _SWEEPS = 8, 32  # each sweep adds chances, not draws, so few are enough
# Where a sweep is expected to change fewer sites than this, further ones would only repeat it.
_FEW_CHANGES = 0.02
_SHORT_RUN = 2  # sweeps of burn-in, and as many after it
_CONTEXT = 6  # observations of a chain beside the sampled sites; so many tell its homolog
_STEADY = 0.9  # a correlation with the neighbours: right 95 times in 100


@dataclass(frozen=True, eq=False)
class Sampled:
    """
    Attributes:
        site: The sites whose posterior was sampled.
        sign: Their expected sign if heterozygous, against the phase before the switches are made.
        false: Their chance of being no heterozygote.
        join: The weakest place between each two firm sites.
        correlation: Of the two sides of each join; negative where a switch is called for.
    """

    site: Ints
    sign: Floats
    false: Floats
    join: Ints
    correlation: Floats


@dataclass(frozen=True, eq=False)
class _Trace:
    """By sweep and site, with the sites ordered by block."""

    # -1 if switches have flipped the site an odd number of times, else +1. There is one more row,
    # for the time before the first sweep.
    frame: Ints
    switch: Floats  # the expected sign of the switch after the site: -1 for a sure one
    sign_to_earlier: Floats  # the expected sign, relative to the earlier sites
    sign_to_later: Floats  # the same, relative to the later sites
    false: Floats  # the mean over the sweeps


def sample(switches: Switches, is_free: Bools) -> Sampled:
    """Draw these sites, and a switch after each, again and again. Other sites keep their signs."""
    chains = switches.chains
    site, gibbs = _sampler(chains, _rows_near_free_sites(switches, is_free), is_free)
    order = np.argsort(switches.rank[site])
    free_sign = chains.likelier_sign() * (chains.belief[:, FALSE] < 0.5)
    starting_sign = np.where(is_free, free_sign, np.int8(1))[site]
    trace = _run(gibbs, starting_sign, order)
    return _summary(trace, site[order], switches, is_free[site[order]])


def _rows_near_free_sites(switches: Switches, is_free: Bools) -> Ints:
    """The pieces of the chains that touch or pass a free site."""
    runs, rows = switches.chains.runs, switches.chains.active_rows
    free_before = offsets(is_free[switches.order]).astype(np.int32)
    place = switches.rank.take(runs.site[rows])
    meets_free = np.zeros(rows.stop, bool)
    meets_free[1:] = free_before.take(place[1:] + 1) != free_before.take(place[:-1])
    return np.flatnonzero(widened(meets_free & ~runs.is_first()[rows], _CONTEXT))


def _sampler(chains: Chains, rows: Ints, is_free: Bools) -> tuple[Ints, Gibbs]:
    """The sites of these rows, and a sampler over the rows."""
    runs, parameters = chains.runs, chains.parameters
    transitions, emissions = parameters.transitions, parameters.emissions
    chain, kind, link = runs.chain()[rows], runs.kind[rows], runs.link[rows]
    first = np.flatnonzero(starts_of_runs(chain, rows - np.arange(len(rows))))
    site, index = np.unique(runs.site[rows], return_inverse=True)
    start, assay = np.append(first, len(rows)), runs.assay[chain[first]]
    pieces = Runs(start, assay, index.astype(np.int32), runs.allele[rows], link, kind)

    allele = pieces.allele * emissions.fidelity[kind] * parameters.allele_weight[chain]
    allele *= np.where(is_free[runs.site[rows]], 1, chains.site_sign[rows])
    memory = 1 - transitions.between_patches[link] * (1 - parameters.link_weight[chain])
    block = np.unique(chains.block[site], return_inverse=True)[1].astype(np.int32)
    informative = np.flatnonzero(allele)
    enters_block = starts_of_runs(block[index[informative]])
    memory[informative[enters_block]] = 0  # blocks flip independently
    tables = transitions.matrices(), emissions.context_fit
    false_odds = chains.false_odds[site]
    return site, Gibbs(pieces, memory, *tables, allele, block, false_odds, is_free[site])


def _run(gibbs: Gibbs, sign: Ints, order: Ints) -> _Trace:
    rng, sites = np.random.default_rng(0), len(sign)
    starting_frame, sweeps = np.ones(sites, np.int8), _SWEEPS
    for done in range(1, _BURN_IN + 1):
        chance, flipped = gibbs.sweep(sign, rng.random(sites))
        starting_frame *= flipped[order]
        if done == _SHORT_RUN and _expected_changes(chance) < _FEW_CHANGES:
            sweeps = _SHORT_RUN
            break

    frame = np.tile(starting_frame, (sweeps + 1, 1))
    switch, to_earlier, to_later = np.zeros((3, sweeps, sites), np.float32)
    false = np.zeros(sites)
    for sweep in range(sweeps):
        # In a short run, one rare draw would weigh too much, so each site takes its median choice.
        random = rng.random(sites) if sweeps == _SWEEPS else np.full(sites, 0.5)
        chance, flipped = gibbs.sweep(sign, random)
        frame[sweep + 1] = frame[sweep] * flipped[order]
        plus, neither, minus = chance[order].transpose(1, 2, 0)
        sign_without_switch, sign_with_switch = plus - minus
        to_earlier[sweep] = sign_without_switch + sign_with_switch
        to_later[sweep] = sign_without_switch - sign_with_switch
        without_switch, with_switch = plus + neither + minus
        switch[sweep] = without_switch - with_switch
        false += neither.sum(axis=0) / sweeps
    return _Trace(frame, switch, to_earlier, to_later, false)


def _expected_changes(chance: Floats) -> float:
    """The draws that miss their likeliest choice. At a block's ends two are the same phase."""
    best = chance.max(axis=(1, 2), keepdims=True)
    return float(chance[chance < 0.99 * best].sum())


def _summary(trace: _Trace, site: Ints, switches: Switches, is_free: Bools) -> Sampled:
    """Firm sites keep their sign in their own frame. The others are judged against them."""
    # When a site is drawn, the sweep has passed the sites before it and not yet those after it.
    passed, to_come = trace.frame[1:], trace.frame[:-1]
    heterozygous = np.maximum(1 - trace.false, 1e-12)
    steadiness = np.abs(np.mean(trace.sign_to_earlier * passed, axis=0)) / heterozygous
    is_firm = ~is_free | ((steadiness > _STEADY) & (trace.false < 0.5))
    earlier, later = _nearest(is_firm, switches.chains.block[site])
    has_earlier, has_later = earlier >= 0, later >= 0

    def sign_against(frame: Ints, sign: Floats) -> Floats:
        return np.clip(np.mean(frame * sign, axis=0, dtype=float) / heterozygous, -1, 1)

    by_earlier = sign_against(passed[:, earlier], trace.sign_to_earlier) * has_earlier
    by_later = sign_against(to_come[:, later], trace.sign_to_later) * has_later

    # Each site of a gap between two firm ones gives an estimate of the join. Only the weakest
    # place sees a rare switch.
    across_gap = passed[:, earlier] * to_come[:, later] * trace.switch
    correlation = np.where(is_free, np.mean(across_gap, axis=0, dtype=float), np.inf)
    in_gap = np.flatnonzero(has_earlier & has_later)
    weakest = in_gap[best_of_each(earlier[in_gap], -np.abs(correlation[in_gap]))]

    # The join is put where it leaves most sites on the side that they are tied to.
    tied_to_earlier = np.cumsum(np.abs(by_earlier) - np.abs(by_later))
    last_before_join = in_gap[best_of_each(earlier[in_gap], tied_to_earlier[in_gap])]
    join_of_gap = np.full(len(site), len(site))
    join_of_gap[earlier[weakest]] = last_before_join
    is_past_join = ~has_earlier | (np.arange(len(site)) > join_of_gap[earlier])
    sign = np.where(is_past_join, by_later, by_earlier)

    is_judged, is_sampled_gap = is_free & (has_earlier | has_later), is_free[weakest]
    return Sampled(
        site=site[is_judged],
        sign=sign[is_judged],
        false=trace.false[is_judged],
        join=switches.rank[site[last_before_join[is_sampled_gap]]] + 1,
        correlation=correlation[weakest[is_sampled_gap]],
    )


def _nearest(is_firm: Bools, block: Ints) -> tuple[Ints, Ints]:
    """The last firm site up to each site, and the first after it; -1 where its block has none."""
    firm = np.append(np.flatnonzero(is_firm), -1)
    firm_so_far = np.cumsum(is_firm)

    def within_block(other: Ints) -> Ints:
        return np.where(block[other] == block, other, -1)

    return within_block(firm[firm_so_far - 1]), within_block(firm[firm_so_far])
