"""Forecasts from past dates, with only what was known then, beside what happened."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats
from windledger.analytics.forecasting.scores import score
from windledger.analytics.reliability.exposure import Exposure
from windledger.config.times import YEAR_S, show
from windledger.errors import DataLacking
from windledger.services.farm.calendar import When
from windledger.services.farm.coverage import in_service
from windledger.services.farm.farm import Farm
from windledger.services.farm.frames import with_times
from windledger.services.farm.turbines import Turbines
from windledger.services.forecast.forecasting import inputs_of, run_forecast
from windledger.services.forecast.request import request_of
from windledger.services.record.failure_history import failure_history
from windledger.services.record.spending import spending

_LEAST_COVERAGE = 0.98


@dataclass(frozen=True)
class Backtest:
    """A row for each date, horizon and figure. `percentile` is where the actual fell in the forecast.

    `crps` is the mean distance of the forecast from the actual, in its unit: lower is better.
    """

    currency: str
    totals: pd.DataFrame
    components: pd.DataFrame
    within_band: float
    notes: list[str]


def backtest(
    farm: Farm, dates: Sequence[When] = (), years: Sequence[int] = (1,), seed: int | None = None
) -> Backtest:
    """By default from each anniversary of the record's start."""
    whole, horizons = (
        failure_history(farm),
        list(request_of(farm.settings.forecast, years, seed).years),
    )
    first, last = whole.exposure.extent
    starts = [farm.calendar.midnight(farm.calendar.instant(date) or 0) for date in dates] or [
        at
        for n in range(1, 100)
        if (at := farm.calendar.years_after(farm.calendar.midnight(first), n)) < last
    ]
    rows, notes = [], ["Settings, prices and priors are today's; only the record is cut."]
    for start in starts:
        scored = [
            n
            for n in horizons
            if start > first
            and _is_covered(
                whole.exposure, farm.turbines, start, farm.calendar.years_after(start, n)
            )
        ]
        if dates and scored != horizons:
            notes.append(f"The record does not cover every horizon from {show(start)}.")
        if not scored:
            continue
        inputs = inputs_of(farm.as_of(start), request_of(farm.settings.forecast, scored, seed))
        forecast, draws = run_forecast(inputs, farm.cache, farm.executor, priced=False)
        for n in scored:
            end, about = farm.calendar.years_after(start, n), {"as_of": start, "years": n}
            actual = whole.clip(start, end).failures["component"].value_counts()
            counts = {name: values[:, :n].sum(axis=1) for name, values in draws.failures.items()}
            rows.append(
                about | _score("failures", "all", np.sum([*counts.values()], axis=0), actual.sum())
            )
            for name in sorted({*counts, *actual.index}):
                rows.append(
                    about
                    | _score("failures", name, counts.get(name, np.zeros(1)), actual.get(name, 0))
                )
            if unknown := sorted(set(actual.index) - set(counts)):
                notes.append(f"From {show(start)}, nothing was known of {', '.join(unknown)}.")
            if (
                forecast.complete
                and not spending(farm).unpriced_jobs
                and not farm.settings.contracts
            ):
                rows.append(
                    about
                    | _score(
                        "cost",
                        "all",
                        draws.cost[:, :n].sum(axis=1),
                        spending(farm).between(start, end),
                    )
                )
                notes += spending(farm).notes
            else:
                notes.append(
                    "Cost is not scored: some work has no price, or a contract pays for a part."
                )
    if not rows:
        raise DataLacking(
            f"The maintenance log covers {show(first)} to {show(last)}. A backtest needs "
            "some record "
            "before its date, and the whole horizon after it. Choose other dates or --years."
        )
    table = with_times(pd.DataFrame(rows), "as_of")
    totals, parts = table[table["component"] == "all"], table[table["component"] != "all"]
    share = float(totals["within_band"].mean())
    return Backtest(
        farm.settings.farm.currency,
        totals.drop(columns="component"),
        parts,
        share,
        [*dict.fromkeys(notes)],
    )


def _is_covered(exposure: Exposure, turbines: Turbines, start: int, end: int) -> bool:
    """Whether the log covers nearly all the time for which the forecast would answer."""
    serving = sum(spans.length(spans.clip(in_service(t), start, end)) for t in turbines.values())
    return exposure.clip(start, end).calendar_years * YEAR_S >= _LEAST_COVERAGE * serving > 0


def _score(figure: str, component: str, draws: Floats, actual: float) -> dict[str, Any]:
    return {"figure": figure, "component": component, **vars(score(draws, actual))}
