"""The default method: every molecule is a hidden Markov chain over the homologs. See docs/likelihood.md."""

import numpy as np

from gam_tools.methods.heterozygosity import Alleles
from gam_tools.methods.likelihood.duplications import ThirdHaplotypes
from gam_tools.methods.likelihood.one_haplotype import consensus_molecule, joined_to_flanks, without_panel_joins
from gam_tools.methods.likelihood.quality import graded_phasing
from gam_tools.methods.likelihood.scaffold import join_scaffolds, phase_scaffold_of_window
from gam_tools.methods.likelihood.solver import Solved, solve
from gam_tools.methods.options import PhasingOptions
from gam_tools.methods.traits import IS_MEASURED, rows_with
from gam_tools.model.arrays import Bools, Floats
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations
from gam_tools.model.solution import Estimate
from gam_tools.model.stretches import covered, stretch_of, true_runs


def phase_window(window: Observations, options: PhasingOptions) -> Edges:
    return phase_scaffold_of_window(window)


def merge(evidence: Observations, edges: Edges, options: PhasingOptions, threads: int) -> Estimate:
    """Stretches that break the model are taken out of it, and then phased against what is left."""
    pos, alleles = evidence.sites.pos, Alleles.of(evidence)
    lost = alleles.lost_heterozygosity()
    is_lost, consensus = covered(lost, pos), [consensus_molecule(evidence, alleles, one) for one in lost]
    is_masked_in_lost = is_lost & ~alleles.is_one_sided
    unjoined = without_panel_joins(evidence, is_lost)

    def solve_without(left_out: Bools, seed: Floats) -> Solved:
        observations = Observations.pool([_without(unjoined, left_out), *consensus])
        return solve(observations, evidence.sites, seed, options.alt_prior, threads)

    solved = solve_without(is_lost, join_scaffolds(evidence, edges, threads))
    third_haplotypes = ThirdHaplotypes(evidence, is_lost)
    is_masked = third_haplotypes.find(solved)
    if is_masked.any():
        solved = solve_without(is_lost | is_masked, solved.chains.expected_sign())

    phasing, is_false = graded_phasing(solved), solved.false_sites.flagged()
    if is_masked.any():
        phasing = third_haplotypes.with_true_sites(phasing, is_masked, solved)
    is_masked |= is_masked_in_lost
    is_false = np.where(is_masked, ~phasing.phased, is_false)
    for stretch in lost:
        phasing = joined_to_flanks(phasing, stretch, evidence, solved)
    masked = [stretch_of("masked", pos[run]) for run in true_runs(is_masked)]
    weight = solved.nup_values(solved.chains.molecule_weight(), evidence.molecules)
    return Estimate(phasing, is_false, weight, solved.fit, lost + masked)


def _without(evidence: Observations, left_out: Bools) -> Observations:
    """Less what was measured at these sites. A panel, a parent or a given phase set still speaks of them."""
    if not left_out.any():
        return evidence
    is_measured = rows_with(IS_MEASURED, evidence)
    return evidence.select(~(left_out[evidence.site] & is_measured))
