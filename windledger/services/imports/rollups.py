"""Keeping the daily rollups in step with the records, for the days that were touched."""

import pandas as pd

from windledger.analytics.energy.rollups import scada_days
from windledger.config.times import DAY_S
from windledger.db.models import SCADA, RecordTable, ScadaDay
from windledger.db.series import Stretch
from windledger.db.transaction import Transaction

# A record may last a day, and so reach into the next: this much around a change must be at hand.
MARGIN_S = DAY_S


def refresh_days(
    tx: Transaction,
    table: RecordTable,
    series: int,
    records: pd.DataFrame,
    touched: tuple[int, int] | None,
) -> None:
    """Rewrite the days between the `touched` times from `records`, which reach beyond them."""
    if touched and table is SCADA:
        days = Stretch(series, touched[0] // DAY_S * DAY_S, (touched[1] // DAY_S + 2) * DAY_S)
        days.rewrite(tx, ScadaDay.__table__, scada_days(records))
