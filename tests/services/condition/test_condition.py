"""Damage, the watch list, and the updated cost of energy, on small farms worked by hand."""

from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

from tests.support import ALARMS, INSPECTIONS, LOGBOOK, SCADA, scada_text
from windledger.services.condition import scada_summaries

TODAY = pd.Timestamp.now("UTC").normalize().tz_localize(None)
START = TODAY - pd.Timedelta(days=60)
TOWER_LOADS = """
[[sources]]
name = "loads"
kind = "loads"
path = "in/loads/*"
timezone = "UTC"
stamp = "start"
form = "equivalent"
loads = [{ column = "Tower", part = "tower", m = 4 }]
[loads.parts.tower]
reference_life_years = 20
"""


def steady(turbine, power, sigma, start=START, days=60):
    signals = {"wind_speed_ms": 8, "wind_speed_std_ms": sigma, "rotor_rpm": 15}
    return {
        f"in/scada/{turbine}{start:%j}": scada_text(
            [power] * 24 * days, start, turbine, "1h", **signals
        )
    }


def parts(project, column="relative"):
    return project.loads().turbines.query("turbine == 'T02'").set_index("part")[column]


def test_relative_indices_by_hand_and_no_life_unless_one_is_given(farm):
    project = farm.settings(SCADA).load(steady("T01", 1000, 1) | steady("T02", 1100, 1.2))
    expected = {
        "blades": 1.2**10,
        "tower": 1.2**4,
        "gearbox": 1.1**6.6,
        "main_bearing": 1.1 ** (10 / 3),
    }
    assert parts(project).to_dict() == pytest.approx(expected, rel=1e-4)
    assert set(parts(project, "basis")) == {"relative index"}
    assert parts(project, "remaining_years").isna().all()
    farm.settings(SCADA + "[loads.parts.tower]\nreference_life_years = 20")
    assert parts(project, "remaining_years")["tower"] == pytest.approx(
        20 / 1.2**4 - 60 / 365.25, rel=1e-4
    )


def test_a_gap_is_filled_and_a_replacement_resets_the_damage(farm):
    when = TODAY - pd.Timedelta(days=15)
    replaced = f"time,turbine,component,repair_class\n{when},T02,Gearbox,replacement\n"
    files = steady("T01", 1000, 1) | steady("T02", 1000, 1, days=45) | {"in/reports/a": replaced}
    project = farm.settings(SCADA + LOGBOOK).load(files)
    assert parts(project)[["tower", "gearbox"]].tolist() == pytest.approx([1, 0.25])
    assert parts(project, "filled_share")[["tower", "gearbox"]].tolist() == pytest.approx([0.25, 1])


def life_band(project):
    """For T02's tower, the log error that its band of used life shows."""
    high, middle = (parts(project, name)["tower"] for name in ("consumed_p90", "consumed"))
    return np.log(high / middle) / 1.28155


def test_modelled_and_filled_damage_widen_the_life(farm):
    farm.settings(SCADA + "[loads.parts.tower]\nreference_life_years = 20")
    project = farm.load(steady("T01", 1000, 1) | steady("T02", 1000, 1, days=30))
    shares = [parts(project, f"{k}_share")["tower"] for k in ("measured", "modelled", "filled")]
    assert shares == pytest.approx([0, 0.5, 0.5])
    assert life_band(project) == pytest.approx((0.2**2 + 0.3**2 + 0.15**2) ** 0.5, rel=1e-4)
    least = parts(project, "remaining_years_p10")["tower"]
    farm.load(steady("T02", 1000, 1, START + pd.Timedelta(days=30), 30))
    assert life_band(project) == pytest.approx((0.2**2 + 0.3**2) ** 0.5, rel=1e-4)
    assert parts(project, "remaining_years_p10")["tower"] > least


def test_a_turbines_own_loads_count_as_measured_and_narrow_its_life(farm):
    # Both meet the same winds for ten days, and T02's tower is measured in the first five.
    start, sigma = TODAY - pd.Timedelta(days=10), np.tile(np.linspace(0.5, 1.5, 144), 10)
    signals = {"wind_speed_ms": 7 + sigma, "wind_speed_std_ms": sigma}
    files = {f"in/scada/{t}": scada_text(900 * sigma, start, t, **signals) for t in ("T01", "T02")}
    files["in/loads/a"] = scada_text(100 * sigma[:720], start, "T02").replace("power_kw", "Tower")
    project = farm.settings(SCADA + TOWER_LOADS).load(files)
    tower = project.loads().turbines.query("part == 'tower'")
    assert tower["measured_share"].tolist() == pytest.approx([0, 0.5], abs=1e-3)
    assert tower["modelled_share"].tolist() == pytest.approx([1, 0.5], abs=1e-3)
    assert life_band(project) == pytest.approx((0.2**2 + 0.05**2) ** 0.5, rel=0.01)


