"""Layouts and columns that are recognised without settings. The samples are synthetic."""

import io
import tomllib

import h5netcdf
import numpy as np
import pandas as pd
import pytest
from scipy.io import netcdf_file

from tests.support import MAST, SCADA


def inspected(farm, text):
    farm.write("a.csv", text)
    found = farm.json("inspect", "a.csv", "--timezone", "UTC")
    return found, tomllib.loads(found["block"])["sources"][0]


JOB = "1001,T01,CM,2022-03-15 08:00,2022-03-16 08:00,2022-03-16 16:00,Gearbox,Oil pump,1600,2400,4000\n"
OURS = (
    "work_order turbine maintenance_type time started finished component description "
    "labour_cost parts_cost cost"
)


@pytest.mark.parametrize(
    "header",
    [
        "WO Number,Asset,Work Type,Date Reported,Actual Start,Actual "
        "Finish,System,Description,Labor Cost,Material Cost,Total Cost",
        "Auftragsnr.,WEA,Art,Gemeldet "
        "am,Beginn,Ende,Baugruppe,Beschreibung,Lohnkosten,Materialkosten,Gesamtkosten (€)",
        "Nº OT,Aerogenerador,Tipo,Fecha aviso,Fecha inicio,Fecha "
        "fin,Sistema,Descripción,Coste mano de obra,Coste repuestos,Coste total",
        "Ordem,Aerogerador,Tipo,Data de abertura,Início,Fim,Componente,Descrição,Custo mão "
        "de obra,Custo peças,Custo total",
        "N° OT,Éolienne,Type,Date de signalement,Début,Fin,Composant,Commentaire,Coût main "
        "d'œuvre,Coût pièces,Coût total",
        "Arbejdsordre,Mølle,Type,Oprettet,"
        "Start,Slut,Komponent,Beskrivelse,Lønomkostninger,Reservedele DKK,I alt",
    ],
)
def test_work_orders_in_six_languages(farm, header):
    _, source = inspected(farm, f"{header}\n{JOB}")
    assert (source["kind"], source["columns"]) == (
        "maintenance",
        dict(zip(OURS.split(), header.split(","), strict=True)),
    )


def test_columns_whose_names_say_nothing_are_known_by_their_cells(farm):
    rows = "".join(
        f"2022-03-1{n} 09:00,WTG0{n % 2},2022-03-1{n} 08:00,Pitch fault,Forced outage,{n}\n"
        for n in range(6)
    )
    found, source = inspected(farm, "A,B,C,D,E,F\n" + rows)
    assert source["columns"] == {
        "start": "C",
        "end": "A",
        "turbine": "B",
        "message": "D",
        "category": "E",
    }
    assert (source["kind"], found["left_out"]) == ("status", ["F"])


def test_money_is_known_by_its_sign_and_doubtful_money_is_named(farm):
    found, source = inspected(
        farm, "Day,Unit,Component,X,Estimated cost,Fee\n2022-03-15,T01,Yaw,€900,5,3\n"
    )
    assert [name for name in source["columns"] if "cost" in name] == ["cost"] and source["columns"][
        "cost"
    ] == "X"
    assert any("seem to hold money" in task and "Estimated cost" in task for task in found["to_do"])


def test_a_date_goes_before_a_counter_and_takes_its_clock_along(farm):
    _, source = inspected(
        farm,
        "Timestamp (s);Tag;Uhr;Wind speed "
        "(m/s)\n758419200;13.01.2024;00:00;8\n758419800;13.01.2024;00:10;9\n",
    )
    assert source["columns"] == {"time": ["Tag", "Uhr"]}


def test_vestas_numbers_every_column(farm):
    names = [
        f"WTG0{t}_{s} Avg. ({2 * n + t})"
        for t in (1, 2)
        for n, s in enumerate(("Ambient WindSpeed", "Grid Production Power"))
    ]
    rows = "".join(f"2024-01-13 00:{m}0:00,9,600,8,1200\n" for m in range(6))
    farm.write("turbines.csv", "id\nWTG01\nWTG02\n")
    found, _ = inspected(farm, f"PCTimeStamp,{','.join(names)}\n{rows}")
    assert found["turbines"] == ["WTG01", "WTG02"]
    assert farm.settings(found["block"]).load({}).production().turbines[
        "energy_mwh"
    ].tolist() == pytest.approx([0.6, 1.2])


