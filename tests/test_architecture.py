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


def imported(path):
    """The dotted names that a file takes from gam_tools."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("gam_tools"):
            yield from (
                {f"gam_tools.{name.name}" for name in node.names} if node.module == "gam_tools" else [node.module]
            )


MODULES = {
    ".".join(path.relative_to(PROJECT).with_suffix("").parts).removesuffix(".__init__"): set(imported(path))
    for path in (PROJECT / "gam_tools").rglob("*.py")
    if path != PROJECT / "gam_tools" / "__init__.py"
}


def test_each_part_imports_only_from_the_layers_below():
    parts = {(module.split(".")[1], name.split(".")[1]) for module, names in MODULES.items() for name in names}
    upward = {(user, used) for user, used in parts if user != used and LAYER[used] >= max(LAYER[user], 1)}
    assert len(parts) > 20
    assert not upward


def test_no_modules_import_each_other():
    assert set(TopologicalSorter(MODULES).static_order()) >= set(MODULES)


def test_tools_do_not_import_each_other():
    tools = list((PROJECT / "tools").glob("*.py"))
    nodes = [node for path in tools for node in ast.walk(ast.parse(path.read_text()))]
    assert {node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.level} == {"cli"}
    assert not [name for path in tools for name in imported(path) if name.startswith("gam_tools.tools")]


def test_no_module_imports_anothers_private_name():
    paths = [*(PROJECT / "gam_tools").rglob("*.py"), *(PROJECT / "tools").rglob("*.py")]
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text()))]
    names = {name.name for node in nodes if isinstance(node, ast.ImportFrom) for name in node.names}
    assert {name for name in names if name.startswith("_")} == {"__version__"}
