"""Next month's files, and taking them back. Counts and sums are by hand."""

import io
import signal
import subprocess
import sys
from datetime import date, timedelta

import pytest
import xlsxwriter

import windledger
from tests.support import LEDGER, LOGBOOK, SCADA, scada_text
from windledger.api.setting_up import Dropped
from windledger.api.visitors import Visitor
from windledger.errors import NotAllowed, SettingsError

ORDERS = "time,turbine,component,work_order,status,cost\n"
BILLS = ["Date", "Invoice no", "Category", "Description", "Amount"]


def orders(numbers, still_open=()):
    return ORDERS + "".join(
        f"{date(2020, 1, 1) + timedelta(9 * n)},T01,Yaw,W{n},"
        f"{'open' if n in still_open else 'closed'},100\n"
        for n in numbers
    )


def bills(month, count=6):
    return [
        [f"2020-{month:02}-{13 + n}", f"R{month}{n}", "Repairs", f"Job {month} {n}", 100 + n]
        for n in range(count)
    ]


def text(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def workbook(sheets, merged=()):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for cells in merged:
                sheet.merge_range(cells, "")
            for place, row in enumerate(rows):
                sheet.write_row(place, 0, row)
    return content.getvalue()


def test_a_rolling_export_with_old_open_orders_loses_none(any_farm):
    any_farm.settings(LOGBOOK).take("in/reports/a.csv", orders(range(40), (0, 7)))
    any_farm.take("in/reports/a.csv", orders([0, 7, *range(32, 45)], (0, 7)))
    assert len(any_farm.column("cost", "maintenance")) == 45
    assert any_farm.project.status().ok


def test_a_row_is_withdrawn_where_the_whole_file_comes_again_without_it(farm):
    farm.settings(LOGBOOK).take("in/reports/a.csv", orders(range(20)))
    result = farm.take("in/reports/a.csv", orders({*range(24)} - {11}))
    assert (result.records_withdrawn, len(farm.column("cost", "maintenance"))) == (1, 23)


@pytest.mark.parametrize(("answer", "count"), [("keep", 20), ("withdraw", 18)])
def test_rows_in_doubt_stay_until_the_question_is_answered(any_farm, answer, count):
    farm = any_farm.settings(LOGBOOK)
    for numbers in (20, 18):
        farm.take("in/reports/a.csv", orders(range(numbers)))
    [asked] = farm.json("status", status=1)["questions"]
    assert "W18" in asked["text"] and "W19" in asked["text"]
    assert farm.run("failures").stdout.startswith("These figures rest on 1 open question")
    assert [one.kind for one in farm.project.attention()].count("question") == 1
    assert farm.project.failures().total.failures == 20
    farm.run("answer", asked["id"], answer)
    assert (farm.project.failures().total.failures, farm.project.status().ok) == (count, True)
    farm.run("undo", farm.column("id", "imports")[-1])
    assert (farm.project.failures().total.failures, farm.project.status().ok) == (20, False)


def test_an_import_is_redone_in_its_old_place_without_its_file(any_farm):
    farm = any_farm.settings(SCADA)
    ids = [farm.take(f"in/scada/{n}.csv", scada_text([n] * (5 - n))).import_id for n in (1, 2, 3)]
    (farm.folder / "in/scada/2.csv").unlink()
    farm.run("undo", ids[1])
    assert farm.column() == [3, 3, 1, 1]
    farm.run("redo", ids[1])
    assert farm.column() == [3, 3, 2, 1]
    assert "nothing to redo" in farm.run("redo", ids[1], status=2).stderr


def test_a_corrected_zone_names_the_records_that_it_cannot_reach(farm):
    farm.settings(SCADA).load(
        {f"in/scada/{n}.csv": scada_text([n], f"2020-01-0{n}") for n in (2, 4)}
    )
    (farm.folder / "in/scada/2.csv").unlink()
    farm.settings(SCADA.replace('"UTC"', '"Europe/Berlin"')).project.import_files()
    assert farm.times() == ["01-02 00:00", "01-03 23:00"]
    [asked] = farm.project.status().questions
    assert "in/scada/2.csv" in asked.text


def test_an_invoice_counts_once_whichever_file_or_source_corrects_it(farm):
    head = ["time", "document", "category", "description", "cost"]
    farm.settings(LEDGER + LEDGER.replace("ledger", "other").replace("in/costs", "in/other"))
    farm.take("in/costs/a.csv", text(head, *bills(1)))
    farm.take("in/other/b.csv", text(head, *bills(1), *bills(2)))
    farm.take("in/costs/c.csv", text(head, [*bills(1)[0][:4], 1100]))
    assert farm.project.costs().total == pytest.approx(2 * 615 + 1000)


@pytest.mark.parametrize("dropped", [False, True])
def test_next_months_workbook_joins_its_source_with_a_new_sheet_and_a_new_column(tmp_path, dropped):
    people = [["Supplier", "Town"], ["A", "Kiel"], ["B", "Husum"]]
    paid = [[*BILLS, "Paid"], *([*row, "yes"] for row in bills(4))]
    months = {"Jan": [BILLS, *bills(1)], "Feb": [BILLS, *bills(2)], "Suppliers": people}
    files = {
        "books.xlsx": workbook(months),
        "books new.xlsx": workbook(months | {"März": [BILLS, *bills(3)]}),
        "april.csv": text(*paid).encode(),
    }
    for name, content in files.items():
        if dropped:
            Dropped(tmp_path / "farm", {name: content}).take({}, {}, "Farm")
        else:
            (tmp_path / name).write_bytes(content)
            windledger.connect(tmp_path / name, folder=tmp_path / "farm")
    with windledger.open_project(tmp_path / "farm") as project:
        assert (len(project.settings.sources), project.costs().total) == (1, pytest.approx(4 * 615))


def test_sheets_that_may_be_different_things_are_read_only_when_told(farm):
    head = ["time", "document", "category", "description", "cost"]
    content = workbook({"All": [head, *bills(1), *bills(2)], "Unpaid": [head, *bills(2)]})
    assert 'sheet = "*"' in farm.settings(LEDGER).take("in/costs/a.xlsx", content).error
    project = farm.settings(LEDGER + 'sheet = "*"').load({})
    assert (project.costs().total, project.status().ok) == (pytest.approx(2 * 615), True)


def test_a_merged_cell_holds_for_its_rows_and_a_merged_amount_counts_once(farm):
    rows = [
        ["time", "turbine", "work_order", "component", "cost"],
        ["2020-02-01", "T01", 4711, "Yaw", 900],
        ["2020-02-09", "", "", "Yaw", ""],
        ["2020-03-09", "T02", 4712, "Yaw", 50],
    ]
    content = workbook({"Jobs": rows}, ["B2:B3", "C2:C3", "E2:E3"])
    jobs = farm.settings(LOGBOOK).load({"in/reports/a.xlsx": content}).reports()
    assert jobs[["visits", "cost"]].sort_values("cost").to_numpy().tolist() == [[1, 50], [2, 900]]


def test_rows_that_differ_only_in_a_column_that_is_left_out_both_count(farm):
    rows = "time,turbine,component,ticket\n" + "".join(f"2020-02-01,T01,Yaw,{n}\n" for n in "abb")
    assert farm.settings(LOGBOOK).take("in/reports/a.csv", rows).rows_stored == 2


@pytest.mark.parametrize("end", ["31.12.9999 00:00", "01.01.1900 00:00", "00.00.0000 00:00"])
def test_a_placeholder_in_a_file_is_no_end(farm, end):
    farm.settings(LOGBOOK.replace("maintenance", "status"))
    farm.load({"in/reports/a.csv": f"turbine;start;end\nT01;15.03.2020 10:00;{end}\n"})
    assert farm.project.export("status")["end"].isna().tolist() == [True]


def test_the_users_own_turbine_table_is_used_as_it_is(tmp_path):
    (table := tmp_path / "turbines.csv").write_text(own := "id;rated_kw\nT01;2000\nT02;2000\n")
    (tmp_path / "orders.csv").write_text(orders(range(9)))
    found = windledger.connect(tmp_path / "orders.csv", folder=tmp_path, timezone="UTC")
    assert (found.turbines, table.read_text()) == (["T01", "T02"], own)


@pytest.mark.slow
@pytest.mark.parametrize("writing", ["turbines.csv", "windledger.toml"])
def test_a_killed_connect_breaks_no_file_and_can_be_run_again(tmp_path, writing):
    (tmp_path / "a.csv").write_text(orders(range(9)))
    windledger.connect(tmp_path / "a.csv", folder=tmp_path, timezone="UTC")
    before = (tmp_path / writing).read_bytes()
    (tmp_path / "b.csv").write_text(orders(range(9, 14)).replace("T01", "T02"))
    dying = (
        "import os, signal, windledger.cli as cli, windledger.config.files as f\n"
        "put = f.put_in_place\n"
        f"f.put_in_place = lambda a, b: b.name == {writing!r} and os.kill(os.getpid(), signal.SIGKILL) "
        "or put(a, b)\n"
        "cli.main()"
    )
    command = ["connect", "b.csv", "--yes", "--timezone", "UTC"]
    killed = subprocess.run([sys.executable, "-c", dying, *command], cwd=tmp_path)
    assert (killed.returncode, (tmp_path / writing).read_bytes()) == (-signal.SIGKILL, before)
    windledger.connect(tmp_path / "b.csv", folder=tmp_path, timezone="UTC")
    with windledger.open_project(tmp_path) as project:
        assert project.reports()["turbine"].value_counts().to_dict() == {"T01": 9, "T02": 5}
    assert not list(tmp_path.glob(".*.partial"))


def test_an_editor_replaces_a_file_mends_its_mapping_and_removes_its_source(farm):
    visitor = Visitor(farm.settings(LOGBOOK).project)
    visitor.upload("logbook", "a.csv", orders(range(20)).encode(), preview=False)
    shorter = orders(range(5)).encode()
    for preview, stored in ((True, 20), (False, 5)):
        [result] = visitor.upload("logbook", "a.csv", shorter, preview, whole=True).files
        assert (result.records_withdrawn, len(farm.column("cost", "maintenance"))) == (15, stored)
    [kept] = (farm.folder / "in/reports/.replaced").iterdir()
    assert kept.read_text() == orders(range(20))

    visitor.mend_source("logbook", {"timezone": "UTC+02:00", "columns": {"description": "status"}})
    assert farm.times("maintenance")[0] == "12-31 22:00"
    assert farm.column("description", "maintenance") == ["closed"] * 5
    with pytest.raises(NotAllowed):
        visitor.mend_source("logbook", {"path": "/*"})

    assert visitor.remove_source("logbook") == 3
    assert (farm.project.settings.sources, farm.column("cost", "maintenance")) == ([], [])
    with pytest.raises(SettingsError, match="was removed"):
        visitor.turn_import(1, back=True)
    assert len(farm.settings(LOGBOOK).load({}).reports()) == 5


def test_text_that_begins_like_a_formula_stays_text_unless_it_is_asked_for_raw(farm):
    rows = "time,turbine,component,description,cost\n2020-02-01,T01,Yaw,=1+1,-5\n"
    farm.settings(LOGBOOK).load({"in/reports/a.csv": rows})
    safe, raw = (farm.run("export", "maintenance", *more).stdout for more in ((), ("--raw",)))
    assert ",'=1+1" in safe and safe.replace("'=", "=") == raw


def test_a_corrected_zone_takes_nothing_from_a_rolling_export(farm):
    for numbers in (range(6), [0, *range(3, 9)]):
        farm.settings(LOGBOOK).take("in/reports/a.csv", orders(numbers, [0]))
    farm.settings(LOGBOOK.replace("UTC", "Europe/Berlin"))
    farm.take("in/reports/a.csv", orders([0, *range(6, 12)], [0]))
    [asked] = farm.project.status().questions
    assert len(farm.column("cost", "maintenance")) == 12
    assert [n for n in range(12) if f"W{n} " in asked.text] == [1, 2, 3, 4, 5]


def test_an_invoice_without_a_number_that_comes_again_changed_is_a_question(farm):
    head = ["time", "turbine", "category", "description", "cost"]
    april = [[f"2020-04-{13 + n}", "T01", "Repairs", f"Job {n}", 700 + n] for n in range(5)]
    may = [["2020-04-14", *april[0][1:]], [april[1][0], "T02", *april[1][2:]], [*april[2][:4], 9]]
    farm.settings(LEDGER).take("in/costs/april.csv", text(head, *april))
    farm.take("in/costs/may.csv", text(head, *may, ["2020-05-20", "T01", "Repairs", "Job", 1]))
    [asked] = farm.project.status().questions
    farm.project.answer(asked.id, "withdraw")
    assert farm.project.costs().total == pytest.approx(700 + 701 + 9 + 703 + 704 + 1)
