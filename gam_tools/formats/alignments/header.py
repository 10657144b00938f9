"""The header of a BAM file."""

import re
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from gam_tools.errors import DataError
from gam_tools.formats.alignments.blocks import Chunk
from gam_tools.limits import MAX_HEADER_BYTES
from gam_tools.streams.text import decoded

BAM_MAGIC = b"BAM\1"
# The contigs last read. A thousand NuPs repeat them, and they may outnumber the reads.
_latest_contigs = [bytes(4)]


@dataclass(frozen=True, eq=False)
class Header:
    text: bytes  # the lines that SAM would show
    packed_contigs: bytes  # their number, names and lengths as in BAM, which compares quickly

    @classmethod
    def of(cls, text: bytes, contigs: Sequence[tuple[bytes, int]]) -> "Header":
        """From the lines, and each contig's name and length."""
        packed = [_sized(name + b"\0") + struct.pack("<I", length) for name, length in contigs]
        return cls(text, struct.pack("<I", len(contigs)) + b"".join(packed))

    @cached_property
    def contigs(self) -> list[tuple[str, int]]:
        """Names and lengths, in the order in which records number them."""
        packed, contigs, start = self.packed_contigs, [], 4
        while start < len(packed):
            name_end = start + 4 + _number(packed, start)
            name = decoded(packed[start + 4 : name_end].rstrip(b"\0"))
            contigs.append((name, _number(packed, name_end)))
            start = name_end + 4
        return contigs

    @property
    def contig_count(self) -> int:
        return _number(self.packed_contigs, 0)

    def values(self, kind: bytes, field: bytes) -> list[bytes]:
        """The values of one field, in all lines of one kind that have it."""
        return re.findall(rb"\n@%s(?=\t).*?\t%s:([^\t\r\n]*)" % (kind, field), b"\n" + self.text)

    def samples(self) -> list[str]:
        """The samples that the read groups name."""
        return sorted(set(map(decoded, self.values(b"RG", b"SM"))))

    def read_groups(self) -> list[bytes]:
        return [name for name in self.values(b"RG", b"ID") if name]

    def packed(self) -> bytes:
        return BAM_MAGIC + _sized(self.text) + self.packed_contigs


def read_header(chunks: Iterator[Chunk], source: object) -> tuple[Header, Chunk]:
    """The header at the start of uncompressed BAM, and the rest of the chunk in which it ends."""
    data, following = b"", 0

    def reach(size: int) -> None:
        nonlocal data, following
        while len(data) < size:
            if size > MAX_HEADER_BYTES or (chunk := next(chunks, None)) is None:
                raise DataError(source, "is truncated or damaged within its header")
            data, following = data + chunk.content, chunk.following

    reach(8)
    text_end = 8 + _number(data, 4)
    end = text_end + 4
    reach(end)
    latest = _latest_contigs[0]
    while len(data) < text_end + len(latest) and latest.startswith(data[text_end:]):
        reach(len(data) + 1)
    if data.startswith(latest, text_end):
        end = text_end + len(latest)
    else:
        for _ in range(_number(data, text_end)):
            reach(end + 4)
            end += 8 + _number(data, end)
        reach(end)
        _latest_contigs[0] = data[text_end:end]
    header = Header(data[8:text_end].rstrip(b"\0"), data[text_end:end])
    return header, Chunk(data[end:], following=following)


def _sized(text: bytes) -> bytes:
    return struct.pack("<I", len(text)) + text


def _number(data: bytes, at: int) -> int:
    return int.from_bytes(data[at : at + 4], "little")
