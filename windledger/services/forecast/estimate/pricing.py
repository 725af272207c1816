"""Choosing each repair's price, and saying which jobs still need one."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from windledger.config.names import counted, listing
from windledger.config.settings import Settings
from windledger.config.vocabulary import RESET, UNCLASSED
from windledger.services.forecast.estimate.model import UNSEEN, Kind
from windledger.services.forecast.estimate.prices import Price, PriceList
from windledger.services.forecast.estimate.rates import Rates
from windledger.services.forecast.estimate.repairs import REPLACEMENT
from windledger.services.forecast.estimate.work import WHOLE_COST
from windledger.services.forecast.results import work_name
from windledger.services.record.logistics import assumption
from windledger.services.reliability.updated_rates import Prior

# Prices that are taken from other components may carry these shares of the repairs' cost at most.
# A warranty hides prices whatever their size, whereas blank ones are often the large ones.
MOST_BORROWED, MOST_BORROWED_AFTER_WARRANTY = 0.2, 0.5


def choose_prices(
    rates: Rates,
    own: Callable[[str, str], Price | None],
    lender: PriceList,
    most_borrowed: float,
    reference: Callable[[str, str], Price | None] | None = None,
) -> dict[Kind, Price | None]:
    """Each kind's `own` price. One that lacks it borrows its class's, unless that would matter much.

    What is then still without a price takes the `reference`'s.
    """
    yearly = {kind: law.rate.value for kind, law in rates.laws.items()}
    prices = {kind: own(*kind) for kind in yearly}
    if (unseen := (UNSEEN, REPLACEMENT)) in prices:
        seen = prices[unseen] or lender.of_class(REPLACEMENT, 1)
        prices[unseen] = seen or (reference(*unseen) if reference else lender.of_unseen())
    loans = {
        kind: found for kind in prices if not prices[kind] and (found := lender.of_class(kind[1]))
    }
    lent, known = (
        sum(yearly[k] * p.value for k, p in each.items() if p) for each in (loans, prices)
    )
    if lent <= most_borrowed * (lent + known):
        prices |= loans
    for component, rate in rates.components.items():
        classed = [
            kind for kind in prices if kind[0] == component and kind[1] not in (UNCLASSED, RESET)
        ]
        known_prices = [price for kind in classed if (price := prices[kind])]
        # Without a prior by class or classed reports, nothing says how the classes mix.
        by_class = isinstance(rate.assumed, dict) and rate.prior is not Prior.JEFFREYS
        lacking = (component, UNCLASSED) in prices and not prices[component, UNCLASSED]
        if (
            lacking
            and known_prices
            and len(known_prices) == len(classed)
            and (by_class or any(rates.failed[k] for k in classed))
        ):
            mean = float(
                np.average([p.value for p in known_prices], weights=[yearly[k] for k in classed])
            )
            prices[component, UNCLASSED] = replace(
                known_prices[0], value=mean, origin="mean of the other classes", from_record=0.0
            )
    return {
        kind: price or (reference(*kind) if reference else None) for kind, price in prices.items()
    }


def parts_price(
    parts: PriceList, whole: PriceList, component: str, repair_class: str
) -> Price | None:
    """The simulation's price of parts: else the whole cost, else a minor repair's for no class."""
    if found := parts.of(component, repair_class):
        return found
    if found := whole.of(component, repair_class):
        return replace(found, origin=found.origin + WHOLE_COST)
    if repair_class == UNCLASSED and (found := parts.of(component, "minor")):
        return replace(found, origin=f"{found.origin}, of minor repairs")
    return None


def cost_split(
    jobs: pd.DataFrame, settings: Settings, component: str, repair_class: str
) -> dict[str, float] | None:
    """The shares of labour, parts and vessels in a kind's cost, by its jobs or the settings."""
    own = jobs[(jobs["component"] == component) & (jobs["repair_class"] == repair_class)]
    own = own[own["parts_cost"].notna() & (own["cost"] > 0)]
    stated = assumption(settings, component, repair_class)
    if len(own):
        parts, vessels = (
            own[name].sum() / own["cost"].sum() for name in ("parts_cost", "vessel_cost")
        )
    elif stated.cost and stated.parts_cost is not None:
        parts, vessels = stated.parts_cost / stated.cost, 0.0
    else:
        return None
    return {"labour": max(0.0, 1 - parts - vessels), "parts": min(1.0, parts), "vessels": vessels}


def price_notes(
    jobs: pd.DataFrame, prices: dict[Kind, Price | None], others: Collection[Kind]
) -> list[str]:
    """What stands in for a price, and which jobs need one. `others` are paid for in another way."""
    notes, bare = [], [kind for kind, price in prices.items() if not price and kind not in others]
    if bare and len(
        needy := jobs[pd.MultiIndex.from_frame(jobs[["component", "repair_class"]]).isin(bare)]
    ):
        longest = needy.sort_values("hours", ascending=False, kind="stable").index
        notes.append(
            f"{counted(len(needy), 'job')} need a price, the longest first: {listing(longest, 30)}. "
            "Fill in their cost and import again, or state one under [components]."
        )
    blank = jobs[jobs["cost"].isna() & jobs["parts_cost"].isna() & (jobs["status"] != "open")]
    kinds = zip(blank["component"], blank["repair_class"], strict=True)
    guessed = [
        id_
        for id_, kind in zip(blank.index, kinds, strict=True)
        if (p := prices.get(kind)) and p.origin == "observed"
    ]
    if guessed:
        notes.append(
            f"Taken to cost what the priced jobs of their kind do: {counted(len(guessed), 'job')}, "
            f"such as {listing(guessed, 4)}."
        )
    lent = [
        work_name(*k)
        for k, p in prices.items()
        if p and p.origin.endswith("whole class") and k[0] != UNSEEN
    ]
    if lent:
        notes.append(
            f"With no price of their own, these take the mean of their class: {listing(lent)}."
        )
    if (unseen := prices.get((UNSEEN, REPLACEMENT))) and unseen.origin.startswith("assumed:"):
        notes.append(
            "No replacement has a price, so one that may yet come is "
            f"{unseen.origin.replace(':', ' to cost')}. "
            "State its cost under [repair_classes.replacement]."
        )
    return notes
