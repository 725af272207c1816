"""What a mast's sensors show together: their coverage, their faults and the shear."""

import re
from datetime import tzinfo

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.calendar import periods
from windledger.analytics.met.profiles import pressure_above, standard_pressure
from windledger.analytics.met.quality import FLAG_NAMES, Flag, flagged_spans
from windledger.analytics.met.statistics import FEWEST_VALUES, LEAST_WIND_MS, mean_shear, sector_of
from windledger.config.names import listing
from windledger.config.times import DAY_S
from windledger.notes import Note
from windledger.services.signals.sensors import Sensor, main_sensor

FLAGS = FLAG_NAMES.tolist()

_SEA_LEVEL = re.compile(r"^(PRES|BAR)$|(?i:sea.?level|(?<![a-z])(qnh|qff|m?slp?)(?![a-z]))")
# Above this elevation, a barometer's mean shows whether it is reduced to sea level.
_TELLING_M = 400
# Two cups in the free wind agree to within this ratio.
_SHADOW = 1.02

EPISODE_COLUMNS = ["of", "channel", "flag", "start", "end"]


def met_coverage(found: list[Sensor], zone: tzinfo) -> pd.DataFrame:
    """By sensor and month: values with each flag, and `good_s` of the `seconds` that its source spans."""
    parts = []
    for sensor in (sensor for sensor in found if len(sensor.records)):
        names, edges = periods(*_extent(found, sensor.source), zone, 1)
        month = np.searchsorted(edges, sensor.records["time"], "right") - 1
        counts = np.bincount(
            month * len(Flag) + sensor.records["flag"], minlength=len(names) * len(Flag)
        )
        table = pd.DataFrame(counts.reshape(len(names), -1), columns=FLAGS)
        # A buoy may report its waves only once an hour, among rows that are ten minutes apart.
        time, length = (sensor.records[name].to_numpy() for name in ("time", "interval_s"))
        if len(time) > 9 and (length == length[0]).all():
            length = np.maximum(length, np.median(np.diff(time)))
        good_s = np.bincount(month, length * (sensor.records["flag"] == Flag.GOOD), len(names))
        about = {
            "of": sensor.source,
            "channel": sensor.name,
            "month": names,
            "seconds": np.diff(edges),
        }
        parts.append(table.assign(**about, good_s=good_s))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def met_episodes(found: list[Sensor]) -> pd.DataFrame:
    """Icing, and sensors that were stuck, dead or out of range, or that fell silent."""
    rows = []
    for sensor in (sensor for sensor in found if len(sensor.records)):
        time, flags = (sensor.records[name].to_numpy() for name in ("time", "flag"))
        for flag in (Flag.STUCK, Flag.ICING, Flag.DEAD, Flag.RANGE):
            periods_ = flagged_spans(time, flags, flag, sensor.step_s).tolist()
            rows += [(sensor.source, sensor.name, FLAGS[flag], *period) for period in periods_]
        if (end := _extent(found, sensor.source)[1]) - time[-1] > 7 * DAY_S:
            rows.append((sensor.source, sensor.name, "silent", int(time[-1]) + sensor.step_s, end))
    return pd.DataFrame(rows, columns=EPISODE_COLUMNS)


def _extent(found: list[Sensor], source: str) -> tuple[int, int]:
    own = [s for s in found if s.source == source and len(s.records)]
    return min(int(s.records["time"].iloc[0]) for s in own), max(
        int(s.records[["time", "interval_s"]].iloc[-1].sum()) for s in own
    )


