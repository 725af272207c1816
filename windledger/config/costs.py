"""Settings for the forecast and the cost of energy. Money is in the farm's currency."""

import math
from datetime import UTC, tzinfo
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from windledger.config.base import Model, Moment, Name, NonNegative, Positive
from windledger.config.times import YEAR_S, instant
from windledger.config.work import PlannedWork, Share

Rate = Annotated[float, Field(ge=-0.5, le=1)]
Factor = Annotated[float, Field(gt=0, le=1.5)]
Horizon = Annotated[int, Field(ge=1, le=5)]

USUAL_DISCOUNT_RATE = 0.05


class StatedAccount(Model):
    """An account whose cost is known. It takes the place of the ledger's account of that name."""

    per_year: NonNegative
    """It costs this much a year, at today's prices or at those of its `from` date."""
    escalation: Rate | None = None
    """It rises by this share a year. Without it, it rises as other prices do."""
    months: list[Annotated[int, Field(ge=1, le=12)]] = []
    """It is paid in these months, in equal parts. Without it, it keeps the months of the ledger's
    account, or is spread evenly."""
    start: Moment | None = Field(None, alias="from")
    """It begins on this date. Until then the ledger's account goes on."""
    until: Moment | None = None
    """It ends on this date."""


class ForecastSettings(Model):
    """What the forecast covers, beside the repairs."""

    years: Annotated[list[Horizon], Field(min_length=1)] = [1, 2, 5]
    """The forecast looks this many years ahead. A project may look up to 5 years ahead, and a
    scenario up to 40."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    """The same seed gives the same random numbers."""
    replications: Annotated[int, Field(ge=1, le=200_000)] | None = None
    """This many futures are drawn. Without it, the simulation draws 1,000 and the quick method
    10,000."""
    escalation: Rate | None = None
    """All costs that have no stated index of their own rise by this share a year, and 0 keeps them
    level. Without it, the record's prices follow their own trend, and all others `price_index` or else 2%
    a year. A scenario's then stay level."""
    price_index: dict[Annotated[int, Field(ge=1900, le=2200, strict=False)], Positive] = {}
    """This index by calendar year brings past costs to today's money, as in `{ 2020 = 100, 2025 =
    118 }`."""
    zero_cost: Literal["unknown", "free"] = "unknown"
    """A failure that is booked at 0 has an `unknown` price, or was `free`."""
    year_starts_month: Annotated[int, Field(ge=1, le=12)] = 1
    """The budget year begins in this month."""
    fixed_per_year: NonNegative | None = None
    """The whole farm has these fixed costs a year."""
    budget_per_year: Positive | None = None
    """The forecast is compared with this yearly budget for the whole farm."""
    reference: Literal["onshore", "offshore"] | None = None
    """The `onshore` or `offshore` reference figures fill in what the record and the settings
    lack."""
    reference_exchange_rate: Positive | None = None
    """One US dollar buys this much of the farm's currency."""
    planned: list[PlannedWork] = []
    """These are the services and overhauls that are known beforehand."""
    accounts: dict[Name, StatedAccount] = {}
    """These are the accounts whose cost you state, each under its name."""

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
    """This part of the investment costs this much."""
    years_before: Annotated[float, Field(ge=0, le=30)] = 0
    """It is paid this many years before operation begins."""


class Retrofit(Model):
    """A cost at the end of one year of operation, counted from 1."""

    year: Annotated[int, Field(ge=1, le=100)]
    """The cost falls at the end of this year of operation, counted from 1."""
    cost: NonNegative
    """The retrofit costs this much."""


class Tariff(Model):
    """A fixed price for some time, after the tariffs before it."""

    start: Moment | None = Field(None, alias="from")
    """The tariff begins on this date. Without it, it follows the one before, or begins with operation."""
    years: Annotated[float, Field(gt=0, le=100)] | None = None
    """It is paid for this many years."""
    until: Moment | None = None
    """It is paid until this date, in place of `years`."""
    price_per_mwh: NonNegative
    """It pays this price."""
    share: Share = 1
    """It pays for this share of the energy. The rest is sold on the market."""
    market_per_mwh: float | None = None
    """In its time the market pays this, where no source of prices says otherwise."""

    @model_validator(mode="after")
    def _has_one_end(self) -> Self:
        if (self.years is None) == (self.until is None):
            raise ValueError("give either years or until.")
        if self.start and self.until and instant(self.until) <= instant(self.start):
            raise ValueError("until must be after from.")
        return self


