"""What the contractor's work would cost the owner: by the stops at known prices, or else by the fee."""

from dataclasses import dataclass, replace

import numpy as np

from windledger.analytics.costs.accounts import Account
from windledger.analytics.costs.contracts import covers, yearly_fee
from windledger.config.names import counted
from windledger.config.reference import reference_for
from windledger.config.settings import Settings
from windledger.config.vocabulary import RESET
from windledger.notes import Note
from windledger.services.forecast.contractor import Contractor
from windledger.services.forecast.estimate.model import Estimate
from windledger.services.forecast.estimate.prices import PriceList
from windledger.services.forecast.estimate.reference import (
    SHARED_ERROR,
    FarmReference,
    farm_reference,
)
from windledger.services.forecast.estimate.repairs import REPLACEMENT
from windledger.services.forecast.record import ForecastRecord

# Our assumptions: the doubt about the level of the whole, where that rests on the fee or on the farm's
# prices, and the rating that shares a fee out where the farm's is not known.
_FEE_ERROR, _PRICE_ERROR, _USUAL_KW = 0.3, 0.25, 2500
# The reference's replacements weigh as much as this many turbine-years of the farm's own stops.
_PRIOR_YEARS = 40


@dataclass(frozen=True)
class ContractedWork:
    """A year's `jobs` of one kind on the whole farm, each at `price` in today's money.

    The rate is as sure as so many `events` would make it. Services have None, and do not scatter.
    """

    account: Account
    jobs: float
    price: float
    events: float | None


@dataclass(frozen=True)
class Contracted:
    """The contractor's work, and the `error` that all its prices share. `rests_on` words its grounds.

    Its jobs add to the forecast's failures if they are `counted` from stops. `unpriced` is the account of
    repairs that nothing gives a price for.
    """

    work: list[ContractedWork]
    error: float
    rests_on: str
    counted: bool = False
    unpriced: Account | None = None


def contracted_work(
    record: ForecastRecord, found: Estimate, settings: Settings
) -> tuple[Contracted | None, list[Note]]:
    """None where no contractor hides any work."""
    if not (who := record.contractor):
        return None, []
    reference = farm_reference(record, settings) if record.turbines else None
    shape = reference or FarmReference(
        reference_for("onshore", record.turbines.usual_kw or _USUAL_KW), settings.breakdown, ""
    )
    mwh, at = record.energy.mwh if record.energy else None, np.array([float(who.at)])
    fee = float(
        yearly_fee(settings.contracts[who.name], at, mwh, record.start, settings.farm.zone)[0]
    )
    whole = sum(row.rate * row.cost for row in shape.figures.repairs.values())
    turbines = len(record.service) or max(1.0, fee / (whole + shape.figures.services))
    usual, own = _usual_work(who, shape, turbines), _OwnPrices(found, settings)
    repairs = [work for work in usual if work.events]
    priced = [own.get(work.account.work) for work in repairs]
    stops = (
        "" if who.stops is None else f"{counted(int(who.stops.sum()), 'failure')} among the stops"
    )
    if repairs and stops and (reference or None not in priced):
        work = [
            replace(w, price=price, account=replace(w.account, by_reference=False))
            if price is not None
            else w
            for w, price in zip(repairs, priced, strict=True)
        ]
        share = shape.figures.services / (whole + shape.figures.services)
        services = [w for w in usual if not w.events]
        work += services if reference else _scaled(services, fee * share)
        lent = None in priced
        how = f"{stops}, at " + ("the reference's prices" if lent else "the farm's own prices")
        result = Contracted(work, SHARED_ERROR if lent else _PRICE_ERROR, how)
    elif fee:
        # Where the record has the repairs, only the services' part of the fee is lacking.
        part = "corrective" in who.terms.types and not who.repairs
        share = shape.figures.services / (whole + shape.figures.services) if part else 1.0
        how = "the services' usual share of its fee" if part else "its fee"
        result = Contracted(
            _scaled(usual, fee * share), _FEE_ERROR, how + f", shared out by {stops}" * bool(stops)
        )
    elif reference:
        result = Contracted(usual, SHARED_ERROR, "the reference's rates and prices")
    else:
        return Contracted([], 0.0, "", unpriced=_account(who, "repairs", None)), []
    yearly = sum(work.jobs * work.price for work in result.work)
    is_open = result.error > _PRICE_ERROR and not (stops and settings.repair_classes)
    note = Note(
        "contractors-work",
        f"The work that {who.name} pays for is not in the owner's records. Wherever no contract covers it, "
        f"it is taken to cost {yearly:,.0f} a year at today's prices, give or take {result.error:.0%}, "
        f"going by {result.rests_on}.",
        f"{'Prices' if stops else 'With a status log, prices'} under [repair_classes] would narrow that."
        * is_open,
        "prices" if is_open else None,
        money=yearly,
    )
    return replace(result, counted=bool(stops) and record.by_reports), [note]


