"""The estimate's statistics, on counts whose story is plain."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.yearly_counts import scores
from windledger.analytics.forecasting.counts import Counts, dispersion, turbine_factors
from windledger.analytics.forecasting.futures import Futures, Outlook, Pool, explanation_chances
from windledger.analytics.forecasting.scores import naive_budget, pinball

DAY = 86_400


def outlook(failures, age=10):
    counts = Counts(tuple(failures), (30.0,) * len(failures), 30, age)
    return Outlook([Pool("all", counts, {"all": 1})])


def yearly(found):
    return Futures(found, 4000, 1).rates["all"][:, 1:] * 30


def test_level_counts_give_their_level_and_uneven_ones_a_wider_band():
    level, uneven = (
        yearly(outlook(c))[:, 0] for c in ([100] * 8, [60, 150, 80, 130, 70, 140, 60, 110])
    )
    assert (level.mean(), uneven.mean()) == pytest.approx((100, 100), rel=0.05)
    assert (level.std() < 12, 25 < uneven.std() < 45) == (True, True)


def test_teething_is_left_behind():
    found = outlook([330, 180, 130, 105, 100], age=5)
    assert yearly(found).mean() == pytest.approx(100, rel=0.12)
    assert explanation_chances(found)["teething"] > 0.9


def test_three_orders_for_each_failure_triple_the_variance():
    times = (np.arange(0, 4000, 200)[:, None] + [0, 3, 9]).ravel() * DAY
    assert (dispersion(np.zeros(60, int), times), dispersion(np.arange(60), times)) == (3, 1)


def test_a_bad_turbine_is_believed_as_far_as_chance_does_not_explain_it():
    assert turbine_factors(np.array([9.0, 11, 10, 10]), np.ones(4)).tolist() == [1] * 4
    # Chi-square is 120 on three degrees of freedom, so the factors' variance is 117 / 160.
    factors = turbine_factors(np.array([100.0, 20, 20, 20]), np.ones(4))
    assert factors[0] == pytest.approx((160 / 117 + 100) / (160 / 117 + 40))


def test_pinball_loss_and_the_naive_budget():
    assert pinball([1, 2, 4], 3) == pytest.approx((0.1 * 2 + 0.5 * 1 + 0.1 * 1) / 3)
    # The deviation is 1, and t at 90% with two degrees of freedom is 1.886.
    half = 1.886 * (2 + 4 / 3) ** 0.5
    assert naive_budget([9, 10, 11], 2) == pytest.approx([20 - half, 20, 20 + half], abs=0.002)


def test_the_band_holds_the_uk_farms_real_yearly_counts(data):
    held = scores(pd.read_csv(data / "yearly/uk_farm_failures.csv")).groupby("method")["held"]
    assert (held.size()["estimate"], held.sum()["Poisson-gamma"]) == (20, 7)
    assert held.sum()["estimate"] >= 14
