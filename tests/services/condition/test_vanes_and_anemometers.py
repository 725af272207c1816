"""Known faults in La Haute Borne's real SCADA, and in series made by hand."""

import numpy as np
import pandas as pd
import pytest

from tests.support import ROOT, SCADA, Farm, scada_text
from windledger.analytics.energy import anemometers
from windledger.analytics.energy.anemometers import findings
from windledger.analytics.energy.vanes import between_vanes, signed
from windledger.analytics.neighbours import Series, own_changes
from windledger.pages.selection import Selection
from windledger.pages.turbine import power_curve

DAYS = np.arange(400)


def noise(*shape):
    return np.random.default_rng(1).normal(0, 1, (len(DAYS), *shape))


def test_a_drift_that_ends_with_a_new_sensor_is_two_changes_and_noise_is_none():
    fault = 10 * ((DAYS - 50) / 200).clip(0, 1) * (DAYS < 300)
    drift, step = Series(fault + noise(), np.ones(400)).search(3, drifts=True).changes
    assert (drift.first, drift.last) == pytest.approx((50, 250), abs=15)
    assert (step.last, drift.size, step.size) == pytest.approx((300, 10, -10), abs=0.6)
    assert not Series(noise(), np.ones(400)).search(0.01, drifts=True).changes


def test_two_turbines_of_four_that_change_alike_are_not_taken_for_the_other_two():
    table = noise(4) + 20 * noise(1) + 10 * (DAYS[:, None] >= [999, 999, 100, 250])
    found = own_changes(table, np.ones((400, 4)), 3, drifts=False)
    assert [[change.last for change in fit.changes] for fit in found] == [[], [], [100], [250]]


def test_a_vane_that_is_turned_right_round():
    wind = np.random.default_rng(2).uniform(0, 360, 400)
    fault = np.array([0, 0, 30]) + np.array([180, 0, 0]) * (DAYS[:, None] >= 150)
    found = between_vanes(((wind[:, None] + fault + noise(3)) % 360).T, DAYS)
    assert np.abs(signed(found - found[:, [1]] - fault)).max() < 1


@pytest.mark.parametrize(
    ("reads", "makes", "cause"),
    [(1.04, 1, "anemometer"), (1, 0.9, "performance"), (1.04, 0.9, "both")],
)
def test_the_cause_of_a_moved_curve(reads, makes, cause):
    wind = np.exp(0.2 * noise(1) + 0.004 * noise(3)[::-1]).T
    late = np.array([[0], [1], [0]]) * (DAYS >= 200)
    power = (wind * np.exp(0.003 * noise(3).T)) ** 3 * makes**late
    [found] = findings(power, wind * reads**late, DAYS, np.zeros(400, int))
    assert (found.turbine, found.last, found.cause) == (1, 200, cause)
    sizes = found.anemometer_change, found.power_change
    assert sizes == pytest.approx((reads - 1, makes - 1), abs=0.01)
    [blind] = findings(power, wind * reads**late, DAYS, np.full(400, -1))
    assert blind.cause == ("anemometer" if makes == 1 else "unclear")


@pytest.fixture(scope="module")
def spoilt(data, tmp_path_factory):
    """All vanes read 40 degrees more, and three turbines have a fault of their own."""
    rows = pd.read_csv(next(data.glob("la_haute_borne/*-data-*")))
    time, name = pd.to_datetime(rows["Date_time"], utc=True), rows["Wind_turbine_name"]
    drift = ((time - pd.Timestamp("2014-07-01", tz="UTC")).dt.days / 365).clip(0, 1)
    rows["Wa_avg"] += 40 - 25 * ((name == "R80736") & (time >= "2015-03-01"))
    rows["Wa_avg"] %= 360
    rows["Ws_avg"] *= 1 - 0.07 * drift * (name == "R80721")
    rows["P_avg"] *= 1 - 0.1 * ((name == "R80790") & (time >= "2015-02-01"))
    farm = Farm(tmp_path_factory.mktemp("spoilt"))
    text = (ROOT / "examples/la_haute_borne/windledger.toml").read_text("utf-8")
    [path] = (line for line in text.splitlines() if line.startswith("path"))
    farm.write("windledger.toml", text.replace(path, 'path = "scada.csv"'))
    farm.load({"scada.csv": rows.to_csv(index=False)})
    yield farm
    farm.close()


def offsets_on(project, day):
    table = project.wakes().vanes
    return table[(table["start"] <= day) & (table["end"] > day)]["offset_deg"].to_numpy()


