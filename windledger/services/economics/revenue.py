"""Revenue against the energy budget, and the waterfall that leads from the one to the other."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.availability.accounts import LOST
from windledger.analytics.availability.timeline import FAULTS
from windledger.analytics.calendar import MONTH_DAYS, periods
from windledger.analytics.forecasting.distribution import Distribution
from windledger.config.times import DAY_S, YEAR_S, moment_of
from windledger.config.vocabulary import LOSSES
from windledger.db.result_rows import Days
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.availability.daily_totals import stop_labels
from windledger.services.availability.sales import by_days, daily_sales
from windledger.services.forecast.budget import budget_months
from windledger.services.forecast.energy import energy_of_years, expected_energy
from windledger.services.project.calendar import WHOLE_RECORD, Period
from windledger.services.project.coverage import import_notes
from windledger.services.project.farm import Farm
from windledger.services.signals.meter import energy_prices, market_prices
from windledger.services.signals.production import measured_period, metered_period, seasons

# With so much of a month in both, the gap between SCADA and the meter is the electrical loss.
_WHOLE = 0.98
_USUAL_ELECTRICAL_LOSS = -0.005, 0.08
TOTALS = ("budget", "potential", "sold")


@dataclass(frozen=True)
class Bar:
    """The first and the last are totals, and the others lead from the one to the other."""

    name: str
    mwh: float
    money: float | None


@dataclass(frozen=True)
class EnergyYear:
    """A budget year's energy, with what has been made of it."""

    start: datetime
    end: datetime
    energy_mwh: Distribution


@dataclass(frozen=True)
class Revenue:
    """The `energy_mwh` that was sold is `measured_by` the meter, by SCADA or by both. None is not known."""

    start: datetime
    end: datetime
    currency: str
    energy_mwh: float
    revenue: float | None
    price_per_mwh: float | None
    budget_mwh: float | None
    budget_revenue: float | None
    measured_by: str
    waterfall: list[Bar]
    months: pd.DataFrame
    budget_years: list[EnergyYear]
    notes: list[Note]


def planned_energy(farm: Farm, start: int, end: int) -> float | None:
    """A period's energy budget in MWh. Until the farm's seasons are known, only whole years have one."""
    years = (end - start) / YEAR_S
    if seasons(farm) is None and not (round(years) and abs(years - round(years)) < 0.01):
        return None
    found = _budget(farm, periods(start, end, farm.calendar.zone, 1)[1])
    return None if found is None else float(found.sum())


def _budget(farm: Farm, edges: Ints) -> Floats | None:
    """That between each two instants, which lie in one month."""
    if not (yearly := farm.settings.economics.planned_mwh):
        return None
    shares, zone = seasons(farm), farm.calendar.zone
    names, months = periods(int(edges[0]) - 32 * DAY_S, int(edges[-1]) + 32 * DAY_S, zone, 1)
    own = np.searchsorted(months, edges[:-1], "right") - 1
    shares = (MONTH_DAYS / MONTH_DAYS.sum() if shares is None else shares)[
        [int(name[5:]) - 1 for name in names]
    ]
    return np.asarray(yearly * shares[own] * np.diff(edges) / np.diff(months)[own])


def revenue(farm: Farm, period: Period = WHOLE_RECORD) -> Revenue:
    """That of the whole days of a period, as far as the meter or SCADA reaches."""
    return farm.results.query(
        farm, ("revenue", period, farm.calendar.today()), lambda: _revenue(farm, period)
    )


