"""How often this farm's alarms were followed by a large repair, by kind of evidence."""

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats
from windledger.analytics.health import hits
from windledger.analytics.spans import Spans
from windledger.config.names import counted
from windledger.config.times import YEAR_S
from windledger.notes import Note
from windledger.services.condition.symptoms import ComponentHistory
from windledger.services.farm.coverage import covers_of, in_service
from windledger.services.farm.farm import Farm

_COLUMNS = ["kind", "alarms", "hits", "misses", "open", "hit_rate", "hits_by_chance"]
_COLUMNS += ["probability", "probability_p10", "probability_p90"]


def hit_rates(
    farm: Farm, alarms: dict[str, pd.DataFrame], history: ComponentHistory
) -> pd.DataFrame:
    """A row for each kind of `alarms`, which have `turbine`, `component`, `since` and `until`."""
    logged, rows = _logged(farm), []
    years = sum(map(spans.length, logged.values())) / YEAR_S
    for kind, table in alarms.items():
        found, rates = [], []
        for component, own in table.groupby("component"):
            repairs = {name: history.overhauled(name, component) for name in logged}
            count = sum(spans.contains(logged[name], at).sum() for name, at in repairs.items())
            for turbine, times in own.groupby("turbine"):
                times = times[["since", "until"]].to_numpy(np.int64)
                new = hits.cases(times, repairs[turbine], logged[turbine])
                found += new
                rates += [count / years if years else 0.0] * len(new)
        rows.append(_row(kind, found, np.array(rates)))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _logged(farm: Farm) -> dict[str, Spans]:
    """When a repair of each turbine would have been reported."""
    covers = [
        covers_of(farm, source, farm.calendar.today())
        for source in farm.settings.sources_of("maintenance")
    ]
    return {
        turbine.name: spans.intersect(
            spans.union([pair for own in covers if id_ in own for pair in own[id_].spans]),
            in_service(turbine),
        )
        for id_, turbine in farm.turbines.items()
    }


def _row(kind: str, cases: list[hits.Case], rates: Floats) -> tuple[object, ...]:
    hit = np.array([case.hit for case in cases], bool)
    watched = np.array([case.watched for case in cases], float)
    misses, chance = int((~hit & (watched == 1)).sum()), hits.added_chance(hit, watched, rates)
    # Hits come early and misses only after a year, so an open alarm counts for the part that is over.
    rate = hit.sum() / np.where(hit, 1, watched).sum() if hit.any() or misses else np.nan
    counts = (len(hit), int(hit.sum()), misses, int((~hit).sum()) - misses)
    by_chance = float((1 - np.exp(-rates * watched)).sum())
    return (kind, *counts, rate, by_chance, chance.mean, chance.p10, chance.p90)


def hit_rate_notes(rates: pd.DataFrame, fixed: float | None) -> list[Note]:
    """What the chance of an overhaul rests on, for each kind of evidence."""
    notes = []
    for row in rates.itertuples():
        if not (row.hits or row.misses):
            text = f"No {row.kind} alarm has an outcome in the maintenance reports yet."
            basis = f"mostly the assumed prior of {hits.PRIOR_CHANCE:.0%}"
        else:
            text = (
                f"{row.hits} of {counted(row.alarms, f'{row.kind} alarm')} had a large repair within "
                f"a year, where chance alone gives {row.hits_by_chance:.1f}"
            )
            text += f"; for {row.open} the reports cover less than that year." if row.open else "."
            basis = f"learnt from them and a prior of {hits.PRIOR_CHANCE:.0%}"
        cure = ""
        if fixed is None:
            text += f" A new one adds {row.probability:.0%} to the chance of an overhaul, which is {basis}."
        else:
            text += (
                f" A setting fixes the chance of an overhaul at {fixed:.0%}; "
                f"without it the chance would be {row.probability:.0%}."
            )
            cure = "That is [health] alarm_probability."
        notes.append(Note("hit-rate", text, cure, weight="basis"))
    return notes
