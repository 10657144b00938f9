"""What is written in several files, because each platform wants its own copy, agrees."""

import re
import runpy

import pytest
from platforms import PACKAGE, PROJECT

from gam_tools import __version__

VERSION_SCRIPT = runpy.run_path(str(PROJECT / ".ci/version.py"))


def text_of(name):
    return (PROJECT / name).read_text()


@pytest.mark.parametrize("name", VERSION_SCRIPT["COPIES"])
def test_each_copy_of_the_version_is_the_packages(name):
    assert text_of(name) == VERSION_SCRIPT["with_version"](name, __version__), "run `make version`"


def test_the_changelog_has_a_section_on_this_version():
    assert f"\n## {__version__}\n" in text_of("CHANGELOG.md")


@pytest.mark.parametrize("requirement", PACKAGE["dependencies"])
def test_each_dependency_is_pinned_for_the_image_and_listed_in_the_recipe(requirement):
    name, bound = re.fullmatch(r"([\w.-]+)(.*)", requirement).groups()
    assert re.search(rf"(?im)^{name}==", text_of("containers/requirements.txt"))
    recipe = text_of("containers/conda/meta.yaml")
    assert re.search(rf"(?im)^ +- {name}(-base)? ?{re.escape(bound)}$", recipe)


def test_galaxy_and_the_manual_cite_the_papers_of_the_citation_file():
    papers = re.findall(r"doi: (\S+)", text_of("CITATION.cff"))
    assert set(papers) == set(re.findall(r"doi = {(.*?)}", text_of("galaxy/macros_help.xml")))
    assert [doi for doi in papers if doi not in text_of("docs/introduction.md")] == []


def test_the_github_workflow_calls_the_targets_of_the_ci_script():
    commands = re.findall(r"(?m)^make (.*)", text_of(".ci/run"))
    targets = {word for word in " ".join(commands).split() if word[0].isalpha()}
    jobs = re.findall(r"targets?: (.*)", text_of(".github/workflows/ci.yml"))
    assert targets and targets <= set(re.findall(r"[\w-]+", " ".join(jobs)))
