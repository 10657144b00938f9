"""The default method: each molecule is a hidden Markov chain. See docs/likelihood.md."""

import numpy as np

from gam_tools.methods.heterozygosity import Alleles
from gam_tools.methods.likelihood.duplications import (
    against_flanks,
    between_discordant_places,
    with_true_sites,
)
from gam_tools.methods.likelihood.one_haplotype import (
    consensus_molecule,
    joined_to_flanks,
    without_panel_joins,
)
from gam_tools.methods.likelihood.quality import graded_phasing
from gam_tools.methods.likelihood.scaffold import join_scaffolds, phase_scaffold_of_window
from gam_tools.methods.likelihood.solver import Solved, fit_contig
from gam_tools.methods.likelihood.third_haplotype import NupRows
from gam_tools.methods.options import PhasingOptions
from gam_tools.methods.traits import IS_MEASURED, rows_with
from gam_tools.model.arrays import Bools, Floats
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations
from gam_tools.model.solution import Estimate
from gam_tools.model.stretches import covered, stretch_of, true_runs
from gam_tools.parallel import side_by_side


def phase_window(window: Observations, options: PhasingOptions) -> Edges:
    return phase_scaffold_of_window(window)


def merge(evidence: Observations, edges: Edges, options: PhasingOptions, threads: int) -> Estimate:
    """Solve and grade a contig, starting from its windows.

    Stretches that break the model are taken out of it, and then phased against what is left.
    """
    pos, alleles = evidence.sites.pos, Alleles.of(evidence)
    seed, lost = side_by_side(
        lambda: join_scaffolds(evidence, edges, threads), alleles.lost_heterozygosity, threads
    )
    is_lost = covered(lost, pos)
    consensus = [consensus_molecule(evidence, alleles, stretch) for stretch in lost]
    is_masked_in_lost, patch_weight = is_lost & ~alleles.is_one_sided, alleles.patch_weight
    unjoined = without_panel_joins(evidence, is_lost)
    del alleles  # it is large

    def solve_without(is_left_out: Bools, seed: Floats) -> Solved:
        observations = Observations.pool([_without(unjoined, is_left_out), *consensus])
        return fit_contig(observations, evidence.sites, seed, options.alt_prior, threads)

    solved = solve_without(is_lost, seed)
    nups = NupRows(solved, pos)
    is_masked = between_discordant_places(evidence, solved)
    is_masked |= against_flanks(nups, solved, patch_weight)
    is_masked &= ~is_lost
    if is_masked.any():
        seed = solved.chains.expected_sign()
        del solved  # so that two solutions are never held at once
        solved = solve_without(is_lost | is_masked, seed)

    phasing, is_false = graded_phasing(solved), solved.false_sites.flagged()
    if is_masked.any():
        phasing = with_true_sites(phasing, is_masked, nups, solved)
    is_masked |= is_masked_in_lost
    is_false = np.where(is_masked, ~phasing.phased, is_false)
    for stretch in lost:
        phasing = joined_to_flanks(phasing, stretch, evidence, solved)
    masked = [stretch_of("masked", pos[run]) for run in true_runs(is_masked)]
    weight = solved.nup_values(solved.chains.parameters.chain_weight(), evidence.molecules)
    return Estimate(phasing, is_false, weight, solved.fit, lost + masked)


def _without(evidence: Observations, is_left_out: Bools) -> Observations:
    """Less what was measured at these sites. A panel, a parent or a given phase still counts."""
    if not is_left_out.any():
        return evidence
    return evidence.select(~(is_left_out[evidence.site] & rows_with(IS_MEASURED, evidence)))
