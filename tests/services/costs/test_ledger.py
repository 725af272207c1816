"""The cost ledger: reading it, and counting each cost once."""

import datetime as dt

import openpyxl
import pandas as pd
import pytest

from tests.support import LEDGER, LOGBOOK
from windledger.analytics.costs.categories import category_of
from windledger.errors import DataLacking, SettingsError
from windledger.services.costs.spending import spending

COVERED = LEDGER + "covers = [2020-01-01, 2024-01-01]\n"
ORDERS = "turbine,time,component,work_order,cost\nT01,2021-03-01,Gearbox,W1,5000\n"
ORDERS += "T02,2021-06-01,Yaw,W2,3000\n"


def by_year(project):
    return project.costs().years.set_index("year")["total"].round(2).to_dict()


def spent(project):
    return spending(project.farm).months["total"].sum()


@pytest.mark.parametrize(
    ("written", "exported"),
    [
        *[
            (text, "2023-03")
            for text in (
                "2023-03",
                "03/2023",
                "3.2023",
                "202303",
                "2023M03",
                "Mar-23",
                "März 2023",
                "marzo de 2023",
            )
        ],
        *[(text, "2023") for text in ("2023", "2023.0")],
        *[(text, "2023-Q2") for text in ("2023-Q2", "Q2 2023")],
        ("25.03.2023", "2023-03-25"),
    ],
)
def test_a_time_is_a_date_a_month_a_quarter_or_a_year(farm, written, exported):
    farm.settings(LEDGER, 'timezone = "America/Chicago"').load(
        {"in/costs/a.csv": f"time;cost\n{written};100\n"}
    )
    assert farm.column("time", "costs") == [exported]
    assert by_year(farm.project) == {2023: 100}


def test_credits_and_currency_signs(farm):
    cells = ['"€1,200.50"', "(200.50)", "100.00-", "-50", "25.00 CR", "EUR 75", "$900", ""]
    result = farm.settings(LEDGER).take(
        "in/costs/a.csv", "time,cost\n" + "".join(f"2023-03-05,{c}\n" for c in cells)
    )
    assert by_year(farm.project) == {2023: 1200.5 - 200.5 - 100 - 50 - 25 + 75}
    assert ["is in $" in result.rejected[0].reason, "no amount" in result.rejected[1].reason] == [
        True,
        True,
    ]


def test_what_is_left_out_is_named(farm):
    rows = [
        "2022,Insurance,10,",
        "2022,Lease,20,eur",
        "2022,Total,30,",
        "2022,Depreciation,500,",
        "2022,Parts,7,USD",
        "2019,Lease,1,",
    ]
    found = (
        farm.settings(COVERED)
        .load({"in/costs/a.csv": "time,category,cost,currency\n" + "\n".join(rows) + "\n"})
        .costs()
    )
    assert found.total == pytest.approx(31)
    assert sum(note.startswith("Left out of the ledger") for note in found.notes) == 3
    assert any(
        "no entry from 2020-01-01 through 2021-12-31, 2023-01-01 through 2023-12-31" in note
        for note in found.notes
    )


def test_equal_invoices_both_count_and_a_second_export_adds_none(any_farm):
    lines = "time,turbine,cost\n2023-03-05,T01,100\n2023-03-05,T01,100\n2023-03-20,,40\n"
    project = any_farm.settings(LEDGER).load({"in/costs/a.csv": lines})
    second = any_farm.take("in/costs/b.csv", lines + "2023-03-20,Farm,60\n")
    assert (second.rows_stored, second.rows_duplicate, by_year(project)) == (1, 3, {2023: 300})
    project.undo(second.import_id)
    assert by_year(project) == {2023: 240}
    any_farm.take("in/costs/a.csv", lines.replace(",40", ",45"))
    assert by_year(project) == {2023: 245}


def test_a_restated_total_takes_the_place_of_the_old_one(farm):
    project = farm.settings(LEDGER).load({"in/costs/a.csv": "time,cost\n2021,100\n2022,90\n"})
    farm.take("in/costs/b.csv", "time,cost\n2022,120\n2023,130\n")
    assert by_year(project) == {2021: 100, 2022: 120, 2023: 130}
    assert project.costs("2022-04-01", "2022-07-01").total == pytest.approx(30)


def test_an_export_can_be_imported_again(farm):
    lines = "time,turbine,category,cost\n2021,,Lease,100\n2022-02,T01,Parts,9\n2022-03-17,T02,Parts,-4\n"
    farm.settings(LEDGER).load({"in/costs/a.csv": lines})
    result = farm.take("in/costs/b.csv", farm.run("export", "costs").stdout)
    assert (result.rows_read, result.rows_duplicate) == (3, 3)
    assert farm.project.export("costs", turbine="T02")["cost"].tolist() == [-4]


