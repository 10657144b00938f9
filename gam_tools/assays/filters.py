"""Which alignments count."""

from collections import Counter

import numpy as np

from gam_tools.formats.alignments.batch import Batch, Flag
from gam_tools.model.arrays import Bools

UNMAPPED, LOW_MAPQ = "unmapped", "under --min-mapq"
_FLAGGED = {
    UNMAPPED: Flag.UNMAPPED,
    "secondary": Flag.SECONDARY,
    "QC-failed": Flag.QC_FAILED,
    "duplicate": Flag.DUPLICATE,
}
REASONS = (*_FLAGGED, LOW_MAPQ)
_ANY_FLAGGED = sum(_FLAGGED.values())
_FIRST_REASON = np.select(  # by flag
    [np.arange(_ANY_FLAGGED + 1) & flag > 0 for flag in _FLAGGED.values()], [*range(len(_FLAGGED))], len(_FLAGGED)
)


def usable_reads(batch: Batch, min_mapq: int) -> Bools:
    return (batch.flag & _ANY_FLAGGED == 0) & (batch.mapq >= min_mapq) & (batch.contig >= 0)


def reasons(ignored: Batch) -> Counter[str]:
    """Why records are not usable. Each counts under its first reason."""
    reason = _FIRST_REASON.take(ignored.flag & _ANY_FLAGGED) * (ignored.contig >= 0)
    return Counter(dict(zip(REASONS, np.bincount(reason, minlength=len(REASONS)).tolist(), strict=True)))
