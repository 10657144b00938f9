"""Unpacking BGZF. Each block stands alone, so threads can share one file and reading can start at any block.

libdeflate does the work, three times as fast as the zlib in pysam's wheels.
"""

import struct
from collections.abc import Iterator, Sequence
from typing import BinaryIO

import deflate

from gam_tools.errors import DataError
from gam_tools.parallel import ordered_map
from gam_tools.streams.bgzf import END_OF_FILE, require_end_of_file
from gam_tools.streams.source import Source

_MAGIC = END_OF_FILE[:4]
_HEADER = struct.Struct("<16xH")  # ends in the block's size less one
_TRAILER = struct.Struct("<I")  # the size of its content
_BLOCKS_PER_CHUNK = 64
_USUAL_BLOCK_BYTES, _MOST_BLOCK_BYTES = 1 << 14, 1 << 16

VirtualRange = tuple[int, int]  # a virtual offset is a block's place in the file << 16 | a place in its content


def unpacked_chunks(source: Source, first_blocks: int = _BLOCKS_PER_CHUNK) -> Iterator[bytes]:
    return map(b"".join, unpacked_blocks(source, first_blocks=first_blocks))


def unpacked_blocks(
    source: Source, threads: int = 1, part: VirtualRange | None = None, first_blocks: int = _BLOCKS_PER_CHUNK
) -> Iterator[Sequence[bytes | bytearray]]:
    """The content of a BGZF file, or of a part of it, in runs of blocks that start at `first_blocks` and grow."""
    first, stop = part or (0, 1 << 80)

    def unpack(blocks: list[tuple[int, memoryview]]) -> Sequence[bytes | bytearray]:
        try:
            contents = [deflate.gzip_decompress(block) for _, block in blocks]
        except (deflate.DeflateError, ValueError) as error:
            raise DataError(source, f"is damaged after byte {blocks[0][0]:,}") from error
        if blocks[-1][0] == stop >> 16:
            del contents[-1][stop & 0xFFFF :]
        if blocks[0][0] == first >> 16:
            del contents[0][: first & 0xFFFF]
        return contents

    with source.path.open("rb", buffering=0) as file:
        require_end_of_file(file, source)
        yield from ordered_map(unpack, _block_runs(file, source, first >> 16, stop >> 16, first_blocks), threads)


def _block_runs(
    file: BinaryIO, source: Source, at: int, last: int, most: int
) -> Iterator[list[tuple[int, memoryview]]]:
    """Whole blocks with their places, from the one at `at` to the one at `last` or the end."""
    while at <= last:
        file.seek(at)
        data = memoryview(file.read(max(most * _USUAL_BLOCK_BYTES, _MOST_BLOCK_BYTES)))
        if not data:
            return
        blocks: list[tuple[int, memoryview]] = []
        while at <= last and len(blocks) < most and data[:4] == _MAGIC and len(data) > _HEADER.size:
            size = _HEADER.unpack_from(data)[0] + 1
            if not _HEADER.size < size <= len(data) or _TRAILER.unpack_from(data, size - 4)[0] > _MOST_BLOCK_BYTES:
                break
            blocks.append((at, data[:size]))
            at, data = at + size, data[size:]
        if not blocks:
            raise DataError(source, f"is truncated or damaged at byte {at:,}")
        yield blocks
        most = min(2 * most, _BLOCKS_PER_CHUNK)
