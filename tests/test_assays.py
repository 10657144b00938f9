"""gam-extract on Hi-C, linked, long, paired and Strand-seq reads, and on a VCF's own phase."""

import random

import pytest
from alignment_helpers import counts, extracted, molecules, read, snv_vcf, write_bam, write_fasta

from helpers import SHARED, needs_shared, refusal, succeed, vcf_records, write_vcf

FIRST, SECOND, REVERSE, SUPPLEMENTARY = 65, 129, 16, 2048
BEFORE_REPEAT = "".join(random.Random(0).choices("ACGT", k=200)) + "G"
GENOME = BEFORE_REPEAT + "CA" * 12 + "".join(random.Random(1).choices("GT", k=99))
GENOME_HEADER = f"@SQ\tSN:chr1\tLN:{len(GENOME)}\n"


def given(tmp_path, assay, reads, *words):
    """The arguments for reads of one base, each on a site."""
    positions = sorted({int(line.split()[3]) for line in reads if "nosite" not in line})
    vcf = snv_vcf(tmp_path, *positions)
    return (write_bam(tmp_path / "x.bam", reads), "--vcf", vcf, "--assay", assay, *words)


def columns(rows, *names):
    """Each row as text, with these columns only."""
    return [" ".join(row[name] for name in names) for row in rows]


def test_mates_are_joined_up_to_the_longest_insert(tmp_path):
    reads = [
        read("near", 1, "A", flag=FIRST),
        read("far", 1, "A", flag=FIRST),
        read("single", 1, "G"),
    ]
    reads += [
        read("near", 1000, "G", flag=SECOND, quality="5"),
        read("far", 1001, "G", flag=SECOND),
    ]
    assert molecules(*given(tmp_path, "paired", reads)) == {"x:near": "1R 1000A"}
    assert [row["quality"] for row in extracted(*given(tmp_path, "paired", reads))] == ["40", "20"]
    wider = molecules(*given(tmp_path, "paired", reads, "--max-insert", 2000))
    assert set(wider) == {"x:near", "x:far"}


def test_overlapping_mates_keep_the_better_quality_or_the_difference(tmp_path):
    reads = [read("p", 1, "AAA", flag=FIRST), read("p", 1, "AGG", flag=SECOND, quality="55H")]
    bam = write_bam(tmp_path / "x.bam", reads)
    rows = extracted(bam, "--vcf", snv_vcf(tmp_path, 1, 2, 3), "--assay", "paired")
    assert columns(rows, "pos", "ref_count", "quality") == ["1 1 40", "2 1 20"]


@pytest.mark.parametrize("assay", ["paired", "hic"])
def test_mates_that_were_aligned_apart_are_joined(tmp_path, assay):
    write_bam(tmp_path / "r1.bam", [read("r/1", 1, "A"), read("s/11", 1, "A")])
    write_bam(tmp_path / "r2.bam", [read("r/2", 900, "G"), read("s/12", 900, "G")])
    (tmp_path / "sheet.csv").write_text("path,name\nr1.bam,x\nr2.bam,x\n")
    vcf = snv_vcf(tmp_path, 1, 900)
    assert molecules(tmp_path / "sheet.csv", "--vcf", vcf, "--assay", assay) == {"x:r": "1R 900A"}


def test_long_reads_numbered_like_mates_stay_apart(tmp_path):
    bam = write_bam(tmp_path / "x.bam", [read("movie/1", 1, "AG"), read("movie/2", 1, "GA")])
    names = set(molecules(bam, "--vcf", snv_vcf(tmp_path, 1, 2), "--assay", "long"))
    assert names == {"x:movie/1", "x:movie/2"}


def test_reads_of_one_name_in_two_files_stay_apart(tmp_path):
    one = write_bam(tmp_path / "a/x.bam", [read("r", 1, "AG")])
    two = write_bam(tmp_path / "b/x.bam", [read("r", 1, "GA")])
    alleles = molecules(one, two, "--vcf", snv_vcf(tmp_path, 1, 2), "--assay", "paired")
    assert alleles == {"a/x:r": "1R 2A", "b/x:r": "1A 2R"}


