"""gam-extract on NuPs, in every form in which users bring them."""

import gzip
import http.server
import itertools
import threading

import pysam
import pytest
from alignment_helpers import (
    HEADER,
    LENGTH,
    counts,
    extracted,
    read,
    snv_vcf,
    write_bam,
    write_fasta,
    write_sam,
)

from helpers import refusal, shell, succeed, vcf_records, write_vcf

READS = [read("a", 8, "CCACC"), read("b", 9, "CAC"), read("c", 18, "CCGCC")]
COUNTS = {("nup", 10): (2, 0), ("nup", 20): (0, 1)}
SHORT_HEADER = "@SQ\tSN:chr1\tLN:40\n"
CHR1 = "##contig=<ID=chr1>"
BASES = "C" * 9 + "A" + "C" * 9 + "A" + "C" * 20


def write_cram(folder, fasta, **options):
    path = folder / "nup.cram"
    return write_bam(path, READS, SHORT_HEADER, "wc", reference_filename=str(fasta), **options)


@pytest.fixture
def vcf(tmp_path):
    return snv_vcf(tmp_path, 10, 20)


@pytest.fixture
def bam(tmp_path):
    return write_bam(tmp_path / "nup.bam", READS)


@pytest.fixture
def cram(tmp_path):
    """Its reference has moved since, as on another machine."""
    fasta = write_fasta(tmp_path / "gone.fa", chr1=BASES)
    path = write_cram(tmp_path, fasta)
    fasta.rename(tmp_path / "genome.fa")
    return path


def names(*words):
    return sorted({name for name, _ in counts(*words)})


def test_the_simulated_experiment_is_recovered_at_any_thread_count(simulated, experiment):
    expected = {}
    for contig, truth in experiment.observations.items():
        nups, positions = truth.molecules.name[truth.molecule], truth.sites.pos[truth.site]
        columns = (nups, positions, truth.ref_count, truth.alt_count)
        for name, pos, *both in zip(*(column.tolist() for column in columns), strict=True):
            expected[contig, name.decode(), pos] = both
    inputs = simulated / "bams", "--vcf", simulated / "variants.vcf"
    for threads in (1, 3):
        recovered = {}
        for row in extracted(*inputs, "--threads", threads):
            key = row["chrom"], row["molecule"], int(row["pos"])
            recovered[key] = [int(row["ref_count"]), int(row["alt_count"])]
        assert recovered == expected


SAVED_AS = {
    "nup.bam": lambda path: write_bam(path, READS[::-1]),
    "nup.BAM": lambda path: write_bam(path, READS, mode="wbu"),
    "nup": lambda path: path.write_bytes(gzip.decompress(write_bam(path, READS).read_bytes())),
    "nup.dat": lambda path: write_bam(path, READS),
    "nup.sam": lambda path: write_sam(path, READS),
    "nup.sam.gz": lambda path: path.write_bytes(gzip.compress(write_sam(path, READS).read_bytes())),
    "nup.txt": lambda path: path.write_text(
        write_sam(path, READS).read_text() + "\n", "utf-8-sig", newline="\r\n"
    ),
    "nup.sam.txt": lambda path: path.write_text(write_sam(path, READS).read_text(), "utf-16"),
}


@pytest.mark.parametrize("name", SAVED_AS)
def test_every_format_and_order_gives_the_same_counts(tmp_path, vcf, name):
    SAVED_AS[name](tmp_path / name)
    assert counts(tmp_path / name, "--vcf", vcf) == COUNTS


def test_threads_decode_sam_and_cram_side_by_side(tmp_path, vcf, cram):
    others = [write_sam(tmp_path / f"{n}.sam", READS[1:2] * n, SHORT_HEADER) for n in range(1, 7)]
    words = ("--vcf", vcf, "--reference", tmp_path / "genome.fa", "--threads", 3)
    assert counts(cram, *others, *words) == COUNTS | {(str(n), 10): (n, 0) for n in range(1, 7)}


