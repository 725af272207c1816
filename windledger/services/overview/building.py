"""The order in which a farm's results are built, and the rows that only the views read."""

import numpy as np
import pandas as pd

from windledger.db.derived import COST_MONTHS, FAILURES
from windledger.services.availability.daily_availability import booked_days
from windledger.services.availability.daily_totals import stop_labels
from windledger.services.costs.ledger import farm_ledger
from windledger.services.costs.reconciliation import farm_books
from windledger.services.costs.spending import spending, spending_rows
from windledger.services.overview.extent import record_edges
from windledger.services.overview.now import turbine_states
from windledger.services.project.farm import Farm
from windledger.services.project.results import each_of, result, today
from windledger.services.signals.meter import market_prices, metered
from windledger.services.signals.production import energy_days
from windledger.services.signals.years import day_numbers, with_dates
from windledger.services.stops.stops import inferred_stops, logged_stops
from windledger.services.work_orders.failure_history import failure_history
from windledger.services.work_orders.failure_record import failure_record
from windledger.services.work_orders.maintenance import JOBS_REST_ON, maintenance_record


def build_record(farm: Farm) -> None:
    """Each of the record's results, after those that it rests on."""
    each_of(farm, metered, market_prices, energy_days, logged_stops, inferred_stops, booked_days)
    each_of(farm, maintenance_record, stop_labels)
    each_of(farm, failure_record, failure_history, _counted_failures)
    each_of(farm, farm_ledger, farm_books, spending, _cost_months, turbine_states, record_edges)


def _failure_rows(farm: Farm, _: None) -> pd.DataFrame:
    rows = failure_history(farm).failures.rename_axis("report").reset_index()
    return rows[FAILURES.c.keys()[1:]].astype({"time": np.int64})


@result(rests_on=JOBS_REST_ON, tables=[FAILURES], rows=_failure_rows)
def _counted_failures(farm: Farm) -> None:
    """Only its rows are stored."""


def _cost_rows(farm: Farm, _: None) -> pd.DataFrame:
    months, zone = spending(farm).months, farm.calendar.zone
    rows = spending_rows(farm, int(months["start"].iloc[0]), int(months["end"].iloc[-1]))
    rows = with_dates(rows, zone)
    keys = ["day", "turbine", "category", "kind"]
    return (
        rows.assign(day=day_numbers(rows["month"]))
        .groupby(keys, as_index=False, dropna=False)["cost"]
        .sum()
    )


@result(version=today, tables=[COST_MONTHS], rows=_cost_rows)
def _cost_months(farm: Farm) -> None:
    """Only its rows are stored."""
