"""A month of the whole farm's SCADA in memory, flagged; and a stamp that tells when it has changed."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.calendar import periods
from windledger.analytics.energy.rollups import SLOT_S, signals_of
from windledger.analytics.met.profiles import by_power_law
from windledger.analytics.met.quality import Flags, scada_flags
from windledger.config.met import MetSettings
from windledger.config.times import DAY_S
from windledger.db.models import READINGS, Channel
from windledger.db.series import Stretch
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.project.digests import digest_of_arrays
from windledger.services.project.farm import Farm
from windledger.services.project.turbines import Turbines
from windledger.services.signals import exclusions
from windledger.services.signals.grids import farm_extent
from windledger.services.signals.masts import mast_shear, pressure_at_hub
from windledger.services.signals.sensors import Sensor, main_sensor, sensors, site_sensors

# A run of stuck values may begin in the month before, or end in the next.
_MARGIN_S = DAY_S


@dataclass(frozen=True)
class Month:
    """A month with SCADA. `stamp` changes with its imports and with what the mast saw in it."""

    name: str
    start: int
    end: int
    stamp: str
    mast: dict[str, Floats]

    @property
    def slots(self) -> Ints:
        """The starts of its ten-minute slots."""
        return np.arange(self.start, self.end, SLOT_S)


@dataclass(frozen=True)
class Snapshot:
    """Signals as turbines x slots, in the order of the turbine table. A flagged value is NaN."""

    values: dict[str, Floats]
    flags: dict[str, Flags]
    shape: tuple[int, int]

    def __getitem__(self, name: str) -> Floats:
        return self.values[name] if name in self.values else np.full(self.shape, np.nan)

    @property
    def vanes(self) -> Floats:
        """The wind's direction as each turbine reads it, or else that of its nacelle."""
        wind = self["wind_direction_deg"]
        return np.where(np.isnan(wind), self["nacelle_direction_deg"], wind)


def ratings(turbines: Turbines) -> Floats:
    """Each turbine's rated power as a column; the farm's usual one where the table lacks it."""
    return np.array([[t.rated_kw or turbines.usual_kw or np.nan] for t in turbines.values()])


def scada_months(farm: Farm) -> list[Month]:
    """Every month from the first with SCADA to the last."""
    return farm.results.remembered("scada months", lambda: _months(farm))


def _months(farm: Farm) -> list[Month]:
    if not (extent := farm_extent(farm)):
        raise DataLacking(
            Note(
                "no-scada",
                "There is no SCADA.",
                'Add a source with kind = "scada" and import it.',
                "scada",
            )
        )
    names, edges = periods(*extent, farm.calendar.zone, 1)
    edges = edges // SLOT_S * SLOT_S
    mast, months = (
        _mast(
            sensors(farm),
            farm.settings.met,
            farm.turbines.hub_m,
            np.arange(edges[0], edges[-1], SLOT_S),
        ),
        [],
    )
    for name, start, end in zip(names, edges[:-1].tolist(), edges[1:].tolist(), strict=True):
        own = {
            key: values[(start - edges[0]) // SLOT_S : (end - edges[0]) // SLOT_S]
            for key, values in mast.items()
        }
        seen = digest_of_arrays([np.nan_to_num([*own.values()]).round(1)])
        months.append(
            Month(
                name,
                start,
                end,
                f"{farm.results.changed(['scada'], start, end)} {start} {end} {seen}",
                own,
            )
        )
    return months


def _mast(
    found: list[Sensor], options: MetSettings, hub_m: float | None, slots: Ints
) -> dict[str, Floats]:
    """The mast's `sigma_ms` and `air_c`, and its `wind_ms` and `pressure_hpa` at hub height."""
    own, nothing = site_sensors(found, options), np.full(len(slots), np.nan)
    cup, air, barometer = (main_sensor(own, q) for q in ("wind_speed", "temperature", "pressure"))
    wind = cup.at(slots) if cup else nothing
    if cup and cup.height_m and hub_m and (shear := mast_shear(found, cup)):
        # Rounded, so that new mast data does not change the months before it.
        wind = by_power_law(wind, cup.height_m, hub_m, np.full(len(wind), round(shear, 2)))
    air_c = air.at(slots) if air else nothing
    return {
        "wind_ms": wind,
        "sigma_ms": cup.at(slots, "std") if cup else nothing,
        "air_c": air_c,
        "pressure_hpa": pressure_at_hub(barometer, slots, air_c, hub_m, options.elevation_m)
        if barometer
        else nothing,
    }


def snapshot(farm: Farm, month: Month, only: Collection[str] = ()) -> Snapshot:
    """Read a month, with those of the user's own signals that health watches; or `only` these."""
    first, last = (
        month.start - _MARGIN_S,
        min(month.end + _MARGIN_S, farm.calendar.until or month.end + _MARGIN_S),
    )
    slots = np.arange(first, month.end + _MARGIN_S, SLOT_S)
    inner, shape = (
        slice(_MARGIN_S // SLOT_S, -_MARGIN_S // SLOT_S),
        (len(farm.turbines), len(month.slots)),
    )
    found = Snapshot({}, {}, shape)
    with farm.store.read() as tx:
        channels = [
            row
            for row in tx.rows(Channel, quantity="other")
            if row.name in farm.settings.health.signals and not only
        ]
        for row, id_ in enumerate(farm.turbines):
            days = Stretch(id_, first // DAY_S * DAY_S, last).read_days(
                tx, "time", "slots", "names", "others"
            )
            signals = signals_of(days, first, month.end + _MARGIN_S)
            signals = {name: v for name, v in signals.items() if name in only or not only}
            for name, flags in scada_flags(
                slots,
                signals,
                exclusions.of_turbine(farm.settings.exclusions, farm.turbines, farm.calendar, id_),
            ).items():
                if name not in found.flags:
                    found.flags[name] = np.zeros(shape, np.int8)
                found.flags[name][row] = flags[inner]
                signals[name][flags > 0] = np.nan
            for channel in (channel for channel in channels if channel.turbine_id == id_):
                records = Stretch(channel.id, first, last).read(
                    tx, READINGS.current, ["time", "interval_s", "value"]
                )
                signals |= _on_slots(records.rename(columns={"value": channel.name}), slots)
            for name, values in signals.items():
                if name not in found.values:
                    found.values[name] = found[name]
                found.values[name][row] = values[inner]
    return found


def _on_slots(records: pd.DataFrame, slots: Ints) -> dict[str, Floats]:
    """Each column that has a value, at the middle of each slot."""
    if records.empty:
        return {}
    begins, middles = records["time"].to_numpy(), slots + SLOT_S // 2 - 1
    row = (np.searchsorted(begins, middles, "right") - 1).clip(0)
    inside = (middles >= begins[row]) & (
        middles < begins[row] + records["interval_s"].to_numpy()[row]
    )
    columns = {name: records[name].to_numpy(float) for name in records.columns[2:]}
    return {
        name: np.where(inside, v[row], np.nan)
        for name, v in columns.items()
        if not np.isnan(v).all()
    }
