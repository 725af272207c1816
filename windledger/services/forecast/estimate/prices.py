"""The price of each kind of repair in today's money, and the jobs that still need one."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Ints
from windledger.analytics.costs.accounts import Split
from windledger.analytics.forecasting.prices import (
    INDEX_ERROR,
    STEEPEST_RISE,
    PriceTrend,
    fit_trend,
    inflation,
    shrunk_spread,
    todays_money,
)
from windledger.analytics.logistics.figures import error_of_mean, figure, first_known, pooled_spread
from windledger.analytics.texts.labels import ComponentNames
from windledger.config.costs import ForecastSettings
from windledger.config.names import counted, listing
from windledger.config.reference import reference_for
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S
from windledger.config.vocabulary import RESET, UNCLASSED
from windledger.config.words import kind_words
from windledger.notes import Note
from windledger.services.forecast.estimate.model import Kind, Price, Sourced
from windledger.services.forecast.estimate.rates import Rates
from windledger.services.forecast.estimate.repairs import MONEY, REPLACEMENT
from windledger.services.forecast.results import work_name
from windledger.services.reliability.fleet_prior import FleetPrior
from windledger.services.reliability.updated_rates import Prior
from windledger.services.work_orders.logistics import assumption

# The scatter of prices where no kind has enough jobs to show it, and the doubt about a price that
# is taken from other components or classes. Both are our assumptions.
_USUAL_SPREAD, _BORROWED_ERROR = 0.5, 0.7
_FEWEST_TO_LEND, _LENT_ERROR = 3, 0.3
# A farm's prices of parts follow the reference's to this power, since its own may well differ.
_BY_SIZE = 0.7
# What a replacement is assumed to cost on a farm that has had none, in jobs of a lighter class.
_REPLACEMENT_IN = {"major": 10, "minor": 100, UNCLASSED: 50}
# Prices that are taken from other components may carry these shares of the repairs' cost at most.
# A warranty hides prices whatever their size, whereas blank ones are often the large ones.
MOST_BORROWED, MOST_BORROWED_AFTER_WARRANTY = 0.2, 0.5


class PriceList:
    """One column of the closed repairs, `cost` or `parts_cost`, with the settings' assumptions.

    `rows` are the places of each kind's repairs.
    """

    def __init__(
        self, repairs: pd.DataFrame, rows: dict[Kind, Ints], column: str, settings: Settings
    ) -> None:
        self._column, self._settings = column, settings
        values = repairs[column].where(repairs["status"] != "open").to_numpy(float)
        self.jobs = int(np.isfinite(values).sum())
        self._kinds = {kind: values[own][np.isfinite(values[own])] for kind, own in rows.items()}
        self._classes = {
            name: np.concatenate([costs for kind, costs in self._kinds.items() if kind[1] == name])
            for name in {kind[1] for kind in rows}
        }
        self._usual = pooled_spread(self._kinds.values())

    def of(self, component: str, repair_class: str) -> Price | None:
        """By its own jobs and what the settings assume; None with neither."""
        stated = assumption(self._settings, component, repair_class)
        weight = self._settings.reliability.assumption_weight
        own = self._kinds.get((component, repair_class), np.empty(0))
        found = figure(own, getattr(stated, self._column), weight)
        if found.origin == "none":
            return None
        spread = self._spread(found.spread, found.reports, stated.cost_spread)
        error = error_of_mean(found, spread.value, weight) if found.reports else 0.0
        share = 1.0 if found.origin == "observed" else found.reports / (found.reports + weight or 1)
        return Price(
            found.used, found.origin, "jobs" if found.reports else "settings", spread, error, share
        )

    def of_class(self, repair_class: str, fewest: int = _FEWEST_TO_LEND) -> Price | None:
        """The mean of a stated class over all components, for one that has no price of its own."""
        costs = self._classes.get(repair_class, np.empty(0))
        if repair_class == UNCLASSED or len(costs) < fewest:
            return None
        spread = self._spread(math.nan, len(costs), None)
        return Price(
            float(costs.mean()),
            "observed, of the whole class",
            "class",
            spread,
            _BORROWED_ERROR,
            0.0,
        )

    def of_unseen(self) -> Price | None:
        """A replacement on a farm that has had none with a price."""
        for name, times in _REPLACEMENT_IN.items():
            if len(costs := self._classes.get(name, np.empty(0))):
                spread = Sourced(_USUAL_SPREAD, "assumed")
                guess, value = f"{times} times the mean {name} job", times * float(costs.mean())
                return Price(
                    value, f"assumed: {guess}", "guess", spread, _BORROWED_ERROR, 0.0, guess=guess
                )
        return None

    def size_of(self, component: str) -> float:
        """The reference's price for the replacement of such a part, or 0 if it has none."""
        default = ComponentNames(self._settings.breakdown).default_of(component)
        row = reference_for("onshore", 2500).repairs.get((default or "", REPLACEMENT))
        return row.cost if row else 0.0

    def _spread(self, own: float, jobs: int, stated: float | None) -> Sourced[float]:
        # Rare repairs are the dear ones. Too few reports do not make their price a sure one.
        if not math.isnan(own):
            return Sourced(
                min(5, shrunk_spread(own, jobs, first_known(stated, self._usual))), "observed"
            )
        if stated is not None:
            return Sourced(stated, "assumed")
        if not math.isnan(self._usual):
            return Sourced(min(5, self._usual), "observed, of other repairs")
        return Sourced(_USUAL_SPREAD if jobs else 0.0, "assumed")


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
    seen = {k: p for k, p in prices.items() if p and k[1] == REPLACEMENT and k not in rates.unseen}
    for kind in rates.unseen:
        prices[kind] = (
            prices[kind]
            or _like_the_others(kind, seen, rates, lender)
            or (reference(*kind) if reference else lender.of_unseen())
        )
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
                known_prices[0],
                value=mean,
                origin="mean of the other classes",
                source="guess",
                from_record=0.0,
            )
    return {
        kind: price or (reference(*kind) if reference else None) for kind, price in prices.items()
    }


