"""A scenario's work as the kernel's tables: recipes, modes, jobs, assets, lanes and releases."""

import math
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np

from windledger.analytics.calculator.checks import able_vessels, needs_a_crew, works_of
from windledger.analytics.calculator.kernel import tables
from windledger.analytics.calculator.kernel.tables import YEAR_H
from windledger.analytics.calculator.schedule import Calendar, due_hours
from windledger.analytics.costs.accounts import Account
from windledger.config.scenario import Scenario
from windledger.config.work import Failure, PlannedWork, Visit, Work

Row = dict[str, Any]
# The lower goes first. A failure that leaves its turbine running waits for those that stop one.
PRIORITY = {"stop": 1, "corrective": 2, "condition_based": 3, "calendar_based": 4}
_NO_LINKS = dict.fromkeys(("spare", "charter", "then", "other", "makeshift"), -1)


def records(dtype: np.dtype[Any], rows: list[Row]) -> Any:
    """A table of the kernel; what a row leaves out is zero."""
    return np.array([tuple(row.get(name, 0) for name in dtype.names or ()) for row in rows], dtype)


def key_of(name: str) -> int:
    """The number of the stream of random numbers that belongs to a name."""
    return zlib.crc32(name.encode())


def parts_cost(work: Work) -> float | None:
    """The price of one job's parts, or None if unknown. Planned work may have its whole price there."""
    if work.parts_cost is None and isinstance(work, PlannedWork):
        return work.cost
    return 0.0 if work.parts_cost is None and not needs_a_crew(work) else work.parts_cost


