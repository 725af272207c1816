"""The masts' and buoys' sensors, each with its records and their quality flags."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.met import quality
from windledger.analytics.met.quality import Flag
from windledger.analytics.spans import Spans, union
from windledger.config.met import MetSettings
from windledger.config.names import fold, listing, suggestion
from windledger.config.quantities import MetQuantity
from windledger.db.models import READINGS, Channel
from windledger.db.series import Stretch
from windledger.errors import SettingsError
from windledger.services.farm.farm import Farm
from windledger.services.signals import exclusions


@dataclass(frozen=True)
class Sensor:
    """`records` has `time`, `interval_s`, `value`, `std` and `flag`, for each stored value."""

    source: str
    name: str
    quantity: MetQuantity
    height_m: float | None
    records: pd.DataFrame

    @property
    def step_s(self) -> int:
        """Its usual interval."""
        return int(self.records["interval_s"].median()) if len(self.records) else 600

    @property
    def good(self) -> pd.DataFrame:
        """The records without a flag."""
        return self.records[self.records["flag"] == Flag.GOOD]

    def series(self, column: str = "value") -> pd.Series:
        """The good values by time."""
        return self.good.set_index("time")[column]

    def at(self, times: Ints, column: str = "value") -> Floats:
        """The good value of the interval that each time lies in; NaN where there is none."""
        good = self.good
        if good.empty:
            return np.full(len(times), np.nan)
        begins = good["time"].to_numpy()
        row = (np.searchsorted(begins, times, "right") - 1).clip(0)
        inside = (times >= begins[row]) & (times < begins[row] + good["interval_s"].to_numpy()[row])
        return np.where(inside, good[column].to_numpy()[row], np.nan)

    def within(self, start: int | None, end: int | None, raw: bool = False) -> "Sensor":
        """A period of it; `raw` drops the flags."""
        time = self.records["time"]
        records = self.records[time.between(start or -np.inf, end or np.inf, inclusive="left")]
        return replace(self, records=records.assign(flag=np.int8(0)) if raw else records)


def sensors(farm: Farm) -> list[Sensor]:
    """Every sensor that has a value."""
    return farm.cache.get("sensors", lambda: _sensors(farm), rests_on=("met",))[0]


def sensor_notes(farm: Farm) -> list[str]:
    """What was amiss with the exclusions."""
    return farm.cache.get("sensors", lambda: _sensors(farm), rests_on=("met",))[1]


def main_sensor(found: list[Sensor], quantity: str, near_m: float | None = None) -> Sensor | None:
    """The highest, or the nearest to a height, of those with half as many good values as the best."""
    hours = [(s, len(s.good) * s.step_s) for s in found if s.quantity == quantity]
    enough = [(s, h) for s, h in hours if h and h >= max(h for _, h in hours) / 2]

    def rank(pair: tuple[Sensor, int]) -> tuple[float, int]:
        height = pair[0].height_m or 0
        return -height if near_m is None else abs(height - near_m), -pair[1]

    return min(enough, key=rank)[0] if enough else None


def site_sensors(found: list[Sensor], options: MetSettings) -> list[Sensor]:
    """Those of the farm's own mast: as set, or else the source with the main anemometer."""
    own = [sensor for sensor in found if sensor.source != options.reference]
    wind = main_sensor(own, "wind_speed")
    source = options.mast or (wind.source if wind else None)
    return [s for s in own if s.source == source or source is None]


def named_sensor(found: list[Sensor], text: str, quantity: str) -> Sensor:
    """The sensor that a user names, as CHANNEL or SOURCE/CHANNEL."""
    names = {f"{s.source}/{s.name}": s for s in found if s.quantity == quantity}
    chosen = [s for name, s in names.items() if fold(text) in (fold(name), fold(s.name))]
    if len(chosen) != 1:
        raise SettingsError(
            f'"{text}" does not name one {quantity} channel.{suggestion(text, names)} '
            f"There are: {listing(names, 20) or 'none'}."
        )
    return chosen[0]


def _sensors(farm: Farm) -> tuple[list[Sensor], list[str]]:
    by_source: dict[str, list[Sensor]] = {}
    with farm.store.read() as tx:
        for row in tx.rows(Channel, turbine_id=None):
            records = Stretch.before(row.id, farm.calendar.until).read(
                tx, READINGS.current, ["time", "interval_s", "value", "std"]
            )
            if len(records := records.dropna(subset="value").reset_index(drop=True)):
                sensor = Sensor(row.source, row.name, row.quantity, row.height_m, records)
                by_source.setdefault(row.source, []).append(sensor)
    notes = []
    for source, own in by_source.items():
        excluded, strays = exclusions.of_source(
            farm.settings, farm.folder, farm.calendar, source, [sensor.name for sensor in own]
        )
        flag_mast(own, excluded)
        if strays:
            notes.append(
                f'Exclusions of "{source}" name {listing(strays)}, which match no channel.'
            )
    return [sensor for own in by_source.values() for sensor in own], notes


def flag_mast(own: list[Sensor], excluded: Mapping[str, Spans]) -> None:
    """Give the records of one mast's sensors their `flag`."""
    thermometer = None
    for sensor in sorted(own, key=lambda sensor: sensor.quantity != "temperature"):
        time, values, std = (sensor.records[name].to_numpy() for name in ("time", "value", "std"))
        air = thermometer.at(time) if thermometer else np.full(len(time), np.nan)
        sensor.records["flag"] = quality.met_flags(
            sensor.quantity,
            time,
            values,
            std,
            air,
            sensor.step_s,
            excluded.get(sensor.name, union([])),
        )
        thermometer = thermometer or (sensor if sensor.quantity == "temperature" else None)
    cups = [s for s in own if s.quantity == "wind_speed" and s.height_m]
    for one, twin in permutations(cups, 2):
        if abs((one.height_m or 0) - (twin.height_m or 0)) <= 1:
            flags = one.records["flag"].to_numpy(copy=True)
            low = quality.reads_low(
                one.records["value"].to_numpy(), twin.at(one.records["time"].to_numpy())
            )
            quality.raised(flags, low, Flag.DISAGREES)
            one.records["flag"] = flags
