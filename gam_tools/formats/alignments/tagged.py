"""BAM and CRAM files written again with haplotype tags, and their indexes."""

import itertools
import logging
import re
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from gam_tools import __version__
from gam_tools.errors import DataError, examples
from gam_tools.formats.alignments.batch import Batch
from gam_tools.formats.alignments.header import Header
from gam_tools.formats.fasta import Reference
from gam_tools.kernels.retag import retagged
from gam_tools.model.arrays import Ints
from gam_tools.storage.scratch import scratch_path
from gam_tools.streams.bgzf import END_OF_FILE, bgzf_blocks
from gam_tools.streams.output import is_stream, open_output, remove_when_done, staged

log = logging.getLogger(__name__)

_BAI_LIMIT = 1 << 29  # a longer contig needs a CSI index
# Java's htsjdk was late to support version 3.1. MD and NM are stored, so they stay as they were.
_CRAM = "cram,version=3.0,store_md=1,store_nm=1"
_PROGRAM = b"gam-haplotag"
_samtools_lock = threading.Lock()  # samtools inside pysam keeps its state in globals


def tagged_blocks(records: Batch, haplotype: Ints, phase_set: Ints, source: object) -> bytes:
    """The records as BGZF, less any HP, PS and PC; with new tags where `haplotype` is not 0."""
    tags = haplotype.astype(np.uint8), phase_set.astype(np.uint32)
    data = retagged(records.data, records.offset, *tags)
    if data is None:
        raise DataError(source, "is damaged: the tags of a record cannot be read")
    return bgzf_blocks(data)


def with_program(header: Header, command: str | None) -> Header:
    """The header with a @PG line for this run after each last program, as samtools adds them."""
    lines = header.text.splitlines()
    if not any(line.startswith(b"@SQ\t") for line in lines):  # BAM may list them in binary alone
        lines += [f"@SQ\tSN:{name}\tLN:{length}".encode() for name, length in header.contigs]
    programs, followed = header.values(b"PG", b"ID"), set(header.values(b"PG", b"PP"))
    last_programs = [name for name in dict.fromkeys(programs) if name not in followed]
    numbered = (b"%s.%d" % (_PROGRAM, number) for number in itertools.count(1))
    taken = {*programs, *followed}
    free_names = (name for name in itertools.chain([_PROGRAM], numbered) if name not in taken)
    printable = "".join(letter if letter.isprintable() else " " for letter in command or "")
    for previous in last_programs or programs[-1:] or [b""]:
        fields = {b"ID": next(free_names), b"PN": _PROGRAM, b"PP": previous}
        fields |= {b"VN": __version__.encode(), b"CL": printable.encode()}
        lines.append(b"@PG" + b"".join(b"\t%s:%s" % field for field in fields.items() if field[1]))
    return replace(header, text=b"\n".join([*lines, b""]))


class BamWriter:
    """Takes records that are already packed, and notes whether they come sorted."""

    def __init__(self, stream: BinaryIO, header: Header) -> None:
        self._stream, self._last_place = stream, 0
        self.is_sorted = not re.match(rb"@HD.*\tSO:queryname", header.text)
        stream.write(bgzf_blocks(header.packed()))

    def write(self, records: Batch, blocks: bytes) -> None:
        self._stream.write(blocks)
        if self.is_sorted and len(records):
            place = records.contig.astype(np.int64) << 32 | records.start + 1
            place[records.contig < 0] = np.iinfo(np.int64).max  # unplaced records come last
            self.is_sorted = bool(place[0] >= self._last_place and np.all(place[1:] >= place[:-1]))
            self._last_place = int(place[-1])


@contextmanager
def open_alignments(
    output: Path, header: Header, reference: Reference | None
) -> Iterator[BamWriter]:
    """CRAM if the name ends in .cram, and else BAM. A sorted file, unlike a stream, is indexed."""
    is_cram = output.suffix.lower() == ".cram"
    with _open_cram(output, header, reference) if is_cram else open_bam(output, header) as writer:
        yield writer


