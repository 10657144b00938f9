"""Strand-seq cells with no regions given."""

from engine import gam_phase
from synthetic_strandseq import Experiment


def test_cells_share_one_task_whose_findings_are_published(launch):
    data = launch.folder / "data"
    design = {"length": 200_000, "site_spacing": 500, "cells": 10, "fragments": 800}
    Experiment(**design, inversion_lengths=(2e4, 2e4), homozygous=1).write(data)
    options = "--vcf", data / "variants.vcf", "--assay", "strandseq"
    running = "--batch_size", 3, "--report", "false"
    launch.succeed("--bams", data / "cells", *options, *running, strict=True)
    assert launch.tasks("COMPLETED")["GAM_EXTRACT"] == 1
    assert launch.records("sample") == gam_phase(data / "cells", *options)
    inversions = (launch.results / "strandseq/sample.inversions.bed").read_text().splitlines()
    assert [line.split()[3] for line in inversions] == ["homozygous"]
    assert "\tcell" in (launch.results / "strandseq/sample.wc_regions.bed").read_text()