def test_reads_that_link_nothing_are_refused(tmp_path):
    reads = [read("a", 1, "A"), read("b", 2, "A")]
    message = refusal("gam-extract", *given(tmp_path, "paired", reads))
    assert "two sites" in message


HIC = [
    read("pair", 100, "A", flag=FIRST),
    read("pair", 40_000_099, "G", flag=SECOND),
    read("too-far", 100, "A", flag=FIRST),
    read("too-far", 40_000_100, "G", flag=SECOND),
    read("chimera", 100, "G", "1M50H", flag=FIRST),
    read("chimera", 900_000, "G", "50H1M", flag=FIRST | SUPPLEMENTARY),
    read("chimera", 900_200, "A", flag=SECOND),
    read("three", 100, "A", flag=FIRST),
    read("three", 50_000, "A", flag=FIRST | SUPPLEMENTARY),
    read("three", 900_000, "A", flag=SECOND),
    read("trans", 100, "A", flag=FIRST),
    read("trans", 900_000, "A", flag=SECOND, contig="chr2"),
]


@pytest.mark.parametrize("seed", range(3))
def test_hic_has_parts_and_insert_sizes_in_any_order(tmp_path, seed):
    rows = extracted(*given(tmp_path, "hic", random.Random(seed).sample(HIC, len(HIC))))
    assert columns(rows, "molecule", "pos", "part", "insert_size") == [
        "x:chimera 100 0 900101",
        "x:chimera 900000 1 900101",
        "x:chimera 900200 1 900101",
        "x:pair 100 0 40000000",
        "x:pair 40000099 1 40000000",
        "x:three 100 0 899901",
        "x:three 50000 1 899901",
        "x:three 900000 2 899901",
    ]


def test_fragments_are_written_in_both_formats_and_read_back(tmp_path):
    words = given(tmp_path, "hic", HIC[:2])
    assert succeed("gam-extract", *words, "--format", "fragments-old").text == "1 x:pair 1 01 II\n"
    succeed("gam-extract", *words, "--output", tmp_path / "y.frags")
    assert (tmp_path / "y.frags").read_text() == "1 x:pair 1 2 40000000 1 01 II\n"
    again = extracted(tmp_path / "y.frags", *words[1:3])
    assert [row | {"molecule": "x:pair"} for row in again] == extracted(*words)


def test_a_sheet_mixes_assays(tmp_path):
    for name in ("nup", "pairs"):
        write_bam(tmp_path / f"{name}.bam", [read("r", 1, "AG")])
    (tmp_path / "old.frags").write_text("1 r 1 01 II\n")
    (tmp_path / "sheet.csv").write_text("path,assay\nnup.bam,\npairs.bam,hic\nold.frags,\n")
    rows = extracted(tmp_path / "sheet.csv", "--vcf", snv_vcf(tmp_path, 1, 2))
    assays = {row["molecule"]: row["assay"] for row in rows}
    assert assays == {"nup": "gam", "pairs:r": "hic", "old:r": "long"}


@pytest.mark.parametrize("tag", ["BX:Z:", "MI:i:"])
def test_a_barcode_is_split_at_gaps_between_any_of_its_reads(tmp_path, tag):
    places = [(1, "A"), (15_000, "nosite"), (30_000, "G"), (50_002, "G"), (50_100, "G")]
    reads = [
        read(f"{at}{bases}", pos, bases[0].replace("n", "T"), tags=f"{tag}7")
        for at, (pos, bases) in enumerate(places)
    ]
    reads += [
        read("other", 30_000, "A", tags=f"{tag}8"),
        read("bare", 50_002, "A"),
        read("bare", 50_100, "G"),
    ]
    reads += [read(f"invalid{pos}", pos, "A", tags=f"{tag}0 VX:i:0") for pos in (50_002, 50_100)]
    alleles = molecules(*given(tmp_path, "linked", reads))
    assert alleles == {"x:7": "1R 30000A", "x:7:50002": "50002A 50100A", "x:bare": "50002R 50100A"}
    wider = molecules(*given(tmp_path, "linked", reads, "--molecule-gap", 20_001))
    assert wider["x:7"] == "1R 30000A 50002A 50100A"


