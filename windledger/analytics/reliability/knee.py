"""The knee of a CUSUM curve: where a Poisson process changes its rate."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import xlogy

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.reliability.exposure import Exposure

# A little below 5%, so that the noise of the simulated null cannot lift false claims above it.
LEVEL = 0.04
FEWEST_FAILURES = 10
# A knee is looked for between these shares of the exposure; the last stretch must carry a rate.
_EARLIEST, _LATEST = 0.02, 0.85
_NULL_HISTORIES = 4000
_NULL_FAILURES = 500


@dataclass(frozen=True)
class Knee:
    """The first `failures_before` failures belong to the stretch before `exposure_years`."""

    exposure_years: float
    failures_before: int
    rate_before: float
    rate_after: float
    p_value: float


def find_knees(failure_years: Floats, total_years: float) -> list[Knee]:
    """The significant changes of rate, each looked for after the one before.

    `failure_years` is the fleet's cumulative exposure at each failure, in rising order. The stretch
    after the last knee is the steady one. The test is a Poisson process's likelihood ratio, against
    simulated steady histories. Exposure is in turbine-years.
    """
    knees: list[Knee] = []
    start, skipped = 0.0, 0
    while len(failure_years) - skipped >= FEWEST_FAILURES:
        count, span = len(failure_years) - skipped, total_years - start
        shares = (failure_years[skipped:] - start) / span
        ratios, places, before = (array[0] for array in _likelihood_ratios(shares[None]))
        best = int(ratios.argmax())
        null = _null(min(count, _NULL_FAILURES))
        p_value = (1 + int((null >= ratios[best]).sum())) / (1 + len(null))
        if p_value > LEVEL:
            break
        share, early = float(places[best]), int(before[best])
        start, skipped = start + share * span, skipped + early
        rates = early / (share * span), (count - early) / ((1 - share) * span)
        knees.append(Knee(start, skipped, *rates, p_value))
    return knees


def _likelihood_ratios(shares: Floats) -> tuple[Floats, Floats, Floats]:
    """For each history, a row: the log ratio, place and earlier count of each candidate knee.

    The ratio peaks just before or just after a failure, so only those places are tried.
    """
    n = shares.shape[1]
    places = np.concatenate([shares, shares], axis=1)
    before = np.broadcast_to(np.concatenate([np.arange(n), np.arange(n) + 1.0]), places.shape)
    allowed = (places >= _EARLIEST) & (places <= _LATEST)
    u = places.clip(_EARLIEST, _LATEST)
    ratios = xlogy(before, before / (n * u)) + xlogy(n - before, (n - before) / (n * (1 - u)))
    # The two ends of the allowed range are candidates as well, whether or not a failure is there.
    ends = np.broadcast_to([_EARLIEST, _LATEST], (len(shares), 2))
    k = (shares[:, None, :] < ends[:, :, None]).sum(axis=2).astype(float)
    at_ends = xlogy(k, k / (n * ends)) + xlogy(n - k, (n - k) / (n * (1 - ends)))
    return (
        np.concatenate([np.where(allowed, ratios, 0), at_ends], axis=1),
        np.concatenate([u, ends], axis=1),
        np.concatenate([before, k], axis=1),
    )


@lru_cache(maxsize=512)
def _null(failures: int) -> Floats:
    """The statistic in steady histories: given their number, failures lie evenly at random."""
    shares = np.sort(np.random.default_rng(failures).random((_NULL_HISTORIES, failures)))
    parts = np.array_split(shares, 1 + shares.size // 50_000)
    return np.concatenate([_likelihood_ratios(part)[0].max(axis=1) for part in parts])


def time_of_knee(knee: Knee, exposure: Exposure, failure_times: Ints) -> int:
    """The instant of a knee, in seconds. A failure at it stays on the side that the test gave it."""
    at, before = exposure.time_at(knee.exposure_years), knee.failures_before
    if before:
        at = max(at, int(failure_times[before - 1]) + 1)
    return min(at, int(failure_times[before])) if before < len(failure_times) else at
