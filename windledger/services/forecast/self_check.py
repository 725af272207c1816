"""The simulation tried on the farm's own past: its figures beside what happened."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Mask
from windledger.analytics.calculator.kernel.tables import Book
from windledger.analytics.calculator.outcomes import run_all, turbine_hours
from windledger.analytics.calculator.replay import Replay
from windledger.analytics.forecasting.counts import YEARS
from windledger.analytics.forecasting.distribution import summarise
from windledger.config.loading import validated
from windledger.config.names import fold
from windledger.config.scenario import Scenario
from windledger.config.settings import SETTINGS_FILE
from windledger.config.times import DAY_S, HOUR_S, YEAR_S, moment_of
from windledger.config.vocabulary import RESET
from windledger.errors import DataLacking, SettingsError
from windledger.notes import gravest_first
from windledger.services.availability.figures import availability_figures
from windledger.services.forecast.estimate.prices import in_todays_money
from windledger.services.forecast.estimate.repairs import repairs_of
from windledger.services.forecast.findings import (
    OTHER,
    SERVICES,
    calibration_notes,
    findings,
    gap_note,
)
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.results import (
    Calibration,
    Checked,
    Forecast,
    SelfCheck,
    work_name,
)
from windledger.services.forecast.simulation import Case
from windledger.services.forecast.simulation_inputs import farm_of
from windledger.services.project.calendar import Period
from windledger.services.project.farm import Farm

_REPLICATIONS = 60
_YEAR_H = YEAR_S / HOUR_S
# A difference counts if it is this share of the simulated figure, and if it matters: a tenth of a
# point of availability or a twentieth of the downtime, and two hours of waiting.
_APART, _LEAST_DOWNTIME_H, _LEAST_WAIT_H = 0.1, _YEAR_H / 1000, 2.0
_LEAST_KNOWN = 0.9
_FAULTS = ("forced_outage", "planned_corrective_action")
_OF_THE_FUTURE = ("life_years", "ages_years", "wear", "warned", "foreseen", "shape", "rate_error")


def with_self_check(farm: Farm, record: ForecastRecord, case: Case, forecast: Forecast) -> Forecast:
    """The forecast with its self-check, and with notes on what that found."""
    if not record.history:
        return forecast
    try:
        check = farm.results.query(
            farm,
            ("self-check", case.scenario.forecast.seed, record.start),
            lambda: _Past(farm, record, case).checked(),
        )
    except (DataLacking, SettingsError) as lack:
        note = lack.note.led_by("The simulation has not been checked against the farm's past.")
        return replace(forecast, notes=[*forecast.notes, note])
    notes = gravest_first([*gap_note(check, forecast), *check.findings, *forecast.notes])
    return replace(forecast, self_check=check, notes=notes)


def calibrated(farm: Farm, record: ForecastRecord, case: Case) -> Case:
    """The case with the waits and prices that its replay of the past lacks. What the user states stays."""
    try:
        past = _Past(farm, record, case) if record.history else None
    except (DataLacking, SettingsError):
        past = None
    changes, made = dict[str, float](), []
    for each, works in past.calibrations() if past else ():
        key = "response_hours" if each.figure == "wait" else "parts_cost"
        values = {
            name: getattr(case.scenario.failures[name], key) or 0.0
            for name in (risk.name for risk in case.risks if risk.repair_class == each.of)
            if case.origins.get(f"failures.{name}.{key}") != "overridden"
        }
        if np.isnan(usual := works.map(values).astype(float).mean(skipna=False)):
            continue
        each = replace(each, added=max(each.added, -float(usual)))
        # No figure goes below 0, so the others may have to give more.
        own = works.map(values).to_numpy(float)
        shifts = np.sort(np.append(-own, 0))
        means = (own + shifts[:, None]).clip(0).mean(axis=1)
        shift = (
            each.added if each.added > 0 else float(np.interp(usual + each.added, means, shifts))
        )
        changes |= {
            f"failures.{name}.{key}": max(0.0, value + shift) for name, value in values.items()
        }
        made += [each] * bool(each.added)
    if not made:
        return case
    is_priced = any(each.figure == "price" for each in made)
    return replace(
        case,
        scenario=case.scenario.changed(changes, "The calibration"),
        origins=case.origins | dict.fromkeys(changes, "observed, and calibrated to the past"),
        notes=[
            note for note in case.notes if not (is_priced and note.code == "whole-cost-as-parts")
        ]
        + calibration_notes(made),
        calibrations=made,
    )


class _Past:
    """The last whole years on record, as they were and as the simulation makes them."""

    def __init__(self, farm: Farm, record: ForecastRecord, case: Case) -> None:
        assert record.history
        first, last = record.history.exposure.extent
        self._years = min(YEARS, int((last - first + 7 * DAY_S) / YEAR_S))
        if not self._years:
            raise DataLacking("That needs a whole year of failures on record.")
        self._farm, self._record, self._case = farm, record, case
        end = farm.calendar.midnight(last)
        self._period = Period(farm.calendar.years_after(end, -self._years), end)
        self._start = int(self._period.start or 0)
        self._exposure = record.history.exposure.clip(*self._period)
        self._repairs = repairs = self._on_record()
        self._model = Replay(
            self._scenario(),
            case.record,
            _REPLICATIONS,
            zip(repairs["work"], repairs["turbine"], repairs["at"], strict=True),
        )
        self._out = run_all(self._model, farm.executor.map)

    def checked(self) -> SelfCheck:
        figures = [*self._downtimes(), *self._waits(), *self._costs()]
        if not figures:
            raise DataLacking("That needs a status log, or reports with a `started` time or costs.")
        return SelfCheck(
            moment_of(self._start),
            moment_of(int(self._period.end or 0)),
            len(self._repairs),
            self._model.own_weather,
            figures,
            findings(figures),
            self._case.calibrations,
        )

    def calibrations(self) -> Iterator[tuple[Calibration, pd.Series]]:
        """Each with the works of its jobs. One that would have made the last year worse is left out."""
        costs = self._out.cost.sum(axis=3, dtype=float)
        calendar = self._model.calendar
        year = np.searchsorted(calendar.months[12:-1:12], calendar.edges[:-1], "right")
        costs = np.einsum("rpa,py->rya", costs, np.eye(self._years)[year])
        for name, own, accounts in self._classes():
            waits = ((own["started"] - own["at"]) / HOUR_S).where(lambda hours: hours >= 0)
            measures = {"price": (own["cost"].where(own["status"] != "open"), costs, 0.0)}
            if waits.notna().any():
                measures["wait"] = waits, self._out.book(Book.WAITED_H), _LEAST_WAIT_H
            elif self._exposure.known_share >= _LEAST_KNOWN:
                measures["wait"] = (
                    own["downtime_hours"].fillna(0),
                    self._out.book(Book.DOWN_H),
                    _LEAST_WAIT_H,
                )
            jobs = self._out.book(Book.REACHED)[..., accounts].sum(axis=2)
            is_last = own["at"] >= self._farm.calendar.years_after(self._start, self._years - 1)
            for figure, (actual, books, least) in measures.items() if name != RESET else ():
                if found := _calibration(
                    actual, is_last, books[..., accounts].sum(axis=2), jobs, least
                ):
                    yield Calibration(figure, name, *found), own["work"]

    def _on_record(self) -> pd.DataFrame:
        """The repairs, each with its `work` in the scenario and the instant `at` which it failed."""
        settings, failures = self._farm.settings, self._case.scenario.failures
        table = repairs_of(self._record.jobs, settings).table
        table = in_todays_money(table, self._record.start, settings.forecast)[0]
        table = table.assign(
            cost=_own_cost(table, self._case.scenario),
            work=list(map(work_name, table["component"], table["repair_class"])),
        )
        table = table[self._exposure.holds(table) & table["work"].isin(failures)]
        added = {each.of: each.added for each in self._case.calibrations if each.figure == "wait"}
        response_s = [
            max(0, failures[name].response_hours - added.get(of, 0)) * HOUR_S
            for name, of in zip(table["work"], table["repair_class"], strict=True)
        ]
        return table.assign(at=table["stopped"].fillna(table["time"] - response_s).astype(float))

    def _scenario(self) -> Scenario:
        """Today's resources and prices at that time. Failures that the record counts are not drawn."""
        data: dict[str, Any] = self._case.scenario.as_data()
        for key in ("contracts", "open_work", "alternatives"):
            data.pop(key, None)
        for name in {risk.name for risk in self._case.risks} & set(data.get("failures", ())):
            kept = {k: v for k, v in data["failures"][name].items() if k not in _OF_THE_FUTURE}
            data["failures"][name] = kept | {"rate": 0}
        options = data.setdefault("forecast", {})
        options.pop("escalation", None)
        options["years"] = [self._years]
        for work in options.get("planned", []):
            # A yearly service was done then too. Of rarer work, only its date says when it began.
            if work.get("every_years", 2) <= 1:
                work.pop("due", None)
        data["farm"] = farm_of(replace(self._record, start=self._start), self._farm.settings.farm)
        return validated(Scenario, data, SETTINGS_FILE)

    def _accounts(self, works: pd.Series) -> Mask:
        return np.isin([account.work for account in self._model.plan.accounts], works.unique())

    def _sum(self, column: Book, accounts: Mask) -> Floats:
        return np.asarray(self._out.book(column)[..., accounts].sum(axis=(1, 2)))

    def _classes(self) -> Iterator[tuple[str, pd.DataFrame, Mask]]:
        for name, own in self._repairs.groupby("repair_class"):
            yield name, own, self._accounts(own["work"])

    def _downtimes(self) -> Iterator[Checked]:
        if self._exposure.known_share < _LEAST_KNOWN:
            return
        found = availability_figures(self._farm, self._period).turbines
        hours, years = pd.DataFrame(list(found["hours"])).sum(), self._exposure.calendar_years
        faults, services = hours[list(_FAULTS)].sum(), hours["scheduled_maintenance"]
        replayed = self._accounts(self._repairs["work"])
        serving = np.array([a.type == "calendar_based" for a in self._model.plan.accounts])
        # Drawn work goes on through the record's gaps too.
        all_years = turbine_hours(self._model).sum() / _YEAR_H
        causes = [
            (name, own["downtime_hours"].sum(), self._sum(Book.DOWN_H, accounts) / years)
            for name, own, accounts in self._classes()
        ]
        causes += [
            (SERVICES, services, self._sum(Book.DOWN_H, serving) / all_years),
            (
                OTHER,
                max(0.0, faults - self._repairs["downtime_hours"].sum()),
                self._sum(Book.DOWN_H, ~serving & ~replayed) / all_years,
            ),
        ]
        down = np.sum([simulated for _, _, simulated in causes], axis=0)
        stood = _checked("downtime", "", (faults + services) / years, down, _LEAST_DOWNTIME_H)
        yield Checked(
            "availability",
            "",
            1 - stood.actual / _YEAR_H,
            summarise(1 - down / _YEAR_H),
            stood.differs,
        )
        least = min(_LEAST_DOWNTIME_H, stood.actual / 20)
        for name, actual, simulated in causes:
            yield _checked("downtime", name, actual / years, simulated, least)

    def _waits(self) -> Iterator[Checked]:
        for name, own, accounts in self._classes():
            waits = (own["started"] - own["at"]) / HOUR_S
            if len(waits := waits[waits >= 0]):
                reached = self._sum(Book.REACHED, accounts).clip(1)
                simulated = self._sum(Book.WAITED_H, accounts) / reached
                least = max(_LEAST_WAIT_H, _sampling(waits, len(own)))
                yield _checked("wait", name, waits.mean(), simulated, least)

    def _costs(self) -> Iterator[Checked]:
        costs = self._out.cost.sum(axis=(1, 3), dtype=float)
        closed = self._repairs[self._repairs["status"] != "open"]
        for name, own, accounts in self._classes():
            if len(prices := own.loc[own["status"] != "open", "cost"].dropna()):
                simulated = costs[:, accounts].sum(axis=1) / self._sum(Book.REACHED, accounts).clip(
                    1
                )
                yield _checked("price", name, prices.mean(), simulated, _sampling(prices, len(own)))
        if len(closed) and closed["cost"].notna().all():
            simulated = costs[:, self._accounts(self._repairs["work"])].sum(axis=1) / self._years
            yield _checked("cost", "", self._repairs["cost"].sum() / self._years, simulated, 0)


