"""Synthetic maintenance records with a known future, for judging a cost forecast.

Failures come from daily Bernoulli trials, lives are Gompertz, and factors and prices are
log-uniform, log-logistic, log-triangular or Pareto. The forecast uses none of these families.
Inside this module a time is a number of calendar years from today, negative in the past.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

TODAY = pd.Timestamp("2026-01-01")
HORIZON = 5
CLASSES = ("minor", "major", "replacement")

# These are the chances that a mixed farm has each trouble.
_CHANCES = {
    "good_and_bad_years": 0.7,
    "bad_turbines": 0.7,
    "several_orders": 0.6,
    "serial_defect": 0.4,
    "teething": 0.4,
    "wear_out": 0.4,
    "heavy_tails": 0.5,
    "rising_prices": 0.7,
    "small": 0.1,
}
KINDS = ("steady", *_CHANCES, "mixed")

# Each row holds the failures a turbine-year and then the prices, both by repair class.
# Minor and major rates loosely follow Carroll, McDonald and McMillan (2016); the rest is assumed.
_TYPICAL = {
    "gearbox": ((0.40, 0.04, 0.030), (900, 22_000, 260_000)),
    "generator": ((0.48, 0.10, 0.025), (800, 12_000, 120_000)),
    "blades": ((0.45, 0.02, 0.008), (1_200, 20_000, 210_000)),
    "main_bearing": ((0.10, 0.01, 0.010), (800, 15_000, 170_000)),
    "transformer": ((0.05, 0.005, 0.004), (700, 9_000, 80_000)),
    "converter": ((0.10, 0.08, 0.010), (900, 8_000, 40_000)),
    "pitch": ((0.80, 0.12, 0.003), (600, 5_000, 30_000)),
    "yaw": ((0.16, 0.01, 0.002), (600, 6_000, 45_000)),
    "electrical": ((0.60, 0.05, 0.003), (450, 4_000, 18_000)),
    "controls": ((0.35, 0.05, 0.002), (450, 3_500, 15_000)),
    "sensors": ((0.25, 0.05, 0.001), (350, 2_500, 8_000)),
    "cooling": ((0.20, 0.02, 0.002), (450, 3_000, 12_000)),
}
COMPONENTS = tuple(_TYPICAL)
_RATES = np.array([rates for rates, _ in _TYPICAL.values()])
_PRICES = np.array([prices for _, prices in _TYPICAL.values()], dtype=float)
_MAIN = 4  # The main parts are the first components.
_REPLACEMENT = CLASSES.index("replacement")
_QUARTER_DAYS = 91

_YEARS = np.arange(-30, HORIZON + 2)
_NEW_YEARS = (_YEARS + TODAY.year - 1970).astype("datetime64[Y]").astype("datetime64[s]")
# These are the 90% points of Student's t, by degrees of freedom.
_STUDENT = {2: 1.885618, 3: 1.637744, 4: 1.533206, 5: 1.475884, 6: 1.439756, 7: 1.414924}


@dataclass(frozen=True)
class SyntheticFarm:
    """A farm has a log of past work orders and the true totals of its next five years."""

    turbines: list[str]
    commissioned: pd.Timestamp
    record_start: pd.Timestamp
    today: pd.Timestamp
    orders: pd.DataFrame
    future_cost: Floats
    future_orders: Integers
    traits: tuple[str, ...]
    future_replacements: pd.DataFrame


def make_farm(kind: str, seed: int, chance: int | None = None) -> SyntheticFarm:
    """Make a farm of one of the `KINDS`. The same kind and seed always give the same farm.

    With a number for `chance`, the seed fixes only its nature, and each number gives another life of it.
    """
    if kind not in KINDS:
        raise ValueError(f"The kind {kind!r} is not one of {', '.join(KINDS)}.")
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    luck = rng if chance is None else np.random.default_rng([seed, KINDS.index(kind), chance + 1])
    if kind == "mixed":
        traits = tuple(name for name, chance in _CHANCES.items() if rng.random() < chance)
    else:
        traits = () if kind == "steady" else (kind,)
    size = 5 if "small" in traits else int(rng.integers(5, 36))
    years = 3 if "small" in traits else int(rng.integers(3, 9))
    age = _age(rng, traits, years)

    failures = _random_failures(rng, luck, traits, size, years, age)
    if "serial_defect" in traits:
        failures = np.vstack([failures, _serial_defect(rng, size, min(age, years + 1))])
    if "wear_out" in traits:
        failures = np.vstack([failures, _worn_out(rng, luck, failures, size, age)])
    time = failures[:, 0]
    turbine, component, repair = failures[:, 1:].astype(np.int64).T
    cost = _costs(rng, luck, traits, component, repair)

    failure = np.arange(len(time))
    if "several_orders" in traits:
        failure, delay, share = _split(luck, len(time))
        time, cost = time[failure] + delay, cost[failure] * share
    if "rising_prices" in traits:
        cost = cost * rng.uniform(1.03, 1.04) ** time
    cost = np.maximum(cost.round(2), 0.01)

    past = np.flatnonzero((time >= -years) & (time < 0))
    past = past[np.argsort(time[past])]
    names = [f"T{number:02}" for number in range(1, size + 1)]
    orders = pd.DataFrame(
        {
            "time": _stamps(time[past]),
            "turbine": np.array(names, dtype=object)[turbine[failure[past]]],
            "component": np.array(COMPONENTS, dtype=object)[component[failure[past]]],
            "repair_class": np.array(CLASSES, dtype=object)[repair[failure[past]]],
            "work_order": [f"WO{number:06}" for number in range(1, len(past) + 1)],
            "cost": cost[past],
        }
    )
    ahead = (time >= 0) & (time < HORIZON)
    year = time[ahead].astype(np.int64)
    commissioned, record_start = pd.DatetimeIndex(_stamps(np.array([-age, -years]))).normalize()
    return SyntheticFarm(
        turbines=names,
        commissioned=commissioned,
        record_start=record_start,
        today=TODAY,
        orders=orders,
        future_cost=np.bincount(year, cost[ahead], HORIZON),
        future_orders=np.bincount(year, minlength=HORIZON),
        traits=traits,
        future_replacements=pd.DataFrame(
            {
                "years": failures[:, 0],
                "turbine": np.array(names)[turbine],
                "component": np.array(COMPONENTS)[component],
            }
        )[(repair == _REPLACEMENT) & (failures[:, 0] >= 0)],
    )


def naive_budget(farm: SyntheticFarm, years: int) -> tuple[float, float, float, float]:
    """Give the mean, P10, P50 and P90 of the next years' total from the past years' totals.

    The band is Student's prediction interval for a sum of that many years, floored at zero.
    """
    known = farm.today.year - farm.record_start.year
    year = farm.orders["time"].dt.year.to_numpy() - farm.record_start.year
    totals = np.bincount(year, farm.orders["cost"].to_numpy(), known)
    mean = float(totals.mean() * years)
    half = float(_STUDENT[known - 1] * totals.std(ddof=1) * np.sqrt(years + years**2 / known))
    return mean, max(mean - half, 0.0), mean, mean + half


def _stamps(time: Floats) -> NDArray[np.datetime64]:
    """Turn calendar years from today into times, rounded down to the second."""
    seconds = np.floor(np.interp(time, _YEARS, _NEW_YEARS.astype(np.int64)))
    return seconds.astype(np.int64).astype("datetime64[s]").astype("datetime64[ns]")


def _log_uniform(rng: np.random.Generator, log_sd: float, shape: tuple[int, ...]) -> Floats:
    """Draw log-uniform factors whose mean is one."""
    half = log_sd * np.sqrt(3)
    return np.exp(rng.uniform(-half, half, shape)) * half / np.sinh(half)


def _log_logistic(rng: np.random.Generator, log_sd: float, shape: tuple[int, ...]) -> Floats:
    """Draw log-logistic factors whose mean is one."""
    scale = log_sd * np.sqrt(3) / np.pi
    return np.exp(rng.logistic(0, scale, shape)) * np.sinc(scale)


def _farm_factors(rng: np.random.Generator) -> Floats:
    """Draw how this farm differs from a typical one, overall, by component and by class."""
    overall = _log_uniform(rng, 0.25, (1, 1))
    by_component = _log_uniform(rng, 0.3, (len(COMPONENTS), 1))
    return overall * by_component * _log_uniform(rng, 0.25, _RATES.shape)


def _age(rng: np.random.Generator, traits: tuple[str, ...], years: int) -> float:
    """Draw the farm's age today, which is at least the length of its record."""
    if "wear_out" in traits:
        return rng.uniform(8, 15)
    if "teething" in traits or rng.random() < 0.35:
        return float(years)
    return years + rng.uniform(0, 12)


