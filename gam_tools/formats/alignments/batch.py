"""Some thousands of alignment records, as their bytes and a few columns."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from gam_tools.formats.spans import Spans, distinct_rows
from gam_tools.kernels import bam as kernel
from gam_tools.kernels.names import cut_to_templates
from gam_tools.model.arrays import Bools, Ints, Texts

_MATE_START_AT, _TEMPLATE_LENGTH_AT = 28, 32  # in a record (SAM specification, 4.2)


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
    may_be_nameless: bool  # False if every record in `data` has a name

    def __len__(self) -> int:
        return len(self.offset)

    def __getitem__(self, chosen: Ints | Bools) -> "Batch":
        rows = chosen.nonzero()[0] if chosen.dtype == bool else chosen
        columns = (self.offset, self.contig, self.start, self.end, self.flag, self.mapq)
        offset, contig, start, end, flag, mapq = (column.take(rows) for column in columns)
        return Batch(self.data, offset, contig, start, end, flag, mapq, self.may_be_nameless)

    def has(self, flag: Flag) -> Bools:
        return self.flag & int(flag) != 0

    def nameless(self) -> Ints:
        """The places of the records whose name is *."""
        if not self.may_be_nameless:
            return np.zeros(0, np.int64)
        return kernel.nameless(self.data, self.offset)[0]

    def mate_starts(self) -> Ints:
        """PNEXT, 0-based."""
        return self._int32_at(_MATE_START_AT)

    def template_lengths(self) -> Ints:
        return self._int32_at(_TEMPLATE_LENGTH_AT)

    def _int32_at(self, place: int) -> Ints:
        at_each_byte = np.ndarray(max(len(self.data) - 3, 0), "<i4", self.data, strides=(1,))
        return at_each_byte[self.offset + place].astype(np.int64)

    def names(self) -> Texts:
        """A nameless record is named after its content, so it stands alone wherever it lies."""
        names = kernel.names(self.data, self.offset)
        if not self.may_be_nameless:
            return names
        nameless, content_hash = kernel.nameless(self.data, self.offset)
        _, first, record = np.unique(self.offset[nameless], return_index=True, return_inverse=True)
        invented = np.strings.add(b"*", _made_distinct(content_hash[first]).astype("S20"))
        names = names.astype(np.result_type(names, invented))
        names[nameless] = invented[record]
        return names

    def pair_names(self) -> Texts:
        """The names, less what tells apart the mates or pieces of a template, such as /1 and /2."""
        names = self.names()
        cut_to_templates(names)
        return names

    def aligned_blocks(self) -> tuple[Ints, Ints, Ints]:
        """The record, start and end of each stretch between deletions and skips."""
        return kernel.aligned_blocks(self.data, self.offset)

    def tag(self, name: str) -> Texts:
        """A tag's text, or its whole number as text; empty where a record has neither."""
        (start,), (end,) = kernel.find_tags(self.data, self.offset, name.encode())
        return kernel.tag_values(self.data, start, end)

    def distinct_tags(self, *names: str) -> tuple[list[Texts], Ints]:
        """Like `tag` for several, with a row for each combination; and the row of each record."""
        starts, ends = kernel.find_tags(self.data, self.offset, "".join(names).encode())
        tags = [Spans(self.data, start, end) for start, end in zip(starts, ends, strict=True)]
        present = [tag for tag in tags if tag.end.any()] or tags[:1]
        first, row = distinct_rows(present, np.zeros(len(self), np.int64))
        texts = [kernel.tag_values(self.data, tag.start[first], tag.end[first]) for tag in tags]
        return texts, row


def _made_distinct(hashed: Ints) -> Ints:
    """Equal hashes become consecutive numbers."""
    order = np.argsort(hashed, kind="stable")
    repeat = np.empty(len(order), np.uint64)
    repeat[order] = np.arange(len(order)) - np.searchsorted(hashed[order], hashed[order])
    return hashed + repeat
