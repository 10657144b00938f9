"""What holds for any input: round trips, untouched bytes, and results set by the data alone."""

import cProfile
import pstats
import random
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from damage import mutated
from gam_tools.errors import GamError
from gam_tools.formats.hapcut.fragments import read_fragments
from gam_tools.formats.results import read_observations, write_observations
from gam_tools.formats.tables.observations import read_observation_table
from gam_tools.formats.tables.sheet import read_sheet
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.formats.vcf.writer import write_phased_vcf
from gam_tools.model.assay import Assay
from gam_tools.model.dataset import Dataset, Provenance
from gam_tools.model.observations import Molecules, Observations
from gam_tools.model.sites import Sites
from gam_tools.streams.source import Source
from helpers import succeed, vcf_records, write_vcf

seeded = settings(derandomize=True, deadline=None, max_examples=30, database=None)
names = st.text("a1 ,;#\"'\t\né=", min_size=1, max_size=5).filter(lambda name: name == name.strip())
observation_rows = st.lists(
    st.tuples(
        st.sampled_from([1, 2, 100_000, 2**32 + 5]),
        st.sampled_from([b"A", b"AT"]),
        st.sampled_from([b"C", b"GGG"]),
        names.map(str.encode),
        st.sampled_from(Assay),
        st.sampled_from([0, 40_000_000]),
        st.sampled_from([0, 1, 65_535]),
        st.integers(1, 300),
        st.sampled_from([0, 30, 255]),
        st.integers(0, 2),
    ),
    min_size=1,
    max_size=8,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


def from_rows(rows):
    pos, ref, alt, name, assay, size, *values = map(np.array, zip(*rows, strict=True))
    sites, site = Sites.distinct(pos, ref, alt)
    molecules = Molecules(name, assay.astype(np.uint8), size.astype(np.int32))
    return Observations.from_rows(sites, molecules, np.arange(len(rows)), site, *values)


@seeded
@given(st.dictionaries(st.sampled_from(["1", "HG002#1#chr1", "a,b"]), observation_rows, min_size=1))
def test_observations_survive_a_round_trip(folder, contigs):
    by_contig = {contig: from_rows(rows) for contig, rows in contigs.items()}
    dataset = Dataset.in_memory("", Provenance(), by_contig)
    for name in ("o.npz", "o.tsv", "o.tsv.gz"):
        write_observations(folder / name, dataset)
        restored = read_observations(Source(folder / name))
        assert set(restored.contigs) == set(contigs)
        for contig in contigs:
            np.testing.assert_equal(astuple(restored[contig]), astuple(dataset[contig]))


free_text = st.binary(min_size=1, max_size=8).map(
    lambda text: text.translate(bytes(b or 46 for b in range(256)), b"\t\n\r")
)
vcf_rows = st.lists(
    st.tuples(
        free_text,
        st.sampled_from([b"A\tG", b"a\tc,GT", b"A\t<DEL>", b"AT\t*,A"]),
        st.sampled_from([b".", b"1234567.89", b"1e3", b"0.10"]),
        st.sampled_from([b".", b"PASS", b"q10;s50"]),
        free_text,
        st.sampled_from([b"GT", b"GT:DP", b"GT:GQ:PGT"]),
        st.sampled_from([b"0|1", b"1|0|1", b"."]),
        st.sampled_from([b"0/1", b"1/0", b"1/2", b"1|1", b"./1", b".", b"1", b"0|1|1"]),
    ),
    min_size=1,
    max_size=8,
)


@seeded
@given(vcf_rows)
def test_unphased_records_pass_through_byte_for_byte(folder, rows):
    body = b"".join(b"1\t%d\t%s\n" % (at // 2, b"\t".join(row)) for at, row in enumerate(rows))
    path = write_vcf(folder / "in.vcf", "", "other S")
    path.write_bytes(path.read_bytes() + body)
    vcf = VcfFile(Source(path))
    write_phased_vcf(folder / "out.vcf", vcf, read_variants(vcf, "S", allow_empty=True))
    assert (folder / "out.vcf").read_bytes().partition(b"other\tS\n")[2] == body


def phased(folder, table, vcf, method, threads=1, shards=1, window_size=40):
    words = ["--window-size", window_size, "--threads", threads]
    succeed("gam-evidence", table, *words, "-o", folder / "e")
    parts = [folder / f"w{number}" for number in range(shards)]
    for number, part in enumerate(parts, 1):
        words = ["--method", method, "--shard", f"{number}/{shards}", "--threads", threads]
        succeed("gam-phase-window", folder / "e", *words, "-o", part)
    succeed("gam-merge", *parts[::-1], "--threads", threads, "-o", folder / "s")
    return vcf_records(succeed("gam-assign", folder / "s", "--vcf", vcf, "--threads", threads).text)


def write_calls(path, places):
    return write_vcf(path, "\n".join(f"{contig} {pos} A G . GT 0/1" for contig, pos in places))


def write_table(path, rows):
    path.write_text("chrom pos ref alt molecule ref_count alt_count\n" + "".join(rows))
    return path


@pytest.mark.parametrize("method", ["likelihood", "graph", "neighbour"])
def test_the_result_does_not_depend_on_row_order_threads_or_shards(method, tmp_path):
    chance = random.Random(1)
    places = [(contig, 500 * site) for contig in "12" for site in range(1, 100)]
    vcf = write_calls(tmp_path / "v", places)
    rows = []
    for nup in range(20):
        for contig, pos in chance.sample(places, 50):
            is_alt = (nup + pos // 1500 + (chance.random() < 0.1)) % 2
            rows.append(f"{contig} {pos} A G n{nup} {1 - is_alt} {is_alt}\n")
    expected = phased(tmp_path, write_table(tmp_path / "t", rows), vcf, method)
    assert sum("|" in record for record in expected) > 100
    chance.shuffle(rows)
    shuffled = write_table(tmp_path / "t", rows)
    assert phased(tmp_path, shuffled, vcf, method, threads=3, shards=3) == expected


def test_the_work_grows_linearly_with_the_scaffolds(tmp_path):
    def calls(scaffolds):
        places = [(f"s{number}", pos) for number in range(scaffolds) for pos in (10, 20)]
        rows = [f"{contig} {pos} A G n 1 0\n" for contig, pos in places]
        vcf, table = write_calls(tmp_path / "v", places), write_table(tmp_path / "t", rows)
        profile = cProfile.Profile()
        records = profile.runcall(phased, tmp_path, table, vcf, "neighbour")
        assert all("0|1" in record for record in records)
        return pstats.Stats(profile).total_calls

    _, few, some, many = map(calls, (1, 10, 20, 40))  # the first run also imports
    assert many - some < 2.02 * (some - few)


SAMPLES = {
    "table": (
        b"x\nchrom,pos,ref,alt,molecule,ref_count,alt_count,assay\n"
        b'1,1e+05,A,N,"a,""",1,0,hic\n1,5,A,G,b,2.0,1,\n'
    ),
    "sheet": b'"path"\t"assay"\n"1"\t"a b.bam"\t"gam"\n"2"\t"~/c"\tNA\n',
    "fragments": b"2 r 1 3 90 1 0 3 1 II\n1 s 2 AC-1 -1 1 01 II\n1 t 1 011 III 60\n",
    "vcf": (
        b"##contig=<ID=1,length=99>\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tS\n"
        b"1\t5\t.\tA\tG\t.\t.\t.\tGT:PS:PQ\t1|0:5:30\n1\t5\t.\tA\tC\t.\tPASS\t.\tGT\t0/1\n"
        b"1\t9\t.\tAT\tA,C\t.\tq\t.\tGT:HP\t1/2:5-1,5-2\n"
    ),
}


def read_whole(kind, folder):
    source = Source(folder / "input")
    if kind == "table":
        write_observations(folder / "out.tsv", read_observation_table(source))
    elif kind == "sheet":
        read_sheet(source)
    elif kind == "fragments":
        dict(read_fragments(source, read_variants(VcfFile(Source(folder / "v"))), None, "").items())
    else:
        write_phased_vcf(folder / "out.vcf", VcfFile(source), read_variants(VcfFile(source)))


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(kind, tmp_path, rounds=150):
    chance, refused = random.Random(1), 0
    (tmp_path / "v").write_bytes(SAMPLES["vcf"])
    for _ in range(rounds):
        (tmp_path / "input").write_bytes(mutated(SAMPLES[kind], chance))
        try:
            read_whole(kind, tmp_path)
        except GamError:
            refused += 1
    assert 0 < refused < rounds
