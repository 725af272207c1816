"""Compiling kernels with Numba, and keeping the machine code on disk."""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])
_jit: Any = numba.njit
_OF_A_STEP = {
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
}
_OF_A_KERNEL = {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
# Numba's own settings, from its variables, that change the machine code.
_CONFIG = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")


def step(function: F) -> F:
    """A part of a kernel, callable from compiled code only. It may not allocate.

    Without Numba's runtime no references are counted, which would otherwise take most of the time.
    """
    return cast(F, _jit(**_OF_A_STEP)(function))


def kernel(function: F) -> F:
    """An entry to compiled code, cached on disk, which lets other threads run."""
    # Numba names its files for the function, and would not notice a change in a step's own file.
    function.__qualname__ += "_" + source_digest(Path(inspect.getfile(function)).parent)
    compiled = _jit(**_OF_A_KERNEL)(function)
    # This fails where neither the package's folder nor the user's can be written to.
    with suppress(RuntimeError):
        compiled.enable_caching()
    return cast(F, compiled)


@cache
def source_digest(folder: Path) -> str:
    """A digest of the code in a folder, and of how it is compiled."""
    code = [path.read_bytes() for path in sorted(folder.glob("*.py"))]
    config = [repr(getattr(numba.config, name, None)) for name in _CONFIG]
    parts = code, _OF_A_STEP, _OF_A_KERNEL, config, numba.__version__
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
