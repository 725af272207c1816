"""Guarantees of availability, by hand arithmetic."""

import openpyxl
import pandas as pd
import pytest

from tests.support import ALARMS, LEDGER, METER, SCADA, scada_text
from windledger.errors import SettingsError
from windledger.services.project.plain_data import plain

CONTRACT = """
[contracts.service]
from = 2021-01-01
until = 2024-01-01
[contracts.service.guarantee]
availability = 0.97
price_per_mwh = 80
allowance_hours = { scheduled_maintenance = 60 }
"""
HEAD = "turbine,start,end,category,message\n"
LOG = """T01,2021-02-01 00:00,2021-03-03 00:00,forced_outage,=Gearbox
T01,2021-05-01 00:00,2021-05-03 02:00,scheduled_maintenance,Service
T01,2021-10-01 00:00,2021-10-03 02:00,scheduled_maintenance,Service
T02,2021-06-01 00:00,2021-06-02 16:00,scheduled_maintenance,Service
T02,2022-06-01 00:00,2022-06-03 02:00,scheduled_maintenance,Service
"""
YEAR = "2021-01-01", "2022-01-01"


@pytest.fixture
def served(farm):
    def made(more="", log=LOG):
        files = {
            "in/status/a": HEAD + log,
            "in/meter/a": "time,energy_mwh\n2021,12000\n2022,12500\n",
        }
        return farm.settings(ALARMS + METER + CONTRACT + more).load(files)

    return made


def test_the_worked_answer(farm, served):
    served()
    found = farm.json("settle", "service", "--from", YEAR[0], "--to", YEAR[1])
    assert (found["availability"], round(found["damages"], -1)) == (
        pytest.approx(1 - 760 / 17_420),
        13_680,
    )
    assert [(stop["unavailable_hours"], stop["left_out_hours"]) for stop in found["stops"]] == [
        (720, 0),
        (40, 10),
        (0, 50),
        (0, 40),
    ]
    assert sum(stop["damages"] for stop in found["stops"]) == pytest.approx(found["damages"])


def test_each_year_has_its_own_allowance_cap_and_bonus(served):
    project = served("cap_per_year = 10000\nbonus_above = 0.99\nbonus_share = 0.25")
    found = project.settle("service", "2021-01-01", "2023-01-01")
    assert (found.damages, found.bonus, found.so_far) == (
        10_000,
        pytest.approx(12_500 * 80 * 0.01 / 4),
        False,
    )
    # May's service has used up 50 h of the allowance.
    late = project.settle("service", "2021-09-01", "2021-11-01")
    assert (late.so_far, late.years["unavailable_hours"].sum()) == (True, 40)


def test_by_energy_a_windy_stop_weighs_more(farm):
    powers = [1000 + n % 2 for n in range(720)] + [2000 + n % 2 for n in range(720)]
    winds = [8 + n % 2 / 100 + 5 * (n >= 720) for n in range(1440)]
    powers[-144:] = [0] * 144
    farm.write("turbines.csv", "id,rated_kw\nT01,2000\n")
    project = farm.settings(SCADA + ALARMS + CONTRACT + 'by = "energy"').load(
        {
            "in/scada/a": scada_text(powers, "2021-01-01", wind_speed_ms=winds),
            "in/status/a": f"{HEAD}T01,2021-01-10,2021-01-11,forced_outage,Yaw",
        }
    )
    found = project.settle("service", "2021-01-01", "2021-01-11")
    assert (found.availability, found.damages) == pytest.approx(
        (312 / 360, (0.97 * 360 - 312) * 80), rel=1e-3
    )


