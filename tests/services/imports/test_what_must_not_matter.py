"""One synthetic farm, written down in many ways, gives one set of figures."""

import random
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from benchmarks import fuzz
from tests.support import SCADA, Farm, scada_text
from windledger.pages.model import Table
from windledger.pages.report import sections
from windledger.pages.selection import select

pytestmark = pytest.mark.slow

# These days have the autumn change of Europe's clocks.
START = pd.Timestamp("2023-10-28", tz="UTC")
TIMES = ("time", "start", "end")


def record():
    rng = np.random.default_rng(1)
    slots = pd.date_range(START, periods=432, freq="10min")
    wind = rng.uniform(6, 12, 432).round(1)
    scada = pd.concat(
        pd.DataFrame(
            {"time": slots, "turbine": name, "wind_speed_ms": wind, "power_kw": 100 * wind}
        )
        for name in ("T01", "T02")
    )
    scada.iloc[np.r_[30:60, 300:312, 600:620], 3] = 0.0
    hours = lambda *own: START + pd.to_timedelta(np.array(own, float), "h")  # noqa: E731
    seconds = pd.date_range(START, periods=1800, freq="2s")
    return {
        "scada": scada,
        "status": pd.DataFrame(
            {
                "start": hours(5, 6, 28, 60),
                "end": hours(10, 7, 31.5, 64),
                "turbine": ["T01", "T01", "T02", "T02"],
                "code": [1, 2, 1, 3],
                "category": "forced_outage",
            }
        ),
        "maintenance": pd.DataFrame(
            {
                "time": hours(6, 9, 29, 40),
                "turbine": ["T01", "T01", "T02", "T02"],
                "component": ["Yaw", "Yaw", "Pitch", "Gearbox"],
                "work_order": ["W1", "W1", "W2", "W3"],
                "cost": [100, 250.5, 900, 4000],
            }
        ),
        "costs": pd.DataFrame(
            {
                "time": hours(12, 13, 36, 61),
                "category": ["Lease", "Repairs", "Insurance", "Lease"],
                "work_order": ["", "W1", "", ""],
                "cost": [70, 350.5, 20, -5],
            }
        ),
        "met": pd.DataFrame(
            {
                "time": slots,
                "WS 80m (m/s)": wind,
                "WS 40m (m/s)": 0.9 * wind,
                "Temp (C)": wind - 3,
                "BP (hPa)": 990 + wind,
            }
        ),
        "loads": pd.DataFrame(
            {
                "time": seconds,
                "turbine": "T01",
                "M": (rng.normal(size=1800) + 9 * np.sin(np.arange(1800) / 200)).round(3),
            }
        ),
    }


def written(folder, seed=0, shuffled=False, files=1, twice=False, zone="UTC", units=False):
    farm, rng, settings = Farm(folder), random.Random(seed), "[economics]\nprice_per_mwh = 50\n"
    for kind, table in record().items():
        settings += f'[[sources]]\nname = "{kind}"\nkind = "{kind}"\npath = "{kind}/*"\ntimezone = "{zone}"\n'
        settings += {
            "scada": 'stamp = "start"\n',
            "met": 'stamp = "start"\n',
            "loads": 'loads = [{ column = "M", part = "tower", m = 4 }]\n',
        }.get(kind, "covers = [2023-10-28T00:00:00Z, 2023-10-31T00:00:00Z]\n")
        for name in set(TIMES) & set(table):
            table[name] = table[name].dt.tz_convert(zone).dt.tz_localize(None)
        if units and kind == "scada":
            table = table.assign(
                power_kw=table["power_kw"] / 6000, wind_speed_ms=table["wind_speed_ms"] * 3.6
            )
            settings += 'units = { power_kw = "MWh", wind_speed_ms = "km/h" }\n'
        if units and kind == "met":
            table = table.assign(
                **{
                    "Temp (K)": table.pop("Temp (C)") + 273.15,
                    "BP (kPa)": table.pop("BP (hPa)") / 10,
                }
            )
        if shuffled and kind != "loads":
            table = table.sample(frac=1, random_state=seed)
        cuts = [0, *sorted(rng.sample(range(1, len(table)), files - 1)), len(table)]
        for first, last in pairwise(cuts):
            for _ in range(1 + twice):
                farm.write(f"{kind}/{rng.random()}.csv", table.iloc[first:last].to_csv(index=False))
    farm.settings(settings).load({})
    return farm


def figures(farm):
    project = farm.project
    found, wind = project.availability(), project.met().wind
    named = {
        **{
            name: found.farm[name]
            for name in ("technical", "technical_production", "lost_mwh", "coverage")
        },
        "contradicted": found.contradictions["hours"].sum(),
        "energy": project.production().energy_mwh,
        "failures": project.failures().components["failures"].sum(),
        "jobs": project.reports()["cost"].sum(),
        "costs": project.costs().total,
        "wind": wind.mean_ms,
        "shear": wind.shear.exponent,
        "density": wind.air_density,
        "load": project.loads().measured["equivalent_load"].item(),
    }
    farm.close()
    return named


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return figures(written(tmp_path_factory.mktemp("plain")))


