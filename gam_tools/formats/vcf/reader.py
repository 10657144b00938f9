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
from gam_tools.formats.spans import Spans
from gam_tools.formats.vcf.calls import Het, PhaseSet, heterozygous, is_homozygous_alt, stated_phase
from gam_tools.formats.vcf.file import FORMAT_COLUMN, VcfFile
from gam_tools.formats.vcf.header import by_parent_line
from gam_tools.formats.vcf.records import HetRecords, contig_variants
from gam_tools.model.arrays import Ints, joined_tables, starts_of_runs
from gam_tools.model.regions import Regions
from gam_tools.model.sites import is_plain_allele
from gam_tools.model.variants import Variants
from gam_tools.parallel import ordered_map
from gam_tools.streams.text import decoded

log = logging.getLogger(__name__)

_INBRED_RATIO = 10  # homozygous ALT calls per heterozygous one; an outbred genome has under 1
_FEWEST_CALLS_TO_JUDGE = 500


class _Lines(NamedTuple):
    """Data lines, with their places among all data lines and their line numbers."""

    places: Ints
    numbers: Ints
    lines: Spans
    pos: Ints


class _Batch(NamedTuple):
    """Each run of lines on one contig, as its name, positions, line numbers and heterozygous records."""

    runs: list[tuple[str, Ints, Ints, HetRecords | None]]
    homozygous_alts: int


class _Alleles(NamedTuple):
    """What HetRecords keeps of a record's REF, ALT, FILTER and GT. The span is 0 if it cannot be phased."""

    reference: bytes = b""
    ref: bytes = b""
    alt: bytes = b""
    span: int = 0
    ref_number: int = 0
    alt_number: int = 0
    passes: bool = False


