"""The sentences and tables of a forecast that the command line and the pages share."""

import math
from collections.abc import Mapping, Sequence
from datetime import timedelta, tzinfo
from typing import Protocol

import pandas as pd

from windledger.analytics.forecasting.distribution import Distribution
from windledger.config.names import counted
from windledger.config.words import key_words, words
from windledger.pages.model import Table
from windledger.services.forecast.backtest import Backtest
from windledger.services.forecast.comparison import Alternative, Comparison
from windledger.services.forecast.findings import work_words
from windledger.services.forecast.results import (
    AccountYear,
    BudgetYear,
    Changes,
    Forecast,
    TrackRecord,
    shown,
)

_LARGE_ITEMS = 10
_ALL, BASELINE = "All accounts", "No new contract"
WAITS = {
    "response": "Until reported",
    "parts": "Waiting for parts",
    "vessel": "Waiting for a vessel",
    "weather": "Waiting for weather",
    "shift": "Waiting for a shift",
    "crew": "Waiting for a crew",
    "travel": "Travel",
    "repair": "Work",
}


def band(unit: str, form: str = ",.0f") -> dict[str, str]:
    """The columns of a distribution."""
    names = {"mean": "Mean", "p10": "Low (P10)", "p50": "Middle (P50)", "p90": "High (P90)"}
    return {key: f"{name}, {unit}|{form}" for key, name in names.items()}


def _band(form: str = ",.0f") -> dict[str, str]:
    return {name: f"{name.capitalize()}|{form}" for name in ("mean", "p10", "p50", "p90")}


def bands_table(
    title: str, heading: str, named: Mapping[str, Distribution | None], form: str = ",.0f"
) -> Table:
    """A row for each distribution that is known."""
    rows = pd.DataFrame({"name": name, **vars(found)} for name, found in named.items() if found)
    return Table(title, rows, {"name": heading} | _band(form), folded=True)


class HasBudgetYears(Protocol):
    """A forecast, or several farms together."""

    @property
    def currency(self) -> str:
        """That of its money."""

    @property
    def budget_years(self) -> Sequence[BudgetYear]:
        """From the running one on."""


def budget_table(found: HasBudgetYears, zone: tzinfo) -> Table:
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
                "energy": year.energy_mwh.mean if year.energy_mwh else math.nan,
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
    if any(year.energy_mwh for year in found.budget_years):
        columns |= {"energy": "Energy, MWh|,.0f"}
    return Table(
        f"By budget year, with what is spent, in {found.currency}", pd.DataFrame(rows), columns
    )


def year_title(year: BudgetYear, zone: tzinfo) -> str:
    """2027, or 2027/28."""
    first = year.start.astimezone(zone)
    return str(first.year) if first.month == 1 else f"{first.year}/{(first.year + 1) % 100:02}"


def accounts_table(found: HasBudgetYears, zone: tzinfo) -> Table:
    """Each account's mean in each budget year."""
    years = {year_title(year, zone): year for year in found.budget_years if year.accounts}
    means = {
        name: {own.account: own.cost.mean for own in year.accounts} for name, year in years.items()
    }
    rows = pd.DataFrame(means).fillna(0.0)
    rows = rows.loc[rows.sum(axis=1).sort_values(ascending=False).index]
    if len(rows):
        rows = pd.concat([rows, rows.sum().to_frame(_ALL).T])
    columns = {"account": "Account"} | {name: f"{name}|,.0f" for name in years}
    title = f"By account, the mean of each budget year, in {found.currency}"
    return Table(title, rows.reset_index(names="account"), columns, printed_rows=len(rows))


def year_tables(found: Forecast, year: BudgetYear, zone: tzinfo) -> list[Table]:
    """One budget year by account with its band, and its accounts by month."""
    name, months = year_title(year, zone), [month.month for month in year.months]
    whole = AccountYear(
        _ALL, year.spent, year.cost.mean - year.spent, year.cost, [m.cost.mean for m in year.months]
    )
    accounts = [*year.accounts, whole] if year.accounts else []
    columns = {
        "account": "Account",
        "spent": "Spent|,.0f",
        "to_come": "Still to come|,.0f",
        **_band(),
    }
    rows = pd.DataFrame(vars(own) | vars(own.cost) for own in accounts)
    by_month = {own.account: own.months for own in accounts}
    if accounts:
        by_month |= {
            "Of that, spent": [m.spent for m in year.months],
            "Still to come": [m.to_come for m in year.months],
        }
        by_month |= {
            f"{p.upper()} of the month": [getattr(m.cost, p) for m in year.months]
            for p in ("p10", "p90")
        }
    return [
        Table(
            f"{name} by account, in {found.currency}",
            rows,
            columns,
            True,
            about="Means add up, and percentiles do not.",
        ),
        Table(
            f"{name} by month, in {found.currency}",
            pd.DataFrame.from_dict(by_month, "index", columns=months).reset_index(names="account"),
            {"account": "Account"} | {month: f"{month}|,.0f" for month in months},
            True,
        ),
    ]


