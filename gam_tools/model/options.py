"""Options that only some methods or assays use."""

import logging
from collections.abc import Collection, Mapping, Sequence

log = logging.getLogger(__name__)


def warn_of_unused(
    options: object, used_by: Mapping[str, Sequence[str]], chosen: Collection[str], kind: str
) -> None:
    """Warn of each option that differs from its default, although nothing that was chosen uses it.

    Args:
        options: A dataclass.
        used_by: For some of its fields, the methods or assays that use them.
        kind: What those are, for the message.
    """
    for name, users in used_by.items():
        default = getattr(type(options), name)
        if getattr(options, name) != default and set(users).isdisjoint(chosen):
            flag = ("--no-" if default is True else "--") + name.replace("_", "-")
            warn_of_ignored(flag, f"{kind} {' or '.join(users)}")


def warn_of_ignored(flag: str, users: str) -> None:
    log.warning("%s is ignored: it is only for %s", flag, users)
