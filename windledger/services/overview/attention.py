"""What calls for a look today, what it may cost, and who has acknowledged it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import pandas as pd

from windledger.analytics.texts.labels import same_component
from windledger.config.names import suggestion
from windledger.config.times import HOUR_S, instant, moment_of
from windledger.config.words import in_sentence, words
from windledger.db.models import File
from windledger.errors import DataLacking, SettingsError
from windledger.ingest.inbox import look_at
from windledger.services.condition.health import health
from windledger.services.forecast.forecasting import current_forecast
from windledger.services.forecast.results import Forecast, RepairRisk
from windledger.services.imports.job_runs import BACKUP
from windledger.services.imports.status import farm_status
from windledger.services.overview.now import turbine_states
from windledger.services.project import correction_log
from windledger.services.project.calendar import Period
from windledger.services.project.correction_log import ATTENTION
from windledger.services.project.coverage import open_questions
from windledger.services.project.digests import digest_of
from windledger.services.project.farm import Farm
from windledger.services.project.results import result, today
from windledger.services.reliability.failures import failure_rates

# An acknowledged item comes back when its size has grown by this factor.
WORSE = 1.25
# Time makes a stop or a silence longer by itself. That is worse only after a further day.
_LEAST_HOURS = 24 / (WORSE - 1)
_FAULTS = ("forced_outage", "planned_corrective_action")


@dataclass(frozen=True)
class Acknowledgement:
    """`id` is its entry among the corrections."""

    id: int
    by: str
    time: datetime
    note: str


@dataclass(frozen=True)
class Concern:
    """One thing to look at. `episode` tells it from an earlier one under the same `key`.

    `cost` is what has been lost or is at stake, as `cost_is` says. `sizes` rise as it gets worse.
    If it `is_back`, it has grown worse since its acknowledgement.
    """

    key: str
    kind: str
    text: str
    episode: str = ""
    sizes: tuple[float, ...] = ()
    turbine: str | None = None
    component: str | None = None
    cost: float | None = None
    cost_is: str = ""
    acknowledged: Acknowledgement | None = None
    is_back: bool = False


def needing_attention(farm: Farm) -> dict[str, str]:
    """Failed imports and backups, questions, stale sources, rising rates and the watch list, by key."""
    # A question that has come to name other records is news again.
    return {
        found.key + f" ({found.episode[:6]})" * (found.kind == "question"): found.text
        for found in _alarms(farm)
    }


def concerns(farm: Farm) -> list[Concern]:
    """Those, silent turbines, faults that last, and a budget at risk; the costliest first."""
    found = [*_faults(farm), *_alarms(farm)]
    with suppress(DataLacking, SettingsError):
        forecast = current_forecast(farm)
        found = [_priced(one, forecast) for one in found] + list(_overruns(farm, forecast))
    return sorted(_as_seen(farm, found), key=lambda one: (one.cost is None, -(one.cost or 0)))


def lasting_concerns(farm: Farm) -> list[Concern]:
    """Those that rest on the record and the forecast, and not on how the last jobs went."""
    live = {one.key for one in _of_the_jobs(farm)}
    return [
        replace(one, acknowledged=None, is_back=False)
        for one in concerns(farm)
        if one.key not in live
    ]


def waiting_concerns(farm: Farm, lasting: list[Concern]) -> list[Concern]:
    """Those that nobody has set aside, given the lasting ones."""
    return [
        one
        for one in _as_seen(farm, [*lasting, *_of_the_jobs(farm)])
        if one.is_back or not one.acknowledged
    ]


def _as_seen(farm: Farm, found: list[Concern]) -> list[Concern]:
    seen = {row.target: row for row in correction_log.in_force(farm.store, ATTENTION)}
    return [_with_acknowledgement(one, seen.get(one.key)) for one in found]


def acknowledge(farm: Farm, key: str, why: str, by: str | None = None) -> int:
    """Set an item aside until it gets worse. Gives the entry's number among the corrections."""
    listed = {one.key: one for one in concerns(farm)}
    if not (found := listed.get(key)):
        raise SettingsError(f'Nothing named "{key}" needs attention.{suggestion(key, listed)}')
    if not why.strip():
        raise SettingsError("An acknowledgement needs a note. Say what is being done.")
    details = {"episode": found.episode, "sizes": list(found.sizes)}
    turbine = farm.turbines.ids.get(found.turbine or "")
    return correction_log.record(
        farm.store, ATTENTION, "acknowledge", why, by, turbine, key, {"details": details}
    )


def _with_acknowledgement(found: Concern, row: Any) -> Concern:
    if not row or row.changes["details"]["episode"] != found.episode:
        return found
    pairs = zip(found.sizes, row.changes["details"]["sizes"], strict=False)
    return replace(
        found,
        acknowledged=Acknowledgement(row.id, row.author, moment_of(row.time), row.reason),
        is_back=any(now > then and now >= WORSE * then for now, then in pairs),
    )


def _alarms(farm: Farm) -> Iterator[Concern]:
    yield from _of_the_jobs(farm)
    for asked in open_questions(farm):
        yield Concern(
            f"question: {asked.id}",
            "question",
            asked.text,
            digest_of(asked.rows),
            cost=abs(asked.cost) or None,
            cost_is="is in question",
        )
    yield from warnings(farm)


