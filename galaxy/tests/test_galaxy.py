"""The wrappers and the workflow, on a real server."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
import requests
from bioblend.galaxy.dataset_collections import CollectionDescription, HistoryDatasetElement
from server import TOOL_IDS, WRAPPERS

WORKFLOW = WRAPPERS / "workflows/gam-phasing.gxwf.yml"
DATA = WRAPPERS / "test-data"
SECONDS = 900  # for anything that takes ten on a quiet machine


def client(program, *arguments, folder):
    folders = {"GALAXY_TEST_FILE_DIR": str(DATA), "PLANEMO_GLOBAL_WORKSPACE": str(folder)}
    command = [Path(sys.executable).with_name(program), *arguments]
    subprocess.run(
        command,
        cwd=folder,
        env=os.environ | folders,
        stdin=subprocess.DEVNULL,
        timeout=SECONDS,
        check=True,
    )


def test_the_wrappers_lint_without_a_warning(tmp_path):
    wrappers = [WRAPPERS / f"{tool}.xml" for tool in TOOL_IDS]
    client(
        "planemo", "lint", "--fail_level=warn", "--report_level=warn", *wrappers, folder=tmp_path
    )


def test_the_workflow_lints_without_a_warning(tmp_path):
    client("planemo", "workflow_lint", "--fail_level=warn", WORKFLOW, folder=tmp_path)


@pytest.mark.parametrize("tool", TOOL_IDS)
def test_a_wrapper_passes_its_own_tests(galaxy, tool, tmp_path):
    server = ["--galaxy-url", galaxy.url, "--key", galaxy.key, "--admin-key", galaxy.key]
    options = ["--tool-id", tool, "--with-reference-data", "--history-per-test-case"]
    client("galaxy-tool-test", *server, *options, "--output-json", "results.json", folder=tmp_path)
    results = json.loads((tmp_path / "results.json").read_text())["tests"]
    written = ElementTree.parse(WRAPPERS / f"{tool}.xml").findall("tests/test")
    assert [result["data"]["status"] for result in results] == ["success"] * max(len(written), 1)


def test_the_workflow_passes_its_test(galaxy, tmp_path):
    server = ["--galaxy_url", galaxy.url, "--galaxy_user_key", galaxy.key]
    options = ["--engine=external_galaxy", "--no_shed_install", "--test_output_json=results.json"]
    client("planemo", "test", *server, *options, WORKFLOW, folder=tmp_path)
    results = json.loads((tmp_path / "results.json").read_text())["tests"]
    assert [result["data"]["status"] for result in results] == ["success"]


def test_an_imported_workflow_opens_ready_to_run(galaxy):
    """planemo fills in missing settings, but the form would have the user review each."""
    api = galaxy.client
    with WORKFLOW.open("rb") as file:
        imported = requests.post(
            f"{api.url}/workflows", headers={"x-api-key": galaxy.key}, files={"archive_file": file}
        )
    history = api.histories.create_history()["id"]
    url = f"{api.url}/workflows/{imported.json()['id']}/download"
    editor = api.make_get_request(url, params={"style": "editor"}).json()
    form = api.make_get_request(url, params={"style": "run", "history_id": history}).json()
    assert editor["upgrade_messages"] == {}
    assert not form["has_upgrade_messages"]


class History:
    """Runs tools as the forms do, for what a wrapper's own tests cannot express."""

    def __init__(self, galaxy):
        self.api = galaxy.client
        self.id = self.api.histories.create_history()["id"]

    def upload(self, file, datatype):
        request = self.api.tools.upload_file(str(DATA / file), self.id, file_type=datatype)
        self.api.jobs.wait_for_job(request["jobs"][0]["id"], maxwait=SECONDS, interval=1)
        return {"src": "hda", "id": request["outputs"][0]["id"]}

    def collect(self, datasets):
        elements = [HistoryDatasetElement(name, data["id"]) for name, data in datasets.items()]
        description = CollectionDescription("NuPs", elements=elements)
        collection = self.api.histories.create_dataset_collection(self.id, description)
        return {"src": "hdca", "id": collection["id"]}

    def run(self, tool, inputs):
        (job,) = self.api.tools.run_tool(self.id, tool, inputs)["jobs"]
        self.api.jobs.wait_for_job(job["id"], maxwait=SECONDS, interval=1, check=False)
        job = self.api.jobs.show_job(job["id"], full_details=True)
        assert job["state"] == "ok", job["stderr"]
        return job

    def table(self, job, output):
        content = self.api.datasets.download_dataset(job["outputs"][output]["id"])
        return list(csv.DictReader(content.decode().splitlines(), delimiter="\t"))


@pytest.fixture(scope="module")
def history(galaxy):
    return History(galaxy)


@pytest.fixture(scope="module")
def nups(history):
    return [history.upload(f"nup000{number}.bam", "bam") for number in (1, 2, 3)]


@pytest.fixture(scope="module")
def truth(history):
    return history.upload("truth.vcf", "vcf")


def test_a_collection_is_one_job_in_the_container_and_its_names_stay_text(history, nups, truth):
    names = ["a'; b $(c)", 'say "`d`", Zoë', "-e *"]
    collection = history.collect(dict(zip(names, nups, strict=True)))
    job = history.run("gam_haplotag", {"library|files": collection, "vcf": truth})
    tagged_id = job["output_collections"]["tagged"]["id"]
    tagged = history.api.dataset_collections.show_dataset_collection(tagged_id)
    elements = {one["element_identifier"]: one["object"] for one in tagged["elements"]}
    assert sorted(elements) == sorted(names)
    assert {(one["state"], one["file_ext"]) for one in elements.values()} == {("ok", "bam")}
    assert sorted(row["name"] for row in history.table(job, "summary")) == sorted(names)
    metrics = history.api.jobs.get_metrics(job["id"])
    values = {metric["name"]: metric["raw_value"] for metric in metrics}
    assert values["container_id"] == os.environ["IMAGE"]


def test_elements_of_one_name_in_two_collections_are_two_nups(history, nups, truth):
    plates = {f"libraries_{at}|library|files": history.collect({"A1": nups[at]}) for at in (0, 1)}
    job = history.run("gam_phase", {**plates, "vcf": truth, "results|reporting|report": "no"})
    assert [row["nup"] for row in history.table(job, "nup_quality")] == ["A1", "A1_2"]


def test_every_method_on_the_form_runs(history):
    evidence = history.upload("evidence.npz", "npz")
    macros = ElementTree.parse(WRAPPERS / "macros_steps.xml")
    options = macros.findall(".//param[@argument='--method']/option")
    assert options
    for method in (option.get("value") for option in options):
        inputs = {"evidence": evidence, "phasing|method": method, "output_format": "tsv"}
        job = history.run("gam_phase_window", inputs)
        assert f"--method {method} " in job["command_line"]
        assert history.table(job, "windows")
