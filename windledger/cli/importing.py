"""Commands that move data into and out of the store."""

import io
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from windledger.cli.options import By, End, Folder, Json, Start, Turbine, opened
from windledger.cli.printing import print_json, say, warn
from windledger.cli.progress import progress
from windledger.cli.tables import show
from windledger.config.names import counted
from windledger.notes import Note
from windledger.services.imports.results import FileResult, ImportReport

_SHOWN_PROBLEMS = 5


def import_files(
    source: Annotated[list[str] | None, Option(metavar="NAME", help="Only this source.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Show the outcome; store nothing.")] = False,
    replace: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Read this file again, and drop all its earlier versions."),
    ] = None,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Import new and changed files, accounting for every row.

    Example: windledger import --dry-run
    """
    with opened(project) as farm, progress() as tell:
        report = farm.import_files(
            source or (), dry_run=dry_run, replace=replace or (), progress=tell
        )
    if json:
        print_json(report)
    print_report(report, json)
    if report.failed:
        raise Exit(1)


def print_report(report: ImportReport, notes_only: bool = False) -> None:
    """Each new file's rows, and what there is to tell of them."""
    if not notes_only:
        if news := [file for file in report.files if file.status != "unchanged"]:
            from windledger.pages.data_tables import files_table

            show(files_table(news))
        say(report.summary() + (". Dry run: nothing was stored." if report.dry_run else "."))
    warn(
        [
            *report.notes,
            *(
                Note.from_data(note).led_by(f"{f.name}:")
                for f in report.files
                for note in _remarks(f)
            ),
        ]
    )
    for file in report.failed:
        print(file.error, file=sys.stderr)


def _remarks(file: FileResult) -> list[str]:
    remarks: list[str] = [*file.notes]
    if file.rows_changed:
        remarks.append(f"{counted(file.rows_changed, 'row')} changed what was stored.")
    for count, noun, rows in (
        (file.rows_rejected, "rejected row", file.rejected),
        (file.rows_conflicting, "conflicting duplicate", file.conflicts),
    ):
        if count:
            lines = "".join(f"\n  line {r.line}: {r.reason}" for r in rows[:_SHOWN_PROBLEMS])
            fact = f"{counted(count, noun)}; `export rejected` lists them all.{lines}"
            remarks.append(Note("rows-lost", fact, weight="grave"))
    return remarks


def undo(
    import_id: Annotated[int, Argument(help="As `export imports` lists it.", max=2**31 - 1)],
    project: Folder = None,
) -> None:
    """Take an import back, and restore what it replaced.

    Example: windledger undo 12
    """
    with opened(project) as farm:
        name = farm.undo(import_id)
    say(f"Import {import_id} of {name} is undone. The file is left alone until it changes.")


def redo(
    import_id: Annotated[int, Argument(help="As `export imports` lists it.", max=2**31 - 1)],
    project: Folder = None,
) -> None:
    """Bring back an import that was undone.

    Example: windledger redo 12
    """
    with opened(project) as farm:
        name = farm.redo(import_id)
    say(f"Import {import_id} of {name} is back, in its old place among the others.")


def answer(
    question: Annotated[str, Argument(help="As `status` lists it.")],
    answer: Annotated[str, Argument(help="keep or withdraw; for an account, its category.")],
    by: By = None,
    project: Folder = None,
) -> None:
    """Answer a question that an import has left.

    Keep or withdraw the records that it names, or assign its account.

    Example: windledger answer missing-3 withdraw
    """
    with opened(project) as farm:
        say(farm.answer(question, answer, by))


def export(
    name: Annotated[
        str, Argument(metavar="TABLE", help="Such as scada, status, met, maintenance, rejected.")
    ],
    start: Start = None,
    end: End = None,
    turbine: Turbine = None,
    output: Annotated[
        Path | None, Option(metavar="FILE", help="Write a .csv or an .xlsx file.")
    ] = None,
    raw: Annotated[
        bool, Option("--raw", help="For programs: leave text that looks like a formula as it is.")
    ] = False,
    project: Folder = None,
) -> None:
    """Give a table as CSV or a workbook, with times in UTC.

    Example: windledger export scada --turbine T01 --from 2024-01-01 --output t01.xlsx
    """
    from windledger.services.exports import refuse_an_input, write_export
    from windledger.services.project.frames import as_csv

    with opened(project) as farm:
        parts = farm.export_parts(name, start, end, turbine)
        if output:
            refuse_an_input(output, farm.folder, farm.settings)
            rows, notes = write_export(parts, output, raw)
            say(f"Wrote {counted(rows, 'row')} to {output}, with times in UTC.")
            return warn(notes)
        if isinstance(sys.stdout, io.TextIOWrapper):
            # Windows would change the line breaks within a cell too.
            sys.stdout.reconfigure(newline="\n")
        for number, part in enumerate(parts):
            sys.stdout.write(as_csv(part, header=not number, raw=raw))
    return None


def backup(
    target: Annotated[Path | None, Argument(help="By default a new file in backups/.")] = None,
    project: Folder = None,
) -> None:
    """Copy the store into a checked file, even while it is in use.

    Example: windledger backup
    """
    with opened(project) as farm:
        say(str(farm.backup(target)))


def restore(
    file: Annotated[Path, Argument(help="A backup of this farm.")],
    project: Folder = None,
    json: Json = False,
) -> None:
    """Go back to a backup, and keep what it replaces.

    Example: windledger restore backups/monday.db
    """
    from windledger.services.project.backups import restore

    folder = (project or Path()).resolve()
    done = restore(folder, file if file.exists() or not (folder / file).exists() else folder / file)
    if json:
        return print_json({"backup": str(done.backup), "kept": done.kept and str(done.kept)})
    kept = f" What it replaced is kept as {done.kept}." if done.kept else ""
    return say(
        f"The farm is as {file} has it.{kept} The next import takes in the files that came since."
    )


def copy_store(
    url: Annotated[str, Argument(help="Such as postgresql://user@host/name or sqlite:///copy.db.")],
    project: Folder = None,
    json: Json = False,
) -> None:
    """Copy this farm's whole store into another database.

    Example: windledger copy-store sqlite:///copy.db
    """
    with opened(project) as farm, progress() as tell:
        counts = farm.copy_store(url, tell)
    if json:
        return print_json({"rows": counts})
    from windledger.pages.data_tables import copied_table

    show(copied_table(counts))
    return say(
        f"Copied {counted(sum(counts.values()), 'row')}, and every table's count agrees. "
        "This project still uses its "
        "old store; to use the new one, set database_url or WINDLEDGER_DATABASE_URL to that address."
    )
