"""Each module's meta.yml describes its process. The engine runs in nextflow/tests."""

import re

import pytest
import yaml
from platforms import NEXTFLOW, declarations, elements_of

MODULES = sorted(path.parent for path in NEXTFLOW.glob("modules/*/main.nf"))
QUALIFIER_OF_TYPE = {"file": "path", "directory": "path", "eval": "eval"}  # any other is a val


def declared(line):
    elements = elements_of(line)
    return elements if line.split()[0] == "tuple" else elements[0]


def described(channel):
    if isinstance(channel, list):
        return [described(element) for element in channel]
    ((name, details),) = channel.items()
    assert details["description"]
    return QUALIFIER_OF_TYPE.get(details["type"], "val"), name


@pytest.mark.parametrize("module", MODULES, ids=lambda path: path.name)
def test_the_description_has_the_inputs_and_outputs_of_the_process(module):
    process = (module / "main.nf").read_text()
    meta = yaml.safe_load((module / "meta.yml").read_text())
    assert meta["name"] == module.name
    assert f"\nprocess {module.name.upper()} {{" in process
    assert meta["description"] and meta["keywords"] and meta["tools"]

    inputs = [declared(line) for line in declarations(process, "input")]
    assert described(meta["input"]) == inputs
    outputs = {"emit": {}, "topic": {}}
    for line in declarations(process, "output"):
        kind, name = re.search(r"(emit|topic): (\w+)", line).groups()
        outputs[kind].setdefault(name, []).append(declared(line))
    for kind, key in (("emit", "output"), ("topic", "topics")):
        assert {name: described(channels) for name, channels in meta[key].items()} == outputs[kind]


def test_params_are_read_only_in_the_entry_workflow():
    scripts = [path for path in NEXTFLOW.rglob("*.nf") if path.parent.name != "tests"]
    assert len(scripts) > len(MODULES) > 0
    for path in scripts:
        outside = re.sub(r"(?s)\nworkflow {.*?\n}", "", path.read_text())
        assert not re.search(r"\bparams\b", outside), path
