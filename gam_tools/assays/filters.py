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


def usable_reads(batch: Batch, min_mapq: int) -> Bools:
    return (batch.flag & _ANY_FLAGGED == 0) & (batch.mapq >= min_mapq) & (batch.contig >= 0)


def reasons(ignored: Batch) -> Counter[str]:
    """Why records are not usable. Each counts under its first reason."""
    tests = [ignored.contig < 0, *map(ignored.has, _FLAGGED.values())]
    reason = np.select(tests, [0, *range(len(_FLAGGED))], default=len(_FLAGGED))
    return Counter(dict(zip(REASONS, np.bincount(reason, minlength=len(REASONS)).tolist(), strict=True)))
