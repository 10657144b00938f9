import mmap
from dataclasses import dataclass, replace

import numpy as np
import pytest

from gam_tools.errors import DataError
from gam_tools.storage.shelf import Shelf


@dataclass(frozen=True)
class Column:
    values: np.ndarray


@dataclass(frozen=True)
class Contig:
    name: str
    pos: Column
    ref: np.ndarray


def contig(name, sites=50_001):
    pos = np.arange(sites) + ord(name)
    return Contig(name, Column(pos), np.full(sites, name, "S3"))


def filled(names):
    shelf = Shelf()
    shelf.update({name: contig(name) for name in names})
    return shelf


@pytest.mark.parametrize("file_bytes", [1000, 600_000, 1 << 27])
def test_values_come_back_equal_however_often_their_pages_are_released(monkeypatch, file_bytes):
    monkeypatch.setattr("gam_tools.storage.shelf._FIRST_FILE_BYTES", file_bytes)
    shelf = filled("cab")
    for _ in range(2):
        assert [value.name for value in shelf.values()] == list(shelf) == ["c", "a", "b"]
        for name, value in shelf.items():
            assert np.array_equal(value.pos.values, contig(name).pos.values)
            assert np.array_equal(value.ref, contig(name).ref)


def test_only_the_first_value_stays_in_memory_and_no_array_is_written_twice():
    shelf = filled("ab")
    assert [isinstance(value.ref.base, mmap.mmap) for value in shelf.values()] == [False, True]
    before = shelf["b"]
    shelf["b"] = replace(before, name="renamed")
    assert shelf["b"].ref is before.ref


def test_a_failure_to_write_is_blamed_on_tmpdir(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    with pytest.raises(DataError, match="set TMPDIR"):
        filled("ab")
