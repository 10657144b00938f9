"""The phasing methods: each is a module, named in `MethodName`, with the functions of `Method`."""

import importlib
from typing import Protocol, cast

from gam_tools.methods.options import MethodName, PhasingOptions
from gam_tools.model.edges import Edges
from gam_tools.model.observations import Observations
from gam_tools.model.solution import Estimate


class Method(Protocol):
    """Both functions get two sites or more. The number of threads must not change their answer."""

    def phase_window(self, window: Observations, options: PhasingOptions) -> Edges:
        """A signed forest over the window's sites, numbered within the window."""

    def merge(
        self, evidence: Observations, edges: Edges, options: PhasingOptions, threads: int
    ) -> Estimate:
        """A contig's phase, from its evidence and the edges of all its windows in window order."""


def load_method(name: MethodName) -> Method:
    """Imports only the method that is used, since some need scipy, which is slow to load."""
    module = name.replace("-", "_")
    return cast(Method, importlib.import_module(f"{__name__}.{module}"))
