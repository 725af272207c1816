"""What a warranty or a service contract pays for, and when."""

from collections.abc import Iterable, Mapping
from datetime import tzinfo

import numpy as np

from windledger.analytics.arrays import Floats, Mask
from windledger.config.resources import Contract
from windledger.config.times import instant
from windledger.config.vocabulary import MAINTENANCE_TYPES

COST_KINDS = ("labour", "parts", "vessels")


def covers_work(contract: Contract, component: str | None, type_: str) -> bool:
    """Whether it covers work of this type on this component."""
    return type_ in contract.types and (not contract.components or component in contract.components)


def covers_standing(contract: Contract) -> bool:
    """Whether it covers salaries, the keep of spares and owned vessels."""
    whole = not contract.components and set(contract.types) == set(MAINTENANCE_TYPES)
    return whole if contract.standing is None else contract.standing


def in_term(contract: Contract, times: Floats, zone: tzinfo) -> Mask:
    """Which instants lie in its term."""
    begun = instant(contract.start, zone) if contract.start else -np.inf
    return np.asarray((times >= begun) & (times < instant(contract.until, zone)))


def owners_share(
    contracts: Iterable[Contract], times: Floats, zone: tzinfo, split: Mapping[str, float] | None
) -> Floats:
    """The share of a cost that these contracts leave to the owner at each instant.

    `split` has its shares by COST_KINDS. Without one, only a contract for all three counts.
    """
    covered = np.zeros((len(times), len(COST_KINDS)), bool)
    for contract in contracts:
        covered |= np.outer(in_term(contract, times, zone), np.isin(COST_KINDS, contract.costs))
    if split is None:
        return np.asarray(1.0 - covered.all(axis=1))
    return np.asarray(1 - covered @ np.array([split.get(kind, 0.0) for kind in COST_KINDS])).clip(0)
