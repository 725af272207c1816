"""The masts' and buoys' sensors, each with its records and their quality flags."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.met import quality
from windledger.analytics.met.quality import Flag
from windledger.analytics.spans import FAR_AHEAD, Spans, union
from windledger.config.met import Channels, MetSettings, is_no_weather
from windledger.config.names import fold, listing, suggestion
from windledger.config.quantities import MetQuantity
from windledger.db import assets
from windledger.db.models import READINGS
from windledger.db.series import Stretch
from windledger.errors import SettingsError
from windledger.notes import Note
from windledger.services.project.farm import Farm
from windledger.services.signals import exclusions
from windledger.services.signals.years import Year, kept, years_of


@dataclass(frozen=True)
class Sensor:
    """`records` has `time`, `interval_s`, `value`, `std` and `flag`, for each stored value.

    It is `chosen` for the keys of [met] channels that name it.
    """

    source: str
    name: str
    quantity: MetQuantity
    height_m: float | None
    records: pd.DataFrame
    chosen: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        """Its name among all the farm's sensors."""
        return f"{self.source}/{self.name}"

    @property
    def is_weather(self) -> bool:
        """Whether it measures the free air or the sea, and not a logger's own state."""
        return bool(self.chosen) or not is_no_weather(self.name, self.quantity)

    @property
    def step_s(self) -> int:
        """The interval of its `good` records."""
        return _common_step(self.records)

    @property
    def good(self) -> pd.DataFrame:
        """The records without a flag, at one step, so that each weighs as much as the next."""
        return evenly(self.unflagged, self.step_s)

    @property
    def unflagged(self) -> pd.DataFrame:
        """The records without a flag, as they are stored."""
        return self.records[self.records["flag"] == Flag.GOOD]

    def series(self, column: str = "value") -> pd.Series:
        """The good values by time."""
        return self.good.set_index("time")[column]

    def at(self, times: Ints, column: str = "value") -> Floats:
        """The good value of the interval that each time lies in; NaN where there is none."""
        good = self.unflagged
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


def _common_step(records: pd.DataFrame) -> int:
    return int(np.gcd.reduce(records["interval_s"].unique().astype(np.int64))) or 600