def _like_the_others(
    kind: Kind, seen: dict[Kind, Price], rates: Rates, lender: PriceList
) -> Price | None:
    """A replacement that has not come yet costs what the others do, allowing for the size of its part."""
    if not seen:
        return None
    weights = [rates.failed[other] + 0.1 for other in seen]
    value = float(np.average([price.value for price in seen.values()], weights=weights))
    own, *others = (lender.size_of(component) for component, _ in (kind, *seen))
    if own and all(others):
        value *= float(own / np.average(others, weights=weights)) ** _BY_SIZE
    spread = max(seen.values(), key=lambda price: price.from_record).spread
    is_observed = any(price.source == "jobs" for price in seen.values())
    origin = ("observed" if is_observed else "assumed") + ", of the whole class"
    return Price(
        value, origin, "class" if is_observed else "settings", spread, _BORROWED_ERROR, 0.0
    )


def lent_price(
    fleet: FleetPrior, component: str, repair_class: str, is_whole: bool = False
) -> Price | None:
    """What such a repair has cost on the other farms with this turbine model."""
    if not (value := fleet.prices.get((component, repair_class))):
        return None
    spread = Sourced(_USUAL_SPREAD, "assumed")
    return Price(
        value, "observed, on other farms", "fleet", spread, _LENT_ERROR, 0.0, is_whole=is_whole
    )


def parts_price(
    parts: PriceList, whole: PriceList, component: str, repair_class: str
) -> Price | None:
    """The simulation's price of parts: else the whole cost, else a minor repair's for no class."""
    if found := parts.of(component, repair_class):
        return found
    if found := whole.of(component, repair_class):
        return replace(found, origin=f"{found.origin}: the whole cost", is_whole=True)
    if repair_class == UNCLASSED and (found := parts.of(component, "minor")):
        return replace(found, origin=f"{found.origin}, of minor repairs")
    return None


def cost_split(
    jobs: pd.DataFrame, settings: Settings, component: str, repair_class: str
) -> Split | None:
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
    return float(max(0, 1 - parts - vessels)), float(min(1, parts)), float(vessels)


