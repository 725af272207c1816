"""The residues of load records, and a mark on the files that are now read more truly than before."""

import re
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    for table in ("loads", "loads_claims"):
        op.add_column(table, sa.Column("residue", sa.Text))
    op.add_column("files", sa.Column("outdated", sa.Boolean))
    connection = op.get_bind()
    spans: dict[tuple[int, int], list[int]] = {}
    query = "SELECT farm_id, import_id, last_time - first_time FROM import_spans WHERE first_time IS NOT NULL"
    for farm, import_id, seconds in connection.execute(sa.text(query)):
        spans.setdefault((farm, import_id), []).append(seconds)
    imports = sa.text(
        "SELECT i.farm_id, i.id, i.file_id, f.kind, i.counts, i.notes, i.mapping, i.reading FROM imports i "
        "JOIN files f ON f.farm_id = i.farm_id AND f.id = i.file_id AND f.sha256 = i.sha256 "
        "WHERE i.status = 'imported' AND i.retry_of IS NULL"
    ).columns(counts=sa.JSON, notes=sa.JSON, mapping=sa.JSON, reading=sa.JSON)
    mark = sa.text("UPDATE files SET outdated = :yes WHERE farm_id = :farm AND id = :file")
    for row in connection.execute(imports).all():
        if _may_differ(row, spans.get((row.farm_id, row.id), [])):
            connection.execute(mark, {"yes": True, "farm": row.farm_id, "file": row.file_id})


def _may_differ(row: Any, spans: list[int]) -> bool:
    if row.counts.get("rows_rejected") or any("Windows-1252" in note for note in row.notes):
        return True
    if row.kind == "loads" and row.mapping.get("form") != "equivalent":
        return True
    header = " ".join(row.reading.get("header", []))
    if row.kind in ("status", "maintenance", "inspections", "costs"):
        lengths = re.search("dura|dauer|dur[ée]e|varighed|downtime|elapsed", header, re.IGNORECASE)
        has_end = re.search("end|off|reset", header, re.IGNORECASE)
        return bool(
            row.counts.get("rows_duplicate") or (row.kind == "status" and lengths and not has_end)
        )
    if row.kind == "met" and not row.mapping.get("channels"):
        return True
    # Rows at one step fill their series, whether each turbine has its own rows or its own columns.
    step = row.reading.get("settled", {}).get("step") or 600
    slots = [seconds / step + 1 for seconds in spans] or [0]
    read = row.counts.get("rows_read", 0)
    return all(abs(read - full) > 0.005 * full for full in (sum(slots), max(slots)))
