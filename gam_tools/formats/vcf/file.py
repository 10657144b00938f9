"""A VCF or BCF as a header and numbered lines of text, and those lines as cyvcf2 parses them."""

import itertools
import logging
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gam_tools.errors import DataError, UsageError, examples, quoted
from gam_tools.formats.numbers import whole_number
from gam_tools.formats.spans import Spans
from gam_tools.formats.vcf.calls import GENOTYPE, values_of
from gam_tools.formats.vcf.header import declarations, declared_lengths
from gam_tools.limits import MAX_HEADER_BYTES, MAX_POSITION
from gam_tools.model.arrays import Ints
from gam_tools.storage.scratch import scratch_path
from gam_tools.streams.source import Source
from gam_tools.streams.text import decoded, first_lines, text_chunks

log = logging.getLogger(__name__)

FORMAT_COLUMN = 8
_SITES_HEADER = b"##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"
_QUOTED_CELL = re.compile(rb'(?<![^\t\n])"((?:[^"\t\n]|"")*+)"(?![^\t\n])')
_COLUMN_LINE = re.compile(rb"#(?=CHROM)|(?:X\.)?(?=CHROM\tPOS\tID\t)")  # pandas users drop the mark; R writes X.
_EXPONENT = re.compile(rb"e\+[0-9]{2}\t")
_SCIENTIFIC_POS = re.compile(rb"^([^#\t\n][^\t\n]*\t)([0-9](?:\.[0-9]+)?e\+[0-9]{2})(?=\t)", re.MULTILINE)
_BCF_BATCH_BYTES = 1 << 21
PASSING = (b"PASS", b".", b"NA", b"")  # values of FILTER; R and pandas write the last two for a missing one

