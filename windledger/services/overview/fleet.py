"""Several farms: side by side, and as one budget."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd

from windledger.config.names import check_currency, listing
from windledger.errors import DataLacking, SettingsError, WindledgerError
from windledger.notes import Note
from windledger.services.availability.figures import availability_figures
from windledger.services.forecast.forecasting import current_forecast
from windledger.services.forecast.portfolio import PortfolioYear, Share, joint_years, share_of
from windledger.services.forecast.results import Forecast
from windledger.services.overview.attention import Concern, lasting_concerns, waiting_concerns
from windledger.services.project.farm import Farm
from windledger.services.project.results import result, today
from windledger.services.reliability.failures import failure_rates

log = logging.getLogger("windledger")

COLUMNS = [
    *("farm", "turbines", "technical", "coverage", "stops_from", "failure_rate", "failures_from"),
    *("currency", "next_year", "cost_per_mw", "costs_are", "attention", "key"),
]
ALL_COSTS = "all costs"


@dataclass(frozen=True)
class Fleet:
    """`farms` has each one's own figures in its own money, and `rates` what that is worth in `currency`.

    The `budget_years` are those of the farms that are `in_budget`, together. `to_look_at` has the items of
    each `farm`'s Needs attention.
    """

    farms: pd.DataFrame
    currency: str
    rates: dict[str, float]
    in_budget: list[str]
    budget_years: list[PortfolioYear]
    notes: list[Note]
    to_look_at: pd.DataFrame


@dataclass(frozen=True)
class _Summary:
    row: dict[str, Any]
    share: Share | None
    concerns: list[Concern]


def fleet(
    farms: Sequence[Farm], currency: str | None = None, rates: Mapping[str, float] = {}
) -> Fleet:
    """The farms by technical availability, the best first. One that fails is left out, with a note.

    The currency is by default that of most farms. `rates` go before those that the farms' settings state.
    """
    farms = [*{farm.folder: farm for farm in farms}.values()]
    counts = Counter(farm.settings.farm.currency for farm in farms)
    try:
        check_currency((currency or "EUR").upper())
    except ValueError as error:
        raise SettingsError(str(error)) from None
    currency = currency.upper() if currency else max(counts, key=counts.__getitem__, default="EUR")
    stated = {
        about.currency: about.exchange_rates[currency]
        for about in (farm.settings.farm for farm in farms)
        if currency in about.exchange_rates
    }
    rates = {
        own: rate for own, rate in (stated | dict(rates) | {currency: 1.0}).items() if own in counts
    }
    rows, shares, notes = [], dict[str, tuple[Farm, Share]](), []
    items = []
    for farm in farms:
        try:
            own = summary(farm)
            waiting = waiting_concerns(farm, own.concerns)
            rows.append(own.row | {"attention": len(waiting)})
            items += [(own.row["farm"], one.text, own.row["key"]) for one in waiting]
        except Exception as error:
            log.debug("%s could not be ranked", farm.folder, exc_info=True)
            cause = (
                error if isinstance(error, WindledgerError) else f"{error!r}. Please report that."
            )
            fact = f"{farm.settings.farm.name} is left out: {cause}"
            notes.append(Note("farm-left-out", fact, weight="grave"))
        else:
            shares |= {f"{len(rows)} {own.row['key']}": (farm, own.share)} if own.share else {}
    table = pd.DataFrame(rows, columns=COLUMNS).sort_values(
        "technical", ascending=False, ignore_index=True
    )
    lacking = {farm.settings.farm.currency for farm, _ in shares.values()} - rates.keys()
    years = []
    if shares and not lacking:
        years = joint_years(
            {key: share for key, (_, share) in shares.items()},
            {key: rates[farm.settings.farm.currency] for key, (farm, _) in shares.items()},
        )
    names = [farm.settings.farm.name for farm, _ in shares.values()]
    notes += _notes(table, currency, sorted(lacking))
    to_look_at = pd.DataFrame(items, columns=["farm", "item", "key"])
    return Fleet(table, currency, rates, names, years, notes, to_look_at)


def _notes(table: pd.DataFrame, currency: str, lacking: list[str]) -> list[Note]:
    bare = table.loc[table["next_year"].isna(), "farm"]
    partial = table[table["costs_are"].notna() & (table["costs_are"] != ALL_COSTS)]
    named = listing(f"{row.farm} ({row.costs_are})" for row in partial.itertuples())
    candidates = {
        Note(
            "no-exchange-rate",
            f"One budget needs the worth of {listing(lacking)} in {currency}.",
            f"Give --rate {''.join(lacking[:1])}=NUMBER, or state it under [farm] exchange_rates.",
            weight="grave",
        ): lacking,
        Note(
            "not-in-the-budget",
            f"The budget lacks {listing(bare)}, for want of a forecast.",
            weight="grave",
        ): 0 < len(bare) < len(table),
        Note("costs-lacking", f"The budget has only some costs of {named}.", weight="grave"): len(
            partial
        ),
        Note(
            "other-failures",
            "A stop is another thing than a reported repair, so only rates of one basis compare.",
        ): table["failures_from"].nunique() > 1,
        Note("own-records", "Each farm is taken over its own whole record.", weight="basis"): True,
    }
    return [note for note, applies in candidates.items() if applies]


@result(version=today, slow=True)
def summary(farm: Farm) -> _Summary:
    """All that a fleet needs of a farm. Its refresh keeps it, so that no other result need be loaded."""
    about, share = farm.settings.farm, None
    row: dict[str, Any] = {"farm": about.name, "key": about.identity, "currency": about.currency}
    row["turbines"] = len(farm.turbines) or None
    with suppress(DataLacking):
        found = availability_figures(farm)
        row |= found.farm | {
            "stops_from": "SCADA" if "inferred" in set(found.turbines["basis"]) else "log"
        }
    with suppress(DataLacking):
        rates = failure_rates(farm)
        row |= {"failure_rate": rates.total.rate, "failures_from": rates.failures_from}
    with suppress(DataLacking, SettingsError):
        forecast, share = current_forecast(farm), share_of(farm)
        row |= {"next_year": forecast.by_year[0].cost.mean, "costs_are": _costs_are(forecast)}
        ratings = [t.rated_kw or 0 for t in farm.turbines.values() if not t.decommissioned]
        if forecast.complete and ratings and all(ratings):
            row["cost_per_mw"] = row["next_year"] / sum(ratings) * 1000
    return _Summary(row, share, lasting_concerns(farm))


def _costs_are(forecast: Forecast) -> str:
    types = {own.type for own in forecast.horizons[0].types if own.cost.mean}
    if not forecast.complete:
        return "a lower limit"
    if forecast.basis.ledger_from or "fixed" in types:
        return ALL_COSTS
    return "repairs and services" if "calendar_based" in types else "repairs alone"
