"""The scheduler's two jobs on results: the record's, and the slow ones with the forecast."""

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from functools import partial

from windledger.config.names import counted
from windledger.config.times import instant, moment_of, show
from windledger.errors import DataLacking, SettingsError
from windledger.pages.report import write_report
from windledger.services.availability.daily_availability import booked_days
from windledger.services.condition.health import health
from windledger.services.condition.loads import loads
from windledger.services.condition.performance import performance
from windledger.services.economics.updated import cost_of_energy
from windledger.services.forecast.forecasting import current_estimate, current_forecast
from windledger.services.overview.analyses import analyses_stamp, build_analyses
from windledger.services.project.farm import Farm
from windledger.services.project.progress import Progress
from windledger.services.reliability.failures import failure_rates
from windledger.services.reliability.fleet_prior import publish_rates
from windledger.services.work_orders.failure_history import failure_history


def refresh(farm: Farm) -> str:
    """Build the record's results, which makes the pages current. Gives a line on each."""

    def reach() -> str:
        end = booked_days(farm).known[-1, 1]
        return f"known up to {show(end, farm.calendar.zone)}"

    farm.results.build_record(farm)
    return _lines({"Availability": reach, "Failures": lambda: _failures(farm)})


def refresh_forecast(farm: Farm, progress: Progress | None = None) -> str:
    """Build the slow results, store the forecast and the cost of energy, and write a report that is due."""
    tell = progress or (lambda name, done: None)

    def forecast() -> str:
        stored = current_forecast(farm, True, lambda done: tell("the forecast", done))
        return f"stored as number {stored.id}"

    def energy_cost() -> str:
        updated = cost_of_energy(farm, store=True).updated
        return f"{updated.cost_per_mwh.p50:.2f} a MWh" if updated else "only the plan's is known"

    steps: dict[str, Callable[[], str]] = {
        "Rates": lambda: _rates(farm),
        "Power curves": lambda: counted(len(performance(farm).turbines), "turbine"),
        "Loads": lambda: f"damage of {counted(len(loads(farm).turbines), 'part')}",
        "Health": lambda: f"{len(health(farm).watch_list)} on the watch list",
        "Forecast": forecast,
        "Cost of energy": energy_cost,
    }
    stamp = analyses_stamp(farm)
    try:
        lines = _lines(steps, partial(tell, "the forecast", 0))
    finally:
        # Wrong settings fail the job, and must not keep the pages waiting.
        build_analyses(farm, stamp, partial(tell, "the forecast"))
    return lines + _monthly_report(farm)


def _lines(
    steps: dict[str, Callable[[], str]], before_each: Callable[[], None] = lambda: None
) -> str:
    """What lacks its data is skipped, and named. Wrong settings fail it, once the rest is done."""
    lines, wrong = [], []
    for name, step in steps.items():
        before_each()
        try:
            lines.append(f"{name}: {step()}.")
        except DataLacking as lack:
            lines.append(f"{name}: skipped. {lack}")
        except SettingsError as error:
            wrong.append(str(error))
    if wrong:
        raise SettingsError("\n".join(dict.fromkeys(wrong)))
    return "\n".join(lines)


def _failures(farm: Farm) -> str:
    history = failure_history(farm)
    return f"{len(history.failures):,} in {history.exposure.years:,.1f} turbine-years"


def _rates(farm: Farm) -> str:

    found = failure_rates(farm)
    steady = failure_history(farm).clip(instant(found.steady.start), instant(found.steady.end))
    # Forced stops are another thing than the repairs that the other farms count.
    if found.failures_from == "reports":
        prices = []
        with suppress(DataLacking, SettingsError):
            risks = [own.risk for own in current_estimate(farm)[1].repairs]
            prices = [
                (r.component, r.repair_class, r.cost)
                for r in risks
                if r.cost and r.cost_source == "jobs"
            ]
        publish_rates(farm.store, farm.turbines, steady, farm.settings.farm.currency, prices)
    alarms = found.alarms.loc[found.alarms["active"], "component"]
    return f"above its assumption: {', '.join(alarms) or 'none'}"


def _monthly_report(farm: Farm) -> str:
    end = moment_of(farm.calendar.today(), farm.calendar.zone).date().replace(day=1)
    path = farm.folder / farm.settings.report.folder / f"{end - timedelta(1):%Y-%m}.html"
    if not farm.settings.report.monthly or path.exists():
        return ""
    write_report(farm, path, end.replace(year=end.year - 1), end)
    return f"\nReport: wrote {path.name}."
