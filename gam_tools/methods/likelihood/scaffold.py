"""The coarse solution: one well-covered site in each few kilobases.

Closer sites share their patches of reads, and would hold each other in their starting phase.
"""

import numpy as np

from gam_tools.methods.likelihood.chains import Chains
from gam_tools.methods.likelihood.clusters import agglomerate
from gam_tools.methods.likelihood.nup_weights import distrust_oversized
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.likelihood.switches import Switches
from gam_tools.model.arrays import Bools, Floats, best_of_each
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations

_SPACING = 3000  # bases: several patches of reads
_FALSE_ODDS = 0.01  # before any are learned
_SURE = 3  # log-odds, or 95%
_WINDOW_TRUST = 100  # a window's edge stands for all its molecules, so it outweighs any link
_WINDOW_ROUNDS, _CONTIG_ROUNDS = 2, 12  # of switches; the contig mends what a window leaves


def phase_scaffold_of_window(window: Observations) -> Edges:
    """A path through each block's sure sites, from which its other sites hang."""
    chosen = _scaffold_sites(window)
    switches = _solved(window, chosen, Edges.joined([]), _WINDOW_ROUNDS, threads=1)
    sign = switches.chains.likelier_sign()[switches.order]
    strength = -np.log(switches.chains.error_probability()[switches.order])
    right = np.flatnonzero(~switches.is_first)
    is_on_path = switches.is_first | (strength > _SURE)
    last_on_path = np.maximum.accumulate(np.where(is_on_path, np.arange(len(sign)), 0))
    left = last_on_path[right - 1]
    site = np.flatnonzero(chosen).astype(np.int32)[switches.order]
    weaker_end = np.minimum(strength[left], strength[right])
    return Edges(site[left], site[right], np.copysign(weaker_end, sign[left] * sign[right]))


def join_scaffolds(evidence: Observations, edges: Edges, threads: int) -> Floats:
    """The expected sign of each site of a contig's scaffold, and 0 at the other sites."""
    chosen = _scaffold_sites(evidence)
    chosen[edges.left] = chosen[edges.right] = True
    index = np.cumsum(chosen, dtype=np.int32) - 1
    given = Edges(index[edges.left], index[edges.right], edges.weight * _WINDOW_TRUST)
    if chosen.all():  # joining the windows is enough, since the same sites are solved next
        return agglomerate(len(chosen), given).astype(np.float32)
    chains = _solved(evidence, chosen, given, _CONTIG_ROUNDS, threads).chains
    sign = np.zeros(len(chosen), np.float32)
    sign[chosen] = chains.expected_sign() * (np.bincount(chains.block)[chains.block] > 1)
    return sign


def _scaffold_sites(observations: Observations) -> Bools:
    """Reads link their sites surely enough for all of them to belong."""
    nup_rows = observations.start[observations.molecules.nups]
    chosen = np.zeros(len(observations.sites), bool)
    nups_per_site = np.bincount(observations.site[:nup_rows], minlength=len(chosen))
    chosen[best_of_each(observations.sites.pos // _SPACING, nups_per_site)] = True
    chosen[observations.site[nup_rows:]] = True
    return chosen


def _solved(
    observations: Observations, chosen: Bools, given: Edges, rounds: int, threads: int
) -> Switches:
    runs = Runs.of_molecules(observations.select(chosen.take(observations.site)))
    chains = Chains(runs, runs.blocks(int(chosen.sum()), threads), threads)
    chains.false_odds[:] = _FALSE_ODDS
    distrust_oversized(chains.parameters, runs)
    chains.seed(agglomerate(chains.sites, Edges.joined([given, chains.neighbour_links()])))
    switches = Switches(chains)
    chains.settle(3)
    switches.repair(rounds)
    return switches
