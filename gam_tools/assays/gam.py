"""Genome Architecture Mapping: a molecule is a NuP, which is a file or the reads with one value of a tag."""

from collections.abc import Sequence

import numpy as np

from gam_tools.assays.base import UNTAGGED, CalledReads, Extractor, Library, consensus
from gam_tools.assays.options import ExtractOptions
from gam_tools.formats.alignments.batch import Flag
from gam_tools.formats.spill import Rows
from gam_tools.formats.text import decoded
from gam_tools.kernels.bam import hashes
from gam_tools.limits import MAX_COUNT
from gam_tools.model.arrays import Ints, starts_of_runs
from gam_tools.model.assay import Assay
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.sites import Sites
from gam_tools.model.variants import Variants


class Gam(Extractor):
    """Single reads are counted at once. Paired ones keep a row each, since a mate may lie anywhere in the file."""

    assay = Assay.GAM

    def __init__(self, libraries: Sequence[Library], variants: Variants, options: ExtractOptions) -> None:
        super().__init__(libraries, variants, options)
        self.missing_tag = f"{options.nup_tag} tag"
        self.why_empty = f"no read over a site has the {self.missing_tag}" if options.nup_tag else "all mates disagree"
        self._several = len({library.name for library in libraries}) > 1

    def nup_name(self, library: Library, tag_value: bytes = b"") -> str:
        """Two plates may use the same barcodes, so with several merged files the file's name goes first."""
        if not tag_value:
            return library.name
        return f"{library.name}:{decoded(tag_value)}" if self._several else decoded(tag_value)

    def rows(self, batch: CalledReads) -> Rows:
        calls, nup = batch.calls, self._nups(batch)
        pair = np.zeros(len(calls), np.uint64)
        if (is_paired := batch.reads.has(Flag.PAIRED)[calls.read]).any():
            pair[is_paired] = hashes(batch.reads[calls.read[is_paired]].names())
        place = calls.contig.astype(np.int64) << 32 | calls.site
        order = np.lexsort((place, nup))
        order = order[nup[order] >= 0]
        first = np.flatnonzero(starts_of_runs(nup[order], place[order], pair[order]) | is_paired[order])
        is_alt, row = calls.is_alt[order], order[first]
        return {
            "contig": calls.contig[row],
            "site": calls.site[row],
            "nup": nup[row],
            "ref_count": _capped(np.add.reduceat(~is_alt, first)),
            "alt_count": _capped(np.add.reduceat(is_alt, first)),
            "pair": pair[row],
            "quality": calls.quality[row] * is_paired[row],
        }

    def _nups(self, batch: CalledReads) -> Ints:
        """Of each call; -1 without the tag."""
        if not self.options.nup_tag:
            return np.full(len(batch.calls), self.names.number(batch.library.name.encode()), np.int32)
        tags = batch.reads.tag(self.options.nup_tag)
        batch.counts[UNTAGGED] += int(np.count_nonzero(tags == b""))
        values, which = np.unique(tags[batch.calls.read], return_inverse=True)
        names = (self.nup_name(batch.library, value).encode() if value else None for value in values.tolist())
        return np.array([self.names.number(name) if name else -1 for name in names], np.int32)[which]

    def observations(self, rows: Rows, sites: Sites) -> Observations:
        nup, site, ref_count, alt_count = (rows[column] for column in ("nup", "site", "ref_count", "alt_count"))
        if len(paired := np.flatnonzero(rows["pair"])):
            keys = (site[paired], rows["pair"][paired], nup[paired])
            kept, _ = consensus(keys, alt_count[paired] > 0, rows["quality"][paired], self.options.min_base_quality)
            keep = rows["pair"] == 0
            keep[paired[kept]] = True
            nup, site, ref_count, alt_count = nup[keep], site[keep], ref_count[keep], alt_count[keep]
        names = self.names.texts()
        if len(names) > len(nup):  # a small scaffold must not pay for every NuP
            used, nup = np.unique(nup, return_inverse=True)
            names = names[used]
        return Observations.from_rows(sites, Molecules.named(names, self.assay), nup, site, ref_count, alt_count)


def _capped(counts: Ints) -> Ints:
    return np.minimum(counts, MAX_COUNT).astype(np.uint16)
