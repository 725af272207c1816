"""The log and SCADA check each other, on three synthetic days of two like turbines."""

import numpy as np
import pandas as pd
import pytest

from tests.support import ALARMS, MAST, SCADA
from windledger.errors import DataLacking

pytestmark = pytest.mark.slow

LOG = ALARMS.replace("2024-01-01", "2020-01-04")
TIMES = pd.date_range("2020-01-01", periods=432, freq="10min")
# Each hour has the same six winds, and power is 100 kW for each m/s: 0.9 MWh an hour.
WIND = np.tile([8.0, 10.0, 9.0, 7.0, 11.0, 9.0], 72)
DAY_2 = slice(144, 288)
STOP = "T01,2020-01-02 00:00,2020-01-03 00:00,forced_outage,7\n"


def load(farm, events="", power=None, wind=None, during=DAY_2, more="", step=None, alone=False):
    own, other = (
        pd.DataFrame({"wind_speed_ms": WIND, "power_kw": 100 * WIND}, TIMES) for _ in "ab"
    )
    for name, value in (("power_kw", power), ("wind_speed_ms", wind)):
        if value is not None:
            own.loc[TIMES[during], name] = value
    if step:
        own = own.resample(step).mean() + np.arange(72)[:, None] % 7 / 100
    rows = pd.concat([own.assign(turbine="T01"), *[other.assign(turbine="T02")] * (not alone)])
    files = {"in/scada/a": rows.to_csv(index_label="time")}
    if events is not None:
        files["in/status/a"] = (
            "turbine,start,end,category,code\nT02,2020-01-01 00:00,2020-01-01 00:00,forced_outage,1\n"
            + events
        )
    return farm.settings(SCADA + LOG * (events is not None) + more).load(files)


def figures(project, *period):
    found = project.availability(*period)
    cases = found.contradictions[["turbine", "kind", "hours", "energy_mwh"]].round(3)
    return found.turbines.iloc[0], cases.values.tolist()


@pytest.mark.parametrize(
    "wind",
    [None, 0.0, 6.3, 1.0 + WIND[DAY_2] / 100, np.nan],
    ids=["sound", "zero", "frozen", "noise", "empty"],
)
@pytest.mark.parametrize("events", ["", STOP, None], ids=["unlogged", "logged", "no log"])
def test_a_standstill_costs_the_same_whatever_the_log_and_the_anemometer_say(farm, events, wind):
    row, cases = figures(load(farm, events, power=0, wind=wind))
    assert row[["technical", "technical_production", "lost_mwh"]].tolist() == pytest.approx(
        [2 / 3, 2 / 3, 21.6]
    )
    assert cases == ([["T01", "unlogged_standstill", 24, 21.6]] if events == "" else [])


def test_a_turbine_that_produces_is_not_stopped(farm):
    project = load(farm, STOP)
    row, cases = figures(project)
    assert (row["technical"], cases) == (1, [["T01", "stop_while_producing", 24, 21.6]])
    assert figures(project, "2020-01-02 18:00")[1] == [["T01", "stop_while_producing", 6, 5.4]]
    assert set(farm.json("availability")["contradictions"][0]) == {
        "turbine",
        "start",
        "end",
        "kind",
        "hours",
        "energy_mwh",
    }


@pytest.mark.parametrize(("events", "power", "technical"), [(STOP, None, 2 / 3), ("", 0, 1)])
def test_the_log_can_be_trusted_and_the_contradiction_still_shows(farm, events, power, technical):
    row, cases = figures(load(farm, events, power, more='[availability]\ntrust = "log"'))
    assert (row["technical"], cases[0][2:]) == (pytest.approx(technical), [24, 21.6])


def test_an_alarm_that_is_reset_late_counts_until_the_turbine_runs(farm):
    row, cases = figures(load(farm, STOP, power=0, during=slice(144, 156)))
    assert (row["hours"]["forced_outage"], cases[0][2]) == (2, 22)


def test_a_forgotten_alarm_takes_neither_a_calm_nor_another_stop(farm):
    service = "T01,2020-01-02 06:00,2020-01-02 09:00,scheduled_maintenance,9\n"
    during = np.r_[180:198, 240:252]
    wind = np.where(during < 200, WIND[during], WIND[during] / 4 + 0.5)
    row, _ = figures(load(farm, STOP + service, 0, wind, during))
    assert (row["hours"]["forced_outage"], row["hours"]["scheduled_maintenance"]) == (0, 3)


def test_scada_that_repeats_its_last_values_refutes_no_stop(farm):
    short = "T01,2020-01-02 00:00,2020-01-02 03:00,forced_outage,7\n"
    row, cases = figures(load(farm, short, 1100, 11.0, slice(144, 162)))
    assert (cases, row["lost_mwh"]) == ([], pytest.approx(2.7))
    assert any("3.0 h of stops" in note for note in farm.project.availability().notes)


def test_an_hours_mean_refutes_no_stop_within_it(farm):
    row, cases = figures(
        load(farm, "T01,2020-01-02 00:10,2020-01-02 00:50,forced_outage,7\n", step="h")
    )
    assert (cases, row["hours"]["forced_outage"]) == ([], pytest.approx(2 / 3))


