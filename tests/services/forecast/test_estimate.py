"""What the estimate allows for, and that both methods draw from it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration import forecast_of, record_of
from benchmarks.synthetic_farms import make_farm
from tests.services.forecast.orders import TODAY, TURBINES, even_orders, with_orders
from tests.support import INSPECTIONS

pytestmark = pytest.mark.slow

AMPLE = """
[technicians]
count = 40
shift = [0, 24]
hourly_rate = 0
[vessels.van]
count = 20
day_rate = 0
[repair_classes]
minor.vessel = "van"
major.vessel = "van"
replacement.vessel = "van"
"""
ALL_THAT_BOTH_KNOW = f"""
[forecast]
replications = 3000
fixed_per_year = 50000
planned = [{{ name = "Service", cost = 2000 }}]
[components.gearbox.replacement]
shape = 3
[contracts.warranty]
until = {TODAY + pd.Timedelta(days=500):%F}
components = ["generator"]
fee_per_year = 30000
[[sources]]
name = "oil"
kind = "inspections"
path = "in/oil"
timezone = "UTC"
[health]
overhaul_class = "replacement"
alarm_probability = 0.5
limits = {{ iron = 50 }}
"""


@pytest.mark.parametrize(
    ("kind", "seed"), [("mixed", 1), ("wear_out", 2), ("small", 3), ("serial_defect", 4)]
)
def test_how_finely_components_are_named_does_not_move_the_total(kind, seed):
    record = record_of(make_farm(kind, seed))
    tenths = np.random.default_rng(seed).integers(10, size=len(record.jobs)).astype(str)
    means = [
        [
            h.cost.mean
            for h in forecast_of(replace(record, jobs=record.jobs.assign(component=names))).horizons
        ]
        for names in (record.jobs["component"], record.jobs["component"] + tenths, "turbine")
    ]
    assert means[1] == pytest.approx(means[0], rel=0.03)
    # Without any names, no part's age is known.
    assert means[2] == pytest.approx(means[0], rel=0.25)


def test_the_two_methods_agree_where_crews_and_weather_are_no_constraint(farm):
    readings = "".join(
        f"{TODAY - pd.Timedelta(days=2):%F},{t},pitch,iron,90\n" for t in TURBINES[:3]
    )
    farm.write("in/oil", "time,turbine,component,measure,value\n" + readings)
    project = with_orders(farm, even_orders(), AMPLE + ALL_THAT_BOTH_KNOW)
    quick, simulated = (project.forecast([1, 3], quick=q, store=False) for q in (True, False))
    assert (quick.method, simulated.method) == ("quick", "simulation")
    for one, other in zip(
        [*quick.horizons, *quick.budget_years[1:]],
        [*simulated.horizons, *simulated.budget_years[1:]],
        strict=True,
    ):
        assert one.cost.mean == pytest.approx(other.cost.mean, rel=0.04)
        assert (one.cost.p10, one.cost.p90) == pytest.approx(
            (other.cost.p10, other.cost.p90), rel=0.1
        )
    assert quick.budget_years[0].cost.mean == pytest.approx(
        simulated.budget_years[0].cost.mean, rel=0.06
    )
    # Three warnings, each with half a chance of an overhaul at about 200,000.
    warned = [
        {part.type: part.cost.mean for part in f.horizons[0].types}["condition_based"]
        for f in (quick, simulated)
    ]
    assert warned == pytest.approx([300_000] * 2, rel=0.12)


def test_a_farm_without_a_large_failure_is_told_of_the_risk(farm):
    orders = even_orders(1).query("repair_class != 'replacement'")
    found = with_orders(farm, orders, years=1).forecast([5])
    [unseen] = (risk for risk in found.risks if risk.component == "(not yet seen)")
    assert (unseen.cost, unseen.rate_from_record) == (pytest.approx(100_000, rel=0.02), 0)
    assert 0.01 < sum(r.rate for r in found.risks if r.repair_class == "replacement") < 0.075
    assert any("10 times the mean major job" in note for note in found.notes)
    none_by_luck = (40 / (40 + found.basis.turbines)) ** 3
    not_kept = 0.3 / (0.3 + 0.7 * none_by_luck)
    assert any(f"In {not_kept:.0%} of the futures none" in note for note in found.notes)


def rising(rate):
    orders = even_orders()
    return orders.assign(
        cost=orders["cost"] * (1 + rate) ** ((orders["time"] - TODAY).dt.days / 365.25)
    )


def price_of(found):
    return np.mean([risk.cost for risk in found.risks if risk.repair_class == "minor"])


def test_a_trend_in_the_record_brings_prices_to_today_and_goes_on(farm):
    found = with_orders(farm, rising(0.06)).forecast([1])
    assert found.basis.price_rise_per_year == pytest.approx(0.06, abs=0.007)
    assert (price_of(found), "by their own trend" in found.basis.money) == (
        pytest.approx(1000, rel=0.02),
        True,
    )


def test_a_stated_index_or_escalation_wins(farm):
    index = f"price_index = {{ {TODAY.year - 6} = 100, {TODAY.year} = {100 * 1.06**6} }}"
    indexed = with_orders(farm, rising(0.06), f"[forecast]\n{index}\nescalation = 0").forecast([1])
    assert (price_of(indexed), indexed.basis.price_rise_per_year) == (
        pytest.approx(1000, rel=0.002),
        0,
    )
    assert indexed.basis.money.startswith("Money is today's")
    level = with_orders(farm, rising(0.06), "[forecast]\nescalation = 0").forecast([2])
    assert price_of(level) == pytest.approx(1000 * (1 - 1.06**-6) / (6 * np.log(1.06)), rel=0.002)
    stated = with_orders(farm, rising(0.06), "[forecast]\nescalation = 0.1").forecast([2])
    growth = [f.by_year[1].cost.mean / f.by_year[0].cost.mean for f in (stated, level)]
    assert growth[0] == pytest.approx(1.1 * growth[1], rel=0.005)


def test_a_listed_part_that_has_not_failed_carries_half_a_failure(farm):
    found = with_orders(
        farm, even_orders(), "[components.transformer.replacement]\ncost = 900000"
    ).forecast([1])
    rates = {
        risk.component: risk.rate for risk in found.risks if risk.repair_class == "replacement"
    }
    # The pitch system, which is no main component either, failed four times.
    assert rates["transformer"] / rates["pitch"] == pytest.approx(0.5 / 4)


def test_the_quick_method_ages_a_part_by_its_stated_shape(farm):
    # Minor repairs renew nothing. With shape 2, ages 6 to 11 have 8.5 / 3 times the rate of 0 to 6.
    found = with_orders(farm, even_orders(), "[components.pitch.minor]\nshape = 2").forecast([5])
    [risk] = (risk for risk in found.risks if risk.name == "pitch/minor")
    assert risk.rate == pytest.approx(8.5 / 3, rel=0.02)
    failures = {part.component: part.failures for part in found.horizons[0].components}
    assert failures["pitch"] - failures["gearbox"] == pytest.approx(100 * (8.5 / 3 - 1), rel=0.06)


def test_the_quick_method_takes_in_the_watch_list(farm):
    # A repair of the watched part would end its trend.
    orders = even_orders().replace({"turbine": {"T01": "T02"}})
    with_orders(farm, orders, INSPECTIONS + '[health]\noverhaul_class = "major"\nlimits.Iron = 100')
    rows = "".join(
        f"{TODAY - pd.Timedelta(days=40 - 10 * n)},T01,gearbox,iron,{10 * n}\n" for n in range(5)
    )
    project = farm.load({"in/oil/a": "time,turbine,component,measure,value\n" + rows})

    def foreseen(decide):
        decide("T01/gearbox", why="Sampled again")
        found = project.forecast([1], quick=True).horizons[0]
        return sum(part.cost.mean for part in found.types if part.type == "condition_based")

    # Nine chances in ten of a job of 10,000, unless the gearbox fails first: 3% in 60 days.
    assert foreseen(project.confirm) == pytest.approx(0.9 * 10_000 * 0.97, rel=0.05)
    assert foreseen(project.dismiss) == 0


def test_it_says_what_rests_on_the_record_and_what_widens_the_band(farm):
    found = with_orders(farm, even_orders()).forecast([1])
    [large] = (risk for risk in found.risks if risk.name == "gearbox/replacement")
    # Four exchanges stand beside a prior that weighs about one.
    assert (large.rate_from_record, large.cost_from_record) == pytest.approx((0.8, 1), abs=0.03)
    # Two jobs of 200,000 a year scatter by 283,000, and their rate from twelve jobs by 115,000.
    assert [driver.input for driver in found.horizons[0].drivers[:2]] == [
        "chance: how many fail, and when",
        "how often replacement repairs come",
    ]
