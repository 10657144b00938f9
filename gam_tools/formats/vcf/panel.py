"""A population panel: the phased genotypes of many samples, as VCF or BCF, read a few records at a time."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gam_tools.errors import DataError, quoted
from gam_tools.formats.spans import Spans
from gam_tools.formats.vcf.file import FORMAT_COLUMN, VcfFile, cyvcf2_reader, is_variant_file
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.contigs import plain_name
from gam_tools.storage.scratch import scratch_path
from gam_tools.streams.folder import FileKind, sources_at
from gam_tools.streams.text import decoded

_PANEL_FILES = FileKind("VCF or BCF file", re.compile(r"(?i)\.(vcf|bcf)(\.b?gz)?$"), is_variant_file)
Wanted = Callable[[str, Ints, Ints], Bools]  # of records on one of the panel's contigs, by POS and the length of REF
Bounds = Mapping[str, tuple[int, int]]  # by plain contig name, the first and last position that may be wanted
_Batch = list[tuple[int, Any]]  # cyvcf2's records with their positions, since its own POS wraps at 2^31
_BATCH_GENOTYPES = 500_000
_ENOUGH_HETS = 10_000  # to tell that a panel is unphased without reading it all
_VECTOR_END = -2  # htslib's second allele of a haploid call
_GT_HEADER = b'##fileformat=VCFv4.2\n##FORMAT=<ID=GT,Number=1,Type=String,Description="">\n'


class PanelRecord(NamedTuple):
    contig: str
    pos: int
    alleles: list[str]  # REF first
    haplotypes: Ints  # the allele number of each; negative where it is missing or its phase is unknown
    complete: bool

    def carriers(self, allele: int) -> Floats:
        """The chance that each haplotype carries an allele. Where that is unknown, the allele's frequency."""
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
            raise DataError(
                file.source, "has no sample " + ("that is not excluded" if names else "column, so is no panel")
            )
        self.contigs = dict(self._file.lengths)
        self.missing = self.unphased = self._hets = 0
        self._batch_size = max(1, _BATCH_GENOTYPES // len(names))

    def records(self, wanted: Wanted, bounds: Bounds) -> Iterator[PanelRecord]:
        """The wanted records in order. An index changes only the speed."""
        last: dict[str, int] = {}
        contig = None
        for batch in self._bcf_batches(wanted, bounds) if self._file.is_bcf else self._text_batches(wanted, bounds):
            for record in self._decoded(batch):
                if record.contig in last and (record.contig != contig or record.pos < last[record.contig]):
                    cause = f"is not sorted: {record.contig}:{record.pos} is out of order; run bcftools sort"
                    raise DataError(self.source, cause)
                contig, last[record.contig] = record.contig, record.pos
                yield record
            if self._hets > _ENOUGH_HETS:
                self._require_phase()
        self._require_phase()

    def _require_phase(self) -> None:
        if 2 * self.unphased > self._hets:
            cause = f"is not phased: {self.unphased / self._hets:.0%} of its heterozygous genotypes have / and not |"
            raise DataError(self.source, cause)

    def _decoded(self, batch: _Batch) -> Iterator[PanelRecord]:
        try:
            yield from self._with_haplotypes([(pos, record) for pos, record in batch if "GT" in record.FORMAT])
        except UnicodeDecodeError as error:
            raise DataError(self.source, f"is damaged: {quoted(error.object)} in a record is not UTF-8") from error

    def _with_haplotypes(self, batch: _Batch) -> Iterator[PanelRecord]:
        calls = np.empty((len(batch), len(self._file.samples), 3), np.int16)
        for own, (pos, record) in zip(calls, batch, strict=True):
            given = record.genotype.array()  # per sample, its alleles and then whether they are phased
            if given.shape[1] > 3:
                raise DataError(self.source, f"{record.CHROM}:{pos} has a genotype of more than two alleles")
            own[:] = given if given.shape[1] == 3 else given[:, [0, 0, 1]]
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
        for (pos, record), own, complete in zip(batch, haplotypes, haplotypes.min(axis=1) >= 0, strict=True):
            alleles = [allele.upper() for allele in (record.REF, *record.ALT)]
            yield PanelRecord(record.CHROM, pos, alleles, own, complete)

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
                    regions = [f"{name}:{first}-{last}" for name, first, last in _queries(self.contigs, bounds)]
                    records = itertools.chain.from_iterable(map(reader, regions))
                for contig, own in itertools.groupby(records, lambda record: record.CHROM):
                    for batch in _batches(own, self._batch_size):
                        pos = np.array([record.POS for record in batch])
                        keep = wanted(contig, pos, np.array([len(record.REF) for record in batch]))
                        yield list(itertools.compress(zip(pos.tolist(), batch, strict=True), keep))
        except Exception as error:  # cyvcf2 raises the bare class
            cause = f", or {index.name} is not its index" if index else f" ({error})"
            raise DataError(self.source, f"is a truncated or damaged BCF{cause}") from error

    def _text_batches(self, wanted: Wanted, bounds: Bounds) -> Iterator[_Batch]:
        """Lines are chosen and checked here: most are not worth parsing, and cyvcf2 crashes on a blank one."""
        index = self._index()
        for lines in self._indexed_lines(index, bounds) if index else (batch.lines for batch in self._file.batches()):
            (chrom, pos_text, ref), columns = lines.stripped().split(b"\t", [0, 1, 3])
            pos = pos_text.integers()
            for bad in np.flatnonzero((columns != FORMAT_COLUMN + 1 + len(self._file.samples)) | (pos < 0))[:1]:
                raise DataError(
                    self.source, f"the line {quoted(lines.at(bad))} lacks a position or a column per sample"
                )
            names, contig_of = chrom.distinct()
            keep = np.zeros(len(lines), bool)
            for number, contig in enumerate(map(decoded, names)):
                self.contigs.setdefault(contig)
                rows = contig_of == number
                keep[rows] = wanted(contig, pos[rows], ref[rows].lengths())
            if keep.any():
                yield list(zip(pos[keep].tolist(), self._parsed(lines[keep].stripped()), strict=True))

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
            raise DataError(self.source, f"is damaged, or {index.name} is not its index ({error})") from error

    def _parsed(self, lines: Spans) -> list[Any]:
        """Under a header that declares only GT, so that no other field can contradict it."""
        names = b"\t".join(b"%d" % number for number in range(len(self._file.samples)))
        header = _GT_HEADER + b"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t" + names
        text = b"\n".join([header, *lines.tolist(), b""])
        if self._file.meta_lines[:1] > [b"##fileformat=VCFv4.3"]:  # a mark may then lead the first allele
            text = text.replace(b"\t|", b"\t").replace(b"\t/", b"\t")
        path = scratch_path(".vcf")
        path.write_bytes(text)
        records: list[Any] = []
        with suppress(Exception):  # cyvcf2 raises the bare class
            records.extend(cyvcf2_reader(path))
        path.unlink()
        if len(records) < len(lines):
            raise DataError(self.source, f"the line {quoted(lines.at(len(records)))} is not a valid record")
        return records


def open_panel(path: Path, exclude: Sequence[str] = ()) -> list[PanelFile]:
    """A file, or those of a folder less any list of sites without genotypes."""
    files = [VcfFile(source) for source in sources_at(path, _PANEL_FILES)]
    return [PanelFile(file, exclude) for file in [file for file in files if file.samples] or files]


def _named_as_bcf(path: Path, index: Path | None) -> Path:
    """cyvcf2 goes by the suffix when it looks for an index."""
    if index is None:
        return path
    link = scratch_path(".bcf")
    link.symlink_to(path)
    link.with_suffix(".bcf.csi").symlink_to(index)
    return link


def _queries(contigs: Iterable[str], bounds: Bounds) -> list[tuple[str, int, int]]:
    return [(contig, *bounds[plain_name(contig)]) for contig in contigs if plain_name(contig) in bounds]


def _batches(items: Iterator[Any], size: int) -> Iterator[list[Any]]:
    return iter(lambda: list(itertools.islice(items, size)), [])
