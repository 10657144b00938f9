import gzip
import os

import numpy as np
import pysam
import pytest
from alignment_helpers import HEADER, read, write_bam, write_fasta, write_sam
from homolog_helpers import phased_vcf, records, sam_lines, table, tags
from hypothesis import given, settings
from hypothesis import strategies as st

from gam_tools.formats.alignments.file import AlignmentFile
from gam_tools.formats.alignments.tagged import open_bam, tagged_blocks
from gam_tools.streams.source import Source
from helpers import SHARED, needs_shared, refusal, succeed, write_vcf

SITES = "100=0|1:7 200=1|0:7 300=0|1:7 400=0|1:7"
OTHER_TAGS = [
    "NM:i:3",
    "XA:A:x",
    "XZ:Z:HPC",
    "XH:H:1AE3",
    "XB:B:s,1,-2",
    "XE:Z:",
    "XF:f:1.5",
    "XI:i:-70000",
]
OLD_TAGS = ["HP:i:2", "PS:i:123456", "PC:i:60"]


def haplotag(folder, reads, *words, sites=SITES, assay="paired"):
    bam, vcf = write_bam(folder / "in.bam", reads), phased_vcf(folder, sites)
    output = folder / "out.bam"
    succeed("gam-haplotag", bam, "--vcf", vcf, "--assay", assay, "--output", output, *words)
    return tags(output)


def nup_reads(allele, positions):
    """A read at each position. Those at a multiple of 1000 show the allele, and the others none."""
    return [read(f"r{pos}", pos, "T" if pos % 1000 else allele) for pos in positions]


def test_haplotype_1_is_the_first_allele_of_the_genotype(tmp_path):
    reads = [
        read("a", 100, "A"),
        read("b", 100, "G"),
        read("c", 200, "A"),
        read("d", 200, "G"),
        read("e", 250, "A"),
    ]
    assert haplotag(tmp_path, reads) == "1:7 2:7 2:7 1:7 -"


def test_a_pair_is_tagged_as_one(tmp_path):
    reads = [
        read("a", 100, "G", flag=65),
        read("a", 150, "T", flag=129),
        read("a", 9000, "T", flag=2113),
    ]
    reads += [read("torn", 100, "A", flag=65), read("torn", 300, "G", flag=129)]
    assert haplotag(tmp_path, reads) == "2:7 2:7 - - -"


def test_a_read_over_two_phase_sets_takes_the_one_with_more_evidence(tmp_path):
    sites = "100=0|1:5 101=0|1:9 102=0|1:9 103=0/1"
    assert haplotag(tmp_path, [read("a", 100, "AGGA"), read("b", 103, "A")], sites=sites) == "2:9 -"


def test_a_phase_set_without_a_number_takes_its_first_position(tmp_path):
    reads = [read(f"r{pos}", pos, "A") for pos in (100, 200, 300, 400)]
    sites = "100=0|1:PATMAT 200=0|1 300=0|1:100 400=0|1:99999999999"
    assert haplotag(tmp_path, reads, sites=sites) == "1:101 1:200 1:100 1:400"


def test_a_site_of_low_pq_tags_only_under_a_lower_threshold(tmp_path):
    reads, sites = [read("a", 100, "A"), read("b", 200, "A")], "100=0|1:7:5 200=0|1:7:30"
    assert haplotag(tmp_path, reads, sites=sites) == "- 1:7"
    assert haplotag(tmp_path, reads, "--min-probability", 0.6, sites=sites) == "1:7 1:7"


def test_ignored_reads_are_kept_and_lose_their_old_tags(tmp_path):
    reads = [
        read(f"f{flag}", 100, "A", flag=flag, tags=" ".join(OLD_TAGS))
        for flag in (0, 4, 256, 512, 1024)
    ]
    reads += [read("low", 100, "A", mapq=3), "unplaced\t4\t*\t0\t0\t*\t*\t0\t0\tACGT\t*"]
    assert haplotag(tmp_path, reads) == "1:7 - - - - - -"
    assert [record.get_tags() for record in records(tmp_path / "out.bam")[1:]] == [[]] * 6


