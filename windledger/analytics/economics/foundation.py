"""Screening a floatable steel gravity base, after Rinta-Jouppi (2003). This is no design."""

import math
from dataclasses import dataclass

from windledger.config.studies import FoundationStudy

GRAVITY = 9.81
STEEL_T_M3 = 7.85


@dataclass(frozen=True)
class Screening:
    """Each of the three ratios must be below 1. An infinite one means that nothing resists."""

    radius_m: float
    standing: float
    floating: float
    stability: float
    passes: bool
    steel_t: float
    ballast_t: float
    draught_m: float
    metacentric_height_m: float
    price: float


def metacentre_m(radius_m: float, draught_m: float) -> float:
    """Height in m of the metacentre above the bottom of a floating upright cylinder.

    It is d/2 + R^2/(4d) at draught d and radius R, as in Rinta-Jouppi (2003).
    """
    return draught_m / 2 + radius_m**2 / (4 * draught_m)


def screen(case: FoundationStudy, radius_m: float) -> Screening:
    """The three checks, the masses in tonnes and the price of a base with this radius in m.

    The method is that of Rinta-Jouppi (2003). On site, base and column are flooded.
    """
    water, height, area = case.water_density / 1000, case.base_height_m, math.pi * radius_m**2
    top, girth = case.water_depth_m + case.freeboard_m, 2 * math.pi * case.column_radius_m
    base_m2, column_m2 = 2 * area + 2 * math.pi * radius_m * height, girth * (top - height)
    t_m2 = case.plate_m * STEEL_T_M3 * case.stiffener_factor
    steel, ballast_m3 = (base_m2 + column_m2) * t_m2, area * case.ballast_depth_m
    ballast = ballast_m3 * case.ballast_density / 1000
    mass = steel + ballast + case.turbine_mass_t

    wetted_m3 = (steel - girth * case.freeboard_m * t_m2) / STEEL_T_M3 + ballast_m3
    overturning = (
        case.thrust_kn * (case.water_depth_m + case.hub_m) + case.wave_force_kn * case.wave_arm_m
    )
    standing = _ratio(overturning, (mass - water * wetted_m3) * GRAVITY * radius_m)

    draught = mass / (water * area)
    moments = (
        base_m2 * t_m2 * height / 2
        + column_m2 * t_m2 * (top + height) / 2
        + ballast * case.ballast_depth_m / 2
    )
    centre = (moments + case.turbine_mass_t * (case.water_depth_m + case.turbine_centre_m)) / mass
    metacentric = metacentre_m(radius_m, draught) - centre
    # The formula holds until the deck's edge dips or the bottom's edge lifts.
    heel = min(
        math.radians(case.heel_deg), math.atan(max(0, min(height - draught, draught)) / radius_m)
    )
    heeling = case.towing_force_kn * (case.water_depth_m + case.hub_m - draught / 2)
    stability = _ratio(heeling, mass * GRAVITY * metacentric * math.sin(heel))

    cost = steel * (case.steel_per_t + case.labour_per_t) + ballast * case.ballast_per_t
    price = (cost + (base_m2 + column_m2) * case.paint_per_m2) * (1 + case.margin)
    ratios = standing, draught / height, stability
    return Screening(
        radius_m, *ratios, max(ratios) < 1, steel, ballast, draught, metacentric, price
    )


def _ratio(acting: float, resisting: float) -> float:
    return acting / resisting if resisting > 0 else math.inf
