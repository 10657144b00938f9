"""One pass over alignment files, after which their molecules can be had a contig at a time."""

import logging
import threading
from collections import Counter
from collections.abc import Mapping, Sequence

from gam_tools import limits
from gam_tools.assays.base import INVALID_BARCODE, UNTAGGED, CalledReads, Extractor, Library
from gam_tools.assays.calling import AlleleCaller
from gam_tools.assays.conversion import looks_converted
from gam_tools.assays.filters import REASONS, filtered
from gam_tools.assays.joins import JoinCheck, joinable_reads
from gam_tools.assays.options import ExtractOptions
from gam_tools.assays.registry import make_extractors
from gam_tools.errors import DataError, UsageError, examples
from gam_tools.formats.alignments.batch import Batch
from gam_tools.formats.alignments.file import AlignmentFile
from gam_tools.formats.fasta import Reference
from gam_tools.model.arrays import Ints
from gam_tools.model.assay import Assay
from gam_tools.model.dataset import Dataset, Provenance
from gam_tools.model.observations import Observations
from gam_tools.model.variants import Variants
from gam_tools.parallel import ordered_map
from gam_tools.storage.spill import Spill
from gam_tools.workers import Job, run_jobs

log = logging.getLogger(__name__)

_MOST_THIRD_BASES = 0.3  # of the bases over sites; at unrelated positions, half are neither allele
_FEWEST_BASES_TO_JUDGE = 200  # with fewer, a few false sites could give that share
_ODDITIES = {
    "converted": "bases are left out since conversion could have made them",
    INVALID_BARCODE: "reads have an invalid barcode, and are joined only to their mates",
    "nameless": "reads have no name, and so no mate",
}


