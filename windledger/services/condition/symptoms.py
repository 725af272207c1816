"""The three kinds of evidence about a component's health."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Ints
from windledger.analytics.availability.accounts import Columns, joined
from windledger.analytics.availability.causes import cause_of
from windledger.analytics.availability.codes import IGNORED, UNMAPPED_NO_STOP
from windledger.analytics.health import hits, temperatures, trends
from windledger.config.breakdown import Breakdown
from windledger.config.condition import HealthSettings
from windledger.config.names import fold, listing
from windledger.config.times import DAY_S, YEAR_S, show
from windledger.config.vocabulary import UNCLASSED, UNKNOWN_COMPONENT
from windledger.config.words import in_sentence
from windledger.db.models import INSPECTIONS
from windledger.db.series import read_series
from windledger.db.store import Store
from windledger.notes import Note
from windledger.services.condition.scada_summaries import CAUSE
from windledger.services.project.calendar import Calendar
from windledger.services.project.farm import Farm
from windledger.services.project.frames import by_turbine
from windledger.services.project.turbines import Turbines
from windledger.services.stops.status_log import code_map, stored_events
from windledger.services.stops.stops import logged_stops
from windledger.services.work_orders.maintenance import (
    component_list,
    component_named,
)

_USUAL_SIGNALS = {
    "gearbox_oil_temp_c": ("gearbox",),
    "gearbox_bearing_temp_c": ("gearbox",),
    "generator_bearing_temp_c": ("generator_bearing", "generator"),
    "generator_winding_temp_c": ("generator",),
}
# An alarm on data that ended longer ago than this says nothing about today.
CURRENT_S = 90 * DAY_S
_TURBINES_AT_ONCE = 25


@dataclass(frozen=True)
class Symptom:
    """One piece of evidence. `due` is when it points to an overhaul, if it does; 1 is at the limit."""

    turbine: str
    component: str
    kind: str
    since: int
    strength: float
    evidence: str
    due: tuple[float, float] | None = None


_PETTY = 0.1


class ComponentHistory:
    """The farm's components, and the finished jobs that may have changed their condition."""

    def __init__(self, jobs: pd.DataFrame, breakdown: Breakdown, calendar: Calendar) -> None:
        self.named = partial(component_named, breakdown, component_list(jobs, breakdown))
        done = jobs["not_counted"].isin(("", "condition-based")) & (jobs["status"] == "closed")
        large = jobs[done & (jobs["repair_class"] != "minor")]
        # A job that has only a date may have followed any reading of that day.
        dated = np.array([at == calendar.midnight(at) for at in large["time"].tolist()], bool)
        dearest = large.groupby("component")["cost"].transform("max")
        large = large.assign(
            time=large["time"] + (DAY_S - 1) * dated,
            petty=(large["repair_class"] == UNCLASSED) & (large["cost"] < _PETTY * dearest),
        )
        self._repairs = dict(list(large.groupby(["turbine", "component"])))

    def repaired(self, turbine: str, component: str, repair_class: str | None = None) -> Ints:
        """When a part had a large repair, or one of this class."""
        if (jobs := self._repairs.get((turbine, component))) is None:
            return np.empty(0, np.int64)
        if repair_class:
            jobs = jobs[jobs["repair_class"] == repair_class]
        return np.asarray(jobs["time"], np.int64)

    def overhauled(self, turbine: str, component: str) -> Ints:
        """Those repairs, less the ones without a class that cost little beside the part's dearest."""
        if (jobs := self._repairs.get((turbine, component))) is None:
            return np.empty(0, np.int64)
        return np.asarray(jobs.loc[~jobs["petty"], "time"], np.int64)

    def is_unclassed(self, component: str) -> bool:
        """Whether a job without a class counts among a component's overhauls."""
        return any(
            ((jobs["repair_class"] == UNCLASSED) & ~jobs["petty"]).any()
            for (_, name), jobs in self._repairs.items()
            if name == component
        )


