"""The sentences and tables of a forecast that the command line and the pages share."""

from collections.abc import Mapping
from datetime import timedelta, tzinfo

import pandas as pd

from windledger.analytics.forecasting.distribution import Distribution
from windledger.config.names import counted
from windledger.pages.model import Table
from windledger.services.forecast.findings import work_words
from windledger.services.forecast.results import Forecast, TrackRecord

_LARGE_ITEMS = 10


def band(unit: str, form: str = ".0f") -> dict[str, str]:
    """The columns of a distribution."""
    names = {"mean": "Mean", "p10": "Low (P10)", "p50": "Middle (P50)", "p90": "High (P90)"}
    return {key: f"{name}, {unit}|{form}" for key, name in names.items()}


def bands_table(
    title: str, heading: str, named: Mapping[str, Distribution | None], form: str = ",.0f"
) -> Table:
    """A row for each distribution that is known."""
    rows = pd.DataFrame({"name": name, **vars(found)} for name, found in named.items() if found)
    columns = {name: f"{name.capitalize()}|{form}" for name in ("mean", "p10", "p50", "p90")}
    return Table(title, rows, {"name": heading} | columns, folded=True)


def budget_table(found: Forecast, zone: tzinfo) -> Table:
    """Each budget year, named by its first and its last day."""
    rows = []
    for year in found.budget_years:
        first, last = (at.astimezone(zone) for at in (year.start, year.end - timedelta(seconds=1)))
        rows.append(
            vars(year)
            | vars(year.cost)
            | {
                "days": f"{first:%Y-%m-%d} through {last:%Y-%m-%d}",
                "to_come": year.cost.mean - year.spent,
            }
        )
    columns = {
        "days": "Budget year",
        "spent": "Spent so far|,.0f",
        "to_come": "Still to come|,.0f",
        "mean": "Mean|,.0f",
    }
    if any(year.spent_in_part for year in found.budget_years):
        columns |= {"spent": "Spent, on record|,.0f", "to_come": "Unrecorded or to come|,.0f"}
    columns |= {name: f"{name.upper()}|,.0f" for name in ("p10", "p50", "p90")}
    if any(year.budget for year in found.budget_years):
        columns |= {"budget": "Budget|,.0f", "chance_over_budget": "Chance of exceeding it|.0%"}
    return Table(
        f"By budget year, with what is spent, in {found.currency}", pd.DataFrame(rows), columns
    )


def items_table(found: Forecast) -> Table:
    """The rate and the price behind the repairs that cost most."""
    known = [risk for risk in found.risks if risk.rate is not None]
    largest = sorted(known, key=lambda risk: -(risk.rate or 0) * (risk.cost or 0))[:_LARGE_ITEMS]
    columns = {
        "component": "Component|words",
        "repair_class": "Class|words",
        "failures_on_record": "On record|,.0f",
        "rate": "Rate a turbine-year|.4f",
        "rate_from_record": "Rate from record|.0%",
        "cost": "Price|,.0f",
        "cost_from_record": "Price from record|.0%",
        "cost_per_year": "Cost a year|,.0f",
    }
    return Table(
        "The largest repairs at today's prices; what is not from the record is assumed",
        pd.DataFrame(largest),
        columns,
    )


def self_check_table(found: Forecast, zone: tzinfo) -> Table:
    """The years on record as they were, and as the simulation makes them."""
    if not (check := found.self_check):
        return Table("", pd.DataFrame(), {})
    names = {
        "availability": "Availability with services as downtime, %",
        "downtime": "Downtime for {of}, hours a turbine-year",
        "wait": "Wait until work begins on {of}, hours",
        "price": "Mean cost of {of}, {currency} thousand",
        "cost": "Cost of all repairs a year, {currency} thousand",
    }
    scales = {"availability": 100, "price": 1e-3, "cost": 1e-3}
    rows = [
        {
            key: value * scales.get(each.figure, 1)
            for key, value in (vars(each.simulated) | {"actual": each.actual, "error": 0}).items()
        }
        | {
            "name": names[each.figure].format(of=work_words(each.of), currency=found.currency),
            "differs": each.differs,
        }
        for each in check.figures
    ]
    first, last = (at.astimezone(zone) for at in (check.start, check.end - timedelta(seconds=1)))
    drawn = "" if check.own_weather > 0.99 else f" in {check.own_weather:.0%} of the hours"
    return Table(
        f"Self-check: {first:%Y-%m-%d} through {last:%Y-%m-%d} simulated with its "
        f"{counted(check.failures, 'failure')}{f' and its weather{drawn}' * bool(check.own_weather)}",
        pd.DataFrame(rows),
        {
            "name": "Figure",
            "actual": "What happened|,.1f",
            "mean": "Simulated|,.1f",
            "p10": "Low (P10)|,.1f",
            "p90": "High (P90)|,.1f",
            "differs": "Differs",
        },
    )


def explanations_text(found: Forecast) -> list[str]:
    """A sentence on how likely the record makes each explanation, if there is a record."""
    if not (found.explanations and found.basis.rates_to):
        return []
    chances = "; ".join(f"{name} {chance:.0%}" for name, chance in found.explanations.items())
    return [
        "The band averages over these explanations, each by its chance, and several may "
        f"hold at once: {chances}."
    ]


def track_record_text(record: TrackRecord) -> str:
    """How forecasts from past dates did."""
    text = (
        f"In {counted(record.forecasts, 'forecast')} of the {record.figure} for "
        f"{counted(record.years, 'year')} from this farm's own past, P10 to P90 held "
        f"{round(record.within_band * record.forecasts)}; four in five should."
    )
    if record.naive_pinball is None or record.naive_within_band is None:
        return text
    form = ",.0f" if record.figure == "cost" else ",.1f"
    return (
        f"{text} The pinball loss was {record.pinball:{form}}, against {record.naive_pinball:{form}} "
        f"for the mean of the past years, whose band held "
        f"{round(record.naive_within_band * record.forecasts)}."
    )


def basis_text(found: Forecast) -> list[str]:
    """Which money it is in, what it allows for, and how it has done on this farm."""
    lines = [found.basis.money] if found.basis.money else []
    lines += explanations_text(found)
    if found.track_record:
        quick = "" if found.method == "quick" else " Those forecasts were by the quick method."
        lines.append(track_record_text(found.track_record) + quick)
    return lines
