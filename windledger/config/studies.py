"""The settings of the planning studies."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from windledger.config.base import Model, Name, NonNegative, Place, Positive
from windledger.config.costs import Economics
from windledger.config.resources import Several
from windledger.config.sources import Source

Shear = Annotated[float, Field(ge=0, le=1)]


class Candidate(Model):
    """A turbine with its own costs. Without a power curve, one is made from rotor and rating."""

    hub_m: Positive
    power_curve: Place | None = None
    rated_kw: Positive | None = None
    rotor_m: Positive | None = None
    costs: Annotated[dict[Name, NonNegative], Field(min_length=1)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.power_curve and not (self.rated_kw and self.rotor_m):
            raise ValueError("give power_curve, or rated_kw and rotor_m.")
        return self


class SiteStudy(Model):
    """`shared_costs` are divided among `count` turbines. [economics] is for one of them."""

    currency: Name = "EUR"
    mast: Source
    shear: Shear | None = None
    count: Several = 1
    shared_costs: dict[Name, NonNegative] = {}
    turbines: Annotated[dict[Name, Candidate], Field(min_length=1)]
    economics: Economics


class Size(Model):
    """A turbine size, and what a published study found for it."""

    rated_mw: Positive
    hub_m: Positive
    rotor_m: Positive
    published_mwh: Positive | None = None
    published_lcoe: Positive | None = None
    published_irr: float | None = None


class SizeStudy(Model):
    """Regular grids that fill an area, for each size."""

    currency: Name = "EUR"
    area_km: tuple[Positive, Positive]
    least_spacing_rotors: Annotated[float, Field(ge=1)] = 4
    capacity_mw: tuple[Positive, Positive]
    compare_at_mw: Positive
    weibull_a_ms: Positive
    weibull_k: Positive
    reference_height_m: Positive
    shear: Shear
    wind_rose: list[NonNegative] = [1]
    wake_decay: Annotated[float, Field(gt=0, le=0.5)] = 0.04
    power_coefficient: Annotated[float, Field(gt=0, le=0.593)] = 0.44
    cut_in_ms: Positive = 4
    cut_out_ms: Positive = 25
    development_cost: NonNegative = 0
    investment_per_mw: Positive
    dismantling_per_mw: NonNegative = 0
    sizes: Annotated[list[Size], Field(min_length=1)]
    economics: Economics


class FoundationStudy(Model):
    """A closed steel cylinder with a central column, towed out with its turbine on it."""

    currency: Name = "EUR"
    radius_m: tuple[Positive, Positive]
    radius_step_m: Annotated[float, Field(ge=0.01)] = 0.25
    water_depth_m: Positive
    water_density: Positive = 1025
    base_height_m: Positive
    column_radius_m: Positive
    freeboard_m: NonNegative = 5
    plate_m: Positive
    stiffener_factor: Annotated[float, Field(ge=1)] = 1
    ballast_depth_m: NonNegative
    ballast_density: Positive
    turbine_mass_t: NonNegative
    turbine_centre_m: NonNegative
    hub_m: Positive
    thrust_kn: NonNegative
    wave_force_kn: NonNegative
    wave_arm_m: NonNegative
    towing_force_kn: NonNegative
    heel_deg: Annotated[float, Field(gt=0, le=30)] = 5
    steel_per_t: NonNegative
    labour_per_t: NonNegative
    ballast_per_t: NonNegative
    paint_per_m2: NonNegative
    margin: NonNegative = 0
    count: Several = 1
    installation: dict[Name, NonNegative] = {}
    cable_km: NonNegative = 0
    cable_per_m: NonNegative = 0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.column_radius_m < self.radius_m[0] <= self.radius_m[1] <= 200:
            raise ValueError(
                "radius_m must be [least, most]: above column_radius_m, and up to 200."
            )
        if not self.ballast_depth_m <= self.base_height_m <= self.water_depth_m:
            raise ValueError("the ballast must fit into the base, and the base under water.")
        return self