SiteText = tuple[bytes, bytes, bytes]  # REF, ALT and FILTER
ParsedSite = tuple[str, list[str], bool]  # REF, the ALTs, and whether FILTER passes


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
        self._parsed: dict[SiteText, ParsedSite] = {}
        self._column_line_number, self.column_line = self._read_header()
        self.samples = [decoded(name).strip() for name in self.column_line.split(b"\t")[FORMAT_COLUMN + 1 :]]
        self.lengths = declared_lengths(self.meta_lines)
        self.formats = declarations(self.meta_lines, b"FORMAT")

    def _read_header(self) -> tuple[int, bytes]:
        size = 0
        for first, chunk in self._chunks():
            for number, line in enumerate(chunk.split(b"\n"), first):
                if mark := _COLUMN_LINE.match(line):
                    if line.count(b"\t") < FORMAT_COLUMN - 1:
                        raise DataError(self.source, "the #CHROM line needs 8 or more columns, split by tabs", number)
                    return number, b"#" + line[mark.end() :].rstrip()
                if line.startswith(b"##"):
                    self.meta_lines.append(line.rstrip())
                elif line.strip() and not line.startswith(b"#"):
                    raise DataError(self.source, f"is not a VCF: no #CHROM line before {quoted(line)}", number)
            size += len(chunk)
            if size > MAX_HEADER_BYTES:
                raise DataError(self.source, f"the header is longer than the limit of {MAX_HEADER_BYTES >> 20} MiB")
        raise DataError(self.source, "is not a VCF: it has no #CHROM line")

    def _chunks(self) -> Iterator[tuple[int, bytes]]:
        if self.is_bcf:
            return self._bcf_chunks()
        if self.source.head(4) in (b"BAM\1", b"CRAM", b"PK\3\4"):
            raise DataError(self.source, "is not a VCF or BCF, but alignments or an NPZ")
        chunks = text_chunks(self.source, last_end=b"")
        if any(line.startswith((b'"#', b'"CHROM"', b'"X.CHROM"')) for line in first_lines(self.source)):  # Excel or R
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

    def batches(self) -> Iterator[tuple[Ints, Spans]]:
        """The line numbers and the text of the data lines, some thousands at a time."""
        earlier = Spans.of([])
        for first, chunk in self._chunks():
            is_ended = chunk.endswith(b"\n")
            lines = Spans.lines(chunk if is_ended else chunk + b"\n")
            numbers = first + np.arange(len(lines))
            is_data = (numbers > self._column_line_number) & (lines.stripped().lengths() > 0)
            if is_data.any():
                if not is_ended and not self._is_end_checked:
                    self._check_unended(int(numbers[-1]), lines.at(-1), earlier)
                earlier = lines[is_data]
                yield numbers[is_data], earlier

    def _check_unended(self, number: int, line: bytes, earlier: Spans) -> None:
        """Some editors save a last line without its end; a failed copy leaves one too."""
        if _is_cut_short(line, earlier.tolist()):
            raise DataError(self.source, "is cut short inside its last call; copy the file again", number)
        log.warning("%s: its last line has no line end; was the file cut short?", self.source)
        self._is_end_checked = True

    def placed_batches(self) -> Iterator[tuple[int, Ints, Spans]]:
        """Each batch after the 0-based place of its first line among all data lines."""
        place = 0
        for numbers, lines in self.batches():
            yield place, numbers, lines
            place += len(lines)

    def located(self, numbers: Ints, lines: Spans) -> tuple[Spans, Ints]:
        """CHROM and POS of a batch, each of whose lines must have all columns."""
        (chrom, pos_text), columns = Spans(lines.text, lines.start, lines.stripped().end).split(b"\t", [0, 1])
        expected = FORMAT_COLUMN + 1 + len(self.samples)
        for bad in np.flatnonzero(columns != expected)[:1]:
            cause = f"has {columns[bad]} tab-separated columns where the header has {expected}"
            if lines.at(bad).startswith(b"#"):
                cause = "a header line stands among the records; join VCFs with bcftools concat"
            raise DataError(self.source, cause, numbers[bad])
        pos = pos_text.stripped().integers()
        for bad in np.flatnonzero((pos < 0) | (pos > MAX_POSITION))[:1]:
            cause = f"POS {quoted(pos_text.at(bad))} is not a whole number from 0 to {MAX_POSITION:,}"
            raise DataError(self.source, cause, numbers[bad])
        return chrom, pos

    def genotypes(self, numbers: Ints, keys: Spans, calls: Spans) -> tuple[list[bytes], Ints]:
        """The distinct values of GT in one sample's column, and which of them each line has."""
        genotypes, genotype = values_of(b"GT", keys, calls).distinct()
        for bad in (at for at, text in enumerate(genotypes) if not GENOTYPE.fullmatch(text)):
            cause = f"GT {quoted(genotypes[bad])} is not a genotype; was the file cut short, or saved by a spreadsheet?"
            raise DataError(self.source, cause, numbers[np.argmax(genotype == bad)])
        return genotypes, genotype

    def choose_sample(self, sample: str | None) -> str:
        if not self.samples:
            raise DataError(self.source, "has no sample column, so no genotypes to phase")
        if sample is None and len(self.samples) > 1:
            names = examples(self.samples, 60)
            raise UsageError(f"{self.source}: has {len(self.samples)} samples; choose one with --sample: {names}")
        if sample is not None and sample not in self.samples:
            raise DataError(self.source, f"has no sample {sample}; it has {examples(self.samples, 60)}")
        if sample is not None and self.samples.count(sample) > 1:
            raise DataError(self.source, f"has more than one column for sample {sample}")
        return self.samples[0] if sample is None else sample

    def column_of(self, sample: str) -> int:
        return FORMAT_COLUMN + 1 + self.samples.index(sample)

    def parse_sites(self, numbers: Sequence[int], texts: Sequence[SiteText]) -> list[ParsedSite]:
        """cyvcf2 is shown no other column: htslib rejects values that contradict the header, such as a text PS, and
        cyvcf2 then crashes on the half-parsed record.
        """
        new = {text: number for text, number in zip(texts, numbers, strict=True) if text not in self._parsed}
        if new:
            self._parsed.update(zip(new, self._parse(list(new.values()), list(new)), strict=True))
        return [self._parsed[text] for text in texts]

    def _parse(self, numbers: list[int], texts: list[SiteText]) -> list[ParsedSite]:
        path = scratch_path(".vcf")
        texts = [(ref, alt, b"." if filters in PASSING else filters) for ref, alt, filters in texts]
        lines = [b"1\t1\t.\t%s\t%s\t.\t%s\t.\n" % text for text in texts]
        path.write_text(decoded(_SITES_HEADER + b"".join(lines)), "utf-8")
        reader = cyvcf2_reader(path, lazy=True)
        sites: list[ParsedSite] = []
        try:
            sites.extend((record.REF, record.ALT, record.FILTER is None) for record in reader)
        except Exception as error:  # cyvcf2 raises the bare class
            raise DataError(self.source, "is not a valid VCF record", numbers[len(sites)]) from error
        finally:
            reader.close()
            path.unlink()
        if len(sites) < len(lines):
            raise DataError(self.source, "is not a valid VCF record", numbers[len(sites)])
        return sites


def _is_cut_short(line: bytes, earlier: list[bytes]) -> bool:
    """Whether the last call stops at a separator, or has fewer values than every earlier call of its kind."""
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
    if b"+" not in lines or not _EXPONENT.search(lines):  # each look is far quicker than the next
        return lines
    return _SCIENTIFIC_POS.sub(_plain_position, lines)


def _plain_position(start: re.Match[bytes]) -> bytes:
    pos = whole_number(start[2].decode())
    return start[0] if pos is None else b"%s%d" % (start[1], pos)


def cyvcf2_reader(path: Path, lazy: bool = False) -> Any:
    """cyvcf2 is loaded late, because most tools read no VCF; and silenced, because faults are reported in one line."""
    import cyvcf2

    cyvcf2.cyvcf2.set_htslib_log_level(0)
    return cyvcf2.VCF(str(path), lazy=lazy)
