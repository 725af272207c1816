"""Candidate turbines at a mast: energy, cost per kWh, and what it takes to break even."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from windledger.analytics.arrays import Floats
from windledger.analytics.calendar import MONTH_DAYS
from windledger.analytics.economics.lifecycle import planned_life
from windledger.analytics.energy.curves import generic_curve
from windledger.analytics.met.long_term import month_numbers
from windledger.analytics.met.profiles import by_power_law
from windledger.config.loading import read_toml, validated
from windledger.config.names import counted, listing
from windledger.config.scenario import Changes, with_changes
from windledger.config.sources import Source
from windledger.config.studies import Candidate, SiteStudy
from windledger.errors import DataLacking, FileError, SettingsError
from windledger.ingest.formats import open_table, tables_in
from windledger.ingest.inbox import arrivals
from windledger.ingest.mapping import read_options
from windledger.ingest.reading import Reading
from windledger.ingest.roster import Roster
from windledger.ingest.scanning import Scan, Surroundings
from windledger.ingest.task43 import with_mast
from windledger.notes import Note
from windledger.services.forecast.lifetime import require
from windledger.services.signals.exclusions import of_lone_mast
from windledger.services.signals.masts import boom_set, mast_shear, why_no_shear
from windledger.services.signals.sensors import Sensor, flag_mast, main_sensor
from windledger.services.wind.site import power_curve

_FEWEST_HOURS_A_MONTH = 240


@dataclass(frozen=True)
class Site:
    """For one turbine. The break-even wind is the mean at hub height at which the price just pays."""

    currency: str
    turbines: pd.DataFrame
    months: pd.DataFrame
    notes: list[Note]


def run(path: Path, changes: Changes) -> Site:
    """The study in a file."""
    data = with_changes(read_toml(path), changes)
    if isinstance(data.get("mast"), dict):
        data["mast"] |= {"name": "mast", "kind": "met"}
    case, notes = validated(SiteStudy, data, path.name), list[Note]()
    found = _read_mast(path.parent, with_mast(case.mast, path.parent), notes)
    if not (cup := main_sensor(found, "wind_speed")) or not cup.height_m:
        raise DataLacking(
            Note(
                "no-anemometer-height",
                "The mast needs an anemometer of known height.",
                "List it with its height_m under [[mast.channels]].",
            )
        )
    shear = mast_shear(found, cup) if case.shear is None else case.shear
    if shear is None:
        raise SettingsError(
            f"{why_no_shear(found, cup)} Give the exponent of the wind profile as `shear`."
        )
    cups = (
        ""
        if case.shear is not None
        else f", and its shear that of {listing(s.name for s in boom_set(found, cup))}"
    )
    notes.append(Note("wind-channel", f"The wind is that of {cup.name}{cups}.", weight="basis"))
    wind = cup.series()
    month = month_numbers(wind.index.to_numpy()) % 12
    counts = np.bincount(month, minlength=12)
    if len(thin := np.flatnonzero(counts * cup.step_s < _FEWEST_HOURS_A_MONTH * 3600)):
        raise DataLacking(
            f"The mast has under ten days of good wind in the months {listing(thin + 1)}. It "
            "needs all twelve."
        )
    hours = (MONTH_DAYS * 24 / counts)[month]
    rows, months = [], []
    for name, turbine in case.turbines.items():
        speeds = by_power_law(
            wind.to_numpy(), cup.height_m, turbine.hub_m, np.full(len(wind), shear)
        )
        row, energy = _candidate(path.parent, case, turbine, speeds, hours)
        rows.append({"turbine": name} | row)
        months.append(
            pd.DataFrame(
                {
                    "turbine": name,
                    "month": np.arange(1, 13),
                    "energy_mwh": np.bincount(month, energy),
                }
            )
        )
    notes.append(
        Note(
            "wind-lifted",
            f"The wind is that of {cup.name}, less "
            f"{counted(len(cup.records) - len(wind), 'flagged value')}, lifted with an exponent of "
            f"{shear:.3f}. It has no long-term correction, and the air has standard density.",
            weight="basis",
        )
    )
    notes += [
        Note("generic-curve", f"{name} has a generic power curve.")
        for name, t in case.turbines.items()
        if not t.power_curve
    ]
    return Site(case.currency, pd.DataFrame(rows), pd.concat(months, ignore_index=True), notes)


def _candidate(
    folder: Path, case: SiteStudy, turbine: Candidate, speeds: Floats, hours: Floats
) -> tuple[dict[str, float], Floats]:
    name = turbine.power_curve
    curve = (
        power_curve(folder, name)
        if name
        else generic_curve(turbine.rated_kw or 0, turbine.rotor_m or 0)
    )
    investment = sum(turbine.costs.values()) + sum(case.shared_costs.values()) / case.count

    def energy(factor: float) -> Floats:
        return np.asarray(
            curve.power(speeds * factor) * hours / 1000 * case.economics.factors.product
        )

    def terms(factor: float) -> dict[str, Floats]:
        given = {
            "investment": investment,
            "annual_energy_mwh": max(1e-9, float(energy(factor).sum())),
        }
        require(plan := case.economics.model_copy(update=given))
        return planned_life(plan).terms()

    def tariff(factor: float) -> float:
        return float(sum(value for term, value in terms(factor).items() if term != "social"))

    mean, price, needed = (
        float(np.average(speeds, weights=hours)),
        case.economics.price_per_mwh,
        np.nan,
    )
    if price and tariff(3 / mean) > price > tariff(12 / mean):
        needed = mean * brentq(lambda factor: tariff(factor) - price, 3 / mean, 12 / mean)
    row = {
        "wind_ms": mean,
        "energy_mwh": float(energy(1).sum()),
        "capacity_factor": float(energy(1).sum()) / curve.rated_kw / 8.766,
        "investment": investment,
        "cost_per_kwh": float(sum(terms(1).values())) / 1000,
        "break_even_tariff_per_mwh": tariff(1),
        "break_even_wind_ms": needed,
    }
    return row, energy(1)


def _read_mast(folder: Path, source: Source, notes: list[Note]) -> list[Sensor]:
    parts: dict[str, list[pd.DataFrame]] = {}
    channels, files = {}, arrivals(folder, source)[0]
    if not files:
        raise SettingsError(f"There is no mast file at {listing(source.path)}.")
    for arrival in files:
        try:
            for file in tables_in(folder / arrival.path, source.members, read_options(source)):
                scan = Scan(
                    open_table(file, file.survey()[1], read_options(source)),
                    source,
                    Surroundings(arrival.path, Roster({})),
                )
                with closing(scan.spool):
                    scan.run()
                    reading = Reading(scan)
                    for series in (series for series in reading.series() if series.channel):
                        assert series.channel
                        channels[series.channel.column] = series.channel
                        parts.setdefault(series.channel.column, []).append(series.records)
                notes += reading.notes
                if rejected := reading.ledger.counts()["rows_rejected"]:
                    notes.append(
                        Note(
                            "rejected-rows",
                            f"{arrival.path} has {counted(rejected, 'rejected row')}.",
                        )
                    )
        except FileError as error:
            raise FileError(error.in_file(arrival.path)) from None
    found = []
    for name, channel in channels.items():
        records = (
            pd.concat(parts[name])
            .reindex(columns=["time", "interval_s", "value", "std"])
            .dropna(subset="value")
        )
        records = records.drop_duplicates("time", keep="last").sort_values(
            "time", ignore_index=True
        )
        found.append(Sensor(source.name, name, channel.quantity, channel.height_m, records))
    excluded, strays = of_lone_mast(source, folder, channels)
    if strays:
        notes.append(
            Note(
                "unknown-channels",
                f"The cleaning log names {listing(strays)}, which match no channel.",
            )
        )
    flag_mast(found, excluded)
    return found
