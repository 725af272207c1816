"""Finding the records that a source's corrected settings have not reached, as their files are gone."""

from collections import defaultdict
from datetime import UTC
from pathlib import Path
from typing import Any

from windledger.config.names import counted
from windledger.config.sources import Source
from windledger.config.times import show
from windledger.db import doubts, journal
from windledger.db.models import File, Import, Turbine
from windledger.db.transaction import Transaction
from windledger.ingest.task43 import with_mast
from windledger.services.project.questions import describe

_MOST_NAMED = 40
# These say how to find and open a table. A record that was read at all was read right.
_ONLY_OPENING = {
    "optional",
    "members",
    "format",
    "encoding",
    "sheet",
    "short_rows",
    "table",
    "query",
}


def check_reach(tx: Transaction, folder: Path, source: Source, always: bool = False) -> None:
    """Renew the question on each file that has not been checked against the source's mapping."""
    source = with_mast(source, folder)
    asked = [row for row in doubts.listed(tx, reason="unreached") if row.source == source.name]
    waiting = {row.file_id for row in asked if row.cleared_by is None} if always else set()
    mapping, digest = _that_matters(source.mapping()), source.mapping_hash()
    for file_id in sorted({*journal.unchecked_files(tx, source.name, digest), *waiting}):
        before = [row for row in asked if row.file_id == file_id]
        imports = [
            row for row in tx.rows(Import, file_id=file_id, status="imported") if row.first_time
        ]
        current = [row for row in imports if _that_matters(row.mapping) == mapping]
        read_again = {row.sha256 for row in current}
        accepted = max((row.import_id for row in before if row.answer), default=0)
        old = [row for row in imports if row.sha256 not in read_again and row.id > accepted]
        found = _left_behind(tx, old, current) if old else None
        for row in (row for row in before if row.cleared_by is None):
            doubts.drop(tx, id=row.id)
        if found:
            doubts.add(tx, old[-1].id, found[0], [found[1]])
        if found or before:
            tx.touch(source.kind, 0, 0)
        tx.change(File, file_id, checked=digest)


def _that_matters(mapping: dict[str, Any]) -> dict[str, Any]:
    kept = {key: value for key, value in mapping.items() if key not in _ONLY_OPENING}
    columns = {
        ours: theirs for ours, theirs in kept.pop("columns", {}).items() if ours != "document"
    }
    return kept | {"columns": columns}


def _left_behind(
    tx: Transaction, old: list[Any], current: list[Any]
) -> tuple[str, dict[str, Any]] | None:
    """The table, and a doubt on the records of the `old` imports that none of the `current` ones held."""
    from windledger.db.models import RECORD_TABLES
    from windledger.db.series import Stretch
    from windledger.services.imports.versions import held_by, hull, spans_of

    ids, reached = [row.id for row in old], spans_of(tx, [row.id for row in current])
    times, named = defaultdict(list), list[str]()
    for (name, series), spans in spans_of(tx, ids).items():
        table, (first, last) = RECORD_TABLES[name], hull(spans)
        rows = Stretch(series, first, last + 1).read(
            tx, table.current, None if table.is_log else [*table.keys, "import_id"]
        )
        rows = rows[rows["import_id"].isin(ids) & ~held_by(reached.get((name, series), []), rows)]
        if len(rows):
            times[name].append((int(rows["time"].min()), int(rows["time"].max()), len(rows)))
        if table.is_log:
            turbine = "".join(row.name for row in tx.rows(Turbine, id=series))
            named += [
                describe(row, turbine, UTC) for row in rows.head(_MOST_NAMED).to_dict("records")
            ]
    if not times:
        return None
    name, own = next(iter(times.items()))
    first, last, count = min(t[0] for t in own), max(t[1] for t in own), sum(t[2] for t in own)
    shown = f"{counted(count, 'record')} from {show(first)} to {show(last)} UTC, the last of import {ids[-1]}"
    shown += f" ({'; '.join(named[:_MOST_NAMED])})" * bool(named)
    where = {"series": 0, "time": first, "until": last, "ref": 0}
    return name, where | {"reason": "unreached", "rows": count, "shown": shown}
