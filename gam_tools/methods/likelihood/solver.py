"""Learning the model and repairing the phase, in turns. See "Solving it" in docs/likelihood.md."""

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

_MOST_CYCLES = 3  # a fourth flips next to nothing
_SETTLED = 0.003  # the share of the sites that a last cycle may flip
_REPAIRS = 4  # rounds of switches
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
        return np.unique(self.molecules.assay)

    def nup_values(self, values: Floats, molecules: Molecules) -> Floats:
        """Values per chain, carried over to the NuPs of a table that has more. The other molecules get 1."""
        nups, result = self.molecules.nups, np.ones(len(molecules), np.float32)
        result[molecules.name[: molecules.nups].searchsorted(self.molecules.name[:nups])] = values[:nups]
        return result


def solve(observations: Observations, sites: Sites, seed: Floats, alt_prior: bool, threads: int) -> Solved:
    """`observations` may lack some of the `sites`, which `seed` and the result are for."""
    runs, pos, molecules = Runs.of_molecules(observations), sites.pos, observations.molecules
    if len(observations.sites) < len(sites):
        runs = replace(runs, site=sites.find(observations.sites).astype(np.int32)[runs.site])
    has_prior = alt_prior and not IS_POPULATION[molecules.assay].any()  # a panel knows the same, and better
    block = runs.blocks(len(pos))
    chains = Chains(with_alt_side(runs, pos, block) if has_prior else runs, block, threads)
    false_sites, switches = FalseSites(chains, alleles_alike=not alt_prior), Switches(chains)
    distrust_oversized(chains, molecules.nups)
    chains.seed(seed, sweeps=2)
    switches.repair(_REPAIRS)  # before learning, which would take a switch across a gap for the habit of long links

    alt_side, learns = None, len(observations) > _TOO_FEW_TO_LEARN
    learns_at_once = IS_SLICE[molecules.assay].all() and len(observations) > _ENOUGH_FOR_ONE_CYCLE
    for cycle in range(_MOST_CYCLES if learns else 1):
        if learns:
            weigh_nups(chains, molecules.nups)
            alt_side = learn_alt_side(chains, pos) if has_prior else None
            for _ in range(np.clip(_OBSERVATIONS_TO_LEARN // len(observations), *_SWEEPS_TO_LEARN)):
                chains.sweep(learn=True)
                false_sites.learn()
        switches.repair(_REPAIRS)
        restore_phase_sets(chains)
        groups = phase_groups(chains, block)
        if chains.flip(groups.turn).mean() < _SETTLED and (cycle or learns_at_once):
            break
    chains.settle(2)
    switches.repair(_REPAIRS)
    chains.settle(6, tolerance=5e-4)
    switches.score()

    fit: dict[str, Any] = {"alt_share": alt_side.share} if alt_side else {}
    if learns:
        fit |= {"allele_error": chains.emissions.mean_error(), "decay": chains.transitions.decay()}
    return Solved(molecules, chains, switches, false_sites, groups, alt_side, fit)
