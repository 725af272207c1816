"""The watch list, and fatigue damage."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from windledger.analytics.energy.layouts import places_of
from windledger.config.names import counted
from windledger.config.words import in_sentence, words
from windledger.errors import DataLacking
from windledger.pages import charts, colours
from windledger.pages.model import Block, Chart, Remarks, Section, Table
from windledger.pages.selection import Selection
from windledger.pages.wind import rose
from windledger.services.condition.health import Health, health
from windledger.services.condition.loads import Loads, loads
from windledger.services.forecast.parts import overhauls
from windledger.services.project.frames import spelt_out


def on_map(
    view: Selection, title: str, values: pd.Series, unit: str, page: str, **more: str
) -> Chart:
    """A value for each turbine on the farm's map, or else as bars. Each leads to a page about it."""
    if (places := places_of(list(view.farm.turbines.values()))) is not None:
        links = [view.link(page, turbine=name, **more) for name in places.index]
        return charts.farm_map(title, places, values, unit, links)
    links = [view.link(page, turbine=name, **more) for name in values.index]
    return charts.chart(
        title,
        [charts.bars(values.index, values, texttemplate="%{y:,.3~r}", links=links)],
        y=unit,
        half=True,
        height=400,
        xaxis={"type": "category"},
    )


def entry_name(entry: str) -> str:
    """An entry of the watch list in words."""
    turbine, _, component = entry.partition("/")
    return f"{turbine}'s {in_sentence(component)}"


def watch_list(view: Selection, entry: str | None = None) -> Section:
    """The entries, and the evidence for one of them; by default the first."""
    found = health(view.farm)
    entries = found.watch_list[(found.watch_list["turbine"] == view.turbine) | (not view.turbine)]
    standing, blocks = entries[entries["status"] != "dismissed"], list[Block]()
    text = "Nothing is on the watch list."
    if found.temperatures.empty and found.readings.empty:
        text = "Nothing is on the watch list, but no temperature and no reading is being watched."
    if len(standing):
        first = standing.iloc[0]
        text = f"{counted(len(standing), 'component')} to watch"
        text += ", first of all: " if len(standing) > 1 else ": "
        text += f"{in_sentence(first['component'])} on {first['turbine']}."
    for row in entries[(entries["id"] == entry) | (entry is None)].head(1).itertuples():
        blocks.append(Remarks(f"The evidence on {entry_name(row.id)}", [row.evidence]))
        for table, draw in ((found.temperatures, _temperature), (found.readings, _reading)):
            if len(table):
                own = spelt_out(
                    table[(table["turbine"] == row.turbine) & (table["component"] == row.component)]
                )
                blocks += [
                    draw(view, name, part.tail(1000))
                    for name, part in own.groupby("signal" if "signal" in own else "measure")
                ][:4]
    blocks += health_tables(view, replace(found, watch_list=entries))
    with suppress(DataLacking):
        blocks.append(overhaul_table(overhauls(view.farm)))
    return Section(text, blocks, found.notes)


def health_tables(view: Selection, found: Health) -> list[Table]:
    """The watch list, what followed past alarms, and the temperature alarms."""
    entries = {
        "id": "Entry|id",
        "turbine": "Turbine",
        "component": "Component|words",
        "status": "Status|words",
        "probability": "Chance of an overhaul|.0%",
        "since": "Since|time",
        "evidence": "Evidence",
    }
    rates = {
        "kind": "Evidence|words",
        "alarms": "Alarms|d",
        "hits": "Repaired within a year|d",
        "misses": "Not repaired|d",
        "open": "Still open|d",
        "hit_rate": "Hit rate so far|.0%",
        "hits_by_chance": "Hits by chance alone|.1f",
        "probability": "Learnt chance|.0%",
        "probability_p10": "Low (P10)|.0%",
        "probability_p90": "High (P90)|.0%",
    }
    alarms = {"turbine": "Turbine", "signal": "Signal|words", "since": "From|time"}
    alarms |= {"until": "To|time", "peak_c": "Peak, C|.1f", "active": "Active"}
    return [
        Table(
            "The watch list",
            found.watch_list,
            entries,
            link=lambda row: view.link("health", entry=row.id),
        ),
        Table("What followed past alarms", found.hit_rates, rates),
        Table("Temperature alarms, past and present", found.alarms, alarms, True),
    ]


def overhaul_table(chances: pd.DataFrame) -> Table:
    """Each main component's chance of an overhaul in each of five years."""
    about = {"turbine": "Turbine", "component": "Component|words", "repair_class": "Class|words"}
    years = {f"year_{n}": f"Year {n}|.1%" for n in range(1, 6)}
    return Table("The chance of an overhaul", chances, about | years, True)


def _temperature(view: Selection, signal: str, days: pd.DataFrame) -> Chart:
    time = view.local(days["time"])
    traces = [
        charts.points(time, days["excess_c"], "Daily", colours.SKY, marker={"size": 3}),
        charts.line(time, days["level_c"], "Smoothed", colours.BLUE),
        charts.line(
            time.iloc[[0, -1]], days["limit_c"].iloc[[0, -1]], "Limit", colours.RED, "dash"
        ),
    ]
    return charts.chart(f"{words(signal)}, above normal", traces, y="°C", half=True)


