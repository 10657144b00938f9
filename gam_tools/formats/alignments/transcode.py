"""SAM and CRAM, decoded by htslib and handed on as unpacked BAM, so that one kernel serves every format."""

import itertools
import os
import re
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import pysam

from gam_tools.errors import DataError, quoted
from gam_tools.formats.alignments.blocks import unpacked_chunks
from gam_tools.formats.alignments.header import read_header
from gam_tools.formats.alignments.index import index_path
from gam_tools.formats.fasta import Reference
from gam_tools.model.regions import Regions
from gam_tools.storage.scratch import scratch_path
from gam_tools.streams.source import Source
from gam_tools.streams.text import decoded, text_lines

_BASES_PER_CHUNK = 1 << 22
_NO_HEADER = "no @SQ line comes before this record; samtools view keeps the header if given -h"
_CRAM_END_BYTES = 38
_MANDATORY_FIELDS = 11
_MOST_BAM_POSITION = (1 << 31) - 2
_dispensable: set[frozenset[str]] = set()  # missing references without which a CRAM has been decoded


def sam_chunks(source: Source) -> Iterator[bytes]:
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
    """White space at the end of a line belongs to a comment or a text; after anything else, an editor left it."""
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
            cause = f"is not a valid SAM record: {quoted(line)}" if header.nreferences else _NO_HEADER
            raise DataError(source, cause, number) from error
        if record.reference_id < 0 <= record.reference_start and (contig := line.split(b"\t")[2]) != b"*":
            raise DataError(source, f"contig {quoted(contig)} has no @SQ line in the header", number)
        if record.reference_start > _MOST_BAM_POSITION:
            raise DataError(
                source, f"the position is above {_MOST_BAM_POSITION + 1:,}, the most that BAM holds", number
            )
        yield record


def cram_chunks(source: Source, reference: Reference | None, regions: Regions | None) -> Iterator[bytes]:
    pysam.set_verbosity(0)
    _stay_offline()
    with source.path.open("rb") as raw:
        raw.seek(max(0, raw.seek(0, os.SEEK_END) - _CRAM_END_BYTES))
        if b"EOF" not in raw.read():
            raise DataError(source, "is truncated: the CRAM end-of-file marker is missing")
    index = index_path(source.path, ".crai") if regions else None
    paths = {"reference_filename": reference and reference.path, "index_filename": index}
    given: dict[str, Any] = {option: str(path) for option, path in paths.items() if path}
    try:
        file = pysam.AlignmentFile(str(source.path), "rc", check_sq=False, **given)
    except (OSError, ValueError) as error:
        raise DataError(source, f"is a damaged CRAM, or has a damaged index ({error})") from error
    try:
        yield from _as_bam(file.header, _decoded(file, source, reference, regions if index else None), source)
    finally:
        with suppress(OSError):  # it repeats a failure to decode
            file.close()


def _decoded(
    file: pysam.AlignmentFile, source: Source, reference: Reference | None, regions: Regions | None
) -> Iterator[pysam.AlignedSegment]:
    try:
        if reference is None:
            _try_without_reference(source, str(file.header))
        if regions is None:
            yield from file.fetch(until_eof=True)
            return
        for contig, length in zip(file.references, file.lengths, strict=True):
            if ranges := [(max(first, 1), min(last, length)) for first, last in regions.on(contig) if first <= length]:
                yield from file.fetch(contig, min(ranges)[0] - 1, max(last for _, last in ranges))
    except OSError as error:
        if reference is None:
            raise DataError(source, "is a CRAM that needs its reference: give the FASTA with --reference") from error
        raise DataError(source, f"is damaged, or was made with another --reference than {reference}") from error


def _try_without_reference(source: Source, header: str) -> None:
    """Where the FASTA that the header names is gone, htslib says so on standard error whatever its verbosity.

    The CRAM may not need it, so another process, whose messages are dropped, finds out.
    """
    named = frozenset(re.findall(r"\tUR:(?:file:)?([^\t\n]+)", header))
    if named not in _dispensable and not all(map(os.path.exists, named)):
        script = "import sys, pysam; next(pysam.AlignmentFile(sys.argv[1]).fetch(until_eof=True), None)"
        if subprocess.run([sys.executable, "-P", "-c", script, source.path], capture_output=True).returncode:
            raise OSError("the first record cannot be decoded")
        _dispensable.add(named)


def _stay_offline() -> None:
    """htslib would fetch a missing reference from any server that REF_PATH names."""
    if re.search(r"(?i)(^|[:=])(https?|ftps?|s3|gs):", os.environ.get("REF_PATH") or "http:"):
        os.environ["REF_PATH"] = os.devnull


def _as_bam(header: pysam.AlignmentHeader, records: Iterator[pysam.AlignedSegment], source: Source) -> Iterator[bytes]:
    """pysam writes only to files, so the records pass through a small one, a few at a time."""
    path = scratch_path(f"-{os.getpid()}.bam")  # forked workers count alike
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