def test_linked_reads_follow_their_barcode_until_a_gap(tmp_path):
    shown = [
        (100, "G", "x"),
        (150, "T", "y"),
        (15_000, "T", "x"),
        (30_000, "T", "x"),
        (90_000, "T", "x"),
    ]
    reads = [read(f"r{pos}", pos, base, tags=f"BX:Z:{barcode}") for pos, base, barcode in shown]
    assert haplotag(tmp_path, reads, assay="linked") == "2:7 - 2:7 2:7 -"


def test_a_hic_mate_borrows_a_haplotype_only_if_it_has_none(tmp_path):
    reads = [read("cis", 100, "A", flag=65), read("cis", 500_000, "T", flag=129)]
    reads += [read("trans", 100, "A", flag=65), read("trans", 9000, "G", flag=129)]
    reads += [read("apart", 100, "A", flag=65), read("apart", 100, "T", flag=129, contig="chr2")]
    sites = "100=0|1:7 9000=0|1:7"
    assert haplotag(tmp_path, reads, sites=sites, assay="hic") == "1:7 1:7 1:7 2:7 1:7 -"


def test_strandseq_reads_follow_their_strand_inside_a_region(tmp_path):
    (bed := tmp_path / "wc.bed").write_text("chr1\t0\t1000000\n")
    reads = [read("a", 100, "A"), read("b", 300, "G", flag=16), read("c", 900_000, "T")]
    reads += [read("d", 900_000, "T", flag=16), read("e", 2_000_000, "T")]
    tagged = haplotag(tmp_path, reads, "--strand-regions", bed, assay="strandseq")
    assert tagged == "1:7 2:7 1:7 2:7 -"


def test_a_gam_read_without_a_variant_follows_its_nup(tmp_path):
    positions = (1000, 2000, 3000, 30_001_000, 30_002_000, 30_003_000)
    sites = " ".join(f"{pos}=0|1:7" for pos in positions)
    shown = {1000: "A", 1500: "T", 2000: "A", 3000: "A", 15_000_000: "T"}
    shown |= {30_001_000: "G", 30_002_000: "G", 30_002_500: "T", 30_003_000: "G"}
    reads = [read(f"r{pos}", pos, base) for pos, base in shown.items()]
    tagged = haplotag(tmp_path, reads, sites=sites, assay="gam")
    assert tagged == "1:7 1:7 1:7 1:7 - 2:7 2:7 2:7 2:7"


def test_a_gam_read_is_never_tagged_by_the_sites_of_another_phase_set(tmp_path):
    sites = "1000=0|1:1 2000=0|1:1 3000=0|1:1 4000=1|0:2 5000=1|0:2 6000=1|0:2"
    reads = nup_reads("A", [1000, 1500, 2000, 3000, 4000, 5000, 5500, 6000])
    assert haplotag(tmp_path, reads, sites=sites, assay="gam") == "1:1 1:1 1:1 1:1 2:2 2:2 2:2 2:2"


def test_where_a_nup_holds_both_homologs_a_reads_own_allele_decides(tmp_path):
    reads = [read(f"r{copy}", 300, base) for copy, base in enumerate("AAAGGG")]
    reads.append(read("none", 310, "T"))
    assert haplotag(tmp_path, reads, assay="gam") == "1:7 1:7 1:7 2:7 2:7 2:7 -"


def test_a_small_phase_set_inside_a_large_one_does_not_interrupt_it(tmp_path):
    sites = "1000=0|1:1 2000=0|1:1 3000=0|1:2:3 4000=0|1:1 5000=0|1:1"
    reads = nup_reads("G", [1000, 2000, 2900, 3000, 4000, 5000])
    assert haplotag(tmp_path, reads, sites=sites, assay="gam") == "2:1 2:1 2:1 2:1 2:1 2:1"


