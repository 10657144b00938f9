"""The VCF's sites as the callers of alleles see them."""

import numpy as np

from gam_tools.model.arrays import Bools, Ints
from gam_tools.model.contigs import Lengths, plain_name
from gam_tools.model.variants import ContigVariants, Variants

# As in BAM, a bit for each base that a letter can be.
CODES = bytes(b"=ACMGRSVTWYHKDBN".find(letter) % 16 or 15 for letter in range(256))


def base_codes(bases: bytes) -> Ints:
    return np.frombuffer(bases.translate(CODES), np.uint8)


def contig_snvs(contig: ContigVariants) -> Bools:
    return contig.sites.is_snv() & (contig.span == 1)


def used_lengths(variants: Variants) -> Lengths:
    """The VCF's contigs, less those that a header declares as `1` while its records say `chr1`."""
    used = set(map(plain_name, variants.contigs))
    return {
        name: length
        for name, length in variants.lengths.items()
        if name in variants.contigs or plain_name(name) not in used
    }
