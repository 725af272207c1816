"""Forecasts from past dates, with only what was known then, beside what happened."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windledger.analytics.forecasting.scores import score
from windledger.config.times import show
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.costs.spending import spending
from windledger.services.forecast.estimate.model import UNSEEN
from windledger.services.forecast.forecasting import inputs_of, record_in_use, run_forecast
from windledger.services.forecast.quick_inputs import QuickInputs
from windledger.services.forecast.record import read_condition, read_record
from windledger.services.forecast.request import request_of
from windledger.services.forecast.results import TrackRecord
from windledger.services.forecast.track_record import Actuals, rolling, track_records
from windledger.services.project.calendar import When
from windledger.services.project.farm import Farm
from windledger.services.project.frames import with_times


@dataclass(frozen=True)
class Backtest:
    """A row for each date, horizon and figure. `percentile` is where the actual fell in the forecast.

    `crps` is the mean distance of the forecast from the actual, in its unit, and `pinball` the
    mean loss of its three percentiles: lower is better. The naive budget is the past years' mean.
    """

    currency: str
    totals: pd.DataFrame
    components: pd.DataFrame
    within_band: float
    notes: list[Note]
    summary: list[TrackRecord]


def backtest(
    farm: Farm, dates: Sequence[When] = (), years: Sequence[int] = (1,), seed: int | None = None
) -> Backtest:
    """By default from each anniversary of the record's start."""
    options, calendar = farm.settings.forecast, farm.calendar
    horizons, record = request_of(options, years, seed).years, read_record(farm, condition=False)
    actuals = Actuals(record, spending(farm), farm.settings)
    first, last = actuals.extent
    starts = [
        calendar.midnight(calendar.instant(date) or 0) for date in dates
    ] or actuals.anniversaries()
    totals, parts, notes = (
        [],
        [],
        [
            Note(
                "backtest-cut",
                "Settings, prices, priors and corrections are today's; only the record is cut.",
                weight="basis",
            )
        ],
    )
    for start in starts:
        scored = tuple(n for n in horizons if start > first and actuals.covers(start, n))
        if dates and scored != horizons:
            notes.append(
                Note(
                    "horizon-not-covered",
                    f"The record does not cover every horizon from {show(start)}.",
                )
            )
        if not scored:
            continue
        try:
            # The record has no signals, so the turbines' condition and the weather are read anew.
            earlier = farm.as_of(start)
            then = record_in_use(record, farm.settings).as_of(start)
            then = replace(then, condition=read_condition(earlier))
            inputs = inputs_of(earlier, request_of(options, scored, seed), record=then)
            if not dates and isinstance(inputs, QuickInputs):
                inputs = rolling(inputs)
            forecast, draws = run_forecast(inputs, farm.results, farm.executor, priced=False)
        except DataLacking as lack:
            if dates:
                raise
            notes.append(lack.note.led_by(f"There is no forecast from {show(start)}."))
            continue
        for n in scored:
            totals += (rows := actuals.rows(start, n, forecast, draws))
            if any(row["figure"] == "cost" for row in rows):
                notes += spending(farm).notes
            else:
                notes.append(
                    Note(
                        "cost-not-scored",
                        "Cost is not scored where some of it is not on record, or a contract pays "
                        "for a part.",
                    )
                )
            if not any(row["figure"] == "failures" for row in rows):
                continue
            actual = actuals.by_component(start, n)
            counts = {name: values[:, :n].sum(axis=1) for name, values in draws.failures.items()}
            for name in sorted({*counts, *actual.index} - {UNSEEN}):
                found = score(counts.get(name, np.zeros(1)), actual.get(name, 0))
                parts.append(
                    {
                        "as_of": start,
                        "years": n,
                        "figure": "failures",
                        "component": name,
                        **vars(found),
                    }
                )
            if unknown := sorted(set(actual.index) - set(counts)):
                notes.append(
                    Note(
                        "components-unknown",
                        f"From {show(start)}, nothing was known of {', '.join(unknown)}.",
                    )
                )
    if not totals:
        raise DataLacking(
            Note(
                "outside-the-record",
                f"The record covers {show(first)} to {show(last)}. A backtest needs some record "
                "before its date, and the whole horizon after it.",
                "Choose other dates or --years.",
            )
        )
    table = pd.DataFrame(totals)
    return Backtest(
        farm.settings.farm.currency,
        with_times(table, "as_of"),
        with_times(pd.DataFrame(parts, columns=None if parts else ["as_of"]), "as_of"),
        float(table["within_band"].mean()),
        [*dict.fromkeys(notes)],
        track_records(table),
    )
