"""One turbine: its history, its signals and its power curve."""

from dataclasses import replace

import pandas as pd

from windledger.config.names import counted
from windledger.config.quantities import SCADA_SIGNALS
from windledger.config.times import DAY_S
from windledger.db.models import SCADA
from windledger.db.series import Stretch
from windledger.errors import DataLacking
from windledger.pages import charts
from windledger.pages.availability import percent, stop_table, timeline
from windledger.pages.failures import reports
from windledger.pages.model import Block, Section, Selection, Table, words
from windledger.services.availability.figures import availability_figures, longest_stops
from windledger.services.condition.performance import performance
from windledger.services.record.failure_history import counted_jobs
from windledger.services.signals.production import scada_extent

_USUAL_DAYS, _MOST_DAYS = 28, 366


def history(view: Selection) -> Section:
    """Its stops and reports."""
    jobs, blocks = counted_jobs(view.farm, view.period, view.turbine), list[Block]()
    failed = int((jobs["not_counted"] == "").sum())
    text, notes = (
        f"{view.turbine} has {counted(len(jobs), 'job')} on record, with "
        f"{counted(failed, 'failure')}.",
        [],
    )
    try:
        found = availability_figures(view.farm, view.period, view.turbine)
        stops = longest_stops(view.farm, view.period, view.turbine, 500)
        text += f" Its technical availability was {percent(found.farm['technical'])}."
        blocks += [timeline(view, stops), stop_table(view, stops)]
    except DataLacking as lack:
        notes.append(str(lack))
    return Section(text, [*blocks, replace(reports(view, jobs), folded=True)], notes)


def signals(view: Selection) -> pd.DataFrame:
    """Its raw SCADA by time: the period's last year at most, and with no period the last four weeks."""
    farm = view.farm
    id_, (start, end) = farm.turbines.id_of(view.turbine or ""), view.period
    if not (extent := scada_extent(farm, id_)):
        raise DataLacking(
            f'{view.turbine} has no SCADA. Add a source with kind = "scada" and import it.'
        )
    end = min(end or extent[1], extent[1])
    start = max(start or end - _USUAL_DAYS * DAY_S, end - _MOST_DAYS * DAY_S)
    with farm.store.read() as tx:
        rows = Stretch(id_, start, end).read(tx, SCADA.current, ["time", *SCADA_SIGNALS])
    if rows.empty:
        raise DataLacking(f"{view.turbine} has no SCADA in this period.")
    return rows.set_index("time").dropna(axis=1, how="all")


def signal_charts(view: Selection, rows: pd.DataFrame, names: list[str]) -> list[Block]:
    """A chart for each signal, as it was stored; a long period is shown as means."""
    step = int(
        max(
            rows.index.diff().min() if len(rows) > 1 else 600,
            -((rows.index[0] - rows.index[-1]) // (4500 * 600)) * 600,
        )
    )
    means = rows[names].groupby(rows.index // step * step).mean()
    means = means.reindex(range(means.index[0], means.index[-1] + 1, step))
    time, how = view.local(means.index.to_series()), f", means of {step // 60} minutes"
    return [
        charts.chart(
            words(name.rpartition("_")[0]) + how,
            [charts.line(time, means[name], line={"width": 1})],
            y=SCADA_SIGNALS[name].unit,
            height=220,
        )
        for name in names
    ]


def power_curve(view: Selection) -> Section:
    """Its curve over the whole record."""
    found = performance(view.farm)
    curve, own = (
        table[table["turbine"] == view.turbine] for table in (found.curves, found.turbines)
    )
    if own.empty:
        raise DataLacking(
            f"{view.turbine} has too little SCADA in normal operation for a power curve."
        )
    row = own.iloc[0]
    text = f"In the same winds it makes {row['of_fleet']:.1%} of the fleet's energy"
    traces = [
        charts.line(curve["wind_speed_ms"], curve["power_kw"], "Measured", mode="lines+markers")
    ]
    if pd.notna(row["of_warranted"]):
        text += f", and {row['of_warranted']:.1%} of the warranted curve's"
        traces.append(
            charts.line(curve["wind_speed_ms"], curve["warranted_kw"], "Warranted", dash="dash")
        )
    years = found.years[found.years["turbine"] == view.turbine] if len(found.years) else found.years
    columns = {
        "year": "Year",
        "records": "Records|d",
        "of_own": "Of its own mean|.1%",
        "of_fleet": "Of the fleet's|.1%",
        "of_warranted": "Of the warranted|.1%",
    }
    blocks: list[Block] = [
        charts.chart("Power curve", traces, "Wind at standard density, m/s", "kW"),
        Table("Performance by year", years, columns),
    ]
    return Section(f"{text}.", blocks, found.notes)
