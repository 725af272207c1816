"""A row of the turbine table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Turbine:
    """A turbine. The two dates are instants; whatever the table leaves out is None."""

    name: str
    aliases: tuple[str, ...] = ()
    model: str | None = None
    rated_kw: float | None = None
    rotor_m: float | None = None
    hub_m: float | None = None
    x_m: float | None = None
    y_m: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    commissioned: int | None = None
    decommissioned: int | None = None
