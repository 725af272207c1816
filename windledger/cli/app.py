"""The commands, in the order in which `--help` lists them."""

from collections.abc import Callable
from typing import Annotated

import typer

from windledger import __version__
from windledger.cli import (
    availability,
    condition,
    energy,
    failures,
    forecast,
    importing,
    maintenance,
    planning,
    running,
    starting,
    wind,
)
from windledger.cli.options import Folder

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

COMMANDS: dict[str, Callable[..., None]] = {
    "demo": starting.demo,
    "init": starting.init,
    "inspect": starting.inspect,
    "import": importing.import_files,
    "undo": importing.undo,
    "export": importing.export,
    "backup": importing.backup,
    "run": running.run,
    "status": running.status,
    "monitor": running.monitor,
    "report": planning.report,
    "quality": wind.quality,
    "met": wind.met,
    "access": wind.access,
    "production": energy.production,
    "performance": energy.performance,
    "wakes": energy.wakes,
    "aep": energy.aep,
    "availability": availability.availability,
    "stops": availability.stops,
    "reports": maintenance.reports,
    "failures": failures.failures,
    "logistics": maintenance.logistics,
    "loads": condition.loads,
    "health": condition.health,
    "forecast": forecast.forecast,
    "simulate": forecast.simulate,
    "compare": forecast.compare,
    "backtest": forecast.backtest,
    "lcoe": planning.lcoe,
    "study": planning.study,
    "fleet": planning.fleet,
    "add-report": maintenance.add_report,
    "correct-report": maintenance.correct_report,
    "correct-stop": maintenance.correct_stop,
    "corrections": maintenance.corrections,
    "revoke": maintenance.revoke,
}
for _name, _command in COMMANDS.items():
    app.command(_name)(_command)


def _version(asked: bool) -> None:
    if asked:
        print(f"windledger {__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    context: typer.Context,
    project: Folder = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """An O&M monitor and cost estimator for wind farms. Try `windledger demo`."""
    if project:
        context.default_map = {name: {"project": project} for name in COMMANDS}
