"""The rules of warranties and service contracts: who pays for what, and the fees."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from datetime import datetime, tzinfo
from functools import lru_cache

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.analytics.costs.accounts import COST_KINDS, Account, Costs, scaled
from windledger.analytics.forecasting.main_components import SHARES
from windledger.analytics.texts.labels import includes
from windledger.config.contracts import Contract
from windledger.config.names import fold
from windledger.config.reference import reference_table
from windledger.config.times import instant
from windledger.config.vocabulary import MAINTENANCE_TYPES, UNKNOWN_COMPONENT
from windledger.errors import DataLacking
from windledger.notes import Note

# The component that stands for the large failures which a farm has not had yet.
UNSEEN = "(not yet seen)"
_YEARS = np.arange(-50, 51)


def in_term(contract: Contract, times: Floats, zone: tzinfo) -> Mask:
    """Which of these instants, in seconds, lie in the contract's term."""
    begun = instant(contract.start, zone) if contract.start else -np.inf
    return np.asarray((times >= begun) & (times < instant(contract.until, zone)))


def years_since(date: datetime, times: Floats, zone: tzinfo) -> Ints:
    """How many anniversaries of a date have passed at each instant; negative before the date."""
    return np.asarray(np.searchsorted(anniversaries(date, zone), times, "right") - 1 + _YEARS[0])


@lru_cache(256)
def anniversaries(date: datetime, zone: tzinfo) -> list[int]:
    """The instants of a date in the fifty years before and after it."""
    years = np.clip(date.year + _YEARS, 1900, 9000) - date.year
    return [instant((date + pd.DateOffset(years=int(n))), zone) for n in years]


def changes_of_terms(contracts: Iterable[Contract], zone: tzinfo) -> list[int]:
    """The instants at which a contract begins, ends or changes, or at which its year matters."""
    found = []
    for contract in contracts:
        dates = [at for term in contract.terms for at in (term.start, term.until) if at]
        found += [instant(at, zone) for at in dates]
        if contract.escalation or any(t.cap_per_year is not None for t in contract.terms):
            found += anniversaries(contract.start or contract.until, zone)
    return found


def names(listed: Iterable[str], name: str | None) -> bool:
    """Whether a list of the user's has this name, in any spelling."""
    return name is not None and fold(name) in map(fold, listed)


def lists(components: Iterable[str], name: str | None) -> bool:
    """Whether a contract's list has this component, or the whole of which it is a part."""
    return name is not None and any(includes(whole, name) for whole in components)


def unknown_components(contract: Contract, known: Collection[str]) -> list[str]:
    """Those of its names that are none of these. It may exclude any main component, failed or not."""
    return [
        name
        for term in contract.terms
        for listed, others in ((term.components, []), (term.excludes, reference_table()["heavy"]))
        for name in listed
        if not any(includes(name, own) for own in (*known, *others))
    ]


def covers(contract: Contract, account: Account) -> bool:
    """Whether a contract without steps pays for any of an account."""
    if account.source in ("ledger", "known") and contract.accounts is not None:
        return names(contract.accounts, account.heading)
    if account.beside or lists(contract.excludes, account.component):
        return False
    under = account.done_under
    whole = not contract.components or bool(
        under and all(lists(contract.components, name) for name in under)
    )
    if account.source == "standing":
        every = whole and set(contract.types) == set(MAINTENANCE_TYPES)
        return every if contract.standing is None else contract.standing
    if account.source != "work":
        return whole and account.stands_for in contract.types
    if account.component == UNSEEN and contract.excludes:
        return False
    named = whole or lists(contract.components, account.component or account.work)
    return account.type in contract.types and named


def owners_share(
    contracts: Iterable[Contract], account: Account, times: Floats, zone: tzinfo
) -> Floats:
    """The share of an account's cost that the contracts leave to the owner at each instant, caps aside.

    A cost whose split is unknown is the owner's, unless all three kinds of cost are covered.
    """
    covered = np.zeros((len(times), len(COST_KINDS)))
    for term in (term for contract in contracts for term in contract.terms):
        if covers(term, account):
            pays = np.outer(in_term(term, times, zone), np.isin(COST_KINDS, term.costs))
            covered = np.maximum(covered, pays * (1 - _excluded_share(term, account)))
    if account.split is None:
        return np.asarray(1.0 - covered.min(axis=1))
    return np.asarray(1 - covered @ np.array(account.split)).clip(0).round(12)


def _excluded_share(contract: Contract, account: Account) -> float:
    """Replacements that name no component are taken to be of the main ones in their usual shares."""
    if account.work != f"{UNKNOWN_COMPONENT}/replacement":
        return 0.0
    return sum(share for name, (share, _) in SHARES.items() if lists(contract.excludes, name))


