"""Scores and drivers, against hand arithmetic."""

import numpy as np
import pytest

from windledger.analytics.forecasting.distribution import paired_difference, variance_shares
from windledger.analytics.forecasting.scores import score


def test_the_score_of_two_draws():
    # They miss by 1 and 3, and half the mean distance between two draws is 1.
    found = score(np.array([0.0, 4.0]), 1)
    assert (found.crps, found.percentile, found.within_band) == (1, 0.5, True)


def test_a_paired_interval_is_students():
    # The standard error is 1 / sqrt(3), and t at 97.5% with two degrees of freedom is 4.303.
    assert paired_difference(np.array([1.0, 2, 3])).upper == pytest.approx(
        2 + 4.303 / 3**0.5, abs=1e-3
    )


def test_independent_inputs_share_the_variance_as_their_squares():
    a, b, idle = np.random.default_rng(1).standard_normal((3, 20_000))
    shares = variance_shares(3 * a + 4 * b, {"a": a, "b": b, "idle": idle})
    assert shares == pytest.approx({"a": 9 / 25, "b": 16 / 25}, abs=0.02)
