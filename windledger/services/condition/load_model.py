"""How SCADA becomes damage on this farm: the calibration, the surfaces, and the inflow itself."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.energy.rollups import SLOT_S
from windledger.analytics.loads.damage import (
    Calibration,
    DamageLaw,
    calibrate,
    free_wind,
    usual_speed,
)
from windledger.analytics.loads.surface import FEWEST_RECORDS, Inflow, fit_surface
from windledger.analytics.met.statistics import mean_direction
from windledger.config.condition import DEFAULT_PARTS, LoadChannel, Part
from windledger.config.names import counted, fold
from windledger.config.settings import Settings
from windledger.config.sources import Source
from windledger.config.words import words
from windledger.db import assets
from windledger.db.models import LOADS, Channel
from windledger.db.series import Stretch
from windledger.db.store import Store
from windledger.errors import SettingsError
from windledger.notes import Note
from windledger.services.condition.load_flags import CLIPPED, COLUMNS, FLAT, flags_of
from windledger.services.condition.months import Month, Snapshot, ratings, scada_months, snapshot
from windledger.services.condition.vanes import vanes
from windledger.services.project.digests import digest_of
from windledger.services.project.farm import Farm
from windledger.services.project.turbines import Turbines
from windledger.services.wind.site import site_wakes

MonthLoads = tuple[tuple[Ints, Ints], Floats]
ASSUMED_TURBULENCE = 0.12
# The first months settle the calibration, so that later data leaves earlier damage as it is.
_SETTLING_MONTHS, _MOST_FITTED_MONTHS = 2, 12
_SPEEDS = ("rotor_rpm", "generator_rpm")


@dataclass(frozen=True)
class LoadModel:
    """`rated_speeds` is each speed signal's value at rated."""

    laws: dict[str, DamageLaw]
    calibration: Calibration
    ambient_turbulence: float
    ambient_origin: str
    rated_speeds: dict[str, float]
    has_deviation: bool
    instrumented: dict[str, list[str]]
    notes: list[Note]


@dataclass(frozen=True)
class Conditions:
    """A month's turbines x slots, and the free wind. Power and speed are shares of rated."""

    inflow: Inflow
    power: Floats
    speed: Floats
    unwaked: Floats | None
    direction_deg: Floats
    free_ms: Floats


def load_channels(sources: list[Source]) -> dict[str, LoadChannel]:
    """For each part, the first load that is said to be its own."""
    return {load.part: load for source in sources[::-1] for load in source.loads[::-1]}


def parts_of(settings: Settings) -> dict[str, Part]:
    """The default parts, under the user's, with the slope of any measured load."""
    parts, channels = dict(DEFAULT_PARTS), load_channels(settings.sources)
    for name in {**settings.loads.parts, **channels}:
        own = settings.loads.parts.get(name, Part()).model_dump(exclude_unset=True)
        own |= {"m": channels[name].m} if name in channels else {}
        parts[name] = parts.get(name, Part()).model_copy(update=own)
        if name not in channels and (
            parts[name].design_load or not (parts[name].driver and parts[name].m)
        ):
            raise SettingsError(
                f"[loads.parts.{name}] has no measured load. Without one it needs "
                "driver and m, and "
                "can have a reference_life_years but no design_load."
            )
    return parts


def conditions(farm: Farm, month: Month, data: Snapshot, model: LoadModel) -> Conditions:
    """What each turbine met. A deviation or a rotor speed that SCADA lacks is modelled."""
    wind, power = data["wind_speed_ms"], data["power_kw"] / ratings(farm.turbines)
    direction = (mean_direction(data.vanes, 0) - vanes(farm).correction(month.slots)) % 360
    unwaked, added = None, np.zeros(data.shape)
    if wakes := site_wakes(farm):
        about = np.nan_to_num(direction), np.nan_to_num(wind).max(axis=0)
        pairs = np.array([wakes.at(turbine, *about) for turbine in range(len(wind))])
        unwaked, added = (
            (pairs[:, 0] > 0.999) * np.isfinite(direction) * 1.0,
            pairs[:, 1] * np.isfinite(direction),
        )
    free = free_wind(wind, unwaked, month.mast["wind_ms"])
    sigma = model.calibration.local(data["wind_speed_std_ms"])
    # Measured and modelled turbulence differ in scale, so one farm gets one or the other.
    if not model.has_deviation:
        sigma = np.hypot(model.ambient_turbulence, added) * wind
    speed = usual_speed(power)
    for name in (name for name in _SPEEDS[::-1] if name in model.rated_speeds):
        speed = np.where(data[name] > 0, data[name] / model.rated_speeds[name], speed)
    running = np.where(np.isnan(data["power_kw"]), np.nan, data["power_kw"] > 0)
    return Conditions(
        Inflow(sigma, (wind / free.clip(1)).clip(0.3, 1.3), wind, running),
        power,
        speed,
        unwaked,
        direction,
        free,
    )


def inflow_stamp(farm: Farm, month: Month) -> str:
    """A text that changes with the month's data, and with the correction of its wind direction."""
    return digest_of(month.stamp, vanes(farm).correction(month.slots).tobytes())


def measured_loads(
    store: Store,
    turbines: Turbines,
    until: int | None,
    channel: LoadChannel,
    columns: list[str],
    shared: bool = False,
) -> pd.DataFrame:
    """A load's records on all turbines, with `turbine` as its place in the table.

    With `shared` they are those of each file, for the times that several files have.
    """
    parts, order = [], list(turbines)
    with store.read() as tx:
        for row in tx.rows(Channel, quantity=assets.LOAD):
            if fold(row.name) == fold(channel.column) and row.turbine_id in order:
                parts.append(
                    Stretch.before(row.id, until)
                    .read(tx, LOADS.claims if shared else LOADS.current, columns)
                    .assign(turbine=order.index(row.turbine_id))
                )
    return (
        pd.concat(parts, ignore_index=True)
        if parts
        else pd.DataFrame(columns=[*columns, "turbine"])
    )


