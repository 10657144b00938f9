"""CRAM, decoded by htslib and handed on as uncompressed BAM, so that one kernel serves all."""

import ctypes
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pysam

from gam_tools.errors import DataError
from gam_tools.formats.alignments import htslib
from gam_tools.formats.alignments.blocks import CHUNK_BYTES, Chunk
from gam_tools.formats.alignments.header import Header
from gam_tools.formats.alignments.index import index_path
from gam_tools.formats.fasta import Reference
from gam_tools.kernels.cram import next_records
from gam_tools.model.regions import Regions
from gam_tools.streams.source import Source

_END_MARKER_BYTES = 38  # section 9 of the CRAM specification
_MOST_CONTIG_LENGTH = (1 << 32) - 1  # in a BAM header
_dispensable: set[frozenset[bytes]] = set()  # missing references that a CRAM did not need

_Query = tuple[int, int, int]  # a contig's number, and a 0-based start and end
_EVERYTHING = (htslib.HTS_IDX_REST, 0, 0)


def cram_chunks(
    source: Source,
    reference: Reference | None,
    regions: Regions | None,
    threads: int,
    computes_tags: bool,
) -> Iterator[Chunk]:
    pysam.set_verbosity(0)  # faults are reported here, in one line
    _stay_offline()
    _require_end_marker(source)
    index_file = index_path(source.path, ".crai") if regions else None
    index = None
    with ExitStack() as stack:
        try:
            file = stack.enter_context(_opened(source.path, reference, threads, computes_tags))
            header = _header(file)
            if index_file:
                index = stack.enter_context(_index(file, source.path, index_file))
        except OSError as error:
            raise DataError(source, "is a damaged CRAM, or has a damaged index") from error
        yield Chunk(header.packed())
        try:
            if reference is None:
                _try_without_reference(source, header)
            for query in _queries(header, regions) if regions and index else [_EVERYTHING]:
                yield from _decoded(file, index, query)
        except OSError as error:
            raise DataError(source, _why_undecodable(reference)) from error


def _why_undecodable(reference: Reference | None) -> str:
    if reference is None:
        return "is a CRAM that needs its reference: give the FASTA with --reference"
    return f"is damaged, or was made with another --reference than {reference}"


def _require_end_marker(source: Source) -> None:
    with source.path.open("rb") as raw:
        raw.seek(max(0, raw.seek(0, os.SEEK_END) - _END_MARKER_BYTES))
        if b"EOF" not in raw.read():
            raise DataError(source, "is truncated: the CRAM end-of-file marker is missing")


@contextmanager
def _owned(pointer: int | None, free: Callable[[int], object]) -> Iterator[int]:
    """Something that htslib has made, or has failed to make."""
    if not pointer:
        raise OSError("htslib cannot read the file")
    try:
        yield pointer
    finally:
        free(pointer)


@contextmanager
def _opened(
    path: Path, reference: Reference | None, threads: int, computes_tags: bool
) -> Iterator[int]:
    with _owned(htslib.hts_open(bytes(path), b"r"), htslib.hts_close) as file:
        if reference and htslib.hts_set_fai_filename(file, bytes(reference.path)):
            raise OSError("htslib cannot read the reference")
        options = ctypes.c_void_p()
        if not computes_tags:
            htslib.hts_opt_add(ctypes.byref(options), b"decode_md=0")
        if threads > 1:
            htslib.hts_opt_add(ctypes.byref(options), b"nthreads=%d" % threads)
        htslib.hts_opt_apply(file, options)
        htslib.hts_opt_free(options)
        yield file


@contextmanager
def _index(file: int, path: Path, index_file: Path) -> Iterator[int]:
    loaded = htslib.sam_index_load2(file, bytes(path), bytes(index_file))
    with _owned(loaded, htslib.hts_idx_destroy) as index:
        yield index


def _header(file: int) -> Header:
    with _owned(htslib.sam_hdr_read(file), htslib.sam_hdr_destroy) as header:
        numbers = range(htslib.sam_hdr_nref(header))
        names = [htslib.sam_hdr_tid2name(header, number) for number in numbers]
        lengths = [htslib.sam_hdr_tid2len(header, number) for number in numbers]
        if not all(0 <= length <= _MOST_CONTIG_LENGTH for length in lengths):
            raise OSError("a contig's length does not fit in BAM")
        return Header.of(htslib.sam_hdr_str(header) or b"", list(zip(names, lengths, strict=True)))


def _queries(header: Header, regions: Regions) -> list[_Query]:
    """One for each contig, around all its regions, so that no record comes twice."""
    queries = []
    for number, (contig, length) in enumerate(header.contigs):
        if ranges := [(first, last) for first, last in regions.on(contig) if first <= length]:
            firsts, lasts = zip(*ranges, strict=True)
            queries.append((number, max(min(firsts) - 1, 0), min(max(lasts), length)))
    return queries


def _decoded(file: int, index: int | None, query: _Query) -> Iterator[Chunk]:
    with (
        _owned(htslib.sam_itr_queryi(index, *query), htslib.hts_itr_destroy) as iterator,
        _owned(htslib.bam_init1(), htslib.bam_destroy1) as record,
    ):
        while records := next_records(htslib.HTS_ITR_NEXT, iterator, record, file, CHUNK_BYTES):
            yield Chunk(records)


def _try_without_reference(source: Source, header: Header) -> None:
    """If the FASTA that the header names is gone, htslib prints that, whatever its verbosity.

    The CRAM may not need it, so another process, whose messages are dropped, finds out.
    """
    named = frozenset(name.removeprefix(b"file:") for name in header.values(b"SQ", b"UR"))
    if named in _dispensable or all(map(os.path.exists, named)):
        return
    script = "import sys, pysam; next(pysam.AlignmentFile(sys.argv[1]).fetch(until_eof=True), None)"
    command = [sys.executable, "-P", "-c", script, str(source.path)]
    if subprocess.run(command, capture_output=True).returncode:
        raise OSError("the first record cannot be decoded")
    _dispensable.add(named)


def _stay_offline() -> None:
    """htslib would fetch a missing reference from any server that REF_PATH names."""
    if re.search(r"(?i)(^|[:=])(https?|ftps?|s3|gs):", os.environ.get("REF_PATH") or "http:"):
        os.environ["REF_PATH"] = os.devnull
