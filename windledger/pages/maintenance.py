"""What repairs take, and what users have corrected."""

from typing import Any

import pandas as pd

from windledger.config.words import in_sentence, words
from windledger.pages.language import P10_P90
from windledger.pages.model import Link, Table, Wording
from windledger.pages.selection import Selection
from windledger.services.project.correction_log import list_corrections
from windledger.services.work_orders.logistics import Logistics

_PAGES = {
    "stop": ("stops", "stop"),
    "report": ("maintenance", "report"),
    "cost": ("costs", "entry"),
}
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


def corrections(view: Selection, subject: str = "", id_: str = "") -> Table:
    """Every correction, newest first, or those of one stop, report or entry. Each opens what it is about."""
    rows = list_corrections(view.farm.store, view.farm.turbines, _change).iloc[::-1]
    ids = rows["target"].astype("str")
    ids = ids.mask((rows["subject"] == "report") & (ids == ""), "added-" + rows["id"].astype("str"))
    ids = ids.mask(rows["subject"] == "report", rows["turbine"].astype("str") + "/" + ids)
    rows = rows.assign(of=ids, kind=rows["subject"].replace({"mark": "stop"}))
    revoking = rows["action"] == "revoke"
    earlier = rows.set_index(rows["id"].astype("str"))["of"]
    rows["of"] = rows["of"].mask(revoking, rows["target"].map(earlier)).fillna("")
    rows["about"] = [_about(view, row) for row in rows.itertuples()]
    rows["changes"] = rows["changes"].mask(
        revoking, "It takes back number " + rows["target"].astype("str")
    )
    if subject:
        rows = rows[(rows["kind"] == subject) & (rows["of"] == id_)]
    columns = {"id": "Number|d", "time": "Time|time", "author": "By", "about": "About"}
    columns |= {
        "action": "Action|words",
        "changes": "Changes",
        "reason": "Why",
        "in_force": "In force",
    }

    def link(row: Any) -> Link | None:
        page, key = _PAGES.get(row.kind, ("", ""))
        return view.link(page, **{key: row.of}) if page else None

    return Table("Corrections", rows, columns, folded=True, link=link)


def _about(view: Selection, row: Any) -> str:
    if row.kind == "stop" and "@" in row.of:
        turbine, _, when = row.of.rpartition("@")
        return f"The stop of {turbine} from {view.minute(view.farm.calendar.instant(when) or 0)}"
    return f"{words(_PAGES.get(row.kind, ('', row.kind))[1])} {row.of}".strip()


def _change(key: str, value: Any) -> str:
    return f"{words(key)}: {in_sentence(value) if key in _NAMES and value else value}"
