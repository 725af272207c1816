"""Wind and sea, production, and weather windows."""

import calendar
from itertools import cycle

import numpy as np
import pandas as pd

from windledger.config.words import words
from windledger.pages import charts, colours
from windledger.pages.model import Block, Chart, Section, Table
from windledger.pages.selection import Selection
from windledger.services.condition.quality import quality
from windledger.services.wind.met import Met, Wind, met
from windledger.services.wind.weather_windows import Access, weather_windows

_CHANNEL = {"of": "Of", "channel": "Channel|words"}


def rose(title: str, directions: object, shares: dict[str, object]) -> Chart:
    """Percent by the direction that the wind comes from."""
    traces: list[charts.Trace] = [
        {"type": "barpolar", "theta": directions, "r": r, "name": name}
        for name, r in shares.items()
    ]
    for trace in traces[1:]:
        trace["marker"] = {"color": "rgba(0,0,0,0)", "line": {"color": colours.ORANGE, "width": 2}}
    angles = {
        "direction": "clockwise",
        "rotation": 90,
        "tickvals": [0, 90, 180, 270],
        "ticktext": list("NESW"),
    }
    polar = {
        "angularaxis": angles,
        "radialaxis": {"ticksuffix": "%", "nticks": 4},
        "barmode": "overlay",
        "bgcolor": "rgba(0,0,0,0)",
    }
    return charts.chart(
        title, traces, half=True, polar=polar, margin={"l": 30, "r": 30, "t": 50, "b": 30}
    )


def wind(view: Selection) -> Section:
    """The masts and buoys in the selected period."""
    found = met(view.farm, view.period)
    text, blocks = "No anemometer has a good value in this period.", list[Block]()
    for quantity, title, unit in (
        ("wind_speed", "Daily mean wind", "m/s"),
        ("wave_height", "Daily mean wave height", "m"),
    ):
        if len(found.days) and len(days := found.days[found.days["quantity"] == quantity]):
            every = np.arange(
                days["day"].iloc[0], np.datetime64(days["day"].iloc[-1]) + 1, dtype="datetime64[D]"
            ).astype(str)
            days = charts.thinned(days.set_index("day")[["mean"]].reindex(every), 8000)
            blocks.append(
                charts.chart(
                    title,
                    [charts.line(days.index, days["mean"], line={"width": 1})],
                    y=unit,
                    height=240,
                )
            )
    if main := found.wind:
        text = f"The mean wind was {main.mean_ms:.2f} m/s" + (
            f" at {main.height_m:g} m" if main.height_m else ""
        )
        text += (
            f", and is {main.long_term.long_term_mean:.2f} m/s in the long term."
            if main.long_term
            else "."
        )
        blocks += _climate(main)
    own = found.months[found.months["source"] != view.farm.settings.met.reference]
    cover = own.assign(name=own["source"] + ": " + own["column"]).pivot(
        index="name", columns="month", values="coverage"
    )
    blocks += [
        charts.heatmap("Good data by month", cover.iloc[:40, -240:] * 100, "%", zmin=0, zmax=100),
        *met_tables(found),
    ]
    return Section(text, blocks, found.notes + ([main.rests_on()] if main else []))


def met_tables(found: Met) -> list[Table]:
    """Every channel; and the main anemometer's wind by month, hour, speed and direction."""
    channels = {"source": "Source", "column": "Channel", "quantity": "Quantity|words"}
    channels |= {"height_m": "Height, m|.1f", "unit": "Unit", "count": "Values|,d"}
    channels |= {
        "mean": "Mean|digits",
        "clean_count": "Good|,d",
        "clean_mean": "Mean of the good|digits",
    }
    tables = [Table("Channels", found.channels, channels)]
    if not (main := found.wind):
        return tables
    own = (found.months["source"] == main.source) & (found.months["column"] == main.column)
    months = {"month": "Month", "mean": "m/s|.2f", "coverage": "Coverage|.1%"}
    speeds = {"speed_ms": "m/s|.0f", "frequency": "Time|.2%", "turbulence": "Turbulence|.2%"}
    sectors = {
        "sector_centre_deg": "From, deg|.0f",
        "frequency": "Time|.1%",
        "energy_share": "Energy|.1%",
        "mean_ms": "m/s|.2f",
        "weibull_a_ms": "Weibull A, m/s|.2f",
        "weibull_k": "Weibull k|.2f",
        "turbulence": "Turbulence|.1%",
        "shear_exponent": "Shear|.3f",
        "roughness_m": "Roughness, m|digits",
    }
    return [
        *tables,
        Table(f"The wind of {main.column} by month", found.months[own], months, True),
        Table("By hour", main.hours, {"hour": "Hour|d", "mean_ms": "m/s|.2f"}, True),
        Table("By speed", main.speeds, speeds | {"turbulence_p90": "Its P90|.2%"}, True),
        Table("By direction", main.sectors, sectors, True),
    ]


