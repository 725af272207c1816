"""Three UK farms' real yearly failure counts, each year forecast from the years before it.

python -m benchmarks.yearly_counts
"""

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.common import DATA
from windledger.analytics.forecasting.counts import Counts
from windledger.analytics.forecasting.futures import Futures, Outlook, Pool
from windledger.analytics.forecasting.scores import QUANTILES, naive_budget, pinball

FEWEST_YEARS = 2


def scores(counts: pd.DataFrame) -> pd.DataFrame:
    """For each year and method: whether the band held, and the pinball loss."""
    rows = []
    for _, farm in counts.groupby("farm"):
        for known in range(FEWEST_YEARS, len(farm)):
            past, year = farm.iloc[:known], farm.iloc[known]
            failures, exposure = past["failures"].astype(float), past["turbine_years"]
            record = Counts(tuple(failures), tuple(exposure), exposure.max(), known)
            rates = Futures(Outlook([Pool("all", record, {"all": 1})]), 20_000, 1).rates["all"][
                :, 1
            ]
            draws = np.random.default_rng(1).poisson(rates * year["turbine_years"])
            steady = stats.nbinom(
                failures.sum() + 0.5, exposure.sum() / (exposure.sum() + year["turbine_years"])
            )
            bands = {
                "estimate": np.quantile(draws, QUANTILES),
                "Poisson-gamma": steady.ppf(QUANTILES),
                "naive": np.multiply(naive_budget(failures / exposure, 1), year["turbine_years"]),
            }
            rows += [
                {
                    "method": method,
                    "held": band[0] <= year["failures"] <= band[2],
                    "loss": pinball(band, year["failures"]),
                }
                for method, band in bands.items()
            ]
    return pd.DataFrame(rows)


if __name__ == "__main__":
    table = scores(pd.read_csv(DATA / "yearly/uk_farm_failures.csv")).groupby("method")
    print(
        table.agg(years=("held", "size"), held=("held", "sum"), pinball=("loss", "mean")).round(1)
    )
