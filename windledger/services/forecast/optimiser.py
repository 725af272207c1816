"""The resources at which cost plus lost revenue is lowest, confirmed on fresh random numbers."""

import math
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from windledger.analytics.arrays import Floats
from windledger.analytics.calculator.checks import works_of
from windledger.analytics.forecasting.distribution import (
    Difference,
    Distribution,
    paired_difference,
    summarise,
)
from windledger.analytics.search import FEW, Point, one_change, search
from windledger.config.names import counted, listing, suggestion
from windledger.config.scenario import Scenario, flattened
from windledger.errors import DataLacking, SettingsError
from windledger.notes import Note
from windledger.services.forecast.comparison import SHARED
from windledger.services.forecast.operation import unpriced_in
from windledger.services.forecast.simulation import Case
from windledger.services.project.executors import Executor
from windledger.services.project.progress import ShareDone

Ranges = Mapping[str, Sequence[Any]]
_REPLICATIONS, _PILOT_REPLICATIONS, _FINALISTS = 300, 100, 5
# The search runs on this share of the replications.
_SCREENING = 1 / 5
_MOST_OPTIONS = 50
_SEASONS: tuple[list[int], ...] = ([5, 6, 7, 8], [4, 5, 6, 7, 8, 9], [3, 4, 5, 6, 7, 8, 9, 10], [])
_RANGE = re.compile(r"(\d+)\s*\.\.\s*(\d+)(?:\s*:\s*([1-9]\d*))?")
_MOST_TURNS = 12


@dataclass(frozen=True)
class Choice:
    """A key with its options, each of which is some `changes`. Option `now` is today's."""

    key: str
    options: list[Any]
    changes: list[dict[str, Any]]
    now: int | None


def parse_ranges(texts: Sequence[str]) -> dict[str, list[Any]]:
    """Texts such as `technicians.count=4..12:2` and `vessels.CTV.count=1,2,4`."""
    ranges: dict[str, list[Any]] = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        if found := _RANGE.fullmatch(values):
            first, last, step = (int(number or 1) for number in found.groups())
            ranges[key] = list(range(first, last + 1, step)[: _MOST_OPTIONS + 1])
            continue
        try:
            ranges[key] = tomllib.loads(f"values = [{values}]")["values"]
        except tomllib.TOMLDecodeError:
            ranges[key] = [value.strip() for value in values.split(",")]
        if not (key and ranges[key]) or ".." in values:
            raise SettingsError(
                f'Write a range like technicians.count=4..12 or vessels.CTV.count=1,2,4, not "{text}".'
            )
    return ranges


def usual_ranges(scenario: Scenario) -> dict[str, list[Any]]:
    """Technicians, vessels, the batching of charters, spares and the season of services."""
    ranges: dict[str, list[Any]] = {}
    works = [work for _, work in works_of(scenario)]
    used = {name for work in works for v in (work, work.inspection) if v for name in v.vessel}
    if (pool := scenario.technicians) and pool.count:
        step = max(1, round(pool.count / 5))
        ranges["technicians.count"] = [n for k in range(-2, 4) if (n := pool.count + k * step) > 0]
    for name, vessel in scenario.vessels.items():
        if name in used and vessel.hire == "charter":
            ranges[f"vessels.{name}.batch"] = [1, 2, 3]
            ranges[f"vessels.{name}.extend"] = [False, True]
        elif name in used:
            ranges[f"vessels.{name}.count"] = [*range(max(1, vessel.count - 2), vessel.count + 3)]
    for name, spare in scenario.spares.items():
        ranges[f"spares.{name}.stock"] = [*range(max(0, spare.stock - 2), spare.stock + 3)]
    for work in scenario.forecast.planned:
        yearly = work.every_years in (None, 1) and not work.due
        if work.type == "calendar_based" and work.hours and yearly:
            ranges[f"forecast.planned.{work.name}.months"] = list(_SEASONS)
    return ranges