def _reading(view: Selection, measure: str, readings: pd.DataFrame) -> Chart:
    time = view.local(readings["time"])
    traces = [
        charts.line(time, readings["value"], "Reading", mode="lines+markers"),
        charts.line(time, readings["limit"], "Limit", colours.RED, "dash"),
    ]
    return charts.chart(
        words(measure), traces, y=next(iter(readings["unit"].dropna()), ""), half=True
    )


def damage(view: Selection, part: str | None = None) -> Section:
    """One part's damage; by default the first part's."""
    found, blocks = loads(view.farm), list[Block]()
    text = "Loads were measured; damage on every turbine needs SCADA as well."
    if len(found.turbines):
        part = part or found.turbines["part"].iloc[0]
        own = found.turbines[found.turbines["part"] == part].set_index("turbine")
        worst, unit = own["relative"].fillna(0).idxmax(), f"x {found.reference}"
        text = f"The most fatigue damage to the {in_sentence(part)} is on {worst}"
        if worst != found.reference:
            text += f": {own.loc[worst, 'relative']:.2f} times that of {found.reference}"
        text += f", by a {own['basis'].iloc[0]}."
        shown = view.turbine or worst
        if shown in own.index and np.isfinite((row := own.loc[shown])["filled_share"]):
            text += (
                f" Of {shown}'s damage, {row['measured_share']:.0%} is measured, "
                f"{row['modelled_share']:.0%} modelled and {row['filled_share']:.0%} filled in."
            )
        months, sectors = (table[table["part"] == part] for table in (found.months, found.sectors))
        lines = [
            charts.line(m["month"], m["relative"], name, dash="solid" if name == shown else "dot")
            for name, m in months[months["turbine"].isin({shown, found.reference})].groupby(
                "turbine"
            )
        ]
        sectors = sectors[sectors["turbine"] == shown]
        blocks += [
            on_map(
                view,
                f"Damage to the {in_sentence(part)}",
                own["relative"],
                unit,
                "health",
                part=part,
            ),
            charts.chart("Its growth", lines, y=f"Damage, {unit} today", half=True),
        ]
        if len(sectors):
            blocks.append(
                rose(
                    f"The winds that damage {shown}",
                    sectors["direction_deg"],
                    {"": sectors["share"] * 100},
                )
            )
    if len(found.spectra):
        groups = list(found.spectra.groupby(["turbine", "channel"]))[:8]
        lines = [
            charts.line(
                s["cycles"], s["range"], f"{key[0]}, {in_sentence(key[1])}", line={"shape": "hv"}
            )
            for key, s in groups
        ]
        blocks.append(
            charts.chart(
                "Measured load spectra",
                lines,
                "Cycles of this range or more",
                "Range, in the file's unit",
                half=True,
                xaxis={"type": "log", "dtick": 1},
            )
        )
    return Section(text, [*blocks, *damage_tables(found)], found.notes)


def damage_tables(found: Loads) -> list[Table]:
    """What was measured, the surfaces that were fitted to it, and the damage of every turbine."""
    measured = {"turbine": "Turbine", "channel": "Load", "m": "m|.1f", "hours": "Hours|,.2f"}
    measured |= {"equivalent_load": "Equivalent, 1 Hz|digits"}
    fits = {"part": "Part|words", "turbines": "Measured on", "form": "Last terms"}
    fits |= {
        "records": "Records|,d",
        "error": "Held-out error|.1%",
        "damage_error": "In damage|+.1%",
    }
    columns = {
        "turbine": "Turbine",
        "part": "Part|words",
        "basis": "Basis",
        "m": "m|.1f",
        "relative": "Relative damage|.3f",
        "wear": "Rate over the fleet's|.2f",
        "measured_share": "Measured|.1%",
        "modelled_share": "Modelled|.1%",
        "filled_share": "Filled in|.1%",
        "extrapolated_share": "Extrapolated|.1%",
        "direction_deg": "Worst from, deg|.0f",
    }
    if len(rows := found.turbines):
        worst = (
            found.sectors.sort_values("share").groupby(["turbine", "part"])["direction_deg"].last()
        )
        rows = rows.join(worst, on=["turbine", "part"]) if len(worst) else rows
        if np.isfinite(rows["consumed"]).any():
            columns |= {
                "consumed": "Life used|.1%",
                "consumed_p10": "Used, P10|.1%",
                "consumed_p90": "Used, P90|.1%",
                "remaining_years": "Years left|.1f",
                "remaining_years_p10": "Left, P10|.1f",
                "remaining_years_p90": "Left, P90|.1f",
            }
    about = f"Damage is relative to that of {found.reference}."
    return [
        Table("Measured loads", found.measured, measured, True),
        Table("Load surfaces", found.surfaces, fits, True),
        Table("Damage by turbine and part", rows, columns, True, about=about),
    ]
