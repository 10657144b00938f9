"""An alignment file of any format and in any order."""

import itertools
import re
from collections.abc import Iterable, Iterator

from gam_tools.errors import DataError
from gam_tools.formats.alignments.batch import Batch
from gam_tools.formats.alignments.blocks import CHUNK_BYTES, END_OF_ANY_FILE, Chunk, inflated_chunks
from gam_tools.formats.alignments.header import BAM_MAGIC, read_header
from gam_tools.formats.alignments.index import indexed_parts
from gam_tools.formats.fasta import Reference
from gam_tools.kernels import bam as kernel
from gam_tools.model.regions import Regions
from gam_tools.streams.bgzf import is_bgzf
from gam_tools.streams.source import Source

_MOST_RECORD_BYTES = 1 << 28  # far above the longest read, so a larger size is damage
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
        computes_tags: Whether to work out the MD and NM tags that a CRAM does not store.
    """

    def __init__(
        self, source: Source, reference: Reference | None = None, computes_tags: bool = True
    ) -> None:
        self.source, self.reference, self.computes_tags = source, reference, computes_tags
        try:
            with source.path.open("rb", buffering=0) as raw:
                is_blocked = is_bgzf(raw.read(16))
        except OSError as error:
            raise DataError(source, f"cannot be read: {error.strerror}") from error
        chunks = inflated_chunks(source, first_blocks=1) if is_blocked else iter(())
        first = next(chunks, Chunk(b""))
        self._is_bgzf_bam = first.data.startswith(BAM_MAGIC, first.start)
        self.format = "BAM" if self._is_bgzf_bam else alignment_format(source)
        if self.format is None:
            raise DataError(source, "is not a BAM, SAM or CRAM file")
        chunks = itertools.chain([first], chunks) if self._is_bgzf_bam else self._transcoded()
        self.header, self._after_header = read_header(chunks, source)

    def batches(self, threads: int = 1, regions: Regions | None = None) -> Iterator[Batch]:
        """Every record, in the file's order. An index may spare those outside the `regions`."""
        if not self._is_bgzf_bam:
            chunks = self._transcoded(threads, regions)
            _, after_header = read_header(chunks, self.source)
            yield from self._batches(after_header.content, chunks)
        elif regions and (parts := indexed_parts(self.source, self.header, regions)) is not None:
            for part in parts:
                chunks = inflated_chunks(self.source, part, threads)
                yield from self._batches(b"", chunks, ", or its index is outdated")
        else:
            part = (self._after_header.following, END_OF_ANY_FILE)
            chunks = inflated_chunks(self.source, part, threads)
            yield from self._batches(self._after_header.content, chunks)

    def _transcoded(self, threads: int = 1, regions: Regions | None = None) -> Iterator[Chunk]:
        """The file as uncompressed BAM. The imports wait until here, since pysam loads slowly."""
        if self.format == "SAM":
            from gam_tools.formats.alignments.sam import sam_chunks

            yield from sam_chunks(self.source)
        elif self.format == "CRAM":
            from gam_tools.formats.alignments.cram import cram_chunks

            yield from cram_chunks(
                self.source, self.reference, regions, threads, self.computes_tags
            )
        else:
            with self.source.open() as content:
                yield from map(Chunk, iter(lambda: content.read(CHUNK_BYTES), b""))

    def _batches(self, rest: bytes, chunks: Iterable[Chunk], hint: str = "") -> Iterator[Batch]:
        """`rest` comes before the chunks. `hint` is added to a message about damage."""
        count = 0
        for chunk in itertools.chain(chunks, [Chunk(b"")]):  # `rest` may hold all the records
            data, start, _ = chunk.after(rest)
            columns, end, is_damaged = kernel.scan(data, start, self.header.contig_count)
            batch, rest = Batch(data, *columns), data[end:]
            count += len(batch)
            if is_damaged or len(rest) > _MOST_RECORD_BYTES:
                raise DataError(self.source, f"is damaged at record {count + 1:,}{hint}")
            if len(batch):
                yield batch
        if rest:
            raise DataError(self.source, f"is truncated within record {count + 1:,}{hint}")