def choices_of(scenario: Scenario, ranges: Ranges | None) -> list[Choice]:
    """Given ranges are kept to. The usual ones, which stand in for none, take in today's values."""
    choices = []
    for key, given in (ranges or usual_ranges(scenario)).items():
        options = [value for n, value in enumerate(given) if value not in list(given)[:n]]
        if not 0 < len(options) <= _MOST_OPTIONS:
            raise SettingsError(
                f"Give {key} from 1 to {_MOST_OPTIONS} values. A range runs upwards, and may have "
                "a step, as in 10..200:10."
            )
        if not (ranges or (now := _value(scenario, key)) in options):
            options.append(now)
        changes = [_changes(scenario, key, value) for value in options]
        if shared := [name for each in changes for name in each if name in SHARED]:
            raise SettingsError(f"{shared[0]} must be the same throughout. Set it with --set.")
        table, name, *_ = (step.strip('"') for step in f"{key}.".split("."))
        if table in ("vessels", "spares") and name not in (known := getattr(scenario, table)):
            raise SettingsError(
                f'There is no "{name}" under [{table}].{suggestion(name, known)} Describe it first.'
            )
        same = [scenario.changed(each, f"The range of {key}") == scenario for each in changes]
        choices.append(Choice(key, options, changes, same.index(True) if any(same) else None))
    if not choices:
        raise SettingsError("There is nothing to choose. Give a range, as in --vary KEY=1..4.")
    return choices


def _changes(scenario: Scenario, key: str, value: Any) -> dict[str, Any]:
    """A table is several settings that go together. The payroll and a stock's price follow suit."""
    changes, pool = flattened({key: value}), scenario.technicians
    count = changes.get("technicians.count")
    if pool and pool.employed and pool.count and isinstance(count, int):
        changes.setdefault("technicians.employed", round(count * pool.employed / pool.count))
    for name, spare in scenario.spares.items():
        stock = changes.get(f"spares.{name}.stock")
        if spare.initial_cost and spare.stock and isinstance(stock, int):
            changes.setdefault(
                f"spares.{name}.initial_cost", spare.initial_cost * stock / spare.stock
            )
    return changes


def _value(scenario: Scenario, key: str) -> Any:
    found: Any = scenario.model_dump()
    for step in key.split("."):
        found = {item["name"]: item for item in found} if isinstance(found, list) else found
        found = found[step]
    return found


def free_lunches(scenario: Scenario, choices: list[Choice], best: Mapping[str, Any]) -> list[Note]:
    """Notes on choices of which more costs nothing, so that the answer leans to more."""
    keys, pool, notes = {key for c in choices for key in c.changes[0]}, scenario.technicians, []
    if "technicians.count" in keys and pool and not pool.salary:
        notes.append(
            Note(
                "no-salary",
                "Technicians have no salary, so more of them cost nothing while they are idle.",
            )
        )
    notes += [
        Note(
            "free-stock",
            f"The stock of {name} has no holding cost, so a larger one costs nothing.",
            "Give it a holding_per_year.",
        )
        for name, spare in scenario.spares.items()
        if f"spares.{name}.stock" in keys and not spare.holding_per_year
    ]
    for name, spare in scenario.spares.items():
        more = best.get(f"spares.{name}.stock", 0) - spare.stock
        if more > 0 and f"spares.{name}.initial_cost" not in best:
            price = max([0, *(w.parts_cost or 0 for _, w in works_of(scenario) if w.spare == name)])
            notes.append(
                Note(
                    "stock-not-counted",
                    f"The best plan buys {more} more of {name}, for about {more * price:,.0f}. That "
                    "is in no figure here, since a part is paid for when it is used. So its yearly "
                    f"holding cost, {spare.holding_per_year:,.0f}, must cover interest and the risk "
                    "that it never is.",
                    "That is its holding_per_year.",
                )
            )
    return notes


@dataclass(frozen=True)
class Plan:
    """Some `values` of the choices, on the fresh random numbers. `changes` make it from today's.

    `total` is cost, lost revenue and the price of the work that is left open at the end. It is
    `dearer_by` so much than the best plan, and `tied` with it unless that is surely above zero.
    """

    values: dict[str, Any]
    changes: dict[str, Any]
    figures: dict[str, Distribution]
    total: Distribution
    dearer_by: Difference
    tied: bool


