"""Settings for who and what does the work. Money is in the farm's currency."""

from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from windledger.config.base import Model, Moment, Name, NonNegative, Place, Positive, Zone

Count = Annotated[int, Field(ge=0, le=10_000)]
Several = Annotated[int, Field(ge=1, le=10_000)]
Hour = Annotated[int, Field(ge=0, le=24)]
Shift = tuple[Hour, Hour]
KM_A_NAUTICAL_MILE = 1.852


class Technicians(Model):
    """The pool of technicians."""

    count: Count
    """This many are on duty in a shift."""
    start: Moment | None = Field(None, alias="from")
    """They draw their salary from this date. Without it, they do unless a contractor does the work."""
    shift: Shift = (7, 19)
    """The shift runs from the first of these hours to the second."""
    days_a_week: Annotated[int, Field(ge=1, le=7)] = 7
    """They work on this many days a week."""
    dispatch: Literal["any_time", "shift_start"] = "any_time"
    """A job goes out at `any_time` of the shift, or under `shift_start` only if it was known in the
    morning."""
    finish_begun: bool = True
    """If it is true, work that has begun, even a service, goes before all new work."""
    employed: Count | None = None
    """This many draw the salary. Without it, `count` do."""
    salary: NonNegative | None = None
    """Each of them costs this much a year."""
    hourly_rate: NonNegative | None = None
    """Each of them costs this much for an hour on a turbine."""
    shortest_visit_hours: Annotated[float, Field(ge=0.25)] | None = None
    """No trip is made for less work than this. Without it, that is 1 hour, or on a farm with a boat
    3 hours or half of the boat's day at the farm."""

    def shortest_visit(self, vessels: Iterable["Vessel"]) -> float:
        """In hours, on a farm with these vessels."""
        days = [
            (((v.shift or self.shift)[1] - (v.shift or self.shift)[0]) % 24 or 24) - v.round_trip
            for v in vessels
            if v.is_boat
        ]
        return self.shortest_visit_hours or max(1.0, min(3.0, min(days, default=0) / 2))


