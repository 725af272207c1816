"""Settings for the analysis of wind, and for periods whose data is not to be used."""

import re
from typing import Annotated, Self

from pydantic import Field, model_validator

from windledger.config.base import Model, Moment, Name, Names, NonNegative

# Channels that measure their quantity, but not of the free air.
_INSIDE = (
    r"(?<![a-z])(pod|panel|logger|cpu|box|int|internal|inside|enclosure|cabinet|board"
    r"|batt\w*|heater|laser|lens)(?![a-z])"
)
_NO_WEATHER = {
    "temperature": rf"{_INSIDE}|^p_?temp|^(upper|lower)[ _]temp|dew|water|wtmp"
    r"|(?<![a-z])(sea|sst)(?![a-z])|soil|wet.?bulb",
    "humidity": _INSIDE,
    "pressure": r"vapou?r|water|hydraul",
    "wind_speed": r"vert|(?<![a-z])(w|z|uz|vz)(?![a-z/])[ _-]*(wind|comp|speed|spd)|radial|current",
}


def is_no_weather(name: str, quantity: str) -> bool:
    """Whether a channel's name shows that it is an instrument's own, the sea's, or a vertical wind."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    return quantity in _NO_WEATHER and bool(re.search(_NO_WEATHER[quantity], words))


class Channels(Model):
    """The channels that figures are to use, each as CHANNEL or SOURCE/CHANNEL."""

    wind_speed: Name | None = None
    """This channel gives the wind speed."""
    wind_direction: Name | None = None
    """This channel gives the wind direction."""
    temperature: Name | None = None
    """This channel gives the air's temperature."""
    pressure: Name | None = None
    """This channel gives the air's pressure."""
    shear: Annotated[list[Name], Field(min_length=2)] | None = None
    """These two or more anemometers give the shear."""


class MetSettings(Model):
    """How the wind is analysed."""

    mast: Name | None = None
    """This met source is the farm's own mast. Without it, the source with the main anemometer
    is."""
    reference: Name | None = None
    """This met source is the long-term series."""
    channels: Channels = Channels()
    """These are the channels that figures use."""
    sectors: Annotated[int, Field(ge=4, le=72)] = 12
    """A wind rose has this many sectors."""
    calm_ms: NonNegative = 0.1
    """Wind up to this speed counts as a calm."""
    elevation_m: Annotated[float, Field(ge=-500, le=6000)] | None = None
    """The ground is this high above the sea. Air density needs it where there is no barometer, or
    one that is reduced to sea level. Without it, the ground is at 0."""
    wake_decay: Annotated[float, Field(gt=0, le=0.5)] | None = None
    """This is Jensen's constant of wake decay. Without it, it is 0.075 onshore and 0.04 offshore."""
    correct_vanes: bool = True
    """If it is true, the offsets that the wakes show are taken off SCADA's wind directions."""
    ambient_turbulence: Annotated[float, Field(gt=0, le=0.5)] | None = None
    """This is the turbulence intensity of the free wind. Without it, the mast's is used, or else
    0.12."""


class Exclusion(Model):
    """A period of a met source, or of turbines, for all channels or those that begin so."""

    source: Name | None = None
    """The data of this met source is left out."""
    turbines: Names = []
    """The SCADA of these turbines is left out, in place of a `source`."""
    channels: Names = []
    """Only the channel of this name is left out, or else those whose names begin so. Without it,
    all are."""
    start: Moment | None = Field(None, alias="from")
    """The exclusion begins at this time."""
    until: Moment | None = None
    """The exclusion ends at this time."""
    reason: Name
    """This says why the data is not to be used."""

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