def _calibration(
    actual: pd.Series, is_last: pd.Series, sums: Floats, jobs: Floats, least: float
) -> tuple[float, float | None, float | None] | None:
    """The gap between the jobs' mean and the simulation's, with the last year's two errors.

    `sums` and `jobs` are the simulation's, as replications x years. None if the gap may be chance.
    """

    def gap(own: pd.Series, years: slice) -> float:
        return float(own.mean() - sums[:, years].sum() / max(jobs[:, years].sum(), 1))

    known = actual.dropna()
    simulated = sums.sum(axis=1) / jobs.sum(axis=1).clip(1)
    # One job that went badly is no habit of the farm.
    least = (
        max(least, known.sem() * 2 * bool(least), _sampling(known, len(actual)))
        if len(known) > 1
        else np.inf
    )
    if not (len(known) > 1 and _checked("", "", known.mean(), simulated, least).differs):
        return None
    whole = gap(known, slice(None))
    last, before = gap(actual[is_last], slice(-1, None)), gap(actual[~is_last], slice(-1))
    if np.isnan(last + before):
        return whole, None, None
    return (whole, last, last - before) if abs(last - before) < abs(last) else None


def _own_cost(repairs: pd.DataFrame, scenario: Scenario) -> pd.Series:
    """Each repair's cost less its share of salaries and owned vessels, which no simulated job bears."""
    pool, cost = scenario.technicians, repairs["cost"]
    if pool and pool.salary and not pool.hourly_rate:
        cost = cost - repairs["labour_cost"].fillna(0)
    owned = [fold(name) for name, v in scenario.vessels.items() if v.hire == "owned" and v.day_rate]
    aboard = repairs["vessel"].map(fold, "ignore").isin(owned)
    return cost - repairs["vessel_cost"].where(aboard).fillna(0)


def _sampling(known: pd.Series, count: int) -> float:
    """By how much the mean of some of `count` jobs may miss that of all: two standard errors."""
    spread = known.std() if len(known) > 1 else known.mean()
    return float(2 * spread * np.sqrt(1 / len(known) - 1 / count))


def _checked(figure: str, of: str, actual: float, simulated: Floats, least: float) -> Checked:
    mean = simulated.mean()
    apart = max(least, _APART * mean, 2 * simulated.std())
    return Checked(
        figure, of, float(actual), summarise(simulated), bool(abs(actual - mean) > apart)
    )
