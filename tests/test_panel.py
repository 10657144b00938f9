"""gam-panel, from files to pseudo-reads."""

import gzip
import os

import numpy as np
import pysam.bcftools
import pytest
from synthetic_panel import write_panel

from helpers import SHARED, needs_shared, refusal, succeed, vcf_records, write_vcf

HEADER = '##contig=<ID=1> ##FORMAT=<ID=GT,Number=1,Type=String,Description="GT">'
FIRST = "1 100 A G . GT 0/1\n"
HETS = FIRST + "1 200 C T . GT 0/1\n"


def panel_of(tmp_path, records, copies=20, header=HEADER):
    """Each record is `POS REF ALT GENOTYPE...`, and the panel has many copies of each sample."""
    rows = [line.split() for line in records.strip().splitlines()]
    lines = [" ".join(["1", *row[:3], ".", "GT", *row[3:] * copies]) for row in rows]
    samples = " ".join(f"P{number}" for number in range(len(rows[0][3:]) * copies))
    return write_vcf(tmp_path / "panel.vcf", "\n".join(lines), samples, header)


def table(tmp_path, vcf, panel, *options):
    output = tmp_path / "reads.tsv"
    result = succeed("gam-panel", "--vcf", vcf, "--panel", panel, "--output", output, *options)
    return output.read_text(), result.stderr


def links(text):
    """Each pseudo-read as its contig, its two positions, and whether REF goes with REF."""
    rows = [line.split("\t") for line in text.splitlines()[1:]]
    pairs = zip(rows[::2], rows[1::2], strict=True)
    return sorted((a[0], int(a[1]), int(b[1]), a[5] == b[5]) for a, b in pairs)


def small(tmp_path, calls, records, *options):
    """Whether REF goes with REF at the only two sites, or None if that is unknown; and the log."""
    vcf = write_vcf(tmp_path / "calls.vcf", calls)
    text, log = table(tmp_path, vcf, panel_of(tmp_path, records), *options)
    return next((stays for *_, stays in links(text)), None), log


@pytest.mark.parametrize(
    ("calls", "records", "stays", "counted"),
    [
        (HETS, "100 A G 0|1\n200 C T 0|1", True, "2 of 2 heterozygous"),
        (HETS, "100 a g 0|1\n200 C T 1|0", False, "2 of 2 heterozygous"),
        (HETS, "100 A G 0|1\n200 T C 0|1", False, "swapped: 1"),
        (HETS, "100 A G 0|1 0|0\n200 C G,T 0|2 1|1", True, "multi-allelic records: 1"),
        (HETS, "100 A G 0|1\n200 C G 1|0\n200 C T 0|1", True, "2 of 2 heterozygous"),
        (HETS, "100 A G 0|1\n200 CAA C,TAA 2|0", False, "multi-allelic records: 1"),
        (
            HETS,
            f"100 A G {'0|1 ' * 20} .\n200 C T {'1|0 ' * 20} .|0",
            False,
            "missing genotypes in the panel: 40",
        ),
        (
            HETS,
            "100 A G 0|1 0|1 0|0\n200 C T 1|0 0/1 1/1",
            False,
            "unphased genotypes in the panel: 20",
        ),
        (HETS, "100 A G 0 1\n200 C T 1 0", False, "2 of 2 heterozygous"),
        (HETS, "100 A G 0|1\n200 C T 0|0", None, "0 pseudo-reads"),
        (HETS, "100 A G 0|1\n200 G A 0|1", None, "another REF: 1"),
        (FIRST + "1 200 C CA . GT 0/1", "100 A G 0|1\n200 CA C 0|1", None, "1 of 2 heterozygous"),
        (FIRST + "1 200 C G,T . GT 1/2", "100 A G 0|1\n200 C G 0|1\n200 C T 1|0", False, "2 of 2"),
        (FIRST + "1 200 C T,<NON_REF> . GT 0/1", "100 A G 0|1\n200 C T 0|1", True, "2 of 2"),
        (HETS + "1 200 C G . GT 1/0", "100 A G 0|1\n200 C G,T 1|2", False, "2 of 2"),
        (HETS.replace("1 ", "chr1 "), "100 A G 0|1\n200 C T 0|1", True, "1 as chr1"),
    ],
)
def test_calls_are_matched_to_the_panel_and_counted(tmp_path, calls, records, stays, counted):
    result, log = small(tmp_path, calls, records)
    assert result is stays
    assert counted in log


