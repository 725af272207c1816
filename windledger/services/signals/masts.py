"""What a mast's sensors show together: their coverage, their faults and the shear."""

from datetime import tzinfo

import numpy as np
import pandas as pd

from windledger.analytics.calendar import periods
from windledger.analytics.met.quality import FLAG_NAMES, Flag, flagged_spans
from windledger.analytics.met.statistics import mean_shear
from windledger.config.times import DAY_S
from windledger.services.signals.sensors import Sensor

FLAGS = FLAG_NAMES.tolist()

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
    return pd.DataFrame(rows, columns=EPISODE_COLUMNS)


def _extent(found: list[Sensor], source: str) -> tuple[int, int]:
    own = [s for s in found if s.source == source and len(s.records)]
    return min(int(s.records["time"].iloc[0]) for s in own), max(
        int(s.records["time"].iloc[-1]) + s.step_s for s in own
    )


def boom_set(found: list[Sensor], main: Sensor) -> list[Sensor]:
    """An anemometer for each height of a mast: on the main one's side where names tell."""
    cups = [
        s for s in found if (s.source, s.quantity) == (main.source, "wind_speed") and s.height_m
    ]
    cups.sort(key=lambda s: (s.name == main.name, s.name[-1] == main.name[-1], len(s.good)))
    return sorted({s.height_m: s for s in cups}.values(), key=lambda s: s.height_m or 0)


def mast_shear(found: list[Sensor], main: Sensor) -> float | None:
    """The exponent of a mast's mean profile, if it has two heights."""
    speeds = pd.DataFrame({s.height_m: s.series() for s in boom_set(found, main)})
    shear = mean_shear(speeds)
    return shear.exponent if shear else None
