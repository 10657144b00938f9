"""A VCF's data lines with one sample's old phase cleared and a new one set."""

import itertools
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from gam_tools.formats.spans import Spans, joined_lines
from gam_tools.formats.vcf.calls import PHASE_KEYS, heterozygous, rewritten, value_of, values_of
from gam_tools.formats.vcf.file import FORMAT_COLUMN
from gam_tools.model.arrays import Bools, Ints


class NewCalls(NamedTuple):
    """One entry per line."""

    phase_set: Ints  # the place in `labels`, or -1 for a line that gets no phase
    first: Ints  # the number of the allele on the first haplotype
    second: Ints
    quality: Ints  # -1 if unknown
    labels: list[bytes]


def rewritten_lines(lines: Spans, column: int, new: NewCalls, keep: Bools, per_allele: Collection[bytes] = ()) -> bytes:
    """Most calls only need GT replaced and two keys appended, which is done for all at once. The rest go one by one.

    The `per_allele` keys have a value for each allele of GT, in its order.
    """
    (keys, calls), _ = lines.split(b"\t", [FORMAT_COLUMN, column])
    (first_value,), value_count = calls.split(b":", [0])
    layouts, layout = keys.distinct()
    names = [text.split(b":") for text in layouts]
    has_phase_key = np.array([not set(own).isdisjoint(PHASE_KEYS) for own in names])[layout]
    has_per_allele_key = np.array([not set(own).isdisjoint(per_allele) for own in names])[layout]
    is_regular = value_count == np.array([len(own) if own[0] == b"GT" else 0 for own in names])[layout]
    is_new = new.phase_set >= 0
    at_once = is_new & is_regular & ~has_phase_key & ~has_per_allele_key & (calls.stripped().end == calls.end)
    alone = np.flatnonzero(~at_once & (is_new | _has_old_phase(keys, calls, has_phase_key)))

    past_genotype = np.where(at_once, first_value.end, calls.start)
    cuts = np.array([lines.start, keys.end, calls.start, past_genotype, calls.end, lines.end])
    cuts[:, alone] = 0
    to_keys, to_call, _, rest_of_call, rest = (Spans(lines.text, *ends) for ends in itertools.pairwise(cuts))
    new_keys, genotype, phase_set, quality = _insertions(new, at_once)
    texts = list(_one_by_one(lines, column, new, alone, per_allele))
    whole = _placed(texts, np.arange(len(alone)), alone, len(lines))
    pieces = [to_keys, new_keys, to_call, genotype, rest_of_call, phase_set, quality, rest, whole]
    return joined_lines(pieces if keep.all() else [piece[keep] for piece in pieces])


def _has_old_phase(keys: Spans, calls: Spans, has_phase_key: Bools) -> Bools:
    genotypes, genotype = values_of(b"GT", keys, calls).distinct()
    is_het, has_bar = np.array([(heterozygous(text) is not None, b"|" in text) for text in genotypes])[genotype].T
    return is_het & (has_bar | has_phase_key)


def _insertions(new: NewCalls, chosen: Bools) -> tuple[Spans, Spans, Spans, Spans]:
    """The text that FORMAT gains, and that of GT, PS and PQ."""
    has_quality, count = chosen & (new.quality >= 0), len(chosen)
    pairs, pair = np.unique(new.first[chosen].astype(np.int64) << 16 | new.second[chosen], return_inverse=True)
    qualities, quality = np.unique(new.quality[has_quality], return_inverse=True)
    return (
        _placed([b":PS", b":PS:PQ"], has_quality[chosen].astype(int), chosen, count),
        _placed([b"%d|%d" % divmod(both, 1 << 16) for both in pairs.tolist()], pair, chosen, count),
        _placed([b":" + label for label in new.labels], new.phase_set[chosen], chosen, count),
        _placed([b":%d" % own for own in qualities.tolist()], quality, has_quality, count),
    )


def _placed(texts: list[bytes], which: Ints, rows: Ints | Bools, count: int) -> Spans:
    """A column that has these of the texts in these rows, and is empty elsewhere."""
    place = np.full(count, len(texts))
    place[rows] = which
    return Spans.of([*texts, b""])[place]


def _one_by_one(lines: Spans, column: int, new: NewCalls, rows: Ints, per_allele: Collection[bytes]) -> Iterator[bytes]:
    numbers = (own[rows].tolist() for own in (new.phase_set, new.first, new.second, new.quality))
    for line, phase_set, first, second, quality in zip(lines[rows].tolist(), *numbers, strict=True):
        fields = line.split(b"\t", column + 1)
        keys, call, values = fields[FORMAT_COLUMN], fields[column], {}
        old = heterozygous(value_of(b"GT", keys, call))
        if phase_set >= 0:
            values = {b"GT": b"%d|%d" % (first, second), b"PS": new.labels[phase_set]}
            values |= {b"PQ": b"%d" % quality} if quality >= 0 else {}
        elif old and old.phased:
            first, second = sorted(old[:2])
            values = {b"GT": b"%d/%d" % (first, second)}
        is_swapped = old and values and first != old.first
        fields[FORMAT_COLUMN], fields[column] = rewritten(keys, call, values, per_allele if is_swapped else ())
        yield b"\t".join(fields)
