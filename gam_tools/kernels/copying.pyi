from gam_tools.model.arrays import Floats, Ints

def sample_pairs(
    ref: Floats, alt: Floats, stay: Floats, jump: Floats, samples: int, seed: int
) -> Ints:
    """Independent draws from the posterior phase, where both haplotypes copy the panel.

    Args:
        ref: By locus and panel haplotype, the chance that a copy shows the site's `ref` and the
            homozygous alleles near it.
        alt: The same for `alt`.
        stay: From each locus to the next, as is `jump`.

    Returns:
        By locus and sample: +1 where `ref` is on the first haplotype, else -1.
    """

def copying_posterior(likelihood: Floats, stay: Floats, jump: Floats) -> Floats:
    """By locus and panel haplotype, like `likelihood`: the chance that one haplotype copies it."""
