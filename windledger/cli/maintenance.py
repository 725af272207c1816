"""Commands about maintenance reports, and corrections to the record."""

from typing import Annotated

from typer import Argument, Option

from windledger.cli.options import By, End, Folder, Json, Start, Turbine, Why, opened
from windledger.cli.printing import print_json, say, warn
from windledger.cli.tables import show, view_of

Component = Annotated[str | None, Option(help="The right one; `export components` lists them.")]
Type = Annotated[
    str | None, Option("--type", help="corrective, condition_based or calendar_based.")
]
Class = Annotated[str | None, Option("--class", help="remote_reset, minor, major or replacement.")]
State = Annotated[str | None, Option("--status", help="open, closed or cancelled.")]
Exclude = Annotated[bool, Option("--exclude", help="Leave it out of every figure.")]


def reports(
    start: Start = None,
    end: End = None,
    turbine: Turbine = None,
    project: Folder = None,
    json: Json = False,
) -> None:
    """List maintenance jobs, and say which are failures.

    Example: windledger reports --turbine T01
    """
    with opened(project) as farm:
        found = farm.reports(start, end, turbine)
    if json:
        print_json({"reports": found})
        return warn(found.attrs["notes"])
    from windledger.pages import jobs

    view = view_of(farm)
    show(jobs.reports(view, found), zone=view.zone)
    say(f"Jobs: {len(found):,}.")
    return warn(found.attrs["notes"])


def logistics(
    by_component: Annotated[bool, Option("--by-component", help="Each component too.")] = False,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Show what each class of repair takes and costs.

    Example: windledger logistics --by-component
    """
    with opened(project) as farm:
        found = farm.logistics()
    if json:
        print_json(found)
        return warn(found.notes)
    from windledger.pages.maintenance import repair_tables

    classes, components, *used = repair_tables(view_of(farm), found)
    show(classes, *([components] if by_component else []), *used)
    return warn(found.notes)


def add_report(
    turbine: Annotated[str, Argument(help="Its id.")],
    time: Annotated[str, Argument(help="When it was reported, such as 2024-03-05T08:00.")],
    component: Annotated[str, Argument(help="From the breakdown.")],
    why: Why,
    maintenance_type: Type = "corrective",
    repair_class: Class = None,
    status: State = None,
    description: Annotated[str | None, Option(help="What was found and done.")] = None,
    work_order: Annotated[str | None, Option(help="The number that a job's visits share.")] = None,
    visit: Annotated[
        bool, Option("--visit", help="It is a further visit to that work order's job.")
    ] = False,
    started: Annotated[str | None, Option(help="When the work began.")] = None,
    finished: Annotated[str | None, Option(help="When the work ended.")] = None,
    hours: Annotated[float | None, Option(help="Hours on the turbine, not per person.")] = None,
    crew: Annotated[float | None, Option(help="How many people did the work.")] = None,
    vessel: Annotated[str | None, Option(help="The vessel or crane that was used.")] = None,
    parts: Annotated[str | None, Option(help="The parts that were used.")] = None,
    labour_cost: Annotated[float | None, Option(help="What the labour cost.")] = None,
    parts_cost: Annotated[float | None, Option(help="What the parts cost.")] = None,
    vessel_cost: Annotated[float | None, Option(help="What the vessel cost.")] = None,
    cost: Annotated[float | None, Option(help="The whole cost, in the farm's currency.")] = None,
    by: By = None,
    project: Folder = None,
) -> None:
    """Register a report that is in no file.

    Example: windledger add-report T01 2024-03-05 gearbox --class major --why "Paper form"
    """
    fields = dict(locals())
    with opened(fields.pop("project")) as farm:
        number = farm.add_report(**fields)
        say(f"Stored as correction {number}.{farm.why_uncounted(number)}")


def correct_report(
    report: Annotated[str, Argument(help="As `reports` lists it.")],
    why: Why,
    component: Component = None,
    maintenance_type: Type = None,
    repair_class: Class = None,
    status: State = None,
    exclude: Exclude = False,
    by: By = None,
    project: Folder = None,
) -> None:
    """Reclassify or exclude a report.

    Example: windledger correct-report T01/WO17 --type calendar_based --why "It was a service"
    """
    with opened(project) as farm:
        number = farm.correct_report(
            report,
            why=why,
            by=by,
            exclude=exclude,
            component=component,
            maintenance_type=maintenance_type,
            repair_class=repair_class,
            status=status,
        )
    say(f"Stored as correction {number}.")


def correct_stop(
    stop: Annotated[str, Argument(metavar="TURBINE@TIME", help="Any time inside the stop.")],
    why: Why,
    category: Annotated[str | None, Option(help="The right one, such as force_majeure.")] = None,
    component: Component = None,
    split: Annotated[str | None, Option(metavar="TIME", help="Cut it in two at this time.")] = None,
    mark: Annotated[str | None, Option(help="disputed or agreed, for a settlement.")] = None,
    exclude: Exclude = False,
    by: By = None,
    project: Folder = None,
) -> None:
    """Reclassify, split, mark or exclude a stop.

    Example: windledger correct-stop T01@2024-03-05T08:00 --category force_majeure --why Lightning
    """
    with opened(project) as farm:
        number = farm.correct_stop(
            stop,
            why=why,
            by=by,
            exclude=exclude,
            category=category,
            component=component,
            split=split,
            mark=mark,
        )
    say(f"Stored as correction {number}.")


def corrections(project: Folder = None, json: Json = False) -> None:
    """List every correction with its author and reason.

    Example: windledger corrections
    """
    with opened(project) as farm:
        if json:
            return print_json({"corrections": farm.corrections()})
        from windledger.pages import maintenance

        found = maintenance.corrections(view := view_of(farm))
    show(found, zone=view.zone)
    return say(f"Corrections: {len(found.rows):,}.")


def revoke(
    correction: Annotated[int, Argument(help="As `corrections` lists it.", max=2**31 - 1)],
    why: Why,
    by: By = None,
    project: Folder = None,
) -> None:
    """Take a correction back.

    Example: windledger revoke 3 --why "Wrong turbine"
    """
    with opened(project) as farm:
        farm.revoke(correction, why=why, by=by)
    say(f"Correction {correction} is revoked.")
