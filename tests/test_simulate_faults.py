"""What real plates and genomes have, and the files that tell the truth about it."""

import gzip
import hashlib
from collections import Counter
from dataclasses import replace

import numpy as np
import pysam
import pytest

from gam_tools.model.regions import Regions
from gam_tools.simulation.design import Design
from gam_tools.simulation.genome import NO_HOMOLOG, Genome
from gam_tools.simulation.library import Laboratory
from helpers import refusal, succeed

DENSE = Design(nups=60, contigs=2, length=200_000, coverage=0.05)
EVERYTHING = (
    *(
        "--nups",
        8,
        "--coverage",
        0.5,
        "--snvs-per-kb",
        10,
        "--indels-per-kb",
        3,
        "--collapsed",
        0.3,
    ),
    *("--background", 100, "--leakage", 0.01, "--failed-tubes", 1, "--trisomy", "long"),
    *("--fastq", "--true-windows", 500, "--parents", "outbred"),
)


def tubes(design):
    laboratory = Laboratory(Genome(design))
    return [laboratory.tube(number) for number in range(design.tubes)]


def origins(tube):
    aligned = tube.reads.aligned
    return Counter(zip(aligned.start.tolist(), aligned.homolog.tolist(), strict=True))


def records(path):
    with pysam.VariantFile(path) as vcf:
        return list(vcf)


def alignments(folder):
    for path in sorted(folder.glob("bams/*.bam")):
        with pysam.AlignmentFile(path) as bam:
            yield from ((path.stem, read) for read in bam.fetch(until_eof=True))


def positive(path):
    """The tube, contig and start of each positive window."""
    names, *rows = (line.split("\t") for line in path.read_text().splitlines())
    return {
        (name, contig, int(start))
        for contig, start, _, *calls in rows
        for name, call in zip(names[3:], calls, strict=True)
        if call == "1"
    }


@pytest.fixture(scope="module")
def fasta(tmp_path_factory):
    """Contigs of unequal lengths, with a gap and lower case. Two are useless for simulating."""
    rng = np.random.default_rng(0)
    long, short = ("".join(rng.choice(list("ACGTacgt"), size)) for size in (25_000, 4_000))
    path = tmp_path_factory.mktemp("genome") / "genome.fa"
    long = long[:9000] + "N" * 3000 + "R" + long[9000:]
    path.write_text(f">long\n{long}\n>tiny\nACGT\n>gap\n{'N' * 2000}\n>short\n{short}\n")
    return path


@pytest.fixture(scope="module")
def everything(fasta, tmp_path_factory):
    folder = tmp_path_factory.mktemp("everything")
    succeed("gam-simulate", folder, "--reference", fasta, *EVERYTHING)
    return folder


def test_the_first_releases_options_still_give_its_experiment(tmp_path):
    plate = ("--nups", 30, "--nups-per-tube", 4, "--whole-nuclei", 1, "--coverage", 0.1)
    succeed("gam-simulate", tmp_path, *plate, "--contigs", 2, "--length", 123457, "--seed", 7)
    digest = hashlib.sha256()
    for name in ("variants.vcf", "truth.vcf", "observations.tsv", "reference.fa"):
        digest.update((tmp_path / name).read_bytes())
    for path in sorted(tmp_path.glob("bams/*.bam")):
        digest.update(gzip.decompress(path.read_bytes()))
    assert digest.hexdigest()[:16] == "22e45e4d31b1b373"  # as gam-tools 1.0.0 wrote it


