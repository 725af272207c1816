"""Work orders and logs as offices really keep them."""

from unittest.mock import patch

import openpyxl
import pytest

from tests.support import ALARMS, LOGBOOK
from windledger.ingest import decoding

HEAD = "time,turbine,component,work_order,hours,cost\n"


def jobs(project, *columns):
    return project.reports()[list(columns)].values.tolist()


@pytest.mark.parametrize(
    "new", ["T01,Gearbox,W1,,30000\n", "T02,Gearbox,w1,,30000\n2022-03-20,T01,Yaw,W2,,0\n"]
)
def test_a_later_export_corrects_a_work_order(farm, new):
    farm.settings(LOGBOOK).load({"in/reports/a": HEAD + "2022-03-15,T01,Drivetrain,W1,,2000\n"})
    second = farm.take("in/reports/b", HEAD + "2022-03-15," + new)
    assert ["Gearbox", 1, 30000] in jobs(farm.project, "component", "visits", "cost")
    assert farm.project.reports()["cost"].sum() == 30000
    assert "corrects 1 record of another file: W1 T01 2022-03-15" in " ".join(second.notes)
    farm.project.undo(second.import_id)
    assert jobs(farm.project, "component", "cost") == [["Drivetrain", 2000]]


def test_a_later_visit_and_a_further_line_add_to_their_job(farm):
    first = HEAD + "2022-03-15,T01,Gearbox,W1,,2000\n"
    farm.settings(LOGBOOK).load({"in/reports/a": first})
    farm.load(
        {
            "in/reports/a": first + "2022-03-15,T01,Shaft,W1,,50\n",
            "in/reports/b": HEAD + "2022-04-02,T01,Gearbox,W1,,7\n",
        }
    )
    assert jobs(farm.project, "cost") == [[2057]]


@pytest.mark.parametrize(
    ("costs", "setting", "total"),
    [
        ((800, 800, 650), "", 2250),
        ((800, 800, 650), "drop", 1450),
        ((800, 650, 800, 650), "", 1450),
        ((800, 800), "count", 1600),
    ],
)
def test_equal_lines_count_unless_all_were_pasted_twice(farm, costs, setting, total):
    farm.settings(LOGBOOK + f'equal_rows = "{setting}"' * bool(setting))
    result = farm.take(
        "in/reports/a", HEAD + "".join(f"2022-03-15,T01,Yaw,W1,,{c}\n" for c in costs)
    )
    assert jobs(farm.project, "cost") == [[total]]
    assert any("equal_rows" in note for note in result.notes) == (not setting)


def test_an_unreadable_cell_costs_only_itself(farm):
    cells = [
        '8,"€1,450.75"',
        ",(500.00)",
        ",100.00-",
        "approx. 30,85000",
        "#DIV/0!,700",
        "3 h,300",
        "1,$900",
    ]
    result = farm.settings(LOGBOOK).take(
        "in/reports/a",
        HEAD + "".join(f"2022-03-1{n},T01,Yaw,W1,{c}\n" for n, c in enumerate(cells)),
    )
    stored = farm.project.export("maintenance")
    assert (result.rows_stored, stored["hours"].sum(), stored["cost"].sum()) == (7, 12, 86850.75)
    assert "is in $" in farm.project.export("rejected")["reason"].iloc[-1]


def test_an_excel_error_is_named_and_a_day_number_is_a_date(farm):
    book = openpyxl.Workbook()
    for row in [("time", "turbine", "component", "cost"), (44635.5, "T01", "Yaw", "#REF!")]:
        book.active.append(row)
    book.save(farm.write("in/reports/a.xlsx", b""))
    [result] = farm.settings(LOGBOOK).project.import_files().files
    assert 'date_format = "excel"' in result.error
    [result] = farm.settings(LOGBOOK + 'date_format = "excel"').project.import_files().files
    assert any("D2 (#REF!)" in note for note in result.notes)
    assert farm.times("maintenance") == ["03-15 12:00"]


@pytest.mark.parametrize(("form", "noon"), [("unix", 1647345600), ("excel", 44635.5)])
@pytest.mark.parametrize(
    ("other", "read"), [("", []), ("soon", []), ("inf", []), ("2022-03-16 08:00", ["03-16 08:00"])]
)
def test_a_cell_that_is_no_number_spoils_no_numbered_time(farm, form, noon, other, read):
    farm.settings(LOGBOOK + f'date_format = "{form}"')
    result = farm.take("in/reports/a", f"time,turbine,component\n{noon},T01,Yaw\n{other},T02,Yaw\n")
    assert farm.times("maintenance") == ["03-15 12:00", *read]
    assert result.rows_rejected == 1 - len(read)


