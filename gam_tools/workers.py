"""Long jobs shared among threads, which all stop soon after a failure or an interrupt."""

import threading
from collections.abc import Generator, Sequence
from concurrent.futures import as_completed
from contextlib import closing

from gam_tools.parallel import progress, thread_pool

Job = Generator[None, None, None]  # it yields wherever it may be abandoned


def run_jobs(jobs: Sequence[Job], threads: int, unit: str) -> None:
    """Start the jobs in their order. `unit` names one in the progress bar.

    It waits for its threads, which might else make a temporary file after the run has cleaned up.
    """
    stop = threading.Event()

    def run(job: Job) -> None:
        with closing(job):
            for _ in job:
                if stop.is_set():
                    return

    if threads <= 1:
        for job in progress(jobs, jobs, unit):
            run(job)
        return
    pool = thread_pool(threads)
    try:
        futures = [pool.submit(run, job) for job in jobs]
        for future in progress(as_completed(futures), jobs, unit):
            future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)
