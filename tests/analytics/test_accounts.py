"""The array of costs under escalation and contracts, by hand."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from windledger.analytics.costs.accounts import Account, Costs, Months, price_factors, split_of
from windledger.analytics.costs.contracts import under_contracts, yearly_fee
from windledger.analytics.forecasting.quick_sum import monthly_failures
from windledger.config.contracts import Contract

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
    trend = np.array([[0.5, 1, 1, 2, 2]])

    def factors(account, escalation, inflation):
        return np.multiply(
            *price_factors(account, MONTHS.year, escalation, inflation, trend)
        ).ravel()

    assert factors(LEASE, 0.1, 0) == pytest.approx([1, 1, 1, 1.1, 1.1])
    assert factors(GEARBOX, 0.1, 0) == pytest.approx([0.5, 1, 1, 2.2, 2.2])
    assert factors(LEASE, 0, 0.02) == pytest.approx([1, 1, 1, 1.02, 1.02])
    assert factors(GEARBOX, 0, 0.02) == pytest.approx(trend[0])
    for level in (replace(LEASE, source="fee"), replace(LEASE, indexed=True)):
        assert factors(level, 0, 0.02) == pytest.approx([1] * 5)


@pytest.mark.parametrize(
    ("contracts", "owners"),
    [
        ([{}], [0, 0, 0, 100, 100]),
        ([{"costs": ["parts"]}], [40, 100, 100, 100, 100]),
        ([{"components": ["yaw"]}], [100, 0, 100, 100, 100]),
        ([{"excludes": ["Gearbox"]}], [100, 0, 0, 100, 100]),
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
    assert yearly_fee(offer, MONTHS.middles, None, EDGES[1], UTC).tolist() == [0, 0, 80, 80, 0]


@pytest.mark.parametrize(("mwh", "fees"), [(10, [125, 137.5, 225.5]), (5, [105, 93.32, 137.32])])
def test_a_fee_by_the_mwh_has_its_minimum_its_index_and_its_steps(mwh, fees):
    terms = {"from": "2026-01-01", "until": "2028-01-01", "escalation": 0.1, "fee_per_year": 5}
    terms |= {
        "fee_per_mwh": 12,
        "minimum_per_year": 100,
        "steps": [{"from": "2027-07-01", "fee_per_mwh": 20}],
    }
    assert yearly_fee(contract(**terms), MONTHS.middles, mwh, EDGES[1], UTC)[2:].round(
        2
    ) == pytest.approx(fees)


@pytest.mark.parametrize(
    ("caps", "owners"),
    [
        ({"cap_per_event": 100}, [200, 0, 100, 0]),
        ({"cap_per_year": 350}, [0, 100, 0, 0]),
        ({"cap_per_event": 100, "cap_per_year": 200}, [200, 50, 100, 0]),
        ({"steps": [{"from": "2027-01-01", "cap_per_event": 50}]}, [0, 0, 200, 0]),
    ],
)
def test_what_lies_beyond_a_cap_is_the_owners(caps, owners):
    # One repair of 300, three of 50, and in the next year two of 150.
    costs = Costs(
        MONTHS,
        1,
        {GEARBOX: np.array([[0, 300, 150, 300, 0.0]])},
        {"repairs": np.array([[0, 1, 3, 2, 0]])},
    )
    signed = contract(**{"from": "2026-01-01", "until": "2028-01-01"} | caps)
    assert under_contracts(costs, [signed], UTC).total()[0, 1:] == pytest.approx(owners)


@pytest.mark.parametrize("rate", [0.5, 20], ids=["rare", "frequent"])
def test_failures_fall_in_months_as_poisson_counts(rate):
    rates, exposure = np.tile([rate, 2 * rate], (40_000, 1)), np.array([0.25, 0, 0.75, 1])
    found = monthly_failures(rates, exposure, np.array([0, 0, 0, 1]), np.random.default_rng(1))
    expected = rate * np.array([0.25, 0, 0.75, 2])
    assert found.mean(axis=0) == pytest.approx(expected, rel=0.04)
    assert np.cov(found.T) == pytest.approx(np.diag(expected), abs=0.04 * rate, rel=0.04)
