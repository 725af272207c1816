"""Books as accounting programs export them, from `connect` to what counts."""

import datetime as dt
import io

import openpyxl
import pytest

from tests.support import LEDGER, call
from windledger import open_project
from windledger.analytics.costs.categories import Account, assigned, category_of
from windledger.api.connecting import connect
from windledger.errors import SettingsError


def connected(folder, content, name="books.csv", **answers):
    (folder / "in").mkdir(exist_ok=True)
    (folder / "in" / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    found = connect(folder / "in", folder=folder, timezone="UTC", **answers)
    assert [(f.error, f.rejected) for f in found.imported.files if f.error or f.rejected] == []
    with open_project(folder) as project:
        return found, project.costs()


def by_account(costs):
    return costs.categories.groupby("category")["cost"].sum().round(2).to_dict()


QUICKBOOKS = """Example Wind LLC
Transaction Detail by Account

,Date,Transaction Type,Num,Name,Memo/Description,Class,Split,Amount,Balance
Checking
,Beginning Balance,,,,,,,,900.00
,01/15/2024,Deposit,,Utility,Output,,Offtaker,"9,000.00","9,900.00"
Total for Checking,,,,,,,,"$9,000.00",
Offtaker
,01/15/2024,Deposit,,Utility,Output,,Checking,"9,000.00","9,000.00"
Total for Offtaker,,,,,,,,"$9,000.00",
Repairs
,01/16/2024,Bill,7,Acme,Yaw,,Accounts Payable,100.00,100.00
   Blades
,02/17/2024,Bill,8,Acme,Tip,,Accounts Payable,250.00,250.00
   Total for Blades,,,,,,,,$250.00,
Total for Repairs with sub-accounts,,,,,,,,$350.00,
Insurance
,03/18/2024,Expense,,Acme,Premium,,Checking,40.00,40.00
Total for Insurance,,,,,,,,$40.00,
TOTAL,,,,,,,,"$18,390.00",

"Accrual basis Monday, January 6, 2025"
"""
XERO = """Account Transactions
For the period 1 January 2024 to 31 December 2024

Date,Source,Description,Reference,Debit,Credit,Running Balance,Gross,VAT
200 - Sales,,,,,,,,
15 Jan 2024,Receivable Invoice,Output,S1,,5000.00,5000.00,6000.00,1000.00
Total 200 - Sales,,,,0.00,5000.00,5000.00,6000.00,1000.00
473 - Repairs,,,,,,,,
Opening Balance,,,,70.00,0.00,70.00,,
16 Jan 2024,Payable Invoice,Yaw,P1,300.00,,370.00,360.00,60.00
17 Feb 2024,Payable Credit Note,Yaw,P2,,50.00,320.00,-60.00,-10.00
Total 473 - Repairs,,,,300.00,50.00,320.00,300.00,50.00
Closing Balance,,,,320.00,0.00,320.00,,
Total,,,,300.00,5050.00,,,
"""
SAGE = """No,Type,Date,Ref,Details,Debit,Credit
N/C:,7800,Name:,Repairs and Renewals,Account Balance:,300.00 DR,
1,PI,16/01/2024,P1,Yaw,300.00,
,,,,Totals:,300.00,
N/C:,2201,Name:,Purchase Tax Control Account,Account Balance:,60.00 DR,
2,PI,16/01/2024,P1,Yaw,60.00,
,,,,Totals:,60.00,
"""
JOURNAL = """Date,Num,Memo,Account,Debit,Credit
2024-01-15,1,Yaw,Repairs,100.00,
,,Yaw,Input VAT,20.00,
,,Yaw,Accounts Payable,,120.00
,,,,120.00,120.00
2024-02-16,2,Paid,Accounts Payable,120.00,
,,Paid,Bank,,120.00
2024-03-17,3,Premium,Prepaid insurance,60.00,
,,Premium,Bank,,60.00
2024-04-18,4,Release,Insurance,60.00,
,,Release,Prepaid insurance,,60.00
2024-12-31,5,Closing entry,Repairs,,100.00
,,Closing entry,Retained earnings,100.00,
"""
SAP = """Company Code,G/L Account,G/L Acct Long Text,Document Number,Posting Date,Amount in doc. curr.,\
Currency,Amount in local currency,Local Currency,Text
GB10,640100,Repairs,51,2024-01-15,120.00,EUR,100.00,GBP,Yaw drive
GB10,640100,Repairs,52,2024-02-16,50.00,GBP,50.00,GBP,Yaw brake
,640100,,,,,,150.00,GBP,
GB10,690100,Depreciation Plant,53,2024-02-17,900.00,GBP,900.00,GBP,Run 2
GB10,480200,Insurance claim proceeds,54,2024-03-18,-30.00,GBP,-30.00,GBP,Claim 7
"""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (QUICKBOOKS, {"Repairs": 100, "Repairs:Blades": 250, "Insurance": 40}),
        (XERO, {"473 - Repairs": 250}),
        (SAGE, {"7800 Repairs and Renewals": 300}),
        (JOURNAL, {"Repairs": 100, "Insurance": 60}),
        (SAP, {"Repairs": 150, "Insurance claim proceeds": -30}),
        (
            "Date,Account Code,Name,Account Type,Debit Amount,Credit Amount,Net\n"
            "2024-01-15,473,Repairs,Expense,100.00,,100.00\n2024-02-16,473,Repairs,Expense,,10.00,-10.00\n"
            "2024-02-17,630,Spare parts,Current Asset,700.00,,700.00\n",
            {"Repairs": 90},
        ),
        (
            "Fecha;Cuenta;Nombre de cuenta;Concepto;Debe;Haber\n15/01/2024;622;Reparaciones;Pala;100,50;\n"
            "15/01/2024;472;IVA soportado;Pala;21,00;\n15/01/2024;400;Proveedores;Pala;;121,50\n",
            {"Reparaciones": 100.5},
        ),
        (
            "Date,Account,Amount,Ind\n2024-01-15,Repairs,100,Dr\n2024-01-15,Bank,100,Cr\n"
            "2024-02-16,Repairs,30,Cr\n2024-02-16,Bank,30,Dr\n",
            {"Repairs": 70},
        ),
        (
            "Datum;Sollkonto;Habenkonto;Betrag;Buchungstext\n15.01.2024;6460;70001;100,00;Azimut\n"
            "16.02.2024;70001;1800;100,00;Zahlung\n17.02.2024;1800;4400;900,00;Strom\n",
            {"6460": 100},
        ),
        (
            "Account,Date,Amount\nSales,2024-01-15,900\n,2024-02-15,900\nSales Total,,1800\n"
            "Repairs,2024-01-16,100\n,2024-02-17,200\nRepairs Total,,300\nGrand Total,,2100\n",
            {"Repairs": 300},
        ),
        # Each entry stands under both of its accounts.
        (
            "Datum;Konto;Gegenkonto;Soll;Haben\n15.01.2024;4800;1200;100,00;\n15.01.2024;1200;4800;;100,00\n",
            {"4800": 100},
        ),
    ],
    ids=[
        *["quickbooks", "xero", "sage", "journal", "sap", "types"],
        *["spanish", "side", "pair", "grouped", "mirrored"],
    ],
)
def test_only_the_cost_accounts_count(tmp_path, text, expected):
    found, costs = connected(tmp_path, text)
    assert (by_account(costs), found.questions, found.turbines) == (expected, [], [])


