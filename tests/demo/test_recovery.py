"""The analyses find the synthetic farm's true parameters again."""

from datetime import UTC, datetime

import pytest

from windledger.demo import truth


def test_the_end_of_teething(demo):
    steady = demo.failures().steady
    assert steady.origin == "proposed"
    assert abs((steady.start - datetime(2023, 7, 2, tzinfo=UTC)).days) <= 21


def test_the_true_rates_lie_within_their_bounds(demo):
    found = demo.failures(demo.failures().steady.start, confidence=0.99)
    assert found.exposure_basis == "operating"
    assert found.total.lower < sum(rate for rate, _ in truth.FAILURES.values()) < found.total.upper
    for row in found.classes.itertuples():
        assert row.lower <= truth.FAILURES[row.component, row.repair_class][0] <= row.upper
    assert "converter" in set(found.alarms["component"])


def test_the_repair_times(demo):
    figures = demo.logistics().classes.set_index(["repair_class", "figure"])
    for name in ("minor", "major", "replacement"):
        row, true = figures.loc[name, "repair_hours"], truth.WORK[name].hours
        # The true times scatter by a third of their mean: this is three standard errors.
        assert row["mean"] == pytest.approx(true, rel=row["reports"] ** -0.5)
    assert figures.loc["minor", "response_hours"]["mean"] == pytest.approx(
        truth.RESPONSE_HOURS, rel=0.1
    )
