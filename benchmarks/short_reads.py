"""Sorted BAMs of Hi-C and linked reads on one random chromosome, for measuring speed.

What decides the cost of reading is as in a NovaSeq run aligned by bwa: 2 x 150 bases at 30-fold
depth, binned qualities, Illumina's names, and the usual tags. No read is clipped or split.
"""

import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gam_tools.formats.alignments.header import Header
from gam_tools.model.arrays import Ints
from gam_tools.streams.bgzf import END_OF_FILE, bgzf_blocks

CONTIG = "chr1"
DEPTH = 30
READ_LENGTH = 150
SNVS_PER_KB = 0.8  # heterozygous ones; people have from 0.6 to 1

_LETTERS = np.frombuffer(b"ACGT", np.uint8)
_QUALITIES = {37: 0.92, 25: 0.05, 11: 0.03}  # NovaSeq's bins, and their usual shares
_QUALITY_STRINGS = 100_000  # far more than fit in a BGZF block, so reusing them saves no space
_MISREAD_SHARE = 0.3  # of the reads have a wrong base, which is 0.2% of the bases
_DUPLICATE_SHARE, _AMBIGUOUS_SHARE = 0.08, 0.05  # of the pairs; flagged, or with a MAPQ of 0
_INSERT_SIZES = (300, 500)
_SHORTEST_CONTACT = 500  # contacts fall as 1 / distance from here on
_MOLECULE_BASES, _PAIRS_PER_MOLECULE = 50_000, 30  # as from 10x Chromium
_BARCODES, _BARCODE_LENGTH = 1_500_000, 16
_RECORDS_PER_WRITE = 50_000
_NAME = b"A00228:279:HFWFVDMXX:1:1101:10000:10000\0"
_NAME_DIGITS = [21, 25, 26, 29, 30, 31, 32, 35, 36, 37, 38]  # of the lane, tile, x and y
_ALIGNER_TAGS = b"NMC\0MDZ150\0MCZ150M\0ASC\x96XSC\0RGZlibrary\0"
_SUBOPTIMAL_SCORE = _ALIGNER_TAGS.index(b"XSC") + 3


class Pairs(NamedTuple):
    left: Ints  # where each mate starts
    right: Ints
    haplotype: Ints
    barcode: Ints | None = None


def write_short_reads(folder: Path, assay: str, length: int, seed: int = 1) -> None:
    """Writes reads.bam, variants.vcf and reference.fa. `assay` is hic or linked."""
    rng = np.random.default_rng(seed)
    folder.mkdir(parents=True, exist_ok=True)
    haplotypes = _write_genome(folder, length, rng)
    count = DEPTH * length // (2 * READ_LENGTH)
    draw_pairs = _hic_pairs if assay == "hic" else _linked_pairs
    _write_bam(folder / "reads.bam", haplotypes, draw_pairs(count, length - READ_LENGTH, rng), rng)


def _write_genome(folder: Path, length: int, rng: np.random.Generator) -> Ints:
    """Returns the two haplotypes, with bases from 0 to 3."""
    reference = rng.integers(0, 4, length, np.uint8)
    site = np.unique(rng.integers(0, length, round(SNVS_PER_KB * length / 1000)))
    alt = (reference[site] + rng.integers(1, 4, len(site))) % 4
    haplotypes = np.stack([reference, reference])
    haplotypes[rng.integers(0, 2, len(site)), site] = alt
    text = _LETTERS[reference].tobytes().decode()
    lines = (text[at : at + 80] for at in range(0, length, 80))
    (folder / "reference.fa").write_text("\n".join([f">{CONTIG}", *lines, ""]))
    header = [
        "##fileformat=VCFv4.2",
        f"##contig=<ID={CONTIG},length={length}>",
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">',
        "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tSAMPLE",
    ]
    records = (
        f"{CONTIG}\t{at + 1}\t.\t{text[at]}\t{'ACGT'[base]}\t50\tPASS\t.\tGT\t0/1"
        for at, base in zip(site.tolist(), alt.tolist(), strict=True)
    )
    (folder / "variants.vcf").write_text("\n".join([*header, *records, ""]))
    return haplotypes


def _hic_pairs(count: int, last_start: int, rng: np.random.Generator) -> Pairs:
    log_distance = rng.uniform(np.log(_SHORTEST_CONTACT), np.log(last_start), count)
    distance = np.exp(log_distance).astype(np.int64)
    left = rng.integers(0, last_start - distance + 1)
    return Pairs(left, left + distance, rng.integers(0, 2, count))


def _linked_pairs(count: int, last_start: int, rng: np.random.Generator) -> Pairs:
    molecules = count // _PAIRS_PER_MOLECULE
    molecule = rng.integers(0, molecules, count)
    first_base = rng.integers(0, last_start - _MOLECULE_BASES - _INSERT_SIZES[1], molecules)
    left = first_base[molecule] + rng.integers(0, _MOLECULE_BASES, count)
    right = left + rng.integers(*_INSERT_SIZES, count) - READ_LENGTH
    whitelist = rng.integers(0, 4**_BARCODE_LENGTH, _BARCODES)
    barcode = rng.choice(whitelist, molecules)
    return Pairs(left, right, rng.integers(0, 2, molecules)[molecule], barcode[molecule])


