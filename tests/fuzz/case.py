"""One case: a folder of inputs, the commands run on them, and what counts as a finding."""

import faulthandler
import json
import os
import random
import re
import shlex
import warnings
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from helpers import run

COMMANDS, MESSAGES = "commands.sh", "stderr.txt"
_SECONDS_TO_HANG = 120
# Not a finding: htslib asks for as much memory as a damaged length says.
_NO_ROOM = "AddressSanitizer failed to allocate"
_NAN = re.compile(rb"(?i)(?<![\w.+/])-?(nan|inf|infinity)(?![\w+/])")


class Finding(Exception):
    pass


class Case:
    """Works in the current folder. The seed decides everything."""

    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.is_damaged = False
        self.outcomes = Counter()

    def pick(self, *choices):
        return self.chance.choice(choices)

    def sometimes(self, *words, share=0.3):
        return words if self.chance.random() < share else ()

    def damage(self, name, how):
        self.is_damaged = True
        Path(name).write_bytes(how(Path(name).read_bytes(), self.chance))

    def run(self, tool, *words):
        """Whether the tool succeeded. The only other right outcome is a refusal of one line."""
        with Path(COMMANDS).open("a") as commands:
            print(shlex.join([tool, *map(str, words)]), file=commands)
        before = _files()
        with _watched():
            result = run(tool, *words)
        lines = (result.stderr + Path(MESSAGES).read_text(errors="replace")).splitlines()
        lines = [line for line in lines if _NO_ROOM not in line]
        errors = [line for line in lines if line.startswith(f"{tool}: error: ")]
        are_ours = all(line.startswith(f"{tool}: ") for line in lines)
        if len(errors) != bool(result.status) or not are_ours:
            raise Finding(f"stray messages: {lines}")
        for error in errors:
            if "out of memory" in error or ("is damaged" in error and not self.is_damaged):
                raise Finding(error)
        for path in sorted(path for path, _ in _files() - before):
            if result.status:
                raise Finding(f"a refusal left {path} behind")
            self._check_numbers(path)
        self.outcomes["refused" if result.status else "succeeded"] += 1
        return not result.status

    def _check_numbers(self, path):
        if path.suffix == ".npz":
            is_sound = all(np.isfinite(numbers).all() for numbers in _floats(path))
        else:  # a damaged input may hold the word, which then passes through
            is_text = path.suffix in (".vcf", ".tsv", ".json", ".html", ".txt")
            is_sound = not is_text or not _NAN.search(path.read_bytes()) or self._was_given_nan()
        if not is_sound:
            raise Finding(f"{path.name} holds a number that is not finite")

    def _was_given_nan(self):
        given = [path.read_bytes() for path in Path().glob("in*")]
        return self.is_damaged and any(re.search(rb"nan|inf|^\x1f\x8b", data) for data in given)


def _floats(path):
    """Those of an NPZ, less the qualities that are rightly unknown."""
    with np.load(path) as arrays:
        settings = json.loads(arrays["metadata"].item())["settings"]
        method = settings.get("phasing", {}).get("method")
        for key, values in arrays.items():
            if key.endswith("fit"):
                yield [float(word) for word in re.findall("NaN|Infinity", values.item())]
            elif key.endswith("phase_quality"):
                is_phased = arrays[key.replace("quality", "block")] >= 0
                yield values[is_phased & (method == "likelihood")]
            elif values.dtype.kind == "f":
                yield values


def _files():
    return {(path, path.stat().st_ino) for path in Path().rglob("*.*") if path.name != MESSAGES}


@contextmanager
def _watched():
    """Warnings are errors, a hang ends the process, and what C code prints outlives a crash."""
    original = os.dup(2)
    with Path(MESSAGES).open("w") as messages, warnings.catch_warnings(action="error"):
        os.dup2(messages.fileno(), 2)
        faulthandler.dump_traceback_later(_SECONDS_TO_HANG, exit=True, file=messages)
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()
            os.dup2(original, 2)
            os.close(original)
