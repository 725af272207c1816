"""Bringing every analysis up to date, so that pages open at once and the forecast is stored."""

from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta

from windledger.config.names import counted
from windledger.config.times import instant, moment_of
from windledger.errors import DataLacking, SettingsError, WindledgerError
from windledger.pages.report import write_report
from windledger.pages.warming import warm
from windledger.services.availability.figures import availability_figures
from windledger.services.condition.health import health
from windledger.services.condition.loads import loads
from windledger.services.condition.performance import performance
from windledger.services.condition.quality import quality
from windledger.services.economics.updated import cost_of_energy
from windledger.services.farm.farm import Farm
from windledger.services.farm.last_refresh import note_refresh
from windledger.services.farm.progress import Progress
from windledger.services.forecast.forecasting import current_forecast
from windledger.services.record.failure_history import failure_history
from windledger.services.record.stops import STOPS_KEYS
from windledger.services.reliability.failures import failure_rates
from windledger.services.reliability.fleet_prior import publish_rates

# These steps share the months' summaries and the others the bookings, so they take turns in memory.
_OF_CONDITION = ("Power curves", "Loads", "Health")
_FIRST = (*_OF_CONDITION, "Failures")
# On 100 turbines x 10 years, the step that follows then stays under 1 GB.
_CROWDED_MB = 830


def refresh(farm: Farm, progress: Progress | None = None) -> str:
    """What lacks its data is skipped, and named. Wrong settings fail it, once the rest is done."""

    tell = progress or (lambda name, done: None)

    def technical() -> str:
        share = availability_figures(farm).farm["technical"]
        return "unknown" if share is None else f"technical {share:.2%}"

    def forecast() -> str:
        return (
            "stored as number "
            f"{current_forecast(farm, True, lambda done: tell('the forecast', done)).id}"
        )

    def energy_cost() -> str:
        updated = cost_of_energy(farm, store=True).updated
        return f"{updated.cost_per_mwh.p50:.2f} a MWh" if updated else "only the plan's is known"

    steps: dict[str, Callable[[], str]] = {
        "Availability": technical,
        "Failures": lambda: _rates(farm),
        "Power curves": lambda: counted(len(performance(farm).turbines), "turbine"),
        "Loads": lambda: f"damage of {counted(len(loads(farm).turbines), 'part')}",
        "Health": lambda: f"{len(health(farm).watch_list)} on the watch list",
        "Forecast": forecast,
        "Cost of energy": energy_cost,
        "Pages": lambda: _pages(farm),
    }
    lines, wrong, mark = dict.fromkeys(steps, ""), [], farm.versions.marked(farm.calendar.now())
    for number, name in enumerate(dict.fromkeys((*_FIRST, *steps))):
        tell("the refresh", number / len(steps))
        if number == len(_OF_CONDITION):
            with suppress(WindledgerError):
                quality(farm)
            farm.cache.make_room(but=STOPS_KEYS)
        elif name not in _OF_CONDITION:
            farm.cache.make_room(_CROWDED_MB)
        try:
            lines[name] = f"{name}: {steps[name]()}."
        except DataLacking as lack:
            lines[name] = f"{name}: skipped. {lack}"
        except SettingsError as error:
            wrong.append(str(error))
    note_refresh(farm, mark)
    if wrong:
        raise SettingsError("\n".join(dict.fromkeys(wrong)))
    return "\n".join(lines.values())


def _rates(farm: Farm) -> str:

    found = failure_rates(farm)
    steady = failure_history(farm).clip(instant(found.steady.start), instant(found.steady.end))
    # Forced stops are another thing than the repairs that the other farms count.
    if found.failures_from == "reports":
        publish_rates(farm.store, farm.turbines, steady)
    alarms = found.alarms.loc[found.alarms["active"], "component"]
    rising = f"; above its assumption: {', '.join(alarms)}" if len(alarms) else ""
    return f"{found.total.failures:,} in {found.total.exposure_years:,.1f} turbine-years{rising}"


def _pages(farm: Farm) -> str:
    """Work out what the monitor shows first, and write last month's report if it is due."""
    warm(farm, lambda: farm.cache.make_room(_CROWDED_MB))
    end = moment_of(farm.calendar.today(), farm.calendar.zone).date().replace(day=1)
    path = farm.folder / farm.settings.report.folder / f"{end - timedelta(1):%Y-%m}.html"
    if farm.settings.report.monthly and not path.exists():
        write_report(farm, path, end.replace(year=end.year - 1), end)
        return f"ready; wrote {path.name}"
    return "ready"
