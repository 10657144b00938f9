"""Whatever a release offered to programs is still there. Each folder of tests/frozen lists one release's names.

Run as a script, this prints the list for a new release.
"""

import inspect
import json
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import pytest

import gam_tools
from helpers import command

PROJECT = Path(__file__).resolve().parents[1]


def python_names():
    for name in gam_tools.__all__:
        yield f"python {name}"
        if inspect.isfunction(function := getattr(gam_tools, name)):
            for place, one in enumerate(inspect.signature(function).parameters.values()):
                yield f"python {name} {place if one.kind is one.POSITIONAL_OR_KEYWORD else 'keyword'} {one.name}"


def tool_names():
    for tool in tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["scripts"]:
        signature = command(tool).signature
        yield from (f"{tool} argument {place}" for place in range(len(signature.positionals)))
        for flag in signature.flags.values():
            yield f"{tool} {flag.flag}"
            yield from (f"{tool} {flag.flag} {choice}" for choice in flag.choices)


def platform_names():
    for section in json.loads((PROJECT / "nextflow/nextflow_schema.json").read_text())["$defs"].values():
        yield from (f"nextflow --{name}" for name in section["properties"])
    yield from (f"galaxy {ElementTree.parse(path).getroot().get('id')}" for path in PROJECT.glob("galaxy/gam_*.xml"))


def interface():
    return {*python_names(), *tool_names(), *platform_names()}


@pytest.mark.parametrize(
    "release", sorted(PROJECT.glob("tests/frozen/*/interface.txt")), ids=lambda path: path.parent.name
)
def test_no_released_name_is_gone(release):
    assert set(release.read_text().splitlines()) - interface() == set()


def test_the_library_offers_only_its_listed_names():
    with pytest.raises(AttributeError):
        gam_tools.solve  # noqa: B018


if __name__ == "__main__":
    print("\n".join(sorted(interface())))
