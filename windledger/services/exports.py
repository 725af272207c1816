"""The store's tables given back in our column names, one turbine or channel at a time."""

import json
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from windledger.analytics.availability.codes import IGNORED, STATE
from windledger.analytics.met.quality import FLAG_NAMES, scada_flags
from windledger.config.files import written_whole
from windledger.config.names import listing, suggestion
from windledger.config.quantities import COST_FIELDS, EVENT_FIELDS, REPORT_FIELDS, SCADA_SIGNALS
from windledger.config.settings import Settings
from windledger.config.times import moment_of, parse_zone
from windledger.db import assets, journal, models
from windledger.db.models import (
    COSTS,
    EVENTS,
    INSPECTIONS,
    LOADS,
    READINGS,
    REPORTS,
    SCADA,
    WHOLE_FARM,
    RecordTable,
)
from windledger.db.series import ALWAYS, Stretch
from windledger.db.transaction import Transaction
from windledger.errors import SettingsError
from windledger.ingest.inbox import arrivals
from windledger.notes import Note
from windledger.services.project.calendar import WHOLE_RECORD, Period
from windledger.services.project.correction_log import list_corrections
from windledger.services.project.farm import Farm
from windledger.services.project.frames import as_csv, with_times
from windledger.services.signals.exclusions import of_turbine
from windledger.services.signals.meter import market_prices, metered
from windledger.services.signals.sensors import sensors
from windledger.services.stops.status_log import code_map

Parts = Iterator[pd.DataFrame]
_COUNTS = ["rows_read", "rows_stored", "rows_duplicate", "rows_rejected", "rows_changed"]