def account_tables(found: Forecast, zone: tzinfo, years: int = 2) -> list[Table]:
    """The accounts in all budget years, and each of the first years in full."""
    tables = [
        table for year in found.budget_years[:years] for table in year_tables(found, year, zone)
    ]
    return [accounts_table(found, zone), *tables]


def offers_table(found: Comparison) -> Table:
    """The baseline and the offers side by side; empty if none of the alternatives is an offer."""
    plans = [Alternative(BASELINE, {}, found.baseline, {}, math.nan), *found.alternatives]
    rows = pd.DataFrame(
        vars(own)
        | vars(own.figures["cost"])
        | {"worth": own.figures["present_value"].mean}
        | {
            "damages": own.figures["expected_damages"].mean
            if "expected_damages" in own.figures
            else math.nan
        }
        for own in plans
        if found.discount_rate is not None
    )
    columns = {
        "name": "Choice",
        "mean": "Mean cost|,.0f",
        "p90": "P90|,.0f",
        **(
            {"damages": "Expected damages|,.0f"}
            if len(rows) and rows["damages"].notna().any()
            else {}
        ),
        "worth": "Present value|,.0f",
    }
    columns |= {"chance_cheaper": "Chance of being cheaper|.0%", "fee": "First year's fee|,.0f"}
    about = (
        "The baseline keeps the contracts that are signed, and after them the owner pays for the work. "
        f"Present values are at {found.discount_rate or 0:.1%} a year"
        + ", and include lost revenue" * ("lost_revenue" in found.baseline)
        + ". At its break-even fee, an offer is worth as much as the baseline."
    )
    title = f"Offers over {counted(found.years, 'year')}, in {found.currency}"
    return Table(title, rows, columns | {"break_even_fee": "Break-even fee|,.0f"}, about=about)


def horizons_table(found: Forecast) -> Table:
    """The cost from today to each horizon."""
    rows = pd.DataFrame({"years": each.years, **vars(each.cost)} for each in found.horizons)
    columns = {"years": "Years|d", **_band(), "error": "Error of the mean|,.0f"}
    return Table("Cost, summed over the horizon", rows, columns, True)


def periods_table(found: Forecast, by_month: bool = False) -> Table:
    """Each twelve months from today, or each month."""
    periods, operation = found.by_month if by_month else found.by_year, found.horizons[-1].operation
    columns = {"start": "From|time", **band(found.currency)}
    if operation:
        columns |= {
            "time_availability": "Availability|.2%",
            "production_availability": "By energy|.2%",
        }
        columns["lost_revenue"] = f"Lost, {found.currency}|,.0f"
        if operation.paid_by_contracts.mean:
            columns["paid_by_contracts"] = f"Contracts pay, {found.currency}|,.0f"
    names = ("time_availability", "production_availability", "lost_revenue", "paid_by_contracts")
    rows = pd.DataFrame(
        {"start": each.start, **vars(each.cost)}
        | {name: drawn.mean for name in names if (drawn := getattr(each.operation, name, None))}
        for each in periods
    )
    if by_month:
        return Table("By month", rows, columns, True)
    return Table("By twelve months", rows, columns, True, len(rows))


def parts_tables(found: Forecast) -> list[Table]:
    """The longest horizon by type of maintenance and by component."""
    last = found.horizons[-1]
    span, types = counted(last.years, "year"), {words(part.type): part.cost for part in last.types}
    parts = pd.DataFrame(
        vars(part) | (vars(part.cost) if part.cost else {}) for part in last.components
    )
    columns = {"component": "Component|words", "failures": "Failures|,.1f", **band(found.currency)}
    return [
        bands_table(f"By maintenance type, {span}", "Type", types),
        Table(f"By component, {span}", parts, columns | {"complete": "Priced"}, True),
    ]


