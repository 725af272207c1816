"""A guarantee of availability: what is owed, and where the contractor differs."""

from pathlib import Path

import pandas as pd

from windledger.config.names import listing
from windledger.config.words import in_sentence
from windledger.pages import charts
from windledger.pages.model import Block, Metric, Section, Table, Wording
from windledger.pages.selection import Selection
from windledger.pages.stops import review_table
from windledger.services.availability.settlement import Settlement, settle

HOURS = {
    "unavailable_hours": "Unavailable, h|,.2f",
    "beyond_hours": "Of that, beyond an allowance|,.2f",
    "left_out_hours": "Left out, h|,.2f",
}
_MOST_BARS = 12


def guarantee(view: Selection, contract: str, statement: Path | None = None) -> Section:
    """The selected period, or else the last contract year."""
    found = settle(view.farm, contract, view.period, statement)
    worst = found.turbines.groupby("turbine")["unavailable_hours"].sum().nlargest(_MOST_BARS)
    links = [view.link("stops", turbine=name) for name in worst.index]
    blocks: list[Block] = [
        metrics(view, found),
        review_table(view, found.review),
        differences_table(view, found),
        charts.ranking(
            "The turbines that were least available",
            worst.index,
            worst,
            "Unavailable hours",
            links=links,
            half=False,
        ),
        year_table(view, found),
        stop_table(view, found),
        turbine_table(view, found),
    ]
    return Section(answer(view, found), blocks, found.notes, terms_text(found))


def answer(view: Wording, found: Settlement) -> str:
    """The availability against the guarantee, and who owes what."""
    text = (
        f"From {view.span(found.start, found.end)}, availability under {found.contract} was "
        f"{found.availability:.2%}, against {found.terms.availability:.2%} guaranteed. "
    )
    so_far, owed = " so far" * found.so_far, []
    if found.damages is None:
        return text + "The damages are not known."
    if found.damages:
        owed.append(f"The contractor owes {view.currency} {found.damages:,.0f}{so_far}.")
    if found.bonus:
        owed.append(
            f"The contractor has earned a bonus of {view.currency} {found.bonus:,.0f}{so_far}."
        )
    text += " ".join(owed or [f"No damages are due{so_far}."])
    if stated := found.statement:
        text += f" By the contractor's own stops it was {stated.availability:.2%}"
        text += (
            "."
            if stated.damages is None
            else f", with damages of {view.currency} {stated.damages:,.0f}."
        )
    return text


def terms_text(found: Settlement) -> str:
    """How the availability is counted."""
    terms = found.terms
    text = f"It is counted by {terms.by}, in the {in_sentence(terms.view)} view."
    if allowed := listing(
        f"{hours:,g} h of {in_sentence(name)}" for name, hours in terms.allowance_hours.items()
    ):
        text += f" Each turbine is allowed {allowed} in a contract year."
    return text + " A contract year is settled only at its end." * found.so_far


def metrics(view: Wording, found: Settlement) -> list[Metric]:
    """Availability, the damages, and how much of those is in dispute."""
    shown = [
        Metric(
            "Availability",
            f"{found.availability:.2%}",
            f"{found.terms.availability:.2%} is guaranteed.",
        ),
        Metric(
            "Unavailable",
            f"{found.years['unavailable_hours'].sum():,.1f} h",
            f"{found.years['left_out_hours'].sum():,.1f} h more are left out.",
        ),
    ]
    if found.damages is not None:
        marked = found.stops.groupby("mark")["damages"].sum()
        detail = " ".join(f"{view.money(own)} are {mark}." for mark, own in marked.items() if own)
        shown.append(Metric("Damages", view.money(found.damages), detail))
    return shown


def _energy(found: Settlement) -> dict[str, str]:
    return {"unavailable_mwh": "Unavailable, MWh|,.2f"} if found.terms.by == "energy" else {}


def year_table(view: Wording, found: Settlement) -> Table:
    """Each contract year with its money."""
    columns = {
        "year": "Contract year from",
        "availability": "Availability|.3%",
        "unavailable_hours": HOURS["unavailable_hours"],
    }
    columns |= _energy(found) | {"energy_mwh": "Energy, MWh|,.1f", "price_per_mwh": "Price|,.2f"}
    columns |= {"damages": f"Damages, {view.currency}|,.0f"}
    columns |= {"bonus": f"Bonus, {view.currency}|,.0f"} if found.terms.bonus_above else {}
    about = "Damages are the energy times the price, times the guarantee over the availability less one."
    return Table("By contract year", found.years, columns, about=about)


def turbine_table(view: Selection, found: Settlement) -> Table:
    """Each turbine's hours."""
    columns = {"year": "Contract year from"} if len(found.years) > 1 else {}
    columns |= {
        "turbine": "Turbine",
        "availability": "Availability|.3%",
        **HOURS,
        "unknown_hours": "Not known, h|,.2f",
    }
    return Table(
        "By turbine",
        found.turbines,
        columns | _energy(found),
        True,
        link=lambda row: view.link("stops", turbine=row.turbine),
    )


def stop_table(view: Selection, found: Settlement) -> Table:
    """The stops that count, the dearest first."""
    columns = {
        "id": "Stop|id",
        "turbine": "Turbine",
        "start": "From|time",
        "end": "Until|time",
        "category": "Category|words",
    }
    columns |= {
        "message": "First cause",
        **HOURS,
        **_energy(found),
        "damages": f"Its share, {view.currency}|,.0f",
        "mark": "Marked as",
    }
    return Table(
        "The stops that count",
        found.stops,
        columns,
        link=lambda row: view.link("stops", stop=row.id),
    )


def differences_table(view: Selection, found: Settlement) -> Table:
    """Our stops beside the contractor's, where they differ."""
    rows = found.statement.differences if found.statement else pd.DataFrame()
    columns = {
        "id": "Stop|id",
        "turbine": "Turbine",
        "start": "From|time",
        "message": "First cause",
    }
    columns |= {"category": "Our category|words", "their_category": "Theirs|words"}
    columns |= {
        "our_hours": "Our hours|,.2f",
        "their_hours": "Their hours|,.2f",
        "worth": f"Worth, {view.currency}|,.0f",
        "mark": "Marked as",
    }
    about = (
        "These are unavailable hours. They are worth what they add to the damages, before any cap."
    )
    return Table(
        "Where the contractor's statement differs",
        rows,
        columns,
        about=about,
        link=lambda row: view.link("stops", stop=row.id) if isinstance(row.id, str) else None,
    )
