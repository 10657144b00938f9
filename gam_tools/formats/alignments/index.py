"""The parts of a sorted BAM that its BAI or CSI index gives for some regions.

The layouts are in section 5.2 of the SAM specification, and in CSIv1.
"""

import struct
from collections.abc import Iterator
from pathlib import Path

from gam_tools.errors import DataError
from gam_tools.formats.alignments.blocks import VirtualRange
from gam_tools.formats.alignments.header import Header
from gam_tools.model.regions import Regions
from gam_tools.streams.source import Source

_BAI_SHIFT, _BAI_DEPTH = 14, 5  # bins of 2^14 bases, under five levels of wider ones
_MOST_DEPTH = 10  # deeper bins could not be numbered in 32 bits


def indexed_parts(source: Source, header: Header, regions: Regions) -> list[VirtualRange] | None:
    """A part for each chosen contig that has reads there; None if no index can be trusted."""
    path = index_path(source.path, ".csi", ".bai")
    if path is None:
        return None
    try:
        with Source(path).open() as content:
            parts = list(_parts(content.read(), header, regions))
    except (DataError, ValueError, struct.error):
        return None
    return sorted(parts) if all(stop >> 16 < source.size for _, stop in parts) else None


def index_path(file: Path, *suffixes: str) -> Path | None:
    """An index beside a file, unless it is the older of the two."""
    for suffix in suffixes:
        for path in (file.with_name(file.name + suffix), file.with_suffix(suffix)):
            if path.is_file() and path.stat().st_mtime >= file.stat().st_mtime:
                return path
    return None


def _parts(index: bytes, header: Header, regions: Regions) -> Iterator[VirtualRange]:
    is_csi = index.startswith(b"CSI\1")
    if is_csi:
        shift, depth, extra_bytes = struct.unpack_from("<III", index, 4)
        at = 16 + extra_bytes
    else:
        shift, depth, at = _BAI_SHIFT, _BAI_DEPTH, 4
    is_sound = (is_csi or index.startswith(b"BAI\1")) and depth <= _MOST_DEPTH
    if not is_sound or _count(index, at) != header.contig_count:
        raise ValueError("not the index of this file")
    at += 4
    bin_layout = struct.Struct("<I8xI" if is_csi else "<II")
    for contig, _ in header.contigs:
        wanted = [bins for span in regions.on(contig) for bins in _bins(*span, shift, depth)]
        offsets: list[int] = []
        bin_count = _count(index, at)
        at += 4
        for _ in range(bin_count):
            number, chunks = bin_layout.unpack_from(index, at)
            at += bin_layout.size
            if wanted and any(number in bins for bins in wanted):
                offsets += struct.unpack_from(f"<{2 * chunks}Q", index, at)
            at += 16 * chunks
        if not is_csi:  # skip the linear index
            at += 4 + 8 * _count(index, at)
        if offsets:
            yield min(offsets), max(offsets)


def _count(index: bytes, at: int) -> int:
    return struct.unpack_from("<I", index, at)[0]


def _bins(first: int, last: int, shift: int, depth: int) -> Iterator[range]:
    """At each level of the binning, the bins that touch a 1-based range."""
    for level in range(depth + 1):
        level_start, bin_shift = (8**level - 1) // 7, shift + 3 * (depth - level)
        first_bin = max(first - 1, 0) >> bin_shift
        last_bin = min(last >> bin_shift, 8**level - 1)
        yield range(level_start + first_bin, level_start + last_bin + 1)
