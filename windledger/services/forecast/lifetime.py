"""The farm's whole life: the years behind, a forecast's replications, and their extrapolation."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats
from windledger.analytics.availability.accounts import LOST
from windledger.analytics.availability.codes import STATE
from windledger.analytics.availability.timeline import FAULTS
from windledger.analytics.economics import updating
from windledger.analytics.economics.lifecycle import Life, planned_life
from windledger.analytics.energy.long_term import DECLINE
from windledger.config.costs import Economics
from windledger.config.names import listing
from windledger.config.times import YEAR_S, show
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.availability.daily_totals import stops_in
from windledger.services.availability.figures import availability_figures
from windledger.services.costs.spending import spending
from windledger.services.forecast.energy import Yields, planned_yields, yields
from windledger.services.forecast.results import Draws, Forecast
from windledger.services.project.calendar import WHOLE_RECORD
from windledger.services.project.farm import Farm
from windledger.services.signals.grids import farm_extent
from windledger.services.signals.meter import operation_start
from windledger.services.stops.stops import among
from windledger.services.work_orders.failure_record import failure_record

# The log scatter of a US plant's cost about that of five years before. Years without a record are as unsure.
_UNKNOWN_COST_SD = 0.45


@dataclass(frozen=True)
class LifeSoFar:
    """`edges` are those of the years of operation, up to today. `spent` is by month."""

    age: float
    edges: Floats
    energy: Yields
    spent: pd.DataFrame
    other_losses: float
    notes: list[Note]


@dataclass(frozen=True)
class UpdatedLife:
    """`life` has the replications. The plan's O&M goes with the wind in `as_windy`, and with the
    availability too in `as_available`. `om` and `made` are the parts from today on.
    """

    life: Life
    as_windy: Life
    as_available: Life
    om: Floats
    made: Floats
    notes: list[Note]


def life_so_far(farm: Farm) -> LifeSoFar:
    """What the updated cost of energy needs beside a forecast."""
    given, today, notes = farm.settings.economics, farm.calendar.today(), []
    require(given, whole=False)
    spent = pd.DataFrame(columns=["start", "end", "years", "total", "unbooked"], dtype=float)
    with suppress(DataLacking):
        spent, notes = spending(farm).months, list(spending(farm).notes)
    start = operation_start(farm)
    if start is None:
        start = int(min(spent.loc[spent["years"] > 0, "start"], default=today))
        notes.append(
            Note(
                "start-assumed",
                f"Operation is taken to start on {show(start)}.",
                "Give [economics] start, or commissioning dates.",
                "economics",
            )
        )
    years, age = given.lifetime_years or 0, (today - start) / YEAR_S
    if not 0 <= age < years:
        raise DataLacking(
            Note(
                "past-its-life",
                f"The farm is {age:.1f} years old, outside its lifetime of {years} years.",
                "Check lifetime_years under [economics].",
                "economics",
            )
        )
    try:
        energy = yields(farm)
        losses = (
            farm.results.query(farm, "other losses", lambda: _other_losses(farm))
            if farm_extent(farm)
            else 0.0
        )
    except DataLacking as lack:
        if not given.planned_mwh:
            cure = Note(
                "no-planned-energy", "", "Or give [economics] annual_energy_mwh.", "economics"
            )
            raise DataLacking(lack.note.followed_by([cure])) from None
        energy, losses = planned_yields(given.planned_mwh / _delivered(given)), 0.0
        notes.append(lack.note.led_by("Energy is the plan's in every year."))
    return LifeSoFar(
        age, (start + YEAR_S * np.arange(years + 1)).clip(max=today), energy, spent, losses, notes
    )


def updated_life(
    so_far: LifeSoFar, given: Economics, draws: Draws, forecast: Forecast
) -> UpdatedLife:
    """The cost of energy is in real money, so the rise of prices is taken out again."""
    energy, age, years, notes = so_far.energy, so_far.age, len(so_far.edges) - 1, list(so_far.notes)
    cost, measured = draws.cost - draws.price_rise, len(energy.months) > 0
    uptime, delivered = energy.uptime, 1.0 if energy.at_the_meter else _delivered(given)
    spent, usual = so_far.spent, float(cost[:, 0].mean())
    # What only the reference prices is in no record of the years behind either.
    if (share := forecast.basis.reference_share) and len(spent):
        notes.append(
            Note(
                "reference-in-the-past",
                f"In the years behind too, the reference figures stand for {share:.0%} of a year's cost.",
            )
        )
    spent = spent.assign(
        total=spent["total"] + spent["unbooked"] + (share or 0) * usual * spent["years"]
    )
    ageing = (1 - DECLINE * measured) ** (np.arange(years) + 0.5 - age)
    past = _past(spent, energy, ageing, so_far.edges, usual, notes)
    available = np.full(cost.shape, uptime)
    if measured and draws.production_availability is not None:
        # The simulation knows failures and services. Resets, storms and grid stops go on as they have.
        available = draws.production_availability * (1 - so_far.other_losses)
    rng = np.random.default_rng([forecast.seed, 2])
    winds = updating.wind_years(rng, energy.error, energy.scatter, len(cost), years)
    left = updating.share_between(years, age, years)
    potential = energy.long_term_mwh * ageing * winds * left
    made = potential * updating.ahead(available, years, age) / left.clip(1e-12) * delivered
    om = updating.ahead(cost, years, age, given.late_life_escalation)
    # What is not on record is as unsure as what lies ahead.
    unsure = past.unknown_mwh * (winds - 1)
    as_available = planned_life(given, (past.energy_mwh + unsure * uptime) * delivered + made)
    windy = (past.potential_mwh + unsure + potential) * delivered * given.factors.availability
    level = rng.lognormal(-(_UNKNOWN_COST_SD**2) / 2, _UNKNOWN_COST_SD, (len(cost), 1))
    behind = past.om + past.unknown_om * (level / level.mean() - 1)
    as_windy = planned_life(given, windy) if measured else as_available
    return UpdatedLife(
        replace(as_available, om=behind + om), as_windy, as_available, om, made, notes
    )


def _delivered(given: Economics) -> float:
    """SCADA measures at the turbines; the plan's losses after that point still apply."""
    return given.factors.transmission * given.factors.utilisation


