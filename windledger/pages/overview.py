"""The farm now: who is down, what has happened since yesterday, and what needs attention."""

import time
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import Any

import pandas as pd

from windledger.config.names import counted, listing
from windledger.config.times import HOUR_S, instant, moment_of, show_duration
from windledger.config.words import in_sentence, words
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.pages import colours
from windledger.pages.comparing import WHOLE, small_share
from windledger.pages.cures import settings_pointer
from windledger.pages.jobs import reports
from windledger.pages.model import Block, Heading, Lack, Link, Section, Table, Tile, Tiles
from windledger.pages.production import energy_text, production_in
from windledger.pages.selection import Selection
from windledger.pages.stops import stop_table
from windledger.services.availability.stop_lists import matching_stops
from windledger.services.overview.attention import Concern
from windledger.services.overview.extent import record_extent
from windledger.services.overview.now import DOWN, UNKNOWN, UNMAPPED_CODE, turbine_states
from windledger.services.work_orders.failure_history import counted_jobs
from windledger.services.work_orders.maintenance import STOP_KEY

_MOST_STOPS = 10


def not_set_up(view: Selection) -> Section | None:
    """What to do first, if the project has no farm yet."""
    farm = view.farm
    if farm.settings.sources and (farm.turbines or farm.settings.sources_of("costs")):
        return None
    return Section(
        "This project is not set up yet.",
        [settings_pointer("Connect your exports", "data")],
        lead="SCADA data, a status log, work orders or a cost ledger will each do for a start.",
    )


def now(view: Selection) -> Section:
    """Each turbine's state at its latest data."""
    try:
        states = turbine_states(view.farm)
    except DataLacking as lack:
        extent = record_extent(view.farm)
        lead = f"The record reaches to {view.until(extent.end)}." if extent else ""
        return Section("The turbines' states are not known.", [Lack(lack.note)], lead=lead)
    states = states[states["turbine"] == view.turbine] if view.turbine else states
    if (known := states[states["as_of"].notna()]).empty:
        return Section(f"There is no status log and no SCADA for {view.turbine or 'any turbine'}.")
    # What a silent turbine was doing is no longer its state, unless it was down.
    states = states.assign(
        last=states["state"],
        state=states["state"].mask(states["silent"] & ~states["down"], UNKNOWN),
    )
    latest, down = known["as_of"].max(), states[states["down"]]
    age = max(0, time.time() - instant(latest))
    is_old = age > 48 * HOUR_S
    verb = ("was" if len(down) < 2 else "were") if is_old else ("is" if len(down) < 2 else "are")
    text = f"{len(down)} of {counted(len(states), 'turbine')} {verb} down"
    text = f"{text}: {listing(down['turbine'], 8)}" if len(down) else f"No turbine {verb} down"
    if view.turbine:
        text = f"{view.turbine}: {_state(states['state'].iloc[0]).lower()}"
    elif (unknown := int((states["state"] == UNKNOWN).sum())) == len(states):
        text = "No turbine's state is known"
    elif unknown:
        text += f"; the state of {unknown} is not known"
    text += f". The latest data is {show_duration(age)} old."
    lead = f"It reaches to {view.until(latest)}."
    blocks: list[Block] = [
        Tiles([_tile(view, row) for row in states.itertuples()]),
        _down(view, down, is_old),
    ]
    if len(hidden := states.loc[states["basis"] == UNMAPPED_CODE, "turbine"]):
        why = (
            f"A status code without a category is active on {listing(hidden, 8)}, and may or "
            "may not be a stop."
        )
        blocks.append(Lack(Note("unmapped-codes", why, "Map it under [[sources.codes]].", "codes")))
    return Section(text, blocks, lead=lead)


def _state(category: str) -> str:
    return {"full_performance": "Running", "partial_performance": "Running, limited"}.get(
        category, words(category)
    )


def _link(view: Selection, row: Any) -> Link:
    if isinstance(row.stop, str):
        return view.link("stops", stop=row.stop)
    return view.link("turbine", turbine=row.turbine)


def _tile(view: Selection, row: Any) -> Tile:
    colour, _, sign = colours.STATES[row.state]
    lines = [_state(row.state)]
    if row.silent:
        lines.append(f"{_state(row.last)} on {view.minute(row.as_of)}")
    elif (row.down or row.state == UNKNOWN) and pd.notna(row.since):
        lines.append(f"For {show_duration((row.as_of - row.since).total_seconds())}")
    elif pd.notna(row.power_kw):
        wind = f", {row.wind_ms:.0f} m/s" if pd.notna(row.wind_ms) else ""
        lines.append(f"{row.power_kw + 0:,.0f} kW{wind}")
    return Tile(row.turbine, sign, colour, lines, _link(view, row))


