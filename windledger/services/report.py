"""The report for the budget meeting: the monitor's pages, as HTML and as a workbook."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from windledger import __version__
from windledger.errors import DataLacking, SettingsError
from windledger.services.project import Project
from windledger.services.views import (
    availability,
    condition,
    data,
    energy_cost,
    failures,
    forecast,
    overview,
    wind,
)
from windledger.services.views.model import Section, Selection, select
from windledger.services.workspace import When

PARTS: dict[str, Callable[[Selection], Section]] = {
    "Overview": overview.overview,
    "Forecast": forecast.forecast,
    "Cost of energy": energy_cost.energy_cost,
    "Failures": failures.failures,
    "Availability": availability.availability,
    "Watch list": condition.watch_list,
    "Fatigue": condition.damage,
    "Production": wind.production,
    "Wind and sea": wind.wind,
    "Weather windows": wind.windows,
    "Data coverage": wind.coverage,
    "Data sources": data.data,
}


def sections(view: Selection) -> dict[str, Section]:
    """Every part. One that lacks its data says what it needs."""
    found = {}
    for name, make in PARTS.items():
        try:
            found[name] = make(view)
        except (DataLacking, SettingsError) as lack:
            found[name] = Section(f"Not known. {lack}")
    return found


def write_report(
    project: Project, path: str | Path | None, start: When = None, end: When = None
) -> list[Path]:
    """Write both files, and give their paths."""
    from windledger.services.views.documents import as_html, as_workbook, save

    view, farm = select(project, start, end), project.settings.farm
    project.workspace.period(start, end)
    if path and Path(path).suffix.lower() in (".pdf", ".docx", ".csv", ".xls", ".htm"):
        raise SettingsError("Name a folder or an .html file. For a PDF, print that page.")
    parts, now = sections(view), datetime.now(farm.zone)
    page = Path(path) if path else project.folder / project.settings.report.folder
    page = (
        page.with_suffix(".html")
        if page.suffix.lower() in (".html", ".xlsx")
        else page / f"{now:%Y-%m-%d}.html"
    )
    period = f"from {start or 'its start'} to {end or 'its end'}" if start or end else "in whole"
    subtitle = (
        f"{'SYNTHETIC DATA, of no real farm. ' * farm.synthetic}Made on {view.day(now)} "
        "by Windledger "
        f"{__version__}. The record {period}; times in {farm.timezone}, money in {farm.currency}."
    )
    # The page comes last: the scheduler takes it as the sign that a month's report is whole.
    for target, render in ((page.with_suffix(".xlsx"), as_workbook), (page, as_html)):
        save(target, render(f"{farm.name}: O&M report", subtitle, parts, view))
    return [page, page.with_suffix(".xlsx")]
