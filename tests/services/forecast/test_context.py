"""Budget years, the cost of energy and the track record beside a forecast."""

import numpy as np
import pandas as pd
import pytest

from tests.services.forecast.orders import TODAY, even_orders, with_orders

pytestmark = pytest.mark.slow

PLAN = """
[economics]
investment = 4e7
discount_rate = 0.05
lifetime_years = 20
price_per_mwh = 50
annual_energy_mwh = 1e5
om_per_year = 5e5
"""
# The running budget year is then three to four months old.
START = (TODAY - pd.DateOffset(months=3)).replace(day=1)
BUDGET = f"[forecast]\nyear_starts_month = {START.month}\n"


@pytest.mark.parametrize("days_behind", [0, 45, 200])
def test_a_budget_year_is_what_was_spent_and_the_forecast_of_all_the_rest(farm, days_behind):
    end = TODAY - pd.Timedelta(days=days_behind)
    orders = even_orders(5, end)
    settings = f"{BUDGET}budget_per_year = 600000\nescalation = 0"
    found = with_orders(farm, orders, settings, years=5, end=end).forecast([3])
    running = found.budget_years[0]
    assert [year.start.date() for year in found.budget_years] == [
        (START + pd.DateOffset(years=n)).date() for n in range(3)
    ]
    assert running.spent == pytest.approx(orders.loc[orders["time"] >= START, "cost"].sum())
    rest = (START + pd.DateOffset(years=1) - max(end, START)).days / 365.25
    assert running.cost.mean - running.spent == pytest.approx(
        rest * found.by_year[0].cost.mean, rel=0.04
    )
    assert running.cost.p10 > running.spent
    said = (
        f"covers {(max(end, START) - START).days} of this budget year's {(TODAY - START).days} days"
    )
    assert any(said in note for note in found.notes) == (days_behind > 0)
    assert [year.spent_in_part for year in found.budget_years] == [days_behind > 0, False, False]
    for year in found.budget_years:
        assert (year.chance_over_budget > 0.5) == (year.cost.p50 > 600_000)
        assert 0.1 < year.chance_over_budget < 0.9


def test_a_contract_counts_in_what_was_spent_and_in_the_rest(farm):
    contract = (
        f"[contracts.full]\nuntil = {START + pd.DateOffset(years=1):%F}\nfee_per_year = 365250"
    )
    contract += '\ntypes = ["corrective", "condition_based"]'
    running, later = with_orders(farm, even_orders(), BUDGET + contract).forecast([2]).budget_years
    assert running.spent == pytest.approx((TODAY - START).days * 1000)
    assert (running.cost.p10, running.cost.p90) == pytest.approx((365_250, 365_250), rel=0.005)
    assert later.cost.mean == pytest.approx(560_000, rel=0.12)


def test_forecast_and_lcoe_give_one_cost_of_energy_with_returns(farm):
    project = with_orders(farm, even_orders(), PLAN)
    updated = project.lcoe().updated
    for years in ([1], [1, 2, 5]):
        assert {h.cost_of_energy_per_mwh for h in project.forecast(years).horizons} == {
            updated.cost_per_mwh
        }
    # A year earns 5 million. Six have cost 560,000 each, and the later ones cost what is forecast.
    ahead = [year.cost.mean for year in project.forecast([5]).by_year]
    flows = 5e6 - np.array([560e3] * 6 + ahead + [np.mean(ahead[2:])] * 9)
    years = np.arange(1, 21)
    assert updated.npv.mean == pytest.approx(flows @ 1.05**-years - 4e7, rel=0.03)
    assert updated.irr.p10 < updated.irr.p50
    assert flows @ (1 + updated.irr.mean) ** -years == pytest.approx(4e7, rel=0.01)
    assert farm.run("lcoe").stdout.startswith("Over the farm's life")


def test_the_forecast_quotes_the_rolling_backtest(farm):
    project = with_orders(farm, even_orders(4), years=4)
    found = project.backtest()
    cost = found.totals.query("figure == 'cost'")
    assert cost[["actual", "naive_p50"]].to_numpy() == pytest.approx(
        np.full((3, 2), 560_000), rel=0.005
    )
    quoted = project.forecast().track_record
    assert (quoted, quoted.forecasts, quoted.within_band) == (found.summary[0], 3, 1)
    assert "from this farm's own past" in farm.run("forecast", "--all").stdout


def test_what_an_open_job_states_beyond_its_usual_price_is_in_the_budget_year(farm):
    orders = even_orders().assign(status="closed")
    job = {
        "time": TODAY - pd.Timedelta(days=2),
        "turbine": "T20",
        "component": "gearbox",
        "repair_class": "major",
        "status": "open",
    }
    years = []
    for cost in (np.nan, 900_000):
        log = pd.concat([orders, pd.DataFrame([job | {"cost": cost, "work_order": "OPEN"}])])
        found = with_orders(farm, log, f"{BUDGET}escalation = 0").forecast([1])
        years.append(found.budget_years[0].cost.mean)
    assert years[1] - years[0] == pytest.approx(890_000)
    assert any("T20/OPEN" in note for note in found.notes)


def test_a_what_if_reaches_the_settings_of_the_estimate(farm):
    orders = even_orders()
    orders.loc[:200, "cost"] = 0
    changes = {"zero_cost": "free", "escalation": 0.1, "year_starts_month": START.month}
    project = with_orders(farm, orders)
    usual, changed = project.forecast([2]), project.forecast([2], changes={"forecast": changes})
    assert (changed.id, project.forecast([2]).horizons) == (None, usual.horizons)
    stated = with_orders(farm, orders, f'{BUDGET}zero_cost = "free"\nescalation = 0.1').forecast(
        [2]
    )
    assert (changed.horizons, changed.budget_years) == (stated.horizons, stated.budget_years)
    assert changed.horizons != usual.horizons