@dataclass(frozen=True)
class Optimum:
    """Sums over `years`. The `best` plan is `confirmed` if no rival beat it on the fresh numbers.

    `rivals` are the runners-up and the plans that differ from it in one choice, the cheapest
    first. `as_good` has for each choice the other values that cannot be told from the best one.
    """

    currency: str
    years: int
    replications: int
    combinations: int
    tried: int
    best: Plan
    today: Plan
    confirmed: bool
    rivals: list[Plan]
    as_good: dict[str, list[Any]]
    notes: list[Note]


def optimise(
    case: Case,
    ranges: Ranges | None = None,
    progress: ShareDone = None,
    executor: Executor | None = None,
) -> Optimum:
    """Search on few replications, choose among the finalists on many, and confirm on new ones."""
    case = case.settled()
    _require_prices(case)
    choices = choices_of(case.scenario, ranges)
    sizes, options = [len(choice.options) for choice in choices], case.scenario.forecast
    many = max(20, options.replications or _REPLICATIONS)
    few, start = max(20, round(many * _SCREENING)), tuple(choice.now or 0 for choice in choices)
    singles, size = sum(sizes) - len(sizes), math.prod(sizes)
    steps = size if size <= FEW else 3 * singles + 2 * len(sizes) ** 2
    trials = _Trials(case, choices, executor, progress)

    def moves(point: Point) -> int:
        return sum(place != choice.now for place, choice in zip(point, choices, strict=True))

    def ranked(scores: dict[Point, float]) -> list[Point]:
        able = (point for point in scores if scores[point] < math.inf)
        return sorted(able, key=lambda point: (round(scores[point], 2), moves(point)))

    trials.begin(options.seed, few, steps, until=0.35)
    scores = search(start, sizes, trials.score)
    finalists = ranked(scores)[:_FINALISTS]
    trials.begin(options.seed, many, len(finalists), until=0.5)
    if not (finalists := ranked({point: trials.score(point) for point in finalists})):
        raise SettingsError(
            f"No plan in these ranges gets the work done: {listing(set(trials.refused.values()), 2)}"
        )
    best, present = finalists[0], [start] if moves(start) == 0 else []
    seen = set(scores)
    # A rival that surely wins on the fresh numbers takes the lead, and must win again on others.
    for turn in range(1, _MOST_TURNS + 1):
        others = [*dict.fromkeys([*one_change(best, sizes), *finalists, *present])]
        others = [point for point in others if point != best]
        trials.begin((options.seed + turn) % 2**63, many, len(others) + 2, until=1 - 0.1**turn)
        fresh, notes = trials.run(trials.changes(best))
        runs = {point: run for point in others if (run := trials.figures(point))}
        seen.update(others)
        gains = {
            point: paired_difference(run["total"] - fresh["total"]) for point, run in runs.items()
        }
        if (
            not (winners := [point for point in gains if gains[point].upper < 0])
            or turn == _MOST_TURNS
        ):
            break
        finalists.append(best)
        best = min(winners, key=lambda point: gains[point].mean)
    now = trials.run({})[0]

    def plan(point: Point | None, figures: dict[str, Floats]) -> Plan:
        apart = paired_difference(figures["total"] - fresh["total"])
        places = point or [choice.now for choice in choices]
        return Plan(
            {
                c.key: None if n is None else c.options[n]
                for c, n in zip(choices, places, strict=True)
            },
            trials.changes(point) if point else {},
            {name: summarise(draws) for name, draws in figures.items() if name != "total"},
            summarise(figures["total"]),
            apart,
            apart.lower <= 0,
        )

    rivals = {point: plan(point, figures) for point, figures in runs.items()}
    tied = [point for point in one_change(best, sizes) if point in rivals and rivals[point].tied]
    found = Optimum(
        case.scenario.farm.currency,
        max(options.years),
        many,
        size,
        len(seen),
        plan(best, fresh),
        plan(None, now),
        all(rival.dearer_by.upper >= 0 for rival in rivals.values()),
        sorted(rivals.values(), key=lambda rival: rival.total.mean),
        {c.key: [c.options[p[n]] for p in tied if p[n] != best[n]] for n, c in enumerate(choices)},
        [],
    )
    if progress:
        progress(1.0)
    own = [
        *_at_an_end(choices, best),
        *free_lunches(case.scenario, choices, found.best.changes),
        *trials.left_out(),
    ]
    return replace(found, notes=own + notes)


