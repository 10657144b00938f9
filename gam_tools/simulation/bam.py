"""A tube's reads as a BAM, made as one array of records (SAM specification, 4.2)."""

import struct

import numpy as np

from gam_tools.model.arrays import Ints
from gam_tools.simulation.genome import SAMPLE
from gam_tools.simulation.layout import Layout
from gam_tools.simulation.reads import NAME_LENGTH, READ_LENGTH, Alignments, Sequences
from gam_tools.streams.bgzf import END_OF_FILE, bgzf_blocks

_MAPPING_QUALITY = 42
_UNMAPPED, _REVERSE = 4, 16
_UNMAPPED_BIN = 4680
_MATCH, _INSERTION, _DELETION, _SOFT_CLIP = 0, 1, 2, 4
_MOST_OPERATIONS = 3
_RECORD = np.dtype(
    [
        ("block_size", "<u4"),
        ("contig", "<i4"),
        ("pos", "<i4"),
        ("name_length", "u1"),
        ("mapping_quality", "u1"),
        ("bin", "<u2"),
        ("cigar_operations", "<u2"),
        ("flag", "<u2"),
        ("read_length", "<u4"),
        ("mate", "<i4", 3),
        ("name", "u1", NAME_LENGTH + 1),
        ("cigar", "<u4", _MOST_OPERATIONS),
        ("bases", "u1", (READ_LENGTH + 1) // 2),
        ("qualities", "u1", READ_LENGTH),
    ]
)


def bam_bytes(layout: Layout, tube_name: str, aligned: Alignments, sequences: Sequences) -> bytes:
    return bgzf_blocks(_header(layout, tube_name) + _packed(_records(layout, aligned, sequences))) + END_OF_FILE


def _header(layout: Layout, tube_name: str) -> bytes:
    def sized(text: str) -> bytes:
        return struct.pack("<I", len(text.encode())) + text.encode()

    lines = [
        "@HD\tVN:1.6\tSO:coordinate",
        *(f"@SQ\tSN:{contig}\tLN:{length}" for contig, length in layout.lengths.items()),
        f"@CO\tSimulated by gam-simulate: {tube_name} of sample {SAMPLE}\n",
    ]
    contigs = (sized(contig + "\0") + struct.pack("<I", length) for contig, length in layout.lengths.items())
    return b"".join([b"BAM\1", sized("\n".join(lines)), struct.pack("<I", len(layout.contigs)), *contigs])


def _records(layout: Layout, aligned: Alignments, sequences: Sequences) -> np.ndarray:
    records = np.zeros(len(sequences.names), _RECORD)
    mapped, unmapped = np.split(records, [len(aligned.place)])
    mapped["contig"], mapped["pos"] = layout.locate(aligned.place)
    mapped["bin"] = _index_bins(mapped["pos"], mapped["pos"] + aligned.stop - aligned.place)
    mapped["mapping_quality"], mapped["cigar"] = _MAPPING_QUALITY, _cigars(aligned)
    records["flag"] = _REVERSE * sequences.is_reverse
    unmapped["contig"], unmapped["pos"], unmapped["bin"], unmapped["flag"] = -1, -1, _UNMAPPED_BIN, _UNMAPPED
    records["cigar_operations"] = np.count_nonzero(records["cigar"], axis=1)
    records["block_size"] = _RECORD.itemsize - 4 - 4 * (_MOST_OPERATIONS - records["cigar_operations"])
    records["name_length"], records["name"][:, :-1] = NAME_LENGTH + 1, sequences.names
    records["mate"] = (-1, -1, 0)
    records["read_length"], records["qualities"] = READ_LENGTH, sequences.qualities
    codes = 1 << sequences.bases
    records["bases"] = codes[:, 0::2] << 4
    records["bases"][:, : READ_LENGTH // 2] |= codes[:, 1::2]
    return records


def _cigars(aligned: Alignments) -> Ints:
    """Three operations for each read, of which the unused ones are 0. An insertion that ends the read is clipped."""
    after = READ_LENGTH - aligned.before - aligned.inserted
    insertion = aligned.inserted << 4 | np.where(after, _INSERTION, _SOFT_CLIP)
    indel = np.select([aligned.change > 0, aligned.change < 0], [insertion, -aligned.change << 4 | _DELETION])
    return np.column_stack([aligned.before << 4 | _MATCH, indel, after << 4 | _MATCH])


def _packed(records: np.ndarray) -> bytes:
    """Without the unused operations."""
    keep = np.full(len(records) * _RECORD.itemsize, True)
    keep.view(_RECORD)["cigar"][records["cigar"] == 0] = 0
    return records.view(np.uint8)[keep].tobytes()


def _index_bins(start: Ints, stop: Ints) -> Ints:
    """The smallest bin of the index that holds each read (SAM specification, 5.3)."""
    bins = np.zeros(len(start), np.int64)
    for level in range(1, 6):
        shift = 29 - 3 * level
        fits = start >> shift == (stop - 1) >> shift
        bins[fits] = (8**level - 1) // 7 + (start[fits] >> shift)
    return bins
