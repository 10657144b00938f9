"""A tube's reads as a BAM. Every record has one size, so a whole file is one array (SAM specification, 4.2)."""

import io
import struct

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gam_tools.formats.bgzf import bgzf_writer
from gam_tools.model.arrays import Ints
from gam_tools.simulation.genome import SAMPLE, Genome, Stream
from gam_tools.simulation.library import READ_LENGTH, Reads, sequenced

_NAME_TEMPLATE = np.frombuffer(b"r000000000_hap0\0", np.uint8)
_SERIAL_DIGITS, _HOMOLOG_DIGIT = slice(1, 10), -2
_MAPPING_QUALITY = 42
_REVERSE = 16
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
        ("name", "u1", len(_NAME_TEMPLATE)),
        ("cigar", "<u4"),
        ("bases", "u1", (READ_LENGTH + 1) // 2),
        ("qualities", "u1", READ_LENGTH),
    ]
)


def bam_bytes(genome: Genome, reference: Ints, tube: int, reads: Reads) -> bytes:
    rng = Stream.BAM.of(genome.design, tube)
    file = io.BytesIO()
    with bgzf_writer(file) as stream:
        stream.write(_header(genome, genome.design.tube_name(tube)))
        stream.write(_records(genome, reference, reads, rng).tobytes())
    return file.getvalue()


def _header(genome: Genome, tube_name: str) -> bytes:
    def sized(text: str) -> bytes:
        return struct.pack("<I", len(text)) + text.encode()

    length = genome.design.length
    lines = [
        "@HD\tVN:1.6\tSO:coordinate",
        *(f"@SQ\tSN:{contig}\tLN:{length}" for contig in genome.contigs),
        f"@CO\tSimulated by gam-simulate: {tube_name} of sample {SAMPLE}\n",
    ]
    contigs = (sized(contig + "\0") + struct.pack("<I", length) for contig in genome.contigs)
    return b"".join([b"BAM\1", sized("\n".join(lines)), struct.pack("<I", len(genome.contigs)), *contigs])


def _records(genome: Genome, reference: Ints, reads: Reads, rng: np.random.Generator) -> np.ndarray:
    records = np.zeros(len(reads.place), _RECORD)
    records["block_size"] = _RECORD.itemsize - 4
    records["contig"], records["pos"] = np.divmod(reads.place, genome.design.length)
    records["bin"] = _index_bins(records["pos"])
    records["name_length"], records["name"] = len(_NAME_TEMPLATE), _names(reads.homolog)
    records["mapping_quality"] = _MAPPING_QUALITY
    records["flag"] = _REVERSE * rng.integers(0, 2, len(records))
    records["mate"] = (-1, -1, 0)
    records["read_length"], records["cigar_operations"], records["cigar"] = READ_LENGTH, 1, READ_LENGTH << 4
    bases, records["qualities"] = _bases_and_qualities(genome, reference, reads, rng)
    codes = 1 << bases
    records["bases"] = codes[:, 0::2] << 4
    records["bases"][:, : READ_LENGTH // 2] |= codes[:, 1::2]
    return records


def _bases_and_qualities(genome: Genome, reference: Ints, reads: Reads, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """The calls over SNVs were drawn before, so that the observations are the same with and without BAMs."""
    bases, qualities = sequenced(sliding_window_view(reference, READ_LENGTH)[reads.place].ravel(), rng)
    over_site = reads.call_read * READ_LENGTH + genome.place[reads.call_site] - reads.place[reads.call_read]
    bases[over_site], qualities[over_site] = reads.call_base, reads.call_quality
    return bases.reshape(-1, READ_LENGTH), qualities.reshape(-1, READ_LENGTH)


def _names(homolog: Ints) -> Ints:
    names = np.tile(_NAME_TEMPLATE, (len(homolog), 1))
    powers = 10 ** np.arange(_SERIAL_DIGITS.stop - _SERIAL_DIGITS.start)[::-1]
    names[:, _SERIAL_DIGITS] += (np.arange(1, len(homolog) + 1)[:, None] // powers % 10).astype(np.uint8)
    names[:, _HOMOLOG_DIGIT] += homolog.astype(np.uint8) + 1
    return names


def _index_bins(start: Ints) -> Ints:
    """The smallest bin of the index that holds each read (SAM specification, 5.3)."""
    bins = np.zeros(len(start), np.int64)
    for level in range(1, 6):
        shift = 29 - 3 * level
        fits = start >> shift == (start + READ_LENGTH - 1) >> shift
        bins[fits] = (8**level - 1) // 7 + (start[fits] >> shift)
    return bins