def test_greenbytes_real_header(farm, data):
    head = (data / "kelmarsh/turbine_data_header.txt").read_text("utf-8").rstrip("\n")
    farm.write("turbines.csv", "id\n" + head.partition("Turbine: ")[2].partition("\n")[0] + "\n")
    rows = "".join(f"\n2020-01-01 00:{m}0:00" + ",7" * 298 for m in range(3))
    stored = farm.settings(SCADA).load({"in/scada/a": head + rows + "\n"}).export("scada")
    assert (stored.drop(columns=["time", "turbine"]) == 7).all().sum() >= 13


LOGR = (
    "NRG Systems Data Logger\nTime "
    "Zone:\t-5\n\nChannel:\t101\nDescription:\tAnemometer\nHeight:\t58.00\n\nData\n"
    "Timestamp\tCh101_Avg_m/s\tCh101_SD_m/s\n2024-01-02 00:00:00\t8\t0.8\n2024-01-02 00:10:00\t9\t0.9\n"
)
AMMONIT = (
    "Date/time,Top;wind_speed;Avg,Top;wind_speed;StdDev,Top;wind_speed;Count,Pyr;solar_irradiance;Avg\n"
    "2024-01-02 06:10:00,8,0.8,600,0\n2024-01-02 "
    "06:20:00,9,0.9,600,0\n\n[System]\ntimezone=UTC+01:00\n[Top;wind_speed]\nsensor_height=58\n"
)
ZEPHIR = (
    "Unit: 1,Time sync: UTC +1 hrs,Time stamps indicate the beginning of the averaging period\n"
    "Time and Date,Timestamp (s),Horizontal Wind Speed (m/s) at 58m,Horizontal Wind Speed "
    "Std. Dev. (m/s) at 58m\n"
    "02/01/2024 06:00:00,757490400,8,0.8\n02/01/2024 06:10:00,757491000,9,0.9\n02/01/2024 "
    "06:20:00,757491600,9999,9999\n"
)
WINDCUBE = (
    "HeaderSize=2\ntimezone=UTC+2\n****\nTimestamp (end of interval)\t58m Wind Speed "
    "(m/s)\t58m Wind Speed Dispersion (m/s)\t"
    "58m Z-wind (m/s)\t58m Z-wind Dispersion (m/s)\t58m Dopp Spect Broad (m/s)\n"
    "2024/01/02 07:10\t8\t0.8\t0.1\t0.3\t1.2\n2024/01/02 07:20\t9\t0.9\t0.1\t0.3\t1.2\n"
)


@pytest.mark.parametrize(
    "text", [LOGR, AMMONIT, ZEPHIR, WINDCUBE], ids=["logr", "ammonit", "zephir", "windcube"]
)
def test_loggers_and_lidars_need_no_settings(farm, text):
    stored = farm.settings(MAST).load({"in/met/a": text}).export("met").dropna(subset="value")
    assert stored[["value", "std"]].values.tolist() == [[8, 0.8], [9, 0.9]]
    assert (farm.times("met")[0], farm.project.met().wind.height_m) == ("01-02 05:00", 58)


def test_a_height_is_read_from_a_name_in_capitals(farm):
    heights = {"SPD80M": 80, "WS_100FT_AVG": 30.48, "WS_10M_Spd60mN": 60, "WS_2MEAN": 0, "WS1MS": 0}
    text = f"time,{','.join(heights)}\n2024-01-02 07:10,8,6,7,5,4\n2024-01-02 07:20,9,7,8,6,5\n"
    farm.settings(MAST + 'timezone = "UTC"\nstamp = "start"').load({"in/met/a": text})
    stored = farm.project.export("met").fillna({"height_m": 0})
    assert dict(zip(stored["column"], stored["height_m"], strict=True)) == heights


ERA5 = {"u100": [3.0, 0.0], "v100": [4.0, -6.0], "t2m": [288.15, 283.15], "sp": [101300.0, 99000.0]}