def test_sages_nominal_code_is_the_account_and_its_sales_are_no_cost(tmp_path):
    text = "Type,Account,N/C,Date,Net,T/C\nPI,ACME,7800,15/01/2024,100.00,T1\n"
    found, costs = connected(tmp_path, text + "SI,GRID,4000,16/01/2024,90.00,T1\n")
    assert (by_account(costs), found.turbines) == ({"7800": 100}, [])


def test_a_ledger_of_several_companies_asks_for_the_farms(tmp_path):
    text = SAP + "GB20,640100,Repairs,61,2024-01-19,7.00,GBP,7.00,GBP,Next door\n"
    with pytest.raises(SettingsError, match=r"(?s)GB10, GB20.*--company-code"):
        connected(tmp_path, text)
    costs = connected(tmp_path, text, company_code="GB10")[1]
    assert (costs.total, costs.currency) == (120, "GBP")
    assert costs.tie_out[["step", "amount"]].to_numpy().tolist() == [
        ["In the files", 1020],
        ["Set aside as no O&M cost", -900],
        ["Counted", 120],
    ]


def batch(rows, chart=""):
    first = '"EXTF";700;21;"Buchungsstapel";13;;;;;;1;2;20230701;4;20230701;20240630;;;1;;0;'
    first += f'"EUR";;;;;"{chart}"'
    names = (
        "Umsatz (ohne Soll/Haben-Kz);Soll/Haben-Kennzeichen;Konto;Gegenkonto (ohne BU-Schlüssel);"
    )
    names += "BU-Schlüssel;Belegdatum;WKZ Umsatz;Basis-Umsatz;Generalumkehr (GU)"
    return "\r\n".join(
        [first, names, *(row + ";" * (8 - row.count(";")) for row in rows), ""]
    ).encode("cp1252")


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize(
    ("chart", "accounts"),
    [("03", "4800 4360 4830 0210 1200 8400"), ("04", "6460 6400 6220 0440 1800 4400")],
)
def test_a_datev_batch(tmp_path, chart, accounts, stated):
    repairs, insurance, depreciation, plant, bank, sales = accounts.split()
    rows = [
        f"1190,00;H;70001;{repairs};9;2012",  # from the supplier's side, with 190 of VAT
        f"1190,00;S;70001;{bank};;0501",
        f"300,00;S;{insurance};{bank};;502",
        f"100,00;S;{insurance};{repairs};;0603",  # moved between two costs
        f"60,00;S;{repairs};70002;;0703;USD;50,00",
        f"20,00;S;{repairs};70002;;0803;;;1",
        f"5000,00;S;{depreciation};{plant};;3006",
        f"9000,00;S;10001;{sales};;3006",
    ]
    found, costs = connected(tmp_path, batch(rows, chart * stated))
    assert (by_account(costs), found.questions) == (
        {repairs: 1000 - 100 + 50 - 20, insurance: 400},
        [],
    )
    assert costs.years["ledger"].tolist() == [1000, 330]


