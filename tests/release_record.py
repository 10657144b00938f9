"""What a release offers to programs: its names, and what its commands and functions give.

`python tests/release_record.py` records the installed release in tests/frozen/VERSION.
test_interface.py holds each later version to every such record.
"""

import gzip
import inspect
import json
import re
import shlex
import shutil
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from platforms import (
    NEXTFLOW,
    PROJECT,
    TOOLS,
    Wrapper,
    choices_of,
    declarations,
    elements_of,
    pipeline_parameters,
)
from synthetic_panel import write_panel
from synthetic_reads import write_bulk_bam, write_hic_bam

import gam_tools
from helpers import command, succeed

FROZEN = PROJECT / "tests/frozen"
USES = Path(__file__).with_name("release_uses.txt")


def python_names():
    for name in gam_tools.__all__:
        yield f"python {name}"
        member = getattr(gam_tools, name)
        if inspect.isclass(member):
            ancestors = member.__mro__[1:-2]  # less BaseException and object
            yield from (f"python {name} is {ancestor.__name__}" for ancestor in ancestors)
            continue
        for place, argument in enumerate(inspect.signature(member).parameters.values()):
            is_positional = argument.kind is argument.POSITIONAL_OR_KEYWORD
            yield f"python {name} {place if is_positional else 'keyword'} {argument.name}"


def tool_names(tool):
    signature = command(tool).signature
    yield from (f"{tool} argument {place}" for place in range(len(signature.positionals)))
    for flag in signature.flags.values():
        yield f"{tool} {flag.flag}"
        yield from (f"{tool} {flag.flag} {choice}" for choice in flag.choices)


def galaxy_names(tool):
    root = Wrapper(tool).root
    prefix = f"galaxy {root.get('id')}"
    yield prefix
    yield from (f"{prefix} output {output.get('name')}" for output in root.find("outputs"))
    yield from form_names(root.find("inputs"), f"{prefix} input ")


def form_names(group, prefix):
    """A saved workflow knows a field by the names of the groups around it, and by its values."""
    for element in group:
        if element.tag == "when":
            yield from form_names(element, prefix)
        elif element.tag == "param":
            name = element.get("name") or element.get("argument").lstrip("-").replace("-", "_")
            yield prefix + name
            yield from (f"{prefix}{name} {choice}" for choice in choices_of(element))
        else:
            yield from form_names(element, f"{prefix}{element.get('name')}|")


def nextflow_names():
    for name, rule in pipeline_parameters().items():
        yield f"nextflow --{name}"
        yield from (f"nextflow --{name} {choice}" for choice in rule.get("enum", ()))
    profiles = re.search(r"(?s)\nprofiles {(.*?)\n}", (NEXTFLOW / "nextflow.config").read_text())
    yield from (f"nextflow -profile {name}" for name in re.findall(r"(\w+) {", profiles[1]))
    for path in [*NEXTFLOW.glob("modules/*.nf"), *NEXTFLOW.glob("modules/*/main.nf")]:
        yield from module_names(path)


def module_names(path):
    """Another pipeline includes a process by its path, and fills its channels by position."""
    text = path.read_text()
    process = re.search(r"\nprocess (\w+)", text)[1]
    yield f"nextflow {process} in {path.relative_to(NEXTFLOW)}"
    inputs = [len(elements_of(line)) for line in declarations(text, "input")]
    yield f"nextflow {process} takes {inputs}"
    for line in declarations(text, "output"):
        if emitted := re.search(r"emit: (\w+)", line):
            yield f"nextflow {process} emits {emitted[1]} {len(elements_of(line))}"


def names():
    per_tool = (name for tool in TOOLS for name in (*tool_names(tool), *galaxy_names(tool)))
    return {*python_names(), *per_tool, *nextflow_names()}


def keys_of(value, prefix=""):
    """The path of each key of a JSON value."""
    if isinstance(value, list):
        return [key for item in value[:1] for key in keys_of(item, prefix)]
    if not isinstance(value, dict):
        return []
    return [
        path
        for key, item in value.items()
        for path in (prefix + key, *keys_of(item, f"{prefix}{key}."))
    ]


