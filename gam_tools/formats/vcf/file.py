"""A VCF or BCF as a header and numbered lines of text."""

import io
import itertools
import logging
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gam_tools.errors import MOST_SAMPLES_NAMED, DataError, UsageError, examples, quoted
from gam_tools.formats.numbers import whole_number
from gam_tools.formats.spans import Spans, rows_where
from gam_tools.formats.vcf.calls import GENOTYPE, Calls
from gam_tools.formats.vcf.header import declarations, declared_lengths
from gam_tools.limits import MAX_HEADER_BYTES, MAX_POSITION
from gam_tools.model.arrays import Ints
from gam_tools.streams.source import Source
from gam_tools.streams.text import decoded, first_lines, text_chunks

log = logging.getLogger(__name__)

CHROM_COLUMN, POS_COLUMN, REF_COLUMN, ALT_COLUMN, FILTER_COLUMN, FORMAT_COLUMN = 0, 1, 3, 4, 6, 8
_PASSING = (b"PASS", b"PASS;", b".", b"NA", b"")  # R and pandas write the last two for "."
_QUOTED_CELL = re.compile(rb'(?<![^\t\n])"((?:[^"\t\n]|"")*+)"(?![^\t\n])')
_QUOTED_HEADER = (b'"#', b'"CHROM"', b'"X.CHROM"')  # from Excel or R
# pandas users drop the #, and R writes X. in its place.
_COLUMN_LINE = re.compile(rb"#(?=CHROM)|(?:X\.)?(?=CHROM\tPOS\tID\t)")
_EXPONENT = re.compile(rb"e\+[0-9]{2}\t")
_SCIENTIFIC_POS = re.compile(rb"(?m)^([^#\t\n][^\t\n]*\t)([0-9](?:\.[0-9]+)?e\+[0-9]{2})(?=\t)")
_BCF_BATCH_BYTES = 1 << 21  # of text, as in a chunk of a VCF


class Batch(NamedTuple):
    """Some thousands of data lines."""

    first_index: int  # the 0-based place of the first among all data lines
    line_numbers: Ints
    lines: Spans


def is_passing(filters: bytes) -> bool:
    return filters.strip() in _PASSING


def is_variant_file(source: Source) -> bool:
    return source.head(64).startswith((b"##fileformat=VCF", b"BCF\2"))


