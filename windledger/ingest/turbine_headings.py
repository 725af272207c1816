"""A log that is grouped by turbine: a row without a time names the turbine of the entries below it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from windledger.ingest.ledger_outline import TOTAL
from windledger.ingest.table import Chunk, Mask


class TurbineHeadings:
    """It is given a file's chunks in their order. The first shows whether the file is grouped."""

    def __init__(self, clock: int, turbine: int, width: int, delimiter: str) -> None:
        self._clock, self._turbine, self._width, self._delimiter = clock, turbine, width, delimiter
        self._is_grouped: bool | None = None
        self._names: dict[int, str] = {}

    def sift(self, chunk: Chunk) -> Chunk:
        """The chunk's entries, each with its turbine, and without the headings and their totals."""
        if not len(chunk.lines):
            return chunk
        undated = chunk.cells[self._clock].is_null().to_numpy(zero_copy_only=False)
        if self._is_grouped is None and not undated[0]:
            self._is_grouped = False
        if self._is_grouped is False and not undated.any():
            return chunk
        cells = chunk.cells[self._turbine].cast(pa.string()).to_pandas()
        heads = undated & cells.notna() & ~cells.str.isdigit()
        if self._is_grouped is None:
            # Where an entry would name its turbine, it has nothing, or its running number.
            own = cells[~undated].dropna()
            steps = pd.to_numeric(own, errors="coerce").groupby(heads.cumsum()).diff().dropna()
            self._is_grouped = bool(heads[0] and own.str.isdigit().all() and (steps == 1).all())
        if not self._is_grouped:
            return _without(
                chunk, undated & cells.str.fullmatch(TOTAL.pattern, na=False).to_numpy(bool)
            )
        names = cells.where(heads).ffill().fillna(next(reversed(self._names.values()), ""))
        self._names |= dict(zip(chunk.lines[heads].tolist(), cells[heads], strict=True))
        filled = chunk.cells | {self._turbine: pa.array(names, pa.string())}
        return _without(replace(chunk, cells=filled), heads.to_numpy())

    def headings(self, line: int) -> str:
        """The line of text that gives a row its turbine again when it is read without its file."""
        if not (above := int(np.searchsorted(list(self._names), line))):
            return ""
        cells = [""] * self._width
        cells[self._turbine] = '"{}"'.format(
            list(self._names.values())[above - 1].replace('"', '""')
        )
        return self._delimiter.join(cells) + "\n"


def _without(chunk: Chunk, gone: Mask) -> Chunk:
    cells = {column: own.filter(~gone) for column, own in chunk.cells.items()}
    return replace(chunk, lines=chunk.lines[~gone], cells=cells)