def _random_failures(
    rng: np.random.Generator,
    luck: np.random.Generator,
    traits: tuple[str, ...],
    size: int,
    years: int,
    age: float,
) -> Floats:
    """Draw rows of time, turbine, component and class from daily trials, a quarter at a time."""
    first = int(np.ceil(age)) if "wear_out" in traits else years + 1
    starts = np.arange(-4 * first, 4 * HORIZON) / 4
    rates = _RATES * _farm_factors(rng)
    if "wear_out" in traits:
        rates[:_MAIN, _REPLACEMENT] *= 0.2  # Wear causes most of these replacements instead.
    factor = np.ones((len(starts), size, len(COMPONENTS)))
    if "good_and_bad_years" in traits:
        yearly = _log_logistic(luck, 0.25, (first + HORIZON, 1, 1))
        yearly = yearly * _log_logistic(luck, 0.25, (first + HORIZON, 1, len(COMPONENTS)))
        factor *= np.repeat(yearly, 4, axis=0)
    if "bad_turbines" in traits:
        factor *= _log_uniform(rng, 0.7, (1, size, 1))
    if "teething" in traits:
        fading = np.exp(-np.maximum(starts + 0.125 + age, 0) / rng.uniform(0.5, 1.0))
        factor *= 1 + (rng.uniform(3, 5) - 1) * fading[:, None, None]
    chance = np.minimum(factor[..., None] * rates / (4 * _QUARTER_DAYS), 1)
    counts = luck.binomial(_QUARTER_DAYS, chance).ravel()
    cells = np.flatnonzero(counts)
    quarter, *labels = np.unravel_index(np.repeat(cells, counts[cells]), chance.shape)
    time = starts[quarter] + luck.random(len(quarter)) / 4
    return np.column_stack([time, *labels])[time >= -age]


