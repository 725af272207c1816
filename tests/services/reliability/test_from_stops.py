"""Failures from a status log."""

import pandas as pd
import pytest

from tests.support import ALARMS, LOGBOOK, SCADA, scada_text
from windledger.errors import DataLacking

FOUR = "id,rated_kw\n" + "".join(f"T0{n},2000\n" for n in range(1, 5))


def event(
    turbine,
    start,
    minutes,
    message="Gearbox oil pressure low",
    category="forced_outage",
    severity="Stop",
    code="",
):
    end = pd.Timestamp(start) + pd.Timedelta(minutes=minutes)
    return f"{turbine},{pd.Timestamp(start)},{end},{code},{message},{category},{severity}\n"


def logged(farm, *events, settings=""):
    farm.write("turbines.csv", FOUR)
    farm.settings(ALARMS + settings)
    return farm.load(
        {"in/status/a.csv": "turbine,start,end,code,message,category,severity\n" + "".join(events)}
    )


def reasons(project):
    return project.reports()["not_counted"].tolist()


def test_a_shower_and_its_quick_repeats_are_one_failure(farm):
    project = logged(
        farm,
        event("T01", "2021-03-01 10:00", 20),
        event("T01", "2021-03-01 10:01", 5, "Safety chain open"),
        event("T01", "2021-03-01 10:29", 30, "Pitch error"),
        event("T01", "2021-03-01 11:10", 10, "Pitch error"),
    )
    found = project.reports()
    assert found["component"].tolist() == ["gearbox", "pitch_hydraulics"]
    assert found["component_from"].tolist() == ["text", "text"]
    assert (found["downtime_hours"] * 60).round().tolist() == [50, 10]
    total = project.failures().total
    assert total.failures == 2
    assert total.exposure_years == pytest.approx((4 * 1461 - 1 / 24) / 365.25)


@pytest.mark.parametrize(
    ("message", "reason"),
    [
        ("Manual stop - remote", "manual stop"),
        ("Handstopp", "manual stop"),
        ("Maximum grid frequency", "grid event"),
        ("Netzausfall", "grid event"),
        ("High wind speed", "weather"),
        ("Icing (anemometer)", "weather"),
        ("Annual service", "service"),
        ("Grid side inverter overcurrent", ""),
        ("Ice sensor defect", ""),
        ("Service generator brushes", ""),
        ("Battery test failed", ""),
    ],
)
def test_what_the_message_rules_out(farm, message, reason):
    assert reasons(logged(farm, event("T01", "2021-03-01", 30, message))) == [reason]


def test_other_categories_and_warnings_are_no_failures(farm):
    project = logged(
        farm,
        event("T01", "2021-03-01", 30),
        event("T01", "2021-04-01", 600, severity="Warning"),
        event("T02", "2021-05-01", 600, category="scheduled_maintenance"),
        event("T03", "2021-06-01", 600, category="out_of_electrical_specification"),
        event("T03", "2021-06-01 01:00", 10, "Converter not ready"),
    )
    assert reasons(project) == ["", "grid event"]
    assert project.availability(turbine="T01").turbines["hours"][0]["forced_outage"] == 0.5


def test_turbines_that_stop_together_have_not_failed_unless_one_stays_down(farm):
    project = logged(
        farm,
        *(event(f"T0{n}", f"2021-03-01 10:0{n}", 60) for n in (1, 2, 3)),
        event("T04", "2021-03-01 10:04", 5 * 1440),
        *(event(f"T0{n}", "2021-05-01", 60) for n in (1, 2)),
    )
    assert reasons(project) == ["farm-wide event"] * 3 + [""] * 3
    farm.settings(ALARMS + "[reliability.stops]\nfarm_wide_turbines = 2")
    assert project.failures().total.failures == 1


def test_the_class_goes_by_the_length_and_by_a_visit(farm):
    visit = {"message": "Stop by key", "category": "scheduled_maintenance"}
    project = logged(
        farm,
        event("T01", "2021-01-01", 10),
        event("T01", "2021-02-01", 10),
        event("T01", "2021-02-01 00:40", 30, **visit),
        event("T01", "2021-03-01", 180),
        event("T01", "2021-04-01", 10),
        event("T01", "2021-04-01 00:10", 2 * 1440, **visit),
        event("T01", "2021-05-01", 20 * 1440),
    )
    assert project.reports()["repair_class"].tolist() == [
        "remote_reset",
        "minor",
        "minor",
        "major",
        "replacement",
    ]


