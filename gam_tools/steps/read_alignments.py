"""One pass over alignment files, after which their molecules can be had a contig at a time."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

from gam_tools import limits
from gam_tools.assays.base import INVALID_BARCODE, UNTAGGED, CalledReads, Extractor, Library
from gam_tools.assays.calling import AlleleCaller
from gam_tools.assays.conversion import looks_converted
from gam_tools.assays.filters import REASONS, reasons, usable_reads
from gam_tools.assays.joins import JoinCheck, joinable_reads
from gam_tools.assays.options import ExtractOptions
from gam_tools.assays.registry import make_extractors
from gam_tools.errors import DataError, UsageError, examples
from gam_tools.formats.alignments.batch import Batch
from gam_tools.formats.alignments.file import AlignmentFile
from gam_tools.formats.alignments.header import Header
from gam_tools.formats.fasta import Reference
from gam_tools.model.arrays import Ints
from gam_tools.model.assay import Assay
from gam_tools.model.dataset import Dataset, Provenance
from gam_tools.model.observations import Observations
from gam_tools.model.variants import Variants
from gam_tools.parallel import ordered_map, progress
from gam_tools.storage.spill import Rows, Spill, joined
from gam_tools.workers import unordered_results

log = logging.getLogger(__name__)

_MOST_THIRD_BASES = 0.3  # of the bases over sites; at unrelated positions, half are neither allele
_FEWEST_BASES_TO_JUDGE = 200
_ODDITIES = {
    "converted": "bases are left out since conversion could have made them",
    INVALID_BARCODE: "reads have an invalid barcode, and are joined only to their mates",
    "nameless": "reads have no name, and so no mate",
}


class _Piece(NamedTuple):
    """What comes of a batch of records, or of the end of a file."""

    counts: Counter[str]
    rows: Rows | None = None
    joinable: Rows | None = None
    other_contigs: tuple[Header, str] | None = None


def _merged(pieces: list[_Piece]) -> list[_Piece]:
    """Fewer arrays to pickle, and less for the parent to do while the workers want its core."""
    counts = Counter[str]()
    for piece in pieces:
        counts.update(piece.counts)
    rows = [piece.rows for piece in pieces if piece.rows]
    joinable = [piece.joinable for piece in pieces if piece.joinable]
    headers = [_Piece(Counter(), other_contigs=piece.other_contigs) for piece in pieces if piece.other_contigs]
    return [_Piece(counts, joined(rows) if rows else None, joined(joinable) if joinable else None), *headers]


def oddities(counts: Counter[str]) -> str:
    """The end of a summary; empty for plain input."""
    return "".join(f"; {counts[key]:,} {text}" for key, text in _ODDITIES.items() if counts[key])


class AlignmentPass:
    """
    Attributes:
        counts: Of the files, records and calls so far, and of those left out, by cause.
    """

    def __init__(self, variants: Variants, options: ExtractOptions) -> None:
        if options.indels and not options.reference:
            raise UsageError("--indels needs --reference, since indels are called by realignment")
        self.variants, self.options = variants, options
        self.reference = Reference(options.reference) if options.reference else None
        self.caller = AlleleCaller(variants, options.min_base_quality, self.reference, options.indels)
        self.counts: Counter[str] = Counter()
        self._why_no_molecule = ""
        self._has_warned_of_bases = False

    def read(self, libraries: Sequence[Library], threads: int = 1) -> list[Dataset[Observations]]:
        """A dataset for each assay."""
        extractors = make_extractors(libraries, self.variants, self.options)
        return [self._dataset(extractor, threads) for extractor in extractors]

    def survey(self, extractor: Extractor, threads: int) -> None:
        """The pass that an extractor needs before it can name any read's molecule."""
        spill = Spill(len(self.caller.contigs))
        for _ in self._gather(extractor, threads, spill, JoinCheck(extractor), Counter()):
            pass
        extractor.survey(spill, threads)

    def _dataset(self, extractor: Extractor, threads: int) -> Dataset[Observations]:
        libraries, spill, counts = extractor.libraries, Spill(len(self.caller.contigs)), Counter[str]()
        joins = JoinCheck(extractor)
        for _ in progress(self._gather(extractor, threads, spill, joins, counts), libraries, "file"):
            pass
        self.counts.update(counts)
        if counts["calls"]:
            self._why_no_molecule = extractor.why_empty
        name = examples((library.source for library in libraries), 2)
        self._warn(name, counts, extractor)
        self.warn_of_bases(name, counts)
        joins.warn(name, counts["usable"])
        extractor.survey(spill, threads)
        numbers = {self.caller.contigs[number]: number for number in spill.finish()}
        contigs = self.variants.contigs

        def load(contig: str, _threads: int) -> Observations:
            rows = extractor.named(numbers[contig], spill.rows(numbers[contig]))
            found = extractor.observations(rows, contigs[contig].sites)
            limits.check_contig(name, contig, len(found.sites), len(found.molecules), len(found))
            return found

        return Dataset(name, Provenance(), tuple(numbers), load)

    def _gather(
        self, extractor: Extractor, threads: int, spill: Spill, joins: JoinCheck, counts: Counter[str]
    ) -> Iterator[None]:
        """Yields after each file. Files go to processes, and threads that are over go inside each."""
        libraries = sorted(extractor.libraries, key=lambda library: -library.source.size)
        usual = AlignmentFile(libraries[0].source, self.reference).header
        self.caller.contig_numbers(usual, libraries[0].source.name)
        self.caller.prepare(extractor.noisy)
        workers = min(threads, len(libraries))

        def scan(library: Library) -> Iterator[_Piece]:
            return self._scan(library, extractor, usual, threads // workers)

        with closing(unordered_results(scan, libraries, workers, _merged)) as pieces:
            for piece in pieces:
                counts.update(piece.counts)
                if piece.rows:
                    spill.add(piece.rows)
                if piece.joinable:
                    joins.add(piece.joinable)
                if piece.other_contigs:  # only this process meets them all, and so can tell two builds apart
                    self.caller.contig_numbers(*piece.other_contigs)
                yield from [None] * piece.counts["files"]

    def called(self, library: Library, reads: Batch, numbers: Ints, noisy: bool) -> CalledReads:
        """Usable reads with their alleles. `numbers` is from `AlleleCaller.contig_numbers`."""
        contig = numbers[reads.contig]
        calls = self.caller.call(reads, contig, noisy)
        counts = calls.counts + Counter(usable=len(reads), nameless=len(reads.nameless()))
        return CalledReads(library, reads, contig, calls, counts)

    def _scan(self, library: Library, extractor: Extractor, usual: Header, threads: int) -> Iterator[_Piece]:
        file = AlignmentFile(library.source, self.reference)
        numbers = self.caller.contig_numbers(file.header, library.source.name)

        def extract(batch: Batch) -> _Piece:
            is_usable = usable_reads(batch, self.options.min_mapq)
            called = self.called(library, batch[is_usable], numbers, extractor.noisy)
            called.counts.update(reasons(batch[~is_usable]), records=len(batch))
            rows = extractor.rows(called)
            return _Piece(called.counts, rows, joinable_reads(extractor, called, rows))

        is_empty = True
        for piece in ordered_map(extract, file.batches(threads, self.variants.regions), threads):
            is_empty = False
            yield piece
        is_usual = file.header.packed_contigs == usual.packed_contigs
        counts = Counter(files=1, empty=int(is_empty), mixed=int(len(file.header.samples()) > 1))
        yield _Piece(counts, other_contigs=None if is_usual else (file.header, library.source.name))

    def _warn(self, name: str, counts: Counter[str], extractor: Extractor) -> None:
        if counts[UNTAGGED] and counts[UNTAGGED] == counts["usable"]:
            raise DataError(name, f"no read has the {extractor.missing_tag}")
        if counts[UNTAGGED]:
            log.info(
                "%s of %s reads have no %s", f"{counts[UNTAGGED]:,}", f"{counts['usable']:,}", extractor.missing_tag
            )
        if extractor.noisy and not self.reference:
            log.info("long reads are called as they were aligned; with --reference they are realigned, which errs less")
        is_gam = extractor.assay is Assay.GAM
        if counts["mixed"] and not (is_gam and self.options.nup_tag):
            advice = "--nup-tag RG makes each read group a NuP" if is_gam else f"all count as {self.variants.sample}"
            log.warning("%s: read groups name several samples; %s", name, advice)

    def warn_of_bases(self, name: str, counts: Counter[str]) -> None:
        """Once a run. Where a VCF states no contig lengths, only the bases can show that it is of another build."""
        if self._has_warned_of_bases:
            return
        bases = counts["calls"] + counts["low_quality"] + counts["neither"]
        if looks_converted(counts):
            self._has_warned_of_bases = True
            log.warning(
                "%s: C reads as T, or G as A, as after bisulfite or enzymatic conversion, but no tag such as XG or YD "
                "gives the strand, so alleles at C/T and G/A sites are wrong; use a bisulfite aligner, or remove "
                "those sites",
                name,
            )
        elif bases >= _FEWEST_BASES_TO_JUDGE and counts["neither"] > _MOST_THIRD_BASES * bases:
            self._has_warned_of_bases = True
            log.warning(
                "%s: %.0f%% of the bases over sites are neither REF nor ALT; is %s of another sample or genome build, "
                "or are its positions 0-based?",
                name,
                100 * counts["neither"] / bases,
                self.variants.name,
            )

    def summary(self) -> str:
        counts = self.counts
        empty = f" ({counts['empty']:,} without any)" if counts["empty"] else ""
        ignored = ", ".join(f"{counts[reason]:,} {reason}" for reason in REASONS if counts[reason]) or "none"
        return (
            f"read {counts['records']:,} alignments in {counts['files']:,} file{'s' * (counts['files'] != 1)}{empty}; "
            f"ignored {ignored}; called {counts['calls']:,} alleles, leaving out "
            f"{counts['low_quality']:,} of low quality and {counts['neither']:,} that are neither REF nor ALT"
            f"{oddities(counts)}"
        )

    def why_empty(self) -> str:
        """The likely cause if no observation came of it."""
        counts, vcf = self.counts, self.variants.name
        if counts["calls"]:
            return self._why_no_molecule
        if not len(self.caller):
            cause = f"{vcf} has only indels there, which need --indels"
        elif not counts["records"]:
            cause = f"there is no read in {self.variants.regions}" if self.variants.regions else "there are no reads"
        elif not counts["usable"]:
            cause = f"every read is ignored, most as {max(REASONS, key=counts.__getitem__)}"
        elif counts["converted"]:
            cause = "conversion could have made the bases over sites"
        elif counts["low_quality"]:
            cause = "every base over a site is under --min-base-quality"
        else:
            cause = f"are the reads from the sample, region and genome build of {vcf}?"
        return f"no read shows an allele at any site: {cause}"
