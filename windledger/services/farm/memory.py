"""Handing freed memory back to the system, which the allocators do not do by themselves."""

import ctypes
import mmap
import os
import sys
from contextlib import suppress
from pathlib import Path

_M_ARENA_MAX = -8


def resident_mb() -> float:
    """What this process takes up; nothing where the system does not say."""
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE / 2**20
    return 0


def use_one_heap() -> None:
    """For a whole process, before it has threads. A thread's own heap keeps what it has freed."""
    if sys.platform == "linux":
        # Arrow's own allocator cannot reuse what NumPy has freed, which costs a large farm 100 MB.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        with suppress(AttributeError):  # only the GNU C library has it
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def give_back() -> None:
    """After work on a large farm, half of the process may be such memory."""
    import pyarrow

    pyarrow.default_memory_pool().release_unused()
    if sys.platform == "linux":
        with suppress(AttributeError):  # only the GNU C library has it
            ctypes.CDLL(None).malloc_trim(0)
