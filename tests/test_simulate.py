import json
from collections import Counter

import numpy as np
import pysam
import pytest

from gam_tools.formats.tables.observations import read_observation_table
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.simulation.design import Design
from gam_tools.simulation.experiment import simulate_experiment
from gam_tools.simulation.nucleus import USUAL_THICKNESS, Polymer, Slice, share_in_slice
from gam_tools.streams.source import Source
from helpers import refusal, succeed

TINY = ("--nups", 6, "--contigs", 2, "--length", 2000, "--snvs-per-kb", 10, "--coverage", 0.3)


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def calls_over_sites(folder):
    """Each base that pysam finds over a SNV, with its read and the truth's record."""
    with pysam.VariantFile(folder / "truth.vcf") as vcf:
        records = {(record.chrom, record.start): record for record in vcf}
    for path in sorted(folder.glob("bams/*.bam")):
        with pysam.AlignmentFile(path) as bam:
            for read in bam.fetch():
                for at, pos in read.get_aligned_pairs():
                    if record := records.get((read.reference_name, pos)):
                        yield path.stem, read, read.query_sequence[at], record


def homologs(experiment):
    """For each observation on chr1: its homolog as +1 or -1, its tube, and its position."""
    seen, truth = experiment.observations["chr1"], experiment.truth.contigs["chr1"]
    haplotype = truth.phasing.haplotype[truth.sites.find(seen.sites)]
    return seen.allele() * haplotype[seen.site], seen.molecule, seen.sites.pos[seen.site]


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiny")
    succeed("gam-simulate", folder, *TINY)
    return folder


def test_the_table_holds_what_pysam_reads_from_the_bams(tiny):
    counts, shown = Counter(), set()
    for nup, _, base, record in calls_over_sites(tiny):
        counts[nup, record.chrom, record.pos, base] += 1
        if base in record.alleles:
            shown.add((nup, record.chrom, record.pos))
    rows = [line.split("\t") for line in (tiny / "observations.tsv").read_text().splitlines()[1:]]
    assert len(rows) == len(shown) > 30
    for chrom, pos, ref, alt, nup, ref_count, alt_count, *_ in rows:
        assert counts[nup, chrom, int(pos), ref] == int(ref_count)
        assert counts[nup, chrom, int(pos), alt] == int(alt_count)


def test_a_read_is_named_after_its_haplotype(tiny):
    right = [
        base == record.samples[0].alleles[int(read.query_name[-1]) - 1]
        for _, read, base, record in calls_over_sites(tiny)
    ]
    assert np.mean(right) > 0.95


def test_reads_match_the_reference_but_for_snvs_and_errors(tiny):
    differ = []
    with pysam.FastaFile(tiny / "reference.fa") as fasta:
        with pysam.AlignmentFile(tiny / "bams/nup0001.bam") as bam:
            for read in bam:
                bases = fasta.fetch(read.reference_name, read.reference_start, read.reference_end)
                differ += [a != b for a, b in zip(read.query_sequence, bases, strict=True)]
        with pysam.VariantFile(tiny / "variants.vcf") as vcf:
            for record in vcf:
                assert fasta.fetch(record.chrom, record.start, record.stop) == record.ref
    assert 0.002 < np.mean(differ) < 0.02


def test_a_bam_has_the_bytes_that_htslib_would_write(simulated, tmp_path):
    ours = max(simulated.glob("bams/*.bam"), key=lambda path: path.stat().st_size)
    theirs = tmp_path / "copy.bam"
    with pysam.AlignmentFile(ours) as bam, pysam.AlignmentFile(theirs, "wb", template=bam) as copy:
        for read in bam:
            copy.write(pysam.AlignedSegment.fromstring(read.to_string(), bam.header))
    assert Source(ours).head(-1) == Source(theirs).head(-1)


def test_the_files_hold_the_experiment_in_memory(simulated, experiment):
    truth = read_variants(VcfFile(Source(simulated / "truth.vcf")))
    table = read_observation_table(Source(simulated / "observations.tsv"))
    assert truth.provenance() == experiment.truth.provenance()
    for contig, variants in truth.contigs.items():
        in_memory = experiment.truth.contigs[contig]
        assert np.array_equal(variants.phasing.haplotype, in_memory.phasing.haplotype)
        assert table[contig].fingerprint() == experiment.observations[contig].fingerprint()
    assert "|" not in (simulated / "variants.vcf").read_text()


