"""Strand-seq cells with no regions given."""

from engine import gam_phase
from synthetic_strandseq import Experiment


def test_cells_share_one_task_whose_findings_are_published(launch):
    data = launch.folder / "data"
    design = {"length": 200_000, "site_spacing": 500, "cells": 10, "fragments": 800, "inversion_lengths": (2e4, 2e4)}
    Experiment(**design, homozygous=1).write(data)
    options = "--vcf", data / "variants.vcf", "--assay", "strandseq"
    launch.succeed("--bams", data / "cells", *options, "--batch_size", 3, "--report", "false", strict=True)
    assert launch.tasks("COMPLETED")["GAM_EXTRACT"] == 1
    assert launch.records("sample") == gam_phase(data / "cells", *options)
    assert (launch.results / "strandseq/sample.inversions.bed").read_text().split()[3::4] == ["homozygous"]
    assert "\tcell" in (launch.results / "strandseq/sample.wc_regions.bed").read_text()
