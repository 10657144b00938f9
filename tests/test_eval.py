import csv
import itertools
import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gam_tools.evaluation.accuracy import DISTANCES, compare
from gam_tools.model.phasing import Phasing
from helpers import SHARED, needs_shared, refusal, shell, succeed, write_vcf


def calls(letters, contig="chr1"):
    """VCF records, one every 100 bases.

    A letter names its site's block, in lower case for 0|1 and upper for 1|0; - is unphased.
    """
    records = ""
    for at, letter in enumerate(letters, 1):
        genotype = "0|1" if letter.islower() else "1|0"
        call = "0/1:." if letter == "-" else f"{genotype}:{ord(letter.lower())}"
        records += f"{contig} {100 * at} A G PASS GT:PS {call}\n"
    return records


def overall_metrics(*words):
    return json.loads(succeed("gam-eval", *words, "--json").stdout)["overall"]


@pytest.fixture
def measure(tmp_path):
    """The overall metrics of a phasing, given as VCF records or as the letters of `calls`."""

    def write(name, text):
        return write_vcf(tmp_path / name, text if " " in text else calls(text))

    def overall(phased, truth=None, *words):
        truth_words = ("--truth", write("truth.vcf", truth)) if truth else ()
        return overall_metrics(write("phased.vcf", phased), *truth_words, *words)

    return overall


def picked(metrics, names):
    return [metrics[name] for name in names.split()]


def test_completeness_of_blocks_side_by_side(measure):
    metrics = measure("aaaaBbccc-d")
    assert picked(metrics, "sites phased transitions phased_transitions") == [11, 9, 10, 6]
    assert picked(metrics, "blocks largest_block") == [3, 4]
    assert picked(metrics, "s50 n50 an50 n50_percent") == [3, 300, 300, 30]
    assert "switches" not in metrics


def test_phase_set_lists_of_vcf_4_4_are_blocks(measure):
    lists = ["|0|1:a,a", "|1|0:a,a", "/0|1:.,b", "|0|1:b,b", "|0|1:b,b"]
    records = [f"chr1 {at} A G . GT:PSL {call}" for at, call in enumerate(lists, 1)]
    metrics = measure("\n".join(records))
    assert picked(metrics, "phased blocks largest_block") == [5, 2, 3]


def test_a_comma_in_a_text_ps_is_part_of_its_label(measure):
    labels = ["run,1", "run,1", "run,2", "run,2"]
    records = [f"chr1 {at} A G . GT:PS 0|1:{label}" for at, label in enumerate(labels, 1)]
    assert measure("\n".join(records))["blocks"] == 2


def test_nested_blocks_count_their_bases_once(measure):
    metrics = measure("abcdbcda")
    assert picked(metrics, "blocks phased_transitions") == [4, 4]
    assert picked(metrics, "s50 n50 n50_percent an50") == [2, 700, 100, 150]


def test_perfect_chromosomes_score_100_percent_overall(measure):
    metrics = measure(calls("aaaaaa") + calls("aaa", "chr2"))
    assert picked(metrics, "s50_percent n50_percent an50_percent") == [100] * 3
    assert metrics["largest_block_percent"] == 100


@pytest.mark.parametrize(
    ("phased", "switches", "long_switches", "flips", "hamming"),
    [
        ("AAAAAAAA", 0, 0, 0, 0),
        ("aaaAaaaa", 2, 0, 1, 1),
        ("aaaAAAAA", 1, 1, 0, 3),
        ("aaAaAAAA", 3, 1, 1, 3),
        ("aaBBBaaa", 0, 0, 0, 0),
        ("aaaABbbb", 2, 2, 0, 2),
    ],
)
def test_errors_are_told_apart(measure, phased, switches, long_switches, flips, hamming):
    metrics = measure(phased, "tttttttt")
    assert picked(metrics, "switches long_switches flips") == [switches, long_switches, flips]
    assert metrics["hamming"] == hamming


def test_breaks_cost_only_in_the_adjusted_and_global_measures(measure):
    metrics = measure("aaaaaaBB-", "ttttttttt")
    assert picked(metrics, "switch_percent hamming_percent") == [0, 0]
    assert picked(metrics, "adjusted_switch_percent global_agreement_percent") == [12.5, 75]


def test_nothing_is_compared_across_the_blocks_of_the_truth(measure):
    metrics = measure("aaaAAA", "tttuuu")
    assert picked(metrics, "compared_transitions switches global_agreement_percent") == [4, 0, 100]


