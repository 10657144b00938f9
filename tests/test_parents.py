"""Phasing by parent."""

import json

import numpy as np
import pytest
from synthetic_reads import write_bulk_bam, write_hic_bam

import gam_tools
from gam_tools.formats.intermediates import SOLUTION
from gam_tools.homologs import plots
from gam_tools.streams.source import Source
from helpers import refusal, succeed, vcf_records, write_vcf

BOTH = ("--father", "DAD", "--mother", "MUM")
METHODS = ("likelihood", "graph", "graph-basic", "neighbour", "maxcut", "spectral", "spin")
HEADER_LINE = "##gam_tools_phase_by_parent="


def write_reads(path, matrix, contig="chr1"):
    """A line per read and a letter per site, at 100, 200 and so on: R for REF, A for ALT, - for unseen."""
    rows = [
        f"{contig}\t{100 * site}\tA\tG\tread{read}\t{int(letter == 'R')}\t{int(letter == 'A')}\tlong\t30\n"
        for read, line in enumerate(matrix.split())
        for site, letter in enumerate(line, 1)
        if letter != "-"
    ]
    path.write_text("chrom\tpos\tref\talt\tmolecule\tref_count\talt_count\tassay\tquality\n" + "".join(rows))
    return path


def write_trio(path, father, mother, child=None, contig="chr1", keys="GT"):
    """Each argument is a sample's calls, at 100, 200 and so on."""
    father, mother = father.split(), mother.split()
    calls = zip(child.split() if child else ["0/1"] * len(father), father, mother, strict=True)
    lines = [f"{contig} {100 * at} A G PASS {keys} {' '.join(own)}" for at, own in enumerate(calls, 1)]
    return write_vcf(path, "\n".join(lines), "KID DAD MUM")


def calls(text, key="GT"):
    rows = (line.split("\t") for line in vcf_records(text))
    return " ".join(dict(zip(row[8].split(":"), row[9].split(":"), strict=False)).get(key, ".") for row in rows)


@pytest.fixture
def phase(tmp_path):
    def phased(reads, father, mother, *options, **layout):
        vcf = write_trio(tmp_path / "trio.vcf", father, mother, **layout)
        table = write_reads(tmp_path / "reads.tsv", reads, layout.get("contig", "chr1"))
        return succeed("phase", table, "--vcf", vcf, "--sample", "KID", *options)

    return phased


@pytest.mark.parametrize("method", METHODS)
def test_parents_phase_unseen_sites_and_reads_those_where_all_are_heterozygous(phase, method):
    result = phase(
        "--RA-- --RA-- --AR--", "1/1 0/1 0/0 0/1 0/1 1/1", "0/0 1/1 0/1 0/1 0/1 0/1", *BOTH, "--method", method
    )
    assert calls(result.text) == "1|0 0|1 0|1 1|0 0/1 1|0"
    assert calls(result.text, "PS") == "1 1 1 1 . 1"
    assert result.text.count(HEADER_LINE) == 1


def test_either_parent_will_do(phase):
    trio = ("RA- AR-", "1/1 0/1 0/0", "0/1 1/1 1/1")
    assert calls(phase(*trio, "--father", "DAD").text) == "1|0 0|1 0|1"
    assert calls(phase(*trio, "--mother", "MUM").text) == "1|0 0|1 0|1"


def test_a_block_that_the_parents_cannot_orient_keeps_its_own_phase_set(phase):
    result = phase("AA--- RR---", "0/1 0/1 1/1 1/1 0/0", "0/1 0/1 0/1 0/0 1/1", *BOTH)
    assert calls(result.text) == "0|1 0|1 1|0 1|0 0|1"
    assert calls(result.text, "PS") == "100 100 1 1 1"


def test_reads_outvote_a_wrong_call_of_a_parent(phase):
    reads = "RRRRR AAAAA " * 4
    assert calls(phase(reads, "1/1 1/1 0/0 1/1 1/1", "0/1 " * 5, *BOTH).text) == "1|0 1|0 1|0 1|0 1|0"


