"""The public files. Expected figures were worked out from them with plain pandas."""

import pandas as pd
import pytest

from tests.support import MAST, SCADA
from windledger.services.imports.inspection import as_toml, inspect_file


def test_la_haute_borne(haute_borne):
    row = haute_borne.export("imports").iloc[0]
    assert row[["rows_read", "rows_stored", "rows_duplicate"]].tolist() == [420_480, 420_432, 48]
    assert haute_borne.export("rejected")["outcome"].tolist() == ["conflicting"] * 48
    energy = haute_borne.production().turbines["energy_mwh"].tolist()
    assert energy == pytest.approx([6952, 5434, 5947, 6292], abs=0.5)


def test_edp_accounts_for_every_row(edp):
    imports = edp.export("imports").groupby("source")[["rows_read", "rows_rejected"]].sum()
    assert imports["rows_read"].drop("scada").to_dict() == {
        "controller": 62_604,
        "logbook": 51,
        "mast": 17_567,
    }
    assert imports["rows_rejected"].sum() == 0
    assert len(edp.export("maintenance")) == 28
    mean = edp.met().channels.set_index("column").loc["Avg_Windspeed1", "mean"]
    assert mean == pytest.approx(6.0894, abs=5e-5)


def channels(farm, path, more=""):
    farm.settings(MAST.replace("in/met/*", path.as_posix()) + more)
    return farm.load({}).met().channels.set_index("column")


def test_toa5(farm, data):
    found = channels(farm, data / "met/campbell*", 'timezone = "UTC"')
    row = found.loc["Spd80mN"]
    assert (row["count"], row["height_m"], round(row["mean"], 4)) == (95_629, 80, 7.4987)
    assert found.loc[["Dir78mS", "T2m", "P2m"], "quantity"].tolist() == [
        "wind_direction",
        "temperature",
        "pressure",
    ]


def test_ndbc(farm, data):
    row = channels(farm, data / "met/46097*").loc["WVHT"]
    assert (row["count"], round(row["mean"], 4)) == (744, 1.1948)


def test_windographer(farm, data):
    path = data / "met/windographer_demo_data1.txt"
    above = next(
        i for i, line in enumerate(path.read_text("latin-1").splitlines()) if "Date/Time" in line
    )
    peer = pd.read_csv(path, sep="\t", skiprows=above, encoding="latin-1", na_values=9999)
    found = channels(farm, path, 'timezone = "UTC"')
    assert found.loc["Spd80mN", "mean"] == pytest.approx(peer["Spd80mN"].mean())


def test_symphoniepro_states_its_zone(farm, data):
    found = channels(farm, data / "met/004310_2022-03-17_00.00*")
    assert "wind_speed" in set(found["quantity"])
    assert min(farm.times("met")) == "03-17 05:00"


def test_parquet_with_the_turbine_in_its_name(farm, data):
    path = data / "edp/scada/T01_test.parquet"
    farm.settings(as_toml(inspect_file(path, farm.folder, timezone="UTC"))).load({})
    assert sum(farm.column("wind_speed_ms")) == pytest.approx(
        pd.read_parquet(path)["Amb_WindSpeed_Avg"].sum()
    )


@pytest.mark.parametrize(
    ("table", "count", "first"),
    [
        ("greenbyte/Kelmarsh_WT_static.csv", 6, 2050),
        ("greenbyte/Penmanshiel_WT_static.csv", 14, 2050),
        ("siemens/turbine_metadata.csv", 21, 2300),
    ],
)
def test_layout_tables(farm, data, table, count, first):
    farm.write("turbines.csv", (data / table).read_bytes())
    turbines = farm.settings(SCADA).project.export("turbines")
    assert (len(turbines), turbines["rated_kw"][0]) == (count, first)
    assert turbines[["latitude", "commissioned"]].notna().all(axis=None)


@pytest.mark.parametrize(
    ("name", "kind", "rows"),
    [
        ("edp/htw-failures-2016.csv", "maintenance", 16),
        ("edp/wind-farm-1-logs-testing.csv", "status", 62_604),
        ("edp/wind-farm-1-metmast-testing.csv", "met", 17_567),
        ("work_orders/input_dataset.csv", "maintenance", 49),
        ("weather/alpha_ventus_weather_2002_2014.csv.gz", "met", 113_952),
    ],
)
def test_the_block_that_inspect_prints_imports_its_file(farm, data, name, kind, rows):
    found = inspect_file(data / name, farm.folder, timezone="UTC")
    farm.write("turbines.csv", "\n".join(["id", *found.turbines, ""]))
    [result] = farm.settings(as_toml(found)).project.import_files().files
    # Two of the controller's events are reset before they begin.
    rejected = 2 if "logs" in name else 0
    assert (found.kind, result.error, result.rows_read, result.rows_rejected) == (
        kind,
        None,
        rows,
        rejected,
    )


def test_inspect_knows_the_short_name_of_wind_speed(data, tmp_path):
    path = data / "la_haute_borne/la-haute-borne-data-2014-2015.csv.gz"
    assert 'wind_speed_ms = "Ws_avg"' in inspect_file(path, tmp_path).block
