"""Runs the cases in worker processes, and keeps the folder of each finding."""

import contextlib
import itertools
import multiprocessing
import multiprocessing.connection
import random
import shutil
import sys
import traceback
from collections import Counter
from pathlib import Path

import fire

import gam_tools.kernels

WORKERS = 2


def fuzz(*targets, kernels, folder, seed=1, rounds=1):
    """Fuzz the named targets, or all, on the sanitized `kernels`. `folder` gets the findings."""
    use_kernels(Path(kernels).resolve())
    from fuzz.targets import TARGETS

    if unknown := set(targets) - set(TARGETS):
        sys.exit(f"there is no target {min(unknown)}; choose from {', '.join(TARGETS)}")
    folder = Path(folder).resolve()
    cases = [
        (name, folder / f"{name}-{seed}-{number}")
        for name in targets or TARGETS
        for number in range(max(1, round(rounds * TARGETS[name].cases)))
    ]
    totals = {name: Counter() for name, _ in cases}
    random.Random(seed).shuffle(cases)  # a run that is stopped early has still tried every target
    for (name, case_folder), outcomes, finding in in_workers(cases):
        totals[name].update(outcomes, cases=1, findings=int(bool(finding)))
        if finding:
            print(f"FINDING in {case_folder}\n{finding}", flush=True)
    columns = ("cases", "succeeded", "refused", "findings")
    for name, counts in totals.items():
        print(f"{name:<14}", *(f"{counts[column]:>6} {column}" for column in columns))
    if idle := [name for name, counts in totals.items() if not counts["succeeded"]]:
        sys.exit(f"no command succeeded in {', '.join(idle)}, so little was tested")
    sys.exit(any(counts["findings"] for counts in totals.values()))


def use_kernels(folder):
    """Only these can be imported from now on, so an ordinary kernel cannot stand in unnoticed."""
    assert not [name for name in sys.modules if name.startswith("gam_tools.kernels.")]
    gam_tools.kernels.__path__[:] = [str(folder)]


def in_workers(cases):
    """Each case with its outcomes and finding. A worker that dies is replaced."""
    running = dict(start(cases[number::WORKERS]) for number in range(WORKERS))
    while running:
        for receiver in multiprocessing.connection.wait(running):
            process, waiting = running[receiver]
            try:
                result = receiver.recv()
                yield waiting.pop(0), *result
            except EOFError:
                process.join()
                del running[receiver]
                if waiting:
                    yield waiting[0], {}, crash_report(waiting[0][1], process.exitcode)
                    running.update([start(waiting[1:])])


def start(cases):
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=work, args=(cases, sender))
    with sender:
        process.start()
    return receiver, (process, cases)


def work(cases, sender):
    from fuzz.case import Case
    from fuzz.targets import TARGETS
    from gam_tools.storage.scratch import remove_scratch

    for name, case_folder in cases:
        shutil.rmtree(case_folder, ignore_errors=True)
        case_folder.mkdir(parents=True)
        case, finding = Case(case_folder.name), None
        try:
            with contextlib.chdir(case_folder):
                TARGETS[name].function(case)
            shutil.rmtree(case_folder)
        except Exception:
            finding = traceback.format_exc(limit=-4)
        sender.send((case.outcomes, finding))
    remove_scratch()


def crash_report(case_folder, status):
    from fuzz.case import MESSAGES

    if not (case_folder / MESSAGES).exists():
        return f"the process died with status {status} before any tool ran"
    with (case_folder / MESSAGES).open(errors="replace") as messages:
        return f"the process died with status {status}\n" + "".join(itertools.islice(messages, 12))


fire.Fire(fuzz)
