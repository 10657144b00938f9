"""Write galaxy/test-data afresh, so that its NPZ files are always those of today's tools."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import pysam
import pysam.bcftools
import pysam.samtools
from synthetic_panel import write_panel
from synthetic_reads import write_bulk_bam, write_hic_bam
from synthetic_strandseq import Experiment

from helpers import succeed

FOLDER = Path(__file__).resolve().parents[1] / "test-data"
NUPS = [f"nup{number:04d}.bam" for number in range(1, 5)]


def write_experiment() -> None:
    """Each upload costs seconds, so only the four fullest NuPs are kept."""
    with TemporaryDirectory() as scratch:
        design = "--nups 30 --contigs 2 --length 10000 --snvs-per-kb 10 --coverage 0.3"
        succeed("simulate", scratch, *design.split(), "--parents=outbred")
        for name in (
            "variants.vcf",
            "truth.vcf",
            "parents.vcf",
            "reference.fa",
            "reference.fa.fai",
        ):
            shutil.copy(Path(scratch, name), name)
        bams = Path(scratch).glob("bams/*.bam")
        by_size = sorted(bams, key=lambda bam: (-bam.stat().st_size, bam.name))
        for bam, name in zip(by_size, NUPS, strict=False):
            shutil.copy(bam, name)


def write_other_inputs() -> None:
    write_bulk_bam(Path("bulk.bam"), "truth.vcf", "reference.fa", depth=30)
    write_hic_bam(Path("hic.bam"), "truth.vcf", "reference.fa", pairs=2000)
    write_panel("truth.vcf", "panel.vcf", "map.txt")
    pysam.tabix_compress("panel.vcf", "panel.vcf.gz")
    header, *rows = Path("map.txt").read_text().splitlines(keepends=True)
    for contig in ("chr1", "chr2"):
        on_contig = [row for row in rows if contig in row.split()]
        Path(f"map.{contig}.txt").write_text("".join([header, *on_contig]))
        to_bcf = ("--targets", contig, "-o", f"panel.{contig}.bcf")
        pysam.bcftools.view(*to_bcf, "panel.vcf", catch_stdout=False)
    to_cram = ("--cram", "--reference=reference.fa", "-o", "nup0001.cram")
    pysam.samtools.view(*to_cram, NUPS[0], catch_stdout=False)
    Path("family.ped").write_text("F\tSIM\tFATHER\tMOTHER\t0\t0\n")
    Path("strands.bed").write_text("chr1\t0\t10000\tnup0002\n")
    genome = "simulated\tsimulated\tSimulated genome\t${__HERE__}/reference.fa\n"
    Path("fasta_indexes.loc").write_text(genome)


def write_strandseq() -> None:
    """One cell of each kind, on a contig of their own with a homozygous inversion."""
    design = {"length": 50_000, "site_spacing": 500, "cells": 8, "fragments": 1000}
    inversion = {"inversion_lengths": (5000, 5000), "homozygous": 1}
    with TemporaryDirectory() as scratch:
        experiment = Experiment(**design, **inversion, exchanges=0).write(scratch)
        shutil.copy(Path(scratch, "variants.vcf"), "strandseq.vcf")
        states = [bool(is_watson_crick(0)) for is_watson_crick in experiment.is_watson_crick]
        for name, state in (("watson_crick.bam", True), ("one_strand.bam", False)):
            pysam.samtools.sort("-o", name, f"{scratch}/cells/cell{states.index(state)}.sam")


def write_coverage() -> None:
    """Two tubes with a run of ten windows each, and a third that has only stray reads."""
    lines = ["chrom\tstart\tstop\tleft\tright\tblank"]
    for window in range(60):
        stray = window % 3
        start, positive = window * 100_000, 500 + 10 * window
        left = positive if 5 <= window < 15 else stray
        right = positive if 40 <= window < 50 else stray
        lines.append(f"chr1\t{start}\t{start + 100_000}\t{left}\t{right}\t{stray}")
    Path("coverage.tsv").write_text("\n".join(lines) + "\n")


def write_steps() -> None:
    succeed("extract", *NUPS, "--vcf=variants.vcf", "--output=observations.tsv")
    succeed("evidence", "observations.tsv", "--window-size=50", "--output=evidence.npz")
    for shard in (1, 2):
        succeed(
            "phase-window", "evidence.npz", f"--shard={shard}/2", f"--output=windows{shard}.npz"
        )
    succeed("merge", "windows1.npz", "windows2.npz", "--output=solution.npz")
    succeed("assign", "solution.npz", "--vcf=variants.vcf", "--output=phased.vcf")


if __name__ == "__main__":
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir()
    os.chdir(FOLDER)
    write_experiment()
    write_other_inputs()
    write_strandseq()
    write_coverage()
    write_steps()