def under_contracts(costs: Costs, contracts: Iterable[Contract], zone: tzinfo) -> Costs:
    """The part of the costs that the owner pays. Where contracts overlap, those without caps pay first."""
    contracts, times = sorted(contracts, key=is_capped), costs.months.middles
    shares = {
        account: [
            owners_share(contracts[:n], account, times, zone) for n in range(len(contracts) + 1)
        ]
        for account in costs.accounts
    }
    accounts = {a: scaled(amounts, shares[a][-1]) for a, amounts in costs.accounts.items()}
    for n, contract in enumerate(contracts):
        if is_capped(contract):
            claims = {
                a: amounts * share
                for a, amounts in costs.accounts.items()
                if (share := shares[a][n] - shares[a][n + 1]).any()
                and (a.stands_for or a.type) in ("corrective", "condition_based")
            }
            for account, paid in _within_caps(claims, costs, contract, zone).items():
                accounts[account] = accounts[account] + (claims[account] - paid).astype(np.float32)
    return replace(costs, accounts=accounts)


def is_capped(contract: Contract) -> bool:
    """Whether it limits what it pays at any time."""
    return any((t.cap_per_event, t.cap_per_year) != (None, None) for t in contract.terms)


def _within_caps(
    claims: Mapping[Account, Floats], costs: Costs, contract: Contract, zone: tzinfo
) -> dict[Account, Floats]:
    """What is paid of each claim. Jobs of one kind and period are taken to cost the same."""
    times, paid = costs.months.middles, dict(claims)
    periods = np.arange(len(times)) if costs.periods is None else costs.periods
    into, cap = (
        np.eye(periods.max() + 1)[periods],
        _in_force(contract, "cap_per_event", times, zone),
    )
    works = defaultdict(list)
    for account in claims:
        works[account.work].append(account)
    for work in works.keys() & costs.events.keys():
        claimed = replace(costs, accounts=claims).total(works[work]) @ into
        each = (claimed / costs.events[work].clip(1))[:, periods]
        factor = np.divide(cap, each, np.ones(each.shape), where=each > cap)
        paid |= {account: claims[account] * factor for account in works[work]}
    cap, total = (
        _in_force(contract, "cap_per_year", times, zone),
        replace(costs, accounts=paid).total(),
    )
    year, factor = years_since(contract.start or contract.until, times, zone), np.ones(total.shape)
    for own in (year == n for n in np.unique(year[np.isfinite(cap)])):
        wanted = total[:, own]
        room = (cap[own] - (wanted.cumsum(axis=1) - wanted)).clip(0)
        factor[:, own] = np.divide(room, wanted, np.ones(wanted.shape), where=wanted > room)
    return {account: amounts * factor for account, amounts in paid.items()}


def _in_force(contract: Contract, key: str, times: Floats, zone: tzinfo) -> Floats:
    """A cap at each instant."""
    caps = np.full(len(times), np.inf)
    for term in contract.terms:
        if getattr(term, key) is not None:
            caps[in_term(term, times, zone)] = getattr(term, key)
    return caps


def yearly_fee(
    contract: Contract, times: Floats, mwh: Floats | float | None, today: int, zone: tzinfo
) -> Floats:
    """The fee a year that holds at each instant, for a year's energy in MWh, with the contract's index.

    The stated fees are those of its first year, or without a start those of `today`.
    """
    anchor, terms = contract.start or contract.until, contract.terms
    year = years_since(anchor, np.append(times, today), zone)
    inside = np.array([in_term(term, times, zone) for term in terms])
    fixed, rates, least = (
        np.array([getattr(term, key) for term in terms])
        for key in ("fee_per_year", "fee_per_mwh", "minimum_per_year")
    )
    if mwh is None and (rates @ inside).any():
        raise DataLacking(
            Note(
                "no-energy",
                "A fee by the MWh needs the farm's yearly energy.",
                "Import a year of SCADA, or give [economics] annual_energy_mwh.",
                "economics",
            )
        )
    # The minimum is for a whole year of the contract, also where a step falls within that.
    bounds = np.array(anniversaries(anchor, zone))[
        (year[:-1, None] + [0, 1] - _YEARS[0]).clip(0, len(_YEARS) - 1)
    ]
    lengths = np.array(
        [
            np.ptp(
                bounds.clip(instant(t.start, zone) if t.start else None, instant(t.until, zone)),
                axis=1,
            )
            for t in terms
        ]
    )
    shares, energy = (
        lengths / lengths.sum(axis=0).clip(1),
        mwh if mwh is not None and rates.any() else 0.0,
    )
    lacking = np.maximum(0, least @ shares - rates @ shares * energy) * inside.any(axis=0)
    index = (1 + (contract.escalation or 0.0)) ** (year[:-1] - (0 if contract.start else year[-1]))
    return np.asarray((fixed @ inside + rates @ inside * energy + lacking) * index)
