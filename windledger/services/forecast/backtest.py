"""Forecasts from past dates, with only what was known then, beside what happened."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats
from windledger.analytics.calculator.distribution import summarise
from windledger.config.times import YEAR_S, instant, moment_of, show
from windledger.errors import DataLacking
from windledger.services.coverage import in_service
from windledger.services.evidence import evidence
from windledger.services.forecast.history import checked_years, compute, inputs_of
from windledger.services.frames import with_times
from windledger.services.spending import spending
from windledger.services.workspace import When, Workspace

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
    ws: Workspace, dates: Sequence[When] = (), years: Sequence[int] = (1,), seed: int | None = None
) -> Backtest:
    """By default from each anniversary of the record's start."""
    whole, horizons = evidence(ws), checked_years(ws, years, seed)[0]
    first, last = whole.exposure.extent
    starts = [ws.midnight(ws.instant(date) or 0) for date in dates] or [
        at for n in range(1, 100) if (at := _later(ws, ws.midnight(first), n)) < last
    ]
    rows, notes = [], ["Settings, prices and priors are today's; only the record is cut."]
    for start in starts:
        scored = [
            n for n in horizons if start > first and _is_covered(ws, start, _later(ws, start, n))
        ]
        if dates and scored != horizons:
            notes.append(f"The record does not cover every horizon from {show(start)}.")
        if not scored:
            continue
        forecast, draws = compute(ws, inputs_of(ws.as_of(start), scored, seed), priced=False)
        for n in scored:
            end, about = _later(ws, start, n), {"as_of": start, "years": n}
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
            if forecast.complete and not spending(ws).unpriced_jobs and not ws.settings.contracts:
                rows.append(
                    about
                    | _score(
                        "cost",
                        "all",
                        draws.cost[:, :n].sum(axis=1),
                        spending(ws).between(start, end),
                    )
                )
                notes += spending(ws).notes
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
        ws.settings.farm.currency,
        totals.drop(columns="component"),
        parts,
        share,
        [*dict.fromkeys(notes)],
    )


def _later(ws: Workspace, start: int, years: int) -> int:
    zone = ws.settings.farm.zone
    return instant(
        (pd.Timestamp(moment_of(start, zone).date()) + pd.DateOffset(years=years)).date(), zone
    )


def _is_covered(ws: Workspace, start: int, end: int) -> bool:
    """Whether the log covers nearly all the time for which the forecast would answer."""
    serving = sum(spans.length(spans.clip(in_service(t), start, end)) for t in ws.turbines.values())
    return (
        evidence(ws).exposure.clip(start, end).calendar_years * YEAR_S
        >= _LEAST_COVERAGE * serving
        > 0
    )


def _score(figure: str, component: str, draws: Floats, actual: float) -> dict[str, Any]:
    band, ordered = summarise(draws), np.sort(draws)
    spread = (2 * np.arange(len(draws)) - len(draws) + 1) @ ordered / len(draws) ** 2
    return {
        "figure": figure,
        "component": component,
        **{name: getattr(band, name) for name in ("mean", "p10", "p50", "p90")},
        "actual": float(actual),
        "percentile": float(np.mean(draws < actual) + np.mean(draws == actual) / 2),
        "within_band": bool(band.p10 <= actual <= band.p90),
        "crps": float(np.abs(draws - actual).mean() - spread),
    }
