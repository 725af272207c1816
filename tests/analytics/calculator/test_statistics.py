"""The simulation against theory, its invariants, and its randomness."""

import math

import numpy as np
import pytest

from tests.support import ROOT
from windledger import compare
from windledger.analytics.calculator.weather import hourly, plan_blocks
from windledger.analytics.loads.overhauls import overhaul_chances
from windledger.services.forecast import comparison
from windledger.services.project.executors import Threads

pytestmark = pytest.mark.slow

AMPLE = {
    "farm.turbines": 20,
    "technicians": {"count": 100, "shift": [0, 24]},
    "vessels.boat": {"count": 20, "travel_hours": 0},
    "forecast.replications": 200,
}
BUSY = {
    "farm.turbines": 12,
    "technicians.count": 7,
    "vessels.boat": {"count": 2, "places": 5, "transfer_hours": 0.25},
    "vessels.crane": {
        "hire": "charter",
        "count": 2,
        "day_rate": 9000,
        "mobilisation_days": 9,
        "charter_days": 5,
        "extend": False,
        "shift": [0, 24],
    },
    "spares.box": {"stock": 2, "lead_days": 40, "order_size": 2},
    "failures.fix": {"rate": 25, "hours_spread": 0.8, "parts_spread": 0.5, "rate_error": 0.3},
    "failures.big": {
        "rate": 0.8,
        "hours": 40,
        "crew": 4,
        "vessel": "crane",
        "parts_cost": 9e4,
        "spare": "box",
        "inspection": {"hours": 2, "crew": 2, "vessel": "boat"},
    },
    "failures.slow": {
        "rate": 3,
        "loss": 0.3,
        "hours": 15,
        "crew": 3,
        "vessel": "boat",
        "parts_cost": 70,
        "replace_with": "big",
        "replace_share": 0.1,
    },
    "failures.cable": {
        "rate": 1,
        "groups": 2,
        "hours": 30,
        "crew": 3,
        "vessel": "boat",
        "parts_cost": 10,
    },
    "forecast.planned": [
        {"name": "service", "hours": 30, "crew": 3, "vessel": "boat", "parts_cost": 5}
    ],
}


def test_renewal_theory_with_ample_resources(case):
    found = case(
        AMPLE
        | {"failures.fix": {"rate": 10, "hours": 200, "hours_spread": 0.5}, "forecast.years": [5]}
    )
    horizon = found.forecast()[0].horizons[0]
    available = horizon.operation.time_availability.mean
    assert available == pytest.approx(876.6 / (876.6 + 200), abs=0.002)
    assert horizon.failures.mean == pytest.approx(10 * 20 * 1826 / 365.25 * available, rel=0.005)


def test_a_rate_per_calendar_year_comes_true_per_calendar_year(case):
    found = case(
        AMPLE
        | {"failures.fix": {"rate": 10, "hours": 100, "calendar_share": 1}, "forecast.years": [5]}
    )
    assert found.forecast()[0].horizons[0].failures.mean == pytest.approx(1000, rel=0.01)


def test_ageing_follows_the_power_law(case):
    law = {"rate": "none", "life_years": 4, "shape": 3, "renews": False, "hours": 0.1}
    found = case(
        AMPLE | {"failures.fix": law, "farm.age_years": 6, "forecast.years": [2]}
    ).forecast()[0]
    assert found.horizons[0].failures.mean == pytest.approx(20 * (2**3 - 1.5**3), rel=0.02)


def test_foreseen_failures_are_planned_and_not_counted_twice(case):
    law = {
        "rate": 0.2,
        "life_years": 5,
        "shape": 3,
        "ages_years.T01": 3,
        "wear.T01": 1.5,
        "warned.T01.probability": 0.5,
    }
    changes = {"farm.turbines": 1, "forecast.replications": 2000}
    worn = case(
        changes | {f"failures.fix.{key}": value for key, value in (law | {"foreseen": 1}).items()}
    )
    chance = 1 - 0.5 * math.exp(0.6**3 - 0.9**3)
    assert overhaul_chances(worn.scenario.failures["fix"], "T01")[0] == pytest.approx(chance)
    result, draws = worn.forecast()
    assert (draws.failures["fix"] > 0).mean() == pytest.approx(chance, abs=0.03)
    assert (draws.failures["fix"] > 1).mean() < 0.02
    assert [t.type for t in result.horizons[0].types if t.cost.mean] == ["condition_based"]


