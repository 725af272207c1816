"""A ledger's accounts by their nature: lines that are known, and entries that came only once."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.config.times import DAY_S, YEAR_S

AGREED = ("service_contract", "insurance", "lease")
# By category: the fewest years that show a line, and the most by which a year may differ from its trend.
_STEADY = dict.fromkeys(AGREED, (1, 0.15)) | {"other": (2, 0.15), "maintenance": (3, 0.02)}
# Books may lag by this many months, and one account's by that many.
_LAG_MONTHS, _SILENT_MONTHS = 2, 5
# A steeper rise is a step, which does not come every year.
_STEEPEST = 0.1
# Our assumptions: the least doubt about a line's rise, and the scatter of one that has too few years.
_RISE_ERROR, _UNSEEN_SCATTER = 0.005, 0.05
_ONCE = (
    r"\bclaims?\b|\bdamages\b|\blds?\b|compensation|settlement|indemni|penalt|one.?(?:off|time)|non.?recurring"
    r"|schadens?ersatz|entsch[aä]dig|p[oö]nale|vertragsstrafe|einmalig|siniestro|sinistr[eo]|erstatning"
)


@dataclass(frozen=True)
class Line:
    """An account that repeats itself. `bills` are those of twelve months, the last `lag` months ago.

    They come again with the log `rise` a year, which is None if the record does not show it. The first
    `risen` of them have had next year's rise already. `error` is the doubt about the rise, and
    `scatter` a year's about the trend, as a share.
    """

    bills: list[float]
    lag: int
    rise: float | None
    error: float
    scatter: float
    risen: int = 0

    def at(self, months: Ints, rise: float) -> Floats:
        """The bills of some months, counted from 0 after those twelve, at a log `rise` a year."""
        years = (months // 12 + (months % 12 >= self.risen)).clip(0)
        return np.asarray(np.array(self.bills)[months % 12] * np.exp(rise * years))


def known_line(costs: Floats, category: str, unfinished: int = 0) -> Line | None:
    """The line that an account's months follow, if they do. A month that is not on record is NaN.

    A bill may slip into the next month, and more than the `unfinished` months may not be booked
    yet, so the years are tried with the last months left off.
    """
    if category not in _STEADY or not (booked := np.flatnonzero(np.nan_to_num(costs))).size:
        return None
    gaps, bills = np.unique(np.diff(booked)), costs[booked]
    if (
        len(booked) >= 3
        and len(gaps) == 1
        and np.ptp(bills) == 0
        and booked[0] >= max(len(costs) - 12, gaps[0])
    ):
        # A fee that is under a year old is taken to have been paid before too, which shows no rise.
        earlier = np.pad(np.nan_to_num(costs), (24, 0))
        earlier[24 + booked[0] :: -gaps[0]] = bills[0]
        line = known_line(earlier, category, unfinished)
        return line and replace(line, rise=None, error=2 * _RISE_ERROR)
    # The months before an account's first bill are free only as far as that bill is for them.
    begins = booked[0] - (np.diff(booked).min() - 1 if len(booked) > 1 else 11)
    costs, found, (fewest, most) = costs[max(0, begins) :], [], _STEADY[category]
    silent = len(costs) - 1 - np.flatnonzero(np.nan_to_num(costs))[-1]
    for lag in range(max(_LAG_MONTHS, min(silent, _SILENT_MONTHS)) + 1):
        own = costs[: max(0, len(costs) - lag)]
        years = own[len(own) % 12 :].reshape(-1, 12)
        years = years[np.flatnonzero(np.isnan(years).any(axis=1)).max(initial=-1) + 1 :][-6:]
        if not len(years) or (years.sum(axis=1) <= 0).any():
            continue
        if (
            (fee := _fee(years, lag))
            and fee.scatter <= most
            and (len(years) >= fewest or fee.rise is not None)
        ):
            return fee
        if len(years) >= fewest and unfinished <= lag <= _LAG_MONTHS:
            found.append(_by_trend(years, lag))
    best = min(
        found, key=lambda line: line.scatter * (1 + line.lag) + 0.005 * line.lag, default=None
    )
    return best if best and best.scatter <= most else None


def has_ended(costs: Floats, category: str) -> bool:
    """Whether an account followed a line, and its next bill is overdue by more than books may lag."""
    booked = np.flatnonzero(np.nan_to_num(costs))
    if (
        len(booked) < 2
        or np.isfinite(costs[booked[-1] + 1 :]).sum() < np.diff(booked).max() + _SILENT_MONTHS
    ):
        return False
    return known_line(costs[: booked[-1] + 1], category) is not None


def _fee(years: Floats, lag: int) -> Line | None:
    """As many equal bills as in the year before, whose price has changed at most once."""
    last, counts = years[-1], np.count_nonzero(years[-2:], axis=1)
    months = np.flatnonzero(last)
    changes = np.flatnonzero(np.abs(np.diff(last[months])) > 0.002 * np.abs(last).max()) + 1
    if counts[0] != counts[-1] or len(months) < 3 or len(changes) > 1 or (last < 0).any():
        return None
    price = last[months[-1]]
    if len(months) - 1 in changes and abs(np.log(price / last[months[-2]])) > _STEEPEST:
        return None
    bills = years[years > 0]
    ratios = np.log(bills[len(months) :] / bills[: -len(months)])
    if not len(ratios):
        ratios = np.log(last[months[changes]] / last[months[0]])
    # One step is a new agreement. More are the scatter of an account whose totals are spread over months.
    steps = np.abs(ratios) > _STEEPEST
    if steps.sum() > len(months):
        return None
    risen, scatter = int(months[changes[0]]) if len(changes) else 0, 0.0
    if len(ratios[~steps]) > len(months):
        scatter = float(ratios[~steps].std() / np.sqrt(2))
    return Line((price * (last > 0)).tolist(), lag, *_rise(ratios), scatter, risen)


def _by_trend(years: Floats, lag: int) -> Line:
    """The last year's bills, at a level that weighs the earlier years as far as the account scatters."""
    logs = np.log(years.sum(axis=1))
    rise, error = _rise(np.diff(logs))
    ages = np.arange(len(logs))[::-1]
    levels = logs + (rise or 0) * ages
    scatter = (
        float(np.sqrt(np.mean(np.diff(levels) ** 2) / 2)) if len(logs) > 1 else _UNSEEN_SCATTER
    )
    # A premium's or a rent's last price is the best guide to the next.
    if set(np.count_nonzero(years[-2:], axis=1).tolist()) in ({1}, {2}):
        return Line(years[-1].tolist(), lag, rise, error, scatter)
    level = np.average(np.exp(levels), weights=0.5**ages)
    shares = (years / years.sum(axis=1, keepdims=True))[-3:].mean(axis=0)
    return Line((level * shares).tolist(), lag, rise, error, scatter)


