"""One sample's heterozygous sites and their phase, from a VCF or BCF."""

import itertools
import logging
import threading
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from gam_tools import limits
from gam_tools.errors import DataError, examples, quoted
from gam_tools.formats.spans import Spans, distinct_rows, rows_where
from gam_tools.formats.vcf.calls import (
    Calls,
    PhaseSet,
    heterozygous,
    homozygous_allele,
    stated_phase,
)
from gam_tools.formats.vcf.file import (
    ALT_COLUMN,
    FILTER_COLUMN,
    FORMAT_COLUMN,
    REF_COLUMN,
    Batch,
    VcfFile,
    is_passing,
)
from gam_tools.formats.vcf.header import by_parent_line
from gam_tools.formats.vcf.records import HetRecords, contig_variants
from gam_tools.model.arrays import Ints, joined_tables, starts_of_runs
from gam_tools.model.regions import Regions
from gam_tools.model.sites import is_plain_allele
from gam_tools.model.variants import ContigVariants, Variants
from gam_tools.parallel import ordered_map
from gam_tools.storage.shelf import Shelf
from gam_tools.streams.text import decoded

log = logging.getLogger(__name__)

_INBRED_RATIO = 10  # homozygous ALT calls per heterozygous one; an outbred genome has under 1
_FEWEST_CALLS_TO_JUDGE = 500  # a short stretch of an outbred genome may be homozygous by chance


class _Run(NamedTuple):
    """Lines of one batch that follow each other on one contig."""

    contig: str
    pos: Ints
    line_numbers: Ints
    records: HetRecords


class _Alleles(NamedTuple):
    """What HetRecords keeps of REF, ALT, FILTER and GT. The span is 0 if they cannot be phased."""

    reference: bytes = b""
    ref: bytes = b""
    alt: bytes = b""
    span: int = 0
    ref_number: int = 0
    alt_number: int = 0
    passes: bool = False


_ALLELE_TYPES: tuple[DTypeLike, ...] = ("S", "S", "S", np.uint8, np.uint16, np.uint16, bool)


def read_variants(
    vcf: VcfFile,
    sample: str | None = None,
    regions: Regions | None = None,
    include_filtered: bool = False,
    allow_empty: bool = False,
    threads: int = 1,
) -> Variants:
    """A contig that `regions` touches is read whole, and its sites inside them are `usable`."""
    reader = _Reader(vcf, vcf.choose_sample(sample), regions)
    contigs: Shelf[ContigVariants] = Shelf()
    other_hets = 0
    for contig, runs in itertools.groupby(reader.runs(threads), key=lambda run: run.contig):
        records = joined_tables([run.records for run in runs])
        limits.check_contig(vcf.source, contig, len(records))
        inside = np.ones(len(records), bool)
        if regions is not None:
            inside = regions.cover(contig, records.pos)
        is_plain = records.span > 0
        other_hets += int(np.count_nonzero(inside & ~is_plain))
        if is_plain.any():
            usable = inside & (records.passes | include_filtered)
            plain = rows_where(is_plain)
            contigs[contig] = contig_variants(records[plain], usable[plain], reader.phase_sets)
    lengths = vcf.lengths | {contig: vcf.lengths.get(contig) for contig in reader.last_positions}
    variants = Variants(
        vcf.source.name,
        reader.sample,
        lengths,
        contigs,
        reader.record_count,
        other_hets,
        regions,
        include_filtered,
        frozenset(reader.format_keys),
    )
    if by_parent_line(reader.sample) in vcf.meta_lines:
        variants = variants.phased_by_parent()
    if not allow_empty:
        _require_sites(variants)
        _warn_if_inbred(variants, reader.homozygous_alts)
    if regions and contigs and (unknown := regions.unknown(lengths)):
        log.warning("%s: has no contig for region %s", variants.name, examples(unknown))
    return variants


def _require_sites(variants: Variants) -> None:
    if any(contig.usable.any() for contig in variants.contigs.values()):
        return
    cause = f"sample {variants.sample} has no heterozygous site"
    if variants.regions and not any(map(variants.regions.on, variants.lengths)):
        cause = f"has no contig for region {variants.regions}; it has {examples(variants.lengths)}"
    elif variants.regions:
        cause += f" that can be used in {variants.regions}"
    elif variants.contigs:
        cause += " that passes FILTER; --include-filtered uses the others"
    raise DataError(variants.name, cause)


def _warn_if_inbred(variants: Variants, homozygous_alts: int) -> None:
    """An inbred strain's heterozygous calls are artefacts, yet its F1's reads would phase them."""
    sites = sum(len(contig.sites) for contig in variants.contigs.values())
    if homozygous_alts >= max(_INBRED_RATIO * sites, _FEWEST_CALLS_TO_JUDGE):
        log.warning(
            "%s: sample %s looks inbred, with %s homozygous ALT calls to %s heterozygous; "
            "a cross needs the F1's calls",
            variants.name,
            variants.sample,
            f"{homozygous_alts:,}",
            f"{sites:,}",
        )


