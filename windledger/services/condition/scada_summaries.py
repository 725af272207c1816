"""One pass over each month's raw SCADA, kept in the store; only a month that has changed is read again."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Mask
from windledger.analytics.availability.accounts import joined
from windledger.analytics.availability.evidence import LOW_MARGIN_MS
from windledger.analytics.availability.timeline import LOSING
from windledger.analytics.energy import performance
from windledger.analytics.energy.rollups import SLOT_S, SLOTS_A_DAY
from windledger.analytics.health import temperatures
from windledger.analytics.met.profiles import air_density, standard_pressure
from windledger.analytics.met.quality import FLAG_NAMES, Flag, flagged_spans
from windledger.analytics.met.statistics import sector_of
from windledger.analytics.spans import Spans
from windledger.config.quantities import SCADA_SIGNALS
from windledger.services.condition.load_model import (
    Conditions,
    LoadModel,
    MonthLoads,
    conditions,
    inflow_stamp,
    load_model,
    load_records,
    loads_in,
)
from windledger.services.condition.months import Month, Snapshot, ratings, scada_months, snapshot
from windledger.services.project.digests import digest_of, digest_of_arrays
from windledger.services.project.farm import Farm
from windledger.services.stops.stops import logged_stops
from windledger.services.wind.site import WAKE_SPEEDS_MS

DAMAGE_SECTORS = 36
# How the columns of `days` begin that explain a temperature.
CAUSE = "cause: "
_FEWEST_SLOTS_A_DAY = 24
# Without ratings, any usual size serves as the unit in which the temperature models take power.
_USUAL_KW = 2000.0


@dataclass(frozen=True)
class ScadaSummaries:
    """Small tables that stand for all the raw SCADA. Each has `turbine`, but for `climate`."""

    quality: pd.DataFrame  # by month and signal: slots with each flag
    episodes: pd.DataFrame  # stuck, dead and out-of-range periods
    curves: pd.DataFrame  # by month and wind bin: the sums of normal operation
    usage: pd.DataFrame  # by month: slots that a curve used, or left out and why
    days: pd.DataFrame  # damage by part; mean temperatures and their causes while producing
    sectors: pd.DataFrame  # damage by part and wind direction
    climate: pd.DataFrame  # slots by free direction and speed


def scada_summaries(farm: Farm) -> ScadaSummaries:
    """Those of every month, joined."""
    return farm.results.query(farm, "summaries", lambda: _joined(farm))


def _joined(farm: Farm) -> ScadaSummaries:
    model, timelines = load_model(farm), logged_stops(farm).states
    months = scada_months(farm)
    edges = np.array([*(month.start for month in months), months[-1].end])
    abnormal = [
        spans.split(timelines[id_].during(LOSING) if id_ in timelines else spans.union([]), edges)
        for id_ in farm.turbines
    ]
    records = {n: rows for n, rows in load_records(farm, []).items() if model.laws[n].surface}
    years: dict[str, list[_MonthReader]] = {}
    for month, *own in zip(months, *abnormal, strict=True):
        measured = {part: loads_in(month, rows) for part, rows in records.items()}
        years.setdefault(month.name[:4], []).append(_MonthReader(farm, month, model, own, measured))

    def of_year(year: str) -> ScadaSummaries:
        """A year that is over is kept as one too, since many small ones are slow to read."""
        if year == months[-1].name[:4]:
            return _of_months(years[year])
        version = digest_of([reader.version for reader in years[year]])
        return farm.results.part(f"summaries {year}", lambda: _of_months(years[year]), version)

    # The latest come first, so that a new month is read while little else is in memory.
    return _one_after_another([*map(of_year, reversed(years))][::-1])


def _of_months(readers: "list[_MonthReader]") -> ScadaSummaries:
    found = _one_after_another([reader.kept() for reader in readers])
    sectors = found.sectors.groupby(["turbine", "sector"], as_index=False).sum()
    return replace(found, sectors=sectors)


def _one_after_another(parts: list[ScadaSummaries]) -> ScadaSummaries:
    tables = ([getattr(part, field.name) for part in parts] for field in fields(ScadaSummaries))
    return ScadaSummaries(
        *(
            pd.concat([t for t in table if len(t)] or table[:1], ignore_index=True)
            for table in tables
        )
    )


class _MonthReader:
    """One month, read only if its summaries are asked for."""

    def __init__(
        self,
        farm: Farm,
        month: Month,
        model: LoadModel,
        abnormal: list[Spans],
        measured: dict[str, MonthLoads],
    ) -> None:
        self._farm, self._month, self._model, self._abnormal = farm, month, model, abnormal
        self._names, self._measured = farm.turbines.names, measured
        arrays = [*abnormal, *(a for places, loads in measured.values() for a in (*places, loads))]
        self.version = digest_of(inflow_stamp(farm, month), model, digest_of_arrays(arrays))

    def kept(self) -> ScadaSummaries:
        """From the store, unless its `version` has changed."""
        return self._farm.results.part(f"month {self._month.name}", self._summaries, self.version)

    def _summaries(self) -> ScadaSummaries:
        data = snapshot(self._farm, self._month)
        met = conditions(self._farm, self._month, data, self._model)
        damage = {
            n: law.damage(met.inflow, met.power, met.speed) for n, law in self._model.laws.items()
        }
        for part, (places, loads) in self._measured.items():
            damage[part][places] = loads ** self._model.laws[part].m
        curves, usage = self._curves(data)
        where = sector_of(met.direction_deg, DAMAGE_SECTORS)
        # A dense product would wake every core's BLAS thread, which is slow on a busy machine.
        towards = csr_array(np.eye(DAMAGE_SECTORS + 1)[where][:, :-1])
        sectors = self._table(
            {n: np.nan_to_num(d) @ towards for n, d in damage.items()}, sector=range(DAMAGE_SECTORS)
        )
        winds = pd.DataFrame(
            {"sector": where, "speed": np.round(met.free_ms).clip(1, WAKE_SPEEDS_MS[-1])}
        )
        climate = winds.dropna().value_counts().reset_index()
        return ScadaSummaries(
            self._quality(data),
            self._episodes(data),
            curves,
            usage,
            self._days(data, met, damage),
            sectors,
            climate,
        )

    def _table(self, columns: dict[str, Floats], **across: Iterable[object]) -> pd.DataFrame:
        """Arrays of turbines x something as rows."""
        index = pd.MultiIndex.from_product(
            [self._names, *across.values()], names=["turbine", *across]
        )
        return pd.DataFrame(
            {name: np.ravel(values) for name, values in columns.items()}, index
        ).reset_index()

    def _quality(self, data: Snapshot) -> pd.DataFrame:
        counts = {
            str(FLAG_NAMES[flag]): np.array(
                [
                    (np.isfinite(data[n]) if flag == Flag.GOOD else f == flag).sum(axis=1)
                    for n, f in data.flags.items()
                ]
            ).T
            for flag in Flag
        }
        return self._table(counts, channel=list(data.flags)).assign(month=self._month.name)

    def _episodes(self, data: Snapshot) -> pd.DataFrame:
        rows = [
            (self._names[turbine], name, str(FLAG_NAMES[flag]), start, end)
            for name, flags in data.flags.items()
            for flag in (Flag.STUCK, Flag.DEAD, Flag.RANGE)
            for turbine in np.flatnonzero((flags == flag).any(axis=1))
            for start, end in flagged_spans(
                self._month.slots, flags[turbine], flag, SLOT_S
            ).tolist()
        ]
        return pd.DataFrame(rows, columns=["turbine", "channel", "flag", "start", "end"])

    def _curves(self, data: Snapshot) -> tuple[pd.DataFrame, pd.DataFrame]:
        farm, mast = self._farm, self._month.mast
        usual = standard_pressure((farm.settings.met.elevation_m or 0) + (farm.turbines.hub_m or 0))
        air = np.where(np.isnan(mast["air_c"]), data["ambient_temp_c"], mast["air_c"])
        density = air_density(air, np.nan_to_num(mast["pressure_hpa"], nan=usual))
        edges, rated = np.append(self._month.slots, self._month.end), ratings(farm.turbines)[:, 0]
        signals = [
            data[name] for name in ("power_kw", "wind_speed_ms", "power_setpoint_kw", "pitch_deg")
        ]
        bins, usage = [], []
        for row, name in enumerate(self._names):
            power, wind, setpoint, pitch = (signal[row] for signal in signals)
            known = np.isfinite(power + wind)
            idle = (power <= 0) & (wind > farm.settings.availability.cut_in_ms + LOW_MARGIN_MS)
            # The ten minutes before and after a stop are mostly a part of it.
            stopped = (
                np.convolve(idle, np.ones(3))[1:-1]
                + np.diff(spans.elapsed(self._abnormal[row], edges))
                > 0
            )
            held = performance.curtailed(power, wind, setpoint, pitch, rated[row]) & ~stopped
            used = known & ~stopped & ~held
            bins.append(performance.binned(wind[used], power[used], density[row, used]))
            counts = {
                "used": used,
                "stopped": stopped & known,
                "curtailed": held,
                "no_density": used & np.isnan(density[row]),
            }
            counts["no_pressure"] = used & np.isnan(mast["pressure_hpa"])
            usage.append(
                {"turbine": name} | {key: int(slots.sum()) for key, slots in counts.items()}
            )
        names = pd.array(self._names, "str").repeat([len(own["bin"]) for own in bins])
        curves = pd.DataFrame(joined(bins)).assign(turbine=names, month=self._month.name)
        return curves, pd.DataFrame(usage).assign(month=self._month.name)

    def _days(self, data: Snapshot, met: Conditions, damage: dict[str, Floats]) -> pd.DataFrame:
        first = np.arange(0, max(1, data.shape[1] - SLOTS_A_DAY // 2), SLOTS_A_DAY)
        power = data["power_kw"] / np.nan_to_num(ratings(self._farm.turbines), nan=_USUAL_KW)

        is_loaded = power > temperatures.LOADED_SHARE

        def count(chosen: Mask) -> Floats:
            return np.add.reduceat(chosen, first, axis=1, dtype=float)

        def total(values: Floats, chosen: Mask) -> Floats:
            return np.add.reduceat(np.where(chosen, values, 0.0), first, axis=1)

        def while_producing(values: Floats) -> Floats:
            slots = count(chosen := is_loaded & np.isfinite(values))
            means = total(values, chosen) / slots.clip(1)
            return np.where(slots >= _FEWEST_SLOTS_A_DAY, means, np.nan)

        columns: dict[str, Floats] = {}
        for part, values in damage.items():
            known = np.isfinite(values)
            columns |= {f"damage {part}": total(values, known), f"slots {part}": count(known)}
            if surface := self._model.laws[part].surface:
                measured = np.zeros(data.shape, bool)
                measured[self._measured[part][0]] = True
                beyond = surface.extrapolates(met.inflow.matrix()).reshape(data.shape)
                columns[f"measured {part}"] = total(values, known & measured)
                columns[f"beyond {part}"] = total(values, known & beyond & ~measured)
        watched = [name for name in data.values if name.endswith("_c") or name not in SCADA_SIGNALS]
        air = np.where(
            np.isnan(data["ambient_temp_c"]), self._month.mast["air_c"], data["ambient_temp_c"]
        )
        causes = temperatures.causes(power, met.speed, air)
        means = {CAUSE + name: values for name, values in causes.items()}
        means |= {name: data[name] for name in watched}
        return self._table(
            columns | {name: while_producing(v) for name, v in means.items()},
            time=self._month.slots[first],
        )
