"""SAM, parsed by htslib and handed on as uncompressed BAM, so that one kernel serves all."""

import itertools
from collections.abc import Iterable, Iterator

import pysam

from gam_tools.errors import DataError, quoted
from gam_tools.formats.alignments.blocks import Chunk, inflated_chunks
from gam_tools.formats.alignments.header import read_header
from gam_tools.storage.scratch import scratch_path
from gam_tools.streams.source import Source
from gam_tools.streams.text import decoded, text_lines

_BASES_PER_CHUNK = 1 << 22  # a few megabytes of BAM
_BASES_IF_UNSTATED = 100  # so that records without a sequence also fill a chunk
_NO_HEADER = "no @SQ line comes before this record; samtools view keeps the header if given -h"
_MANDATORY_FIELDS = 11
_MOST_POSITION = (1 << 31) - 1  # 1-based; BAM has 32 bits and a sign for it


def sam_chunks(source: Source) -> Iterator[Chunk]:
    pysam.set_verbosity(0)  # faults are reported here, in one line
    lines, text = text_lines(source), []
    for number, line in lines:
        if not line.startswith(b"@"):
            lines = itertools.chain([(number, line)], lines)
            break
        text.append(decoded(_without_padding(line)) + "\n")
    try:
        header = pysam.AlignmentHeader.from_text("".join(text))
    except (ValueError, KeyError, OverflowError) as error:
        raise DataError(source, f"has a header that is not valid SAM ({error})") from error
    return _as_bam(header, _parsed(lines, header, source), source)


def _without_padding(line: bytes) -> bytes:
    """Trailing white space is kept after a comment or a text. Elsewhere, an editor left it."""
    trimmed = line.rstrip()
    if len(trimmed) == len(line) or line.startswith(b"@CO\t"):
        return line
    fields = trimmed.split(b"\t")
    if line.startswith(b"@"):
        is_text = fields[0] != b"@HD" and not fields[-1].startswith((b"SN:", b"LN:", b"M5:"))
    else:
        is_text = len(fields) > _MANDATORY_FIELDS and fields[-1][2:5] in (b":Z:", b":A:")
    return trimmed + line[len(trimmed) :].partition(b"\t")[0] if is_text else trimmed


def _parsed(
    lines: Iterable[tuple[int, bytes]], header: pysam.AlignmentHeader, source: Source
) -> Iterator[pysam.AlignedSegment]:
    for number, line in lines:
        try:
            record = pysam.AlignedSegment.fromstring(decoded(_without_padding(line)), header)
        except ValueError as error:
            cause = f"is not a valid SAM record: {quoted(line)}"
            raise DataError(source, cause if header.nreferences else _NO_HEADER, number) from error
        lacks_contig = record.reference_id < 0 <= record.reference_start
        if lacks_contig and (contig := line.split(b"\t")[2]) != b"*":
            cause = f"contig {quoted(contig)} has no @SQ line in the header"
            raise DataError(source, cause, number)
        if record.reference_start >= _MOST_POSITION:
            cause = f"the position is above {_MOST_POSITION:,}, the most that BAM holds"
            raise DataError(source, cause, number)
        yield record


def _as_bam(
    header: pysam.AlignmentHeader, records: Iterator[pysam.AlignedSegment], source: Source
) -> Iterator[Chunk]:
    """pysam writes only to files, so the records pass through a small one, a few at a time."""
    path = scratch_path(".bam")
    try:
        pysam.AlignmentFile(str(path), "wb0", header=header).close()
        yield from inflated_chunks(Source(path))
        is_last = False
        while not is_last:
            with pysam.AlignmentFile(str(path), "wb0", header=header) as file:
                is_last = _write_some(file, records)
            chunks = inflated_chunks(Source(path))
            _, after_header = read_header(chunks, source)
            yield after_header
            yield from chunks
    finally:
        path.unlink(missing_ok=True)


def _write_some(file: pysam.AlignmentFile, records: Iterator[pysam.AlignedSegment]) -> bool:
    """Returns whether the records ran out."""
    bases = 0
    for record in records:
        file.write(record)
        bases += record.query_length or _BASES_IF_UNSTATED
        if bases >= _BASES_PER_CHUNK:
            return False
    return True
