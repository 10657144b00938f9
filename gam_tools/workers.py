"""Work divided among forked processes, for work that takes the GIL too often to gain from threads."""

import itertools
import os
import signal
import time
import traceback
import warnings
from array import array
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, NoReturn, TypeVar

from gam_tools.errors import GamError
from gam_tools.storage.scratch import scratch_path

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

Item = TypeVar("Item")
Result = TypeVar("Result")
_SECONDS_BETWEEN_SENDS = 0.05  # each wakes the parent, which takes a core from a worker


def unordered_results(
    work: Callable[[Item], Iterable[Result]],
    items: Sequence[Item],
    workers: int,
    merged: Callable[[list[Result]], list[Result]] = list,
) -> Generator[Result, None, None]:
    """All that `work` yields for each item. Results are pickled; a worker's other changes to memory are lost.

    A worker takes the next item when it is free, so the largest should come first. `merged` may make fewer of the
    results that it sends together.
    """
    if workers <= 1:
        for item in items:
            yield from work(item)
    else:
        with TemporaryFile() as tickets:
            tickets.write(array("q", range(workers, len(items))))
            tickets.flush()
            os.lseek(tickets.fileno(), 0, os.SEEK_SET)

            def results(first: Item) -> Iterator[list[Result]]:
                """Forked processes share their place in a file, so each number is read by one of them."""
                later = (items[array("q", ticket)[0]] for ticket in iter(partial(os.read, tickets.fileno(), 8), b""))
                found = itertools.chain.from_iterable(map(work, itertools.chain([first], later)))
                return map(merged, _gathered(found))

            yield from _from_workers([results(first) for first in items[:workers]])


def _gathered(results: Iterator[Result]) -> Iterator[list[Result]]:
    waiting, due = [], 0.0
    for result in results:
        waiting.append(result)
        if time.monotonic() >= due:
            yield waiting
            waiting, due = [], time.monotonic() + _SECONDS_BETWEEN_SENDS
    yield waiting


def _from_workers(shares: Sequence[Iterator[list[Result]]]) -> Iterator[Result]:
    from multiprocessing.connection import Pipe, wait

    scratch_path()  # the folder must be this process's, which removes it
    running: dict[Connection, int] = {}
    try:
        for share in shares:
            receiver, sender = Pipe(duplex=False)
            with closing(sender), warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                # Python warns of any other thread, such as a progress bar's. Workers take no lock that those hold.
                running[receiver] = os.fork() or _serve(share, sender, [receiver, *running])
        while running:
            ready = wait(list(running))
            for receiver in [one for one in running if one in ready]:
                results = _received(receiver)
                if results is None:
                    _end(receiver, running.pop(receiver))
                else:
                    yield from results
    finally:
        for receiver, process in running.items():
            _end(receiver, process)


def _serve(share: Iterator[list], sender: "Connection", others: list["Connection"]) -> NoReturn:
    """Sends lists of results, then None or an error. If the parent dies, the next send fails and ends this."""
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears it too, and ends the workers
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        for receiver in others:
            receiver.close()
        for results in share:
            sender.send(results)
        sender.send(None)
    except Exception as error:
        error.add_note("".join(traceback.format_tb(error.__traceback__)))
        sender.send(error)
    finally:
        os._exit(0)


def _received(receiver: "Connection") -> list | None:
    try:
        message = receiver.recv()
    except (EOFError, OSError) as error:
        raise GamError("a worker process was killed, perhaps for want of memory; try fewer --threads") from error
    if isinstance(message, Exception):
        raise message
    return message


def _end(receiver: "Connection", process: int) -> None:
    receiver.close()
    os.kill(process, signal.SIGKILL)
    os.waitpid(process, 0)
