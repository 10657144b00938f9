import gzip
import random

import numpy as np
import pytest
from alignment_helpers import read, write_bam
from homolog_helpers import phased_vcf, table
from synthetic_reads import write_genome, write_hic_bam

from gam_tools.formats.pairs import Ends
from gam_tools.homologs.bins import Bins
from gam_tools.homologs.contact_counts import ContactCounts
from helpers import refusal, succeed, vcf_records

KINDS = ("AA", "AB", "BA", "BB")


def pairs(folder, reads, *words, sites="100=0|1:7 5000=0|1:7", **header):
    bam, vcf = write_bam(folder / "hic.bam", reads, **header), phased_vcf(folder, sites)
    result = succeed("gam-contacts", bam, "--vcf", vcf, *words)
    return [line.replace("\t", " ") for line in vcf_records(result.text)]


@pytest.mark.parametrize(("sides", "kind"), [((1, 2), "AB"), ((2, 1), "BA")])
def test_a_translocation_shows_in_one_of_the_four_haplotype_pairs(tmp_path, sides, kind):
    truth, reference = write_genome(tmp_path, {"chr1": 60_000, "chr2": 60_000})
    breaks = [("chr1", sides[0], 30_000), ("chr2", sides[1], 30_000)]
    write_hic_bam(tmp_path / "hic.bam", truth, reference, breaks, pairs=2000)
    counts, output = tmp_path / "counts.tsv", tmp_path / "hic.pairs.gz"
    words = ["--resolution", 20_000, "--counts", counts, "--output", output]
    succeed("gam-contacts", tmp_path / "hic.bam", "--vcf", truth, *words)
    cells = {
        (row["chrom1"], row["start1"], row["chrom2"], row["start2"]): row
        for row in table(counts.read_text())
    }
    junction = cells["chr1", "20000", "chr2", "20000"]
    other_kinds = [int(junction[other]) for other in KINDS if other != kind]
    assert int(junction[kind]) > 10 * max(1, *other_kinds)
    text = gzip.decompress(output.read_bytes()).decode()
    lines = [line.split("\t") for line in vcf_records(text)]
    assert len(lines) == 2000 == sum(int(cell[name]) for cell in cells.values() for name in KINDS)
    for line in lines:
        true_haplotypes = line[0][-2:].replace("1", "A").replace("2", "B")
        assert sorted(line[8] + line[9]) == sorted(true_haplotypes)


def test_ends_are_five_prime_positions_with_the_earlier_first_and_borrow_nothing(tmp_path):
    reads = [read("flipped", 4998, "TTGT", flag=65 + 16), read("flipped", 100, "ATT", flag=129)]
    reads += [
        read("half", 100, "G", flag=65),
        read("half", 900, "T", flag=129),
        read("half", 5000, "A", flag=2177),
    ]
    assert pairs(tmp_path, reads) == [
        "half chr1 100 chr1 900 + + UU B . 7 .",
        "flipped chr1 100 chr1 5001 + - UU A B 7 7",
    ]


def test_pairs_with_an_ignored_or_missing_mate_are_left_out(tmp_path):
    reads = [
        read(name, 100, "A", flag=65)
        for name in ("good", "low", "duplicate", "alone", "twins", "twins")
    ]
    reads += [read("good", 900, "T", flag=129), read("low", 900, "T", flag=129, mapq=0)]
    reads += [read("duplicate", 900, "T", flag=129 + 1024)]
    assert [line.split()[0] for line in pairs(tmp_path, reads)] == ["good"]


def test_the_order_is_that_of_pairtools_whatever_the_input_order(tmp_path):
    rng, contigs = random.Random(1), ["chr1", "chr2", "chr10"]
    header = "".join(f"@SQ\tSN:{name}\tLN:50000000\n" for name in contigs)
    positions = [100, 9_999_999, 10_000_000, 50_000_000]
    reads = [
        read(f"p{pair}", rng.choice(positions), "A", flag=flag, contig=rng.choice(contigs))
        for pair in range(200)
        for flag in (65, 129)
    ]
    written = pairs(tmp_path, reads, header=header)
    keys = [
        (chrom1, chrom2, int(pos1), int(pos2))
        for _, chrom1, pos1, chrom2, pos2, *_ in map(str.split, written)
    ]
    assert len(keys) == 200
    assert keys == sorted(keys)
    for chrom1, chrom2, pos1, pos2 in keys:
        assert (contigs.index(chrom1), pos1) <= (contigs.index(chrom2), pos2)
    rng.shuffle(reads)
    assert pairs(tmp_path, reads, "--threads", 2, header=header) == written


def test_counts_keep_phase_sets_apart(tmp_path):
    reads = [read("a", 100, "A", flag=65), read("a", 5000, "G", flag=129)]
    reads += [read("b", 100, "G", flag=65), read("b", 6000, "G", flag=129)]
    words = ["--counts", tmp_path / "counts.tsv", "--plot", tmp_path / "map.dat"]
    pairs(tmp_path, reads, *words, sites="100=0|1:7 5000=0|1:7 6000=0|1:8")
    rows = (tmp_path / "counts.tsv").read_text().replace("\t", " ").splitlines()[1:]
    assert rows == [
        "chr1 0 1000000 chr1 0 1000000 7 7 0 1 0 0",
        "chr1 0 1000000 chr1 0 1000000 7 8 0 0 0 1",
    ]
    assert (tmp_path / "map.dat").read_bytes().startswith(b"\x89PNG")


def test_the_map_shows_one_phase_set_per_contig():
    def ends(contig, haplotype, phase_set):
        pos, is_reverse = [5, 5], [False, False]
        return Ends(*map(np.array, (contig, pos, is_reverse, haplotype, phase_set)))

    counts = ContactCounts(Bins({"a": 10, "unphased": 10, "b": 10}, 10))
    counts.add(ends([0, 0], [1, 2], [7, 7]), ends([2, 2], [2, 1], [8, 9]))
    drawn = counts.homolog_map(np.array([7, -1, 8]), [("A", "B")] * 3)
    assert drawn.homologs == ["a A", "a B", "b A", "b B"]
    assert drawn.counts.tolist() == [[0, 0, 0, 1], [0, 0, 0, 0], [0, 0, 0, 0], [1, 0, 0, 0]]


def test_single_reads_and_reads_of_another_assay_are_refused(tmp_path):
    bam, vcf = write_bam(tmp_path / "a.bam", [read("a", 100, "A")]), phased_vcf(tmp_path, "100=0|1")
    assert "align the mates together" in refusal("gam-contacts", bam, "--vcf", vcf)
    (sheet := tmp_path / "sheet.csv").write_text("path,assay\na.bam,gam\n")
    assert "is listed as gam" in refusal("gam-contacts", sheet, "--vcf", vcf)
