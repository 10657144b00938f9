"""A VCF or BCF as a header and numbered lines of text, and those lines as cyvcf2 parses them."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gam_tools.errors import DataError, UsageError, examples, quoted
from gam_tools.formats.scratch import scratch_path
from gam_tools.formats.source import Source
from gam_tools.formats.spans import Spans
from gam_tools.formats.text import decoded, text_chunks
from gam_tools.limits import MAX_HEADER_BYTES
from gam_tools.model.arrays import Ints

FORMAT_COLUMN = 8
_SITES_HEADER = b"##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"
_CONTIG_ID = re.compile(rb"##contig=<(?:.*?, *)??ID=([^,>]+)")
_CONTIG_LENGTH = re.compile(rb"[<,] *length=([0-9]{1,18})[,>]")
_BCF_BATCH_BYTES = 1 << 21


class VcfFile:
    """
    Attributes:
        meta_lines: The header without its last line.
        column_line: The #CHROM line.
        samples: The names in it.
        lengths: The contigs that the header declares.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self.is_bcf = source.head(4) == b"BCF\2"
        self.meta_lines: list[bytes] = []
        self._column_line_number, self.column_line = self._read_header()
        self.samples = [decoded(name).strip() for name in self.column_line.split(b"\t")[FORMAT_COLUMN + 1 :]]
        self.lengths: dict[str, int | None] = {}
        for line in self.meta_lines:
            if contig := _CONTIG_ID.match(line):
                length = _CONTIG_LENGTH.search(line)
                self.lengths[decoded(contig[1])] = int(length[1]) if length else None

    def _read_header(self) -> tuple[int, bytes]:
        size = 0
        for first, chunk in self._chunks():
            for number, line in enumerate(chunk.split(b"\n"), first):
                if line.startswith(b"#CHROM"):
                    if line.count(b"\t") < FORMAT_COLUMN - 1:
                        raise DataError(self.source, "the #CHROM line needs 8 or more columns, split by tabs", number)
                    return number, line.rstrip()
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
        return text_chunks(self.source)

    def _bcf_chunks(self) -> Iterator[tuple[int, bytes]]:
        try:
            reader = _cyvcf2().VCF(str(self.source.path))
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
        for first, chunk in self._chunks():
            lines = Spans.lines(chunk)
            numbers = first + np.arange(len(lines))
            is_data = (numbers > self._column_line_number) & (lines.stripped().lengths() > 0)
            if is_data.any():
                yield numbers[is_data], lines[is_data]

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

    def parse_sites(self, numbers: Sequence[int], lines: Sequence[bytes]) -> list[tuple[str, list[str], bool]]:
        """REF, the ALTs, and whether FILTER passes, for each line.

        cyvcf2 is not shown the sample columns: htslib rejects values that contradict the header, such as a text PS,
        and cyvcf2 then crashes on the half-parsed record.
        """
        path = scratch_path(".vcf")
        path.write_bytes(_SITES_HEADER + b"\n".join(lines) + b"\n")
        reader = _cyvcf2().VCF(str(path), lazy=True)
        sites: list[tuple[str, list[str], bool]] = []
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


def _cyvcf2() -> Any:
    """Loaded late, because most tools read no VCF; silenced, because faults are reported here in one line."""
    import cyvcf2

    cyvcf2.cyvcf2.set_htslib_log_level(0)
    return cyvcf2
