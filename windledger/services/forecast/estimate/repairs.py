"""Failures as the repairs that the estimate counts and prices."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics.forecasting.counts import SAME_FAILURE_S
from windledger.analytics.forecasting.prices import outliers, unlike_the_priced
from windledger.analytics.logistics.jobs import COSTS
from windledger.analytics.logistics.warranty import (
    booked_at_nothing,
    booked_in_part,
    without_hidden_prices,
)
from windledger.analytics.texts.labels import is_small_item
from windledger.config.names import counted, listing
from windledger.config.settings import Settings
from windledger.config.times import show
from windledger.config.vocabulary import RESET, UNCLASSED
from windledger.notes import Note
from windledger.services.work_orders.logistics import assumption

REPLACEMENT = "replacement"
# A job without a class is a large one if it costs this many times the usual job.
_LARGE = 30
FEWEST_PRICED = 10
_FEW = 0.15
MONEY = [*COSTS, "cost"]
_COLUMNS = [
    *("log", "by_hand"),
    *("turbine", "time", "component", "repair_class", "status", "vessel", "crew", "hours"),
    *("started", "stopped", "restarted", "downtime_hours", *MONEY),
]


@dataclass(frozen=True)
class Repairs:
    """`table` has a row for each repair, with a cost that is NaN where it is not known.

    A repair is `moved` if it was put with the replacements by its cost or hours. `outliers` are
    the costs that stand far above their class, by the id of their job. `under_warranty` says that
    most of the unknown costs were hidden by one.
    """

    table: pd.DataFrame
    outliers: dict[str, float]
    under_warranty: bool
    notes: list[Note]


def repairs_of(jobs: pd.DataFrame, settings: Settings) -> Repairs:
    """From the jobs that count as failures."""
    table, notes = jobs.loc[jobs["not_counted"] == "", _COLUMNS], []
    hidden = 0
    if settings.forecast.zero_cost == "unknown":
        found = {
            "at 0": booked_at_nothing(table),
            "without their parts or labour": booked_in_part(table),
        }
        notes = [
            Note(
                "zero-costs",
                f"Booked {how}, as under a warranty: {counted(int(own.sum()), 'failure')} from "
                f"{show(table.loc[own, 'time'].min(), settings.farm.zone)[:10]} to "
                f"{show(table.loc[own, 'time'].max(), settings.farm.zone)[:10]}. They count, but their "
                "price is unknown.",
                'If they really cost no more, set [forecast] zero_cost = "free".',
            )
            for how, own in found.items()
            if own.any()
        ]
        hidden = sum(int(own.sum()) for own in found.values())
        table = without_hidden_prices(table) if hidden else table
    table = table.assign(
        **{name: table[name].mask(table[name] < 0) for name in ("cost", "parts_cost")}
    )
    # A log may call any exchange a replacement, but a new filter makes no new gearbox.
    small = [
        name
        for name in table.loc[table["repair_class"] == REPLACEMENT, "component"].unique()
        if is_small_item(name)
        and not getattr(settings.breakdown.components.get(name), REPLACEMENT, None)
    ]
    is_small = table["component"].isin(small) & (table["repair_class"] == REPLACEMENT)
    table = table.assign(repair_class=table["repair_class"].mask(is_small, "minor"))
    # A log with only the cost of parts is judged by that.
    price = table["cost"] if table["cost"].notna().any() else table["parts_cost"]
    by_class = price.groupby(table["repair_class"])
    odd = {
        id_: price[id_]
        for name, costs in by_class
        for id_ in outliers(costs, price.sum(), name != UNCLASSED)
    }
    moved = _large(table, price, settings)
    if moved.any():
        notes.append(
            Note(
                "counted-as-replacements",
                f"Counted as replacements: {counted(int(moved.sum()), 'job')} that may be far larger "
                "than the others of their class, by cost, by hours or for want of both: "
                f"{listing(table.index[moved], 4)}.",
            )
        )
    table = table.assign(moved=moved, repair_class=table["repair_class"].mask(moved, REPLACEMENT))
    return Repairs(_joined(table), odd, 2 * hidden > price.isna().sum(), notes)


def _large(table: pd.DataFrame, price: pd.Series, settings: Settings) -> pd.Series:
    small, priced = ~table["repair_class"].isin((REPLACEMENT, RESET)), price.notna()
    large = small & False
    if (small & priced).sum() >= FEWEST_PRICED and (usual := price[small].median()) > 0:
        large |= (table["repair_class"] == UNCLASSED) & (price >= _LARGE * usual)
    for hours in ("hours", "downtime_hours"):
        waiting = small & (table["status"] != "open") & ~priced & table[hours].notna()
        if hours != "hours":
            waiting &= table["hours"].isna()
        for repair_class in table.loc[waiting, "repair_class"].unique():
            own = table["repair_class"] == repair_class
            large |= waiting & own & unlike_the_priced(priced & own, table[hours])
    # With no class and no hours, and no large job among the priced, a few blanks may be just those.
    blind = ~priced & (table["repair_class"] == UNCLASSED) & (table["status"] != "open")
    blind &= table["hours"].isna() & table["downtime_hours"].isna()
    if (
        priced.sum() >= FEWEST_PRICED
        and not (priced & (large | ~small)).any()
        and blind.mean() <= _FEW
    ):
        large |= blind
    # What the user has priced stays in the class that they priced.
    for (component, repair_class), own in table[large].groupby(["component", "repair_class"]):
        stated = assumption(settings, component, repair_class)
        if stated.cost is not None or stated.parts_cost is not None:
            large[own.index] = False
    return large


def _joined(table: pd.DataFrame) -> pd.DataFrame:
    """Replacements on one turbine that follow each other closely are one, named after the dearest."""
    large = table[table["repair_class"] == REPLACEMENT].sort_values(["turbine", "time"])
    follows = large.groupby("turbine")["time"].diff() <= SAME_FAILURE_S
    if not follows.any():
        return table
    follows = follows.to_numpy()
    first, group = np.flatnonzero(~follows), np.cumsum(~follows) - 1
    summed = large[["hours", *MONEY]].to_numpy(float)
    known = np.add.reduceat(np.isfinite(summed), first) > 0
    sums = np.where(known, np.add.reduceat(np.nan_to_num(summed), first), np.nan)
    dearest = np.lexsort([-np.nan_to_num(summed[:, -1], nan=-1), group])[first]
    joined = large.iloc[dearest].assign(
        time=large["time"].to_numpy()[first], **dict(zip(["hours", *MONEY], sums.T, strict=True))
    )
    return pd.concat([table[table["repair_class"] != REPLACEMENT], joined])
