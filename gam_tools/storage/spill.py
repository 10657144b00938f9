"""Rows that arrive in any order and are wanted a contig at a time, with few of them in memory."""

import threading
from collections.abc import Sequence

import numpy as np

from gam_tools.model.arrays import Bools, Ints, offsets
from gam_tools.storage.spool import Spool, Spooled

Rows = dict[str, np.ndarray]  # columns of equal length

_GROUP_BYTES = 32 << 20  # sorting takes three times as much; smaller groups mean more seeks


def joined(parts: Sequence[Rows]) -> Rows:
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def selected(rows: Rows, chosen: Ints | Bools) -> Rows:
    places = chosen.nonzero()[0] if chosen.dtype == bool else chosen
    return {name: column[places] for name, column in rows.items()}


class _Group:
    """Rows sorted by contig."""

    def __init__(self, parts: Sequence[Rows], contigs: int, spool: Spool) -> None:
        rows = dict(joined(parts))
        contig = rows.pop("contig")
        self.first: Ints = offsets(np.bincount(contig, minlength=contigs))
        is_sorted = np.all(contig[1:] >= contig[:-1])
        self._held = rows if is_sorted else selected(rows, np.argsort(contig, kind="stable"))
        self._spool = spool
        self._spooled: dict[str, Spooled] = {}

    def move_to_spool(self) -> None:
        """A column of zeros takes no room."""
        for name, column in self._held.items():
            if column.view(np.uint8).any():
                self._spooled[name] = self._spool.put(column)
            self._held[name] = np.broadcast_to(np.zeros(1, column.dtype), len(column))

    def rows(self, contig: int) -> Rows:
        start, stop = self.first[contig : contig + 2].tolist()
        rows = {name: column[start:stop] for name, column in self._held.items()}
        for name, column in self._spooled.items():
            rows[name] = self._spool.get(column, start, stop)
        return rows


class Spill:
    """Threads `add` rows with a `contig` column of numbers, and may get them after `finish`."""

    def __init__(self, contigs: int) -> None:
        self._contigs, self._spool, self._lock = contigs, Spool(), threading.Lock()
        self._groups: list[_Group] = []
        self._waiting: list[Rows] = []
        self._waiting_bytes = 0

    def add(self, rows: Rows) -> None:
        if not len(rows["contig"]):
            return
        with self._lock:
            self._waiting.append(rows)
            self._waiting_bytes += sum(column.nbytes for column in rows.values())
            if self._waiting_bytes < _GROUP_BYTES:
                return
            full, self._waiting, self._waiting_bytes = self._waiting, [], 0
        group = _Group(full, self._contigs, self._spool)
        group.move_to_spool()
        self._groups.append(group)

    def finish(self) -> list[int]:
        """The contigs that have rows."""
        if self._waiting:
            self._groups.append(_Group(self._waiting, self._contigs, self._spool))
            self._waiting = []
        return np.flatnonzero(sum(np.diff(group.first) for group in self._groups)).tolist()

    def rows(self, contig: int) -> Rows:
        holders = [group for group in self._groups if group.first[contig] < group.first[contig + 1]]
        return joined([group.rows(contig) for group in holders])