@pytest.mark.parametrize("times", [[2021, 2022], [dt.date(2021, 12, 31), dt.date(2022, 12, 31)]])
def test_years_in_a_workbook(farm, times):
    book = openpyxl.Workbook()
    for row in [("Year", "Amount"), *zip(times, (120, 240), strict=True)]:
        book.active.append(row)
    book.save(farm.write("in/costs/a.xlsx", b""))
    farm.settings(farm.run("inspect", "in/costs/a.xlsx").stdout).load({})
    assert farm.project.costs("2021-01-01", "2021-02-01").total == pytest.approx(10)


def test_corrections_survive_a_new_import(farm):
    lines = "time,category,cost\n2023-03-05,Sundry,100\n2023-03-06,Parts,7000\n2023-03-07,Parts,1\n"
    project = farm.settings(LEDGER).load({"in/costs/a.csv": lines})
    ids = project.costs().entries["id"]
    farm.run("correct-cost", ids[0], "--category", "insurance", "--why", "A premium")
    project.correct_cost(ids[1], cost=700, why="A typing slip")
    project.correct_cost(ids[2], exclude=True, why="Another farm's")
    farm.take("in/costs/a.csv", lines + "2023-03-28,Parts,5\n")
    assert project.costs().categories.set_index("counts_as")["cost"].to_dict() == {
        "parts": 705,
        "insurance": 100,
    }
    with pytest.raises(SettingsError, match="not a category"):
        project.correct_cost(ids[0], category="zork", why="No")


@pytest.mark.parametrize(
    ("entries", "total", "found"),
    [
        # The invoice counts for W1, and W2 is in no entry.
        (
            ["2021,Lease,,100", "2021-04-10,Repair,w1,5500"],
            100 + 5500 + 3000,
            ["work order", "not in the ledger"],
        ),
        (
            ["2021,Lease,,100", "2021-04-10,Repair,,5000", "2021-06-20,Repair,,3000"],
            8100,
            ["amount", "amount"],
        ),
        (["2021,,,20000"], 20000, ["totals", "totals"]),
        (["2021,Repairs,,6000", "2021,Insurance,,900"], 8900, ["totals", "totals"]),
        (["2021,Insurance,,20000"], 28000, ["not in the ledger"] * 2),
        (
            ["2021,Lease,,100", "2021-04-10,Repair,W1,5000", "2021-05-10,Repair,W1,(5000)"],
            3100,
            ["work order", "not in the ledger"],
        ),
    ],
)
def test_a_cost_in_both_records_counts_once(farm, entries, total, found):
    ledger = "time,category,work_order,cost\n" + "\n".join(entries) + "\n"
    project = farm.settings(LOGBOOK + LEDGER).load(
        {"in/reports/a.csv": ORDERS, "in/costs/a.csv": ledger}
    )
    assert [project.costs().total, spent(project)] == pytest.approx([total, total])
    assert project.costs().reconciliation["found"].tolist() == found
    assert farm.json("costs")["total"] == pytest.approx(total)


def test_an_invoice_for_parts_leaves_the_farms_own_labour(farm):
    orders = "turbine,time,component,work_order,labour_cost,parts_cost\nT01,2021-03-01,Gearbox,W1,1000,4000\n"
    ledger = "time,category,work_order,cost\n2021-03-10,Spare parts,W1,4000\n"
    project = farm.settings(LOGBOOK + LEDGER).load(
        {"in/reports/a.csv": orders, "in/costs/a.csv": ledger}
    )
    assert spent(project) == pytest.approx(5000)
    assert project.costs().reconciliation["agrees"].tolist() == [True]


def test_a_difference_is_shown(farm):
    ledger = "time,work_order,cost\n2021-03-10,W1,5500\n2021-06-10,W2,3000\n2021-06-11,W9,10\n"
    farm.settings(LOGBOOK + LEDGER).load({"in/reports/a.csv": ORDERS, "in/costs/a.csv": ledger})
    done = farm.run("costs")
    assert "T01/W1  2021-03-01  Gearbox         5,000   5,500         500" in done.stdout
    assert "T02/W2" not in done.stdout
    assert "no report has: W9" in done.stderr


