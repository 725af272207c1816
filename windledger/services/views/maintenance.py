"""What repairs take, and what users have corrected."""

from windledger.services.views.model import Selection, Table, words


def repair_times(view: Selection) -> Table:
    """The Logistics block by repair class."""
    rows = view.project.logistics().classes.query("origin != 'none'")
    names = {name: words(name) + f", {view.currency}" * ("cost" in name) for name in rows["figure"]}
    columns = {"repair_class": "Class", "figure": "Figure", "reports": "Reports|d"}
    columns |= {name: f"{words(name)}|.1f" for name in ("mean", "p10", "p90", "assumed", "used")}
    rows = rows.assign(figure=rows["figure"].map(names))
    return Table("What repairs take", rows, columns | {"origin": "Origin"}, folded=True)


def corrections(view: Selection) -> Table:
    """Every correction, newest first."""
    rows = view.project.corrections().iloc[::-1]
    columns = {name: words(name) for name in rows} | {"time": "Time|time"}
    return Table("Corrections", rows, columns, folded=True)