class _Trials:
    """Runs plans, each round of them on its own seed and number of replications."""

    def __init__(
        self, case: Case, choices: list[Choice], executor: Executor | None, progress: ShareDone
    ) -> None:
        self._case, self._choices = case, choices
        self._executor, self._progress = executor, progress
        self.refused: dict[Point, str] = {}
        self._done = self._until = 0.0
        # Work that a plan puts off costs what it does under today's, so that putting off saves nothing.
        pilot = case.changed({"forecast.replications": _PILOT_REPLICATIONS})
        self._prices = pilot.run(executor=executor).job_prices()

    def begin(self, seed: int, replications: int, expected: int, until: float) -> None:
        """Start a round of about `expected` runs, which takes the progress up to `until`."""
        self._round = {"forecast.seed": seed, "forecast.replications": replications}
        self._done, self._until, self._left = self._until, until, expected

    def changes(self, point: Point) -> dict[str, Any]:
        taken = (c.changes[n] for c, n in zip(self._choices, point, strict=True) if n != c.now)
        return {key: value for changes in taken for key, value in changes.items()}

    def run(self, changes: dict[str, Any]) -> tuple[dict[str, Floats], list[Note]]:
        """Each replication's figures, and the notes on them."""
        self._left -= 1
        if self._progress:
            self._progress(self._done)
        self._done += (self._until - self._done) / max(2, self._left + 1)
        case = self._case.changed(changes | self._round, "A range")
        simulated = case.run(executor=self._executor)
        figures = simulated.figures()
        figures["left_open"] = simulated.left_open(self._prices)
        figures["total"] = figures.pop("cost_and_loss") + figures["left_open"]
        self._piled_up = bool(simulated.piled_up())
        return figures, simulated.notes(case.notes)

    def figures(self, point: Point) -> dict[str, Floats] | None:
        """None for a plan that cannot do the work."""
        if point in self.refused:
            return None
        try:
            figures = self.run(self.changes(point))[0]
        except SettingsError as error:
            self.refused[point] = " ".join(str(error).replace("\n- ", " ").split())
            return None
        if self._piled_up:
            self.refused[point] = "Work piles up."
            return None
        return figures

    def score(self, point: Point) -> float:
        return float(found["total"].mean()) if (found := self.figures(point)) else math.inf

    def left_out(self) -> list[Note]:
        if not self.refused:
            return []
        point, why = next(iter(self.refused.items()))
        example = listing(f"{key} = {value}" for key, value in self.changes(point).items())
        fact = (
            f"{counted(len(self.refused), 'plan')} could not get the work done, such as "
            f"{f'that with {example}' if example else 'the present one'}: {why}"
        )
        return [Note("plans-refused", fact)]


def _require_prices(case: Case) -> None:
    if unpriced := unpriced_in(case.scenario):
        raise SettingsError(
            f"The cheapest plan cannot be found without a price for the {listing(unpriced)}."
        )
    if not case.model().has_energy:
        raise DataLacking(
            Note(
                "no-energy",
                "Downtime would cost nothing: lost energy needs a wind record with SCADA or a power curve.",
                "Connect SCADA, or set [farm] power_curve.",
            )
        )
    if case.scenario.economics.price_per_mwh is None:
        raise SettingsError("Downtime would cost nothing. Set price_per_mwh under [economics].")


def _at_an_end(choices: list[Choice], best: Point) -> list[Note]:
    notes = []
    for choice, place in zip(choices, best, strict=True):
        value, options = choice.options[place], choice.options
        numbers = len(options) > 1 and all(type(each) in (int, float) for each in options)
        if numbers and (value == max(options) or value == min(options) > 1):
            notes.append(
                Note(
                    "end-of-range",
                    f"{choice.key} = {value} is at an end of its range.",
                    "Try a wider one.",
                )
            )
    return notes