def test_standard_input_and_process_substitution(tmp_path, vcf, bam):
    script = "cat nup.bam | gam-extract --vcf <(cat v.vcf) | gam-extract --vcf v.vcf --format tsv"
    assert shell(script, tmp_path).text.splitlines()[1:] == [
        "chr1\t10\tA\tG\tstdin\t2\t0",
        "chr1\t20\tA\tG\tstdin\t0\t1",
    ]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_cram_with_a_reference_that_has_no_index(tmp_path, vcf, cram, pack):
    fasta = tmp_path / "genome.fa"
    fasta.write_bytes(pack(fasta.read_bytes()))
    assert counts(cram, "--vcf", vcf, "--reference", fasta) == COUNTS
    assert list(tmp_path.glob("genome.fa.*")) == []


def test_cram_that_holds_its_own_reference_needs_no_other(tmp_path, vcf):
    fasta = write_fasta(tmp_path / "gone.fa", chr1=BASES)
    cram = write_cram(tmp_path, fasta, format_options=[b"embed_ref=1"])
    fasta.unlink()
    assert counts(cram, "--vcf", vcf) == COUNTS


def test_the_index_of_a_cram_spares_reads_outside_the_region(tmp_path, vcf, cram):
    pysam.index(str(cram))
    words = (cram, "--vcf", vcf, "--reference", tmp_path / "genome.fa", "--region", "chr1:20-999")
    assert counts(*words) == {("nup", 20): (0, 1)}
    assert "read 1 alignments" in succeed("gam-extract", *words).stderr


def test_cram_with_another_reference_is_refused(tmp_path, vcf, cram):
    other = write_fasta(tmp_path / "other.fa", chr1="T" * 40)
    assert "another --reference" in refusal("gam-extract", cram, "--vcf", vcf, "--reference", other)


def test_cram_without_its_reference_is_refused_and_no_server_is_asked(vcf, cram, monkeypatch):
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("REF_PATH", f"http://127.0.0.1:{server.server_port}/%s")
        result = shell("gam-extract nup.cram --vcf v.vcf --output out.npz", cram.parent)
        server.shutdown()
    assert result.status == 1
    assert result.stderr.count("\n") == 1
    assert "nup.cram" in result.stderr and "--reference" in result.stderr
    assert asked == []


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ("a.1.bam a.2.bam", "a.1 a.2"),
        ("plate1/A1.bam plate2/A1.bam plate2/A2.bam", "A2 plate1/A1 plate2/A1"),
        ("a.bam a.sam", "a.bam a.sam"),
        ("s#1.bam é'.bam", "s#1 é'"),
    ],
)
def test_each_file_is_a_nup_of_its_own(tmp_path, vcf, files, expected):
    paths = [write_bam(tmp_path / file, READS) for file in files.split()]
    assert names(*paths, "--vcf", vcf) == names(*paths[::-1], "--vcf", vcf) == expected.split()


def test_the_same_file_twice_is_refused(tmp_path, vcf, bam):
    (tmp_path / "link").symlink_to(bam)
    for again in (bam, tmp_path / "link", tmp_path):
        assert "is given twice" in refusal("gam-extract", bam, again, "--vcf", vcf)


def test_a_folder_gives_its_alignments_and_may_hold_the_output(tmp_path, vcf, bam):
    write_bam(tmp_path / "dataset_7", READS)
    for clutter in ("nup.bam.bai", "._nup.bam", "empty.log", "out.tsv"):
        (tmp_path / clutter).write_text("" if clutter == "empty.log" else "clutter")
    assert names(tmp_path, "--vcf", vcf) == ["dataset_7", "nup"]
    succeed("gam-extract", tmp_path, "--vcf", vcf, "--output", tmp_path / "out.tsv")
    assert "also an input" in refusal("gam-extract", tmp_path, "--vcf", vcf, "--output", bam)


