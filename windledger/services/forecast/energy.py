"""The energy that a farm has made month by month, and that it is expected to make."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.calendar import MONTH_DAYS, periods
from windledger.analytics.energy import trading
from windledger.analytics.energy.long_term import ASSUMED_SCATTER, DECLINE, Energy, long_term_energy
from windledger.analytics.forecasting.distribution import Distribution, summarise
from windledger.config.times import DAY_S
from windledger.errors import DataLacking, SettingsError
from windledger.notes import Note
from windledger.services.availability.figures import availability_figures
from windledger.services.project.coverage import in_service
from windledger.services.project.farm import Farm
from windledger.services.signals.grids import farm_extent
from windledger.services.signals.meter import farm_meter
from windledger.services.signals.production import month_sums, seasons
from windledger.services.signals.sensors import sensors
from windledger.services.wind.farm_energy import project_aep
from windledger.services.wind.met import reference_days

LEAST_COVERAGE = 0.7
PLANNED = "assumed: the plan's, for want of a year of SCADA"
# The doubts about a plan's energy, and about that from the wind and a power curve, are our assumptions.
_PLAN_ERROR, _CURVE_ERROR = 0.05, 0.1
_REPLICATIONS = 10_000


@dataclass(frozen=True)
class Yields:
    """`months` has `start`, `end`, `energy_mwh` and `potential_mwh`, scaled up over small gaps.

    `long_term_mwh` is a year's energy without stops, at today's age. Its `error`, and a year's `scatter`,
    are shares. All is measured `at_the_meter`, or else at the turbines.
    """

    months: pd.DataFrame
    long_term_mwh: float
    origin: str
    error: float
    scatter: float
    at_the_meter: bool = False

    @property
    def uptime(self) -> float:
        """The share of the potential energy that was made."""
        made, potential = (
            float(self.months[name].sum()) for name in ("energy_mwh", "potential_mwh")
        )
        return made / potential if potential else 1.0


def planned_yields(energy_mwh: float) -> Yields:
    """The plan's energy, for a farm without a year of SCADA."""
    months = pd.DataFrame(columns=["start", "end", "energy_mwh", "potential_mwh"], dtype=float)
    return Yields(months, energy_mwh, PLANNED, _PLAN_ERROR, ASSUMED_SCATTER)


def yields(farm: Farm) -> Yields:
    """From the meter and SCADA with its losses, against the long-term reference if there is one."""
    return farm.results.query(farm, ("yields", farm.calendar.today()), lambda: _yields(farm))


def _yields(farm: Farm) -> Yields:
    months, today = _months(farm), farm.calendar.today()
    edges = np.append(months["start"], months["end"].iloc[-1])
    potential = months["potential_mwh"] / _in_service(farm, edges) * DAY_S / np.diff(edges)
    daily = potential[np.diff(edges) > 20 * DAY_S].replace(np.inf, np.nan).dropna()
    number = np.array(daily.index, "datetime64[M]").astype(np.int64)
    if len(set(number % 12)) < 12:
        fact = f"A year's energy needs SCADA or a meter for {LEAST_COVERAGE:.0%} of every calendar month."
        raise DataLacking(Note("too-little-scada", fact, "Import more.", "scada"))
    reference = reference_days(sensors(farm), farm.settings.met)
    found = long_term_energy(daily.to_numpy(), number, reference, today)
    origin = "as measured, for want of a long reference that fits"
    if fit := found.fit:
        origin = (
            f"corrected against {fit.reference_years:.0f} years of reference wind (R2 {fit.r2:.2f})"
        )
    return Yields(
        months, found.annual_mwh, origin, found.error, found.scatter, len(farm_meter(farm)) > 0
    )


