"""Tags for GAM: a read takes the homolog that its NuP holds at that place."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gam_tools.assays.base import CalledReads, Library
from gam_tools.assays.gam import Gam
from gam_tools.errors import DataError
from gam_tools.homologs.chain import HomologChains
from gam_tools.homologs.phase_sets import Tags
from gam_tools.homologs.reading import Reader, places_by_value
from gam_tools.model.arrays import Floats, Ints, Texts
from gam_tools.model.phasing import Phasing
from gam_tools.parallel import ordered_map


class _Contig(NamedTuple):
    nups: Texts  # sorted
    chains: HomologChains

    def place(self, nup: str) -> int | None:
        at = int(np.searchsorted(self.nups, nup.encode()))
        return at if at < len(self.nups) and self.nups[at] == nup.encode() else None


class NupTagger:
    """Made by a first pass over all NuPs, from which it learns how far along a contig a homolog lasts."""

    def __init__(self, reader: Reader, files: Sequence[Library], min_probability: float, threads: int) -> None:
        self._reader, self._min_probability = reader, min_probability
        variants = reader.phase.variants
        self._naming = Gam(files, variants, reader.options)
        (found,) = reader.alignment_pass.read(files, threads)
        if not found.contigs:
            raise DataError(found.name, reader.alignment_pass.why_empty())

        def learn(contig: str) -> _Contig:
            nups, own = found[contig], variants.contigs[contig]
            site, whole = own.sites.find(nups.sites), own.phasing
            phasing = Phasing(whole.haplotype[site], whole.block[site], whole.quality[site])
            return _Contig(nups.molecules.name, HomologChains(nups, phasing))

        number = {contig: at for at, contig in enumerate(variants.contigs)}
        learned = ordered_map(learn, found.contigs, threads)
        self._contigs = {number[contig]: one for contig, one in zip(found.contigs, learned, strict=True)}

    def reads_by_nup(self, called: CalledReads) -> dict[str, Ints]:
        """The places in the batch of each NuP's reads. Those that lack --nup-tag belong to none."""
        if not (tag := self._reader.options.nup_tag):
            return {called.library.name: np.arange(len(called.reads))}
        by_value = places_by_value(called.reads.tag(tag))
        return {self._naming.nup_name(called.library, value): own for value, own in by_value if value}

    def tags(self, called: CalledReads) -> Tags:
        odds, block = self._chain_votes(called)
        own_odds, own_block = self._reader.own_votes(called)
        agree = own_block == block
        odds = np.where(own_block < 0, odds, own_odds + np.where(agree, odds, 0))
        return Tags.decided(odds, np.where(own_block < 0, block, own_block), self._min_probability)

    def _chain_votes(self, called: CalledReads) -> tuple[Floats, Ints]:
        """The log-odds of haplotype 1 at the middle of each read, and the block."""
        middle = (called.reads.start + called.reads.end + 1) // 2
        odds, block = np.zeros(len(middle)), np.full(len(middle), -1, np.int32)
        for name, reads in self.reads_by_nup(called).items():
            for number, own in places_by_value(called.contig[reads]):
                if (contig := self._contigs.get(number)) and (nup := contig.place(name)) is not None:
                    odds[reads[own]], local = contig.chains.log_odds(nup, middle[reads[own]])
                    block[reads[own]] = local + self._reader.phase.first_block[number]
        return odds, block
