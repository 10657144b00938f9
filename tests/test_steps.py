"""The tools together: pipes, files, one command and the Python API."""

import gzip
import json

import pytest

import gam_tools
from helpers import refusal, shell, succeed, vcf_records, write_vcf


@pytest.fixture(scope="module")
def phased(simulated, tmp_path_factory):
    path = tmp_path_factory.mktemp("steps") / "phased.vcf"
    inputs = simulated / "bams", "--vcf", simulated / "variants.vcf"
    succeed("gam-phase", *inputs, "--window-size", 200, "-o", path)
    return path


def test_pipes_give_the_records_of_gam_phase(simulated, phased):
    pipeline = """gam-extract bams --vcf variants.vcf | gam-evidence --window-size 200 \
        | gam-phase-window | gam-merge | gam-assign --vcf variants.vcf"""
    result = shell(pipeline, simulated)
    assert result.status == 0, result.stderr
    assert vcf_records(result.text) == vcf_records(phased.read_text())
    assert sum("|" in record for record in vcf_records(result.text)) > 500


def test_files_split_by_contig_and_shard_give_them_too(simulated, phased, tmp_path):
    vcf, records = simulated / "variants.vcf", []
    seen, evidence, solution = tmp_path / "seen", tmp_path / "evidence", tmp_path / "solution"
    succeed("gam-extract", simulated / "bams", "--vcf", vcf, "-o", seen)
    for contig in ("chr1", "chr2"):
        succeed("gam-evidence", seen, "--region", contig, "--window-size", 200, "-o", evidence)
        for shard in "123":
            succeed("gam-phase-window", evidence, "--shard", f"{shard}/3", "-o", tmp_path / shard)
        succeed("gam-merge", *(tmp_path / shard for shard in "312"), "-o", solution)
        assigned = succeed("gam-assign", solution, "--vcf", vcf, "--region", contig)
        records += vcf_records(assigned.text)
    assert records == vcf_records(phased.read_text())


def test_the_api_gives_them_too_with_counts_that_add_up(simulated, phased, tmp_path):
    output, truth = tmp_path / "api.vcf.gz", simulated / "truth.vcf"
    inputs = str(simulated / "bams"), simulated / "variants.vcf"
    fates = gam_tools.phase(*inputs, output, window_size=200, threads=2)
    records = vcf_records(gzip.decompress(output.read_bytes()).decode())
    assert records == vcf_records(phased.read_text())
    assert fates["phased"] == sum("|" in record for record in records)
    assert sum(fates.values()) == len(records)
    metrics = gam_tools.evaluate(output, truth)
    assert metrics == json.loads(succeed("gam-eval", phased, "--truth", truth, "--json").text)
    assert metrics["overall"]["hamming_percent"] < 5


def test_the_api_takes_names_as_a_list_or_as_the_tool_does(simulated, tmp_path):
    def fates(exclude):
        inputs = simulated / "observations.tsv", simulated / "variants.vcf"
        return gam_tools.phase(*inputs, tmp_path / "out", method="neighbour", exclude=exclude)

    names = [f"nup{number:04}" for number in range(1, 40)]
    assert fates(",".join(names)) == fates(names) != fates([])


def test_the_api_takes_numbers_and_regions_as_python_spells_them(simulated, tmp_path):
    files = simulated / "observations.tsv", simulated / "variants.vcf", tmp_path / "out"
    expected = gam_tools.phase(*files, method="graph", window_size=100, region="chr1 chr2")
    fates = gam_tools.phase(*files, method="graph", window_size=1e2, region=["chr1", "chr2"])
    assert fates == expected
    with pytest.raises(gam_tools.UsageError, match="window_size takes a whole number"):
        gam_tools.phase(*files, window_size="100")


def test_the_api_never_writes_over_a_file_that_a_sheet_lists(simulated, tmp_path):
    listed, sheet = tmp_path / "seen.tsv", tmp_path / "sheet.csv"
    content = (simulated / "observations.tsv").read_bytes()
    listed.write_bytes(content)
    sheet.write_text("path\nseen.tsv\n")
    with pytest.raises(gam_tools.UsageError, match="also an input"):
        gam_tools.phase(sheet, simulated / "variants.vcf", listed, method="neighbour")
    assert listed.read_bytes() == content


