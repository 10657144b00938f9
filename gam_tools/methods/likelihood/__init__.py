"""The default method: every molecule is a hidden Markov chain over the homologs. See docs/likelihood.md."""

import numpy as np

from gam_tools.methods.likelihood.alt_side import learn_alt_side, with_alt_side
from gam_tools.methods.likelihood.blocks import split_at_doubtful_joins
from gam_tools.methods.likelihood.chains import Chains
from gam_tools.methods.likelihood.emissions import BOTH_ALLELES, KINDS
from gam_tools.methods.likelihood.false_sites import FalseSites
from gam_tools.methods.likelihood.groups import GroupPhase, phase_groups
from gam_tools.methods.likelihood.nup_weights import weigh_nups
from gam_tools.methods.likelihood.runs import Runs
from gam_tools.methods.likelihood.scaffold import join_scaffolds, phase_scaffold_of_window
from gam_tools.methods.likelihood.switches import Switches
from gam_tools.methods.options import PhasingOptions
from gam_tools.model.arrays import Ints
from gam_tools.model.assay import Assay
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.solution import Estimate
from gam_tools.model.windows import Edges

_LEAST_CYCLES, _MOST_CYCLES = 2, 5
_LEARNING_SWEEPS = 4  # per cycle
_SETTLED = 0.003  # the share of the sites that a last cycle may flip
_FLAGGED = 0.95


def phase_window(window: Observations, options: PhasingOptions) -> Edges:
    return phase_scaffold_of_window(window)


def merge(evidence: Observations, edges: Edges, options: PhasingOptions, threads: int) -> Estimate:
    scaffold = join_scaffolds(evidence, edges, threads)
    runs, pos = Runs.of_molecules(evidence), evidence.sites.pos
    block = runs.blocks(len(pos))
    chains = Chains(with_alt_side(runs, pos, block) if options.alt_prior else runs, block, threads)
    false_sites, switches = FalseSites(chains), Switches(chains)
    chains.seed(scaffold, sweeps=2)

    fit: dict[str, object] = {}
    for cycle in range(1, _MOST_CYCLES + 1):
        weigh_nups(chains, int(np.sum(evidence.molecules.assay == Assay.GAM)))
        if options.alt_prior:
            fit["alt_share"] = learn_alt_side(chains, pos)
        flipped = 0
        for sweep in range(_LEARNING_SWEEPS):
            chains.sweep(learn=True)
            if sweep % 2:
                flipped += switches.repair()
            else:
                false_sites.learn()
        groups = phase_groups(chains, bool(np.any(evidence.molecules.assay == Assay.HIC)))
        sign = np.where(groups.is_alone, groups.sign, groups.sign * chains.likelier_sign())
        flipped += chains.flip(sign != chains.likelier_sign())
        if cycle >= _LEAST_CYCLES and flipped <= _SETTLED * chains.sites:
            break

    chains.settle(3)
    fit |= {"allele_error": chains.emissions.mean_error(), "decay": chains.transitions.decay()}
    return Estimate(
        _phasing(sign, groups, false_sites, switches),
        false_het=chains.belief[:, 2] > _FLAGGED,
        molecule_weight=(chains.link_weight * chains.allele_weight)[: runs.molecules],
        fit=fit,
    )


def _phasing(sign: Ints, groups: GroupPhase, false_sites: FalseSites, switches: Switches) -> Phasing:
    inside_group = np.where(groups.is_alone, 0, switches.chains.doubt())
    block, across = split_at_doubtful_joins(switches)
    right = (1 - 2 * inside_group) * (1 - 2 * groups.doubt) * (1 - 2 * across)  # two flips cancel
    wrong = false_sites.with_noise((1 - right) / 2)
    runs = switches.chains.runs
    clear = np.bincount(runs.site, (runs.kind % KINDS != BOTH_ALLELES) & (runs.chain < runs.molecules)) > 0
    return Phasing.of_blocks(sign * clear, block, -10 * np.log10(np.maximum(wrong, 1e-10)))
