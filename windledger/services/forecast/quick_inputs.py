"""The third step of a quick forecast: the estimate and the settings as its inputs."""

from dataclasses import dataclass
from typing import Any

from windledger.analytics.calculator.quick import YEARS, KnownCost, RepairRisk, planned_by_year
from windledger.config.names import listing
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S, instant
from windledger.services.farm.plain_data import plain
from windledger.services.forecast.estimate.estimating import states_ageing
from windledger.services.forecast.estimate.model import Estimate
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.request import Capital, Request, capital_of, left_out
from windledger.services.forecast.results import Basis

_REPLICATIONS = 20_000


@dataclass(frozen=True)
class QuickInputs:
    """Everything that the quick forecast is computed from."""

    currency: str
    years: list[int]
    seed: int
    replications: int
    exposure_years: list[float]
    risks: list[RepairRisk]
    known: list[KnownCost]
    capital: Capital | None
    basis: Basis
    notes: list[str]
    escalation: float = 0.0

    def as_stored(self) -> dict[str, Any]:
        """Plain data."""
        return dict(plain(self))


def quick_inputs(
    record: ForecastRecord,
    found: Estimate,
    settings: Settings,
    request: Request,
    energy_mwh: float | None,
    watched: bool,
) -> QuickInputs:
    """The quick method's inputs. `watched` says that the farm has data for a watch list."""
    part, notes = record.part, found.notes + left_out(settings.forecast, record.maintenance.jobs)
    uptime = part.exposure.years / part.exposure.calendar_years if part else 1.0
    known = _known_costs(settings, record.start, record.turbine_years, notes)
    capital, basis = capital_of(settings.economics, record.basis, energy_mwh, notes)
    unused: dict[str, object] = {
        "[contracts]": settings.contracts,
        "[spares]": settings.spares,
        "[failures]": settings.failures,
        "ageing": states_ageing(settings),
        "the watch list": watched,
    }
    if names := [name for name, given in unused.items() if given]:
        notes.append(f"The quick method leaves out {listing(names)}. The simulation does not.")
    return QuickInputs(
        settings.farm.currency,
        list(request.years),
        request.seed,
        settings.forecast.replications or _REPLICATIONS,
        [n * uptime for n in record.turbine_years],
        found.risks,
        known,
        capital,
        basis,
        notes,
        settings.forecast.escalation,
    )


def _known_costs(
    settings: Settings, start: int, turbine_years: list[float], notes: list[str]
) -> list[KnownCost]:
    known = []
    for work in settings.forecast.planned:
        due = None if work.due is None else (instant(work.due, settings.farm.zone) - start) / YEAR_S
        counts = turbine_years if work.per == "turbine" else [1.0] * YEARS
        counts = (
            [float(len(work.turbines))] * YEARS
            if work.turbines and work.per == "turbine"
            else counts
        )
        if work.cost is None:
            notes.append(f'"{work.name}" has no whole `cost`, so only its parts are counted.')
        costs = zip(
            planned_by_year(work.cost or work.parts_cost or 0.0, work.every_years, due),
            counts,
            strict=True,
        )
        component = work.component and (settings.breakdown.find(work.component) or work.component)
        known.append(KnownCost(work.name, work.type, component, [cost * n for cost, n in costs]))
        if due is not None and due < 0 and not work.every_years:
            notes.append(f'"{work.name}" was due before today, and is taken as done.')
    if settings.forecast.fixed_per_year is not None:
        known.append(KnownCost("fixed", "fixed", None, [settings.forecast.fixed_per_year] * YEARS))
    return known
