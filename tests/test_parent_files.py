"""The parents' calls in another VCF, and their names in a pedigree."""

import pytest
from parent_helpers import calls, write_reads, write_trio

from helpers import refusal, succeed, write_vcf


class TestAnotherVcf:
    CHILD = """
        chr1 100 A G PASS GT 0/1
        chr1 200 A G PASS GT 0/1
        chr1 300 A G,T PASS GT 1/2
        chr1 400 A G PASS GT 0/1
        chr1 500 CA C PASS GT 0/1
        chr1 600 A G PASS GT 0/1
        chr1 700 A G PASS GT 0/1
        chr1 800 A G PASS GT 0/1
        chr1 900 A G PASS GT 0/1
        chr1 1000 A G PASS GT 0/1
    """
    STRAINS = """
        1 100 A G PASS GT 1/1 0/0
        1 200 a c,g PASS GT 0/0 2/2
        1 300 A T PASS GT 1/1 0/0
        1 300 A G PASS GT 0/0 1/1
        1 398 CCAT CCGT PASS GT 1/1 0/0
        1 500 CAA CA,C PASS GT 1/1 0/0
        1 600 A . PASS GT 0/0 ./.
        1 700 A G LowQual GT 1/1 0/0
        1 800 A C PASS GT 1/1 ./.
        1 1000 A G,T PASS GT 2/2 ./.
    """
    OTHER_BUILD = "\n".join(f"1 {100 * site} T C PASS GT 1/1" for site in range(1, 11))

    @pytest.fixture
    def words(self, tmp_path):
        child, strains = write_vcf(tmp_path / "f1.vcf", self.CHILD), tmp_path / "strains.vcf"
        write_vcf(strains, self.STRAINS, "CAST 129")
        return write_reads(tmp_path / "reads.tsv", "AR"), "--vcf", child, "--parents", strains

    def test_variants_are_matched_however_they_are_written(self, words):
        result = succeed("phase", *words, "--father", "CAST", "--mother", "129")
        assert calls(result.text) == "1|0 0|1 2|1 1|0 1|0 0|1 0/1 0/1 0/1 0/1"

    def test_absence_means_ref_only_if_the_user_says_so(self, words):
        result = succeed("phase", *words, "--father", "CAST", "--parents-absent-as-ref")
        assert calls(result.text).split()[6:] == ["0/1", "0/1", "0|1", "0/1"]

    def test_an_unknown_name_is_refused_with_those_that_there_are(self, words):
        message = refusal("phase", *words, "--father", "PWK")
        assert "strains.vcf: has no sample PWK; it has CAST, 129" in message

    @pytest.mark.parametrize(
        ("records", "header", "cause"),
        [
            (OTHER_BUILD, "", "different genome builds"),
            ("1 150 A G PASS GT 1/1", "", "shares no variant"),
            ("2 100 A G PASS GT 1/1", "##contig=<ID=2>", "shares no contig"),
            ("1 100 A G PASS GT 1-Jan", "", "is not a genotype"),
            ("1 100 A G PASS GT", "", "columns"),
        ],
    )
    def test_a_file_that_does_not_fit_is_refused(self, words, records, header, cause):
        write_vcf(words[-1], records, "CAST", header)
        message = refusal("phase", *words, "--father", "CAST")
        assert "strains.vcf" in message
        assert cause in message


class TestPedigree:
    @pytest.fixture
    def words(self, tmp_path):
        vcf = write_trio(tmp_path / "trio.vcf", "1/1 0/1 0/1", "0/1 0/0 1/1")
        reads = write_reads(tmp_path / "reads.tsv", "AA")
        return reads, "--vcf", vcf, "--sample", "KID", "--ped", tmp_path / "t.ped"

    @pytest.mark.parametrize(
        ("text", "expected"),
        [
            ("F DAD 0 0 1 -9\nF KID DAD MUM 2 -9\n", "1|0 1|0 0|1"),
            ("# a family\nF\tKID\tDAD\tMUM\t0\t0\r\n", "1|0 1|0 0|1"),
            ("#IID\tPAT\tMAT\tSEX\nKID\tDAD\tMUM\tNA\n", "1|0 1|0 0|1"),
            ("F KID DAD 0 2 0\n", "1|0 1|0 0/1"),
            ("F KID DAD UNSEQUENCED 2 0\n", "1|0 1|0 0/1"),
        ],
    )
    def test_it_names_the_parents(self, words, text, expected):
        words[-1].write_text(text)
        assert calls(succeed("phase", *words).text) == expected

    @pytest.mark.parametrize(
        ("text", "cause"),
        [
            ("F OTHER DAD MUM 2 0\n", "has no individual KID; it has OTHER"),
            ("F KID 0 0 2 0\n", "line 1: names no parent of KID"),
            ("F KID DAD DAD 2 0\n", "as both parents"),
            ("F KID DAD MUM 2 0\nG KID MUM DAD 2 0\n", "line 2: lists KID again"),
            ("F KID PAPA MAMA 2 0\n", "has no sample PAPA; it has KID, DAD, MUM"),
            ("KID DAD MUM\n", "is not a pedigree"),
        ],
    )
    def test_one_that_does_not_is_refused(self, words, text, cause):
        words[-1].write_text(text)
        assert cause in refusal("phase", *words)

    @pytest.mark.parametrize(
        "options",
        [["--father", "KID"], ["--father", "DAD", "--mother", "DAD"], ["--parents-absent-as-ref"]],
    )
    def test_options_that_make_no_sense_are_refused(self, words, options):
        assert "father" in refusal("phase", *words[:-2], *options)
