"""Whether the P10-P90 band holds eight times in ten: python -m benchmarks.calibration KIND [FARMS]

KIND is steady, teething or wear-out. Each synthetic farm's true rates, hours and prices scatter
about the plan's. It lives seven years; the first two are imported as ordinary files, and the
forecast from there is scored on the other five. The truth runs on the same simulator, so this
tests what is inferred from a record, not the model of the work.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import new_project
from windledger import open_project
from windledger.config.times import instant
from windledger.demo.weather import make_weather
from windledger.services.farm.executors import Threads
from windledger.services.forecast.forecasting import inputs_of
from windledger.services.forecast.request import Request
from windledger.services.forecast.scenarios import load_case

TURBINES, START, CUT = 25, "2010-01-01", "2012-01-01"
# The plan's rate, hours, crew, vessel and parts.
PLAN = {
    ("pitch", "minor"): (2.0, 6, 2, "CTV", 1000),
    ("electrical", "minor"): (1.5, 5, 2, "CTV", 800),
    ("converter", "major"): (0.3, 20, 3, "CTV", 20_000),
    ("blades", "major"): (0.1, 30, 3, "CTV", 35_000),
    ("gearbox", "replacement"): (0.05, 50, 5, "Crane", 250_000),
}
RESOURCES = """
[weather]
file = "../weather.parquet"
[technicians]
count = 8
hourly_rate = 80
[vessels]
CTV = { count = 2, hire = "day", day_rate = 2000, wave_limit_m = 1.5, travel_hours = 1 }
[vessels.Crane]
hire = "charter"
day_rate = 50000
mobilisation_days = 30
mobilisation_cost = 150000
shift = [0, 24]
wave_limit_m = 2.0
"""
SOURCES = "".join(
    f'[[sources]]\nname = "{kind}"\nkind = "{kind}"\npath = "inbox/{kind}.csv"\n'
    f'timezone = "UTC"\ncovers = [{START}, {CUT}]\n' + 'events = "states"\n' * (kind == "status")
    for kind in ("maintenance", "status")
)


def scenario(kind: str, rng: np.random.Generator) -> str:
    """A farm's truth."""
    text = (
        f"[farm]\nturbines = {[f'T{n:03}' for n in range(TURBINES)]}\nstart = {START}\n{RESOURCES}"
    )
    for (component, repair_class), (rate, hours, crew, vessel, parts) in PLAN.items():
        rate, hours, parts = np.array([rate, hours, parts]) * rng.lognormal(0, [0.5, 0.2, 0.2])
        work = f"hours = {hours}\nhours_spread = 0.3\ncrew = {crew}\nvessel = '{vessel}'\n"
        work += f"parts_cost = {parts}\nparts_spread = 0.4\n"
        # Wear-out: as many replacements in seven years as the constant rate gives, but ever faster.
        ageing = kind == "wear-out" and repair_class == "replacement"
        law = f"shape = 2.5\nlife_years = {7 / (7 * rate) ** 0.4}" if ageing else f"rate = {rate}"
        text += f'[failures."{component}/{repair_class}"]\n{law}\n{work}'
        if kind == "teething":
            # A further year's worth of failures within the first half year, and few after it.
            text += f'[failures."{component}/{repair_class}/early"]\nrate = {2 * rate}\n'
            text += f"renews = false\nshape = 0.2\nlife_years = 0.5\n{work}"
    return text


def write_history(folder: Path, log: pd.DataFrame) -> None:
    """The first two years, as work orders and a status log."""
    log = log[log["time"] < pd.Timestamp(CUT, tz="UTC")]
    work = log[log["event"].isin(("raised", "work_ends", "parts_cost", "finished"))]
    order = (work["event"] == "raised").groupby([work["turbine"], work["work"]]).cumsum()
    reports = [
        {
            "turbine": turbine,
            "time": own["time"].iloc[0],
            "component": name.split("/")[0],
            "repair_class": name.split("/")[1],
            "status": "closed" if (own["event"] == "finished").any() else "open",
            "hours": own.loc[own["event"] == "work_ends", "amount"].sum() or None,
            "parts_cost": own.loc[own["event"] == "parts_cost", "amount"].sum() or None,
        }
        for (turbine, name, _), own in work.groupby(["turbine", "work", order])
    ]
    pd.DataFrame(reports).to_csv(folder / "inbox/maintenance.csv", index=False)
    states = log[log["event"].isin(("stops", "runs"))].rename(columns={"time": "start"})
    states["category"] = states["event"].map({"stops": "forced_outage", "runs": "full_performance"})
    states[["start", "turbine", "category"]].to_csv(folder / "inbox/status.csv", index=False)


def plan() -> str:
    """The project's settings: the plan as its prior."""
    text = (
        SOURCES + RESOURCES + '[reliability]\nprior = "planning"\n[forecast]\nreplications = 300\n'
    )
    for (component, repair_class), (rate, hours, crew, vessel, parts) in PLAN.items():
        text += f"[components.{component}.{repair_class}]\nassumed_rate = {rate}\nrepair_hours = {hours}\n"
        text += f"crew = {crew}\nvessel = '{vessel}'\nparts_cost = {parts}\n"
    return text


def one_farm(scratch: Path, kind: str, number: int) -> list[float]:
    """For 1, 2 and 5 years: -1 if the real cost fell below the band, 1 if above, and else 0."""
    folder = new_project(scratch / str(number), TURBINES, plan())
    (folder / "truth.toml").write_text(scenario(kind, np.random.default_rng(number)))
    case = load_case(
        folder / "truth.toml",
        {"forecast": {"years": [7], "seed": 10_000 + number, "replications": 1}},
    )
    real = case.forecast()[1].cost[0, 2:].cumsum()
    write_history(folder, case.events())
    with open_project(folder) as project:
        assert not project.import_files().failed
        past = project.farm.as_of(instant(pd.Timestamp(CUT)))
        bands = [
            h.cost
            for h in inputs_of(past, Request((1, 2, 5), number))
            .forecast(executor=Threads(1))[0]
            .horizons
        ]
    return [
        float(cost > band.p90) - (cost < band.p10)
        for cost, band in zip(real[[0, 1, 4]], bands, strict=True)
    ]


def main(kind: str, farms: int) -> None:
    """Print the shares."""
    with tempfile.TemporaryDirectory() as name:
        weather = make_weather(0, 6 * 365 * 86_400, np.random.default_rng(0))
        columns = {
            "time": pd.to_datetime(weather.time, unit="s"),
            "wind": weather.wind_ms,
            "hs": weather.wave_m,
        }
        pd.DataFrame(columns)[::6].to_parquet(Path(name, "weather.parquet"))
        sides = np.array([one_farm(Path(name), kind, number) for number in range(farms)])
    for years, side in zip((1, 2, 5), sides.T, strict=True):
        print(
            f"{kind}, {years} y: within {np.mean(side == 0):.1%}, below "
            f"{np.mean(side < 0):.1%}, above {np.mean(side > 0):.1%}"
        )


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 300)
