"""What repairs take, and what users have corrected."""

from windledger.pages.model import Selection, Table, words
from windledger.services.farm.correction_log import list_corrections
from windledger.services.record.logistics import logistics


def repair_times(view: Selection) -> Table:
    """The Logistics block by repair class."""
    rows = logistics(view.farm).classes.query("origin != 'none'")
    names = {
        name: f"{words(name)}, {view.currency}" if "cost" in name else words(name)
        for name in rows["figure"]
    }
    columns = {"repair_class": "Class", "figure": "Figure", "reports": "Reports|d"}
    columns |= {name: f"{words(name)}|.1f" for name in ("mean", "p10", "p90", "assumed", "used")}
    rows = rows.assign(figure=rows["figure"].map(names))
    return Table("What repairs take", rows, columns | {"origin": "Origin"}, folded=True)


def corrections(view: Selection) -> Table:
    """Every correction, newest first."""
    rows = list_corrections(view.farm.store, view.farm.turbines).iloc[::-1]
    columns = {name: words(name) for name in rows} | {"time": "Time|time"}
    return Table("Corrections", rows, columns, folded=True)
