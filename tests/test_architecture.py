"""Imports run one way, as docs/architecture.md draws them."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
LAYERS = [
    {"errors", "limits", "parallel", "__version__"},
    {"kernels"},
    {"model"},
    {"storage"},
    {"streams", "workers"},
    {"formats"},
    {"assays", "methods"},
    {"inheritance", "inputs", "panel"},
    {"steps"},
    {"evaluation", "homologs"},
    {"simulation"},
    {"report"},
    {"api"},
]
LAYER = {part: number for number, layer in enumerate(LAYERS) for part in layer}


def from_imports(*paths):
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text()))]
    return [node for node in nodes if isinstance(node, ast.ImportFrom)]


def imported(*paths):
    """The dotted names that some files take from gam_tools."""
    for node in from_imports(*paths):
        if node.module == "gam_tools":
            yield from (f"gam_tools.{name.name}" for name in node.names)
        elif (node.module or "").startswith("gam_tools"):
            yield node.module


def module_name(path):
    return ".".join(path.relative_to(PROJECT).with_suffix("").parts).removesuffix(".__init__")


def part_of(module):
    return module.split(".")[1]


MODULES = {
    module_name(path): set(imported(path))
    for path in (PROJECT / "gam_tools").rglob("*.py")
    if path != PROJECT / "gam_tools" / "__init__.py"
}


def test_each_part_imports_only_from_the_layers_below():
    uses = {(part_of(module), part_of(name)) for module in MODULES for name in MODULES[module]}
    assert len(uses) > 20
    for user, used in uses:
        assert user == used or LAYER[used] < max(LAYER[user], 1), f"{user} imports {used}"


def test_no_modules_import_each_other():
    assert set(TopologicalSorter(MODULES).static_order()) >= set(MODULES)


def test_tools_do_not_import_each_other():
    tools = list((PROJECT / "tools").glob("*.py"))
    assert {node.module for node in from_imports(*tools) if node.level} == {"cli"}
    assert not [name for name in imported(*tools) if name.startswith("gam_tools.tools")]


def test_no_module_imports_anothers_private_name():
    paths = [*(PROJECT / "gam_tools").rglob("*.py"), *(PROJECT / "tools").rglob("*.py")]
    names = {name.name for node in from_imports(*paths) for name in node.names}
    assert {name for name in names if name.startswith("_")} == {"__version__"}