@pytest.mark.parametrize("seed", range(5))
def test_invariants_of_a_busy_farm(case, seed):
    busy = case(
        BUSY | {"forecast.seed": seed}, waves=lambda t: 2 if t.day % 7 < 2 or t.hour == 13 else 1
    )
    log, horizon = busy.events(), busy.forecast()[0].horizons[0]

    def level(rows, up, down, weight):
        return (weight * ((rows["event"] == up) * 1 - (rows["event"] == down))).cumsum()

    assert level(log, "assigned", "returns", log["people"]).between(0, 7).all()
    for name, own in log.groupby("vessel"):
        aboard, working = (
            level(own, *pair, own["people"])
            for pair in (("assigned", "returns"), ("work_begins", "work_ends"))
        )
        assert level(own, "departs", "returns", 1).between(0, 1).all()
        assert (working <= aboard).all()
        if "boat" in name:
            assert aboard.max() <= 5
            assert (own["hour"] % 24).between(7, 19).all()
        else:
            assert (level(own, "arrives", "released", 1)[own["event"] == "work_begins"] == 1).all()
    # No more spares are built in than were in stock, or ordered a lead time before.
    taken = log.query("event == 'part_taken'")
    used = log.query("event == 'parts_cost' and step == 'big'")["hour"].to_numpy()
    assert len(used) > 2
    assert (used >= taken["amount"].to_numpy()[: len(used)]).all()
    assert (taken["amount"].to_numpy()[2:] >= taken["hour"].iloc[0] + 960 - 1e-6).all()

    total, operation = horizon.cost.mean, horizon.operation
    assert log.loc[log["event"].str.endswith("_cost"), "amount"].sum() == pytest.approx(total)
    for parts in (horizon.components, horizon.types):
        assert sum(part.cost.mean for part in parts) == pytest.approx(total)
    assert sum(month.cost.mean for month in busy.forecast()[0].by_month) == pytest.approx(total)
    stood = (level(log, "stops", "runs", 1) + 12) * np.diff(log["hour"], append=8760)
    assert sum(hours.mean for hours in operation.downtime_hours.values()) == pytest.approx(
        stood.sum()
    )
    assert sum(part.downtime_hours for part in horizon.components) == pytest.approx(stood.sum())


def test_the_same_seed_gives_the_same_result_on_any_number_of_cores(case):
    busy = case(BUSY | {"forecast.replications": 70})
    one, many = (busy.forecast(executor=Threads(workers))[0] for workers in (1, 5))
    assert one == many != busy.changed({"forecast.seed": 2}).forecast()[0]


def test_common_random_numbers_make_a_difference_sharp(case):
    busy = case(BUSY | {"forecast.replications": 100})
    fee, more = comparison.compare(
        busy, {"fee": {"forecast.fixed_per_year": 100}, "more": {"technicians.count": 10}}
    ).alternatives
    assert (fee.differences["cost"].lower, fee.differences["cost"].upper) == pytest.approx(
        (100, 100)
    )
    gain = more.differences["time_availability"]
    assert 0 < gain.upper - gain.mean < more.figures["time_availability"].error
    assert gain.lower > 0


def test_the_doubt_about_a_rate_is_named_as_what_drives_the_spread(case):
    found = case(AMPLE | {"failures.fix": {"rate": 10, "rate_error": 0.5}}).forecast()[0]
    assert (found.horizons[0].drivers[0].input, found.horizons[0].drivers[0].share > 0.9) == (
        "fix: rate",
        True,
    )


def test_weather_blocks_keep_season_and_hour_and_skip_gaps():
    known = np.ones(3 * 8766, bool)
    known[5000:5100] = False
    hours = plan_blocks(0, known, 100 * 86_400, 2 * 8766, 30).draw(1, 0, 2 * 8766)
    apart = hours - 2400 - np.arange(len(hours))
    assert known[hours].all()
    assert (apart % 24 == 0).all()
    assert np.abs((apart / 24 + 182.625) % 365.25 - 182.625).max() <= 15
    assert (np.diff(hours) != 1).sum() <= 24
    assert "TOO SHORT" in plan_blocks(0, known[:2000], 0, 8766, 30).notes[0]


def test_records_of_any_interval_become_hours():
    time, seconds = np.array([0, 1800, 7200, 36_000]), np.array([1800, 1800, 7200, 3600])
    found = hourly(time, seconds, np.array([1.0, 3, 6, 9]), 0, 11)
    assert found == pytest.approx([2, 4, 6, 6, *[np.nan] * 6, 9], nan_ok=True)


def test_dinwoodie(data):
    found = compare(
        ROOT / "examples/dinwoodie/scenario.toml", changes={"forecast.replications": 30}
    )
    others = {other.name: other for other in found.alternatives}
    calm = others["no_weather_limits"].figures
    assert 0.946 <= calm["time_availability"].mean <= 0.964
    assert 10.6e6 <= calm["cost"].mean / 10 <= 22.1e6
    # The four published models' ranges, widened by two points and by this run's own error.
    assert 0.788 <= found.baseline["time_availability"].mean <= 0.867
    published = {
        "one_ctv": (0.582, 0.776),
        "ten_technicians": (0.348, 0.792),
        "doubled_rates": (0.370, 0.696),
    }
    for name, (low, high) in published.items():
        assert low <= others[name].figures["time_availability"].mean <= high + 0.023
    assert others["one_ctv"].differences["cost_and_loss"].lower > 0