GAP = st.sampled_from([0, 1, 999, 1000, 10**5, 10**8])
HAPLOTYPE, BLOCK = st.integers(-1, 1), st.integers(0, 2)
SITE = st.tuples(GAP, HAPLOTYPE, BLOCK, HAPLOTYPE, BLOCK)  # in the phasing, then in the truth


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.lists(SITE, min_size=1, max_size=25))
def test_comparison_equals_the_obvious_one(sites):
    gap, haplotype, label, true_haplotype, true_label = np.array(sites).T
    pos, blocks = 1 + np.cumsum(gap), {}
    agreement = haplotype * true_haplotype
    for site in np.flatnonzero(agreement):
        blocks.setdefault((label[site], true_label[site]), []).append((pos[site], agreement[site]))
    pairs, right = np.zeros((2, len(DISTANCES) + 1), int)
    for block in blocks.values():
        for (left, one), (far, other) in itertools.combinations(block, 2):
            at = sum(far - left > distance for distance in DISTANCES.values())
            pairs[at] += 1
            right[at] += one == other
    signs = [[sign for _, sign in block] for block in blocks.values()]
    phasing = Phasing.of_blocks(haplotype, label)
    truth = Phasing.of_blocks(true_haplotype, true_label)
    result = compare(pos, phasing, truth)
    assert (result.pairs.tolist(), result.right_pairs.tolist()) == (pairs.tolist(), right.tolist())
    assert result.switches == sum(np.count_nonzero(np.diff(block)) for block in signs)
    assert result.hamming == sum(min(block.count(1), block.count(-1)) for block in signs)


def test_a_truth_may_be_written_another_way(measure):
    phased = """
        chr1 100 A G PASS GT 0|1
        chr1 100 A AT PASS GT 1|0
        chr1 300 A C,T PASS GT 1|2
        chr1 400 A G . GT 0|1
    """
    truth = """
        1 100 A AT . GT:PS 1|0:PATMAT
        1 100 a g . GT:PS 0|1:PATMAT
        1 300 A T,C . GT:PS 2|1:PATMAT
        1 400 A T . GT:PS 1|0:PATMAT
    """
    assert picked(measure(phased, truth), "compared_sites switches") == [3, 0]


def test_a_filtered_site_counts_only_if_phased(measure):
    metrics = measure("""
        c 1 A G PASS GT 0|1
        c 2 A G Low GT 0|1
        c 3 A G Low GT 0/1
        c 4 A G PASS GT 1|1
    """)
    assert picked(metrics, "sites phased") == [2, 2]
    assert measure("c 1 A G Low GT 0|1\nc 2 A G Low GT 0|1")["phased"] == 2


def test_a_region_limits_every_measure(measure):
    metrics = measure("AAaaaa", "tttttt", "--region", "1:300-600")
    assert picked(metrics, "sites phased switches adjusted_switch_percent") == [4, 4, 0, 0]


def test_an_unphased_file_scores_nothing(measure):
    metrics = measure("---", "ttt")
    assert picked(metrics, "phased blocks n50") == [0, 0, 0]
    assert picked(metrics, "switch_percent adjusted_switch_percent") == [None, 50]


def test_the_truths_sample_is_found_by_name_or_chosen(tmp_path):
    records = "c 1 A G . GT 0|1 0|1\nc 2 A G . GT 0|1 1|0"
    phased = write_vcf(tmp_path / "p.vcf", records, "007 B")
    truth = write_vcf(tmp_path / "t.vcf", records, "X 007")
    words = (phased, "--truth", truth, "--sample")
    assert overall_metrics(*words, "007")["switches"] == 1
    assert overall_metrics(*words, "007", "--truth-sample", "X")["switches"] == 0
    error = refusal("gam-eval", *words, "B")
    assert "t.vcf: has no sample B; choose one with --truth-sample: X, 007" in error


@pytest.mark.parametrize(
    ("truth", "cause"),
    [
        (calls("---"), "cannot serve as a truth"),
        (calls("---tt"), "another sample or build"),
        (calls("ttt", "X"), "no contig"),
    ],
    ids=["unphased", "other sites", "other contig"],
)
def test_a_useless_truth_is_refused(tmp_path, truth, cause):
    phased = write_vcf(tmp_path / "p.vcf", calls("aaa"))
    assert cause in refusal("gam-eval", phased, "--truth", write_vcf(tmp_path / "t.vcf", truth))


def test_a_pipe_gives_a_table_with_the_values_of_the_json(tmp_path):
    phased = write_vcf(tmp_path / "p.vcf", calls("aaAa-a") + calls("-", "chr2"))
    truth = write_vcf(tmp_path / "t.vcf", calls("tttttt"))
    succeed("gam-eval", phased, "--truth", truth, "--output", tmp_path / "m.json")
    content = json.loads((tmp_path / "m.json").read_text())
    piped = shell("gzip <p.vcf | gam-eval --truth t.vcf --threads 2", tmp_path)
    table = {}
    for row in csv.DictReader(piped.text.splitlines(), delimiter="\t"):
        contig = row.pop("chrom")
        table[contig] = {name: None if text == "NA" else float(text) for name, text in row.items()}
    assert table == content["contigs"] | {"all": content["overall"]}


@needs_shared
def test_real_phasings_score_as_the_independent_scorer_says():
    phased, truth = SHARED / "data/hic/blocks.vcf.gz", SHARED / "data/hic/truth.vcf.gz"
    scorer = [sys.executable, "-B", SHARED / "yardstick/score.py", phased, truth]
    theirs = json.loads(subprocess.check_output(scorer))
    ours = overall_metrics(phased, "--truth", truth)
    expected = picked(theirs, "phased blocks switches")
    assert picked(ours, "compared_sites blocks switches") == expected
