"""Some thousands of alignment records, as their bytes and a few columns."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from gam_tools.kernels import bam as kernel
from gam_tools.model.arrays import Bools, Ints, Texts


class Flag(IntEnum):
    PAIRED = 0x1
    UNMAPPED = 0x4
    REVERSE = 0x10
    SECOND_MATE = 0x80
    SECONDARY = 0x100
    QC_FAILED = 0x200
    DUPLICATE = 0x400
    SUPPLEMENTARY = 0x800


@dataclass(frozen=True, eq=False)
class Batch:
    """Each record is known to lie inside `data`, and its CIGAR to fit its sequence."""

    data: bytes
    offset: Ints  # int64: of the four bytes of size that begin the record
    contig: Ints  # int32: the place in the header, or -1
    start: Ints  # int64, 0-based
    end: Ints  # int64: past the last aligned base; `start` if unmapped
    flag: Ints  # uint16
    mapq: Ints  # uint8

    def __len__(self) -> int:
        return len(self.offset)

    def __getitem__(self, chosen: Ints | Bools) -> "Batch":
        rows = chosen.nonzero()[0] if chosen.dtype == bool else chosen
        columns = (self.offset, self.contig, self.start, self.end, self.flag, self.mapq)
        return Batch(self.data, *(column.take(rows) for column in columns))

    def has(self, flag: Flag) -> Bools:
        return self.flag & int(flag) != 0

    def names(self) -> Texts:
        return kernel.names(self.data, self.offset)

    def pair_names(self) -> Texts:
        """Without the /1 or /2 that mates keep from their FASTQ files when they are aligned apart."""
        names = self.names()
        if b"/" in names.tobytes():
            marked = np.flatnonzero(np.strings.endswith(names, b"/1") | np.strings.endswith(names, b"/2"))
            names[:, None].view(np.uint8)[marked, np.strings.str_len(names[marked]) - np.array([[1], [2]])] = 0
        return names

    def tag(self, name: str) -> Texts:
        """A tag's text, or its whole number as text; empty where a record has neither."""
        first, second = name.encode()
        return kernel.tag_values(self.data, self.offset, first, second)