def test_a_code_table_names_the_component_before_the_message_does(farm):
    rule = '[[sources.codes]]\ncode = 17\ncategory = "forced_outage"\ncomponent = "Converter"\n'
    found = logged(farm, event("T01", "2021-01-01", 90, code=17), settings=rule).reports()
    assert found[["component", "component_from"]].to_numpy().tolist() == [["Converter", "code"]]


def test_corrections_overrule_the_rules_either_way(farm):
    project = logged(
        farm,
        event("T01", "2021-01-01", 90),
        event("T02", "2021-02-01", 90, "Manual stop"),
        event("T03", "2021-03-01", 90, "Manual stop"),
        event("T04", "2021-04-01", 90),
    )
    ids = project.reports()["id"].tolist()
    project.correct_report(ids[0], why="A test", exclude=True)
    project.correct_report(
        ids[1], why="It smoked", maintenance_type="corrective", component="generator"
    )
    project.correct_stop("T03@2021-03-01T00:30", why="It leaked", category="forced_outage")
    last = project.correct_stop("T04@2021-04-01T00:30", why="Lightning", category="force_majeure")
    found = project.failures()
    assert found.cusum["turbine"].tolist() == ["T02", "T03"]
    assert project.reports()["component_from"][1] == "correction"
    assert not any("no longer finds" in note for note in found.notes)
    project.revoke(last, why="No lightning")
    assert project.failures().total.failures == 3


def test_with_reports_too_the_long_stops_without_one_are_told(farm):
    farm.write(
        "in/reports/a.csv",
        "turbine,time,component,cost\nT01,2021-01-02,Blade,700\nT03,2022-01-01,Door,50\n",
    )
    stops = [
        event("T01", "2021-01-01", 3000),
        event("T02", "2021-02-01", 3000),
        event("T02", "2021-03-01", 3000, "Manual stop"),
    ]
    project = logged(farm, *stops, settings=LOGBOOK)
    found = project.failures()
    assert (found.failures_from, found.cusum["component"].tolist()) == (
        "reports",
        ["Blade", "Door"],
    )
    assert any(
        "1 fault stop of more than 24 h have no report, of 2" in note for note in found.notes
    )
    farm.settings(ALARMS + LOGBOOK + '[reliability]\nfailures_from = "stops"')
    found = project.failures()
    assert found.cusum[["component", "repair_class"]].to_numpy().tolist() == [
        ["Blade", "major"],
        ["gearbox", "major"],
    ]
    assert found.not_counted == {"manual stop": 1, "no forced stop of its own": 1}


def monthly(minutes, turbine):
    return [
        event(turbine, at, minutes) for at in pd.date_range("2020-01-10", periods=48, freq="30D")
    ]


def test_repairs_are_priced_and_resets_are_free_and_raise_no_alarm(farm):
    resets = [e.replace(" 00:00:00", " 00:15:00", 1) for e in monthly(20, "T02")]
    project = logged(
        farm,
        *monthly(120, "T01"),
        *resets,
        settings="[components.gearbox]\ncost = 1000\nassumed_rate = 3",
    )
    assert project.failures().alarms.empty
    found = project.forecast([1])
    assert found.complete
    assert found.horizons[0].failures.mean == pytest.approx(24, rel=0.15)
    assert found.horizons[0].cost.mean == pytest.approx(12 * 1000, rel=0.15)
    assert "96 failures found among the stops" in found.rests_on
    farm.settings(ALARMS + "[components.gearbox]\nassumed_rate = 0.5")
    assert project.failures().alarms["active"].tolist() == [True]
    with pytest.raises(DataLacking, match=r'No repair has a cost.*reference = "onshore"'):
        project.forecast()


