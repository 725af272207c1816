"""The public masts and La Haute Borne."""

import numpy as np
import pandas as pd
import pytest

from tests.support import MAST, SCADA, Farm, scada_text
from windledger.errors import DataLacking
from windledger.services.wind.site import site_of


@pytest.fixture(scope="module")
def mast(built, data):
    sources = f"""
    [[sources]]
    name = "mast"
    kind = "met"
    path = "{(data / "met/campbell*").as_posix()}"
    timezone = "UTC"
    stamp = "start"
    [[sources]]
    name = "merra"
    kind = "met"
    path = "{(data / "met/MERRA*").as_posix()}"
    timezone = "UTC"
    stamp = "start"
    columns.time = "DateTime"
    channels = [{{ column = "WS50m_m/s", quantity = "wind_speed", height_m = 50 }}]
    [met]
    reference = "merra"
    """
    with built("mast", lambda folder: Farm(folder).settings(sources)) as project:
        yield project


def test_the_uncleaned_figures(mast):
    wind = mast.met(channel="Spd80mN", raw=True).wind
    assert (wind.count, round(wind.weibull.k, 3), round(wind.weibull.a_ms, 3)) == (
        95_629,
        1.930,
        8.434,
    )
    assert round(wind.speeds.set_index("speed_ms").loc[15, "turbulence"], 4) == 0.1224
    assert round(wind.shear.exponent, 4) == 0.1434
    link = wind.long_term
    assert (link.points, round(link.long_term_mean, 2)) == (518, 7.58)
    assert [round(value, 3) for value in (link.slope, link.offset, link.r2)] == [
        1.043,
        -0.459,
        0.895,
    ]
    assert wind.sectors["frequency"].sum() == pytest.approx(1)


def test_each_sectors_shear_is_that_of_the_upwind_booms(mast):
    # The north booms, in the mast's shadow, would give 0.35.
    sectors = mast.met().wind.sectors.set_index("sector_centre_deg")["shear_exponent"]
    assert sectors[180] == pytest.approx(0.19, abs=0.015)


@pytest.mark.parametrize(
    ("settings", "count", "decay"),
    [
        ("", 4, 0.075),
        ("", 25, 0.04),
        ('[forecast]\nreference = "onshore"', 25, 0.075),
        ("[vessels.CTV]\nday_rate = 1\nwave_limit_m = 1.5", 4, 0.04),
        ("[met]\nwake_decay = 0.05", 4, 0.05),
    ],
)
def test_the_wake_decay_is_that_of_the_land_or_the_sea(farm, settings, count, decay):
    rows = "".join(f"T{n},2000,80,{n % 5 * 560},{n // 5 * 560}\n" for n in range(count))
    farm.settings(settings).write("turbines.csv", f"id,rated_kw,rotor_m,x_m,y_m\n{rows}")
    own = farm.project.farm
    assert site_of(own.turbines, own.settings, own.folder).wake_decay == decay


def test_the_dead_anemometer_is_found_and_left_out(mast):
    dead = mast.quality().episodes.query("flag == 'dead' and channel == 'Spd80mS'")
    assert dead["start"].dt.strftime("%F").tolist() == ["2017-09-04"]
    found = mast.met()
    row = found.channels.set_index("column").loc["Spd80mS"]
    assert (found.wind.column, row["clean_mean"] > row["mean"] + 0.5) == ("Spd80mN", True)
    assert found.months.query("column == 'Spd80mS' and month == '2017-10'")[
        "coverage"
    ].tolist() == [0]


def test_an_empty_selection_is_explained(mast):
    with pytest.raises(DataLacking, match="nothing in this period"):
        mast.met("1990-01-01", "1991-01-01")


def test_exclusions_from_the_settings_and_a_cleaning_log(farm):
    farm.write("clean.csv", "Sensor,Start,Stop,Reason\nSpd,2020-01-01 00:20,2020-01-01 00:20,Ice\n")
    channels = '[{ column = "SpdN", quantity = "wind_speed", height_m = 9 }, '
    channels += '{ column = "SpdS", quantity = "wind_speed", height_m = 9 }]'
    farm.settings(
        f'{SCADA}{MAST}timezone = "UTC"\ncleaning_log = "clean.csv"\nchannels = {channels}\n'
        '[[exclusions]]\nturbines = "T01"\nfrom = 2020-01-01T00:10:00\nreason = "Wrong scale"'
    )
    project = farm.load(
        {
            "in/met/a": scada_text([0] * 6, SpdN=[8] * 6, SpdS=[8] * 5 + [4]),
            "in/scada/a": scada_text([600, 900]),
        }
    )
    flags = farm.column("flag", "met")
    assert (flags[2], flags[4], flags[-1]) == ("excluded", "", "disagrees")
    assert (farm.column(), farm.column("flags")) == ([600, 900], ["", "power_kw:excluded"])
    assert (
        project.production().energy_mwh
        == project.availability().farm["energy_mwh"]
        == pytest.approx(0.1)
    )


def test_alpha_ventus_access(farm, data):
    path = (data / "weather/alpha_ventus_weather_2002_2014.csv.gz").as_posix()
    channels = '[{ column = "windspeed", quantity = "wind_speed" }, '
    channels += '{ column = "waveheight", quantity = "wave_height" }]'
    farm.settings(
        MAST.replace("in/met/*", path)
        + f'timezone = "UTC"\ncolumns.time = "datetime"\nchannels = {channels}'
    )
    stored = farm.load({}).access(8, 1.5, 12).vessels.iloc[0]
    raw = farm.settings(f'[weather]\nfile = "{path}"').project.access(8, 1.5, 12).vessels.iloc[0]
    assert raw[["workable", "window"]].tolist() == pytest.approx([0.6696, 0.5767], abs=5e-5)
    assert stored[["workable", "window"]].tolist() == pytest.approx([0.6696, 0.5767], abs=2e-3)


def test_la_haute_bornes_impossible_temperatures_are_found(haute_borne):
    channels = haute_borne.quality().channels
    assert channels.loc[channels["channel"] == "ambient_temp_c", "range"].sum() == 34


def test_la_haute_bornes_curves_and_wakes(haute_borne):
    found = haute_borne.performance()
    assert found.turbines["of_fleet"].between(0.9, 1.1).all()
    assert found.curves.query("bin == 15")["power_kw"].between(1900, 2060).all()
    assert haute_borne.wakes().pairs["deepest_deficit"].iloc[0] > 0.1


def test_a_curve_is_corrected_for_density_and_leaves_out_stops(farm):
    # At -10 C the air is 288.15 / 263.15 times as dense, and a cubic curve gives that much more.
    wind = np.random.default_rng(1).uniform(6, 10, 2000)
    power = np.where(np.arange(2000) < 100, 0, 0.9 * wind**3 * 288.15 / 263.15)
    speeds = np.arange(0, 12.1, 0.1)
    farm.write(
        "curve.csv",
        pd.DataFrame({"wind_speed_ms": speeds, "power_kw": speeds**3}).to_csv(index=False),
    )
    text = scada_text(power, wind_speed_ms=wind, ambient_temp_c=-10 + wind / 1000)
    row = (
        farm.settings(SCADA, farm='power_curve = "curve.csv"')
        .load({"in/scada/a": text})
        .performance()
        .turbines.iloc[0]
    )
    assert (row["of_warranted"], row["stopped"]) == (pytest.approx(0.9, abs=0.003), 101)