def test_gq_sets_the_quality_and_settles_a_conflict(phase):
    father, mother = "1/1:99 1/1:99 1/1:10 1/1:0 1/1:99 1/1:99", "0/0:99 0/1:99 0/1:99 0/1:99 1/1:5 1/1:99"
    result = phase("AA----", father, mother, *BOTH, keys="GT:GQ")
    assert calls(result.text) == "1|0 1|0 1|0 0/1 1|0 0/1"
    assert calls(result.text, "PQ").split()[2] == "10"


def test_pq_covers_the_orientation(phase):
    reads, mother = "RRRR AAAA " * 5, "0/1 " * 4
    doubtful = phase(reads, "1/1:15 0/1 0/1 0/1", mother, *BOTH, keys="GT:GQ")
    sure = phase(reads, "1/1:15 1/1:15 1/1:15 0/1", mother, *BOTH, keys="GT:GQ")
    assert calls(doubtful.text) == calls(sure.text) == "1|0 1|0 1|0 1|0"
    assert max(map(int, calls(doubtful.text, "PQ").split())) <= 15
    assert min(map(int, calls(sure.text, "PQ").split())) >= 25


@pytest.mark.parametrize("method", METHODS)
def test_reads_that_are_sure_of_a_switch_turn_nothing_over(phase, method):
    reads = ("R" * 20 + "A" * 20 + " " + "A" * 20 + "R" * 20 + " ") * 10
    result = phase(reads, "1/1 1/1 0/1 1/1 " * 10, "0/1 " * 20 + "0/0 0/0 0/1 0/0 " * 5, *BOTH, "--method", method)
    assert calls(result.text).split() == ["0/1" if at in (18, 22) else "1|0" for at in range(40)]


def test_a_fathers_haploid_calls_on_x(phase):
    result = phase("AR-", "1 0 1", "0/1 0/1 ./.", *BOTH, contig="chrX")
    assert calls(result.text) == "1|0 0|1 1|0"


def test_missing_and_half_calls_say_nothing(phase):
    assert calls(phase("AA----", "1/1 1|1 ./. . 1/. ./0", "0/1 " * 6, *BOTH).text) == "1|0 1|0 0/1 0/1 0/1 0/1"


class TestAnotherVcf:
    CHILD = """
        chr1 100 A G PASS GT 0/1
        chr1 200 A G PASS GT 0/1
        chr1 300 A G,T PASS GT 1/2
        chr1 400 A G PASS GT 0/1
        chr1 500 CA C PASS GT 0/1
        chr1 600 A G PASS GT 0/1
        chr1 700 A G PASS GT 0/1
        chr1 800 A G PASS GT 0/1
        chr1 900 A G PASS GT 0/1
        chr1 1000 A G PASS GT 0/1
    """
    STRAINS = """
        1 100 A G PASS GT 1/1 0/0
        1 200 a c,g PASS GT 0/0 2/2
        1 300 A T PASS GT 1/1 0/0
        1 300 A G PASS GT 0/0 1/1
        1 398 CCAT CCGT PASS GT 1/1 0/0
        1 500 CAA CA,C PASS GT 1/1 0/0
        1 600 A . PASS GT 0/0 ./.
        1 700 A G LowQual GT 1/1 0/0
        1 800 A C PASS GT 1/1 ./.
        1 1000 A G,T PASS GT 2/2 ./.
    """

    @pytest.fixture
    def words(self, tmp_path):
        child, strains = write_vcf(tmp_path / "f1.vcf", self.CHILD), tmp_path / "strains.vcf"
        write_vcf(strains, self.STRAINS, "CAST 129")
        return write_reads(tmp_path / "reads.tsv", "AR"), "--vcf", child, "--parents", strains

    def test_variants_are_matched_however_they_are_written(self, words):
        result = succeed("phase", *words, "--father", "CAST", "--mother", "129")
        assert calls(result.text) == "1|0 0|1 2|1 1|0 1|0 0|1 0/1 0/1 0/1 0/1"

    def test_absence_means_ref_only_if_the_user_says_so(self, words):
        result = succeed("phase", *words, "--father", "CAST", "--parents-absent-as-ref")
        assert calls(result.text).split()[6:] == ["0/1", "0/1", "0|1", "0/1"]

    def test_an_unknown_name_is_refused_with_those_that_there_are(self, words):
        assert "strains.vcf: has no sample PWK; it has CAST, 129" in refusal("phase", *words, "--father", "PWK")

    @pytest.mark.parametrize(
        ("records", "header", "cause"),
        [
            ("\n".join(f"1 {100 * at} T C PASS GT 1/1" for at in range(1, 11)), "", "different genome builds"),
            ("1 150 A G PASS GT 1/1", "", "shares no variant"),
            ("2 100 A G PASS GT 1/1", "##contig=<ID=2>", "shares no contig"),
            ("1 100 A G PASS GT 1-Jan", "", "is not a genotype"),
            ("1 100 A G PASS GT", "", "columns"),
        ],
    )
    def test_a_file_that_does_not_fit_is_refused(self, words, records, header, cause):
        write_vcf(words[-1], records, "CAST", header)
        message = refusal("phase", *words, "--father", "CAST")
        assert "strains.vcf" in message
        assert cause in message


