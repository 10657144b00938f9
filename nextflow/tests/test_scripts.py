"""Cutting a VCF into parts and joining them, without the engine."""

import gzip
import subprocess
import sys

import pysam
from engine import PIPELINE, gzipped_records

from gam_tools.formats.vcf.header import by_parent_line
from helpers import succeed, vcf_records, write_vcf


def script(name, *words):
    command = [sys.executable, PIPELINE / "scripts" / name, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True)


def split(folder, sites, *words):
    records = "\n".join(f"{contig} {pos} A G PASS GT 0|1" for contig, pos in sites)
    vcf = write_vcf(folder / "in.vcf", records)
    done = script("split_vcf.py", vcf, "--outdir", folder, "--group-length", 1000, *words)
    assert done.returncode == 0, done.stderr
    return [path.read_text() for path in sorted(folder.glob("*.region"))]


def gather(folder, *words):
    parts = sorted(folder.glob("0*.vcf.gz"))
    return script("gather_vcf.py", *parts, "--output", folder / "out.vcf.gz", *words)


def test_long_contigs_stand_alone_and_short_neighbours_share_a_part(tmp_path):
    sites = [("a", 10), ("b", 5), ("b", 1000), ("c", 600), ("d", 600), ("e", 10), ("f", 10)]
    assert split(tmp_path, sites) == ["a", "b", "c d", "e f"]


def test_a_part_names_only_the_ranges_that_were_asked_for(tmp_path):
    sites = [("chr1", 10), ("chr2", 10), ("chr3", 10)]
    regions = split(tmp_path, sites, "--region", "3 chr1:5-20 chr1:1,000-2,000")
    assert regions == ["chr1:5-20 chr1:1000-2000 chr3"]


def test_the_names_of_a_part_fit_in_one_argument(tmp_path):
    regions = split(tmp_path, [(f"{number:0500d}", 1) for number in range(300)])
    assert max(map(len, regions)) < 128 * 1024 < sum(map(len, regions))


def test_joining_restores_the_records_and_indexes_a_position_beyond_tbi(tmp_path):
    split(tmp_path, [("z", 10), ("z", 600_000_000), ("a", 10)])
    assert gather(tmp_path).returncode == 0
    joined = tmp_path / "out.vcf.gz"
    assert gzipped_records(joined) == vcf_records((tmp_path / "in.vcf").read_text())
    assert [path.suffix for path in tmp_path.glob("out.vcf.gz.*")] == [".csi"]
    with pysam.TabixFile(str(joined), index=f"{joined}.csi") as vcf:
        assert len(list(vcf.fetch("z", 500_000_000))) == 1


def test_a_panel_that_helps_nowhere_is_refused(tmp_path):
    split(tmp_path, [("a", 10), ("a", 20)])
    panel = write_vcf(tmp_path / "panel.vcf", "a 15 C T PASS GT 0|1 1|0", "P Q")
    reads = tmp_path / "reads"
    reads.mkdir()
    inputs = ("--vcf", tmp_path / "in.vcf", "--panel", panel)
    succeed("gam-panel", *inputs, "--allow-empty", "--output", reads / "1.npz")
    done = gather(tmp_path, "--pseudo-reads", reads)
    assert done.returncode == 1
    assert "--panel: gave no evidence on any contig" in done.stderr


def test_parents_that_orient_nothing_are_refused(tmp_path):
    split(tmp_path, [("a", 10), ("a", 20)])
    vcf = tmp_path / "in.vcf"
    text = vcf.read_bytes().replace(b"#CHROM", by_parent_line("S") + b"\n#CHROM")
    (part,) = tmp_path.glob("0*.vcf.gz")
    part.write_bytes(gzip.compress(text))
    assert "the parents orient no block" in gather(tmp_path).stderr
