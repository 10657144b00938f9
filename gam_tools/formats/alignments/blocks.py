"""Inflating BGZF. Each block stands alone, so threads can share a file and start at any block.

libdeflate does the work, three times as fast as the zlib in pysam's wheels.
"""

import itertools
import os
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import deflate
import numpy as np

from gam_tools.errors import DataError
from gam_tools.kernels import bgzf as kernel
from gam_tools.model.arrays import Ints
from gam_tools.parallel import ordered_map
from gam_tools.streams.bgzf import require_end_of_file
from gam_tools.streams.source import Source

CHUNK_BYTES = 1 << 23  # Python's cost for a chunk is then a small part of the whole
_MOST_BLOCK_BYTES = 1 << 16
_BLOCKS_PER_CHUNK = CHUNK_BYTES // _MOST_BLOCK_BYTES
_USUAL_BLOCK_BYTES = 1 << 14  # as stored
_MARGIN_BYTES = 1 << 18  # room for the start of a record of 150,000 bases

# A virtual offset is a block's place in the file << 16 | a place in the block's content.
VirtualRange = tuple[int, int]
END_OF_ANY_FILE = 1 << 78


class Chunk(NamedTuple):
    """A piece of uncompressed BAM, which may begin and end within a record."""

    data: bytes
    start: int = 0  # what comes before is a margin
    following: int = 0  # the virtual offset of the next chunk, in a BGZF file

    @property
    def content(self) -> bytes:
        return self.data[self.start :]

    def after(self, text: bytes) -> "Chunk":
        """The content with a text before it. The margin is used up to spare copying the content."""
        if len(text) > self.start:
            return Chunk(b"".join([text, memoryview(self.data)[self.start :]]))
        kernel.fill_margin(self.data, self.start, text)
        return Chunk(self.data, self.start - len(text))


class _Run(NamedTuple):
    """Consecutive blocks, as stored."""

    place: int  # in the file
    packed: bytes
    bounds: Ints  # of the blocks in `packed`


def inflated_chunks(
    source: Source,
    part: VirtualRange = (0, END_OF_ANY_FILE),
    threads: int = 1,
    first_blocks: int = _BLOCKS_PER_CHUNK,
) -> Iterator[Chunk]:
    """The content of a BGZF file. The first chunk has `first_blocks`, and the later ones grow."""
    (first_block, skipped), (last_block, kept) = (divmod(offset, 1 << 16) for offset in part)
    inflate = kernel.inflated if kernel.CAN_INFLATE else inflated_by_block

    def chunk_of(run: _Run) -> Chunk:
        data = inflate(run.packed, run.bounds, _MARGIN_BYTES)
        if data is None:
            raise DataError(source, f"is damaged after byte {run.place:,}")
        last_start, end = run.bounds[-2:].tolist()
        if run.place + last_start == last_block:
            last_size = int.from_bytes(run.packed[end - 4 : end], "little")
            data = data[: len(data) - last_size + kept]
        start = _MARGIN_BYTES + (skipped if run.place == first_block else 0)
        return Chunk(data, min(start, len(data)), (run.place + end) << 16)

    with source.path.open("rb", buffering=0) as file:
        require_end_of_file(file, source)
        runs = _runs(file, source, first_block, last_block, first_blocks)
        yield from ordered_map(chunk_of, runs, threads)


def inflated_by_block(packed: bytes, bounds: Ints, margin: int) -> bytes | None:
    """Like `kernel.inflated`, for a build of the `deflate` package that hides libdeflate."""
    blocks = (packed[start:end] for start, end in itertools.pairwise(bounds.tolist()))
    try:
        # Given no size, it would take a block that claims to be empty on trust.
        contents = [deflate.gzip_decompress(block, _MOST_BLOCK_BYTES) for block in blocks]
    except (deflate.DeflateError, ValueError):
        return None
    return b"".join([bytes(margin), *contents])


def _runs(file: BinaryIO, source: Source, place: int, last: int, blocks: int) -> Iterator[_Run]:
    """From the block at `place` to the one at `last`, or to the end of the file."""
    block_bytes = _USUAL_BLOCK_BYTES
    while place <= last:
        packed = os.pread(file.fileno(), (blocks - 1) * block_bytes + _MOST_BLOCK_BYTES, place)
        if not packed:
            return
        bounds = kernel.block_bounds(packed, blocks, last - place)
        if len(bounds) == 1:
            raise DataError(source, f"is truncated or damaged at byte {place:,}")
        yield _Run(place, packed, np.array(bounds, np.int64))
        place += bounds[-1]
        block_bytes = bounds[-1] // (len(bounds) - 1)
        blocks = min(2 * blocks, _BLOCKS_PER_CHUNK)
