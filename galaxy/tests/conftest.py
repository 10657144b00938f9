import signal

import pytest
from server import TOOL_IDS, running_galaxy

# One tool stays on the host, as on a server that has gam-tools on its PATH.
IN_CONTAINER = [tool for tool in TOOL_IDS if tool != "gam_eval"]


@pytest.fixture(scope="session")
def galaxy(tmp_path_factory):
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that this stops the server too
    with running_galaxy(tmp_path_factory.mktemp("galaxy"), IN_CONTAINER) as server:
        yield server
