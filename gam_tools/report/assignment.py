"""What gam-assign knew when it wrote a VCF, recovered from the solutions behind it."""

from collections.abc import Sequence
from dataclasses import replace

from gam_tools.errors import DataError, examples
from gam_tools.evaluation.evaluate import evaluate_phasing
from gam_tools.model.dataset import Dataset
from gam_tools.model.solution import Solution
from gam_tools.model.variants import Variants
from gam_tools.steps.assign import Assignment, assign_phase


def assignment_behind(
    variants: Variants, solutions: Sequence[Dataset[Solution]], threads: int = 1
) -> Assignment:
    """Assign the solutions again. Sites that they phase and the VCF does not are `withheld`."""
    # gam-assign --region writes only some records, so the phase is checked, not the fingerprints.
    unchecked = [
        replace(solution, provenance=replace(solution.provenance, variants={}))
        for solution in solutions
    ]
    reassigned = assign_phase(unchecked, variants, threads=threads, allow_empty=True)
    evaluation = evaluate_phasing(variants, reassigned.variants, threads)
    phased = 0
    for contig, blocks in evaluation.blocks.items():
        comparison = evaluation.comparisons[contig]
        if comparison.switches or comparison.sites < blocks.size.sum():
            names = examples((solution.name for solution in solutions), 2)
            cause = f"does not hold the phase of {contig} in {variants.name}"
            raise DataError(names, f"{cause}; give every solution that went into it")
        phased += comparison.sites
    withheld = reassigned.fates["phased"] - phased
    fates = reassigned.fates | {"phased": phased, "withheld": withheld}
    return replace(reassigned, variants=variants, fates=fates)