def temperature_symptoms(
    days: pd.DataFrame,
    history: ComponentHistory,
    options: HealthSettings,
    calendar: Calendar,
    notes: list[Note],
) -> tuple[list[Symptom], pd.DataFrame, pd.DataFrame]:
    """Active alarms; every alarm; and each day's excess with its smoothed level and limit."""

    signals = {
        **_USUAL_SIGNALS,
        **{name: (component,) for name, component in options.signals.items()},
    }
    if absent := [name for name in options.signals if name not in days]:
        notes.append(
            Note(
                "signals-absent",
                f"SCADA has nothing of {listing(map(in_sentence, absent))}.",
                f"[health.signals] names {listing(absent)}.",
            )
        )
    symptoms, alarms, named, series, untrained = [], [], [], [], set()
    causes = [days[name].to_numpy() for name in days if name.startswith(CAUSE)]
    times, places = days["time"].to_numpy(), sorted(days.groupby("turbine").indices.items())
    for signal in (name for name in signals if name in days):
        component, table, training = history.named(*signals[signal]), {}, {}
        measured = days[signal].to_numpy()
        for turbine, rows in places:
            if not len(rows := rows[np.isfinite(measured[rows])]):
                continue
            time = times[rows]
            until = (
                calendar.instant(options.trained_until)
                or int(time[0]) + options.training_days * DAY_S
            )
            sound = temperatures.healthy(time, until, history.repaired(turbine, component))
            own = np.column_stack([cause[rows] for cause in causes])
            found = temperatures.residuals(own, measured[rows], sound)
            if found is None or time[-1] < until:
                untrained.add(turbine)
            else:
                table[turbine], training[turbine] = pd.Series(found, time), (time[sound], until)
        fleet = temperatures.fleet_residual(pd.DataFrame(table))
        for turbine, residual in table.items():
            sound_days, until = training[turbine]
            later, limit = temperatures.excess_and_limit(
                residual, fleet[turbine], sound_days, until
            )
            time = later.index.to_numpy()
            about = {"turbine": turbine, "component": component, "signal": signal}
            mended, renewed = (
                history.repaired(turbine, component, kind) for kind in (None, "replacement")
            )
            level = temperatures.smoothed(time, later.to_numpy(), mended, renewed[renewed >= until])
            named.append(about)
            daily = {"time": time, "excess_c": later.to_numpy(), "level_c": level}
            series.append(daily | {"limit_c": np.full(len(time), limit)})
            for episode in temperatures.episodes(time, level, limit):
                alarms.append(about | vars(episode))
                if episode.active and not (mended > episode.until).any():
                    text = (
                        f"Its {signal.removesuffix('_c').replace('_', ' ')} has run warm since "
                        f"{show(episode.since)[:10]}, and was "
                        f"{level[-1]:.1f} C above normal and the fleet at the last data, on "
                        f"{show(episode.until)[:10]}. The alarm is raised at {limit:.1f} C."
                    )
                    due = (0.0, 365.0) if calendar.today() - episode.until < CURRENT_S else None
                    symptoms.append(
                        Symptom(
                            turbine,
                            component,
                            "temperature",
                            episode.since,
                            level[-1] / limit,
                            text,
                            due,
                        )
                    )
    if untrained:
        notes.append(
            Note(
                "temperature-untrained",
                f"{listing(sorted(untrained))}: a temperature is not watched yet, for lack of healthy "
                "data to learn from.",
            )
        )
    if not series and not untrained:
        notes.append(
            Note(
                "no-temperatures",
                "SCADA has no component temperature, such as the gearbox oil's.",
                f"Map one, such as {listing(_USUAL_SIGNALS, 2)}.",
            )
        )
    columns = ["turbine", "component", "signal", "since", "until", "peak_c", "active"]
    return symptoms, pd.DataFrame(alarms, columns=columns), _one_table(named, series)