def test_an_alarm_in_unix_seconds_may_still_be_open(farm):
    farm.settings(ALARMS + 'date_format = "unix"')
    farm.take(
        "in/status/a",
        "turbine,start,end,code\nT01,1647345600,1647349200,1\nT02,1647345600,,1\n",
    )
    ends = farm.project.export("status")["end"]
    assert (ends.iloc[0].hour, ends.isna().tolist()) == (13, [False, True])


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("Wymiana łożyska przekładni", "cp1250"),
        ("Замена подшипника редуктора", "cp1251"),
        ("更换齿轮箱轴承", "gbk"),
        ("Ölwechsel für Getriebe", "cp1252"),
        ("Výměna ložiska převodovky", "cp1250"),
        ("12 kN·m or 14 kN·m at 80 °C", "cp1252"),
    ],
)
def test_a_code_page_is_told_from_the_text(farm, text, page):
    project = farm.settings(LOGBOOK).load(
        {"in/reports/a": f"time,turbine,description\n2022-03-15,T01,{text}\n".encode(page)}
    )
    assert project.export("maintenance")["description"].tolist() == [text]


def test_a_row_that_excel_appended_far_down_spoils_no_other(farm):
    rows = [
        "time,turbine,description\n2022-03-15,T01,Kühler\n",
        "2022-03-16,T01,Ölwechsel für Süd\n",
    ]
    with patch.object(decoding, "BLOCK_BYTES", 8):
        result = farm.settings(LOGBOOK).take(
            "in/reports/a", rows[0].encode() + rows[1].encode("cp1252")
        )
    assert farm.column("description", "maintenance") == ["Kühler", "Ölwechsel für Süd"]
    assert any(note.startswith("Line 3 is not UTF-8") for note in result.notes)


def test_a_stray_quotation_mark_costs_only_its_row(farm):
    texts = ['"open', '12" bolt', ' "a, b"', '"c"', "d,,"]
    rows = "".join(f"2022-03-1{n},T01,{text}\n" for n, text in enumerate(texts))
    result = farm.settings(LOGBOOK).take("in/reports/a", "time,turbine,description\n" + rows)
    assert [row.line for row in result.rejected] == [2]
    assert farm.column("description", "maintenance") == ['12" bolt', "a, b", "c", "d"]


def test_greenbytes_columns_may_come_in_any_order(farm):
    text = (
        "# Turbine: T01\n# Time zone: UTC\nIEC category,Code,Timestamp "
        "end,Status,Message,Timestamp start\n"
        "Forced outage,7,2020-01-01 03:00:00,Stop,Pitch,2020-01-01 01:00:00\n"
    )
    assert farm.settings(ALARMS).load({"in/status/a": text}).stops()["hours"].tolist() == [2]


@pytest.mark.parametrize("where", ["heading", "column", "format"])
def test_another_currency_is_left_out_wherever_it_is_said_until_it_is_the_farms(farm, where):
    book, heading = openpyxl.Workbook(), "Cost (USD)" if where == "heading" else "Cost"
    book.active.append(("time", "turbine", heading, "currency"))
    book.active.append(("2022-03-15", "T01", 900, "USD" if where == "column" else None))
    book.active["C2"].number_format = "[$$-409]#,##0" if where == "format" else "0"
    if where == "heading":
        book.active.delete_cols(4)
    book.save(farm.write("in/reports/a.xlsx", b""))
    source = LOGBOOK + f'columns.cost = "{heading}"'
    assert farm.settings(source).load({}).export("maintenance")["cost"].isna().tolist() == [True]
    assert "the farm counts in EUR" in farm.project.export("rejected")["reason"].item()
    assert jobs(farm.settings(source, 'currency = "USD"').load({}), "cost") == [[900]]


def test_every_bad_cell_and_every_unmapped_column_of_ours_is_named(farm):
    farm.settings(LOGBOOK + 'columns = { hours = "hours", cost = "cost" }')
    result = farm.take("in/reports/a", HEAD + "2022-03-15,T01,Yaw,W1,some,#REF!\n")
    assert all(
        word in " ".join(result.notes) for word in ('"some"', "#REF!", "component, work_order")
    )


def test_a_work_order_whose_time_was_corrected_counts_once(farm):
    old, new = (
        "2022-03-01,T01,Yaw,W2,,50\n2022-03-09,T01,Yaw,W3,,70\n",
        "2022-03-01 08:00,T01,Pitch,W2,,50\n2022-03-11,T01,Yaw,W3,,70\n",
    )
    project = farm.settings(LOGBOOK).load({"in/reports/a": HEAD + old, "in/reports/b": HEAD + new})
    assert jobs(project, "component", "cost") == [["Pitch", 50], ["Yaw", 70]]