def load_records(farm: Farm, notes: list[Note]) -> dict[str, pd.DataFrame]:
    """By part, the measured loads that stand for a whole ten-minute slot."""
    records = {}
    for part, channel in load_channels(farm.settings.sources).items():
        rows = measured_loads(
            farm.store,
            farm.turbines,
            farm.calendar.until,
            channel,
            [*COLUMNS, "interval_s", "measured_s", "slope"],
        )
        if other := int((rows["slope"] != channel.m).sum()):
            notes.append(
                Note(
                    "other-exponent",
                    f"{counted(other, 'record')} of {channel.column} have another m, and are left out.",
                )
            )
        usable = (
            (rows["slope"] == channel.m)
            & (rows["measured_s"] >= 0.8 * SLOT_S)
            & (rows["interval_s"] == SLOT_S)
            & ~flags_of(rows).isin((FLAT, CLIPPED))
        )
        records[part] = rows.loc[
            usable & (rows["equivalent"] >= 0), ["turbine", "time", "equivalent"]
        ]
    return records


def loads_in(month: Month, records: pd.DataFrame) -> MonthLoads:
    """A month's records in order of time: their places in turbines x slots, and their loads."""
    own = records[records["time"].between(month.start, month.end - 1)].sort_values("time")
    places = own["turbine"].to_numpy(int), (own["time"].to_numpy(int) - month.start) // SLOT_S
    return places, own["equivalent"].to_numpy(float)


def load_model(farm: Farm) -> LoadModel:
    """The model, fitted again only when the months that it rests on have changed."""
    return farm.results.query(farm, "load model", lambda: _load_model(farm))


def _load_model(farm: Farm) -> LoadModel:
    notes: list[Note] = []
    months, records = scada_months(farm), load_records(farm, notes)
    fitted = [
        m
        for m in months
        if any(r["time"].between(m.start, m.end - 1).any() for r in records.values())
    ]
    fitted = fitted[:_MOST_FITTED_MONTHS]
    with_mast = [month for month in months if np.isfinite(month.mast["sigma_ms"]).sum() > 1000]
    settling = (with_mast or months)[:_SETTLING_MONTHS]
    stamps = [inflow_stamp(farm, month) for month in (*settling, *fitted)]
    return farm.results.part(
        "fitted load model",
        lambda: _fit(farm, _settle(farm, settling, notes), fitted, records),
        digest_of(farm.results.changed(["loads"]), stamps, farm.calendar.until),
    )


def _settle(farm: Farm, months: list[Month], notes: list[Note]) -> LoadModel:
    data = [snapshot(farm, month) for month in months]
    mast = {key: np.concatenate([month.mast[key] for month in months]) for key in months[0].mast}
    intensity = (mast["sigma_ms"] / mast["wind_ms"].clip(1))[mast["wind_ms"] > 5]
    ambient, origin = farm.settings.met.ambient_turbulence or ASSUMED_TURBULENCE, "assumed"
    if not farm.settings.met.ambient_turbulence and np.isfinite(intensity).sum() > 500:
        ambient, origin = float(np.nanmean(intensity)), "observed"
    rated: dict[str, float] = {}
    for name in _SPEEDS:
        values = np.concatenate([each[name][each[name] > 0] for each in data])
        rated |= {name: float(np.percentile(values, 99))} if len(values) else {}
    laws = {
        name: DamageLaw(p.driver or "turbulence", p.m or 1)
        for name, p in parts_of(farm.settings).items()
    }
    deviation = any("wind_speed_std_ms" in each.values for each in data)
    model = LoadModel(laws, Calibration(), ambient, origin, rated, deviation, {}, notes)
    nacelle, free = [], []
    for month, each in zip(months, data, strict=True):
        met = conditions(farm, month, each, model)
        chosen = (met.inflow.running == 1) & (
            met.inflow.ratio > 0.97 if met.unwaked is None else met.unwaked > 0
        )
        nacelle.append(each["wind_speed_std_ms"][chosen])
        free.append(np.broadcast_to(month.mast["sigma_ms"], each.shape)[chosen])
    return replace(model, calibration=calibrate(np.concatenate(nacelle), np.concatenate(free)))


def _fit(
    farm: Farm, model: LoadModel, months: list[Month], records: dict[str, pd.DataFrame]
) -> LoadModel:
    tables: dict[str, list[Floats]] = {part: [np.empty((0, 5))] for part in records}
    for month in months:
        inflow = (
            conditions(farm, month, snapshot(farm, month), model)
            .inflow.matrix()
            .reshape(len(farm.turbines), -1, 4)
        )
        for part, rows in records.items():
            places, loads = loads_in(month, rows)
            tables[part].append(np.column_stack([inflow[places], loads]))
    names = farm.turbines.names
    for part, pieces in tables.items():
        table = np.concatenate(pieces)
        table = table[np.isfinite(table).all(axis=1)]
        if surface := fit_surface(table[:, :4], table[:, 4], model.laws[part].m):
            model.laws[part] = replace(model.laws[part], surface=surface)
            model.instrumented[part] = [names[i] for i in sorted(set(records[part]["turbine"]))]
        else:
            model.notes.append(
                Note(
                    "few-load-records",
                    f"{words(part)} has {counted(len(table), 'load record')} with SCADA beside them, "
                    f"and a surface needs {FEWEST_RECORDS}. Its damage is a relative index until then.",
                )
            )
    return model
