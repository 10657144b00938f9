"""Chromosome-long haplotypes from Genome Architecture Mapping data.

The names in `__all__` are the public API. Every submodule is internal and may change.
"""

from typing import TYPE_CHECKING, Any

from gam_tools.errors import DataError, GamError, UsageError

if TYPE_CHECKING:
    from gam_tools.api import evaluate, phase

__version__ = "1.1.0"
__all__ = ["DataError", "GamError", "UsageError", "evaluate", "phase"]


def __getattr__(name: str) -> Any:
    """Loaded on first use, so that each tool imports only what it runs."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from gam_tools import api

    return getattr(api, name)
