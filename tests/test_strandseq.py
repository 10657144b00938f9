"""Strand-seq: Watson-Crick regions and inversions from the reads."""

import itertools
import re
import shutil

import numpy as np
import pytest
from alignment_helpers import molecules, read, snv_vcf, write_sam
from homolog_helpers import records
from hypothesis import given, settings
from hypothesis import strategies as st
from synthetic_strandseq import Experiment

from gam_tools.assays.strandseq.fragments import Fragments
from gam_tools.assays.strandseq.markov import posteriors
from gam_tools.assays.strandseq.regions import contig_strands
from helpers import SHARED, needs_shared, refusal, succeed, vcf_records, write_vcf

SMALL = {"length": 2_000_000, "site_spacing": 1000, "cells": 24, "fragments": 1500}
ONLY_WATSON_CRICK = {"site_spacing": 500, "exchanges": 0, "only_watson_crick": True}


def inputs(folder):
    return folder / "sheet.csv", "--vcf", folder / "variants.vcf"


def phase(folder, *words):
    beds = "--wc-regions", folder / "wc.bed", "--inversions", folder / "inversions.bed"
    return succeed("gam-phase", *inputs(folder), *beds, *words)


def bed(path):
    rows = map(str.split, path.read_text().splitlines())
    return [(int(start), int(end), name) for _, start, end, name in rows]


def graded(experiment, result):
    """The position, PQ and wrongness of each site in the largest block."""
    rows = [record.split("\t") for record in vcf_records(result.text) if "|" in record]
    columns = [(row[1], row[9][0], *row[9].split(":")[1:]) for row in rows]
    pos, first, block, quality = np.array(columns, int).T
    chosen = block == np.bincount(block).argmax()
    is_wrong = (first ^ experiment.alt_homolog[experiment.sites.searchsorted(pos - 1)])[chosen] > 0
    return pos[chosen], quality[chosen], is_wrong ^ (is_wrong.mean() > 0.5)


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plate")
    inversions = {"homozygous": 2, "heterozygous": 1, "inversion_lengths": (3e4, 2e5)}
    experiment = Experiment(**SMALL, **inversions, exchanges=1, unspecific=2).write(folder)
    return folder, experiment, phase(folder)


@pytest.mark.parametrize("steps", [1, 2, 3, 6, 7])
def test_posteriors_are_those_of_all_paths(steps):
    random = np.random.default_rng(steps)
    start, transition = random.random(3), random.random((steps, 3, 3))
    emission = random.random((steps, 2, 3))
    expected = np.zeros((steps, 2, 3))
    at = np.arange(steps)
    for path in map(np.array, itertools.product(range(3), repeat=steps)):
        prior = start[path[0]] * transition[at[1:], path[:-1], path[1:]].prod()
        expected[at, :, path] += prior * emission[at, :, path].prod(axis=0)
    expected /= expected.sum(axis=2, keepdims=True)
    assert np.allclose(posteriors(start, transition, np.log(emission)), expected)


def test_regions_follow_exchanges_and_leave_out_unspecific_cells(plate):
    folder, experiment, result = plate
    pos = np.arange(0, experiment.length, 1000)
    is_inverted = np.zeros(len(pos), bool)
    for start, end, _ in experiment.inversions:
        is_inverted |= (pos >= start) & (pos < end)
    is_listed = np.zeros((experiment.cells, len(pos)), bool)
    for start, end, cell in bed(folder / "wc.bed"):
        is_listed[int(cell.removeprefix("cell"))] |= (pos >= start) & (pos < end)
    is_true = np.array([is_watson_crick(pos) for is_watson_crick in experiment.is_watson_crick])
    is_true, is_listed = is_true[:, ~is_inverted], is_listed[:, ~is_inverted]
    assert is_true[is_listed].mean() > 0.995 and is_listed[is_true].mean() > 0.9
    assert not is_listed[:2].any()
    assert re.search("not strand-specific, in [23] of 24 cells: cell0, cell1", result.stderr)


def test_inversions_are_listed_and_never_sure_and_wrong(plate):
    folder, experiment, result = plate
    pos, quality, is_wrong = graded(experiment, result)
    rows = bed(folder / "inversions.bed")
    for (start, end, homologs), listed in zip(experiment.inversions, rows, strict=True):
        assert listed[2] == ("homozygous" if len(homologs) == 2 else "heterozygous")
        assert listed[:2] == pytest.approx((start, end), abs=3000)
        inside = (pos > start) & (pos < end)
        if len(homologs) == 2:
            assert inside.sum() > 10 and is_wrong[inside].mean() < 0.1
        else:
            assert inside.sum() < 2
    assert np.ptp(pos) > 0.99 * experiment.length
    assert is_wrong.sum() < 1.5 * np.sum(10 ** (quality / -10))


