"""An alignment file of any format and in any order."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

from gam_tools.errors import DataError
from gam_tools.formats.alignments.batch import Batch
from gam_tools.formats.alignments.blocks import unpacked_blocks, unpacked_chunks
from gam_tools.formats.alignments.header import BAM_MAGIC, Header, read_header
from gam_tools.formats.alignments.index import indexed_parts
from gam_tools.formats.fasta import Reference
from gam_tools.kernels import bam as kernel
from gam_tools.model.regions import Regions
from gam_tools.streams.bgzf import is_bgzf
from gam_tools.streams.source import Source

_CHUNK_BYTES = 1 << 22
_MOST_RECORD_BYTES = 1 << 28
_SAM_START = re.compile(
    rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*"
    rb"(?:@(?:HD|SQ|RG|PG|CO)\t|[^\t\n]+\t\d+\t[^\t\n]+\t\d+\t\d+\t(?:\*|\d+[MIDNSHP=X]))"
)


def alignment_format(source: Source) -> str | None:
    """BAM, CRAM or SAM, by content."""
    start = source.head(1024)
    if start.startswith(BAM_MAGIC):
        return "BAM"
    if start.startswith(b"CRAM") and start[4:5] < b"\t":
        return "CRAM"
    return "SAM" if _SAM_START.match(start.replace(b"\0", b"")) else None


class AlignmentFile:
    """Holds no open file between calls.

    Attributes:
        format: BAM, CRAM or SAM.
    """

    def __init__(self, source: Source, reference: Reference | None = None) -> None:
        self.source, self.reference = source, reference
        try:
            with source.path.open("rb", buffering=0) as raw:
                is_blocked = is_bgzf(raw.read(16))
        except OSError as error:
            raise DataError(source, f"cannot be read: {error.strerror}") from error
        blocks = unpacked_chunks(source, first_blocks=1) if is_blocked else iter(())
        start = next(blocks, b"")
        self._is_ordinary_bam = start.startswith(BAM_MAGIC)
        self.format = "BAM" if self._is_ordinary_bam else alignment_format(source)
        if self.format is None:
            raise DataError(source, "is not a BAM, SAM or CRAM file")
        chunks = itertools.chain([start], blocks) if self._is_ordinary_bam else map(b"".join, self._runs(1))
        self.header: Header = read_header(chunks, source)[0]

    def batches(self, threads: int = 1, regions: Regions | None = None) -> Iterator[Batch]:
        """Every record, in the file's order. With `regions`, an indexed file may leave out those that lie elsewhere."""
        parts = indexed_parts(self.source, self.header, regions) if regions and self._is_ordinary_bam else None
        if parts is None:
            runs = self._runs(threads, regions)
            _, data, first = read_header(map(b"".join, runs), self.source)
            yield from self._records(itertools.chain([[data]], runs), first, "")
        for part in parts or []:
            yield from self._records(unpacked_blocks(self.source, threads, part), 0, ", or its index is outdated")

    def _runs(self, threads: int, regions: Regions | None = None) -> Iterator[Sequence[bytes | bytearray]]:
        """Unpacked BAM, in pieces that are joined only once the end of the last record can go before them."""
        if self._is_ordinary_bam:
            return unpacked_blocks(self.source, threads)
        return ([chunk] for chunk in self._transcoded(regions))

    def _transcoded(self, regions: Regions | None) -> Iterator[bytes]:
        if self.format == "BAM":
            with self.source.open() as content:
                yield from iter(lambda: content.read(_CHUNK_BYTES), b"")
        else:
            from gam_tools.formats.alignments.transcode import cram_chunks, sam_chunks

            yield from (
                sam_chunks(self.source) if self.format == "SAM" else cram_chunks(self.source, self.reference, regions)
            )

    def _records(self, runs: Iterable[Sequence[bytes | bytearray]], first: int, other_cause: str) -> Iterator[Batch]:
        rest, count = b"", 0
        for run in runs:
            data = b"".join([rest, *run] if rest else run)
            columns, end, damaged = kernel.scan(data, first, self.header.contig_count)
            batch, rest, first = Batch(data, *columns), data[end:], 0
            count += len(batch)
            if damaged or len(rest) > _MOST_RECORD_BYTES:
                raise DataError(self.source, f"is damaged at record {count + 1:,}{other_cause}")
            if len(batch):
                yield batch
        if rest:
            raise DataError(self.source, f"is truncated within record {count + 1:,}{other_cause}")
