"""Published figures, and figures worked by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from windledger import aep
from windledger.analytics import spans
from windledger.analytics.energy.curves import PowerCurve
from windledger.analytics.energy.layouts import places_of
from windledger.analytics.energy.performance import curtailed, drift
from windledger.analytics.energy.wakes import covered_share, jensen
from windledger.analytics.met import profiles, quality
from windledger.analytics.met.access import access_by_month
from windledger.analytics.met.statistics import fit_weibull, sector_of
from windledger.config.turbines import Turbine


def test_rinta_jouppis_profile_and_density():
    profile = ([5.498, 7.065], [35, 83])
    alpha, z0 = profiles.shear_exponent(*profile), profiles.roughness_length(*profile)
    assert (round(alpha, 3), round(z0, 2)) == (0.290, 1.69)
    assert [
        round(law(5.6, 35, 60, value), 2)
        for law, value in ((profiles.by_power_law, alpha), (profiles.by_log_law, z0))
    ] == [6.55, 6.60]
    assert round(profiles.air_density(0.8, 1015.8), 3) == 1.292


def test_weibull_agrees_with_scipy_and_counts_calms():
    speeds = 9 * np.random.default_rng(1).weibull(2.1, 500)
    k, _, a = stats.weibull_min.fit(speeds, floc=0)
    fit = fit_weibull(np.append(speeds, [0, 0]))
    assert (fit.k, fit.a_ms, fit.calms) == pytest.approx((k, a, 2), rel=1e-4)
    assert fit_weibull(np.full(100, 7.0)) is None


def test_a_tie_between_sectors_goes_up():
    assert sector_of(np.array([14.9, 15, 345, 360, np.nan]), 12).tolist() == [0, 1, 0, 0, -1]


def test_one_wake_by_hand():
    curve = PowerCurve(np.array([3.0, 25]), np.array([0.0, 2000]), np.array([0.75, 0.75]))
    found = jensen(
        np.array([0.0, 500]), np.zeros(2), 80, curve, np.array([270.0, 0]), np.array([9.0])
    )
    assert found.local_ms[:, :, 0] == pytest.approx(
        np.array([[9, 9 - 9 * 0.5 * (80 / 120) ** 2], [9, 9]])
    )
    assert found.added_turbulence[0, 1, 0] == pytest.approx(1 / (1.5 + 0.8 * 6.25 / 0.75**0.5))
    # Two equal circles, each through the other's centre.
    assert covered_share(np.array([40.0]), np.array([40.0]), 40) == pytest.approx(
        2 / 3 - 3**0.5 / 2 / np.pi
    )


def test_horns_rev_against_pywake(data):
    folder = data / "horns_rev_1"
    found = aep(folder / "layout.csv", folder / "curve.csv", folder / "wind.csv", 80)
    assert np.multiply([found.gross_gwh, found.net_gwh], 8760 / 8766) == pytest.approx(
        [744.036, 662.996], abs=0.002
    )
    theirs = pd.read_csv(folder / "pywake_per_turbine.csv")["net_aep_gwh"]
    assert (found.turbines["net_gwh"] * 8760 / 8766).tolist() == pytest.approx(
        theirs.tolist(), rel=1e-3
    )


def test_latitude_and_longitude_become_metres():
    places = places_of(
        [Turbine("a", latitude=45, longitude=7), Turbine("b", latitude=45.01, longitude=7.01)]
    )
    # At 45 degrees, a degree is 78,847 m of longitude and 111,132 m of latitude.
    assert places.loc["b"].tolist() == pytest.approx([788.47, 1111.32], abs=0.2)


def test_access_by_hand():
    fine = np.array([1, 0, 1, 1, 1, 0, 0, 1, 1, 0], bool)
    row = access_by_month(fine, np.ones(10, bool), np.ones(10, int), 2).iloc[0]
    assert row[["workable", "window", "wait_hours", "wait_known"]].tolist() == [
        0.6,
        3 / 9,
        (2 + 1 + 3 + 2 + 1) / 8,
        0.8,
    ]


def test_each_kind_of_flag():
    speeds = 8 + np.random.default_rng(1).random(2000)
    air = np.full(2000, 10.0)
    speeds[10], speeds[20], speeds[100:140], speeds[200:210], air[200:210], speeds[900:] = (
        99,
        30,
        5,
        0.3,
        -3,
        0,
    )
    time = np.arange(2000) * 600
    flags = quality.met_flags(
        "wind_speed", time, speeds, speeds / 9, air, 600, spans.union([(180_000, 181_200)])
    )
    found = pd.Series(quality.FLAG_NAMES[flags]).value_counts().drop("good").to_dict()
    assert found == {"range": 1, "spike": 1, "stuck": 40, "icing": 10, "excluded": 2, "dead": 1100}


def test_rated_power_is_not_stuck_but_a_frozen_turbine_is():
    wind, power = 8 + np.random.default_rng(1).random((2, 1000))
    power[100:200], wind[500:600], power[500:600] = 2000, 7, 700
    flags = quality.scada_flags(
        np.arange(1000) * 600, {"power_kw": power, "wind_speed_ms": wind}, {}
    )
    assert np.flatnonzero(flags["power_kw"]).tolist() == list(range(500, 600))


def test_curtailment_is_told_from_a_plateau():
    power, wind = (
        np.array([400.0, 800, 801, 800, 1500, 2000, 2000, 2000]),
        np.array([6.0, 9, 10, 11, 10, 14, 15, 16]),
    )
    unknown = np.full(8, np.nan)
    assert np.flatnonzero(curtailed(power, wind, unknown, unknown, 2000)).tolist() == [1, 2, 3]


def test_drift_is_not_fooled_by_the_seasons():
    months = np.arange(30.0)
    assert drift(months, 1 + 0.05 * np.sin(months / 6 * np.pi) - 0.01 * months / 12)[
        0
    ] == pytest.approx(-0.01)
