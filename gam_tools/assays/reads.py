"""Assays whose molecule is the alignments that share a name and lie close enough together."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from gam_tools.assays.base import CalledReads, Extractor, Library, consensus
from gam_tools.assays.duplex import Duplexes
from gam_tools.formats.alignments.batch import Batch
from gam_tools.kernels.bam import hashes
from gam_tools.model.arrays import Bools, Ints, Texts, ranges, starts_of_runs
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.sites import Sites
from gam_tools.storage.spill import Rows

NO_SITE = -1  # in a row that only says where a molecule has reads
_LEAST_SITES = 2  # a molecule that shows fewer links nothing


@dataclass(frozen=True, eq=False)
class Alignments:
    """The alignment behind each row, sorted by library, name and start."""

    first: Bools  # of its name
    start: Ints  # int64
    end: Ints  # int64

    def reach(self) -> Ints:
        """Where those before each alignment of its name end; 0 for the first."""
        lift = np.cumsum(self.first) << 32  # so that one running maximum serves all names
        furthest = np.maximum.accumulate(self.end + lift)
        return np.where(self.first, 0, np.roll(furthest, 1) - lift)

    def gaps(self) -> Ints:
        """The bases between each alignment and earlier ones of its name; -1 if there is no gap."""
        return np.where(self.first, -1, np.maximum(self.start - self.reach(), -1))


class ReadExtractor(Extractor):
    """A molecule is named LIBRARY:NAME. Later ones of that name on a contig add :POSITION.

    Attributes:
        why_unjoined: The likely causes if hardly any molecule has several reads; empty if that is
            no fault.
    """

    why_unjoined = ""

    @abstractmethod
    def breaks(self, alignments: Alignments) -> Bools:
        """Where a new molecule starts although the name stays."""

    def parts(self, molecules: Alignments) -> tuple[Ints, Ints] | None:
        """Each row's part and each molecule's insert size, if any. `first` marks molecules here."""
        return None

    def homolog_breaks(self, alignments: Alignments) -> Bools:
        """Where the reads of one name may pass to the other homolog."""
        return self.breaks(alignments)

    @property
    def reach(self) -> int:
        """How far from a molecule's alleles a read of the same name still belongs to it."""
        return self.options.molecule_gap

    def molecule_names(self, library: Library, reads: Batch, contig: Ints) -> Texts:
        return reads.pair_names()

    def duplexes(self, rows: Rows) -> Duplexes | None:
        """The reads of a contig that are one molecule although their names differ."""
        return None

    def rows(self, batch: CalledReads) -> Rows:
        """A row for each call."""
        read = batch.calls.read[batch.first_calls()]
        names = self.molecule_names(batch.library, batch.reads[read], batch.contig[read])
        return self._call_rows(batch, names)

    def _call_rows(self, batch: CalledReads, names: Texts) -> Rows:
        """`names` are of the molecules of the reads that have a call."""
        calls, reads = batch.calls, batch.reads
        end = np.minimum(reads.end.take(calls.read), np.iinfo(np.int32).max)
        return {
            "contig": calls.contig,
            "site": calls.site,
            "is_alt": calls.is_alt,
            "quality": calls.quality,
            "library": self.library_column(batch.library, len(calls)),
            "name": names.take(np.cumsum(starts_of_runs(calls.read)) - 1),
            "start": reads.start.take(calls.read).astype(np.int32),
            "end": end.astype(np.int32),
        }

    def observations(self, rows: Rows, sites: Sites) -> Observations:
        if duplexes := self.duplexes(rows):
            rows = duplexes.merged(rows)
        order, alignments = sorted_alignments(rows, hashes(rows["name"]), rows["library"])
        starts_molecule = alignments.first | self.breaks(alignments)
        molecule = np.cumsum(starts_molecule) - 1
        site, is_alt, quality = (rows[name][order] for name in ("site", "is_alt", "quality"))
        row, quality = self._linking_calls(molecule, site, is_alt, quality)

        is_first_call = starts_of_runs(molecule[row])
        first = row[is_first_call]
        prefixes = np.strings.add(self.names, b":")[rows["library"][order[first]]]
        names = np.strings.add(prefixes, rows["name"][order[first]])
        name_number = np.cumsum(alignments.first, dtype=np.int64)[first]
        names = _made_unique(names, name_number, sites.pos[site[first]])

        parts = self.parts(Alignments(starts_molecule, alignments.start, alignments.end))
        part, insert_size = (parts[0][row], parts[1][molecule[first]]) if parts else (None, None)
        alt_count = is_alt[row].view(np.uint8)
        return Observations.from_rows(
            sites,
            Molecules.named(names, self.assay, insert_size),
            np.cumsum(is_first_call) - 1,
            site[row],
            1 - alt_count,
            alt_count,
            quality,
            part,
        )

    def _linking_calls(
        self, molecule: Ints, site: Ints, is_alt: Bools, quality: Ints
    ) -> tuple[Ints, Ints]:
        """The row and quality of each molecule's call at each site, if it has enough of them."""
        row = np.flatnonzero(site != NO_SITE)
        row = row[_has_enough(molecule[row])]  # this spares most short reads the sort
        key = molecule[row] << 32 | site[row]
        agreed, quality = consensus([key], is_alt[row], quality[row], self.options.min_base_quality)
        row = row[agreed]
        keep = _has_enough(molecule[row])
        return row[keep], quality[keep]


def _has_enough(molecule: Ints) -> Bools:
    return np.bincount(molecule)[molecule] >= _LEAST_SITES


def sorted_alignments(rows: Rows, *keys: Ints) -> tuple[Ints, Alignments]:
    """The order of rows by their keys, the last one first, and then by place.

    Give the hash of a name as its key, since that sorts faster.
    """
    place = rows["start"].astype(np.int64) << 32 | rows["end"]
    # The many rows of a long read lie together, and move as one.
    run_start = np.flatnonzero(starts_of_runs(place, *keys))
    run_order = np.lexsort([key[run_start] for key in (place, *keys)])
    run_size = np.diff(run_start, append=len(place))
    order = ranges(run_start[run_order], run_size[run_order])
    first = starts_of_runs(*(key[order] for key in keys))
    start, end = (rows[edge][order].astype(np.int64) for edge in ("start", "end"))
    return order, Alignments(first, start, end)


def _made_unique(names: Texts, name_number: Ints, pos: Ints) -> Texts:
    is_repeat = ~starts_of_runs(name_number)
    if not is_repeat.any():
        return names
    suffixes = np.strings.add(b":", pos.astype("S10"))
    return np.strings.add(names, np.where(is_repeat, suffixes, b""))
