"""The budget by account, the work that a contract hides, and the comparison of offers, all by hand."""

import io
import runpy
from datetime import UTC, datetime

import openpyxl
import pandas as pd
import pytest
import time_machine

import windledger
from tests.support import ALARMS, LEDGER, LOGBOOK, ROOT
from windledger.api.visitors import Visitor
from windledger.errors import DataLacking, SettingsError
from windledger.monitor_ui.budget import _workbook
from windledger.pages.budget import budget_years
from windledger.pages.selection import select
from windledger.pages.spending import against_budget, spent_in

MONTHS = pd.period_range("2021-01", "2025-12", freq="M")
LEVEL = "[forecast]\nescalation = 0\nreplications = 4000\n"
FULL = "[contracts.Full]\nuntil = 2028-01-01\nfee_per_year = 120000\n"
CREWS = (
    "[technicians]\ncount = 2\nsalary = 5000\n[vessels.Van]\nday_rate = 10\n"
    '[repair_classes.unclassed]\nrepair_hours = 2\ncrew = 2\nvessel = "Van"\n'
)


@pytest.fixture(autouse=True)
def new_year():
    with time_machine.travel(datetime(2026, 1, 1, 12, tzinfo=UTC)) as clock:
        yield clock


def bills(account, cost, rise=0.0, months=range(1, 13), day=15, during=MONTHS):
    """`cost` is one bill's in 2025."""
    return "".join(
        f"{month}-{day:02},{account},,{cost * (1 + rise) ** (month.year - 2025):.2f}\n"
        for month in during
        if month.month in months
    )


def booked(farm, rows, settings=""):
    return farm.settings(LEDGER + settings).load(
        {"in/costs/a.csv": "time,category,description,cost\n" + rows}
    )


def means(year):
    return {own.account: own.cost.mean for own in year.accounts}


def test_each_known_line_keeps_its_own_rise_and_its_months(farm):
    rows = bills("Service contract", 1000, 0.02) + bills("Premium insurance", 9000, 0.05, [4])
    years = booked(farm, rows + bills("Rent", 3000, 0, [6, 12])).forecast([5]).budget_years
    assert means(years[3]) == pytest.approx(
        {"Service contract": 12000 * 1.02**4, "Premium insurance": 9000 * 1.05**4, "Rent": 6000},
        rel=1e-4,
    )
    assert [month.cost.mean for month in years[0].months[2:6]] == pytest.approx(
        [1020, 10470, 1020, 4020], rel=1e-4
    )
    assert years[3].cost.p10 > 0.97 * years[3].cost.mean


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        (bills("Service", 500, during=MONTHS[-4:]).replace("-15", "-16"), 18000),
        ("2025-05-02,Service,Liquidated damages,-4000\n", 12000),
        ("2025-05-02,Service,,-4000\n", 12000),
        ("2025-05-02,Service,Back payment,9000\n", 12000),
        ("2025-05-02,Insurance,Claim 7,-40000\n", 12000),
    ],
    ids=["a step", "damages", "a credit", "a back payment", "a claim"],
)
def test_a_step_goes_on_and_a_one_off_does_not(farm, more, expected):
    found = booked(farm, bills("Service", 1000) + more + bills("Rent", 5000, day=28)).forecast([1])
    assert found.budget_years[0].cost.mean - 60000 == pytest.approx(expected, rel=1e-3)
    assert any(note.code == "one-offs" for note in found.notes) == (expected == 12000)


def test_a_premium_that_jumps_or_slips_a_month_is_no_one_off(farm):
    days = {
        "2021-12-30": 1000,
        "2023-01-03": 1000,
        "2023-12-29": 1000,
        "2024-12-28": 1000,
        "2025-12-30": 1000,
    }
    rows = "".join(f"{day},Insurance,,{cost}\n" for day, cost in days.items()) + bills(
        "Service", 1000
    )
    assert means(booked(farm, rows).forecast([1]).budget_years[0])["Insurance"] == pytest.approx(
        1000, rel=0.2
    )
    rows = bills("Insurance", 1000, months=[4]).replace(
        "2025-04-15,Insurance,,1000", "2025-04-15,Insurance,,1400"
    )
    farm.write("in/costs/a.csv", "time,category,description,cost\n" + rows + bills("Service", 1000))
    farm.project.import_files(replace=["in/costs/a.csv"])
    assert means(farm.project.forecast([1]).budget_years[0])["Insurance"] == pytest.approx(
        1400, rel=0.01
    )


