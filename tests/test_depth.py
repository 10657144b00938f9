"""The depth that gam-copynumber reports."""

import random
from collections import Counter

import pytest
from alignment_helpers import read, write_bam
from homolog_helpers import phased_vcf, table

from helpers import succeed

HEADER = "@SQ\tSN:chr1\tLN:400\n@SQ\tSN:chr2\tLN:400\n"


def bins(folder, reads, *words):
    bam, vcf = write_bam(folder / "r.bam", reads, HEADER), phased_vcf(folder, "50=0|1")
    return table(succeed("gam-copynumber", bam, "--vcf", vcf, "--resolution", 100, *words).text)


@pytest.mark.parametrize("seed", range(3))
def test_depth_is_the_molecules_with_a_base_at_each_position(tmp_path, seed):
    rng, reads, covered = random.Random(seed), [], set()
    for pair in range(60):
        for flag in rng.choice([[0], [65, 129], [65, 129, 2113]]):
            contig, at = rng.choice(["chr1", "chr1", "chr2"]), rng.randrange(150)
            kinds = ["M", *rng.choices("DNI=X", k=3), "M"]
            operations = [(rng.randint(1, 40), kind) for kind in kinds]
            cigar = "".join(f"{size}{kind}" for size, kind in operations)
            bases = "A" * sum(size for size, kind in operations if kind in "MI=X")
            mapq = rng.choice([0, 60, 60])
            reads.append(read(f"p{pair}", at + 1, bases, cigar, flag, mapq, contig=contig))
            for size, kind in operations:
                if mapq and kind in "M=X":
                    covered |= {(pair, contig, pos) for pos in range(at, at + size)}
                at += size * (kind != "I")
    rng.shuffle(reads)
    rows = bins(tmp_path, reads)
    bases_in_bin = Counter((contig, pos // 100 * 100) for _, contig, pos in covered)
    for row in rows:
        expected = bases_in_bin[row["chrom"], int(row["start"])] / 100
        assert float(row["depth"]) == pytest.approx(expected)
    assert int(rows[0]["reads1"]) == sum(base[1:] == ("chr1", 49) for base in covered)


def test_mates_that_were_aligned_apart_count_once(tmp_path):
    reads = [read("r/1", 1, "A" * 60), read("r/2", 41, "A" * 60), read("s", 1, "G" * 100)]
    first = bins(tmp_path, reads)[0]
    assert (float(first["depth"]), first["reads1"], first["reads2"]) == (2, "1", "1")


def test_a_duplex_read_counts_without_its_parents_and_a_duplicated_stretch_twice(tmp_path):
    duplex = [
        read(name, 1, "A" * 100, tags=f"dx:i:{dx}")
        for name, dx in [("a", -1), ("b", -1), ("a;b", 1)]
    ]
    duplication = [read("c", 1, "G" * 100, flag=flag) for flag in (0, 2048)]
    first = bins(tmp_path, duplex + duplication, "--assay", "long")[0]
    assert (float(first["depth"]), first["reads1"], first["reads2"]) == (3, "1", "2")