def _of_the_jobs(farm: Farm) -> Iterator[Concern]:
    with farm.store.read() as tx:
        failed = [row for row in tx.rows(File, state="failed") if look_at(farm.folder, row.path)]
    for row in failed:
        key = f"failed import: {row.path}/{row.member}".rstrip("/")
        yield Concern(key, "failed import", f"An import failed. {row.error}", row.error)
    status = farm_status(farm, asking=False)
    for job in (job for job in status.jobs if (job.job, job.status) == (BACKUP, "failed")):
        yield Concern("failed backup", "failed backup", f"The backup failed. {job.detail}")
    for source in (source for source in status.sources if source.stale):
        hours = source.age_hours
        age = "no data yet" if hours is None else f"nothing new for {hours / 24:,.1f} days"
        yield Concern(
            f"stale source: {source.name}",
            "stale source",
            f'Source "{source.name}" is stale: {age}.',
            str(source.newest_record),
            (_LEAST_HOURS + (hours or 0),),
        )


@result(version=today, slow=True)
def warnings(farm: Farm) -> list[Concern]:
    """Rising rates and the watch list. A fleet then need not load each farm's analyses."""
    return list(_warnings(farm))


def _warnings(farm: Farm) -> Iterator[Concern]:
    # Wrong settings fail the refresh, which says so; they must not silence the other alerts.
    with suppress(DataLacking, SettingsError):
        yield from _rising_rates(farm)
    with suppress(DataLacking, SettingsError):
        for entry in health(farm).watch_list.query("status != 'dismissed'").itertuples():
            yield Concern(
                f"watch list: {entry.id}",
                "watch list",
                f"{entry.turbine}'s {in_sentence(entry.component)} is on the watch list. "
                f"{entry.evidence}",
                str(entry.since),
                sizes=(entry.probability, entry.strength, len(entry.kinds.split(","))),
                turbine=entry.turbine,
                component=entry.component,
            )


def _rising_rates(farm: Farm) -> Iterator[Concern]:
    rates = failure_rates(farm)
    for alarm in rates.alarms.query("active").itertuples():
        since = failure_rates(farm, Period(instant(alarm.since)))
        own = since.components.set_index("component")["failures"].get(alarm.component, 0)
        yield Concern(
            f"rising rate: {alarm.component}",
            "rising rate",
            f"{words(alarm.component)} fails more often than the {alarm.assumed:.3g} "
            "a turbine-year that was assumed.",
            str(alarm.since),
            (max(0.0, own / since.calendar_years - alarm.assumed),),
            component=alarm.component,
        )


def _faults(farm: Farm) -> Iterator[Concern]:
    try:
        states = turbine_states(farm)
    except (DataLacking, SettingsError):
        return
    for row in states[states["silent"]].itertuples():
        hours = (states["as_of"].max() - row.as_of).total_seconds() / HOUR_S
        text = f"{row.turbine} has sent nothing for {hours:,.0f} h in which other turbines have."
        yield Concern(
            f"silent: {row.turbine}",
            "silent",
            text,
            row.as_of.isoformat(),
            (_LEAST_HOURS + hours,),
            row.turbine,
        )
    down = states[states["state"].isin(_FAULTS) & states["since"].notna()]
    for row in down.sort_values(["lost_mwh", "since"], ascending=[False, True]).itertuples():
        hours = (row.as_of - row.since).total_seconds() / HOUR_S
        cause = next((text for text in (row.message, row.code) if isinstance(text, str)), "")
        yield Concern(
            f"down: {row.turbine}",
            "down",
            f"{row.turbine} has been down for {hours:,.1f} h{': ' if cause else ''}{cause}.",
            row.since.isoformat(),
            (_LEAST_HOURS + hours,),
            row.turbine,
            cost=None if pd.isna(row.lost_revenue) else float(row.lost_revenue),
            cost_is="lost so far",
        )


def _overruns(farm: Farm, forecast: Forecast) -> Iterator[Concern]:
    for year in forecast.budget_years[:1]:
        if year.budget and (year.chance_over_budget or 0) > 0.5:
            over = year.cost.p50 - year.budget
            yield Concern(
                "over budget",
                "over budget",
                f"This year's cost passes its budget with a chance of {year.chance_over_budget:.0%}.",
                str(instant(year.start)),
                (over,),
                cost=over,
                cost_is="over the budget, at P50",
            )


def _priced(found: Concern, forecast: Forecast) -> Concern:
    """With the forecast's own prices for the component's repairs."""
    own = [risk for risk in forecast.risks if risk.component == found.component and risk.cost]
    alike = [
        risk for risk in forecast.risks if same_component(risk.component, found.component or "")
    ]
    added = sum(risk.warned.get(found.turbine or "", 0) * (risk.cost or 0) for risk in alike)
    if found.kind == "watch list" and added:
        return replace(
            found, cost=added, cost_is="is what it adds to the repairs that are forecast"
        )
    if found.kind == "rising rate" and (price := _mean_price(own)):
        cost = found.sizes[0] * forecast.basis.turbines * price
        return replace(found, cost=cost, cost_is="a year more than was assumed")
    return found


def _mean_price(risks: list[RepairRisk]) -> float:
    rate = sum(risk.rate or 0 for risk in risks)
    return sum((risk.rate or 0) * (risk.cost or 0) for risk in risks) / rate if rate else 0.0
