"""Alignments written again with the homolog of each read."""

import logging
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gam_tools.assays.base import CalledReads, Library
from gam_tools.assays.reads import ReadExtractor
from gam_tools.assays.registry import make_extractors
from gam_tools.errors import DataError, UsageError
from gam_tools.formats.alignments.batch import Batch
from gam_tools.formats.alignments.tagged import open_alignments, tagged_blocks, with_program
from gam_tools.homologs.molecules import MoleculeTagger
from gam_tools.homologs.nups import NupTagger
from gam_tools.homologs.phase_sets import PhaseSets, Tags
from gam_tools.homologs.reading import Reader, Scanned
from gam_tools.model.assay import Assay
from gam_tools.steps.nup_quality import warn_of_few_nups
from gam_tools.streams.output import STDOUT, format_suffix, is_bgzipped

log = logging.getLogger(__name__)

Tagger = Callable[[CalledReads], Tags]
SPLIT_SUFFIXES = (".untagged.bam", ".hap1.bam", ".hap2.bam")  # by haplotype


class TagCounts(NamedTuple):
    """A row of the summary."""

    name: str
    records: int
    usable: int
    with_alleles: int
    haplotype1: int
    haplotype2: int


@dataclass(frozen=True)
class Target:
    name: str
    paths: tuple[Path, ...]  # one for all records, or one for each haplotype


def check_destination(output: Path, outdir: Path | None, split: bool) -> None:
    if outdir is not None and output != STDOUT:
        raise UsageError("give either --output or --outdir")
    if outdir is None and split:
        raise UsageError("--split needs --outdir")
    if format_suffix(output) == ".sam" or (format_suffix(output) == ".cram" and is_bgzipped(output)):
        raise UsageError(f"{output}: the output is always BAM or CRAM; pipe it to samtools view for another format")


def name_targets(libraries: Sequence[Library], output: Path, outdir: Path | None, split: bool) -> dict[Library, Target]:
    """Where each file's records go. Files that share a name are numbered."""
    if outdir is None:
        if len(libraries) > 1:
            raise UsageError(f"there are {len(libraries):,} alignment files, so give --outdir")
        return {libraries[0]: Target(libraries[0].name, (output,))}
    uses, seen = Counter(library.name for library in libraries), Counter[str]()
    owners: dict[str, Library] = {}
    for library in libraries:
        seen[library.name] += 1
        name = "".join(letter if letter.isprintable() and letter != "/" else "_" for letter in library.name)
        name += f".{seen[library.name]}" * (uses[library.name] > 1)
        if (other := owners.setdefault(name, library)) is not library:
            raise DataError(library.source, f"would be written to the same {name}.bam as {other.source}; rename one")
    suffixes = SPLIT_SUFFIXES if split else (".bam",)
    return {one: Target(name, tuple(outdir / (name + end) for end in suffixes)) for name, one in owners.items()}


def write_tagged(
    reader: Reader, targets: dict[Library, Target], min_probability: float, threads: int, command: str | None = None
) -> list[TagCounts]:
    taggers = _Taggers(reader, min_probability, threads)

    def write(files: list[Library], threads: int) -> list[TagCounts]:
        tagger = taggers.of(files, threads)
        return [_write_file(reader, library, tagger, targets[library], threads, command) for library in files]

    counts = [row for rows in reader.for_each_name(write, threads) for row in rows]
    if not any(row.with_alleles for row in counts):
        raise reader.no_allele()
    is_split = any(len(target.paths) > 1 for target in targets.values())
    if is_split and np.count_nonzero(reader.phase.sizes()) > np.count_nonzero(reader.phase.largest() >= 0):
        log.warning("a contig has several phase sets, so a split file holds unrelated homologs; tell them apart by PS")
    return counts


def summary(counts: Sequence[TagCounts], phase: PhaseSets) -> str:
    names = phase.names(phase.block)
    records, usable, with_alleles, first, second = np.sum([row[1:] for row in counts], axis=0).tolist()
    return (
        f"tagged {first + second:,} of {usable:,} usable reads ({(first + second) / usable:.1%}): {first:,} as "
        f"{names[0]} and {second:,} as {names[1]}; {with_alleles / usable:.1%} show an allele of their own; "
        f"wrote {records:,} records; files read: {len(counts):,}"
    )


class _Taggers:
    """All NuPs are learned from together, while any other library stands alone."""

    def __init__(self, reader: Reader, min_probability: float, threads: int) -> None:
        self._reader, self._min_probability = reader, min_probability
        self._extractors: dict[Assay | None, ReadExtractor] = {}
        for extractor in make_extractors(reader.libraries, reader.phase.variants, reader.options):
            if isinstance(extractor, ReadExtractor):
                self._extractors[extractor.assay] = extractor
                if extractor.needs_survey:
                    reader.alignment_pass.survey(extractor, threads)
            else:
                self._nups = NupTagger(reader, extractor.libraries, min_probability, threads)
                if not reader.options.nup_tag:
                    warn_of_few_nups(len(extractor.names))

    def of(self, files: list[Library], threads: int) -> Tagger:
        if extractor := self._extractors.get(files[0].assay):
            return MoleculeTagger(self._reader, files, extractor, self._min_probability, threads).tags
        return self._nups.tags


def _write_file(
    reader: Reader, library: Library, tagger: Tagger, target: Target, threads: int, command: str | None
) -> TagCounts:
    def pack(batch: Scanned) -> tuple[list[tuple[Batch, bytes]], list[int]]:
        records, tags = batch.records, Tags.unknown(len(batch.records))
        tags.put(batch.is_usable, tagger(batch.called))
        part = tags.haplotype * (len(target.paths) > 1)
        parts = [(records[own], tags.select(own)) for own in (part == number for number in range(len(target.paths)))]
        packed = [
            (own, tagged_blocks(own, haplotype, reader.phase.number(block), library.source))
            for own, (haplotype, block) in parts
        ]
        with_alleles = int(np.count_nonzero(np.bincount(batch.called.calls.read)))
        return packed, [len(records), len(batch.called.reads), with_alleles, *np.bincount(tags.haplotype, None, 3)[1:]]

    header, totals = with_program(reader.open(library).header, command), np.zeros(5, np.int64)
    with ExitStack() as stack:
        writers = [
            stack.enter_context(open_alignments(path, header, reader.alignment_pass.reference)) for path in target.paths
        ]
        for packed, counts in reader.scan(library, pack, threads):
            totals += counts
            for writer, (records, blocks) in zip(writers, packed, strict=True):
                writer.write(records, blocks)
    return TagCounts(target.name, *totals.tolist())