class TestPedigree:
    @pytest.fixture
    def words(self, tmp_path):
        vcf = write_trio(tmp_path / "trio.vcf", "1/1 0/1 0/1", "0/1 0/0 1/1")
        return write_reads(tmp_path / "reads.tsv", "AA"), "--vcf", vcf, "--sample", "KID", "--ped", tmp_path / "t.ped"

    @pytest.mark.parametrize(
        ("text", "expected"),
        [
            ("F DAD 0 0 1 -9\nF KID DAD MUM 2 -9\n", "1|0 1|0 0|1"),
            ("# a family\nF\tKID\tDAD\tMUM\t0\t0\r\n", "1|0 1|0 0|1"),
            ("#IID\tPAT\tMAT\tSEX\nKID\tDAD\tMUM\tNA\n", "1|0 1|0 0|1"),
            ("F KID DAD 0 2 0\n", "1|0 1|0 0/1"),
            ("F KID DAD UNSEQUENCED 2 0\n", "1|0 1|0 0/1"),
        ],
    )
    def test_it_names_the_parents(self, words, text, expected):
        words[-1].write_text(text)
        assert calls(succeed("phase", *words).text) == expected

    @pytest.mark.parametrize(
        ("text", "cause"),
        [
            ("F OTHER DAD MUM 2 0\n", "has no individual KID; it has OTHER"),
            ("F KID 0 0 2 0\n", "line 1: names no parent of KID"),
            ("F KID DAD DAD 2 0\n", "as both parents"),
            ("F KID DAD MUM 2 0\nG KID MUM DAD 2 0\n", "line 2: lists KID again"),
            ("F KID PAPA MAMA 2 0\n", "has no sample PAPA; it has KID, DAD, MUM"),
            ("KID DAD MUM\n", "is not a pedigree"),
        ],
    )
    def test_one_that_does_not_is_refused(self, words, text, cause):
        words[-1].write_text(text)
        assert cause in refusal("phase", *words)

    @pytest.mark.parametrize(
        "options", [["--father", "KID"], ["--father", "DAD", "--mother", "DAD"], ["--parents-absent-as-ref"]]
    )
    def test_options_that_make_no_sense_are_refused(self, words, options):
        assert "father" in refusal("phase", *words[:-2], *options)


