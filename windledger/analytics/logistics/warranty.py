"""Failures whose booked cost is not their price, as a warranty or a contract leaves them."""

import numpy as np
import pandas as pd

from windledger.analytics.logistics.jobs import COSTS

# An item of cost is usual if it makes this share of the cost where it is booked.
_USUAL_SHARE = 0.2
_FEWEST_JOBS = 10


def booked_at_nothing(failures: pd.DataFrame) -> pd.Series:
    """Which failures were booked at a cost from 0 to a token 1, in the log's currency."""
    return failures["cost"].between(0, 1)


def booked_in_part(failures: pd.DataFrame) -> pd.Series:
    """Which failures lack a usual cost: a replacement its parts, or a long run of jobs parts or labour.

    A run counts if chance would give one so long in under 1% of logs (Schilling 1990).
    """
    found = pd.Series(False, failures.index)
    for item in ("labour_cost", "parts_cost"):
        if not (failures[item] == 0).any():
            continue
        jobs = failures[failures[item].notna() & ~booked_at_nothing(failures)].sort_values("time")
        zero = (jobs[item] == 0).to_numpy()
        booked = jobs[~zero]
        if (
            not zero.any()
            or len(booked) < _FEWEST_JOBS
            or booked[item].sum() < _USUAL_SHARE * booked["cost"].sum()
        ):
            continue
        if item == "parts_cost":
            found[jobs.index[zero & (jobs["repair_class"] == "replacement")]] = True
        runs = np.cumsum(~zero)
        run = zero & (runs == np.bincount(runs[zero]).argmax())
        elsewhere = (zero[~run].sum() + 1) / ((~run).sum() + 2)
        if run.sum() >= _FEWEST_JOBS and len(jobs) * elsewhere ** run.sum() < 0.01:
            found[jobs.index[run]] = True
    return found


def without_hidden_prices(failures: pd.DataFrame) -> pd.DataFrame:
    """The failures, with every cost unknown for those that were booked at nothing or only in part."""
    hidden = booked_at_nothing(failures) | booked_in_part(failures)
    return failures.assign(**{name: failures[name].mask(hidden) for name in (*COSTS, "cost")})
