"""Cases worked by hand."""

import math

import pandas as pd
import pytest

from tests.support import ALARMS, MAST, SCADA, scada_text
from windledger import connect, open_project
from windledger.errors import DataLacking

DAY = ALARMS.replace("2024-01-01", "2020-01-02")


def log(*events, day="2020-01-01 "):
    rows = [
        f"T01,{day}{a},{b and day + b},{category},{n}\n"
        for n, (a, b, category) in enumerate(events)
    ]
    return {"in/status/a.csv": "turbine,start,end,category,code\n" + "".join(rows)}


def first(project, *period):
    return project.availability(*period).turbines.iloc[0]


def hours(row):
    return {name: round(value, 6) for name, value in row["hours"].items() if value}


@pytest.mark.parametrize(("count", "is_told"), [(9, False), (12, True)])
def test_many_stops_without_an_end_are_told_of_with_their_hours(farm, count, is_told):
    events = [("20:00", "21:00", "forced_outage")]
    for hour in range(count):
        events += [
            (f"{hour:02}:00", "", "technical_standby"),
            (f"{hour:02}:30", "", "full_performance"),
        ]
    notes = " ".join(farm.settings(DAY).load(log(*events)).availability().notes)
    assert ("gives no end for" in notes) == is_told
    assert ("for 12 events" in notes and "6 h in the whole log" in notes) == is_told


def test_nested_and_overlapping_stops_are_partitioned_not_summed(any_farm):
    events = log(
        ("02:00", "08:00", "scheduled_maintenance"),
        ("03:00", "04:00", "forced_outage"),
        ("07:00", "10:00", "forced_outage"),
        ("09:00", "12:00", "out_of_environmental_specification"),
    )
    contract = (
        '[availability.views.contract]\nunavailable = ["forced_outage", "scheduled_maintenance"]'
    )
    row = first(any_farm.settings(DAY + contract).load(events))
    assert hours(row) == {
        "full_performance": 14,
        "out_of_environmental_specification": 2,
        "scheduled_maintenance": 4,
        "forced_outage": 4,
    }
    assert row[["technical", "operational", "contract"]].tolist() == pytest.approx(
        [16 / 20, 14 / 24, 16 / 24]
    )


def test_a_stop_across_a_months_end_and_a_clock_change(farm):
    farm.settings(ALARMS.replace("UTC", "Europe/Berlin"), farm='timezone = "Europe/Berlin"')
    stops = [
        ("03-29 01:00", "03-29 04:00", "forced_outage"),
        ("03-31 23:00", "04-01 03:00", "forced_outage"),
    ]
    months = (
        farm.load(log(*stops, day="2020-")).availability("2020-03-01", "2020-05-01", "T01").months
    )
    assert months["period_hours"].tolist() == [743, 720]
    assert months["technical"].tolist() == pytest.approx([1 - 3 / 743, 1 - 3 / 720])


def test_an_open_event_runs_to_the_logs_end_and_says_so(farm):
    project = farm.settings(DAY).load(log(("20:00", "", "forced_outage")))
    assert hours(first(project))["forced_outage"] == 4
    assert any("without an end" in note for note in project.availability().notes)


def test_an_open_event_ends_when_the_turbine_produces(farm):
    scada = {"in/scada/a": scada_text([0] * 12 + [500] * 6, "2020-01-01 20:00")}
    project = farm.settings(DAY + SCADA).load(log(("20:00", "", "forced_outage")) | scada)
    assert hours(first(project))["forced_outage"] == 2


@pytest.mark.parametrize(("word", "stopped"), [("System OK", 5), ("Anlage bereit", 1)])
def test_a_remark_ends_no_stop_in_a_log_that_says_when_it_runs(farm, word, stopped):
    text = f"""turbine,start,end,category,severity,message
T01,2020-01-01 02:00,,forced_outage,Stop,Pitch fault
T01,2020-01-01 03:00,2020-01-01 03:05,full_performance,Informational,Manual yaw
T01,2020-01-01 07:00,,full_performance,Informational,{word}
T01,2020-01-01 10:00,,technical_standby,Informational,Run-up
T01,2020-01-01 10:30,,full_performance,Informational,Mains connection
"""
    project = farm.settings(DAY).load({"in/status/a.csv": text})
    found = hours(first(project))
    assert (found["forced_outage"], found["technical_standby"]) == (stopped, 0.5)


def test_time_without_data_is_left_out_and_shown(farm):
    project = farm.settings(DAY).load(log(("00:00", "06:00", "forced_outage")))
    row = first(project, "2020-01-01", "2020-01-03")
    assert (row["technical"], row["coverage"], hours(row)["information_unavailable"]) == (
        0.75,
        0.5,
        24,
    )