def test_a_contig_on_which_only_mates_that_disagree_show_alleles_stays_untagged(tmp_path):
    reads = [read("a", 100, "A", flag=65), read("a", 100, "G", flag=129)]
    assert haplotag(tmp_path, reads, assay="gam") == "- -"


def test_nups_in_a_merged_file_are_told_apart_by_their_tag(tmp_path):
    shown = [
        (100, "A", "x"),
        (300, "A", "x"),
        (100, "G", "y"),
        (300, "G", "y"),
        (250, "T", "x"),
        (250, "T", "y"),
    ]
    reads = [
        read(f"r{at}", pos, base, tags=f"CB:Z:{nup}") for at, (pos, base, nup) in enumerate(shown)
    ]
    tagged = haplotag(tmp_path, [*reads, read("none", 250, "T")], "--nup-tag", "CB", assay="gam")
    assert tagged == "1:7 1:7 2:7 2:7 1:7 2:7 -"


def test_simulated_nups_are_tagged_rightly_and_alike_at_any_thread_count(simulated, tmp_path):
    bams = sorted((simulated / "bams").glob("*.bam"))[:24]
    words = ["--vcf", simulated / "truth.vcf", "--summary", tmp_path / "summary.tsv", "--outdir"]
    succeed("gam-haplotag", *bams, *words, tmp_path / "one")
    succeed("gam-haplotag", *reversed(bams), *words, tmp_path / "two", "--threads", 2)
    for bam in bams:
        assert tags(tmp_path / "one" / bam.name) == tags(tmp_path / "two" / bam.name)
    reads = [record for bam in bams for record in records(tmp_path / "one" / bam.name)]
    right = [
        str(record.get_tag("HP")) == record.query_name[-1]
        for record in reads
        if record.has_tag("HP")
    ]
    totals = table((tmp_path / "summary.tsv").read_text())
    assert sum(int(row["haplotype1"]) + int(row["haplotype2"]) for row in totals) == len(right)
    assert len(right) > 0.85 * sum(int(row["usable"]) for row in totals)
    assert np.mean(right) > 0.985


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.lists(
        st.tuples(
            st.lists(st.sampled_from(OTHER_TAGS + OLD_TAGS), unique=True),
            st.text("ACGT", min_size=1, max_size=9),
            st.integers(0, 2),
            st.integers(0, 2**31 - 1),
        ),
        min_size=1,
    )
)
def test_the_kernel_changes_what_pysam_would_and_nothing_else(tmp_path_factory, cases):
    folder = tmp_path_factory.mktemp("retag")
    lines = [read("r", 5, bases, tags=" ".join(fields)) for fields, bases, _, _ in cases]
    file = AlignmentFile(Source(write_bam(folder / "in.bam", lines)))
    (batch,) = file.batches()
    haplotype, phase_set = np.array([case[2:] for case in cases]).T
    with open_bam(folder / "out.bam", file.header) as writer:
        writer.write(batch, tagged_blocks(batch, haplotype, phase_set, "in.bam"))
    expected = records(folder / "in.bam")
    for record, (_, _, side, number) in zip(expected, cases, strict=True):
        for tag, value in (("PC", None), ("HP", side or None), ("PS", number if side else None)):
            record.set_tag(tag, None)
            record.set_tag(tag, value)
    assert sam_lines(records(folder / "out.bam")) == sam_lines(expected)


def test_a_record_with_damaged_tags_is_refused(tmp_path):
    bam = write_bam(tmp_path / "in.bam", [read("a", 100, "A", tags="XZ:Z:text")])
    bam.write_bytes(gzip.compress(gzip.decompress(bam.read_bytes()).replace(b"XZZ", b"XZ?")))
    vcf = phased_vcf(tmp_path, SITES)
    message = refusal("gam-haplotag", bam, "--vcf", vcf, "--outdir", tmp_path / "out")
    assert "in.bam: is damaged" in message
    assert not (tmp_path / "out").exists()


