"""HapCUT2's fragment and block formats."""

import pytest

from gam_tools.errors import DataError
from gam_tools.formats.hapcut.blocks import write_blocks
from gam_tools.formats.hapcut.fragments import is_fragment_file, read_fragments, write_fragments
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.model.assay import Assay
from gam_tools.model.dataset import Dataset, Provenance
from gam_tools.streams.source import Source
from helpers import SHARED, needs_shared, observations, write_vcf

RECORDS = """
    1 100 A G . GT 0/1
    1 200 A G . GT 0/1
    1 250 A G . GT 1/1
    1 300 A G . GT 0/1
    1 90000 A G . GT 0/1
    1 90100 A C,G . GT 1/2
    2 5 A C . GT 1/0
    2 5 A G . GT 0/1
    2 9 A G low GT 0/1
"""


@pytest.fixture
def variants(tmp_path):
    return read_variants(VcfFile(Source(write_vcf(tmp_path / "v.vcf", RECORDS))))


@pytest.fixture
def read(tmp_path, variants):
    def fragments(text, assay=None, name=""):
        (tmp_path / "f").write_bytes(text.encode("latin-1"))
        return read_fragments(Source(tmp_path / "f"), variants, assay, name)

    return fragments


def molecules(observations):
    """Each molecule's name, and the bases that it shows."""
    shown = {}
    for molecule, site, allele in zip(
        observations.molecule, observations.site, observations.allele(), strict=True
    ):
        base = (observations.sites.ref if allele > 0 else observations.sites.alt)[site].decode()
        shown.setdefault(observations.molecules.name[molecule].decode(), []).append(
            f"{observations.sites.pos[site]}{base}"
        )
    return {name: " ".join(bases) for name, bases in shown.items()}


@pytest.mark.parametrize(
    "line",
    [
        "2 r 1 01 4 101 !+5I\x7f\n",
        "2 r 0 -1 -1 1 01 4 101 !+5I\x7f\n",
        "2 r 1 01 4 101 !+5I\x7f 60\n",
        "\r\n2\tr  0 -1 -1 1 01 4 101 !+5I\x7f 60 \r\n\r\n",
    ],
)
def test_indices_count_every_record_in_either_format(line, read, tmp_path):
    observations = read(line, name="lib")["1"]
    assert is_fragment_file(Source(tmp_path / "f")) and not is_fragment_file(
        Source(tmp_path / "v.vcf")
    )
    assert molecules(observations) == {"lib:r": "100A 200G 300G 90000A 90100G"}
    assert observations.quality.tolist() == [1, 10, 20, 40, 94]
    assert observations.molecules.assay.tolist() == [Assay.LONG]


def test_homozygous_and_filtered_records_are_left_out(read, caplog):
    observations = read("2 r 2 01 7 101 IIIII\n")
    assert (molecules(observations["1"]), molecules(observations["2"])) == (
        {"r": "200A"},
        {"r": "5C"},
    )
    assert "left out 1 of 5 alleles" in caplog.text


def test_lines_of_one_name_are_separate_molecules_in_any_order(read):
    lines = ["1 r 1 00 II\n", "1 r 1 11 II\n", "1 r 1 00 II\n", "1 r 4 01 II\n"]
    forward, backward = (molecules(read("".join(order))["1"]) for order in (lines, lines[::-1]))
    assert forward == backward
    assert sorted(forward.values()) == ["100A 200A", "100A 200A", "100G 200G", "300A 90000G"]


def test_hic_lines_carry_parts_and_insert_sizes(read):
    observations = read(
        "2 a 1 5 89900 1 01 5 1 III\n1 b 1 -1 -1 1 01 II\n1 c 0 -1 -1 1 01 II\n", Assay.PAIRED
    )["1"]
    assert observations.molecules.assay.tolist() == [Assay.HIC, Assay.HIC, Assay.PAIRED]
    assert observations.molecules.insert_size.tolist() == [89900, 0, 0]
    assert observations.part.tolist() == [0, 0, 1, 0, 0, 0, 0]


