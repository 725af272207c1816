import pytest
from scipy import stats

from tests.support import LOGBOOK
from windledger.db import models
from windledger.errors import DataLacking

# Four gearbox failures in eight turbine-years: the rate is gamma(4.5, 8), with mean 0.5625.
FOUR = "time,turbine,component\n" + "".join(f"202{n}-06-01,T01,Gearbox\n" for n in range(4))
PRICED = LOGBOOK + "[components.Gearbox]\ncost = 1000\n"


def test_an_even_record_gives_about_the_negative_binomials_band(any_farm):
    five = any_farm.settings(PRICED).load({"in/reports/a": FOUR}).forecast([5]).horizons[0].cost
    counts = stats.nbinom(4.5, 8 / (8 + 10))
    assert five.mean == pytest.approx(5625, rel=0.1)
    assert [five.p10, five.p50, five.p90] == pytest.approx(
        counts.ppf([0.1, 0.5, 0.9]) * 1000, abs=1100
    )


def test_a_stated_rate_with_no_record_is_taken_at_its_word(farm):
    farm.settings(
        '[reliability]\nprior = "planning"\n[components.Yaw]\nassumed_rate = 3\ncost = 10'
    )
    assert farm.project.forecast([5]).horizons[0].cost.mean == pytest.approx(
        60 * (1.02**5 - 1) / 0.02, rel=0.02
    )


def test_types_add_up_and_give_the_cost_of_energy(farm):
    more = """
    [forecast]
    fixed_per_year = 700
    planned = [{ name = "Service", cost = 100 }]
    [economics]
    investment = 1000000
    discount_rate = 0.05
    lifetime_years = 20
    annual_energy_mwh = 1000
    """
    [year] = farm.settings(PRICED + more).load({"in/reports/a": FOUR}).forecast([1]).horizons
    means = {part.type: part.cost.mean for part in year.types}
    assert means.pop("corrective") == pytest.approx(1125, rel=0.1)
    assert means == pytest.approx({"calendar_based": 200, "fixed": 700})
    assert year.cost.mean == pytest.approx(sum(part.cost.mean for part in year.types))
    # The annuity is 80,243 a year. The median is free of the doubt about the energy.
    assert year.cost_of_energy_per_mwh.p50 == pytest.approx(80.243 + 2.025, abs=0.3)


def test_a_component_without_a_cost_is_named_and_never_free(farm):
    project = farm.settings(PRICED).load({"in/reports/a": FOUR + "2021-01-01,T02,Yaw\n"})
    found = project.forecast()
    assert (found.complete, found.unpriced, found.horizons[0].components[-1].cost) == (
        False,
        ["Yaw"],
        None,
    )
    farm.settings(LOGBOOK)
    with pytest.raises(DataLacking, match="Gearbox, Yaw"):
        project.forecast()


def test_a_stored_forecast_can_be_repeated_after_the_record_has_changed(any_farm):
    project = any_farm.settings(PRICED).load({"in/reports/a": FOUR})
    stored = project.forecast(seed=7)
    assert project.forecast(seed=7).id == stored.id
    any_farm.load({"in/reports/b": FOUR.replace("T01", "T02")})
    assert project.forecast(seed=7).horizons != stored.horizons
    assert (
        project.repeat_forecast(stored.id).horizons
        == stored.horizons
        == project.forecasts()[-1].horizons
    )


@pytest.mark.parametrize("change", ["figures", "inputs"])
def test_a_forecast_that_cannot_be_repeated_keeps_its_figures_and_names_its_version(farm, change):
    project = farm.settings(PRICED).load({"in/reports/a": FOUR})
    stored = project.forecast(seed=7)
    with project.farm.store.write() as tx:
        [row] = tx.rows(models.Forecast)
        inputs = row.inputs | {"seed": 8} if change == "figures" else {"unknown": 1}
        tx.change(models.Forecast, row.id, inputs=inputs, version="0.0.1")
    again = project.repeat_forecast(stored.id)
    assert (again.id, again.horizons) == (stored.id, stored.horizons)
    assert "was made by Windledger 0.0.1" in again.notes[0]


def test_the_services_of_the_work_orders_go_on_unless_others_are_stated(farm):
    services = "".join(
        f"202{year}-05-10,T0{n},Gearbox,calendar_based,3000\n" for year in range(4) for n in (1, 2)
    )
    log = f"time,turbine,component,maintenance_type,cost\n{services}2021-06-01,T01,Gearbox,corrective,900"

    def yearly(more):
        farm.settings(PRICED + "[forecast]\nescalation = 0\n" + more)
        [year] = farm.load({"in/reports/a": log}).forecast([1]).horizons
        return {part.type: part.cost.mean for part in year.types}["calendar_based"]

    assert yearly("") == pytest.approx(6000, rel=0.01)
    assert yearly('planned = [{ name = "Service", cost = 100 }]') == pytest.approx(200)