def layout_of(name, content):
    """What a program that reads this output relies on: its keys, or its numbered columns."""
    if name.endswith(".gz"):
        return layout_of(name.removesuffix(".gz"), gzip.decompress(content))
    if name.endswith(".npz"):
        with np.load(name) as arrays:
            return sorted({key.rpartition("/")[2] for key in arrays})
    if content.startswith(b"{"):
        return keys_of(json.loads(content))
    if content.startswith(b"##fileformat=VCF"):
        return re.findall(r"##FORMAT=<ID=(\w+)", content.decode())
    if name.endswith((".tsv", ".pairs")) or content.startswith(b"chrom\t"):
        header = re.search(r"(?m)^(#columns: |(?!#))(.*)", content.decode())[2]
        columns = header.split("\t" if "\t" in header else " ")
        return [f"{place}:{column}" for place, column in enumerate(columns, 1)]
    return []


def outcome_of(use):
    """Run a line of release_uses.txt, and give the layout of each result. Files go to out/."""
    shutil.rmtree("out", ignore_errors=True)
    Path("out").mkdir()
    if use.startswith("gam_tools."):
        layouts = {"returns": keys_of(eval(use, {"gam_tools": gam_tools, "Path": Path}))}
    else:
        layouts = {"prints": layout_of("", succeed(*shlex.split(use)).stdout)}
    for path in sorted(Path("out").rglob("*")):
        if path.is_file():
            layouts[str(path)] = layout_of(str(path), path.read_bytes())
    return layouts


def write_files():
    """A tiny experiment, and each kind of file that a tool writes and can read again."""
    design = "--nups 8 --contigs 2 --length 3000 --snvs-per-kb 8 --coverage 0.2"
    succeed("gam-simulate", "sim", *design.split())
    genome = ("sim/truth.vcf", "sim/reference.fa")
    write_bulk_bam(Path("bulk.bam"), *genome, depth=2)
    write_hic_bam(Path("hic.bam"), *genome, pairs=150)
    write_panel("sim/truth.vcf", "panel.vcf", "map.txt", samples=6)
    Path("strands.bed").write_text("chr1\t0\t3000\tbulk\n")
    Path("sheet.csv").write_text("path,assay\nsim/bams,gam\nhic.bam,hic\nbulk.bam,paired\n")
    vcf = "--vcf sim/variants.vcf"
    lines = [
        f"gam-extract sheet.csv {vcf} -o observations.npz",
        f"gam-extract sheet.csv {vcf} -o observations.tsv.gz",
        f"gam-extract hic.bam --assay hic {vcf} -o hic.frags",
        f"gam-extract bulk.bam --assay paired {vcf} --format fragments-old -o bulk.frags",
        f"gam-panel --panel panel.vcf {vcf} -o panel.npz",
        "gam-evidence observations.npz panel.npz --window-size 10 -o evidence.npz",
        "gam-phase-window evidence.npz --shard 1/2 -o shard1.npz",
        "gam-phase-window evidence.npz --shard 2/2 -o shard2.npz",
        "gam-merge shard1.npz shard2.npz -o solution.npz",
        f"gam-assign solution.npz {vcf} -o phased.vcf.gz --nup-table nups.tsv",
        "gam-evidence observations.npz --region chr1 --window-size 10 -o chr1.npz",
        *(
            f"gam-phase-window chr1.npz --method {method} -o windows.{method}.npz"
            for method in command("gam-phase").signature.flags["method"].choices
        ),
        "gam-haplotag bulk.bam --assay paired --vcf phased.vcf.gz -o tagged.bam",
        "gam-segregate sim/bams --vcf phased.vcf.gz --resolution 200 --outdir tables",
    ]
    for line in lines:
        succeed(*line.split())


def record(folder):
    earlier = {line for path in FROZEN.glob("*/interface.txt") for line in lines_of(path)}
    (folder / "files").mkdir(parents=True)
    (folder / "interface.txt").write_text(
        "".join(f"{name}\n" for name in sorted(names() - earlier))
    )
    with chdir(folder / "files"):
        write_files()
    with TemporaryDirectory() as scratch, chdir(scratch):
        shutil.copytree(folder / "files", ".", dirs_exist_ok=True)
        uses = [line for line in lines_of(USES) if line and not line.startswith("#")]
        entries = [f"{json.dumps(use)}: {json.dumps(outcome_of(use))}" for use in uses]
    (folder / "uses.json").write_text("{\n" + ",\n".join(entries) + "\n}\n")


def lines_of(path):
    return path.read_text().splitlines()


if __name__ == "__main__":
    record(FROZEN / gam_tools.__version__)
