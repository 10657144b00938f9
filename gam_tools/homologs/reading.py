"""A pass over the reads, with the alleles that they show at a phased VCF's sites."""

import threading
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from typing import TypeVar

import numpy as np

from gam_tools.assays.base import CalledReads, Library, library_names
from gam_tools.assays.filters import usable_reads
from gam_tools.assays.options import ExtractOptions
from gam_tools.errors import DataError, examples
from gam_tools.formats.alignments.batch import Batch
from gam_tools.formats.alignments.file import AlignmentFile
from gam_tools.homologs.phase_sets import PhaseSets
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.assay import Assay
from gam_tools.model.contigs import match_contigs
from gam_tools.model.variants import Variants
from gam_tools.parallel import ordered_map, progress, thread_pool
from gam_tools.steps.read_alignments import AlignmentPass, oddities

Result = TypeVar("Result")
_NO_SITES = Variants("no VCF", "", {}, {}, record_count=0, other_hets=0)


@dataclass(frozen=True, eq=False)
class ScannedBatch:
    """All records of a batch, and the usable ones with their alleles."""

    records: Batch
    is_usable: Bools
    called: CalledReads


class Scanner:
    """Reads alignment files, and calls their alleles at any sites that it is given."""

    def __init__(
        self, libraries: Sequence[Library], options: ExtractOptions, variants: Variants = _NO_SITES
    ) -> None:
        self.libraries, self.options = libraries, options
        self.name = examples((library.source for library in libraries), 2)
        self.alignment_pass = AlignmentPass(variants, options)
        self._has_failed = False
        self._counts: dict[Library, Counter[str]] = {}
        options.warn_of_unused(library.assay for library in libraries)

    def by_name(self) -> list[list[Library]]:
        """The files of each NuP or library. A sheet may list several, such as its lanes."""
        files: dict[tuple[str, Assay | None], list[Library]] = {}
        names = library_names(self.libraries, self.options)
        for library, name in zip(self.libraries, names, strict=True):
            files.setdefault((name, library.assay), []).append(library)
        return list(files.values())

    def for_each_name(
        self, work: Callable[[list[Library], int], Result], threads: int
    ) -> list[Result]:
        """Work on each group of `by_name`.

        Threads go to the groups first, and any that are left over work inside each. After a failure
        the others are stopped and awaited, or one might start an output after the run's clean-up.
        """
        groups = self.by_name()
        workers = min(threads, len(groups))
        if workers == 1:
            return [work(files, threads) for files in progress(groups, groups, "file")]
        with thread_pool(workers) as pool:
            try:
                results = pool.map(work, groups, repeat(threads // workers))
                return list(progress(results, groups, "file"))
            except BaseException:
                self._has_failed = True
                pool.shutdown(cancel_futures=True)
                raise

    def open(self, library: Library) -> AlignmentFile:
        """Not kept, since a thousand headers that list every scaffold would fill memory."""
        return AlignmentFile(library.source, self.alignment_pass.reference)

    def vcf_contigs(self, file: AlignmentFile) -> Ints:
        """For each contig of the file, its number among the VCF's contigs with sites, or -1."""
        return self.alignment_pass.caller.contig_numbers(file.header, file.source.name)

    def scan(
        self, library: Library, work: Callable[[ScannedBatch], Result], threads: int = 1
    ) -> Iterator[Result]:
        """The result of some work on each batch of a file, in order."""
        file = self.open(library)
        vcf_contigs = self.vcf_contigs(file)
        is_long = library.assay is Assay.LONG
        counts, lock = Counter[str](), threading.Lock()

        def scan_batch(records: Batch) -> Result:
            if self._has_failed:
                raise CancelledError
            is_usable = usable_reads(records, self.options.min_mapq)
            called = self.alignment_pass.called(library, records[is_usable], vcf_contigs, is_long)
            result = work(ScannedBatch(records, is_usable, called))
            with lock:
                counts.update(called.counts)
            return result

        yield from ordered_map(scan_batch, file.batches(threads), threads)
        self._counts.setdefault(library, counts)  # a second pass meets the same reads
        if library.assay is not Assay.GAM:  # NuPs are judged together, in their first pass
            self.alignment_pass.warn_of_bases(library.source.name, counts)

    def counts(self, files: Sequence[Library]) -> Counter[str]:
        """The sum of `CalledReads.counts` in those of the files that have been scanned."""
        return sum((self._counts.get(library, Counter()) for library in files), Counter())

    def oddities(self) -> str:
        return oddities(self.counts(self.libraries))

    @cached_property
    def genome(self) -> "Genome":
        return Genome(self)


class PhasedScanner(Scanner):
    """Reads alignment files against a phased VCF."""

    def __init__(
        self, libraries: Sequence[Library], phase: PhaseSets, options: ExtractOptions
    ) -> None:
        # Alleles are called in all phase sets, since a loss of heterozygosity often has its own.
        super().__init__(libraries, options, phase.all_variants)
        self.phase = phase

    def read_log_odds(self, called: CalledReads) -> tuple[Floats, Ints]:
        """The log-odds of haplotype 1 from each read's alleles alone, and their block."""
        calls, phase = called.calls, self.phase
        site = phase.first_site[calls.contig] + calls.site
        log_odds = phase.log_odds(site, calls.is_alt, calls.quality)
        used = phase.block[site] >= 0
        reads = len(called.reads)
        return phase.strongest_block(calls.read[used], site[used], log_odds[used], reads)

    def largest_blocks(self) -> Ints:
        """The largest block on each contig of `genome`; -1 where nothing is phased."""
        return np.append(self.phase.largest_blocks(), -1)[self.genome.vcf_contig]

    def no_allele_error(self) -> DataError:
        return DataError(
            self.name,
            "no read shows an allele at any phased site: are the reads from the sample and "
            f"genome build of {self.phase.variants.name}, and do they pass --min-mapq?",
        )


class Genome:
    """The contigs of all alignment files, named and ordered as in the first.

    Attributes:
        vcf_contig: Of each contig, its number among the VCF's contigs with sites, or -1.
    """

    def __init__(self, scanner: Scanner) -> None:
        self.lengths: dict[str, int] = {}
        self._contig_numbers: dict[Library, Ints] = {}
        first_file = scanner.libraries[0].source.name
        numbers_by_header: dict[bytes, Ints] = {}  # files mostly list the same contigs
        vcf_contig: dict[int, int] = {}
        for library in scanner.libraries:
            file = scanner.open(library)
            header = file.header.packed_contigs
            if header not in numbers_by_header:
                numbers = numbers_by_header[header] = self._add_contigs(file, first_file)
                in_vcf = scanner.vcf_contigs(file)
                vcf_contig.update(zip(numbers.tolist(), in_vcf.tolist(), strict=False))
            self._contig_numbers[library] = numbers_by_header[header]
        self.vcf_contig = np.array([vcf_contig[number] for number in sorted(vcf_contig)], np.int64)

    def _add_contigs(self, file: AlignmentFile, first_file: str) -> Ints:
        """Take in a file's new contigs, and return the number here of each of its contigs."""
        lengths = dict(file.header.contigs)
        matched = match_contigs(lengths, file.source.name, self.lengths, first_file, notice=False)
        for name in lengths:
            if name in self.lengths and name not in matched:
                cause = f"{name} has another length here than in {first_file}"
                raise DataError(file.source, f"{cause}: different genome builds")
        self.lengths |= {name: length for name, length in lengths.items() if name not in matched}
        numbers = {name: number for number, name in enumerate(self.lengths)}
        names_here = [matched.get(name, name) for name, _ in file.header.contigs]
        return np.array([numbers[name] for name in names_here], np.int32)

    def contig_of(self, called: CalledReads) -> Ints:
        """The contig of each usable read."""
        return self._contig_numbers[called.library][called.reads.contig]
