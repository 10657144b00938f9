"""The pipeline reads a sheet itself, and must find the files and names that the tools find."""

import gzip
import json

import pytest

from gam_tools.inputs import list_inputs

CLEAN = "path,assay,name\na.1.bam,gam,\na.2.bam,Hi-C,Zoë\none/A1.bam,,NA\ntwo/A1.bam,long,\n"
QUOTED_LINES = ['"' + line.replace(",", '", "') + '"\n' for line in CLEAN.splitlines()]
FILES = [
    "a.1.bam",
    "a.2.bam",
    "one/A1.bam",
    "one/A1.sam",
    "one/B1.dat",
    "two/A1.bam",
    "#1.bam",
    "x [1], *.bam",
    "$x.bam",
]
READABLE = {
    "clean": CLEAN.encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "excel": CLEAN.replace(",", ";").replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "marked": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "packed": gzip.compress(CLEAN.encode()),
    "quoted": "".join(QUOTED_LINES).encode(),
    "untidy": b"Plate 7\n# a path list\n\n Note , ASSAY , Path \n"
    b"x, gam , a.1.bam \n,,\n# a.2.bam\n,,two\\A1.bam\n\n",
    "joined": b"path,assay\na.1.bam,gam\nassay,path\nhic,a.2.bam\n",
    "odd paths": b'path\n#1.bam\n# no file\n"x [1], *.bam"\n',
    "folders": b"path,name\none,\ntwo,\n",
    "named folder": b"path,name\none,left\ntwo,right\n",
    "row names": b'"path","assay"\n"1","a.1.bam","gam"\n"2","a.2.bam","hic"\n',
}
REFUSED = {
    "no header": ("file\na.1.bam\n", "no header line names path"),
    "no rows": ("path\n", "lists no file"),
    "no path": ("path,assay\n,gam\n", "line 2: path is empty"),
    "bad assay": ("path,assay\na.1.bam,rna\n", "line 2: assay 'rna' is not one of gam, hic"),
    "long row": ("path,assay\na.1.bam,gam,x\n", "line 2: has 3 cells where the header has 2"),
    "twice": ("path\none\none/../one/A1.bam\n", "A1.bam is given twice"),
    "two vcfs": (
        "path,vcf\na.1.bam,a.vcf\na.2.bam,a.1.bam\n",
        "line 3: sample already has another vcf",
    ),
    "no owner": (
        "sample,path\nA,a.1.bam\n,a.2.bam\nB,two\n",
        "line 3: names no sample or individual",
    ),
    "one id": ("sample,path\nA#1,a.1.bam\nA/1,a.2.bam\n", "two individuals of the sheet would"),
    "dollar": ("path\n$x.bam\n", "has a dollar sign"),
}


@pytest.fixture(scope="module")
def outcomes(shared_launch):
    folder = shared_launch.folder
    for path in (folder / name for name in [*FILES, "a.vcf"]):
        path.parent.mkdir(exist_ok=True)
        path.write_text("@HD\tVN:1.6\n")
    faulty = {name: text.encode() for name, (text, _) in REFUSED.items()}
    for name, content in (READABLE | faulty).items():
        (folder / f"{name}.sheet").write_bytes(content)
    shared_launch.succeed("--vcf", "a.vcf", script="tests/read_sheets.nf", strict=True)
    return json.loads((folder / "outcomes.json").read_text())


@pytest.mark.parametrize("name", READABLE)
def test_a_sheet_means_what_it_means_to_the_tools(shared_launch, outcomes, name):
    inputs = list_inputs([shared_launch.folder / f"{name}.sheet"])
    rows = []
    for listed in inputs:
        assay = None if listed.assay is None else listed.assay.label
        rows.append([listed.name, assay, listed.source.path.name])
    assert outcomes[name] == {"sample": sorted(rows, key=lambda row: (row[0], row[2]))}


@pytest.mark.parametrize("name", REFUSED)
def test_a_faulty_sheet_is_refused_with_the_cause(outcomes, name):
    assert REFUSED[name][1] in outcomes[name]
