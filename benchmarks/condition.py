"""Loads and health against what is known: python -m benchmarks.condition DEMO_FOLDER"""

import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import DATA, ROOT
from windledger import open_project
from windledger.analytics.energy.annual import DIRECTIONS_DEG, weibull_shares
from windledger.analytics.energy.wakes import jensen
from windledger.analytics.loads.damage import modelled_inflow
from windledger.demo import truth
from windledger.demo.writing import DAYS

WINDOW, YEAR_2017 = pd.Timedelta(days=60), pd.Timestamp("2017-01-01", tz="UTC")


def demo(folder: Path) -> None:
    """The synthetic farm, on the day that it was made."""
    known = json.loads((folder / "truth.json").read_text())
    with open_project(folder) as project:
        blades = project.loads().turbines.query("part == 'blades'").set_index("turbine")
        since = project.health().alarms["since"].min()
    true = pd.Series(known["blade_damage"])
    absolute = blades["equivalent_load"] ** truth.BLADE_SLOPE * DAYS * 144 / true - 1
    relative = blades["relative"] / (true / true["T01"]) - 1
    for name, errors in (("Damage", absolute), ("Relative to T01", relative)):
        print(f"{name}: {errors.min():+.1%} to {errors.max():+.1%} off the truth")
    print(
        "The bearing is flagged "
        f"{(pd.Timestamp(known['worn_bearing']['fails'], tz='UTC') - since).days} days ahead"
    )


def five_by_five() -> None:
    """Damage of the worst turbine over the corner's, with wind from all sides alike."""
    wakes = jensen(truth.X_M, truth.Y_M, 80, truth.CURVE, DIRECTIONS_DEG, np.arange(4.0, 26))
    shares = weibull_shares(wakes.speeds_ms, truth.WEIBULL_A_MS, truth.WEIBULL_K)
    for ambient in (0.06, 0.09, 0.12):
        inflow = modelled_inflow(wakes, ambient, truth.CURVE.power(wakes.local_ms))
        loads = truth.flap_load(inflow.wind_ms, inflow.sigma_ms, inflow.ratio, inflow.running)
        for name, load in (("turbulence index", inflow.sigma_ms), ("the demo's loads", loads)):
            damage = (load**7).mean(axis=0) @ shares
            print(
                f"{ambient:.0%}, {name}: worst {damage.max() / damage[0] - 1:+.0%}, corner {damage[0]:.3g}"
            )


def score(name: str, alarms: pd.DataFrame, failures: pd.DataFrame, years: float) -> None:
    """A failure is flagged if an alarm on its component was up in the 60 days before it."""
    useful = pd.Series(False, alarms.index)
    for failure in failures.itertuples():
        own = (alarms["turbine"] == failure.turbine) & (alarms["component"] == failure.component)
        own &= (alarms["since"] < failure.time.floor("D")) & (
            alarms["until"] > failure.time - WINDOW
        )
        useful |= own
        early = (
            f"{(failure.time - alarms.loc[own, 'since'].min()).days} days early"
            if own.any()
            else "missed"
        )
        print(f"  {failure.time:%F} {failure.turbine} {failure.component}: {early}")
    print(f"{name}: {(~useful).sum()} false alarms, {(~useful).sum() / years:.1f} a turbine-year")


def edp() -> None:
    """Trained on 2016. The fixed threshold is 2016's 99.9th percentile; an alarm ends after a quiet week."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(
            ROOT / "examples/edp", Path(scratch, "edp"), ignore=shutil.ignore_patterns("*.db*")
        )
        with open_project(folder) as project:
            project.import_files()
            found, scada, jobs = project.health(), project.export("scada"), project.reports()
    watched = found.temperatures[["signal", "component"]].drop_duplicates()
    failures = jobs[(jobs["time"] >= YEAR_2017) & jobs["turbine"].isin(scada["turbine"])]
    years, fixed = scada["turbine"].nunique(), []
    score("Normal behaviour", found.alarms, failures, years)
    for signal, component in watched.itertuples(index=False):
        hot = scada[signal] > scada.loc[scada["time"] < YEAR_2017, signal].quantile(0.999)
        for turbine, times in scada[hot & (scada["time"] >= YEAR_2017)].groupby("turbine")["time"]:
            spells = times.groupby((times.diff() > pd.Timedelta(days=7)).cumsum())
            fixed += [(turbine, component, own.min(), own.max()) for _, own in spells]
    score(
        "Fixed threshold",
        pd.DataFrame(fixed, columns=["turbine", "component", "since", "until"]),
        failures,
        years,
    )


if __name__ == "__main__":
    os.environ["WINDLEDGER_TEST_DATA"] = str(DATA)
    demo(Path(sys.argv[1]))
    five_by_five()
    edp()