def test_only_a_month_that_changed_is_read_again(farm):
    start = pd.Timestamp("2020-01-01")
    project = farm.settings(SCADA).load(
        steady("T01", 1000, 1, start, 160) | steady("T02", 1000, 1, start, 170)
    )
    project.loads()
    farm.load(steady("T01", 1500, 1, pd.Timestamp("2020-06-10"), 3))
    with patch.object(scada_summaries, "snapshot", wraps=scada_summaries.snapshot) as reading:
        assert parts(project)["gearbox"] < 1
    assert [call.args[1].name for call in reading.call_args_list] == ["2020-06"]


def test_a_rising_reading_is_listed_and_can_be_dismissed_or_confirmed(any_farm):
    rows = "".join(
        f"{TODAY - pd.Timedelta(days=40 - 10 * n)},T01,Gearbox,iron,{10 * n}\n" for n in range(5)
    )
    any_farm.settings(INSPECTIONS + "[health.limits]\nIron = 100")
    project = any_farm.load({"in/oil/a": "time,turbine,component,measure,value\n" + rows})
    [entry] = project.health().watch_list.itertuples()
    assert f"reaches 100 about {TODAY + pd.Timedelta(days=60):%F}" in entry.evidence
    for decide, expected in (
        (project.dismiss, ["dismissed", 0]),
        (project.confirm, ["confirmed", 0.9]),
    ):
        decide("T01/Gearbox", why="Sampled again")
        assert project.health().watch_list.loc[0, ["status", "probability"]].tolist() == expected


def test_a_warning_that_comes_ever_more_often_is_listed(farm):
    days = [
        *pd.date_range("2023-01-01", periods=6, freq="50D"),
        *pd.date_range("2023-12-10", periods=15),
    ]
    rows = "".join(f"{day},{day},T01,7,Hot,Warning\n" for day in days) + "".join(
        f"{d},{d},T02,7,Hot,Warning\n" for d in days[:7]
    )
    project = farm.settings(ALARMS).load(
        {"in/status/a": "start,end,turbine,code,message,severity\n" + rows}
    )
    [entry] = project.health().watch_list.itertuples()
    assert (entry.turbine, "15 of the last 30 days" in entry.evidence) == ("T01", True)


def test_the_updated_cost_of_energy_by_hand(any_farm):
    # Two turbines at 500 kW make 8,766 MWh a year, where the plan had 10,000, and never stop.
    start = TODAY - pd.Timedelta(days=400)
    plan = f"""
    [components.Yaw]
    cost = 0
    [forecast]
    fixed_per_year = 87660
    [economics]
    start = {start:%F}
    investment = 876600
    discount_rate = 0
    lifetime_years = 10
    annual_energy_mwh = 10000
    om_per_year = 43830
    """
    logbook = LOGBOOK.replace("2020-01-01, 2024-01-01", f"{start:%F}, {TODAY:%F}")
    project = any_farm.settings(SCADA + logbook + plan).load({"in/reports/a": "time,turbine\n"})
    # Without SCADA the energy is the plan's, and the cost of ten years is 2 x 876,600.
    unmeasured = project.lcoe(store=False).updated
    assert unmeasured.cost_per_mwh.p50 == pytest.approx(17.532, rel=0.005)
    assert unmeasured.energy_origin.startswith("assumed")
    found = (
        any_farm.load(steady("T01", 500, 1, start, 400) | steady("T02", 500, 1, start, 400))
        .lcoe()
        .updated
    )
    # The record's middle lies 0.55 years back, and energy declines by 0.5% a year.
    assert found.planned_per_mwh == pytest.approx(13.149)
    assert found.long_term_mwh == pytest.approx(8766 * 0.995**0.55, rel=1e-4)
    assert (found.cost_per_mwh.p50, found.carrying_on_per_mwh.p50) == pytest.approx(
        (20 / 0.995**4.5, 10 / 0.995**5), rel=0.005
    )
    assert found.bridge == pytest.approx(
        {"wind": 15 / 0.995**4.5 - 13.149, "availability": 0, "om": 5 / 0.995**4.5}, abs=0.12
    )
    assert sum(found.bridge.values()) == pytest.approx(found.cost_per_mwh.mean - 13.149)
    project.lcoe()
    assert len(project.export("energy_costs")) == 1