class TestKinship:
    SITES = 1500

    @pytest.fixture
    def family(self, tmp_path):
        """Writes a VCF with the two parents and a stranger, and reads of the child; gives the arguments for those."""
        rng = np.random.default_rng(1)
        paternal, maternal, *others = rng.integers(2, size=(6, self.SITES))
        alts = np.array([paternal + maternal, paternal + others[0], maternal + others[1], others[2] + others[3]])
        is_het = alts[0] == 1
        letters = np.where(is_het, np.array(list("RA"))[[paternal, maternal]], "-")
        reads = [
            "-" * first + "".join(own[first : first + 40]) for own in letters for first in range(0, self.SITES, 10)
        ]

        def written(only_heterozygous=False):
            genotypes = np.array(["0/0", "0/1", "1/1"])[alts].T
            sites = np.flatnonzero(is_het | (not only_heterozygous))
            lines = [f"chr1 {100 * (at + 1)} A G PASS GT {' '.join(genotypes[at])}" for at in sites]
            vcf = write_vcf(tmp_path / "family.vcf", "\n".join(lines), "KID DAD MUM STRANGER")
            return write_reads(tmp_path / "reads.tsv", " ".join(reads)), "--vcf", vcf, "--sample", "KID"

        written.alts = alts
        return written

    def test_conflicts_and_disagreement_are_counted_in_summary_and_report(self, family, tmp_path):
        child, father, mother, _ = family.alts
        father[np.flatnonzero(child == 2)[:3]] = 0
        father[np.flatnonzero((child == 1) & (father == 0) & (mother == 1))[[10, 60]]] = 2
        result = succeed("phase", *family(), *BOTH, "--report", tmp_path / "report.html")
        conflicts = f"3 of {np.sum(child == 2)}"
        assert f"{conflicts} (0.8%) with father DAD, 0 of" in result.stderr
        assert "disagree with the molecules: 2 of" in result.stderr
        assert "warning" not in result.stderr
        page = (tmp_path / "report.html").read_text()
        assert f"Mendelian conflicts with father DAD</td><td>3</td><td>{np.sum(child == 2)}</td>" in page
        assert "contradict</td><td>2</td>" in page
        assert "100% of those as paternal|maternal" in page

    def test_a_stranger_is_refused_by_homozygous_calls(self, family):
        message = refusal("phase", *family(), "--father", "DAD", "--mother", "STRANGER")
        assert "STRANGER may not be the mother" in message

    def test_without_those_by_the_other_parent(self, family):
        _, father, _, stranger = family.alts
        stranger[::2] = father[::2]  # his brother, say
        words = family(only_heterozygous=True)
        assert "together they cannot" in refusal("phase", *words, "--father", "DAD", "--mother", "STRANGER")

    def test_without_either_by_the_molecules(self, family):
        words = family(only_heterozygous=True)
        assert "the molecules contradict" in refusal("phase", *words, "--mother", "STRANGER")
        assert "warning" not in succeed("phase", *words, "--mother", "MUM").stderr

    def test_the_childs_own_sample_orients_nothing(self, family):
        child, _, _, stranger = family.alts
        stranger[:] = child
        stranger[np.flatnonzero(child == 1)[[5, 300]]] = 2
        result = succeed("phase", *family(), "--father", "STRANGER")
        assert "STRANGER tells nothing as the father" in result.stderr
        assert "1" not in calls(result.text, "PS").split()

    def test_many_conflicts_lower_the_quality(self, family):
        def inherited_quality():
            rows = succeed("extract", *family(), "--father", "DAD", "--format", "tsv").text.splitlines()
            return {int(row.split("\t")[-1]) for row in rows if "\tinherited\t" in row}

        assert inherited_quality() == {24}
        child, father, *_ = family.alts
        father[np.flatnonzero(child == 2)[:10]] = 0
        assert max(inherited_quality()) < 16

    def test_swapped_parents_show_on_x(self, phase, tmp_path):
        trio = ("AA", "1 1 0 0 " * 50, "0/1 0/0 0/1 1/1 " * 50)
        assert "warning" not in phase(*trio, *BOTH, contig="X").stderr
        swapped = phase(*trio, "--father", "MUM", "--mother", "DAD", "--report", tmp_path / "r.html", contig="X")
        assert "looks male" in swapped.stderr
        assert "looks male" in (tmp_path / "r.html").read_text()


