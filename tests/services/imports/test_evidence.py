"""`connect` acts on what the rows bear out, and otherwise asks. Set-up works in any order."""

import io
import zipfile
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from scipy.io import netcdf_file

from tests.support import MAST, call
from windledger import connect, open_project
from windledger.errors import SettingsError

TIMES = pd.date_range("2024-03-14", periods=144, freq="10min")
WIND = 7 + 3 * np.sin(np.arange(144) / 9)
ORDERS = "Date,Turbine,Component\n2024-01-14,WTG 1,Yaw\n2024-06-14,WTG 2,Yaw\n"


def connected(folder, files, **answers):
    for name, content in files.items():
        (folder / name).write_text(
            content if isinstance(content, str) else content.to_csv(index=False)
        )
    return connect(
        *(folder / name for name in files), folder=folder / "farm", timezone="UTC", **answers
    )


def scada(**more):
    return pd.DataFrame({"Time": TIMES, "Turbine": "T01", "Wind speed": WIND, **more})


def test_a_historians_tags_in_a_file_for_each_signal(tmp_path):
    files = {
        f"{signal}.csv": pd.DataFrame(
            {"Date": TIMES} | {f"Site/A2/WEA{n}/10m/{signal}": own for n in (1, 2)}
        )
        for signal, own in (("WindSpeed", WIND), ("RealPower", 500))
    }
    found = connected(
        tmp_path,
        {name: own.rename(columns=lambda c: c.replace("/10m", "")) for name, own in files.items()},
    )
    assert (found.turbines, found.answers["Production"]) == (
        ["WEA1", "WEA2"],
        "The farm made 24.0 MWh.",
    )


def test_a_downtime_list_that_is_grouped_by_turbine(tmp_path):
    stops = "".join(f' {n}; 2024/03/0{n} 08:00:00;="02:00:00";41;\n' for n in (1, 2, 3))
    text = 'Period: March\nDevice;Date start;Duration;Error code\n Park;;="12:00:00";;\n'
    text += f" WTG1;;;;\n{stops} WTG2;;;;\n{stops}"
    assert connected(tmp_path, {"a.csv": text}).turbines == ["WTG1", "WTG2"]
    with open_project(tmp_path / "farm") as project:
        assert project.stops().groupby("turbine")["hours"].sum().tolist() == [6, 6]


def test_a_file_without_a_header_is_called_so(tmp_path):
    text = "".join(
        f"HILL\tWS40\tIcing\t2024-0{n}-15 06:00\t2024-0{n}-15 09:00\n" for n in (1, 2, 3)
    )
    with pytest.raises(SettingsError, match="it has no header"):
        connected(tmp_path, {"a.tsv": text})


@pytest.mark.parametrize(
    ("column", "failure", "other"),
    [
        ("Description", "Replaced", "Blades OK"),
        ("Description", "Lüfter getauscht, i.O.", "Ohne Befund"),
        ("System status", "TECO CNF  PRC", "CLSD NCMP NMAT"),
        ("System status", "REL  MANC", "REL  DLFL"),
    ],
)
def test_what_was_sound_or_never_done_is_no_failure(tmp_path, column, failure, other):
    rows = {
        "Date": [f"2024-0{n}-15" for n in range(1, 7)],
        "Order": range(700, 706),
        "Turbine": "T01",
    }
    found = connected(
        tmp_path, {"a.csv": pd.DataFrame(rows | {column: [failure, other, other] * 2})}
    )
    assert "had 2 failures" in found.answers["Failure rates"]


def test_each_member_of_an_era5_archive_is_read(farm):
    def member(name):
        content = io.BytesIO()
        with netcdf_file(content, "w") as file:
            file.createDimension("valid_time", 3)
            file.createDimension("latitude", 1)
            time = file.createVariable("valid_time", "i", ("valid_time",))
            time[:], time.units = [0, 1, 2], "hours since 2024-01-01"
            file.createVariable(name, "d", ("valid_time", "latitude"))[:] = 7
            file.flush()
            return content.getvalue()

    with zipfile.ZipFile(archive := io.BytesIO(), "w") as packed:
        for name in ("fg10", "pp1d"):
            packed.writestr(f"{name}.nc", member(name))
    rows = farm.settings(MAST).load({"in/met/a.zip": archive.getvalue()}).export("met")
    assert rows.groupby("quantity")["value"].sum().to_dict() == {"other": 21, "wave_period": 21}