def _one_table(named: list[dict[str, str]], series: list[Columns]) -> pd.DataFrame:
    """Series one below the other. Their names are categorical, since they would outweigh the figures."""
    if not series:
        return pd.DataFrame({"time": []})
    rows = np.repeat(np.arange(len(series)), [len(own["time"]) for own in series])
    return (
        pd.DataFrame(named)
        .astype("category")
        .iloc[rows]
        .reset_index(drop=True)
        .assign(**joined(series))
    )


def warning_symptoms(farm: Farm, history: ComponentHistory, notes: list[Note]) -> list[Symptom]:
    """Events that stop nothing, and that came on far more days of late than in the year before."""
    imports, tables = farm.imports("status"), []
    for source in farm.settings.sources_of("status"):
        own = imports.loc[imports["source"] == source.name, "id"]
        rules, covers = code_map(farm.folder, source)[0], logged_stops(farm).covered
        logs = zip(covers.items(), stored_events(farm, list(covers)), strict=True)
        for _ in range(0, len(covers), _TURBINES_AT_ONCE):
            events = _late_events(farm.turbines, islice(logs, _TURBINES_AT_ONCE))
            if len(events):
                tables.append(_warning_days(rules.classify(events[events["import_id"].isin(own)])))
    if not tables:
        return []
    table = pd.concat(tables, ignore_index=True)
    if table.empty:
        return []
    p_values = trends.rise_p_value(table["recent"], table["days"] - table["recent"], table["share"])
    risen = table[trends.has_risen(p_values, table["recent"].to_numpy())]
    verbose = trends.is_new_logging(risen)
    if verbose.any():
        notes.append(
            Note(
                "logging-changed",
                f"{listing(sorted(set(risen.loc[verbose, 'turbine'])))} began to log many new "
                "messages at once. That is taken for a change in the logging, and not for wear.",
            )
        )
        risen = risen[~verbose]
    return [
        Symptom(
            row.turbine,
            UNKNOWN_COMPONENT if pd.isna(row.component) else history.named(row.component),
            "warnings",
            int(row.since),
            row.recent / trends.RECENT_DAYS,
            f'"{row.cause}" came on {row.recent} of the last {trends.RECENT_DAYS} days, and on '
            f"{row.days - row.recent} of the {row.before:.0f} before.",
        )
        for row in risen.itertuples()
    ]


def _late_events(
    turbines: Turbines, logs: Iterable[tuple[tuple[int, spans.Spans], pd.DataFrame]]
) -> pd.DataFrame:
    """The last year's events of those turbines whose logs are long enough to show a rise.

    The recent days begin `since`, make up a `share` of the covered time, and have so many `before`.
    """
    parts, about = [], []
    days = np.array([trends.RECENT_DAYS + trends.EARLIER_DAYS, trends.RECENT_DAYS, 0])
    for (id_, covered), events in logs:
        first, since, end = edges = (int(covered[-1, 1]) if len(covered) else 0) - DAY_S * days
        earlier, recent = np.diff(spans.elapsed(covered, edges))
        if earlier >= 2 * recent > 0:
            parts.append(events[events["time"].between(first, end - 1)])
            about.append((turbines[id_].name, since, recent / (earlier + recent), earlier / DAY_S))
    if not parts:
        return pd.DataFrame()
    table = pd.DataFrame(about, columns=["turbine", "since", "share", "before"])
    table = table.loc[table.index.repeat(list(map(len, parts)))].reset_index(drop=True)
    return pd.concat(parts, ignore_index=True).join(table)


def _warning_days(events: pd.DataFrame) -> pd.DataFrame:
    """By turbine and cause: the `days` with an event that stops nothing, and the `recent` ones."""
    events = events[
        events["state"].isin((IGNORED, UNMAPPED_NO_STOP))
        | (events["severity"].str.lower() == "warning")
    ]
    days = events.assign(
        cause=cause_of(events, events["turbine"]),
        day=events["time"] // DAY_S,
        late=events["time"] >= events["since"],
    ).drop_duplicates(["turbine", "cause", "day"])
    firsts = {name: (name, "first") for name in ("component", "since", "share", "before")}
    return days.groupby(["turbine", "cause"], as_index=False).agg(
        days=("late", "size"), recent=("late", "sum"), **firsts
    )


