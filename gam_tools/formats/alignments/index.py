"""The parts of a sorted BAM that its BAI or CSI index gives for some regions (SAM specification 5.2; CSIv1)."""

import struct
from collections.abc import Iterator
from pathlib import Path

from gam_tools.errors import DataError
from gam_tools.formats.alignments.blocks import VirtualRange
from gam_tools.formats.alignments.header import Header
from gam_tools.model.regions import Regions
from gam_tools.streams.source import Source

_BAI_SHIFT, _BAI_DEPTH = 14, 5


def indexed_parts(source: Source, header: Header, regions: Regions) -> list[VirtualRange] | None:
    """One part for each chosen contig that has reads there; None if there is no index that can be trusted."""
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
    shift, depth, extra = struct.unpack_from("<III", index, 4) if is_csi else (_BAI_SHIFT, _BAI_DEPTH, 0)
    at = 16 + extra if is_csi else 4
    if not (is_csi or index.startswith(b"BAI\1")) or index[at : at + 4] != header.packed_contigs[:4] or depth > 10:
        raise ValueError("not the index of this file")
    bin_layout = struct.Struct("<I8xI" if is_csi else "<II")
    at += 4
    for contig, _ in header.contigs:
        wanted = [bins for first, last in regions.on(contig) for bins in _bins(first, last, shift, depth)]
        offsets: list[int] = []
        (bin_count,), at = struct.unpack_from("<I", index, at), at + 4
        for _ in range(bin_count):
            (number, chunks), at = bin_layout.unpack_from(index, at), at + bin_layout.size
            if wanted and any(number in bins for bins in wanted):
                offsets += struct.unpack_from(f"<{2 * chunks}Q", index, at)
            at += 16 * chunks
        if not is_csi:
            at += 4 + 8 * struct.unpack_from("<I", index, at)[0]
        if offsets:
            yield min(offsets), max(offsets)


def _bins(first: int, last: int, shift: int, depth: int) -> Iterator[range]:
    """At each level of the binning, the bins that touch a 1-based range."""
    for level in range(depth + 1):
        lowest, width = (8**level - 1) // 7, shift + 3 * (depth - level)
        yield range(lowest + (max(first - 1, 0) >> width), lowest + min(last >> width, 8**level - 1) + 1)
