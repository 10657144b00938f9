"""The executables: one typed function each, whose docstring is the help."""

import os

# Set before numpy loads. --threads alone decides how many cores are used, and sums keep one order.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
