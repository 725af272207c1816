"""Reviewing what the load sensors recorded, with the records that are flagged."""

import pandas as pd

from windledger.config.names import counted
from windledger.config.words import words
from windledger.pages import charts, colours
from windledger.pages.model import Block, Section, Table
from windledger.pages.selection import Selection
from windledger.services.condition.load_flags import MEANS
from windledger.services.condition.loads import Loads, loads
from windledger.services.condition.measured_cycles import load_series


def flag_table(found: Loads) -> Table:
    """Each run of flagged records."""
    columns = {"turbine": "Turbine", "channel": "Load", "flag": "Flag|words", "start": "From|time"}
    columns |= {"end": "Until|time", "records": "Records|,d"}
    flags = found.flags["flag"].unique() if len(found.flags) else ()
    about = " ".join(f"{words(flag)}: {MEANS[flag]}" for flag in flags)
    return Table("Flagged load records", found.flags, columns, about=about)


def review(view: Selection, turbine: str, channel: str) -> Section:
    """One sensor's records."""
    records = load_series(view.farm, turbine, channel)
    flagged, shown = records[records["flag"] != ""], charts.thinned(records)
    text = f"{channel} of {turbine} has {counted(len(records), 'record')}, with {len(flagged):,} flagged."

    def chart(title: str, lines: dict[str, str], marked: str) -> Block:
        traces = [
            charts.line(view.local(shown["time"]), shown[key], name) for key, name in lines.items()
        ]
        for (flag, own), colour in zip(flagged.groupby("flag"), _MARKS, strict=False):
            own = charts.thinned(own)
            traces.append(
                charts.points(view.local(own["time"]), own[marked], words(str(flag)), colour)
            )
        return charts.chart(title, traces, y="In the file's unit", half=True)

    blocks = [chart("Equivalent load, 1 Hz", {"equivalent": "Each record"}, "equivalent")]
    if pd.notna(records["mean"]).any():
        lines = {"maximum": "Highest", "mean": "Mean", "minimum": "Lowest"}
        blocks.append(chart("The range of each record", lines, "mean"))
    return Section(text, [*blocks, flag_table(loads(view.farm))])


_MARKS = (colours.RED, "#000000", "#CC79A7", "#777777")
