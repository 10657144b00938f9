"""BGZF: its markers, and output to any stream, where pysam's writer takes only a file's name."""

import io
import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, cast

import deflate

from gam_tools.errors import DataError

_BLOCK_BYTES = 0xFF00  # as in htslib: content that does not compress still fits in a block
_LEVEL = 4  # higher levels take much longer, for files that are only a little smaller
_HEADER = bytes.fromhex("1f8b08040000000000ff060042430200")
END_OF_FILE = _HEADER + bytes.fromhex("1b0003000000000000000000")


def is_bgzf(start: bytes) -> bool:
    return start[:4] == _HEADER[:4] and start[10:16] == _HEADER[10:16]


def require_end_of_file(file: BinaryIO, source: object) -> None:
    """A file that was cut between two blocks would otherwise read as complete."""
    file.seek(max(0, file.seek(0, os.SEEK_END) - len(END_OF_FILE)))
    if file.read() != END_OF_FILE:
        raise DataError(source, "is truncated: the BGZF end-of-file marker is missing")


def bgzf_block(data: bytes) -> bytes:
    """One block, as section 4.1 of the SAM specification lays it out."""
    packed = deflate.deflate_compress(data, _LEVEL)
    trailer = struct.pack("<II", deflate.crc32(data), len(data))
    size = len(_HEADER) + 2 + len(packed) + len(trailer)
    return _HEADER + struct.pack("<H", size - 1) + packed + trailer


def bgzf_blocks(data: bytes) -> bytes:
    starts = range(0, len(data), _BLOCK_BYTES)
    return b"".join(bgzf_block(data[start : start + _BLOCK_BYTES]) for start in starts)


class _Writer(io.RawIOBase):
    def __init__(self, stream: BinaryIO) -> None:
        self.stream, self.pending = stream, bytearray()

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self.pending += data
        self.emit(len(self.pending) // _BLOCK_BYTES * _BLOCK_BYTES)
        return len(data)

    def emit(self, size: int) -> None:
        self.stream.write(bgzf_blocks(bytes(self.pending[:size])))
        del self.pending[:size]


@contextmanager
def bgzf_writer(stream: BinaryIO) -> Iterator[BinaryIO]:
    """The end-of-file marker follows only a complete write, so readers can tell a failed one."""
    with _Writer(stream) as writer:
        yield cast(BinaryIO, writer)
        writer.emit(len(writer.pending))
        stream.write(END_OF_FILE)
