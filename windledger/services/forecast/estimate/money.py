"""Bringing past costs to today's money, and saying which money a forecast is in."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics.forecasting.prices import STEEPEST_RISE, PriceTrend, fit_trend, index_at
from windledger.config.costs import ForecastSettings
from windledger.config.times import YEAR_S
from windledger.services.forecast.estimate.repairs import MONEY

# The doubt about how an index goes on.
_INDEX_ERROR = 0.01


@dataclass(frozen=True)
class Money:
    """`trend` is how the record's prices go on from today. `rise` and `text` say so to users."""

    trend: PriceTrend
    rise: float
    text: str
    notes: list[str]


def in_todays_money(
    repairs: pd.DataFrame, today: int, options: ForecastSettings
) -> tuple[pd.DataFrame, Money]:
    """The past goes by a stated index, else a stated escalation, else the record's own trend."""
    years = (repairs["time"].to_numpy(float) - today) / YEAR_S
    notes = []
    if options.price_index:
        index, rise = index_at(options.price_index, 1970 + today / YEAR_S + np.append(years, 0))
        factors, trend = index[-1] / index[:-1], PriceTrend(rise, _INDEX_ERROR)
        past, how = "by the stated index", "as the index has of late"
    elif options.escalation is not None:
        factors, trend = (1 + options.escalation) ** -years, PriceTrend()
        past, how = "by the stated escalation", ""
    else:
        costs = repairs["cost"] if repairs["cost"].notna().any() else repairs["parts_cost"]
        known = ((costs > 0) & (repairs["status"] != "open")).to_numpy()
        classes = pd.factorize(repairs["repair_class"][known], sort=True)[0]
        trend = fit_trend(years[known], costs.to_numpy()[known], classes)
        factors = np.exp(-trend.rise * years)
        past, how = "by their own trend", "as fitted"
        if abs(trend.rise) == STEEPEST_RISE:
            notes.append(
                f"Booked costs change by over {STEEPEST_RISE:.0%} a year, and only that much is taken for a "
                "trend of prices. If the bookkeeping changed, the forecast may be far off: blank the "
                "costs that no longer hold. If prices did, state [forecast] price_index."
            )
    text = f"Past costs are brought to today's prices {past}. "
    if options.escalation:
        trend = PriceTrend()
        text = (
            f"Money is that of each year. {text}All prices rise by the stated "
            f"{options.escalation:.1%} a year from the second year on."
        )
    elif options.escalation is None and trend.error:
        text = (
            f"Money is that of each year. {text}They go on changing by {math.expm1(trend.rise):+.1%} a "
            f"year, give or take {trend.error:.1%}, {how}; prices in the settings stay as stated."
        )
    else:
        trend = PriceTrend()
        text = text if options.price_index else "Past costs count as they were booked. "
        text = f"Money is today's. {text}No price rises."
    table = repairs.assign(**{name: repairs[name] * factors for name in MONEY})
    return table, Money(trend, options.escalation or math.expm1(trend.rise), text, notes)