def test_a_folder_of_folders_is_refused_with_their_names(tmp_path, vcf):
    write_bam(tmp_path / "plate1" / "A1.bam", READS)
    assert "plate1" in refusal("gam-extract", tmp_path, "--vcf", vcf)


def test_a_sheet_names_nups_and_joins_their_lanes(tmp_path, vcf):
    for file in ("lane 1.bam", "lane 2.bam", "other.bam", "plate/A1.bam"):
        write_bam(tmp_path / file, READS[:1])
    sheet = tmp_path / "sheet.csv"
    sheet.write_text("path,name\nlane 1.bam,X\nlane 2.bam,X\nother.bam,\nplate,P\n")
    expected = {("X", 10): (2, 0), ("other", 10): (1, 0), ("P/A1", 10): (1, 0)}
    assert counts(sheet, "--vcf", vcf) == expected
    sheet.write_text("path\nother.bam\nmissing.bam\n")
    message = refusal("gam-extract", sheet, "--vcf", vcf)
    assert "sheet.csv, line 3" in message and "missing.bam" in message


@pytest.mark.parametrize("tag", ["RG:Z:", "CB:Z:", "XN:i:"])
def test_a_tag_names_the_nups_of_a_merged_file(tmp_path, vcf, tag):
    reads = [
        read("a", 10, "A", tags=f"{tag}1"),
        read("b", 10, "G", tags=f"{tag}22"),
        read("untagged", 10, "G"),
    ]
    one, two = (write_bam(tmp_path / name, reads) for name in ("one.bam", "two.bam"))
    words = ("--vcf", vcf, "--nup-tag", tag[:2])
    assert counts(one, *words) == {("1", 10): (1, 0), ("22", 10): (0, 1)}
    assert names(one, two, *words) == ["one:1", "one:22", "two:1", "two:22"]
    assert "no read has the ZZ tag" in refusal("gam-extract", one, "--vcf", vcf, "--nup-tag", "ZZ")


def test_a_merged_file_without_the_option_draws_a_warning(tmp_path, vcf):
    header = HEADER + "@RG\tID:1\tSM:a\n@RG\tID:2\tSM:b\n"
    merged = write_bam(tmp_path / "merged.bam", READS, header)
    assert "--nup-tag RG" in succeed("gam-extract", merged, "--vcf", vcf).stderr


@pytest.mark.parametrize(
    ("pos", "bases", "cigar", "quality", "expected"),
    [
        (9, "AAAGA", "2S3M", "I", (0, 1)),
        (9, "AGA", "5H3M", "I", (0, 1)),
        (8, "AAAAGA", "1M2I3M", "I", (0, 1)),
        (6, "AAG", "2M2D1M", "I", (0, 1)),
        (2, "AAG", "2M6N1M", "I", (0, 1)),
        (9, "AGA", "1=1X1=", "I", (0, 1)),
        (9, "G=G", "3M", "I", (1, 0)),
        (9, "AGA", "3M", "*", (0, 1)),
        (9, "AGA", "3M", "#.#", (0, 1)),
        (9, "AGA", "3M", "I-I", None),
        (9, "GG", "1M1D1M", "I", None),
        (9, "GG", "1M3N1M", "I", None),
        (9, "GG", "1M1S", "I", None),
        (9, "GTG", "3M", "I", None),
        (9, "*", "3M", "*", None),
    ],
)
def test_the_base_over_the_site_is_the_one_counted(
    tmp_path, vcf, pos, bases, cigar, quality, expected
):
    bam = write_bam(tmp_path / "nup.bam", [read("r", pos, bases, cigar, quality=quality)])
    assert counts(bam, "--vcf", vcf, "--allow-empty").get(("nup", 10)) == expected