@pytest.mark.parametrize(
    ("call", "options", "stays"),
    [
        ("1 150 G C . GT 0/0", [], True),
        ("1 150 G . . GT 0/0", [], True),
        ("1 150 G C . GT 1/1", [], False),
        ("1 150 C G . GT 1/1", [], True),
        ("1 150 G C LowQual GT 1/1", [], None),
        ("1 150 G C LowQual GT 1/1", ["--include-filtered"], False),
        ("1 160 G C . GT 1/1", [], None),
        ("1 160 G C . GT 1/1", ["--absent-as-ref"], True),
        ("1 150 G C . GT ./.", ["--absent-as-ref"], None),
    ],
)
def test_a_homozygous_call_picks_the_haplotypes(tmp_path, call, options, stays):
    calls = HETS.replace("\n", f"\n{call}\n", 1)
    records = "100 A G 0|1 0|1\n150 G C 0|0 1|1\n200 C T 0|1 1|0"
    assert small(tmp_path, calls, records, *options)[0] is stays


def test_a_hotspot_in_the_map_breaks_a_link(tmp_path):
    (tmp_path / "map").write_text("pos chr cM\n100 1 0\n200 1 50\n")
    stays, _ = small(tmp_path, HETS, "100 A G 0|1\n200 C T 0|1", "--genetic-map", tmp_path / "map")
    assert stays is None


@pytest.mark.parametrize(
    ("records", "cause"),
    [
        ("100 A G 0/1\n200 C T 0/1", "is not phased"),
        ("100 C G 0|1\n200 A T 0|1", "different genome builds"),
        ("101 A G 0|1\n199 C T 0|1", "shares no heterozygous site"),
        ("200 C T 0|1\n100 A G 0|1", "1:100 is out of order"),
        ("100 A G 0|1\n200 C T 0|x", "is not a valid record"),
        ("100 A G 0|1 0|1\n200 C T 0|1", "a column per sample"),
        ("100 A G 0|1|1\n200 C T 0|1|0", "more than two alleles"),
    ],
)
def test_an_unusable_panel_is_refused_with_the_cause(tmp_path, records, cause):
    vcf, output = write_vcf(tmp_path / "calls.vcf", HETS), tmp_path / "reads.npz"
    panel = panel_of(tmp_path, records)
    message = refusal("gam-panel", "--vcf", vcf, "--panel", panel, "--output", output)
    assert "panel.vcf" in message and cause in message
    assert not output.exists()


@pytest.mark.parametrize("indexed", [False, True])
@pytest.mark.parametrize("first", [2**31 - 50, 2**32 + 50])
def test_positions_may_pass_32_bits(tmp_path, first, indexed):
    calls = f"1 {first} A G . GT 0/1\n1 {first + 100} C T . GT 0/1"
    vcf = write_vcf(tmp_path / "calls.vcf", calls)
    panel = panel_of(tmp_path, f"{first} A G 0|1\n{first + 100} C T 0|1")
    if indexed:
        pysam.tabix_compress(str(panel), str(panel := tmp_path / "panel.vcf.gz"))
        pysam.bcftools.index(str(panel))
    assert links(table(tmp_path, vcf, panel)[0]) == [("1", first, first + 100, True)]


def test_an_allele_that_is_not_text_is_refused(tmp_path):
    panel = panel_of(tmp_path, "100 A G 0|1\n200 C T 0|1")
    panel.write_bytes(panel.read_bytes().replace(b"\tC\t", b"\tC\xff\t"))
    vcf = write_vcf(tmp_path / "calls.vcf", HETS)
    message = refusal("gam-panel", "--vcf", vcf, "--panel", panel, "-o", tmp_path / "reads")
    assert "is not UTF-8" in message


def test_contigs_must_agree_in_name_and_length(tmp_path):
    panel = panel_of(tmp_path, "100 A G 0|1", header="##contig=<ID=1,length=500>")
    longer = write_vcf(tmp_path / "longer.vcf", HETS, header="##contig=<ID=1,length=600>")
    other = write_vcf(tmp_path / "other.vcf", "2 100 A G . GT 0/1")
    assert "different genome builds" in refusal("gam-panel", "--vcf", longer, "--panel", panel)
    assert "shares no contig" in refusal("gam-panel", "--vcf", other, "--panel", panel)
    assert links(table(tmp_path, other, panel, "--allow-empty")[0]) == []


class Person:
    """Two contigs of made-up haplotypes, a panel that fits them, and the result of a plain run."""

    def __init__(self, folder):
        rng = np.random.default_rng(3)
        counts = {"1": 900, "2": 100}
        sites = [(contig, 500 * (site + 1)) for contig in counts for site in range(counts[contig])]
        calls = rng.choice(["0|1", "1|0", "0|0", "1|1"], len(sites))
        self.truth = dict(zip(sites, calls, strict=True))
        records = [f"{contig} {pos} A G . GT {call}" for (contig, pos), call in self.truth.items()]
        header = "##contig=<ID=1> ##contig=<ID=2>"
        self.vcf = write_vcf(folder / "truth.vcf", "\n".join(records), header=header)
        self.panel, self.map = folder / "panel.vcf", folder / "map.txt"
        write_panel(self.vcf, self.panel, self.map, samples=20)
        self.text, self.log = table(folder, self.vcf, self.panel)


