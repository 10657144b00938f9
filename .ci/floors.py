"""Print the lowest version that pyproject.toml allows of each requirement, for pip."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())
for requirement in project["build-system"]["requires"] + project["project"]["dependencies"]:
    name, floor = requirement.split(">=")
    print(f"{name}=={floor}")
