"""How often the comparison of offers picks the cheaper way, on synthetic farms whose future is known.

    python -m benchmarks.advice [FIRST_SEED [FARMS [KIND...]]]

Each farm is offered five years of full service at a level fee. At 100% that is worth as much as the
repairs that the farm must expect, which is their mean over many lives of the same farm.
"""

import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd

from benchmarks.calibration import SETTINGS, record_of
from benchmarks.synthetic_farms import HORIZON, make_farm, naive_budget
from windledger.analytics.forecasting.prices import inflation
from windledger.services.forecast.comparison import compare_plans, quick_plan
from windledger.services.forecast.estimate.estimating import estimate
from windledger.services.forecast.quick_inputs import quick_inputs
from windledger.services.forecast.request import Request

FEES = (0.8, 0.9, 0.95, 1.05, 1.1, 1.2)
LIVES = 60


def one_farm(kind: str, seed: int) -> list[dict[str, object]]:
    """A row for each fee and way of choosing. A mistake's cost is a share of the expected repairs."""
    farm = make_farm(kind, seed, 0)
    record = record_of(farm)
    found, request = estimate(record, SETTINGS), Request((HORIZON,), 1)
    offer = {
        "contracts.offer.until": f"{farm.today.year + HORIZON}-01-01",
        "contracts.offer.fee_per_year": 1e6,
    }
    plans = (quick_plan(quick_inputs(record, found, SETTINGS, request, own)) for own in ({}, offer))
    rise = inflation(SETTINGS.forecast)
    advice = compare_plans({"offer": offer}, plans, HORIZON, SETTINGS.economics, rise, None)
    expected = np.mean([make_farm(kind, seed, 1 + n).future_cost for n in range(LIVES)], axis=0)
    fair = np.average(expected, weights=(1 + advice.discount_rate) ** -np.arange(HORIZON))
    limits = {
        "Windledger": advice.alternatives[0].break_even_fee,
        "Past mean": naive_budget(farm, 1)[0],
    }
    return [
        {
            "kind": kind,
            "by": name,
            "fee": fee,
            "right": right,
            "mistakes": abs(fee - 1) * (not right),
        }
        for name, limit in limits.items()
        for fee in FEES
        for right in [(fee * fair < limit) == (fee < 1)]
    ]


def main(first_seed: int = 10_000, farms: int = 200, *kinds: str) -> None:
    """Print the share of right choices by fee and in all, and what the mistakes cost."""
    cases = [(kind, first_seed + n) for kind in kinds or ("mixed", "steady") for n in range(farms)]
    with ProcessPoolExecutor() as pool:
        results = pool.map(one_farm, *zip(*cases, strict=True), chunksize=10)
        rows = pd.DataFrame([row for rows in results for row in rows])
    table = rows.pivot_table("right", ["kind", "by"], "fee")
    print(
        table.join(rows.groupby(["kind", "by"])[["right", "mistakes"]].mean()).round(3).to_string()
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:3]), *sys.argv[3:])
