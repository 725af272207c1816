"""A scenario made ready for the kernel, and the running of one replication."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.calculator.checks import check_scenario, vessels_of
from windledger.analytics.calculator.kernel import tables
from windledger.analytics.calculator.kernel.loop import replicate
from windledger.analytics.calculator.kernel.tables import (
    YEAR_H,
    Book,
    Charter,
    Hire,
    Reason,
    SimulatedFarm,
    Use,
)
from windledger.analytics.calculator.schedule import calendar_of, on_duty
from windledger.analytics.calculator.weather import WeatherRecord, plan_blocks
from windledger.analytics.calculator.workplan import WorkPlan, key_of, records
from windledger.analytics.forecasting.counts import YEARS
from windledger.analytics.forecasting.futures import Futures, Outlook
from windledger.config.resources import Technicians
from windledger.config.scenario import Scenario
from windledger.config.work import Failure
from windledger.errors import DataLacking
from windledger.notes import Note

# Weather reaches this far beyond the horizon, so that a long job can still start just before it.
_MARGIN_H = 31 * 24


@dataclass(frozen=True)
class Replication:
    """The kernel's tables as a replication left them, and the record's hours that it drew."""

    farm: SimulatedFarm
    hours: Ints


class Model:
    """`uptime` is the share of the calendar that turbines run, for rates that are stated by it.

    With an `outlook`, the failures in `means` follow its futures. Each has its mean rate there.
    """

    def __init__(
        self,
        scenario: Scenario,
        record: WeatherRecord,
        replications: int,
        uptime: float = 1,
        outlook: Outlook | None = None,
        means: Mapping[str, float] | None = None,
    ) -> None:
        check_scenario(scenario, record)
        self.scenario, self.replications = scenario, replications
        self.pool = scenario.technicians or Technicians(count=0)
        self.calendar = calendar_of(scenario)
        self.plan = WorkPlan(scenario, self.calendar)
        self.vessels = vessels_of(scenario)
        self._hours = int(self.calendar.edges[-1]) + _MARGIN_H
        self._lay_out_weather(record)
        self._lay_out_resources()
        self._lay_out_periods()
        self._draw_inputs(uptime, means or {})
        self._follow(outlook, means or {})

    def run(self, number: int, log_size: int = 0) -> Replication:
        """One replication. It depends on the seed and its number, and on nothing else."""
        plan, seed = self.plan, self.scenario.forecast.seed
        state = np.zeros(1, tables.STATE)
        state["seed"] = np.random.SeedSequence([seed, number]).generate_state(
            1, np.uint64
        ) >> np.uint64(1)
        state["period"], state["turbines"], state["free"] = (
            -1,
            self.serving.shape[1],
            self.pool.count,
        )
        state["hourly_rate"] = self.pool.hourly_rate or 0
        state["shortest_visit_h"] = self.pool.shortest_visit(self.scenario.vessels.values())
        state["revenue_an_hour"] = self._revenue_an_hour
        state["begun_first"] = self.pool.finish_begun
        recipes, modes = plan.recipes.copy(), plan.modes.copy()
        modes["rate"] = self._rates[number]
        recipes["hours"] *= self._hours_factors[number]
        recipes["parts"] *= self._parts_factors[number]
        recipes["parts_sigma"] *= np.where(self._pooled_recipes, self._tails[number], 1)
        timers = tables.TIMER_KINDS * max(
            2, *map(len, (plan.jobs, plan.assets, self._units, self.vessels))
        )
        periods, kinds = len(self.periods), len(self.vessels)
        farm = SimulatedFarm(
            state=state,
            recipes=recipes,
            modes=modes,
            levels=self._levels[number % len(self._levels)],
            jobs=plan.jobs.copy(),
            assets=plan.assets.copy(),
            covers=plan.covers,
            lanes=plan.lanes.copy(),
            choices=plan.choices,
            vessels=self._vessel_rows.copy(),
            units=self._units.copy(),
            spares=self._spares.copy(),
            shelf=np.zeros((len(self._spares), self._shelf_size)),
            releases=plan.releases,
            periods=self.periods,
            sky=np.empty((kinds, self._hours), np.int8),
            change=np.empty((kinds, self._hours), np.int32),
            energy=np.zeros(self._hours + 1),
            heap=np.empty(timers, tables.TIMER),
            place=np.full(timers, -1),
            down=np.zeros(len(Reason), np.int64),
            books=np.zeros((periods, len(plan.accounts), len(Book))),
            waits=np.zeros((periods, len(Reason))),
            uses=np.zeros((periods, kinds, len(Use))),
            log=np.zeros(log_size, tables.ENTRY),
        )
        hours = self._weather_hours(number)
        replicate(farm, hours, self.workable, self.on_duty, self._power_kw)
        return Replication(farm, hours)

    def _weather_hours(self, number: int) -> Ints:
        return self.blocks.draw(self.scenario.forecast.seed, number, self._hours)

    def _lay_out_weather(self, record: WeatherRecord) -> None:
        vessels = list(self.vessels.values())
        self.has_energy = bool(np.isfinite(record.power_kw).any())
        known, days = record.known(vessels, self.has_energy), self.scenario.weather.block_days
        blocks = plan_blocks(record.start, known, self.calendar.start, self._hours, days)
        if blocks is None:
            raise DataLacking(
                Note(
                    "no-weather",
                    "The weather record has not one whole day of all that the vessels' limits and "
                    "the energy need.",
                    "Import wind and waves of the same period, or give a [weather] file.",
                    "met",
                )
            )
        self.blocks = blocks
        on_record = np.isfinite([record.wind_ms, record.wave_m]).any()
        self.notes = blocks.notes if on_record else []
        self._power_kw = np.nan_to_num(record.power_kw).astype(np.float64)
        price = self.scenario.economics.price_per_mwh or 0
        self._revenue_an_hour = self._power_kw[known].mean() * price / 1000
        self.workable = np.array([record.workable(v) for v in vessels], bool).reshape(
            len(vessels), len(known)
        )
        self._fine_share = self.workable[:, known].mean(axis=1)
        weekday = self.calendar.first_day.weekday()
        self.pool_duty = on_duty(self.pool.shift, self.pool.days_a_week, self._hours, weekday)
        duties = [
            on_duty(v.shift, 7, self._hours, weekday) if v.shift else self.pool_duty
            for v in vessels
        ]
        self.on_duty = np.array(duties, bool).reshape(len(vessels), self._hours)

    def _lay_out_resources(self) -> None:
        rows, units = [], list[dict[str, Any]]()
        for number, vessel in enumerate(self.vessels.values()):
            chartered = vessel.hire == "charter"
            calls = self.plan.recipes["hours"][self.plan.recipes["charter"] == number]
            # A second unit is called only for work that the first could not do before it came.
            days = max(vessel.charter_days, vessel.mobilisation_days * vessel.extend)
            hours = 24 * days * self._fine_share[number] * self.on_duty[number].mean()
            opens, closes = vessel.shift or self.pool.shift
            morning = opens if (closes - opens) % 24 else -1
            rows.append(
                vessel.model_dump()
                | {
                    "first_unit": len(units),
                    "end_unit": len(units) + vessel.count,
                    "hire": Hire[vessel.hire.upper()],
                    "crews": vessel.crews or vessel.places,
                    "jobs_a_charter": max(vessel.batch, int(hours / max([1, *calls]))),
                    "present": 0 if chartered else vessel.count,
                    "day_rate": vessel.day_rate or 0,
                    "plans_at_h": morning if self.pool.dispatch == "shift_start" else -1,
                    "sails_at_h": morning if vessel.sails_once else -1,
                    "calm_until_h": closes % 24
                    if morning >= 0 and vessel.calm_for == "job"
                    else -1,
                    "travel_h": vessel.travel,
                    "transfer_h": vessel.transfer,
                    "boarding_h": vessel.boarding,
                    "mobilise_h": vessel.mobilisation_days * 24,
                    "mobilise_cost": vessel.mobilisation_cost,
                    "batch_wait_h": vessel.batch_wait_days * 24,
                }
            )
            hire = Charter.AWAY if chartered else Charter.PRESENT
            units += [
                {"vessel": number, "hire": hire, "paid_day": -1, "hired_until": tables.NEVER}
            ] * vessel.count
        self._vessel_rows, self._units = records(tables.VESSEL, rows), records(tables.UNIT, units)
        self.unit_names = [f"{n} {i + 1}" for n, v in self.vessels.items() for i in range(v.count)]
        spares = [
            {"count": s.stock, "order_size": s.order_size, "lead_h": s.lead_days * 24}
            | {"reorder_at": s.stock - 1 if s.reorder_at is None else s.reorder_at}
            for s in self.scenario.spares.values()
        ]
        self._spares = records(tables.SPARE, spares)
        self._shelf_size = (
            int(max([0, *(s["count"] + s["reorder_at"] + s["order_size"] for s in spares)])) + 2
        )

    def _lay_out_periods(self) -> None:
        farm, calendar = self.scenario.farm, self.calendar
        self.serving = np.ones((len(calendar.edges), len(farm.names)), bool)
        for name, date in farm.commissioned.items():
            self.serving[:, farm.names.index(name)] &= calendar.edges >= calendar.hour_of(date)
        for name, date in farm.decommissioned.items():
            self.serving[:, farm.names.index(name)] &= calendar.edges < calendar.hour_of(date)
        self.periods = np.column_stack(
            [calendar.edges, calendar.month_at(calendar.edges), self.serving]
        )

    def _draw_inputs(self, uptime: float, pooled: Collection[str]) -> None:
        """Each replication's rates, mean hours and mean prices. `doubts` holds those that vary."""
        self.doubts: dict[str, Floats] = {}
        rates, hours, parts = [], {}, {}
        for name, work in self.plan.works:
            rate: Floats = np.zeros(self.replications)
            if isinstance(work, Failure):
                mean = 1 / (work.life_years or math.inf) if work.rate is None else work.rate
                mean /= 1 - work.calendar_share * (1 - uptime)
                error = work.rate_error if mean and name not in pooled else 0
                rate = mean / YEAR_H * self._doubt(f"{name}: rate", error)
            rates.append(rate)
            hours[name] = self._doubt(f"{name}: hours", 0 if work.unbroken else work.hours_error)
            parts[name] = self._doubt(f"{name}: parts cost", work.parts_error)
        self._rates, sure = np.column_stack(rates), np.ones(self.replications)
        self._hours_factors, self._parts_factors = (
            np.column_stack([factors[name] if name else sure for name in self.plan.sources])
            for factors in (hours, parts)
        )

    def _follow(self, outlook: Outlook | None, means: Mapping[str, float]) -> None:
        """Each replication's levels of the rates, year by year."""
        names = [name for name, _ in self.plan.works]
        self._levels = np.full((self.replications if outlook else 1, len(names), YEARS), -1.0)
        self._pooled_recipes = np.array([name in means for name in self.plan.sources], bool)
        self._tails = np.ones(self.replications)
        self.trended = outlook.trended if outlook else []
        if not outlook:
            return
        futures = Futures(outlook, self.replications, self.scenario.forecast.seed)
        self._tails = futures.tails
        self.doubts |= futures.doubts(min(YEARS, max(self.scenario.forecast.years)))
        for mode, name in enumerate(names):
            if name in means:
                self._levels[:, mode] = futures.of(name)[:, 1:] / means[name]
                own, worse = (
                    self.plan.jobs["mode"] == mode,
                    futures.by_turbine(name, self.plan.asset_names),
                )
                self.plan.jobs["wear"][own] *= worse[self.plan.jobs["asset"][own]]

    def _doubt(self, name: str, error: float) -> Floats:
        """Gamma factors with mean 1, drawn by quantile so that a changed input keeps its luck."""
        if error < 1e-6:
            return np.ones(self.replications)
        chance = np.random.default_rng([self.scenario.forecast.seed, key_of(name), 1]).random(
            self.replications
        )
        self.doubts[name] = gammaincinv(error**-2, chance) * error**2
        return self.doubts[name]
