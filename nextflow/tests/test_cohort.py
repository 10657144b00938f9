"""One run with two individuals, three assays, a panel, awkward names and every optional step."""

import shutil

import pysam
import pytest
from engine import gam_phase, table
from synthetic_panel import write_panel
from synthetic_reads import write_bulk_bam, write_hic_bam

from helpers import succeed

NAME = "a'; b $(c)"
SCAFFOLDS = 2000
SHEET = f"""\
Experiments of 2024
Sample;Individual;Path;Assay;Name;Truth;Notes
HG002#1;;plate1;;;truth.vcf;Zoë
HG002#1;;plate2;GAM;;;
HG002#1;;"odd; (1) ""x"".bam";gam;"{NAME}";;
HG002#1;;hic.bam;Hi-C;;;
HG002#1;;bulk.dat;paired;;;
;;;;;;
007;second;simulated/observations.tsv;;;;
"""
CONFIG = "process { withName: GAM_ASSIGN { ext.args = '--main-block-only' } }\n"


def cohort_vcf(data):
    """Two samples with short phase sets on chr1, then a chromosome and scaffolds without reads."""
    lines = []
    truth = (data / "truth.vcf").read_text().splitlines()
    for number, line in enumerate(truth):
        *site, _, call = line.split("\t") if not line.startswith("##") else [line, "", ""]
        if line.startswith("#"):
            lines.append("\t".join([*site, "FORMAT", "HG002#1", "007"]) if call else line)
        else:
            call = f"{call[:3]}:{number // 10}" if site[0] == "chr1" else "0/1:."
            lines.append("\t".join([*site, "GT:PS", call, call]))
    scaffolds = [(f"scaffold{number}", 10) for number in range(SCAFFOLDS)]
    unseen = [("unseen", 100), ("unseen", 150_000), *scaffolds]
    lines += [f"{contig}\t{pos}\t.\tA\tG\t.\tPASS\t.\tGT\t0/1\t0/1" for contig, pos in unseen]
    (data / "cohort.vcf").write_text("\n".join(lines) + "\n")


@pytest.fixture(scope="module")
def cohort(shared_launch):
    data = shared_launch.folder / "data"
    simulated = data / "simulated"
    design = "--contigs 2 --length 120000 --nups 41 --coverage 0.05"
    succeed("gam-simulate", simulated, *design.split())
    odd, *bams = sorted((simulated / "bams").glob("*.bam"))
    shutil.copy(odd, data / 'odd; (1) "x".bam')
    for number, bam in enumerate(bams):
        plate = data / f"plate{number % 2 + 1}"
        plate.mkdir(exist_ok=True)
        shutil.copy(bam, plate / f"A{number // 2}.bam")
    truth, reference = shutil.copy(simulated / "truth.vcf", data), simulated / "reference.fa"
    write_hic_bam(data / "hic.bam", truth, reference, pairs=2000)
    write_bulk_bam(data / "bulk.dat", truth, reference, depth=2)
    (data / "panel").mkdir()
    write_panel(truth, data / "panel/all.vcf", data / "map.txt")
    cohort_vcf(data)
    (data / "sheet.csv").write_text(SHEET, encoding="utf-16", newline="\r\n")
    (data / "user.config").write_text(CONFIG)
    shared_launch.succeed(
        *("-c", "data/user.config", "--input", "data/sheet.csv", "--vcf", "data/cohort.vcf"),
        *("--use_phase", "--panel", "data/panel", "--genetic_map", "data/map.txt"),
        *("--batch_size", 25, "--group_length", 100_000),
        *("--haplotag", "--segregate", "--resolution", "10000,20000", "--copynumber", "--contacts"),
        *("--exclude", "plate2/A19", "--npmi", "chr1"),
    )
    return shared_launch


def expected(data, sample, sheet):
    (data / "individual.csv").write_text(sheet)
    return gam_phase(
        *(data / "individual.csv", "--vcf", data / "cohort.vcf", "--sample", sample),
        *("--panel", data / "panel", "--genetic-map", data / "map.txt"),
        *("--use-phase", "--main-block-only", "--exclude", "plate2/A19"),
    )


def test_each_individual_gets_the_records_of_gam_phase(cohort):
    data, (_, header, *rows) = cohort.folder / "data", SHEET.splitlines(keepends=True)
    assert cohort.records("second") == expected(data, "007", header + rows[-1])
    assert cohort.records("HG002_1") == expected(data, "HG002#1", "".join([header, *rows[:-1]]))


def test_files_go_in_batches_and_scaffolds_in_groups(cohort):
    tasks = cohort.tasks("COMPLETED")
    assert tasks["GAM_EXTRACT"] == 4 + 1  # no assay, gam, hic and paired; and the table
    assert tasks["GAM_ASSIGN"] == 2 * 4


def test_contigs_without_evidence_pass_through(cohort):
    unseen = [record for record in cohort.records("second") if not record.startswith("chr")]
    assert len(unseen) == 2 + SCAFFOLDS
    assert all(record.endswith("GT\t0/1\t0/1") for record in unseen)


def test_only_the_individual_with_a_truth_is_compared(cohort):
    assert float(cohort.metrics("HG002_1")["global_agreement_percent"]) > 90
    assert "switches" not in cohort.metrics("second")


def test_nups_are_named_as_by_gam_phase(cohort):
    columns = table(cohort.results / "segregate/HG002_1.gam/segregation.hap1.10000.tsv")[0]
    names = {NAME, *(f"plate{plate}/A{well}" for plate in (1, 2) for well in range(20))}
    assert set(columns) == {"chrom", "start", "stop", *names} - {"plate2/A19"}
    assert (cohort.results / "segregate/HG002_1.gam/npmi.10000.png").exists()
    tubes = table(cohort.results / "segregate/HG002_1.gam/tubes.tsv")
    assert NAME in {row["nup"] for row in tubes}


def test_each_optional_step_gets_its_assays(cohort):
    tagged = sorted((cohort.results / "haplotag").glob("*/**/*.bam"))
    assert len(tagged) == 41 + 2
    with pysam.AlignmentFile(str(cohort.results / "haplotag/HG002_1.hic/hic.bam")) as reads:
        assert {read.get_tag("HP") for read in reads if read.has_tag("HP")} == {1, 2}
    assert table(cohort.results / "copynumber/HG002_1.paired.copynumber.tsv")
    assert table(cohort.results / "contacts/HG002_1.contacts.tsv")
    assert not list(cohort.results.glob("*/second.gam*"))  # a table holds no reads
