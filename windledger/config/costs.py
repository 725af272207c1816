"""Settings for the forecast and the cost of energy. Money is in the farm's currency."""

from typing import Annotated, Literal

from pydantic import Field

from windledger.config.base import Model, Moment, Name, NonNegative, Positive

from windledger.config.work import PlannedWork

Horizon = Annotated[int, Field(ge=1, le=5)]


class ForecastSettings(Model):
    """What the forecast covers, beside the repairs."""

    years: Annotated[list[Horizon], Field(min_length=1)] = [1, 2, 5]
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    replications: Annotated[int, Field(ge=1, le=200_000)] | None = None
    escalation: Annotated[float, Field(ge=-0.5, le=1)] = 0
    fixed_per_year: NonNegative | None = None
    budget_per_year: Positive | None = None
    planned: list[PlannedWork] = []


class Economics(Model):
    """What turns cost and energy into a cost of energy, in real money."""

    investment: Positive | None = None
    discount_rate: Annotated[float, Field(ge=0, lt=1)] | None = None
    lifetime_years: Annotated[int, Field(ge=1, le=100)] | None = None
    annual_energy_mwh: Positive | None = None
    price_per_mwh: NonNegative | None = None