def _revenue(farm: Farm, period: Period) -> Revenue:
    if not (ends := [*(measured_period(farm) or ()), *(metered_period(farm) or ())]):
        cure = 'Add a source with kind = "meter" or "scada".'
        raise DataLacking(Note("no-energy", "Revenue needs a meter or SCADA.", cure, "meter"))
    start, end = max(min(ends), period.start or min(ends)), min(max(ends), period.end or max(ends))
    if end <= start:
        raise DataLacking(
            Note(
                "outside-the-record",
                "Neither the meter nor SCADA reaches this period.",
                "Choose another.",
            )
        )
    days = daily_sales(farm, start, end).copy()
    edges = np.append(days["start"], days["end"].iloc[-1])
    names, months = periods(int(edges[0]), int(edges[-1]), farm.calendar.zone, 1)
    days["month"] = np.array(names)[np.searchsorted(months, edges[:-1], "right") - 1]
    # The budget is for the time that has data, so that a missing export is no shortfall.
    days["known"] = days["metered"] + (1 - days["metered"]) * days["measured"]
    budget, plan = _budget(farm, edges), energy_prices(farm, planned=True).mean(edges)
    days["plan_price"] = np.where(np.isnan(plan), energy_prices(farm).mean(edges), plan)
    days["budget_mwh"] = np.nan if budget is None else budget * days["known"]
    days["budget_revenue"] = days["budget_mwh"] * days["plan_price"]
    figures = ["budget_mwh", "sold_mwh", "budget_revenue", "revenue", "meter_mwh", "scada_mwh"]
    by_month = days.groupby("month")
    table = by_month[figures].sum(skipna=False).assign(coverage=by_month["known"].mean())
    table = table.assign(
        meter_mwh=table["meter_mwh"].where(by_month["metered"].any()),
        scada_mwh=table["scada_mwh"].where(by_month["measured"].any()),
        price_per_mwh=table["revenue"] / table["sold_mwh"].where(table["sold_mwh"] > 0),
    )
    total = {name: _number(table[name].sum(skipna=False)) for name in figures}
    stands_in, sold = (
        bool(((days["metered"] < 1) & (days["measured"] > 0)).any()),
        float(days["sold_mwh"].sum()),
    )
    bars = _waterfall(farm, days, edges)
    return Revenue(
        moment_of(edges[0]),
        moment_of(edges[-1]),
        farm.settings.farm.currency,
        sold,
        total["revenue"],
        total["revenue"] / sold if total["revenue"] is not None and sold > 0 else None,
        total["budget_mwh"],
        total["budget_revenue"],
        " and ".join(["the meter"] * bool(days["metered"].any()) + ["SCADA"] * stands_in),
        bars,
        table.rename(columns={"sold_mwh": "energy_mwh"}).reset_index(),
        _years_ahead(farm),
        _notes(farm, days, bars) + import_notes(farm, "meter", "prices"),
    )


