"""Hi-C or Pore-C pairs with the homolog of each end. Reads wait on disk, so a file may be of any size or order."""

import logging
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from gam_tools.assays.hic import ligation_names
from gam_tools.errors import DataError
from gam_tools.formats.alignments.batch import Flag
from gam_tools.formats.pairs import Ends, open_pairs
from gam_tools.homologs.bins import Bins
from gam_tools.homologs.contact_counts import ContactCounts
from gam_tools.homologs.phase_sets import PARENTAL
from gam_tools.homologs.reading import Reader, Scanned
from gam_tools.kernels.bam import hashes
from gam_tools.model.arrays import Ints, Texts, offsets, ranges, starts_of_runs
from gam_tools.storage.spill import Rows, Spill, selected

log = logging.getLogger(__name__)

_NAME_BUCKETS = 128
_BUCKET_BASES = 10_000_000
_ROWS_PER_WRITE = 100_000
_MOST_SINGLE = 0.9  # of the reads; in a usual library, a fifth or so lose their mate to --min-mapq
_WHY_SINGLE = "align the mates together, or let them share a name, and give their files one name in a sheet"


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
        raise DataError(reader.name, f"has no pair with both mates usable; {_WHY_SINGLE}")
    if not reader.counts(reader.libraries)["calls"]:
        raise reader.no_allele()
    if tally["single"] > _MOST_SINGLE * tally["ends"]:
        share = 100 * tally["single"] / tally["ends"]
        log.warning("%s: %.1f%% of the reads have no usable mate; %s", reader.name, share, _WHY_SINGLE)
    elif tally["single"]:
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
    names = [PARENTAL if own else ("A", "B") for own in np.isin(block, reader.phase.parental)]
    plot_contacts(output, *counts.homolog_map(phase_set, names), title)


def _pairs(reader: Reader, min_probability: float, threads: int, tally: Counter[str]) -> Iterator[Rows]:
    genome, lengths = reader.genome, np.array(list(reader.genome.lengths.values()))
    file_number = {library: number for number, library in enumerate(reader.libraries)}

    def ends_of(batch: Scanned) -> Rows:
        reads, tags = batch.called.reads, reader.own_tags(batch.called, min_probability)
        names, is_reverse, contig = ligation_names(reads), reads.has(Flag.REVERSE), genome.contig_of(batch.called)
        pos = np.clip(np.where(is_reverse, reads.end, reads.start + 1), 1, lengths[contig]).astype(np.int32)
        ends = Ends(contig, pos, is_reverse, tags.haplotype, reader.phase.number(tags.block))
        is_paired, is_supplementary, full_names = reads.has(Flag.PAIRED), reads.has(Flag.SUPPLEMENTARY), reads.names()
        rows = {
            "contig": (hashes(names) % _NAME_BUCKETS).astype(np.uint8),
            "name": names,
            "piece": hashes(full_names).astype(np.uint32),
            "is_supplementary": is_supplementary,
            "mate": is_paired * (1 + reads.has(Flag.SECOND_MATE).view(np.uint8)),
            # Mates that were aligned together are in one file, and another lane may repeat their name.
            "file": is_paired * np.int32(file_number[batch.called.library]),
            **_columns(ends, "end"),
        }
        return selected(rows, ~is_supplementary | (~is_paired & (names == full_names)))

    for files in reader.by_name():
        spill = Spill(_NAME_BUCKETS)
        for library in files:
            for rows in reader.scan(library, ends_of, threads):
                spill.add(rows)
        for rows in map(spill.rows, spill.finish()):
            rows = _without_pieces_of_mates(rows)
            one, other = _contacts(rows)
            contacts_of_end = np.bincount(np.concatenate([one, other]), minlength=len(rows["name"]))
            tally.update(ends=len(contacts_of_end), single=int(np.count_nonzero(contacts_of_end == 0)))
            yield _upper_triangle(rows, one, other)


def _without_pieces_of_mates(rows: Rows) -> Rows:
    """Supplementary alignments are ends only in a concatemer that was aligned whole, and so has one primary."""
    if not rows["is_supplementary"].any():
        return rows
    template = np.unique(hashes(rows["name"]), return_inverse=True)[1]
    primaries = np.bincount(template, ~rows["is_supplementary"])[template]
    return selected(rows, ~rows["is_supplementary"] | (primaries < 2))


def _contacts(rows: Rows) -> tuple[Ints, Ints]:
    """Every two ends of one name: its mates, or any of its monomers. A name that has some end twice gives none."""
    order = np.lexsort((rows["pos end"], rows["piece"], rows["mate"], rows["file"], hashes(rows["name"])))
    is_first = starts_of_runs(rows["name"][order], rows["file"][order])
    template = np.cumsum(is_first) - 1
    size = np.bincount(template)[template]
    is_repeat = ~(is_first | starts_of_runs(rows["piece"][order], rows["mate"][order]))
    is_repeat &= ~np.isin(template, template[rows["is_supplementary"][order]])
    is_repeat &= (size > 2) | (rows["mate"][order] > 0)  # mates that were aligned apart may be alike in both
    place = np.arange(len(order))
    later = np.flatnonzero(is_first)[template] + size - place - 1
    later[np.isin(template, template[is_repeat])] = 0
    return order[np.repeat(place, later)], order[ranges(place + 1, later)]


def _upper_triangle(rows: Rows, one: Ints, other: Ints) -> Rows:
    ends = _end(rows, "end")
    place = ends.contig.astype(np.int64) << 32 | ends.pos
    first, second = np.where(place[one] <= place[other], [one, other], [other, one])
    return {"name": rows["name"][first], **_columns(ends.select(first), "1"), **_columns(ends.select(second), "2")}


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