def evenly(records: pd.DataFrame, step_s: int) -> pd.DataFrame:
    """The records with each longer one repeated for every step that it lasts, up to the next one."""
    if (records["interval_s"] == step_s).all():
        return records
    time = records["time"].to_numpy(np.int64)
    seconds = np.minimum(records["interval_s"].to_numpy(np.int64), np.diff(time, append=2**40))
    counts = (seconds // step_s).clip(1)
    rows = records.iloc[np.repeat(np.arange(len(records)), counts)].reset_index(drop=True)
    within = np.arange(len(rows)) - np.repeat(counts.cumsum() - counts, counts)
    return rows.assign(time=rows["time"] + step_s * within, interval_s=step_s)


def sensors(farm: Farm) -> list[Sensor]:
    """Every sensor that has a value."""
    return farm.results.remembered("sensors", lambda: _sensors(farm))[0]


def sensor_notes(farm: Farm) -> list[Note]:
    """What was amiss with the exclusions."""
    return farm.results.remembered("sensors", lambda: _sensors(farm))[1]


def main_sensor(found: list[Sensor], quantity: str, near_m: float | None = None) -> Sensor | None:
    """The chosen one, or else the highest or the nearest to a height.

    One with under half as many good values as the best is passed over.
    """
    able = [s for s in found if s.quantity == quantity and s.is_weather]
    able = [s for s in able if quantity in s.chosen] or able
    hours = [(s, int(s.unflagged["interval_s"].sum())) for s in able]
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
    return [s for s in found if s.source == source or s.chosen] if source else own


def site_anemometer(farm: Farm) -> Sensor | None:
    """The main one of the farm's own mast."""
    return main_sensor(site_sensors(sensors(farm), farm.settings.met), "wind_speed")


def mast_note(farm: Farm, purpose: str, *quantities: str) -> list[Note]:
    """A note that names the mast's main channels of these quantities, if it has any."""
    own = site_sensors(sensors(farm), farm.settings.met)
    used = listing(s.label for quantity in quantities if (s := main_sensor(own, quantity)))
    return (
        [
            Note(
                "mast-channels",
                f"{purpose} uses {used}.",
                "[met.channels] chooses others.",
                weight="basis",
            )
        ]
        if used
        else []
    )


def named_sensor(found: list[Sensor], text: str, quantity: str) -> Sensor:
    """The sensor that a user names, as CHANNEL or SOURCE/CHANNEL."""
    names = {s.label: s for s in found if s.quantity == quantity}
    chosen = [s for name, s in names.items() if fold(text) in (fold(name), fold(s.name))]
    if len(chosen) != 1:
        raise SettingsError(
            f'"{text}" does not name one {quantity} channel.{suggestion(text, names)} '
            f"There are: {listing(names, 20) or 'none'}."
        )
    return chosen[0]


def _readings(farm: Farm) -> Iterator[tuple[Any, pd.DataFrame]]:
    """Each channel that has a value, with its records. Only a year that has changed is read again."""
    until = farm.calendar.until or FAR_AHEAD
    with farm.store.read() as tx:
        channels = [row for row in assets.sensor_channels(tx) if not row.turbine_id]
        edges = [t for row in channels for t in Stretch(row.id).extent(tx, READINGS.current) or ()]

    def read(year: Year) -> list[pd.DataFrame]:
        with farm.store.read() as tx:
            return [
                Stretch(row.id, year.start, min(year.end, until))
                .read(tx, READINGS.current, ["time", "interval_s", "value", "std"])
                .dropna(subset="value")
                for row in channels
            ]

    ids = [row.id for row in channels]
    years = years_of(farm, "met", (min(edges), max(edges) + 1)) if edges else []
    parts = [kept(farm, "readings", y, partial(read, y), ids) for y in years if y.start < until]
    for row, own in zip(channels, zip(*parts, strict=True), strict=False):
        if len(records := pd.concat(own, ignore_index=True)):
            yield row, records


def _sensors(farm: Farm) -> tuple[list[Sensor], list[Note]]:
    by_source: dict[str, list[Sensor]] = {}
    for row, records in _readings(farm):
        sensor = Sensor(row.source, row.name, row.quantity, row.height_m, records)
        by_source.setdefault(row.source, []).append(sensor)
    # A backtest may end before a chosen sensor began.
    if by_source and farm.calendar.until is None:
        by_source = _with_choices(by_source, farm.settings.met.channels)
    elif by_source:
        with suppress(SettingsError):
            by_source = _with_choices(by_source, farm.settings.met.channels)
    notes = []
    for source, own in by_source.items():
        excluded, strays = exclusions.of_source(
            farm.settings, farm.folder, farm.calendar, source, [sensor.name for sensor in own]
        )
        flag_mast(own, excluded)
        if strays:
            notes.append(
                Note(
                    "unknown-channels",
                    f'Exclusions of "{source}" name {listing(strays)}, which match no channel.',
                )
            )
    return [sensor for own in by_source.values() for sensor in own], notes


def _with_choices(
    by_source: dict[str, list[Sensor]], channels: Channels
) -> dict[str, list[Sensor]]:
    found = [sensor for own in by_source.values() for sensor in own]
    named = [(key, text, key) for key, text in channels if isinstance(text, str)]
    named += [("shear", text, "wind_speed") for text in channels.shear or ()]
    try:
        keys = [(named_sensor(found, text, quantity).label, key) for key, text, quantity in named]
    except SettingsError as error:
        raise SettingsError(f"[met] channels: {error}") from None
    return {
        source: [
            replace(s, chosen=tuple(key for label, key in keys if label == s.label)) for s in own
        ]
        for source, own in by_source.items()
    }


def flag_mast(own: list[Sensor], excluded: Mapping[str, Spans]) -> None:
    """Give the records of one mast's sensors their `flag`."""
    thermometer = None
    for sensor in sorted(own, key=lambda sensor: sensor.quantity != "temperature"):
        if sensor.quantity != "temperature":
            thermometer = thermometer or main_sensor(own, "temperature")
        time, values, std = (sensor.records[name].to_numpy() for name in ("time", "value", "std"))
        air = thermometer.at(time) if thermometer else np.full(len(time), np.nan)
        sensor.records["flag"] = quality.met_flags(
            sensor.quantity,
            time,
            values,
            std,
            air,
            sensor.records["interval_s"].to_numpy(np.int64),
            excluded.get(sensor.name, union([])),
        )
    cups = [s for s in own if s.quantity == "wind_speed" and s.height_m and s.is_weather]
    for one, twin in permutations(cups, 2):
        if abs((one.height_m or 0) - (twin.height_m or 0)) <= 1:
            flags = one.records["flag"].to_numpy(copy=True)
            low = quality.reads_low(
                one.records["value"].to_numpy(), twin.at(one.records["time"].to_numpy())
            )
            quality.raised(flags, low, Flag.DISAGREES)
            one.records["flag"] = flags