def test_linked_reads_without_barcodes_are_refused(tmp_path):
    assert "BX or MI" in refusal("gam-extract", *given(tmp_path, "linked", [read("r", 1, "A")]))


def test_a_long_read_keeps_its_supplementary_alignments_nearby(tmp_path):
    reads = [
        read("r", 1, "A"),
        *(read("r", pos, "G", flag=SUPPLEMENTARY) for pos in (9_000, 900_000)),
    ]
    assert molecules(*given(tmp_path, "long", reads)) == {"x:r": "1R 9000A"}


@pytest.mark.parametrize("quality", ["*", "!", "~"])
def test_noisy_reads_get_the_quality_that_their_gaps_suggest(tmp_path, quality):
    reads = [read("r", 1, "A" * 11_000, "10M1I" * 999 + "11M", quality=quality)]
    bam = write_bam(tmp_path / "x.bam", reads)
    rows = extracted(bam, "--vcf", snv_vcf(tmp_path, 5, 15), "--assay", "long")
    assert columns(rows, "quality") == ["10", "10"]


def other_base(pos):
    return next(base for base in "ACGT" if base not in GENOME[pos - 2 : pos + 1])


def snv(pos):
    return f"chr1 {pos} {GENOME[pos - 1]} {other_base(pos)} . GT 0/1"


def test_realignment_finds_an_alt_base_that_the_aligner_hid_in_gaps(tmp_path):
    vcf = write_vcf(tmp_path / "v.vcf", "\n".join(map(snv, (30, 60, 63, 120))))
    bases = GENOME[:59] + other_base(60) + GENOME[60:62] + other_base(63) + GENOME[63:120]
    reads = [read("r", 1, bases, "59M1I1D60M", quality="*")]
    bam = write_bam(tmp_path / "x.bam", reads, GENOME_HEADER)
    assert molecules(bam, "--vcf", vcf, "--assay", "long") == {"x:r": "30R 63A 120R"}
    masked = GENOME[:29] + "N" + GENOME[30:]
    for genome in ({"chr1": GENOME}, {"1": masked.lower()}):
        fasta = write_fasta(tmp_path / "g.fa", **genome)
        realigned = molecules(bam, "--vcf", vcf, "--assay", "long", "--reference", fasta)
        assert realigned == {"x:r": "30R 60A 63A 120R"}


def test_indels_are_called_wherever_the_gap_was_placed_by_reads_that_span_the_repeat(tmp_path):
    records = f"chr1 100 {GENOME[99]} {GENOME[99]}TTAGG . GT 0/1\nchr1 201 GCA G . GT 0/1"
    vcf = write_vcf(tmp_path / "v.vcf", records)
    shortened = GENOME[170:201] + GENOME[203:260]
    reads = [
        read("left", 171, shortened, "31M2D57M"),
        read("right", 171, shortened, "53M2D35M"),
        read("ref", 171, GENOME[170:260]),
        read("ends-inside", 171, GENOME[170:220]),
        read("inserted", 71, GENOME[70:100] + "TTAGG" + GENOME[100:130], "30M5I30M"),
    ]
    bam = write_bam(tmp_path / "x.bam", reads, GENOME_HEADER)
    fasta = write_fasta(tmp_path / "g.fa", chr1=GENOME)
    called = counts(bam, "--vcf", vcf, "--indels", "--reference", fasta)
    assert called == {("x", 100): (0, 1), ("x", 201): (1, 2)}
    assert "--reference" in refusal("gam-extract", bam, "--vcf", vcf, "--indels")
    assert "--indels" in refusal("gam-extract", bam, "--vcf", vcf)


def test_a_reference_of_another_build_is_refused(tmp_path):
    vcf = write_vcf(tmp_path / "v.vcf", "\n".join(map(snv, range(20, 180, 4))))
    bam = write_bam(tmp_path / "x.bam", [read("r", 1, GENOME)], GENOME_HEADER)
    for bases in (GENOME[::-1], GENOME[:100]):
        fasta = write_fasta(tmp_path / "g.fa", chr1=bases)
        message = refusal("gam-extract", bam, "--vcf", vcf, "--assay", "long", "--reference", fasta)
        assert "genome builds" in message
    message = refusal("gam-extract", bam, "--vcf", vcf, "--assay", "long", "--reference", vcf)
    assert "FASTA" in message