class VcfFile:
    """
    Attributes:
        meta_lines: The header without its last line.
        column_line: The #CHROM line.
        samples: The names in it.
        lengths: The contigs that the header declares.
        formats: What it declares of each FORMAT key.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self.is_bcf = source.head(4) == b"BCF\2"
        self.meta_lines: list[bytes] = []
        self._is_end_checked = False
        self._column_line_number, self.column_line = self._read_header()
        names = self.column_line.split(b"\t")[FORMAT_COLUMN + 1 :]
        self.samples = [decoded(name).strip() for name in names]
        self.lengths = declared_lengths(self.meta_lines)
        self.formats = declarations(self.meta_lines, b"FORMAT")

    def _read_header(self) -> tuple[int, bytes]:
        size = 0
        for first, chunk in self._chunks():
            for number, line in enumerate(io.BytesIO(chunk), first):
                if mark := _COLUMN_LINE.match(line):
                    if line.count(b"\t") < FORMAT_COLUMN - 1:
                        cause = "the #CHROM line needs 8 or more columns, split by tabs"
                        raise DataError(self.source, cause, number)
                    return number, b"#" + line[mark.end() :].rstrip()
                if line.startswith(b"##"):
                    self.meta_lines.append(line.rstrip())
                elif line.strip() and not line.startswith(b"#"):
                    record = quoted(line.removesuffix(b"\n"))
                    cause = f"is not a VCF: no #CHROM line before {record}"
                    raise DataError(self.source, cause, number)
            size += len(chunk)
            if size > MAX_HEADER_BYTES:
                cause = f"the header is longer than the limit of {MAX_HEADER_BYTES >> 20} MiB"
                raise DataError(self.source, cause)
        raise DataError(self.source, "is not a VCF: it has no #CHROM line")

    def _chunks(self) -> Iterator[tuple[int, bytes]]:
        if self.is_bcf:
            return self._bcf_chunks()
        if self.source.head(4) in (b"BAM\1", b"CRAM", b"PK\3\4"):
            raise DataError(self.source, "is not a VCF or BCF, but alignments or an NPZ")
        chunks = text_chunks(self.source, last_end=b"")
        if any(line.startswith(_QUOTED_HEADER) for line in first_lines(self.source)):
            chunks = ((number, _QUOTED_CELL.sub(_unquoted, chunk)) for number, chunk in chunks)
        return ((number, _with_plain_positions(chunk)) for number, chunk in chunks)

    def _bcf_chunks(self) -> Iterator[tuple[int, bytes]]:
        try:
            reader = cyvcf2_reader(self.source.path)
            number, size, texts = 1, 0, []
            for text in itertools.chain([reader.raw_header], map(str, reader)):
                texts.append(text)
                size += len(text)
                if size > _BCF_BATCH_BYTES:
                    chunk = "".join(texts).encode()
                    yield number, chunk
                    number, size, texts = number + chunk.count(b"\n"), 0, []
            yield number, "".join(texts).encode()
        except Exception as error:  # cyvcf2 raises the bare class
            raise DataError(self.source, f"is a truncated or damaged BCF ({error})") from error

    def batches(self) -> Iterator[Batch]:
        index, earlier = 0, Spans.of([])
        for first, chunk in self._chunks():
            is_ended = chunk.endswith(b"\n")
            lines = Spans.lines(chunk if is_ended else chunk + b"\n")
            numbers = np.arange(first, first + len(lines))
            is_data = (numbers > self._column_line_number) & (lines.stripped().lengths() > 0)
            if is_data.any():
                if not is_ended and not self._is_end_checked:
                    self._check_unended(int(numbers[-1]), lines.at(-1), earlier)
                rows = rows_where(is_data)
                earlier = lines[rows]
                yield Batch(index, numbers[rows], earlier)
                index += len(earlier)

    def _check_unended(self, number: int, line: bytes, earlier: Spans) -> None:
        """Some editors save a last line without its end; a failed copy leaves one too."""
        if _is_cut_short(line, earlier.tolist()):
            cause = "is cut short inside its last call; copy the file again"
            raise DataError(self.source, cause, number)
        log.warning("%s: its last line has no line end; was the file cut short?", self.source)
        self._is_end_checked = True

    def columns(self, batch: Batch, fields: Sequence[int]) -> tuple[Spans, Ints, list[Spans]]:
        """CHROM, POS and these other columns. Every line must have all that the header has."""
        lines = Spans(batch.lines.text, batch.lines.start, batch.lines.stripped().end)
        (chrom, pos_text, *others), width = lines.split(b"\t", [CHROM_COLUMN, POS_COLUMN, *fields])
        expected = FORMAT_COLUMN + 1 + len(self.samples)
        for bad in np.flatnonzero(width != expected)[:1]:
            cause = f"has {width[bad]} tab-separated columns where the header has {expected}"
            if lines.at(bad).startswith(b"#"):
                cause = "a header line stands among the records; join VCFs with bcftools concat"
            raise DataError(self.source, cause, batch.line_numbers[bad])
        pos = pos_text.stripped().integers()
        for bad in np.flatnonzero((pos < 0) | (pos > MAX_POSITION))[:1]:
            cause = f"is not a whole number from 0 to {MAX_POSITION:,}"
            cause = f"POS {quoted(pos_text.at(bad))} {cause}"
            raise DataError(self.source, cause, batch.line_numbers[bad])
        return chrom, pos, others

    def genotypes(self, line_numbers: Ints, calls: Calls) -> tuple[list[bytes], Ints]:
        """The distinct values of GT, and which of them each call has."""
        genotypes, genotype = calls.values(b"GT").distinct()
        for code, text in enumerate(genotypes):
            if not GENOTYPE.fullmatch(text):
                hint = "was the file cut short, or saved by a spreadsheet?"
                cause = f"GT {quoted(text)} is not a genotype; {hint}"
                raise DataError(self.source, cause, line_numbers[np.argmax(genotype == code)])
        return genotypes, genotype

    def choose_sample(self, sample: str | None) -> str:
        if not self.samples:
            raise DataError(self.source, "has no sample column, so no genotypes to phase")
        names = examples(self.samples, MOST_SAMPLES_NAMED)
        if sample is None and len(self.samples) > 1:
            cause = f"has {len(self.samples)} samples; choose one with --sample: {names}"
            raise UsageError(f"{self.source}: {cause}")
        if sample is not None and sample not in self.samples:
            raise DataError(self.source, f"has no sample {sample}; it has {names}")
        if sample is not None and self.samples.count(sample) > 1:
            raise DataError(self.source, f"has more than one column for sample {sample}")
        return self.samples[0] if sample is None else sample

    def column_of(self, sample: str) -> int:
        return FORMAT_COLUMN + 1 + self.samples.index(sample)


def _is_cut_short(line: bytes, earlier: list[bytes]) -> bool:
    """Whether the last call stops at a separator, or is shorter than all earlier of its kind."""
    columns = line.rstrip().split(b"\t")
    if len(columns) <= FORMAT_COLUMN + 1:
        return False

    def kind(columns: list[bytes]) -> list[bytes]:
        return [columns[0], *columns[FORMAT_COLUMN : FORMAT_COLUMN + 1]]

    def size(call: bytes) -> int:
        return len(re.split(rb"[:,/|]", call))

    rows = (other.rstrip().split(b"\t") for other in earlier)
    usual = min((size(row[-1]) for row in rows if kind(row) == kind(columns)), default=0)
    return columns[-1].endswith((b":", b",", b"/", b"|")) or size(columns[-1]) < usual


def _unquoted(cell: re.Match[bytes]) -> bytes:
    return cell[1].replace(b'""', b'"')


def _with_plain_positions(lines: bytes) -> bytes:
    """R writes 100000 as 1e+05, which htslib would read as 1."""
    if b"+" not in lines or not _EXPONENT.search(lines):  # each is far quicker than the next
        return lines
    return _SCIENTIFIC_POS.sub(_plain_position, lines)


def _plain_position(start: re.Match[bytes]) -> bytes:
    pos = whole_number(start[2].decode())
    return start[0] if pos is None else b"%s%d" % (start[1], pos)


def cyvcf2_reader(path: Path) -> Any:
    """cyvcf2 is loaded late, as few runs need it; and silenced, as we report faults ourselves."""
    import cyvcf2

    cyvcf2.cyvcf2.set_htslib_log_level(0)
    return cyvcf2.VCF(str(path))