class TestGivenPhase:
    @pytest.mark.parametrize("method", METHODS)
    def test_a_block_keeps_the_orientation_of_its_largest_set(self, phase, method):
        child = "0|1:100 0|1:100 1|0:300 1|0:300 1|0:300 1|0:600 0|1:600 0/1 0/1"
        reads = "-RR------ -AA------ " * 3 + "-------AR " * 2
        nobody = "./. " * 9
        result = phase(reads, nobody, nobody, "--use-phase", "--method", method, child=child, keys="GT:PS")
        assert calls(result.text) == "1|0 1|0 1|0 1|0 1|0 1|0 0|1 0|1 1|0"
        assert HEADER_LINE not in result.text

    def test_the_parents_undo_a_switch_in_a_given_set(self, phase):
        result = phase("RR", "1/1 " * 40, "0/1 " * 40, *BOTH, "--use-phase", child="0|1 " * 25 + "1|0 " * 15)
        assert calls(result.text).split() == ["1|0"] * 40

    def test_the_parents_mend_a_single_site_of_a_given_set(self, phase):
        result = phase("RR", "1/1 " * 9, "0/0 " * 9, *BOTH, "--use-phase", child="0|1 " * 5 + "1|0 " + "0|1 " * 3)
        assert calls(result.text).split() == ["1|0"] * 9
        assert int(calls(result.text, "PQ").split()[5]) < 10

    def test_a_vcf_stays_phased_by_parent_only_while_its_phase_is_used(self, phase, tmp_path):
        vcf = tmp_path / "phased.vcf"
        vcf.write_text(phase("AA-", "1/1 1/1 0/1", "0/1 " * 3, *BOTH).text)
        words = (write_reads(tmp_path / "more.tsv", "AAR RRA"), "--vcf", vcf, "--sample", "KID")
        kept, anew = succeed("phase", *words, "--use-phase").text, succeed("phase", *words).text
        assert (calls(kept), calls(kept, "PS"), kept.count(HEADER_LINE)) == ("1|0 1|0 0|1", "1 1 1", 1)
        assert (calls(anew), anew.count(HEADER_LINE)) == ("0|1 0|1 1|0", 0)


@pytest.fixture(scope="module")
def cross(tmp_path_factory):
    """A simulated F1, and its VCF phased by parent."""
    folder = tmp_path_factory.mktemp("cross")
    succeed(
        "simulate", folder, "--contigs=4", "--length=1000000", "--nups=60", "--parents=inbred", "--true-windows=1e5"
    )
    words = (
        "--vcf",
        folder / "variants.vcf",
        "--parents",
        folder / "parents.vcf",
        "--father=FATHER",
        "--mother=MOTHER",
    )
    succeed("phase", folder / "bams", *words, "--output", folder / "phased.vcf")
    return folder, words


def test_every_chromosome_of_a_cross_is_father_first(cross):
    folder, _ = cross
    assert calls((folder / "phased.vcf").read_text()) == calls((folder / "truth.vcf").read_text())


@pytest.mark.parametrize("suffix", ["npz", "tsv"])
@pytest.mark.parametrize("method", ["likelihood", "graph"])
def test_the_chain_gives_the_same_as_one_command(cross, tmp_path, suffix, method):
    folder, words = cross
    observations, evidence, solution = tmp_path / f"o.{suffix}", tmp_path / "e.npz", tmp_path / "s.npz"
    shards = [tmp_path / "1.npz", tmp_path / "2.npz"]
    succeed("extract", folder / "bams", *words, "--output", observations)
    succeed("evidence", observations, "--window-size=500", "--output", evidence)
    for number, shard in enumerate(shards, 1):
        succeed("phase-window", evidence, f"--shard={number}/2", "--method", method, "--output", shard)
    succeed("merge", *shards, "--output", solution)
    chain = succeed("assign", solution, *words[:2])
    whole = succeed("phase", folder / "bams", *words, "--window-size=500", "--method", method)
    assert vcf_records(chain.text) == vcf_records(whole.text)
    assert HEADER_LINE in chain.text
    assert ("with the two together" in chain.stderr) == (suffix == "npz")


def test_the_library_takes_parents(cross, tmp_path):
    folder, _ = cross
    output = tmp_path / "phased.vcf"
    gam_tools.phase(folder / "bams", folder / "variants.vcf", output, parents=folder / "parents.vcf", mother="MOTHER")
    assert gam_tools.evaluate(output, folder / "truth.vcf")["overall"]["right_parent_percent"] == 100


