"""The default method: every molecule is a hidden Markov chain over the homologs. See docs/likelihood.md."""

import numpy as np

from gam_tools.methods.likelihood.alt_side import learn_alt_side, with_alt_side
from gam_tools.methods.likelihood.chains import Chains
from gam_tools.methods.likelihood.false_sites import FalseSites
from gam_tools.methods.likelihood.groups import phase_groups
from gam_tools.methods.likelihood.nup_weights import distrust_oversized, weigh_nups
from gam_tools.methods.likelihood.phase_sets import restore_phase_sets
from gam_tools.methods.likelihood.quality import graded_phasing
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.likelihood.scaffold import join_scaffolds, phase_scaffold_of_window
from gam_tools.methods.likelihood.switches import Switches
from gam_tools.methods.options import PhasingOptions
from gam_tools.methods.traits import HAS_MATES, IS_POPULATION, IS_SLICE
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations
from gam_tools.model.solution import Estimate

_MOST_CYCLES = 3
_SETTLED = 0.003  # the share of the sites that a last cycle may flip
_REPAIRS = 4
_SWEEPS_TO_LEARN = (3, 10)  # per cycle; few observations take more sweeps, and each costs less
_OBSERVATIONS_TO_LEARN = 1_500_000
_TOO_FEW_TO_LEARN, _ENOUGH_FOR_ONE_CYCLE = 200, 500_000  # observations


def phase_window(window: Observations, options: PhasingOptions) -> Edges:
    return phase_scaffold_of_window(window)


def merge(evidence: Observations, edges: Edges, options: PhasingOptions, threads: int) -> Estimate:
    scaffold = join_scaffolds(evidence, edges, threads)
    runs, pos, molecules = Runs.of_molecules(evidence), evidence.sites.pos, evidence.molecules
    assays = np.unique(molecules.assay)
    has_prior = options.alt_prior and not IS_POPULATION[assays].any()  # a panel knows the same, and better
    block = runs.blocks(len(pos))
    chains = Chains(with_alt_side(runs, pos, block) if has_prior else runs, block, threads)
    false_sites, switches = FalseSites(chains, alleles_alike=not options.alt_prior), Switches(chains)
    distrust_oversized(chains, molecules.nups)
    chains.seed(scaffold, sweeps=2)

    fit: dict[str, object] = {}
    learns = len(evidence) > _TOO_FEW_TO_LEARN
    learns_at_once = IS_SLICE[assays].all() and len(evidence) > _ENOUGH_FOR_ONE_CYCLE
    for cycle in range(_MOST_CYCLES if learns else 1):
        if learns:
            weigh_nups(chains, molecules.nups)
            fit |= {"alt_share": learn_alt_side(chains, pos)} if has_prior else {}
            for _ in range(np.clip(_OBSERVATIONS_TO_LEARN // len(evidence), *_SWEEPS_TO_LEARN)):
                chains.sweep(learn=True)
                false_sites.learn()
        switches.repair(_REPAIRS)
        restore_phase_sets(chains)
        groups = phase_groups(chains, has_mates=bool(HAS_MATES[assays].any()))
        if chains.flip(groups.turn).mean() < _SETTLED and (cycle or learns_at_once):
            break
    chains.settle(2)
    switches.repair(_REPAIRS)
    chains.settle(6, tolerance=5e-4)

    if learns:
        fit |= {"allele_error": chains.emissions.mean_error(), "decay": chains.transitions.decay()}
    phasing = graded_phasing(switches, groups, false_sites, assays)
    return Estimate(phasing, false_sites.flagged(), chains.molecule_weight(), fit)