def test_only_sorted_output_is_indexed_and_an_old_index_goes(tmp_path):
    haplotag(tmp_path, [read("a", 100, "A"), read("b", 200, "A")])
    with pysam.AlignmentFile(str(tmp_path / "out.bam")) as bam:
        assert [record.query_name for record in bam.fetch("chr1", 150, 250)] == ["b"]
    assert haplotag(tmp_path, [read("b", 200, "A"), read("a", 100, "A")]) == "2:7 1:7"
    assert not (tmp_path / "out.bam.bai").exists()


def test_a_folder_whose_name_is_not_utf8_gets_its_index(tmp_path):
    bam = write_bam(tmp_path / "in.bam", [read("a", 100, "G")])
    outdir = tmp_path / os.fsdecode(b"caf\xe9")
    succeed("gam-haplotag", bam, "--vcf", phased_vcf(tmp_path, SITES), "--outdir", outdir)
    assert (outdir / "in.bam.bai").read_bytes().startswith(b"BAI")


def test_a_contig_past_the_reach_of_bai_gets_csi(tmp_path):
    header = "@SQ\tSN:chr1\tLN:800000000\n"
    bam = write_bam(tmp_path / "in.bam", [read("a", 700_000_000, "G")], header)
    vcf = phased_vcf(tmp_path, "700000000=0|1:7")
    succeed("gam-haplotag", bam, "--vcf", vcf, "--outdir", tmp_path / "out")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["in.bam", "in.bam.csi"]


def test_sam_and_cram_with_other_contig_names_give_the_same_tags(tmp_path):
    reads = [read("a", 100, "G", contig="1"), read("b", 200, "G", contig="1")]
    header = "@SQ\tSN:1\tLN:500\n"
    fasta = write_fasta(tmp_path / "genome.fa", **{"1": "A" * 500})
    write_sam(tmp_path / "in" / "a.sam", reads, header)
    write_bam(tmp_path / "in" / "b.cram", reads, header, "wc", reference_filename=str(fasta))
    words = ["--vcf", phased_vcf(tmp_path, SITES), "--assay", "paired", "--reference", fasta]
    succeed("gam-haplotag", tmp_path / "in", *words, "--outdir", tmp_path / "out")
    assert tags(tmp_path / "out" / "a.bam") == tags(tmp_path / "out" / "b.bam") == "2:7 1:7"


def test_split_files_hold_every_record_and_warn_of_several_phase_sets(tmp_path):
    reads = [read("a", 100, "A"), read("b", 150, "T"), read("c", 200, "A")]
    bam, outdir = write_bam(tmp_path / "in.bam", reads), tmp_path / "out"
    vcf = phased_vcf(tmp_path, "100=0|1:1 200=0|1:2")
    result = succeed(
        "gam-haplotag", bam, "--vcf", vcf, "--assay=long", "--split", "--outdir", outdir
    )
    parts = [tags(outdir / f"in.{part}.bam") for part in ("hap1", "hap2", "untagged")]
    assert parts == ["1:1 1:2", "", "-"]
    assert "several phase sets" in result.stderr


def test_a_sheet_names_the_outputs_and_no_name_leaves_the_folder(tmp_path):
    write_bam(tmp_path / "l1.bam", [read("a", 100, "A"), read("b", 300, "A")])
    write_bam(tmp_path / "l2.bam", [read("c", 250, "T")])
    write_bam(tmp_path / "empty.bam", [])
    write_bam(tmp_path / "long.bam", [read("d", 100, "G")])
    (sheet := tmp_path / "sheet.csv").write_text(
        "path,name,assay\nl1.bam,nup,gam\nl2.bam,nup,gam\nempty.bam,,gam\nlong.bam,../a b,long\n"
    )
    vcf = phased_vcf(tmp_path, SITES)
    succeed("gam-haplotag", sheet, "--vcf", vcf, "--outdir", tmp_path / "out")
    written = {path.name: tags(path) for path in (tmp_path / "out").glob("*.bam")}
    assert written == {
        "nup.1.bam": "1:7 1:7",
        "nup.2.bam": "1:7",
        "empty.bam": "",
        ".._a b.bam": "2:7",
    }