def operation_tables(found: Forecast) -> list[Table]:
    """What only the simulation gives, over the longest horizon."""
    last = found.horizons[-1]
    if not (own := last.operation):
        return []
    span = counted(last.years, "year")
    kinds = {words(kind): cost for kind, cost in own.cost_by_kind.items()}
    apart = {"Lost revenue": own.lost_revenue, "Lost MWh": own.lost_mwh}
    apart["Paid by contracts"] = own.paid_by_contracts
    shares = {"By time": own.time_availability, "By energy": own.production_availability}
    waits = {WAITS[reason]: hours for reason, hours in own.downtime_hours.items()}
    uses = {
        "resource": "Resource|words",
        "hours_out": "Hours out|,.0f",
        "utilisation": "In use|.0%",
    }
    uses |= {"trips": "Trips|,.0f", "days_hired": "Days hired|,.0f", "charters": "Charters|.1f"}
    return [
        bands_table(f"By kind, {span}", "Kind", kinds),
        bands_table(f"Not in that cost, {span}", "Figure", apart),
        bands_table(f"Availability, {span}", "Availability", shares, ".2%"),
        bands_table(f"Downtime in turbine-hours, {span}", "Spent on", waits),
        Table(f"Vessels and crews, {span}", pd.DataFrame(last.resources), uses, True),
    ]


def drivers_table(found: Forecast) -> Table:
    """The inputs that the longest horizon's variance comes from."""
    columns = {"input": "Input|words", "share": "Of the variance|.0%"}
    return Table("What makes the band wide", pd.DataFrame(found.horizons[-1].drivers), columns)


def changes_table(changes: Changes) -> Table:
    """How the mean has moved since the last stored forecast, in all and in its largest parts."""
    rows = pd.DataFrame(
        vars(each) | {"why": "; ".join(each.why[:3])}
        for each in (changes.total, *changes.parts[:8])
    )
    columns = {"part": "Part|words", "before": "Before|,.0f", "after": "Now|,.0f"}
    title = f"Changes since forecast {changes.since}, over {counted(changes.years, 'year')}"
    return Table(title, rows, columns | {"why": "Inputs that changed|id"}, True)


def inputs_table(found: Forecast) -> Table:
    """Every input, with the key that overrides it."""
    rows = pd.DataFrame(
        vars(item) | {"name": key_words(item.name), "key": item.name, "value": shown(item.value)}
        for item in found.inputs
    )
    columns = {"name": "Input", "key": "Its key|id", "value": "Value", "origin": "Origin"}
    return Table("Inputs and their origin", rows, columns, True, len(rows))


def backtest_tables(found: Backtest) -> list[Table]:
    """Forecasts from past dates beside what came: the totals, and each component's failures."""
    about = {"as_of": "From|time", "years": "Years|d"}
    score = _band(",.1f") | {"actual": "Actual|,.0f", "percentile": "Percentile|.0%"}
    score |= {"within_band": "In P10-P90"}
    losses = {"crps": "CRPS|,.1f", "pinball": "Pinball|,.1f", "naive_p50": "Naive|,.0f"}
    losses |= {"naive_pinball": "Its pinball|,.1f"}
    return [
        Table(
            f"Cost is in {found.currency}",
            found.totals,
            about | {"figure": "Figure"} | score | losses,
        ),
        Table(
            "Failures by component",
            found.components,
            about | {"component": "Component|words"} | score,
        ),
    ]


def alternative_tables(found: Comparison, other: Alternative) -> list[Table]:
    """One alternative beside the baseline: its money, and its availability."""

    def table(title: str, names: list[str], form: str, about: str = "") -> Table:
        rows = pd.DataFrame(
            {"figure": words(name), "baseline": getattr(found.baseline.get(name), "mean", 0.0)}
            | {"other": other.figures[name].mean, **vars(other.differences[name])}
            for name in names
        )
        columns = {"figure": "Figure", "baseline": f"Baseline|{form}", "other": f"What if|{form}"}
        apart = {
            "mean": "Difference",
            "lower": "95% from",
            "upper": "to",
            "p10": "P10",
            "p90": "P90",
        }
        columns |= {key: f"{heading}|+{form}" for key, heading in apart.items()}
        return Table(title, rows, columns, about=about)

    shares = [name for name in other.differences if name.endswith("availability")]
    money = [name for name in other.differences if name not in shares]
    about = f"It is the cheaper choice in {other.chance_cheaper:.0%} of the simulated futures."
    return [
        table(f"{other.name}, beside the baseline", money, ",.0f", about),
        table(f"{other.name}: availability", shares, ".2%"),
    ]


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