def test_reads_of_one_barcode_are_joined_up_to_a_gap(read):
    lines = [
        "a 2 AC-1 -1 1 0",
        "b 2 AC-1 -1 4 1",
        "c 2 AC-1 -1 5 1",
        "d 2 GG-1 -1 2 1",
        "e 2 NULL -1 1 1",
    ]
    observations = read("".join(f"1 {line} I\n" for line in [*lines, "f 2 NULL -1 2 0"]))["1"]
    assert sorted(molecules(observations).values()) == [
        "100A 300G",
        "100G",
        "200A",
        "200G",
        "90000G",
    ]
    assert set(observations.molecules.assay) == {Assay.LINKED}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("1 r 9 01 II", "beyond the 9 records of"),
        ("1 r 0 01 II", "index is not a whole number"),
        ("2 r 1 01 II", "fields do not add up"),
        ("1 r 1 01", "fields do not add up"),
        ("999999999999999999 r 1 01 II", "fields do not add up"),
        ("1 r 1 02 II", "not 0 or 1"),
        ("1 r 1 01 I", "one quality for each allele"),
        ("1 r 7 -1 -1 1 01 II", "type of fragment"),
        ("1 r 1 x -1 1 01 II", "not a number"),
    ],
)
def test_a_bad_fragment_is_refused_by_its_line(line, cause, read):
    with pytest.raises(DataError, match=f"f, line 3: .*{cause}"):
        read(f"1 a 1 01 II\n\n{line}\n1 b 1 01 II\n")


def test_fragments_are_written_as_they_were_read(read, variants, tmp_path):
    text = "2 b 1 5 89900 1 01 5 10 5I+~\n2 a 0 -1 -1 2 1 4 0 II\n1 c 1 -1 -1 4 11 II\n"
    write_fragments(tmp_path / "new", read(text), variants, new_format=True)
    assert (tmp_path / "new").read_text() == text
    write_fragments(tmp_path / "old", read(text), variants, new_format=False)
    assert (tmp_path / "old").read_text() == "2 b 1 01 5 10 5I+~\n2 a 2 1 4 0 II\n1 c 4 11 II\n"


def test_only_molecules_with_two_clear_alleles_are_written(variants, tmp_path):
    nups = Dataset.in_memory("nups", Provenance(), {"chr1": observations("RBA- RB-- --RA")})
    write_fragments(tmp_path / "f", nups, variants, new_format=False)
    assert (tmp_path / "f").read_text() == "2 m0000 1 0 4 1 55\n"


def test_blocks_may_nest(tmp_path):
    records = """
        1 10 A G . GT:PS:PQ 0|1:10:30
        1 15 A G . GT 1/1
        1 20 A G . GT:PS 0|1:20
        1 30 A C,G . GT:PS 2|1:20
        1 40 A G . GT:PS:PQ 1|0:10:7
        2 10 A G . GT 0/1
    """
    vcf = VcfFile(Source(write_vcf(tmp_path / "v", records)))
    write_blocks(tmp_path / "b", vcf, read_variants(vcf))
    assert (tmp_path / "b").read_text().replace("\t", " ").splitlines() == [
        "BLOCK: offset: 1 len: 5 phased: 2 SPAN: 30 fragments 0",
        "1 0 1 1 10 A G 0|1:10:30 0 . 30.00",
        "5 1 0 1 40 A G 1|0:10:7 0 . 7.00",
        "******** ",
        "BLOCK: offset: 3 len: 2 phased: 2 SPAN: 10 fragments 0",
        "3 0 1 1 20 A G 0|1:20 0 . .",
        "4 2 1 1 30 A C,G 2|1:20 0 . .",
    ]


@needs_shared
@pytest.mark.parametrize("name", ["fosmid", "hic"])
def test_every_real_fragment_is_read(name):
    folder = SHARED / "data" / name
    known = read_variants(VcfFile(Source(folder / "variants.vcf.gz")))
    ((_, observations),) = read_fragments(Source(folder / f"{name}.frags"), known, None, "").items()
    lines = (folder / f"{name}.frags").read_bytes().splitlines()
    assert len(observations.molecules) == len(lines)
    assert observations.ref_count.sum() + observations.alt_count.sum() == sum(
        len(line.split()[-1]) for line in lines
    )
