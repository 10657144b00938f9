"""A sheet in which one individual has parents by name, and the other by the pedigree."""

import gzip

from engine import gam_phase

from helpers import succeed

FATHER = "it's; $(dad)"
SHEET = f"individual,path,father,mother\nboth,bams,{FATHER},MOTHER\nlisted,bams,,\n"


def test_each_individual_is_phased_by_its_parents(launch):
    cross = launch.folder / "cross"
    design = "--contigs 2 --length 120000 --nups 30 --coverage 0.05 --parents outbred"
    succeed("gam-simulate", cross, *design.split())
    parents = cross / "parents.vcf"
    parents.write_text(parents.read_text().replace("\tFATHER", f"\t{FATHER}"))
    (cross / "family.ped").write_text("F SIM 0 MOTHER 0 0\n")
    (cross / "sheet.csv").write_text(SHEET)
    launch.succeed(
        *(
            "--input",
            "cross/sheet.csv",
            "--vcf",
            "cross/variants.vcf",
            "--truth",
            "cross/truth.vcf",
        ),
        *("--parents", "cross/parents.vcf", "--ped", "cross/family.ped", "--group_length", 50_000),
    )
    inputs = (cross / "bams", "--vcf", cross / "variants.vcf")
    words = (*inputs, "--parents", parents, "--mother", "MOTHER")
    assert launch.records("both") == gam_phase(*words, "--father", FATHER)
    assert launch.records("listed") == gam_phase(*words)
    phased = gzip.decompress((launch.results / "both.phased.vcf.gz").read_bytes())
    assert b"paternal|maternal" in phased
    assert float(launch.metrics("both")["right_parent_percent"]) > 98
    assert "Mendelian conflicts" in (launch.results / "both.report.html").read_text()
