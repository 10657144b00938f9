import pytest
from engine import Launch

AWKWARD = "Ann's data"


@pytest.fixture
def launch(tmp_path):
    return Launch(tmp_path / AWKWARD)


@pytest.fixture(scope="module")
def shared_launch(tmp_path_factory):
    """For the tests of a module that all look at one run."""
    return Launch(tmp_path_factory.mktemp("run") / AWKWARD)
