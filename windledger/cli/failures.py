"""The command for failure rates."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Annotated

from typer import Option, confirm

from windledger.cli.options import By, End, Folder, Json, Start, Turbine, opened
from windledger.cli.printing import print_json, say, tell, warn, when
from windledger.cli.tables import show, view_of
from windledger.config.names import counted
from windledger.errors import SettingsError

if TYPE_CHECKING:
    from windledger.pages.selection import Selection
    from windledger.services.reliability.results import Failures


def failures(
    start: Start = None,
    end: End = None,
    confidence: Annotated[float, Option(help="Of the bounds.")] = 0.9,
    method: Annotated[str, Option(help="exact, or ecn as in ECN's paper.")] = "exact",
    component: Annotated[str | None, Option(help="Only this component, by class.")] = None,
    turbine: Turbine = None,
    save: Annotated[bool, Option("--save", help="Let the forecast use this period.")] = False,
    forget: Annotated[bool, Option("--forget", help="Let it use the whole record again.")] = False,
    why: Annotated[str, Option(help="The reason for --save.")] = "Chosen on the command line",
    by: By = None,
    project: Folder = None,
    json: Json = False,
) -> None:
    """Show failure rates with their bounds and trends.

    Example: windledger failures --from 2023-07-01 --confidence 0.95
    """
    if save and forget:
        raise SettingsError("Give --save or --forget, not both.")
    with opened(project, "failures", json) as farm:
        found = farm.failures(start, end, confidence, method, component, turbine)
        if save or forget:
            from windledger.services.forecast import effects

            period = farm.farm.calendar.period(start, end) if save else None
            if effect := effects.of_period(farm.farm, period):
                tell(effect)
                if sys.stdin.isatty():
                    confirm("Store it?", abort=True, err=True)
        if save:
            farm.choose_period(start, end, why=why, by=by)
        if forget:
            farm.forget_period(by)
        if save or forget:
            found = farm.failures(start, end, confidence, method, component, turbine)
    if json:
        print_json(found)
    else:
        _print(view_of(farm), found)
    warn(found.notes)


def _print(view: Selection, found: Failures) -> None:
    from windledger.pages.failures import tables

    total, zone = found.total, view.zone
    say(
        f"{counted(total.failures, 'failure')} in {total.exposure_years:,.3f} turbine-years of "
        f"{found.exposure_basis} time, {when(found.start, zone)} to {when(found.end, zone)}.\n"
        f"Rates are per turbine-year, with {found.method} bounds at {found.confidence * 100:g}%.\n"
        f"The rate of them all is {total.rate:.4f} ({total.lower:.4f} to {total.upper:.4f})."
    )
    components, classes, years, _, lives = tables(view, found)
    is_classed = len(found.classes) and set(found.classes["repair_class"]) != {"unclassed"}
    say("\n".join(found.findings))
    show(components, *([classes] if is_classed else []), years, lives)
