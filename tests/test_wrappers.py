"""Galaxy and Nextflow keep up with the tools. Their engines run in the platforms' own tests."""

import json
import re

import pytest
from platforms import (
    FLAG,
    GALAXY,
    NEXTFLOW,
    PROJECT,
    TOOLS,
    Wrapper,
    flag_values_of,
    flags_of,
    pipeline_parameters,
    stem,
)

from gam_tools import __version__
from gam_tools.tools.cli.signature import REQUIRED


def check_flags(tool, text):
    used, flags = set(FLAG.findall(text)), flags_of(tool)
    required = {flag for flag, parameter in flags.items() if parameter.default is REQUIRED}
    assert used - set(flags) == set(), f"{tool} has no such flag"
    assert required - used == set(), f"{tool} requires it"


@pytest.mark.parametrize("tool", TOOLS)
def test_the_galaxy_wrapper_uses_only_the_tools_flags_and_choices(tool):
    wrapper = Wrapper(tool)
    keys = ("argument", "truevalue", "falsevalue")
    in_form = [field.get(key, "") for field in wrapper.fields() for key in keys]
    assert re.search(rf"(?m)^\s*{tool}(\s|$)", wrapper.command())
    check_flags(tool, " ".join([wrapper.command(), *in_form]))
    for flag, field in wrapper.flagged_fields():
        if choices := flags_of(tool)[flag].choices:
            assert set(flag_values_of(field)) <= set(choices)


@pytest.mark.parametrize("tool", TOOLS)
def test_the_nextflow_module_uses_only_the_tools_flags(tool):
    process = stem(tool).upper()
    module = (NEXTFLOW / f"modules/{stem(tool)}/main.nf").read_text()
    script = re.search(rf"(?s)process {process} {{.*script:(.*)stub:", module)[1]
    configuration = "\n".join(path.read_text() for path in (NEXTFLOW / "conf").iterdir())
    settings = re.findall(rf"(?s)withName: {process} {{(.*?)\n    }}", configuration)
    assert re.search(rf"(?m)^\s*{tool}\s", script)
    check_flags(tool, " ".join([script, *settings]))


def test_no_wrapper_or_module_outlives_its_tool():
    stems = {stem(tool) for tool in TOOLS}
    assert {path.stem for path in GALAXY.glob("gam_*.xml")} == stems
    assert {path.parent.name for path in NEXTFLOW.glob("modules/gam_*/main.nf")} == stems


@pytest.mark.parametrize("name", ["assay", "method"])
def test_the_pipelines_schema_has_the_flag_values_of_the_tools(name):
    assert tuple(pipeline_parameters()[name]["enum"]) == flags_of("gam-phase")[f"--{name}"].choices


def test_the_pipelines_schema_configuration_and_manual_have_the_same_parameters():
    block = re.search(r"(?s)\nparams {(.*?)}", (NEXTFLOW / "nextflow.config").read_text())[1]
    assignments = re.findall(r"(\w+) = (.*)", block.replace("'", '"'))
    configured = {name: json.loads(value) for name, value in assignments}
    declared = {name: rule.get("default") for name, rule in pipeline_parameters().items()}
    images = {
        "container": f"localhost/gam-tools:{__version__}",
        "align_container": f"localhost/gam-tools-align:{__version__}",
    }
    assert configured == declared | images
    manual = (PROJECT / "docs/nextflow.md").read_text()
    assert {name for name in declared if f"`--{name}`" not in manual} == set()