def test_the_real_vanes_are_off_and_the_wakes_lie_in_line_once_that_is_corrected(haute_borne):
    assert offsets_on(haute_borne, "2014-08-01").mean() == pytest.approx(-20, abs=4)
    near = haute_borne.wakes().pairs.query("rotors_apart < 8")
    assert (near["deepest_offset_deg"].abs() <= 5).all()
    assert (near["deficit"] > near["modelled_deficit"] / 2).all()
    assert haute_borne.performance().changes.empty


def test_offsets_that_were_put_in_are_found_and_leave_the_damage_as_it_was(spoilt, haute_borne):
    for day, added in (("2014-08-01", [40, 40, 40, 40]), ("2015-04-01", [40, 40, 15, 40])):
        found = offsets_on(spoilt.project, day) - offsets_on(haute_borne, day)
        assert found == pytest.approx(added, abs=3)
    worst = [
        project.loads()
        .sectors.query("part == 'blades' and turbine == 'R80711'")["share"]
        .to_numpy()
        for project in (spoilt.project, haute_borne)
    ]
    assert np.abs(worst[0] - worst[1]).sum() < 0.3
    assert "corrected direction" in spoilt.run("wakes", "--all").stderr


def test_a_drifting_anemometer_is_told_from_a_real_loss(spoilt):
    drifting, losing = spoilt.json("performance")["changes"]
    said = [[row[key] for key in ("turbine", "kind", "cause")] for row in (drifting, losing)]
    assert said == [["R80721", "drift", "anemometer"], ["R80790", "step", "performance"]]
    assert drifting["anemometer_change"] == pytest.approx(-0.07, abs=0.015)
    assert losing["power_change"] == pytest.approx(-0.1, abs=0.03)
    assert abs(pd.Timestamp(losing["start"]) - pd.Timestamp("2015-02-01", tz="UTC")).days <= 7
    view = Selection("EUR", farm=spoilt.project.farm, turbine="R80721")
    assert "its anemometer changed" in power_curve(view).answer


def test_the_correction_can_be_switched_off(spoilt):
    path = spoilt.folder / "windledger.toml"
    text = path.read_text("utf-8")
    spoilt.write(path.name, f"{text}\n[met]\ncorrect_vanes = false\n")
    try:
        found = spoilt.json("wakes")
    finally:
        spoilt.write(path.name, text)
    assert not any(row["corrected"] for row in found["vanes"])
    assert found["pairs"][0]["deficit"] < 0.05


def test_without_wakes_in_the_data_nothing_is_corrected(farm):
    farm.write("turbines.csv", "id,rated_kw,rotor_m,x_m,y_m\nT01,2000,80,0,0\nT02,2000,80,400,0\n")
    rng, files = np.random.default_rng(3), {}
    wind, direction = rng.uniform(6, 9, 6000), rng.uniform(0, 360, 6000)
    for name in ("T01", "T02"):
        power = 2 * (wind * rng.normal(1, 0.03, 6000)) ** 3
        signals = {"wind_speed_ms": wind, "wind_direction_deg": direction}
        files[f"in/scada/{name}"] = scada_text(power, turbine=name, step="1h", **signals)
    project = farm.settings(SCADA).load(files)
    assert project.wakes().vanes.empty
    assert "taken as they read" in " ".join(project.loads().notes)
    assert "from 3 turbines" in " ".join(project.performance().notes)


@pytest.mark.parametrize(("who", "day"), [([0, 1, 1, 0], 200), ([0, 1, 0, 0], 370)])
def test_no_cause_is_named_for_half_of_the_farm_or_for_the_last_weeks(who, day):
    wind = np.exp(0.2 * noise(1) + 0.004 * noise(4)[::-1]).T
    power = (wind * np.exp(0.003 * noise(4).T)) ** 3
    late = np.array(who)[:, None] * (day <= DAYS)
    found = findings(power, wind * 1.06**late, DAYS, np.zeros(400, int))
    assert [one.cause for one in found] == ["unclear"] * sum(who)


def test_changes_are_searched_for_again_only_when_a_new_week_begins(farm, monkeypatch):
    searched = []

    def noted(power, *rest):
        searched.append(power.shape[1] / 24)

    def add(first, days):
        wind = 8 + np.sin(np.arange(144 * days))
        text = scada_text(100 * wind, first, wind_speed_ms=wind)
        farm.load({f"in/scada/{first}.csv": text}).performance()

    monkeypatch.setattr(anemometers, "findings", noted)
    farm.settings(SCADA)
    add("2024-01-01", 9)  # from a Monday
    add("2024-01-10", 5)
    assert searched == [7]
    add("2024-01-15", 1)
    assert searched == [7, 14]
