"""Flags for values that should not be believed. The values themselves are never changed."""

from collections.abc import Mapping
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints, Mask, stretches
from windledger.analytics.met.runs import long_runs, over_runs
from windledger.analytics.spans import Spans
from windledger.config.quantities import MET_QUANTITIES, SCADA_SIGNALS, MetQuantity, Quantity
from windledger.config.times import DAY_S, HOUR_S

Flags = NDArray[np.int8]


class Flag(IntEnum):
    """Where several apply, the later one is given."""

    GOOD, DISAGREES, SPIKE, STUCK, ICING, DEAD, RANGE, EXCLUDED = range(8)


FLAG_NAMES = np.array([flag.name.lower() for flag in Flag])
# Hours for which an unchanged value is no longer believed, and the jump that makes a spike.
_MET: dict[str, tuple[float, float]] = {
    "wind_speed": (6, 10),
    "wind_direction": (6, np.inf),
    "temperature": (24, 10),
    "pressure": (72, 15),
    "humidity": (72, np.inf),
    "wave_height": (24, 3),
    "wave_period": (48, np.inf),
}
_DEAD_AFTER_S = 7 * DAY_S
_CALM_MS, _FREEZING_C, _FEWEST_IN_A_RUN = 1.0, 2.0, 6
_SCADA_STUCK_H = {
    "power_kw": 6,
    "wind_speed_ms": 6,
    "wind_speed_std_ms": 6,
    "wind_direction_deg": 6,
}
_SCADA_JUMPS = {"wind_speed_ms": 15.0, "ambient_temp_c": 15.0}


def raised(flags: Flags, where: Mask, flag: Flag) -> None:
    """Set a flag, unless a graver one is there."""
    if where.any():
        flags[where] = np.maximum(flags[where], flag)


def run_seconds(values: Floats, step_s: Ints | int, spread: bool = False) -> Floats:
    """For each value, how long the run of equal ones that it is in lasts; 0 for a short run.

    Where long records are `spread` over several values, a run is as long as its number of records.
    """
    first, counts = long_runs(values, _FEWEST_IN_A_RUN, spread)
    seconds = counts * (step_s if isinstance(step_s, int) else step_s[first])
    return over_runs(first, counts, seconds.astype(float), len(values))


def spikes(time: Ints, values: Floats, jump: float) -> Mask:
    """Which values are spikes: lone ones that leap away from both neighbours, at most an hour off.

    Both leaps must exceed `jump`, in the values' unit. `time` is in epoch seconds.
    """
    found = np.zeros(len(values), bool)
    steps = np.diff(values)
    leaps = np.flatnonzero(np.abs(steps) > jump)
    leaps = leaps[time[leaps + 1] - time[leaps] <= HOUR_S]
    back = leaps[1:][np.diff(leaps) == 1]
    found[back] = np.sign(steps[back - 1]) != np.sign(steps[back])
    return found


def _basic(
    time: Ints, values: Floats, quantity: Quantity, jump: float, excluded: Spans, step_s: Ints | int
) -> Flags:
    flags = np.zeros(len(values), np.int8)
    if jump < np.inf:
        raised(flags, spikes(time, values, jump), Flag.SPIKE)
    raised(flags, (values < quantity.low) | (values > quantity.high), Flag.RANGE)
    if len(excluded):
        touching = spans.elapsed(excluded, time + step_s) > spans.elapsed(excluded, time)
        raised(flags, touching & np.isfinite(values), Flag.EXCLUDED)
    return flags


def met_flags(
    quantity: MetQuantity,
    time: Ints,
    values: Floats,
    std: Floats,
    air_c: Floats,
    step_s: Ints | int,
    excluded: Spans,
) -> Flags:
    """Quality flag of each value of one met sensor: spike, stuck, icing, dead, range, excluded or good.

    `values` and their standard deviation `std` are in the quantity's unit, and `time` in epoch seconds.
    `air_c` is the mast's temperature at each time, NaN where unknown.
    """
    hours, jump = _MET.get(quantity, (np.inf, np.inf))
    flags = _basic(time, values, MET_QUANTITIES[quantity], jump, excluded, step_s)
    same = run_seconds(values, step_s)
    if quantity in ("wind_speed", "wind_direction"):
        still = (same >= HOUR_S) | ((std == 0) & (run_seconds(std, step_s) >= HOUR_S))
        raised(flags, still & (air_c < _FREEZING_C), Flag.ICING)
    # A real calm or a real fog holds its value for a long time.
    patient = (
        values < _CALM_MS if quantity == "wind_speed" else (values >= 99) & (quantity == "humidity")
    )
    raised(flags, same >= hours * HOUR_S * (1 + patient), Flag.STUCK)
    raised(flags, same >= max(_DEAD_AFTER_S, 4 * hours * HOUR_S), Flag.DEAD)
    return flags


def reads_low(values: Floats, twin: Floats) -> Mask:
    """Where an anemometer, in m/s, is 25% below a sound `twin` at its height, in wind of 4 m/s or more."""
    return np.asarray((twin >= 4) & (values < 0.75 * twin))


def scada_flags(
    time: Ints,
    signals: Mapping[str, Floats],
    excluded: Mapping[str, Spans],
    is_measured: bool = False,
) -> dict[str, Flags]:
    """Quality flags of a turbine's ten-minute SCADA signals, at each `time` in epoch seconds.

    Power may rightly be constant, at rated or curtailed or stopped, so it is stuck only while
    the wind is too. Where no signal ever fluctuates, as in made-up data, none is called stuck,
    unless other times have shown that the data `is_measured`.
    """
    flags, same = {}, {}
    for name, values in signals.items():
        jump = _SCADA_JUMPS.get(name, 60.0 if name.endswith("_c") else np.inf)
        flags[name] = _basic(
            time, values, SCADA_SIGNALS[name], jump, excluded.get(name, spans.union([])), 600
        )
        if name in _SCADA_STUCK_H or name.endswith("_c"):
            same[name] = run_seconds(values, 600, spread=True)
    if not is_measured and not any(
        ((runs == 0) & np.isfinite(signals[n])).sum() > 0.1 * (runs > 0).sum() + 144
        for n, runs in same.items()
    ):
        return flags
    if "power_kw" in same:
        wind = same.get("wind_speed_ms", 0)
        same["power_kw"] = np.where(signals["power_kw"] > 0, np.minimum(same["power_kw"], wind), 0)
    for name, runs in same.items():
        if not runs.any():
            continue
        calm = signals[name] < _CALM_MS if name.startswith("wind_speed") else False
        raised(flags[name], runs >= _SCADA_STUCK_H.get(name, 48) * HOUR_S * (1 + calm), Flag.STUCK)
        raised(flags[name], runs >= _DEAD_AFTER_S, Flag.DEAD)
    return flags


def flagged_spans(time: Ints, flags: Flags, flag: Flag, step_s: int) -> Spans:
    """The periods with one flag, in epoch seconds; records that are missing in between do not break one."""
    edges = stretches(flags == flag)
    return np.column_stack([time[edges[:, 0]], time[edges[:, 1] - 1] + step_s])