def boom_set(found: list[Sensor], main: Sensor) -> list[Sensor]:
    """The chosen anemometers for shear, or else one for each height, on the main one's side.

    A height is passed over if it would take away half of the time that the others share.
    """
    chosen = [s for s in found if "shear" in s.chosen and s.height_m]
    cups = chosen or [
        s
        for s in found
        if (s.source, s.quantity) == (main.source, "wind_speed") and s.height_m and s.is_weather
    ]
    if not chosen:
        times = main.good["time"].to_numpy()
        windy = {s.name: s.at(times) > LEAST_WIND_MS for s in cups}
        most = max((windy[s.name].sum() for s in cups if s.height_m != main.height_m), default=0)
        cups = [s for s in cups if s.name == main.name or 2 * windy[s.name].sum() >= most]
        cups.sort(
            key=lambda s: (s.name == main.name, s.name[-1] == main.name[-1], windy[s.name].sum())
        )
        cups = sorted({s.height_m: s for s in cups}.values(), key=lambda s: -windy[s.name].sum())
        while len(cups) > 2 and 2 * np.all([windy[s.name] for s in cups], axis=0).sum() < most:
            cups.pop()
    return sorted({s.height_m: s for s in cups}.values(), key=lambda s: s.height_m or 0)


def profile(
    found: list[Sensor], main: Sensor, sectors: int = 12
) -> tuple[pd.DataFrame, list[Sensor]]:
    """A column of speeds for each height, at the main anemometer's times, and the cups that gave them.

    Of two cups at one height, the one in the mast's shadow reads lower. So where the wind's direction is
    known, each of the `sectors` takes the cup that reads clearly higher in it.
    """
    times, cups = main.good["time"].to_numpy(), boom_set(found, main)
    speeds, used = {s.height_m: s.at(times) for s in cups}, list(cups)
    vane = main_sensor(
        [s for s in found if s.source == main.source or s.chosen], "wind_direction", main.height_m
    )
    if sectors and vane and not any("shear" in s.chosen for s in cups):
        sector = sector_of(vane.at(times), sectors)
        for twin in found:
            is_cup = (twin.source, twin.quantity) == (main.source, "wind_speed") and twin.is_weather
            if not is_cup or twin.height_m not in speeds or any(twin is s for s in cups):
                continue
            own, other = speeds[twin.height_m], twin.at(times)
            both = (sector >= 0) & (own > LEAST_WIND_MS) & (other > LEAST_WIND_MS)
            count, ours, theirs = (
                np.bincount(sector[both], weights[both], sectors) for weights in (both, own, other)
            )
            upwind = np.flatnonzero((count >= FEWEST_VALUES) & (theirs > _SHADOW * ours))
            speeds[twin.height_m] = np.where(np.isin(sector, upwind), other, own)
            used += [twin] * bool(len(upwind))
    return pd.DataFrame(speeds, times), used


def mast_shear(found: list[Sensor], main: Sensor) -> float | None:
    """The exponent of a mast's mean profile, if it has two heights."""
    shear = mean_shear(profile(found, main)[0])
    return shear.exponent if shear else None


def why_no_shear(found: list[Sensor], main: Sensor) -> Note:
    """For a mast that gives none."""
    cups = [
        s for s in found if (s.source, s.quantity) == (main.source, "wind_speed") and s.is_weather
    ]
    cups = [s for s in found if "shear" in s.chosen] or cups
    if len({s.height_m for s in cups if s.height_m}) < 2:
        return Note(
            "no-shear", "Shear needs anemometers at two heights.", "Give each its height_m."
        )
    return Note(
        "no-shear",
        f"There is no shear, because {listing(s.name for s in cups if s.height_m)} have under "
        f"{FEWEST_VALUES} good values above {LEAST_WIND_MS:g} m/s at the same time.",
    )


def pressure_at_hub(
    barometer: Sensor, times: Ints, air_c: Floats, hub_m: float | None, elevation_m: float | None
) -> Floats:
    """A barometer without a height is on the ground, unless its readings are reduced to sea level."""
    pressure, ground = barometer.at(times), elevation_m or 0
    mean = barometer.unflagged["value"].mean()
    reduced = bool(_SEA_LEVEL.search(barometer.name)) or (
        not barometer.height_m
        and ground >= _TELLING_M
        and abs(mean - standard_pressure(0)) < abs(mean - standard_pressure(ground))
    )
    height = -ground if reduced else barometer.height_m or 0
    return pressure_above(pressure, air_c, (max(height, 0) if hub_m is None else hub_m) - height)