def test_a_stream_of_states_with_text_rules_that_change_on_a_date(farm):
    rules = """
    events = "states"
    codes = [
        { pattern = "^run", category = "full_performance" },
        { pattern = "^stop", category = "forced_outage", component = "Yaw" },
        { pattern = "^stop", category = "requested_shutdown", from = 2020-01-01T12:00:00 },
    ]
    """
    rows = zip(("01", "03", "13", "14"), ("Stop 3 kW", "Run", "Stop 5 kW", "Run"), strict=True)
    text = "turbine,start,message\n" + "".join(f"T01,2020-01-01 {h}:00,{m}\n" for h, m in rows)
    project = farm.settings(DAY + rules).load({"in/status/a": text})
    assert hours(first(project)) == {
        "full_performance": 21,
        "forced_outage": 2,
        "requested_shutdown": 1,
    }
    assert project.availability().components[["component", "hours"]].values.tolist() == [["Yaw", 2]]


def test_an_unmapped_code_is_listed_and_never_taken_as_harmless(farm):
    project = farm.settings(DAY).load(log(("01:00", "04:00", "mystery")))
    assert hours(first(project)) == {"full_performance": 21, "information_unavailable": 3}
    assert project.availability().unmapped[["code", "hours"]].values.tolist() == [["0", 3]]


@pytest.mark.parametrize("method", ["own_curve", "neighbours", "mast"])
def test_lost_energy_and_where_its_potential_came_from(farm, method):
    # 900 kW at 8 m/s all day, but for a stop from 10:00 to 12:00: 1.8 MWh lost and 19.8 made.
    power = [900] * 60 + [0] * 12 + [900] * 72
    wind = [8 if p or method == "own_curve" else None for p in power]
    files = log(("10:00", "12:00", "forced_outage")) | {
        "in/scada/a": scada_text(power, wind_speed_ms=wind)
    }
    if method == "neighbours":
        files["in/scada/b"] = scada_text([900] * 144, turbine="T02")
    files["in/met/a"] = scada_text([8, 8.1] * 72).replace("power_kw", "speed")
    mast = MAST + 'timezone = "UTC"\nchannels = [{ column = "speed", quantity = "wind_speed" }]\n'
    found = (
        farm.settings(DAY + SCADA + mast + "[economics]\nprice_per_mwh = 50")
        .load(files)
        .availability(turbine="T01")
    )
    assert {name: lost for name, lost in found.lost_mwh_by_method.items() if lost} == pytest.approx(
        {method: 1.8}
    )
    assert found.farm["technical_production"] == pytest.approx(19.8 / 21.6)
    assert found.pareto["lost_revenue"].tolist() == pytest.approx([90])


def test_without_a_log_stops_are_inferred_and_labelled(farm):
    text = scada_text([900] * 6 + [0] * 6, wind_speed_ms=[8] * 9 + [2] * 3)
    project = farm.settings(SCADA).load({"in/scada/a": text})
    row = first(project)
    assert (row["basis"], row["technical"], row["operational"]) == ("inferred", 0.75, 0.5)
    assert project.stops()["inferred"].all()
    assert math.isnan(project.availability().turbines["technical"][1])
    farm.settings(SCADA + "[availability]\ncalms_available = true")
    assert first(project)["operational"] == 0.75


def test_a_corrected_stop_survives_a_new_import(any_farm):
    project = any_farm.settings(DAY).load(log(("01:00", "04:00", "forced_outage")))
    number = project.correct_stop(
        "T01@2020-01-01T02:00", category="force_majeure", why="Lightning", by="Ops"
    )
    any_farm.load(log(("01:00", "05:00", "forced_outage")))
    assert hours(first(project)) == {"full_performance": 20, "force_majeure": 4}
    project.revoke(number, why="It was not")
    assert hours(first(project))["forced_outage"] == 4


def greenbyte(farm, data, site, name):
    farm.write("turbines.csv", (data / f"greenbyte/{site}_WT_static.csv").read_bytes())
    path = (data / "greenbyte" / name).as_posix()
    return farm.settings(f'[[sources]]\nname = "log"\nkind = "status"\npath = "{path}"').load({})


def test_penmanshiel_01(farm, data):
    project = greenbyte(farm, data, "Penmanshiel", "Status_Penmanshiel_01*")
    row = first(project)
    assert row["hours"]["forced_outage"] * 3600 == pytest.approx(730)
    assert row["hours"]["scheduled_maintenance"] * 3600 == pytest.approx(1246)
    assert round(row["technical"], 6) == 0.999698
    assert (project.stops()["category"] == "forced_outage").sum() == 2


