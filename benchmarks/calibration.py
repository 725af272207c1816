"""How often the forecast's band holds the outcome on synthetic farms that are not ideal.

    python -m benchmarks.calibration [FIRST_SEED [FARMS [KIND...]]]

Seeds below 10,000 served to develop the estimate. The default seeds are for reporting only.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from benchmarks.synthetic_farms import KINDS, SyntheticFarm, make_farm, naive_budget
from windledger.analytics import spans
from windledger.analytics.forecasting.scores import pinball
from windledger.analytics.reliability.exposure import Exposure
from windledger.config.settings import Settings
from windledger.config.turbines import Turbine
from windledger.services.forecast.estimate.estimating import estimate
from windledger.services.forecast.quick import quick_forecast
from windledger.services.forecast.quick_inputs import quick_inputs
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.request import Request
from windledger.services.forecast.results import Forecast
from windledger.services.project.turbines import Turbines
from windledger.services.work_orders.failure_history import FailureHistory

SETTINGS = Settings.model_validate(
    {"farm": {"name": "Synthetic"}, "forecast": {"replications": 2000}}
)
_BLANK = [
    "hours",
    "downtime_hours",
    "labour_cost",
    "parts_cost",
    "vessel_cost",
    "started",
    "finished",
    "stopped",
    "restarted",
    "crew",
]


def record_from(
    orders: pd.DataFrame, turbines: list[Turbine], covered: dict[str, tuple[int, int]], today: int
) -> ForecastRecord:
    """What a project would read from some orders, without the store between."""
    jobs = orders.set_index("work_order").assign(
        time=orders["time"].to_numpy("datetime64[s]").astype(np.int64),
        not_counted="",
        status="closed",
        maintenance_type="corrective",
        vessel="",
        log="orders",
        by_hand=False,
        **dict.fromkeys(_BLANK, np.nan),
    )
    exposure = Exposure({name: spans.union([own]) for name, own in covered.items()}, {}, {})
    history = FailureHistory(jobs, exposure, [])
    return ForecastRecord(today, Turbines(dict(enumerate(turbines))), jobs, history)


def record_of(farm: SyntheticFarm) -> ForecastRecord:
    """That of a synthetic farm."""
    born, first, today = (
        int(t.timestamp()) for t in (farm.commissioned, farm.record_start, farm.today)
    )
    turbines = [Turbine(name, commissioned=born) for name in farm.turbines]
    return record_from(farm.orders, turbines, dict.fromkeys(farm.turbines, (first, today)), today)


def forecast_of(
    record: ForecastRecord, years: tuple[int, ...] = (1, 5), settings: Settings = SETTINGS
) -> Forecast:
    """The quick forecast."""
    inputs = quick_inputs(record, estimate(record, settings), settings, Request(years, 1))
    return quick_forecast(inputs)[0]


def one_farm(kind: str, seed: int) -> list[dict[str, object]]:
    """A row for each horizon."""
    farm, rows = make_farm(kind, seed), []
    for horizon in forecast_of(record_of(farm)).horizons:
        cost, actual = horizon.cost, farm.future_cost[: horizon.years].sum()
        naive_mean, *naive = naive_budget(farm, horizon.years)
        rows.append(
            {"kind": kind, "years": horizon.years, "actual": actual, "mean": cost.mean}
            | {"held": cost.p10 <= actual <= cost.p90, "above": actual > cost.p90}
            | {"loss": pinball([cost.p10, cost.p50, cost.p90], actual)}
            | {"naive_mean": naive_mean, "naive_held": naive[0] <= actual <= naive[2]}
            | {"naive_loss": pinball(naive, actual)}
        )
    return rows


def main(first_seed: int = 10_000, farms: int = 400, *kinds: str) -> None:
    """Print a row for each kind and horizon. Bias and loss are over the sums of all farms."""
    cases = [(kind, first_seed + n) for kind in kinds or KINDS for n in range(farms)]
    with ProcessPoolExecutor() as pool:
        results = pool.map(one_farm, *zip(*cases, strict=True), chunksize=10)
        means = (
            pd.DataFrame([row for rows in results for row in rows])
            .groupby(["years", "kind"], sort=False)
            .mean()
        )
    table = means[["held", "above"]].assign(
        bias=means["mean"] / means["actual"] - 1,
        naive_held=means["naive_held"],
        naive_bias=means["naive_mean"] / means["actual"] - 1,
        loss_over_naive=means["loss"] / means["naive_loss"],
    )
    print(table.sort_index(level=0, sort_remaining=False).round(3).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3]), *sys.argv[3:])
