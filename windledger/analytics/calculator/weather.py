"""An hourly record of wind and waves, and years drawn from it in blocks."""

import hashlib
import io
from dataclasses import dataclass

import numpy as np

from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.config.resources import Vessel
from windledger.config.times import DAY_S, HOUR_S
from windledger.notes import Note

_SEASON_DAYS = 15
_LONGEST_FILLED_GAP_H = 3
_ENOUGH_YEARS = 5


@dataclass(frozen=True)
class WeatherRecord:
    """Hours from the instant `start`; NaN where unknown. `power_kw` is one sound turbine's."""

    start: int
    wind_ms: Floats
    wave_m: Floats
    power_kw: Floats

    @property
    def months(self) -> Ints:
        """Each hour's calendar month in UTC, from 0."""
        times = (self.start + HOUR_S * np.arange(len(self.wind_ms))).astype("datetime64[s]")
        return np.asarray(times.astype("datetime64[M]").astype(np.int64) % 12)

    def workable(self, vessel: Vessel) -> Mask:
        """Which hours lie within a vessel's limits of wind in m/s and of wave height in m."""
        fine = np.ones(len(self.wind_ms), bool)
        for values, limit in (
            (self.wind_ms, vessel.wind_limit_ms),
            (self.wave_m, vessel.wave_limit_m),
        ):
            if limit is not None:
                fine &= values <= limit
        return fine

    def known(self, vessels: list[Vessel], with_power: bool) -> Mask:
        """The hours that have everything that these vessels, and energy, depend on."""
        needed = [self.power_kw] if with_power else []
        if any(vessel.wind_limit_ms for vessel in vessels):
            needed.append(self.wind_ms)
        if any(vessel.wave_limit_m for vessel in vessels):
            needed.append(self.wave_m)
        return np.asarray(np.isfinite([np.zeros(len(self.wind_ms)), *needed]).all(axis=0))

    def digest(self) -> str:
        """A hash that is the same for the same record, and for no other."""
        values = np.nan_to_num([self.wind_ms, self.wave_m, self.power_kw], nan=-1)
        return hashlib.sha256(b"%d" % self.start + values.tobytes()).hexdigest()

    def packed(self) -> tuple[str, bytes]:
        """The digest, and the record as bytes."""
        data = io.BytesIO()
        np.savez_compressed(
            data, start=self.start, values=[self.wind_ms, self.wave_m, self.power_kw]
        )
        return self.digest(), data.getvalue()

    @staticmethod
    def unpacked(data: bytes) -> "WeatherRecord":
        """The record that `packed` gave."""
        with np.load(io.BytesIO(data)) as stored:
            return WeatherRecord(int(stored["start"]), *stored["values"])


def no_weather(power_kw: float | None) -> WeatherRecord:
    """A year of which nothing is known but, perhaps, a turbine's mean power in kW."""
    unknown = np.full(400 * 24, np.nan)
    return WeatherRecord(0, unknown, unknown, np.full(len(unknown), power_kw or np.nan))


def hourly(time: Ints, seconds: Ints, values: Floats, start: int, hours: int) -> Floats:
    """The means of so many hours from the instant `start`, from records of any length in `seconds`.

    Gaps of up to three hours are interpolated.
    """
    known = np.isfinite(values)
    time, seconds, values = time[known], seconds[known], values[known]
    first = (time - start) // HOUR_S
    spanned = np.maximum(1, seconds // HOUR_S)
    hour = np.repeat(first - (np.cumsum(spanned) - spanned), spanned) + np.arange(spanned.sum())
    inside = (hour >= 0) & (hour < hours)
    counts = np.bincount(hour[inside], minlength=hours)
    filled = np.flatnonzero(counts)
    if not len(filled):
        return np.full(hours, np.nan)
    means = (
        np.bincount(hour[inside], np.repeat(values, spanned)[inside], hours)[filled]
        / counts[filled]
    )
    result = np.interp(np.arange(hours), filled, means, np.nan, np.nan)
    after = np.searchsorted(filled, np.arange(hours)).clip(max=len(filled) - 1)
    gap = filled[after] - filled[(after - 1).clip(0)] - 1
    return np.where((counts > 0) | (gap <= _LONGEST_FILLED_GAP_H), result, np.nan)


def runs_ahead(fine: Mask) -> Ints:
    """For each hour, how many fine hours in a row begin with it."""
    hours = np.arange(len(fine))
    ends = np.minimum.accumulate(np.where(fine, len(fine), hours)[::-1])[::-1]
    return np.asarray(ends - hours)


@dataclass(frozen=True)
class Blocks:
    """For each block of a simulation, the record's hours at which its weather may begin."""

    hours: int
    starts: list[Ints]
    notes: list[Note]

    def draw(self, seed: int, replication: int, length: int) -> Ints:
        """The record's hour for each of the simulation's."""
        chance = np.random.default_rng([seed, replication]).random(len(self.starts))
        first = [
            options[int(u * len(options))] for options, u in zip(self.starts, chance, strict=True)
        ]
        return np.add.outer(first, np.arange(self.hours)).ravel()[:length].astype(np.int64)


def plan_blocks(
    record_start: int, known: Mask, start: int, length: int, block_days: int
) -> Blocks | None:
    """Whole blocks that begin at the same hour of the day, within 15 days of the same date.

    Blocks are shortened while gaps leave a season bare; after that the nearest season stands in.
    None if the record has no whole day.
    """
    ahead = runs_ahead(known)
    places = np.arange((start - record_start) // HOUR_S % 24, len(known), 24)
    options: list[tuple[float, int, list[Ints]]] = []
    for days in sorted({block_days, *(d for d in (14, 7, 3, 1) if d < block_days)}, reverse=True):
        whole = places[ahead[places] >= days * 24]
        if not len(whole) or (options and days < 7):
            continue
        dates = (record_start + whole * HOUR_S - start) / DAY_S
        apart = np.abs(
            (dates - np.arange(0, length / 24, days)[:, None] + 182.625) % 365.25 - 182.625
        )
        nearest = apart.min(axis=1)
        limits = np.where(nearest <= _SEASON_DAYS, _SEASON_DAYS, nearest + _SEASON_DAYS)
        starts = [whole[row <= limit] for row, limit in zip(apart, limits, strict=True)]
        options.append((float((nearest > _SEASON_DAYS).mean()), days, starts))
        if not options[-1][0]:
            break
    if not options:
        return None
    bare, days, starts = options[-1] if not options[-1][0] else options[0]
    years, notes = known.sum() / 8766, []
    if bare:
        notes.append(
            Note(
                "weather-too-short",
                f"The weather record is TOO SHORT: it lacks the season of {bare:.0%} of the time, "
                "where another season stands in. Waiting times and lost energy may be far off.",
                weight="grave",
            )
        )
    elif years < _ENOUGH_YEARS:
        notes.append(
            Note(
                "weather-short",
                f"The weather record is short, {years:.1f} years. With fewer than {_ENOUGH_YEARS}, "
                "rough years are missed and the spread of downtime is too narrow.",
            )
        )
    if days < block_days:
        notes.append(
            Note(
                "weather-blocks",
                f"Weather is drawn in blocks of {days} days, since the record has too few of {block_days}.",
                weight="basis",
            )
        )
    return Blocks(days * 24, starts, notes)
