"""The energy forecast, tried on Danish farms' yearly energy: python -m benchmarks.danish_energy

Each year from a farm's fourth on is forecast from those before it, and so are the five years that it begins.
"""

import numpy as np
import pandas as pd
from scipy.stats import t as student

from benchmarks.common import DATA
from windledger.analytics.calendar import MONTH_DAYS
from windledger.analytics.energy.long_term import DECLINE, Energy, long_term_energy
from windledger.config.times import YEAR_S

LEVELS, LAST_CHOSEN_ON = np.array([0.1, 0.5, 0.9]), 2012


def forecast(past: pd.Series, year: int) -> np.ndarray:
    """Replications x five years of MWh, as the product has them for a yearly meter."""
    months = ((past.index.to_numpy()[:, None] - 1970) * 12 + np.arange(12)).ravel()
    today = int((year - 1970) * YEAR_S)
    found = long_term_energy(np.repeat(past.to_numpy() / MONTH_DAYS.sum(), 12), months, None, today)
    energy = Energy(found.annual_mwh, found.error, found.scatter, today, DECLINE)
    return energy.at(today + YEAR_S * (np.arange(5) + 0.5)) * energy.factors(np.arange(5), 2000, 1)


def loss(quantiles: np.ndarray, actual: float) -> float:
    """The pinball loss."""
    return float(
        np.maximum(LEVELS * (actual - quantiles), (LEVELS - 1) * (actual - quantiles)).mean()
    )


def scores() -> pd.DataFrame:
    """A row for each forecast, in shares of the past's mean."""
    rows = []
    for _, own in pd.read_csv(DATA / "denmark/yearly_energy.csv").groupby("farm"):
        energy = own.set_index("year")["energy_mwh"]
        for count, year in list(enumerate(energy.index))[3:]:
            relative = energy / energy.iloc[:count].mean()
            draws = forecast(past := relative.iloc[:count], year)
            for years in (n for n in (1, 5) if len(relative.loc[year : year + n - 1]) == n):
                actual, ours = (
                    relative.loc[year : year + years - 1].mean(),
                    draws[:, :years].mean(axis=1),
                )
                band = np.quantile(ours, LEVELS)
                naive = 1 + past.std() * np.sqrt(1 / count + 1 / years) * student.ppf(
                    LEVELS, count - 1
                )
                part = (
                    "chosen on"
                    if year + years - 1 <= LAST_CHOSEN_ON
                    else "later"
                    if year > LAST_CHOSEN_ON
                    else "across"
                )
                rows.append(
                    {"years": years, "part": part, "mean": ours.mean(), "actual": actual}
                    | {"held": band[0] <= actual <= band[2], "loss": loss(band, actual)}
                    | {
                        "naive_held": naive[0] <= actual <= naive[2],
                        "naive_loss": loss(naive, actual),
                    }
                )
    return pd.DataFrame(rows)


if __name__ == "__main__":
    every = scores()
    groups = pd.concat([every, every.assign(part="all")]).groupby(["years", "part"])
    table = groups.mean().assign(forecasts=groups.size())
    table = table.assign(
        error=table["mean"] / table["actual"] - 1, ratio=table["loss"] / table["naive_loss"]
    )
    print(table[["forecasts", "held", "naive_held", "error", "ratio"]].round(3).to_string())
