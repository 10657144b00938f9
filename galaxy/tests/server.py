"""A throwaway Galaxy on 127.0.0.1 that holds the wrappers and reaches no other host.

Run as a script, it serves until interrupted, for trying the forms by hand.
"""

import os
import secrets
import signal
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from xml.sax.saxutils import quoteattr

import requests
import yaml
from bioblend.galaxy import GalaxyInstance

WRAPPERS = Path(__file__).resolve().parents[1]
ROOT = WRAPPERS.parent
SERVER_VENV = Path(os.environ.get("GALAXY_VENV", ROOT / "build/galaxy/server"))
TOOL_IDS = sorted(path.stem for path in WRAPPERS.glob("gam_*.xml"))
EMAIL = "user@example.org"
START_SECONDS = 900


@dataclass(frozen=True)
class Galaxy:
    url: str
    key: str
    password: str

    @property
    def client(self) -> GalaxyInstance:
        return GalaxyInstance(self.url, self.key)


@contextmanager
def running_galaxy(folder: Path, in_container: list[str]) -> Iterator[Galaxy]:
    """The tools of `in_container` run in the image, and the others from the checkout's .venv."""
    address = f"127.0.0.1:{_free_port()}"
    url, bootstrap_key, password = f"http://{address}", secrets.token_hex(), secrets.token_hex(6)
    config = _write_config(folder, url, bootstrap_key, in_container)
    with ExitStack() as processes:
        web = processes.enter_context(_process(config, "galaxy-web", "--bind", address))
        _wait_until_up(web, url, folder / "galaxy-web.log")
        # Without a worker, each upload and job would import Galaxy afresh, which takes ten seconds.
        worker = ["--app=galaxy.celery", "worker", "--pool=threads", "--concurrency=1"]
        queues = "--queues=galaxy.internal,galaxy.external"
        processes.enter_context(_process(config, "celery", *worker, queues, "--loglevel=INFO"))
        users = GalaxyInstance(url, bootstrap_key).users
        user = users.create_local_user("user", EMAIL, password)
        yield Galaxy(url, users.create_user_apikey(user["id"]), password)


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _write_config(folder: Path, url: str, bootstrap_key: str, in_container: list[str]) -> Path:
    def written(name: str, text: str) -> str:
        (folder / name).write_text(text)
        return str(folder / name)

    def database(name: str) -> str:
        return f"sqlite:///{folder / name}.sqlite?isolation_level=IMMEDIATE&timeout=120"

    tools = "".join(f"<tool file={quoteattr(str(WRAPPERS / f'{tool}.xml'))}/>" for tool in TOOL_IDS)
    section = f'<section id="gam_tools" name="GAM tools">{tools}</section>'
    toolbox = f'<tool file="data_source/upload.xml"/>{section}'
    settings = yaml.safe_load(Path(__file__).with_name("galaxy.yml").read_text())
    settings["galaxy"] |= {
        "data_dir": str(folder / "data"),
        "managed_config_dir": str(folder / "data/config"),
        "database_connection": database("galaxy"),
        "amqp_internal_connection": f"sqlalchemy+{database('queue')}",
        "tool_config_file": written("tools.xml", f"<toolbox>{toolbox}</toolbox>"),
        "tool_data_table_config_path": str(WRAPPERS / "tool_data_table_conf.xml.test"),
        "tool_sheds_config_file": written("sheds.xml", "<tool_sheds/>"),
        "trs_servers_config_file": written("trs.yml", "[]"),
        "sanitize_allowlist_file": written("html_tools.txt", "gam_phase\ngam_report\n"),
        "bootstrap_admin_api_key": bootstrap_key,
        "admin_users": EMAIL,
        "galaxy_infrastructure_url": url,
        "job_config": _job_config(in_container),
    }
    return Path(written("galaxy.yml", yaml.safe_dump(settings)))


def _job_config(in_container: list[str]) -> dict[str, Any]:
    path = os.pathsep.join([str(ROOT / ".venv/bin"), os.environ["PATH"]])
    # Jobs do not inherit the server's environment, which says where podman keeps the image.
    podman_settings = [name for name in os.environ if name.startswith("CONTAINERS_")]
    container = {
        "docker_enabled": True,
        "docker_cmd": "podman",
        "docker_sudo": False,
        "docker_net": "none",
        "docker_run_extra_arguments": "--pull=never",
        "require_container": True,
        "env": [{"name": name, "value": os.environ[name]} for name in podman_settings],
    }
    return {
        "runners": {"local": {"load": "galaxy.jobs.runners.local:LocalJobRunner", "workers": 2}},
        "execution": {
            "default": "local",
            "environments": {
                "local": {"runner": "local", "env": [{"name": "PATH", "value": path}]},
                "container": {"runner": "local", **container},
            },
        },
        "tools": [{"id": tool, "environment": "container"} for tool in in_container],
    }


@contextmanager
def _process(config: Path, program: str, *arguments: str) -> Iterator[subprocess.Popen[bytes]]:
    """One of Galaxy's programs in a process group of its own, so that its children end with it."""
    environment = os.environ | {
        "VIRTUAL_ENV": str(SERVER_VENV),
        "PATH": os.pathsep.join([str(SERVER_VENV / "bin"), os.environ["PATH"]]),
        "GALAXY_CONFIG_FILE": str(config),
        "GALAXY_TEST_FILE_DIR": str(
            WRAPPERS / "test-data"
        ),  # or a missing file is sought on GitHub
    }
    with config.with_name(f"{program}.log").open("wb") as log:
        process = subprocess.Popen(
            [SERVER_VENV / "bin" / program, *arguments],
            cwd=config.parent,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):  # its data is thrown away, so it needs no orderly end
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def _wait_until_up(web: subprocess.Popen[bytes], url: str, log: Path) -> None:
    deadline = time.monotonic() + START_SECONDS
    while web.poll() is None and time.monotonic() < deadline:
        with suppress(requests.RequestException):
            if requests.get(f"{url}/api/version", timeout=30).ok:
                return
        time.sleep(1)
    ending = log.read_text(errors="replace")[-4000:]
    raise RuntimeError(f"Galaxy did not start. The end of {log}:\n{ending}")


def serve() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        TemporaryDirectory() as folder,
        running_galaxy(Path(folder), []) as galaxy,
    ):
        print(f"Log in at {galaxy.url}/login/start as {EMAIL} with password {galaxy.password}")
        print(f"The API key is {galaxy.key}.")
        print("Ctrl-C stops the server and deletes its data.", flush=True)
        signal.pause()


if __name__ == "__main__":
    serve()