class Vessel(Model):
    """A boat, helicopter, van or crane."""

    count: Count = 1
    """There are this many of the kind."""
    start: Moment | None = Field(None, alias="from")
    """An owned one is paid for from this date. Without it, it is unless a contractor does the work."""
    hire: Literal["owned", "day", "charter"] = "owned"
    """Its `day_rate` is paid every day if it is `owned`, on the days of its use under `day`, and
    from its arrival under `charter`."""
    day_rate: NonNegative | None = None
    """It costs this much a day."""
    trip_cost: NonNegative = 0
    """It costs this much for each trip."""
    places: Several = 12
    """It carries this many people."""
    crews: Several | None = None
    """It serves at most this many crews at once. Without it, only its places limit them."""
    own_crew: bool = False
    """If it is true, it brings its own people."""
    shift: Shift | None = None
    """It works between these hours, seven days a week. Without it, it keeps the technicians' hours
    and days."""
    wave_limit_m: Positive | None = None
    """It cannot work in waves that are higher than this."""
    wind_limit_ms: Positive | None = None
    """It cannot work where the wind at hub height is stronger than this."""
    travel_hours: NonNegative | None = None
    """It takes this long from its base to the farm."""
    distance_km: NonNegative | None = None
    """Its base is this far from the farm. Give this with `speed_knots`, in place of
    `travel_hours`."""
    speed_knots: Positive | None = None
    """It travels at this speed."""
    transfer_hours: NonNegative | None = None
    """It takes this long from one turbine to the next. Without it, a boat takes 0.15 hours, and
    any other none. A boat is one that has a `wave_limit_m` and is not chartered."""
    boarding_hours: NonNegative | None = None
    """It takes this long to set down or pick up one crew. Without it, a boat takes 0.25 hours, and
    any other none."""
    sails: Literal["any_time", "shift_start"] | None = None
    """It leaves at `any_time`, or under `shift_start` it leaves at that hour or stays in for the
    day. Without it, a boat does the latter."""
    calm_for: Literal["shortest_visit", "job"] = "job"
    """The weather must hold for the `shortest_visit`, or under `job` until the job is done or the
    shift ends."""
    moves_crews: bool = True
    """If it is true, a crew that is done is taken on to another job."""
    mobilisation_days: NonNegative = 0
    """A chartered one arrives this many days after it is called."""
    mobilisation_cost: NonNegative = 0
    """Calling it costs this much."""
    charter_days: Several = 1
    """A charter lasts at least this many days."""
    extend: bool = True
    """If it is true, it stays for as long as work is left."""
    batch: Several = 1
    """It is called once this many jobs wait for it."""
    batch_wait_days: NonNegative = 90
    """It is called for fewer jobs once one has waited this many days."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.distance_km is None) != (self.speed_knots is None):
            raise ValueError("give distance_km together with speed_knots, or travel_hours.")
        if self.distance_km is not None and self.travel_hours is not None:
            raise ValueError("give travel_hours or distance_km, not both.")
        chartered = (
            self.mobilisation_days or self.mobilisation_cost or self.charter_days * self.batch > 1
        )
        if chartered and self.hire != "charter":
            raise ValueError('mobilisation, charter_days and batch need hire = "charter".')
        return self

    @property
    def travel(self) -> float:
        """Hours from its base to the farm."""
        if self.distance_km is not None and self.speed_knots:
            return self.distance_km / (self.speed_knots * KM_A_NAUTICAL_MILE)
        return self.travel_hours or 0.0

    @property
    def round_trip(self) -> float:
        """The hours of a trip with one crew, less its work."""
        return 2 * (self.travel + self.boarding)

    @property
    def is_boat(self) -> bool:
        """Whether it takes crews over the sea from day to day."""
        return bool(self.wave_limit_m) and self.hire != "charter"

    @property
    def boarding(self) -> float:
        """Hours to set down or pick up one crew."""
        return 0.25 * self.is_boat if self.boarding_hours is None else self.boarding_hours

    @property
    def transfer(self) -> float:
        """Hours from one turbine to the next."""
        return 0.15 * self.is_boat if self.transfer_hours is None else self.transfer_hours

    @property
    def sails_once(self) -> bool:
        """Whether it leaves only as the shift begins."""
        return self.is_boat if self.sails is None else self.sails == "shift_start"


class Spare(Model):
    """A stocked part."""

    stock: Count = 0
    """This many are on the shelf today."""
    lead_days: NonNegative
    """An order takes this many days to arrive."""
    reorder_at: Count | None = None
    """More are ordered when this many or fewer are on the shelf or on order. Without it, that is
    one below the `stock`."""
    order_size: Several = 1
    """An order is for this many."""
    holding_per_year: NonNegative = 0
    """Each stocked part costs this much a year."""
    initial_cost: NonNegative = 0
    """Buying the stock costs this much, once."""


class SubstituteSea(Model):
    """What is known of a sea that has no record."""

    monthly_means_m: Annotated[list[Positive], Field(min_length=12, max_length=12)]
    """These are the mean wave heights of the twelve months."""
    storm_hours: Positive
    """A storm lasts this long on average."""
    storm_above_m: Positive = 1.5
    """A storm is a spell of waves above this height."""


class WeatherSettings(Model):
    """Where the calculator's wind and waves come from."""

    file: Place | None = None
    """This is the path of a weather table, which takes the place of the met sources."""
    timezone: Zone = "UTC"
    """That file's times are in this zone."""
    date_format: Name | None = None
    """That file's times are read in this format."""
    wind: Name | None = None
    """This channel gives the wind, as `CHANNEL` or `SOURCE/CHANNEL`. Without it, the main one
    does."""
    waves: Name | None = None
    """This channel gives the waves. Without it, the main one does."""
    wind_height_m: Positive | None = None
    """That file's wind was measured at this height. Lifting it to the hub needs `shear` and the
    turbines' `hub_m`."""
    shear: Annotated[float, Field(ge=0, le=1)] | None = None
    """The wind is lifted to the hub with this exponent. Without it, a met source uses its mast's
    own."""
    substitute_sea: SubstituteSea | None = None
    """The waves are made from the wind to fit these figures, and any on record are not used."""
    wave_factor: Positive = 1.0
    """All waves are multiplied by this."""
    block_days: Annotated[int, Field(ge=1, le=92)] = 30
    """The weather is drawn from the record in blocks of this many days."""
    limits: bool = True
    """If it is false, every weather limit is ignored."""
