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
    *("--nups", 8, "--coverage", 0.5, "--snvs-per-kb", 10, "--indels-per-kb", 3, "--collapsed", 0.3),
    *("--background", 100, "--leakage", 0.01, "--failed-tubes", 1, "--trisomy", "long"),
    *("--fastq", "--true-windows", 500, "--parents", "outbred"),
)


def tubes(design):
    laboratory = Laboratory(Genome(design))
    return [laboratory.tube(number) for number in range(design.tubes)]


def origins(tube):
    return Counter(zip(tube.reads.aligned.place.tolist(), tube.reads.aligned.homolog.tolist(), strict=True))


def records(path):
    with pysam.VariantFile(path) as vcf:
        return list(vcf)


def alignments(folder):
    for path in sorted(folder.glob("bams/*.bam")):
        with pysam.AlignmentFile(path) as bam:
            yield from ((path.stem, read) for read in bam.fetch(until_eof=True))


def positive(path):
    names, *rows = (line.split("\t") for line in path.read_text().splitlines())
    return {(names[at], row[0], int(row[1])) for row in rows for at in range(3, len(row)) if row[at] == "1"}


@pytest.fixture(scope="module")
def fasta(tmp_path_factory):
    """Contigs of unequal lengths, with a gap, lower case, and two on which nothing can be simulated."""
    rng = np.random.default_rng(0)
    long, short = ("".join(rng.choice(list("ACGTacgt"), size)) for size in (25_000, 4_000))
    path = tmp_path_factory.mktemp("genome") / "genome.fa"
    path.write_text(
        f">long\n{long[:9000]}{'N' * 3000}R{long[9000:]}\n>tiny\nACGT\n>gap\n{'N' * 2000}\n>short\n{short}\n"
    )
    return path


@pytest.fixture(scope="module")
def everything(fasta, tmp_path_factory):
    folder = tmp_path_factory.mktemp("everything")
    succeed("gam-simulate", folder, "--reference", fasta, *EVERYTHING)
    return folder


def test_the_first_releases_options_still_give_its_experiment(tmp_path):
    options = "--nups 30 --nups-per-tube 4 --whole-nuclei 1 --contigs 2 --length 123457 --coverage 0.1 --seed 7"
    succeed("gam-simulate", tmp_path, *options.split())
    digest = hashlib.sha256()
    for name in ("variants.vcf", "truth.vcf", "observations.tsv", "reference.fa"):
        digest.update((tmp_path / name).read_bytes())
    for path in sorted(tmp_path.glob("bams/*.bam")):
        digest.update(gzip.decompress(path.read_bytes()))
    assert digest.hexdigest()[:16] == "22e45e4d31b1b373"  # as gam-tools 1.0.0 wrote it


