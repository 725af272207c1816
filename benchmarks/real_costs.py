"""US wind plants' real yearly O&M cost, forecast from each plant's own earlier years.

The prior for a plant is fitted without its utility. The model's form was chosen on the utilities in
CHOSEN_ON, so the others are the fairer test.

python -m benchmarks.real_costs
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.common import DATA
from windledger.analytics.forecasting.scores import QUANTILES, naive_budget, pinball
from windledger.analytics.forecasting.yearly_costs import (
    YearlyCosts,
    draw_costs,
    fit_chances,
    pair_likelihoods,
)

HORIZONS = (1, 3, 5)
CHOSEN_ON = (
    "ALLETE",
    "Black Hills",
    "DTE",
    "Interstate",
    "MDU",
    "Northern States",
    "Puget",
    "Wisconsin Electric",
)


def plant_years(path=DATA / "yearly/us_plant_om_costs.csv") -> pd.DataFrame:
    """The rows without a flag."""
    table = pd.read_csv(path)
    return table[table["flags"].isna()].sort_values(["plant_id", "year"])


def record_of(years: pd.DataFrame) -> YearlyCosts:
    """As it stands at the end of its last year, scaled to that year's capacity."""
    last = years.iloc[-1]
    costs = years["om_total_usd"] / years["capacity_mw"] * last["capacity_mw"]
    return YearlyCosts(
        (years["year"] - last["year"] - 0.5).tolist(), costs.tolist(), [1.0] * len(years)
    )


def likelihoods(table: pd.DataFrame) -> pd.DataFrame:
    """Plants x pairs, indexed by utility."""
    plants = [plant for _, plant in table.groupby("plant_id") if len(plant) > 1]
    rows = [pair_likelihoods(record_of(plant)) for plant in plants]
    return pd.DataFrame(rows, [plant["utility"].iloc[0] for plant in plants])


def backtest(table: pd.DataFrame, draws: int = 4000) -> pd.DataFrame:
    """A row for each plant, last known year and horizon whose years are all on record."""
    fits, rows = likelihoods(table), []
    for utility, own in table.groupby("utility"):
        chances = fit_chances(fits[fits.index != utility].to_numpy())
        for name, plant in own.groupby("plant_id"):
            whose = {"utility": utility, "plant": name}
            rows += [whose | row for row in _scores(plant, chances, draws)]
    return pd.DataFrame(rows)


def _scores(plant: pd.DataFrame, chances, draws: int) -> Iterator[dict]:
    years, costs = plant["year"].to_numpy(), plant["om_total_usd"].to_numpy()
    for known in range(1, len(plant)):
        if years[known] != years[known - 1] + 1:
            continue
        past = record_of(plant.iloc[:known])
        sums = draw_costs(past, np.arange(5) + 0.5, np.ones(5), draws, known, chances)[0].cumsum(
            axis=1
        )
        for n in (n for n in HORIZONS if years[known - 1] + n in years[known + n - 1 : known + n]):
            actual, band = costs[known : known + n].sum(), np.quantile(sums[:, n - 1], QUANTILES)
            naive, scale = naive_budget(costs[:known], n), n * costs[:known].mean()
            yield {
                "years": n,
                "known": known,
                "last_known": years[known - 1],
                "held": band[0] <= actual <= band[2],
                "above": actual > band[2],
                "naive_held": naive[0] <= actual <= naive[2],
                "loss": pinball(band, actual),
                "naive_loss": pinball(naive, actual),
                "last_year_loss": pinball([n * costs[known - 1]] * 3, actual),
                "relative": pinball(band, actual) / scale,
                "naive_relative": pinball(naive, actual) / scale,
                "mean": sums[:, n - 1].mean(),
                "naive_mean": naive[1],
                "last_year_mean": n * costs[known - 1],
                "actual": actual,
            }


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    """By horizon. Losses are over the naive budget's: in dollars, and with each plant scaled alike."""
    means = rows.drop(columns=["utility", "plant"]).groupby("years").mean()
    return means[["held", "above", "naive_held"]].assign(
        forecasts=rows.groupby("years").size(),
        pinball=means["loss"] / means["naive_loss"],
        scaled=means["relative"] / means["naive_relative"],
        over_last_year=means["loss"] / means["last_year_loss"],
        bias=means["mean"] / means["actual"] - 1,
        naive_bias=means["naive_mean"] / means["actual"] - 1,
        last_year_bias=means["last_year_mean"] / means["actual"] - 1,
    )


def bias_by(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Each group's bias and its share of the whole excess, the largest share first."""
    sums = rows.groupby(column)[["mean", "actual"]].sum()
    excess = sums["mean"] - sums["actual"]
    return pd.DataFrame(
        {
            "forecasts": rows.groupby(column).size(),
            "bias": excess / sums["actual"],
            "share": excess / excess.sum(),
        }
    ).sort_values("share", ascending=False)


def bias_range(rows: pd.DataFrame, samples: int = 4000) -> list[float]:
    """The 5th and 95th percentile of the bias, when whole plants are drawn with replacement."""
    sums = rows.groupby("plant")[["mean", "actual"]].sum().to_numpy()
    means, actuals = np.random.default_rng(0).choice(sums, (samples, len(sums))).sum(axis=1).T
    return np.quantile(means / actuals - 1, [0.05, 0.95]).round(3).tolist()


if __name__ == "__main__":
    real = plant_years()
    scored = backtest(real)
    # The naive budget has no band until there are two years.
    banded = scored[scored["known"] > 1]
    for title, part in {
        "From two years of record or more": banded,
        "The same, on utilities that the form was chosen on": banded[
            banded["utility"].str.startswith(CHOSEN_ON)
        ],
        "The same, on utilities that the form was not chosen on": banded[
            ~banded["utility"].str.startswith(CHOSEN_ON)
        ],
        "The same, without the largest utility": banded[
            banded["utility"] != real["utility"].mode()[0]
        ],
        "From a single year": scored[scored["known"] == 1],
    }.items():
        print(f"\n{title}\n{summary(part).round(3).to_string()}")
    five = banded[banded["years"] == 5]
    for column in ("last_known", "utility", "plant"):
        print(f"\nThe five-year mean\n{bias_by(five, column).round(3).to_string()}")
    print("\nIts bias, 5th to 95th percentile over plants:", bias_range(five))
    print("\nCHANCES, on all plants:", fit_chances(likelihoods(real).to_numpy()).round(4).tolist())
