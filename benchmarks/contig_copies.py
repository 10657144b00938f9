"""A genome's worth of simulated GAM reads, made quickly from copies of one chromosome."""

import re
import struct
from pathlib import Path

import numpy as np

from gam_tools.formats.alignments.batch import Batch
from gam_tools.formats.alignments.file import AlignmentFile
from gam_tools.formats.alignments.header import Header
from gam_tools.streams.bgzf import END_OF_FILE, bgzf_blocks
from gam_tools.streams.source import Source

_CONTIG_FIELD = 4  # where a BAM record has the lowest byte of its contig's number


def write_copies(simulation: Path, folder: Path, copies: int) -> None:
    """Writes bams/ and variants.vcf, with the simulation's chr1 as chr1, chr2 and so on."""
    names = [f"chr{number + 1}" for number in range(copies)]
    _copy_variants(simulation / "variants.vcf", folder / "variants.vcf", names)
    (folder / "bams").mkdir()
    for path in sorted(simulation.glob("bams/*.bam")):
        file = AlignmentFile(Source(path))
        batches = list(file.batches())
        content = [_header(file.header, names).packed()]
        content += [_moved(batch, contig) for contig in range(copies) for batch in batches]
        (folder / "bams" / path.name).write_bytes(bgzf_blocks(b"".join(content)) + END_OF_FILE)


def _copy_variants(original: Path, target: Path, names: list[str]) -> None:
    def copied(lines: re.Match[str]) -> str:
        return "".join(lines[0].replace("chr1", name) for name in names)

    contig_line_or_records = r"(?m)^##contig=.*\n|^chr1\t(?s:.*)"
    target.write_text(re.sub(contig_line_or_records, copied, original.read_text()))


def _header(original: Header, names: list[str]) -> Header:
    ((_, length),) = original.contigs
    lines = ["@HD\tVN:1.6\tSO:coordinate\n", *(f"@SQ\tSN:{name}\tLN:{length}\n" for name in names)]
    return Header.of("".join(lines).encode(), [(name.encode(), length) for name in names])


def _moved(batch: Batch, contig: int) -> bytes:
    """The records, on another contig."""
    data = np.frombuffer(batch.data, np.uint8).copy()
    data[batch.offset + _CONTIG_FIELD] = contig
    first, last = batch.offset[[0, -1]]
    (last_size,) = struct.unpack_from("<I", batch.data, last)
    return data[first : last + 4 + last_size].tobytes()
