"""Commands that start a project."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from windledger.cli import failures, forecast, importing, running
from windledger.cli.options import Folder, Json
from windledger.cli.printing import print_json, progress, say


def demo(
    folder: Annotated[Path | None, Argument(help="By default ./windledger-demo.")] = None,
    monitor: Annotated[bool, Option(help="Open the monitor at the end.")] = True,
    port: running.Port = None,
    project: Folder = None,
) -> None:
    """Make a synthetic farm, analyse it and open the monitor.

    Example: windledger demo --no-monitor
    """
    from windledger.services.farm.demo import compile_ahead, make_demo

    folder = folder or project or Path("windledger-demo")
    compile_ahead()
    with progress() as tell:
        say(make_demo(folder, tell))
    importing.import_files(project=folder)
    say("")
    failures.failures(project=folder)
    say("")
    forecast.forecast(project=folder)
    say(f"\nThese figures are of a SYNTHETIC farm. Its true values: {folder / 'truth.json'}")
    if monitor:
        running.monitor(port=port, project=folder)


def init(
    folder: Annotated[Path | None, Argument(help="By default this folder.")] = None,
    name: Annotated[str | None, Option(help="The farm's name.")] = None,
    project: Folder = None,
) -> None:
    """Start a project, with settings to fill in.

    Example: windledger init my-farm
    """
    from windledger.services.farm.scaffold import init_project

    for path in init_project(folder or project or Path(), name):
        say(f"Made {path}")
    say("Next: list the turbines, run `windledger inspect FILE` on an export, add what it prints.")


def inspect(
    file: Annotated[Path, Argument(help="An export of any supported format.")],
    kind: Annotated[str | None, Option(help="The kind of source, if the guess is wrong.")] = None,
    timezone: Annotated[str | None, Option(help="The zone of stamps without an offset.")] = None,
    date_format: Annotated[str | None, Option(help='Such as "%d.%m.%Y %H:%M".')] = None,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None,
    members: Annotated[str | None, Option(help="Which files of an archive.")] = None,
    encoding: Annotated[str | None, Option(help='Such as "cp1250".')] = None,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Say what a file holds, and how to import it.

    Example: windledger inspect inbox/scada/jan.csv --timezone UTC >> windledger.toml
    """
    from windledger.services.imports.inspection import as_toml, inspect_file

    folder = project or Path()
    found = inspect_file(
        file if file.exists() or not (folder / file).exists() else folder / file,
        folder,
        kind=kind,
        timezone=timezone,
        date_format=date_format,
        sheet=sheet,
        members=members,
        encoding=encoding,
    )
    if json:
        print_json(found)
    else:
        print(as_toml(found), end="")
