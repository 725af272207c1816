"""The planning studies, each as a sentence, a plot and a table."""

import calendar

from windledger.config.words import words
from windledger.pages import charts, colours
from windledger.pages.model import Section, Table, Wording
from windledger.services.economics.studies.foundation import Foundation
from windledger.services.economics.studies.site import Site
from windledger.services.economics.studies.size import Sizes


def site(found: Site) -> Section:
    """Candidate turbines at a mast."""
    money, best = found.currency, found.turbines.loc[found.turbines["cost_per_kwh"].idxmin()]
    text = (
        f"{best['turbine']} is the cheapest: {best['cost_per_kwh']:.4f} {money}/kWh, at "
        f"{best['energy_mwh']:,.0f} MWh a year."
    )
    months = found.months.assign(
        name=[calendar.month_abbr[month] for month in found.months["month"]]
    )
    bars = [
        charts.bars(own["name"], own["energy_mwh"], name)
        for name, own in months.groupby("turbine", sort=False)
    ]
    columns = {
        "turbine": "Turbine",
        "wind_ms": "Wind, m/s|.2f",
        "energy_mwh": "MWh a year|,.0f",
        "capacity_factor": "Capacity factor|.1%",
        "investment": f"Investment, {money}|,.0f",
        "cost_per_kwh": f"{money}/kWh|.4f",
        "break_even_tariff_per_mwh": f"Break-even, {money}/MWh|.1f",
        "break_even_wind_ms": "Break-even, m/s|.2f",
    }
    wide = months.pivot(index=["month", "name"], columns="turbine", values="energy_mwh").add_prefix(
        "of "
    )
    by_month = Table(
        "MWh by month",
        wide.reset_index(),
        {"name": "Month"} | {key: f"{key[3:].replace('|', ' ')}|,.0f" for key in wide},
    )
    chart = charts.chart("Energy by month", bars, y="MWh", barmode="group")
    return Section(
        text, [chart, Table("For one turbine", found.turbines, columns), by_month], found.notes
    )


def size(found: Sizes) -> Section:
    """The sweep over turbine size."""
    table, text = (
        found.sizes,
        f"At {found.capacity_mw:g} MW, the best size is "
        f"{found.sizes.loc[found.sizes['lcoe'].idxmin(), 'rated_mw']:g} MW.",
    )
    if found.gain_below is not None and found.gain_beyond is not None:
        verdict = "flatten" if found.gain_beyond < found.gain_below / 2 else "do not flatten"
        text += (
            f" Gains {verdict} beyond 10 MW: each further MW of size adds {found.gain_beyond:.2%} "
            f"of yield, against {found.gain_below:.2%} below."
        )
    lines = [
        charts.line(
            table["rated_mw"],
            table[key].astype(float) / 1000,
            name,
            dash=dash,
            mode="lines+markers",
        )
        for key, name, dash in (
            ("energy_mwh", "This study", "solid"),
            ("published_mwh", "Published", "dash"),
        )
    ]
    columns = {
        "rated_mw": "Size, MW|.1f",
        "energy_mwh": "Yield, MWh|,.0f",
        "published_mwh": "Published yield|,.0f",
    }
    columns |= {
        "lcoe": f"LCOE, {found.currency}/MWh|.1f",
        "published_lcoe": "Published LCOE|.1f",
        "irr": "IRR|.2%",
        "published_irr": "Published IRR|.2%",
    }
    return Section(
        text,
        [
            charts.chart("Yield by turbine size", lines, "MW", "GWh a year"),
            Table("By size", table, columns),
        ],
        found.notes,
    )


def foundation(found: Foundation) -> Section:
    """The screening of a gravity base."""
    view, table, text = (
        Wording(found.currency),
        found.radii,
        "Screening only: no radius passes all three checks.",
    )
    if best := found.smallest:
        text = (
            f"Screening only: the smallest radius that passes is {best.radius_m:g} m, at "
            f"{view.money(best.price)}; "
            f"installation adds {view.money(found.installation)} and cable "
            f"{view.money(found.cable)}."
        )
    checks = {"standing": "solid", "floating": "dash", "stability": "dashdot"}
    lines = [
        charts.line(table["radius_m"], table[name].where(table[name] < 10), words(name), dash=dash)
        for name, dash in checks.items()
    ]
    lines.append(charts.line(table["radius_m"].iloc[[0, -1]], [1, 1], "Limit", colours.GREY, "dot"))
    columns = {
        "radius_m": "Radius, m|.2f",
        **{name: f"{words(name)}|.2f" for name in checks},
        "passes": "Passes",
    }
    columns |= {
        "steel_t": "Steel, t|,.0f",
        "draught_m": "Draught, m|.2f",
        "price": f"Price, {found.currency}|,.0f",
    }
    chart = charts.chart(
        "Each ratio must be below 1", lines, "Radius, m", "Ratio", yaxis={"range": [0, 3]}
    )
    return Section(text, [chart, Table("By radius", table, columns)], found.notes)
