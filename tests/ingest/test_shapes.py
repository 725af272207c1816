import json
import math

import pytest

from tests.support import MAST, SCADA, scada_text


def test_the_turbine_in_the_files_name(farm):
    farm.settings(SCADA).load({"in/scada/2020_T02.csv": "time,power_kw\n2020-01-01 00:00,5\n"})
    assert farm.column("turbine") == ["T02"]


def test_the_turbine_in_the_column_names(farm):
    farm.settings(SCADA + 'columns = { time = ["Date", "Time"], power_kw = "{turbine} P" }')
    farm.load({"in/scada/a": "Date,Time,WTG 1 P,T02 P\n13.01.2020,00:10,5,6\n"})
    assert (farm.column("turbine"), farm.column()) == (["T01", "T02"], [5, 6])
    assert farm.times() == ["01-13 00:10"] * 2


def test_signals_in_several_files_merge_without_blanking(any_farm):
    any_farm.settings(
        SCADA + 'signals.oil_bar = "Oil"\ncolumns = { power_kw = "P", wind_speed_ms = "W" }'
    )
    row = "2020-01-01 00:00,T01"
    any_farm.load(
        {
            "in/scada/a": f"time,turbine,P\n{row},5\n",
            "in/scada/b": f"time,turbine,W,Oil\n{row},6,7\n",
        }
    )
    assert [any_farm.column(name) for name in ("power_kw", "wind_speed_ms", "oil_bar")] == [
        [5],
        [6],
        [7],
    ]


@pytest.mark.parametrize(
    ("name", "unit", "given", "stored"),
    [
        ("power_kw", "W", 1500, 1.5),
        ("power_kw", "MW", 1.5, 1500),
        ("power_kw", "kWh", 100, 600),
        ("wind_speed_ms", "knots", 36, 18.52),
        ("ambient_temp_c", "K", 283.15, 10),
        ("wind_speed_std_ms", "variance", 2.25, 1.5),
    ],
)
def test_units(farm, name, unit, given, stored):
    farm.settings(SCADA + f'units.{name} = "{unit}"')
    farm.load({"in/scada/a": scada_text([given] * 2).replace("power_kw", name)})
    assert farm.column(name) == pytest.approx([stored] * 2)


def test_minutes_become_ten_minutes_with_directions_as_vectors(farm):
    more = {
        "wind_direction_deg": [350, 20] * 5,
        "wind_speed_ms": [6, 8] * 5,
        "wind_speed_std_ms": 1,
    }
    farm.settings(SCADA).load({"in/scada/a": scada_text(range(10), step="1min", **more)})
    assert farm.column() == [4.5]
    assert farm.column("wind_direction_deg") == pytest.approx([5])
    assert farm.column("wind_speed_std_ms") == pytest.approx([math.sqrt(2)])


def test_hourly_rows_keep_their_energy_and_months_are_local(farm):
    farm.settings(SCADA.replace('"start"', '"end"'), farm='timezone = "Europe/Berlin"')
    project = farm.load({"in/scada/a": scada_text([1000] * 4, "2020-01-31 23:00", step="1h")})
    assert farm.times()[0] == "01-31 22:00"
    assert project.production().months["energy_mwh"].tolist() == pytest.approx([1, 3])


def test_siemens_tables_are_stamped_at_the_end_and_merge(farm):
    farm.write("turbines.csv", "id,aliases\nT01,2304510\n")
    farm.settings(SCADA.replace('stamp = "start"', ""))
    row = "2019-01-01 00:10:00,2304510"
    farm.load(
        {
            "in/scada/tblSCTurbine.csv": f"TimeStamp,StationId,wtc_AcWindSp_mean\n{row},7.5\n",
            "in/scada/tblSCTurGrid.csv": f"TimeStamp,StationId,wtc_ActPower_mean\n{row},800\n",
        }
    )
    assert (farm.times(), farm.column(), farm.column("wind_speed_ms")) == (
        ["01-01 00:00"],
        [800],
        [7.5],
    )


