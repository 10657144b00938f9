"""Cutting a contig's chains or sites into tasks for threads.

Work is cut by size, never by the number of threads, so that sums always add up in one order.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from gam_tools.model.arrays import Ints
from gam_tools.parallel import Result, ordered_map

_TASK_OBSERVATIONS = 100_000  # about a millisecond, which is long beside handing a task over


def task_bounds(start: Ints) -> list[int]:
    """For chains or sites whose observations begin at `start`: each task's first, and the end."""
    cuts = np.searchsorted(start, range(_TASK_OBSERVATIONS, start[-1], _TASK_OBSERVATIONS))
    return [0, *sorted({*cuts.tolist(), len(start) - 1})]


def in_tasks(work: Callable[[int, int], Result], start: Ints, threads: int) -> Iterator[Result]:
    """The results of `work` on the range of each task, in order."""
    tasks = list(itertools.pairwise(task_bounds(start)))
    return ordered_map(lambda task: work(*task), tasks, min(threads, len(tasks)), ahead=2 * threads)