def test_sites_with_two_alts_or_several_bases(tmp_path):
    records = "chr1 10 A C,G . GT 1/2\nchr1 20 CAT CGC . GT 0/1\nchr1 21 A AT . GT 0/1"
    vcf = write_vcf(tmp_path / "v.vcf", records)
    shown = [
        (10, "A"),
        (10, "="),
        (10, "C"),
        (10, "G"),
        (10, "G"),
        (20, "CAT"),
        (20, "CGC"),
        (19, "TCGCT"),
    ]
    bam = write_bam(tmp_path / "nup.bam", [read("r", *one) for one in shown])
    assert counts(bam, "--vcf", vcf) == {("nup", 10): (1, 2), ("nup", 20): (1, 2)}


def test_poor_alignments_are_ignored_and_counted(tmp_path, vcf):
    poor = [read("r", 10, "G", flag=flag) for flag in (4, 256, 512, 1024, 1024)]
    poor += [read("r", 10, "G", mapq=19), read("r", 10, "G", quality="-"), read("r", 10, "T")]
    reads = [*poor, read("r", 10, "A", mapq=20), read("r", 10, "A", flag=2048)]
    bam = write_bam(tmp_path / "nup.bam", reads)
    assert counts(bam, "--vcf", vcf) == {("nup", 10): (2, 0)}
    lenient = counts(bam, "--vcf", vcf, "--min-mapq", 19, "--min-base-quality", 12)
    assert lenient == {("nup", 10): (2, 2)}
    summary = succeed("gam-extract", bam, "--vcf", vcf).stderr
    assert "1 unmapped, 1 secondary, 1 QC-failed, 2 duplicate, 1 under --min-mapq" in summary
    assert "1 of low quality and 1 that are neither" in summary


@pytest.mark.parametrize(
    ("second", "quality", "expected"),
    [("A", "I", (1, 1)), ("G", "5", (1, 1)), ("G", "H", (0, 1)), ("G", "~", (0, 2))],
)
def test_overlapping_mates_are_one_observation(tmp_path, vcf, second, quality, expected):
    reads = [
        read("p", 10, "A", flag=65),
        read("q", 10, "G", flag=65),
        read("p", 10, second, flag=129, quality=quality),
    ]
    assert counts(write_bam(tmp_path / "nup.bam", reads), "--vcf", vcf) == {("nup", 10): expected}


def test_alignments_to_a_masked_reference(tmp_path, vcf):
    fasta = write_fasta(tmp_path / "masked.fa", chr1=BASES.replace("A", "N"))
    cram = write_cram(tmp_path, fasta)
    assert counts(cram, "--vcf", vcf, "--reference", fasta) == COUNTS
    bam = write_bam(tmp_path / "nup.bam", [read("r", 9, "CGC", tags="MD:Z:1N1 NM:i:1")])
    assert counts(bam, "--vcf", vcf) == {("nup", 10): (0, 1)}


def test_contig_names_are_matched_with_one_notice(tmp_path, bam):
    other = write_bam(tmp_path / "other.bam", READS)
    vcf = snv_vcf(tmp_path, 10, contig="1")
    result = succeed("gam-extract", bam, other, "--vcf", vcf, "--format", "tsv")
    assert result.text.splitlines()[1].startswith("1\t10\t")
    assert result.stderr.count("chr1 as 1") == 1
    message = refusal("gam-extract", bam, "--vcf", snv_vcf(tmp_path, 10, contig="NC_000067.7"))
    assert "chr1" in message and "NC_000067.7" in message