def test_an_account_that_has_ended_does_not_come_back(farm):
    rows = bills("Old service", 1000, during=MONTHS[:36]) + bills(
        "New service", 900, during=MONTHS[36:]
    )
    assert means(booked(farm, rows).forecast([1]).budget_years[0]) == pytest.approx(
        {"New service": 10800}
    )


@pytest.mark.parametrize("stated", ["", FULL.replace("120000", "1200")])
def test_accruals_net_out_and_the_month_that_lacks_its_own_is_still_to_come(farm, new_year, stated):
    new_year.move_to(datetime(2025, 12, 22, tzinfo=UTC))
    rows = ""
    for month in MONTHS[:-1]:
        accrued, following = 100 * ((month.month - 1) % 3 + 1), month + 1
        rows += (
            f"{month}-28,Service,Accrual,{accrued}\n{following}-01,Service,Reversal,{-accrued}\n"
        )
        rows += f"{following}-15,Service,Invoice,300\n" * (accrued == 300)
    running, following = booked(farm, rows, stated).forecast([1]).budget_years
    assert [running.spent, running.cost.mean, following.cost.mean] == pytest.approx(
        [900, 1200, 1200]
    )


@pytest.mark.parametrize("since", ["2025-07-01", "2025-01-01", "2024-07-01", "2025-12-10"])
def test_a_renewed_contract_takes_the_place_of_all_its_accounts_past(farm, since):
    rows = bills("Service", 30000, 0.03, [1, 4, 7, 10]) + bills("Rent", 100)
    years = booked(farm, rows, FULL + f"from = {since}\n" + LEVEL).forecast([3]).budget_years
    assert [year.cost.mean for year in years] == pytest.approx([121200] * 3, rel=0.01)
    assert "Service" not in means(years[2])


def test_what_an_account_has_beyond_the_fee_every_year_goes_on(farm):
    found = booked(farm, bills("Service", 11000), FULL + LEVEL).forecast([1])
    assert found.budget_years[0].cost.mean == pytest.approx(132000, rel=0.001)


def test_a_new_fee_goes_on_and_an_old_fee_or_a_single_bill_does_not(farm):
    rows = (
        bills("Rent", 5000)
        + bills("Security", 2500, during=MONTHS[-6:])
        + bills("Cleaning", 3000, during=MONTHS[:-8])
    )
    found = booked(farm, rows + "2023-03-03,Legal fees,,70000\n", LEVEL).forecast([1])
    assert means(found.budget_years[0]) == pytest.approx(
        {"Rent": 60000, "Security": 30000}, rel=1e-4
    )


def test_crews_that_are_hired_before_the_handover_are_paid(farm):
    crews = CREWS.replace("salary", "from = 2027-07-01\nsalary")
    years = booked(farm, bills("Service", 10000), FULL + LEVEL + crews).forecast([2]).budget_years
    assert [means(year).get("Salaries", 0) for year in years] == pytest.approx(
        [0, 10000 * 184 / 365]
    )


def test_a_month_that_only_the_work_orders_reach_is_not_under_budget(farm, new_year):
    log = (
        LOGBOOK.partition("covers")[0]
        + "covers = [2021-01-01]\n[forecast]\nbudget_per_year = 36500\n"
    )
    farm.write(
        "in/reports/a", "turbine,time,component,cost\nT01,2021-05-01,Yaw,9\nT01,2023-05-01,Yaw,9\n"
    )
    found = booked(farm, bills("Rent", 3000, during=MONTHS[:-1]), log).budget(2025)
    assert (found.spent, found.budget_to_date) == pytest.approx((33000, 33400))
    view = select(farm.project.farm, "2025-01-01", "2026-01-01")
    assert against_budget(view, spent_in(view)) == pytest.approx((33000, 33400))


def test_a_stated_account_takes_the_ledgers_place_from_its_date(farm):
    stated = (
        "[forecast.accounts.rent]\nper_year = 8000\nfrom = 2027-01-01\nescalation = 0.1\n"
        "[forecast.accounts.Audit]\nper_year = 1000\nmonths = [3]\n"
    )
    years = (
        booked(farm, bills("Rent", 3000, 0, [6, 12]) + bills("Service", 10), stated)
        .forecast([3])
        .budget_years
    )
    assert [means(year)["Rent"] for year in years] == pytest.approx([6000, 8000, 8800])
    assert [means(year)["Audit"] for year in years] == pytest.approx([1000, 1020, 1040.4])
    assert [years[1].months[n].cost.mean for n in (2, 5)] == pytest.approx([1030, 4010])