def test_the_written_regions_can_be_given_back_and_threads_change_nothing(plate):
    folder, experiment, result = plate
    words = inputs(folder)
    threaded = succeed("gam-phase", *words, "--threads", 2)
    assert vcf_records(threaded.text) == vcf_records(result.text)
    again = succeed("gam-phase", *words, "--strand-regions", folder / "wc.bed")
    assert graded(experiment, again)[0].tolist() == graded(experiment, result)[0].tolist()
    assert "WW or CC" not in again.stderr


def test_given_regions_are_checked(plate, tmp_path):
    folder, experiment, _ = plate
    rows = [f"chr1\t0\t{experiment.length}\tcell{cell}\n" for cell in range(experiment.cells)]
    (tmp_path / "all.bed").write_text("".join(rows))
    result = succeed("gam-phase", *inputs(folder), "--strand-regions", tmp_path / "all.bed")
    assert "warning: skipped given regions, or their parts, that are WW or CC" in result.stderr
    assert graded(experiment, result)[2].mean() < 0.03


def test_reads_inside_an_inversion_get_their_own_homolog(plate, tmp_path):
    folder, experiment, _ = plate
    truth = folder / "truth.vcf"
    succeed("gam-haplotag", folder / "sheet.csv", "--vcf", truth, "--outdir", tmp_path)
    agreeing = []
    for path in tmp_path.glob("*.bam"):
        for record in records(path):
            if record.has_tag("HP") and "G" in record.query_sequence:
                pos = record.reference_start + record.query_sequence.index("G")
                if any(start < pos < end for start, end, _ in experiment.inversions):
                    homolog = experiment.alt_homolog[experiment.sites.searchsorted(pos)]
                    agreeing.append(record.get_tag("HP") - 1 == homolog)
    assert len(agreeing) > 30 and np.mean(agreeing) > 0.9


@pytest.mark.parametrize("kind", ["homozygous", "heterozygous"])
@pytest.mark.parametrize("length", [8000, 60_000])
def test_reads_that_cross_an_inversion_outvote_any_number_of_cells(kind, length, tmp_path):
    design = {"length": 300_000, "cells": 30, "fragments": 600, "long_depth": 12}
    inversion = {kind: 1, "inversion_lengths": (length, length)}
    experiment = Experiment(**ONLY_WATSON_CRICK, **design, **inversion).write(tmp_path)
    result = phase(tmp_path)
    pos, _, is_wrong = graded(experiment, result)
    assert len(pos) > 0.98 * len(experiment.sites) and not is_wrong.any()
    assert "no cell is WW or CC on chr1" in result.stderr


def test_split_reads_turn_an_inversion_that_no_read_block_spans(tmp_path):
    design = {"length": 1_000_000, "cells": 12, "fragments": 3000, "long_depth": 8}
    inversion = {"homozygous": 1, "inversion_lengths": (3e5, 3e5)}
    experiment = Experiment(**ONLY_WATSON_CRICK, **design, **inversion).write(tmp_path)
    lines = (tmp_path / "long.sam").read_text().splitlines(keepends=True)
    kept = [
        line for line in lines if line[0] == "@" or not 450_000 < int(line.split("\t")[3]) < 550_000
    ]
    (tmp_path / "long.sam").write_text("".join(kept))
    pos, quality, is_wrong = graded(experiment, phase(tmp_path))
    assert np.sum((pos > 350_000) & (pos < 650_000)) > 400
    assert is_wrong[quality >= 20].mean() < 0.005


def test_regions_are_cut_where_many_cells_change_at_a_missed_inversion(tmp_path, monkeypatch):
    monkeypatch.setattr(
        "gam_tools.assays.strandseq.inversions._is_of_few_cells",
        lambda by_cell, *_: np.ones(len(by_cell), bool),
    )
    experiment = Experiment(**SMALL, homozygous=1, inversion_lengths=(6e5, 6e5)).write(tmp_path)
    result = phase(tmp_path)
    assert not bed(tmp_path / "inversions.bed") and "many cells change strands" in result.stderr
    assert graded(experiment, result)[2].mean() < 0.05


