"""One budget for several farms: python -m benchmarks.portfolio [FOLDER]

Without a folder, it forecasts each US utility's total from its plants' own earlier years. With one, it makes
50 small farms there and times `windledger fleet` on them.
"""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.real_costs import HORIZONS, likelihoods, plant_years, record_of
from windledger import open_project
from windledger.analytics.forecasting.joining import Cause, placed, ranks
from windledger.analytics.forecasting.scores import QUANTILES, naive_budget, pinball
from windledger.analytics.forecasting.yearly_costs import draw_costs, fit_chances
from windledger.operations.fleet import run_farm
from windledger.services.overview.fleet import fleet

SETTINGS = """
[farm]
name = "Synthetic {0}"
[[sources]]
name = "ledger"
kind = "costs"
path = "ledger.csv"
"""


def scores(utility: pd.DataFrame, chances: np.ndarray) -> Iterator[dict]:
    """For each date and horizon at which two plants or more have two years behind and all those ahead."""
    costs = utility.pivot(index="year", columns="plant_id", values="om_total_usd")
    for last in costs.index:
        for years in HORIZONS:
            window = costs.reindex(range(last - 1, last + years + 1)).dropna(axis=1)
            if window.shape[1] < 2:
                continue
            joint, added, mean = 0.0, 0.0, 0.0
            for seed, name in enumerate(window):
                past = record_of(utility[(utility["plant_id"] == name) & (utility["year"] <= last)])
                drawn, drift = draw_costs(
                    past, np.arange(years) + 0.5, np.ones(years), 2000, seed, chances
                )
                total = drawn.sum(axis=1, keepdims=True)
                causes = [Cause(np.log(drift[:, -1]), {"prices": 1.0})]
                joint += placed(total, ranks(total, causes, str(name), 1))[:, 0]
                added, mean = added + np.quantile(total, QUANTILES), mean + total.mean()
            behind = costs.loc[:last, window.columns].dropna().sum(axis=1).to_numpy()
            actual = window.loc[last + 1 :].to_numpy().sum()
            bands = {
                "joint": np.quantile(joint, QUANTILES),
                "added": added,
                "naive": naive_budget(behind, years),
            }
            for method, band in bands.items():
                yield {
                    "years": years,
                    "method": method,
                    "held": band[0] <= actual <= band[2],
                    "above": actual > band[2],
                    "loss": pinball(band, actual),
                    "width": band[2] - band[0],
                    "actual": actual,
                }


def backtest() -> None:
    """Print a row for each horizon and method."""
    table, rows = plant_years(), []
    fits = likelihoods(table)
    for name, own in table.groupby("utility"):
        chances = fit_chances(fits[fits.index != name].to_numpy())
        rows += [row | {"utility": name} for row in scores(own, chances)]
    groups = pd.DataFrame(rows).groupby(["years", "method"])
    means = groups.mean(numeric_only=True)
    shown = means[["held", "above"]].assign(
        forecasts=groups.size(),
        utilities=groups["utility"].nunique(),
        loss_over_naive=means["loss"] / means["loss"].xs("naive", level="method"),
        width=means["width"] / means["actual"],
    )
    print(shown.round(3).to_string())


def opening(folder: Path) -> None:
    """Print the seconds of the whole command, and of opening and joining the farms in a running program."""
    rng, folders = np.random.default_rng(1), [folder / f"farm{n}" for n in range(50)]
    for number, own in enumerate(folders):
        own.mkdir(parents=True, exist_ok=True)
        (own / "windledger.toml").write_text(SETTINGS.format(number))
        months = pd.period_range(end=pd.Timestamp.now(), periods=49, freq="M")[:-1]
        rows = [
            f"{month},{account},{rng.lognormal(10, 0.4):.0f}\n"
            for month in months
            for account in ("Repairs", "Insurance", "Lease", "Service contract")
        ]
        (own / "ledger.csv").write_text("time,category,cost\n" + "".join(rows))
        run_farm(own)
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "windledger", "fleet", *folders], check=True, capture_output=True
    )
    started = time.perf_counter()
    projects = [open_project(own) for own in folders]
    opened = time.perf_counter()
    fleet([project.farm for project in projects])
    print(
        f"The command: {started - began:.1f} s. In a running program: opening {opened - started:.1f} s, "
        f"and the budget {time.perf_counter() - opened:.1f} s."
    )


if __name__ == "__main__":
    opening(Path(sys.argv[1])) if sys.argv[1:] else backtest()
