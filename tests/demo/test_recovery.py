"""The analyses find the synthetic farm's true parameters again."""

import json
from datetime import UTC, datetime

import pandas as pd
import pytest

from windledger.config.times import instant
from windledger.demo import truth
from windledger.demo.writing import DAYS
from windledger.services.condition.loads import loads
from windledger.services.forecast.comparison import compare
from windledger.services.forecast.forecasting import case_of
from windledger.services.forecast.request import request_of


def test_the_end_of_teething(demo):
    steady = demo.failures().steady
    assert steady.origin == "proposed"
    assert abs((steady.start - datetime(2023, 7, 2, tzinfo=UTC)).days) <= 21


def test_the_true_rates_lie_within_their_bounds(demo):
    found = demo.failures(demo.failures().steady.start, confidence=0.99)
    assert found.exposure_basis == "operating"
    assert found.total.lower < sum(rate for rate, _ in truth.FAILURES.values()) < found.total.upper
    for row in found.classes.itertuples():
        assert row.lower <= truth.FAILURES[row.component, row.repair_class][0] <= row.upper
    assert "converter" in set(found.alarms["component"])


def test_the_repair_times(demo):
    figures = demo.logistics().classes.set_index(["repair_class", "figure"])
    for name in ("minor", "major", "replacement"):
        row, true = figures.loc[name, "repair_hours"], truth.WORK[name].hours
        # The true times scatter by a third of their mean: this is three standard errors.
        assert row["mean"] == pytest.approx(true, rel=row["reports"] ** -0.5)
    assert figures.loc["minor", "response_hours"]["mean"] == pytest.approx(
        truth.RESPONSE_HOURS, rel=0.1
    )


def test_the_damage_of_turbines_that_measure_no_loads(demo):
    true = pd.Series(json.loads((demo.folder / "truth.json").read_text())["blade_damage"])
    found = demo.loads()
    then = loads(demo.farm.as_of(instant(datetime(2026, 1, 1)))).turbines.query("part == 'blades'")
    whole = then["equivalent_load"] ** truth.BLADE_SLOPE * DAYS * 144
    assert whole.tolist() == pytest.approx(true.tolist(), rel=0.05)
    assert (found.calibration.slope, found.calibration.offset_ms) == pytest.approx(
        (1.51, 0.75), abs=0.05
    )


def test_the_worn_bearing_is_flagged_alone_and_raises_the_forecast(demo):
    assert demo.health().alarms[["turbine", "active"]].values.tolist() == [
        [truth.WORN_TURBINE, True]
    ]
    assert demo.health().watch_list["id"].tolist() == [f"{truth.WORN_TURBINE}/generator"]
    then = demo.farm.as_of(instant(datetime(2026, 1, 1)))
    warned = case_of(then, request_of(then.settings.forecast, [1])).changed(
        {"forecast.replications": 200}
    )
    found = compare(warned, {"sound": {"failures.generator/major.warned": "none"}})
    # No alarm has an outcome yet, so the priors hold: 10% for a temperature, and 60% for a reading.
    chance, saved = 1 - 0.9 * 0.4, found.alternatives[0].differences["cost"]
    assert saved.lower < -chance * truth.FAILURES["generator", "major"][1] < saved.upper < 0


def test_the_wind_climate(demo):
    wind = demo.met().wind
    assert (wind.weibull.a_ms, wind.weibull.k) == pytest.approx(
        (truth.WEIBULL_A_MS, truth.WEIBULL_K), rel=0.06
    )
    assert wind.shear.exponent == pytest.approx(truth.SHEAR, abs=0.002)
    assert demo.performance().turbines["of_warranted"].between(0.99, 1.01).all()