def test_stated_prices_follow_inflation_and_a_fee_only_its_contract(farm):
    settings = (
        LOGBOOK
        + FULL
        + "types = []\n[forecast]\nfixed_per_year = 1000\n[components.Yaw]\ncost = 0\n"
    )
    project = farm.settings(settings).load(
        {"in/reports/a": "turbine,time,component\nT01,2021-01-01,Yaw\n"}
    )
    second = means(project.forecast([2]).budget_years[1])
    assert [second["Fixed costs"], second["Fee of Full"]] == pytest.approx([1020, 120000])


def test_a_frozen_budget_keeps_its_months_and_its_dates(farm, new_year):
    def rows(during):
        repairs = "".join(
            f"{m}-20,Repairs,,{300 + 200 * (m.ordinal * 7 % 5) + 90 * (m.year % 3)}\n"
            for m in during
        )
        return bills("Insurance", 12000, 0, [1], during=during) + repairs

    booked(farm, rows(MONTHS)).approve_budget(2026, "p90", why="Board")
    new_year.move_to(datetime(2026, 2, 3, tzinfo=UTC))
    project = booked(farm, rows([*MONTHS, MONTHS[-1] + 1]), "[forecast]\nyear_starts_month = 4\n")
    for found in (project.budget(), project.budget(2026)):
        assert (found.start.month, found.months["month"][0]) == (1, "2026-01")
        assert found.spent == pytest.approx(found.budget_to_date, rel=0.06)


def test_work_costs_what_the_fee_did_once_the_contract_ends(farm):
    rows = bills("Service agreement", 30000, months=[1, 4, 7, 10]) + bills(
        "HV maintenance", 2000, 0, [8]
    )
    found = booked(farm, rows + bills("Rent", 100), FULL + LEVEL + CREWS).forecast([3])
    first, _, third = found.budget_years
    assert means(first) == pytest.approx(
        {"Service agreement": 120000, "HV maintenance": 2000, "Rent": 1200}
    )
    assert first.cost.p10 > 120000 and first.months[1].cost.mean == pytest.approx(100)
    # The salaries pay for labour that would otherwise be bought. The van comes on top.
    assert third.cost.mean == pytest.approx(120000 + 3200 + 3650, rel=0.01)
    assert means(third)["Salaries"] == pytest.approx(10000, rel=0.01)
    assert third.cost.p10 < 90000 and third.cost.p90 > 150000
    assert found.complete and "from its fee" in found.rests_on
    assert farm.project.costs().total == pytest.approx(5 * 123200)
    assert "does not get the same" not in " ".join(farm.project.repeat_forecast(found.id).notes)


def test_without_a_fee_or_prices_the_work_is_named_and_no_offer_is_compared(farm):
    project = booked(farm, bills("Rent", 100), "[contracts.Warranty]\nuntil = 2027-01-01\n")
    assert project.forecast([1]).complete
    assert project.forecast([2]).unpriced == ["the repairs that Warranty has paid for"]
    with pytest.raises(DataLacking, match="cannot be compared"):
        project.compare({"New": {"contracts.new": {"until": "2030-01-01", "fee_per_year": 1}}})


def test_offers_are_discounted_to_their_end_and_have_a_break_even_fee(farm):
    project = booked(
        farm, bills("Service", 10000), FULL + LEVEL + "[economics]\ndiscount_rate = 0.1\n"
    )
    terms = {
        "from": datetime(2028, 1, 1).date(),
        "until": datetime(2036, 1, 1).date(),
        "fee_per_year": 150000.0,
    }
    Visitor(project).save_contract(
        "Renew.al", terms | {"cap_per_year": None, "excludes": []}, False
    )
    found = farm.project.compare()
    [offer] = found.alternatives
    assert (found.years, offer.name, offer.fee) == (10, "Renew.al", 150000)
    assert offer.figures["cost"].p90 == pytest.approx(2 * 120000 + 8 * 150000)
    worth = 30000 * sum(1.1 ** -(year + 0.5) for year in range(2, 10))
    assert offer.differences["present_value"].mean == pytest.approx(worth, rel=0.02)
    assert offer.break_even_fee == pytest.approx(120000, rel=0.01)
    assert 0.1 < offer.chance_cheaper < 0.35 and found.notes[0].code == "beyond-five-years"
    Visitor(farm.project).save_contract("Renew.al", None, False)
    assert not farm.project.settings.alternatives


