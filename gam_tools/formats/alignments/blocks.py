"""Unpacking BGZF. Each block stands alone, so threads can share one file and reading can start at any block.

libdeflate does the work, three times as fast as the zlib in pysam's wheels.
"""

from collections.abc import Iterator
from typing import BinaryIO

import deflate

from gam_tools.errors import DataError
from gam_tools.formats.bgzf import END_OF_FILE
from gam_tools.formats.source import Source
from gam_tools.parallel import ordered_map

_HEADER_BYTES = 18
_MOST_CONTENT = 1 << 16
_READ_BYTES = 1 << 20
_BLOCKS_PER_CHUNK = 64

VirtualRange = tuple[int, int]  # a virtual offset is a block's place in the file << 16 | a place in its content


def is_bgzf(start: bytes | memoryview) -> bool:
    return start[:4] == END_OF_FILE[:4] and start[10:16] == END_OF_FILE[10:16]


def unpacked_chunks(source: Source, threads: int = 1, part: VirtualRange | None = None) -> Iterator[bytes]:
    """The content of a BGZF file, or of a part of it, a few megabytes at a time."""
    first, stop = part or (0, 1 << 80)

    def unpack(blocks: list[tuple[int, memoryview]]) -> bytes:
        try:
            contents = [deflate.gzip_decompress(block) for _, block in blocks]
        except (deflate.DeflateError, ValueError) as error:
            raise DataError(source, f"is damaged after byte {blocks[0][0]:,}") from error
        if blocks[-1][0] == stop >> 16:
            del contents[-1][stop & 0xFFFF :]
        if blocks[0][0] == first >> 16:
            del contents[0][: first & 0xFFFF]
        return b"".join(contents)

    with source.path.open("rb", buffering=0) as file:
        yield from ordered_map(unpack, _block_runs(file, source, first >> 16, stop >> 16), threads)


def _block_runs(file: BinaryIO, source: Source, at: int, last: int) -> Iterator[list[tuple[int, memoryview]]]:
    """Whole blocks with their places, from the one at `at` to the one at `last` or the end."""
    while at <= last and file.seek(at) >= 0 and (data := memoryview(file.read(_READ_BYTES))):
        blocks: list[tuple[int, memoryview]] = []
        while at <= last and len(blocks) < _BLOCKS_PER_CHUNK and is_bgzf(data):
            size = int.from_bytes(data[16:_HEADER_BYTES], "little") + 1
            if not _HEADER_BYTES < size <= len(data) or int.from_bytes(data[size - 4 : size], "little") > _MOST_CONTENT:
                break
            blocks.append((at, data[:size]))
            at, data = at + size, data[size:]
        if not blocks:
            raise DataError(source, f"is truncated or damaged at byte {at:,}")
        yield blocks
