"""Settings for fatigue and health."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from windledger.config.base import Model, Moment, Name, Positive
from windledger.config.work import Share

Slope = Annotated[float, Field(ge=1, le=20)]


class LoadChannel(Model):
    """A measured load, the part that bears it, and the slope `m` of that part's S-N curve."""

    column: Name
    """This column holds the load."""
    part: Name
    """This part bears it."""
    m: Slope
    """This is the slope of the part's S-N curve."""
    ultimate: Positive | None = None
    """Giving the ultimate load, in the column's unit, turns on Goodman's correction for the mean
    load."""
    n_eq: Positive = 600
    """Where the source's `form` is `equivalent`, each load stands for this many cycles."""


class Part(Model):
    """A part that fatigue wears. Its life is known only if a design load or a reference life is."""

    driver: Literal["turbulence", "torque"] | None = None
    """The part is worn by `turbulence` or by `torque`."""
    m: Slope | None = None
    """This is the slope of its S-N curve. A measured load's own `m` wins over it."""
    component: Name | None = None
    """A replacement of this component renews the part. Without it, that is the component of the
    part's own name, or `tower_foundation` for the tower."""
    design_load: Positive | None = None
    """The part is designed to bear this equivalent range at 1 Hz, in the unit of its measured
    load."""
    design_years: Positive = 20
    """It is designed to bear that load for this long."""
    reference_life_years: Positive | None = None
    """The reference turbine's part lasts this long. Give this or a `design_load`, not both."""
    failed_share: Annotated[float, Field(gt=0, lt=1)] | None = None
    """This share of such parts has failed at that life. Without it, it is 0.1 for a design life and
    0.5 for a reference life."""
    life_shape: Annotated[float, Field(ge=1, le=20)] = 3
    """Lives scatter by a Weibull law of this shape."""
    damage_error: Annotated[float, Field(ge=0, le=3)] = 0.2
    """Even measured damage is in doubt by this share."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.design_load and self.reference_life_years:
            raise ValueError("give design_load or reference_life_years, not both.")
        return self


# Usual slopes: glass fibre, welded steel, the pitting of hardened gears, and roller bearings.
DEFAULT_PARTS = {
    "blades": Part(driver="turbulence", m=10),
    "tower": Part(driver="turbulence", m=4, component="tower_foundation"),
    "gearbox": Part(driver="torque", m=6.6),
    "main_bearing": Part(driver="torque", m=10 / 3),
}


class LoadSettings(Model):
    """How fatigue damage is worked out."""

    reference: Name | None = None
    """Damage is given relative to this turbine. Without it, that is the first one."""
    parts: dict[Name, Part] = {}
    """These parts are laid over the default ones."""


class HealthSettings(Model):
    """What is watched, and what it means for the forecast."""

    signals: dict[str, Name] = {}
    """This maps temperature signals of your own to their components."""
    training_days: Annotated[int, Field(ge=60)] = 365
    """Normal behaviour is learnt from this many days at the start of the record."""
    trained_until: Moment | None = None
    """Normal behaviour is learnt up to this date instead."""
    limits: dict[Name, float] = {}
    """These are upper limits for readings, by their measure. They win over a file's `limit`."""
    lower_limits: dict[Name, float] = {}
    """These are lower limits for readings, by their measure. They too win over a file's `limit`."""
    alarm_probability: Share | None = None
    """Each kind of evidence gives this fixed chance of an overhaul. Without it, the chance is
    learnt from the farm's past alarms."""
    confirmed_probability: Share = 0.9
    """This is the chance of an overhaul once an entry of the watch list is confirmed."""
    foreseen_share: Share = 0.7
    """Of the failures of a part with a stated life, this share is seen in time."""
    overhaul_class: Literal["major", "replacement"] | None = None
    """An overhaul from the watch list is a `major` repair or a `replacement`. Without it, it is
    either, as often as each is for that component."""
    in_forecast: bool = True
    """If it is true, the forecast takes in the watch list and fatigue damage."""
