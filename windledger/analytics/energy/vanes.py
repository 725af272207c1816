"""How far each vane is from true north: the vanes against each other, and all against the wakes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.energy.wakes import Wakes
from windledger.analytics.met.statistics import mean_direction, sector_of
from windledger.analytics.neighbours import own_changes, sums_by

Turns = NDArray[np.complexfloating[Any, Any]]
# Wakes bend by a few degrees with the season, so a turn of all vanes at once must be larger.
LEAST_STEP_DEG, _LEAST_SHARED_STEP_DEG = 5.0, 8.0
# Wakes are sharp in direction, though they meander. What is broader than this is the terrain's.
_MEANDER_DEG, _TERRAIN_DEG, _PART_LOAD_MS = 5.0, 25.0, 8.0
# An offset is believed if nine in ten resamplings of the weeks agree with it this closely, and
# if the turbines' deficits by direction then correlate this well with the layout's.
_FEWEST_WEEKS, _AGREEING_DEG, _LEAST_MATCH = 8, 5.0, 0.6


@dataclass(frozen=True)
class Offsets:
    """What each vane reads too much, as days x turbines.

    `error_deg` is the standard error of the part that all share, and `match` the correlation of the
    deficits with the modelled ones once the offsets are taken out.
    """

    degrees: Floats
    error_deg: float
    match: float


def signed(degrees: Floats) -> Floats:
    """Angles in degrees, wrapped to the range from -180 up to 180."""
    return np.asarray((degrees + 180) % 360 - 180)


def between_vanes(direction_deg: Floats, day: Ints) -> Floats:
    """Each vane's offset from the others in degrees, as days x turbines, from turbines x hours.

    Offsets change in steps, and lack the one that all share. `day` numbers each hour's day from 0.
    """
    days, known = int(day.max()) + 1, np.isfinite(direction_deg)
    # Single precision halves what a large farm's hours take, and is exact to far below a degree.
    vanes = np.zeros(direction_deg.shape, np.complex64)
    for part, wave in ((vanes.real, np.cos), (vanes.imag, np.sin)):
        wave(np.radians(direction_deg), out=part, where=known)
    wind = vanes[known.argmax(axis=0), np.arange(len(day))]
    for _ in range(2):
        apart = vanes * wind.conj()
        daily = _unit(sums_by(day, apart.real, days) + 1j * sums_by(day, apart.imag, days))
        wind = _unit((vanes * daily.T.conj().astype(np.complex64)[:, day]).sum(axis=0))
    usual = daily[np.count_nonzero(daily, axis=1).argmax()]
    for _ in range(3):
        shared = _unit((daily * usual.conj()).sum(axis=1, keepdims=True))
        usual = _unit((daily * shared.conj()).sum(axis=0))
    hours = sums_by(day, known & (known.sum(axis=0) > 1), days)
    table = np.where(hours > 0, np.angle(daily * (shared * usual).conj(), deg=True), np.nan)
    table = np.column_stack([_unwrapped(column) for column in table.T])
    fits = own_changes(table, np.sqrt(hours), LEAST_STEP_DEG, drifts=False)
    steps = np.nan_to_num(np.column_stack([fit.values for fit in fits]))
    return np.asarray(np.angle(usual, deg=True) + steps)


def _unit(turns: Turns) -> Turns:
    return np.asarray(turns / np.abs(turns).clip(1e-12))


def _unwrapped(degrees: Floats) -> Floats:
    """Angles on a line, the circle being cut in its widest gap."""
    if not len(seen := np.sort(degrees[np.isfinite(degrees)])):
        return degrees
    gaps = np.diff(seen, append=seen[0] + 360)
    return np.where(degrees > seen[gaps.argmax()], degrees - 360, degrees)


def vane_offsets(direction_deg: Floats, power: Floats, day: Ints, wakes: Wakes) -> Offsets | None:
    """Each vane's offset from true north in degrees; None where the wakes do not show clearly enough.

    The farm's direction is turned until each turbine's dips in power lie where the layout puts them.
    Data are turbines x hours at part load, `power` in any unit. `day` numbers each hour's day from 0.
    """
    own = between_vanes(direction_deg, day)
    direction = mean_direction(direction_deg - own.T.astype(np.float32)[:, day], 0)
    known = np.isfinite(direction) & (np.isfinite(power).sum(axis=0) > 1)
    if not known.any():
        return None
    sector, week = sector_of(direction[known], 360), day[known] // 7
    dips, pattern = _dips(power[:, known], sector), _pattern(wakes)
    product, norm = _weekly_fits(dips, pattern, sector, week)
    weeks = np.unique(week)
    if not (stretches := _stretches(product[weeks], norm[weeks])):
        return None
    lengths, turns, errors = np.array(stretches).T
    weekly = np.repeat(turns, lengths.astype(int))
    shared = weekly[np.searchsorted(weeks, np.arange(len(own)) // 7).clip(max=len(weeks) - 1)]
    match = _match(dips, pattern, (sector - shared[day[known]].astype(int)) % 360)
    if not match >= _LEAST_MATCH:
        return None
    return Offsets(signed(own + shared[:, None]), float(errors.max()), match)


def _blurred(table: Floats, degrees: float) -> Floats:
    """Rows of 360 directions through a Gaussian."""
    kept = np.exp(-0.5 * (np.radians(degrees) * np.arange(181)) ** 2)
    return np.fft.irfft(np.fft.rfft(table) * kept, 360)


def _pattern(wakes: Wakes) -> Floats:
    """Turbines x directions: the sharp part of the modelled log wind, less the farm's mean."""
    wind = np.log(wakes.local_ms[:, :, np.abs(wakes.speeds_ms - _PART_LOAD_MS).argmin()].clip(1)).T
    wind = _blurred(wind - wind.mean(axis=0), _MEANDER_DEG)
    return wind - _blurred(wind, _TERRAIN_DEG)