@contextmanager
def open_bam(output: Path, header: Header) -> Iterator[BamWriter]:
    if is_stream(output):
        with open_output(output, binary=True) as stream:
            yield BamWriter(stream, header)
            stream.write(END_OF_FILE)
        return
    with staged(output) as temporary:
        with temporary.open("wb") as file:
            yield (writer := BamWriter(file, header))
            file.write(END_OF_FILE)
        indexes = [output.with_name(output.name + suffix) for suffix in (".bai", ".csi")]
        if writer.is_sorted:
            needs_csi = any(length >= _BAI_LIMIT for _, length in header.contigs)
            _index(temporary, indexes.pop(needs_csi))
        for outdated in indexes:
            remove_when_done(outdated)


@contextmanager
def _open_cram(output: Path, header: Header, reference: Reference | None) -> Iterator[BamWriter]:
    """htslib encodes it from a BAM under TMPDIR."""
    encoding, bam = _cram_encoding(output, header, reference), scratch_path(".bam")
    index = output.with_name(output.name + ".crai")
    with staged(output) as temporary:
        try:
            with bam.open("wb") as file:
                yield (writer := BamWriter(file, header))
                file.write(END_OF_FILE)
            with _plain_name(temporary) as cram:
                _samtools(output, "view", "--no-PG", *encoding, "-o", cram, str(bam))
                if reference and "-T" in encoding and reference.path != reference.source.path:
                    _name_reference(output, cram, reference)
        finally:
            bam.unlink(missing_ok=True)
        if writer.is_sorted and not is_stream(output):
            _index(temporary, index)
        else:
            remove_when_done(index)


def _cram_encoding(output: Path, header: Header, reference: Reference | None) -> list[str]:
    if reference is None:
        log.info(
            "%s will hold every base, since no --reference is given; with one it is smaller", output
        )
        return ["-O", f"{_CRAM},no_ref=1"]
    lengths = reference.lengths()
    if lacking := [name for name, length in header.contigs if lengths.get(name) != length]:
        log.warning(
            "%s will hold every base, since %s lacks these contigs of the reads: %s",
            output,
            reference,
            examples(lacking),
        )
        return ["-O", f"{_CRAM},no_ref=1"]
    return ["-O", _CRAM, "-T", str(reference.path)]


def _name_reference(output: Path, cram: str, reference: Reference) -> None:
    """Readers find the FASTA by the path that htslib noted, which was a temporary one."""
    import pysam

    header = scratch_path(".sam")
    with pysam.AlignmentFile(cram, check_sq=False) as file:
        text = str(file.header).encode(errors="surrogateescape")
    temporary, lasting = b"\tUR:%s" % reference.path, b"\tUR:%s" % reference.source.path
    header.write_bytes(text.replace(temporary, lasting))
    with suppress(DataError):  # a far longer path may not fit; readers must then be given the FASTA
        _samtools(output, "reheader", "--no-PG", "--in-place", str(header), cram)


def _index(alignments: Path, index: Path) -> None:
    made = scratch_path(index.suffix)
    with staged(index) as temporary, _plain_name(alignments) as name:
        _samtools(index, "index", *["-c"] * (index.suffix == ".csi"), name, str(made))
        shutil.move(made, temporary)


@contextmanager
def _plain_name(file: Path) -> Iterator[str]:
    """pysam takes only names that are UTF-8."""
    link = scratch_path(file.suffix)
    link.symlink_to(file)
    try:
        yield str(link)
    finally:
        link.unlink()


def _samtools(output: Path, command: str, *words: str) -> None:
    import pysam

    with _samtools_lock:
        try:
            getattr(pysam, command)(*words, catch_stdout=False)
        except pysam.SamtoolsError as error:
            causes = "a disk is full, or htslib rejects a record or the reference"
            raise DataError(output, f"cannot be written: {causes}") from error
