"""Commands that start a project."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from windledger.cli import forecast, importing, running
from windledger.cli.options import Folder, Json, opened
from windledger.cli.printing import one_screen, print_json, say, tell, warn
from windledger.cli.progress import progress
from windledger.config.names import counted, listing
from windledger.errors import SettingsError

if TYPE_CHECKING:
    from windledger.api.connecting import Connection
    from windledger.services.imports.connecting.questions import Question
    from windledger.services.project.questions import Question as OpenQuestion


def demo(
    folder: Annotated[Path | None, Argument(help="By default ./windledger-demo.")] = None,
    monitor: Annotated[bool, Option(help="Open the monitor at the end.")] = True,
    port: running.Port = None,
    project: Folder = None,
) -> None:
    """Make a synthetic farm, analyse it and open the monitor.

    Example: windledger demo --no-monitor
    """
    from windledger.services.project.demo import make_demo

    folder = folder or project or Path("windledger-demo")
    with progress() as bar:
        say(make_demo(folder, bar))
    with opened(folder) as farm, progress() as bar:
        say(farm.import_files(progress=bar).summary() + ".\n")
    with one_screen():
        forecast.forecast(project=folder)
    say(f"\nThese figures are of a SYNTHETIC farm. Its true values: {folder / 'truth.json'}")
    if monitor:
        running.monitor(port=port, project=folder)


def connect(
    paths: Annotated[list[Path], Argument(help="Exports, or folders of them.")],
    yes: Annotated[
        bool, Option("--yes", help="Ask nothing; stop with the flag that is needed.")
    ] = False,
    timezone: Annotated[str | None, Option(help="The zone of stamps without an offset.")] = None,
    name: Annotated[str | None, Option(help="The farm's name; by default the folder's.")] = None,
    currency: Annotated[str | None, Option(help="Such as GBP, if the files do not say.")] = None,
    date_format: Annotated[
        str | None, Option(help="day_first or month_first, where dates could be either.")
    ] = None,
    decimal: Annotated[
        str | None, Option(help="The decimal mark, where it could be either.")
    ] = None,
    duration_unit: Annotated[str | None, Option(help="s, min, h or d, for bare durations.")] = None,
    power_unit: Annotated[str | None, Option(help="kW, MW or W, for power without a unit.")] = None,
    energy_unit: Annotated[
        str | None, Option(help="MWh or kWh, for a meter without a unit.")
    ] = None,
    price_unit: Annotated[
        str | None, Option(help="/MWh or ct/kWh, for prices without a unit.")
    ] = None,
    turbine: Annotated[
        str | None, Option(metavar="ID", help="That of files which name none.")
    ] = None,
    company_code: Annotated[
        str | None, Option(metavar="CODE", help="The farm's, in a ledger of several companies.")
    ] = None,
    period_sheets: Annotated[
        str | None, Option(help="own or sums, for a sheet of totals beside one of invoices.")
    ] = None,
    alias: Annotated[
        list[str] | None, Option(metavar="NAME=ID", help="Which turbine a name means.")
    ] = None,
    kind: Annotated[
        list[str] | None,
        Option(metavar="FILE=KIND", help="What a file holds, such as costs, or none."),
    ] = None,
    column: Annotated[
        list[str] | None,
        Option(metavar="OURS=THEIRS", help='Which column is which: "power_kw=P avg".'),
    ] = None,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Make or extend a project from exports, and import them.

    Example: windledger connect exports --timezone Europe/Berlin
    """
    from windledger.api import connecting

    answers = {
        "timezone": timezone,
        "currency": currency,
        "date_format": date_format,
        "decimal": decimal,
    }
    answers |= {
        "duration_unit": duration_unit,
        "power_unit": power_unit,
        "energy_unit": energy_unit,
        "price_unit": price_unit,
        "turbine": turbine,
        "company_code": company_code,
        "period_sheets": period_sheets,
        "alias": ",".join(alias or []),
        "kind": "\n".join(kind or []),
        "column": "\n".join(column or []),
    }
    found = connecting.connect(
        *paths,
        folder=project or Path(),
        name=name,
        ask=None if yes else _ask,
        progress=_tell,
        assign=None if yes else _assign,
        **answers,
    )
    if json:
        print_json(found)
        importing.print_report(found.imported, notes_only=True)
        warn(found.notes)
    else:
        _print_connection(found)
    if found.imported.failed:
        raise Exit(1)