def test_different_genome_builds_are_refused(tmp_path, bam):
    other = write_bam(tmp_path / "other.bam", READS, SHORT_HEADER)
    message = refusal("gam-extract", bam, other, "--vcf", snv_vcf(tmp_path, 10))
    assert "different genome builds" in message
    extra = [
        write_bam(tmp_path / f"{n}.bam", READS[:1], f"{HEADER}@SQ\tSN:chr3\tLN:{n}\n")
        for n in (50, 60)
    ]
    largest = write_sam(tmp_path / "largest.sam", READS * 9)
    vcf = snv_vcf(tmp_path, 10, contig="chr3", header=CHR1)
    message = refusal("gam-extract", largest, *extra, "--vcf", vcf, "--threads", 3)
    assert "different genome builds" in message
    message = refusal("gam-extract", bam, "--vcf", snv_vcf(tmp_path, 10, LENGTH + 1))
    assert "different genome builds" in message
    declared = snv_vcf(tmp_path, 10, header="##contig=<ID=chr1,length=99>")
    assert "different genome builds" in refusal("gam-extract", bam, "--vcf", declared)


def test_an_empty_nup_is_counted_and_skipped(tmp_path, vcf, bam):
    empty = [
        write_bam(tmp_path / "empty.bam", []),
        write_sam(tmp_path / "bare.sam", [], "@HD\tVN:1.6\n"),
    ]
    assert counts(bam, *empty, "--vcf", vcf) == COUNTS
    assert "3 files (2 without any)" in succeed("gam-extract", bam, *empty, "--vcf", vcf).stderr


