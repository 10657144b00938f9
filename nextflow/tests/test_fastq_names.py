"""Which FASTQ files are mates, and which are lanes of one tube."""

import json

import pytest

# The files, a sheet or none, and each tube's lanes.
UNDERSTOOD = {
    "illumina": (
        "A_S1_L001_R1_001.fq A_S1_L001_R2_001.fq A_S1_L002_R1_001.fq A_S1_L002_R2_001.fq "
        "A_S1_L002_I1_001.fq",
        None,
        {
            "A_S1": [
                "A_S1_L001_R1_001.fq+A_S1_L001_R2_001.fq",
                "A_S1_L002_R1_001.fq+A_S1_L002_R2_001.fq",
            ]
        },
    ),
    "chunks": (
        "A_R1_001.fq A_R1_002.fq Undetermined_S0_R1_001.fq",
        None,
        {"A": ["A_R1_001.fq", "A_R1_002.fq"]},
    ),
    "archive": (
        "SRR1_1.fq SRR1_2.fq SRR2.fq",
        None,
        {"SRR1": ["SRR1_1.fq+SRR1_2.fq"], "SRR2": ["SRR2.fq"]},
    ),
    "numbered tubes": (
        "t_1.fq t_2.fq t_3.fq",
        None,
        {f"t_{number}": [f"t_{number}.fq"] for number in (1, 2, 3)},
    ),
    "numbered mates": ("t_1_1.fq t_1_2.fq", None, {"t_1": ["t_1_1.fq+t_1_2.fq"]}),
    "plates": (
        "one/A.1.FASTQ two/A.1.FASTQ",
        None,
        {"one/A.1": ["A.1.FASTQ"], "two/A.1": ["A.1.FASTQ"]},
    ),
    "named": (
        "a.fq b.fq c.fq",
        "name,fastq_1,fastq_2\nX,c.fq,\nX,a.fq,b.fq",
        {"X": ["a.fq+b.fq", "c.fq"]},
    ),
    "with alignments": ("a.fq b.bam", "path,fastq_1\n,a.fq\nb.bam,", {"a": ["a.fq"], "b": None}),
    "as a note": ("b.bam", "path,fastq_1\nb.bam,deleted.fq", {"b": None}),
    "a folder": ("fastq_1/b.bam", "path\nfastq_1", {"b": None}),
}
REFUSED = {
    "lone second": ("A_R2.fq", None, "A_R2.fq has no mate"),
    "lone first": ("A_R1.fq A_R2.fq B_R1.fq", None, "B_R1.fq has no mate"),
    "unpacked too": ("A.fq A.fq.gz", None, "are named as the same reads"),
    "no bytes": ("A.fq.gz", None, "A.fq.gz is truncated: it has 0 bytes"),
    "own mate": ("a.fq", "fastq_1,fastq_2\na.fq,a.fq", "a.fq is given twice"),
    "only second": ("a.fq", "fastq_1,fastq_2\n,a.fq", "line 2: fastq_1 is empty"),
    "not gam": ("a.fq", "fastq_1,assay\na.fq,hic", "line 2: only GAM reads are aligned"),
    "folder": ("run/a.fq", "fastq_1\nrun", "run is a folder"),
}


@pytest.fixture(scope="module")
def outcomes(shared_launch):
    for case, (names, sheet, _) in (UNDERSTOOD | REFUSED).items():
        folder = shared_launch.folder / "cases" / case
        for path in (folder / name for name in names.split()):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
        if sheet:
            (folder / "sheet.csv").write_text(sheet)
    (shared_launch.folder / "a.vcf").touch()
    printed = shared_launch.succeed("--vcf", "a.vcf", script="tests/read_fastqs.nf", strict=True)
    assert "two/A.1.FASTQ are taken for two tubes" in printed
    return json.loads((shared_launch.folder / "outcomes.json").read_text())


@pytest.mark.parametrize("case", UNDERSTOOD)
def test_files_become_tubes(outcomes, case):
    assert outcomes[case] == UNDERSTOOD[case][2]


@pytest.mark.parametrize("case", REFUSED)
def test_files_that_make_no_tube_are_refused(outcomes, case):
    assert REFUSED[case][2] in outcomes[case]
