"""The claim under a guarantee, as a workbook."""

import io
from pathlib import Path
from typing import Any

import pandas as pd

from windledger.config.files import save
from windledger.errors import SettingsError
from windledger.pages.cures import in_report
from windledger.pages.documents import add_table
from windledger.pages.guarantee import HOURS, answer, differences_table, stop_table, terms_text
from windledger.pages.model import Table
from windledger.pages.selection import Selection, select
from windledger.services.availability.settlement import Settlement
from windledger.services.exports import refuse_an_input
from windledger.services.project.farm import Farm
from windledger.services.project.workbooks import Workbook


def write_claim(farm: Farm, found: Settlement, path: Path, statement: Path) -> None:
    """Write the workbook, but never over the `statement` or another file that the project reads."""
    if path.suffix.lower() != ".xlsx" or path.resolve() == statement.resolve():
        raise SettingsError(
            f"The claim needs a name of its own that ends in .xlsx, not {path.name}."
        )
    refuse_an_input(path, farm.folder, farm.settings)
    save(path, claim_workbook(select(farm), found))


def claim_workbook(view: Selection, found: Settlement) -> bytes:
    """Each figure is a formula over the sheet behind it, down to the stops, and has a link to there."""
    content, terms = io.BytesIO(), found.terms
    stops = found.stops.sort_values(["year", "turbine", "start"], ignore_index=True)
    heads = {**HOURS, "unavailable_mwh": "Unavailable, MWh|,.2f"}
    own = {
        "hours": "In service, h|,.2f",
        "unknown_hours": "Not known, h|,.2f",
        "made_mwh": "Made, MWh|,.2f",
    }
    figures = heads | own | {"availability": "Availability|.5f"}
    money = {
        "guaranteed": "Guaranteed|.4f",
        "energy_mwh": "Energy, MWh|,.2f",
        "price_per_mwh": "Price|,.2f",
    }
    money |= {"damages": f"Damages, {view.currency}|,.0f", "bonus": f"Bonus, {view.currency}|,.0f"}
    listed = stop_table(view, found).columns
    tables = {
        "Claim": Table(
            "",
            found.years.assign(guaranteed=terms.availability, part="All"),
            {"year": "Contract year from", "part": "Turbines", **figures, **money},
        ),
        "Turbines": Table(
            "", found.turbines, {"year": "Contract year from", "turbine": "Turbine", **figures}
        ),
        "Stops": Table(
            "", stops, {"year": "Contract year from", "turbine": "Turbine", **heads} | dict(listed)
        ),
    }

    def formulas(rows: pd.DataFrame, sheet: str, row: int, columns: str) -> dict[str, str]:
        found = {
            c: f"=SUM({sheet}!{c}{rows.index[0] + 2}:{c}{rows.index[-1] + 2})"
            for c in columns
            if len(rows)
        }
        by_time, by_energy = f"=1-C{row}/(G{row}-E{row}-H{row})", f"=I{row}/(I{row}+F{row})"
        return found | {"J": by_time if terms.by == "time" else by_energy}

    with Workbook(content) as book:
        for name, table in tables.items():
            cells, decimals = table.shown(view, ids=True)
            sheet = book.table_sheet(name, cells, decimals)
            for row, (about, values) in enumerate(
                zip(table.rows.itertuples(), cells.itertuples(index=False), strict=True), 2
            ):
                book.write_row(sheet, row - 1, values)
                if name == "Stops":
                    continue
                behind, rows = ("Turbines", found.turbines) if name == "Claim" else ("Stops", stops)
                rows = rows[
                    (rows["year"] == about.year)
                    & ((rows["turbine"] == about.turbine) if behind == "Stops" else True)
                ]
                written = formulas(rows, behind, row, "CDEF" if behind == "Stops" else "CDEFGHI")
                if name == "Claim":
                    due = f"MAX(0,L{row}*M{row}*(K{row}/J{row}-1))"
                    written["N"] = (
                        f"={due}"
                        if terms.cap_per_year is None
                        else f"=MIN({terms.cap_per_year},{due})"
                    )
                    written["O"] = (
                        f"={terms.bonus_share}*MAX(0,L{row}*M{row}*(1-{terms.bonus_above or 1}/J{row}))"
                    )
                _write_formulas(sheet, row, written, values)
                if len(rows):
                    sheet.write_url(
                        row - 1,
                        len(values),
                        f"internal:{behind}!A{rows.index[0] + 2}",
                        string=f"Its {behind.lower()}",
                    )
            if name == "Claim":
                lines = [
                    view.farm.settings.farm.name,
                    answer(view, found),
                    terms_text(found),
                    f"Times are in {view.zone}.",
                ]
                for row, line in enumerate([*lines, *map(in_report, found.notes)], len(cells) + 2):
                    sheet.write_string(row, 0, line)
        if found.statement:
            add_table(book, "Differences", *differences_table(view, found).shown(view, ids=True))
    return content.getvalue()


def _write_formulas(
    sheet: Any, row: int, formulas: dict[str, str], values: tuple[Any, ...]
) -> None:
    """Each has its value too, for readers that work none out."""
    for column, formula in formulas.items():
        if pd.notna(value := values[ord(column) - ord("A")]):
            sheet.write_formula(f"{column}{row}", formula, None, value)
