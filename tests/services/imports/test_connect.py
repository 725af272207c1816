"""`windledger connect`, from an empty folder."""

import io
import shutil
import zipfile
from contextlib import chdir
from datetime import UTC, date
from unittest.mock import patch

import numpy as np
import openpyxl
import pytest

from tests.support import MAST, call, scada_text
from windledger import connect, open_project
from windledger.analytics.silences import whole_period
from windledger.api import setting_up
from windledger.config.settings import load_settings
from windledger.errors import NotAllowed, SettingsError

pytestmark = pytest.mark.slow

ORDERS = "Date,Asset,Component,Total Cost (£)\n" + "".join(
    f"2022-{m:02}-14,WTG {1 + m % 2},Yaw,100\n" for m in range(2, 12)
)
SCADA = {f"scada_T0{n}.csv": scada_text([600] * 6, turbine=f"T0{n}") for n in (1, 2)}


@pytest.fixture
def here(tmp_path):
    with chdir(tmp_path):
        yield tmp_path


def put(folder, files):
    for name, content in files.items():
        path = folder / "exports" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())


def test_edps_logbooks_give_the_figures_of_written_settings(here, data, edp):
    call("connect", *data.glob("edp/*failures*"), "--yes")
    with open_project() as project:
        assert project.failures().total == edp.failures().total


def test_la_haute_borne_gives_the_figures_of_written_settings(here, data, haute_borne):
    call("connect", data / "la_haute_borne", "--yes", "--timezone", "Europe/Paris")
    with open_project() as project:
        assert project.production().months.equals(haute_borne.production().months)
        assert project.production().turbines.equals(haute_borne.production().turbines)


def test_kelmarshs_logs_and_the_toa5_mast_give_the_figures_of_written_settings(here, data, farm):
    table, mast = (
        data / "greenbyte/Kelmarsh_WT_static.csv",
        data / "met/campbell_scientific_demo_data.csv.gz",
    )
    rival = data / "greenbyte/Penmanshiel_WT_static.csv"
    call(
        "connect", *data.glob("kelmarsh/Status*"), rival, table, mast, "--yes", "--timezone", "UTC"
    )
    shutil.copy(table, farm.folder / "turbines.csv")
    status = f'[[sources]]\nname = "log"\nkind = "status"\npath = "{data}/kelmarsh/Status_K*"\n'
    written = farm.settings(status + MAST.replace("in/met/*", str(mast)) + 'timezone = "UTC"').load(
        {}
    )
    with open_project() as project:
        assert project.availability().farm == written.availability().farm
        assert project.failures().total == written.failures().total
        assert project.met().wind.weibull == written.met().wind.weibull


def test_sources_are_sorted_and_their_turbines_matched(here):
    ledger = "Rechnungsdatum;Kostenart;Betrag\n15.03.2022;Pacht;1.200,50\n"
    put(
        here,
        SCADA | {"orders 2022.csv": ORDERS, "books/2022.csv": ledger, "readme.txt": "Hello.\n"},
    )
    found = connect("exports", timezone="Europe/Berlin")
    assert [(s["kind"], s["files"]) for s in found.sources] == [
        ("scada", 2),
        ("maintenance", 1),
        ("costs", 1),
    ]
    assert (found.turbines, found.aliases) == (["T01", "T02"], {"WTG 1": "T01", "WTG 2": "T02"})
    assert list(found.left_out) == ["exports/readme.txt"]
    assert "10 failures, or 5.00 a turbine-year" in found.answers["Failure rates"]
    assert "Connect a met mast" in found.unlocks["Wind"]
    farm = load_settings(here).farm
    assert (farm.currency, farm.timezone) == ("GBP", "Europe/Berlin")


@pytest.mark.parametrize(("flags", "said"), [((), True), (("--currency", "GBP"), False)])
def test_a_currency_that_is_only_the_default_is_named(here, flags, said):
    put(here, SCADA)
    printed = call("connect", "exports", "--yes", "--timezone", "UTC", *flags)
    assert ("money is counted in EUR" in printed.stdout + printed.stderr) == said


