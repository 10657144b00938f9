"""Corners of the VCF specification, and regions as samtools writes them."""

import pysam.bcftools
import pytest
from test_vcf import PAIR, PAIR_CALLS, PAIR_SITES, assigned, calls, refused, write_solution

from gam_tools.formats.vcf.file import VcfFile
from gam_tools.formats.vcf.reader import read_variants
from gam_tools.limits import MAX_POSITION
from gam_tools.model.regions import Regions
from gam_tools.streams.source import Source
from helpers import blocks, succeed, write_vcf


def with_header(path, records, *lines, samples="S"):
    text = write_vcf(path, records, samples).read_text()
    path.write_text(text.replace("#CHROM", "\n".join([*lines, "#CHROM"])))
    return path


@pytest.mark.parametrize(
    ("old", "is_phased", "new"),
    [
        ("0/1:r,a:r,a", True, "1|0:a,r:r,a:10:30"),
        ("1|0:a,r:r,a", True, "1|0:a,r:r,a:10:30"),
        ("|0/1:r,.:r,a", True, "1|0:.,r:r,a:10:30"),
        ("0/1:.:r,a", True, "1|0:.:r,a:10:30"),
        ("0/1", True, "1|0:.:.:10:30"),
        ("1|0:a,r:r,a", False, "0/1:r,a:r,a"),
        ("1/0:a,r:r,a", False, "1/0:a,r:r,a"),
        ("1|1:a,b:r,a", False, "1|1:a,b:r,a"),
    ],
)
def test_values_per_allele_follow_gt(old, is_phased, new, tmp_path):
    header = (
        '##FORMAT=<Type=String,Number=P,ID=X,Description="">',
        '##FORMAT=<ID=Y,Description=",Number=P,",Number=R>',
    )
    vcf = with_header(tmp_path / "v", f"{PAIR}1 30 A G . GT:X:Y {old}", *header)
    assert calls(assigned(vcf, PAIR_SITES + ", 30 A G -" * is_phased))[2].split()[1] == new


@pytest.mark.parametrize(
    ("genotypes", "expected"),
    [
        ("0|1:.,x 1|0:x,. 0|1:x,.", ["001"]),
        ("0|1:y,x 1|0:x,y 1|0:y,x", ["001"]),
        ("|1/0:x,. /0|1:.,x |0/1:x", ["110"]),
        ("0|1:x,x 1|0:x,x 0|1:y,y", ["01-", "--0"]),
        ("0|1:x,. 0|1:z,. 0|1:x,y 0|1:y,z", ["0001"]),
        ("0|1:x,y 0|1:y,z 0|1:z,x 0|1:w,.", ["---0"]),
        ("0|1:.,. 1|0:. 0/1:x,y", ["01-"]),
    ],
)
def test_psl_names_a_set_for_each_allele(genotypes, expected, tmp_path):
    records = "\n".join(
        f"1 {pos} A G . GT:PSL {call}" for pos, call in enumerate(genotypes.split(), 1)
    )
    assert (
        blocks(
            read_variants(VcfFile(Source(write_vcf(tmp_path / "v", records)))).contigs["1"].phasing
        )
        == expected
    )


@pytest.mark.parametrize(
    ("record", "types"),
    [
        ("GT:PS 1|1:HOMVAR 0/0", "String Integer"),
        ("GT:PS 0/1:. 0|1:PATMAT", "String Integer"),
        ("GT:PS 0|1:PATMAT 0|1:7", "Integer Integer"),
        ("GT:PS 1|1:99999999999 0/0", "String Integer"),
        ("GT:PS:PQ 0/1 0|1:7:35.77", "Integer Float"),
        ("GT:PQ 1|1:high 0|1:35.77", "Integer String"),
    ],
)
def test_undeclared_keys_get_a_type_that_holds_the_copied_values(record, types, tmp_path):
    vcf = write_vcf(tmp_path / "v", PAIR.replace("\n", " 0/0\n") + f"1 30 A G . {record}", "S T")
    output = tmp_path / "out.vcf"
    assigned(vcf, PAIR_SITES, "--sample", "S", "-o", output)
    assert [
        VcfFile(Source(output)).formats[key][b"Type"].decode() for key in (b"PS", b"PQ")
    ] == types.split()
    assert len(pysam.bcftools.view("-H", str(output)).splitlines()) == 3


@pytest.mark.parametrize(
    "line",
    [
        '##contig=<ID=1,note="a gap, length=5, here",length=100>',
        '##contig=<note="not, ID=2, but",ID=1,length=100>',
        r'##contig=<ID=1,note="a \"quote\", length=5> \\",length=100>',
        '##contig=<ID="1", length="100">',
    ],
)
def test_quoted_text_in_the_header_holds_no_keys(line, tmp_path):
    vcf = with_header(
        tmp_path / "v",
        PAIR,
        line,
        '##FORMAT=<Description="as, ID=PS, is",ID=X,Number=1,Type=String>',
    )
    assert VcfFile(Source(vcf)).lengths == {"1": 100}
    assert "##FORMAT=<ID=PS," in assigned(vcf)


@pytest.mark.parametrize("lost", range(1, 12))
def test_a_cut_inside_the_last_call_is_never_silent(lost, tmp_path):
    vcf = write_vcf(tmp_path / "v", PAIR.replace("GT 0/1", "GT:AD:DP 0/1:9,11:20"))
    vcf.write_bytes(vcf.read_bytes()[:-lost])
    if lost > len("20"):
        assert "line 4: is cut short" in refused(vcf)
    else:
        result = succeed("gam-assign", write_solution(tmp_path / "s", PAIR_SITES), "--vcf", vcf)
        assert result.stderr.count("was the file cut short?") == 1


def test_a_haploid_last_call_without_a_line_end_is_read(tmp_path):
    vcf = write_vcf(tmp_path / "v", f"{PAIR}MT 5 A G . GT 1")
    vcf.write_bytes(vcf.read_bytes().rstrip())
    assert calls(assigned(vcf)) == [*PAIR_CALLS, "GT 1"]


WHOLE = (0, MAX_POSITION)


@pytest.mark.parametrize(
    ("text", "picked"),
    [
        ("chr1,chr2", {"1": WHOLE, "2": WHOLE}),
        ("1, 2,", {"1": WHOLE, "2": WHOLE}),
        ("1:1,000-2,000,2", {"1": (1000, 2000), "2": WHOLE}),
        ("1:5-9,2:1,000-", {"1": (5, 9), "2": (1000, MAX_POSITION)}),
        ("1:5-9,200:1-3 2", {"1": (5, 9), "200": (1, 3), "2": WHOLE}),
        ("1:5-9,200", {"1": (5, 9200)}),
        ("{1}:5-9,{200}", {"1": (5, 9), "200": WHOLE}),
        ("{A:1}", {"A:1": WHOLE}),
        ("{A:1}:5-9,{b,c}", {"A:1": (5, 9), "b,c": WHOLE}),
        ("{A}:1", {"A": (1, MAX_POSITION)}),
        ("b,c:5-9", {"b,c": (5, 9)}),
    ],
)
def test_regions_take_commas_and_braces(text, picked):
    contigs, regions = ["1", "2", "200", "A", "A:1", "b,c"], Regions.parse(text)
    assert {name: regions.on(name) for name in contigs if regions.on(name)} == {
        name: [bounds] for name, bounds in picked.items()
    }
    assert regions.unknown(contigs) == []


def test_a_misspelt_region_in_a_list_is_named():
    assert Regions.parse("1,crh2:1-5,{x}").unknown(["1", "2"]) == ["crh2:1-5", "{x}"]
