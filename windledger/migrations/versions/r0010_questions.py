"""Questions, undone imports' rows and the ledger's document; and what earlier versions misjudged.

Records that they withdrew from an export that was not plainly whole are offered back as a question.
Records that they stored twice are settled, as an import now does it.
"""

import re
from collections import defaultdict
from datetime import UTC, datetime
from itertools import combinations
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"

_DAY_S = 86_400
_KEYS = ("farm_id", "turbine_id", "time", "ref")
_NO_ORDER = r"[-0?X./]*|N[./]?A\.?|NONE|NULL|TB[ACD]|UNKNOWN|PENDING"
Record = dict[str, Any]


def upgrade() -> None:
    for name in ("costs", "costs_claims"):
        op.add_column(name, sa.Column("document", sa.Text))
    op.add_column("files", sa.Column("checked", sa.Text))
    op.create_index("ix_files_checked", "files", ["farm_id", "source", "checked"])
    op.add_column("files", sa.Column("days", sa.JSON))
    op.add_column("import_spans", sa.Column("lacks", sa.JSON))
    op.add_column("lessons", sa.Column("details", sa.JSON))
    _create_tables()
    store = _Store()
    for name in ("reports", "costs", "inspections", "events"):
        _offer_back(store, name)
    _settle_reports(store)
    _settle_costs(store)
    _reopen_events(store)
    _try_rejected_rows_again(store)


def _create_tables() -> None:
    def farm(table: str) -> list[Any]:
        key = sa.ForeignKeyConstraint(["farm_id"], ["farms.id"], name=f"fk_{table}_farm_id")
        return [sa.Column("farm_id", sa.Integer, nullable=False), key]

    def required(type_: Any, *names: str) -> list[sa.Column[Any]]:
        return [sa.Column(name, type_, nullable=False, autoincrement=False) for name in names]

    op.create_table(
        "doubts",
        *farm("doubts"),
        *required(sa.Integer, "id", "import_id", "series"),
        *required(sa.Text, "reason", "records", "shown"),
        *required(sa.BigInteger, "time", "until", "ref", "rows"),
        sa.Column("cost", sa.Double),
        sa.Column("cleared_by", sa.Integer),
        sa.Column("answer", sa.Text),
        sa.PrimaryKeyConstraint("farm_id", "id", name="pk_doubts"),
    )
    op.create_table(
        "parked",
        *farm("parked"),
        *required(sa.Integer, "import_id", "series"),
        *required(sa.Text, "records"),
        *required(sa.LargeBinary, "content"),
        sa.PrimaryKeyConstraint("farm_id", "import_id", "records", "series", name="pk_parked"),
    )


class _Store:
    """The tables as they are at this revision. `imports` has those of logs, by farm and number."""

    def __init__(self) -> None:
        self.connection, self._schema = op.get_bind(), sa.MetaData()
        self._schema.reflect(self.connection)
        i, f = self["imports"].c, self["files"].c
        query = sa.select(
            i.farm_id, i.id, i.file_id, i.first_time, i.last_time, i.mapping, f.source
        )
        query = query.join(self["files"], (f.farm_id == i.farm_id) & (f.id == i.file_id))
        query = query.where(i.status == "imported", f.kind.not_in(("scada", "met", "loads")))
        self.imports = {(r.farm_id, r.id): r for r in self.connection.execute(query.order_by(i.id))}
        self._names = {(row["farm_id"], row["id"]): row["name"] for row in self.rows("turbines")}
        self._doubts = 0

    def __getitem__(self, name: str) -> sa.Table:
        return self._schema.tables[name]

    def rows(self, name: str, *where: Any) -> list[Record]:
        return [
            dict(row)
            for row in self.connection.execute(self[name].select().where(*where)).mappings()
        ]

    def import_of(self, record: Record) -> Any:
        return self.imports[record["farm_id"], record["import_id"]]

    def shown(self, record: Record) -> str:
        number = record.get("work_order") or record.get("code")
        about = next(
            filter(None, map(record.get, ("description", "message", "component", "category"))), ""
        )
        when = datetime.fromtimestamp(record["time"], UTC).strftime("%Y-%m-%d %H:%M UTC")
        amount = record.get("cost") and f"{record['cost']:,.2f}"
        turbine = self._names.get((record["farm_id"], record["turbine_id"]))
        words = (
            number,
            turbine,
            when.removesuffix(" 00:00 UTC"),
            about and f'"{about[:40]}"',
            amount,
        )
        return " ".join(filter(None, words))

    def ask(self, name: str, reason: str, record: Record, import_id: int, more: str = "") -> None:
        self._doubts += 1
        doubt = {key: record.get(key) for key in ("farm_id", "time", "ref", "cost")} | {
            "id": self._doubts,
            "import_id": import_id,
            "reason": reason,
            "records": name,
            "series": record["turbine_id"],
            "until": record["time"],
            "rows": 1,
            "shown": self.shown(record) + more,
        }
        self.connection.execute(self["doubts"].insert(), doubt)

    def retire(self, name: str, record: Record, by: int) -> None:
        """Withdraw a record, so that undoing the import `by` brings it back."""
        current, claims = self[name], self[f"{name}_claims"]
        live = [claims.c[key] == record[key] for key in _KEYS] + [claims.c.retired_by.is_(None)]
        if not self.connection.execute(claims.update().where(*live).values(retired_by=by)).rowcount:
            self.connection.execute(claims.insert(), record | {"retired_by": by})
        self.connection.execute(
            current.delete().where(*(current.c[key] == record[key] for key in _KEYS))
        )