@pytest.mark.parametrize(
    ("files", "flag", "answer"),
    [
        ({"a.csv": ORDERS}, "--timezone", "UTC"),
        ({"a.csv": "Date,Cost\n01/02/2022,5\n"}, "--date-format", "day_first"),
        ({"a.csv": "Date;Cost\n2022-02-01;1.500\n"}, "--decimal", ","),
        (
            {"a.csv": "Turbine,Start,Duration,Code\nT1,2022-02-01T00:00Z,90,7\n"},
            "--duration-unit",
            "min",
        ),
        ({"a.csv": "Turbine,Time,Power,Wind\nT1,2022-02-01T00:00Z,1.5,10\n"}, "--power-unit", "MW"),
        ({"a.csv": "Time,Power\n2022-02-01T00:00Z,900\n"}, "--turbine", "T1"),
        (
            {
                "a.csv": "Time,Turbine,Power\n2022-02-01T00:00Z,T1,900\n",
                "b.csv": "Date,Turbine,Component\n2022-02-01T00:00Z,20417,Yaw\n",
            },
            "--alias",
            "20417=T1",
        ),
    ],
)
def test_what_the_files_cannot_tell_is_asked_and_never_guessed(here, files, flag, answer):
    put(here, files)
    assert f"Give {flag}" in call("connect", "exports", "--yes", status=2).stderr
    assert [path.name for path in here.iterdir()] == ["exports"]
    call("connect", "exports", "--yes", flag, answer, "--project", "flagged")
    with patch("sys.stdin", io.StringIO(answer + "\n")):
        assert " 0 rejected" in call("connect", "exports", "--project", "asked").stdout
    assert load_settings(here / "asked").sources == load_settings(here / "flagged").sources


def test_a_file_that_shows_the_order_of_its_dates_speaks_for_its_fellows(here):
    put(here, {"a1.csv": "Date,Cost\n01/02/2022,5\n", "a2.csv": "Date,Cost\n03/25/2022,5\n"})
    connect("exports")
    with open_project() as project:
        assert project.export("costs")["time"].tolist() == ["2022-01-02", "2022-03-25"]


def test_run_again_it_adds_what_is_new_and_keeps_edits(here):
    put(here, SCADA | {"orders 2022.csv": ORDERS})
    connect("exports", timezone="UTC")
    settings = here / "windledger.toml"
    edited = (
        settings.read_text().replace('name = "scada"', 'name = "scada"  # Mine.')
        + "\n[forecast]\nseed = 7  # Lucky.\n"
    )
    settings.write_text(edited)
    assert connect("exports").sources == [] and settings.read_text() == edited
    later = {
        "new/more.csv": scada_text([600] * 6, turbine="T03"),
        "orders 2023.csv": ORDERS.replace("2022", "2023"),
    }
    put(here, later | {"ledger.csv": "Year,Cost\n2022,900\n"})
    found = connect("exports")
    assert [(s["name"], s["new"]) for s in found.sources] == [
        ("scada", False),
        ("maintenance", False),
        ("costs", True),
    ]
    assert (found.turbines, found.sources[1]["covers"]) == (
        ["T01", "T02", "T03"],
        [date(2022, 1, 1), date(2024, 1, 1)],
    )
    assert "# Mine." in settings.read_text() and "seed = 7  # Lucky." in settings.read_text()
    settings.write_text(
        settings.read_text().replace('covers = "records"', "covers = [2022-02-01, 2024-01-01]")
    )
    put(here, {"orders 2024.csv": ORDERS.replace("2022", "2024")})
    assert connect("exports").sources[0]["covers"] == [date(2022, 2, 1), date(2024, 1, 1)]


def test_an_archive_of_two_kinds_and_reference_tables_find_their_places(here):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("Data_T01_2020.csv", "Time,Power (kW)\n2020-01-01 00:00,600\n")
        archive.writestr(
            "Alarms_T01_2020.csv", "Start,End,Code\n2020-01-01 01:00,2020-01-01 07:00,7\n"
        )
    tables = {
        "codes.csv": "code,category\n7,forced_outage\n",
        "wtgs.csv": "Anlage,Nennleistung (MW),Inbetriebnahme\nT01,2,2010-05-20\n",
    }
    put(here, {"2020.zip": packed.getvalue(), **tables})
    assert not connect("exports", timezone="UTC").imported.failed
    with open_project() as project:
        assert (
            project.stops()["hours"].tolist(),
            project.export("turbines")["rated_kw"].tolist(),
        ) == ([6], [2000])


@pytest.mark.parametrize(
    ("days", "covers"),
    [
        (range(20, 700, 30), ["1970-01-01", "1972-01-01"]),
        (range(33, 88), ["1970-02-01", "1970-04-01"]),
        (range(45, 75), ["1970-02-15", "1970-03-17"]),
        (range(20, 990, 30), ["1970-01-01"]),
    ],
)
def test_covers_reach_only_as_far_as_chance_explains_the_silence(days, covers):
    period = whole_period(np.array(days) * 86_400, 1000 * 86_400, UTC)
    assert [str(np.datetime64(at, "s"))[:10] for at in period if at is not None] == covers