def test_the_statement_stands_beside_our_stops_and_the_claim_adds_up(farm, served):
    project = served()
    farm.write(
        "theirs.csv",
        "WTG;From;To;Category\nWTG 1;01.02.2021 00:00;21.02.2021 00:00;Forced outage\nT01;21.02.2021 "
        "00:00;03.03.2021 00:00;Force majeure\n"
        "T01;01.05.2021 00:00;03.05.2021 02:00;Scheduled maintenance\nT02;01.07.2021 00:00;01.07.2021 "
        "05:00;Forced outage\n",
    )
    project.correct_stop("T01@2021-02-05", mark="disputed", why="No lightning")
    farm.run(
        "settle",
        "service",
        "--from",
        YEAR[0],
        "--to",
        YEAR[1],
        "--statement",
        "theirs.csv",
        "--claim",
        "claim.xlsx",
    )
    stated = project.settle("service", *YEAR, statement=farm.folder / "theirs.csv").statement
    assert stated.availability == pytest.approx(1 - 485 / (17_520 - 290))
    rows = stated.differences
    assert rows[["our_hours", "their_hours"]].to_numpy().tolist() == [[720, 480], [40, 0], [0, 5]]
    assert (rows["mark"][0], rows["their_category"][0]) == ("disputed", "forced_outage")
    book = openpyxl.load_workbook(farm.folder / "claim.xlsx")
    assert [book["Claim"]["C2"].value, book["Turbines"]["C2"].value] == [
        "=SUM(Turbines!C2:C3)",
        "=SUM(Stops!C2:C4)",
    ]
    assert {
        cell.data_type for row in book["Stops"] for cell in row if cell.value == "=Gearbox"
    } == {"s"}
    sheets = pd.read_excel(farm.folder / "claim.xlsx", None, engine="calamine")
    assert sheets["Stops"]["Unavailable, h"].sum() == sheets["Claim"]["Unavailable, h"][0] == 760
    farm.write("theirs.csv", "turbine,start,hours,category\nT09,2021-02-01,4,Act of God\n")
    with pytest.raises(SettingsError, match=r'(?s)"T09".*Act of God'):
        project.settle("service", statement=farm.folder / "theirs.csv")


def test_a_part_of_a_stop_is_corrected_alone_and_only_while_it_is_split(served):
    project = served()
    split = project.correct_stop(
        "T01@2021-02-05", split="2021-02-21", why="The crane could not work"
    )
    project.correct_stop("T01@2021-02-25", category="force_majeure", why="Storm")
    assert project.stops(*YEAR)["hours"].tolist()[:2] == [480, 240]
    assert project.settle("service", *YEAR).availability == pytest.approx(1 - 520 / (17_420 - 240))
    project.revoke(split, why="It could")
    assert project.settle("service", *YEAR).availability == pytest.approx(1 - 760 / 17_420)
    with pytest.raises(SettingsError, match="does not lie within"):
        project.correct_stop("T01@2021-02-05", split="2021-05-02", why="-")


def test_no_stop_hides(served):
    tests = "".join(
        f"T02,2021-0{n}-05 00:00,2021-0{n}-05 00:10,technical_standby,Battery test\n"
        for n in range(1, 6)
    )
    hidden = "T02,2021-08-01,2021-08-07,technical_standby,Battery test\n"
    hidden += "T02,2021-09-01,2021-09-04,,Oscillations\n"
    project = served(log=tests + hidden + "Substation,2021-11-01,2021-11-03,forced_outage,Trip\n")
    found = project.settle("service", *YEAR)
    assert (found.review["hours"].tolist(), found.years["unavailable_hours"].sum()) == (
        [144, 72],
        96,
    )
    for stop in found.review["id"]:
        project.correct_stop(stop, category="forced_outage", why="It was one")
    found = project.settle("service", *YEAR)
    assert (len(found.review), found.years["unavailable_hours"].sum()) == (0, 312)


def test_expected_damages_make_an_offer_cheaper(farm):
    now = pd.Timestamp.now().year
    log = "".join(
        f"T01,{year}-02-01,{year}-04-15,forced_outage,Yaw\n" for year in range(2020, 2024)
    )
    costs = "".join(f"{now - n},Repairs,100000\n" for n in range(1, 4))
    project = farm.settings(ALARMS + LEDGER + "[economics]\nannual_energy_mwh = 10000").load(
        {"in/status/a": HEAD + log, "in/costs/a": f"time,category,cost\n{costs}"}
    )
    terms = {"until": f"{now + 9}-01-01", "fee_per_year": 100_000}
    promise = {"guarantee": {"availability": 0.97, "price_per_mwh": 80}}
    bare, guaranteed = project.compare(
        {"a": {"contracts.a": terms}, "b": {"contracts.b": terms | promise}}, [1]
    ).alternatives
    # The farm has been available for 90% of its time. The scatter of the years adds a little.
    owed = guaranteed.figures["expected_damages"].mean
    assert 1 < owed / (800_000 * (0.97 / 0.9 - 1)) < 1.1
    assert bare.figures["present_value"].mean - guaranteed.figures[
        "present_value"
    ].mean == pytest.approx(owed, rel=0.05)


def test_without_dates_the_year_of_the_last_record_is_settled(served):
    # The log is stated to be complete through 2023, and its last event is of 2022.
    assert [year["start"][:4] for year in plain(served().settle("service").years)] == ["2022"]
