import os
import signal
import time

import pytest

from gam_tools.errors import DataError, GamError
from gam_tools.workers import unordered_results


def is_running(process):
    try:
        os.kill(process, 0)
    except ProcessLookupError:
        return False
    return True


@pytest.mark.parametrize("workers", [1, 3])
def test_every_result_of_every_item_arrives(workers):
    results = unordered_results(lambda item: [(item, os.getpid())] * item, range(7), workers)
    items, processes = zip(*results, strict=True)
    assert sorted(items) == [item for item in range(7) for _ in range(item)]
    assert len(set(processes)) == workers


def test_many_items_are_each_taken_once_and_their_results_may_be_merged():
    sums = list(unordered_results(lambda item: [item], range(20_000), 4, lambda results: [sum(results)]))
    assert sum(sums) == sum(range(20_000))
    assert len(sums) < 20_000


def test_an_error_in_a_worker_is_raised_as_it_was():
    def work(item):
        raise DataError("x.bam", "is bad", 3)

    with pytest.raises(DataError) as raised:
        list(unordered_results(work, [1, 2], 2))
    assert str(raised.value) == "x.bam, line 3: is bad"


def sleeper(item):
    yield os.getpid()
    time.sleep(60)


def test_a_killed_worker_ends_the_run_and_the_other_workers():
    results = unordered_results(sleeper, [1, 2], 2)
    one, other = next(results), next(results)
    os.kill(one, signal.SIGKILL)
    with pytest.raises(GamError, match="was killed"):
        next(results)
    assert not is_running(other)


def test_workers_end_when_their_results_are_no_longer_wanted():
    results = unordered_results(sleeper, [1, 2], 2)
    processes = next(results), next(results)
    results.close()
    assert not any(map(is_running, processes))