def _offer_back(store: _Store, name: str) -> None:
    current, claims = store[name], store[f"{name}_claims"]
    stands = sa.exists().where(*(current.c[key] == claims.c[key] for key in _KEYS))
    last = {
        tuple(map(row.get, _KEYS)): row
        for row in sorted(store.rows(claims.name, ~stands), key=_retired)
    }
    by_import = defaultdict(list)
    for row in last.values():
        by_import[row["farm_id"], row["retired_by"]].append(row)
    for (farm_id, id_), gone in by_import.items():
        if (by := store.imports.get((farm_id, id_))) is None or by.first_time is None:
            continue
        own = [
            row
            for row in store.imports.values()
            if (row.farm_id, row.file_id) == (farm_id, by.file_id)
        ]
        times = min(by.first_time, *(row["time"] for row in gone)), by.last_time
        near = store.rows(name, current.c.farm_id == farm_id, current.c.time.between(*times))
        brought = {mark for row in near if row["import_id"] >= id_ for mark in _marks(row)}
        # Those that were read again under other settings, or came back corrected, were rightly replaced.
        gone = [
            row
            for row in gone
            if store.import_of(row).mapping == by.mapping and not brought & _marks(row)
        ]
        earlier = {row.id for row in own if row.id < id_}
        kept = [(row["time"], -1) for row in near if row["import_id"] in earlier and _is_over(row)]
        balance, has_rolled = (
            0,
            any(row.first_time != by.first_time for row in own if row.first_time),
        )
        for _, vote in sorted(kept + [(row["time"], 2) for row in gone]):
            has_rolled |= (balance := balance + vote) >= 0
        for row in gone if has_rolled or any(row["time"] > by.last_time for row in gone) else ():
            store.ask(name, "withdrawn", row, id_)


def _retired(claim: Record) -> int:
    return int(claim["retired_by"] or 0)


def _is_over(record: Record) -> bool:
    return (record.get("status") or "").casefold() not in (
        "open",
        "offen",
        "in progress",
        "pending",
    )


def _order(record: Record) -> str:
    order = re.sub(r"[\s_]", "", record.get("work_order") or "").upper()
    return "" if re.fullmatch(_NO_ORDER, order) else order


def _marks(record: Record) -> set[tuple[Any, ...]]:
    """What a corrected version of a record still has in common with it."""
    when, text = (record["turbine_id"], record["time"]), record.get("description")
    if "code" in record:
        return {(*when, record["code"], record["message"])}
    if "months" in record:
        return {(*when, record["category"], text), (*when, record["cost"])}
    return {("order", _order(record))} if _order(record) else {when}