def reading_symptoms(
    store: Store,
    turbines: Turbines,
    history: ComponentHistory,
    options: HealthSettings,
    calendar: Calendar,
    notes: list[Note],
) -> tuple[list[Symptom], pd.DataFrame, pd.DataFrame]:
    """Readings beyond their limit, or set to cross it within five years; past alarms; all readings."""
    with store.read() as tx:
        rows = read_series(tx, INSPECTIONS.current, list(turbines), calendar.until)
    readings = by_turbine(rows, turbines).dropna(subset=["measure", "value"])
    readings = readings.fillna({"component": UNKNOWN_COMPONENT})
    readings["component"] = readings["component"].map(
        {n: history.named(n) for n in set(readings["component"])}
    )
    upper, lower = (
        {fold(k): v for k, v in t.items()} for t in (options.limits, options.lower_limits)
    )
    keys = readings["measure"].map(fold)
    readings["limit"] = keys.map(lower | upper).astype(float).fillna(readings["limit"])
    symptoms, alarms, unlimited = [], [], set()
    for (turbine, component, key), own in readings.groupby(["turbine", "component", keys]):
        repairs = history.repaired(turbine, component)
        limits = [
            (1, limit)
            for limit in own["limit"].dropna().tail(1)
            if key in upper or key not in lower
        ]
        limits += [(-1, lower[key])] if key in lower else []
        unlimited |= set() if limits else set(own["measure"])
        for side, limit in limits:
            # Of several readings at one time, such as one for each blade, the worst counts.
            worst = own.loc[(side * own["value"]).groupby(own["time"]).idxmax()]
            series = worst["time"].to_numpy(), side * worst["value"].to_numpy()
            raised = trends.alarm_times(*series, side * limit, repairs, hits.HORIZON_S)
            alarms += [(turbine, component, at, at) for at in raised.tolist()]
            worst = worst[worst["time"] > repairs.max(initial=0)]
            if len(worst) and (found := _reading_symptom(worst, side, limit, calendar.today())):
                symptoms.append(found)
    if unlimited:
        notes.append(
            Note(
                "no-limit",
                f"No limit is known for {listing(sorted(unlimited))}.",
                "Give one under [health.limits].",
            )
        )
    return (
        symptoms,
        pd.DataFrame(alarms, columns=["turbine", "component", "since", "until"]),
        readings[["turbine", "component", "measure", "time", "value", "limit", "unit"]],
    )


def _reading_symptom(readings: pd.DataFrame, side: int, limit: float, today: int) -> Symptom | None:
    """From one measure of one part since its last repair. `side` is -1 for a lower limit."""
    time, last = readings["time"].to_numpy(), readings.iloc[-1]
    symptom = partial(Symptom, last["turbine"], last["component"], "reading")
    unit = "" if pd.isna(last["unit"]) else f" {last['unit']}"
    text = f"Its {last['measure']} was {last['value']:g}{unit} on {show(last['time'])[:10]}"
    current = today - time[-1] < 2 * YEAR_S
    if side * last["value"] >= side * limit:
        text += f", beyond its limit of {limit:g}."
        return symptom(int(time[-1]), 2, text, (0, 365) if current else None)
    found = trends.crossing(time, side * readings["value"].to_numpy(), side * limit)
    if not found or found.time >= today + 5 * YEAR_S:
        return None
    dates = [
        show(min(at, found.time + 50 * YEAR_S))[:10]
        for at in (found.time, found.earliest, found.latest)
    ]
    text += f", and its trend reaches {limit:g} about {dates[0]} ({dates[1]} to {dates[2]})."
    first, latest = (max(0, at - today) / DAY_S for at in (found.earliest, found.latest))
    since = int(time[-trends.LATEST_READINGS :][0])
    return symptom(since, 0.5, text, (first, latest + 30) if current else None)
