"""Handing freed memory back to the system, which the allocators do not do by themselves."""

import ctypes
import mmap
import sys
from contextlib import suppress
from pathlib import Path


def resident_mb() -> float:
    """What this process takes up; nothing where the system does not say."""
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE / 2**20
    return 0


def give_back() -> None:
    """After work on a large farm, half of the process may be such memory."""
    import pyarrow

    pyarrow.default_memory_pool().release_unused()
    if sys.platform == "linux":
        with suppress(AttributeError):  # only the GNU C library has it
            ctypes.CDLL(None).malloc_trim(0)
