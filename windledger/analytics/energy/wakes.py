"""Jensen's wake model, with Frandsen's added turbulence."""

from dataclasses import dataclass

import numpy as np

from windledger.analytics.arrays import Floats
from windledger.analytics.energy.curves import PowerCurve

OFFSHORE_DECAY = 0.04


@dataclass(frozen=True)
class Wakes:
    """What each turbine meets, as directions x turbines x free speeds."""

    directions_deg: Floats
    speeds_ms: Floats
    local_ms: Floats
    added_turbulence: Floats

    def at(self, turbine: int, direction_deg: Floats, free_ms: Floats) -> tuple[Floats, Floats]:
        """A turbine's local over free wind speed, and its added turbulence intensity, for a series of winds.

        Both are fractions. The table's directions must be even steps from north, and its speeds even steps.
        """
        turn = np.rint(direction_deg / 360 * len(self.directions_deg)).astype(int)
        turn %= len(self.directions_deg)
        place = np.interp(free_ms, self.speeds_ms, np.arange(len(self.speeds_ms)))
        low = np.minimum(place.astype(int), len(self.speeds_ms) - 2)
        ratio, added = (
            table[turn, low] + (table[turn, low + 1] - table[turn, low]) * (place - low)
            for table in (
                self.local_ms[:, turbine] / self.speeds_ms,
                self.added_turbulence[:, turbine],
            )
        )
        return ratio, added


def covered_share(apart_m: Floats, wake_radius_m: Floats, rotor_radius_m: float) -> Floats:
    """The share of a rotor inside a wake that is at least as wide, their centres so far apart."""
    big, small = wake_radius_m, rotor_radius_m
    apart = np.clip(apart_m, np.maximum(big - small, 1e-9), big + small)
    at_rotor = np.arccos(((apart**2 + small**2 - big**2) / (2 * apart * small)).clip(-1, 1))
    at_wake = np.arccos(((apart**2 + big**2 - small**2) / (2 * apart * big)).clip(-1, 1))
    lens = small**2 * at_rotor + big**2 * at_wake - apart * small * np.sin(at_rotor)
    return np.asarray(lens / (np.pi * small**2))


def jensen(
    x_m: Floats,
    y_m: Floats,
    rotor_m: float,
    curve: PowerCurve,
    directions_deg: Floats,
    speeds_ms: Floats,
    decay: float = OFFSHORE_DECAY,
    turbulence: bool = True,
) -> Wakes:
    """Waked wind speed and added turbulence intensity of like turbines, by Jensen's and Frandsen's models.

    x is east, y north, `rotor_m` the diameter, `decay` the wake's gain in radius per metre, and a direction
    is where the wind is from. Deficits add in squares. Turbulence is that of the strongest wake,
    1 / (1.5 + 0.8 s / sqrt(Ct)) at s rotor diameters, its variance weighted by the share of the rotor that
    the wake covers. Without `turbulence` none is added, which saves time where only the speeds are wanted.
    """
    angle = np.radians(directions_deg)[:, None]
    east, north = x_m - x_m.mean(), y_m - y_m.mean()
    along = -east * np.sin(angle) - north * np.cos(angle)
    order = np.argsort(along, axis=1)
    along = np.take_along_axis(along, order, 1)
    across = np.take_along_axis(east * np.cos(angle) - north * np.sin(angle), order, 1)

    # Turbines take their turns from upwind, in all directions at once. Roots of the thrust are
    # taken once for each turbine, as there are several times as many pairs.
    shape = (len(x_m), len(directions_deg), len(speeds_ms))
    local, added, strength, fading = (np.zeros(shape) for _ in range(4))
    local[:] = speeds_ms
    for turn in range(len(x_m)):
        behind = along[:, turn, None] - along[:, :turn]
        apart = np.abs(across[:, turn, None] - across[:, :turn])
        ways, upwind = np.nonzero((apart < rotor_m + decay * behind) & (behind > 1e-6))
        if len(ways):
            distance = behind[ways, upwind]
            radius = rotor_m / 2 + decay * distance
            share = covered_share(apart[ways, upwind], radius, rotor_m / 2).clip(0)
            first = np.flatnonzero(np.diff(ways, prepend=-1))
            squares = strength[upwind, ways]
            squares *= ((rotor_m / 2 / radius) ** 2 * share)[:, None] ** 2
            local[turn, ways[first]] *= (1 - np.sqrt(np.add.reduceat(squares, first))).clip(0)
            if turbulence:
                stirred = fading[upwind, ways]
                stirred *= distance[:, None]
                stirred += 1.5
                np.divide(np.sqrt(share)[:, None], stirred, out=stirred)
                added[turn, ways[first]] = np.maximum.reduceat(stirred, first)
        ct = curve.thrust(local[turn])
        strength[turn] = (1 - np.sqrt(1 - ct)) ** 2
        with np.errstate(divide="ignore"):
            fading[turn] = 0.8 / rotor_m / np.sqrt(ct)
    back = (np.argsort(order, axis=1), np.arange(len(order))[:, None])
    return Wakes(directions_deg, speeds_ms, local[back], added[back])
