"""Hi-C pairs with the homolog of each end. Reads wait on disk, so a file may be of any size and in any order."""

import logging
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gam_tools.errors import DataError
from gam_tools.formats.alignments.batch import Flag
from gam_tools.formats.pairs import Ends, open_pairs
from gam_tools.formats.spill import Rows, Spill
from gam_tools.homologs.bins import Bins
from gam_tools.homologs.contact_counts import ContactCounts
from gam_tools.homologs.reading import Reader, Scanned
from gam_tools.kernels.bam import hashes
from gam_tools.model.arrays import Ints, Texts, offsets, starts_of_runs

log = logging.getLogger(__name__)

_NAME_BUCKETS = 128
_BUCKET_BASES = 10_000_000
_ROWS_PER_WRITE = 100_000


def write_contacts(
    reader: Reader, output: Path, resolution: int, min_probability: float, threads: int, command: str | None = None
) -> ContactCounts:
    """Each end is judged by its own alleles. Borrowing its mate's would hide the contacts between homologs."""
    counts = ContactCounts(Bins(reader.genome.lengths, resolution))
    order, tally = _Order(reader.genome.lengths), Counter[str]()
    spill = Spill(order.buckets)
    for pairs in _pairs(reader, min_probability, threads, tally):
        spill.add(pairs | {"contig": order.bucket(*_ends(pairs))})
    if not (buckets := spill.finish()):
        cause = "has no pair with both mates usable; align the mates together, as bwa mem -5SP does"
        raise DataError(reader.name, cause)
    if not tally["alleles"]:
        raise reader.no_allele()
    if tally["single"]:
        log.info("left out %s reads without a usable mate", f"{tally['single']:,}")
    with open_pairs(output, reader.genome.lengths, command) as writer:
        for bucket in buckets:
            for names, first, second in order.sorted(spill.rows(bucket)):
                writer.write(names, first, second)
                counts.add(first, second)
    return counts


def write_map(output: Path, reader: Reader, counts: ContactCounts) -> None:
    """Only a contig's largest phase set is drawn, since the homologs of the others are unrelated to it."""
    from gam_tools.homologs.plots import plot_contacts

    block = reader.largest_blocks()
    phase_set = np.where(block >= 0, reader.phase.number(block).astype(np.int64), -1)
    title = f"{reader.phase.variants.sample}: the largest phase set of each contig"
    plot_contacts(output, *counts.homolog_map(phase_set), title)


def _pairs(reader: Reader, min_probability: float, threads: int, tally: Counter[str]) -> Iterator[Rows]:
    genome, lengths = reader.genome, np.array(list(reader.genome.lengths.values()))

    def mates(batch: Scanned) -> tuple[Rows, int]:
        reads, tags = batch.called.reads, reader.own_tags(batch.called, min_probability)
        names, is_reverse, contig = reads.pair_names(), reads.has(Flag.REVERSE), genome.contig_of(batch.called)
        pos = np.clip(np.where(is_reverse, reads.end, reads.start + 1), 1, lengths[contig]).astype(np.int32)
        ends = Ends(contig, pos, is_reverse, tags.haplotype, reader.phase.number(tags.block))
        rows = {"contig": (hashes(names) % _NAME_BUCKETS).astype(np.uint8), "name": names}
        rows |= {"is_second": reads.has(Flag.SECOND_MATE), **_columns(ends, "end")}
        is_mate = reads.has(Flag.PAIRED) & ~reads.has(Flag.SUPPLEMENTARY)
        return {name: column[is_mate] for name, column in rows.items()}, len(batch.called.calls)

    for library in reader.libraries:
        spill = Spill(_NAME_BUCKETS)
        for rows, alleles in reader.scan(library, mates, threads):
            spill.add(rows)
            tally["alleles"] += alleles
        for rows in map(spill.rows, spill.finish()):
            pairs = _paired(rows)
            tally["single"] += len(rows["name"]) - 2 * len(pairs["name"])
            yield pairs


def _paired(mates: Rows) -> Rows:
    """The names that have exactly one first and one second mate, with the earlier end first."""
    order = np.lexsort((mates["is_second"], hashes(mates["name"])))
    start = np.flatnonzero(starts_of_runs(mates["name"][order]))
    start = start[np.diff(start, append=len(order)) == 2]
    start = start[mates["is_second"][order[start]] != mates["is_second"][order[start + 1]]]
    one, other, ends = order[start], order[start + 1], _end(mates, "end")
    place = ends.contig.astype(np.int64) << 32 | ends.pos
    first, second = np.where(place[one] <= place[other], [one, other], [other, one])
    return {"name": mates["name"][first], **_columns(ends.select(first), "1"), **_columns(ends.select(second), "2")}


def _columns(ends: Ends, side: str) -> Rows:
    return {f"{field} {side}": column for field, column in ends._asdict().items()}


def _end(rows: Rows, side: str) -> Ends:
    return Ends(*(rows[f"{field} {side}"] for field in Ends._fields))


def _ends(pairs: Rows) -> tuple[Ends, Ends]:
    return _end(pairs, "1"), _end(pairs, "2")


class _Order:
    """The order of `pairtools sort`, cut into buckets that fit in memory.

    A contig's buckets hold its pairs with contigs of earlier names, its own pairs by position, and then the rest.
    """

    def __init__(self, lengths: dict[str, int]) -> None:
        by_name = np.argsort(np.array([name.encode() for name in lengths], "S"))
        self._rank = np.argsort(by_name)
        self._first = offsets(np.array(list(lengths.values()), np.int64)[by_name] // _BUCKET_BASES + 3)
        self.buckets = int(self._first[-1])

    def bucket(self, first: Ends, second: Ends) -> Ints:
        own, other = self._rank[first.contig], self._rank[second.contig]
        choices = [self._first[own], self._first[own + 1] - 1]
        return np.select([other < own, other > own], choices, self._first[own] + 1 + first.pos // _BUCKET_BASES)

    def sorted(self, pairs: Rows) -> Iterator[tuple[Texts, Ends, Ends]]:
        """One bucket, a part at a time."""
        first, second = _ends(pairs)
        positions = first.pos.astype(np.int64) << 32 | second.pos
        order = np.lexsort((hashes(pairs["name"]), positions, self._rank[second.contig]))
        for at in range(0, len(order), _ROWS_PER_WRITE):
            own = order[at : at + _ROWS_PER_WRITE]
            yield pairs["name"][own], first.select(own), second.select(own)