def read_variants(
    vcf: VcfFile,
    sample: str | None = None,
    regions: Regions | None = None,
    include_filtered: bool = False,
    allow_empty: bool = False,
    threads: int = 1,
) -> Variants:
    """Contigs outside `regions` are skipped; on the others, every site is read and those inside are `usable`."""
    reader = _Reader(vcf, vcf.choose_sample(sample), regions)
    contigs, other_hets = {}, 0
    for contig, runs in itertools.groupby(reader.runs(threads), key=lambda run: run[0]):
        records = joined_tables([own for _, own in runs])
        limits.check_contig(vcf.source, contig, len(records.pos))
        inside = np.ones(len(records.pos), bool) if regions is None else regions.cover(contig, records.pos)
        is_plain = records.span > 0
        other_hets += int(np.sum(inside & ~is_plain))
        if is_plain.any():
            usable = inside & (records.passes | include_filtered)
            records = records if is_plain.all() else records[is_plain]
            contigs[contig] = contig_variants(records, usable[is_plain], reader.phase_sets)
    lengths = vcf.lengths | {contig: vcf.lengths.get(contig) for contig in reader.seen}
    variants = Variants(
        vcf.source.name,
        reader.sample,
        lengths,
        contigs,
        reader.count,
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
    """The few heterozygous calls of an inbred strain are artefacts, yet its F1's reads would phase them."""
    sites = sum(len(contig.sites) for contig in variants.contigs.values())
    if homozygous_alts >= max(_INBRED_RATIO * sites, _FEWEST_CALLS_TO_JUDGE):
        log.warning(
            "%s: sample %s looks inbred, with %s homozygous ALT calls to %s heterozygous; a cross needs the F1's calls",
            variants.name,
            variants.sample,
            f"{homozygous_alts:,}",
            f"{sites:,}",
        )


class _Reader:
    def __init__(self, vcf: VcfFile, sample: str, regions: Regions | None) -> None:
        self.vcf, self.sample, self.column, self.regions = vcf, sample, vcf.column_of(sample), regions
        self.count = self.homozygous_alts = 0
        self.format_keys: set[bytes] = set()
        self.phase_sets: list[PhaseSet] = []
        self._labels: dict[PhaseSet, int] = {}  # the place of each in phase_sets
        self.seen: dict[str, int] = {}  # the last position on each contig
        self._lock = threading.Lock()

    def runs(self, threads: int) -> Iterator[tuple[str, HetRecords]]:
        """The heterozygous records of the chosen contigs, in pieces. Every line's columns and order are checked."""
        for batch in ordered_map(lambda lines: self._parsed(*lines), self.vcf.placed_batches(), threads, ahead=1):
            self.homozygous_alts += batch.homozygous_alts
            for contig, pos, numbers, records in batch.runs:
                self._check_order(contig, pos, numbers)
                self.count += len(pos)
                if records is not None and len(records.pos):
                    yield contig, records

    def _parsed(self, first_place: int, numbers: Ints, lines: Spans) -> _Batch:
        """All contigs of a batch together, or tiny scaffolds would each pay the fixed cost."""
        chrom, pos = self.vcf.located(numbers, lines)
        starts = np.flatnonzero(starts_of_runs(chrom.distinct()[1]))
        contigs, bounds = [decoded(name) for name in chrom[starts].tolist()], np.append(starts, len(lines))
        is_chosen = [self.regions is None or bool(self.regions.on(contig)) for contig in contigs]
        pieces: Sequence[HetRecords | None] = [None] * len(contigs)
        homozygous_alts = 0
        if len(own := np.flatnonzero(np.repeat(is_chosen, np.diff(bounds)))):
            records, homozygous_alts = self._het_records(_Lines(first_place + own, numbers[own], lines[own], pos[own]))
            edges = np.searchsorted(records.index, first_place + bounds).tolist()
            pieces = [records[start:stop] for start, stop in itertools.pairwise(edges)]
        runs = zip(contigs, np.split(pos, starts[1:]), np.split(numbers, starts[1:]), pieces, strict=True)
        return _Batch(list(runs), homozygous_alts)

    def _check_order(self, contig: str, pos: Ints, numbers: Ints) -> None:
        if contig.split() != [contig]:
            raise DataError(self.vcf.source, f"CHROM {quoted(contig)} is not a contig name", numbers[0])
        backward = np.diff(pos, prepend=self.seen.get(contig, 0)) < 0
        backward[0] |= contig in self.seen and contig != next(reversed(self.seen))
        for bad in np.flatnonzero(backward)[:1]:
            cause = f"is not sorted: {contig}:{pos[bad]} is out of order; run bcftools sort"
            raise DataError(self.vcf.source, cause, numbers[bad])
        self.seen[contig] = int(pos[-1])

    def _label(self, phase_set: PhaseSet) -> int:
        with self._lock:
            if phase_set not in self._labels:
                self._labels[phase_set] = len(self.phase_sets)
                self.phase_sets.append(phase_set)
            return self._labels[phase_set]

    def _het_records(self, run: _Lines) -> tuple[HetRecords, int]:
        """With the number of homozygous ALT calls."""
        (*site_columns, keys, calls), _ = run.lines.split(b"\t", [3, 4, 6, FORMAT_COLUMN, self.column])
        genotypes, genotype = self.vcf.genotypes(run.numbers, keys, calls)
        homozygous_alts = int(np.sum(np.array([is_homozygous_alt(text) for text in genotypes])[genotype]))
        hets = [heterozygous(text) or Het(0, 0, False) for text in genotypes]
        first, second, has_bar = np.array(hets).T
        chosen = np.flatnonzero((first != second)[genotype])
        genotype = genotype[chosen]

        # Records alike in REF, ALT, FILTER and GT are of one kind, and only one of each kind is parsed.
        kind = genotype.astype(np.int64)
        for column in site_columns:
            values, code = column[chosen].distinct()
            kind = kind * len(values) + code
        _, example, kind = np.unique(kind, return_index=True, return_inverse=True)
        texts = zip(*(column[chosen[example]].stripped().tolist() for column in site_columns), strict=True)
        format_keys = b":".join(keys.distinct()[0]).split(b":")
        with self._lock:
            self.format_keys.update(format_keys)
            parsed = self.vcf.parse_sites(run.numbers[chosen[example]].tolist(), list(texts))
        kinds = [_alleles(hets[own], *site) for own, site in zip(genotype[example].tolist(), parsed, strict=True)]
        types: tuple[DTypeLike, ...] = ("S", "S", "S", np.uint8, np.uint16, np.uint16, bool)
        alleles = {
            field: np.array([getattr(one, field) for one in kinds], dtype)[kind]
            for field, dtype in zip(_Alleles._fields, types, strict=True)
        }
        descends, is_barred = (first > second)[genotype], has_bar[genotype] > 0
        side, label, quality = stated_phase(keys[chosen], calls[chosen], is_barred, self._label)
        records = HetRecords(
            **alleles,
            alt_written_first=descends & ~is_barred,
            index=run.places[chosen].astype(np.int32),
            pos=run.pos[chosen],
            haplotype=np.where(descends, -side, side),
            label=label,
            quality=quality,
        )
        return records, homozygous_alts


def _alleles(het: Het, reference: str, alts: list[str], passes: bool) -> _Alleles:
    low, high = sorted((het.first, het.second))
    if high <= len(alts):
        replaced, ref, alt = ([reference, *alts][number].upper().encode() for number in (0, low, high))
        if ref != alt and all(map(is_plain_allele, (replaced, ref, alt))):
            return _Alleles(replaced, ref, alt, len(replaced), low, high, passes)
    return _Alleles()