def test_each_run_adds_one_program_line_and_standard_output_is_a_whole_bam(tmp_path):
    haplotag(tmp_path, [read("a", 100, "A")])
    again = (tmp_path / "out.bam").rename(tmp_path / "a\tb.bam")
    result = succeed("gam-haplotag", again, "--vcf", tmp_path / "phased.vcf")
    (tmp_path / "twice.bam").write_bytes(result.stdout)
    with pysam.AlignmentFile(str(tmp_path / "twice.bam")) as bam:
        assert str(bam.header).startswith(HEADER)
        first, second = bam.header.to_dict()["PG"]
    assert first["ID"] == second["PP"] == "gam-haplotag"
    assert second["ID"] == "gam-haplotag.1"
    assert "a b.bam" in second["CL"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("a.bam b.bam", "give --outdir"),
        ("a.bam --split", "--split needs --outdir"),
        ("a.bam --outdir out --output x.bam", "either"),
        ("a.bam --output x.sam", "always BAM or CRAM"),
        ("a.bam --outdir .", "also an input"),
        ("a.bam --min-probability 90", "from 0.5"),
        ("a.bam --assay linked --outdir out", "no read has the BX"),
        ("b.bam --outdir out", "no read shows an allele"),
        ("b.bam --assay paired", "no read shows an allele"),
        ("a.bam cut.bam --outdir out", "cut.bam: is truncated"),
        (
            "cut.bam a.bam b.bam --assay paired --threads 3 --split --outdir out",
            "cut.bam: is truncated",
        ),
        ("seen.tsv", "needs the reads"),
    ],
)
def test_refusals_leave_nothing_behind(tmp_path, monkeypatch, words, cause):
    monkeypatch.chdir(tmp_path)
    write_bam(tmp_path / "b.bam", [read("b", 150, "T")])
    whole = write_bam(tmp_path / "a.bam", [read("a", 100, "A")])
    (tmp_path / "cut.bam").write_bytes(whole.read_bytes()[:-30])
    (tmp_path / "seen.tsv").write_text(
        "chrom\tpos\tref\talt\tmolecule\tref_count\talt_count\nchr1\t1\tA\tG\tm\t1\t0\n"
    )
    vcf, before = phased_vcf(tmp_path, SITES), set(tmp_path.iterdir())
    assert cause in refusal("gam-haplotag", *words.split(), "--vcf", vcf)
    assert set(tmp_path.iterdir()) == before


@pytest.mark.parametrize("tool", ["gam-haplotag", "gam-copynumber", "gam-contacts"])
def test_a_vcf_without_usable_phase_is_refused(tmp_path, tool):
    bam = write_bam(tmp_path / "in.bam", [read("a", 100, "A")])
    unphased = phased_vcf(tmp_path, "100=0/1")
    assert "no phased heterozygous call" in refusal(tool, bam, "--vcf", unphased)
    filtered = write_vcf(tmp_path / "v.vcf", "chr1 100 A G low GT 0|1\nchr1 200 A G . GT 0/1")
    assert "--include-filtered" in refusal(tool, bam, "--vcf", filtered)


@needs_shared
def test_real_long_reads_show_both_haplotypes_and_are_otherwise_unchanged(tmp_path):
    data = SHARED / "data" / "pacbio"
    vcf, fasta = data / "whatshap.vcf", data / "reference.fasta"
    words = ["--vcf", vcf, "--assay", "long", "--reference", fasta]
    succeed("gam-haplotag", data / "pacbio.bam", *words, "--output", tmp_path / "out.bam")
    after = records(tmp_path / "out.bam")
    haplotypes = [record.get_tag("HP") for record in after if record.has_tag("HP")]
    assert min(haplotypes.count(1), haplotypes.count(2)) > len(after) / 4
    for record in after:
        record.set_tag("HP", None)
        record.set_tag("PS", None)
    assert after == records(data / "pacbio.bam")
