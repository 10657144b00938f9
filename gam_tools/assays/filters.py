"""Which alignments count."""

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
_HAS_FLAG = [np.arange(_ANY_FLAGGED + 1) & flag > 0 for flag in _FLAGGED.values()]
_FIRST_REASON = np.select(_HAS_FLAG, [*range(len(_FLAGGED))], REASONS.index(LOW_MAPQ))  # by flags


def usable_reads(batch: Batch, min_mapq: int) -> Bools:
    return (batch.flag & _ANY_FLAGGED == 0) & (batch.mapq >= min_mapq) & (batch.contig >= 0)


def filtered(batch: Batch, min_mapq: int) -> tuple[Batch, dict[str, int]]:
    """The usable reads, and how many others there are. Each counts under its first reason."""
    is_usable = usable_reads(batch, min_mapq)
    ignored = np.flatnonzero(~is_usable)
    if not len(ignored):
        return batch, {}
    reason = _FIRST_REASON.take(batch.flag.take(ignored) & _ANY_FLAGGED)
    reason[batch.contig.take(ignored) < 0] = REASONS.index(UNMAPPED)
    counts = np.bincount(reason, minlength=len(REASONS)).tolist()
    return batch[is_usable], dict(zip(REASONS, counts, strict=True))