def test_eval_gives_the_share_of_the_right_parent(tmp_path):
    def vcf(name, child):
        return write_trio(tmp_path / name, "./. " * 6, "./. " * 6, child, keys="GT:PS")

    phased, truth = vcf("phased.vcf", "0|1:7 1|0:7 1|0:7 1|0:7 1|0:9 1|0:9"), vcf("truth.vcf", "0|1 " * 6)
    words = (phased, "--sample", "KID", "--truth", truth, "--json")
    assert json.loads(succeed("eval", *words).text)["overall"]["right_parent_percent"] is None
    overall = json.loads(succeed("eval", *words, "--by-parent").text)["overall"]
    assert (overall["parent_sites"], overall["right_parent_percent"]) == (4, 25)
    assert "Parents are mixed up" in succeed("report", *words[:-1], "--by-parent").text
    assert "paternal" not in succeed("report", *words[:-1]).text


def test_the_alt_side_prior_is_learned_from_the_sites_that_the_parents_leave_open(tmp_path):
    """ALT is paternal at half of all sites, but at only a sixth of those that this father does not list."""
    succeed("simulate", tmp_path, "--length=3000000", "--contigs=1", "--nups=300", "--no-bams")
    rows = [line.split("\t") for line in vcf_records((tmp_path / "truth.vcf").read_text())]
    listed = [f"{row[0]} {row[1]} {row[3]} {row[4]} PASS GT 1/1" for row in rows if row[9].startswith("1|0")]
    del listed[::5]
    father = write_vcf(tmp_path / "father.vcf", "\n".join(listed), "DAD")
    words = ("--vcf", tmp_path / "variants.vcf", "--parents", father, "--father=DAD", "--solution", tmp_path / "s.npz")
    succeed("phase", tmp_path / "observations.tsv", *words)
    assert SOLUTION.read(Source(tmp_path / "s.npz"))["chr1"].fit["alt_share"] > 0.75


def test_the_first_table_of_a_cross_is_paternal_on_every_chromosome(cross, tmp_path):
    folder, _ = cross
    words = ("--vcf", folder / "phased.vcf", "--outdir", tmp_path, "--resolution=100000")
    assert (
        "haplotype 1 is paternal and haplotype 2 maternal at 100.0%"
        in succeed("segregate", folder / "bams", *words).stderr
    )

    def cells(path):
        return np.loadtxt(path, str, skiprows=1)[:, 3:].astype(int).reshape(4, -1) > 0

    first = cells(tmp_path / "segregation.hap1.100000.tsv")
    paternal, maternal = (cells(folder / f"windows/sliced.hap{number}.100000.tsv") for number in (1, 2))
    assert np.all(np.sum(first & paternal & ~maternal, axis=1) > 10 * np.sum(first & maternal & ~paternal, axis=1))


@pytest.mark.parametrize(("vcf", "switch"), [("phased.vcf", ()), ("truth.vcf", ("--by-parent",)), ("truth.vcf", None)])
def test_plots_and_logs_name_the_parents_only_if_they_are_known(cross, tmp_path, monkeypatch, vcf, switch):
    folder, _ = cross
    bulk, hic = tmp_path / "bulk.bam", tmp_path / "hic.bam"
    write_bulk_bam(bulk, folder / "truth.vcf", folder / "reference.fa", depth=0.1)
    write_hic_bam(hic, folder / "truth.vcf", folder / "reference.fa", pairs=2000)
    words = ("--vcf", folder / vcf, *(switch or ()))
    succeed("copynumber", bulk, *words, "--plot", tmp_path / "copies.svg")
    succeed("contacts", hic, *words, "--plot", tmp_path / "map.svg")
    tagging = succeed("haplotag", bulk, *words, "--assay=paired").stderr
    titles = []
    monkeypatch.setattr(plots, "plot_linkage", lambda _output, matrices, *_: titles.extend(matrices))
    succeed("segregate", folder / "bams", *words, "--outdir", tmp_path, "--npmi=2")
    said = ["paternal" in (tmp_path / name).read_text() for name in ("copies.svg", "map.svg")]
    assert [*said, "as paternal and" in tagging, titles[1] == "paternal"] == [switch is not None] * 4