def require(plan: Economics, whole: bool = True) -> None:
    """Refuse a plan that lacks its money; if `whole`, also one that lacks its energy or O&M."""
    given = {
        "investment": ("the investment", plan.invested),
        "discount_rate": ("the discount rate", plan.discount_rate),
        "lifetime_years": ("the lifetime", plan.lifetime_years),
    }
    if whole:
        om = plan.om_per_mwh if plan.om_per_year is None else plan.om_per_year
        given["annual_energy_mwh or potential_energy_mwh"] = "the planned energy", plan.planned_mwh
        given["om_per_year or om_per_mwh"] = "the planned O&M cost", om
    if missing := {key: name for key, (name, value) in given.items() if value is None}:
        raise DataLacking(
            Note(
                "no-economics",
                f"The cost of energy needs {listing(missing.values())}.",
                f"Give them under [economics]: {listing(missing)}.",
                "economics",
            )
        )


def _other_losses(farm: Farm) -> float:
    """The share of potential energy lost in stops that are neither a failure nor a service."""
    found, service = availability_figures(farm).farm, STATE["scheduled_maintenance"]
    lost, made = found["lost_mwh"] or 0, found["energy_mwh"] or 0
    stops = stops_in(farm, WHOLE_RECORD, None, state=[*FAULTS, service])
    links = failure_record(farm).links
    repaired = stops["report"].notna() | among(stops, links) | stops["inferred"]
    simulated = (repaired & stops["state"].isin(FAULTS)) | (
        stops["state"] == STATE["scheduled_maintenance"]
    )
    own = stops.loc[simulated, LOST].to_numpy().sum() / 1000
    return float((lost - own) / (made + lost)) if made > 0 else 0.0


def _past(
    spent: pd.DataFrame,
    energy: Yields,
    ageing: Floats,
    edges: Floats,
    om_a_year: float,
    notes: list[Note],
) -> updating.Past:
    """Time without a record is filled from the long-term energy and the forecast's first year."""

    behind = np.diff(edges) / YEAR_S

    def by_year(
        months: pd.DataFrame, column: str, usual: Floats | float, known_years: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Each year's figure, and the part of it that is filled in."""
        months = months[months[column].notna()]
        first, last = (months[name].to_numpy()[:, None] for name in ("start", "end"))
        share = np.diff(edges.clip(first, last)) / (last - first)
        known = ((last - first)[:, 0] / YEAR_S if known_years is None else known_years) @ share
        if (gap := float((behind - known).sum())) > 0.1 and (
            column == "total" or (column == "energy_mwh" and len(months))
        ):
            what = "O&M cost" if column == "total" else "energy"
            notes.append(
                Note(
                    "years-not-recorded",
                    f"{gap:.1f} of the {behind.sum():.1f} years behind have no record of {what}, and "
                    "take the expected one, with its doubt.",
                )
            )
        values = months[column].to_numpy()
        # What is on record for a month that no log covers is a part of that month's usual figure.
        within = 0.0 if known_years is None else (values * (known_years == 0)) @ share
        filled = ((behind - known).clip(0) * usual - within).clip(0)
        return values @ share + filled, filled

    om, unknown_om = by_year(spent, "total", om_a_year, spent["years"].to_numpy())
    made = by_year(energy.months, "energy_mwh", energy.long_term_mwh * ageing * energy.uptime)[0]
    potential, unknown_mwh = by_year(energy.months, "potential_mwh", energy.long_term_mwh * ageing)
    return updating.Past(om, made, potential, unknown_om, unknown_mwh)
