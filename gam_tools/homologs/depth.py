"""Depth in bins and at sites. A molecule counts once at a base, and not in a deletion or skip."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gam_tools.assays.base import Library, consensus
from gam_tools.assays.duplex import is_duplex_parent
from gam_tools.assays.reads import sorted_alignments
from gam_tools.formats.alignments.batch import Batch, Flag
from gam_tools.homologs.bins import Bins
from gam_tools.homologs.reading import PhasedScanner, ScannedBatch
from gam_tools.kernels.bam import hashes
from gam_tools.model.arrays import Ints
from gam_tools.model.assay import Assay
from gam_tools.storage.spill import Rows, Spill, selected

_NAME_BUCKETS = 256  # mates wait on disk, and one bucket of them is in memory at a time
_NO_MATE = 0  # the key of a read without one; the others have the hash of their pair's name
_NO_CALLS = {"site": np.zeros(0, np.int64), "is_alt": np.zeros(0, bool)}


def count_depth(scanner: PhasedScanner, bins: Bins, threads: int) -> tuple[Ints, Ints]:
    """The aligned bases in each bin, and the molecules of each haplotype at each site."""
    phase = scanner.phase
    bases = np.zeros(len(bins), np.int64)
    site_reads = np.zeros((2, len(phase.block)), np.int64)
    for library in scanner.libraries:
        for spans, calls in _once_per_molecule(scanner, library, threads):
            np.add.at(bases, *bins.overlaps(spans["chrom"], spans["start"], spans["end"]))
            is_second_haplotype = calls["is_alt"] == (phase.haplotype[calls["site"]] > 0)
            np.add.at(site_reads, (is_second_haplotype.view(np.uint8), calls["site"]), 1)
    return bases, site_reads


def _once_per_molecule(
    scanner: PhasedScanner, library: Library, threads: int
) -> Iterator[tuple[Rows, Rows]]:
    """Aligned spans and allele calls. Those of mates come last, since a mate may lie anywhere."""
    mate_spans, mate_calls = Spill(_NAME_BUCKETS), Spill(_NAME_BUCKETS)
    for spans, calls in scanner.scan(library, partial(_spans_and_calls, scanner), threads):
        yield _set_aside_mates(spans, mate_spans), _set_aside_mates(calls, mate_calls)
    buckets_with_calls = set(mate_calls.finish())
    for bucket in mate_spans.finish():
        calls = _NO_CALLS
        if bucket in buckets_with_calls:
            calls = _consensus_of_mates(mate_calls.rows(bucket), scanner.options.min_base_quality)
        yield _without_overlaps(mate_spans.rows(bucket)), calls


def _spans_and_calls(scanner: PhasedScanner, batch: ScannedBatch) -> tuple[Rows, Rows]:
    reads, calls = batch.called.reads, batch.called.calls
    key: Ints
    if batch.called.library.assay is Assay.LONG:
        # Pieces of one read overlap only where the genome has two copies, so each piece counts.
        key, is_counted = np.full(len(reads), _NO_MATE, np.uint64), ~is_duplex_parent(reads)
    else:
        key, is_counted = _pair_keys(reads), np.ones(len(reads), bool)
    read, start, end = reads.aligned_blocks()
    spans = {
        "key": key[read],
        "chrom": scanner.genome.contig_of(batch.called)[read],
        "start": np.clip(start, 0, np.iinfo(np.int32).max).astype(np.int32),
        "end": np.clip(end, 0, np.iinfo(np.int32).max).astype(np.int32),
    }
    alleles = {
        "key": key[calls.read],
        "site": scanner.phase.first_site[calls.contig] + calls.site,
        "is_alt": calls.is_alt,
        "quality": calls.quality,
    }
    is_counted_call = is_counted[calls.read] & ~calls.is_biased
    return selected(spans, is_counted[read]), selected(alleles, is_counted_call)


def _pair_keys(reads: Batch) -> Ints:
    names = reads.pair_names()
    has_mate = reads.has(Flag.PAIRED)
    if not has_mate.all():
        has_mate |= names != reads.names()  # mates that were aligned apart, named /1 and /2
    return np.where(has_mate, hashes(names), np.uint64(_NO_MATE))


def _set_aside_mates(rows: Rows, waiting: Spill) -> Rows:
    """Add the rows of mates to the spill, and return the others."""
    mates = selected(rows, rows["key"] != _NO_MATE)
    waiting.add(mates | {"contig": (mates["key"] % _NAME_BUCKETS).astype(np.uint8)})
    return selected(rows, rows["key"] == _NO_MATE)


def _without_overlaps(spans: Rows) -> Rows:
    """Each span starts where the earlier ones of its pair end, if that is later."""
    order, alignments = sorted_alignments(spans, spans["chrom"], spans["key"])
    start = np.maximum(alignments.start, alignments.reach())
    return {"chrom": spans["chrom"][order], "start": start, "end": alignments.end}


def _consensus_of_mates(calls: Rows, min_quality: int) -> Rows:
    site_and_pair = calls["site"], calls["key"]
    row, _ = consensus(site_and_pair, calls["is_alt"], calls["quality"], min_quality)
    return selected(calls, row)
