"""Which sensors a figure uses, on synthetic masts."""

import numpy as np
import pandas as pd
import pytest

from tests.support import MAST
from windledger.errors import SettingsError

SOURCE = MAST + 'timezone = "UTC"\nstamp = "start"\n'
WIND, WOBBLE = np.tile([6.0, 9.0, 8.0, 9.0], 36), np.tile([-0.1, 0.1], 72)


def mast(columns, start="2024-01-01", step="10min"):
    table = pd.DataFrame(columns)
    return table.set_axis(pd.date_range(start, periods=len(table), freq=step)).to_csv(
        index_label="time"
    )


def met(farm, columns, more=""):
    return (
        farm.settings(SOURCE + more)
        .load({"in/met/a": mast({"WS 80m (m/s)": WIND} | columns)})
        .met()
    )


def density(kelvin, hpa):
    return pytest.approx(100 * hpa / 287.05 / kelvin, abs=4e-4)


@pytest.mark.parametrize("inner", ["Pod Temp (C)", "PTemp_C", "Logger temperature", "Water temp"])
def test_density_is_the_free_airs(farm, inner):
    listed = {
        inner: "temperature",
        "Air (C)": "temperature",
        "BP (hPa)": "pressure",
        "WS 80m (m/s)": "wind_speed",
    }
    channels = "".join(
        f'[[sources.channels]]\ncolumn = "{c}"\nquantity = "{q}"\n' for c, q in listed.items()
    )
    columns = {inner: 38 + WOBBLE, "Air (C)": 3 + WOBBLE, "BP (hPa)": 993 + WOBBLE}
    wind = met(farm, columns, channels).wind
    assert (wind.air_density, wind.channels["air_density"]) == (
        density(276.15, 993),
        ["Air (C)", "BP (hPa)"],
    )
    assert met(
        farm, columns, f'{channels}[met.channels]\ntemperature = "{inner}"'
    ).wind.air_density == density(311.15, 993)
    with pytest.raises(SettingsError, match=r"\[met\] channels.*Air \(C\)"):
        met(farm, columns, f'{channels}[met.channels]\ntemperature = "Ari"')


@pytest.mark.parametrize(
    ("barometer", "hpa", "elevation", "at_hub"),
    # By the standard atmosphere, pressure is 1001.29 hPa at 100 m, 954.61 at 500 m and 943.22 at 600 m.
    [
        ("Pressure (hPa)", 1013.25, 0, 1001.29),
        ("Pressure 100m (hPa)", 1001.29, 0, 1001.29),
        ("Pressure (hPa)", 954.61, 500, 943.3),
        ("Pressure (hPa)", 1013.25, 500, 943.6),
    ],
)
def test_density_is_that_at_hub_height(farm, barometer, hpa, elevation, at_hub):
    farm.write("turbines.csv", "id,hub_m\nT01,100\n")
    found = met(
        farm,
        {"Temp (C)": 15 + WOBBLE, barometer: hpa + WOBBLE},
        f"[met]\nelevation_m = {elevation}",
    )
    assert found.wind.air_density == density(288.15, at_hub)


def test_a_toa5_file_says_what_each_column_is(farm):
    head = (
        '"TOA5","m","CR1000","1","s","p","1","t"\n"TIMESTAMP","PTemp_C","AirTC","BP","RH","WS_Avg(1)","WS_Std(1)","WS_TMx(1)"\n'
        '"TS","Deg C","Deg C","mbar","%","m/s","m/s","m/s"\n"","Avg","Avg","Avg","Smp","Avg","Std","TMx"\n'
    )
    rows = mast(
        {
            "p": 20 + WOBBLE,
            "t": 5 + WOBBLE,
            "b": 1012 + WOBBLE,
            "h": "INF",
            "w": WIND,
            "s": WIND / 10,
            "x": "2024-01-01 00:08:25",
        }
    )
    wind = farm.settings(SOURCE).load({"in/met/a": head + rows.partition("\n")[2]}).met().wind
    assert (wind.count, wind.air_density) == (144, density(278.15, 1012))
    assert wind.speeds["turbulence"].tolist() == pytest.approx([0.1] * 3)


@pytest.mark.parametrize("third", [np.where(np.arange(144) < 4, 5.0, np.nan), 0.3 + WOBBLE])
def test_a_dead_height_leaves_the_shear_of_the_others(farm, third):
    wind = met(farm, {"WS 40m (m/s)": WIND * 0.5**0.2, "WS 20m (m/s)": third}).wind
    assert (wind.shear.exponent, wind.shear.heights_m) == (pytest.approx(0.2), [40, 80])


def test_the_heights_for_shear_can_be_chosen(farm):
    columns = {"WS 40m (m/s)": WIND * 0.5**0.2, "WS 20m (m/s)": WIND * 0.25**0.3}
    found = met(farm, columns, '[met.channels]\nshear = ["WS 80m (m/s)", "WS 20m (m/s)"]')
    assert found.wind.shear.exponent == pytest.approx(0.3)


def test_a_missing_figure_has_its_true_reason(farm):
    early = np.arange(144) < 100
    columns = {
        "WS 80m (m/s)": np.where(early, WIND, np.nan),
        "WS 40m (m/s)": np.where(early, np.nan, WIND),
        "Temp (C)": 900 + WOBBLE,
    }
    notes = " ".join(met(farm, columns).notes)
    assert "at the same time" in notes and "all those of Temp (C) are flagged" in notes
    assert "two heights" not in notes


@pytest.mark.parametrize(
    ("names", "entry", "good"),
    [
        (("WS1", "WS10"), "WS1", [0, 144]),
        (("WS1_Avg", "WS10_Avg"), "WS1", [0, 144]),
        (("WS1", "WS10"), "WS", [0, 0]),
    ],
)
def test_a_cleaning_entry_takes_only_its_own_sensors(farm, names, entry, good):
    farm.write("clean.csv", f"sensor,start,stop\n{entry},2024-01-01 00:00,2024-01-02 00:00\n")
    project = farm.settings(SOURCE + 'cleaning_log = "clean.csv"').load(
        {"in/met/a": mast(dict.fromkeys(names, WIND))}
    )
    assert project.met().channels["clean_count"].tolist() == good


@pytest.mark.parametrize("one_file", [True, False])
def test_an_hour_weighs_as_much_as_six_ten_minutes(farm, one_file):
    fine, coarse = mast({"WS": WIND}), mast({"WS": WIND[:24] / 2}, "2024-01-02", "h")
    files = (
        {"in/met/a": fine + coarse.partition("\n")[2]}
        if one_file
        else {"in/met/a": fine, "in/met/b": coarse}
    )
    project = farm.settings(SOURCE).load(files)
    found = project.met()
    assert [found.wind.mean_ms, *found.channels["mean"], *found.months["mean"]] == pytest.approx(
        [6] * 3
    )
    assert project.quality().channels["coverage"].tolist() == [1]


def test_fahrenheit_and_feet_are_read_from_a_name(farm):
    wind = met(
        farm,
        {
            "Temp_F": 59 + WOBBLE,
            "Pressure_kPa": 100 + WOBBLE,
            "WS_131ft": WIND * (39.93 / 80) ** 0.2,
        },
    ).wind
    assert (wind.air_density, wind.shear.exponent) == (density(288.15, 1000), pytest.approx(0.2))
