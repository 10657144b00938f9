"""One sample's column of a VCF record."""

import math
import re
from collections.abc import Callable, Collection
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gam_tools.formats.spans import Spans
from gam_tools.model.arrays import Bools, Floats, Ints

PHASE_KEYS = (b"PS", b"PQ", b"HP", b"PSL", b"PSO", b"PSQ")  # the last three are VCF 4.4's lists
GENOTYPE = re.compile(rb"(?:[/|]?(?:[0-9]+|\.)(?:[/|](?:[0-9]+|\.))*)?")
_DIPLOID = re.compile(rb"[/|]?([0-9]{1,4})[/|]([0-9]{1,4})")  # VCF 4.4 allows the leading mark
_HP = re.compile(rb"([^,]+)-([12]),\1-(?!\2)[12]")


class PhaseSet(NamedTuple):
    """The sets that a call's two alleles are in. PS names one for both; PSL may name two, or one for either allele."""

    first: bytes
    second: bytes


class Het(NamedTuple):
    first: int
    second: int
    phased: bool


@lru_cache(maxsize=4096)
def heterozygous(genotype: bytes) -> Het | None:
    """The value of GT, if it is diploid, complete and heterozygous."""
    found = _DIPLOID.fullmatch(genotype.strip())
    if not found or int(found[1]) == int(found[2]):
        return None
    return Het(int(found[1]), int(found[2]), b"|" in genotype)  # to phase one allele of two is to phase both


def is_homozygous_alt(genotype: bytes) -> bool:
    found = _DIPLOID.fullmatch(genotype.strip())
    return found is not None and int(found[1]) == int(found[2]) > 0


def value_of(key: bytes, keys: bytes, call: bytes) -> bytes:
    """`keys` is the FORMAT column. Empty if the call lacks the key."""
    return dict(zip(keys.split(b":"), call.split(b":"), strict=False)).get(key, b"")


def values_of(key: bytes, keys: Spans, calls: Spans) -> Spans:
    """`value_of` for many records."""
    layouts, layout = keys.distinct()
    names = [text.split(b":") for text in layouts]
    place = np.array([own.index(key) if key in own else -1 for own in names], np.int64)[layout]
    start, end = calls.end.copy(), calls.end.copy()
    for at in np.unique(place[place >= 0]).tolist():
        (values,), _ = calls[place == at].split(b":", [at])
        start[place == at], end[place == at] = values.start, values.end
    return Spans(calls.text, start, end).stripped()


def stated_phase(
    keys: Spans, calls: Spans, has_bar: Bools, label: Callable[[PhaseSet], int]
) -> tuple[Ints, Ints, Floats]:
    """The phase of heterozygous calls, by `|` and a phase set, or by GATK's older HP.

    Returns:
        +1 where GT's first allele is on the first haplotype, -1 where it is on the second, else 0; the phase set,
        as `label` numbers it; and PQ.
    """
    if not has_bar.any() and not any(b"HP" in layout for layout in keys.distinct()[0]):
        return np.zeros(len(keys), np.int8), np.zeros(len(keys), np.int32), np.full(len(keys), np.nan, np.float32)
    sets, which_set = _phase_sets(keys, calls)
    tag_texts, which_tag = values_of(b"HP", keys, calls).distinct()
    tags = [_HP.fullmatch(text) for text in tag_texts]

    set_labels = np.array([label(phase_set) for phase_set in sets], np.int32)
    tag_labels = np.array([label(_named(tag[1] if tag else b".")) for tag in tags], np.int32)

    tag_side = np.array([{b"1": 1, b"2": -1}[tag[2]] if tag else 0 for tag in tags], np.int8)
    return (
        np.where(has_bar, np.int8(1), tag_side[which_tag]),
        np.where(has_bar, set_labels[which_set], tag_labels[which_tag]),
        stated_qualities(values_of(b"PQ", keys, calls)),
    )


def _phase_sets(keys: Spans, calls: Spans) -> tuple[list[PhaseSet], Ints]:
    """Those of PS and of PSL, and which of them each call has."""
    names, which_name = values_of(b"PS", keys, calls).distinct()
    lists, which_list = values_of(b"PSL", keys, calls).distinct()
    has_name = np.array([text not in (b"", b".") for text in names])[which_name]
    return [*map(_named, names), *map(_listed, lists)], np.where(has_name, which_name, len(names) + which_list)


def _named(name: bytes) -> PhaseSet:
    return PhaseSet(name, name)


def _listed(text: bytes) -> PhaseSet:
    first, second, *_ = (name or b"." for name in (text + b",").split(b","))
    return PhaseSet(first, second)


def stated_qualities(values: Spans) -> Floats:
    """NaN where a value is missing or no Phred score."""
    texts, which = values.distinct()
    return np.array([_quality(text) for text in texts], np.float32)[which]


def _quality(text: bytes) -> float:
    try:
        return min(float(text), 1e4) if float(text) >= 0 else math.nan
    except ValueError:
        return math.nan


def rewritten(
    keys: bytes, call: bytes, new: dict[bytes, bytes], swapped: Collection[bytes] = ()
) -> tuple[bytes, bytes]:
    """FORMAT and the call with old phase cleared, new values set, and the two values of each `swapped` key exchanged.

    New keys go last, where the specification lets other samples leave them out.
    """
    names, values = keys.split(b":"), call.rstrip().split(b":")
    values = [b"." if name in PHASE_KEYS else value for name, value in zip(names, values, strict=False)]
    for at, value in enumerate(values):
        if names[at] in swapped and value.count(b",") == 1:
            values[at] = b",".join(reversed(value.split(b",")))
    for name, value in new.items():
        if name not in names:
            names.append(name)
        at = names.index(name)
        values += [b"."] * (at + 1 - len(values))
        values[at] = value
    return b":".join(names), b":".join(values)
