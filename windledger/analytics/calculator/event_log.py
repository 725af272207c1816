"""Everything that happened in one replication, as a table."""

import numpy as np
import pandas as pd

from windledger.analytics.calculator.kernel.tables import Event
from windledger.analytics.calculator.model import Model
from windledger.config.times import HOUR_S


def event_log(model: Model, number: int) -> pd.DataFrame:
    """One replication's events in order of time.

    `amount` is a visit's or trip's hours, a cost in first-year prices, or a part's hour of arrival.
    """
    size = int(model.run(number).farm.state["logged"][0])
    log, plan = model.run(number, size).farm.log, model.plan

    def named(names: list[str], index: np.ndarray) -> np.ndarray:
        return np.take(np.array([*names, None], object), index)

    of_turbine = np.isin(log["event"], (Event.STOPS, Event.RUNS))
    asset = np.where(of_turbine, log["amount"], np.append(plan.jobs["asset"], -1)[log["job"]])
    accounts = [plan.accounts[account] for account in plan.recipes["account"]]
    steps = [source or "inspection" for source in plan.sources]
    table = {
        "time": pd.to_datetime(
            (model.calendar.start + log["time"] * HOUR_S).round(), unit="s", utc=True
        ),
        "hour": log["time"].round(6),
        "event": named([event.name.lower() for event in Event], log["event"]),
        "turbine": named(plan.asset_names, asset.astype(int)),
        "work": named([account.work for account in accounts], log["recipe"]),
        "type": named([account.type for account in accounts], log["recipe"]),
        "step": named(steps, log["recipe"]),
        "vessel": named(model.unit_names, log["unit"]),
        "people": log["people"],
        "amount": np.where(of_turbine, 0, log["amount"].round(6)),
    }
    return pd.DataFrame(table)
