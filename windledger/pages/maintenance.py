"""What repairs take, and what users have corrected."""

from typing import Any

import pandas as pd

from windledger.config.words import in_sentence, words
from windledger.pages.language import P10_P90
from windledger.pages.model import Table, Wording
from windledger.pages.selection import Selection
from windledger.services.project.correction_log import list_corrections
from windledger.services.work_orders.logistics import Logistics

_NAMES = ("component", "category", "maintenance_type", "repair_class")


def repair_tables(view: Wording, found: Logistics) -> list[Table]:
    """What repairs take by class and by component, and the vessels and parts that they use."""

    def known(rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows[rows["origin"] != "none"]
        names = {
            name: words(name) + f", {view.currency}" * ("cost" in name) for name in rows["figure"]
        }
        return rows.assign(figure=rows["figure"].map(names))

    of, shares = {"repair_class": "Class|words"}, {"reports": "Reports|,d", "share": "Share|.0%"}
    columns = of | {"figure": "Figure", "reports": "Reports|,d"}
    columns |= {
        name: f"{words(name)}|,.1f" for name in ("mean", "p10", "p50", "p90", "assumed", "used")
    }
    columns |= {"origin": "Origin|words"}
    about = f'"Used" is the figure to plan with. {P10_P90}'
    parts, usual = {"component": "Component|words"}, found.parts.groupby("repair_class").head(5)
    return [
        Table("What repairs take", known(found.classes), columns, True, about=about),
        Table("What they take by component", known(found.components), parts | columns, True),
        Table("The vessels that they use", found.vessels, of | {"vessel": "Vessel"} | shares, True),
        Table("The parts that they use most", usual, of | {"parts": "Parts"} | shares, True),
    ]


def corrections(view: Selection) -> Table:
    """Every correction, newest first."""
    rows = list_corrections(view.farm.store, view.farm.turbines, _change).iloc[::-1]
    columns = {name: words(name) for name in rows} | {"id": "Number|d", "time": "Time|time"}
    columns |= {name: f"{words(name)}|words" for name in ("subject", "action")}
    return Table("Corrections", rows, columns | {"target": "Target|id"}, folded=True)


def _change(key: str, value: Any) -> str:
    return f"{words(key)}: {in_sentence(value) if key in _NAMES and value else value}"
