"""Reads of converted DNA, as from bisulfite, EM-seq or methyl-Hi-C.

A C of the original strand may read T. On the reference's strand that is C to T for reads of the
top strand, and G to A for those of the bottom strand.
"""

from collections import Counter

import numpy as np

from gam_tools.assays.sites import CODES
from gam_tools.formats.alignments.batch import Batch
from gam_tools.kernels import alleles as kernel
from gam_tools.model.arrays import Bools, Ints

_A, _C, _G, _T = b"ACGT".translate(CODES)
_TOP, _BOTTOM, _EITHER = _T, _A, _T | _A  # a strand, as the bases that conversion makes on it
_STRAND_BY_TAG = {
    **{"XG:Z:CT": _TOP, "XG:Z:GA": _BOTTOM},  # Bismark, DRAGEN, BSBolt
    **{"YD:Z:f": _TOP, "YD:Z:r": _BOTTOM},  # bwa-meth
    **{"YD:A:f": _TOP, "YD:A:r": _BOTTOM, "YD:A:u": _EITHER, "YD:A:c": _EITHER},  # BISCUIT
    **{"ZS:Z:++": _TOP, "ZS:Z:+-": _TOP, "ZS:Z:-+": _BOTTOM, "ZS:Z:--": _BOTTOM},  # BSMAP
    **{"XB:A:C": _TOP, "XB:A:G": _BOTTOM, "XB:A:M": _EITHER},  # gemBS
    **{"YZ:A:+": _TOP, "YZ:A:-": _BOTTOM},  # HISAT-3N with --base-change C,T
    **{"ZB:Z:CT": _TOP, "ZB:Z:GA": _BOTTOM},  # Novoalign
    **{"XO:Z:+FW": _TOP, "XO:Z:+FR": _TOP, "XO:Z:-FW": _BOTTOM, "XO:Z:-FR": _BOTTOM},  # BS-Seeker2
    # BS-Seeker2, of undirected libraries
    **dict.fromkeys(["XO:Z:+RC", "XO:Z:-RC", "XO:Z:+RF", "XO:Z:-RF"], _EITHER),
}
STRAND_TAGS = kernel.StrandTags(_STRAND_BY_TAG)

_READS_SAMPLED = 64  # of each batch
_FEWEST_READS, _FEWEST_MISMATCHES = 20, 5  # fewer could be chance
# About 6% of a human's alleles read as a third base after conversion: a C at a C/A or C/G site, or
# the complement.
_LEAST_MISMATCH_SHARE = 0.02


def sampled_composition(reads: Batch, untagged: Ints) -> Counter[str]:
    """How many of a sample of the untagged reads look converted.

    No mismatch shows conversion if all sites are transitions.
    """
    sample = reads.offset[untagged[:: len(untagged) // _READS_SAMPLED + 1]]
    depleted = kernel.count_depleted(reads.data, sample)
    return Counter(sampled_reads=len(sample), depleted_reads=depleted)


def is_biased(strand: Ints, read: Ints, site: Ints, bases: Ints) -> Bools:
    """For pairs of a read and a site, whether conversion on that strand hides an allele there.

    A row of `bases` starts with the codes of REF and ALT.
    """
    if not strand.any():
        return np.zeros(len(read), bool)
    strand = strand[read]
    hidden = (strand & _TOP > 0) * _C | (strand & _BOTTOM > 0) * _G
    return hidden & (bases[site, 0] | bases[site, 1]) > 0


def looks_converted(counts: Counter[str]) -> bool:
    """Whether reads were converted although no tag says so.

    Of the third bases over sites, `counts` has those that conversion would explain, and the
    `other_bases`.
    """
    bases = counts["calls"] + counts["low_quality"] + counts["neither"]
    beyond_chance = max(_FEWEST_MISMATCHES, 2 * counts["other_bases"])
    if counts["as_if_converted"] >= max(beyond_chance, _LEAST_MISMATCH_SHARE * bases):
        return True
    return _FEWEST_READS <= counts["sampled_reads"] < 2 * counts["depleted_reads"]
