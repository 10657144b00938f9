"""Work divided among threads, with results that keep their order."""

import logging
import operator
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Other = TypeVar("Other")


def thread_pool(threads: int) -> ThreadPoolExecutor:
    """Its threads belong to the caller's run: they see the same context variables."""
    context = copy_context()

    def join_context() -> None:
        for variable, value in context.items():
            variable.set(value)

    return ThreadPoolExecutor(threads, initializer=join_context)


def ordered_map(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int, ahead: int = 0
) -> Iterator[Result]:
    """Like map. At most threads + ahead results exist at once, which bounds memory."""
    if threads <= 1:
        yield from map(work, items)
        return
    pool = thread_pool(threads)
    pending: deque[Future[Result]] = deque()
    try:
        for item in items:
            if len(pending) >= threads + ahead:
                yield pending.popleft().result()
            pending.append(pool.submit(work, item))
        while pending:
            yield pending.popleft().result()
    finally:
        # An interrupt must not wait for a whole chromosome.
        pool.shutdown(wait=False, cancel_futures=True)


def side_by_side(
    work: Callable[[], Result], other_work: Callable[[], Other], threads: int
) -> tuple[Result, Other]:
    """Two jobs that share nothing that either changes, at once if there are two threads."""
    jobs: list[Callable[[], Any]] = [work, other_work]
    result, other = ordered_map(operator.call, jobs, threads)
    return result, other


def progress(results: Iterable[Item], over: Sequence[object], unit: str) -> Iterable[Item]:
    """A bar on standard error, if that is a terminal and the run is not quiet."""
    is_quiet = not logging.getLogger("gam_tools").isEnabledFor(logging.INFO)
    if len(over) < 2 or is_quiet or not (sys.stderr and sys.stderr.isatty()):
        return results
    from tqdm import tqdm

    return tqdm(results, total=len(over), unit=unit, leave=False, delay=1)