def test_background_is_as_dense_and_as_clumped_as_in_real_tubes():
    design = Design(
        nups=60, contigs=1, length=100_000_000, snvs_per_kb=0.01, coverage=1e-9, background=2
    )
    windows = [tube.reads.aligned.start // 1_000_000 for tube in tubes(design)]
    counts = np.array([np.bincount(window, minlength=100) for window in windows])
    assert counts.mean() == pytest.approx(2, rel=0.15)
    assert np.mean(counts > 0) == pytest.approx(0.58, abs=0.08)


def test_a_tube_gains_a_share_of_the_reads_of_the_one_before():
    clean, leaky = tubes(DENSE), tubes(replace(DENSE, leakage=0.1))
    gained = [origins(after) - origins(before) for before, after in zip(clean, leaky, strict=True)]
    assert all(reads <= origins(clean[number - 1]) for number, reads in enumerate(gained))
    share = sum(reads.total() for reads in gained) / sum(origins(tube).total() for tube in clean)
    assert share == pytest.approx(0.1, rel=0.1)


def test_few_reads_of_a_failed_tube_map():
    plate = tubes(replace(DENSE, nups_per_tube=10, failed_tubes=2, whole_nuclei=1))
    mapped = np.array([len(tube.reads.aligned.start) for tube in plate])
    unmapped = np.array([tube.reads.unmapped for tube in plate])
    assert (mapped / (mapped + unmapped)).round(1).tolist() == [1, 1, 1, 0, 0, 1]


def test_loh_leaves_one_homolog_and_trisomy_doubles_it():
    loh, trisomy = Regions.parse("chr1:1-100000"), Regions.parse("chr2")
    plate = tubes(replace(DENSE, nups=1500, coverage=0.01, loh=loh, trisomy=trisomy))
    start = np.concatenate([tube.reads.aligned.start for tube in plate])
    homolog = np.concatenate([tube.reads.aligned.homolog for tube in plate])
    quarter = np.minimum(start // 100_000, 2)
    assert not homolog[quarter == 0].any()
    assert homolog[quarter == 1].mean() == pytest.approx(1 / 2, abs=0.08)
    assert homolog[quarter == 2].mean() == pytest.approx(1 / 3, abs=0.08)


def test_a_collapsed_duplication_draws_reads_from_elsewhere_that_show_false_sites():
    design = replace(DENSE, nups=300, collapsed=0.25)
    genome, plate = Genome(design), tubes(design)
    snvs = genome.snvs
    is_false = snvs.alt_homolog == NO_HOMOLOG
    beads = np.searchsorted(genome.chromatin.edges, snvs.locus[is_false], side="right") - 1
    assert set(beads) == set(genome.collapsed_beads) and len(genome.collapsed_beads) == 10
    site = np.concatenate([tube.reads.call_site for tube in plate])
    base = np.concatenate([tube.reads.call_base for tube in plate])
    assert np.mean((base == snvs.alt[site])[is_false[site]]) == pytest.approx(0.5, abs=0.1)
    called, true = genome.variants(false_sites=True), genome.variants(false_sites=False)
    assert called.record_count - true.record_count == len(beads)


def test_each_read_is_a_piece_of_its_homolog_and_its_cigar_says_so(everything, fasta):
    with pysam.FastaFile(fasta) as file:
        reference = {name: file.fetch(name).upper() for name in file.references}
    homologs = {(name, side): list(bases) for name, bases in reference.items() for side in "12"}
    for record in records(everything / "truth.vcf"):
        assert reference[record.chrom][record.start : record.stop] == record.ref
        side = "12"[record.samples[0]["GT"].index(1)]
        alt = [record.alts[0]] + [""] * (len(record.ref) - 1)
        homologs[record.chrom, side][record.start : record.stop] = alt
    wrong, operations = {"gapped": [], "plain": []}, set()
    for _, read in alignments(everything):
        if homolog := homologs.get((read.reference_name, read.query_name[-1])):
            expected = "".join(homolog[read.reference_start : read.reference_end])
            assert set(expected) <= set("ACGT") and len(expected) >= 75
            errors = sum(map(str.__ne__, expected, read.query_sequence))
            wrong["plain" if read.cigarstring == "75M" else "gapped"].append(errors / 75)
            operations |= set(read.cigarstring)
    assert operations >= set("MIDS")
    assert np.mean(wrong["gapped"]) < 0.005 > np.mean(wrong["plain"])


def test_gam_extract_finds_the_table_and_the_indels_too(everything, fasta, tmp_path):
    def rows(path):
        return [line.split("\t")[:7] for line in path.read_text().splitlines()[1:]]

    def extracted(*options):
        inputs = (everything / "bams", "--vcf", everything / "variants.vcf")
        succeed("gam-extract", *inputs, "--output", tmp_path / "found.tsv", *options)
        return rows(tmp_path / "found.tsv")

    assert extracted() == rows(everything / "observations.tsv")
    with_indels = extracted("--indels", "--reference", fasta)
    indels = [row for row in with_indels if len(row[2]) != len(row[3])]
    assert np.mean([row[6] != "0" for row in indels]) > 0.3


def test_the_fastq_holds_the_reads_of_the_bam_as_sequenced(everything):
    expected = [
        (name, read.query_name, read.get_forward_sequence(), list(read.get_forward_qualities()))
        for name, read in alignments(everything)
    ]
    written = []
    for path in sorted(everything.glob("fastq/*")):
        with pysam.FastxFile(path) as fastq:
            for read in fastq:
                qualities = list(read.get_quality_array())
                written.append((path.name[:7], read.name, read.sequence, qualities))
    assert written == expected
    assert {name for name, read in alignments(everything) if read.is_unmapped} == {"nup0008"}


def test_true_windows_hold_a_tubes_own_reads_and_not_its_background(tmp_path):
    genome = ("--contigs", 2, "--length", 300_000)
    options = (*genome, "--nups", 20, "--coverage", 0.02, "--true-windows", 20_000)
    succeed("gam-simulate", tmp_path / "clean", *options)
    succeed("gam-simulate", tmp_path / "noisy", *options, "--background", 20, "--leakage", 0.1)
    for table, endings in (("all", "12"), ("hap1", "1"), ("hap2", "2")):
        depth = Counter(
            (name, read.reference_name, read.reference_start // 20_000 * 20_000)
            for name, read in alignments(tmp_path / "clean")
            if read.query_name[-1] in endings
        )
        sliced = positive(tmp_path / f"noisy/windows/sliced.{table}.20000.tsv")
        sequenced = positive(tmp_path / f"noisy/windows/sequenced.{table}.20000.tsv")
        assert {window for window, reads in depth.items() if reads > 3} <= sequenced
        assert len(sequenced & sliced & set(depth)) > 0.9 * len(sequenced) > 5


@pytest.mark.parametrize(("parents", "heterozygous"), [("inbred", 0), ("outbred", 1 / 6)])
def test_the_father_has_the_first_allele_and_the_mother_the_second(parents, heterozygous, tmp_path):
    succeed(
        "gam-simulate",
        tmp_path,
        "--nups",
        1,
        "--length",
        100_000,
        "--no-bams",
        "--parents",
        parents,
    )
    both = []
    children, couples = records(tmp_path / "truth.vcf"), records(tmp_path / "parents.vcf")
    for child, couple in zip(children, couples, strict=True):
        father, mother = (couple.samples[name].alleles for name in ("FATHER", "MOTHER"))
        assert child.samples[0].alleles[0] in father and child.samples[0].alleles[1] in mother
        both.append(len(set(father)) == len(set(mother)) == 2)
    assert np.mean(both) == pytest.approx(heterozygous, rel=0.2)


def test_a_later_simulation_removes_all_of_an_earlier_one_but_never_its_own_input(tmp_path):
    small = ("--nups", 2, "--length", 1000)
    succeed(
        "gam-simulate", tmp_path, *small, "--fastq", "--true-windows", 500, "--parents", "inbred"
    )
    error = refusal("gam-simulate", tmp_path, "--reference", tmp_path / "reference.fa")
    assert "this one replaces" in error
    succeed("gam-simulate", tmp_path, *small, "--no-bams")
    left = {path.name for path in tmp_path.rglob("*") if path.is_file()}
    assert left == {"observations.tsv", "truth.vcf", "variants.vcf"}


@pytest.mark.parametrize(
    "words",
    [
        "--failed-tubes 800 --whole-nuclei 1",
        "--leakage 0.1 --nups 1",
        "--indels-per-kb 9",
        "--loh chr9",
        "--trisomy chrX:1-5",
        "--true-windows 0",
        "--contigs 2 --reference genome.fa",
    ],
)
def test_a_senseless_fault_is_refused(words, tmp_path):
    assert words.split()[0] in refusal("gam-simulate", tmp_path / "new", *words.split())
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (">a\nACGT\n", "has no contig of 1,000"),
        (">a\n" + "N" * 2000 + "\n", "too few A, C, G and T"),
    ],
)
def test_a_useless_reference_is_refused(text, cause, tmp_path):
    (tmp_path / "genome.fa").write_text(text)
    assert cause in refusal("gam-simulate", tmp_path / "new", "--reference", tmp_path / "genome.fa")