CELL = [
    read("a", 100, "A"),
    read("b", 100, "G", flag=REVERSE),
    read("c", 900_000, "G", flag=SECOND | REVERSE),
    read("d", 900_000, "A", flag=FIRST | REVERSE),
    read("outside", 1_000_001, "A"),
    read("e", 3_000_000, "A"),
    read("f", 4_000_000, "A"),
]
STRANDS = {"x:1+": "100R 900000A", "x:1-": "100A 900000R", "x:2000001+": "3000000R 4000000R"}


@pytest.mark.parametrize(
    "bed",
    [
        "chr1 0 1000000\nchr1 2000000 4000000",
        "1 2000000 4000000 WC\n1 1000000 2000000 WW\n1 0 1000000 CW",
        "chr1 0 1000000 x.bam\nchr1 0 9000000 y.bam\nchr1 2000000 4000000 x.bam",
    ],
)
def test_each_strand_of_a_watson_crick_region_is_a_molecule(tmp_path, bed):
    (tmp_path / "wc.bed").write_text(bed.replace(" ", "\t"))
    words = given(tmp_path, "strandseq", CELL)
    assert molecules(*words, "--strand-regions", tmp_path / "wc.bed") == STRANDS
    (tmp_path / "sheet.csv").write_text("path,assay,strand_regions\nx.bam,strandseq,wc.bed\n")
    assert molecules(tmp_path / "sheet.csv", *words[1:3]) == STRANDS


def test_strand_regions_that_are_ambiguous_are_refused(tmp_path):
    words, bed = given(tmp_path, "strandseq", CELL), tmp_path / "wc.bed"
    bed.write_text("chr1\t0\t1000\n")
    other_cell = write_bam(tmp_path / "y.bam", CELL)
    assert "several cells" in refusal("gam-extract", other_cell, *words, "--strand-regions", bed)
    bed.write_text("chr1\t0\t1000\nchr1\t999\t2000\n")
    assert "line 2: overlaps" in refusal("gam-extract", *words, "--strand-regions", bed)
    bed.write_text("chr1\t0\t1000000\tregion1\n")
    assert "fourth column" in refusal("gam-extract", *words, "--strand-regions", bed)


def test_each_phase_set_of_the_vcf_is_a_molecule(tmp_path):
    vcf = write_vcf(
        tmp_path / "v.vcf",
        """
        chr1 10 A G  .   GT:PS:PQ 0|1:10:25
        chr1 20 A G  .   GT:PS    1|0:20
        chr1 30 A AT .   GT:PS    1|0:10
        chr1 40 A G  low GT:PS    0|1:20
        chr1 50 A G  .   GT       0/1
        """,
    )
    bam = write_bam(tmp_path / "x.bam", [read("r", 50, "A")])
    rows = extracted(bam, "--vcf", vcf, "--use-phase")
    rows = columns(rows, "molecule", "assay", "pos", "alt_count", "quality")
    assert rows == ["x gam 50 0 0", "PS:10 phased 10 0 25", "PS:10 phased 30 1 40"]
    log = succeed("gam-extract", bam, "--vcf", snv_vcf(tmp_path, 50), "--use-phase").stderr
    assert "no phased call" in log


@needs_shared
@pytest.mark.parametrize("indels", [False, True])
def test_real_pacbio_reads_are_phased_as_whatshap_does(indels):
    folder = SHARED / "data" / "pacbio"
    inputs = (folder / "pacbio.bam", "--vcf", folder / "variants.vcf")
    inputs += ("--reference", folder / "reference.fasta")
    ours = succeed("gam-phase", *inputs, "--assay", "long", f"--indels={indels}").text
    texts = (ours, (folder / "whatshap.vcf").read_text())
    calls = [[line.split("\t")[9][:3] for line in vcf_records(text)] for text in texts]
    same = [one == other for one, other in zip(*calls, strict=True) if "|" in one and "|" in other]
    assert len(same) >= 49
    assert len(set(same)) == 1
