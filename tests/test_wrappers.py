"""Galaxy and Nextflow keep up with the tools. Their engines run in the platforms' own tests."""

import json
import re
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import pytest

from gam_tools import __version__
from gam_tools.tools.cli.signature import REQUIRED
from helpers import command

PROJECT = Path(__file__).resolve().parents[1]
GALAXY, NEXTFLOW = PROJECT / "galaxy", PROJECT / "nextflow"
PACKAGE = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
TOOLS = list(PACKAGE["scripts"])
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z0-9-]*")


def stem(tool):
    return tool.replace("-", "_")


def flags_of(tool):
    """Each flag that the tool takes, with its parameter."""
    flags = {one.flag: one for one in command(tool).signature.flags.values()}
    return flags | {f"--no-{flag[2:]}": one for flag, one in flags.items() if one.kind is bool}


def check_flags(tool, text):
    used, flags = set(FLAG.findall(text)), flags_of(tool)
    assert used - set(flags) == set(), f"{tool} has no such flag"
    assert {flag for flag, one in flags.items() if one.default is REQUIRED} - used == set(), f"{tool} requires it"


class Wrapper:
    """A Galaxy tool with its macros and tokens filled in, as far as finding flags needs it."""

    def __init__(self, tool):
        self.root = ElementTree.parse(GALAXY / f"{stem(tool)}.xml").getroot()
        own = self.root.find("macros")
        macros = [
            *own,
            *(one for file in own.iter("import") for one in ElementTree.parse(GALAXY / file.text).getroot()),
        ]
        self.macros = {one.get("name"): one for one in macros if one.tag == "xml"}
        self.tokens = {one.get("name"): one.text or "" for one in macros if one.tag == "token"}

    def command(self):
        text = self.root.find("command").text
        while (filled := re.sub(r"@\w+@", lambda token: self.tokens.get(token[0], token[0]), text)) != text:
            text = filled
        return re.sub(r"(?m)^\s*##.*", "", text)

    def inside(self, element):
        """Every element below this one, with a macro's elements in its place."""
        for child in element:
            yield child
            yield from self.inside(child)
            if child.tag == "expand":
                yield from self.inside(self.macros[child.get("macro")])

    def arguments(self):
        inputs = self.inside(self.root.find("inputs"))
        return [(one.get("argument"), one) for one in inputs if one.get("argument", "").startswith("--")]


@pytest.mark.parametrize("tool", TOOLS)
def test_the_galaxy_wrapper_uses_only_the_tools_flags_and_choices(tool):
    wrapper = Wrapper(tool)
    switches = [
        one.get(key, "") for one in wrapper.inside(wrapper.root.find("inputs")) for key in ("truevalue", "falsevalue")
    ]
    assert re.search(rf"(?m)^\s*{tool}(\s|$)", wrapper.command())
    check_flags(tool, " ".join([wrapper.command(), *switches, *(flag for flag, _ in wrapper.arguments())]))
    for flag, parameter in wrapper.arguments():
        if choices := flags_of(tool)[flag].choices:
            assert {one.get("value") for one in wrapper.inside(parameter) if one.tag == "option"} <= set(choices)


@pytest.mark.parametrize("tool", TOOLS)
def test_the_nextflow_module_uses_only_the_tools_flags(tool):
    process, module = stem(tool).upper(), (NEXTFLOW / f"modules/{stem(tool)}.nf").read_text()
    script = re.search(rf"(?s)process {process} {{.*script:(.*)stub:", module)[1]
    configuration = "\n".join(path.read_text() for path in (NEXTFLOW / "conf").iterdir())
    settings = re.findall(rf"(?s)withName: {process} {{(.*?)\n    }}", configuration)
    assert re.search(rf"(?m)^\s*{tool}\s", script)
    check_flags(tool, " ".join([script, *settings]))


def test_no_wrapper_or_module_outlives_its_tool():
    stems = {stem(tool) for tool in TOOLS}
    assert {path.stem for path in GALAXY.glob("gam_*.xml")} == stems
    assert {path.stem for path in NEXTFLOW.glob("modules/gam_*.nf")} == stems


def pipeline_parameters():
    sections = json.loads((NEXTFLOW / "nextflow_schema.json").read_text())["$defs"].values()
    return {name: rule for section in sections for name, rule in section["properties"].items()}


def test_the_pipelines_schema_has_the_choices_of_the_tools():
    for name in ("assay", "method"):
        assert tuple(pipeline_parameters()[name]["enum"]) == flags_of("gam-phase")[f"--{name}"].choices


def test_the_pipelines_schema_configuration_and_manual_have_the_same_parameters():
    block = re.search(r"(?s)\nparams {(.*?)}", (NEXTFLOW / "nextflow.config").read_text())[1]
    defaults = {name: json.loads(value.replace("'", '"')) for name, value in re.findall(r"(\w+) = (.*)", block)}
    declared = {name: rule.get("default") for name, rule in pipeline_parameters().items()}
    images = {"container": "gam-tools", "align_container": "gam-tools-align"}
    assert defaults == declared | {name: f"localhost/{image}:{__version__}" for name, image in images.items()}
    assert {name for name in declared if f"`--{name}`" not in (PROJECT / "docs/nextflow.md").read_text()} == set()
