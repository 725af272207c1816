import math

import numpy as np
import pytest
from scipy import stats

from windledger.analytics.reliability import failure_rate
from windledger.analytics.reliability.knee import find_knees
from windledger.analytics.reliability.trend import fit_power_law, laplace_test
from windledger.analytics.reliability.watch import excess_p_values, rate_alarms


def test_ecns_published_bounds():
    found = failure_rate(28, 12.54, method="ecn")
    assert [round(v, 2) for v in (found.lower, found.rate, found.upper)] == [1.71, 2.23, 2.79]


def test_no_failure_still_has_an_upper_bound():
    found = failure_rate(0, 10)
    assert (found.lower, found.upper) == (0, pytest.approx(-math.log(0.05) / 10))


@pytest.mark.parametrize("arguments", [(-1, 1), (1.5, 1), (1, 0), (1, 1, 90), (1, 1, 0.9, "guess")])
def test_nonsense_is_refused(arguments):
    with pytest.raises(ValueError, match="must"):
        failure_rate(*arguments)


@pytest.mark.parametrize("expected", [0.5, 3, 28, 200])
def test_the_bounds_cover_the_true_rate(expected):
    bounds = {n: failure_rate(n, 1.0) for n in range(400)}
    assert (
        sum(
            stats.poisson.pmf(n, expected)
            for n, b in bounds.items()
            if b.lower <= expected <= b.upper
        )
        >= 0.9
    )


def test_a_knee_is_found_where_the_rate_falls():
    [knee] = find_knees(np.concatenate([np.arange(1, 61) / 6, 10 + np.arange(1, 41)]), 50.5)
    assert (knee.exposure_years, knee.failures_before) == (10, 60)
    assert (knee.rate_before, knee.rate_after) == pytest.approx((6, 40 / 40.5))


def test_a_knee_is_seldom_claimed_in_a_steady_history():
    rng = np.random.default_rng(1)
    assert np.mean([bool(find_knees(np.sort(rng.random(40)), 1)) for _ in range(3000)]) <= 0.05


def test_laplace():
    assert laplace_test(np.array([7.0, 8, 9]), 10).score == pytest.approx(0.3 * 6)


def test_crow_amsaa_has_its_closed_form():
    ages = np.array([1.0, 4, 6, 8, 9])
    fit = fit_power_law(ages, np.array([[0.0, 10]]))
    shape = 5 / np.log(10 / ages).sum()
    assert (fit.shape, fit.scale_years) == pytest.approx((shape, 10 / 5 ** (1 / shape)))


def test_censored_weibull_agrees_with_scipy():
    failed, running = np.array([2.0, 3.5, 4, 6]), np.array([5.0, 7, 7])
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(failed, right=running), floc=0)
    fit = fit_power_law(failed, np.column_stack([np.zeros(7), [*failed, *running]]))
    assert (fit.shape, fit.scale_years) == pytest.approx((shape, scale), rel=1e-3)


def test_a_turbine_that_fails_more_than_the_fleet():
    assert excess_p_values(np.array([6, 0]), np.ones(2)).tolist() == pytest.approx([2 / 64, 1])


def test_the_alarm_sounds_on_a_rise_only():
    assert rate_alarms(np.arange(1.0, 100), 100, 1) == []
    # Each failure adds ln 2 and each gap takes 0.25: the ninth reaches 4.
    [alarm] = rate_alarms(np.arange(1, 13) / 4, 3, 1)
    assert (alarm.raised_at, alarm.active) == (8, True)
