"""One sample's column of VCF records."""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gam_tools.formats.spans import Spans
from gam_tools.model.arrays import Bools, Floats, Ints

PHASE_KEYS = (b"PS", b"PQ", b"HP", b"PSL", b"PSO", b"PSQ")  # the last three are VCF 4.4's lists
GENOTYPE = re.compile(rb"(?:[/|]?(?:[0-9]+|\.)(?:[/|](?:[0-9]+|\.))*)?")
_DIPLOID = re.compile(rb"[/|]?([0-9]{1,4})[/|]([0-9]{1,4})")  # VCF 4.4 allows the leading mark
_HP = re.compile(rb"([^,]+)-([12]),\1-(?!\2)[12]")
_MAX_QUALITY = 1e4  # keeps "inf" finite, and lies past any score that a caller means


class PhaseSet(NamedTuple):
    """The sets that a call's two alleles are in. PS names one for both; PSL one for each."""

    first: bytes
    second: bytes


class Het(NamedTuple):
    first: int
    second: int
    phased: bool


@dataclass(frozen=True, eq=False)
class Calls:
    """The sample's column of many records, with the FORMAT column that names its values."""

    text: Spans
    layouts: list[list[bytes]]  # the keys of each distinct FORMAT
    layout: Ints  # which of them each call has

    @classmethod
    def of(cls, keys: Spans, text: Spans) -> "Calls":
        formats, layout = keys.distinct()
        return cls(text, [names.split(b":") for names in formats], layout)

    def __getitem__(self, chosen: Ints | slice) -> "Calls":
        return Calls(self.text[chosen], self.layouts, self.layout[chosen])

    def has_any(self, keys: Collection[bytes]) -> Bools:
        """Whether each call's FORMAT has one of the keys."""
        has_key = [not set(names).isdisjoint(keys) for names in self.layouts]
        return np.array(has_key, bool)[self.layout]

    def values(self, key: bytes) -> Spans:
        """Empty where a call lacks the key."""
        fields = [names.index(key) if key in names else -1 for names in self.layouts]
        if len(set(fields)) == 1 and fields[0] >= 0:
            return self.text.field(b":", fields[0]).stripped()
        field_of_call = np.array(fields, np.int64)[self.layout]
        start, end = self.text.end.copy(), self.text.end.copy()
        for field in set(fields) - {-1}:
            rows = np.flatnonzero(field_of_call == field)
            values = self.text[rows].field(b":", field)
            start[rows], end[rows] = values.start, values.end
        return Spans(self.text.text, start, end).stripped()

    def qualities(self, key: bytes) -> Floats:
        """NaN where the value is missing or is no Phred score."""
        return self.values(key).mapped(_quality, np.float32)


@lru_cache(maxsize=4096)
def heterozygous(genotype: bytes) -> Het | None:
    """The value of GT, if it is diploid, complete and heterozygous."""
    match = _DIPLOID.fullmatch(genotype.strip())
    if not match or int(match[1]) == int(match[2]):
        return None
    is_phased = b"|" in genotype  # to phase one allele of two is to phase both
    return Het(int(match[1]), int(match[2]), is_phased)


def homozygous_allele(genotype: bytes) -> int:
    """The allele of a GT that is diploid, complete and homozygous; else -1."""
    match = _DIPLOID.fullmatch(genotype.strip())
    return int(match[1]) if match and int(match[1]) == int(match[2]) else -1


def stated_phase(
    calls: Calls, has_bar: Bools, label: Callable[[PhaseSet], int]
) -> tuple[Ints, Ints, Floats]:
    """The phase of heterozygous calls, by `|` and a phase set, or by GATK's older HP.

    Returns:
        +1 where GT's first allele is on the first haplotype, -1 where it is on the second, else 0;
        the phase set, as `label` numbers it; and PQ.
    """
    if not has_bar.any() and not calls.has_any([b"HP"]).any():
        no_quality = np.full(len(has_bar), np.nan, np.float32)
        return np.zeros(len(has_bar), np.int8), np.zeros(len(has_bar), np.int32), no_quality
    sets, which_set = _phase_sets(calls)
    set_labels = np.array([label(phase_set) for phase_set in sets], np.int32)

    tag_texts, which_tag = calls.values(b"HP").distinct()
    tags = [_HP.fullmatch(text) for text in tag_texts]
    tag_labels = np.array([label(_named(tag[1] if tag else b".")) for tag in tags], np.int32)
    tag_sides = np.array([{b"1": 1, b"2": -1}[tag[2]] if tag else 0 for tag in tags], np.int8)
    return (
        np.where(has_bar, np.int8(1), tag_sides[which_tag]),
        np.where(has_bar, set_labels[which_set], tag_labels[which_tag]),
        calls.qualities(b"PQ"),
    )


def _phase_sets(calls: Calls) -> tuple[list[PhaseSet], Ints]:
    """Those of PS and of PSL, and which of them each call has."""
    names, which_name = calls.values(b"PS").distinct()
    lists, which_list = calls.values(b"PSL").distinct()
    has_name = np.array([text not in (b"", b".") for text in names])[which_name]
    sets = [*map(_named, names), *map(_listed, lists)]
    return sets, np.where(has_name, which_name, len(names) + which_list)


def _named(name: bytes) -> PhaseSet:
    return PhaseSet(name, name)


def _listed(text: bytes) -> PhaseSet:
    first, second, *_ = (name or b"." for name in (text + b",").split(b","))
    return PhaseSet(first, second)


def _quality(text: bytes) -> float:
    try:
        return min(float(text), _MAX_QUALITY) if float(text) >= 0 else math.nan
    except ValueError:
        return math.nan
