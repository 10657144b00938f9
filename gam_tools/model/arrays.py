"""Array types, and the few array idioms that the model shares."""

import zlib

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Ints = NDArray[np.integer]
Floats = NDArray[np.floating]
Texts = NDArray[np.bytes_]


def starts_of_runs(*keys: np.ndarray) -> Bools:
    """True where any key differs from the element before, and at the first element."""
    first = np.zeros(len(keys[0]), bool)
    first[:1] = True
    for key in keys:
        first[1:] |= key[1:] != key[:-1]
    return first


def sums_by(group: Ints, amount: np.ndarray, groups: int = 0) -> Floats:
    return np.bincount(group, amount, groups).astype(np.float64, copy=False)


def best_of_each(group: Ints, score: Ints | Floats) -> Ints:
    """The index of the highest score in each group, the first of equals, in the order of the groups."""
    order = np.lexsort((-score, group))
    return order[starts_of_runs(group[order])]


def offsets(counts: Ints) -> Ints:
    """Where each group starts when groups of these sizes lie end to end, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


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
