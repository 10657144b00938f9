"""The realignment kernel, held against a plain sum over all alignments."""

import random
from functools import cache

import numpy as np
import pytest
from alignment_helpers import read, write_bam

from gam_tools.assays.conversion import STRAND_TAGS
from gam_tools.assays.haplotypes import LocalHaplotypes
from gam_tools.assays.sites import base_codes
from gam_tools.formats.alignments.file import AlignmentFile
from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.kernels import alleles, realign
from gam_tools.streams.source import Source
from helpers import write_vcf

BASE_ERROR, BASE_QUALITY = 0.01, "5"


def slow_likelihood(bases, haplotype, insertion, deletion, extension, error):
    """Every path of the pair hidden Markov model, up to the match that follows the window."""
    steps = {
        "M": {"M": 1 - insertion - deletion, "I": insertion, "D": deletion},
        "I": {"M": 1 - extension, "I": extension, "D": 0},
        "D": {"M": 1 - extension, "I": 0, "D": extension},
    }

    @cache
    def rest(bases, haplotype, state):
        total = 0 if bases or haplotype else steps[state]["M"]
        if bases and haplotype:
            emitted = 1 - error if bases[0] == haplotype[0] else error / 3
            total += steps[state]["M"] * emitted * rest(bases[1:], haplotype[1:], "M")
        if bases:
            total += steps[state]["I"] / 4 * rest(bases[1:], haplotype, "I")
        if haplotype:
            total += steps[state]["D"] * rest(bases, haplotype[1:], "D")
        return total

    return rest(bases, haplotype, "M")


def batch_of(folder, lines):
    (batch,) = AlignmentFile(Source(write_bam(folder / "r.bam", lines))).batches()
    return batch


