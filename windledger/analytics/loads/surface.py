"""The flight leader's load surface: equivalent load as a function of what every turbine's SCADA has."""

from dataclasses import dataclass

import numpy as np

from windledger.analytics.arrays import Floats, Mask

FEWEST_RECORDS = 500
# Each form adds terms to the one before, and is taken only if it cuts the error by this share.
FORMS = ("turbulence and wake", "and wind speed", "and operating state")
_WAKED_BELOW = 0.96
_WORTHWHILE = 0.03
_WIND_KNOTS_MS = np.array([6.0, 9.0, 12.0, 16.0])


@dataclass(frozen=True)
class Inflow:
    """Ten-minute conditions: the wind's deviation, local over free speed, speed, and running or not."""

    sigma_ms: Floats
    ratio: Floats
    wind_ms: Floats
    running: Floats

    def matrix(self) -> Floats:
        """The conditions as four columns: `sigma_ms`, `ratio`, `wind_ms` and `running`."""
        return np.column_stack(
            [np.ravel(v) for v in (self.sigma_ms, self.ratio, self.wind_ms, self.running)]
        )


@dataclass(frozen=True)
class Surface:
    """`error` and `damage_error` are relative, on the last quarter of the time, held out of the fit.

    `damage_factor` restores the damage that scatter about the surface adds.
    """

    form: str
    coefficients: list[float]
    m: float
    damage_factor: float
    lowest: list[float]
    highest: list[float]
    records: int
    error: float
    damage_error: float

    def damage(self, inflow: Floats) -> Floats:
        """Relative fatigue damage, for rows of `Inflow.matrix`: equivalent load**m times `damage_factor`."""
        return self.damage_factor * _loads(inflow, self.form, np.array(self.coefficients)) ** self.m

    def extrapolates(self, inflow: Floats) -> Mask:
        """Which rows of `Inflow.matrix` lie, in any column, outside the range that was measured."""
        return np.asarray(((inflow < self.lowest) | (inflow > self.highest)).any(axis=1))


def _terms(inflow: Floats, form: str) -> Floats:
    sigma, ratio, wind, running = inflow.T
    terms = [np.ones(len(sigma)), sigma, ratio, sigma**2, sigma * ratio, ratio**2]
    if form != FORMS[0]:
        # Loads bend where the controller changes its mode, which a parabola in speed cannot follow.
        bends = [wind, *((wind - knot).clip(0) for knot in _WIND_KNOTS_MS)]
        terms += [*bends, *(bend * sigma for bend in bends), wind * ratio]
        # A ratio within the anemometers' noise of 1 is no wake, and a wake matters more in some winds.
        waked = (_WAKED_BELOW - ratio).clip(0) * sigma
        terms += [waked, waked * ratio, *(bend * waked for bend in bends)]
    if form == FORMS[2]:
        terms = [
            *(term * running for term in terms),
            *(t * (1 - running) for t in (1, sigma, wind)),
        ]
    return np.column_stack(terms)


def _loads(inflow: Floats, form: str, coefficients: Floats) -> Floats:
    return np.asarray((_terms(inflow, form) @ coefficients).clip(0))


def _fit(inflow: Floats, loads: Floats, form: str, m: float) -> tuple[Floats, float]:
    terms, weights = _terms(inflow, form), np.ones(len(loads))
    for _ in range(3):
        coefficients = np.linalg.lstsq(terms * weights[:, None], loads * weights, rcond=1e-10)[0]
        # A few high loads do most of the damage, so the fit is weighted by what an error there costs.
        weights = (terms @ coefficients / loads.mean()).clip(1, 5) ** ((m - 2) / 2)
    return coefficients, float((loads**m).sum() / (_loads(inflow, form, coefficients) ** m).sum())


def fit_surface(inflow: Floats, loads: Floats, m: float) -> Surface | None:
    """Surface of ten-minute equivalent `loads` (any unit, S-N slope `m`), after ECN's flight-leader method.

    It is fitted by weighted least squares to rows of `Inflow.matrix` in order of time; None for too few.
    The form is chosen on the third quarter and scored on the last. The surface then uses them all.
    """
    if len(loads) < FEWEST_RECORDS or not loads.std():
        return None

    def held_out(form: str, first: int, last: int) -> tuple[float, float]:
        coefficients, factor = _fit(inflow[:first], loads[:first], form, m)
        found, true = _loads(inflow[first:last], form, coefficients), loads[first:last]
        error = float(np.sqrt(np.mean((found - true) ** 2)) / true.mean())
        return error, float(factor * (found**m).sum() / (true**m).sum() - 1)

    half, most = len(loads) // 2, len(loads) * 3 // 4
    errors, form = {form: held_out(form, half, most)[0] for form in FORMS}, FORMS[0]
    for richer in FORMS[1:]:
        form = richer if errors[richer] < errors[form] * (1 - _WORTHWHILE) else form
    coefficients, factor = _fit(inflow, loads, form, m)
    limits = inflow.min(axis=0).tolist(), inflow.max(axis=0).tolist()
    return Surface(
        form,
        coefficients.tolist(),
        m,
        factor,
        *limits,
        len(loads),
        *held_out(form, most, len(loads)),
    )
