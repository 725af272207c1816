"""Which part is next, on synthetic farms: python -m benchmarks.next_part [FIRST_SEED [FARMS]]

Each main component's chance of an exchange is set beside what happened, and beside equal chances that add up
to as many exchanges on each farm.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from benchmarks.calibration import SETTINGS, record_of
from benchmarks.synthetic_farms import make_farm
from windledger.analytics.forecasting.futures import part_fits
from windledger.services.forecast.estimate.estimating import estimate


def one_farm(seed: int) -> pd.DataFrame:
    """A row for each part and horizon."""
    farm, rows = make_farm("mixed", seed), []
    first = farm.future_replacements.groupby(["component", "turbine"])["years"].min()
    for _, lives, fit in part_fits(estimate(record_of(farm), SETTINGS).outlook):
        for turbine, lasts in (
            zip(lives.turbines, fit.ahead.lasts, strict=True) if lives.renews else ()
        ):
            at = first.get((lives.component, turbine), np.inf)
            rows += [(years, 1 - lasts[years - 1], at < years) for years in (1, 5)]
    table = pd.DataFrame(rows, columns=["years", "chance", "happened"])
    by_horizon = table.groupby("years")["chance"]
    return table.assign(equal=by_horizon.transform("mean"), top=by_horizon.rank(pct=True) > 0.75)


def main(first_seed: int = 10_000, farms: int = 200) -> None:
    """Print how often chances came true, and their Brier score over that of equal ones."""
    with ProcessPoolExecutor() as pool:
        table = pd.concat(pool.map(one_farm, range(first_seed, first_seed + farms), chunksize=10))
    for years, own in table.groupby("years"):
        errors = [((own[name] - own["happened"]) ** 2).mean() for name in ("chance", "equal")]
        share = own.loc[own["top"], "happened"].sum() / own["happened"].sum()
        print(
            f"{years} years: Brier over equal {errors[0] / errors[1]:.3f}; "
            f"the top {own['top'].mean():.0%} had {share:.0%}"
        )
        bins = pd.cut(own["chance"], [0, 0.02, 0.05, 0.1, 0.2, 0.4, 1])
        print(
            own.groupby(bins)
            .agg(parts=("chance", "size"), said=("chance", "mean"), was=("happened", "mean"))
            .round(3)
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