DAMAGE = {
    "zero bytes": lambda data: b"",
    "cut in a block": lambda data: data[:-40],
    "cut between blocks": lambda data: data[:-28],
    "a flipped byte": lambda data: data[:-45] + bytes([data[-45] ^ 255]) + data[-44:],
    "cut in a record": lambda data: gzip.decompress(data)[:-5],
    "an error page": lambda data: b"<html>Not found</html>",
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("threads", [1, 2])
def test_a_damaged_file_among_many_is_named(tmp_path, vcf, bam, damage, threads):
    (tmp_path / "bad.bam").write_bytes(DAMAGE[damage](bam.read_bytes()))
    output = tmp_path / "out.npz"
    message = refusal(
        "gam-extract", tmp_path, "--vcf", vcf, "--output", output, "--threads", threads
    )
    assert "bad.bam" in message
    assert not output.exists()


def test_a_truncated_cram_is_refused(tmp_path, vcf, cram):
    cram.write_bytes(cram.read_bytes()[:-38])
    message = refusal("gam-extract", cram, "--vcf", vcf, "--reference", tmp_path / "genome.fa")
    assert "truncated" in message


@pytest.mark.parametrize(
    ("header", "line", "expected"),
    [
        (HEADER, READS[0][:-9], "line 5"),
        (HEADER, read("r", 1, "A", contig="chr9"), "line 5"),
        ("", READS[0], "@SQ"),
    ],
)
def test_bad_sam_is_refused(tmp_path, vcf, header, line, expected):
    sam = write_sam(tmp_path / "x.sam", [READS[0], line], header)
    message = refusal("gam-extract", sam, "--vcf", vcf)
    assert expected in message


@pytest.mark.parametrize(
    ("reads", "cause"),
    [
        ([], "no reads"),
        ([read("r", 10, "A", mapq=0)], "--min-mapq"),
        ([read("r", 10, "A", quality="#")], "--min-base-quality"),
        ([read("r", 500, "A")], "genome build"),
    ],
)
def test_no_read_on_any_site_is_refused_with_the_likely_cause(tmp_path, vcf, reads, cause):
    bam = write_bam(tmp_path / "nup.bam", reads)
    assert cause in refusal("gam-extract", bam, "--vcf", vcf)
    assert counts(bam, "--vcf", vcf, "--allow-empty") == {}


def test_more_files_than_may_be_open_at_once(tmp_path, vcf, bam):
    (tmp_path / "many").mkdir()
    content = bam.read_bytes()
    for number in range(300):
        (tmp_path / "many" / f"{number}.bam").write_bytes(content)
    result = shell("ulimit -n 32; gam-extract many --vcf v.vcf --format tsv --threads 2", tmp_path)
    assert len(result.text.splitlines()) == 1 + 2 * 300, result.stderr


def test_regions_and_filters_choose_the_sites(tmp_path, bam):
    vcf = write_vcf(tmp_path / "v.vcf", "chr1 10 A G PASS GT 0/1\nchr1 20 A G low GT 0/1")
    table = tmp_path / "all.tsv"
    succeed("gam-extract", bam, "--vcf", vcf, "--include-filtered", "--output", table)
    for given in (bam, table):
        assert list(counts(given, "--vcf", vcf)) == [("nup", 10)]
        in_region = counts(given, "--vcf", vcf, "--include-filtered", "--region", "1:15-25")
        assert list(in_region) == [("nup", 20)]


def test_a_table_is_put_onto_the_sites_and_contigs_of_the_vcf(tmp_path, vcf):
    table = tmp_path / "gamibhear.txt"
    rows = [
        "1 10 A N 3 0 x",
        "1 20 A G 0 2 x",
        "chr1 20 A G 0 1 x",
        "1 20 A T 4 1 y",
        "1 30 A G 1 0 y",
        "9 10 A G 1 0 y",
    ]
    header = "CHROM POS REF ALT REF_COUNT ALT_COUNT SAMPLE"
    table.write_text("\n".join([header, *rows]).replace(" ", "\t"))
    assert [" ".join(row.values()) for row in extracted(table, "--vcf", vcf)] == [
        "chr1 10 A G x 3 0",
        "chr1 20 A G x 0 3",
        "chr1 20 A G y 4 0",
    ]
    assert "left out sites" in succeed("gam-extract", table, "--vcf", vcf).stderr
    assert "no observation" in refusal("gam-extract", table, "--vcf", snv_vcf(tmp_path, 99))


def test_observations_are_read_back_but_not_with_other_variants(tmp_path, vcf, bam):
    succeed("gam-extract", bam, "--vcf", vcf, "--output", tmp_path / "o.npz")
    assert counts(tmp_path / "o.npz", "--vcf", vcf) == COUNTS
    message = refusal("gam-extract", tmp_path / "o.npz", "--vcf", snv_vcf(tmp_path, 10))
    assert "other variants" in message


def test_other_files_are_refused_with_advice(tmp_path, vcf):
    (tmp_path / "notes").write_text("nothing of use\n")
    assert "--vcf" in refusal("gam-extract", vcf, "--vcf", vcf)
    assert "is not BAM, SAM, CRAM" in refusal("gam-extract", tmp_path / "notes", "--vcf", vcf)


def test_a_whole_nucleus_is_flagged_and_does_not_spoil_the_phase(simulated, tmp_path):
    vcf = simulated / "variants.vcf"
    sites = [line.split("\t") for line in vcf_records(vcf.read_text())]
    reads = [
        read(f"r{at}", pos, (ref, alt)[at * at % 7 % 2], contig=contig)
        for at, (contig, pos, _, ref, alt, *_) in enumerate(sites)
    ]
    header = "".join(f"@SQ\tSN:{contig}\tLN:150000\n" for contig in ("chr1", "chr2"))
    nucleus, table = write_bam(tmp_path / "nucleus.bam", reads, header), tmp_path / "nups.tsv"
    clean = succeed("gam-phase", simulated / "bams", "--vcf", vcf)
    spoilt = succeed("gam-phase", simulated / "bams", nucleus, "--vcf", vcf, "--nup-table", table)
    flagged = [line for line in table.read_text().splitlines() if line.endswith("\t1")]
    assert [line.split("\t")[0] for line in flagged] == ["nucleus"]
    genotypes = [
        [line.split("\t")[9][:3] for line in vcf_records(run.text)] for run in (clean, spoilt)
    ]
    stays = [
        one == other for one, other in zip(*genotypes, strict=True) if "|" in one and "|" in other
    ]
    assert sum(one != other for one, other in itertools.pairwise(stays)) < 0.03 * len(stays)
