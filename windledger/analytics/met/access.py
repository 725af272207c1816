"""How often the weather lets a job be done, and how long one waits for that."""

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Ints, Mask
from windledger.analytics.calculator.weather import runs_ahead


def access_by_month(fine: Mask, known: Mask, month: Ints, hours: int) -> pd.DataFrame:
    """Weather access by `month` (0 for all): shares of hours that are `workable`, and that begin a `window`.

    A window is so many `fine` `hours` in a row. The wait, in hours, runs from any hour to the next window.
    One that meets a gap or the record's end is not known, and is left out; `wait_known` is the share
    that remains.
    """
    opens = runs_ahead(fine & known) >= hours
    wait = runs_ahead(~opens)
    whole = wait < runs_ahead(known)
    rows = pd.DataFrame(
        {
            "month": month,
            "workable": fine,
            "window": np.where(runs_ahead(known) >= hours, opens, np.nan),
            "wait": np.where(whole, wait, np.nan),
        }
    )
    rows = rows[known]
    groups = pd.concat([rows.assign(month=0), rows]).groupby("month")
    table = {
        "hours": groups.size(),
        "workable": groups["workable"].mean(),
        "window": groups["window"].mean(),
        "wait_hours": groups["wait"].mean(),
        "wait_p90_hours": groups["wait"].quantile(0.9),
        "wait_known": groups["wait"].count() / groups.size(),
    }
    return pd.DataFrame(table).reset_index()