def test_a_batch_without_its_first_line_is_refused(farm):
    text = batch(["1,00;S;4800;70001;;2012"]).partition(b"\n")[2]
    assert "dates have no year" in farm.settings(LEDGER).take("in/costs/a.csv", text).error


def test_a_journal_without_accounts_is_refused(farm):
    text = "time,cost,credit\n" + "".join(
        f"2024-01-1{n},{n},\n2024-01-1{n},,{n}\n" for n in (1, 2, 3)
    )
    assert (
        "no column names their accounts" in farm.settings(LEDGER).take("in/costs/a.csv", text).error
    )


def test_a_total_that_does_not_add_up_is_named(farm):
    text = "time,cost\nRepairs,\n2024-01-15,100\n2024-02-16,50\nTotal Repairs,190\n"
    [row] = farm.settings(LEDGER).take("in/costs/a.csv", text).rejected
    assert "a total of 190.00, but the entries above it add up to 150.00" in row.reason


def test_an_undated_invoice_is_no_subtotal(farm):
    text = "time,description,cost\n2024-01-15,Oil,100\n,Grease,100\n,See below,\n2024-02-16,Oil,5\n"
    assert [row.line for row in farm.settings(LEDGER).take("in/costs/a.csv", text).rejected] == [
        3,
        4,
    ]


