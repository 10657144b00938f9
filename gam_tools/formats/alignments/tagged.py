"""BAM files written again with haplotype tags, and their indexes."""

import itertools
import re
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from gam_tools import __version__
from gam_tools.errors import DataError
from gam_tools.formats.alignments.batch import Batch
from gam_tools.formats.alignments.header import Header
from gam_tools.formats.bgzf import END_OF_FILE, bgzf_blocks
from gam_tools.formats.output import is_stream, open_output, remove_when_done, staged
from gam_tools.formats.scratch import scratch_path
from gam_tools.kernels.retag import retagged
from gam_tools.model.arrays import Ints

_BAI_LIMIT = 1 << 29
_PROGRAM = "gam-haplotag"
_indexing = threading.Lock()  # samtools inside pysam keeps its state in globals


def tagged_blocks(records: Batch, haplotype: Ints, phase_set: Ints, source: object) -> bytes:
    """The records as BGZF, less any old HP, PS and PC, and with a new HP and PS where the haplotype is not 0."""
    data = retagged(records.data, records.offset, haplotype.astype(np.uint8), phase_set.astype(np.uint32))
    if data is None:
        raise DataError(source, "is damaged: the tags of a record cannot be read")
    return bgzf_blocks(data)


def with_program(header: Header, command: str | None) -> Header:
    """The header with a @PG line for this run, which follows the last one."""
    lines = header.text.splitlines()
    if not any(line.startswith(b"@SQ\t") for line in lines):  # BAM may list its contigs in binary alone
        lines += [f"@SQ\tSN:{name}\tLN:{length}".encode() for name, length in header.contigs]
    earlier = [
        found[1].decode(errors="replace") for line in lines if (found := re.match(rb"@PG.*?\tID:([^\t]*)", line))
    ]
    names = itertools.chain([_PROGRAM], (f"{_PROGRAM}.{number}" for number in itertools.count(1)))
    fields = {
        "ID": next(name for name in names if name not in earlier),
        "PN": _PROGRAM,
        "PP": earlier[-1] if earlier else None,
        "VN": __version__,
        "CL": "".join(letter if letter.isprintable() else " " for letter in command or ""),
    }
    program = "@PG" + "".join(f"\t{key}:{value}" for key, value in fields.items() if value)
    return replace(header, text=b"\n".join([*lines, program.encode(), b""]))


class BamWriter:
    """Takes records that are already packed, and notes whether they come sorted."""

    def __init__(self, stream: BinaryIO, header: Header) -> None:
        self._stream, self._last_place = stream, 0
        self.is_sorted = not re.match(rb"@HD.*\tSO:queryname", header.text)
        stream.write(bgzf_blocks(header.packed()))

    def write(self, records: Batch, blocks: bytes) -> None:
        self._stream.write(blocks)
        if self.is_sorted and len(records):
            unplaced = np.iinfo(np.int64).max
            place = np.where(records.contig < 0, unplaced, records.contig.astype(np.int64) << 32 | records.start + 1)
            self.is_sorted = bool(place[0] >= self._last_place and np.all(place[1:] >= place[:-1]))
            self._last_place = int(place[-1])


@contextmanager
def open_bam(output: Path, header: Header) -> Iterator[BamWriter]:
    """A sorted file gets an index, unless it goes to a stream."""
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


def _index(bam: Path, index: Path) -> None:
    import pysam

    link, made = scratch_path(".bam"), scratch_path(index.suffix)  # pysam takes only names that are UTF-8
    link.symlink_to(bam)
    with staged(index) as temporary, _indexing:
        try:
            pysam.index("-c" if index.suffix == ".csi" else "-b", str(link), str(made), catch_stdout=False)
        except pysam.SamtoolsError as error:
            raise DataError(index, "cannot be written: TMPDIR is full, or htslib rejects a record") from error
        finally:
            link.unlink()
        shutil.move(made, temporary)
