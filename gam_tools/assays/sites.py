"""The VCF's sites as the callers of alleles see them."""

import numpy as np

from gam_tools.model.arrays import Bools, Ints
from gam_tools.model.variants import ContigVariants

# As in BAM, a bit for each base that a letter can be.
CODES = bytes(b"=ACMGRSVTWYHKDBN".find(letter) % 16 or 15 for letter in range(256))


def base_codes(bases: bytes) -> Ints:
    return np.frombuffer(bases.translate(CODES), np.uint8)


def contig_snvs(contig: ContigVariants) -> Bools:
    return contig.sites.is_snv() & (contig.span == 1)


def telling_bases(contig: ContigVariants) -> tuple[Ints, Ints]:
    """For each substitution, the first base that tells its alleles apart.

    Returns:
        Its 0-based position; and a row of its codes in REF, in ALT, and in the reference unless the call is 1/2.
        An indel has its own position and a row of zeros.
    """
    sites = contig.sites
    pos = sites.pos - 1
    ref, alt = (base_codes(alleles.astype("S1").tobytes()).copy() for alleles in (sites.ref, sites.alt))
    for site in np.flatnonzero(~contig_snvs(contig)).tolist():
        ref[site] = alt[site] = 0
        if len(sites.ref[site]) == len(sites.alt[site]) == contig.span[site]:
            pairs = enumerate(zip(sites.ref[site], sites.alt[site], strict=True))
            shift, one, other = next((at, one, other) for at, (one, other) in pairs if one != other)
            pos[site], ref[site], alt[site] = pos[site] + shift, CODES[one], CODES[other]
    reference = ref.copy()
    reference[contig.records.site[contig.records.ref_number != 0]] = 0
    return pos, np.column_stack([ref, alt, reference])
