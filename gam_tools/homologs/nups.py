"""Tags for GAM: a read takes the homolog that its NuP holds at that position."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from gam_tools.assays.base import CalledReads, Library
from gam_tools.assays.gam import Gam
from gam_tools.errors import DataError
from gam_tools.formats.alignments.batch import Batch
from gam_tools.homologs.posteriors import HomologPosteriors
from gam_tools.homologs.reading import PhasedScanner, Scanner
from gam_tools.homologs.tags import Tags
from gam_tools.methods.heterozygosity import Alleles
from gam_tools.model.arrays import Ints, Texts, places_by_value
from gam_tools.model.observations import Observations
from gam_tools.model.phasing import Phasing
from gam_tools.model.stretches import Stretch
from gam_tools.model.variants import ContigVariants
from gam_tools.parallel import ordered_map
from gam_tools.steps.stretches import warn_of_one_haplotype


class _Contig(NamedTuple):
    nup_names: Texts  # sorted
    posteriors: HomologPosteriors

    def nup_number(self, name: str) -> int | None:
        """None if the NuP shows no allele on this contig."""
        number = int(np.searchsorted(self.nup_names, name.encode()))
        is_listed = number < len(self.nup_names) and self.nup_names[number] == name.encode()
        return number if is_listed else None


class NupNames:
    """A NuP is a file or, with --nup-tag, the reads that have one value of that tag."""

    def __init__(self, scanner: Scanner, files: Sequence[Library]) -> None:
        self._scanner, self._tag = scanner, scanner.options.nup_tag
        self._gam = Gam(files, scanner.alignment_pass.variants, scanner.options)

    def declared(self, library: Library) -> list[str]:
        """The NuPs that a file is known to stand for, with or without reads."""
        if not self._tag:
            return [library.name]
        groups = self._scanner.open(library).header.read_groups() if self._tag == "RG" else []
        return [self._gam.nup_name(library, group) for group in groups]

    def records_by_nup(self, library: Library, records: Batch) -> dict[str, Ints]:
        """The indices of each NuP's records. Those that lack --nup-tag belong to none."""
        if not self._tag:
            return {library.name: np.arange(len(records))}
        by_value = places_by_value(records.tag(self._tag))
        return {self._gam.nup_name(library, value): index for value, index in by_value if value}


class NupTagger:
    """Made by a first pass over all NuPs, which shows how far along a contig a homolog lasts."""

    def __init__(
        self, scanner: PhasedScanner, files: Sequence[Library], min_probability: float, threads: int
    ) -> None:
        self._scanner, self._min_probability = scanner, min_probability
        self._names = NupNames(scanner, files)
        variants = scanner.phase.variants.contigs
        (observations,) = scanner.alignment_pass.read(files, threads)
        if not observations.contigs:
            raise DataError(observations.name, scanner.alignment_pass.why_empty())
        losses: dict[str, list[Stretch]] = {}

        def fit(contig: str, example: _Contig | None = None) -> _Contig | None:
            nups = observations[contig]
            losses[contig] = Alleles.of(nups).lost_heterozygosity()
            return _fit_contig(nups, variants[contig], example)

        # The contig with most sites comes first, since it is the example for the others.
        contigs = observations.contigs
        largest, *others = sorted(contigs, key=lambda contig: -variants[contig].usable.sum())
        example = fit(largest)
        other_fits = ordered_map(partial(fit, example=example), others, threads)
        fits = {largest: example, **dict(zip(others, other_fits, strict=True))}
        self._contigs = {number: fits.get(contig) for number, contig in enumerate(variants)}
        lost = [(contig, stretch) for contig in contigs for stretch in losses[contig]]
        warn_of_one_haplotype(observations.name, lost)

    def tags(self, called: CalledReads) -> Tags:
        """The NuP's posterior at a read's middle already includes the read's alleles.

        They count again only where the NuP's reads disagree, as when patches of both homologs
        overlap, since position alone cannot tell such reads apart.
        """
        reads = called.reads
        read_log_odds, read_block = self._scanner.read_log_odds(called)
        log_odds, block = np.zeros(len(reads)), np.full(len(reads), -1, np.int32)
        for posteriors, nup, first_block, read in self._by_nup_and_contig(called):
            start, end = reads.start[read], reads.end[read]
            nup_log_odds, contig_block = posteriors.log_odds(nup, (start + end + 1) // 2)
            block[read] = first_block + contig_block
            counts_again = posteriors.shows_both(nup, start, end)
            counts_again &= read_block[read] == block[read]
            log_odds[read] = nup_log_odds + read_log_odds[read] * counts_again
        return Tags.decided(log_odds, block, self._min_probability)

    def _by_nup_and_contig(
        self, called: CalledReads
    ) -> Iterator[tuple[HomologPosteriors, int, int, Ints]]:
        """The contig's posteriors, the NuP's number there, its first block, and the reads."""
        first_block = self._scanner.phase.first_block
        for name, reads in self._names.records_by_nup(called.library, called.reads).items():
            for number, on_contig in places_by_value(called.contig[reads]):
                contig = self._contigs.get(number)
                if contig and (nup := contig.nup_number(name)) is not None:
                    yield contig.posteriors, nup, first_block[number], reads[on_contig]


def _fit_contig(
    nups: Observations, variants: ContigVariants, example: _Contig | None
) -> _Contig | None:
    is_usable = variants.usable[variants.sites.find(nups.sites)]
    nups = nups.select(is_usable[nups.site])
    if not len(nups):  # its only alleles were in other phase sets, or of mates that disagree
        return None
    site, whole = variants.sites.find(nups.sites), variants.phasing
    phasing = Phasing(whole.haplotype[site], whole.block[site], whole.quality[site])
    posteriors = HomologPosteriors(nups, phasing, example.posteriors if example else None)
    return _Contig(nups.molecules.name, posteriors)
