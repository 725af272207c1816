"""Maintenance jobs: the list of them, and one with the rows and the files that it came from."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

import pandas as pd

from windledger.config.words import in_sentence, words
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.pages.model import Block, Metric, Pointer, Section, Table
from windledger.pages.selection import Selection
from windledger.services.costs.costs import costs
from windledger.services.work_orders.failure_history import counted_jobs
from windledger.services.work_orders.failure_record import failure_record
from windledger.services.work_orders.origins import rows_of_jobs

ORIGIN = {"file": "File", "line": "Line|d"}
_FROM = {
    "file": "As the file has it.",
    "text": "Read from the text.",
    "code": "By its code.",
    "stop": "Judged by the stop.",
    "correction": "As it was corrected.",
}


def origin_notes(rows: pd.DataFrame) -> list[Note]:
    """A note if some imported rows have no line."""
    if not (rows["file"].notna() & rows["line"].isna()).any():
        return []
    return [
        Note(
            "no-line-numbers",
            "Some of these rows were imported by a version that kept no line numbers.",
            "`windledger import --replace FILE` adds them.",
        )
    ]


def reports(view: Selection, jobs: pd.DataFrame, title: str = "Reports") -> Table:
    """Jobs, newest first."""
    columns = {
        "id": "Report|id",
        "turbine": "Turbine",
        "time": "Reported|time",
        "component": "Component|words",
        "maintenance_type": "Type|words",
        "repair_class": "Class|words",
        "status": "Status|words",
        "visits": "Visits|.0f",
        "downtime_hours": "Down, h|,.1f",
        "cost": f"Cost, {view.currency}|,.0f",
        "work_order": "Work order",
        "description": "Description",
        "not_counted": "No failure because",
    }
    if (jobs["not_counted"] == "").all():
        del columns["not_counted"]
    for field, name in (
        ("component", "Component"),
        ("maintenance_type", "Type"),
        ("repair_class", "Class"),
    ):
        if jobs[f"{field}_from"].isin(("text", "code")).any():
            columns[f"{field}_from"] = f"{name} from"
    rows = jobs.sort_values("time", ascending=False)
    return Table(title, rows, columns, link=lambda row: view.link("maintenance", report=row.id))


def one_job(view: Selection, id_: str) -> Any:
    """The job that an address names."""
    known = failure_record(view.farm).jobs
    if id_ not in known.index:
        raise DataLacking("There is no such report. A later import may have changed it.")
    own = counted_jobs(view.farm, turbine=known.loc[id_, "turbine"])
    return next(own[own["id"] == id_].itertuples())


def job(view: Selection, found: Any) -> Section:
    """One job, whole."""
    text = (
        f"{found.turbine}, {in_sentence(found.component)}, reported on {view.minute(found.time)}."
    )
    fate = (
        f"It is no failure: {found.not_counted}."
        if found.not_counted
        else "It counts as a failure."
    )
    lead = f"{found.description if isinstance(found.description, str) else ''} {fate}".strip()
    metrics = [
        Metric(label, words(getattr(found, name)), _FROM.get(getattr(found, f"{name}_from"), ""))
        for label, name in (
            ("Component", "component"),
            ("Type", "maintenance_type"),
            ("Class", "repair_class"),
        )
    ]
    cost = "Not known" if pd.isna(found.cost) else f"{view.currency} {found.cost:,.0f}"
    metrics.append(Metric("Cost", cost, f"The job is {found.status}."))
    visits = visits_table(view, found.turbine, [found.id], "Its rows")
    blocks: list[Block] = [metrics, visits]
    with suppress(DataLacking):
        entries = costs(view.farm).entries
        own = entries["job"].map(lambda jobs: found.id in str(jobs).split(", ")).astype(bool)
        blocks.append(entries_table(view, entries[own], "Its entries in the ledger"))
    if isinstance(found.stop, str):
        label = f"Open its stop of {found.downtime_hours:,.1f} h"
        blocks.append(Pointer(label, view.link("stops", stop=found.stop)))
    return Section(text, blocks, origin_notes(visits.rows), lead)


def visits_table(view: Selection, turbine: str, ids: Collection[str], title: str) -> Table:
    """The rows of some jobs, with the repeated reports that were joined to them."""
    known = failure_record(view.farm).jobs
    rows = rows_of_jobs(view.farm, turbine, {*ids, *known.index[known["part_of"].isin(ids)]})
    columns = {"time": "Reported|time", "work_order": "Work order", "component": "Component|words"}
    columns |= {
        "description": "Description",
        "started": "Started|time",
        "finished": "Finished|time",
    }
    columns |= {"hours": "Hours|.1f", "crew": "Crew|d", "parts": "Parts"}
    columns |= {
        name: f"{words(name)}, {view.currency}|.0f"
        for name in ("labour_cost", "parts_cost", "vessel_cost", "cost")
    }
    columns = {name: spec for name, spec in columns.items() if rows[name].notna().any()}
    about = "A row without a file was registered by a user." * bool(rows["file"].isna().any())
    return Table(title, rows, columns | ORIGIN, about=about)


def entries_table(view: Selection, entries: pd.DataFrame, title: str) -> Table:
    """Entries of the ledger, each of which opens."""
    columns = {"id": "Entry|id", "time": "From|time", "months": "Months|d", "turbine": "Turbine"}
    columns |= {"category": "Category|words", "counts_as": "Counts as|words", "cost": "Cost|,.2f"}
    columns |= {
        "work_order": "Work order",
        "description": "Description",
        "not_counted": "Left out as",
    }
    return Table(
        title, entries, columns | ORIGIN, link=lambda row: view.link("costs", entry=row.id)
    )