def test_kelmarshs_shower_is_one_stop(farm, data):
    project = greenbyte(farm, data, "Kelmarsh", "Status_Kelmarsh_1_2016*")
    with pytest.raises(DataLacking, match="before a turbine's commissioning"):
        project.stops()
    farm.write("turbines.csv", "id\nKelmarsh 1\n")
    stops = project.stops()
    [stop] = stops[stops["start"].dt.strftime("%F") == "2016-01-14"].itertuples()
    assert divmod(int(stop.hours * 60), 60) == (211, 8)


def test_siemens_alarms_with_their_dictionary(farm, data):
    farm.write("turbines.csv", (data / "siemens/turbine_metadata.csv").read_bytes())
    source = ALARMS.replace("in/status/*", (data / "siemens/tblAlarm*").as_posix()).replace(
        "2020-01-01", "2019-01-01"
    )
    table = (data / "siemens/Hill_of_Towie_alarms_description.csv").as_posix()
    unmapped = set(
        farm.settings(source + f'code_table = "{table}"').load({}).availability().unmapped["code"]
    )
    assert "127" in unmapped
    assert "20" not in unmapped


def test_awkward_texts_and_the_order_within_a_second_reach_the_stops(any_farm):
    texts = ['Öl "zu heiß" \\n 温度 🔥', "null", "],[", "a\\"]
    rows = [
        f'T0{turbine},2020-01-01 0{hour}:00,2020-01-01 0{hour}:30,forced_outage,"{text}"\n'
        for turbine in (1, 2)
        for hour, first in enumerate(texts[: 4 // turbine], 1)
        for text in (first.replace('"', '""') + " x", "follows a", "follows b", "follows c")
    ]
    head = "turbine,start,end,category,message\n"
    project = any_farm.settings(DAY).load({"in/status/a.csv": head + "".join(rows)})
    assert project.stops(turbine="T01")["message"].tolist() == [f"{text} x" for text in texts]
    assert project.stops(turbine="T02")["events"].tolist() == [4, 4]
    assert project.availability(turbine="T02").farm["technical"] == pytest.approx(23 / 24)


def test_texts_that_look_like_json_come_back_as_they_were_logged(farm):
    texts = ["null", 'Pitch "A", C:\\blade', "Öl], [zu warm"]
    log = pd.DataFrame({"turbine": "T01", "category": "forced_outage", "message": texts})
    log["start"] = ["2021-01-01", "2021-02-01", "2021-06-01"]
    log["end"] = ["2021-01-02", "2021-02-02", None]
    stops = farm.settings(ALARMS).load({"in/status/a.csv": log.to_csv(index=False)}).stops()
    assert (stops["message"].tolist(), stops["open"].tolist()) == (texts, [False, False, True])


def hourly_stops(first, days):
    """Six minutes of every hour."""
    start = pd.date_range(first, periods=24 * days, freq="1h")
    log = {"turbine": "T01", "start": start, "end": start + pd.Timedelta("6min")}
    return pd.DataFrame(log).assign(category="forced_outage").to_csv(index=False)


def test_the_years_since_an_old_export_of_an_open_log_are_not_perfect_running(farm):
    farm.settings(ALARMS.replace(", 2024-01-01", ""))
    found = farm.load({"in/status/a.csv": hourly_stops("2020-01-01", 10)}).availability(
        turbine="T01"
    )
    assert found.farm["technical"] == pytest.approx(0.9, abs=1e-4)
    assert f"{found.end:%F}" in ("2020-01-10", "2020-01-11")
    assert any("taken for an old export" in note for note in found.notes)


def test_events_after_the_end_of_covers_are_never_left_out_in_silence(farm):
    def warned(notes):
        return any("records up to 2020-01-02 23:00" in note for note in notes)

    farm.settings(DAY)
    assert not farm.take("in/status/a.csv", hourly_stops("2020-01-01", 1)).notes
    assert warned(farm.take("in/status/b.csv", hourly_stops("2020-01-02", 1)).notes)
    assert warned(farm.project.availability().notes)
    assert warned(farm.project.failures().notes)


def test_kelmarshs_long_stops_are_up_for_review(kelmarsh):
    review = kelmarsh.availability().review
    days = set(zip(review["turbine"], review["start"].dt.strftime("%F"), strict=True))
    assert {("Kelmarsh 6", "2021-02-05"), ("Kelmarsh 3", "2020-10-29")} <= days


def test_two_layouts_of_one_log_give_one_availability(kelmarsh, data, tmp_path):
    export = data / "kelmarsh/Status_Kelmarsh_1_2020-01-01_-_2021-01-01_228.csv.gz"
    connect(export, folder=tmp_path / "farm", timezone="UTC")
    with open_project(tmp_path / "farm") as exported:
        one, other = (
            project.availability("2020-01-01", "2021-01-01", "Kelmarsh 1").farm["operational"]
            for project in (exported, kelmarsh)
        )
    assert one == pytest.approx(other, abs=5e-5)
