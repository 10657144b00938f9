"""Cutting a contig's chains or sites into tasks for threads.

Work is cut by size, never by the number of threads, so that sums always add up in one order.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from gam_tools.model.arrays import Ints
from gam_tools.parallel import Result, ordered_map

_TASK_OBSERVATIONS = 100_000  # about a millisecond, which is long beside handing a task over


def in_tasks(work: Callable[[int, int], Result], start: Ints, threads: int) -> Iterator[Result]:
    """`work` on ranges of the chains or sites whose observations begin at `start`, in order."""
    cuts = np.searchsorted(start, range(_TASK_OBSERVATIONS, start[-1], _TASK_OBSERVATIONS))
    stops = sorted({*cuts.tolist(), len(start) - 1})
    tasks = list(itertools.pairwise([0, *stops]))
    return ordered_map(lambda task: work(*task), tasks, min(threads, len(tasks)), ahead=2 * threads)
