"""Which haplotype comes first: the father's, or that of a phase set of the input."""

from functools import partial

import pytest
from parent_helpers import BOTH, HEADER_LINE, METHODS, calls, phase_trio, write_reads

from helpers import succeed


@pytest.fixture
def phase(tmp_path):
    return partial(phase_trio, tmp_path)


@pytest.mark.parametrize("method", METHODS)
def test_parents_phase_unseen_sites_and_reads_those_where_all_are_heterozygous(phase, method):
    father, mother = "1/1 0/1 0/0 0/1 0/1 1/1", "0/0 1/1 0/1 0/1 0/1 0/1"
    result = phase("--RA-- --RA-- --AR--", father, mother, *BOTH, "--method", method)
    assert calls(result.text) == "1|0 0|1 0|1 1|0 0/1 1|0"
    assert calls(result.text, "PS") == "1 1 1 1 . 1"
    assert result.text.count(HEADER_LINE) == 1


def test_either_parent_will_do(phase):
    trio = ("RA- AR-", "1/1 0/1 0/0", "0/1 1/1 1/1")
    assert calls(phase(*trio, "--father", "DAD").text) == "1|0 0|1 0|1"
    assert calls(phase(*trio, "--mother", "MUM").text) == "1|0 0|1 0|1"


def test_a_block_that_the_parents_cannot_orient_keeps_its_own_phase_set(phase):
    result = phase("AA--- RR---", "0/1 0/1 1/1 1/1 0/0", "0/1 0/1 0/1 0/0 1/1", *BOTH)
    assert calls(result.text) == "0|1 0|1 1|0 1|0 0|1"
    assert calls(result.text, "PS") == "100 100 1 1 1"


def test_reads_outvote_a_wrong_call_of_a_parent(phase):
    reads = "RRRRR AAAAA " * 4
    result = phase(reads, "1/1 1/1 0/0 1/1 1/1", "0/1 " * 5, *BOTH)
    assert calls(result.text) == "1|0 1|0 1|0 1|0 1|0"


def test_gq_sets_the_quality_and_settles_a_conflict(phase):
    father = "1/1:99 1/1:99 1/1:10 1/1:0 1/1:99 1/1:99"
    mother = "0/0:99 0/1:99 0/1:99 0/1:99 1/1:5 1/1:99"
    result = phase("AA----", father, mother, *BOTH, keys="GT:GQ")
    assert calls(result.text) == "1|0 1|0 1|0 0/1 1|0 0/1"
    assert calls(result.text, "PQ").split()[2] == "10"


def test_pq_covers_the_orientation(phase):
    reads, mother = "RRRR AAAA " * 5, "0/1 " * 4
    unsure = phase(reads, "1/1:15 0/1 0/1 0/1", mother, *BOTH, keys="GT:GQ")
    sure = phase(reads, "1/1:15 1/1:15 1/1:15 0/1", mother, *BOTH, keys="GT:GQ")
    assert calls(unsure.text) == calls(sure.text) == "1|0 1|0 1|0 1|0"
    assert max(map(int, calls(unsure.text, "PQ").split())) <= 15
    assert min(map(int, calls(sure.text, "PQ").split())) >= 25


@pytest.mark.parametrize("method", METHODS)
def test_reads_that_are_sure_of_a_switch_turn_nothing_over(phase, method):
    reads = ("R" * 20 + "A" * 20 + " " + "A" * 20 + "R" * 20 + " ") * 10
    father, mother = "1/1 1/1 0/1 1/1 " * 10, "0/1 " * 20 + "0/0 0/0 0/1 0/0 " * 5
    result = phase(reads, father, mother, *BOTH, "--method", method)
    assert calls(result.text).split() == ["0/1" if at in (18, 22) else "1|0" for at in range(40)]


def test_a_fathers_haploid_calls_on_x(phase):
    result = phase("AR-", "1 0 1", "0/1 0/1 ./.", *BOTH, contig="chrX")
    assert calls(result.text) == "1|0 0|1 1|0"


def test_missing_and_half_calls_say_nothing(phase):
    result = phase("AA----", "1/1 1|1 ./. . 1/. ./0", "0/1 " * 6, *BOTH)
    assert calls(result.text) == "1|0 1|0 0/1 0/1 0/1 0/1"


class TestGivenPhase:
    @pytest.mark.parametrize("method", METHODS)
    def test_a_block_keeps_the_orientation_of_its_largest_set(self, phase, method):
        child = "0|1:100 0|1:100 1|0:300 1|0:300 1|0:300 1|0:600 0|1:600 0/1 0/1"
        reads = "-RR------ -AA------ " * 3 + "-------AR " * 2
        nobody = "./. " * 9
        options = ("--use-phase", "--method", method)
        result = phase(reads, nobody, nobody, *options, child=child, keys="GT:PS")
        assert calls(result.text) == "1|0 1|0 1|0 1|0 1|0 1|0 0|1 0|1 1|0"
        assert HEADER_LINE not in result.text

    def test_the_parents_undo_a_switch_in_a_given_set(self, phase):
        child = "0|1 " * 25 + "1|0 " * 15
        result = phase("RR", "1/1 " * 40, "0/1 " * 40, *BOTH, "--use-phase", child=child)
        assert calls(result.text).split() == ["1|0"] * 40

    def test_the_parents_mend_a_single_site_of_a_given_set(self, phase):
        child = "0|1 " * 5 + "1|0 " + "0|1 " * 3
        result = phase("RR", "1/1 " * 9, "0/0 " * 9, *BOTH, "--use-phase", child=child)
        assert calls(result.text).split() == ["1|0"] * 9
        assert int(calls(result.text, "PQ").split()[5]) < 10

    def test_a_vcf_stays_phased_by_parent_only_while_its_phase_is_used(self, phase, tmp_path):
        vcf = tmp_path / "phased.vcf"
        vcf.write_text(phase("AA-", "1/1 1/1 0/1", "0/1 " * 3, *BOTH).text)
        words = (write_reads(tmp_path / "more.tsv", "AAR RRA"), "--vcf", vcf, "--sample", "KID")
        kept, anew = succeed("phase", *words, "--use-phase").text, succeed("phase", *words).text
        assert (calls(kept), kept.count(HEADER_LINE)) == ("1|0 1|0 0|1", 1)
        assert calls(kept, "PS") == "1 1 1"
        assert (calls(anew), anew.count(HEADER_LINE)) == ("0|1 0|1 1|0", 0)
