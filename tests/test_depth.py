"""The depth that gam-copynumber reports."""

import random
import re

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
    chance, reads, covered = random.Random(seed), [], set()
    for pair in range(60):
        for flag in chance.choice([[0], [65, 129], [65, 129, 2113]]):
            contig, at = chance.choice(["chr1", "chr1", "chr2"]), chance.randrange(150)
            cigar = "".join(f"{chance.randint(1, 40)}{kind}" for kind in ["M", *chance.choices("DNI=X", k=3), "M"])
            operations = [(int(size), kind) for size, kind in re.findall(r"(\d+)(.)", cigar)]
            bases, mapq = "A" * sum(size for size, kind in operations if kind in "MI=X"), chance.choice([0, 60, 60])
            reads.append(read(f"p{pair}", at + 1, bases, cigar, flag, mapq, contig=contig))
            for size, kind in operations:
                covered |= {(pair, contig, pos) for pos in range(at, at + size) if mapq and kind in "M=X"}
                at += size * (kind != "I")
    chance.shuffle(reads)
    rows = bins(tmp_path, reads)
    for row in rows:
        bases = sum(contig == row["chrom"] and pos // 100 * 100 == int(row["start"]) for _, contig, pos in covered)
        assert float(row["depth"]) == pytest.approx(bases / 100)
    assert int(rows[0]["reads1"]) == sum(place[1:] == ("chr1", 49) for place in covered)


def test_mates_that_were_aligned_apart_count_once(tmp_path):
    first = bins(tmp_path, [read("r/1", 1, "A" * 60), read("r/2", 41, "A" * 60), read("s", 1, "G" * 100)])[0]
    assert (float(first["depth"]), first["reads1"], first["reads2"]) == (2, "1", "1")


def test_a_duplex_read_counts_without_its_parents_and_a_duplicated_stretch_twice(tmp_path):
    duplex = [read(name, 1, "A" * 100, tags=f"dx:i:{dx}") for name, dx in [("a", -1), ("b", -1), ("a;b", 1)]]
    duplication = [read("c", 1, "G" * 100, flag=flag) for flag in (0, 2048)]
    first = bins(tmp_path, duplex + duplication, "--assay", "long")[0]
    assert (float(first["depth"]), first["reads1"], first["reads2"]) == (3, "1", "2")
