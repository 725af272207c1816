"""Several farms as one budget, and whether an old one is worth running on."""

import json
from dataclasses import replace
from datetime import UTC

import numpy as np
import pandas as pd
import pytest

from tests.support import LEDGER, LOGBOOK, Farm, call
from windledger.analytics.economics.going_on import worth
from windledger.analytics.forecasting.joining import Cause, placed, ranks
from windledger.pages.fleet import answer
from windledger.services.overview.fleet import fleet

TODAY = pd.Timestamp.now("UTC").normalize()


@pytest.mark.parametrize(("shared", "correlation"), [(0, 0.08), (0.5, 0.54), (1, 1)])
def test_farms_move_together_by_what_they_share(shared, correlation):
    joint = []
    for name, rng in (("a", np.random.default_rng(1)), ("b", np.random.default_rng(2))):
        rise, own = rng.standard_normal((2, 5000))
        costs = (10 + np.sqrt(shared) * rise + np.sqrt(1 - shared) * own)[:, None]
        joint.append(placed(costs, ranks(costs, [Cause(rise, {"prices": 1})], name, 1))[:, 0])
        assert joint[-1].mean() == pytest.approx(costs.mean(), rel=1e-3)
    # Two normal laws: the sum's deviation is the root of 2 + 2 rho.
    assert np.std(sum(joint)) == pytest.approx(np.sqrt(2 + 2 * correlation), rel=0.04)


@pytest.fixture
def owned(tmp_path):
    made = []

    def make(name, settings="", about="", monthly=10_000):
        months = pd.period_range(end=TODAY.tz_localize(None), periods=37, freq="M")[:-1]
        costs = monthly * np.random.default_rng(len(made)).lognormal(0, 0.5, 36)
        rows = "".join(
            f"{m},Repairs,{c:.0f}\n{m},Lease,500\n" for m, c in zip(months, costs, strict=True)
        )
        made.append(Farm(tmp_path / name).settings(LEDGER + settings, about))
        made[-1].load({"in/costs/a.csv": f"time,category,cost\n{rows}"})
        return made[-1]

    yield make
    for farm in made:
        farm.close()


def test_one_budget_in_one_currency(owned):
    north, south = (
        owned("north", "[forecast]\nbudget_per_year = 1000"),
        owned("south", about='currency = "GBP"'),
    )
    lacking = fleet([north.project.farm, south.project.farm])
    assert lacking.budget_years == [] and "worth of GBP in EUR" in lacking.notes[0]
    found = json.loads(
        call("fleet", north.folder, south.folder, "--rate", "GBP=2", "--json").stdout
    )
    year, (a, b) = (
        found["budget_years"][1],
        (farm.project.forecast().budget_years[1] for farm in (north, south)),
    )
    assert year["cost"]["mean"] == pytest.approx(a.cost.mean + 2 * b.cost.mean, rel=1e-5)
    for parts in (year["accounts"], year["months"]):
        assert sum(part["cost"]["mean"] for part in parts) == pytest.approx(
            year["cost"]["mean"], rel=1e-5
        )
    own = [a.cost.p90 - a.cost.mean, 2 * (b.cost.p90 - b.cost.mean)]
    assert year["farms_reserves"] == pytest.approx(sum(own), rel=1e-4)
    assert 0.85 * np.hypot(*own) < year["reserve"] < 0.95 * sum(own)
    # The north is sure to pass its budget.
    counts = {row["farm"]: row["attention"] for row in found["farms"]}
    assert counts == {
        "north": len(north.project.attention()),
        "south": len(south.project.attention()),
    }
    assert counts["north"] > counts["south"]
    assert [row["farm"] for row in found["to_look_at"] if "its budget" in row["item"]] == ["north"]


def test_farms_with_other_budget_years_add_up_by_month(owned):
    farms = [owned("a"), owned("b"), owned("c", "[forecast]\nyear_starts_month = 7")]
    year = fleet([farm.project.farm for farm in farms]).budget_years[-1]
    months = [
        m for farm in farms for own in farm.project.forecast().budget_years for m in own.months
    ]
    assert year.start.month == 1
    assert year.cost.mean == pytest.approx(
        sum(m.cost.mean for m in months if m.start.year == year.start.year), rel=1e-5
    )
    assert sum(own.cost.mean for own in year.accounts) == pytest.approx(year.cost.mean, rel=1e-5)


def test_figures_of_another_basis_are_marked(owned, farm):
    failures = "".join(f"{year}-03-01,T01,Yaw\n" for year in range(2020, 2024))
    project = farm.settings(LOGBOOK + "[components.Yaw]\ncost = 900").load(
        {"in/reports/a": f"time,turbine,component\n{failures}"}
    )
    found = fleet([owned("books").project.farm, project.farm])
    rows = found.farms.set_index("farm")
    assert rows["costs_are"].to_dict() == {"books": "all costs", "farm": "repairs alone"}
    assert rows.loc["farm", ["failure_rate", "failures_from"]].tolist() == [
        project.failures().total.rate,
        "reports",
    ]
    assert "only some costs of farm" in " ".join(found.notes)
    alone, own = fleet([project.farm]).budget_years[1].cost, project.forecast().budget_years[1].cost
    assert (alone.mean, alone.p10, alone.p90) == pytest.approx(
        (own.mean, own.p10, own.p90), rel=1e-3
    )


