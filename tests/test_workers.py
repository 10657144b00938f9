import signal
import subprocess
import sys
import threading
import time

import pytest

from gam_tools.errors import DataError
from gam_tools.workers import run_jobs


@pytest.mark.parametrize("threads", [1, 3])
def test_every_job_runs_to_its_end(threads):
    steps = []

    def job(size):
        for _ in range(size):
            yield
            steps.append(size)

    run_jobs([job(size) for size in range(7)], threads, "job")
    assert sorted(steps) == [size for size in range(7) for _ in range(size)]


def fail():
    raise DataError("x.bam", "is bad", 3)


def interrupt():
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)


@pytest.mark.parametrize(("act", "error"), [(fail, DataError), (interrupt, KeyboardInterrupt)])
def test_a_failure_or_an_interrupt_stops_the_other_jobs_and_leaves_no_thread(act, error):
    before, started, ended = set(threading.enumerate()), [], []

    def endless(number):
        started.append(number)
        try:
            while True:
                time.sleep(0.01)
                yield
        finally:
            ended.append(number)

    def spoiler():
        while len(started) < 2:
            time.sleep(0.01)
        time.sleep(0.2)
        act()
        yield

    with pytest.raises(error):
        run_jobs([endless(0), endless(1), spoiler(), *map(endless, range(2, 50))], 3, "job")
    assert sorted(ended) == sorted(started)
    assert len(started) < 10
    assert set(threading.enumerate()) <= before


def test_a_script_without_a_main_guard_may_use_threads_where_spawn_is_the_default(
    simulated, tmp_path
):
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing, os, sys\n"
        "multiprocessing.set_start_method('spawn')\n"
        "del os.fork\n"
        "import gam_tools\n"
        "print('started')\n"
        "gam_tools.phase(*sys.argv[1:], threads=2)\n"
    )
    paths = (simulated / "bams", simulated / "variants.vcf", tmp_path / "phased.vcf")
    done = subprocess.run([sys.executable, script, *paths], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "started\n"), done.stderr
    assert "0|1" in (tmp_path / "phased.vcf").read_text()