@pytest.mark.parametrize(
    ("table", "flag", "answer", "subject", "figure"),
    [
        (
            scada(X7=WIND**3),
            "column",
            "power_kw=X7",
            "Production",
            f"{sum(WIND**3) / 6000:.1f} MWh",
        ),
        (
            scada(Power=2000 - WIND**3, X7=WIND**3),
            "column",
            "power_kw=X7",
            "Production",
            f"{sum(WIND**3) / 6000:.1f} MWh",
        ),
        (pd.DataFrame({"Time": TIMES, "Amount": 10}), "kind", "costs", "Spending", "1,440"),
        (pd.DataFrame({"Day": TIMES[:3].date, "Zork": 5}), "kind", "a.csv=none", None, None),
        (
            pd.DataFrame({"Time": TIMES.repeat(2), "Who": ["Anna", "Berta"] * 144, "Power": 250}),
            "column",
            "turbine=Who",
            "Production",
            "12.0 MWh",
        ),
    ],
    ids=[
        "no name for power",
        "power falls with wind",
        "an hourly ledger",
        "no sign",
        "several rows a time",
    ],
)
def test_a_reading_that_the_rows_do_not_bear_out_is_a_question(
    tmp_path, table, flag, answer, subject, figure
):
    with pytest.raises(SettingsError, match=f"(?s)Nothing was written.*2024-03-14.*Give --{flag} "):
        connected(tmp_path, {"a.csv": table})
    assert not (tmp_path / "farm/windledger.toml").exists()
    if subject:
        assert figure in connected(tmp_path, {"a.csv": table}, **{flag: answer}).answers[subject]
    else:
        assert (
            list(connected(tmp_path, {"a.csv": table, "b.csv": ORDERS}, kind=answer).left_out) != []
        )


def test_one_turbines_tag_answers_for_them_all(tmp_path):
    signals = (("WNAC.WdSpd", WIND), ("Q17", WIND**3))
    table = pd.DataFrame(
        {"Time": TIMES} | {f"N.WTG0{n}.{tag}": own for n in (1, 2) for tag, own in signals}
    )
    with pytest.raises(SettingsError, match="Which column holds the power"):
        connected(tmp_path, {"a.csv": table})
    found = connected(tmp_path, {"a.csv": table}, column="power_kw=N.WTG01.Q17")
    assert f"{sum(WIND**3) / 3000:.1f} MWh" in found.answers["Production"]


def test_findings_are_asked_about_and_hours_lost_are_stops(tmp_path):
    with pytest.raises(SettingsError, match="dated by inspections"):
        connected(
            tmp_path, {"a.csv": "Inspection date,Turbine,Component\n2024-01-15,T01,Blade A\n"}
        )
    found = connected(
        tmp_path,
        {"b.csv": "Turbine,Outage date,Hours lost,Cause\nT01,2024-01-15,5,Pitch\nTotal,,5,\n"},
    )
    with open_project(tmp_path / "farm") as project:
        assert (project.stops()["hours"].tolist(), found.imported.files[0].rows_rejected) == (
            [5],
            0,
        )


def test_the_kind_and_then_the_column_are_asked_in_a_terminal(tmp_path):
    (tmp_path / "a.csv").write_text("Day,Zork\n2024-01-15,500\n2024-02-15,700\n")
    with patch("sys.stdin", io.StringIO("what\ncosts\nZork\n")):
        done = call("connect", tmp_path / "a.csv", "--project", tmp_path / "farm")
    assert "Which column holds the cost?" in done.stderr and "spent 1,200 EUR" in done.stdout


@pytest.mark.parametrize("table_first", [True, False])
def test_a_turbine_table_is_taken_before_or_after_the_records(tmp_path, table_first):
    steps = [{"a.csv": ORDERS}, {"t.csv": "Turbine;Rated power;Owner\nT01;2000;A\nT02;3000;B\n"}]
    for files in steps[:: -1 if table_first else 1]:
        connected(tmp_path, files)
    connected(
        tmp_path, {"more.csv": "Date,Turbine,Component\n2024-07-14,Delta 7,Yaw\n"}, alias="*=new"
    )
    connected(
        tmp_path, {"u.csv": "Turbine,Hub height,Rated power (kW),COD\nT02,90,3300,2015-01-20\n"}
    )
    with open_project(tmp_path / "farm") as project:
        turbines = project.farm.turbines.values()
        assert sorted((t.rated_kw or 0, t.hub_m) for t in turbines) == [
            (0, None),
            (2000, None),
            (3300, 90),
        ]
        assert project.failures().total.failures == 3
    assert (tmp_path / "t.csv").read_text().endswith(";B\n")


