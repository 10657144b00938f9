"""The VCF's sites as the callers of alleles see them."""

import numpy as np

from gam_tools.model.arrays import Bools, Ints
from gam_tools.model.changes import shared_start
from gam_tools.model.variants import ContigVariants

# As in BAM, a bit for each base that a letter can be. A letter that BAM lacks can be any.
CODES = bytes(b"=ACMGRSVTWYHKDBN".find(letter) % 16 or 15 for letter in range(256))


def base_codes(bases: bytes) -> Ints:
    return np.frombuffer(bases.translate(CODES), np.uint8)


def contig_snvs(contig: ContigVariants) -> Bools:
    return contig.sites.is_snv() & (contig.span == 1)


def distinguishing_bases(contig: ContigVariants) -> tuple[Ints, Ints]:
    """For each substitution, the first base at which its alleles differ.

    Returns:
        Its 0-based position; and a row of its codes in REF, in ALT, and in the reference unless
        the call is 1/2. An indel has its own position and a row of zeros.
    """
    sites, is_snv = contig.sites, contig_snvs(contig)
    pos = sites.pos - 1
    ref = base_codes(sites.ref.astype("S1").tobytes()) * is_snv
    alt = base_codes(sites.alt.astype("S1").tobytes()) * is_snv
    ref_length, alt_length = np.strings.str_len(sites.ref), np.strings.str_len(sites.alt)
    is_substitution = (ref_length == contig.span) & (alt_length == contig.span)
    for site in np.flatnonzero(is_substitution & ~is_snv).tolist():
        shift = shared_start(sites.ref[site], sites.alt[site])
        pos[site] += shift
        ref[site], alt[site] = CODES[sites.ref[site][shift]], CODES[sites.alt[site][shift]]
    reference = ref.copy()
    reference[contig.records.site[contig.records.ref_number != 0]] = 0
    return pos, np.column_stack([ref, alt, reference])
