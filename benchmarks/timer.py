"""Run a command and print its CPU seconds, seconds and peak megabytes.

It is a process of its own because a child's peak memory starts at that of its parent.
"""

import os
import sys
import time

command = sys.argv[1:]
discard_output = (os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)
start = time.perf_counter()
child = os.posix_spawnp(command[0], command, os.environ, file_actions=[discard_output])
_, status, usage = os.wait4(child, 0)
print(usage.ru_utime + usage.ru_stime, time.perf_counter() - start, usage.ru_maxrss / 1024)
sys.exit(bool(status))
