"""Meters and prices as they are exported."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from tests.support import METER, PRICES

BERLIN = 'timezone = "Europe/Berlin"\n'


def periods(project, table="meter"):
    rows = project.export(table)
    hours = (rows["end"] - rows["time"]).dt.total_seconds() / 3600
    return list(
        zip(
            rows["time"].dt.strftime("%m-%d %H:%M"),
            hours,
            rows.filter(like="mwh").iloc[:, 0],
            strict=True,
        )
    )


@pytest.mark.parametrize(
    "labels",
    [
        ["2024-01", "2024-02"],
        ["Jan 2024", "Feb 2024"],
        ["2024-01-01", "2024-02-01"],
        ["31.01.2024", "29.02.2024"],
    ],
)
def test_a_month_is_the_farms_own_however_it_is_dated(farm, labels):
    text = f"time,energy_mwh\n{labels[0]},900\n{labels[1]},700\n"
    project = farm.settings(METER, BERLIN).load({"in/meter/a": text})
    assert periods(project) == [("12-31 23:00", 744, 900), ("01-31 23:00", 696, 700)]
    assert project.production("2024-02-01", "2024-03-01").energy_mwh == 700


def test_years_months_and_hours_count_once(farm):
    hours = "".join(f"2023-03-01T{hour:02}:00Z,1\n" for hour in range(24))
    files = {"a": "2023,10000\n2024,9000\n", "b": "2023-03,800\n", "c": hours}
    project = farm.settings(METER).load(
        {f"in/meter/{n}": f"time,energy_mwh\n{t}" for n, t in files.items()}
    )
    ends = ["2023-03-02", "2023-04-01", "2025-01-01"]
    assert [project.production("2023-03-01", end).energy_mwh for end in ends[:2]] == pytest.approx(
        [24, 800]
    )
    assert project.production().energy_mwh == pytest.approx(19_000)


@pytest.mark.parametrize(
    ("zone", "day", "labels", "first"),
    [
        (
            "America/Chicago",
            "2024-03-10",
            [f"{h:02}:00" for h in range(1, 25) if h != 3],
            "03-10 06:00",
        ),
        (
            "America/Chicago",
            "2024-11-03",
            [f"{h:02}:00" for h in [1, 2, *range(2, 25)]],
            "11-03 05:00",
        ),
        ("America/Chicago", "2024-03-10", [h for h in range(1, 25) if h != 3], "03-10 06:00"),
        ("Europe/Madrid", "2024-10-27", range(1, 26), "10-26 22:00"),
        ("Europe/Madrid", "2024-03-31", range(1, 24), "03-30 23:00"),
        (
            "Europe/Berlin",
            "2024-03-31",
            [f"{h:02}:00" for h in range(1, 25) if h != 2],
            "03-30 23:00",
        ),
    ],
)
def test_hours_ending_follow_each_other_through_a_change_of_the_clocks(
    farm, zone, day, labels, first
):
    columns = 'columns = { time = ["Date", "Hour Ending"], price_per_mwh = "Price" }'
    rows = "".join(f"{day},{label},{n - 2}\n" for n, label in enumerate(labels))
    project = farm.settings(f'{PRICES}timezone = "{zone}"\n{columns}').load(
        {"in/prices/a": f"Date,Hour Ending,Price\n{rows}"}
    )
    times = pd.date_range(f"2024-{first}", periods=len(labels), freq="h").strftime("%m-%d %H:%M")
    assert periods(project, "prices") == [(time, 1, n - 2) for n, time in enumerate(times)]


def test_a_counter_goes_on_across_files_and_dropouts_but_not_across_a_reset(farm):
    totals = [5000 + 2 * n for n in range(60)] + [1, 4]
    totals[7] = 0
    rows = [
        f"{at:%FT%H:%MZ},{kwh * 1000}\n"
        for at, kwh in zip(pd.date_range("2024-01-01", periods=62, freq="h"), totals, strict=True)
    ]
    files = {
        f"in/meter/{n}": "time,Reading (kWh)\n" + "".join(own)
        for n, own in enumerate([rows[:30], rows[30:]])
    }
    project = farm.settings(METER + 'columns = { energy_mwh = "Reading (kWh)" }').load(files)
    assert project.production().energy_mwh == pytest.approx(2 * 59 + 3)


def test_turbines_meters_add_up_and_kilowatt_hours_are_not_taken_for_megawatt_hours(farm):
    rows = "time,turbine,energy_mwh\n2024-01,T01,500{0}\n2024-01,T02,400{0}\n"
    rows += "2024-02,T01,300{0}\n2024-02,T02,200{0}\n"
    assert 'energy_mwh = "kWh"' in farm.settings(METER).take("in/meter/a", rows.format("000")).error
    project = farm.load({"in/meter/a": rows.format("")})
    assert (project.production().energy_mwh, project.production(turbine="T02").energy_mwh) == (
        1400,
        600,
    )


def test_connect_tells_prices_and_meters_from_ledgers_and_turbines(farm):
    times = pd.date_range("2024-01-13", periods=49, freq="h")
    smard = "".join(
        f"{a:%d.%m.%Y %H:%M};{b:%d.%m.%Y %H:%M};-{a.hour},50\n" for a, b in pairwise(times)
    )
    farm.write(
        "new/preise.csv",
        f"Datum von;Datum bis;Deutschland/Luxemburg [€/MWh] Originalauflösungen\n{smard}",
    )
    kwh = np.tile([250, 750], 96)
    quarters = pd.DataFrame(
        {
            "Zeitstempel": pd.date_range("2024-01-13", periods=192, freq="15min"),
            "Bezug kWh": 1,
            "Einspeisung kWh": kwh,
        }
    )
    farm.write("new/lastgang.csv", quarters.to_csv(index=False))
    farm.write("new/months.csv", "Month,Net generation\n2023-11,800\n2023-12,900\n")
    assert (
        "--energy-unit" in farm.run("connect", "new", "--yes", "--timezone", "UTC", status=2).stderr
    )
    farm.run("connect", "new", "--yes", "--timezone", "UTC", "--energy-unit", "MWh")
    assert sorted(source.kind for source in farm.project.settings.sources) == [
        "meter",
        "meter",
        "prices",
    ]
    found = farm.json("revenue", "--from", "2024-01-01")
    assert (found["energy_mwh"], found["revenue"]) == pytest.approx((96, -96 * 12))


def test_prices_in_cents_are_converted_and_those_in_another_currency_refused(farm):
    farm.settings(
        PRICES + 'columns = { price_per_mwh = "Price" }\nunits = { price_per_mwh = "ct/kWh" }'
    )
    assert periods(farm.load({"in/prices/a": "time,Price\n2024-01,6.5\n"}), "prices") == [
        ("01-01 00:00", 744, 65)
    ]
    farm.settings(PRICES + 'columns = { price_per_mwh = "GBP/MWh" }')
    assert "the farm counts in EUR" in farm.take("in/prices/a", "time,GBP/MWh\n2024-01,65\n").error