class _Export:
    """Each table's parts. There is always one, so that an empty table still has its header."""

    def __init__(self, farm: Farm, tx: Transaction, period: tuple[int, int], only: int | None):
        self.farm, self.tx, self.period, self.only = farm, tx, period, only
        everyone = assets.turbines(tx) | assets.turbines(tx, listed=False)
        names = {id_: t.name for id_, t in everyone.items() if only in (None, id_)}
        self.names = dict(sorted(names.items(), key=lambda pair: pair[1])) or {0: ""}

    def _records(self, table: RecordTable, series: int) -> pd.DataFrame:
        return Stretch(series, *self.period).read(self.tx, table.current)

    def scada(self) -> Parts:
        own = [row for row in assets.sensor_channels(self.tx) if row.turbine_id]
        columns = ["turbine", "time", *SCADA_SIGNALS, *sorted({row.name for row in own})]
        for id_, name in self.names.items():
            rows = self._records(SCADA, id_).set_index("time")
            for channel in (row for row in own if row.turbine_id == id_):
                signal = self._records(READINGS, channel.id).set_index("time")
                rows = rows.combine_first(
                    signal[["value", "interval_s"]].rename(columns={"value": channel.name})
                )
            rows = rows.reset_index().assign(turbine=name).reindex(columns=[*columns, "interval_s"])
            rows["flags"] = self._flags(id_, rows)
            yield with_times(rows.astype({"interval_s": "int64"}), "time")

    def _flags(self, id_: int, rows: pd.DataFrame) -> np.ndarray:
        """Each row's flags, as `signal:flag` with spaces between."""
        signals = {
            name: rows[name].to_numpy(float) for name in SCADA_SIGNALS if rows[name].notna().any()
        }
        texts = np.full(len(rows), "", object)
        for name, flags in scada_flags(
            rows["time"].to_numpy(),
            signals,
            of_turbine(self.farm.settings.exclusions, self.farm.turbines, self.farm.calendar, id_),
        ).items():
            bad = np.flatnonzero(flags)
            texts[bad] = [
                f"{t} {name}:{flag}".strip()
                for t, flag in zip(texts[bad], FLAG_NAMES[flags[bad]], strict=True)
            ]
        return texts

    def met(self) -> Parts:
        about = ["source", "column", "quantity", "height_m"]
        columns = [*about, "time", "value", "std", "minimum", "maximum", "interval_s", "flag"]
        flags = {
            (s.source, s.name): s.records.set_index("time")["flag"] for s in sensors(self.farm)
        }
        channels = sorted(
            (row for row in assets.sensor_channels(self.tx) if not row.turbine_id),
            key=lambda r: (r.source, r.name),
        )
        yield pd.DataFrame(columns=columns)
        for row in channels:
            given = dict(
                zip(about, (row.source, row.name, row.quantity, row.height_m), strict=True)
            )
            rows = self._records(READINGS, row.id).assign(**given)
            flag = rows["time"].map(flags.get((row.source, row.name), {})).fillna(0).astype(int)
            yield with_times(
                rows.assign(flag=np.where(flag, FLAG_NAMES[flag], ""))[columns], "time"
            )

    def meter(self) -> Parts:
        rows = metered(self.farm).rename(columns={"start": "time", "value": "energy_mwh"})
        yield self._periods(rows[rows["turbine"] == self.names[self.only]] if self.only else rows)

    def prices(self) -> Parts:
        yield self._periods(
            market_prices(self.farm).rename(columns={"start": "time", "value": "price_per_mwh"})
        )

    def _periods(self, rows: pd.DataFrame) -> pd.DataFrame:
        return with_times(rows[rows["time"].between(*self.period, inclusive="left")], "time", "end")

    def loads(self) -> Parts:
        columns = [
            "turbine",
            "channel",
            "time",
            *(name for name in LOADS.values if name != "residue"),
        ]
        yield pd.DataFrame(columns=columns)
        for id_, name in self.names.items():
            for row in self.tx.rows(models.Channel, turbine_id=id_, quantity=assets.LOAD):
                yield with_times(
                    self._records(LOADS, row.id).assign(turbine=name, channel=row.name)[columns],
                    "time",
                )

    def inspections(self) -> Parts:
        for id_, name in self.names.items():
            rows = self._records(INSPECTIONS, id_).assign(turbine=name)
            yield with_times(rows[["turbine", "time", *INSPECTIONS.values]], "time")

    def energy_costs(self) -> Parts:
        rows = [
            {
                "id": row.id,
                "time": row.time,
                "planned": row.result["planned_per_mwh"],
                **row.result["cost_per_mwh"],
            }
            for row in self.tx.rows(models.EnergyCost)
        ]
        yield with_times(
            pd.DataFrame(rows, columns=["id", "time", "planned", "mean", "p10", "p50", "p90"]),
            "time",
        )

    def alerts(self) -> Parts:
        rows = [row[1:-1] for row in self.tx.rows(models.Alert) if row.served != ""]
        yield with_times(
            pd.DataFrame(rows, columns=["id", "time", "key", "channel", "text", "open"]), "time"
        )

    def maintenance(self) -> Parts:
        for id_, name in self.names.items():
            rows = self._records(REPORTS, id_).assign(turbine=name)
            yield with_times(
                rows[["turbine", "time", *REPORT_FIELDS]], "time", "started", "finished"
            )

    def costs(self) -> Parts:
        """A total's time is its month, quarter or year, so that the export can be imported again."""
        zones = {s.name: parse_zone(s.timezone or "UTC") for s in self.farm.settings.sources}
        source_of = self.farm.imports("costs").set_index("id")["source"].astype("str")
        for id_, name in (({} if self.only else {WHOLE_FARM: ""}) | self.names).items():
            rows = self._records(COSTS, id_)
            rows = rows.assign(turbine=name or None, source=rows["import_id"].map(source_of))
            times = [
                _booked(moment_of(row.time, zones.get(row.source, UTC)), row.months)
                for row in rows.itertuples()
            ]
            yield rows.assign(time=times)[["source", "time", "turbine", *COST_FIELDS]]

    def status(self) -> Parts:
        source_of = self.farm.imports("status").set_index("id")["source"].astype("str")
        maps = {
            s.name: code_map(self.farm.folder, s)[0]
            for s in self.farm.settings.sources_of("status")
        }
        words = {state: word for word, state in STATE.items() if state <= IGNORED}
        for id_, name in (self.names | ({} if self.only else {WHOLE_FARM: "all"})).items():
            rows = self._records(EVENTS, id_)
            rows = rows.assign(turbine=name, start=rows["time"], file_category=rows["category"])
            for source, own in rows.groupby(rows["import_id"].map(source_of)):
                if source in maps:
                    found = maps[source].classify(own)
                    rows.loc[own.index, "category"] = found["state"].map(words).astype("str")
                    rows.loc[own.index, "component"] = found["component"]
            columns = ["turbine", "start", *EVENT_FIELDS, "file_category"]
            yield with_times(rows.sort_values(["time", "position"])[columns], "start", "end")

    def turbines(self) -> Parts:
        columns = [
            c.name for c in models.Turbine.__table__.c if c.name not in ("farm_id", "id", "listed")
        ]
        rows = [vars(t) | {"aliases": ";".join(t.aliases)} for t in self.farm.turbines.values()]
        table = pd.DataFrame(rows, columns=columns).rename(columns={"name": "id"})
        yield with_times(table, "commissioned", "decommissioned")

    def components(self) -> Parts:
        breakdown = self.farm.settings.breakdown
        rows = [
            (c.system, name, ";".join(c.code), ";".join(c.aliases), breakdown.generic_row(name))
            for name, c in breakdown.components.items()
        ]
        yield pd.DataFrame(rows, columns=["system", "component", "code", "aliases", "generic"])

    def imports(self, most: int | None = None) -> Parts:
        about = ["id", "time", "source", "path", "member", "status"]
        rows = [
            (
                *(getattr(row, name) for name in about),
                *(row.counts.get(name, 0) for name in _COUNTS),
                *(row.error, " ".join(row.notes), row.sha256, json.dumps(row.mapping), row.version),
            )
            for row in journal.imports(self.tx, most)
        ]
        columns = [*about, *_COUNTS, "error", "notes", "sha256", "mapping", "version"]
        yield with_times(pd.DataFrame(rows, columns=columns), "time")

    def rejected(self, most: int | None = None) -> Parts:
        columns = ["source", "path", "member", "import_id", "line", "outcome", "reason", "text"]
        yield pd.DataFrame(journal.open_problems(self.tx, most), columns=columns)

    def runs(self) -> Parts:
        columns = ["id", "job", "started", "finished", "status", "detail"]
        rows = [row[1:] for row in self.tx.rows(models.JobRun)]
        yield with_times(pd.DataFrame(rows, columns=columns), "started", "finished")

    def forecasts(self) -> Parts:
        about, figures = (
            ["id", "time", "method", "seed", "data_until", "version"],
            ["mean", "p10", "p50", "p90"],
        )
        rows = [
            (
                *(getattr(row, name) for name in about),
                *(row.result["complete"], horizon["years"]),
                *(horizon["cost"][name] for name in figures),
            )
            for row in self.tx.rows(models.Forecast)
            for horizon in row.result["horizons"]
        ]
        table = pd.DataFrame(rows, columns=[*about, "complete", "years", *figures])
        yield with_times(table, "time", "data_until")

    def corrections(self) -> Parts:
        yield list_corrections(self.farm.store, self.farm.turbines)


