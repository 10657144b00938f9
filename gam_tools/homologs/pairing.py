"""From Hi-C or Pore-C reads in any order to pairs of ends.

A template is all that shares a name: two mates, or the monomers of a concatemer. Each end is judged
by its own alleles, since borrowing its mate's would hide the contacts between homologs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gam_tools.assays.hic import ligation_names
from gam_tools.formats.alignments.batch import Flag
from gam_tools.formats.pairs import Ends
from gam_tools.homologs.reading import PhasedScanner, ScannedBatch
from gam_tools.homologs.tags import Tags
from gam_tools.kernels.bam import hashes
from gam_tools.model.arrays import Ints, Texts, ranges, starts_of_runs
from gam_tools.storage.spill import Rows, Spill, selected

_NAME_BUCKETS = 128  # ends wait on disk, and one bucket of them is in memory at a time


class Pairs(NamedTuple):
    names: Texts
    first: Ends
    second: Ends

    @classmethod
    def from_rows(cls, rows: Rows) -> "Pairs":
        return cls(rows["name"], _ends_in(rows, "first"), _ends_in(rows, "second"))

    def as_rows(self) -> Rows:
        ends = _as_columns(self.first, "first") | _as_columns(self.second, "second")
        return {"name": self.names, **ends}


class Pairing:
    """
    Attributes:
        ends: The usable ends that `pairs` has met.
        unpaired_ends: Those of them that are in no pair.
    """

    def __init__(self, scanner: PhasedScanner, min_probability: float) -> None:
        self._scanner, self._min_probability = scanner, min_probability
        self._lengths = np.array(list(scanner.genome.lengths.values()))
        self._file_number = {library: number for number, library in enumerate(scanner.libraries)}
        self.ends = self.unpaired_ends = 0

    def pairs(self, threads: int) -> Iterator[Pairs]:
        for files in self._scanner.by_name():
            spill = Spill(_NAME_BUCKETS)
            for library in files:
                for rows in self._scanner.scan(library, self._end_rows, threads):
                    spill.add(rows)
            for bucket in spill.finish():
                rows = _without_pieces_of_mates(spill.rows(bucket))
                one, other = _pair_up(rows)
                is_unpaired = np.ones(len(rows["name"]), bool)
                is_unpaired[one] = is_unpaired[other] = False
                self.ends += len(is_unpaired)
                self.unpaired_ends += int(is_unpaired.sum())
                yield _upper_triangle(rows, one, other)

    def _end_rows(self, batch: ScannedBatch) -> Rows:
        """A row for each alignment that may be an end."""
        scanner, called, reads = self._scanner, batch.called, batch.called.reads
        tags = Tags.decided(*scanner.read_log_odds(called), self._min_probability)
        contig, is_reverse = scanner.genome.contig_of(called), reads.has(Flag.REVERSE)
        five_prime = np.where(is_reverse, reads.end, reads.start + 1)
        pos = np.clip(five_prime, 1, self._lengths[contig]).astype(np.int32)
        ends = Ends(contig, pos, is_reverse, tags.haplotype, scanner.phase.phase_set(tags.block))

        template_names, read_names = ligation_names(reads), reads.names()
        is_paired, is_supplementary = reads.has(Flag.PAIRED), reads.has(Flag.SUPPLEMENTARY)
        rows = {
            "contig": (hashes(template_names) % _NAME_BUCKETS).astype(np.uint8),  # Spill's key
            "name": template_names,
            "read_name": hashes(read_names).astype(np.uint32),
            "is_supplementary": is_supplementary,
            "mate": is_paired * (1 + reads.has(Flag.SECOND_MATE).view(np.uint8)),  # 0 if unpaired
            # Mates that were aligned together share a file, and another lane may repeat their name.
            "file": is_paired * np.int32(self._file_number[called.library]),
            **_as_columns(ends, "end"),
        }
        may_be_concatemer = ~is_paired & (template_names == read_names)
        return selected(rows, ~is_supplementary | may_be_concatemer)


def _without_pieces_of_mates(rows: Rows) -> Rows:
    """Supplementary alignments are ends only in a concatemer, which has a single primary one."""
    is_primary = ~rows["is_supplementary"]
    if is_primary.all():
        return rows
    _, template = np.unique(hashes(rows["name"]), return_inverse=True)
    primaries = np.bincount(template, is_primary)[template]
    return selected(rows, is_primary | (primaries < 2))


def _pair_up(rows: Rows) -> tuple[Ints, Ints]:
    """The rows of every two ends of one template. A template that has an end twice gives none."""
    name, file, mate, read_name = rows["name"], rows["file"], rows["mate"], rows["read_name"]
    order = np.lexsort((rows["end pos"], read_name, mate, file, hashes(name)))
    starts_template = starts_of_runs(name[order], file[order])
    template = np.cumsum(starts_template) - 1
    template_size = np.bincount(template)[template]

    is_repeat = ~(starts_template | starts_of_runs(read_name[order], mate[order]))
    # The pieces of a concatemer do share a read name, and so may two mates that were aligned apart.
    is_repeat &= ~np.isin(template, template[rows["is_supplementary"][order]])
    is_repeat &= (template_size > 2) | (mate[order] > 0)

    end = np.arange(len(order))
    template_stop = np.flatnonzero(starts_template)[template] + template_size
    later_ends = template_stop - (end + 1)
    later_ends[np.isin(template, template[is_repeat])] = 0
    return order[np.repeat(end, later_ends)], order[ranges(end + 1, later_ends)]


def _upper_triangle(rows: Rows, one: Ints, other: Ints) -> Pairs:
    """The pairs of these rows, each with the end first that comes first in the genome."""
    ends = _ends_in(rows, "end")
    locus = ends.contig.astype(np.int64) << 32 | ends.pos
    first, second = np.where(locus[one] <= locus[other], [one, other], [other, one])
    return Pairs(rows["name"][first], ends.select(first), ends.select(second))


def _as_columns(ends: Ends, prefix: str) -> Rows:
    return {f"{prefix} {field}": column for field, column in ends._asdict().items()}


def _ends_in(rows: Rows, prefix: str) -> Ends:
    return Ends(*(rows[f"{prefix} {field}"] for field in Ends._fields))
