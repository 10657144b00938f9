import pytest

from gam_tools.simulation.design import Design
from gam_tools.simulation.experiment import simulate_experiment
from gam_tools.simulation.folder import write_experiment

# A small genome at high coverage, so that few files phase well.
SMALL = Design(nups=80, coverage=0.06, contigs=2, length=150_000, snvs_per_kb=5)


@pytest.fixture(scope="session")
def experiment():
    """A small simulated experiment in memory, with `observations` and `truth`."""
    return simulate_experiment(SMALL)


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """The folder that gam-simulate writes for `experiment`. Tests must not write into it."""
    folder = tmp_path_factory.mktemp("simulated")
    write_experiment(folder, SMALL)
    return folder
