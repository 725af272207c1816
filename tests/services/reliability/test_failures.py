import pytest

from tests.support import ALARMS, LOGBOOK
from windledger.errors import DataLacking, SettingsError

REPORTS = "in/reports/a.csv"
TWO = {REPORTS: "time,turbine,component\n2020-02-01,T01,Gearbox\n2021-02-01,T01,Gearbox\n"}
JOBS = """time,turbine,work_order,component,maintenance_type,repair_class,started,hours,crew,cost
2020-02-01 08:00,T01,7,Getriebe,Störung,minor,2020-02-02 08:00,3,2,1000
2020-02-01 08:00,T01,7,Getriebe,Störung,major,2020-02-03 08:00,9,3,4000
2020-02-03 09:00,T01,8,MDK20,Störung,minor,,1,2,500
2020-05-01 08:00,T01,9,,Service,,,20,3,8000
2020-06-01 08:00,T02,10,Controls,Störung,Remote reset,,,,
"""
TERMS = """
[reliability]
breakdown = "default"
[components.gearbox]
aliases = ["Getriebe"]
major.repair_hours = 21
[terms.maintenance_type]
"Störung" = "corrective"
"""
STOP = "turbine,start,end,category\nT01,2020-02-01 06:00,2020-02-03 18:00,forced_outage\n"


def test_edp(edp):
    found = edp.failures()
    assert found.components[["component", "failures", "rate", "lower", "upper"]].round(
        4
    ).values.tolist() == [
        ["HYDRAULIC_GROUP", 8, 0.7995, 0.3978, 1.4425],
        ["GENERATOR", 7, 0.6995, 0.3283, 1.3139],
        ["GENERATOR_BEARING", 6, 0.5996, 0.2611, 1.1834],
        ["GEARBOX", 4, 0.3997, 0.1365, 0.9147],
        ["TRANSFORMER", 3, 0.2998, 0.0817, 0.7748],
    ]
    assert list(vars(found.total).values()) == pytest.approx(
        [28, 10.0068, 2.7981, 1.9887, 3.8363], abs=5e-5
    )
    assert found.years["failures"].tolist() == [16, 12]


def test_exposure_counts_sound_turbines_from_their_commissioning(farm):
    farm.write("turbines.csv", "id,commissioned\nT01,2015-01-01\nT02,2023-01-01\n")
    found = farm.settings(LOGBOOK).load(TWO).failures()
    assert (found.exposure_basis, found.total.exposure_years) == (
        "calendar",
        pytest.approx(4 + 365 / 365.25),
    )
    assert found.cusum["exposure_years"].tolist() == pytest.approx([31 / 365.25, 397 / 365.25])
    assert farm.project.failures("2021-01-01", "2022-01-01").total.failures == 1


def test_without_covers_there_is_no_rate(farm):
    project = farm.settings(LOGBOOK.partition("covers")[0]).load(TWO)
    with pytest.raises(DataLacking, match="covers = "):
        project.failures()


def test_visits_and_reports_of_one_stop_are_one_failure_with_its_downtime(any_farm):
    project = any_farm.settings(LOGBOOK + ALARMS + TERMS).load({REPORTS: JOBS, "in/status/a": STOP})
    found = project.failures()
    assert (found.total.failures, found.exposure_basis) == (1, "operating")
    assert found.total.exposure_years == pytest.approx(8 - 60 / 8766)
    assert found.not_counted == {
        "same failure as an earlier report": 1,
        "service": 1,
        "remote reset": 1,
    }
    major = project.logistics().components.query("repair_class == 'major'").set_index("figure")
    figures = ["response_hours", "waiting_hours", "repair_hours", "downtime_hours", "crew", "cost"]
    assert major.loc[figures, "mean"].tolist() == [2, 24, 13, 60, 3, 5500]
    # One report of 13 h, and an assumption of 21 h that weighs as three.
    assert major.loc["repair_hours", ["reports", "used"]].tolist() == [1, 19]


@pytest.mark.parametrize(
    ("prior", "gearbox", "yaw"),
    [
        ("none", 2.5 / 8, 0.5 / 8),
        ("planning", (2 + 1) / 18, 4 / 18),
        ("generic", (2 + 6.33) / 18, 1.89 / 18),
    ],
)
def test_priors(farm, prior, gearbox, yaw):
    plan = (
        f'[reliability]\nprior = "{prior}"\n[components]\nGearbox.assumed_rate = '
        "0.1\nYaw.assumed_rate = 0.4"
    )
    found = farm.settings(LOGBOOK + plan).load(TWO).failures().components
    assert found["rate"].tolist() == [0.25, 0]
    assert found["updated"].tolist() == pytest.approx([gearbox, yaw])


def test_corrections_say_who_and_why_and_survive_a_new_import(any_farm):
    project = any_farm.settings(LOGBOOK + "[components.Yaw]").load(TWO)
    one, two = project.reports()["id"]
    project.correct_report(one, exclude=True, why="A test entry", by="Ops")
    project.correct_report(two, component="yaw", why="Wrong box")
    project.add_report("T02", "2022-01-01", component="Yaw", why="On paper")
    any_farm.settings(LOGBOOK.replace("UTC", "UTC+01:00") + "[components.Yaw]").load({})
    assert project.failures().components[["component", "failures"]].values.tolist() == [["Yaw", 2]]
    assert project.corrections().loc[0, ["author", "reason"]].tolist() == ["Ops", "A test entry"]
    with pytest.raises(SettingsError, match='Did you mean "Yaw"'):
        project.add_report("T02", "2022-01-01", component="Yawn", why="Typo")


def test_a_chosen_period_is_stored_and_wins(farm):
    project = farm.settings(LOGBOOK + "[components.Gearbox]\ncost = 1000").load(TWO)
    project.choose_period("2022-01-01", why="After the retrofit")
    assert (project.failures().steady.origin, project.failures().total.failures) == ("chosen", 2)
    chosen = project.forecast()
    assert (chosen.risks[0].failures_on_record, chosen.basis.rates_origin) == (0, "chosen")
    project.forget_period()
    whole = project.forecast()
    assert (whole.risks[0].failures_on_record, whole.variants) == (2, [])
    assert [variant.cost for variant in chosen.variants] == [h.cost for h in whole.horizons]
    assert "On the whole record, the mean for 1 year would be" in chosen.notes[0]


def test_the_real_work_orders_find_their_components_by_code(farm, data):
    farm.write("turbines.csv", "id\nWT-000\n")
    columns = (
        'columns = { time = "Event Date", turbine = "Turbine No", work_order = "WONUM", '
        'component = "Component Code" }'
    )
    farm.settings(LOGBOOK + columns + '\n[reliability]\nbreakdown = "default"')
    result = farm.take(REPORTS, (data / "work_orders/input_dataset.csv").read_bytes())
    assert (result.rows_read, result.rows_stored) == (49, 49)
    assert (
        farm.project.reports().set_index("work_order").loc["124161", "component"] == "transformer"
    )
