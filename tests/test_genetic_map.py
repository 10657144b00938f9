import gzip

import numpy as np
import pytest

from gam_tools.errors import DataError
from gam_tools.formats.tables.genetic_map import map_of, read_genetic_map, read_genetic_maps
from gam_tools.streams.source import Source
from helpers import write_vcf

SHAPEIT = "pos\tchr\tcM\n1000\tX\t0.5\n2000\tX\t1.5\n4000\tX\t2\n"
LAYOUTS = {
    "shapeit": SHAPEIT.encode(),
    "plink": b"23 rs1 0.5 1000\n23 . 1.5 2000\n23 . 2 4000\n",
    "hapmap": b"Chromosome Position(bp) Rate(cM/Mb) Map(cM)\n"
    b"chrX 1000 9 0.5\nchrX 2000 8 1.5\nchrX 4000 7 2",
    "eagle": b"chr position COMBINED_rate(cM/Mb) Genetic_Map(cM)\n"
    b"23 1000 9 0.5\n23 2000 8 1.5\n23 4000 7 2\n",
    "impute": b"position COMBINED_rate(cM/Mb) Genetic_Map(cM)\n1000 9 0.5\n2000 8 1.5\n4000 7 2\n",
    "gzip": gzip.compress(SHAPEIT.encode()),
    "utf-16": SHAPEIT.replace("\n", "\r\n").encode("utf-16"),
    "spreadsheet": (
        'Carte génétique\n\nCM; Chr ;note;POS\n2;X;;4000\n;;;\n"0,5";X;é;1000\n1,5;X;;2000\n'
    ).encode("cp1252"),
    "joined": (SHAPEIT + SHAPEIT.replace("X", "7")).encode(),
}


def read(tmp_path, content):
    (tmp_path / "map.dat").write_bytes(content)
    return read_genetic_map(Source(tmp_path / "map.dat"))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_distances(tmp_path, layout):
    contig_map = map_of("chrX", read(tmp_path, LAYOUTS[layout]))
    assert contig_map.at(np.array([0, 1500, 3000, 1_004_000])) == pytest.approx([0.499, 1, 1.75, 3])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (SHAPEIT.replace("1.5", "0.1"), "line 3: cM falls"),
        (SHAPEIT.replace("1.5", "high"), "line 3: cM 'high'"),
        (SHAPEIT.replace("2000", "-2000"), "line 3: pos"),
        (SHAPEIT.replace("\t1.5", ""), "line 3: the row is short"),
        ("1 rs1 0 1000\n1 rs2 0 2000\n", "no two of its positions differ"),
        ("pos chr rate\n1000 1 2\n", "lacks cM"),
    ],
)
def test_a_bad_map_is_refused(tmp_path, content, cause):
    with pytest.raises(DataError, match=cause):
        read(tmp_path, content.encode())


def test_the_maps_of_a_folder_are_joined(tmp_path):
    (tmp_path / "x.txt").write_text(SHAPEIT)
    (tmp_path / "par2.map").write_text("X . 0 1004000\nX . 7 1005000\n")
    (tmp_path / "7.gmap.gz").write_bytes(gzip.compress(SHAPEIT.replace("X", "7").encode()))
    (tmp_path / "README.txt").write_text("Made from build 37\n")
    write_vcf(tmp_path / "panel.vcf", "7 100 A G . GT 0|1", header="##INFO=<ID=x,cM,position,>")
    maps = read_genetic_maps(tmp_path)
    assert maps.keys() == {"7", "X"}
    assert maps["X"].at(np.array([1500, 1_004_000, 1_005_000])) == pytest.approx([1, 3, 10])


@pytest.mark.parametrize(
    ("layout", "cause"), [("plink", "overlaps .*a.txt on X"), ("impute", "names no contig")]
)
def test_maps_that_cannot_share_a_folder_are_refused(tmp_path, layout, cause):
    (tmp_path / "a.txt").write_text(SHAPEIT)
    (tmp_path / "b.map").write_bytes(LAYOUTS[layout].replace(b"23 ", b"X "))
    with pytest.raises(DataError, match=f"b.map: {cause}"):
        read_genetic_maps(tmp_path)


def test_a_map_inside_another_is_refused(tmp_path):
    (tmp_path / "part.map").write_text("X . 0 1000\nX . 9 1900\n")
    (tmp_path / "whole.map").write_text(SHAPEIT)
    with pytest.raises(DataError, match="overlaps"):
        read_genetic_maps(tmp_path)
