"""The register of main components: which part each turbine has had since when, and how each life ended."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.forecasting.counts import SAME_FAILURE_S, YEARS
from windledger.analytics.forecasting.hazards import ORIGINAL, RENEWED, UNDATED
from windledger.analytics.spans import FAR_AHEAD, Spans
from windledger.analytics.texts.labels import ComponentNames, is_small_item, is_whole
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S
from windledger.config.vocabulary import MAIN_COMPONENTS
from windledger.services.forecast.estimate.repairs import REPLACEMENT
from windledger.services.forecast.record import ForecastRecord

# What stands for all parts that have no register of their own.
OTHER_PARTS = "(other parts)"
Rows = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Fitted:
    """A part went in at an instant, by a `job`, by the parts table, or else with its turbine."""

    time: int
    origin: int
    job: str | None = None


class Register:
    """A farm's replacements by the component that they renew. `repairs` are those of the estimate."""

    def __init__(self, record: ForecastRecord, repairs: pd.DataFrame, settings: Settings) -> None:
        self._record, self._repairs, self._listed = record, repairs, settings.breakdown.components
        self.names = ComponentNames(settings.breakdown, record.jobs["component"].unique())
        self._failed = repairs[repairs["repair_class"] == REPLACEMENT]
        jobs = record.jobs[record.jobs["repair_class"] == REPLACEMENT]
        planned = jobs[
            jobs["not_counted"].isin(("condition-based", "service")) & (jobs["status"] != "open")
        ]
        # A long stop does not say that a part was exchanged.
        by_stop = record.jobs.get("repair_class_from", pd.Series(index=record.jobs.index)) == "stop"
        reported = self._failed[~self._failed.index.isin(record.jobs.index[by_stop])]
        done = pd.concat([reported, planned[planned["time"] <= record.start]])
        self._exchanges = pd.concat(
            [done[["turbine", "component", "time"]].assign(job=done.index), record.exchanges]
        ).sort_values("time", kind="stable")

    @cached_property
    def has_names(self) -> bool:
        """Whether the log says which component it has replaced, as far as can be told."""
        if self._record.history and not self._record.by_reports:
            return False
        counts = (self._failed if len(self._failed) else self._repairs)["component"].value_counts()
        known = sum(count for name, count in counts.items() if self.names.default_of(str(name)))
        return bool(2 * known >= counts.sum())

    def main_component(self, name: str) -> str | None:
        """The one that a name stands for, or is a part of."""
        default = self.names.default_of(name)
        return default if default in MAIN_COMPONENTS and not is_small_item(name) else None

    def own_name(self, component: str) -> str:
        """The farm's name for the whole of a main component, or else the given one."""
        own = self.names.own(component) if component in MAIN_COMPONENTS else None
        return own if own and (is_whole(own) or own in self._listed) else component

    def fitted(self, component: str) -> dict[str, list[Fitted]]:
        """Each turbine's parts in turn, of a main component or of one with this very name."""
        found = {
            t.name: [
                Fitted(self._record.installed[t.name], ORIGINAL if t.commissioned else UNDATED)
            ]
            for t in self._record.turbines.values()
        }
        rows = self._exchanges
        is_own = [component in (name, self.main_component(name)) for name in rows["component"]]
        for row in rows[np.array(is_own, bool)].itertuples():
            own, job = found[row.turbine], row.job if isinstance(row.job, str) else None
            if row.time > own[-1].time + (0 if job else SAME_FAILURE_S):
                own.append(Fitted(row.time, RENEWED, job))
            elif own[-1].origin == UNDATED:
                own[-1] = Fitted(row.time, RENEWED, job)
        return found

    def lives(
        self, component: str, failures: pd.DataFrame, renews: bool, logged: bool
    ) -> tuple[Rows, Rows]:
        """The spans that were watched, with the `failures` that count; and those of today's parts.

        Nothing is watched of a component whose replacements are not `logged`.
        """
        record, watched, today = self._record, list[tuple[float, ...]](), []
        fitted, damage = self.fitted(component), self._damage(component)
        failed = failures.groupby("turbine")["time"].agg(sorted)

        def years(time: float) -> float:
            return round((time - record.start) / YEAR_S, 6)

        for turbine, parts in fitted.items():
            times, (pace, used) = failed.get(turbine, []), damage.get(turbine, (1.0, 1.0))
            born = parts[0].time
            if not renews:
                parts = [parts[0], *(Fitted(max(born, time), parts[0].origin) for time in times)]
            covered, ends = self._covered.get(turbine, spans.union([])), [p.time for p in parts[1:]]
            about = [(years(part.time if renews else born), years(part.time)) for part in parts]
            for part, first, end in zip(parts, about, [*ends, record.start], strict=True):
                for start, until in spans.clip(covered, part.time, end).tolist() if logged else ():
                    watched.append((*first, years(start), years(until), 0, pace, part.origin))
            for time in times:
                place, at = int(np.searchsorted([*ends, FAR_AHEAD], time)), min(years(time), -1e-6)
                watched.append((*about[place], at, at, 1, pace, parts[place].origin))
            if turbine in record.service:
                (birth, since), serves = (
                    about[-1],
                    np.clip(record.service[turbine], 0, YEARS).tolist(),
                )
                today.append(
                    (turbine, (birth * used, since * used, *serves, 0, pace, parts[-1].origin))
                )
        return tuple(watched), tuple(dict(today)[name] for name in record.service)

    @cached_property
    def _covered(self) -> dict[str, Spans]:
        """That of the log which holds the replacements."""
        if not (exposure := self._record.exposure):
            return {}
        shares = exposure.for_these(self._failed).shares
        return dict(
            exposure.logs.get(max(shares, key=shares.__getitem__, default=""), exposure.covered)
        )

    def damaged_part(self, component: str) -> pd.DataFrame | None:
        """By turbine, the fatigue damage of a component's part with the shortest life."""
        if (damage := self._record.condition.damage) is None:
            return None
        names: Collection[str] = [
            name
            for name in damage["component"].unique()
            if component in (name, self.main_component(name))
        ]
        table = damage[damage["component"].isin(names)].sort_values("life_years", kind="stable")
        return (
            table[table["part"] == table["part"].iloc[0]].set_index("turbine")
            if len(table)
            else None
        )

    def _damage(self, component: str) -> dict[str, tuple[float, float]]:
        """By turbine: how fast its part ages now, and how much faster than that it has aged so far."""
        if (table := self.damaged_part(component)) is None:
            return {}
        pace = table["wear"].clip(lower=0.01).fillna(1)
        used = table["effective_age_years"] / table["years"] / pace
        return {
            str(name): (round(own, 3), round(so_far, 3) if math.isfinite(so_far) else 1.0)
            for name, own, so_far in zip(table.index, pace, used, strict=True)
        }