@pytest.mark.parametrize(
    "way",
    [
        {"shuffled": True},
        {"twice": True},
        {"units": True},
        {"zone": "Europe/Berlin"},
        {"zone": "Asia/Kathmandu"},
        *({"files": 3, "seed": n} for n in range(3)),
        {"files": 2, "twice": True, "shuffled": True},
    ],
    ids=str,
)
def test_the_figures_are_the_same(plain, tmp_path, way):
    assert figures(written(tmp_path, **way)) == pytest.approx(plain, rel=1e-6)


def test_sums_agree_between_command_page_report_and_export(tmp_path):
    farm = written(tmp_path)
    project, command = farm.project, farm.json("availability")
    blocks = sections(select(project.farm))["Availability"].blocks
    pages = {block.title: block.rows for block in blocks if isinstance(block, Table)}
    _, workbook = project.report()
    sheets = pd.read_excel(workbook, None, engine="calamine")

    def sheet(start, column):
        return next(
            own[column].sum() for name, own in sheets.items() if start in name and column in own
        )

    energy = record()["scada"]["power_kw"].sum() / 6000
    found = [
        command["farm"]["energy_mwh"],
        farm.json("production")["energy_mwh"],
        project.export("scada")["power_kw"].sum() / 6000,
    ]
    assert [
        *found,
        pages["By turbine"]["energy_mwh"].sum(),
        sheet("By turbine", "Energy, MWh"),
    ] == pytest.approx([energy] * 5)
    lost = [
        sum(row["lost_mwh"] for row in rows)
        for rows in (command["categories"][1:], command["pareto"], farm.json("stops")["stops"])
    ]
    assert [
        *lost,
        pages["By cause"]["lost_mwh"].sum(),
        sheet("By cause", "Lost, MWh"),
    ] == pytest.approx([command["farm"]["lost_mwh"]] * 5)
    # T01 stood unlogged for 2 h, and T02 produced for 4 h of its stops.
    hours = [
        sum(row["hours"] for row in command["contradictions"]),
        pages["Contradictions in the record"]["hours"].sum(),
        sheet("Contradictions", "Hours"),
    ]
    assert hours == pytest.approx([6] * 3)
    # The ledger, and the two jobs that it does not name.
    money = project.export("costs")["cost"].sum() + 900 + 4000
    assert [farm.json("costs")["total"], sheet("By category, in", "Cost") + 4900] == pytest.approx(
        [money] * 2
    )
    farm.close()


@pytest.mark.parametrize("stamp", ["start", "end"])
@pytest.mark.parametrize("one_file", [True, False])
@pytest.mark.parametrize(
    "steps",
    [("10min", "1h"), ("1h", "10min"), ("1min", "10min"), ("10min", "15min"), ("10min", "12h")],
)
def test_a_change_of_step_changes_no_energy(farm, steps, one_file, stamp):
    parts = []
    for day, step in zip(("2020-01-01", "2020-01-05"), map(pd.Timedelta, steps), strict=True):
        count, first = pd.Timedelta("4D") // step, pd.Timestamp(day) + step * int(stamp == "end")
        parts.append(
            scada_text(
                [400, 400, 600, 600] * (count // 4),
                first,
                step=step,
                wind_speed_ms=[6, 6, 8, 8] * (count // 4),
            )
        )
    files = (
        {"in/a": parts[0] + parts[1].partition("\n")[2]}
        if one_file
        else {"in/a": parts[0], "in/b": parts[1]}
    )
    source = f'[[sources]]\nname = "s"\nkind = "scada"\npath = "in/*"\ntimezone = "UTC"\nstamp = "{stamp}"'
    found = farm.settings(source).load(files).production(turbine="T01")
    assert [found.energy_mwh, found.coverage, *found.turbines["wind_speed_ms"]] == pytest.approx(
        [96, 1, 7]
    )


@pytest.mark.parametrize("name", fuzz.own_samples())
def test_a_damaged_file_gives_a_result_or_a_clear_refusal(name):
    assert list(fuzz.faults(name, fuzz.own_samples()[name], range(0, 12))) == []


def test_a_file_too_short_to_show_its_step_has_that_of_the_one_before(farm):
    files = {
        "in/scada/a": scada_text([1000] * 24, step="h"),
        "in/scada/b": scada_text([1000] * 2, "2020-01-02", step="h"),
    }
    assert farm.settings(SCADA).load(files).production().energy_mwh == pytest.approx(26)
