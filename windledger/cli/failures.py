"""The command for failure rates."""

from __future__ import annotations

from datetime import tzinfo
from typing import TYPE_CHECKING, Annotated

from typer import Option

from windledger.cli.options import By, End, Folder, Json, Start, Turbine, opened
from windledger.cli.printing import print_json, say, table, warn, when
from windledger.config.names import counted
from windledger.errors import SettingsError

if TYPE_CHECKING:
    from windledger.services.reliability.results import Failures

_RATE = {"failures": "Failures|,d", "rate": "Rate|.4f", "lower": "Lower|.4f", "upper": "Upper|.4f"}
_YEARS = {"exposure_years": "Exposure, years|,.3f"}
_CUSUM_STEPS = 10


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
        if save:
            farm.choose_period(start, end, why=why, by=by)
        if forget:
            farm.forget_period(by)
        if save or forget:
            found = farm.failures(start, end, confidence, method, component, turbine)
        zone = farm.settings.farm.zone
    if json:
        print_json(found)
    else:
        _print(found, zone, by_class=component is not None)
    warn(found.notes)


def _print(found: Failures, zone: tzinfo, by_class: bool) -> None:
    total = found.total
    say(
        f"{counted(total.failures, 'failure')} in {total.exposure_years:,.3f} turbine-years of "
        f"{found.exposure_basis} time, {when(found.start, zone)} to {when(found.end, zone)}.\n"
        f"Rates are per turbine-year, with {found.method} bounds at {found.confidence * 100:g}%."
    )
    rows = [*found.components.to_dict("records"), {"component": "all", **vars(total)}]
    belief = {"assumed": "Assumed|.4f", "updated": "Updated|.4f"}
    columns = {"component": "Component", **_RATE, "share": "Share|.0%", **belief, "prior": "Prior"}
    table("", rows, columns)
    if by_class:
        table("", found.classes, {"repair_class": "Class"} | _RATE | belief)
    elif len(found.classes) and set(found.classes["repair_class"]) != {"unclassed"}:
        rates = found.classes.pivot(index="component", columns="repair_class", values="rate")
        classes = {name: f"{name.capitalize()}|.4f" for name in rates}
        table("Rates by repair class", rates.reset_index(), {"component": "Component"} | classes)
    table("", found.years, {"year": "Year"} | _YEARS | _RATE)
    step = max(1, len(found.cusum) // _CUSUM_STEPS)
    table(
        "The CUSUM curve (every point is in --json and the monitor)",
        found.cusum.iloc[::-step].iloc[::-1],
        {"time": "Time|time", **_YEARS, "failures": "Failures so far|,d"},
        zone,
    )
    lives = {"component": "Component", "failed": "Failed|d", "censored": "Censored|d"}
    lives |= {"shape": "Shape|.2f", "shape_lower": "Lower|.2f", "shape_upper": "Upper|.2f"}
    table(
        "Weibull lives of replaced parts", found.lives, lives | {"scale_years": "Scale, years|.1f"}
    )
    say("\n" + "\n".join(found.findings))