def test_a_currency_is_a_checked_code(tmp_path):
    with pytest.raises(SettingsError, match=r'"EURO" is no currency code. Did you mean "EUR"'):
        connected(tmp_path, {"a.csv": ORDERS}, currency="euro")


HOURS = pd.date_range("2025-01-13", periods=48, freq="h")


@pytest.mark.parametrize(
    "table",
    [
        {
            "MTU": [f"{t:%d.%m.%Y %H:%M} - {t + HOURS.freq:%d.%m.%Y %H:%M}" for t in HOURS],
            "Area": "BZN|DE",
        },
        {"Date": HOURS.date, "Hours": [f"{t:%H} - {t + HOURS.freq:%H}" for t in HOURS]},
        {
            "Datum": HOURS.date,
            "von": HOURS.strftime("%H:%M"),
            "bis": (HOURS + HOURS.freq).strftime("%H:%M"),
        },
        {"Date": HOURS.date, "Time": [f"{t.hour + 1:02}:00" for t in HOURS]},
        {
            "Delivery Date": HOURS.repeat(4).date,
            "Delivery Hour": HOURS.repeat(4).hour + 1,
            "Delivery Interval": [1, 2, 3, 4] * 48,
        },
    ],
    ids=["ranges", "hours", "from and to", "24:00", "quarters"],
)
def test_a_markets_own_ways_of_dating_its_prices(tmp_path, table):
    rows = pd.DataFrame(table)
    connected(tmp_path, {"a.csv": rows.assign(**{"Price (EUR/MWh)": np.arange(len(rows)) % 7})})
    with open_project(tmp_path / "farm") as project:
        found = project.export("prices")
    assert len(found) == len(rows)
    assert [f"{at:%d %H:%M}" for at in (found["time"].min(), found["end"].max())] == [
        "13 00:00",
        "15 00:00",
    ]


def test_prices_of_two_areas_are_refused_for_that(tmp_path):
    rows = pd.DataFrame(
        {"Time": HOURS.repeat(2), "Area": ["DK1", "DK2"] * 48, "Price (EUR/MWh)": range(96)}
    )
    with pytest.raises(SettingsError, match="single price area"):
        connected(tmp_path, {"a.csv": rows})


def test_a_counter_that_is_read_on_the_first_of_each_month(tmp_path):
    head = "Date,Meter reading (kWh)\n"
    connected(
        tmp_path,
        {
            "a.csv": f"{head}2025-09-01,5000000\n2025-10-01,5600000\n",
            "b.csv": f"{head}2025-11-01,6300000\n",
        },
    )
    with open_project(tmp_path / "farm") as project:
        months = project.revenue().months.set_index("month")["energy_mwh"]
    assert months.to_dict() == pytest.approx({"2025-09": 600, "2025-10": 700})


def test_months_are_times_under_any_heading(tmp_path):
    months = "".join(f"{month:02}.2024;1500000\n" for month in range(1, 13))
    connected(
        tmp_path, {"m.csv": f"Abrechnungsmonat;Einspeisemenge [kWh]\n{months}Summe;18000000\n"}
    )
    with open_project(tmp_path / "farm") as project:
        assert [source.kind for source in project.settings.sources] == ["meter"]
        assert project.revenue().energy_mwh == pytest.approx(18_000)


@pytest.mark.parametrize("unit", [" (MW)", "\uff08MW\uff09"])
def test_a_turbine_table_names_its_turbines_as_the_work_orders_do(tmp_path, unit):
    table = f"Asset,Model,Rated Power{unit}\nWTG 1,V90,2.0\nWTG 2,V90,2.0\n"
    connected(tmp_path, {"t.csv": table, "o.csv": ORDERS.replace("Turbine", "Asset")})
    with open_project(tmp_path / "farm") as project:
        assert [turbine.rated_kw for turbine in project.farm.turbines.values()] == [2000, 2000]


def test_what_was_generated_is_no_rating(tmp_path):
    meter = "Month,Energy generated [MWh]\n2024-01,1500\n2024-02,1400\n2024-03,1300\n"
    connected(tmp_path, {"m.csv": meter})
    with open_project(tmp_path / "farm") as project:
        assert project.revenue().energy_mwh == pytest.approx(4200)


def test_a_row_of_group_names_is_not_the_header(tmp_path):
    rows = "2023-03-15,Sales,-900000\n2023-03-16,Insurance,40000\n2023-04-20,Land lease,7000\n"
    connected(tmp_path, {"l.csv": f"Details,,Values\nDate,Account,Amount (EUR)\n{rows}"})
    with open_project(tmp_path / "farm") as project:
        assert project.costs().total == 47_000