def _booked(moment: datetime, months: int) -> str:
    if months:
        return moment.strftime({1: "%Y-%m", 3: f"%Y-Q{moment.month // 3 + 1}", 12: "%Y"}[months])
    return moment.isoformat() if moment.hour or moment.minute else moment.date().isoformat()


TABLES: dict[str, Callable[[_Export], Parts]] = {
    name: method for name, method in vars(_Export).items() if not name.startswith("_")
}


def export_parts(
    farm: Farm, table: str, period: Period = WHOLE_RECORD, turbine: str | None = None
) -> Parts:
    """A table in pieces, from one snapshot, sorted by turbine and time."""
    if table not in TABLES:
        raise SettingsError(
            f'There is no table "{table}".{suggestion(table, TABLES)} Tables: '
            f"{listing(TABLES, 20)}."
        )
    by_turbine = table in (
        "scada",
        "status",
        "maintenance",
        "loads",
        "inspections",
        "costs",
        "meter",
    )
    if (turbine and not by_turbine) or (
        period != WHOLE_RECORD and not by_turbine and table not in ("met", "prices")
    ):
        raise SettingsError(
            f"The table {table} is exported whole. Leave out the period and turbine."
        )
    first, last = period
    times = (ALWAYS[0] if first is None else first, ALWAYS[1] if last is None else last)
    only = farm.turbines.id_of(turbine) if turbine else None
    with farm.store.read() as tx:
        yield from TABLES[table](_Export(farm, tx, times, only))


