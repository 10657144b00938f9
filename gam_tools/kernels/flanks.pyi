from gam_tools.model.arrays import Floats, Ints

def flank_homologs(
    states: Floats, place: Ints, forward: Floats, backward: Floats, asked: Ints, beyond: int
) -> tuple[Floats, Ints]:
    """At each asked place, the expected homolog, and the row of the link to the nearer flank.

    The flanks are its run's nearest observations that lie at least `beyond` bases before it, and
    more than that after it. `states` are theirs, and `place` ascends.
    """

def third_haplotype_likelihoods(
    start: Ints,
    by_site: Ints,
    allele: Floats,
    homolog: Floats,
    native: Floats,
    homozygous_fidelity: float,
) -> Floats:
    """By [way, site], the five likelihoods of "Collapsed duplications" in docs/likelihood.md."""
