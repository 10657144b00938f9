"""Tags for GAM: a read takes the homolog that its NuP holds at that place."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from gam_tools.assays.base import CalledReads, Library
from gam_tools.assays.gam import Gam
from gam_tools.errors import DataError
from gam_tools.formats.alignments.batch import Batch
from gam_tools.homologs.chain import HomologChains
from gam_tools.homologs.phase_sets import Tags
from gam_tools.homologs.reading import Reader, Scanner
from gam_tools.methods.heterozygosity import Alleles
from gam_tools.model.arrays import Ints, Texts, places_by_value
from gam_tools.model.phasing import Phasing
from gam_tools.model.stretches import Stretch
from gam_tools.parallel import ordered_map
from gam_tools.steps.stretches import warn_of_one_haplotype


class _Contig(NamedTuple):
    nups: Texts  # sorted
    chains: HomologChains

    def place(self, nup: str) -> int | None:
        at = int(np.searchsorted(self.nups, nup.encode()))
        return at if at < len(self.nups) and self.nups[at] == nup.encode() else None


class NupNames:
    """A NuP is a file or, with --nup-tag, the reads that have one value of that tag."""

    def __init__(self, scanner: Scanner, files: Sequence[Library]) -> None:
        self._scanner, self._tag = scanner, scanner.options.nup_tag
        self._naming = Gam(files, scanner.alignment_pass.variants, scanner.options)

    def declared(self, library: Library) -> list[str]:
        """Those that a file is known to stand for, with or without reads."""
        if not self._tag:
            return [library.name]
        groups = self._scanner.open(library).header.read_groups() if self._tag == "RG" else []
        return [self._naming.nup_name(library, group) for group in groups]

    def places(self, library: Library, records: Batch) -> dict[str, Ints]:
        """The places in the batch of each NuP's records. Those that lack --nup-tag belong to none."""
        if not self._tag:
            return {library.name: np.arange(len(records))}
        by_value = places_by_value(records.tag(self._tag))
        return {self._naming.nup_name(library, value): places for value, places in by_value if value}


class NupTagger:
    """Made by a first pass over all NuPs, from which it learns how far along a contig a homolog lasts."""

    def __init__(self, reader: Reader, files: Sequence[Library], min_probability: float, threads: int) -> None:
        self._reader, self._min_probability = reader, min_probability
        variants = reader.phase.variants
        self._names = NupNames(reader, files)
        (found,) = reader.alignment_pass.read(files, threads)
        if not found.contigs:
            raise DataError(found.name, reader.alignment_pass.why_empty())
        lost: dict[str, list[Stretch]] = {}

        def learn(contig: str, example: _Contig | None = None) -> _Contig | None:
            nups, own = found[contig], variants.contigs[contig]
            lost[contig] = Alleles.of(nups).lost_heterozygosity()
            nups = nups.select(own.usable[own.sites.find(nups.sites)][nups.site])
            if not len(nups):  # its only alleles were in other phase sets, or of mates that disagree
                return None
            site, whole = own.sites.find(nups.sites), own.phasing
            phasing = Phasing(whole.haplotype[site], whole.block[site], whole.quality[site])
            chains = HomologChains(nups, phasing, example.chains if example else None)
            return _Contig(nups.molecules.name, chains)

        largest, *others = sorted(found.contigs, key=lambda contig: -np.count_nonzero(variants.contigs[contig].usable))
        learned = {largest: learn(largest)}
        learned |= zip(others, ordered_map(partial(learn, example=learned[largest]), others, threads), strict=True)
        self._contigs = [learned.get(contig) for contig in variants.contigs] + [None]  # the last is for contig -1
        warn_of_one_haplotype(found.name, [(contig, one) for contig in found.contigs for one in lost[contig]])

    def tags(self, called: CalledReads) -> Tags:
        """The chain has already heard a read's own alleles. They count again only where the NuP's reads disagree,
        as when patches of both homologs overlap: a place cannot tell such reads apart."""
        reads, (own_odds, own_block) = called.reads, self._reader.own_votes(called)
        odds, block = np.zeros(len(reads)), np.full(len(reads), -1, np.int32)
        for chains, nup, first_block, own in self._by_chain(called):
            start, end = reads.start[own], reads.end[own]
            odds[own], block[own] = chains.log_odds(nup, (start + end + 1) // 2)
            block[own] += first_block
            odds[own] += own_odds[own] * (chains.shows_both(nup, start, end) & (own_block[own] == block[own]))
        return Tags.decided(odds, block, self._min_probability)

    def _by_chain(self, called: CalledReads) -> Iterator[tuple[HomologChains, int, int, Ints]]:
        """The reads of each NuP and contig, after the contig's chains, the NuP's place there and the first block."""
        for name, reads in self._names.places(called.library, called.reads).items():
            for number, own in places_by_value(called.contig[reads]):
                if (contig := self._contigs[number]) and (nup := contig.place(name)) is not None:
                    yield contig.chains, nup, self._reader.phase.first_block[number], reads[own]
