"""Depth in bins and at sites. A molecule counts once at a base, and not where it has a deletion or a skip."""

from collections.abc import Iterator

import numpy as np

from gam_tools.assays.base import Library, consensus
from gam_tools.assays.duplex import is_duplex_parent
from gam_tools.assays.reads import sorted_alignments
from gam_tools.formats.alignments.batch import Batch, Flag
from gam_tools.homologs.bins import Bins
from gam_tools.homologs.reading import Reader, Scanned
from gam_tools.kernels.bam import hashes
from gam_tools.model.arrays import Ints
from gam_tools.model.assay import Assay
from gam_tools.storage.spill import Rows, Spill, selected

_NAME_BUCKETS = 256
_ALONE = 0  # the key of a read that has no mate


def count_depth(reader: Reader, bins: Bins, threads: int) -> tuple[Ints, Ints]:
    """The aligned bases in each bin, and the molecules of each haplotype at each site."""
    bases, site_reads = np.zeros(len(bins), np.int64), np.zeros((2, len(reader.phase.block)), np.int64)
    for library in reader.libraries:
        for blocks, calls in _once_per_molecule(reader, library, threads):
            np.add.at(bases, *bins.overlaps(blocks["chrom"], blocks["start"], blocks["end"]))
            is_second = calls["is_alt"] == (reader.phase.haplotype[calls["site"]] > 0)
            np.add.at(site_reads, (is_second.view(np.uint8), calls["site"]), 1)
    return bases, site_reads


def _once_per_molecule(reader: Reader, library: Library, threads: int) -> Iterator[tuple[Rows, Rows]]:
    """Aligned blocks and calls. Those of mates wait on disk, since a mate may lie anywhere in the file."""
    waiting_blocks, waiting_calls = Spill(_NAME_BUCKETS), Spill(_NAME_BUCKETS)
    no_calls = {"site": np.zeros(0, np.int64), "is_alt": np.zeros(0, bool)}
    for blocks, calls in reader.scan(library, lambda batch: _blocks_and_calls(reader, batch), threads):
        yield _set_aside_mates(blocks, waiting_blocks), _set_aside_mates(calls, waiting_calls)
    buckets, with_calls = waiting_blocks.finish(), set(waiting_calls.finish())
    for bucket in buckets:
        calls = (
            _agreed(waiting_calls.rows(bucket), reader.options.min_base_quality) if bucket in with_calls else no_calls
        )
        yield _without_overlaps(waiting_blocks.rows(bucket)), calls


def _blocks_and_calls(reader: Reader, batch: Scanned) -> tuple[Rows, Rows]:
    reads, calls = batch.called.reads, batch.called.calls
    key: Ints
    if batch.called.library.assay is Assay.LONG:  # pieces of one read overlap only where the genome has two copies
        key, is_counted = np.full(len(reads), _ALONE, np.uint64), ~is_duplex_parent(reads)
    else:
        key, is_counted = _pair_keys(reads), np.ones(len(reads), bool)
    read, start, end = reads.aligned_blocks()
    blocks = {
        "key": key[read],
        "chrom": reader.genome.contig_of(batch.called)[read],
        "start": np.clip(start, 0, np.iinfo(np.int32).max).astype(np.int32),
        "end": np.clip(end, 0, np.iinfo(np.int32).max).astype(np.int32),
    }
    alleles = {
        "key": key[calls.read],
        "site": reader.phase.first_site[calls.contig] + calls.site,
        "is_alt": calls.is_alt,
        "quality": calls.quality,
    }
    return selected(blocks, is_counted[read]), selected(alleles, is_counted[calls.read] & ~calls.is_biased)


def _pair_keys(reads: Batch) -> Ints:
    names = reads.pair_names()
    has_mate = reads.has(Flag.PAIRED)
    if not has_mate.all():
        has_mate |= names != reads.names()
    return np.where(has_mate, hashes(names), np.uint64(_ALONE))


def _set_aside_mates(rows: Rows, waiting: Spill) -> Rows:
    """Returns the other rows."""
    mates = selected(rows, rows["key"] != _ALONE)
    waiting.add(mates | {"contig": (mates["key"] % _NAME_BUCKETS).astype(np.uint8)})
    return selected(rows, rows["key"] == _ALONE)


def _without_overlaps(blocks: Rows) -> Rows:
    order, alignments = sorted_alignments(blocks, blocks["chrom"], blocks["key"])
    start = np.maximum(alignments.start, alignments.reach())
    return {"chrom": blocks["chrom"][order], "start": start, "end": alignments.end}


def _agreed(calls: Rows, min_quality: int) -> Rows:
    row, _ = consensus((calls["site"], calls["key"]), calls["is_alt"], calls["quality"], min_quality)
    return selected(calls, row)