def test_without_a_neighbour_the_mast_stands_in_and_is_named(farm):
    farm.write("in/met/a", pd.DataFrame({"time": TIMES, "Spd80m (m/s)": WIND}).to_csv(index=False))
    found = load(
        farm, STOP, 0, 0.0, more=MAST + 'timezone = "UTC"\nstamp = "start"', alone=True
    ).availability()
    assert found.lost_mwh_by_method == pytest.approx(
        {"own_curve": 0, "neighbours": 0, "mast": 21.6}
    )
    assert any("mast/Spd80m" in note for note in found.notes)


def test_with_nothing_to_check_a_dead_anemometer_the_loss_is_unknown(farm):
    assert np.isnan(figures(load(farm, STOP, 0, 0.0, slice(144, 288), alone=True))[0]["lost_mwh"])


def test_a_standstill_outside_the_log_is_listed_and_is_no_failure(farm):
    project = load(farm, power=0)
    assert project.stops(turbine="T01")["inferred"].tolist() == [True]
    assert project.reports(turbine="T01")["not_counted"].tolist() == ["not in the log"]


@pytest.mark.parametrize(
    ("later", "kind", "hours", "down"),
    [
        (
            "T01,2020-01-03 00:00,2020-01-03 00:05,forced_outage,7\n",
            "stop_refuted_by_the_log",
            58 * 24,
            24 + 5 / 60,
        ),
        ("T01,2020-01-03 00:00,,full_performance,0\n", "stop_refuted_by_the_log", 58 * 24, 24),
        ("", "stop_of_implausible_length", 59 * 24, 59 * 24),
    ],
)
def test_without_scada_a_doubtful_stop_is_named(farm, later, kind, hours, down):
    text = "turbine,start,end,category,code\n" + STOP.replace("01-03", "03-01") + later
    row, cases = figures(farm.settings(ALARMS).load({"in/status/a": text}))
    assert (cases[0][1:3], row["hours"]["forced_outage"]) == ([kind, hours], pytest.approx(down))


def test_the_last_state_of_a_minute_stands(farm):
    states = [
        ("01 00:00", 0),
        ("02 10:00", 0),
        ("02 10:00", 62),
        ("02 10:00", 0),
        ("03 08:00", 62),
        ("03 10:00", 0),
    ]
    rows = (
        f"T01,2020-01-{at},{code},{'forced_outage' if code else 'full_performance'}\n"
        for at, code in states
    )
    project = farm.settings(LOG).load(
        {"in/status/a": "turbine,start,code,category\n" + "".join(rows)}
    )
    assert figures(project)[0]["technical"] == pytest.approx(70 / 72)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Duration (h)", "1.5"),
        ("Dauer [min]", "90"),
        ("duration_s", "5400"),
        *(("Duration", c) for c in ("1:30", "01:30:00", "1h 30m", "PT1H30M", "0 days 01:30:00")),
    ],
)
def test_a_stop_may_have_a_duration_for_its_end(farm, heading, cell):
    rows = "".join(f"T01,2020-01-0{day} 00:00,{cell},forced_outage\n" for day in (1, 2))
    project = farm.settings(LOG).load({"in/status/a": f"turbine,start,{heading},category\n{rows}"})
    assert figures(project)[0]["hours"]["forced_outage"] == 3


def test_a_bare_duration_needs_its_unit(farm):
    text = "turbine,start,duration,category\nT01,2020-01-01 00:00,90,forced_outage\n"
    assert "duration_unit" in farm.settings(LOG).take("in/status/a", text).error
    assert (
        figures(farm.settings(LOG + 'duration_unit = "min"').load({}))[0]["hours"]["forced_outage"]
        == 1.5
    )


@pytest.mark.parametrize("columns", ["", 'columns = { start = "start", category = "category" }'])
def test_a_list_of_stops_is_no_log_of_states(farm, columns):
    text = "turbine,start,category\nT01,2020-01-01 05:00,forced_outage\nT01,2020-01-02 05:00,forced_outage\n"
    with pytest.raises(DataLacking, match="`end` or `duration`"):
        farm.settings(LOG + columns).load({"in/status/a": text}).availability()


def test_the_mast_witnesses_a_standstill_that_the_log_lacks(farm):
    farm.write("in/met/a", pd.DataFrame({"time": TIMES, "Spd80m (m/s)": WIND}).to_csv(index=False))
    project = load(farm, "", 0, 0.0, more=MAST + 'timezone = "UTC"\nstamp = "start"', alone=True)
    assert figures(project)[1] == [["T01", "unlogged_standstill", 24, 21.6]]


def test_a_log_without_ends_is_never_read_as_states_in_silence(farm):
    rows = [
        f"T01,2020-01-0{n + 1},{name}\n"
        for n, name in enumerate(["forced_outage"] * 2 + ["full_performance"])
    ]
    found = (
        farm.settings(ALARMS)
        .load({"in/status/a": "turbine,start,category\n" + "".join(rows)})
        .availability()
    )
    assert any('events = "states"' in note for note in found.notes)