def _account(who: Contractor, work: str, component: str | None, parts: float = 0.0) -> Account:
    """What is outside the contract's stated scope was done under it all the same, so it names no part."""
    account = Account(
        work,
        component,
        "calendar_based" if work == "services" else "corrective",
        is_failure=work != "services",
        split=(1 - parts, parts, 0.0),
        by_reference=True,
        heading=f"Work that {who.name} has paid for",
        done_under=tuple(who.terms.components),
    )
    named = replace(account, done_under=None)
    return account if covers(who.terms, named) else replace(account, component=None)


def _usual_work(who: Contractor, shape: FarmReference, turbines: float) -> list[ContractedWork]:
    """The stops' repairs or else the reference's, and the services, at the reference's prices."""
    rates = {kind: (row.rate, 4.0) for kind, row in shape.figures.repairs.items() if who.repairs}
    if who.stops is not None:
        # Replacements are too rare for a few years of stops to show their rate.
        rates = {
            kind: (_PRIOR_YEARS * rate, 1.0)
            for kind, (rate, _) in rates.items()
            if kind[1] == REPLACEMENT
        }
        for kind, count in who.stops.items():
            rates[kind] = rates.get(kind, (0.0, 0.0))[0] + count, float(count)
        rates = {
            kind: (count / (who.turbine_years + _PRIOR_YEARS * (kind[1] == REPLACEMENT)), events)
            for kind, (count, events) in rates.items()
        }
    work = []
    for (component, repair_class), (rate, events) in rates.items():
        row = shape.repair(component, repair_class)
        parts = row.parts / row.cost if row else 0.0
        account = _account(who, f"{component}/{repair_class}", component, parts)
        # The replacement of a part that is left out is the owner's, and would be in the owner's record.
        if account.component or (repair_class != REPLACEMENT and who.stops is not None):
            work.append(ContractedWork(account, rate * turbines, row.cost if row else 0.0, events))
    if who.services:
        work.append(
            ContractedWork(_account(who, "services", None), turbines, shape.figures.services, None)
        )
    return work


class _OwnPrices:
    """The price of a kind of repair by the farm's jobs or its settings, else by the jobs of its class."""

    def __init__(self, found: Estimate, settings: Settings) -> None:
        rows = found.jobs.groupby(["component", "repair_class"]).indices
        self._prices = PriceList(found.jobs, rows, "cost", settings)

    def get(self, name: str) -> float | None:
        component, _, repair_class = name.rpartition("/")
        price = self._prices.of(component, repair_class) or self._prices.of_class(repair_class)
        return price.value if price else 0.0 if repair_class == RESET else None


def _scaled(work: list[ContractedWork], yearly: float) -> list[ContractedWork]:
    factor = yearly / (sum(each.jobs * each.price for each in work) or 1)
    return [
        replace(each, price=each.price * factor, account=replace(each.account, by_reference=False))
        for each in work
    ]
