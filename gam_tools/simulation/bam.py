"""A tube's reads as a BAM, made as one array of records (SAM specification, 4.2)."""

import numpy as np

from gam_tools.formats.alignments.batch import Flag
from gam_tools.model.arrays import Ints
from gam_tools.simulation.genome import SAMPLE
from gam_tools.simulation.layout import Layout
from gam_tools.simulation.reads import NAME_LENGTH, READ_LENGTH, Alignments, Sequences
from gam_tools.streams.bgzf import END_OF_FILE, bgzf_blocks

_MAPPING_QUALITY = 42  # the highest that bowtie2 gives
_UNMAPPED_BIN = 4680  # the bin of position -1
_MATCH, _INSERTION, _DELETION, _SOFT_CLIP = 0, 1, 2, 4  # CIGAR operations
_MOST_OPERATIONS = 3  # a match, one indel, and a match
_FIELD_BYTES = 4  # of `block_size`, and of each CIGAR operation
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
    records = _packed(_records(layout, aligned, sequences))
    return bgzf_blocks(_header(layout, tube_name) + records) + END_OF_FILE


def _header(layout: Layout, tube_name: str) -> bytes:
    lines = [
        "@HD\tVN:1.6\tSO:coordinate",
        *(f"@SQ\tSN:{contig}\tLN:{length}" for contig, length in layout.lengths.items()),
        f"@CO\tSimulated by gam-simulate: {tube_name} of sample {SAMPLE}\n",
    ]
    fields = [b"BAM\1", _with_length("\n".join(lines)), _uint32(len(layout.contigs))]
    for contig, length in layout.lengths.items():
        fields += [_with_length(contig + "\0"), _uint32(length)]
    return b"".join(fields)


def _uint32(number: int) -> bytes:
    return number.to_bytes(4, "little")


def _with_length(text: str) -> bytes:
    return _uint32(len(text.encode())) + text.encode()


def _records(layout: Layout, aligned: Alignments, sequences: Sequences) -> np.ndarray:
    records = np.zeros(len(sequences.names), _RECORD)
    mapped, unmapped = np.split(records, [len(aligned.start)])

    contig, pos = layout.locate(aligned.start)
    mapped["contig"], mapped["pos"] = contig, pos
    mapped["bin"] = _index_bins(pos, pos + aligned.stop - aligned.start)
    mapped["mapping_quality"] = _MAPPING_QUALITY
    mapped["cigar"] = _cigars(aligned)
    mapped["flag"] = Flag.REVERSE * sequences.is_reverse[: len(mapped)]

    unmapped["contig"] = unmapped["pos"] = -1
    unmapped["bin"] = _UNMAPPED_BIN
    unmapped["flag"] = Flag.UNMAPPED

    records["cigar_operations"] = np.count_nonzero(records["cigar"], axis=1)
    unused_operations = _MOST_OPERATIONS - records["cigar_operations"]
    records["block_size"] = _RECORD.itemsize - _FIELD_BYTES * (1 + unused_operations)
    records["name_length"] = NAME_LENGTH + 1
    records["name"][:, :-1] = sequences.names
    records["mate"] = (-1, -1, 0)  # no contig, no position, no template length
    records["read_length"] = READ_LENGTH
    records["qualities"] = sequences.qualities
    base_codes = 1 << sequences.bases  # A, C, G and T are 1, 2, 4 and 8, two to a byte
    records["bases"] = base_codes[:, 0::2] << 4
    records["bases"][:, : READ_LENGTH // 2] |= base_codes[:, 1::2]
    return records


def _cigars(aligned: Alignments) -> Ints:
    """Three operations per read; unused ones are 0. An insertion that ends a read is clipped."""
    before, change = aligned.bases_before_indel, aligned.length_change
    after = READ_LENGTH - before - aligned.inserted
    insertion = aligned.inserted << 4 | np.where(after, _INSERTION, _SOFT_CLIP)
    deletion = -change << 4 | _DELETION
    indel = np.select([change > 0, change < 0], [insertion, deletion])
    return np.column_stack([before << 4 | _MATCH, indel, after << 4 | _MATCH])


def _packed(records: np.ndarray) -> bytes:
    """The records' bytes, without the unused CIGAR operations."""
    keep_byte = np.full(len(records) * _RECORD.itemsize, True)
    keep_byte.view(_RECORD)["cigar"][records["cigar"] == 0] = 0
    return records.view(np.uint8)[keep_byte].tobytes()


def _index_bins(start: Ints, stop: Ints) -> Ints:
    """The smallest bin of the index that holds each read (SAM specification, 5.3)."""
    bins = np.zeros(len(start), np.int64)
    for level in range(1, 6):
        bin_bits = 29 - 3 * level  # level 0 is one bin of 2^29 bases; each level has 8 times more
        first_bin = (8**level - 1) // 7
        fits = start >> bin_bits == (stop - 1) >> bin_bits
        bins[fits] = first_bin + (start[fits] >> bin_bits)
    return bins
