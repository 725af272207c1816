"""Settings for the forecast and the cost of energy. Money is in the farm's currency."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from windledger.config.base import Model, Moment, Name, NonNegative, Positive
from windledger.config.work import PlannedWork

Rate = Annotated[float, Field(ge=-0.5, le=1)]
Factor = Annotated[float, Field(gt=0, le=1.5)]
Horizon = Annotated[int, Field(ge=1, le=5)]


class ForecastSettings(Model):
    """What the forecast covers, beside the repairs."""

    years: Annotated[list[Horizon], Field(min_length=1)] = [1, 2, 5]
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    replications: Annotated[int, Field(ge=1, le=200_000)] | None = None
    escalation: Rate | None = None
    price_index: dict[Annotated[int, Field(ge=1900, le=2200, strict=False)], Positive] = {}
    zero_cost: Literal["unknown", "free"] = "unknown"
    year_starts_month: Annotated[int, Field(ge=1, le=12)] = 1
    fixed_per_year: NonNegative | None = None
    budget_per_year: Positive | None = None
    reference: Literal["onshore", "offshore"] | None = None
    reference_exchange_rate: Positive | None = None
    planned: list[PlannedWork] = []

    @model_validator(mode="after")
    def _index_has_a_slope(self) -> Self:
        if len(self.price_index) == 1:
            raise ValueError(
                "price_index needs two years or more, as in { 2020 = 100, 2025 = 118 }."
            )
        return self


class Investment(Model):
    """A part of the investment, and how many years before operation it is paid."""

    cost: NonNegative
    years_before: Annotated[float, Field(ge=0, le=30)] = 0


class Retrofit(Model):
    """A cost at the end of one year of operation, counted from 1."""

    year: Annotated[int, Field(ge=1, le=100)]
    cost: NonNegative


class Tariff(Model):
    """A price for so many years, after the tariffs before it."""

    years: Annotated[float, Field(gt=0, le=100)]
    price_per_mwh: NonNegative


class Factors(Model):
    """The shares of the potential energy that each kind of loss leaves."""

    performance: Factor = 1
    site: Factor = 1
    availability: Factor = 1
    transmission: Factor = 1
    utilisation: Factor = 1

    @property
    def product(self) -> float:
        """All five together."""
        return float(math.prod(self.model_dump().values()))


class Economics(Model):
    """The plan's money and energy, in real money unless `inflation` makes the rate a nominal one."""

    investment: Positive | None = None
    investments: dict[Name, Investment] = {}
    discount_rate: Annotated[float, Field(ge=0, lt=1)] | None = None
    inflation: Rate = 0
    lifetime_years: Annotated[int, Field(ge=1, le=100)] | None = None
    start: Moment | None = None
    annual_energy_mwh: Positive | None = None
    potential_energy_mwh: Positive | None = None
    factors: Factors = Factors()
    om_per_year: NonNegative | None = None
    om_per_mwh: NonNegative | None = None
    om_escalation: Rate = 0
    late_life_escalation: Rate = 0
    social_per_mwh: NonNegative = 0
    retrofits: list[Retrofit] = []
    salvage: NonNegative = 0
    dismantling: NonNegative = 0
    price_per_mwh: NonNegative | None = None
    price_escalation: Rate = 0
    tariffs: list[Tariff] = []
    wind_elasticity: Annotated[float, Field(gt=0, le=3)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for one, other in (
            ("investment", "investments"),
            ("annual_energy_mwh", "potential_energy_mwh"),
        ):
            if getattr(self, one) and getattr(self, other):
                raise ValueError(f"give {one} or {other}, not both.")
        if any(retrofit.year > (self.lifetime_years or 100) for retrofit in self.retrofits):
            raise ValueError("a retrofit's year lies beyond lifetime_years.")
        return self

    @property
    def real_rate(self) -> float | None:
        """The discount rate without inflation."""
        return (
            None
            if self.discount_rate is None
            else (1 + self.discount_rate) / (1 + self.inflation) - 1
        )

    @property
    def invested(self) -> float | None:
        """The investment at the start of operation, with interest during construction."""
        growth = 1 + (self.real_rate or 0)
        return (
            self.investment
            or sum(i.cost * growth**i.years_before for i in self.investments.values())
            or None
        )

    @property
    def planned_mwh(self) -> float | None:
        """A year's energy after all losses."""
        return (
            self.annual_energy_mwh
            or (self.potential_energy_mwh or 0) * self.factors.product
            or None
        )