class _Reader:
    def __init__(self, vcf: VcfFile, sample: str, regions: Regions | None) -> None:
        self.vcf, self.sample, self.regions = vcf, sample, regions
        self.record_count = self.homozygous_alts = 0
        self.format_keys: set[bytes] = set()
        self.last_positions: dict[str, int] = {}
        self.phase_sets: list[PhaseSet] = []
        self._labels: dict[PhaseSet, int] = {}  # the place of each in phase_sets
        self._lock = threading.Lock()

    def runs(self, threads: int) -> Iterator[_Run]:
        """Those with heterozygous records on a chosen contig. The other lines are checked too."""
        for runs in ordered_map(self._runs_of, self.vcf.batches(), threads, ahead=1):
            for run in runs:
                self._check_order(run)
                self.record_count += len(run.pos)
                if len(run.records):
                    yield run

    def _runs_of(self, batch: Batch) -> list[_Run]:
        """All contigs are parsed together, or tiny scaffolds would each pay the fixed cost."""
        sample_column = self.vcf.column_of(self.sample)
        fields = [REF_COLUMN, ALT_COLUMN, FILTER_COLUMN, FORMAT_COLUMN, sample_column]
        chrom, pos, columns = self.vcf.columns(batch, fields)
        starts = np.flatnonzero(starts_of_runs(chrom.distinct()[1]))
        bounds = np.append(starts, len(pos))
        contigs = [decoded(name) for name in chrom[starts].tolist()]
        is_chosen = [self.regions is None or bool(self.regions.on(contig)) for contig in contigs]
        rows = rows_where(np.repeat(is_chosen, np.diff(bounds)))
        index = np.arange(batch.first_index, batch.first_index + len(pos), dtype=np.int32)
        chosen = [column[rows] for column in columns]
        records = self._het_records(batch.line_numbers[rows], index[rows], pos[rows], chosen)
        record_bounds = records.index.searchsorted((batch.first_index + bounds).astype(np.int32))
        runs = []
        for at, contig in enumerate(contigs):
            lines, hets = slice(*bounds[at : at + 2]), slice(*record_bounds[at : at + 2])
            runs.append(_Run(contig, pos[lines], batch.line_numbers[lines], records[hets]))
        return runs

    def _check_order(self, run: _Run) -> None:
        contig, pos, last = run.contig, run.pos, self.last_positions
        if contig.split() != [contig]:
            cause = f"CHROM {quoted(contig)} is not a contig name"
            raise DataError(self.vcf.source, cause, run.line_numbers[0])
        is_resumed = contig in last and contig != next(reversed(last))
        is_backward = np.append(is_resumed or pos[0] < last.get(contig, 0), pos[1:] < pos[:-1])
        if is_backward.any():
            bad = is_backward.argmax()
            cause = f"is not sorted: {contig}:{pos[bad]} is out of order; run bcftools sort"
            raise DataError(self.vcf.source, cause, run.line_numbers[bad])
        last[contig] = int(pos[-1])

    def _label(self, phase_set: PhaseSet) -> int:
        with self._lock:
            if phase_set not in self._labels:
                self._labels[phase_set] = len(self.phase_sets)
                self.phase_sets.append(phase_set)
            return self._labels[phase_set]

    def _het_records(
        self, line_numbers: Ints, index: Ints, pos: Ints, columns: Sequence[Spans]
    ) -> HetRecords:
        ref, alt, filters, keys, call_text = columns
        calls = Calls.of(keys, call_text)
        genotypes, genotype = self.vcf.genotypes(line_numbers, calls)
        is_homozygous_alt = np.array([homozygous_allele(text) > 0 for text in genotypes], bool)
        homozygous_alts = int(np.count_nonzero(is_homozygous_alt[genotype]))
        with self._lock:
            self.homozygous_alts += homozygous_alts
            self.format_keys.update(*calls.layouts)

        hets = [heterozygous(text) for text in genotypes]
        rows = rows_where(np.array([het is not None for het in hets], bool)[genotype])
        genotype = genotype[rows]
        descends = np.array([bool(het and het.first > het.second) for het in hets], bool)[genotype]
        has_bar = np.array([bool(het and het.phased) for het in hets], bool)[genotype]
        side, label, quality = stated_phase(calls[rows], has_bar, self._label)
        ref_and_alt = Spans(ref.text, ref.start, alt.end)
        return HetRecords(
            **_allele_columns(ref_and_alt[rows], filters[rows], genotypes, genotype),
            alt_written_first=descends & ~has_bar,
            index=index[rows],
            pos=pos[rows],
            haplotype=np.where(descends, -side, side),
            label=label,
            quality=quality,
        )


def _allele_columns(
    ref_and_alt: Spans, filters: Spans, genotypes: list[bytes], genotype: Ints
) -> dict[str, np.ndarray]:
    """The fields of _Alleles for each record. Of records that are alike, only one is parsed."""
    examples, kind = distinct_rows([ref_and_alt, filters], genotype)
    example_genotypes = [genotypes[code] for code in genotype[examples].tolist()]
    texts = ref_and_alt[examples].tolist(), filters[examples].tolist(), example_genotypes
    kinds = list(map(_alleles, *texts))
    return {
        field: np.array([alleles[at] for alleles in kinds], dtype).take(kind)
        for at, (field, dtype) in enumerate(zip(_Alleles._fields, _ALLELE_TYPES, strict=True))
    }


def _alleles(ref_and_alt: bytes, filters: bytes, genotype: bytes) -> _Alleles:
    reference, alts = (column.strip().upper() for column in ref_and_alt.split(b"\t"))
    listed = [reference, *alts.split(b",")]
    het = heterozygous(genotype)
    if het is None or max(het.first, het.second) >= len(listed):
        return _Alleles()
    ref_number, alt_number = sorted((het.first, het.second))
    ref, alt = listed[ref_number], listed[alt_number]
    if ref == alt or not all(map(is_plain_allele, (reference, ref, alt))):
        return _Alleles()
    passes = is_passing(filters)
    return _Alleles(reference, ref, alt, len(reference), ref_number, alt_number, passes)
