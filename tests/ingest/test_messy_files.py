"""Files as people save them give the clean file's result, or a message."""

import gzip
import io
import zipfile
from datetime import datetime
from unittest.mock import patch

import openpyxl
import pandas as pd
import psutil
import pytest
import xlwt

from tests.support import LOGBOOK, SCADA
from windledger.errors import SettingsError
from windledger.ingest import limits
from windledger.ingest.containers import inputs_in

pytestmark = pytest.mark.slow

HEADER = "time,turbine,power_kw,wind_speed_ms\n"
ROWS = [
    "2020-03-13 00:00,T01,1200.5,7.25\n",
    "2020-03-13 00:10,T01,1300,8.5\n",
    "2020-03-13 00:20,T01,,9\n",
]
CLEAN = HEADER + "".join(ROWS)
CELLS = [
    HEADER.strip().split(","),
    [datetime(2020, 3, 13, 0, 0), "T01", 1200.5, 7.25],
    [datetime(2020, 3, 13, 0, 10), "T01", 1300, 8.5],
    [datetime(2020, 3, 13, 0, 20), "T01", None, 9],
]


def zipped(content):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("export/a"), content)
    return out.getvalue()


def xlsx(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def xls():
    book, out = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("Data"), xlwt.easyxf(num_format_str="DD/MM/YYYY hh:mm")
    for r, row in enumerate(CELLS):
        for c, cell in enumerate(row):
            sheet.write(
                r, c, cell, dated if isinstance(cell, datetime) else xlwt.Style.default_style
            )
    book.save(out)
    return out.getvalue()


def parquet():
    return pd.DataFrame(CELLS[1:], columns=CELLS[0]).set_index("time").to_parquet()


SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": ("Données du parc\n\n" + CLEAN).encode("cp1252"),
    "utf16 without a mark": CLEAN.encode("utf-16-le"),
    "zero bytes": HEADER + "\0" + "\0".join(ROWS),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace("1200.5", '"1,200.5"'),
    "empty rows": HEADER + ",,,\n" + "\n".join(ROWS) + ",,,\n",
    "case and spaces": " TIME , Turbine,Power kW,Wind Speed ms\n"
    + "".join(ROWS).replace("T01", " t01 "),
    "alias": CLEAN.replace("T01", "wtg1"),
    "reversed": HEADER + "".join(ROWS[::-1]),
    "sentinel": CLEAN.replace(",,9", ",-9999,9"),
    "no value": CLEAN.replace(",,9", ",#N/A,9"),
    "day first": CLEAN.replace("2020-03-13", "13.03.2020"),
    "month first": CLEAN.replace("2020-03-13 00:", "3/13/2020 12:").replace(",T01", " AM,T01"),
    "offset": CLEAN.replace(" 00:", "T02:").replace(",T01", ":00+02:00,T01"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "zip": zipped(CLEAN),
    "xlsx": lambda: xlsx(About=[["A note"]], Data=[["Title"], [], *CELLS]),
    "xls": xls,
    "parquet": parquet,
    "parquet in gzip": lambda: gzip.compress(parquet()),
    "xlsx in zip": lambda: zipped(xlsx(Data=CELLS)),
}


@pytest.mark.parametrize("form", SAVED)
def test_the_same_table_saved_another_way(farm, form):
    content = SAVED[form]() if callable(SAVED[form]) else SAVED[form]
    result = farm.settings(SCADA).take("in/scada/export", content)
    assert (result.error, result.rows_read, result.rows_stored) == (None, 3, 3)
    assert farm.times() == ["03-13 00:00", "03-13 00:10", "03-13 00:20"]
    assert farm.column() == pytest.approx([1200.5, 1300, float("nan")], nan_ok=True)
    assert farm.column("wind_speed_ms") == [7.25, 8.5, 9]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            CLEAN.replace("2020-03-13", "03/04/2020"),
            ["line 2", "3 April or 4 March", "date_format"],
        ),
        (HEADER + "13/03/2020 00:00,T01,1,1\n03/14/2020 00:00,T01,1,1\n", ["line 2", "line 3"]),
        (
            "time;turbine;power_kw\n2020-03-13 00:00;T01;1,234\n",
            ["line 2", "1234 or 1.234", "decimal"],
        ),
        (CLEAN.replace("time,", "tme,"), ['no column "time"', 'Did you mean "tme"']),
        (CLEAN.replace("1200.5", "1200500").replace("1300", "1300000"), ['power_kw = "W"']),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], ["ends early"]),
        (b"", ["empty"]),
        (bytes(range(9)) * 99, ["neither text"]),
    ],
    ids=range(8),
)
def test_what_cannot_be_known_is_refused_with_cause_and_cure(farm, content, words):
    result = farm.settings(SCADA).take("in/scada/a.csv", content)
    assert result.status == "failed"
    assert [word for word in ["in/scada/a.csv", *words] if word not in result.error] == []
    assert farm.column() == []


