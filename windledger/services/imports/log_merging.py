"""Merging a log or a ledger into the store: which rows are on record already, and which have gone."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics.logistics.terms import in_our_words
from windledger.config.names import counted, listing
from windledger.config.quantities import LOG_FIELDS, Kind
from windledger.config.settings import Settings
from windledger.config.times import DAY_S, parse_zone
from windledger.db import doubts, journal, log_claims
from windledger.db.claims import Mask, equal
from windledger.db.log_claims import KEYS, keys_of
from windledger.db.models import LOG_TABLES, WHOLE_FARM, RecordTable, Turbine
from windledger.db.series import ALWAYS
from windledger.db.transaction import Transaction
from windledger.ingest.absence import Verdict, judge_log
from windledger.ingest.identity import Matching
from windledger.ingest.table import Ints
from windledger.notes import Note
from windledger.services.imports.merging import Outcome, Told
from windledger.services.imports.versions import Mode, Past, Version, hull, span_of
from windledger.services.project.questions import describe

_ABSENT = ("missing", "oldest")


class LogMerge:
    """All turbines are merged at once, since a file's period is that of them all.

    `_records` is what stands before the merge, and `_partner` each new row's place among those, or -1.
    A status log is long, so only its window is looked at. The other kinds are held against all there is.
    """

    def __init__(self, tx: Transaction, version: Version, kind: Kind, settings: Settings) -> None:
        self._tx, self._version, self._kind, self._settings = tx, version, kind, settings
        self._table, self._fields = LOG_TABLES[kind], list(LOG_FIELDS[kind])
        self._windowed = kind == "status" and version.mode is not Mode.REPLACE
        self.past = Past(tx, version.file_id, version.id, version.mode is Mode.REPLACE)
        self._whole_from: int | None = version.how.get("whole_from")
        self._parts: list[tuple[pd.DataFrame, Told | None]] = []
        self._outcome = Outcome()

    def add(
        self, table: RecordTable, series: int, records: pd.DataFrame, told: Told | None
    ) -> None:
        self._parts.append((records.assign(turbine_id=series), told))

    def finish(self) -> Outcome:
        if not self._parts and self._version.mode is not Mode.REPLACE:
            self._outcome.kept = self.past.last is not None
            return self._outcome
        self._look(self.past, None)
        if self._windowed and self._version.mode is Mode.NEW_VERSION and (last := self._last()):
            # What an export lost from its start tells whether it rolls. Once it has lost more than it
            # holds, there is no need to look.
            began, earliest = self._related[last].last.first_time, min(self._periods())[0]
            since = earliest if began - earliest < self._window[1] - began else began
            if since < self._window[0]:
                self._look(self._related[last], since)
        nothing = np.zeros(len(self._records), bool)
        judged = len(self._records) and self._version.mode is not Mode.RETRY
        verdict = self._judge() if judged else Verdict(nothing, nothing, nothing)
        if judged and self._whole_from is not None and not self.past.is_worse(self._version):
            gone = self._among(self._mine) & ~self._taken()
            gone &= self._records["time"].to_numpy() >= self._whole_from
            verdict = Verdict(
                verdict.deleted | gone, verdict.missing & ~gone, verdict.oldest & ~gone
            )
        self._write(verdict)
        return self._outcome

    def _look(self, before: Past, since: int | None) -> None:
        """Load what the file and the version `before` it may touch, and find its rows among that."""
        frames = [part for part, _ in self._parts] or [pd.DataFrame(columns=KEYS)]
        rows, series, self._window = pd.concat(frames, ignore_index=True), None, ALWAYS
        if self._windowed:
            spans = [
                span for past in (self.past, before) for own in past.spans.values() for span in own
            ]
            times = [
                int(rows["time"].min()),
                int(rows["time"].max()),
                *(hull(spans) if spans else ()),
            ]
            series = sorted(
                {*rows["turbine_id"].unique().tolist(), *(span.series for span in spans)}
            )
            if self._whole_from is not None:
                times, series = [*times, self._whole_from], None
            self._window = min(*times, since or times[0]), max(times) + 1
        self._load(rows, series)
        self._partner, self._twins = np.full(len(rows), -1), (np.empty(0, int), np.empty(0, int))
        self._related, self._numbered = {self._version.file_id: self.past}, False
        if len(self._records) and len(rows):
            self._match()

    def _last(self) -> int | None:
        """The related file whose version came last."""
        lasts = {file: past.last.id for file, past in self._related.items() if past.last}
        return max(lasts, key=lasts.__getitem__, default=None)

    def _load(self, rows: pd.DataFrame, series: list[int] | None) -> None:
        table = self._table
        self._claims = claims = log_claims.read(self._tx, table, self._window, series)
        texts = {name: "str" for name in table.values if claims[name].dtype == "str"}
        rows = rows.reindex(columns=[*KEYS, *table.values, "line"])
        self._rows = rows.astype(texts | dict.fromkeys(KEYS, np.int64))
        self._records = log_claims.standing(claims)
        live = claims[claims["retired_by"].isna()]
        files = journal.files_of(self._tx, live["import_id"].unique().tolist())
        self._live = live.assign(
            record=keys_of(self._records).get_indexer(keys_of(live)),
            file=live["import_id"].map({row.id: row.file_id for row in files}),
            same_source=live["import_id"].isin(
                [r.id for r in files if r.source == self._version.source]
            ),
        )
        self._mine = self._live[self._live["file"] == self._version.file_id]

    def _among(self, claims: pd.DataFrame) -> Mask:
        """The records that some live claims are on."""
        return np.isin(np.arange(len(self._records)), claims["record"])

    def _taken(self) -> Mask:
        return np.isin(np.arange(len(self._records)), self._partner)

    def _match(self) -> None:
        if self._kind == "status":
            self._partner = keys_of(self._records).get_indexer(keys_of(self._rows))
            self._find_related()
            return
        known = self._records.assign(
            own=self._among(self._mine),
            same_source=self._among(self._live[self._live["same_source"]]),
        )
        matching = Matching(self._kind, self._rows, known)
        self._partner, self._numbered = matching.partner, matching.numbered()
        if self._version.mode is Mode.RETRY:
            return
        self._find_related()
        listed = self._among(self._live[self._live["file"].isin(self._related)])
        matching.among_missed(listed, shares=bool((listed & self._taken()).any()))
        self._twins = matching.twins(~listed)
        self._partner = matching.partner

    def _find_related(self) -> None:
        """Other files of the source that are this export under another name: it has most of their rows."""
        others = self._live[
            self._live["same_source"] & (self._live["file"] != self._version.file_id)
        ]
        if others.empty or self._version.mode is not Mode.NEW_VERSION:
            return
        shared = self._settled(strictly=True)[others["record"]]
        inside = others["time"].between(others.loc[shared, "time"].min(), self._rows["time"].max())
        lost = inside & ~self._taken()[others["record"]]
        counts = pd.DataFrame({"shared": shared, "lost": lost}).groupby(others["file"]).sum()
        for file_id in counts.index[counts["shared"] >= counts["lost"].clip(lower=1)].tolist():
            past = Past(self._tx, file_id, self._version.id)
            if past.last and not past.reads_otherwise(self._version.how):
                self._related[file_id] = past

    def _settled(self, strictly: bool = False, gone: int = 0) -> Mask:
        """The records that the file has again, and not because they are open or have just changed."""
        rows = self._rows[self._partner >= 0]
        places = self._partner[self._partner >= 0]
        old = self._records.iloc[places]
        both = rows[self._fields].notna().to_numpy() & old[self._fields].notna().to_numpy()
        changed = (~equal(rows, old, self._fields) & both).any(axis=1)
        changed |= rows["time"].to_numpy() != old["time"].to_numpy()
        # A change to most of the rows is one of the export's form.
        changed &= strictly or changed.sum() <= max(gone, len(changed) / 2)
        settled = np.zeros(len(self._records), bool)
        settled[places] = ~(changed | self._is_open(rows) | self._is_open(old))
        return settled

    def _is_open(self, rows: pd.DataFrame) -> Mask:
        found = np.zeros(len(rows), bool)
        for name in {"end", "finished"} & set(self._fields):
            found |= rows[name].isna().to_numpy() & self._rows[name].notna().any()
        if "status" in rows and (words := self._records["status"]).notna().any():
            status = in_our_words(rows["status"], "status", self._settings.terms)
            strange = (
                status.isna() & rows["status"].notna() & (rows["status"] != words.mode().iloc[0])
            )
            found |= ((status == "open") | strange).to_numpy()
        return found

    def _in_last(self, file_id: int) -> Mask:
        """The records that a related file's last version held."""
        past, found = self._related[file_id], np.zeros(len(self._records), bool)
        for series, own in self._live[self._live["file"] == file_id].groupby("turbine_id"):
            found[own["record"]] = past.held(self._table, int(str(series)), own)
        return found

    def _judge(self) -> Verdict:
        mode, own_file, records = self._version.mode, self._version.file_id, self._records
        nothing, taken = np.zeros(len(records), bool), self._taken()
        own = self._among(self._mine)
        if mode is Mode.REPLACE:
            return Verdict(own & ~taken, nothing, nothing)
        claims = self._live[self._live["file"].isin(self._related)]
        listed, last = self._among(claims), self._last()
        if not last or not (listed & ~taken).any():
            return Verdict(nothing, nothing, nothing)
        own_last = self._in_last(own_file)
        self._outcome.kept = bool((own_last & ~taken).any())
        reread = self.past.last is not None and self.past.reads_otherwise(self._version.how)
        if reread and self.past.last is not None and self.past.last.sha256 == self._version.sha256:
            return Verdict(own_last & ~taken, nothing, nothing)
        gone = listed & ~taken & ~self._in_doubt(_ABSENT, answer="keep")
        settled = self._settled(gone=int(gone.sum()))
        if not (listed & settled).any():
            return self._judge_stranger(own_last, gone, reread)

        came = claims.drop_duplicates("record").set_index("record")
        old = records.assign(
            gone=gone,
            settled=settled,
            asked=self._in_doubt(_ABSENT, cleared_by=None),
            in_last=self._in_last(last),
            came=came["import_id"],
            line=came["line"],
        )[gone | (listed & taken)]
        periods = [] if mode is Mode.WINDOW else self._periods()
        all_in_sight = periods and min(periods)[0] >= self._window[0]
        found = judge_log(
            old, self._rows.assign(added=self._partner < 0), periods if all_in_sight else None
        )
        deleted, missing, oldest = (
            np.isin(np.arange(len(records)), old.index[mask])
            for mask in (found.deleted, found.missing, found.oldest)
        )
        is_whole = not (gone & ~deleted & ~missing & ~oldest).any()
        if mode is Mode.WINDOW or (mode is Mode.TABLE and is_whole):
            # A database gives all that it has of a period.
            deleted, missing = deleted | missing, nothing
        # Another file may be the newer one, and a rejected row may be the very record.
        unsure = self.past.is_worse(self._version) | (
            ~own & (self._rows["time"].max() <= old["time"].max())
        )
        missing = (missing | deleted & unsure) & (
            own | (records["time"] <= self._rows["time"].max())
        )
        vouched = self._among(self._live[~self._live["file"].isin(self._related)])
        return Verdict(
            deleted & ~unsure, np.asarray(missing) & ~vouched, oldest & ~vouched, found.rolls
        )

    def _judge_stranger(self, last: Mask, gone: Mask, reread: bool) -> Verdict:
        """A version that shares no settled row with the last is the next part, or of the same period."""
        nothing, time = np.zeros(len(last), bool), self._records["time"].to_numpy()
        first = self._rows["time"].min()
        known = last & self._records["turbine_id"].isin(self._rows["turbine_id"]).to_numpy()
        if reread and not (is_open := self._is_open(self._rows)).all():
            # An old order that is still open begins a rolling export too.
            first = self._rows.loc[~is_open, "time"].min()
            known &= ~np.isin(np.arange(len(last)), self._partner[is_open]) & ~self._is_open(
                self._records
            )
        same_start = bool(known.any() and abs(first - time[known].min()) < DAY_S)
        if reread and same_start:
            return Verdict(last & gone, nothing, nothing)
        if self._version.mode is Mode.WINDOW or (reread and self._windowed):
            closed = self._rows.loc[~self._is_open(self._rows), "time"]
            return Verdict(last & gone & (time >= closed.min()), nothing, nothing)
        added = self._rows.loc[self._partner < 0, "time"]
        if (last & ~gone).any():
            unclear = same_start and not (added > time[last].max()).any()
        else:
            unclear = same_start and not self._numbered
        return Verdict(
            nothing, known & gone & (unclear or reread) & (time >= first - DAY_S), nothing
        )

    def _periods(self) -> list[tuple[int, int]]:
        return journal.periods(self._tx, list(self._related), self._version.id)

    @cached_property
    def _doubts(self) -> list[Any]:
        return doubts.listed(self._tx, records=self._table.name)

    def _in_doubt(self, reasons: tuple[str, ...], **state: object) -> Mask:
        keys = [
            (row.series, row.time, row.ref)
            for row in self._doubts
            if row.reason in reasons and all(getattr(row, k) == v for k, v in state.items())
        ]
        return keys_of(self._records).isin(keys) if keys else np.zeros(len(self._records), bool)

    def _keyed_rows(self) -> tuple[pd.DataFrame, Ints]:
        """The rows with the keys that they are stored under, and the record that has that key, or -1."""
        rows, place = self._rows.copy(), np.full(len(self._rows), -1)
        found = np.flatnonzero(self._partner >= 0)
        old, new = (
            self._records[KEYS].to_numpy()[self._partner[found]],
            rows[KEYS].to_numpy()[found],
        )
        stays = (old[:, 1] == new[:, 1]) & ((old[:, 0] == new[:, 0]) | (new[:, 0] == WHOLE_FARM))
        place[found[stays]] = self._partner[found[stays]]
        rows.loc[found[stays], KEYS] = old[stays]
        while len(self._records) and self._kind != "status":
            used = keys_of(rows).isin(keys_of(self._records)) | rows.duplicated(KEYS)
            if not (clashes := used & (place < 0)).any():
                break
            rows.loc[clashes, "ref"] += 1
        return rows, place

    def _write(self, verdict: Verdict) -> None:
        table, version, live, mine = self._table, self._version, self._live, self._mine
        rows, place = self._keyed_rows()
        held = pd.Index(mine["record"]).get_indexer(place)
        stands = held >= 0
        if version.mode is not Mode.RETRY:
            again = mine.iloc[held[stands]]
            stands[stands] = equal(again, rows[stands], table.values).all(1) & again["line"].notna()
        moved = self._partner[(self._partner >= 0) & (place < 0)]
        goes = live["record"].isin(moved) | (
            verdict.deleted[live["record"]] & live["file"].isin(self._related)
        )
        retired = live.index[goes].union(mine.index[held[(held >= 0) & ~stands]])
        log_claims.change(self._tx, table, self._claims, version.id, retired, rows[~stands])

        vanished = ~self._among(live[~goes])
        self._outcome.withdrawn = int((verdict.deleted & vanished).sum())
        self._outcome.kept &= bool(
            (self._in_last(version.file_id) & ~self._taken() & ~verdict.deleted).any()
        )
        self._tell(rows, place, stands)
        self._note_doubts(verdict, rows, vanished)
        left = mine[~mine.index.isin(retired) & ~mine["record"].isin(place)]
        times = pd.concat([rows["time"], live.loc[retired, "time"]])
        window = (int(times.min()), int(times.max()) + 1) if len(times) else (0, 0)
        lefts = dict(list(left.groupby("turbine_id")))
        self._outcome.spans = [
            span_of(table, int(str(series)), own, lefts.get(series, own.iloc[:0]), window)
            for series, own in list(rows[KEYS].groupby("turbine_id")) or [(WHOLE_FARM, rows)]
        ]

    def _tell(self, rows: pd.DataFrame, place: Ints, stands: Mask) -> None:
        """Each row's fate, and a note on the records that it corrects."""
        found, differs, filled = self._partner >= 0, *np.zeros((2, len(rows)), bool)
        old, new = self._records.iloc[self._partner[found]], rows[found]
        unequal = ~equal(new, old, self._fields)
        given, known = (frame[self._fields].notna().to_numpy() for frame in (new, old))
        replaces_own = self._among(self._mine)[self._partner[found]] & ~stands[found]
        differs[found] = (unequal & known & (given | replaces_own[:, None])).any(axis=1) | (
            place[found] < 0
        )
        filled[found] = (given & ~known).any(axis=1)
        changed = differs & ~stands
        fates, at = (~found | changed | (filled & ~stands), changed, differs & stands), 0
        for part, told in self._parts:
            if told:
                told(*(fate[at : at + len(part)] for fate in fates))
            at += len(part)
        others = self._partner[changed][~self._among(self._mine)[self._partner[changed]]]
        if len(others) and self._kind != "status":
            self._outcome.notes.append(
                Note(
                    "corrects-others",
                    f"It corrects {counted(len(others), 'record')} of another file: "
                    f"{listing(self._shown(self._records.iloc[others]), 5)}.",
                )
            )

    def _note_doubts(self, verdict: Verdict, rows: pd.DataFrame, vanished: Mask) -> None:
        records, id_ = self._records, self._version.id
        if waiting := [row for row in self._doubts if row.cleared_by is None]:
            keys = pd.MultiIndex.from_tuples([(row.series, row.time, row.ref) for row in waiting])
            back, gone = keys.isin(keys_of(rows)), keys.isin(keys_of(records[vanished]))
            settled = [
                row.id
                for row, is_back, is_gone in zip(waiting, back, gone, strict=True)
                if is_gone
                or (is_back and row.reason != "twin")
                or (row.reason == "oldest" and verdict.rolls and row.file_id in self._related)
            ]
            doubts.clear(self._tx, settled, id_)
        asked = self._in_doubt(_ABSENT, cleared_by=None)
        twins = dict(
            zip(self._twins[1].tolist(), self._shown(rows.iloc[self._twins[0]]), strict=True)
        )
        found = []
        for reason, places in (
            ("missing", np.flatnonzero(verdict.missing & ~asked)),
            ("oldest", np.flatnonzero(verdict.oldest & ~asked)),
            ("twin", self._twins[1]),
        ):
            own = records.iloc[places]
            costs = own["cost"].fillna(0) if "cost" in own else np.zeros(len(own))
            for place, (series, time, ref), cost, shown in zip(
                places.tolist(), own[KEYS].to_numpy().tolist(), costs, self._shown(own), strict=True
            ):
                beside = f" beside the new {twins[place]}" if reason == "twin" else ""
                key = {"series": series, "time": time, "until": time, "ref": ref, "rows": 1}
                found.append(key | {"reason": reason, "cost": float(cost), "shown": shown + beside})
        doubts.add(self._tx, id_, self._table.name, found)

    def _shown(self, records: pd.DataFrame) -> list[str]:
        """Each record as a user finds it in the file."""
        if records.empty:
            return []
        names = {row.id: row.name for row in self._tx.rows(Turbine)}
        zones = {source.name: source.timezone for source in self._settings.sources}
        zone = parse_zone(zones.get(self._version.source) or "UTC")
        return [
            describe(row, names.get(row["turbine_id"], ""), zone)
            for row in records.to_dict("records")
        ]