def test_the_worth_of_further_years_by_hand():
    # 1,000 MWh at 50 against costs of 30,000, 48,000 and 70,000, with 1,000 of interest on the dismantling.
    found = worth(np.array([[30e3, 48e3, 70e3]]), np.full((1, 3), 1e3), np.full(3, 50.0), 0.1, 10e3)
    assert found.of_year[0] == pytest.approx([21e3 / 1.1, 3e3 / 1.21, -19e3 / 1.331])
    assert (found.best_years, found.break_even.tolist()) == (2, [29, 47, 69])


def test_an_old_farm_stops_when_its_tariff_ends(farm):
    start = TODAY - pd.Timedelta(days=round(22 * 365.25))
    plan = f"""
    [components.Yaw]
    cost = 0
    [forecast]
    fixed_per_year = 400000
    [economics]
    start = {start:%F}
    lifetime_years = 20
    discount_rate = 0.1
    annual_energy_mwh = 10000
    price_per_mwh = 30
    tariffs = [{{ years = 25, price_per_mwh = 60 }}]
    """
    farm.settings(LOGBOOK + plan).load({"in/reports/a": "time,turbine\n"})
    found = farm.json("lcoe")["going_on"]
    # Three years with 200,000 to spare, and then a loss of 100,000 in each.
    assert (found["best_years"], found["break_even_per_mwh"]) == (3, pytest.approx(40, rel=0.01))
    assert found["value"]["mean"] == pytest.approx(200e3 * 2.48685, rel=0.02)
    assert found["value"]["p10"] < found["value"]["mean"] < found["value"]["p90"]
    spent = farm.json("lcoe", "--set", "economics.investment=9e6")["going_on"]
    assert spent["value"] == found["value"]
    assert farm.json("lcoe", "--set", "economics.price_per_mwh=45")["going_on"]["stop"] is None
    assert "No further year" in farm.run("lcoe", "--set", "forecast.fixed_per_year=700000").stdout


@pytest.mark.parametrize(
    ("forecast", "economics", "real_rise"),
    [
        ("", "", 1),
        ("escalation = 0.03", "", 1),
        ("escalation = 0.03", "inflation = 0.03", 1),
        ("escalation = 0.05", "inflation = 0.02", 1.05 / 1.02),
    ],
)
@pytest.mark.parametrize("from_a_ledger", [False, True])
def test_further_years_are_in_todays_money_at_todays_price(
    farm, forecast, economics, real_rise, from_a_ledger
):
    plan = f"""
    [forecast]
    {"" if from_a_ledger else "fixed_per_year = 400000"}
    {forecast}
    [economics]
    start = {TODAY.year - 19}-01-01
    annual_energy_mwh = 10000
    price_per_mwh = 50
    price_escalation = 0.1
    {economics}
    """
    if from_a_ledger:
        rows = (f"{TODAY.year - n},Maintenance,{4e5 / 1.03**n:.0f}\n" for n in range(1, 7))
        farm.settings(LEDGER + plan).load({"in/costs/a": "time,category,cost\n" + "".join(rows)})
    else:
        farm.settings(f"{LOGBOOK}[components.Yaw]\ncost = 0\n{plan}")
        farm.load({"in/reports/a": "time,turbine\n"})
    years = farm.json("lcoe")["going_on"]["years"]
    assert [year["price_per_mwh"] for year in years[:3]] == pytest.approx([50, 55, 60.5])
    assert years[4]["cost"] / years[0]["cost"] == pytest.approx(real_rise**4, rel=0.01)


def test_the_headline_is_of_the_year_that_is_mostly_ahead(owned):
    found = fleet([owned("a").project.farm])
    first, second = found.budget_years[:2]
    for share, year in ((0.01, first), (0.6, second)):
        years = [replace(first, spent=share * first.cost.mean), second]
        assert answer(replace(found, budget_years=years), UTC).startswith(f"In {year.start.year},")


def test_a_fees_index_is_a_real_rise_only_beyond_inflation(farm):
    plan = f"""
    [components.Yaw]
    cost = 0
    [contracts.Maker]
    from = {TODAY:%F}
    until = {TODAY.year + 20}-01-01
    fee_per_year = 400000
    escalation = 0.05
    [economics]
    annual_energy_mwh = 10000
    price_per_mwh = 50
    """
    farm.settings(LOGBOOK + plan).load({"in/reports/a": "time,turbine\n"})
    years = farm.json("lcoe")["going_on"]["years"]
    assert years[4]["cost"] / years[0]["cost"] == pytest.approx((1.05 / 1.02) ** 4, rel=0.01)