def test_day_and_month_are_settled_by_the_last_row_too(farm):
    farm.settings(SCADA).take(
        "in/scada/a", HEADER + "03/04/2020 00:00,T01,1,1\n03/13/2020 00:00,T01,2,2\n"
    )
    assert farm.times() == ["03-04 00:00", "03-13 00:00"]


def test_each_bad_row_has_its_line_and_reason(farm):
    bad = [
        "soon,T01,1,1\n",
        "2020-03-14 00:00,T99,1,1\n",
        "2020-03-14 00:10,T01,lots,1\n",
        "2020-03-14 00:20,T01\n",
    ]
    result = farm.settings(SCADA).take("in/scada/a", CLEAN + "".join(bad) + ROWS[0])
    assert (result.rows_read, result.rows_stored, result.rows_duplicate, result.rows_rejected) == (
        8,
        3,
        1,
        4,
    )
    kept = farm.project.export("rejected")
    assert kept["line"].tolist() == [5, 6, 7, 8]
    assert kept["text"].tolist() == [row.strip() for row in bad]
    for reason, word in zip(
        kept["reason"], ["not a date", "T99", "not a number", "2 cells"], strict=True
    ):
        assert word in reason


def test_an_archives_list_of_members_is_read_once(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "many.zip", "w") as archive:
        for number, row in enumerate(ROWS):
            archive.writestr(f"{number}.csv", row)
    members = inputs_in(path)
    with patch.object(zipfile, "ZipFile", None):
        assert [member.survey()[1] for member in members] == [len(row) for row in ROWS]
    assert str(path) not in [file.path for file in psutil.Process().open_files()]


def test_a_header_and_no_rows_is_no_failure(farm):
    result = farm.settings(SCADA).take("in/scada/a", HEADER)
    assert (result.status, result.rows_read) == ("imported", 0)


def test_lines_are_counted_through_quoted_line_breaks(farm):
    text = 'time,turbine,description\n2020-01-02,T01,"one\r\ntwo, ""three"""\nnever,T01,x\n'
    result = farm.settings(LOGBOOK).take("in/reports/a", text)
    assert farm.column("description", "maintenance") == ['one\ntwo, "three"']
    assert [row.line for row in result.rejected] == [4]


def test_a_sheet_is_chosen_by_name(farm):
    book = xlsx(North=CELLS[:2], South=CELLS[::2])
    assert 'sheet = "North"' in farm.settings(SCADA).take("in/scada/a", book).error
    farm.settings(SCADA + 'sheet = "south"').project.import_files()
    assert farm.column() == [1300]


@pytest.mark.parametrize(
    "content",
    [
        lambda: "x" * (limits.LINE_BYTES + 1),
        lambda: HEADER.strip() + ",c" * limits.COLUMNS + "\n",
        lambda: gzip.compress(b"\n" * limits.MIB) * 300,
    ],
    ids=["line", "columns", "unpacked"],
)
def test_limits(farm, content):
    assert "limit" in farm.settings(SCADA).take("in/scada/a", content()).error


def test_the_turbine_table_as_a_spreadsheet_saves_it(farm):
    text = "Liste;;\n ID ;Rated kW;Hub m;Commissioned\nÉ1;2.050,0;78,5;13.04.2016\n;;;\n"
    farm.write("turbines.csv", text.encode("cp1252"))
    row = farm.project.export("turbines").iloc[0]
    assert row[["id", "rated_kw", "hub_m"]].tolist() == ["É1", 2050, 78.5]
    assert row["commissioned"] == pd.Timestamp("2016-04-13", tz="UTC")


def test_a_turbine_that_is_listed_twice_is_refused(farm):
    farm.write("turbines.csv", "id\nT01\nt01\n")
    with pytest.raises(SettingsError, match="line 3"):
        farm.project.status()