@pytest.mark.slow
def test_the_simulation_resets_turbines_without_a_crew(farm):
    resources = """
    [technicians]
    count = 2
    salary = 0
    [vessels.Van]
    day_rate = 0
    [repair_classes.minor]
    repair_hours = 2
    crew = 2
    vessel = "Van"
    parts_cost = 1000
    [forecast]
    replications = 200
    """
    project = logged(
        farm, *monthly(120, "T01"), *monthly(20, "T02"), settings=resources.replace("    ", "")
    )
    found = project.forecast([1])
    assert (found.method, found.complete) == ("simulation", True)
    assert found.horizons[0].cost.mean == pytest.approx(12 * 1000, rel=0.15)


def test_stated_rates_go_before_stops_that_nobody_asked_for(farm):
    plan = (
        '[components.Gearbox]\ncost = 1000\nassumed_rate = 0.5\n[reliability]\nprior = "planning"\n'
    )
    project = logged(farm, *monthly(120, "T01"), settings=plan)
    assert project.forecast([1]).horizons[0].cost.mean == pytest.approx(4 * 0.5 * 1000, rel=0.1)
    farm.settings(ALARMS + plan + 'failures_from = "stops"')
    # The record has 3 failures a turbine-year.
    assert 2 * 4 * 0.5 * 1000 < project.forecast([1]).horizons[0].cost.mean < 4 * 3 * 1000


def test_a_log_without_categories_gives_no_rate_of_nothing(farm):
    with pytest.raises(DataLacking, match="have no category"):
        logged(farm, event("T01", "2021-01-01", 90, category="")).failures()


def test_scada_alone_gives_an_upper_limit(farm):
    powers = [500] * 50 + [0] * 12 + [500] * 50 + [0] * 2 + [500] * 30
    winds = [8 + n % 7 / 10 for n in range(len(powers))]
    found = (
        farm.settings(SCADA)
        .load({"in/scada/a.csv": scada_text(powers, wind_speed_ms=winds)})
        .failures()
    )
    assert (found.total.failures, found.not_counted) == (1, {"too short to tell from SCADA": 1})
    assert "upper limit" in found.notes[0]


def test_downtime_goes_to_the_component_that_the_message_names(farm):
    project = logged(
        farm,
        event("T01", "2021-03-01 10:00", 60),
        event("T02", "2021-04-01 10:00", 180, "Pitch error"),
        event("T03", "2021-05-01 10:00", 30, "Error 12"),
        event("T04", "2021-06-01 10:00", 120, "Gearbox oil change", "scheduled_maintenance"),
    )
    hours = project.availability().components.set_index("component")["hours"].to_dict()
    assert hours == {"gearbox": 1, "pitch_hydraulics": 3, "(not stated)": 0.5}
    longest = farm.json("stops", "--longest", "2")["stops"]
    assert [(stop["hours"], stop["component"]) for stop in longest] == [
        (3, "pitch_hydraulics"),
        (2, None),
    ]


def test_a_status_log_without_a_replacement_only_updates_their_prior(farm):
    reference = '[forecast]\nreference = "onshore"\nreference_exchange_rate = 1\n'
    project = logged(farm, event("T01", "2021-03-01 10:00", 60), settings=reference)
    found = project.forecast([1], store=False)
    [unseen] = (risk for risk in found.risks if risk.component == "(not yet seen)")
    # It lies between the Danish rates of young and of old turbines.
    assert 0.035 < unseen.rate < 0.19
    assert "status log (up to 2024-01-01)" in found.rests_on


def test_kelmarsh_beside_an_independent_study(kelmarsh, data):
    study = pd.read_csv(data / "yearly/uk_farm_failures.csv").query(
        "farm == 'Kelmarsh' and 2017 <= year <= 2020"
    )
    found = kelmarsh.failures("2017-01-01", "2021-01-01").total
    assert found.failures == pytest.approx(study["failures"].sum(), rel=0.1)
    assert found.exposure_years == pytest.approx(study["turbine_years"].sum(), rel=0.02)
    hours = kelmarsh.availability("2018-01-01", "2019-01-01", "Kelmarsh 1").turbines["hours"][0]
    assert hours["forced_outage"] == pytest.approx(3.8, abs=0.05)
