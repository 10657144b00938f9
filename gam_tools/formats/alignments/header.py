"""The header of a BAM file."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from gam_tools.errors import DataError
from gam_tools.limits import MAX_HEADER_BYTES
from gam_tools.streams.text import decoded

BAM_MAGIC = b"BAM\1"
_latest = [bytes(4)]  # the contigs last read: a thousand NuPs repeat them, and they may outnumber the reads


@dataclass(frozen=True, eq=False)
class Header:
    text: bytes  # the lines that SAM would show
    packed_contigs: bytes  # their number, names and lengths as BAM holds them, which compares quickly

    @cached_property
    def contigs(self) -> list[tuple[str, int]]:
        """Names and lengths, in the order in which records number them."""
        contigs, at = [], 4
        while at < len(self.packed_contigs):
            end = at + 4 + _number(self.packed_contigs, at)
            contigs.append(
                (decoded(self.packed_contigs[at + 4 : end].rstrip(b"\0")), _number(self.packed_contigs, end))
            )
            at = end + 4
        return contigs

    @property
    def contig_count(self) -> int:
        return _number(self.packed_contigs, 0)

    def values(self, kind: bytes, field: bytes) -> list[bytes]:
        """Of one field, in all lines of one kind that have it."""
        return re.findall(rb"\n@%s(?=\t).*?\t%s:([^\t\r\n]*)" % (kind, field), b"\n" + self.text)

    def samples(self) -> list[str]:
        """Those that the read groups name."""
        return sorted(set(map(decoded, self.values(b"RG", b"SM"))))

    def read_groups(self) -> list[bytes]:
        return [name for name in self.values(b"RG", b"ID") if name]

    def packed(self) -> bytes:
        return BAM_MAGIC + struct.pack("<I", len(self.text)) + self.text + self.packed_contigs


def read_header(chunks: Iterator[bytes], source: object) -> tuple[Header, bytes, int]:
    """The header at the start of unpacked BAM, all that was taken from `chunks`, and where in that it ends."""
    data = b""

    def reach(size: int) -> None:
        nonlocal data
        while len(data) < size:
            if size > MAX_HEADER_BYTES or (chunk := next(chunks, None)) is None:
                raise DataError(source, "is truncated or damaged within its header")
            data += chunk

    reach(8)
    first = 8 + _number(data, 4)
    reach(first + 4)
    end = first + 4
    known = _latest[0]
    while len(data) < first + len(known) and known.startswith(data[first:]):
        reach(len(data) + 1)
    if data.startswith(known, first):
        end = first + len(known)
    else:
        for _ in range(_number(data, first)):
            reach(end + 4)
            end += 8 + _number(data, end)
        reach(end)
        _latest[0] = data[first:end]
    return Header(data[8:first].rstrip(b"\0"), data[first:end]), data, end


def _number(data: bytes, at: int) -> int:
    return int.from_bytes(data[at : at + 4], "little")