def _climate(main: Wind) -> list[Block]:
    speeds, sectors, blocks = main.speeds, main.sectors, list[Block]()
    if len(sectors):
        shares = {"Time": sectors["frequency"] * 100, "Energy": sectors["energy_share"] * 100}
        blocks.append(rose("Where the wind comes from", sectors["sector_centre_deg"], shares))
    traces = [charts.bars(speeds["speed_ms"], speeds["frequency"] * 100, "Measured")]
    if fit := main.weibull:
        middles = speeds["speed_ms"].to_numpy()
        fitted = (fit.below(middles + 0.5) - fit.below(middles - 0.5)) * 100
        traces.append(
            charts.line(middles, fitted, f"Weibull, A {fit.a_ms:.2f} m/s and k {fit.k:.2f}")
        )
    blocks.append(
        charts.chart("How often each speed blows", traces, "m/s", "% of the time", half=True)
    )
    if len(gusty := speeds[speeds["turbulence"].notna() & (speeds["count"] >= 10)]):
        lines = [
            charts.line(gusty["speed_ms"], gusty[key] * 100, name, dash=dash)
            for key, name, dash in (
                ("turbulence", "Mean", "solid"),
                ("turbulence_p90", "P90", "dot"),
            )
        ]
        blocks.append(
            charts.chart(
                "Turbulence", lines, "m/s", "Intensity, %", True, "One value in ten lies above P90."
            )
        )
    if shear := main.shear:
        heights = np.linspace(10, 1.3 * shear.heights_m[-1], 30)
        law = charts.line(
            shear.speeds_ms[-1] * (heights / shear.heights_m[-1]) ** shear.exponent,
            heights,
            f"Exponent {shear.exponent:.3f}",
        )
        blocks.append(
            charts.chart(
                "Shear",
                [
                    law,
                    charts.points(
                        shear.speeds_ms, shear.heights_m, "Measured", marker={"size": 10}
                    ),
                ],
                "m/s",
                "Height, m",
                half=True,
            )
        )
    return blocks


def windows(view: Selection, hours: float = 8) -> Section:
    """Weather windows, from the whole record."""
    found = weather_windows(view.farm, hours)
    first, months = (
        found.vessels.iloc[0],
        found.months.assign(name=[calendar.month_abbr[m] for m in found.months["month"]]),
    )
    text = (
        f"{first['vessel']} can work {first['workable']:.0%} of the time, and waits "
        f"{first['wait_hours']:.0f} h on average for {found.job_hours} h in a row."
    )

    def by_month(title: str, key: str, scale: float, unit: str) -> Chart:
        traces = [
            charts.bars(
                own["name"],
                own[key] * scale,
                words(name),
                marker={"pattern": charts.pattern(shape)},
            )
            for (name, own), shape in zip(
                months.groupby("vessel", sort=False), cycle(("", "/", ".", "x"))
            )
        ]
        return charts.chart(title, traces, y=unit, half=True, barmode="group")

    blocks: list[Block] = [
        by_month("Workable time", "workable", 100, "%"),
        by_month("The wait for a window", "wait_hours", 1, "Hours"),
    ]
    blocks += window_tables(found)
    return Section(text, blocks, found.notes, "This is of the whole record, whatever the period.")


def window_tables(found: Access) -> list[Table]:
    """Each vessel's workable time and waits, in all and by the month of the year."""
    vessel = {"vessel": "Vessel|words"}
    limits = {"wave_limit_m": "Waves, m|.2f", "wind_limit_ms": "Wind, m/s|.1f"}
    figures = {"hours": "Hours|,d", "workable": "Workable|.2%"}
    figures |= {"window": f"Begins {found.job_hours} h in a row|.2%"}
    figures |= {"wait_hours": "Mean wait, h|,.1f", "wait_p90_hours": "Its P90|,.0f"}
    months = found.months.assign(month=[calendar.month_abbr[m] for m in found.months["month"]])
    return [
        Table("Weather windows", found.vessels, vessel | limits | figures, True),
        Table("Weather windows by month", months, vessel | {"month": "Month"} | figures, True),
    ]


def coverage(view: Selection) -> Section:
    """How whole the data is."""
    found = quality(view.farm)
    channels = found.channels.sort_values("coverage")
    worst = channels.iloc[0]
    text = (
        f"Good data covers {channels['coverage'].mean():.1%} of the time; least of all for "
        f"{worst['channel']} of {worst['of']}, {worst['coverage']:.1%}."
    )
    faults = faults_table(found.episodes.head(1000))
    return Section(text, [coverage_table(channels), faults], found.notes)


def coverage_table(rows: pd.DataFrame) -> Table:
    """The good and the flagged values of each channel, by month if the rows are."""
    flags = ("good", "range", "stuck", "dead", "icing", "spike", "disagrees", "excluded")
    columns = (
        _CHANNEL | ({"month": "Month"} if "month" in rows else {}) | {"coverage": "Coverage|.1%"}
    )
    columns |= {name: f"{name.capitalize()}|,d" for name in flags}
    return Table("Coverage and flags", rows, columns, True, 25)


def faults_table(episodes: pd.DataFrame) -> Table:
    """The spells in which a sensor was at fault, the longest first."""
    columns = {"flag": "Flag|words", "start": "From|time", "end": "To|time", "hours": "Hours|,.1f"}
    return Table("Sensor faults", episodes, _CHANNEL | columns, True)
