"""The phase around weak joins between reads, by Gibbs sampling. See "Joins" in docs/likelihood.md.

Reads share many sites, so their messages run in loops. A false site at a weak join then passes for a true one, and the
join for sure. Sampling sums over which sites are false, which messages cannot.
"""

from dataclasses import dataclass

import numpy as np

from gam_tools.kernels.gibbs import Gibbs
from gam_tools.methods.likelihood.chains import FALSE, Chains
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.likelihood.switches import Switches
from gam_tools.model.arrays import Bools, Floats, Ints, best_of_each, starts_of_runs, widened

_BURN_IN, _SWEEPS = 8, 32  # each sweep adds chances, not draws, so few are enough
_CONTEXT = 6  # observations of a chain beside the sampled sites; so many tell its homolog
_FIRM = 0.9  # a correlation with the neighbours: right 95 times in 100


@dataclass(frozen=True, eq=False)
class Sampled:
    """
    Attributes:
        site: The sites whose posterior was sampled.
        sign: Their expected sign if heterozygous, against the phase that holds before the switches are made.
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
    """By sweep and site, with the sites ordered by block. A frame is +1 or -1, by how often a site has been turned."""

    frame: Ints  # has one more row, for the time before the first sweep
    turn: Floats  # the expected turn of the later sites
    sign: Floats  # the expected sign, which is relative to the earlier sites
    sign_to_later: Floats  # the same, relative to the later sites
    false: Floats  # the mean over the sweeps


def sample(switches: Switches, is_free: Bools) -> Sampled:
    """Draw these sites, and a switch after each, again and again. The other sites keep their signs."""
    chains = switches.chains
    site, gibbs = _sampler(chains, switches.rank, is_free)
    order = np.argsort(switches.rank[site])
    start = np.where(is_free, chains.likelier_sign() * (chains.belief[:, FALSE] < 0.5), 1)
    trace = _run(gibbs, start[site].astype(np.int8), order)
    return _summary(trace, site[order], switches, is_free[site[order]])


def _sampler(chains: Chains, rank: Ints, is_free: Bools) -> tuple[Ints, Gibbs]:
    """The sites that take part, and a sampler over the pieces of chains that touch or pass a free site."""
    runs = chains.runs
    right = runs.followers[runs.followers < runs.start[chains.active]]
    place, free_place = rank[runs.site], np.sort(rank[is_free])
    free_passed = free_place.searchsorted(place[right], "right") - free_place.searchsorted(place[right - 1])
    matters = np.zeros(runs.start[chains.active], bool)
    matters[right[free_passed != 0]] = True
    kept = np.flatnonzero(widened(matters, _CONTEXT))

    chain, kind, link = runs.chain[kept], runs.kind[kept], runs.link[kept]
    is_first = starts_of_runs(chain, kept - np.arange(len(kept)))
    site, index = np.unique(runs.site[kept], return_inverse=True)
    start = np.append(np.flatnonzero(is_first), len(kept))
    pieces = Runs(start, index.astype(np.int32), runs.allele[kept], link, kind, len(start) - 1)

    allele = runs.allele[kept] * chains.emissions.fidelity[kind] * chains.allele_weight[chain]
    allele *= np.where(is_free[runs.site[kept]], 1, chains.site_sign[kept])
    memory = 1 - chains.transitions.between_patches[link] * (1 - chains.link_weight[chain])
    block = np.unique(chains.block[site], return_inverse=True)[1].astype(np.int32)
    informative = np.flatnonzero(allele)
    memory[informative[starts_of_runs(block[index[informative]])]] = 0  # blocks turn independently
    tables = chains.transitions.matrices(), chains.emissions.context_fit
    return site, Gibbs(pieces, memory, *tables, allele, block, chains.false_odds[site], is_free[site])


def _run(gibbs: Gibbs, sign: Ints, order: Ints) -> _Trace:
    rng = np.random.default_rng(0)
    frame = np.ones((_SWEEPS + 1, len(sign)), np.int8)
    for _ in range(_BURN_IN):
        frame[0] *= gibbs.sweep(sign, rng.random(len(sign)))[1][order]
    turn, to_earlier, to_later = np.zeros((3, _SWEEPS, len(sign)), np.float32)
    false = np.zeros(len(sign))
    for sweep in range(_SWEEPS):
        chance, turned = gibbs.sweep(sign, rng.random(len(sign)))
        plus, neither, minus = chance[order].transpose(1, 2, 0)
        frame[sweep + 1] = frame[sweep] * turned[order]
        (sign_kept, sign_turned), (kept, turns) = plus - minus, plus + neither + minus
        to_earlier[sweep], to_later[sweep] = sign_kept + sign_turned, sign_kept - sign_turned
        turn[sweep] = kept - turns
        false += neither.sum(axis=0) / _SWEEPS
    return _Trace(frame, turn, to_earlier, to_later, false)


def _summary(trace: _Trace, site: Ints, switches: Switches, is_free: Bools) -> Sampled:
    """Firm sites keep their sign in their own frame, so they carry the phase. The others are judged against them."""
    # When a site is drawn, the sweep has passed the sites before it and not yet those after it.
    passed, to_come = trace.frame[1:], trace.frame[:-1]
    heterozygous = np.maximum(1 - trace.false, 1e-12)
    steadiness = np.abs(np.mean(trace.sign * passed, axis=0)) / heterozygous
    is_firm = ~is_free | ((steadiness > _FIRM) & (trace.false < 0.5))
    earlier, later = _nearest(is_firm, switches.chains.block[site])
    has_earlier, has_later = earlier >= 0, later >= 0

    by_earlier = np.mean(passed[:, earlier] * trace.sign, axis=0, dtype=float) * has_earlier
    by_later = np.mean(to_come[:, later] * trace.sign_to_later, axis=0, dtype=float) * has_later
    by_earlier, by_later = np.clip([by_earlier / heterozygous, by_later / heterozygous], -1, 1)

    # Each site of a gap between two firm ones gives an estimate of the join. Only the weakest place sees a rare switch.
    correlation = np.mean(passed[:, earlier] * to_come[:, later] * trace.turn, axis=0, dtype=float)
    correlation[~is_free] = np.inf
    in_gap = np.flatnonzero(has_earlier & has_later)
    weakest = in_gap[best_of_each(earlier[in_gap], -np.abs(correlation[in_gap]))]

    # The join is put where it leaves most sites on the side that they are tied to.
    tied_to_earlier = np.cumsum(np.abs(by_earlier) - np.abs(by_later))
    last_before_join = in_gap[best_of_each(earlier[in_gap], tied_to_earlier[in_gap])]
    join_of_gap = np.full(len(site), len(site))
    join_of_gap[earlier[weakest]] = last_before_join
    is_past_join = ~has_earlier | (np.arange(len(site)) > join_of_gap[earlier])
    sign = np.where(is_past_join, by_later, by_earlier)

    judged = is_free & (has_earlier | has_later)
    join = switches.rank[site[last_before_join[is_free[weakest]]]] + 1
    return Sampled(site[judged], sign[judged], trace.false[judged], join, correlation[weakest[is_free[weakest]]])


def _nearest(is_firm: Bools, block: Ints) -> tuple[Ints, Ints]:
    """For each site, the last firm site up to it and the first one after it; -1 where its block has none."""
    firm = np.append(np.flatnonzero(is_firm), -1)
    firm_so_far = np.cumsum(is_firm)
    earlier, later = firm[firm_so_far - 1], firm[firm_so_far]
    return np.where(block[earlier] == block, earlier, -1), np.where(block[later] == block, later, -1)
