"""Array types, and the array idioms that every layer shares."""

import zlib
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gam_tools.kernels.tallies import best_of_runs, group_sums, grouped

Bools = NDArray[np.bool_]
Ints = NDArray[np.integer]
Floats = NDArray[np.floating]
Texts = NDArray[np.bytes_]
Table = TypeVar("Table")
_MOST_INT32 = (1 << 31) - 1  # the kernels index with no more

# 2^64 over the golden ratio. Multiplying by it spreads numbers that differ little over all 64 bits.
HASH_MIXER = np.uint64(0x9E3779B97F4A7C15)


def starts_of_runs(*keys: np.ndarray) -> Bools:
    """True where any key differs from the element before, and at the first element."""
    first = np.zeros(len(keys[0]), bool)
    first[:1] = True
    for key in keys:
        first[1:] |= key[1:] != key[:-1]
    return first


def sums_by(group: Ints, amount: np.ndarray, groups: int = 0) -> Floats:
    """The sum of the amounts in each group, from 0 to the highest or to `groups`."""
    groups = max(groups, int(group.max()) + 1) if len(group) else groups
    if len(amount) != len(group) or group.min(initial=0) < 0 or groups > _MOST_INT32:
        raise ValueError("each amount needs a group, whose number is a natural 32-bit integer")
    amount = np.ascontiguousarray(amount, np.promote_types(amount.dtype, np.float32))
    return group_sums(np.ascontiguousarray(group, np.int32), amount, groups)


def stable_order(values: Ints) -> Ints:
    """As a stable argsort. A radix sort of two digits is several times faster where it serves."""
    highest = int(values.max(initial=0))
    if values.min(initial=0) < 0 or highest > min(_MOST_INT32, len(values) ** 2):
        return np.argsort(values, kind="stable")
    values, bits = values.astype(np.int32, copy=False), highest.bit_length() // 2
    by_low_digit = grouped(values & ((1 << bits) - 1), 1 << bits)[0]
    high_digit = values[by_low_digit] >> bits
    return by_low_digit[grouped(high_digit, (highest >> bits) + 1)[0]].astype(np.intp)


def best_of_each(group: Ints, score: Ints | Floats) -> Ints:
    """By ascending group, the index of its highest score; the first of equals."""
    if np.all(group[1:] >= group[:-1]):
        return best_of_runs(starts_of_runs(group), np.ascontiguousarray(score, np.float64))
    order = stable_order(group)
    return order[best_of_each(group[order], score[order])]


def offsets(counts: Ints | Bools) -> Ints:
    """Where each group starts when groups of these sizes lie end to end, and the last one ends."""
    result = np.zeros(len(counts) + 1, np.int64)
    result[1:] = counts
    return np.cumsum(result, out=result)


def ranges(first: Ints, sizes: Ints) -> Ints:
    """range(first[0], first[0] + sizes[0]), then the same from first[1], and so on."""
    return np.repeat(first - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())


def widened(chosen: Bools, margin: int) -> Bools:
    """True within this many elements of a chosen one."""
    result = chosen.copy()
    for shift in range(1, margin + 1):
        result[shift:] |= chosen[:-shift]
        result[:-shift] |= chosen[shift:]
    return result


def places_by_value(values: np.ndarray) -> Iterator[tuple[Any, Ints]]:
    """Each distinct value, and where it stands."""
    order = np.argsort(values, kind="stable")
    first = np.flatnonzero(starts_of_runs(values[order]))
    return zip(values[order[first]].tolist(), np.split(order, first[1:]), strict=False)


def joined_tables(parts: Sequence[Table]) -> Table:
    """Dataclasses of one type, whose fields are columns, end to end."""
    columns = zip(*(vars(part).values() for part in parts), strict=True)
    return type(parts[0])(*map(np.concatenate, columns))


def narrowed(texts: Texts) -> Texts:
    """The same texts at the least width, so that equal content has equal bytes."""
    if texts.itemsize == 1:
        return texts
    return texts.astype(f"S{max(1, np.strings.str_len(texts).max(initial=0))}", copy=False)


def fingerprint(*arrays: np.ndarray) -> str:
    """A short checksum that tells whether two files were made from the same data."""
    checksum = 0
    for array in arrays:
        checksum = zlib.crc32(np.ascontiguousarray(array).view(np.uint8).data, checksum)
    return f"{checksum:08x}"