def _write_bam(path: Path, haplotypes: Ints, pairs: Pairs, rng: np.random.Generator) -> None:
    count = len(pairs.left)
    windows = sliding_window_view(1 << haplotypes, READ_LENGTH, axis=1)
    shape = (_QUALITY_STRINGS, READ_LENGTH)
    qualities = rng.choice(list(_QUALITIES), shape, p=list(_QUALITIES.values())).astype(np.uint8)
    cluster = rng.integers(0, 10 ** len(_NAME_DIGITS), count)
    pair_flag = 0x400 * (rng.random(count) < _DUPLICATE_SHARE)
    mapq = 60 * (rng.random(count) >= _AMBIGUOUS_SHARE)
    starts = np.concatenate([pairs.left, pairs.right])
    order = np.argsort(starts)
    with path.open("wb") as file:
        file.write(bgzf_blocks(_header(haplotypes.shape[1])))
        for reads in np.array_split(order, len(order) // _RECORDS_PER_WRITE + 1):
            is_right, pair = np.divmod(reads, count)
            start, mate_start = starts[reads], starts[(reads + count) % (2 * count)]
            span = pairs.right[pair] - pairs.left[pair] + READ_LENGTH
            fields = [
                np.zeros(len(reads), "<i4"),
                start.astype("<i4"),
                np.full(len(reads), len(_NAME), "u1"),
                mapq[pair].astype("u1"),
                (4681 + (start >> 14)).astype("<u2"),  # the index's bin; htslib corrects it
                np.ones(len(reads), "<u2"),
                (np.where(is_right, 147, 99) | pair_flag[pair]).astype("<u2"),
                np.full(len(reads), READ_LENGTH, "<u4"),
                np.zeros(len(reads), "<i4"),
                mate_start.astype("<i4"),
                np.where(is_right, -span, span).astype("<i4"),
                _names(cluster[pair]),
                np.full(len(reads), READ_LENGTH << 4, "<u4"),
                _sequenced(windows[pairs.haplotype[pair], start], rng),
                qualities[rng.integers(0, _QUALITY_STRINGS, len(reads))],
                _aligner_tags(len(reads), rng),
            ]
            if pairs.barcode is not None:
                fields += _barcode_tags(pairs.barcode[pair], qualities, rng)
            file.write(bgzf_blocks(_records(fields)))
        file.write(END_OF_FILE)


def _header(length: int) -> bytes:
    text = f"@HD\tVN:1.6\tSO:coordinate\n@SQ\tSN:{CONTIG}\tLN:{length}\n"
    text += "@RG\tID:library\tSM:SAMPLE\n"
    return Header.of(text.encode(), [(CONTIG.encode(), length)]).packed()


def _records(fields: list[Ints]) -> bytes:
    """From the fields of section 4.2 of the SAM specification, each with a row for a record."""
    columns = [field.view(np.uint8).reshape(len(field), -1) for field in fields]
    size = sum(column.shape[1] for column in columns)
    return np.hstack([_repeated(struct.pack("<I", size), len(fields[0])), *columns]).tobytes()


def _repeated(text: bytes, rows: int) -> Ints:
    return np.tile(np.frombuffer(text, np.uint8), (rows, 1))


def _names(cluster: Ints) -> Ints:
    names = _repeated(_NAME, len(cluster))
    names[:, _NAME_DIGITS] = ord("0") + cluster[:, None] // 10 ** np.arange(len(_NAME_DIGITS)) % 10
    return names


def _sequenced(bases: Ints, rng: np.random.Generator) -> Ints:
    """With errors, and two bases to a byte."""
    misread = np.flatnonzero(rng.random(len(bases)) < _MISREAD_SHARE)
    place = rng.integers(0, READ_LENGTH, len(misread))
    bases[misread, place] = 1 << rng.integers(0, 4, len(misread))
    return bases[:, 0::2] << 4 | bases[:, 1::2]


def _aligner_tags(rows: int, rng: np.random.Generator) -> Ints:
    tags = _repeated(_ALIGNER_TAGS, rows)
    tags[:, _SUBOPTIMAL_SCORE] = rng.integers(0, 60, rows)
    return tags


def _barcode_tags(barcode: Ints, qualities: Ints, rng: np.random.Generator) -> list[Ints]:
    """As Long Ranger writes them: the barcode as it was read, its qualities, and as corrected."""
    rows = len(barcode)
    letters = _LETTERS[barcode[:, None] >> 2 * np.arange(_BARCODE_LENGTH) & 3]
    quality = qualities[rng.integers(0, _QUALITY_STRINGS, rows), :_BARCODE_LENGTH] + ord("!")
    raw = [_repeated(b"RXZ", rows), letters, _repeated(b"\0QXZ", rows), quality]
    return [*raw, _repeated(b"\0BXZ", rows), letters, _repeated(b"-1\0", rows)]
