"""Interval data: finding its step, dropping repeats, and averaging short steps to ten minutes."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from windledger.ingest.mapping import Measure
from windledger.ingest.table import Floats, Ints, Mask

TEN_MINUTES = 600
_FEWEST_STEPS = 3
_MEAN_OF = {"std": "value", "wind_speed_std_ms": "wind_speed_ms"}


class Spacing:
    """The gaps between a file's stamps, from which its step is told."""

    def __init__(self) -> None:
        self._gaps: Counter[int] = Counter()

    def observe(self, seconds: Ints) -> None:
        """Count the gaps in some rows of one series."""
        exact = np.diff(np.sort(seconds)).astype(np.int64)
        gaps = _rounded(exact)[exact > 0]
        sizes, counts = np.unique(gaps, return_counts=True)
        self._gaps.update(dict(zip(sizes.tolist(), counts.tolist(), strict=True)))

    def fits(self, step: int) -> bool:
        """Whether every gap is a whole number of such steps."""
        return all(gap % step == 0 for gap in self._gaps)

    def step(self) -> int | None:
        """The step in seconds, or None where the rows are too few or too uneven to show it."""
        if not self._gaps:
            return None
        usual = min(self._gaps, key=lambda gap: (-self._gaps[gap], gap))
        if usual <= TEN_MINUTES:
            return usual
        if TEN_MINUTES in self._gaps:
            return TEN_MINUTES
        steady = usual == min(self._gaps) and self._gaps[usual] >= 0.6 * self._gaps.total()
        enough = self._gaps[usual] >= 2 or usual % TEN_MINUTES
        return usual if steady and enough and usual <= 86_400 else None


def row_steps(seconds: Ints, usual: int, at_end: bool) -> Ints:
    """Each row's own interval, where a series changes its step; stamps mark its start or its end.

    A step holds where it comes several times in a row. Elsewhere the last such step goes on, since
    a longer gap is one of missing rows.
    """
    sign = -1 if at_end else 1
    ordered = np.sort(sign * seconds)
    gaps = np.diff(ordered)
    if not ((gaps != usual) & (gaps != 0)).any():
        return np.full(len(seconds), usual)
    stamps = ordered[np.append(gaps > 0, True)]
    gaps = _rounded(np.diff(stamps))
    first = np.flatnonzero(np.diff(gaps, prepend=0))
    sizes, lengths = gaps[first], np.diff(first, append=len(gaps))
    on_the_half_hour = (sizes % 1800 == 0) & (stamps[first] % 1800 == 0)
    fewest = np.where(on_the_half_hour | (sizes <= TEN_MINUTES), _FEWEST_STEPS, 2 * _FEWEST_STEPS)
    holds = np.repeat((lengths >= fewest) & (sizes <= 86_400) & (86_400 % sizes == 0), lengths)
    if not (gaps[holds] != usual).any():
        return np.full(len(seconds), usual)
    last = np.maximum.accumulate(np.where(holds, np.arange(len(gaps)), holds.argmax()))
    steps = np.where(gaps == usual, usual, gaps[last])
    # A row cannot last beyond the next, unless that is a stray one between the stamps.
    steps = np.where((gaps < steps) & (gaps % TEN_MINUTES == 0), gaps, steps)
    return np.asarray(np.append(steps, steps[-1])[np.searchsorted(stamps, sign * seconds)])


def _rounded(gaps: Ints) -> Ints:
    """Gaps without the few seconds by which stamps may jitter."""
    return np.where(gaps > 50, (gaps + 30) // 60 * 60, gaps)


def off_the_grid(seconds: Ints, step: int) -> Ints:
    """How far each stamp lies from the grid that most of them keep."""
    grid = int(np.gcd(step, 1800))  # summer time moves UTC stamps by half or whole hours
    phase = int(np.bincount(seconds % grid).argmax())
    phase = 0 if min(phase, grid - phase) <= 30 else phase
    return np.asarray((seconds - phase + grid // 2) % grid - grid // 2, np.int64)


def without_repeats(rows: pd.DataFrame) -> tuple[pd.DataFrame, Mask, Ints, Mask]:
    """Rows sorted by `time`, each time once: its first row, with gaps filled from the repeats.

    Also gives which rows were first, and for every row its first's place and whether it differs.
    """
    time = rows["time"].to_numpy()
    first = np.concatenate([[True], time[1:] != time[:-1]])
    leader = np.flatnonzero(first)[np.cumsum(first) - 1]
    differs = np.zeros(len(rows), bool)
    if first.all():
        return rows, first, leader, differs
    again = np.flatnonzero(~first)
    mine, theirs = rows.iloc[again].to_numpy(float), rows.iloc[leader[again]].to_numpy(float)
    differs[again] = ((mine != theirs) & ~(np.isnan(mine) & np.isnan(theirs))).any(axis=1)
    return rows.groupby("time", as_index=False).first(), first, leader, differs


def to_ten_minutes(
    rows: pd.DataFrame, measures: Sequence[Measure], step: int
) -> tuple[pd.DataFrame, Ints]:
    """Ten-minute records from sorted shorter ones, and the record that each row went into."""
    slot = rows["time"].to_numpy() // TEN_MINUTES
    slots, record_of, counts = np.unique(slot, return_inverse=True, return_counts=True)

    def mean(values: Floats) -> Floats:
        known = ~np.isnan(values)
        total = np.bincount(record_of, np.where(known, values, 0))
        with np.errstate(invalid="ignore"):
            return np.asarray(total / np.bincount(record_of, known), np.float64)

    bearings = {measure.name for measure in measures if measure.direction}
    records = {"time": slots * TEN_MINUTES}
    for name in sorted((measure.name for measure in measures), key=_MEAN_OF.__contains__):
        values = rows[name].to_numpy()
        if name in bearings:
            angle = np.arctan2(mean(np.sin(np.radians(values))), mean(np.cos(np.radians(values))))
            records[name] = np.degrees(angle).round(9) % 360
        elif name in ("minimum", "maximum"):
            records[name] = rows[name].groupby(record_of).agg(name[:3]).to_numpy()
        elif name in _MEAN_OF:
            # The variance over ten minutes is that within the short steps plus that between them.
            base, between = _MEAN_OF[name], np.zeros(len(rows))
            if base in records:
                between = rows[base].to_numpy() - records[base][record_of]
                between = (between + 180) % 360 - 180 if base in bearings else between
            records[name] = np.sqrt(mean(values**2 + between**2))
        else:
            records[name] = mean(values)
    whole = counts >= TEN_MINUTES // step
    measured = np.where(whole, TEN_MINUTES, counts * step)
    return pd.DataFrame(records | {"interval_s": TEN_MINUTES, "measured_s": measured}), record_of