def test_greenbyte_turbine_data(farm):
    text = (
        "# Exported by Greenbyte\n#\n# Turbine: WTG 1\n# Turbine type: X\n# Time zone: UTC\n"
        "# Time interval: 2020-01-01 00:00:00 - 2020-01-02 00:00:00 (1 day)\n#\n# "
        "Missing is NaN\n#\n"
        '# Date and time,Wind speed (m/s),"Wind speed, Standard deviation (m/s)",Power (kW)\n'
        "2020-01-01 00:00:00,7.5,0.8,900\n2020-01-01 00:10:00,NaN,NaN,950\n"
    )
    farm.settings(SCADA.replace('timezone = "UTC"', "")).load({"in/scada/a.csv": text})
    assert (farm.column("turbine"), farm.column()) == (["T01"] * 2, [900, 950])
    assert farm.column("wind_speed_std_ms")[0] == 0.8


def test_ndbc_real_time_runs_backwards_and_says_mm(farm):
    text = (
        "#YY  MM DD hh mm WDIR WSPD GST  WVHT\n#yr  mo dy hr mn degT m/s  m/s     m\n"
        "2024 05 01 00 20  99  5.0  6.0    MM\n2024 05 01 00 10  MM  4.0   MM   1.5\n"
    )
    channels = farm.settings(MAST).load({"in/met/a.txt": text}).met().channels.set_index("column")
    assert channels["mean"].to_dict() == pytest.approx({"WDIR": 99, "WSPD": 4.5, "WVHT": 1.5})


def test_a_task_43_description_gives_channels_and_clock(farm):
    names = [
        {"column_name": "A", "statistic_type_id": "avg"},
        {"column_name": "B", "statistic_type_id": "sd"},
    ]
    config = [{"measurement_units_id": "knots", "column_name": names}]
    point = {
        "measurement_type_id": "wind_speed",
        "height_m": 80,
        "logger_measurement_config": config,
    }
    logger = {"offset_from_utc_hrs": -5, "timestamp_is_end_of_period": True}
    location = {"measurement_point": [point], "logger_main_config": [logger]}
    farm.write("mast.json", json.dumps({"measurement_location": [location]}))
    farm.settings(MAST + 'mast = "mast.json"').load(
        {"in/met/a": "time,A,B\n2020-01-01 00:10,36,3.6\n"}
    )
    row = farm.project.export("met").iloc[0]
    assert row[["height_m", "value", "std"]].tolist() == pytest.approx([80, 18.52, 1.852])
    assert farm.times("met") == ["01-01 05:00"]


def test_toa5_below_a_title_and_with_an_empty_row(farm):
    text = "Mast\nTOA5,site,CR1000\n,,\nTIMESTAMP,RECORD,Spd80m\nTS,RN,knots\n,,Avg\n"
    text += "2020-01-13 00:10,0,36\n2020-01-13 00:20,1,18\n"
    farm.settings(MAST + 'timezone = "UTC"').load({"in/met/a": text})
    assert farm.column("value", "met") == pytest.approx([18.52, 9.26])
    assert farm.times("met") == ["01-13 00:00", "01-13 00:10"]


def test_a_task_43_model_gives_the_significant_wave_and_the_corrected_wind(farm):
    def point(kind, column, unit, height=None):
        config = {
            "measurement_units_id": unit,
            "column_name": [{"column_name": column, "statistic_type_id": "avg"}],
        }
        return {
            "measurement_type_id": kind,
            "height_m": height,
            "logger_measurement_config": [config],
        }

    points = [
        point("wave_height", "A", "m"),
        point("wave_significant_height", "B", "m"),
        point("wind_speed", "C", "m/s", 100),
        point("motion_corrected_wind_speed", "D", "cm/s", 100),
        point("air_pressure", "E", "atm", 2),
    ]
    location = {"measurement_point": points, "model_config": [{"offset_from_utc_hrs": 1}]}
    farm.write("mast.json", json.dumps({"measurement_location": [location]}))
    farm.settings(MAST + 'mast = "mast.json"').load(
        {"in/met/a": "time,A,B,C,D,E\n2020-01-01 01:00,2,1.1,9,800,1\n"}
    )
    rows = farm.project.export("met").query("quantity != 'other'")
    assert dict(zip(rows["quantity"], rows["value"], strict=True)) == pytest.approx(
        {"wave_height": 1.1, "wind_speed": 8, "pressure": 1013.25}
    )
    assert farm.times("met")[0] == "01-01 00:00"