class _Gathered:
    """What the threads gather from the files of one assay."""

    def __init__(self, extractor: Extractor, contigs: int) -> None:
        self.spill, self.joins, self.counts = Spill(contigs), JoinCheck(extractor), Counter[str]()
        self._lock = threading.Lock()

    def count(self, counts: Mapping[str, int]) -> None:
        with self._lock:
            self.counts.update(counts)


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
        self.caller = AlleleCaller(
            variants, options.min_base_quality, self.reference, options.indels
        )
        self.counts: Counter[str] = Counter()
        self._why_no_molecule = ""
        self._has_warned_of_bases = False

    def read(self, libraries: Sequence[Library], threads: int = 1) -> list[Dataset[Observations]]:
        """A dataset for each assay."""
        extractors = make_extractors(libraries, self.variants, self.options)
        return [self._dataset(extractor, threads) for extractor in extractors]

    def survey(self, extractor: Extractor, threads: int) -> None:
        """The pass that an extractor needs before it can name any read's molecule."""
        extractor.survey(self._gather(extractor, threads).spill, threads)

    def _dataset(self, extractor: Extractor, threads: int) -> Dataset[Observations]:
        gathered = self._gather(extractor, threads)
        spill, counts = gathered.spill, gathered.counts
        self.counts.update(counts)
        if counts["calls"]:
            self._why_no_molecule = extractor.why_empty
        name = examples((library.source for library in extractor.libraries), 2)
        self._warn(name, counts, extractor)
        self.warn_of_bases(name, counts)
        gathered.joins.warn(name, counts["usable"])
        extractor.survey(spill, threads)
        numbers = {self.caller.contigs[number]: number for number in spill.finish()}
        contigs = self.variants.contigs

        def load(contig: str, _threads: int) -> Observations:
            rows = extractor.named(numbers[contig], spill.rows(numbers[contig]))
            observations = extractor.observations(rows, contigs[contig].sites)
            sizes = len(observations.sites), len(observations.molecules), len(observations)
            limits.check_contig(name, contig, *sizes)
            return observations

        return Dataset(name, Provenance(), tuple(numbers), load)

    def _gather(self, extractor: Extractor, threads: int) -> _Gathered:
        """Threads go to the files first, the largest ahead, and what is over goes inside each."""
        libraries = sorted(extractor.libraries, key=lambda library: -library.source.size)
        largest = AlignmentFile(libraries[0].source, self.reference)
        # Messages about contigs name the first file seen, which must not depend on the threads.
        self.caller.contig_numbers(largest.header, largest.source.name)
        gathered = _Gathered(extractor, len(self.caller.contigs))
        workers = min(threads, len(libraries))
        inside = threads // workers
        jobs = [self._scan(library, extractor, gathered, inside) for library in libraries]
        run_jobs(jobs, workers, "file")
        return gathered

    def called(self, library: Library, reads: Batch, numbers: Ints, noisy: bool) -> CalledReads:
        """Usable reads with their alleles. `numbers` is from `AlleleCaller.contig_numbers`."""
        contig = numbers.take(reads.contig)
        calls = self.caller.call(reads, contig, noisy)
        counts = calls.counts + Counter(usable=len(reads), nameless=len(reads.nameless()))
        return CalledReads(library, reads, contig, calls, counts)

    def _scan(
        self, library: Library, extractor: Extractor, gathered: _Gathered, threads: int
    ) -> Job:
        """Adds a file to what is gathered, and pauses after each batch."""
        file = AlignmentFile(library.source, self.reference, computes_tags=False)
        numbers = self.caller.contig_numbers(file.header, library.source.name)

        def extract(batch: Batch) -> None:
            reads, ignored = filtered(batch, self.options.min_mapq)
            called = self.called(library, reads, numbers, extractor.noisy)
            rows = extractor.rows(called)
            gathered.spill.add(rows)
            gathered.joins.add(joinable_reads(extractor, called, rows))
            gathered.count({**called.counts, **ignored, "records": len(batch)})

        is_empty = True
        for _ in ordered_map(extract, file.batches(threads, self.variants.regions), threads):
            is_empty = False
            yield
        is_mixed = len(file.header.samples()) > 1
        gathered.count({"files": 1, "empty": int(is_empty), "mixed": int(is_mixed)})

    def _warn(self, name: str, counts: Counter[str], extractor: Extractor) -> None:
        untagged, usable = counts[UNTAGGED], counts["usable"]
        if 0 < untagged == usable:
            raise DataError(name, f"no read has the {extractor.missing_tag}")
        if untagged:
            share = f"{untagged:,} of {usable:,}"
            log.info("%s reads have no %s", share, extractor.missing_tag)
        if extractor.noisy and not self.reference:
            log.info(
                "long reads are called as they were aligned; with --reference they are realigned, "
                "which errs less"
            )
        is_gam = extractor.assay is Assay.GAM
        if counts["mixed"] and not (is_gam and self.options.nup_tag):
            as_one = f"all count as {self.variants.sample}"
            advice = "--nup-tag RG makes each read group a NuP" if is_gam else as_one
            log.warning("%s: read groups name several samples; %s", name, advice)

    def warn_of_bases(self, name: str, counts: Counter[str]) -> None:
        """Once a run. If a VCF states no contig lengths, only the bases can show another build."""
        if self._has_warned_of_bases:
            return
        bases = counts["calls"] + counts["low_quality"] + counts["neither"]
        if looks_converted(counts):
            self._has_warned_of_bases = True
            log.warning(
                "%s: C reads as T, or G as A, as after bisulfite or enzymatic conversion, but no "
                "tag such as XG or YD gives the strand, so alleles at C/T and G/A sites are wrong; "
                "use a bisulfite aligner, or remove those sites",
                name,
            )
        elif bases >= _FEWEST_BASES_TO_JUDGE and counts["neither"] > _MOST_THIRD_BASES * bases:
            self._has_warned_of_bases = True
            log.warning(
                "%s: %.0f%% of the bases over sites are neither REF nor ALT; is %s of another "
                "sample or genome build, or are its positions 0-based?",
                name,
                100 * counts["neither"] / bases,
                self.variants.name,
            )

    def summary(self) -> str:
        counts = self.counts
        files = f"{counts['files']:,} file{'s' * (counts['files'] != 1)}"
        if counts["empty"]:
            files += f" ({counts['empty']:,} without any)"
        ignored = ", ".join(f"{counts[reason]:,} {reason}" for reason in REASONS if counts[reason])
        return (
            f"read {counts['records']:,} alignments in {files}; ignored {ignored or 'none'}; "
            f"called {counts['calls']:,} alleles, leaving out {counts['low_quality']:,} of low "
            f"quality and {counts['neither']:,} that are neither REF nor ALT{oddities(counts)}"
        )

    def why_empty(self) -> str:
        """The likely cause if no observation came of it."""
        counts, vcf = self.counts, self.variants.name
        if counts["calls"]:
            return self._why_no_molecule
        if not len(self.caller):
            cause = f"{vcf} has only indels there, which need --indels"
        elif not counts["records"]:
            regions = self.variants.regions
            cause = f"there is no read in {regions}" if regions else "there are no reads"
        elif not counts["usable"]:
            cause = f"every read is ignored, most as {max(REASONS, key=counts.__getitem__)}"
        elif counts["converted"]:
            cause = "conversion could have made the bases over sites"
        elif counts["low_quality"]:
            cause = "every base over a site is under --min-base-quality"
        else:
            cause = f"are the reads from the sample, region and genome build of {vcf}?"
        return f"no read shows an allele at any site: {cause}"
