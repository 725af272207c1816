"""The rules of warranties and service contracts: who pays for what, and the fees."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import tzinfo

import numpy as np

from windledger.analytics.arrays import Floats, Mask
from windledger.analytics.costs.accounts import COST_KINDS, Account, Costs, scaled
from windledger.config.resources import Contract
from windledger.config.times import instant
from windledger.config.vocabulary import MAINTENANCE_TYPES


def in_term(contract: Contract, times: Floats, zone: tzinfo) -> Mask:
    """Which of these instants, in seconds, lie in the contract's term."""
    begun = instant(contract.start, zone) if contract.start else -np.inf
    return np.asarray((times >= begun) & (times < instant(contract.until, zone)))


def covers(contract: Contract, account: Account) -> bool:
    """Whether the contract pays for any of an account. It never does for a fee or the ledger."""
    if account.source == "standing":
        whole = not contract.components and set(contract.types) == set(MAINTENANCE_TYPES)
        return whole if contract.standing is None else contract.standing
    named = not contract.components or (account.component or account.work) in contract.components
    return account.source == "work" and account.type in contract.types and named


def owners_share(
    contracts: Iterable[Contract], account: Account, times: Floats, zone: tzinfo
) -> Floats:
    """The share of an account's cost that the contracts leave to the owner at each instant.

    A cost whose split is unknown is the owner's, unless all three kinds of cost are covered.
    """
    covered = np.zeros((len(times), len(COST_KINDS)), bool)
    for contract in contracts:
        if covers(contract, account):
            covered |= np.outer(in_term(contract, times, zone), np.isin(COST_KINDS, contract.costs))
    if account.split is None:
        return np.asarray(1.0 - covered.all(axis=1))
    return np.asarray(1 - covered @ np.array(account.split)).clip(0)


def under_contracts(costs: Costs, contracts: Iterable[Contract], zone: tzinfo) -> Costs:
    """The part of the costs that the owner pays."""
    contracts, times = list(contracts), costs.months.middles
    accounts = {
        account: scaled(amounts, owners_share(contracts, account, times, zone))
        for account, amounts in costs.accounts.items()
    }
    return replace(costs, accounts=accounts)


def fees(
    contracts: Mapping[str, Contract], times: Floats, years: Floats | float, zone: tzinfo
) -> dict[str, Floats]:
    """Each contract's fee, as stated, for the periods at these instants that last so many years."""
    return {
        name: contract.fee_per_year * years * in_term(contract, times, zone)
        for name, contract in contracts.items()
        if contract.fee_per_year
    }
