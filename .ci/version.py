"""Copy `__version__` from gam_tools/__init__.py to the files that cannot read it there."""

import re
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
IMAGE = r"localhost/gam-tools(?:-align)?:"

# What stands before the version in each file.
COPIES = {
    "CITATION.cff": r"\nversion: ",
    "containers/conda/meta.yaml": r'set version = "',
    "docs/container.md": IMAGE,
    "galaxy/macros.xml": r'"@TOOL_VERSION@">',
    "galaxy/workflows/gam-phasing.gxwf.yml": r'\nrelease: "',
    "nextflow/nextflow.config": rf" version = '|{IMAGE}",
}


def with_version(name: str, version: str) -> str:
    """The text that a file should have."""
    pattern = rf"({COPIES[name]})\d+\.\d+\.\w+"
    text, count = re.subn(pattern, rf"\g<1>{version}", (PROJECT / name).read_text())
    if count == 0:
        raise ValueError(f"{name} states no version where one is expected")
    return text


if __name__ == "__main__":
    source = (PROJECT / "gam_tools/__init__.py").read_text()
    (version,) = re.findall(r'__version__ = "(.*)"', source)
    for name in COPIES:
        (PROJECT / name).write_text(with_version(name, version))