def test_background_is_as_dense_and_as_clumped_as_in_real_tubes():
    design = Design(nups=60, contigs=1, length=100_000_000, snvs_per_kb=0.01, coverage=1e-9, background=2)
    counts = np.array([np.bincount(tube.reads.aligned.place // 1_000_000, minlength=100) for tube in tubes(design)])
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
    mapped = [len(tube.reads.aligned.place) / (len(tube.reads.aligned.place) + tube.reads.unmapped) for tube in plate]
    assert [round(share, 1) for share in mapped] == [1, 1, 1, 0, 0, 1]


def test_loh_leaves_one_homolog_and_trisomy_doubles_it():
    design = replace(DENSE, nups=1500, coverage=0.01, loh=Regions.parse("chr1:1-100000"), trisomy=Regions.parse("chr2"))
    plate = tubes(design)
    place, homolog = (np.concatenate([vars(tube.reads.aligned)[key] for tube in plate]) for key in ("place", "homolog"))
    quarter = np.minimum(place // 100_000, 2)
    assert not homolog[quarter == 0].any()
    assert homolog[quarter == 1].mean() == pytest.approx(1 / 2, abs=0.08)
    assert homolog[quarter == 2].mean() == pytest.approx(1 / 3, abs=0.08)


def test_a_collapsed_duplication_draws_reads_from_elsewhere_that_show_false_sites():
    design = replace(DENSE, nups=300, collapsed=0.25)
    genome, plate = Genome(design), tubes(design)
    is_false = genome.alt_homolog == NO_HOMOLOG
    beads = np.searchsorted(genome.chromatin.edges, genome.place[is_false], side="right") - 1
    assert set(beads) == set(genome.collapsed) and len(genome.collapsed) == 10
    site, base = (np.concatenate([vars(tube.reads)[key] for tube in plate]) for key in ("call_site", "call_base"))
    assert np.mean((base == genome.alt[site])[is_false[site]]) == pytest.approx(0.5, abs=0.1)
    assert genome.variants(false_sites=True).record_count - genome.variants(false_sites=False).record_count == len(
        beads
    )


def test_each_read_is_a_piece_of_its_homolog_and_its_cigar_says_so(everything, fasta):
    with pysam.FastaFile(fasta) as file:
        reference = {name: file.fetch(name).upper() for name in file.references}
    homologs = {(name, side): list(bases) for name, bases in reference.items() for side in "12"}
    for record in records(everything / "truth.vcf"):
        assert reference[record.chrom][record.start : record.stop] == record.ref
        side = "12"[record.samples[0]["GT"].index(1)]
        homologs[record.chrom, side][record.start : record.stop] = [record.alts[0]] + [""] * (len(record.ref) - 1)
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


def test_the_table_is_what_gam_extract_finds_and_it_finds_the_indels_too(everything, fasta, tmp_path):
    def extracted(*options):
        arguments = (everything / "bams", "--vcf", everything / "variants.vcf", "--output", tmp_path / "found.tsv")
        succeed("gam-extract", *arguments, *options)
        return [line.split("\t")[:7] for line in (tmp_path / "found.tsv").read_text().splitlines()[1:]]

    table = [line.split("\t")[:7] for line in (everything / "observations.tsv").read_text().splitlines()[1:]]
    assert extracted() == table
    indels = [row for row in extracted("--indels", "--reference", fasta) if len(row[2]) != len(row[3])]
    assert np.mean([row[6] != "0" for row in indels]) > 0.3


def test_the_fastq_holds_the_reads_of_the_bam_as_sequenced(everything):
    expected = [
        (name, read.query_name, read.get_forward_sequence(), list(read.get_forward_qualities()))
        for name, read in alignments(everything)
    ]
    written = []
    for path in sorted(everything.glob("fastq/*")):
        with pysam.FastxFile(path) as fastq:
            written += [(path.name[:7], read.name, read.sequence, list(read.get_quality_array())) for read in fastq]
    assert written == expected
    assert {name for name, read in alignments(everything) if read.is_unmapped} == {"nup0008"}


def test_true_windows_hold_a_tubes_own_reads_and_not_its_background(tmp_path):
    options = ("--nups", 20, "--contigs", 2, "--length", 300_000, "--coverage", 0.02, "--true-windows", 20_000)
    succeed("gam-simulate", tmp_path / "clean", *options)
    succeed("gam-simulate", tmp_path / "noisy", *options, "--background", 20, "--leakage", 0.1)
    for table, endings in (("all", "12"), ("hap1", "1"), ("hap2", "2")):
        depth = Counter(
            (name, read.reference_name, read.reference_start // 20_000 * 20_000)
            for name, read in alignments(tmp_path / "clean")
            if read.query_name[-1] in endings
        )
        sliced, sequenced = (
            positive(tmp_path / f"noisy/windows/{kind}.{table}.20000.tsv") for kind in ("sliced", "sequenced")
        )
        assert {window for window, reads in depth.items() if reads > 3} <= sequenced
        assert len(sequenced & sliced & set(depth)) > 0.9 * len(sequenced) > 5


@pytest.mark.parametrize(("parents", "heterozygous"), [("inbred", 0), ("outbred", 1 / 6)])
def test_the_father_has_the_first_allele_and_the_mother_the_second(parents, heterozygous, tmp_path):
    succeed("gam-simulate", tmp_path, "--nups", 1, "--length", 100_000, "--no-bams", "--parents", parents)
    both = []
    for child, couple in zip(records(tmp_path / "truth.vcf"), records(tmp_path / "parents.vcf"), strict=True):
        father, mother = (couple.samples[name].alleles for name in ("FATHER", "MOTHER"))
        assert child.samples[0].alleles[0] in father and child.samples[0].alleles[1] in mother
        both.append(len(set(father)) == len(set(mother)) == 2)
    assert np.mean(both) == pytest.approx(heterozygous, rel=0.2)


def test_a_later_simulation_removes_all_of_an_earlier_one_but_never_its_own_input(tmp_path):
    small = ("--nups", 2, "--length", 1000)
    succeed("gam-simulate", tmp_path, *small, "--fastq", "--true-windows", 500, "--parents", "inbred")
    assert "this one replaces" in refusal("gam-simulate", tmp_path, "--reference", tmp_path / "reference.fa")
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
    ("text", "cause"), [(">a\nACGT\n", "has no contig of 1,000"), (">a\n" + "N" * 2000 + "\n", "too few A, C, G and T")]
)
def test_a_useless_reference_is_refused(text, cause, tmp_path):
    (tmp_path / "genome.fa").write_text(text)
    assert cause in refusal("gam-simulate", tmp_path / "new", "--reference", tmp_path / "genome.fa")
