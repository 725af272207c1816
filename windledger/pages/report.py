"""The report for the budget meeting: the monitor's pages, as HTML and as a workbook."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from windledger.errors import DataLacking, SettingsError
from windledger.pages import (
    availability,
    condition,
    costs,
    data,
    energy_cost,
    failures,
    forecast,
    overview,
    wind,
)
from windledger.pages.model import Section, Selection, select, synthetic_label
from windledger.services.farm.calendar import When
from windledger.services.farm.farm import Farm
from windledger.version import __version__

PARTS: dict[str, Callable[[Selection], Section]] = {
    "Overview": overview.overview,
    "Forecast": forecast.forecast,
    "Cost of energy": energy_cost.energy_cost,
    "Cost ledger": costs.ledger,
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
    farm: Farm, path: str | Path | None, start: When = None, end: When = None
) -> list[Path]:
    """Write both files, and give their paths."""
    from windledger.pages.documents import as_html, as_workbook, save

    view, about = select(farm, start, end), farm.settings.farm
    farm.calendar.period(start, end)  # refuse a wrong one before the long part
    if path and Path(path).suffix.lower() in (".pdf", ".docx", ".csv", ".xls", ".htm"):
        raise SettingsError("Name a folder or an .html file. For a PDF, print that page.")
    parts, now = sections(view), datetime.now(view.zone)
    page = Path(path) if path else farm.folder / farm.settings.report.folder
    page = (
        page.with_suffix(".html")
        if page.suffix.lower() in (".html", ".xlsx")
        else page / f"{now:%Y-%m-%d}.html"
    )
    period = f"from {start or 'its start'} to {end or 'its end'}" if start or end else "in whole"
    subtitle = (
        f"{synthetic_label(about)}Made on {view.day(now)} "
        "by Windledger "
        f"{__version__}. The record {period}; times in {about.timezone}, money in {about.currency}."
    )
    # The page comes last: the scheduler takes it as the sign that a month's report is whole.
    for target, render in ((page.with_suffix(".xlsx"), as_workbook), (page, as_html)):
        save(target, render(f"{about.name}: O&M report", subtitle, parts, view))
    return [page, page.with_suffix(".xlsx")]
