"""A ledger by month. A month is numbered as 12 times its year, plus its place in it from 0."""

from datetime import date, tzinfo

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.analytics.costs.accounts import Months
from windledger.config.times import instant

# A list of totals that has this share of its months is meant to have them all.
_NEARLY_ALL = 0.75
_BY_CHANCE = 0.05


def month_of(times: Ints, zone: tzinfo) -> Ints:
    """The number of the zone's month in which each instant, in seconds, lies."""
    local = pd.to_datetime(np.asarray(times, np.int64), unit="s", utc=True).tz_convert(zone)
    return np.asarray(local.year * 12 + local.month - 1, np.int64)


def start_of(months: Ints, zone: tzinfo) -> Ints:
    """The first instant of each numbered month in the zone, in seconds."""
    codes, distinct = pd.factorize(np.asarray(months, np.int64))
    starts = [instant(date(month // 12, month % 12 + 1, 1), zone) for month in distinct.tolist()]
    return np.asarray(np.array(starts, np.int64)[codes])


def calendar_shares(months: Months, zone: tzinfo) -> tuple[Ints, Floats]:
    """The calendar month in which each of an array's months lies, and its share of that one."""
    month = month_of(months.middles.astype(np.int64), zone)
    return month, np.diff(months.edges) / (start_of(month + 1, zone) - start_of(month, zone))


def usual_span(times: Ints, zone: tzinfo) -> tuple[int, bool]:
    """The months that dated entries really stand for, 0 for invoices; and if the date ends them.

    A spreadsheet turns "2024-03" into 1 March, accounts date a year's total on its last day, and a
    bill that comes in the same month of each year is for that year.
    """
    local = pd.to_datetime(np.unique(times), unit="s", utc=True).tz_convert(zone)
    gaps = np.diff(np.unique(local.year * 12 + local.month))
    if not len(gaps):
        return 0, False
    at_end, every = bool(local.is_month_end.all()), int(np.gcd.reduce(gaps))
    if every % 12 == 0:
        return 12, at_end
    if not (at_end or local.is_month_start.all()):
        return 0, False
    if every == 6 and len(gaps) > 1:
        return 6, at_end
    by_calendar = local.is_quarter_start.all() or local.is_quarter_end.all()
    return 3 if by_calendar or (every == 3 and len(gaps) > 1) else 1, at_end


def missing_months(booked: Mask, span: int) -> Mask:
    """Which months without an entry are more likely lost than free of cost.

    `span` is the most months that an entry stands for. Among invoices, a run of empty months is
    lost if chance would give one so long in under 5% of ledgers (Schilling 1990).
    """
    if span > 1 or (span == 1 and booked.mean() >= _NEARLY_ALL):
        return ~booked
    runs = np.cumsum(booked)
    sizes = np.bincount(runs[~booked], minlength=runs.max(initial=0) + 1)
    # The longest run is left out of the usual share, which it would otherwise excuse.
    longest = sizes.max(initial=0)
    usual = ((~booked).sum() - longest + 1) / (len(booked) - longest + 2)
    return np.asarray(
        ~booked & (sizes[runs] > 1) & (len(booked) * usual ** sizes[runs] < _BY_CHANCE)
    )