def _months(farm: Farm) -> pd.DataFrame:
    """Where the meter lacks a month, SCADA stands in, less its usual gap to the meter."""
    meter, scada = farm_meter(farm), farm_extent(farm)
    if not len(known := spans.union([*trading.covered(meter), scada or (0, 0)])):
        cure = 'Add a source with kind = "scada" or "meter".'
        raise DataLacking(
            Note("no-scada", "A year's energy needs SCADA or a meter.", cure, "scada")
        )
    names, edges = periods(int(known[0, 0]), int(known[-1, 1]), farm.calendar.zone, 1)
    share = pd.Series(np.diff(spans.elapsed(trading.covered(meter), edges)) / np.diff(edges), names)
    energy, kept = (trading.summed(meter, edges) / share).where(share >= LEAST_COVERAGE), 1.0
    if scada:
        sums = month_sums(farm).groupby("month")[["energy_kwh", "power_s"]].sum().reindex(names)
        serving = np.sum(
            [np.diff(spans.elapsed(in_service(t), edges)) for t in farm.turbines.values()], axis=0
        )
        share = (sums["power_s"] / serving).clip(upper=1)
        made = (sums["energy_kwh"] / 1000 / share).where(share >= LEAST_COVERAGE)
        both = energy.notna() & (made > 0)
        energy = energy.fillna(made * (energy[both].sum() / made[both].sum() if both.any() else 1))
        figures = availability_figures(farm).months.set_index("month").reindex(names)
        kept = figures["operational_production"].fillna(1).clip(0.01)
    return pd.DataFrame(
        {
            "start": edges[:-1],
            "end": edges[1:],
            "energy_mwh": energy,
            "potential_mwh": energy / kept,
        }
    )


def _sizes(farm: Farm) -> list[tuple[spans.Spans, float]]:
    """Each turbine's time in service, and its share of the rated power that serves today."""
    turbines, today = list(farm.turbines.values()), np.array([farm.calendar.today()])
    sizes = np.array([turbine.rated_kw or farm.turbines.usual_kw or 1 for turbine in turbines])
    serves = np.array([spans.contains(in_service(turbine), today)[0] for turbine in turbines], bool)
    return list(
        zip(map(in_service, turbines), sizes / (sizes[serves].sum() or sizes.sum()), strict=True)
    )


def _in_service(farm: Farm, edges: Ints) -> Floats:
    """The rated power in service between each two instants, over today's."""
    parts = [np.diff(spans.elapsed(time, edges)) * size for time, size in _sizes(farm)]
    return np.asarray(np.sum(parts, axis=0) / np.diff(edges) if parts else np.ones(len(edges) - 1))


def expected_energy(farm: Farm) -> Energy | None:
    """A year's energy after its stops: the farm's own, else the plan's, else that of its wind."""
    today, plan = farm.calendar.today(), farm.settings.economics
    changes = tuple(
        (int(at), sign * float(size))
        for time, size in _sizes(farm)
        for at, sign in zip(time.ravel(), (1, -1), strict=False)
        if today < at < spans.FAR_AHEAD
    )
    if _sizes(farm) and not _in_service(farm, np.array([today, today + 1]))[0]:
        changes = ((spans.LONG_AGO, -1.0), *changes)
    with suppress(DataLacking):
        found = yields(farm)
        return Energy(
            found.long_term_mwh * found.uptime, found.error, found.scatter, today, DECLINE, changes
        )
    if plan.planned_mwh:
        return Energy(plan.planned_mwh, _PLAN_ERROR, ASSUMED_SCATTER)
    with suppress(DataLacking, SettingsError):
        if farm.settings.farm.power_curve and farm.settings.sources_of("met"):
            net_mwh = farm.results.query(farm, "aep", lambda: 1000 * project_aep(farm).net_gwh)
            return Energy(net_mwh, _CURVE_ERROR, ASSUMED_SCATTER, today, DECLINE, changes)
    return None


def energy_of_years(farm: Farm, energy: Energy, months: list[int], seed: int) -> list[Distribution]:
    """That of each twelve of the months between some edges. What has been made counts as it is."""
    edges, known = np.array(months), trading.NO_PERIODS
    with suppress(DataLacking):
        known = _months(farm).dropna(subset="energy_mwh").rename(columns={"energy_mwh": "value"})
    made = trading.summed(known, edges)
    left = 1 - np.diff(spans.elapsed(trading.covered(known), edges)) / np.diff(edges)
    calendar_month = [farm.calendar.date_of(at).month - 1 for at in months[:-1]]
    usual = seasons(farm)
    shares = left * (MONTH_DAYS / MONTH_DAYS.sum() if usual is None else usual)[calendar_month]
    expected = (energy.at((edges[:-1] + edges[1:]) / 2) * shares).reshape(-1, 12).sum(axis=1)
    factors = energy.factors(
        np.arange(len(expected)), _REPLICATIONS, seed, shares.reshape(-1, 12).sum(axis=1)
    )
    factors /= factors.mean(axis=0)
    return [summarise(own) for own in (made.reshape(-1, 12).sum(axis=1) + expected * factors).T]
