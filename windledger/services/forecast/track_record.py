"""What happened after past dates, and how forecasts from those dates did, which every forecast quotes."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import count, takewhile
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.forecasting.scores import naive_budget, pinball, score
from windledger.analytics.logistics.warranty import booked_at_nothing, booked_in_part
from windledger.config.settings import Settings
from windledger.config.times import DAY_S, YEAR_S, moment_of
from windledger.errors import DataLacking
from windledger.services.costs.spending import Spending
from windledger.services.forecast.estimate.estimating import estimate
from windledger.services.forecast.estimate.ledger import ledger_holds_repairs
from windledger.services.forecast.estimate.repairs import repairs_of
from windledger.services.forecast.quick import quick_forecast
from windledger.services.forecast.quick_inputs import QuickInputs, quick_inputs
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.request import Request
from windledger.services.forecast.results import Draws, Forecast, Outcome, TrackRecord
from windledger.services.project.calendar import Calendar
from windledger.services.project.coverage import in_service

_LEAST_COVERAGE = 0.98
# Enough for a band, and quick enough to repeat for every year.
_ROLLING_REPLICATIONS = 1000
_QUOTED_YEARS = 5


class Actuals:
    """The record as the truth that forecasts from its own past are scored against."""

    def __init__(self, record: ForecastRecord, spent: Spending, settings: Settings) -> None:
        self._exposure = record.history.exposure if record.history else None
        self._turbines, self._booked = record.turbines, spent.ledger.whole if spent.ledger else None
        self._needs_log = not ledger_holds_repairs(record, settings)
        extents = [self._exposure.extent] if self._exposure else []
        if self._booked is not None and len(self._booked):
            extents.insert(0, (int(self._booked[0, 0]), int(self._booked[-1, 1])))
        # Forecasts start from the anniversaries of the longer record.
        self.extent = max(extents, key=lambda pair: pair[1] - pair[0], default=(0, 0))
        self._spent, self._calendar = spent, Calendar(settings.farm.zone)
        # Each date asks again about all the years before it.
        self.covers, self.total = cache(self._covers), cache(self._total)
        repairs = repairs_of(record.jobs, settings).table
        self._repairs = (
            repairs[self._exposure.holds(repairs)] if self._exposure else repairs.iloc[:0]
        )
        # Work that no forecast counts is no part of the truth either.
        planned = {work.type for work in settings.forecast.planned}
        planned |= set() if spent.ledger else {"calendar_based"}
        types = record.jobs["maintenance_type"].reindex(spent.jobs.index)
        self._unplanned = spent.jobs[~types.isin({"corrective", *planned})]
        unknown = spent.jobs["cost"].isna() & (types == "corrective")
        if settings.forecast.zero_cost == "unknown":
            failures = record.jobs[record.jobs["not_counted"] == ""]
            hidden = failures.index[booked_at_nothing(failures) | booked_in_part(failures)]
            unknown |= spent.jobs.index.isin(hidden)
        # A ledger has what the owner paid, whatever a contract or a warranty has hidden.
        self._unpriced = spent.jobs.loc[unknown & self._needs_log, "time"]
        self._contracts = bool(settings.contracts) and self._needs_log

    def anniversaries(self) -> list[int]:
        """Those of the record's start."""
        first, last = self.extent
        dates = (self._calendar.years_after(self._calendar.midnight(first), n) for n in count(1))
        return list(takewhile(lambda at: at < last, dates))

    def _covers(self, start: int, years: int) -> bool:
        """Whether a record covers nearly all the time for which a forecast would answer."""
        return self._is_logged(start, years) or (
            self._is_booked(start, years) and not self._needs_log
        )

    def _is_logged(self, start: int, years: int) -> bool:
        end = self._calendar.years_after(start, years)
        serving = sum(
            spans.length(spans.clip(in_service(t), start, end)) for t in self._turbines.values()
        )
        logged = self._exposure.clip(start, end).calendar_years if self._exposure else 0
        return logged * YEAR_S >= _LEAST_COVERAGE * serving > 0

    def _is_booked(self, start: int, years: int) -> bool:
        end = self._calendar.years_after(start, years)
        return self._booked is not None and spans.length(
            spans.clip(self._booked, start, end)
        ) >= _LEAST_COVERAGE * (end - start)

    def by_component(self, start: int, years: int) -> pd.Series:
        """The number of repairs."""
        times = self._repairs["time"].between(
            start, self._calendar.years_after(start, years), inclusive="left"
        )
        return self._repairs.loc[times, "component"].value_counts()

    def _total(self, figure: str, start: int, years: int) -> float | None:
        """`failures` or `cost`; None where a part of the cost is unknown or a contract's."""
        end = self._calendar.years_after(start, years)
        if figure == "failures":
            failed = self._repairs["time"].between(start, end, inclusive="left")
            return float(failed.sum()) if self._is_logged(start, years) else None
        if self._booked is not None and not self._is_booked(start, years):
            return None
        if self._contracts or self._unpriced.between(start, end, inclusive="left").any():
            return None
        others = self._unplanned["time"].between(start, end, inclusive="left")
        return self._spent.between(start, end) - float(self._unplanned.loc[others, "cost"].sum())

    def rows(
        self, start: int, years: int, forecast: Forecast, draws: Draws
    ) -> list[dict[str, Any]]:
        """The scores of a forecast's totals, each beside the naive budget's."""
        figures = {}
        if forecast.horizons[0].failures:
            figures["failures"] = np.sum(
                [np.zeros(draws.cost.shape), *draws.failures.values()], axis=0
            )
        # No record has what the reference stands for, and a forecast from before the ledger lacks that.
        like_the_truth = self._booked is None or forecast.basis.ledger_to is not None
        if forecast.complete and like_the_truth and not forecast.basis.reference_share:
            figures["cost"] = draws.cost
        first = self.extent[0]
        before = [
            self._calendar.years_after(start, -n)
            for n in range(1, math.ceil((start - first) / YEAR_S) + 1)
        ]
        before, rows = [at for at in before if at > first - 7 * DAY_S and self.covers(at, 1)], []
        for figure, values in figures.items():
            if (actual := self.total(figure, start, years)) is None:
                continue
            found = score(values[:, :years].sum(axis=1), actual)
            row = {"as_of": start, "years": years, "figure": figure, **vars(found)}
            row["pinball"] = pinball([found.p10, found.p50, found.p90], actual)
            row |= dict.fromkeys(("naive_p10", "naive_p50", "naive_p90", "naive_pinball"), np.nan)
            if past := [value for at in before if (value := self.total(figure, at, 1)) is not None]:
                naive = naive_budget(past, years)
                row |= dict(zip(("naive_p10", "naive_p50", "naive_p90"), naive, strict=True))
                row["naive_pinball"] = pinball(naive, actual)
            rows.append(row)
        return rows


