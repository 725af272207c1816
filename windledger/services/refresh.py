"""Bringing every analysis up to date, so that pages open at once and the forecast is stored."""

from collections.abc import Callable
from datetime import timedelta

from windledger.config.names import counted, fold
from windledger.config.times import instant, moment_of
from windledger.db import lessons
from windledger.errors import DataLacking, SettingsError
from windledger.services.imports.results import Progress
from windledger.services.workspace import Workspace


def refresh(ws: Workspace, progress: Progress | None = None) -> str:
    """What lacks its data is skipped, and named. Wrong settings fail it, once the rest is done."""
    from windledger.services.availability import availability
    from windledger.services.condition.health import health
    from windledger.services.condition.loads import loads
    from windledger.services.energy_cost.updated import cost_of_energy
    from windledger.services.forecast.history import current_forecast
    from windledger.services.performance import performance

    tell = progress or (lambda name, done: None)

    def technical() -> str:
        share = availability(ws).farm["technical"]
        return "unknown" if share is None else f"technical {share:.2%}"

    def forecast() -> str:
        return (
            "stored as number "
            f"{current_forecast(ws, True, lambda done: tell('the forecast', done)).id}"
        )

    def energy_cost() -> str:
        updated = cost_of_energy(ws, store=True).updated
        return f"{updated.cost_per_mwh.p50:.2f} a MWh" if updated else "only the plan's is known"

    steps: dict[str, Callable[[], str]] = {
        "Availability": technical,
        "Failures": lambda: _rates(ws),
        "Power curves": lambda: counted(len(performance(ws).turbines), "turbine"),
        "Loads": lambda: f"damage of {counted(len(loads(ws).turbines), 'part')}",
        "Health": lambda: f"{len(health(ws).watch_list)} on the watch list",
        "Forecast": forecast,
        "Cost of energy": energy_cost,
        "Pages": lambda: _pages(ws),
    }
    lines, wrong = [], []
    for number, (name, step) in enumerate(steps.items()):
        tell("the refresh", number / len(steps))
        try:
            lines.append(f"{name}: {step()}.")
        except DataLacking as lack:
            lines.append(f"{name}: skipped. {lack}")
        except SettingsError as error:
            wrong.append(str(error))
    if wrong:
        raise SettingsError("\n".join(dict.fromkeys(wrong)))
    return "\n".join(lines)


def _rates(ws: Workspace) -> str:
    from windledger.services.failures import failures

    found = failures(ws)
    _lend(ws)
    alarms = found.alarms.loc[found.alarms["active"], "component"]
    rising = f"; above its assumption: {', '.join(alarms)}" if len(alarms) else ""
    return f"{found.total.failures:,} in {found.total.exposure_years:,.1f} turbine-years{rising}"


def _lend(ws: Workspace) -> None:
    """Publish the steady stretch's failures by turbine model."""
    from windledger.analytics.spans import length
    from windledger.config.times import YEAR_S
    from windledger.services.evidence import evidence, steady_stretch

    steady, rows = steady_stretch(ws), []
    part = evidence(ws).clip(instant(steady.start), instant(steady.end))
    models = {
        turbine.name: fold(turbine.model) for turbine in ws.turbines.values() if turbine.model
    }
    for model in set(models.values()):
        names = [name for name in models if models[name] == model]
        failed = part.failures[part.failures["turbine"].isin(names)].groupby("component")[
            "repair_class"
        ]
        if years := sum(length(part.exposure.covered[name]) for name in names) / YEAR_S:
            counts = {component: classes.value_counts().to_dict() for component, classes in failed}
            rows.append({"model": model, "calendar_years": years, "failures": counts})
    with ws.store.write() as tx:
        lessons.publish(tx, rows)


def _pages(ws: Workspace) -> str:
    """Work out what the monitor shows first, and write last month's report if it is due."""
    from windledger.services.project import Project
    from windledger.services.report import sections, write_report
    from windledger.services.views.model import select

    project = Project.of(ws)
    sections(select(project))
    end = moment_of(ws.today(), ws.settings.farm.zone).date().replace(day=1)
    path = ws.folder / ws.settings.report.folder / f"{end - timedelta(1):%Y-%m}.html"
    if ws.settings.report.monthly and not path.exists():
        write_report(project, path, end.replace(year=end.year - 1), end)
        return f"ready; wrote {path.name}"
    return "ready"
