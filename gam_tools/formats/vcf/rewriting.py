"""A VCF's data lines with one sample's old phase cleared and a new one set."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from gam_tools.formats.spans import Spans
from gam_tools.formats.vcf.calls import PHASE_KEYS, Calls, heterozygous
from gam_tools.formats.vcf.file import FORMAT_COLUMN
from gam_tools.kernels.vcf_lines import phased_lines
from gam_tools.model.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class NewCalls:
    """One int32 per line in each array."""

    phase_set: Ints  # the place in `labels`, or -1 for a line that gets no phase
    first: Ints  # the number of the allele on the first haplotype
    second: Ints
    quality: Ints  # -1 if unknown
    labels: Spans

    def __getitem__(self, chosen: Ints | Bools) -> "NewCalls":
        numbers = self.phase_set, self.first, self.second, self.quality
        phase_set, first, second, quality = (column[chosen] for column in numbers)
        return NewCalls(phase_set, first, second, quality, self.labels)


def rewritten_lines(
    lines: Spans, column: int, new: NewCalls, per_allele: Collection[bytes] = ()
) -> bytes:
    """Most calls only need GT replaced and two keys added, which a kernel does.

    Args:
        per_allele: The keys that have a value for each allele of GT, in its order.
    """
    (keys, call_text), _ = lines.split(b"\t", [FORMAT_COLUMN, column])
    calls = Calls.of(keys, call_text)
    (first_value,), value_count = call_text.split(b":", [0])
    key_counts = np.array([len(names) if names[0] == b"GT" else 0 for names in calls.layouts])
    is_simple = value_count == key_counts[calls.layout]
    is_simple &= ~calls.has_any([*PHASE_KEYS, *per_allele])
    is_simple &= call_text.stripped().end == call_text.end
    is_irregular = np.where(new.phase_set >= 0, ~is_simple, _has_old_phase(calls))
    if len(rows := np.flatnonzero(is_irregular)):
        texts = rewritten_one_by_one(lines[rows], column, new[rows], per_allele)
        lines = lines.replaced(rows, list(texts))
        new = replace(new, phase_set=np.where(is_irregular, -1, new.phase_set))
    return phased_lines(lines, keys.end, first_value, call_text.end, new)


def _has_old_phase(calls: Calls) -> Bools:
    has_phase_key = calls.has_any(PHASE_KEYS)
    if b"|" not in calls.text.text and not has_phase_key.any():
        return has_phase_key
    genotypes, genotype = calls.values(b"GT").distinct()
    is_het = np.array([heterozygous(text) is not None for text in genotypes], bool)[genotype]
    has_bar = np.array([b"|" in text for text in genotypes], bool)[genotype]
    return is_het & (has_bar | has_phase_key)


def rewritten_one_by_one(
    lines: Spans, column: int, new: NewCalls, per_allele: Collection[bytes]
) -> Iterator[bytes]:
    """The slow way, which serves any call that is to gain or to lose a phase."""
    labels = new.labels.tolist()
    numbers = (array.tolist() for array in (new.phase_set, new.first, new.second, new.quality))
    for line, phase_set, first, second, quality in zip(lines.tolist(), *numbers, strict=True):
        fields = line.split(b"\t", column + 1)
        keys, values = fields[FORMAT_COLUMN].split(b":"), fields[column].rstrip().split(b":")
        old = heterozygous(dict(zip(keys, values, strict=False)).get(b"GT", b""))
        changes = {}
        if phase_set >= 0:
            changes = {b"GT": b"%d|%d" % (first, second), b"PS": labels[phase_set]}
            if quality >= 0:
                changes[b"PQ"] = b"%d" % quality
        elif old and old.phased:
            first, second = sorted(old[:2])
            changes = {b"GT": b"%d/%d" % (first, second)}
        swapped = per_allele if old and changes and first != old.first else ()
        fields[FORMAT_COLUMN], fields[column] = _changed_call(keys, values, changes, swapped)
        yield b"\t".join(fields)


def _changed_call(
    keys: list[bytes], values: list[bytes], changes: dict[bytes, bytes], swapped: Collection[bytes]
) -> tuple[bytes, bytes]:
    """FORMAT and the call, with old phase cleared and the two values of `swapped` keys exchanged.

    New keys go last, where the specification lets other samples leave them out.
    """
    values = values[: len(keys)]
    for at, value in enumerate(values):
        if keys[at] in PHASE_KEYS:
            values[at] = b"."
        elif keys[at] in swapped and value.count(b",") == 1:
            values[at] = b",".join(reversed(value.split(b",")))
    keys = keys + [key for key in changes if key not in keys]
    for key, value in changes.items():
        at = keys.index(key)
        values += [b"."] * (at + 1 - len(values))
        values[at] = value
    return b":".join(keys), b":".join(values)