class WorkPlan:
    """`sources` names the work whose hours and parts each recipe has, or None for an inspection."""

    def __init__(self, scenario: Scenario, calendar: Calendar) -> None:
        self._scenario, self._calendar = scenario, calendar
        self._vessels = list(scenario.vessels)
        self.accounts: list[Account] = []
        self.sources: list[str | None] = []
        self._recipes: list[Row] = []
        self._lanes: list[tuple[Any, ...] | None] = []
        self.releases: Any
        self.works = works_of(scenario)
        self.modes = records(tables.MODE, [self._mode(name, work) for name, work in self.works])
        self._lay_out_lanes()
        self.recipes = records(tables.RECIPE, self._recipes)
        self._lay_out_jobs()

    def _mode(self, name: str, work: Work) -> Row:
        if isinstance(work, PlannedWork):
            mode = {"recipe": self._steps(name, work, work.type), "late_loss": work.stops_when_late}
            return mode | {"key": key_of(name), "shape": 1, "window_h": work.window_days * 24}
        assert isinstance(work, Failure)
        foreseeable = bool(work.foreseen or work.warned)
        return {
            "key": key_of(name),
            "recipe": self._steps(name, work, "corrective"),
            "foreseen_recipe": self._steps(name, work, "condition_based") if foreseeable else -1,
            "renews": work.renews,
            "shape": work.shape,
            "ref_h": (work.life_years or 1) * YEAR_H,
            "response_h": work.response_hours,
            "foreseen": work.foreseen,
            "window_h": work.warning_days * 24 * foreseeable,
            "late_loss": work.loss,
        }

    def _steps(self, name: str, work: Work, type_: str) -> int:
        """The recipes of one kind of job, in an account of their own. Gives the first."""
        self.accounts.append(
            Account(name, work.component or name, type_, isinstance(work, Failure))
        )
        loss = work.loss if isinstance(work, Failure) and type_ == "corrective" else 0.0
        common = {
            "account": len(self.accounts) - 1,
            "planned": type_ != "corrective",
            "loss": loss,
            "priority": PRIORITY["stop" if loss == 1 else type_]
            if work.priority is None
            else work.priority,
            "months": sum(1 << m - 1 for m in set(getattr(work, "months", []))) or 2**12 - 1,
        }
        main = self._repair(name, work, common, 2)
        if not work.inspection:
            return main
        return self._recipe(None, work.inspection, common | {"then": main})

    def _repair(self, name: str, work: Work, common: Row, depth: int) -> int:
        row = common | {
            "key": key_of(name),
            "unbroken": work.unbroken,
            # A longer draw might never find its window, so an unbroken job's time is fixed.
            "hours_sigma": math.sqrt(math.log1p(work.hours_spread**2)) * (not work.unbroken),
            "parts": parts_cost(work) or 0.0,
            "parts_sigma": math.sqrt(math.log1p(work.parts_spread**2)),
            "lead_h": work.lead_days * 24,
            "spare": list(self._scenario.spares).index(work.spare) if work.spare else -1,
        }
        if isinstance(work, Failure) and depth:
            links = {
                "other": work.replace_with if depth > 1 else None,
                "makeshift": work.without_spare,
            }
            for field, other in links.items():
                if other:
                    row[field] = self._repair(
                        other, self._scenario.failures[other], common, int(field == "other")
                    )
            row["other_share"] = work.replace_share * (depth > 1)
        return self._recipe(name, work, row)

    def _recipe(self, source: str | None, visit: Visit, row: Row) -> int:
        crewed = needs_a_crew(visit)
        names = able_vessels(self._scenario, visit) if crewed else []
        choices = tuple(map(self._vessels.index, names))
        if names and self._scenario.vessels[names[0]].hire == "charter":
            row = row | {"charter": choices[0]}
        hours, crew = visit.hours or 0.0, visit.crew or 0
        window = hours * row.get("unbroken", 0)
        self._lanes.append(
            (row["priority"], row["months"], crew, window, choices) if crewed else None
        )
        self._recipes.append(_NO_LINKS | {"hours": hours, "crew": crew, "work_loss": crewed} | row)
        self.sources.append(source)
        return len(self._recipes) - 1

    def _lay_out_lanes(self) -> None:
        lanes = sorted({lane for lane in self._lanes if lane})
        for recipe, lane in zip(self._recipes, self._lanes, strict=True):
            recipe["lane"] = lanes.index(lane) if lane else -1
        rows = [{"priority": lane[0], "months": lane[1], "head": -1} for lane in lanes]
        self.lanes = records(tables.LANE, rows)
        self.choices = np.full((len(lanes), max([1, *(len(lane[4]) for lane in lanes)])), -1)
        for number, lane in enumerate(lanes):
            self.choices[number, : len(lane[4])] = lane[4]

    def _lay_out_jobs(self) -> None:
        farm, names = self._scenario.farm, self._scenario.farm.names
        own: dict[str, list[int]] = {name: [] for name in names}
        shared: list[tuple[int, list[str]]] = []
        for mode, (_, work) in enumerate(self.works):
            groups = _groups(work, names)
            shared += [(mode, group) for group in groups]
            for name in () if groups else set(work.turbines or names):
                own[name].append(mode)
        self.asset_names = [
            *names,
            *(f"{self.works[m][0]} ({n + 1})" for n, (m, _) in enumerate(shared)),
        ]
        jobs: list[Row] = []
        assets = []
        for number, modes in enumerate([*own.values(), *([mode] for mode, _ in shared)]):
            name, always = self.asset_names[number], number >= len(names)
            asset = {"first_job": len(jobs), "end_job": len(jobs) + len(modes), "leader": -1}
            assets.append(
                asset | {"size": farm.sizes.get(name, 1), "serving": always, "running": always}
            )
            jobs += [self._job(mode, name) | {"asset": number} for mode in modes]
        self.jobs, self.assets = records(tables.JOB, jobs), records(tables.ASSET, assets)
        covers = [np.isin(names, group) for _, group in shared]
        self.covers = np.array(covers, bool).reshape(len(shared), len(names))
        self._open_work()
        self._release_planned()

    def _job(self, mode: int, turbine: str) -> Row:
        work, row = self.works[mode][1], {"mode": mode, "wear": 1.0}
        if isinstance(work, Failure):
            age = work.ages_years.get(turbine, self._scenario.farm.age_years)
            row |= {"age": age * YEAR_H, "wear": work.wear.get(turbine, 1.0)}
            if warned := work.warned.get(turbine):
                row |= {"warned_p": warned.probability, "warned_from": warned.from_days * 24}
                row |= {"warned_until": warned.until_days * 24}
        return row

    def _open_work(self) -> None:
        modes, turbines = [name for name, _ in self.works], len(self._scenario.farm.names)
        for work in self._scenario.open_work:
            mode, turbine = modes.index(work.failure), self.asset_names.index(work.turbine)
            assets = [turbine, *(turbines + np.flatnonzero(self.covers[:, turbine]))]
            for number in np.flatnonzero(
                (self.jobs["mode"] == mode) & np.isin(self.jobs["asset"], assets)
            )[:1]:
                job, recipe = self.jobs[number], self.modes["recipe"][mode]
                if job["open"]:
                    job["owed"] += 1
                    continue
                inspected = work.hours_done and self.recipes["then"][recipe] >= 0
                job["recipe"] = self.recipes["then"][recipe] if inspected else recipe
                job["open"] = 1 if work.stopped else -1
                job["done_h"], job["waited_h"] = work.hours_done, work.days_waited * 24
                job["age"] *= not self.modes["renews"][mode]

    def release(self, failures: Iterable[tuple[str, str, float]]) -> None:
        """Let each failure come on its turbine at its hour, whatever else is drawn."""
        names = [name for name, _ in self.works]
        jobs = {
            (names[job["mode"]], self.asset_names[job["asset"]]): number
            for number, job in enumerate(self.jobs)
        }
        rows = [(jobs[name, on], hour, 0) for name, on, hour in failures if (name, on) in jobs]
        self.releases = np.sort(
            np.append(self.releases, np.array(rows, tables.RELEASE)), order=["time", "job"]
        )

    def _release_planned(self) -> None:
        farm, calendar, rows = self._scenario.farm, self._calendar, []
        for mode, (_, work) in enumerate(self.works):
            if isinstance(work, PlannedWork):
                jobs = np.flatnonzero(self.jobs["mode"] == mode)
                for job, due in zip(jobs, due_hours(work, calendar, len(jobs)), strict=True):
                    name = self.asset_names[self.jobs["asset"][job]]
                    first, last = (
                        dates.get(name) for dates in (farm.commissioned, farm.decommissioned)
                    )
                    due = due[due >= calendar.hour_of(first)] if first else due
                    due = due[due < calendar.hour_of(last)] if last else due
                    opens = np.maximum(due - work.window_days * 24, 0)
                    windows = np.maximum(due - opens, tables.INSTANT) * bool(work.window_days)
                    rows += [(job, *pair) for pair in zip(opens, windows, strict=True)]
        self.releases = np.sort(np.array(rows, tables.RELEASE), order=["time", "job"])


def _groups(work: Work, names: list[str]) -> list[list[str]]:
    """For work on something shared, the turbines that each such thing stops."""
    if isinstance(work, PlannedWork):
        return [work.turbines] if work.per == "farm" else []
    assert isinstance(work, Failure)
    if isinstance(work.groups, int):
        return [part.tolist() for part in np.array_split(work.turbines or names, work.groups)]
    return work.groups or []