def test_long_reads_change_nothing_where_no_inversion_is(tmp_path):
    design = {"length": 300_000, "site_spacing": 2000, "cells": 12, "fragments": 600}
    Experiment(**design, long_depth=5, long_length=4000).write(tmp_path)
    succeed("gam-extract", *inputs(tmp_path), "-o", tmp_path / "all.tsv")
    succeed("gam-evidence", tmp_path / "all.tsv", "-o", tmp_path / "kept.tsv")
    assert (tmp_path / "kept.tsv").read_text() == (tmp_path / "all.tsv").read_text()


@pytest.mark.parametrize(("ends", "joined"), [([9, 309], True), ([9], False), ([9, 9, 9], False)])
def test_far_pieces_of_long_reads_are_joined_only_at_a_recurring_junction(ends, joined, tmp_path):
    reads = [
        read(f"r{number}", pos, "A" * (end + 1), flag=flag)
        for number, end in enumerate(ends)
        for pos, flag in ((1000, 16), (90_000, 2048))
    ]
    vcf = snv_vcf(tmp_path, 1001, 1002, 90_001, 90_002)
    alleles = molecules(write_sam(tmp_path / "x.sam", reads), "--vcf", vcf, "--assay", "long")
    assert (alleles["x:r0"] == "1001R 1002R 90001R 90002R") == joined


def test_a_lone_cell_with_both_strands_on_every_contig_is_not_strand_specific(tmp_path):
    contigs = [f"c{number}" for number in range(12)]
    header = "".join(f"@SQ\tSN:{contig}\tLN:1000\n" for contig in contigs)
    sites = list(itertools.product(contigs, range(1, 41)))
    calls = "\n".join(f"{contig} {pos} A G . GT 0/1" for contig, pos in sites)
    vcf = write_vcf(tmp_path / "v.vcf", calls)

    def cell(watson_crick):
        reads = []
        for contig, pos in sites:
            flag = 16 if contig in watson_crick and pos % 2 else 0
            reads.append(read(f"r{contig}.{pos}", pos, "A", flag=flag, contig=contig))
        return write_sam(tmp_path / "x.sam", reads, header), "--vcf", vcf, "--assay", "strandseq"

    assert "used 6 Watson-Crick regions" in succeed("gam-extract", *cell(contigs[::2])).stderr
    assert "no strand shows two sites" in refusal("gam-extract", *cell(contigs))


@pytest.mark.parametrize("total", ["Total\t0\t1000\t", "TOTAL\t\t1000", "Sum\t0\t1000\t1"])
def test_a_total_row_is_no_region(total, tmp_path):
    (tmp_path / "wc.bed").write_text(f"chr1\t0\t1000\tx\n{total}\n")
    reads = [read("a", 10, "A"), read("b", 20, "G")]
    cells = [write_sam(tmp_path / f"{name}.sam", reads) for name in "xy"]
    words = "--assay", "strandseq", "--strand-regions", tmp_path / "wc.bed"
    assert molecules(*cells, "--vcf", snv_vcf(tmp_path, 10, 20), *words) == {"x:1+": "10R 20A"}


@needs_shared
def test_real_cells_give_the_labelled_regions_and_their_inversion(tmp_path):
    data = SHARED / "data"
    (tmp_path / "sheet.csv").write_text(f"path,assay\n{data / 'strandseq/cells'},strandseq\n")
    shutil.copy(data / "hic/variants.vcf.gz", tmp_path / "variants.vcf")
    phase(tmp_path)
    labelled = {cell for *_, cell in bed(data / "strandseq/watson-crick.bed")}
    assert {cell for *_, cell in bed(tmp_path / "wc.bed")} == labelled
    # Against the Hi-C truth, the Watson-Crick cells have the homologs swapped here.
    inversions = bed(tmp_path / "inversions.bed")
    assert any(start < 40_031_110 < end and kind == "homozygous" for start, end, kind in inversions)


positions = st.integers(0, 40) | st.integers(0, 2**31 - 1)


@settings(max_examples=100, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 3), positions, st.booleans()), min_size=1))
def test_any_fragments_give_regions_that_do_not_overlap(rows):
    fragments = Fragments(*map(np.array, zip(*rows, strict=True))).distinct()
    strands = contig_strands(fragments, 4, {1: [(0, 10), (20, 2**32 - 1)]})
    site, is_alt = fragments.pos % 5, fragments.pos % 2 > 0
    strands = strands.checked(fragments, site, is_alt, is_suspect=np.zeros(4, bool))
    assert all(region.start < region.end for region in strands.regions)
    assert all(a.cell < b.cell or a.end <= b.start for a, b in itertools.pairwise(strands.regions))
    assert np.all((strands.error > 0) & (strands.error < 0.5))