def era5_file(form):
    if form == "titled":
        return "Downloaded for our farm\n\n" + era5_file("csv").upper()
    if form == "csv":
        return pd.DataFrame(
            {"valid_time": ["2024-01-01 00:00", "2024-01-01 01:00"], **ERA5, "latitude": 52}
        ).to_csv(index=False)
    target, packed = io.BytesIO(), form == "classic"
    target.close = lambda: None
    file = netcdf_file(target, "w") if packed else h5netcdf.File(target, "w")
    clock, sizes = "time" if packed else "valid_time", {"latitude": 2, "longitude": 1}

    def add(name, dimensions, values, **attributes):
        make = file.createVariable if packed else lambda n, t, d: file.create_variable(n, d, t)
        variable = make(name, values.dtype, dimensions)
        variable[:] = values
        for key, value in attributes.items():
            setattr(variable, key, value) if packed else variable.attrs.__setitem__(key, value)

    for name, size in {clock: 2, **sizes}.items():
        file.createDimension(name, size) if packed else file.dimensions.__setitem__(name, size)
    add(
        clock,
        (clock,),
        np.array([1086960, 1086961], "i4"),
        units="hours since 1900-01-01 00:00:00.0",
    )
    for name, values in ERA5.items():
        grid, scale = (
            np.repeat(values, 2).reshape(2, 2, 1),
            np.float64(10 if name == "sp" else 0.01),
        )
        more = {"scale_factor": scale, "add_offset": np.float64(values[0])} if packed else {}
        add(
            name,
            (clock, *sizes),
            ((grid - values[0]) / scale).round().astype("i2") if packed else grid,
            **more,
        )
    file.close()
    content = target.getvalue()
    io.BytesIO.close(target)  # or SciPy would write to it again when it is collected
    return content


@pytest.mark.parametrize("form", ["csv", "titled", "classic", "netcdf4"])
def test_era5_gives_its_wind_from_u_and_v(farm, form):
    stored = farm.settings(MAST).load({"in/met/a": era5_file(form)}).export("met")
    # 3 m/s to the east and 4 to the north come from 216.87 degrees.
    expected = {"ws100": [5, 6], "wd100": [216.87, 0], "t2m": [15, 10], "sp": [1013, 990]}
    assert {
        name: own["value"].round(2).tolist() for name, own in stored.groupby("column")
    } == expected
    assert farm.times("met")[:2] == ["01-01 00:00", "01-01 01:00"]


def test_an_era5_row_with_a_stray_cell_is_refused_and_a_bare_header_is_not(farm):
    head = "valid_time,u100,v100\n"
    assert farm.settings(MAST).take("in/met/a", head).error is None
    assert "line 2" in farm.take("in/met/a", head + "2024-01-01 00:00,3,5,4\n").error


def test_a_zephirs_checksum_and_its_zone_with_a_decimal_comma(farm):
    text = ZEPHIR.replace(",", ";").replace("+1 hrs", "+5,5 hrs").replace("0.", "0,")
    text = text.replace("58m\n", '58m;Checksum:a|b|c|d|e|"f|g\n')
    farm.settings(MAST).load({"in/met/a": text.replace("8\n", "8;x|y\n").replace("9\n", "9;z\n")})
    assert (farm.times("met")[0], farm.column("std", "met")[0]) == ("01-02 00:30", 0.8)


@pytest.mark.parametrize(
    "head",
    [
        "Timestamp (end of interval)\t58m Wind Speed (m/s)\t58m Data Availability (%)",
        "HeaderLength=2\nAltitudes(m)=\t58\nDate\tVhm1\tAvail.1",
    ],
)
def test_a_windcubes_thin_records_are_no_values(farm, head):
    rows = "".join(
        f"2024/01/02 07:{n}0\t{n + 7}\t{share}\n" for n, share in ((1, 100), (2, 9), (3, 80))
    )
    project = farm.settings(MAST + 'timezone = "UTC"').load({"in/met/a": f"{head}\n{rows}"})
    wind = project.met().wind
    assert (wind.height_m, wind.count, wind.mean_ms, farm.times("met")[0]) == (
        58,
        2,
        9,
        "01-02 07:00",
    )
