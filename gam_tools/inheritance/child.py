"""The child's calls as variants that can be looked up in the parents."""

from dataclasses import dataclass

import numpy as np

from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.genotypes import Call, Genotypes, read_genotypes
from gam_tools.limits import MAX_ALLELE_BYTES
from gam_tools.model.arrays import Ints, Texts
from gam_tools.model.sites import Sites
from gam_tools.model.variants import Variants

_UNUSABLE = [b"", b"", b""]  # the alleles of a call that is missing, filtered or too long


@dataclass(frozen=True, eq=False)
class ChildCalls:
    """Of one contig. A site's `ref` is a variant too if its call is 1/2."""

    variants: Sites  # each ALT that the child carries, with the reference's allele as its `ref`
    site: Ints  # the usable heterozygous sites
    ref_variant: Ints  # per site, the variant that is its `ref`, or -1 for the reference's allele
    alt_variant: Ints  # per site, the variant that is its `alt`
    homozygous: Ints  # the variants of which the child has two copies


def read_child_calls(vcf: VcfFile, variants: Variants) -> dict[str, ChildCalls]:
    """`variants` must have been read from `vcf`."""
    genotypes = read_genotypes(vcf, variants)
    calls = next((contig.calls for contig in genotypes.values()), [])  # all contigs share one list
    alleles = np.array([_called_alleles(call) for call in calls], "S").reshape(-1, 3)
    return {
        contig: _child_calls(genotypes[contig], alleles, variants, contig) for contig in genotypes
    }


def _called_alleles(call: Call) -> list[bytes]:
    """REF, and the call's two alleles, each empty if it is REF."""
    if call.first < 0:
        return _UNUSABLE
    ref, *alts = (allele.encode() for allele in call.alleles)
    by_number = [b"", *alts]
    called = [ref, by_number[call.first], by_number[call.second]]
    return called if max(map(len, called)) <= MAX_ALLELE_BYTES else _UNUSABLE


def _child_calls(
    genotypes: Genotypes, alleles: Texts, variants: Variants, contig: str
) -> ChildCalls:
    is_variant = (alleles[:, 1:] != b"")[genotypes.call]
    if variants.regions:
        is_variant &= variants.regions.cover(contig, genotypes.pos)[:, None]
    record, side = np.nonzero(is_variant)  # side 0 is the call's first allele, and 1 its second
    call, site = genotypes.call[record], genotypes.site[record]
    ref, alt = alleles[call, 0], alleles[call, 1 + side]
    distinct, variant = Sites.distinct(genotypes.pos[record], ref, alt)

    is_het = site >= 0
    variant_of_side = np.full((2, len(variants.contigs[contig].sites)), -1, np.int32)
    variant_of_side[side[is_het], site[is_het]] = variant[is_het]
    usable = np.flatnonzero(variant_of_side[1] >= 0)
    ref_variant, alt_variant = variant_of_side[:, usable]
    return ChildCalls(distinct, usable, ref_variant, alt_variant, np.unique(variant[~is_het]))