def _number(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def _years_ahead(farm: Farm) -> list[EnergyYear]:
    if not (energy := expected_energy(farm)):
        return []
    months = budget_months(farm.calendar.today(), farm.settings)
    years = energy_of_years(farm, energy, months, farm.settings.forecast.seed)
    return [
        EnergyYear(moment_of(months[12 * n]), moment_of(months[12 * n + 12]), own)
        for n, own in enumerate(years)
    ]


def _waterfall(farm: Farm, days: pd.DataFrame, edges: Ints) -> list[Bar]:
    """Each step is worked out by itself, in MWh and in money. What they leave over is unexplained."""
    prices, factors, plan = energy_prices(farm), farm.settings.economics.factors, days["plan_price"]
    has_budget, sold = days["budget_mwh"].notna().all(), (days["sold_mwh"], days["revenue"])
    steps: dict[str, tuple[pd.Series, pd.Series]] = {}
    if days["explained"].any():
        stop_labels(farm)
        with farm.results.tables.read() as tx:
            stops = Days(*edges[[0, -1]].tolist()).losses(tx, FAULTS)
        for name in LOSSES:
            own = by_days(stops[stops["loss"] == name].drop(columns="loss").astype(float), edges)
            mwh = own[LOST].sum(axis=1) / 1000
            steps[name] = -mwh, -prices.worth(mwh, own["lost_value"], own["lost_valued_kwh"] / 1000)
        short, made = days["short_kwh"] / 1000, days["energy_kwh"] / 1000
        steps["underperformance"] = (
            -short,
            -prices.worth(short, days["short_value"], days["short_valued_kwh"] / 1000),
        )
        fetched = (days["scada_value"] / days["scada_mwh"]).where(days["scada_mwh"] != 0, plan)
        potential = (
            made - sum(own[0] for own in steps.values()),
            made * fetched - sum(own[1] for own in steps.values()),
        )
        steps["electrical_loss"] = _electrical_loss(days, fetched)
    else:
        potential = sold
    first = (
        {"budget": (days["budget_mwh"], days["budget_revenue"])}
        if has_budget
        else {"potential": potential}
    )
    if has_budget:
        gross = days["budget_mwh"] * factors.site / factors.product
        if steps:
            wind = potential[0] - gross * days["explained"] / days["known"].where(
                days["known"] > 0, 1
            )
            allowed = gross - days["budget_mwh"]
            first |= {
                "losses_in_the_budget": (allowed, allowed * plan),
                "wind": (wind, wind * plan),
            }
        first["price"] = 0 * gross, potential[1] - potential[0] * plan
    elif not steps:
        first = {}
    sums = {
        name: [float(own.sum(skipna=False)) for own in pair]
        for name, pair in (first | steps).items()
    }
    last = [float(own.sum(skipna=False)) for own in sold]
    if sums:
        sums["unexplained"] = (np.array(last) - np.sum([*sums.values()], axis=0)).tolist()
    is_priced = not np.isnan([money for _, money in (*sums.values(), last)]).any()
    return [
        Bar(name, round(mwh, 9) + 0.0, round(money, 8) + 0.0 if is_priced else None)
        for name, (mwh, money) in (sums | {"sold": last}).items()
        if name in (*TOTALS, "unexplained") or abs(mwh) > 1e-6 or (is_priced and abs(money) > 1e-4)
    ]


def _electrical_loss(days: pd.DataFrame, fetched: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The meter less SCADA. A month with gaps in either loses the share that the whole months do."""
    sums = days.groupby("month")[["meter_mwh", "scada_mwh", "measured", "metered"]].transform(
        "mean"
    )
    is_whole = (sums["measured"] >= _WHOLE) & (sums["metered"] > 1 - 1e-9)
    mwh = (days["meter_mwh"] - days["scada_mwh"] / sums["measured"]).where(is_whole, 0)
    money = (days["revenue"] - days["scada_value"] / sums["measured"]).where(is_whole, 0)
    made = days.loc[is_whole, "scada_mwh"].sum()
    usual = (
        (mwh.sum() / made if made > 0 else 0.0) * days["scada_mwh"] * days["metered"] * ~is_whole
    )
    return mwh + usual, money + usual * fetched


def _notes(farm: Farm, days: pd.DataFrame, bars: list[Bar]) -> list[Note]:
    by_name, sold = {bar.name: bar.mwh for bar in bars}, days["sold_mwh"].sum()
    unmetered, unpriced = sold - days["meter_mwh"].sum(), days["unpriced_mwh"].sum()
    loss = -by_name.get("electrical_loss", 0) / max(days["scada_mwh"].sum(), 1e-9)
    usual, has_budget = energy_prices(farm).usual, days["budget_mwh"].notna().all()
    explained = days["explained"].sum() / max(days["known"].sum(), 1e-9)
    candidates = {
        Note(
            "no-meter",
            f"No meter has {unmetered:,.0f} MWh of this energy. That is SCADA's, before the electrical loss.",
            'Import the meter, as a source with kind = "meter".',
            "meter",
        ): unmetered > 1e-6,
        Note(
            "energy-gaps",
            f"The energy is known for {days['known'].mean():.1%} of the period, and the budget is for "
            "that time.",
        ): days["known"].mean() < 0.995,
        Note(
            "no-energy-budget",
            "There is no energy budget to compare with.",
            "Give [economics] monthly_energy_mwh or annual_energy_mwh.",
            "economics",
        ): not has_budget,
        Note(
            "even-budget",
            "The farm's seasons are not known yet, so the year's budget is shared out by days.",
            "Give [economics] monthly_energy_mwh.",
        ): has_budget and seasons(farm) is None and len(days) % 365 > len(days) // 365,
        Note(
            "no-energy-price",
            "Revenue needs the price of a MWh.",
            'Set price_per_mwh or tariffs under [economics], or add a source with kind = "prices".',
            "economics",
        ): days["revenue"].isna().any(),
        Note(
            "prices-lacking",
            f"The market's prices lack the time of {unpriced:,.0f} MWh, which go at {usual or 0:,.2f} each.",
            "Import the prices of that time.",
            "sources",
        ): len(market_prices(farm)) > 0 and unpriced > 0.001 * sold,
        Note(
            "meter-differs",
            f"The meter has {abs(loss):.1%} {'less' if loss > 0 else 'more'} than SCADA, which cables do "
            "not explain.",
            "Check both sources' units, and that they are of the same turbines.",
            weight="grave",
        ): not _USUAL_ELECTRICAL_LOSS[0] <= loss <= _USUAL_ELECTRICAL_LOSS[1],
        Note(
            "causes-lacking",
            f"SCADA explains only {explained:.1%} of this time. The wind and the losses are of that share; "
            "the rest of the gap to the budget, with any stop in which SCADA was silent, is unexplained.",
            "Import the SCADA that is lacking.",
            "scada",
            "grave" if explained < 0.95 else "limit",
        ): 0 < explained < 0.995,
        Note(
            "no-causes",
            "Without SCADA, the wind cannot be told from the losses, so the gap to the budget is "
            "unexplained.",
            'Add a source with kind = "scada".',
            "scada",
        ): has_budget and not days["explained"].any(),
    }
    return [note for note, applies in candidates.items() if applies]