def test_a_rejected_row_keeps_its_heading(farm):
    farm.settings(LEDGER).take(
        "in/costs/a.csv", "time,turbine,cost\nSales\n2024-01-15,T09,900\n2024-01-16,T01,1\n"
    )
    (farm.folder / "in/costs/a.csv").unlink()
    farm.write("turbines.csv", "id\nT01\nT02\nT09\n")
    farm.project.import_files()
    assert farm.column("category", "costs") == ["Sales", "Sales"]


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


INVOICES = [
    ("Date", "Category", "Cost"),
    (dt.date(2024, 1, 15), "Repairs", 100),
    (dt.date(2024, 1, 20), "Parts", 20),
    (dt.date(2024, 2, 16), "Repairs", 300),
]
MONTHS = [("Month", "Cost"), ("2024-01", 120), ("2024-02", 300), ("Total", 420)]


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize(
    ("others", "total"),
    [
        ({"Sheet2": MONTHS, "Sheet3": [("Year", "Cost"), (2024, 420)]}, 420),
        ({"Running": [("Month", "Cost"), ("2024-01", 120), ("2024-02", 420)]}, 420),
        ({"Pivot": [("Category", "Sum of Cost"), ("Repairs", 400), ("Parts", 20)]}, 420),
        (
            {"Kinds": [("Date", "Category", "Cost"), (2024, "Repairs", 400), (2024, "Parts", 20)]},
            420,
        ),
        ({"Wide": [("Month", "Repairs", "Parts", "Total"), ("2024-01", 100, 20, 120)]}, 420),
        ({"Budget": [("Month", "Cost"), ("2024-01", 500)]}, 420),
        ({"Fixed": [("Month", "Category", "Cost"), ("2024-01", "Lease", 7)]}, 427),
        ({"Earlier": [("Year", "Cost"), (2023, 1000)]}, 1420),
    ],
)
def test_a_workbooks_sums_do_not_count_again(tmp_path, others, total, first):
    sheets = others | {"Invoices": INVOICES} if first else {"Invoices": INVOICES} | others
    assert connected(tmp_path, workbook(**sheets), "a.xlsx")[1].total == pytest.approx(total)


@pytest.mark.parametrize(("answer", "total"), [("own", 435), ("sums", 420)])
def test_totals_that_differ_from_the_invoices_are_asked_about(tmp_path, answer, total):
    book = workbook(Invoices=INVOICES, Monthly=[("Month", "Cost"), ("2024-01", 7), ("2024-02", 8)])
    with pytest.raises(SettingsError, match="--period-sheets own or sums"):
        connected(tmp_path, book, "a.xlsx")
    assert connected(tmp_path, book, "a.xlsx", period_sheets=answer)[1].total == pytest.approx(
        total
    )


UNKNOWN = "Date,Account,Debit,Credit\n2024-01-15,Repairs,500,\n2024-01-16,Bats,40,\n2024-01-17,Zork,,540\n"


def test_accounts_are_asked_about_the_largest_first(tmp_path):
    asked = []
    found, costs = connected(tmp_path, UNKNOWN, assign=lambda q: asked.append(q.rows[0]) or "")
    assert (asked, costs.total) == (["Zork", "Bats"], 540)
    assert "2 open questions" in found.answers["Spending"]
    assert "Unassigned, set aside for now" in call("costs", "--project", tmp_path).stdout
    call("answer", found.questions[1].id, "ignore", "--project", tmp_path)
    with open_project(tmp_path) as project:
        assert (project.costs().total, [q.rows for q in project.status().questions]) == (
            500,
            [["Zork"]],
        )


def test_an_answer_in_connect_counts_at_once(tmp_path):
    found, costs = connected(
        tmp_path, UNKNOWN, assign=lambda q: {"Bats": "lease"}.get(q.rows[0], "ignore")
    )
    assert (found.questions, found.answers["Spending"]) == ([], "The farm spent 540 EUR.")
    assert costs.categories["counts_as"].tolist() == ["repairs", "lease"]