def _dips(power: Floats, sector: Ints) -> Floats:
    """The same of the measured wind, by hour. It is taken from power, which no anemometer spoils."""
    wind = np.log(power) / 3
    wind = (wind - np.nanmean(wind, axis=0)).clip(-0.3, 0.3)
    total, count = (
        _blurred(sums_by(sector, v, 360).T, _TERRAIN_DEG) for v in (wind, np.isfinite(wind))
    )
    return np.asarray(wind - (total / count.clip(1e-9)).astype(wind.dtype)[:, sector])


def _weekly_fits(dips: Floats, pattern: Floats, sector: Ints, week: Ints) -> tuple[Floats, Floats]:
    """Weeks x turns of the pattern: its product with the dips, and with itself."""
    weeks = int(week.max()) + 1
    sums = np.zeros((2, weeks, 181), complex)
    for own, model in zip(dips, pattern, strict=True):
        for power, values in enumerate((np.nan_to_num(own), np.isfinite(own))):
            binned = np.bincount(week * 360 + sector, values, weeks * 360).reshape(weeks, 360)
            sums[power] += np.fft.rfft(binned) * np.fft.rfft(model ** (power + 1)).conj()
    product, norm = np.fft.irfft(sums, 360)
    return product, norm


def _explained(product: Floats, norm: Floats) -> Floats:
    return np.asarray(product.clip(0) ** 2 / norm.clip(1e-9))


def _turn(product: Floats, norm: Floats) -> tuple[int, float, float] | None:
    """The number of these weeks, their best turn and its error; None unless they agree on it."""
    if (weeks := len(product)) < _FEWEST_WEEKS:
        return None
    turn = float(_explained(product.sum(axis=0), norm.sum(axis=0)).argmax())
    draws = np.random.default_rng(0).multinomial(weeks, np.full(weeks, 1 / weeks), 200)
    off = np.abs(signed(_explained(draws @ product, draws @ norm).argmax(axis=1) - turn))
    reach = float(np.quantile(off, 0.9))
    return (weeks, turn, max(0.5, reach / 1.64)) if reach <= _AGREEING_DEG else None


def _stretches(product: Floats, norm: Floats) -> list[tuple[int, float, float]]:
    """The weeks, cut where all vanes were turned at once."""
    whole = _turn(product, norm)
    if len(product) >= 2 * _FEWEST_WEEKS:
        early = product.cumsum(axis=0), norm.cumsum(axis=0)
        gain = _explained(*early).max(axis=1)
        gain += _explained(*(total[-1] - total for total in early)).max(axis=1)
        cut = _FEWEST_WEEKS + int(gain[_FEWEST_WEEKS - 1 : -_FEWEST_WEEKS].argmax())
        before, after = _stretches(product[:cut], norm[:cut]), _stretches(product[cut:], norm[cut:])
        if before and after:
            _, turns, errors = np.array([before[-1], after[0]]).T
            if abs(signed(np.diff(turns))[0]) >= max(_LEAST_SHARED_STEP_DEG, 4 * np.hypot(*errors)):
                return before + after
    return [whole] if whole else []


def _match(dips: Floats, pattern: Floats, sector: Ints) -> float:
    total, count = (sums_by(sector // 5, v, 72).T for v in (dips, np.isfinite(dips)))
    measured, modelled = total / count.clip(1), pattern[:, 2::5]
    norms = (count * measured**2).sum() * (count * modelled**2).sum()
    return float((total * modelled).sum() / np.sqrt(norms)) if norms else 0.0


def periods(degrees: Floats) -> pd.DataFrame:
    """The periods in which a vane's offset is constant, from offsets in degrees as days x turbines.

    A row has the `turbine`, by its place, its `offset_deg`, its `first` day, and the `end` after its last.
    """
    turbine, first = np.nonzero(np.diff(degrees, axis=0, prepend=np.inf).T)
    table = pd.DataFrame(
        {"turbine": turbine, "first": first, "offset_deg": degrees[first, turbine]}
    )
    return table.assign(end=table.groupby("turbine")["first"].shift(-1, fill_value=len(degrees)))
