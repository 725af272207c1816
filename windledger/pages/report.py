"""The owner's report: a few pages on one month as HTML, and all of the monitor's tables as a workbook."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

from windledger.analytics.calendar import periods
from windledger.errors import DataLacking, SettingsError
from windledger.notes import gravest_first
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
    guarantee,
    production,
    revenue,
    spending,
    wind,
)
from windledger.pages.model import Remarks, Section, synthetic_label
from windledger.pages.selection import Selection, select
from windledger.services.availability.settlement import guaranteed
from windledger.services.overview.extent import record_extent
from windledger.services.project.calendar import When
from windledger.services.project.coverage import reservation
from windledger.services.project.farm import Farm
from windledger.version import __version__

PARTS: dict[str, Callable[[Selection], Section]] = {
    "Forecast": forecast.forecast,
    "Budget": budget.tracking,
    "Revenue": revenue.revenue_page,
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
    **{name: name.lower() for name in ("Failures", "Availability", "Production", "Revenue")},
}


PAGES: dict[str, Callable[[Selection], Section | None]] = {
    "Energy and revenue": board.waterfall,
    "Availability": board.availability,
    "Costs": board.costs,
    "Main events": board.events,
    "Outlook": board.outlook,
}
_NOTED = ("Forecast", "Spending", "Failures")


def sections(view: Selection) -> dict[str, Section]:
    """The workbook's: the opening page, then every part. One that lacks its data says what it needs."""
    found = dict([board.opening(view)])
    parts = PARTS | {
        f"Guarantee of {name}": partial(guarantee.guarantee, contract=name)
        for name in guaranteed(view.farm)
    }
    for name, make in parts.items():
        try:
            found[name] = make(view)
        except (DataLacking, SettingsError) as lack:
            found[name] = Section("This is not known.", lead=lack.note)
    for name, subject in ((next(iter(found)), "forecast"), *_SUBJECTS.items()):
        found[name] = replace(
            found[name], answer=f"{found[name].answer} {reservation(view.farm, subject)}".strip()
        )
    return found


def pages(view: Selection, parts: dict[str, Section]) -> dict[str, Section]:
    """The printed report's, of which none is empty. The notes on its figures stand together at the end."""
    found, month = dict([next(iter(parts.items()))]), board.month_of(view)
    for name, make in PAGES.items():
        with suppress(DataLacking, SettingsError):
            if month and (page := make(month)):
                found[name] = page
    every = (
        note for page in (*found.values(), *map(parts.__getitem__, _NOTED)) for note in page.notes
    )
    facts = [note.fact for note in gravest_first(every) if note.fact and note.weight != "basis"]
    found = {name: replace(page, notes=[]) for name, page in found.items()}
    if facts:
        found["Notes on the figures"] = Section("", [Remarks("", list(dict.fromkeys(facts)))])
    return found


def months_on_record(view: Selection) -> list[str]:
    """Those that have ended, named like 2024-01, the latest first."""
    extent, last = record_extent(view.farm), board.month_of(view)
    if not (extent and last and (end := last.period.end or 0) > extent.start):
        return []
    return periods(extent.start, end, view.zone, 1)[0][::-1]


def report_files(view: Selection) -> dict[str, bytes]:
    """The workbook and the page, by their suffix."""
    from windledger.pages.documents import as_html, as_workbook

    about, parts, (first, last) = view.farm.settings.farm, sections(view), view.period
    period = f"from {view.day(first) if first else 'its start'} to {view.until(last) if last else 'its end'}"
    title = f"{about.name}: O&M report"
    made = f"{synthetic_label(about)}Made on {view.day(datetime.now(view.zone))} by Windledger {__version__}."
    zone = f"Times are in {about.timezone}."
    return {
        ".xlsx": as_workbook(title, f"{made} It covers the record {period}. {zone}", parts, view),
        ".html": as_html(
            title,
            f"{made} {zone} The workbook has the method and the inputs.",
            pages(view, parts),
            view,
        ),
    }


def write_report(
    farm: Farm, path: str | Path | None, start: When = None, end: When = None
) -> list[Path]:
    """Write both files, and give their paths."""
    from windledger.config.files import save

    farm.calendar.period(start, end)  # refuse a wrong one before the long part
    if path and Path(path).suffix.lower() in (".pdf", ".docx", ".csv", ".xls", ".htm"):
        raise SettingsError("Name a folder or an .html file. For a PDF, print that page.")
    page = Path(path) if path else farm.folder / farm.settings.report.folder
    if page.suffix.lower() not in (".html", ".xlsx"):
        page /= f"{datetime.now(farm.calendar.zone):%Y-%m-%d}.html"
    # The page comes last: the scheduler takes it as the sign that a month's report is whole.
    for suffix, content in report_files(select(farm, start, end)).items():
        save(page.with_suffix(suffix), content)
    return [page.with_suffix(".html"), page.with_suffix(".xlsx")]
