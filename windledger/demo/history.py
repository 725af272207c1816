"""What befalls a synthetic turbine: failures, resets and services, as alarms and work orders."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from windledger.analytics import spans
from windledger.analytics.arrays import Floats
from windledger.analytics.energy.rollups import SLOT_S
from windledger.config.times import DAY_S, HOUR_S, YEAR_S, moment_of
from windledger.demo import truth
from windledger.demo.weather import Weather

_KINDS = list(truth.FAILURES)
_RATES = np.array([rate for rate, _ in truth.FAILURES.values()])
COMPONENTS = list(dict.fromkeys(component for component, _ in _KINDS))
RESET_CODE, SERVICE_CODE, STORM_CODE, BRAKE_CODE = 900, 20, 64, 910
_DAY_STARTS_H, _DAY_ENDS_H = 8, 18
_SHORTEST_VISIT_S = 2 * HOUR_S


def fault_code(component: str) -> int:
    """The alarm that a component's failure raises."""
    return 100 * (1 + COMPONENTS.index(component)) + 1


@dataclass
class History:
    """One turbine's alarms and visits, drawn in order of time."""

    name: str
    weather: Weather
    rng: np.random.Generator
    alarms: list[dict[str, Any]] = field(default_factory=list)
    visits: list[dict[str, Any]] = field(default_factory=list)
    stops: list[tuple[int, int]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.start, self.end = int(self.weather.time[0]), int(self.weather.time[-1]) + SLOT_S
        self._orders = 0

    def draw(self) -> None:
        """Live through the whole period. Nothing fails while the turbine stands."""
        self._services()
        serviced = spans.union(self.stops)
        self._storms()
        now, peak = self.start, _RATES.sum() * truth.TEETHING_FACTOR + truth.RESETS_A_YEAR
        while (now := now + int(self.rng.exponential(YEAR_S / peak)) + 1) < self.end:
            teething = now < self.start + truth.TEETHING_DAYS * DAY_S
            rates = _RATES * (truth.TEETHING_FACTOR if teething else 1)
            kind = int(
                np.searchsorted(np.cumsum([truth.RESETS_A_YEAR, *rates]), self.rng.random() * peak)
            )
            if kind > len(_KINDS) or spans.contains(serviced, np.array([now]))[0]:
                continue
            now = self.fail(now, *_KINDS[kind - 1]) if kind else self._reset(now)

    def running_share(self) -> Floats:
        """The share of each ten minutes in which the turbine was not stopped."""
        edges = np.append(self.weather.time, self.end)
        return 1 - np.diff(spans.elapsed(spans.union(self.stops), edges)) / SLOT_S

    def fail(self, now: int, component: str, repair_class: str) -> int:
        """A failure with its shower of alarms and its work order. Gives the time of restart."""
        work = truth.WORK[repair_class]
        reported = now + int(self.rng.gamma(2, truth.RESPONSE_HOURS / 2) * HOUR_S)
        hours = self.rng.gamma(9, work.hours / 9)
        visits, done = self._visits(reported + int(work.lead_days * DAY_S), hours, work.vessel)
        restart = visits[-1][1] if done else self.end
        title = component.replace("_", " ").capitalize()
        self._alarm(now, restart if done else None, fault_code(component), f"{title} fault")
        for _ in range(self.rng.integers(1, 4)):
            begins = now + int(self.rng.integers(1, 50))
            self._alarm(begins, begins + 600, BRAKE_CODE, "Brake programme")
        self.stops.append((now, restart))
        parts = self.rng.gamma(6, truth.FAILURES[component, repair_class][1] / 6)
        about = {"Component": component, "Type": "Breakdown", "Class": repair_class}
        if reported < self.end:
            self._order(
                reported, about | {"Text": f"{title}: {repair_class}"}, work, visits, parts, done
            )
        return restart

    def _reset(self, now: int) -> int:
        restart = now + 120 + int(self.rng.exponential(1500))
        self._alarm(now, restart, RESET_CODE, "Safety chain tripped")
        self.stops.append((now, restart))
        return restart

    def _storms(self) -> None:
        stormy = self.weather.time[self.weather.wind_ms > truth.CURVE.wind_speed_ms[-1]]
        for begins, ends in spans.union(np.column_stack([stormy, stormy + SLOT_S])).tolist():
            self._alarm(begins, ends, STORM_CODE, "High wind")
            self.stops.append((begins, ends))

    def _services(self) -> None:
        work = truth.WORK["service"]
        for year in range(moment_of(self.start).year, moment_of(self.end).year + 1):
            may = int(np.datetime64(f"{year}-05-01", "s").astype(int))
            due = may + truth.NAMES.index(self.name) * 4 * DAY_S
            visits, done = self._visits(due, work.hours, work.vessel)
            if due >= self.start and done:
                for begins, ends in visits:
                    self._alarm(begins, ends, SERVICE_CODE, "Manual stop for service")
                self.stops += visits
                about = {"Component": "", "Type": "Service", "Class": "", "Text": "Annual service"}
                self._order(due, about, work, visits, truth.SERVICE_PARTS, True)

    def _visits(self, ready: int, hours: float, vessel: str) -> tuple[list[tuple[int, int]], bool]:
        """Working days with a calm enough sea, until the hours are done or the record ends."""
        visits, left = [], int(hours * HOUR_S)
        opens, closes = (0, 24) if vessel == "Jack-up" else (_DAY_STARTS_H, _DAY_ENDS_H)
        for day in range(max(ready, self.start) // DAY_S * DAY_S, self.end, DAY_S):
            begins = max(ready, day + opens * HOUR_S)
            ends = min(begins + left, day + closes * HOUR_S)
            if ends - begins < min(left, _SHORTEST_VISIT_S):
                continue
            sea = self.weather.wave_m[(begins - self.start) // SLOT_S :][
                : (ends - begins) // SLOT_S + 1
            ]
            if sea.max() <= truth.WAVE_LIMIT_M[vessel]:
                visits.append((begins, ends))
                if (left := left - (ends - begins)) <= 0:
                    return visits, True
        return visits, False

    def _alarm(self, begins: int, ends: int | None, code: int, text: str) -> None:
        self.alarms.append(
            {"Unit": self.name, "On": begins, "Off": ends, "Code": code, "Text": text}
        )

    def _order(
        self,
        reported: int,
        about: dict[str, str],
        work: truth.Work,
        visits: list[tuple[int, int]],
        parts: float,
        done: bool,
    ) -> None:
        self._orders += 1
        common = {
            "Order": f"{self.name}-{self._orders:03}",
            "Unit": self.name,
            "Reported": reported,
        }
        common |= about | {"Status": "Closed" if done else "Open"}
        if not visits:
            self.visits.append(common)
        for number, (begins, ends) in enumerate(visits):
            hours, first = (ends - begins) / HOUR_S, number == 0
            mobilisation = truth.JACK_UP_MOBILISATION * (first and work.vessel == "Jack-up")
            self.visits.append(
                common
                | {
                    "Started": begins,
                    "Finished": ends,
                    "Hours": round(hours, 2),
                    "Crew": work.crew,
                    "Vessel": work.vessel,
                    "Parts": f"{about['Component'] or 'service'} kit",
                    "Labour EUR": round(hours * work.crew * truth.LABOUR_AN_HOUR),
                    "Parts EUR": round(parts * first),
                    "Vessel EUR": truth.VESSEL_A_VISIT[work.vessel] + mobilisation,
                }
            )
