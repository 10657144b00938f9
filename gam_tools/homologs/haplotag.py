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
from gam_tools.homologs.phase_sets import PhaseSets
from gam_tools.homologs.reading import PhasedScanner, ScannedBatch
from gam_tools.homologs.tags import Tags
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
    """Where the records of one input go."""

    name: str
    paths: tuple[Path, ...]  # one for all records, or one for each haplotype


def check_destination(output: Path, outdir: Path | None, split: bool) -> None:
    if outdir is not None and output != STDOUT:
        raise UsageError("give either --output or --outdir")
    if outdir is None and split:
        raise UsageError("--split needs --outdir")
    suffix = format_suffix(output)
    if suffix == ".sam" or (suffix == ".cram" and is_bgzipped(output)):
        advice = "pipe it to samtools view for another format"
        raise UsageError(f"{output}: the output is always BAM or CRAM; {advice}")


def name_targets(
    libraries: Sequence[Library], output: Path, outdir: Path | None, split: bool
) -> dict[Library, Target]:
    """Where each file's records go. Files that share a name are numbered."""
    if outdir is None:
        if len(libraries) > 1:
            raise UsageError(f"there are {len(libraries):,} alignment files, so give --outdir")
        return {libraries[0]: Target(libraries[0].name, (output,))}
    suffixes = SPLIT_SUFFIXES if split else (".bam",)
    uses, uses_so_far = Counter(library.name for library in libraries), Counter[str]()
    owners: dict[str, Library] = {}
    targets = {}
    for library in libraries:
        name = _as_file_name(library.name)
        uses_so_far[library.name] += 1
        if uses[library.name] > 1:
            name += f".{uses_so_far[library.name]}"
        if (owner := owners.setdefault(name, library)) is not library:
            cause = f"would be written to the same {name}.bam as {owner.source}; rename one"
            raise DataError(library.source, cause)
        targets[library] = Target(name, tuple(outdir / (name + suffix) for suffix in suffixes))
    return targets


def _as_file_name(name: str) -> str:
    return "".join(letter if letter.isprintable() and letter != "/" else "_" for letter in name)


def write_tagged(
    scanner: PhasedScanner,
    targets: dict[Library, Target],
    min_probability: float,
    threads: int,
    command: str | None = None,
) -> list[TagCounts]:
    taggers = _Taggers(scanner, min_probability, threads)

    def write_files(files: list[Library], threads: int) -> list[TagCounts]:
        tagger = taggers.for_files(files, threads)
        return [
            _write_file(scanner, library, tagger, targets[library], threads, command)
            for library in files
        ]

    counts = [row for rows in scanner.for_each_name(write_files, threads) for row in rows]
    if not any(row.with_alleles for row in counts):
        raise scanner.no_allele_error()
    is_split = any(len(target.paths) > 1 for target in targets.values())
    blocks = np.count_nonzero(scanner.phase.block_sizes())
    phased_contigs = np.count_nonzero(scanner.phase.largest_blocks() >= 0)
    if is_split and blocks > phased_contigs:
        log.warning(
            "a contig has several phase sets, so a split file holds unrelated homologs; "
            "tell them apart by PS"
        )
    return counts


def summary(counts: Sequence[TagCounts], phase: PhaseSets) -> str:
    first_name, second_name = phase.homolog_names(phase.block)
    totals = np.sum([row[1:] for row in counts], axis=0)
    records, usable, with_alleles, first, second = totals.tolist()
    tagged = first + second
    return (
        f"tagged {tagged:,} of {usable:,} usable reads ({tagged / usable:.1%}): "
        f"{first:,} as {first_name} and {second:,} as {second_name}; "
        f"{with_alleles / usable:.1%} show an allele of their own; "
        f"wrote {records:,} records; files read: {len(counts):,}"
    )


class _Taggers:
    """One tagger is fitted to all NuPs together, while any other library gets its own."""

    def __init__(self, scanner: PhasedScanner, min_probability: float, threads: int) -> None:
        self._scanner, self._min_probability = scanner, min_probability
        self._extractors: dict[Assay | None, ReadExtractor] = {}
        variants, options = scanner.phase.variants, scanner.options
        for extractor in make_extractors(scanner.libraries, variants, options):
            if isinstance(extractor, ReadExtractor):
                self._extractors[extractor.assay] = extractor
                if extractor.needs_survey:
                    scanner.alignment_pass.survey(extractor, threads)
            else:
                self._nup_tagger = NupTagger(scanner, extractor.libraries, min_probability, threads)
                if not options.nup_tag:
                    warn_of_few_nups(len(extractor.names))

    def for_files(self, files: list[Library], threads: int) -> Tagger:
        extractor = self._extractors.get(files[0].assay)
        if not extractor:
            return self._nup_tagger.tags
        return MoleculeTagger(self._scanner, files, extractor, self._min_probability, threads).tags


def _write_file(
    scanner: PhasedScanner,
    library: Library,
    tagger: Tagger,
    target: Target,
    threads: int,
    command: str | None,
) -> TagCounts:
    def compress(records: Batch, tags: Tags) -> tuple[Batch, bytes]:
        phase_set = scanner.phase.phase_set(tags.block)
        return records, tagged_blocks(records, tags.haplotype, phase_set, library.source)

    def tag_batch(batch: ScannedBatch) -> tuple[list[tuple[Batch, bytes]], list[int]]:
        """What goes to each of the target's files, and the numbers of TagCounts."""
        records, called = batch.records, batch.called
        tags = Tags.unknown(len(records))
        tags.put(batch.is_usable, tagger(called))
        if len(target.paths) == 1:
            parts = [compress(records, tags)]
        else:
            groups = [tags.haplotype == haplotype for haplotype in range(len(target.paths))]
            parts = [compress(records[group], tags.select(group)) for group in groups]
        with_alleles = int(np.count_nonzero(np.bincount(called.calls.read)))
        _, first, second = np.bincount(tags.haplotype, minlength=3).tolist()
        return parts, [len(records), len(called.reads), with_alleles, first, second]

    header = with_program(scanner.open(library).header, command)
    reference = scanner.alignment_pass.reference
    totals = np.zeros(len(TagCounts._fields) - 1, np.int64)  # all but the name
    with ExitStack() as stack:
        writers = [
            stack.enter_context(open_alignments(path, header, reference)) for path in target.paths
        ]
        for parts, counts in scanner.scan(library, tag_batch, threads):
            totals += counts
            for writer, (records, bgzf_blocks) in zip(writers, parts, strict=True):
                writer.write(records, bgzf_blocks)
    return TagCounts(target.name, *totals.tolist())
