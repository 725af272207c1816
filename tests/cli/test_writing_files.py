"""Files that commands write themselves, and those that PowerShell writes for them."""

import codecs
from datetime import datetime
from unittest.mock import patch

import openpyxl
import pytest

from tests.support import LOGBOOK
from windledger.config import files
from windledger.config.settings import load_settings
from windledger.errors import SettingsError
from windledger.services import exports

BLOCK = LOGBOOK.replace("logbook", "Журнал Süd").lstrip().replace("\n", "\r\n")
REPORTS = "time,turbine,component,work_order,cost\n" + "".join(
    f"2021-01-0{day},T01,{text},00{day},{day}.5\n"
    for day, text in enumerate(("=1+1", "https://farm.test", "1E5"), 1)
)


@pytest.mark.parametrize("mark", [b"", codecs.BOM_UTF16_LE])
@pytest.mark.parametrize("head", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", ""])
def test_settings_to_which_powershell_has_appended(tmp_path, head, mark, ending):
    start = f'[farm]\nname = "Nørre"{ending or chr(10) * (head == "utf-16")}'.encode(head)
    later = b"[report]\nmonthly = true\n"
    (tmp_path / "windledger.toml").write_bytes(start + mark + BLOCK.encode("utf-16-le") + later)
    cause = "saved as UTF-16" if head == "utf-16" else "UTF-16 from line [23] on, as PowerShell"
    with pytest.raises(SettingsError, match=cause):
        load_settings(tmp_path)


def test_inspect_adds_its_block_to_the_settings(farm):
    farm.write("in/jobs.csv", REPORTS)
    done = farm.run("inspect", "in/jobs.csv", "--timezone", "UTC", "--output", "windledger.toml")
    assert (done.stdout, farm.project.settings.farm.name) == ("", "farm")
    assert farm.project.import_files().files[0].rows_stored == 3


def test_export_writes_csv_and_a_workbook_in_which_text_stays_text(farm):
    farm.settings(LOGBOOK).load({"in/reports/a": REPORTS})
    farm.run("export", "maintenance", "--output", "out/jobs.csv")
    assert (farm.folder / "out/jobs.csv").read_text() == farm.run("export", "maintenance").stdout
    with patch.object(exports, "SHEET_ROWS", 2):
        assert "it takes 2" in farm.run("export", "maintenance", "--output", "jobs.xlsx").stderr
    sheets = [list(sheet.rows) for sheet in openpyxl.load_workbook(farm.folder / "jobs.xlsx")]
    rows = [
        {h.value: c for h, c in zip(rows[0], row, strict=True)}
        for rows in sheets
        for row in rows[1:]
    ]
    assert [
        (row["component"].value, row["work_order"].value, row["cost"].value) for row in rows
    ] == [
        ("=1+1", "001", 1.5),
        ("https://farm.test", "002", 2.5),
        ("1E5", "003", 3.5),
    ]
    assert {(row["component"].data_type, row["component"].hyperlink) for row in rows} == {
        ("s", None)
    }
    assert rows[0]["time"].value == datetime(2021, 1, 1)
    assert (
        ".csv or .xlsx"
        in farm.run("export", "maintenance", "--output", "windledger.db", status=2).stderr
    )


def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "report.html").write_text("old")
    with pytest.raises(SettingsError, match="No space"), files.written_whole(path) as file:
        file.write(b"half")
        raise OSError(28, "No space left")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [(path.name, "old")]


def test_a_file_that_windows_holds_open_is_replaced_a_moment_later():
    class Held:
        tries = 0

        def replace(self, target):
            self.tries += 1
            if self.tries < 3:
                raise PermissionError

    with patch.object(files, "os", type("os", (), {"name": "nt"})):
        files.put_in_place(held := Held(), None)
    assert held.tries == 3