def _replacements(time: Floats, turbine: Integers, component: Integers | int) -> Floats:
    """Arrange replacements as rows of time, turbine, component and class."""
    return np.column_stack(np.broadcast_arrays(time, turbine, component, _REPLACEMENT))


def _serial_defect(rng: np.random.Generator, size: int, earliest: float) -> Floats:
    """Draw the loss of one main part on 30-70% of the turbines over a couple of years."""
    turbine = rng.permutation(size)[: round(size * rng.uniform(0.3, 0.7))]
    start, length = rng.uniform(-earliest, HORIZON), rng.uniform(1.5, 2.5)
    time = start + length * rng.triangular(0, 0.4, 1, len(turbine))
    return _replacements(time, turbine, int(rng.integers(_MAIN)))


def _worn_out(
    rng: np.random.Generator, luck: np.random.Generator, others: Floats, size: int, age: float
) -> Floats:
    """Draw the main parts that reach the end of a Gompertz life.

    Every replacement since commissioning, whatever its cause, fits a part that is as good as new.
    """
    turbine, component = np.divmod(np.arange(size * _MAIN), _MAIN)
    growth = np.log(2) / rng.uniform(3, 5, _MAIN)[component]
    median = (rng.uniform(12, 20) * _log_uniform(rng, 0.2, (_MAIN,)))[component]
    others = others[(others[:, 2] < _MAIN) & (others[:, 3] == _REPLACEMENT)]
    place = (others[:, 1] * _MAIN + others[:, 2]).astype(np.int64)
    fitted = np.full(len(turbine), -age)
    rows = []
    while (fitted < HORIZON).any():
        halvings = -np.log2(1 - luck.random(len(fitted)))
        end = fitted + np.log1p(halvings * np.expm1(growth * median)) / growth
        renewed = end.copy()
        later = others[:, 0] > fitted[place]
        np.minimum.at(renewed, place[later], others[later, 0])
        worn = (renewed == end) & (end < HORIZON)
        rows.append(_replacements(end[worn], turbine[worn], component[worn]))
        fitted = renewed
    return np.vstack(rows)


def _costs(
    rng: np.random.Generator,
    luck: np.random.Generator,
    traits: tuple[str, ...],
    component: Integers,
    repair: Integers,
) -> Floats:
    """Draw what each failure costs in today's money."""
    typical = (_PRICES * _farm_factors(rng))[component, repair]
    if "heavy_tails" in traits:
        return typical * 0.5 / np.sqrt(1 - luck.random(len(repair)))
    width = np.array([1.4, 1.1, 0.7])[repair]
    return typical * np.exp(width * luck.triangular(-1, 0, 1, len(repair)))


def _split(rng: np.random.Generator, failures: int) -> tuple[Integers, Floats, Floats]:
    """Split failures into work orders, and give each order's failure, delay and share of cost."""
    failure = np.repeat(np.arange(failures), 1 + rng.binomial(5, 0.3, failures))
    follows = np.diff(failure, prepend=-1) == 0
    delay = follows * rng.triangular(0, 0, 30 / 366, len(failure))
    weight = _log_uniform(rng, 1.0, failure.shape)
    return failure, delay, weight / np.bincount(failure, weight)[failure]