@pytest.fixture(scope="module")
def person(tmp_path_factory):
    return Person(tmp_path_factory.mktemp("person"))


def test_pseudo_reads_give_the_true_phase_of_nearly_every_site(person):
    right = [
        (person.truth[contig, a] == person.truth[contig, b]) == stays
        for contig, a, b, stays in links(person.text)
    ]
    assert len(right) > 0.97 * sum(call in ("0|1", "1|0") for call in person.truth.values())
    assert np.mean(right) > 0.99
    assert "warning" not in person.log


def test_neither_threads_nor_the_phase_in_the_vcf_change_the_result(tmp_path, person):
    unphased = tmp_path / "calls.vcf"
    unphased.write_text(person.vcf.read_text().replace("1|0", "0|1").replace("|", "/"))
    assert table(tmp_path, unphased, person.panel, "--threads", 3)[0] == person.text


SAVED = {
    "gzip": gzip.compress,
    "windows": lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n") + b"\r\n\r\n",
    "undeclared": lambda text: text[text.index(b"#CHROM") :],
    "vcf 4.4": lambda text: text.replace(b"VCFv4.2", b"VCFv4.4").replace(b"\t0|", b"\t|0|"),
    "text PS": lambda text: text.replace(b"GT\t0|1", b"GT:PS\t0|1:PAT"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_panel_gives_the_same_however_it_was_saved(tmp_path, person, form):
    (tmp_path / "panel.dat").write_bytes(SAVED[form](person.panel.read_bytes()))
    assert table(tmp_path, person.vcf, tmp_path / "panel.dat")[0] == person.text


def view(person, path, *options):
    """The panel through `bcftools view`."""
    path.parent.mkdir(exist_ok=True)
    pysam.bcftools.view(*options, "-o", str(path), str(person.panel), catch_stdout=False)
    return path


def packed(person, path, kind):
    return view(person, path, "-O", kind)


def part(person, path, region, *options):
    return view(person, path, "-t", region, *options)


@pytest.mark.parametrize(("kind", "index"), [("b", "--csi"), ("z", "--csi"), ("z", "--tbi")])
def test_an_index_changes_nothing(tmp_path, person, kind, index):
    panel = packed(person, tmp_path / "panel.dat", kind)
    region = ("--region", "1:20,000-60,000 chr2")
    expected = table(tmp_path, person.vcf, person.panel, *region)[0]
    assert {contig for contig, *_ in links(expected)} == {"1", "2"}
    assert all(20_000 <= a < b <= 60_000 for contig, a, b, _ in links(expected) if contig == "1")
    assert table(tmp_path, person.vcf, panel, *region)[0] == expected
    pysam.bcftools.index(index, str(panel))
    assert table(tmp_path, person.vcf, panel, *region)[0] == expected


@pytest.mark.parametrize("kind", "bz")
def test_an_indexed_panel_may_declare_a_contig_that_it_has_no_record_on(tmp_path, person, kind):
    panel = part(person, tmp_path / "panel.dat", "1", "-O", kind)
    pysam.bcftools.index(str(panel))
    expected = [link for link in links(person.text) if link[0] == "1"]
    assert links(table(tmp_path, person.vcf, panel)[0]) == expected


def test_a_folder_with_a_file_per_contig_is_one_panel(tmp_path, person):
    part(person, tmp_path / "panel/b.bcf", "1")
    part(person, tmp_path / "panel/a.dat", "2")
    pysam.bcftools.index(str(tmp_path / "panel/b.bcf"))
    part(person, tmp_path / "panel/sites.vcf", "1", "--drop-genotypes")
    (tmp_path / "panel/samples.txt").write_text("P0\nP1\n")
    assert table(tmp_path, person.vcf, tmp_path / "panel") == (person.text, person.log)


def test_the_files_of_a_panel_may_share_a_contig_and_differ_in_samples(tmp_path, person):
    part(person, tmp_path / "panel/ends.vcf", "1:1-200000,1:400001-500000")
    part(person, tmp_path / "panel/middle.vcf", "1:200001-400000", "--samples", "^P1")
    text, log = table(tmp_path, person.vcf, tmp_path / "panel", "--panel-exclude", "P1")
    assert {(a - 1) // 200_000 for _, a, _, _ in links(text)} == {0, 1, 2}
    assert "warning" not in log


def test_a_mitochondrion_and_a_stray_clash_in_files_of_their_own_do_no_harm(tmp_path):
    (folder := tmp_path / "panel").mkdir()
    panel_of(folder, "100 A G 0|1\n200 C T 0|1")
    write_vcf(folder / "2.vcf", "2 100 C T . GT 0|1")
    mitochondrion = "MT 1 A G . GT 0|1\nMT 2 A G . GT 0|1"
    write_vcf(folder / "m.vcf", mitochondrion, header="##contig=<ID=MT,length=16569>")
    calls = HETS + "2 100 A G . GT 0/1\nchrM 1 A G . GT 0/1\nchrM 2 A G . GT 0/1"
    vcf = write_vcf(tmp_path / "calls.vcf", calls, header="##contig=<ID=chrM,length=16571>")
    text, log = table(tmp_path, vcf, folder)
    assert links(text) == [("1", 100, 200, True)]
    assert "2 of 5 heterozygous" in log and "another REF: 1" in log


def test_two_copies_of_a_panel_in_one_folder_are_refused(tmp_path, person):
    part(person, tmp_path / "panel/2.bcf", "2")
    part(person, tmp_path / "panel/2.vcf", "2")
    message = refusal("gam-panel", "--vcf", person.vcf, "--panel", tmp_path / "panel")
    assert "2.vcf: overlaps" in message and "2.bcf on 2" in message


def test_an_index_older_than_its_panel_is_ignored(tmp_path, person):
    panel = packed(person, tmp_path / "panel.bcf", "b")
    (tmp_path / "panel.bcf.csi").write_bytes(b"of another file")
    os.utime(tmp_path / "panel.bcf.csi", (0, 0))
    assert table(tmp_path, person.vcf, panel)[0] == person.text


@pytest.mark.parametrize("kind", "bz")
def test_a_truncated_panel_is_refused(tmp_path, person, kind):
    panel = packed(person, tmp_path / "panel.dat", kind)
    panel.write_bytes(panel.read_bytes()[:-500])
    assert "truncated" in refusal("gam-panel", "--vcf", person.vcf, "--panel", panel)


def test_the_individual_in_the_panel_is_noticed_and_can_be_excluded(tmp_path, person):
    calls = iter(["twin", *person.truth.values()])
    lines = person.panel.read_text().splitlines()
    lines = [line if line[:2] == "##" else f"{line}\t{next(calls)}" for line in lines]
    (panel := tmp_path / "with.vcf").write_text("\n".join(lines))
    assert "contain the individual, as twin," in table(tmp_path, person.vcf, panel)[1]
    text, log = table(tmp_path, person.vcf, panel, "--panel-exclude", "twin,nobody")
    assert text == person.text
    assert "contain the individual" not in log and "no sample nobody" in log


def test_positions_that_meet_by_chance_are_not_taken_for_the_same_build(tmp_path, person):
    lines = person.vcf.read_text().splitlines()
    lines[10::3] = [line.replace("A\tG", "C\tT") for line in lines[10::3]]
    (tmp_path / "other.vcf").write_text("\n".join(lines))
    message = refusal("gam-panel", "--vcf", tmp_path / "other.vcf", "--panel", person.panel)
    assert "different genome builds" in message


def test_a_map_must_tell_the_contigs_apart(tmp_path, person):
    panel = ("--panel", person.panel, "--genetic-map", tmp_path / "map")
    words = ("gam-panel", "--vcf", person.vcf, *panel)
    (tmp_path / "map").write_text("pos cM\n1 0\n900000 1\n")
    assert "cannot serve both 1 and 2" in refusal(*words)
    (tmp_path / "map").write_text("pos chr cM\n1 9 0\n900000 9 1\n")
    assert "shares no contig" in refusal(*words)
    (tmp_path / "map").write_text("pos chr cM\n1 chr1 0\n900000 chr1 1\n")
    assert "lacks 2, where 1 cM per Mb" in succeed(*words).stderr


@needs_shared
def test_gam_phase_with_a_panel_equals_the_single_tools(tmp_path):
    data = SHARED / "data/panel"
    fragments = (data / "fosmid.frags", "--assay", "long")
    vcf = ("--vcf", data / "fosmid-variants.vcf.gz", "--region", "20:3000000-3500000")
    panel = ("--panel", data / "panel.vcf.gz", "--genetic-map", data / "chr20.gmap.gz")
    succeed("gam-panel", *vcf, *panel, "--output", tmp_path / "panel")
    succeed("gam-extract", *fragments, *vcf, "--output", tmp_path / "reads")
    succeed("gam-evidence", tmp_path / "reads", tmp_path / "panel", "-o", tmp_path / "evidence")
    succeed("gam-phase-window", tmp_path / "evidence", "--output", tmp_path / "windows")
    succeed("gam-merge", tmp_path / "windows", "--output", tmp_path / "solution")
    stepwise = succeed("gam-assign", tmp_path / "solution", *vcf).text
    assert vcf_records(succeed("gam-phase", *fragments, *vcf, *panel).text) == vcf_records(stepwise)
    assert stepwise.count("|") > succeed("gam-phase", *fragments, *vcf).text.count("|")
