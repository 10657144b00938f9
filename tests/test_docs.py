"""The manual keeps up with the product: its links lead somewhere, and its commands are valid."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

from gam_tools.tools.cli.arguments import parse_call
from helpers import command, succeed

PROJECT = Path(__file__).resolve().parents[1]
PAGES = sorted([*PROJECT.glob("*.md"), *PROJECT.glob("docs/*.md")])
TOOLS = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["scripts"]
CODE_BLOCK = re.compile(r"(?ms)^```(\w*)\n(.*?)^```")
# These pages also name the options of git, make, Nextflow, podman and the like.
PAGES_OF_OTHER_PROGRAMS = "CHANGELOG|CONTRIBUTING|benchmarks|container|galaxy|nextflow"
# Those of bcftools, bowtie2, cutadapt, HISAT-3N and extractHAIRS.
FLAGS_OF_OTHER_PROGRAMS = {"--include", "--maxins", "--interleaved", "--base-change", "--hic"}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def _in_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def prose(page):
    return CODE_BLOCK.sub("", page.read_text())


def code(page, language):
    return "".join(text for name, text in CODE_BLOCK.findall(page.read_text()) if name == language)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def tool_commands(page):
    """The words of each call of a tool in the page's shell blocks. A variable becomes a number."""
    script = re.sub(r"\$\w+", "1", code(page, "sh").replace("\\\n", " "))
    for text in re.findall(r"(?m)(?:^|\|) *(gam-[^|>\n]*)", script):
        yield shlex.split(text, comments=True)


@each_page
def test_every_relative_link_leads_to_a_file_and_heading(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_links_to_every_page():
    readme = prose(PROJECT / "README.md")
    assert [page for page in PROJECT.glob("docs/*.md") if f"(docs/{page.name})" not in readme] == []


@each_page
def test_the_tools_accept_every_command_line(page):
    for tool, *words in tool_commands(page):
        parse_call(command(tool).signature, words)  # raises at a wrong flag or value


def test_every_flag_that_the_prose_names_exists():
    helps = " ".join(succeed(tool, "--help").text for tool in TOOLS)
    known = {*re.findall(r"--[a-z][a-z-]*", helps), *FLAGS_OF_OTHER_PROGRAMS}
    pages = [page for page in PAGES if not re.match(PAGES_OF_OTHER_PROGRAMS, page.name)]
    named = {page.name: re.findall(r"`(--[a-z][a-z-]*[a-z])[`= ]", prose(page)) for page in pages}
    assert [(name, flag) for name in named for flag in named[name] if flag not in known] == []


def follow(page, simulated):
    """Run the page's tools in order, with a small experiment in place of the one it simulates."""
    for tool, *words in tool_commands(PROJECT / page):
        if tool == "gam-simulate":
            shutil.copytree(simulated, words[0])
        else:
            succeed(tool, *words)


def test_the_readme_leads_to_a_report_and_the_later_pages_go_on_from_there(simulated, capsys):
    for page in ("README.md", "docs/metrics.md", "docs/report.md"):
        follow(page, simulated)
    assert "Accuracy against the truth" in Path("report.html").read_text()
    exec(code(PROJECT / "docs/tools.md", "python"), {})
    phased, switch_percent = map(float, capsys.readouterr().out.split())
    assert phased > 0 and switch_percent < 10


def test_the_tutorial_makes_the_files_that_it_names(simulated):
    follow("docs/tutorial.md", simulated)
    named = re.findall(r"`(?:maps/)?([\w.]+\.(?:tsv|png))`", prose(PROJECT / "docs/tutorial.md"))
    assert named and set(named) <= {path.name for path in Path("maps").iterdir()}
