"""The array of costs under escalation and contracts, by hand."""

from datetime import UTC, datetime

import numpy as np
import pytest

from windledger.analytics.costs.accounts import Account, Costs, Months, escalated, split_of
from windledger.analytics.costs.contracts import fees, under_contracts
from windledger.analytics.forecasting.quick_sum import monthly_failures
from windledger.config.resources import Contract

# Half years stand for months: one before the start on 1 January 2026, and four after it.
DAYS = ("2025-07-01", "2026-01-01", "2026-07-01", "2027-01-01", "2027-07-01", "2028-01-01")
EDGES = np.array([datetime.fromisoformat(day).replace(tzinfo=UTC).timestamp() for day in DAYS])
MONTHS = Months(EDGES, np.full(5, 0.5), EDGES[1::2])
GEARBOX = Account("repairs", "gearbox", "corrective", split=(0.3, 0.6, 0.1), trended=True)
UNSPLIT = Account("repairs", "yaw", "corrective")
SALARIES = Account("salaries", None, "fixed", source="standing", split=split_of("labour"))
LEASE = Account("lease", None, "fixed", source="standing", split=split_of("fixed"))
BOOKED = Account("repairs in the ledger", None, "corrective", source="ledger")
COSTS = Costs(MONTHS, 2, {}).plus(
    (account, np.full((1, 5), 100.0)) for account in (GEARBOX, UNSPLIT, SALARIES, LEASE, BOOKED)
)


def contract(**terms):
    return Contract.model_validate({"until": "2026-07-01"} | terms)


def test_escalation_begins_in_the_second_year_and_only_trended_prices_follow_the_trend():
    found = escalated(COSTS, 0.1, np.array([[1, 1, 1, 1, 1], [0.5, 1, 1, 2, 2]]))
    assert found.accounts[LEASE] == pytest.approx(np.array([[100, 100, 100, 110, 110]]))
    assert found.accounts[GEARBOX][1] == pytest.approx([50, 100, 100, 220, 220])
    assert found.total() @ MONTHS.into_years == pytest.approx(
        np.array([[1000, 1100], [1000, 1320]])
    )


@pytest.mark.parametrize(
    ("contracts", "owners"),
    [
        ([{}], [0, 0, 0, 100, 100]),
        ([{"costs": ["parts"]}], [40, 100, 100, 100, 100]),
        ([{"components": ["yaw"]}], [100, 0, 100, 100, 100]),
        ([{"types": ["calendar_based"], "standing": True}], [100, 100, 0, 100, 100]),
        ([{"costs": ["parts", "labour"]}, {"costs": ["parts", "vessels"]}], [0, 0, 0, 100, 100]),
    ],
)
def test_what_contracts_leave_to_the_owner_in_their_term_and_after_it(contracts, owners):
    found = under_contracts(COSTS, [contract(**terms) for terms in contracts], UTC).accounts
    assert [own[0, 1] for own in found.values()] == pytest.approx(owners)
    assert [own[0, 2] for own in found.values()] == [100] * 5


def test_a_fee_is_paid_in_its_term():
    offer = contract(**{"from": "2026-07-01", "until": "2027-07-01", "fee_per_year": 80})
    found = fees({"offer": offer, "warranty": contract()}, MONTHS.middles, MONTHS.years, UTC)
    assert {name: fee.tolist() for name, fee in found.items()} == {"offer": [0, 0, 40, 40, 0]}


@pytest.mark.parametrize("rate", [0.5, 20], ids=["rare", "frequent"])
def test_failures_fall_in_months_as_poisson_counts(rate):
    rates, exposure = np.tile([rate, 2 * rate], (40_000, 1)), np.array([0.25, 0, 0.75, 1])
    found = monthly_failures(rates, exposure, np.array([0, 0, 0, 1]), np.random.default_rng(1))
    expected = rate * np.array([0.25, 0, 0.75, 2])
    assert found.mean(axis=0) == pytest.approx(expected, rel=0.04)
    assert np.cov(found.T) == pytest.approx(np.diag(expected), abs=0.04 * rate, rel=0.04)
