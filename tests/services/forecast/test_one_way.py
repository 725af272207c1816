"""What both methods share, what-ifs of the quick method, and the record at a past date."""

import pandas as pd
import pytest
import time_machine

from tests.support import LEDGER, LOGBOOK
from windledger.errors import SettingsError
from windledger.services.forecast.record import read_record

ORDERS = "time,turbine,component,work_order,cost,parts_cost,hours,crew,vessel\n" + "".join(
    f"202{n}-06-01,T01,Gearbox,W{n},1000,600,2,2,van\n" for n in range(4)
)
SETTINGS = LOGBOOK + "[forecast]\nfixed_per_year = 1200\nescalation = 0\nreplications = 4000\n"
RESOURCES = "[technicians]\ncount = 2\nsalary = 500\n[vessels.van]\nday_rate = 0\n"
GEARBOX = "failures.Gearbox/unclassed"


@pytest.fixture(autouse=True)
def new_year():
    with time_machine.travel("2024-01-01 12:00+00:00"):
        yield


@pytest.fixture
def project(farm):
    return farm.settings(SETTINGS).load({"in/reports/a.csv": ORDERS})


def means(periods):
    return [period.cost.mean for period in periods]


@pytest.mark.parametrize("quick", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_both_methods_pay_the_same_under_a_full_contract(farm, quick):
    settings = LOGBOOK + RESOURCES + "[forecast]\nfixed_per_year = 1200\nescalation = 0.1\n"
    settings += "replications = 20\n[contracts.full]\nuntil = 2030-01-01\nfee_per_year = 800"
    project = farm.settings(settings).load({"in/reports/a.csv": ORDERS})
    found = project.forecast([3], quick=quick)
    for years in (found.by_year, found.budget_years):
        assert means(years) == pytest.approx([2000, 2200, 2420])
    assert found.horizons[0].cost.p90 == pytest.approx(6620)
    assert "does not get the same" not in " ".join(project.repeat_forecast(found.id).notes)


def test_an_offer_is_tried_without_crews_and_is_not_stored(farm, project):
    usual = means(project.forecast([2], store=False).by_year)
    offer = {"from": "2025-01-01", "until": "2030-01-01", "fee_per_year": 300, "costs": ["parts"]}
    found = project.forecast([2], changes={"contracts.offer": offer})
    # The contract pays 600 of each repair's 1,000.
    assert means(found.by_year) == pytest.approx([usual[0], 1200 + 300 + 0.4 * (usual[1] - 1200)])
    assert (found.method, project.forecasts()) == ("quick", [])
    more = farm.json("forecast", "--quick", "--years", "1", "--set", "forecast.fixed_per_year=1300")
    assert more["by_year"][0]["cost"]["mean"] == pytest.approx(usual[0] + 100)


def test_a_rate_and_a_cost_are_set_by_the_keys_that_the_inputs_list(project):
    found = project.forecast([5], changes={f"{GEARBOX}.rate": 3, f"{GEARBOX}.cost": 50})
    # Two turbines fail three times a year each, at 50.
    assert found.horizons[0].cost.mean == pytest.approx(5 * (1200 + 300), rel=0.01)
    assert found.risks[0].cost_per_year == pytest.approx(300)
    assert [(own.name, own.value, own.origin) for own in found.inputs[:2]] == [
        (f"{GEARBOX}.rate", 3, "overridden"),
        (f"{GEARBOX}.cost", 50, "overridden"),
    ]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"technicians.count": 9}, "needs the simulation"),
        ({"forecast.years": [1]}, "Give --years"),
        ({f"{GEARBOX}.hours": 9}, "no input of the quick method"),
        ({"failures.Gerbox/unclassed.rate": 1}, 'Did you mean "Gearbox/unclassed"'),
        ({f"{GEARBOX}.cost": -1}, "a number from 0"),
        ({"forecast.fixed_per_yaer": 1}, 'Did you mean "fixed_per_year"'),
        ({"contracts.new": {"until": "2030-01-01", "components": ["Gerbox"]}}, "no component"),
    ],
)
def test_a_change_that_the_quick_method_would_miss_is_refused(project, changes, words):
    with pytest.raises(SettingsError, match=words):
        project.forecast(changes=changes)


def test_another_fee_changes_neither_the_ledger_nor_what_was_spent(farm):
    months = pd.period_range("2020-01", "2023-12", freq="M")
    ledger = "time,category,cost\n" + "".join(f"{month},Service contract,100\n" for month in months)
    settings = LEDGER + "[forecast]\nescalation = 0\nyear_starts_month = 7\n"
    settings += "[contracts.full]\nuntil = 2040-01-01\nfee_per_year = 600"
    project = farm.settings(settings).load({"in/costs/a.csv": ledger})
    usual, found = (
        project.forecast([1], changes=changes)
        for changes in (None, {"contracts.full.fee_per_year": 966})
    )
    assert found.horizons[0].cost.mean - usual.horizons[0].cost.mean == pytest.approx(366)
    before, after = usual.budget_years[0], found.budget_years[0]
    assert (after.spent, after.cost.mean - before.cost.mean) == pytest.approx((600, 183))


def test_a_past_date_knows_no_later_invoice(farm):
    ledger = (
        "time,category,cost,work_order\n2021-06-20,Repairs,1100,W1\n2022-07-20,Repairs,9000,W2\n"
    )
    project = farm.settings(SETTINGS + LEDGER).load(
        {"in/reports/a.csv": ORDERS, "in/costs/a.csv": ledger}
    )
    record = read_record(project.farm)
    then = record.as_of(project.farm.calendar.instant("2022-07-01"))
    assert record.jobs["cost"].tolist() == [1000, 1100, 9000, 1000]
    assert then.jobs["cost"].tolist() == [1000, 1100, 1000]


def test_free_text_for_components_is_forecast_together_and_keeps_the_total(farm):
    times = pd.date_range("2020-01-03", "2023-12-29", periods=200).floor("min")

    def forecast(names, costs):
        log = pd.DataFrame({"time": times, "turbine": "T01", "component": names, "cost": costs})
        farm.write("in/reports/a.csv", log.assign(hours=2).to_csv(index=False))
        farm.project.import_files(replace=["in/reports/a.csv"])
        return farm.project.forecast([1], store=False)

    farm.settings(SETTINGS + '[components."part 0"]\n[repair_classes.replacement]\ncost = 0')
    names, costs = [f"part {n}" for n in range(200)], [100 + n for n in range(200)]
    one, many = forecast("part 0", costs), forecast(names, costs)
    assert {risk.component for risk in many.risks} == {
        *("part 0", *names[-20:], "(other components)", "(not yet seen)")
    }
    assert many.horizons[0].cost.mean == pytest.approx(one.horizons[0].cost.mean, rel=0.01)
    assert "179 are forecast together" in " ".join(many.notes)
    assert forecast(names, [None] * 50 + costs[50:]).unpriced == [
        "(other components, unpriced)",
        "part 0",
    ]