def _tell(name: str, done: float) -> None:
    if not done:
        print("Reading", "".join(filter(str.isprintable, name)), file=sys.stderr)


def _ask(question: "Question") -> str:
    from windledger.services.imports.connecting.questions import check_answers

    allowed = question.options
    if question.rows:
        tell(question.rows)
    while True:
        print(
            question.text + f" ({' or '.join(allowed)})" * bool(allowed),
            end=" ",
            file=sys.stderr,
            flush=True,
        )
        if not (line := sys.stdin.readline()):
            raise SettingsError(
                f"\nNothing was written, because there was no answer. Give {question.flag}."
            )
        if (answer := line.strip()) and (not allowed or answer in allowed):
            try:
                check_answers({question.key: question.about + answer})
                return answer
            except SettingsError as error:
                print(error, file=sys.stderr)


def _assign(question: "OpenQuestion") -> str | None:
    while True:
        prompt = f"{question.text}\n  ({', '.join(question.answers)}; Enter leaves it open)"
        print(prompt, end=" ", file=sys.stderr, flush=True)
        if not (line := sys.stdin.readline()):
            return None
        if (answer := line.strip()) in ("", *question.answers):
            return answer


def _print_connection(found: "Connection") -> None:
    _by_subject("What can be answered now", found.answers)
    for source in found.sources:
        what = f"{counted(source['files'], source['format'] + ' file')} of {source['kind']} data"
        say(f'{"New source" if source["new"] else "Source"} "{source["name"]}": {what}.')
        if source["columns"] and source["new"]:
            say(
                "  Columns: "
                + ", ".join(f'{ours} = "{theirs}"' for ours, theirs in source["columns"].items())
                + "."
            )
        if covers := source["covers"]:
            say(
                f"  It is taken to be complete from {covers[0]} "
                f"{f'to {covers[1]}' if covers[1:] else 'on'}. If not, state `covers`."
            )
        for note in source["notes"]:
            say(f"  {note}")
    for path, why in found.left_out.items():
        say(f"Left out: {path}, since {why}")
    if found.turbines:
        say(f"Turbines: {listing(found.turbines, 20)}.")
    if found.aliases:
        say(
            f"Taken for the same turbine: {listing((f'{a} = {b}' for a, b in found.aliases.items()), 20)}."
        )
    importing.print_report(found.imported)
    warn(found.notes)
    for question in found.questions:
        say(running.asked(question))
    say("")
    _by_subject("What would unlock the rest", found.unlocks)
    say("The settings are in windledger.toml. `windledger monitor` shows the farm.")


def _by_subject(title: str, lines: dict[str, str]) -> None:
    if lines:
        say(
            f"{title}:"
            + "".join(f"\n  {subject}: {text}" for subject, text in lines.items())
            + "\n"
        )


def init(
    folder: Annotated[Path | None, Argument(help="By default this folder.")] = None,
    name: Annotated[str | None, Option(help="The farm's name.")] = None,
    project: Folder = None,
) -> None:
    """Start a project, with settings to fill in.

    Example: windledger init my-farm
    """
    from windledger.services.project.scaffold import init_project

    for path in init_project(folder or project or Path(), name):
        say(f"Made {path}")
    say("Next: run `windledger connect` on your exports, or `windledger inspect FILE` on one.")


def inspect(
    file: Annotated[Path, Argument(help="An export of any supported format.")],
    kind: Annotated[str | None, Option(help="The kind of source, if the guess is wrong.")] = None,
    timezone: Annotated[str | None, Option(help="The zone of stamps without an offset.")] = None,
    date_format: Annotated[str | None, Option(help='Such as "%d.%m.%Y %H:%M".')] = None,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None,
    members: Annotated[str | None, Option(help="Which files of an archive.")] = None,
    encoding: Annotated[str | None, Option(help='Such as "cp1250".')] = None,
    output: Annotated[
        Path | None, Option(metavar="FILE", help="Add the block to the end of this file.")
    ] = None,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Say what a file holds, and how to import it.

    Example: windledger inspect inbox/scada/jan.csv --timezone UTC --output windledger.toml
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
    if output:
        from windledger.services.project.editing import append_to

        append_to(output, as_toml(found))
        warn([f"The block was added to {output}. Read its comments."])
    if json:
        print_json(found)
    elif not output:
        print(as_toml(found), end="")
