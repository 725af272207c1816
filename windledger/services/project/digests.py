"""Short texts that stand for what went into a result."""

import hashlib
from collections.abc import Iterable
from typing import Any


def digest_of_arrays(arrays: Iterable[Any]) -> str:
    """A short text that changes with any value in some arrays."""
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(repr(array.shape).encode() + array.tobytes())
    return digest.hexdigest()[:32]


def digest_of(*parts: object) -> str:
    """A short text that changes with any of the parts, as `repr` shows them."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
