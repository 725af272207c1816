"""Compiling kernels with Numba, and keeping the machine code on disk."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])
_jit: Any = numba.njit


def step(function: F) -> F:
    """A part of a kernel, callable from compiled code only. It may not allocate.

    Without Numba's runtime no references are counted, which would otherwise take most of the time.
    """
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(F, _jit(_nrt=False, **options)(function))


def kernel(function: F) -> F:
    """An entry to compiled code, cached on disk, which lets other threads run."""
    options = {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    try:
        return cast(F, _jit(cache=True, **options)(function))
    except RuntimeError:  # neither the package's folder nor the user's can be written to
        return cast(F, _jit(**options)(function))


def source_digest(folder: Path) -> int:
    """A number for the code in a folder. Numba's own cache watches only the entry's file."""
    code = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return int.from_bytes(hashlib.sha256(code).digest()[:6], "big")