def price_notes(
    jobs: pd.DataFrame,
    prices: dict[Kind, Price | None],
    others: Collection[Kind],
    unseen: Collection[Kind],
) -> list[Note]:
    """What stands in for a price, and which jobs need one. `others` are paid for in another way."""
    notes, bare = [], [kind for kind, price in prices.items() if not price and kind not in others]
    if bare and len(
        needy := jobs[pd.MultiIndex.from_frame(jobs[["component", "repair_class"]]).isin(bare)]
    ):
        longest = needy.sort_values("hours", ascending=False, kind="stable").index
        notes.append(
            Note(
                "jobs-without-price",
                f"{counted(len(needy), 'job')} need a price, the longest first: {listing(longest, 30)}.",
                "Fill in their cost and import again, or state one under [components].",
                "prices",
            )
        )
    blank = jobs[jobs["cost"].isna() & jobs["parts_cost"].isna() & (jobs["status"] != "open")]
    kinds = zip(blank["component"], blank["repair_class"], strict=True)
    guessed = [
        id_
        for id_, kind in zip(blank.index, kinds, strict=True)
        if (p := prices.get(kind)) and p.source == "jobs" and p.from_record == 1
    ]
    if guessed:
        notes.append(
            Note(
                "prices-guessed",
                "Taken to cost what the priced jobs of their kind do: "
                f"{counted(len(guessed), 'job')}, such as {listing(guessed, 4)}.",
            )
        )
    lent = [
        work_name(*k) for k, p in prices.items() if p and p.source == "class" and k not in unseen
    ]
    if lent:
        notes.append(
            Note(
                "prices-of-the-class",
                "With no price of their own, these take the mean of their class: "
                f"{listing(map(kind_words, lent))}.",
            )
        )
    if guess := next((p.guess for kind in unseen if (p := prices.get(kind)) and p.guess), ""):
        notes.append(
            Note(
                "replacement-price",
                f"No replacement has a price, so one that may yet come is assumed to cost {guess}.",
                "State its cost under [repair_classes.replacement].",
                "prices",
            )
        )
    return notes


@dataclass(frozen=True)
class Money:
    """`trend` is how the record's prices go on from today. `rise` and `text` say so to users."""

    trend: PriceTrend
    rise: float
    text: str
    notes: list[Note]


def in_todays_money(
    repairs: pd.DataFrame, today: int, options: ForecastSettings
) -> tuple[pd.DataFrame, Money]:
    """The past goes by a stated index, else a stated escalation, else the record's own trend."""
    years = (repairs["time"].to_numpy(float) - today) / YEAR_S
    notes, usual = [], inflation(options)
    if stated := todays_money(years, today, options):
        factors, trend = stated[0], PriceTrend(stated[1], INDEX_ERROR)
        past = "by the stated " + ("index" if options.price_index else "escalation")
        how = "as the index has of late"
    else:
        costs = repairs["cost"] if repairs["cost"].notna().any() else repairs["parts_cost"]
        known = ((costs > 0) & (repairs["status"] != "open")).to_numpy()
        classes = pd.factorize(repairs["repair_class"][known], sort=True)[0]
        trend = fit_trend(years[known], costs.to_numpy()[known], classes)
        factors = np.exp(-trend.rise * years)
        past, how = "by their own trend", "as fitted"
        if not trend.error:
            factors, past = (1 + usual) ** -years, f"at an assumed {usual:.1%} a year"
        if abs(trend.rise) == STEEPEST_RISE:
            notes.append(
                Note(
                    "steep-prices",
                    f"Booked costs change by over {STEEPEST_RISE:.0%} a year, and only that much is "
                    "taken for a trend of prices. If the bookkeeping changed, the forecast may be "
                    "far off.",
                    "Blank the costs that no longer hold. If prices did, state [forecast] price_index.",
                    weight="grave",
                )
            )
    text = f"Past costs are brought to today's prices {past}. "
    if options.escalation:
        trend = PriceTrend()
        text = (
            f"Money is that of each year. {text}All prices rise by the stated "
            f"{options.escalation:.1%} a year from the second year on."
        )
    elif options.escalation is None and trend.error:
        text = (
            f"Money is that of each year. {text}They go on changing by {math.expm1(trend.rise):+.1%} a "
            f"year, give or take {trend.error:.1%}, {how}; other prices rise by {usual:.1%}."
        )
    elif options.escalation is None:
        text = (
            f"Money is that of each year. {text}Prices rise by {usual:.1%} from the second year on."
        )
    else:
        trend = PriceTrend()
        text = text if options.price_index else "Past costs count as they were booked. "
        text = f"Money is today's. {text}No price rises."
    table = repairs.assign(**{name: repairs[name] * factors for name in MONEY})
    return table, Money(trend, math.expm1(trend.rise) if trend.error else usual, text, notes)
