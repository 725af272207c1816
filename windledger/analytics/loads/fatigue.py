"""Load cycles, and what they add up to by Miner's rule."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from windledger.analytics.arrays import Floats, stretches
from windledger.analytics.loads.screening import screened
from windledger.errors import BadArgument

BINS_AN_OCTAVE = 8


@dataclass(frozen=True)
class Cycles:
    """A row for each cycle; a count is 1, or 0.5 for a half cycle."""

    ranges: Floats
    means: Floats
    counts: Floats

    def at_zero_mean(self, ultimate: float) -> "Cycles":
        """The cycles about zero mean that do the same damage, by Goodman's line.

        `ultimate` is the ultimate load, in the unit of the ranges.
        """
        if (np.abs(self.means) >= ultimate).any():
            raise BadArgument(
                f"a cycle's mean reaches the ultimate load, {ultimate:g}. Check its unit."
            )
        return Cycles(
            self.ranges / (1 - np.abs(self.means) / ultimate), 0 * self.means, self.counts
        )

    def equivalent(self, m: float, n_eq: float) -> float:
        """Damage-equivalent load range, in the unit of the ranges, by Miner's rule.

        It is the range of which `n_eq` cycles do the same damage, at S-N slope `m`.
        """
        if not (0 < m < np.inf and 0 < n_eq < np.inf):
            raise BadArgument(f"m and n_eq must be above 0, not {m} and {n_eq}.")
        largest = float(self.ranges.max(initial=0))
        return largest and largest * float(self.counts @ (self.ranges / largest) ** m / n_eq) ** (
            1 / m
        )

    def damage(self, m: float, range_: float, cycles: float) -> float:
        """Fatigue damage as Miner's sum, for an S-N curve of slope `m`.

        On that curve, `cycles` of `range_`, in the unit of the ranges, mean failure: a damage of 1.
        """
        return float((self.equivalent(m, cycles) / range_) ** m)

    def histogram(self, sign: int = 1) -> str:
        """Cycle counts times `sign`, by load range, as `bin:count` pairs.

        Bin b holds the ranges up to 2 ** (b / BINS_AN_OCTAVE), in the load's unit.
        """
        bins, which = np.unique(np.ceil(np.log2(self.ranges) * BINS_AN_OCTAVE), return_inverse=True)
        return " ".join(
            f"{int(b)}:{n:.10g}"
            for b, n in zip(bins, sign * np.bincount(which, self.counts), strict=True)
        )


def count_cycles(series: ArrayLike) -> Cycles:
    """Load cycles, in the series' unit, by ASTM E1049 rainflow counting, the residue as half cycles.

    A NaN breaks the series: no cycle reaches across it.
    """
    from windledger.analytics.loads.rainflow import rainflow, turning_points

    values = np.ascontiguousarray(series, np.float64)
    if values.ndim != 1:
        raise BadArgument(f"a load series must have one dimension, not {values.ndim}.")
    if (known := np.isfinite(values)).all():
        return Cycles(*rainflow(turning_points(values)))
    parts = [rainflow(turning_points(values[a:b])) for a, b in [(0, 0), *stretches(known)]]
    return Cycles(*map(np.concatenate, zip(*parts, strict=True)))


def equivalent_load(
    series: ArrayLike, m: float, n_eq: float, ultimate: float | None = None
) -> float:
    """Damage-equivalent load range for `n_eq` cycles at S-N slope `m`, by ASTM E1049 and Miner's rule.

    With `ultimate` it is after Goodman's mean-stress correction. Both are in the series' unit.
    A NaN breaks the series. One that has no value at all gives NaN.
    """
    cycles = count_cycles(series)
    load = (cycles if ultimate is None else cycles.at_zero_mean(ultimate)).equivalent(m, n_eq)
    return load if load or np.isfinite(np.asarray(series, float)).any() else np.nan


def spectrum(histograms: Iterable[str]) -> pd.DataFrame:
    """Cumulative load spectrum: each bin's upper `range`, and the `cycles` in it or above.

    It adds up texts of `Cycles.histogram`, and its ranges are in their load's unit.
    """
    pairs = np.array(" ".join(histograms).replace(":", " ").split(), float).reshape(-1, 2)
    counts = pd.Series(pairs[:, 1]).groupby(pairs[:, 0]).sum().iloc[::-1]
    counts = counts[counts > 1e-6]
    return pd.DataFrame(
        {
            "range": 2 ** (counts.index.to_numpy() / BINS_AN_OCTAVE),
            "cycles": counts.cumsum().to_numpy(),
        }
    )


def ten_minute_record(
    samples: Floats, seconds: float, m: float, ultimate: float | None
) -> dict[str, float | str]:
    """Statistics, equivalent load, rainflow histogram and residue of `seconds` of load samples.

    The equivalent load is for one cycle a second at S-N slope `m`. Loads, `ultimate` for Goodman's
    correction among them, are in the samples' unit.
    """
    found = screened(samples)
    faults = {"flat": found.is_flat, "clipped": found.is_clipped, "spikes": found.spikes}
    samples = found.samples
    cycles, known = count_cycles(samples), samples[np.isfinite(samples)]
    return {
        "fault": next((name for name, has in faults.items() if has), ""),
        "mean": float(known.mean()),
        "std": float(known.std()),
        "minimum": float(known.min()),
        "maximum": float(known.max()),
        "equivalent": (cycles if ultimate is None else cycles.at_zero_mean(ultimate)).equivalent(
            m, seconds
        ),
        "cycles": cycles.histogram(),
        "residue": _residue(samples),
    }


def _residue(samples: Floats) -> str:
    """The unclosed turning points of each unbroken part, with a "nan" for each break."""
    from windledger.analytics.loads.rainflow import residue, turning_points

    known = np.isfinite(samples)
    parts = np.split(samples, np.flatnonzero(np.diff(known)) + 1)
    points = (residue(turning_points(part)) if np.isfinite(part[0]) else [np.nan] for part in parts)
    return " ".join(repr(float(point)) for own in points for point in own)


@dataclass(frozen=True)
class Joined:
    """What the records' residues give when they are `joined`, in place of what they gave `apart`.

    `seconds` are those between the last sample of a record and the first of the next.
    """

    joined: Cycles
    apart: Cycles
    seconds: float


def sampled(residue: str) -> tuple[float, ...]:
    """The seconds of a residue's first and last sample within its record, and their step."""
    return tuple(map(float, residue.partition("|")[0].split()[:3]))


def marks_of(residue: str) -> str:
    """The fault that a record's samples showed, which stands after the seconds in its residue."""
    return "".join(residue.partition("|")[0].split()[3:])


def join_residues(times: Iterable[int], residues: Iterable[str]) -> Joined:
    """Rainflow cycles of the records' residues, joined and apart, for records at `times` in epoch seconds.

    The closed cycles of the records and those of their joined residues are the whole series'.
    """
    joined, apart, seconds, before, earlier = list[str](), list[str](), 0.0, -np.inf, 0.0
    for time, text in zip(times, residues, strict=True):
        (first, last, step), points = sampled(text), text.partition("|")[2]
        unbroken = time + first - before <= 1.5 * max(step, earlier)
        seconds += time + first - before if unbroken else 0.0
        joined += [points] if unbroken else ["nan", points]
        apart += ["nan", points]
        before, earlier = time + last, step
    one, other = (count_cycles(np.array(" ".join(own).split(), float)) for own in (joined, apart))
    return Joined(one, other, seconds)
