"""Cells as text. Work is done once for each distinct value."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from windledger.config.names import tidy
from windledger.ingest.formats.excel import LINE_BREAK
from windledger.ingest.table import Ints


def distinct(cells: pa.Array) -> tuple[pa.Array, Ints]:
    """The distinct texts, with "" for an empty cell, and which of them each cell holds."""
    coded = pc.fill_null(cells.cast(pa.string()), "").dictionary_encode()
    return coded.dictionary, coded.indices.to_numpy().astype(np.int64)


def each(cells: pa.Array, convert: Callable[[str], object]) -> NDArray[np.object_]:
    """`convert` of every cell's text."""
    values, which = distinct(cells)
    return np.array([convert(text) for text in values.to_pylist()], dtype=object)[which]


def clean_text(text: str) -> str | None:
    """A text as it is stored; None for an empty one."""
    return tidy(text).replace(LINE_BREAK, "\n") or None


def quoted(text: object) -> str:
    """A cell's text for a message."""
    text = " ".join(str(text).split())
    return f'"{text[:60]}…"' if len(text) > 60 else f'"{text}"'
