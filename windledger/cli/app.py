"""The commands, in the groups and the order in which `--help` lists them."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from windledger.cli import (
    availability,
    condition,
    costs,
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
from windledger.cli.printing import one_screen
from windledger.version import __version__

GROUPS: dict[str, dict[str, Callable[..., None]]] = {
    "Get started": {
        "demo": starting.demo,
        "connect": starting.connect,
        "init": starting.init,
        "inspect": starting.inspect,
    },
    "Bring data in and out": {
        "import": importing.import_files,
        "undo": importing.undo,
        "redo": importing.redo,
        "answer": importing.answer,
        "export": importing.export,
        "backup": importing.backup,
        "restore": importing.restore,
        "copy-store": importing.copy_store,
    },
    "Keep it running, and look at it": {
        "monitor": running.monitor,
        "report": planning.report,
        "run": running.run,
        "status": running.status,
        "doctor": running.doctor,
        "test-alert": running.send_test_alert,
        "fleet": planning.fleet,
    },
    "Set a budget": {
        "forecast": forecast.forecast,
        "parts": condition.parts,
        "backtest": forecast.backtest,
        "compare": forecast.compare,
        "optimise": forecast.optimise,
        "lcoe": planning.lcoe,
    },
    "See what it earned, what failed, and what that cost": {
        "revenue": energy.revenue,
        "settle": availability.settle,
        "availability": availability.availability,
        "stops": availability.stops,
        "reports": maintenance.reports,
        "failures": failures.failures,
        "costs": costs.costs,
        "logistics": maintenance.logistics,
    },
    "Watch the turbines' condition": {
        "health": condition.health,
        "loads": condition.loads,
        "production": energy.production,
        "performance": energy.performance,
        "quality": wind.quality,
    },
    "Know the wind and the sea": {
        "met": wind.met,
        "access": wind.access,
        "wakes": energy.wakes,
        "aep": energy.aep,
    },
    "Correct the record": {
        "add-report": maintenance.add_report,
        "correct-report": maintenance.correct_report,
        "correct-stop": maintenance.correct_stop,
        "correct-cost": costs.correct_cost,
        "corrections": maintenance.corrections,
        "revoke": maintenance.revoke,
    },
    "Plan a farm, with no project": {
        "simulate": forecast.simulate,
        "study": planning.study,
    },
}
_ASK_FOR_MORE = ("json", "every", "months", "inputs", "entries", "longest")


class _ByTask(TyperGroup):
    """Lists the commands under their tasks, each with the whole first sentence of its help."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for task, names in GROUPS.items():
            helps = {name: self.commands[name].help or "" for name in names}
            with formatter.section(task):
                formatter.write_dl(
                    [(n.ljust(width), h.partition("\n")[0]) for n, h in helps.items()]
                )


def _brief(command: Callable[..., None]) -> Callable[..., None]:
    """A command that gives results prints one screen, unless `--all` or another option asks for more."""
    signature = inspect.signature(command, eval_str=True)
    if "json" not in signature.parameters or command in (starting.inspect, running.run):
        return command

    @wraps(command)
    def run(**given: Any) -> None:
        with one_screen(given.pop("everything", False) or any(map(given.get, _ASK_FOR_MORE))):
            command(**given)

    flag = Annotated[bool, typer.Option("--all", help="Show every table and note, not one screen.")]
    own = list(signature.parameters.values())
    if "every" not in signature.parameters:
        own.append(
            inspect.Parameter(
                "everything", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=flag
            )
        )
    vars(run)["__signature__"] = signature.replace(parameters=own)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
    return run


app = typer.Typer(
    cls=_ByTask,
    epilog="`windledger COMMAND --help` gives a command's options and an example.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

COMMANDS = {name: command for group in GROUPS.values() for name, command in group.items()}
for _name, _command in COMMANDS.items():
    app.command(_name)(_brief(_command))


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
    """Windledger is an O&M monitor and cost estimator for wind farms.

    To see it at work, start with `windledger demo`. For your own farm, run
    `windledger connect` on your exports, then `monitor`.
    """
    if project:
        context.default_map = {name: {"project": project} for name in COMMANDS}