def _down(view: Selection, down: pd.DataFrame, is_old: bool) -> Table:
    cause = down["message"].astype("str").fillna(down["code"].astype("str"))
    rows = down.assign(
        hours=(down["as_of"] - down["since"]).dt.total_seconds() / HOUR_S,
        cause=cause.fillna("No power in usable wind, and nothing in the log yet"),
    ).sort_values(["lost_mwh", "hours"], ascending=False)
    columns = {
        "turbine": "Turbine",
        "since": "Since|time",
        "hours": "Hours|.1f",
    }
    columns |= {"cause": "Why", "state": "State|words", "lost_mwh": "Lost so far, MWh|.1f"}
    columns |= {"lost_revenue": f"Lost so far, {view.currency}|.0f"}
    lacking = rows["lost_revenue"].isna().all()
    about = "What that has cost needs SCADA data and the price of a MWh." * bool(lacking)
    title = "Down at the latest data" if is_old else "Down now"
    return Table(title, rows, columns, about=about, link=lambda row: _link(view, row))


def since_yesterday(view: Selection) -> Section:
    """From the start of yesterday, or of an old record's last day, to the latest data."""
    if not (extent := record_extent(view.farm)):
        return Section("")
    recent = replace(view, start=extent.yesterday, end=extent.today + timedelta(1), preset=None)
    lines, blocks = [], list[Block]()
    with suppress(DataLacking):
        made = production_in(recent)[0]
        thin = f", in the {small_share(made.coverage)} of the time that SCADA covers" * (
            made.coverage < WHOLE
        )
        lines.append(f"{view.turbine or 'The farm'} made {energy_text(made.energy_mwh)}{thin}.")
    with suppress(DataLacking):
        found = matching_stops(view.farm, recent.period, view.turbine)
        down = found.rows[found.rows["category"].isin(DOWN)]
        lost = f", which cost {energy_text(found.lost_mwh)}" if found.lost_mwh else ""
        lines.append(f"It had {counted(found.count, 'stop')} of {found.hours:,.1f} h in all{lost}.")
        if found.count == len(found.rows) > len(down):
            lines.append(f"Of those, {found.count - len(down):,} were for weather or standby.")
        title = (
            "The costliest stops"
            if len(down) > _MOST_STOPS
            else "Stops for faults, work and the grid"
        )
        blocks.append(stop_table(recent, down.head(_MOST_STOPS), title))
    jobs = _reported(view)
    if view.farm.settings.sources_of("maintenance") or len(jobs):
        new = jobs[jobs["time"] >= moment_of(recent.period.start or 0)]
        lines.append(f"New reports: {len(new):,}.")
        blocks.append(reports(recent, new, "New reports"))
    if not lines:
        return Section("")
    title = (
        f"On {view.day(extent.last_day)}, the last day with data"
        if extent.is_old
        else "Since yesterday"
    )
    return Section("", [Heading(title, " ".join(lines)), *blocks])


def open_jobs(view: Selection) -> Section:
    """The reports that are not closed, the oldest first."""
    jobs = _reported(view)
    if not (view.farm.settings.sources_of("maintenance") or len(jobs)):
        return Section("")
    jobs = jobs[(jobs["status"] == "open") & (jobs["not_counted"] != "excluded")]
    table = reports(view, jobs, "The oldest first")
    columns = {
        name: spec for name, spec in table.columns.items() if name not in ("status", "not_counted")
    }
    table = replace(table, rows=table.rows.iloc[::-1], columns=columns)
    return Section("", [Heading("Open jobs", "" if len(jobs) else "No job is open."), table])


def _reported(view: Selection) -> pd.DataFrame:
    jobs = counted_jobs(view.farm, turbine=view.turbine)
    return jobs[~jobs["id"].str.endswith(STOP_KEY)]


def concern_text(view: Selection, found: Concern) -> tuple[str, str, Link]:
    """An item of the attention list: what it costs, what it is, and where to look."""
    whole = replace(view, start=None, end=None, preset="all")
    links = {
        "down": whole.link("stops", stop=f"{found.turbine}@{found.episode}"),
        "watch list": whole.link(
            "health", entry=f"{found.turbine}/{found.component}", turbine=None
        ),
        "rising rate": whole.link("failures", component=found.component, turbine=None),
        "over budget": Link("forecast"),
    }
    if (
        found.kind == "down"
        and not turbine_states(view.farm).set_index("turbine")["stop"].notna()[found.turbine]
    ):
        links["down"] = view.during("7-days").link("turbine", turbine=found.turbine)
    titles = {
        "down": f"{found.turbine} is down",
        "watch list": f"{found.turbine}: {in_sentence(found.component or '')}",
        "rising rate": f"{words(found.component or '')} fails more often",
        "over budget": "The budget is at risk",
        "stale source": "Data has stopped coming",
        "silent": f"{found.turbine} sends no data",
        "failed backup": "There is no new backup",
        "question": "An import has left a question",
        "failed import": "A file could not be read",
    }
    cost = f". {view.money(found.cost)} {found.cost_is}" if found.cost else ""
    return f"{titles[found.kind]}{cost}.", found.text, links.get(found.kind, Link("data"))