def track_records(totals: pd.DataFrame) -> list[TrackRecord]:
    """For each figure and horizon. Where the naive budget has a score, only those dates count."""
    found = []
    for (figure, years), own in totals.groupby(["figure", "years"]):
        both = own.dropna(subset="naive_pinball")
        rows, naive = (both, True) if len(both) else (own, False)
        inside = rows["actual"].between(rows["naive_p10"], rows["naive_p90"])
        found.append(
            TrackRecord(
                figure,
                int(years),
                len(rows),
                float(rows["within_band"].mean()),
                float(rows["pinball"].mean()),
                float(inside.mean()) if naive else None,
                float(rows["naive_pinball"].mean()) if naive else None,
            )
        )
    return found


def track_record(
    record: ForecastRecord, spent: Spending, settings: Settings, seed: int
) -> TrackRecord | None:
    """One year ahead from the last anniversaries: of the cost where it is known, or else of failures."""
    actuals, rows = Actuals(record, spent, settings), []
    for start in [at for at in actuals.anniversaries() if actuals.covers(at, 1)][-_QUOTED_YEARS:]:
        with suppress(DataLacking):
            then = record.as_of(start)
            inputs = rolling(
                quick_inputs(then, estimate(then, settings), settings, Request((1,), seed))
            )
            rows += actuals.rows(start, 1, *quick_forecast(inputs, priced=False))
    if not rows:
        return None
    # "cost" sorts before "failures".
    found, calendar = track_records(pd.DataFrame(rows))[0], Calendar(settings.farm.zone)
    outcomes = [
        Outcome(
            moment_of(row["as_of"]),
            moment_of(calendar.years_after(row["as_of"], 1)),
            *(float(row[name]) for name in ("p10", "p50", "p90", "actual")),
        )
        for row in rows
        if row["figure"] == found.figure
    ]
    return replace(found, outcomes=outcomes)


def rolling(inputs: QuickInputs) -> QuickInputs:
    """The inputs with no more replications than a rolling backtest needs."""
    return replace(inputs, replications=min(inputs.replications, _ROLLING_REPLICATIONS))
