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
from gam_tools.homologs.phase_sets import PhaseSets, Tags
from gam_tools.model.arrays import Bools, Floats, Ints
from gam_tools.model.assay import Assay
from gam_tools.model.contigs import match_contigs
from gam_tools.model.variants import Variants
from gam_tools.parallel import ordered_map, progress, thread_pool
from gam_tools.steps.read_alignments import AlignmentPass, oddities

Result = TypeVar("Result")
_NO_SITES = Variants("no VCF", "", {}, {}, record_count=0, other_hets=0)


@dataclass(frozen=True, eq=False)
class Scanned:
    """All records of a batch, and the usable ones with their alleles."""

    records: Batch
    is_usable: Bools
    called: CalledReads


class Scanner:
    """Reads alignment files, and calls their alleles at any sites that it is given."""

    def __init__(self, libraries: Sequence[Library], options: ExtractOptions, variants: Variants = _NO_SITES) -> None:
        self.libraries, self.options = libraries, options
        self.name = examples((library.source for library in libraries), 2)
        self.alignment_pass = AlignmentPass(variants, options)
        self._has_failed = False
        self._counts: dict[Library, Counter[str]] = {}
        options.warn_of_unused(library.assay for library in libraries)

    def by_name(self) -> list[list[Library]]:
        """The files of each NuP or library, of which a sheet may list several, such as its lanes."""
        files: dict[tuple[str, Assay | None], list[Library]] = {}
        for library, name in zip(self.libraries, library_names(self.libraries, self.options), strict=True):
            files.setdefault((name, library.assay), []).append(library)
        return list(files.values())

    def for_each_name(self, work: Callable[[list[Library], int], Result], threads: int) -> list[Result]:
        """Work on each group of `by_name`.

        Threads go to the names first, and what is over goes inside each. After a failure, the other threads are
        stopped and waited for, or one might start an output after the run has cleaned up.
        """
        groups = self.by_name()
        workers = min(threads, len(groups))
        if workers == 1:
            return [work(files, threads) for files in progress(groups, groups, "file")]
        with thread_pool(workers) as pool:
            try:
                return list(progress(pool.map(work, groups, repeat(threads // workers)), groups, "file"))
            except BaseException:
                self._has_failed = True
                pool.shutdown(cancel_futures=True)
                raise

    def open(self, library: Library) -> AlignmentFile:
        """Not kept, since a thousand headers that list every scaffold would fill memory."""
        return AlignmentFile(library.source, self.alignment_pass.reference)

    def vcf_contigs(self, file: AlignmentFile) -> Ints:
        """Indexed by `Batch.contig`, the place among the VCF's contigs with sites, or -1."""
        return self.alignment_pass.caller.contig_numbers(file.header, file.source.name)

    def scan(self, library: Library, work: Callable[[Scanned], Result], threads: int = 1) -> Iterator[Result]:
        """The result of some work on each batch of a file, in order."""
        file = self.open(library)
        numbers = self.vcf_contigs(file)
        counts, lock = Counter[str](), threading.Lock()

        def scanned(records: Batch) -> Result:
            if self._has_failed:
                raise CancelledError
            is_usable = usable_reads(records, self.options.min_mapq)
            called = self.alignment_pass.called(library, records[is_usable], numbers, library.assay is Assay.LONG)
            result = work(Scanned(records, is_usable, called))
            with lock:
                counts.update(called.counts)
            return result

        yield from ordered_map(scanned, file.batches(threads), threads)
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


class Reader(Scanner):
    """Reads alignment files against a phased VCF."""

    def __init__(self, libraries: Sequence[Library], phase: PhaseSets, options: ExtractOptions) -> None:
        # At the sites of all phase sets, since a stretch that has lost heterozygosity is often one of its own.
        super().__init__(libraries, options, phase.all_variants)
        self.phase = phase

    def own_votes(self, called: CalledReads) -> tuple[Floats, Ints]:
        """The log-odds of haplotype 1 and the block, by each read's own alleles."""
        calls, phase = called.calls, self.phase
        site = phase.first_site[calls.contig] + calls.site
        log_odds, is_chosen = phase.log_odds(site, calls.is_alt, calls.quality), phase.block[site] >= 0
        return phase.votes(calls.read[is_chosen], site[is_chosen], log_odds[is_chosen], len(called.reads))

    def own_tags(self, called: CalledReads, min_probability: float) -> Tags:
        return Tags.decided(*self.own_votes(called), min_probability)

    def largest_blocks(self) -> Ints:
        """Of each contig of the genome; -1 where nothing is phased."""
        return np.append(self.phase.largest(), -1)[self.genome.vcf_contig]

    def no_allele(self) -> DataError:
        vcf = self.phase.variants.name
        cause = f"are the reads from the sample and genome build of {vcf}, and do they pass --min-mapq?"
        return DataError(self.name, f"no read shows an allele at any phased site: {cause}")


class Genome:
    """The contigs of all alignment files, named and ordered as in the first.

    Attributes:
        vcf_contig: Of each contig, its place among the VCF's contigs with sites, or -1.
    """

    def __init__(self, reader: Scanner) -> None:
        self.lengths: dict[str, int] = {}
        self._numbers: dict[Library, Ints] = {}
        by_header: dict[bytes, Ints] = {}
        in_vcf: dict[int, int] = {}
        for library in reader.libraries:
            file = reader.open(library)
            if (listed := file.header.packed_contigs) not in by_header:
                by_header[listed] = self._add(file, reader.libraries[0].source.name)
                in_vcf.update(zip(by_header[listed].tolist(), reader.vcf_contigs(file).tolist(), strict=False))
            self._numbers[library] = by_header[listed]
        self.vcf_contig = np.array([in_vcf[number] for number in range(len(self.lengths))], np.int64)

    def _add(self, file: AlignmentFile, first_file: str) -> Ints:
        """Take in a file's new contigs, and return the place here of each of its contigs."""
        own = dict(file.header.contigs)
        matched = match_contigs(own, file.source.name, self.lengths, first_file, notice=False)
        for name in own.keys() & self.lengths.keys() - matched.keys():
            raise DataError(
                file.source, f"{name} has another length here than in {first_file}: different genome builds"
            )
        self.lengths |= {name: length for name, length in own.items() if name not in matched}
        place = {name: number for number, name in enumerate(self.lengths)}
        return np.array([place[matched.get(name, name)] for name, _ in file.header.contigs], np.int32)

    def contig_of(self, called: CalledReads) -> Ints:
        return self._numbers[called.library][called.reads.contig]