def test_the_api_refuses_what_the_tool_refuses(simulated, tmp_path):
    vcf, genome = simulated / "variants.vcf", tmp_path / "genome.fa"
    with pytest.raises(TypeError, match="min_qual"):
        gam_tools.phase([simulated / "bams"], vcf, tmp_path / "out", min_qual=3)
    with pytest.raises(gam_tools.UsageError, match="also an input"):
        gam_tools.phase([simulated / "bams"], vcf, vcf)
    with pytest.raises(gam_tools.UsageError, match="also an input"):
        gam_tools.phase([simulated / "bams"], vcf, genome, reference=genome)
    with pytest.raises(gam_tools.UsageError, match="need --panel"):
        gam_tools.phase([simulated / "bams"], vcf, tmp_path / "out", genetic_map=tmp_path / "map")
    with pytest.raises(gam_tools.DataError, match="missing"):
        gam_tools.phase([tmp_path / "missing"], vcf, tmp_path / "out")
    assert not list(tmp_path.iterdir())


@pytest.fixture
def two_blocks(tmp_path):
    """Sites 1 to 3 and 4 to 5 are linked, site 3 by one NuP only.

    Site 6 is seen alone, 7 never, and 8 fails FILTER.
    """
    records = [f"1 {site}00 A G {'q10' if site == 8 else '.'} GT 0/1" for site in range(1, 9)]
    nups = ["RAR", "RA", "AR", "AR", "---RR", "---AA", "-----R", "R------R"]
    rows = [
        f"1\t{site}00\tA\tG\tn{nup}\t{int(letter == 'R')}\t{int(letter == 'A')}\n"
        for nup, letters in enumerate(nups)
        for site, letter in enumerate(letters, 1)
        if letter != "-"
    ]
    header = "chrom\tpos\tref\talt\tmolecule\tref_count\talt_count\n"
    (tmp_path / "seen.tsv").write_text(header + "".join(rows))
    return tmp_path / "seen.tsv", "--vcf", write_vcf(tmp_path / "v.vcf", "\n".join(records))


def calls(result):
    return [":".join(record.split("\t")[9].split(":")[:2]) for record in vcf_records(result.text)]


def test_every_site_is_accounted_for(two_blocks):
    result = succeed("gam-phase", *two_blocks)
    assert calls(result) == ["0|1:100", "1|0:100", "0|1:100", "0|1:400", "0|1:400", *["0/1"] * 3]
    assert result.stderr.endswith(
        "phased 5 of 8 heterozygous sites in 2 blocks; left 1 not seen by any molecule, "
        "1 seen but not linked surely to another site, 1 failing FILTER\n"
    )


def test_main_block_only_leaves_the_other_blocks_unphased(two_blocks):
    result = succeed("gam-phase", *two_blocks, "--main-block-only")
    assert calls(result) == ["0|1:100", "1|0:100", "0|1:100", *["0/1"] * 5]
    assert "2 outside the main block" in result.stderr


def test_min_quality_leaves_weaker_sites_unphased(two_blocks):
    result = succeed("gam-phase", *two_blocks, "--min-quality", 22)
    assert calls(result)[:3] == ["0|1:100", "1|0:100", "0/1"]
    assert "below --min-quality" in result.stderr
    unfiltered = succeed("gam-phase", *two_blocks, "--min-quality", 22, "--method", "graph")
    assert "--min-quality is ignored" in unfiltered.stderr
    assert calls(unfiltered) == calls(succeed("gam-phase", *two_blocks, "--method", "graph"))


def test_a_run_that_phases_nothing_fails_and_says_why(two_blocks, tmp_path):
    message = refusal("gam-phase", *two_blocks, "--region", "1:550-750", "-o", tmp_path / "out.vcf")
    assert "nothing was phased" in message
    assert "1 seen but not linked" in message
    assert not (tmp_path / "out.vcf").exists()


def test_the_nup_table_counts_each_nup(two_blocks, tmp_path):
    succeed("gam-phase", *two_blocks, "--nup-table", tmp_path / "nups.tsv")
    lines = (tmp_path / "nups.tsv").read_text().splitlines()
    header, first, *rest = (line.split("\t") for line in lines)
    assert dict(zip(header, first, strict=True)) == {
        "nup": "n0",
        "reads": "3",
        "sites": "3",
        "both_alleles_percent": "0",
        "compared_pairs": "0",
        "disagreement_percent": "NA",
        "weight": "1",
        "flagged": "0",
    }
    assert len(rest) == 7
