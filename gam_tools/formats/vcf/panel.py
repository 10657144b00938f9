"""A population panel: the phased genotypes of many samples, read a few records at a time."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gam_tools.errors import DataError, quoted
from gam_tools.formats.spans import Spans
from gam_tools.formats.vcf.file import (
    CHROM_COLUMN,
    FORMAT_COLUMN,
    POS_COLUMN,
    REF_COLUMN,
    VcfFile,
    cyvcf2_reader,
    is_variant_file,
)
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.contigs import plain_name
from gam_tools.storage.scratch import scratch_path
from gam_tools.streams.folder import FileKind, sources_at
from gam_tools.streams.text import decoded

Wanted = Callable[[str, Ints, Ints], Bools]  # of records, by contig, POS and the length of REF
Bounds = Mapping[str, tuple[int, int]]  # by plain contig name, the first and last position wanted
_Batch = list[tuple[int, Any]]  # cyvcf2's records with their positions, as its POS wraps at 2^31

_SUFFIX = re.compile(r"(?i)\.(vcf|bcf)(\.b?gz)?$")
_PANEL_FILES = FileKind("VCF or BCF file", _SUFFIX, is_variant_file)
_BATCH_GENOTYPES = 500_000  # about as much text as a chunk of a VCF
_ENOUGH_HETS = 10_000  # to tell that a panel is unphased without reading it all
_VECTOR_END = -2  # htslib's second allele of a haploid call
_GT_HEADER = b'##fileformat=VCFv4.2\n##FORMAT=<ID=GT,Number=1,Type=String,Description="">\n'


class PanelRecord(NamedTuple):
    contig: str
    pos: int
    alleles: list[str]  # REF first
    haplotypes: Ints  # the allele number of each; negative if it is missing or unphased
    complete: bool

    def carriers(self, allele: int) -> Floats:
        """The chance that each haplotype carries an allele; where unknown, its frequency."""
        carried = (self.haplotypes == allele).astype(np.float32)
        if not self.complete:
            unknown = self.haplotypes < 0
            carried[unknown] = (carried.sum() + 0.5) / (len(carried) - unknown.sum() + 1)
        return carried


class PanelFile:
    """
    Attributes:
        samples: Those that are not excluded. Sample s has the haplotypes 2s and 2s + 1.
        excluded: The others.
        contigs: The contigs declared or met so far.
        missing: How many genotypes read so far lacked an allele.
        unphased: How many were heterozygous and unphased.
    """

    def __init__(self, file: VcfFile, exclude: Sequence[str] = ()) -> None:
        self.source, self._file = file.source, file
        names = self._file.samples
        self.excluded = set(exclude).intersection(names)
        self._kept = np.flatnonzero(np.isin(names, exclude, invert=True))
        self.samples = [names[at] for at in self._kept]
        if not self.samples:
            cause = "that is not excluded" if names else "column, so is no panel"
            raise DataError(file.source, f"has no sample {cause}")
        self.contigs = dict(self._file.lengths)
        self.missing = self.unphased = self._hets = 0
        self._batch_size = max(1, _BATCH_GENOTYPES // len(names))

    def records(self, wanted: Wanted, bounds: Bounds) -> Iterator[PanelRecord]:
        """The wanted records in order. An index changes only the speed."""
        last: dict[str, int] = {}
        contig = None
        batches = self._bcf_batches if self._file.is_bcf else self._text_batches
        for batch in batches(wanted, bounds):
            for record in self._decoded(batch):
                is_resumed = record.contig != contig and record.contig in last
                if is_resumed or record.pos < last.get(record.contig, record.pos):
                    cause = f"is not sorted: {record.contig}:{record.pos} is out of order"
                    raise DataError(self.source, f"{cause}; run bcftools sort")
                contig, last[record.contig] = record.contig, record.pos
                yield record
            if self._hets > _ENOUGH_HETS:
                self._require_phase()
        self._require_phase()

    def _require_phase(self) -> None:
        if 2 * self.unphased > self._hets:
            share = self.unphased / self._hets
            cause = f"is not phased: {share:.0%} of its heterozygous genotypes have / and not |"
            raise DataError(self.source, cause)

    def _decoded(self, batch: _Batch) -> Iterator[PanelRecord]:
        try:
            called = [(pos, record) for pos, record in batch if "GT" in record.FORMAT]
            yield from self._with_haplotypes(called)
        except UnicodeDecodeError as error:
            cause = f"is damaged: {quoted(error.object)} in a record is not UTF-8"
            raise DataError(self.source, cause) from error

    def _with_haplotypes(self, batch: _Batch) -> Iterator[PanelRecord]:
        calls = np.empty((len(batch), len(self._file.samples), 3), np.int16)
        for row, (pos, record) in enumerate(batch):
            given = record.genotype.array()  # per sample, its alleles and whether they are phased
            if given.shape[1] > 3:
                cause = f"{record.CHROM}:{pos} has a genotype of more than two alleles"
                raise DataError(self.source, cause)
            calls[row] = given if given.shape[1] == 3 else given[:, [0, 0, 1]]
        first, second, phased = (calls[:, self._kept, column] for column in range(3))
        second = np.where(second == _VECTOR_END, first, second)
        missing = (first < 0) | (second < 0)
        het = (first != second) & ~missing
        self.missing += int(missing.sum())
        self.unphased += int(np.sum(het & (phased == 0)))
        self._hets += int(het.sum())
        haplotypes = np.stack([first, second], axis=2)
        haplotypes[(first != second) & (phased == 0)] = -1
        haplotypes = haplotypes.reshape(len(batch), 2 * len(self.samples))
        is_complete = haplotypes.min(axis=1) >= 0
        for row, (pos, record) in enumerate(batch):
            alleles = [allele.upper() for allele in (record.REF, *record.ALT)]
            yield PanelRecord(record.CHROM, pos, alleles, haplotypes[row], is_complete[row])

    def _index(self) -> Path | None:
        """An index older than its file may be of other content, so it is not used."""
        path = self.source.path
        for index in (path.with_name(path.name + suffix) for suffix in (".csi", ".tbi")):
            if index.is_file() and int(index.stat().st_mtime) >= int(path.stat().st_mtime):
                return index
        return None

    def _bcf_batches(self, wanted: Wanted, bounds: Bounds) -> Iterator[_Batch]:
        index = self._index()
        try:
            with closing(cyvcf2_reader(_named_as_bcf(self.source.path, index))) as reader:
                records = iter(reader)
                if index:
                    queries = _queries(self.contigs, bounds)
                    regions = [f"{name}:{first}-{last}" for name, first, last in queries]
                    records = itertools.chain.from_iterable(map(reader, regions))
                for contig, on_contig in itertools.groupby(records, lambda record: record.CHROM):
                    for batch in _batches(on_contig, self._batch_size):
                        pos = np.array([record.POS for record in batch])
                        ref_lengths = np.array([len(record.REF) for record in batch])
                        placed = zip(pos.tolist(), batch, strict=True)
                        yield list(itertools.compress(placed, wanted(contig, pos, ref_lengths)))
        except Exception as error:  # cyvcf2 raises the bare class
            cause = f", or {index.name} is not its index" if index else f" ({error})"
            raise DataError(self.source, f"is a truncated or damaged BCF{cause}") from error

    def _text_batches(self, wanted: Wanted, bounds: Bounds) -> Iterator[_Batch]:
        """Lines are chosen here: most are not worth parsing, and cyvcf2 crashes on a blank one."""
        batches: Iterable[Spans] = (batch.lines for batch in self._file.batches())
        if index := self._index():
            batches = self._indexed_lines(index, bounds)
        fields = [CHROM_COLUMN, POS_COLUMN, REF_COLUMN]
        expected = FORMAT_COLUMN + 1 + len(self._file.samples)
        for lines in batches:
            (chrom, pos_text, ref), width = lines.stripped().split(b"\t", fields)
            pos = pos_text.integers()
            for bad in np.flatnonzero((width != expected) | (pos < 0))[:1]:
                cause = f"the line {quoted(lines.at(bad))} lacks a position or a column per sample"
                raise DataError(self.source, cause)
            names, contig_of = chrom.distinct()
            keep = np.zeros(len(lines), bool)
            for number, contig in enumerate(map(decoded, names)):
                self.contigs.setdefault(contig)
                rows = contig_of == number
                keep[rows] = wanted(contig, pos[rows], ref[rows].lengths())
            if keep.any():
                records = self._parsed(lines[keep].stripped())
                yield list(zip(pos[keep].tolist(), records, strict=True))

    def _indexed_lines(self, index: Path, bounds: Bounds) -> Iterator[Spans]:
        import pysam

        pysam.set_verbosity(0)
        try:
            with pysam.TabixFile(str(self.source.path), index=str(index), encoding="utf-8") as file:
                self.contigs = dict.fromkeys(file.contigs) | self.contigs
                for contig, first, last in _queries(file.contigs, bounds):
                    for batch in _batches(file.fetch(contig, first - 1, last), self._batch_size):
                        yield Spans.lines("\n".join([*batch, ""]).encode())
        except (OSError, ValueError) as error:
            cause = f"is damaged, or {index.name} is not its index ({error})"
            raise DataError(self.source, cause) from error

    def _parsed(self, lines: Spans) -> list[Any]:
        """cyvcf2 gets a header that declares only GT, so that no other field can contradict it."""
        names = b"\t".join(b"%d" % number for number in range(len(self._file.samples)))
        header = _GT_HEADER + b"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t" + names
        text = b"\n".join([header, *lines.tolist(), b""])
        has_leading_marks = self._file.meta_lines[:1] > [b"##fileformat=VCFv4.3"]
        if has_leading_marks:
            text = text.replace(b"\t|", b"\t").replace(b"\t/", b"\t")
        path = scratch_path(".vcf")
        path.write_bytes(text)
        records: list[Any] = []
        with suppress(Exception):  # cyvcf2 raises the bare class
            records.extend(cyvcf2_reader(path))
        path.unlink()
        if len(records) < len(lines):
            bad = quoted(lines.at(len(records)))
            raise DataError(self.source, f"the line {bad} is not a valid record")
        return records


def open_panel(path: Path, exclude: Sequence[str] = ()) -> list[PanelFile]:
    """A file, or those of a folder less any list of sites without genotypes."""
    files = [VcfFile(source) for source in sources_at(path, _PANEL_FILES)]
    with_samples = [file for file in files if file.samples]
    return [PanelFile(file, exclude) for file in with_samples or files]


def _named_as_bcf(path: Path, index: Path | None) -> Path:
    """cyvcf2 goes by the suffix when it looks for an index."""
    if index is None:
        return path
    link = scratch_path(".bcf")
    link.symlink_to(path)
    link.with_suffix(".bcf.csi").symlink_to(index)
    return link


def _queries(contigs: Iterable[str], bounds: Bounds) -> list[tuple[str, int, int]]:
    return [(name, *bounds[plain_name(name)]) for name in contigs if plain_name(name) in bounds]


def _batches(items: Iterator[Any], size: int) -> Iterator[list[Any]]:
    return iter(lambda: list(itertools.islice(items, size)), [])