def recent_imports(farm: Farm, most: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The newest imports and the newest rejected rows, newest first."""
    with farm.store.read() as tx:
        export = _Export(farm, tx, ALWAYS, None)
        return next(export.imports(most)).iloc[::-1], next(export.rejected(most))


def export_table(
    farm: Farm, table: str, period: Period = WHOLE_RECORD, turbine: str | None = None
) -> pd.DataFrame:
    """A table in one piece."""
    parts = list(export_parts(farm, table, period, turbine))
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


SHEET_ROWS = 1_048_575


def refuse_an_input(path: Path, folder: Path, settings: Settings) -> None:
    """No backup holds the files that a project reads, so none of them is ever written over."""
    if not path.exists():
        return
    read = [
        settings.farm.turbines,
        settings.farm.power_curve,
        settings.farm.parts,
        settings.weather.file,
    ]
    read += [own.guarantee.statement for own in settings.contracts.values() if own.guarantee]
    for source in settings.sources:
        read += [source.mast, source.cleaning_log, source.code_table]
        read += [arrival.path for arrival in arrivals(folder, source)[0]]
    if path.resolve() in {(folder / name).resolve() for name in read if name}:
        raise SettingsError(f"The project reads {path}, which would be lost. Name another file.")


def write_export(
    parts: Iterable[pd.DataFrame], path: Path, raw: bool = False
) -> tuple[int, list[Note]]:
    """Write the file whole, or not at all. Gives the number of rows, and notes."""
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise SettingsError(f"--output takes a name that ends in .csv or .xlsx, not {path.name}.")
    with written_whole(path) as file:
        if path.suffix.lower() == ".xlsx":
            return _write_workbook(parts, file)
        rows = 0
        for number, part in enumerate(parts):
            file.write(as_csv(part, header=not number, raw=raw).encode())
            rows += len(part)
        return rows, []


def _write_workbook(parts: Iterable[pd.DataFrame], file: IO[bytes]) -> tuple[int, list[Note]]:
    from windledger.services.project.workbooks import Workbook

    rows, sheet, notes = 0, None, []
    with Workbook(file, "yyyy-mm-dd hh:mm:ss") as book:
        for part in parts:
            sheet = sheet or book.table_sheet(None, part, {})
            zoned = part.select_dtypes("datetimetz")
            times = {name: own.dt.tz_localize(None) for name, own in zoned.items()}
            for values in part.assign(**times).astype(object).itertuples(index=False):
                if rows and not rows % SHEET_ROWS:
                    sheet = book.table_sheet(None, part, {})
                book.write_row(sheet, rows % SHEET_ROWS + 1, values)
                rows += 1
    if rows > SHEET_ROWS:
        notes.append(
            Note("several-sheets", f"Excel's sheets are too short for it, so it takes {len(book)}.")
        )
    if book.cut_texts:
        fact = f"Texts that were cut to the length of an Excel cell: {book.cut_texts:,}."
        notes.append(Note("texts-cut", fact, "A CSV has them whole."))
    return rows, notes
