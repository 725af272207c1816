"""Which met and SCADA values are flagged, and how much good data each month has."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.calendar import periods
from windledger.analytics.energy.rollups import SLOT_S
from windledger.analytics.met.quality import FLAG_NAMES, Flag, flagged_spans
from windledger.config.times import DAY_S, HOUR_S
from windledger.errors import DataLacking
from windledger.services.condition.digests import digests
from windledger.services.condition.months import scada_months
from windledger.services.coverage import in_service
from windledger.services.frames import with_times
from windledger.services.production import farm_extent, measured_period
from windledger.services.sensors import Sensor, sensor_notes, sensors
from windledger.services.workspace import Workspace

FLAGS = FLAG_NAMES.tolist()
_EPISODE = ["of", "channel", "flag", "start", "end"]


@dataclass(frozen=True)
class Quality:
    """`of` is a met source or a turbine. `coverage` is the share of time with a good value."""

    channels: pd.DataFrame
    months: pd.DataFrame
    episodes: pd.DataFrame
    notes: list[str]


def quality(ws: Workspace) -> Quality:
    """For the whole record."""
    return ws.kept("quality", lambda: _quality(ws))


def met_coverage(ws: Workspace, found: list[Sensor]) -> pd.DataFrame:
    """By sensor and month: values with each flag, and `good_s` of the `seconds` that its source spans."""
    parts = []
    for sensor in (sensor for sensor in found if len(sensor.records)):
        names, edges = periods(*_extent(found, sensor.source), ws.settings.farm.zone, 1)
        month = np.searchsorted(edges, sensor.records["time"], "right") - 1
        counts = np.bincount(
            month * len(Flag) + sensor.records["flag"], minlength=len(names) * len(Flag)
        )
        table = pd.DataFrame(counts.reshape(len(names), -1), columns=FLAGS)
        # A buoy may report its waves only once an hour, among rows that are ten minutes apart.
        step = max(
            sensor.step_s,
            np.median(np.diff(sensor.records["time"])) if len(sensor.records) > 9 else 0,
        )
        about = {
            "of": sensor.source,
            "channel": sensor.name,
            "month": names,
            "seconds": np.diff(edges),
        }
        parts.append(table.assign(**about, good_s=table["good"] * step))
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
    return pd.DataFrame(rows, columns=_EPISODE)


def _extent(found: list[Sensor], source: str) -> tuple[int, int]:
    own = [s for s in found if s.source == source and len(s.records)]
    return min(int(s.records["time"].iloc[0]) for s in own), max(
        int(s.records["time"].iloc[-1]) + s.step_s for s in own
    )


def _quality(ws: Workspace) -> Quality:
    found = sensors(ws)
    months, episodes = [met_coverage(ws, found)], [met_episodes(found)]
    if farm_extent(ws):
        months.append(_scada_coverage(ws))
        episodes.append(_across_months(digests(ws).episodes.rename(columns={"turbine": "of"})))
    elif not found:
        raise DataLacking(
            'There is nothing to check. Add a source with kind = "met" or kind = "scada".'
        )
    table = pd.concat([part for part in months if len(part)], ignore_index=True)

    def summed(*by: str) -> pd.DataFrame:
        total = table.groupby(["of", "channel", *by], sort=False, as_index=False)[
            [*FLAGS, "good_s", "seconds"]
        ].sum()
        return total.assign(coverage=(total.pop("good_s") / total.pop("seconds")).clip(upper=1))

    spells = pd.concat([part for part in episodes if len(part)] or episodes[:1], ignore_index=True)
    spells = spells.assign(hours=(spells["end"] - spells["start"]) / HOUR_S).sort_values(
        "hours", ascending=False
    )
    return Quality(
        summed(),
        summed("month"),
        with_times(spells, "start", "end").reset_index(drop=True),
        sensor_notes(ws),
    )


def _scada_coverage(ws: Workspace) -> pd.DataFrame:
    """Every month of each signal that a turbine ever had, also those in which it had none."""
    counts, months = digests(ws).quality.rename(columns={"turbine": "of"}), scada_months(ws)
    edges = np.array([*(month.start for month in months), months[-1].end])
    edges = edges.clip(*measured_period(ws) or (0, 0))
    seconds = [
        (turbine.name, month.name, length)
        for turbine in ws.turbines.values()
        for month, length in zip(
            months, np.diff(spans.elapsed(in_service(turbine), edges)), strict=True
        )
    ]
    had = counts.loc[counts[FLAGS].sum(axis=1) > 0, ["of", "channel"]].drop_duplicates()
    table = had.merge(pd.DataFrame(seconds, columns=["of", "month", "seconds"])).merge(
        counts, "left"
    )
    table[FLAGS] = table[FLAGS].fillna(0).astype(int)
    return table.assign(good_s=table["good"] * SLOT_S)


def _across_months(episodes: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (*key, *period)
        for key, own in episodes.groupby(_EPISODE[:3])
        for period in spans.union(own[["start", "end"]].to_numpy()).tolist()
    ]
    return pd.DataFrame(rows, columns=_EPISODE)
