"""Rows that are put aside in temporary files."""

import resource
from contextlib import contextmanager

import numpy as np
import pytest

from gam_tools.errors import DataError
from gam_tools.formats.tables.observations import read_observation_table
from gam_tools.storage import spill, spool
from gam_tools.streams.source import Source


def test_spilled_rows_come_back_by_contig(monkeypatch):
    monkeypatch.setattr(spill, "_GROUP_BYTES", 500)
    monkeypatch.setattr(spool, "_MEMORY_BYTES", 1000)
    rng, store = np.random.default_rng(0), spill.Spill(5)
    contig, number = rng.choice([0, 1, 3], 203), np.arange(203)
    for part in np.array_split(number, 29):
        names = np.array([b"%d" % one for one in part])
        zeros = np.zeros(len(part), np.uint8)
        store.add({"contig": contig[part], "number": part, "name": names, "zero": zeros})
    assert store.finish() == [0, 1, 3]
    for one in (0, 1, 3):
        rows = store.rows(one)
        expected = number[contig == one].tolist()
        assert rows["number"].tolist() == rows["name"].astype(int).tolist() == expected
        assert rows["zero"].tolist() == [0] * np.sum(contig == one)


@contextmanager
def full_disk():
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_full_tmpdir_is_named_when_rows_are_put_aside(simulated, monkeypatch):
    monkeypatch.setattr(spill, "_GROUP_BYTES", 1)
    monkeypatch.setattr(spool, "_MEMORY_BYTES", 1)
    with pytest.raises(DataError, match="set TMPDIR"), full_disk():
        spill.Spill(1).add({"contig": np.zeros(3, int), "number": np.arange(3)})
    with pytest.raises(DataError, match="set TMPDIR"), full_disk():
        read_observation_table(Source(simulated / "observations.tsv"))