def _rise(ratios: Floats) -> tuple[float | None, float]:
    """The median log rise and its doubt; None where it would say less than inflation does."""
    ratios = ratios[np.abs(ratios) <= _STEEPEST]
    if not len(ratios):
        return None, 2 * _RISE_ERROR
    error = max(_RISE_ERROR, float(ratios.std() / np.sqrt(min(len(ratios), 4))))
    return (
        (float(np.median(ratios)), error) if error <= 3 * _RISE_ERROR else (None, 2 * _RISE_ERROR)
    )


def still_due(line: Line, costs: Floats, rise: float) -> float:
    """What an account's last months lack of the bills that its line expects of them.

    It is negative if the bill of one of the next months has come early.
    """
    if not line.lag:
        return 0.0
    expected = line.at(np.arange(line.lag + _LAG_MONTHS), rise)
    due = expected[: line.lag].sum() - np.nansum(costs[-line.lag :])
    early = expected[line.lag :].sum() if not expected[: line.lag].any() else 0.0
    return float(max(due, -early)) if abs(due) > _STEEPEST * max(line.bills) else 0.0


def one_offs(entries: pd.DataFrame, years: float) -> Mask:
    """Which entries will not come again. They have `account`, `agreed`, `text`, `time` and `cost`.

    One is named as a claim or as damages, is far larger than its account's ordinary ones, or is its only one.
    It has nothing like it in the account: neither its reversal, nor such an entry in another year.
    `years` is the length of the ledger.
    """
    found, last = np.zeros(len(entries), bool), entries["time"].max()
    noticeable = 0.005 * entries["cost"].clip(lower=0).sum() / max(years, 1)
    named = entries["text"].str.contains(_ONCE, case=False).to_numpy(bool)
    for rows in entries.groupby("account").indices.values():
        time, cost, agreed = (entries[n].to_numpy()[rows] for n in ("time", "cost", "agreed"))
        for n in np.flatnonzero(np.abs(cost) > noticeable):
            apart, ratio = np.abs(time - time[n]), cost / cost[n]
            usual = (cost.sum() - cost[n]) / max(years, 1)
            if named[rows[n]] and (cost[n] < 0 or agreed[n]):
                again = cost[n] > 0 and ((apart > YEAR_S / 2) & named[rows] & (ratio > 0.5)).any()
            elif years >= 2 and (
                cost[n] < -0.05 * usual or (agreed[n] and cost[n] > 0.3 * usual > 0)
            ):
                again = ((apart > YEAR_S / 2) & (ratio > 0.5)).any() or (
                    np.abs(ratio - 1) < 0.2
                ).sum() > 2
                # A bill that stands in the place of the usual one is a new price.
                again |= cost[n] > 0 and cost[apart < YEAR_S / 2].sum() - cost[n] < 0.4 * usual
            elif agreed[n] and len(rows) == 1:
                again = last - time[n] < YEAR_S + 62 * DAY_S
            else:
                continue
            reversed_ = ((apart < 95 * DAY_S) & (np.abs(ratio + 1) < 0.01)).any()
            found[rows[n]] = not (again or reversed_)
    return found
