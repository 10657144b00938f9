"""Running a tool: messages, signals and the exit status."""

import ctypes
import gc
import logging
import os
import shlex
import signal
import sys
from collections.abc import Callable, Sequence

from gam_tools import __version__
from gam_tools.errors import GamError, UsageError
from gam_tools.storage.scratch import remove_scratch
from gam_tools.streams.output import all_or_nothing

from .arguments import parse_call
from .help import help_text
from .signature import Signature

_EXPECTED = (GamError, OSError, MemoryError, KeyboardInterrupt)
_MOST_COMMAND_CHARACTERS = 2000  # a header line that can still be read
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # from glibc's malloc.h
_HEAP_ARRAY_BYTES = 32 << 20  # the most that glibc allows
_KEPT_FREE_BYTES = 128 << 20  # the temporary arrays of a step on a mammal's chromosome
_running: list[str] = []
log = logging.getLogger("gam_tools")


def command_line() -> str | None:
    """The command being run, for provenance. A thousand file names are cut short."""
    text = shlex.join(_running)
    if len(text) > _MOST_COMMAND_CHARACTERS:
        half = _MOST_COMMAND_CHARACTERS // 2
        text = f"{text[:half]} ... {text[-half:]}"
    return text or None


class _Stopped(KeyboardInterrupt):
    pass


def _stop(number: int, _frame: object) -> None:
    raise _Stopped(number)


class _OneLine(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        label = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
        message = record.getMessage()
        text = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in message)
        return f"{_running[0]}: {label}{text}"


def _reuse_freed_memory() -> None:
    """glibc hands large freed arrays back to the system, and the next must fault its pages in."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, _HEAP_ARRAY_BYTES)
        mallopt(_M_TRIM_THRESHOLD, _KEPT_FREE_BYTES)
        mallopt(_M_ARENA_MAX, 1)  # so that one thread can reuse what another has freed


class Command:
    """The entry point of an executable named after a function, as gam-merge is after merge."""

    def __init__(self, function: Callable[..., None], name: str | None = None) -> None:
        self.function = function
        self.name = name or "gam-" + function.__name__.replace("_", "-")
        self.signature = Signature(function)

    def __call__(self) -> int:
        signal.signal(signal.SIGTERM, _stop)
        if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # as nohup leaves it
            signal.signal(signal.SIGHUP, _stop)
        _reuse_freed_memory()
        gc.freeze()  # what was imported is no garbage, so the collector and the exit may skip it
        status = self.run(sys.argv[1:])
        if status:  # an orderly exit would wait for running kernels, and flush into a closed pipe
            remove_scratch()
            os._exit(status)
        return 0

    def run(self, words: Sequence[str]) -> int:
        """Run with these arguments and return the exit status."""
        handler = logging.StreamHandler()
        handler.setFormatter(_OneLine())
        _running[:] = [self.name, *words]
        log.addHandler(handler)
        try:
            self._execute(words)
        except BaseException as error:
            if os.environ.get("GAM_TOOLS_TRACEBACK") or not isinstance(error, _EXPECTED):
                raise
            return _report(error)
        finally:
            log.removeHandler(handler)
            log.setLevel(logging.NOTSET)
            _running.clear()
        return 0

    def _execute(self, words: Sequence[str]) -> None:
        options = words[: words.index("--")] if "--" in words else words
        if "--help" in options or "-h" in options:
            print(help_text(self.name, self.signature), flush=True)
        elif "--version" in options:
            print(self.name, __version__, flush=True)
        else:
            with all_or_nothing():
                positional, keywords = parse_call(self.signature, words)
                log.setLevel(logging.ERROR if keywords.pop("quiet", False) else logging.INFO)
                self.function(*positional, **keywords)


def _report(error: BaseException) -> int:
    if isinstance(error, BrokenPipeError):
        return 128 + signal.SIGPIPE
    if isinstance(error, KeyboardInterrupt):
        log.error("interrupted")
        return 128 + (error.args[0] if isinstance(error, _Stopped) else signal.SIGINT)
    if isinstance(error, MemoryError):
        log.error("out of memory; try fewer --threads, or one --region at a time")
    elif isinstance(error, OSError) and error.filename:
        log.error("%s: %s", error.filename, error.strerror)
    else:
        log.error("%s", error)
    return 2 if isinstance(error, UsageError) else 1
