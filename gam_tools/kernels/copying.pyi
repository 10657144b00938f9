from gam_tools.model.arrays import Floats, Ints

def sample_pairs(ref: Floats, alt: Floats, stay: Floats, jump: Floats, samples: int, seed: int) -> Ints:
    """Independent draws from the posterior phase of an individual whose two haplotypes each copy the panel.

    Args:
        ref: Loci by haplotypes: the chance that a copy shows the site's `ref` and the homozygous alleles near it.
        alt: The same for `alt`.
        stay: From each locus to the next, as is `jump`.

    Returns:
        Loci by samples: +1 where `ref` is on the first haplotype, else -1.
    """

def copying_chances(fit: Floats, stay: Floats, jump: Floats) -> Floats:
    """Loci by haplotypes, as `fit` is: the posterior chance that a single haplotype copies each."""
