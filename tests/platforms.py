"""Reading Galaxy's wrappers and Nextflow's modules, without their engines."""

import json
import re
import tomllib
from pathlib import Path
from xml.etree import ElementTree

from helpers import command

PROJECT = Path(__file__).resolve().parents[1]
GALAXY, NEXTFLOW = PROJECT / "galaxy", PROJECT / "nextflow"
PACKAGE = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
TOOLS = list(PACKAGE["scripts"])
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z0-9-]*")
# In a process, a qualifier and its first argument, which is a name or a quoted text.
ELEMENT = re.compile(r"""\b(val|path|eval)[( ](\w+|'[^']*'|"[^"]*")""")


def stem(tool):
    return tool.replace("-", "_")


def flags_of(tool):
    """Each flag that the tool takes, with its parameter."""
    flags = {parameter.flag: parameter for parameter in command(tool).signature.flags.values()}
    switches = {flag: parameter for flag, parameter in flags.items() if parameter.kind is bool}
    return flags | {f"--no-{flag[2:]}": parameter for flag, parameter in switches.items()}


def filled(text, tokens):
    return re.sub(r"@\w+@", lambda token: tokens.get(token[0], token[0]), text)


class Wrapper:
    """A Galaxy tool with its macros expanded."""

    def __init__(self, tool):
        root = ElementTree.parse(GALAXY / f"{stem(tool)}.xml").getroot()
        definitions = list(root.find("macros"))
        for imported in root.iterfind("macros/import"):
            definitions += ElementTree.parse(GALAXY / imported.text).getroot()
        root.remove(root.find("macros"))
        self._macros = {macro.get("name"): macro for macro in definitions if macro.tag == "xml"}
        tokens = (token for token in definitions if token.tag == "token")
        self._tokens = {token.get("name"): token.text or "" for token in tokens}
        (self.root,) = self._expanded([root], {}, {})

    def _expanded(self, elements, tokens, yields):
        """Copies of the elements. `tokens` and `yields` come from the call of their macro."""
        for element in elements:
            attributes = {key: filled(value, tokens) for key, value in element.items()}
            children = list(self._expanded(element, tokens, yields))
            if element.tag == "yield":
                yield from yields.get(element.get("name"), [])
            elif element.tag == "expand":
                yield from self._called(attributes, children)
            else:
                copy = ElementTree.Element(element.tag, attributes)
                copy.text = filled(element.text or "", tokens)
                copy.extend(children)
                yield copy

    def _called(self, arguments, children):
        macro = self._macros[arguments["macro"]]
        defaults = {key[6:]: value for key, value in macro.items() if key.startswith("token_")}
        tokens = {f"@{key.upper()}@": value for key, value in (defaults | arguments).items()}
        yields = {child.get("name"): list(child) for child in children if child.tag == "token"}
        yields[None] = [child for child in children if child.tag != "token"]
        return self._expanded(macro, tokens, yields)

    def command(self):
        text = self.root.find("command").text
        while filled(text, self._tokens) != text:
            text = filled(text, self._tokens)
        return re.sub(r"(?m)^\s*##.*", "", text)

    def fields(self):
        return list(self.root.iterfind("inputs//param"))

    def flagged_fields(self):
        """Each field that stands for a flag, with that flag."""
        arguments = ((field.get("argument", ""), field) for field in self.fields())
        return [(flag, field) for flag, field in arguments if flag.startswith("--")]


def choices_of(field):
    return [option.get("value") for option in field.iter("option")]


def flag_values_of(field):
    """The form's kind of data may also be observations, which state their own assay."""
    return [choice for choice in choices_of(field) if choice != "observations"]


def pipeline_parameters():
    sections = json.loads((NEXTFLOW / "nextflow_schema.json").read_text())["$defs"].values()
    return {name: rule for section in sections for name, rule in section["properties"].items()}


def declarations(process, section):
    """The lines under `input:` or `output:`, with those that go on after a comma joined."""
    block = re.search(rf"(?s)\n    {section}:\n(.*?)\n\n", process)
    return re.sub(r",\n\s+", ", ", block[1]).splitlines() if block else []


def elements_of(declaration):
    """The qualifier and the name of each value in a channel."""
    return [(qualifier, name.strip("'\"")) for qualifier, name in ELEMENT.findall(declaration)]