@pytest.mark.parametrize(("fixed", "a_year"), [(600, 1000), (1500, 1500)])
def test_fixed_costs_of_the_settings_count_once_too(farm, fixed, a_year):
    ledger = "time,category,cost\n" + "".join(
        f"{year},Insurance,1000\n" for year in range(2020, 2024)
    )
    project = farm.settings(COVERED + f"[forecast]\nfixed_per_year = {fixed}").load(
        {"in/costs/a.csv": ledger}
    )
    assert spent(project) == pytest.approx(4 * a_year)


def test_without_a_ledger_it_says_what_to_add(farm):
    with pytest.raises(DataLacking, match='kind = "costs"'):
        farm.project.costs()


@pytest.mark.parametrize(
    ("day", "first_month"), [("03-31", "2020-04"), ("04-01", "2021-04"), ("01-15", "2021-01")]
)
def test_one_date_a_year_stands_for_that_year(farm, day, first_month):
    lines = "".join(f"{year}-{day},1200\n" for year in (2021, 2022))
    project = farm.settings(LEDGER).load({"in/costs/a.csv": "time,cost\n" + lines})
    months = spending(project.farm).months
    assert (months["month"][0], months["total"].tolist()) == (
        first_month,
        pytest.approx([100] * 24),
    )


@pytest.mark.parametrize("labels", [("2008/09", "2009/10"), ("FY2024",), ("2022-2023",)])
def test_a_fiscal_label_is_not_taken_for_a_month(farm, labels):
    result = farm.settings(LEDGER).take(
        "in/costs/a.csv", "time,cost\n" + ",5\n".join(labels) + ",5\n"
    )
    assert "last day of its year" in result.error


def test_a_total_counts_only_beyond_its_parts(farm):
    months = "".join(f"2021-{month:02},Lease,10\n" for month in range(1, 13))
    lines = months + "2021,Total,120\n2022,Insurance,60\n2022,Total,400\n"
    project = farm.settings(LEDGER).load({"in/costs/a.csv": "time,category,cost\n" + lines})
    assert by_year(project) == {2021: 120, 2022: 400}
    assert any("difference, 340" in note for note in project.costs().notes)


def test_a_second_export_neither_doubles_an_invoice_nor_credits_a_month_away(farm):
    project = farm.settings(LEDGER).load(
        {"in/costs/a.csv": "time,cost\n2023-03-05,100\n2023-04,500\n"}
    )
    farm.load({"in/costs/b.csv": "time,cost,description\n2023-03-05,100,Fee\n2023-04,-20,\n"})
    assert by_year(project) == {2023: 580}


def test_equal_bills_of_one_day_have_ids_of_their_own(farm):
    lines = "time,cost\n2023-03-05 08:00,100\n2023-03-05 09:00,100\n"
    project = farm.settings(LEDGER + 'timezone = "UTC"').load({"in/costs/a.csv": lines})
    assert project.costs().entries["id"].nunique() == 2


@pytest.mark.parametrize(
    ("word", "ours"),
    [
        ("Accounting services", "other"),
        ("Road maintenance", "other"),
        ("Asset management agreement", "other"),
        ("Electricity sales", "ignore"),
        ("Corporation tax", "ignore"),
        ("Property tax", "other"),
        ("Parts incl. VAT", "parts"),
    ],
)
def test_what_a_category_counts_as(word, ours):
    assert category_of(word, {}) == ours


def test_number_cells_of_a_workbook_need_no_decimal_mark(farm):
    book = openpyxl.Workbook()
    for row in [("time", "cost"), (2021, 10.25), (2022, "1.200,50 $")]:
        book.active.append(row)
    book.save(farm.write("in/costs/a.xlsx", b""))
    project = farm.settings(LEDGER + 'decimal = ","', 'currency = "USD"').load({})
    assert by_year(project) == {2021: 10.25, 2022: 1200.5}
    assert "rejected" not in farm.run("inspect", "in/costs/a.xlsx").stdout


@pytest.mark.parametrize(("bill", "october"), [(1200, 110), (900, 100)])
def test_a_whole_years_bill_is_not_squeezed_into_the_months_so_far(farm, bill, october):
    rows = "".join(
        f"{month},Service contract,10\n"
        for month in pd.period_range("2022-01", "2023-10", freq="M")
    )
    project = farm.settings(LEDGER).load(
        {
            "in/costs/a.csv": f"time,category,cost\n{rows}2022,Insurance,1200\n2023,Insurance,{bill}\n"
        }
    )
    # A smaller sum is that of the ten months so far.
    assert project.costs("2023-10-01", "2023-11-01").ledger == pytest.approx(october)
