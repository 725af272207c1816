"""The next years' cost, from yearly totals whose story is plain."""

import numpy as np
import pytest

from windledger.analytics.forecasting.prices import INDEX_ERROR, PriceTrend
from windledger.analytics.forecasting.scores import QUANTILES
from windledger.analytics.forecasting.yearly_costs import USUAL_DRIFT, YearlyCosts, draw_costs


def ahead(costs, drift=USUAL_DRIFT, known=1.0):
    """Draws x 15 years, over the last year's cost."""
    times = [n + 0.5 for n in range(-len(costs), 0)]
    past = YearlyCosts(times, list(costs), [known] * len(costs), drift)
    return draw_costs(past, np.arange(15) + 0.5, np.ones(15), 20_000, 1)[0] / costs[-1]


@pytest.mark.parametrize("years", [4, 5])
@pytest.mark.parametrize("factor", [1.0, 1.025, 1.03])
def test_a_very_steady_ledger_goes_on_as_it_has(factor, years):
    low, middle, high = np.quantile(ahead(factor ** np.arange(years)), QUANTILES, axis=0)
    assert middle[[0, 4]] == pytest.approx([factor, factor**5], rel=0.02)
    assert 0.95 * factor < low[0] < high[0] < 1.05 * factor
    assert 0.75 * factor**5 < low[4] < 0.95 * factor**5
    assert middle[14] == pytest.approx(factor**15, rel=0.06)


def test_a_nearly_steady_rise_goes_on_too():
    draws = ahead(1.03 ** np.arange(5) * [1.01, 0.99, 1, 1.012, 0.992])
    assert np.median(draws[:, 4]) > 1.1
    assert np.quantile(draws[:, 4], 0.1) > 0.8


def test_two_years_do_not_make_a_ledger_steady():
    low, _, high = np.quantile(ahead([100, 103])[:, 0], QUANTILES)
    assert low < 0.88 and high > 1.12


def test_a_stated_escalation_leaves_no_drift_to_find():
    assert ahead(1.01 ** np.arange(6), PriceTrend())[:, 14].mean() == pytest.approx(1, abs=0.04)


def test_a_ledger_that_follows_its_stated_index_keeps_that_rise():
    # In today's money it is level.
    assert ahead([100] * 5, PriceTrend(0.03, INDEX_ERROR))[:, 4].mean() > 1.1


@pytest.mark.parametrize("known", [1.0, 0.5])
def test_doubt_about_one_year_does_not_raise_the_mean(known):
    assert ahead([100], PriceTrend(), known)[:, :5].mean() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("costs", [[100], [100, 0, 300, 20, 100], [90, 110, 100, 95, 300]])
def test_fifteen_years_ahead_stay_within_reason(costs):
    last = ahead(costs)[:, 14]
    assert 0.6 < last.mean() < 1.3
    assert np.quantile(last, 0.1) > 0.05 and np.quantile(last, 0.9) < 2.5
