"""Settings for the analysis of wind, and for periods whose data is not to be used."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from windledger.config.base import Model, Moment, Name, Names, NonNegative


class MetSettings(Model):
    """`mast` and `reference` name met sources."""

    mast: Name | None = None
    reference: Name | None = None
    sectors: Annotated[int, Field(ge=4, le=72)] = 12
    calm_ms: NonNegative = 0.1
    elevation_m: Annotated[float, Field(ge=-500, le=6000)] | None = None
    wake_decay: Annotated[float, Field(gt=0, le=0.5)] = 0.04
    ambient_turbulence: Annotated[float, Field(gt=0, le=0.5)] | None = None


class Exclusion(Model):
    """A period of a met source, or of turbines, for all channels or those that begin so."""

    source: Name | None = None
    turbines: Names = []
    channels: Names = []
    start: Moment | None = Field(None, alias="from")
    until: Moment | None = None
    reason: Name

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.source) == bool(self.turbines):
            raise ValueError("give either the source of a mast, or turbines.")
        if (
            self.start
            and self.until
            and self.until.replace(tzinfo=None) <= self.start.replace(tzinfo=None)
        ):
            raise ValueError("until must be after from.")
        return self
