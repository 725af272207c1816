"""A plugin that pytest loads before NumPy. Workers and subprocesses inherit its variables."""

import gc
import os

# The test processes fill the cores already, and a BLAS thread that waits for one spins.
for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(_name, "1")
# glibc would hand each large array back to the system, and fault the next one in page by page.
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(32 * 2**20))
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(256 * 2**20))
gc.set_threshold(10_000)