def test_only_the_seed_changes_the_result(tiny, tmp_path):
    succeed("gam-simulate", tmp_path, *TINY, "--threads", 2)
    assert contents(tmp_path) == contents(tiny)
    succeed("gam-simulate", tmp_path, *TINY, "--no-bams")
    tables = ("observations.tsv", "truth.vcf", "variants.vcf")
    assert contents(tmp_path) == {name: contents(tiny)[name] for name in tables}
    succeed("gam-simulate", tmp_path, *TINY, "--no-bams", "--seed", 2)
    assert contents(tmp_path)["truth.vcf"] != contents(tiny)["truth.vcf"]


def test_six_small_bams_phase(tiny, tmp_path):
    assert max(path.stat().st_size for path in tiny.glob("bams/*")) < 10_000
    phased = tmp_path / "phased.vcf"
    succeed("gam-phase", tiny / "bams", "--vcf", tiny / "variants.vcf", "--output", phased)
    scored = succeed("gam-eval", phased, "--truth", tiny / "truth.vcf", "--json")
    metrics = json.loads(scored.stdout)["overall"]
    assert metrics["phased"] >= 30
    assert metrics["global_agreement_percent"] > 90


def test_coverage_alt_share_and_decay_are_as_asked():
    design = Design(nups=1000, contigs=1, length=5_000_000, snvs_per_kb=2, alt_share=0.9)
    experiment = simulate_experiment(design)
    homolog, tube, pos = homologs(experiment)
    assert len(homolog) / 1000 / 10_000 == pytest.approx(0.002, rel=0.25)
    alt_is_first = experiment.truth.contigs["chr1"].phasing.haplotype < 0
    assert np.mean(alt_is_first) == pytest.approx(0.9, abs=0.02)
    linked, same, distance = np.diff(tube) == 0, homolog[1:] == homolog[:-1], np.diff(pos)
    near, far = linked & (distance < 1000), linked & (distance > 100_000)
    assert same[near].mean() > 0.97 > same[far].mean() > 0.6


def test_a_whole_nucleus_shows_both_homologs_everywhere():
    experiment = simulate_experiment(Design(nups=59, nups_per_tube=3, whole_nuclei=1, contigs=1))
    homolog, tube, _ = homologs(experiment)
    assert experiment.observations["chr1"].molecules.name[-1] == b"nup0020"
    assert np.bincount(tube).argmax() == tube[-1]
    assert abs(homolog[tube == tube[-1]].mean()) < 0.25


def test_a_polymer_folds_as_a_crumpled_globule():
    polymer, rng = Polymer(20_000_000), np.random.default_rng(1)
    heights = polymer.heights(200, rng)
    gaps = [heights[:, lag:] - heights[:, :-lag] for lag in (100, 800)]
    near, far = (np.sqrt(np.mean(gap**2)) for gap in gaps)
    assert (near, far / near) == pytest.approx((0.45, 2), rel=0.1)
    held = [Slice.draw(USUAL_THICKNESS, rng).holds(polymer.heights(4, rng)) for _ in range(400)]
    assert np.mean(held) == pytest.approx(share_in_slice(USUAL_THICKNESS), rel=0.15)


def test_an_experiment_that_sees_nothing_is_still_written(tmp_path):
    result = succeed("gam-simulate", tmp_path, "--nups", 1, "--length", 1000, "--coverage", "1e-9")
    assert "see 0 of 21 SNVs" in result.stderr


def test_other_data_is_never_replaced(tmp_path):
    (tmp_path / "variants.vcf").write_text("precious")
    error = refusal("gam-simulate", tmp_path, *TINY)
    assert "variants.vcf: exists and is not part of an earlier simulation" in error
    assert contents(tmp_path) == {"variants.vcf": b"precious"}
    assert "is not a folder" in refusal("gam-simulate", tmp_path / "variants.vcf")


@pytest.mark.parametrize(
    "words",
    [
        "--nups 0",
        "--nups-per-tube 900",
        "--whole-nuclei 801",
        "--coverage 2",
        "--length 10",
        "--snvs-per-kb 0",
    ],
)
def test_a_senseless_design_is_refused(words, tmp_path):
    assert words.split()[0] in refusal("gam-simulate", tmp_path / "new", *words.split())
    assert not (tmp_path / "new").exists()
