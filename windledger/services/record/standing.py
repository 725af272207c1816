"""The yearly costs that the settings state, and how much of each a ledger holds already."""

from collections.abc import Mapping

import pandas as pd

from windledger.analytics import spans
from windledger.analytics.calculator.standing import standing_per_year
from windledger.analytics.costs.categories import FIXED, MIXED, SERVICES, taken_from
from windledger.analytics.spans import Spans
from windledger.config.names import fold, listing
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S
from windledger.config.work import PlannedWork

STANDING_NAMES = {
    "fixed": "fixed costs",
    "parts": "the keep of spares",
    "labour": "salaries",
    "vessels": "owned vessels",
    "services": "services",
}
# The ledger's categories in which each of them may be booked.
HELD_IN = {
    "fixed": FIXED,
    "parts": ("total",),
    "labour": ("labour", *MIXED),
    "vessels": ("vessels", *MIXED),
    "services": SERVICES,
}


def is_routine(work: PlannedWork) -> bool:
    """Whether planned work is a service that comes again and again."""
    return work.type == "calendar_based" and bool(work.every_years or not work.due)


def stated_standing(settings: Settings, turbines: int) -> dict[str, float]:
    """A year's standing costs and routine services, by kind."""
    services = sum(
        (work.cost or work.parts_cost or 0)
        * (turbines if work.per == "turbine" else 1)
        / (work.every_years or 1)
        for work in filter(is_routine, settings.forecast.planned)
    )
    return standing_per_year(settings, settings.forecast.fixed_per_year) | {"services": services}


def unreported_standing(
    settings: Settings, turbines: int, jobs: pd.DataFrame, logged: Spans
) -> dict[str, float]:
    """Those, less what the jobs of a mean year of the `logged` time hold of the salaries and own vessels."""
    standing, years = stated_standing(settings, turbines), spans.length(logged) / YEAR_S
    jobs = jobs[spans.contains(logged, jobs["time"].to_numpy("int64"))]
    owned = [fold(name) for name, vessel in settings.vessels.items() if vessel.hire == "owned"]
    held = {
        "labour": jobs["labour_cost"].sum(),
        "vessels": jobs.loc[jobs["vessel"].map(fold, "ignore").isin(owned), "vessel_cost"].sum(),
    }
    return {
        kind: max(0.0, standing[kind] - (held.get(kind, 0) / years if years else 0))
        for kind in STANDING_NAMES
    }


def beyond_the_ledger(
    standing: Mapping[str, float], yearly: Mapping[str, float]
) -> tuple[dict[str, float], list[str]]:
    """The share of each cost that a ledger with these `yearly` sums cannot hold, and a note."""
    amounts = dict(yearly)
    shares = {
        kind: 1 - taken_from(amounts, HELD_IN[kind], cost) / cost if cost else 1.0
        for kind, cost in standing.items()
    }
    held = [
        f"{STANDING_NAMES[k]} ({(1 - share) * standing[k]:,.0f} a year)"
        for k, share in shares.items()
        if share < 1
    ]
    note = f"These costs of the settings are taken to be in the ledger, and count once: {listing(held)}."
    return shares, [note] if held else []
