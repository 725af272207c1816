"""Forecasts from a cost ledger, alone and with failures, and from the reference figures."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from benchmarks import real_costs
from tests.support import ALARMS, LEDGER, LOGBOOK
from windledger.analytics.forecasting import yearly_costs
from windledger.errors import DataLacking, SettingsError

pytestmark = pytest.mark.slow

TODAY = dt.datetime.now(dt.UTC).date()
YEAR = TODAY.year
MONTHS = pd.period_range(end=pd.Period(TODAY, "M") - 1, periods=60)
SINCE = f"covers = [{MONTHS[0].start_time:%Y-%m-%d}]\n"
OPEN_LOG = LOGBOOK.partition("covers")[0] + SINCE
LEVEL = "[forecast]\nescalation = 0\n"
ONSHORE = '[forecast]\nescalation = 0\nreference = "onshore"\n'


def yearly(costs, last=YEAR - 1, category=""):
    rows = (
        f"{last - n},{category},{cost}\n"
        for n, cost in enumerate(reversed(costs))
        if cost is not None
    )
    return {"in/costs/a.csv": "time,category,cost\n" + "".join(rows)}


def monthly(more="", **costs):
    rows = (f"{month},{name},{cost},\n" for month in MONTHS for name, cost in costs.items())
    return {"in/costs/a.csv": "time,category,cost,work_order\n" + "".join(rows) + more}


def orders(cost=""):
    rows = (f"T0{1 + n % 2},{month}-10,Gearbox,W{n},{cost}\n" for n, month in enumerate(MONTHS))
    return {"in/reports/a.csv": "turbine,time,component,work_order,cost\n" + "".join(rows)}


def next_year(project, **options):
    return project.forecast([1], **options).horizons[0].cost


def test_yearly_totals_alone_need_not_even_a_turbine(farm):
    farm.write("turbines.csv", "id\n")
    project = farm.settings(LEDGER + LEVEL).load(yearly([950, 1050, 1000, None, 980, 1020]))
    found = project.forecast()
    one, five = found.horizons[0].cost, found.horizons[-1].cost
    assert [one.mean, five.mean] == pytest.approx([1000, 5000], rel=0.05)
    assert one.p10 < 950 and 1050 < one.p90 < 1400
    assert (found.complete, found.horizons[0].failures) == (True, None)
    assert found.rests_on == "This forecast rests on 5.0 years of the cost ledger alone."
    assert "maintenance log" in found.would_narrow
    assert farm.run("forecast").stdout.splitlines()[1] == found.rests_on
    assert "does not get the same" not in " ".join(project.repeat_forecast(found.id).notes)


def test_a_step_is_followed_and_one_odd_year_is_not(farm):
    project = farm.settings(LEDGER + LEVEL).load(yearly([500, 510, 490, 500, 1500, 1490, 1510]))
    assert next_year(project).p50 == pytest.approx(1500, rel=0.07)
    farm.load(yearly([500, 510, 490, 1500, 500, 490, 510]))
    assert next_year(project).p50 == pytest.approx(500, rel=0.07)


def test_a_steady_rise_goes_on_and_a_stated_one_takes_its_place(farm):
    project = farm.settings(LEDGER).load(yearly([1000 * 1.04**n for n in range(-11, 1)]))
    assert project.forecast([5]).by_year[4].cost.p50 > 1100
    farm.settings(LEDGER + "[forecast]\nescalation = 0.04")
    years = project.forecast([5]).by_year
    assert years[4].cost.mean / years[0].cost.mean == pytest.approx(1.04**4, rel=0.03)


def test_a_short_or_an_old_ledger_has_a_wider_band(farm):
    def width(files):
        farm.write(*next(iter(files.items())))
        farm.project.import_files(replace=["in/costs/a.csv"])
        cost = next_year(farm.project)
        return cost.p90 / cost.p10

    farm.settings(LEDGER)
    usual = width(yearly([1000] * 6))
    assert width(yearly([1000])) > 1.2 * usual
    assert width(yearly([1000] * 6, YEAR - 6)) > 1.2 * usual


def test_two_months_are_too_few(farm):
    project = farm.settings(LEDGER).load({"in/costs/a.csv": "time,cost\n2023-01,5\n2023-02,5\n"})
    with pytest.raises(DataLacking, match="under 3 whole months"):
        project.forecast()


def test_the_budget_year_knows_what_is_paid_and_when_the_big_bill_comes(farm):
    # The budget year began two months ago, with the year's premium.
    first = MONTHS[-2]
    premiums = "".join(
        f"{month},Insurance,12000,\n" for month in MONTHS if month.month == first.month
    )
    settings = LEDGER + LEVEL + f"year_starts_month = {first.month}"
    running, following = (
        farm.settings(settings).load(monthly(premiums, service=1000)).forecast([2]).budget_years
    )
    assert running.spent == pytest.approx(14000)
    assert [running.cost.mean, following.cost.mean] == pytest.approx([24000, 24000], rel=0.03)
    assert running.cost.p90 - running.cost.p10 < 0.7 * (following.cost.p90 - following.cost.p10)


def test_the_ledger_is_scaled_to_the_turbines_that_go_on(farm):
    farm.write("turbines.csv", f"id,decommissioned\nT01,\nT02,{YEAR - 2}-01-01\n")
    project = farm.settings(LEDGER + LEVEL).load(yearly([2000, 2000, 2000, 1000, 1000]))
    cost = next_year(project)
    assert cost.p50 == pytest.approx(1000, rel=0.04)
    assert cost.p90 < 1200


INVOICES = "".join(f"{month}-20,Repair,500,W{n}\n" for n, month in enumerate(MONTHS))


@pytest.mark.parametrize(
    ("files", "a_month"),
    [
        (orders(500) | monthly(insurance=1000), 1500),
        (orders(500) | monthly(insurance=1000, repairs=500), 1500),
        (orders(500) | monthly(insurance=1000, repairs=800), 1800),
        (orders(500) | monthly(total=1500), 1500),
        (orders(500) | monthly(INVOICES, insurance=1000), 1500),
        (orders() | monthly(INVOICES, insurance=1000), 1500),
        (orders() | monthly(insurance=1000, repairs=500), 1500),
        (orders() | monthly(total=1500), 1500),
        (orders() | monthly(service_contract=1500), 1500),
    ],
)
def test_with_failures_each_cost_is_forecast_once(farm, files, a_month):
    # A free replacement keeps the allowance for large failures out of the sum.
    project = farm.settings(
        OPEN_LOG + LEDGER + LEVEL + "[repair_classes.replacement]\ncost = 0"
    ).load(files)
    found = project.forecast([1])
    assert found.complete
    assert found.horizons[0].cost.mean == pytest.approx(12 * a_month, rel=0.06)
    assert found.horizons[0].failures.mean == pytest.approx(12, rel=0.12)
    assert found.budget_years[0].cost.mean == pytest.approx(12 * a_month, rel=0.06)
    assert "60 failures" in found.rests_on and "cost ledger" in found.rests_on


def test_a_ledger_without_repairs_gives_only_a_lower_limit(farm):
    found = farm.settings(LEDGER).load(monthly(insurance=1000)).forecast([1])
    assert (found.complete, found.unpriced) == (False, ["repairs, of which the ledger has none"])
    found = farm.settings(LEDGER + OPEN_LOG).load(orders()).forecast([1])
    assert (found.complete, found.unpriced) == (False, ["Gearbox"])


@pytest.mark.parametrize("more", [LEVEL, ONSHORE])
def test_the_work_of_a_contract_that_ends_costs_what_its_fee_did(farm, more):
    contract = f"[contracts.Full]\nuntil = {TODAY + dt.timedelta(365)}\nfee_per_year = 12000\n"
    farm.settings(LEDGER + contract + more, 'currency = "USD"')
    found = farm.load(monthly(service_contract=1000, lease=500)).forecast([2])
    assert found.complete
    assert [year.cost.mean for year in found.by_year] == pytest.approx([18000, 18000], rel=0.03)
    assert found.budget_years[0].cost.mean == pytest.approx(18000, rel=0.03)


def test_the_simulation_adds_what_it_does_not_simulate(farm):
    resources = (
        "[technicians]\ncount = 2\nsalary = 3000\n[vessels.Van]\nday_rate = 0\n"
        '[repair_classes.unclassed]\nrepair_hours = 2\ncrew = 2\nvessel = "Van"\n'
        "[repair_classes.replacement]\nparts_cost = 0\ncost = 0\n"
    )
    files = orders(500) | monthly(insurance=1000, repairs=500, salaries=500)
    project = farm.settings(OPEN_LOG + LEDGER + resources + LEVEL + "replications = 400").load(
        files
    )
    found = project.forecast([1])
    assert found.method == "simulation"
    assert found.horizons[0].cost.mean == pytest.approx(12 * 2000, rel=0.06)
    assert sum(part.cost.mean for part in found.horizons[0].types) == pytest.approx(
        found.horizons[0].cost.mean
    )
    assert "does not get the same" not in " ".join(project.repeat_forecast(found.id).notes)


def test_the_cost_of_energy_rests_on_the_ledger(farm):
    plan = (
        f"[economics]\ninvestment = 20000\ndiscount_rate = 0\nlifetime_years = 10\nstart = {YEAR - 5}-01-01\n"
        "annual_energy_mwh = 100\n"
    )
    project = farm.settings(LEDGER + plan + LEVEL).load(yearly([3000, 1000, 1000, 1000, 1000]))
    assert project.lcoe().updated.cost_per_mwh.mean == pytest.approx(
        (20000 + 3000 + 9 * 1000) / 1000, rel=0.02
    )


def test_a_backtest_sees_nothing_of_the_years_it_scores(farm):
    project = farm.settings(LEDGER + LEVEL).load(yearly([1000, 1010, 990, 5000], 2023))
    found = project.backtest().totals
    assert found["actual"].round().tolist() == [1010, 990, 5000]
    assert found["within_band"].tolist() == [True, True, False]
    assert found["naive_p50"].round().tolist() == [1000, 1005, 1000]
    assert project.forecast([1]).track_record.figure == "cost"


def test_real_plants_with_each_utility_left_out(data):
    plants = real_costs.plant_years(data / "yearly/us_plant_om_costs.csv")
    assert len(plants) == 408
    scored = real_costs.backtest(plants, draws=2000)
    found = real_costs.summary(scored[scored["known"] > 1])
    assert found["held"].between(0.72, 0.88).all()
    assert (found["pinball"] < 1).all()
    assert (found["bias"].abs() < [0.03, 0.1, 0.22]).all()
    five = scored[(scored["known"] > 1) & (scored["years"] == 5)]
    assert real_costs.bias_by(five, "utility")["share"].head(2).sum() > 0.6
    low, high = real_costs.bias_range(five)
    assert low < found["bias"][5] < high
    fitted = yearly_costs.fit_chances(real_costs.likelihoods(plants).to_numpy())
    assert np.abs(fitted - yearly_costs.CHANCES).max() < 0.001


def test_reference_figures_are_used_only_when_asked_for(farm):
    with pytest.raises(DataLacking, match='reference = "onshore"'):
        farm.project.forecast()
    farm.settings(ONSHORE)
    with pytest.raises(SettingsError, match="reference_exchange_rate to the EUR"):
        farm.project.forecast()
    in_dollars = next_year(farm.settings(ONSHORE, 'currency = "USD"').project)
    in_euros = next_year(farm.settings(ONSHORE + "reference_exchange_rate = 0.5").project)
    assert in_euros.mean == pytest.approx(in_dollars.mean / 2)


@pytest.mark.parametrize("rated_kw", [1500, 3000])
def test_the_onshore_reference_lies_in_the_us_plants_range(farm, rated_kw):
    farm.write("turbines.csv", "id,rated_kw\n" + "".join(f"T{n},{rated_kw}\n" for n in range(50)))
    found = farm.settings(ONSHORE, 'currency = "USD"').project.forecast([1])
    cost, kw = found.horizons[0].cost, 50 * rated_kw
    large = sum(risk.cost_per_year for risk in found.risks if risk.repair_class == "replacement")
    # The plants' quartiles leave out capitalised replacements.
    assert 20 < (cost.mean - large) / kw < 36
    assert cost.p90 / cost.p10 > 2.5
    assert found.basis.reference_share == pytest.approx(1)
    assert "100% of the total" in found.rests_on and "cost ledger" in found.would_narrow
    offshore = next_year(
        farm.settings(ONSHORE.replace("onshore", "offshore"), 'currency = "USD"').project
    )
    assert offshore.mean > 2 * cost.mean


def test_the_reference_fills_only_the_gaps_and_says_how_much(farm):
    own = "fixed_per_year = 26000\n[repair_classes.replacement]\ncost = 0\n"
    project = farm.settings(OPEN_LOG + ONSHORE + own, 'currency = "USD"').load(orders(500))
    found = project.forecast([1])
    # Two turbines of 2,000 kW at 7 a kW for services, beside 12 repairs of 500.
    assert found.horizons[0].cost.mean == pytest.approx(28000 + 26000 + 6000, rel=0.02)
    assert found.basis.reference_share == pytest.approx(28 / 60, abs=0.01)
    assert found.budget_years[0].cost.mean == pytest.approx(60000, rel=0.02)


def test_a_reference_price_by_hand(farm):
    farm.write("turbines.csv", "id,rated_kw\nT01,3500\n")
    stop = "turbine,start,end,message,category\nT01,2021-01-01,2021-01-03,Umrichterfehler,forced_outage\n"
    found = (
        farm.settings(ALARMS + ONSHORE, 'currency = "USD"')
        .load({"in/status/a.csv": stop})
        .forecast([1])
    )
    [risk] = (risk for risk in found.risks if risk.name == "converter/major")
    assert (risk.cost, risk.cost_origin) == (
        pytest.approx(4840 + 28 * 3 * 85),
        "reference: NREL WOMBAT",
    )


def test_one_large_invoice_is_an_event_and_no_new_level(farm):
    files = monthly(f"{MONTHS[-5]}-17,Repairs,450000,\n", service=20000)
    cost = next_year(farm.settings(LEDGER + LEVEL).load(files))
    assert cost.p50 == pytest.approx(240_000, rel=0.05)
    assert cost.mean == pytest.approx(240_000 + 450_000 / 5, rel=0.07)


def test_the_running_years_total_is_not_the_whole_years(farm):
    # The budget year and the running period began six months ago, and three months are booked.
    starts = [MONTHS[-6] - 12 * n for n in range(5, -1, -1)]
    lines = "".join(f"{m}-01,{1200 if m < starts[-1] else 300}\n" for m in starts)
    farm.settings(LEDGER + LEVEL + f"year_starts_month = {starts[0].month}")
    running = farm.load({"in/costs/a.csv": "time,cost\n" + lines}).forecast([1]).budget_years[0]
    assert [running.spent, running.cost.mean] == pytest.approx([300, 1200], rel=0.04)


def test_a_yearly_line_does_not_make_the_months_to_come_free(farm):
    months = pd.period_range(f"{YEAR - 4}-01", f"{YEAR - 1}-04", freq="M")
    lines = [f"{month},Service,100\n" for month in months]
    lines += [f"{year},Insurance,300\n" for year in range(YEAR - 4, YEAR)]
    files = {"in/costs/a.csv": "time,category,cost\n" + "".join(lines)}
    assert next_year(farm.settings(LEDGER + LEVEL).load(files)).mean == pytest.approx(
        1500, rel=0.05
    )


def test_stated_fixed_costs_count_once_where_the_log_runs_on_beyond_the_ledger(farm):
    lines = "".join(f"{month},Insurance,1000\n" for month in MONTHS[:-8])
    farm.settings(
        OPEN_LOG
        + LEDGER
        + LEVEL
        + f"fixed_per_year = 12000\nyear_starts_month = {MONTHS[-8].month}"
    )
    project = farm.load(orders(1) | {"in/costs/a.csv": "time,category,cost\n" + lines})
    assert project.forecast([1]).budget_years[0].cost.mean == pytest.approx(12_012, rel=0.03)


def test_a_ledger_that_is_too_short_displaces_no_reference_figure(farm):
    farm.write("turbines.csv", "id,rated_kw\nT01,2000\nT02,2000\n")
    farm.settings(OPEN_LOG + LEDGER + ONSHORE + "reference_exchange_rate = 1")
    without = next_year(farm.load(orders()))
    rows = f"time,category,cost\n{MONTHS[9]},Repairs,120000\n{MONTHS[10]},Insurance,9000\n"
    found = farm.load({"in/costs/a.csv": rows}).forecast([1])
    assert found.horizons[0].cost.mean == pytest.approx(without.mean)
    assert "under 3 whole months" in " ".join(found.notes)
