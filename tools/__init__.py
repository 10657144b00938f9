"""The executables: one typed function each, whose docstring is the help."""

import gc
import os

# Set before numpy loads. --threads alone decides how many cores are used, and sums keep one order.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Imports make about this many objects, and no garbage. The default would search them every 700.
gc.set_threshold(100_000)
