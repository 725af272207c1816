"""The energy that was sold on each day, and what it earned: by the meter, and else by SCADA."""

from contextlib import suppress

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.availability.codes import UNMAPPED
from windledger.analytics.availability.timeline import NO_INFORMATION
from windledger.analytics.calendar import midnights
from windledger.analytics.energy import trading
from windledger.config.times import DAY_S, HOUR_S
from windledger.db.derived import ENERGY_DAYS, STATE_DAYS
from windledger.db.result_rows import Days
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.availability.daily_availability import booked_days
from windledger.services.project.coverage import in_service
from windledger.services.project.farm import Farm
from windledger.services.signals.meter import energy_prices, farm_meter
from windledger.services.signals.production import measured_period

# With so much of its time, SCADA says on which days of a meter's long period the energy was made.
_ENOUGH_FOR_A_SHAPE = 0.7
_OF_STATES = STATE_DAYS.c.keys()[6:]


def by_days(rows: pd.DataFrame, edges: Ints) -> pd.DataFrame:
    """Stored rows added up by the days between some edges."""
    day = np.searchsorted(edges, rows["time"], "right") - 1
    sums = rows.drop(columns="time").select_dtypes("number").astype(float).groupby(day).sum()
    return sums.reindex(range(len(edges) - 1), fill_value=0.0)


def daily_sales(farm: Farm, start: int, end: int) -> pd.DataFrame:
    """A row for each of the farm's days that a period touches, from its `start` to its `end`.

    `sold_mwh` earned the `revenue`. The `meter_mwh` are for the share `metered` of the day, and the
    `scada_mwh` for the share `measured` of the turbines' time. For the share `explained` of that, the
    turbines' states are known too, and have the sums of STATE_DAYS.
    """
    return farm.results.query(
        farm, ("daily sales", start, end), lambda: _daily_sales(farm, start, end)
    )


def _daily_sales(farm: Farm, start: int, end: int) -> pd.DataFrame:
    meter, prices, calendar = farm_meter(farm), energy_prices(farm), farm.calendar
    meter = meter[(meter["end"] > start - DAY_S) & (meter["start"] < end + DAY_S)]
    first, last = min([start, *meter["start"][:1]]), max([end, *meter["end"][-1:]])
    edges = midnights(
        calendar.date_of(first),
        calendar.date_of(calendar.midnight(last - 1) + 1.5 * DAY_S),
        calendar.zone,
    )
    days = _by_scada(farm, edges)
    days["metered"] = np.diff(spans.elapsed(trading.covered(meter), edges)) / np.diff(edges)

    cuts = spans.edges_of(edges, meter[["start", "end"]].to_numpy(np.int64).ravel()).clip(
        *edges[[0, -1]]
    )
    cuts, lengths = np.unique(cuts), np.append(meter["end"] - meter["start"], 0)
    day = np.searchsorted(edges, cuts[:-1], "right") - 1
    row = np.where(
        spans.contains(trading.covered(meter), cuts[:-1]),
        np.searchsorted(meter["start"], cuts[:-1], "right") - 1,
        -1,
    )
    mwh = _in_the_days_made(
        trading.summed(meter, cuts), row, np.diff(cuts), days.iloc[day], lengths
    )
    # A meter that is coarser than the prices goes by the price that the day's output has fetched.
    made = days["booked_kwh"].where(days["booked_kwh"] > 0).to_numpy()
    fetched = (
        days["energy_value"].to_numpy() * 1000 / made,
        days["energy_valued_kwh"].to_numpy() / made,
    )
    price, share = (
        np.where((lengths[row] > HOUR_S) & np.isfinite(own[day]), own[day], by_time)
        for own, by_time in zip(fetched, prices.between(cuts), strict=True)
    )
    days["meter_mwh"], value, valued = (
        np.bincount(day, mwh * own, len(days)) for own in (1, price, share)
    )
    price, share = (
        np.where(np.isfinite(own), own, by_time)
        for own, by_time in zip(fetched, prices.between(edges), strict=True)
    )
    rest = days["scada_mwh"] * (1 - days["metered"])
    days["sold_mwh"] = days["meter_mwh"] + rest
    days["revenue"] = prices.worth(days["sold_mwh"], value + rest * price, valued + rest * share)
    days["scada_value"] = prices.worth(
        days["scada_mwh"], days["scada_mwh"] * price, days["scada_mwh"] * share
    )
    days["unpriced_mwh"] = days["sold_mwh"] - valued - rest * share
    days = days.assign(start=edges[:-1], end=edges[1:])[(edges[1:] > start) & (edges[:-1] < end)]
    if not (days["metered"].any() or days["measured"].any()):
        cure = 'Add a source with kind = "meter" or "scada".'
        raise DataLacking(
            Note(
                "no-energy",
                "Neither a meter nor SCADA has any energy for this period.",
                cure,
                "meter",
            )
        )
    return days.reset_index(drop=True)


def _by_scada(farm: Farm, edges: Ints) -> pd.DataFrame:
    energy = pd.DataFrame(columns=["time", "energy_kwh", "power_s"], dtype=float)
    states = pd.DataFrame(columns=["time", "state", *_OF_STATES], dtype=float)
    if measured_period(farm):
        with suppress(DataLacking):
            booked_days(farm)
        with farm.results.tables.read() as tx:
            days = Days(*edges[[0, -1]].tolist())
            energy, states = days.by_day(tx, ENERGY_DAYS), days.by_day(tx, STATE_DAYS, "state")
    serving = sum(
        (np.diff(spans.elapsed(in_service(t), edges)) for t in farm.turbines.values()),
        np.zeros(len(edges) - 1),
    ).clip(1)
    states = states.assign(seen_s=np.maximum(states["scada_s"], states["loss_known_s"]))
    every, made = by_days(states, edges), by_days(energy, edges)
    known = by_days(states[~states["state"].isin((NO_INFORMATION, UNMAPPED))], edges)
    # A turbine that stands may send nothing, and has then made nothing.
    silent_s = every["seen_s"] - every["scada_s"]
    return known[_OF_STATES].assign(
        scada_mwh=made["energy_kwh"] / 1000,
        measured=((made["power_s"] + silent_s) / serving).clip(upper=1),
        explained=(known["seen_s"] / serving).clip(upper=1),
        booked_kwh=every["energy_kwh"],
        energy_value=every["energy_value"],
        energy_valued_kwh=every["energy_valued_kwh"],
    )


def _in_the_days_made(
    mwh: Floats, row: Ints, seconds: Ints, days: pd.DataFrame, lengths: Ints
) -> Floats:
    """The pieces of the meter's periods, with each period of several days shared out as SCADA has it."""
    measured, group = days["measured"].to_numpy(), row + 1
    power = pd.Series(
        days["scada_mwh"].to_numpy().clip(0) / np.where(measured > 0, measured, np.nan)
    )
    weights = power.fillna(power.groupby(group).transform("mean")).fillna(0).to_numpy() * seconds
    total, weight, seen = (
        np.bincount(group, own)[group] for own in (mwh, weights, measured * seconds)
    )
    is_shaped = (
        (lengths[row] > DAY_S + HOUR_S)
        & (seen >= _ENOUGH_FOR_A_SHAPE * lengths[row])
        & (weight > 0)
    )
    return np.where(is_shaped, total * weights / weight.clip(1e-12), mwh)