class Factors(Model):
    """The shares of the potential energy that each kind of loss leaves."""

    performance: Factor = 1
    """This share of the energy remains after a performance below the power curve."""
    site: Factor = 1
    """This share remains after the site's losses, such as wakes."""
    availability: Factor = 1
    """This share remains after downtime."""
    transmission: Factor = 1
    """This share remains after the losses in the cables."""
    utilisation: Factor = 1
    """This share can be used or sold."""

    @property
    def product(self) -> float:
        """All five together."""
        return float(math.prod(self.model_dump().values()))


class Economics(Model):
    """The plan's money and energy, in real money unless `inflation` makes the rate a nominal one."""

    investment: Positive | None = None
    """This is the whole investment."""
    investments: dict[Name, Investment] = {}
    """These are the investment's named parts, in place of one sum."""
    discount_rate: Annotated[float, Field(ge=0, lt=1)] | None = None
    """Money is discounted at this rate. It is a real rate, unless `inflation` is given."""
    inflation: Rate = 0
    """This yearly inflation is taken out of the discount rate, and of a stated `[forecast] escalation`."""
    lifetime_years: Annotated[int, Field(ge=1, le=100)] | None = None
    """The farm operates for this many years."""
    start: Moment | None = None
    """Operation begins on this date. Without it, it begins on the first commissioning date."""
    annual_energy_mwh: Positive | None = None
    """The plan expects this much energy a year, after all losses."""
    monthly_energy_mwh: Annotated[list[NonNegative], Field(min_length=12, max_length=12)] | None = (
        None
    )
    """This is the energy budget of each month from January on, after all losses. Without it, the plan's
    year is shared out by the farm's own seasons."""
    potential_energy_mwh: Positive | None = None
    """The plan expects this much energy a year before the `factors`. Give this or
    `annual_energy_mwh`."""
    factors: Factors = Factors()
    """These are the shares of the potential energy that each kind of loss leaves."""
    om_per_year: NonNegative | None = None
    """The plan expects O&M to cost this much a year."""
    om_per_mwh: NonNegative | None = None
    """The plan expects O&M to cost this much for each MWh, on top of that."""
    om_escalation: Rate = 0
    """The plan's O&M rises by this share a year."""
    late_life_escalation: Rate = 0
    """Beyond the forecast, O&M rises by this share a year."""
    social_per_mwh: NonNegative = 0
    """This social cost is added for each MWh."""
    retrofits: list[Retrofit] = []
    """These are single costs in the course of the farm's life."""
    salvage: NonNegative = 0
    """The farm is worth this much at the end of its life."""
    dismantling: NonNegative = 0
    """Taking it down costs this much at the end of its life."""
    price_per_mwh: NonNegative | None = None
    """This is the market price of energy, where no source of prices gives one. It is the plan's too."""
    price_escalation: Rate = 0
    """The market price rises by this share a year: in the plan from the start of operation, and in the
    further years of `lcoe` from today."""
    tariffs: list[Tariff] = []
    """These prices are paid one after the other, before the market price applies."""
    wind_elasticity: Annotated[float, Field(gt=0, le=3)] | None = None
    """Energy changes by this many percent for each percent of wind speed. The sensitivity needs it
    where no mast and power curve give it."""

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

    def tariff_periods(
        self, begins: int | None, zone: tzinfo = UTC
    ) -> list[tuple[int, int, Tariff]]:
        """Each tariff's first and last instant, if operation `begins` at one. Undatable ones are left out."""
        found, at = [], begins
        for tariff in self.tariffs:
            at = instant(tariff.start, zone) if tariff.start else at
            if tariff.until:
                first, at = at or 0, instant(tariff.until, zone)
            elif at is not None:
                first, at = at, at + round((tariff.years or 0) * YEAR_S)
            else:
                continue
            found.append((first, at, tariff))
        # One that is given a date takes over from those before it.
        starts = [
            min((first for first, *_ in found[n:]), default=math.inf)
            for n in range(1, len(found) + 1)
        ]
        return [
            (first, int(max(first, min(last, cut))), own)
            for (first, last, own), cut in zip(found, starts, strict=True)
        ]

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
            or sum(self.monthly_energy_mwh or ()) * (not self.potential_energy_mwh)
            or (self.potential_energy_mwh or 0) * self.factors.product
            or None
        )