def test_the_browser_can_name_no_place_and_write_nothing_invalid(farm):
    before = (farm.folder / "windledger.toml").read_text()
    dropped = setting_up.Dropped(farm.folder, {"../../${HOME}.csv": ORDERS.encode()})
    for keys in ({"path": "/etc/*"}, {"url": "sqlite:///a"}, {"code_table": "../a"}):
        with pytest.raises(NotAllowed):
            dropped.preview({}, {"a": keys})
    for path in (
        ("database_url",),
        ("farm", "turbines"),
        ("weather", "file"),
        ("alerts", "webhook"),
    ):
        with pytest.raises(NotAllowed):
            setting_up.set_figures(farm.folder, {path: "a"})
    with pytest.raises(SettingsError, match="Nothing was changed"):
        setting_up.set_figures(farm.folder, {("forecast", "budget_per_year"): -1})
    assert (farm.folder / "windledger.toml").read_text() == before
    dropped.take({"timezone": "UTC"}, {}, None)
    assert load_settings(farm.folder).sources[0].path == ["inbox/maintenance/*"]


@pytest.mark.parametrize(
    "text",
    [
        "Datum;Betrag;S/H\n2022-03-05;500;S\n2022-03-20;80;H\n",
        "Date;Débit;Crédit\n2022-03-05;500;\n2022-03-20;;80\n",
        "Data;Valor Total;Valor sem IVA\n2022-03-05;516;420\n",
    ],
)
def test_a_ledgers_credits_are_taken_off_and_its_tax_is_left_out(here, text):
    put(here, {"a.csv": text})
    assert "spent 420 EUR" in connect("exports").answers["Spending"]


@pytest.mark.parametrize(
    "header",
    [
        "Anlage,Zeit,Ortszeit,Wind Ø [m/s],Leistung Ø [kW]",
        "Turbine,Period start,Period end,Wind (m/s),Potencia total media (kW)",
        "Unit,Time (UTC),Local,Ws,Net real pwr (kW)",
    ],
)
def test_scada_with_two_clocks_and_its_own_words(here, header):
    rows = "".join(f"T1,2022-03-05 00:{n}0,2022-03-05 01:{n}0,8,600\n" for n in range(6))
    put(here, {"a.csv": f"{header}\n{rows}"})
    assert "0.6 MWh" in connect("exports", timezone="Asia/Tokyo").answers["Production"]
    assert load_settings(here).sources[0].timezone == ("UTC" if "UTC" in header else "Asia/Tokyo")


def test_each_sheet_is_a_table_and_years_that_are_missing_are_unknown(here):
    book = openpyxl.Workbook()
    book.active.append(("Turbine", "Hub height"))
    book.active.append(("T01", 80))
    book.active.append(("T02", 80))
    for name in ("T01", "T02"):
        sheet = book.create_sheet(name)
        for row in [("Time", "Power (kW)"), *((f"2022-03-05 00:{n}0", 600) for n in range(6))]:
            sheet.append(row)
    put(
        here,
        {
            f"{year}.csv": ORDERS.replace("2022", year).replace("WTG 1", "P-WEA01-MDK10")
            for year in ("2016", "2023")
        },
    )
    book.save(here / "exports/farm.xlsx")
    found = connect("exports", timezone="UTC")
    assert found.turbines == ["T01", "T02"] and "1.2 MWh" in found.answers["Production"]
    assert "20 failures, or 5.00 a turbine-year" in found.answers["Failure rates"]


def test_types_that_are_not_understood_give_no_rate(here):
    text = "Date,Turbine,Component,Type\n2022-03-05,T1,Yaw,Störung\n2022-04-05,T1,Yaw,Preventivo\n"
    put(here, {"a1.csv": text})
    assert "1 failure," in connect("exports", timezone="UTC").answers["Failure rates"]
    put(here, {"a2.csv": text.replace("Störung", "PM01").replace("-05", "-06")})
    assert "PM01" in connect("exports").unlocks["Failure rates"]


@pytest.mark.parametrize(
    ("heading", "spent"),
    [
        ("Cost (k€)", "1,500 EUR"),
        ("Betrag in TEUR", "1,500 EUR"),
        ("Cost (£m)", "1,500,000 GBP"),
        ("O&M cost, million USD", "1,500,000 USD"),
    ],
)
def test_amounts_may_be_in_thousands(here, heading, spent):
    put(here, {"a.csv": f"Year;{heading}\n2022;1,5\n"})
    assert spent in connect("exports").answers["Spending"]


def test_an_alarm_may_have_a_row_for_coming_and_one_for_going(here):
    rows = [
        ("01:00", 7, "Came"),
        ("01:30", 8, "Came"),
        ("03:00", 7, "Went"),
        ("04:00", 8, "Went"),
        ("09:00", 7, "Came"),
        ("10:00", 7, "Went"),
    ]
    lines = [f"T1,2022-03-05 {at},{code},{state},Forced outage\n" for at, code, state in rows]
    head = "Turbine,Time,Code,State,Category\n"
    put(here, {"a1.csv": head + "".join(lines[:3]), "a2.csv": head + "".join(lines[3:])})
    connect("exports", timezone="UTC")
    with open_project() as project:
        assert project.stops()["hours"].tolist() == [3, 1]