def test_an_offer_takes_over_a_ledgers_repairs_and_leaves_its_other_accounts(farm):
    project = booked(farm, bills("Repairs", 1000) + bills("HV maintenance", 100), LEVEL)
    offer = {"contracts.new.until": "2030-01-01", "contracts.new.fee_per_year": 500}
    assert means(project.forecast([1], changes=offer).budget_years[0]) == pytest.approx(
        {"HV maintenance": 1200, "Fee of new": 500}
    )
    for key, words in (("excludes", "cannot be tried"), ("accounts", "no account")):
        with pytest.raises(SettingsError, match=words):
            project.forecast([1], changes=offer | {f"contracts.new.{key}": ["gearbox"]})


@pytest.mark.slow
def test_a_plan_that_leaves_work_undone_saves_nothing(farm):
    rows = "".join(f"T0{1 + n % 2},{month}-10,Yaw,5000\n" for n, month in enumerate(MONTHS))
    log = LOGBOOK.partition("covers")[0] + "covers = [2021-01-01]\n"
    crews = (
        CREWS.replace("salary = 5000", "salary = 0")
        + "[repair_classes.replacement]\nparts_cost = 0\ncost = 0\n"
    )
    project = farm.settings(log + crews + "[forecast]\nreplications = 200\nescalation = 0\n").load(
        {"in/reports/a": "turbine,time,component,cost\n" + rows}
    )
    [slow] = project.compare(
        {"Slow": {"vessels.Van": {"hire": "charter", "mobilisation_days": 3000}}}, [2]
    ).alternatives
    # It saves the van, at 10 a day, and none of the repairs.
    assert slow.differences["cost"].mean == pytest.approx(-7300, abs=1500)
    assert slow.figures["work_left_undone"].mean == pytest.approx(2 * 12 * 5000, rel=0.15)


def test_the_example_counts_the_stops_that_the_work_orders_lack(tmp_path):
    runpy.run_path(str(ROOT / "examples/contract_ends/make.py"))["write"](tmp_path / "exports")
    windledger.connect(tmp_path / "exports", folder=tmp_path, timezone="UTC")
    with (tmp_path / "windledger.toml").open("a") as settings:
        settings.write(FULL + 'excludes = ["gearbox", "generator"]\n' + LEVEL)
        settings.write(
            "[repair_classes]\nminor.cost = 100\nmajor.cost = 1000\nreplacement.cost = 0\n"
        )
        settings.write('[[forecast.planned]]\nname = "Service"\ncost = 50\n')
    with windledger.open_project(tmp_path) as project:
        found = project.forecast([3])
    third = means(found.budget_years[2])
    assert third["Work that Full has paid for"] == pytest.approx(12 * (3 * 100 + 1000), rel=0.01)
    assert third["Services"] == pytest.approx(600, rel=0.01)
    assert found.horizons[0].failures.mean == pytest.approx(3 * 12 * 7, rel=0.04)


def test_the_contractors_stops_take_the_references_prices(farm):
    starts = pd.date_range("2021-01-10", periods=20, freq="91D")
    stops = "".join(
        f"T01,{at},{at + pd.Timedelta(hours=60)},Converter fault,forced_outage\n" for at in starts
    )
    farm.write("turbines.csv", "id,rated_kw\nT01,3500\n")
    farm.write("in/status/a.csv", "turbine,start,end,message,category\n" + stops)
    farm.write("in/reports/a", "turbine,time,component,cost\nT01,2022-05-01,Lift,9\n")
    logs = (ALARMS + LOGBOOK).replace("2020-01-01, 2024-01-01", "2021-01-01, 2026-01-01")
    farm.settings(
        logs + FULL + LEVEL + 'reference = "onshore"\n', 'currency = "USD"'
    ).project.import_files()
    found = farm.project.forecast([3])
    inputs = {own.name.rpartition(": ")[2]: own.value for own in found.inputs}
    # The reference's parts, and 28 hours of three people at 85.
    assert (inputs["major, jobs a year"], inputs["major, price"]) == pytest.approx(
        (4, 4840 + 28 * 3 * 85), rel=0.06
    )
    assert "at the reference's prices" in found.rests_on


def test_the_workbook_has_the_accounts_by_year_and_by_month(farm):
    view = select(booked(farm, bills("Service", 1000) + bills("Rent", 3000, 0, [6]), LEVEL).farm)
    book = openpyxl.load_workbook(io.BytesIO(_workbook(view, budget_years(view))))
    by_month = {row[0]: row[1:13] for row in book["2027 by month"].values}
    assert by_month["Rent"] == pytest.approx([0] * 5 + [3000] + [0] * 6, abs=1)
    assert {row[0]: row[1] for row in book["By account"].values}["All accounts"] == pytest.approx(
        15000, abs=1
    )