def phred_odds(batch, start, ref, alt, rates, **options):
    """Of REF in each read, at one site whose window begins at `start` and has the bases `ref`."""
    count = len(batch)
    letters = np.concatenate([[*base_codes(bases.encode()), 0] for bases in (ref, ref, alt)])
    places = (0, len(ref) + 1, 2 * len(ref) + 2, len(letters))
    snv = len(ref) // 2 if len(ref) == len(alt) else 0
    window = np.array([(start, start + len(ref), snv, *places)], realign.WINDOW)
    pairs = (np.arange(count), np.zeros(count, np.int64))
    site = (np.array([start + len(ref) // 2]), np.zeros((1, 3), np.uint8))
    overlapping = (*pairs, np.ones(count, np.int64))
    cursors = alleles.aligned_alleles(batch.data, batch.offset, overlapping, *site, STRAND_TAGS)[4]
    rates = np.array([(*rates, 0.001, True)] * count, realign.RATES)
    reads = (batch.data, batch.offset, batch.end, rates, np.zeros(count, np.uint8))
    windows = (window, letters.astype(np.uint8), 0)
    with_ref, with_alt = realign.likelihoods(*reads, *pairs, cursors, *windows, **options).T
    return 10 * np.log10(with_ref / with_alt)


def slow_phred_odds(bases, ref, alt, rates, error=BASE_ERROR):
    with_ref, with_alt = (slow_likelihood(bases, allele, *rates, error) for allele in (ref, alt))
    return 10 * np.log10(with_ref / with_alt)


@pytest.mark.parametrize(
    ("bases", "cigar", "inside"),
    [
        ("TTACGTATT", "9M", "ACGTA"),
        ("TTACCGTATT", "4M1I5M", "ACCGTA"),
        ("CTTAGTATT", "1S3M1D5M", "AGTA"),
        ("TT=C=TATT", "9M", "ACGTA"),
        ("TTGACGTAGTT", "2M1I5M1I2M", "ACGTA"),
        ("TCGTTT", "1M2D3M1D2M", "CGT"),
    ],
)
def test_the_bases_over_the_window_are_realigned(tmp_path, bases, cigar, inside):
    batch = batch_of(tmp_path, [read("r", 1, bases, cigar, quality=BASE_QUALITY)])
    case = ("ACGTA", "ACTTTA", (0.05, 0.03, 0.3))
    assert phred_odds(batch, 2, *case) == pytest.approx([slow_phred_odds(inside, *case)], abs=0.01)


def misread(haplotype, gap_rate, rng):
    """The bases and CIGAR of a read. No error falls on the first or last base."""
    bases, cigar = haplotype[0], "M"
    for base in haplotype[1:-1]:
        if rng.random() < gap_rate:
            cigar += "D"
        else:
            bases += rng.choice("ACGT") if rng.random() < gap_rate else base
            cigar += "M"
        if rng.random() < gap_rate:
            bases, cigar = bases + rng.choice("ACGT"), cigar + "I"
    return bases + haplotype[-1], cigar + "M"


def noisy_reads(ref, alt, gap_rate, count):
    """Of both alleles in turn. ALT is as long as REF, or lacks bases in the middle."""
    rng, middle, deleted = random.Random(0), len(ref) // 2, len(ref) - len(alt)
    for number in range(count):
        haplotype = alt if number % 2 else ref
        left, left_cigar = misread(haplotype[:middle], gap_rate, rng)
        right, right_cigar = misread(haplotype[middle:], gap_rate, rng)
        operations = left_cigar + "D" * deleted * (number % 2) + right_cigar
        yield left + right, "".join(f"1{kind}" for kind in operations).replace("1M" * 25, "25M")


WINDOWS = {
    "snv": ("GATTACAGGCTC" + "A" + "TGCCGTAAGTCA", "GATTACAGGCTC" + "G" + "TGCCGTAAGTCA"),
    "between runs": ("GATTACAGAAAA" + "A" + "CCCCGTAAGTCA", "GATTACAGAAAA" + "C" + "CCCCGTAAGTCA"),
    "repeat": ("GATTACAGGCTG" + "CA" * 9 + "TGCCGTAAGT", "GATTACAGGCTG" + "CA" * 7 + "TGCCGTAAGT"),
}


@pytest.mark.parametrize("gap_rate", [0.001, 0.02, 0.06])
@pytest.mark.parametrize("window", WINDOWS)
def test_the_band_changes_no_quality_by_half_a_unit(tmp_path, window, gap_rate):
    case = (*WINDOWS[window], (gap_rate, gap_rate, 0.2))
    reads = list(noisy_reads(*WINDOWS[window], gap_rate, 15))
    batch = batch_of(tmp_path, [read("r", 1, *one, quality=BASE_QUALITY) for one in reads])
    expected = [slow_phred_odds(bases, *case) for bases, _ in reads]
    assert phred_odds(batch, 0, *case) == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize("window", ["snv", "between runs"])
@pytest.mark.parametrize("base_error", [0.01, 0.0025])
def test_a_clean_read_with_exact_flanks_is_judged_by_its_base(tmp_path, window, base_error):
    """At the highest gap rate that counts as clean, and down to the least error that it allows."""
    ref, alt, rates = *WINDOWS[window], (0.0049, 0.0049, 0.2)
    quality = chr(33 + round(-10 * np.log10(base_error)))
    lines = [read("r", 1, ref, quality=quality), read("a", 1, alt, "12=1X12=", quality=quality)]
    odds = phred_odds(batch_of(tmp_path, lines), 0, ref, alt, rates)
    assert odds == pytest.approx(10 * np.log10(3 / base_error - 3) * np.array([1, -1]), abs=0.03)
    expected = [slow_phred_odds(bases, ref, alt, rates, base_error) for bases in (ref, alt)]
    assert odds == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("window", WINDOWS)
def test_odds_depend_neither_on_the_processor_nor_on_the_other_reads(tmp_path, window):
    case = (*WINDOWS[window], (0.05, 0.03, 0.2))
    reads = noisy_reads(*WINDOWS[window], 0.05, 41)
    batch = batch_of(tmp_path, [read("r", 1, *one, quality=BASE_QUALITY) for one in reads])
    together = phred_odds(batch, 0, *case).tolist()
    assert phred_odds(batch, 0, *case, portable=True).tolist() == together
    assert [phred_odds(batch[np.array([row])], 0, *case)[0] for row in range(41)] == together


def test_error_rates_follow_the_gaps_of_each_read(tmp_path):
    noisy = read("noisy", 1, "A" * 11_000, "10M1I" * 999 + "11M", quality="!")
    long_gaps = read("long gaps", 1, "A" * 10_000, "10M2D" * 999 + "10M")
    batch = batch_of(tmp_path, [noisy, long_gaps, read("clean", 1, "A" * 9_000)])
    rates = realign.error_rates(batch.data, batch.offset)
    assert rates["insertion"] == pytest.approx([0.1, 0, 0], abs=0.002)
    assert rates["deletion"] == pytest.approx([0, 0.1, 0], abs=0.002)
    assert rates["extension"] == pytest.approx([0, 0.5, 0.2], abs=0.005)
    assert rates["has_qualities"].tolist() == [0, 1, 1]


def test_the_windows_of_lone_snvs_are_those_of_any_site(tmp_path):
    genome = "".join(random.Random(2).choices("ACGT", k=300))
    snvs = [3, 12, 13, 60, 61, 72, 73, 100, 102, 200, 288, 289, 300]
    alleles = {pos: f"{genome[pos - 1]} {'C' if genome[pos - 1] == 'A' else 'A'}" for pos in snvs}
    alleles[99] = f"{genome[98:101]} {genome[98]}"
    lines = "\n".join(f"chr1 {pos} {alleles[pos]} . GT 0/1" for pos in sorted(alleles))
    contig = read_variants(VcfFile(Source(write_vcf(tmp_path / "v.vcf", lines)))).contigs["chr1"]
    haplotypes = LocalHaplotypes(genome.encode(), contig, indels=True)
    every_site = np.arange(len(alleles))
    lone = every_site[haplotypes.is_lone_snv(every_site)]
    assert contig.sites.pos[lone].tolist() == [13, 60, 61, 72, 73, 200, 288]
    together = [
        (start, bytes(reference), [bytes(with_ref)], [bytes(with_alt)])
        for start, reference, with_ref, with_alt in zip(*haplotypes.snv_windows(lone), strict=True)
    ]
    assert together == list(haplotypes.windows(lone))
    (at_start,) = haplotypes.windows(every_site[:1])
    assert at_start.reference == base_codes(("N" * 10 + genome[:15]).encode()).tobytes()
