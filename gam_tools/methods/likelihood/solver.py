"""Learning the model and repairing the phase by turns. See "Solving it" in docs/likelihood.md."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gam_tools.methods.likelihood.alt_side import AltSide, learn_alt_side, with_alt_side
from gam_tools.methods.likelihood.chains import Chains
from gam_tools.methods.likelihood.false_sites import FalseSites
from gam_tools.methods.likelihood.groups import GroupPhase, phase_groups
from gam_tools.methods.likelihood.nup_weights import distrust_oversized, weigh_nups
from gam_tools.methods.likelihood.phase_sets import restore_phase_sets
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.likelihood.switches import Switches
from gam_tools.methods.traits import IS_POPULATION, IS_SLICE
from gam_tools.model.arrays import Floats, Ints
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.sites import Sites
from gam_tools.parallel import side_by_side

_MOST_CYCLES = 3  # a fourth flips next to nothing
_SETTLED = 0.003  # the share of the sites that a last cycle may flip
_SETTLED_SIGNS = 5e-4  # their mean move in a last sweep
_REPAIRS = 4  # rounds of switches
_HARMLESS = 5e-4  # a share of the sites that is too small to mislead learning
_STILL = 1e-4  # a mean move of the signs; more learning then changes no phase
_SWEEPS_TO_LEARN = (3, 10)  # per cycle; few observations take more sweeps, and each costs less
_OBSERVATIONS_TO_LEARN = 1_500_000  # swept in a cycle
_TOO_FEW_TO_LEARN = 200  # observations, which the starting values would outweigh anyway
_ENOUGH_FOR_ONE_CYCLE = 500_000  # observations of NuPs, whose scaffold is then all but right


@dataclass(frozen=True, eq=False)
class Solved:
    """Settled beliefs, and what was learned on the way."""

    molecules: Molecules
    chains: Chains
    switches: Switches
    false_sites: FalseSites
    groups: GroupPhase
    alt_side: AltSide | None
    fit: dict[str, Any]

    @property
    def assays(self) -> Ints:
        return np.flatnonzero(np.bincount(self.molecules.assay))

    def nup_values(self, values: Floats, molecules: Molecules) -> Floats:
        """Values per chain, carried over to the NuPs of a table that has more. Others get 1."""
        nups, result = self.molecules.nups, np.ones(len(molecules), np.float32)
        place = molecules.name[: molecules.nups].searchsorted(self.molecules.name[:nups])
        result[place] = values[:nups]
        return result


def fit_contig(
    observations: Observations, sites: Sites, seed: Floats, alt_prior: bool, threads: int
) -> Solved:
    """`observations` may lack some of the `sites`, which `seed` and the result are for."""
    molecules = observations.molecules
    has_prior = alt_prior and not IS_POPULATION[molecules.assay].any()  # a panel knows it better
    chains = _chains_of(observations, sites, has_prior, threads)
    false_sites, switches = side_by_side(
        lambda: FalseSites(chains, alleles_alike=not alt_prior), lambda: Switches(chains), threads
    )
    distrust_oversized(chains.parameters, chains.runs)
    chains.seed(seed, sweeps=2)
    # Learning would take a switch across a gap for the habit of long links, so this comes first.
    switches.repair(_REPAIRS, negligible=_HARMLESS)

    alt_side, is_still, learns = None, False, len(observations) > _TOO_FEW_TO_LEARN
    is_plentiful = IS_SLICE[molecules.assay].all() and len(observations) > _ENOUGH_FOR_ONE_CYCLE
    for cycle in range(_MOST_CYCLES if learns else 1):
        if learns:
            weigh_nups(chains.parameters, chains.runs, chains.site_sign)
            alt_side = learn_alt_side(chains, sites.pos) if has_prior else None
            is_still = _learn(chains, false_sites)
        switches.repair(_REPAIRS)
        switches.forget_scores()
        restore_phase_sets(chains)
        groups = phase_groups(chains, chains.block)
        flipped = chains.flip(groups.should_flip)
        if len(flipped) < _SETTLED * chains.sites and (cycle or is_plentiful or is_still):
            break
    chains.settle(8, _SETTLED_SIGNS)
    if switches.repair(_REPAIRS):
        chains.settle(8, _SETTLED_SIGNS)
        switches.score()

    fit: dict[str, Any] = {"alt_share": alt_side.share} if alt_side else {}
    if learns:
        fit["allele_error"] = chains.parameters.emissions.mean_error()
        fit["decay"] = chains.parameters.transitions.decay()
    return Solved(molecules, chains, switches, false_sites, groups, alt_side, fit)


def _learn(chains: Chains, false_sites: FalseSites) -> bool:
    """Some steps of expectation-maximisation. Returns whether the signs have stopped moving."""
    fewest, most = _SWEEPS_TO_LEARN
    affordable = _OBSERVATIONS_TO_LEARN // chains.runs.observed.stop
    for sweeps in range(1, min(max(affordable, fewest), most) + 1):
        movement = chains.sweep(learn=True)
        false_sites.learn()
        if sweeps >= fewest and movement < _STILL:
            return True
    return False


def _chains_of(observations: Observations, sites: Sites, has_prior: bool, threads: int) -> Chains:
    runs = Runs.of_molecules(observations)
    if len(observations.sites) < len(sites):
        runs = replace(runs, site=sites.find(observations.sites).astype(np.int32)[runs.site])
    block = runs.blocks(len(sites), threads)
    return Chains(with_alt_side(runs, sites.pos, block) if has_prior else runs, block, threads)