def _settle_reports(store: _Store) -> None:
    """A later file's version of a work order takes the place of an earlier file's."""
    rows, orders = store.rows("reports"), defaultdict(list)
    told_of = {(row["farm_id"], row["import_id"], row["turbine_id"]) for row in rows}
    for row in sorted((row for row in rows if _order(row)), key=lambda row: row["import_id"]):
        orders[row["farm_id"], store.import_of(row).source, _order(row)].append(row)
    for own in orders.values():
        files = [store.import_of(row).file_id for row in own]
        for place, old in enumerate(own if len(set(files)) > 1 else ()):
            for new, file in zip(own[place + 1 :], files[place + 1 :], strict=True):
                alike = any(
                    old[n] is not None and old[n] == new[n] for n in ("cost", "description")
                )
                near = old["time"] // _DAY_S == new["time"] // _DAY_S
                near |= store.import_of(new).first_time <= old["time"]
                moved = alike and near and files.count(file) == files.count(files[place]) == 1
                knows = (old["farm_id"], new["import_id"], old["turbine_id"]) in told_of
                if file != files[place] and knows and (moved or old["time"] == new["time"]):
                    store.retire("reports", old, new["import_id"])
                    break


def _settle_costs(store: _Store) -> None:
    """An entry that two files or sources have counts once. One that may be corrected is asked about."""
    days, claims = defaultdict(list), store["costs_claims"]
    files = defaultdict(set)
    for row in store.rows(claims.name, claims.c.retired_by.is_(None)):
        files[tuple(map(row.get, _KEYS))].add(store.import_of(row).file_id)
    for row in sorted(store.rows("costs"), key=lambda row: row["import_id"]):
        files[tuple(map(row.get, _KEYS))].add(store.import_of(row).file_id)
        days[
            row["farm_id"], row["turbine_id"], (row["time"] + _DAY_S // 2) // _DAY_S, row["months"]
        ].append(row)
    texts = ("category", "work_order", "description")
    for own in days.values():
        done: set[tuple[int, int]] = set()
        for exact in (True, False):
            for (a, old), (b, new) in combinations(enumerate(own), 2):
                file = store.import_of(old).file_id
                if {(a, -1), (b, -1), (b, file)} & done or (
                    files[tuple(map(old.get, _KEYS))] & files[tuple(map(new.get, _KEYS))]
                ):
                    continue
                agree = all(old[n] == new[n] or None in (old[n], new[n]) for n in texts)
                if exact and agree and old["cost"] == new["cost"]:
                    fuller = sum(old[n] is None for n in texts) < sum(new[n] is None for n in texts)
                    store.retire("costs", new if fuller else old, new["import_id"])
                    done |= (
                        {(b, -1), (a, store.import_of(new).file_id)}
                        if fuller
                        else {(a, -1), (b, file)}
                    )
                elif (
                    not exact
                    and all(old[n] == new[n] for n in texts)
                    and (old["work_order"] or old["description"])
                    and old["cost"] * new["cost"] > 0
                ):
                    store.ask(
                        "costs",
                        "twin",
                        old,
                        new["import_id"],
                        f" beside the new {store.shown(new)}",
                    )
                    done |= {(a, -1), (b, file)}


def _reopen_events(store: _Store) -> None:
    """An end in 2099 or later stood for none."""
    far = int(datetime(2099, 1, 1, tzinfo=UTC).timestamp()) - _DAY_S
    for table in (store["events"], store["events_claims"]):
        store.connection.execute(table.update().where(table.c.end >= far).values(end=None))


def _try_rejected_rows_again(store: _Store) -> None:
    """Events were rejected for a placeholder as their end, and once any row for one unreadable cell."""
    imports, problems, files = store["imports"], store["problem_rows"], store["files"]
    rejected = sa.exists().where(
        problems.c.farm_id == imports.c.farm_id,
        problems.c.import_id == imports.c.id,
        problems.c.outcome == "rejected",
    )
    logs = {(row["farm_id"], row["id"]) for row in store.rows("files", files.c.kind == "status")}
    for row in store.rows("imports", rejected):
        if (row["farm_id"], row["file_id"]) in logs or "keeps_rows" not in row["reading"]:
            # An import's rejected rows are tried again once a name in it means something else.
            names = row["reading"]["turbine_names"] | {"(read by an earlier version)": "?"}
            chosen = imports.c.farm_id == row["farm_id"], imports.c.id == row["id"]
            reading = row["reading"] | {"turbine_names": names}
            store.connection.execute(imports.update().where(*chosen).values(reading=reading))
