"""The report for the board: one opening page, then the monitor's, as HTML and as a workbook."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from windledger.errors import DataLacking, SettingsError
from windledger.pages import (
    availability,
    board,
    budget,
    condition,
    costs,
    data,
    energy_cost,
    failures,
    forecast,
    production,
    spending,
    wind,
)
from windledger.pages.model import Section, synthetic_label
from windledger.pages.selection import Selection, select
from windledger.services.project.calendar import When
from windledger.services.project.coverage import reservation
from windledger.services.project.farm import Farm
from windledger.version import __version__

PARTS: dict[str, Callable[[Selection], Section]] = {
    "Forecast": forecast.forecast,
    "Budget": budget.tracking,
    "Spending": spending.spent,
    "Cost of energy": energy_cost.energy_cost,
    "Cost ledger": costs.ledger,
    "Failures": failures.failures,
    "Availability": availability.availability,
    "Watch list": condition.watch_list,
    "Fatigue": condition.damage,
    "Production": production.production,
    "Wind and sea": wind.wind,
    "Weather windows": wind.windows,
    "Data coverage": wind.coverage,
    "Data sources": data.data,
}
_SUBJECTS = {
    **dict.fromkeys(("Forecast", "Budget", "Cost of energy"), "forecast"),
    **dict.fromkeys(("Spending", "Cost ledger"), "costs"),
    **{name: name.lower() for name in ("Failures", "Availability", "Production")},
}


def sections(view: Selection) -> dict[str, Section]:
    """The opening page, then every part. One that lacks its data says what it needs."""
    found = dict([board.opening(view)])
    for name, make in PARTS.items():
        try:
            found[name] = make(view)
        except (DataLacking, SettingsError) as lack:
            found[name] = Section("This is not known.", lead=lack.note)
    for name, subject in ((next(iter(found)), "forecast"), *_SUBJECTS.items()):
        found[name] = replace(
            found[name], answer=f"{found[name].answer} {reservation(view.farm, subject)}".strip()
        )
    return found


def write_report(
    farm: Farm, path: str | Path | None, start: When = None, end: When = None
) -> list[Path]:
    """Write both files, and give their paths."""
    from windledger.config.files import save
    from windledger.pages.documents import as_html, as_workbook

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
    first, last = view.period
    period = f"from {view.day(first) if first else 'its start'} to {view.until(last) if last else 'its end'}"
    subtitle = (
        f"{synthetic_label(about)}Made on {view.day(now)} "
        "by Windledger "
        f"{__version__}. The later pages cover the record {period}. Times are in {about.timezone}."
    )
    # The page comes last: the scheduler takes it as the sign that a month's report is whole.
    for target, render in ((page.with_suffix(".xlsx"), as_workbook), (page, as_html)):
        save(target, render(f"{about.name}: O&M report", subtitle, parts, view))
    return [page, page.with_suffix(".xlsx")]