@pytest.mark.parametrize(
    ("account", "in_a_list", "in_whole_books"),
    [
        (Account("Bats", 40, 0), ("other", True), ("other", True)),
        (Account("Zork", 9000, 0), ("other", True), ("ignore", True)),
        (Account("Zork", 90, 80), ("other", True), ("ignore", True)),
        (Account("After-sales service", 40, 0), ("other", True), ("other", True)),
        (Account("Business income insurance", 40, 0), ("other", True), ("other", True)),
        (Account("Service revenue", 0, 40), ("ignore", False), ("ignore", False)),
        (Account("Avalprovision", 40, 0), ("other", True), ("other", True)),
        (Account("Umsatzbeteiligung Gemeinde", 40, 0), ("other", True), ("other", True)),
        (Account("Bank", 40, 0), ("other", False), ("ignore", False)),
        (Account("Bank charges", 40, 0), ("other", False), ("other", False)),
        (Account("Rent payable", 40, 0), ("lease", False), ("lease", True)),
        (Account("Insurance", 40, 900), ("insurance", False), ("insurance", False)),
    ],
)
def test_an_account_is_judged_by_the_books_that_it_is_in(account, in_a_list, in_whole_books):
    costs = [account, Account("Repairs", 1000, 0), Account("Depreciation", 70, 0)]
    assert assigned(costs, {})[account.name] == in_a_list
    assert assigned([*costs, Account("Sales", 0, 5000)], {})[account.name] == in_whole_books


@pytest.mark.parametrize(
    ("name", "ours"),
    [
        ("HV & BoP Maintenance", "maintenance"),
        ("Umsatzpacht", "lease"),
        ("Vollwartungsvertrag", "service_contract"),
        ("Pachtverträge", "lease"),
        ("Wartung Feuerlöscher", "service_contract"),
        ("Erbbauzinsen", "lease"),
        ("Sonstige Erträge", "ignore"),
        ("Loss of revenue insurance", "insurance"),
        ("Liquidated damages received", "other"),
        ("4000 Sales - electricity", "ignore"),
        ("Verbindlichkeiten aus Lieferungen", "ignore"),
    ],
)
def test_what_a_name_says(name, ours):
    assert category_of(name, {}) == ours


BOOKS = [Account("Sales", 0, 2e6), Account("Insurance", 1e5, 0)]


@pytest.mark.parametrize(
    ("names", "ours", "asked"),
    [
        (["Non-recoverable VAT", "VAT irrecoverable", "IVA no deducible"], "other", False),
        (["TVA non récupérable", "Nicht abziehbare Vorsteuer 19%"], "other", False),
        (["Nicht abziehbare Vorsteuerbeträge"], "other", False),
        (["VAT recoverable", "IVA deducible", "Abziehbare Vorsteuer 19%"], "ignore", False),
        (["Snow clearing", "Loan tools", "Stock write-off"], "ignore", True),
        (["Loan repayment", "Bank loan", "Fixed assets", "Petty cash"], "ignore", False),
    ],
)
def test_a_word_of_the_balance_sheet_hides_no_cost(names, ours, asked):
    found = assigned([*BOOKS, *(Account(name, 9000, 0) for name in names)], {})
    assert {name: found[name] for name in names} == dict.fromkeys(names, (ours, asked))


def test_an_account_of_two_meanings_is_asked_about_until_it_is_answered(farm):
    rows = {"Sales": -900_000, "Insurance": 40_000, "Snow clearing": 7000, "Irrecoverable VAT": 500}
    lines = "".join(f"2023-03-01,{name},{cost}\n" for name, cost in rows.items())
    farm.settings(LEDGER).take("in/costs/a.csv", f"time,category,cost\n{lines}")
    [asked] = farm.project.status().questions
    assert (asked.rows, farm.project.costs().total) == (["Snow clearing"], 40_500)
    farm.run("answer", asked.id, "other")
    farm.close()
    assert (farm.project.status().questions, farm.project.costs().total) == ([], 47_500)
