"""SAM and CRAM, decoded by htslib and handed on as unpacked BAM, so that one kernel serves every format."""

import itertools
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

import pysam

from gam_tools.errors import DataError, quoted
from gam_tools.formats.alignments.blocks import unpacked_chunks
from gam_tools.formats.alignments.header import read_header
from gam_tools.formats.fasta import Reference
from gam_tools.formats.scratch import scratch_path
from gam_tools.formats.source import Source
from gam_tools.formats.text import decoded, text_lines

_BASES_PER_CHUNK = 1 << 22
_CRAM_END_BYTES = 38
_MOST_BAM_POSITION = (1 << 31) - 2


def sam_chunks(source: Source) -> Iterator[bytes]:
    pysam.set_verbosity(0)  # faults are reported here, in one line
    lines, text = text_lines(source), []
    for number, line in lines:
        if not line.startswith(b"@"):
            lines = itertools.chain([(number, line)], lines)
            break
        text.append(decoded(line).rstrip() + "\n")
    try:
        header = pysam.AlignmentHeader.from_text("".join(text))
    except (ValueError, KeyError, OverflowError) as error:
        raise DataError(source, f"has a header that is not valid SAM ({error})") from error
    return _as_bam(header, _parsed(lines, header, source), source)


def _parsed(
    lines: Iterable[tuple[int, bytes]], header: pysam.AlignmentHeader, source: Source
) -> Iterator[pysam.AlignedSegment]:
    for number, line in lines:
        try:
            record = pysam.AlignedSegment.fromstring(decoded(line).rstrip(), header)
        except ValueError as error:
            raise DataError(source, f"is not a valid SAM record: {quoted(line)}", number) from error
        if record.reference_id < 0 <= record.reference_start and (contig := line.split(b"\t")[2]) != b"*":
            raise DataError(source, f"contig {quoted(contig)} has no @SQ line in the header", number)
        if record.reference_start > _MOST_BAM_POSITION:
            raise DataError(
                source, f"the position is above {_MOST_BAM_POSITION + 1:,}, the most that BAM holds", number
            )
        yield record


def cram_chunks(source: Source, reference: Reference | None) -> Iterator[bytes]:
    pysam.set_verbosity(0)
    _stay_offline()
    with source.path.open("rb") as raw:
        raw.seek(max(0, raw.seek(0, os.SEEK_END) - _CRAM_END_BYTES))
        if b"EOF" not in raw.read():
            raise DataError(source, "is truncated: the CRAM end-of-file marker is missing")
    try:
        file = pysam.AlignmentFile(
            str(source.path), "rc", check_sq=False, reference_filename=str(reference.path) if reference else None
        )
    except (OSError, ValueError) as error:
        raise DataError(source, f"is a damaged CRAM ({error})") from error
    try:
        yield from _as_bam(file.header, _decoded_cram(file, source, reference), source)
    finally:
        with suppress(OSError):  # it repeats a failure to decode
            file.close()


def _decoded_cram(
    file: pysam.AlignmentFile, source: Source, reference: Reference | None
) -> Iterator[pysam.AlignedSegment]:
    try:
        yield from file.fetch(until_eof=True)
    except OSError as error:
        if reference is None:
            raise DataError(source, "is a CRAM that needs its reference: give the FASTA with --reference") from error
        raise DataError(source, f"is damaged, or was made with another --reference than {reference}") from error


def _stay_offline() -> None:
    """htslib would fetch a missing reference from any server that REF_PATH names."""
    if re.search(r"(?i)(^|[:=])(https?|ftps?|s3|gs):", os.environ.get("REF_PATH") or "http:"):
        os.environ["REF_PATH"] = os.devnull


def _as_bam(header: pysam.AlignmentHeader, records: Iterator[pysam.AlignedSegment], source: Source) -> Iterator[bytes]:
    """pysam writes only to files, so the records pass through a small one, a few at a time."""
    path = scratch_path(".bam")
    try:
        pysam.AlignmentFile(str(path), "wb0", header=header).close()
        yield from unpacked_chunks(Source(path))
        is_last = False
        while not is_last:
            with pysam.AlignmentFile(str(path), "wb0", header=header) as file:
                is_last = _write_some(file, records)
            chunks = unpacked_chunks(Source(path))
            _, data, end = read_header(chunks, source)
            yield data[end:]
            yield from chunks
    finally:
        path.unlink(missing_ok=True)


def _write_some(file: pysam.AlignmentFile, records: Iterator[pysam.AlignedSegment]) -> bool:
    """Whether the records ran out."""
    bases = 0
    for record in records:
        file.write(record)
        bases += record.query_length or 100
        if bases >= _BASES_PER_CHUNK:
            return False
    return True
