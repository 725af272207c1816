"""Thinning what the program makes by itself. Nothing that a user entered, imported or froze is touched."""

from windledger.config.times import DAY_S
from windledger.db import runs, thinning
from windledger.db.models import Correction, Forecast
from windledger.services.forecast.budget import BUDGET
from windledger.services.project.farm import Farm

GOOD_RUNS_DAYS, OTHER_RUNS_DAYS, FORECASTS_DAYS = 30, 400, 30


def thin(farm: Farm) -> str:
    """Says what went; nothing if nothing did."""
    now = farm.calendar.now()
    with farm.store.write() as tx:
        old_runs = thinning.drop_runs(
            tx, now - GOOD_RUNS_DAYS * DAY_S, now - OTHER_RUNS_DAYS * DAY_S
        )
        made = runs.times_of(tx, Forecast)
        firsts = {f"{farm.calendar.date_of(time):%Y-%m}": id_ for id_, time in reversed(made)}
        frozen = {row.changes.get("forecast") for row in tx.rows(Correction, subject=BUDGET)}
        old = {id_ for id_, time in made[:-1] if time < now - FORECASTS_DAYS * DAY_S}
        if old := (old & thinning.automatic_forecasts(tx)) - frozen - set(firsts.values()):
            thinning.drop_forecasts(tx, old)
    counts = {"job runs": old_runs, "automatic forecasts": len(old)}
    return ", ".join(f"{name} {count:,}" for name, count in counts.items() if count)
