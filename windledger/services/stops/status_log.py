"""One status source: what its codes mean, when its events end, and the time that it covers."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Ints
from windledger.analytics.availability.codes import UNMAPPED, CodeMap, code_key
from windledger.analytics.availability.ends import paired, with_ends
from windledger.analytics.availability.timeline import STOPPED
from windledger.analytics.silences import is_suspect
from windledger.analytics.spans import FAR_AHEAD, Spans
from windledger.config.sources import Source
from windledger.config.times import DAY_S, HOUR_S, show_span
from windledger.db.series import Stretch
from windledger.ingest.code_table import read_code_table
from windledger.notes import Note
from windledger.services.project import coverage
from windledger.services.project.farm import Farm
from windledger.services.project.recorded import recorded, status_periods
from windledger.services.project.strays import LONGEST_EVENT_S

_MAY_BE_RUNNING = (*range(STOPPED[0]), UNMAPPED)
# A few are simply the stops that were open when the log was exported.
_MANY_WITHOUT_END = 10


def code_map(folder: Path, source: Source) -> tuple[CodeMap, dict[str, str], list[Note]]:
    """A source's rules, and the descriptions and notes from its code table."""
    if not source.code_table:
        return CodeMap(source), {}, []
    rules, descriptions, notes = read_code_table(
        folder / source.code_table, source.code_table, source.encoding
    )
    texts = {code_key(code): text for code, text in descriptions.items()}
    return CodeMap(source, rules), texts, [*map(Note.from_data, notes)]


class StatusLog:
    """One status source."""

    def __init__(self, farm: Farm, source: Source) -> None:
        imports, until = farm.imports("status"), farm.calendar.until
        self.source, self._turbines, self._until = source, farm.turbines, until
        self.covers = coverage.covers_of(farm, source, until)
        own = imports[imports["source"] == source.name]
        self.import_ids = own["id"].to_numpy()
        self.rules, self.descriptions, self.notes = code_map(farm.folder, source)
        found = recorded(farm, source)
        self._since = (
            found.within[0] - LONGEST_EVENT_S if found and found.has_strays else spans.LONG_AGO
        )
        self._last = found.last if found else 0
        self._times: list[Ints] = []
        self._lists_stops = False
        self._guessed_stops, self._guessed_s = 0, 0
        self._whole = spans.union([pair for c in self.covers.values() for pair in c.spans])
        last = found.within[1] - 1 if found else 0
        records = int(own["rows_stored"].sum()) if source.covers else 0
        self._end = coverage.end_of_old_export(source, self._whole, last, records, self.notes)
        self.notes += coverage.beyond_covers(source, None if until else last)

    def survey(self, stored: Iterable[pd.DataFrame]) -> None:
        """Find out from its turbines' events whether it is a bare list of stops, without their ends."""
        stops = 0
        for rows in stored if self.source.events != "states" else ():
            own = self._own(rows)
            if (
                own["end"].notna().any()
                or (states := self.rules.classify(own)["state"]).isin(_MAY_BE_RUNNING).any()
            ):
                return
            stops = max(stops, int(states.isin(STOPPED).sum()))
        self._lists_stops = stops > 1

    def _own(self, stored: pd.DataFrame) -> pd.DataFrame:
        is_own = np.isin(stored["import_id"].to_numpy(), self.import_ids)
        is_own &= stored["time"].to_numpy() > self._since
        return paired(stored if is_own.all() else stored[is_own])

    def events(self, id_: int, stored: pd.DataFrame, producing: Ints) -> tuple[pd.DataFrame, Spans]:
        """A turbine's events with their states and ends, and the time that they cover."""
        events = self.rules.classify(self._own(stored))
        if self.descriptions:
            texts = {
                c: self.descriptions.get(code_key(c)) for c in events["code"].dropna().unique()
            }
            events["message"] = events["message"].fillna(events["code"].map(texts).astype("str"))
        time, end = events["time"].to_numpy(np.int64), events["end"].to_numpy(float)
        self._times.append(np.array([time, np.where(np.isnan(end), time, end)], np.int64))
        covered = self._covered(id_, *self._times[-1])

        until, as_states = (
            int(covered[-1, 1]) if len(covered) else 0,
            self.source.events == "states",
        )
        name, states = self.source.name, events["state"]
        if self._lists_stops:
            self.notes.append(
                Note(
                    "stops-without-end",
                    f'Source "{name}" lists stops with no end, and shows no turbine running. A stop '
                    "ends where SCADA shows production, and time without SCADA is unknown.",
                    "Map its `end` or `duration` column.",
                )
            )
            days = producing[[0, -1]] // DAY_S + [0, 1] if len(producing) else np.zeros(2, np.int64)
            covered = spans.intersect(covered, spans.union(days.astype(np.int64) * DAY_S))
            return with_ends(events, False, until, producing), covered
        if not len(events) or events["end"].notna().any():
            endless = np.isnan(end) & np.isin(states.to_numpy(), STOPPED) & (not as_states)
            events = with_ends(events, as_states, until, producing)
            guessed = np.column_stack([time[endless], events["end"].to_numpy(np.int64)[endless]])
            self._guessed_stops += len(guessed)
            self._guessed_s += spans.length(spans.intersect(spans.union(guessed), covered))
            return events, covered
        if self.source.events is None and states.isin(STOPPED).sum() > 1:
            self.notes.append(
                Note(
                    "events-without-end",
                    f'No event of source "{name}" has an end, so a stop lasts until the log or SCADA '
                    "shows the turbine running.",
                    'Map its `end` or `duration`, or set events = "states" to confirm that it is a '
                    "log of states.",
                )
            )
        as_states |= (
            self.source.events is None
            and bool(self.source.columns)
            and not {"end", "duration"} & set(self.source.columns)
        )
        events = with_ends(events, as_states, until, producing)
        down = spans.union(events.loc[states.isin(STOPPED), ["time", "end"]].to_numpy())
        if (
            len(events) > 1
            and spans.length(spans.intersect(down, covered)) > spans.length(covered) / 2
        ):
            self.notes.append(
                Note(
                    "mostly-stopped",
                    f'Read as a log of states, source "{name}" has a turbine stopped most of the '
                    "time. If it is a list of stops, that is wrong.",
                    "Map its `end` or `duration` column.",
                    weight="grave",
                )
            )
        return events, covered

    def _covered(self, id_: int, starts: Ints, ends: Ints) -> Spans:
        cover, name = self.covers[id_], self._turbines[id_].name
        if cover.authority == "records" and len(cover.spans):
            self.notes.append(
                Note(
                    "no-covers",
                    f'Source "{self.source.name}" states no period, so it is taken to be complete '
                    "from its first event to its last.",
                    "Set `covers` to its real period.",
                )
            )
            last = int(ends[ends <= self._last].max(initial=cover.spans[-1, 1] - 1))
            return spans.union([(int(cover.spans[0, 0]), min(last, self._until or last))])
        if self.source.covers == "records" and cover.authority == "covers" and len(cover.spans):
            last = min(int(ends[ends <= self._last].max(initial=0)), self._until or self._last)
            return spans.union([*cover.spans, (cover.spans[-1, 0], max(cover.spans[-1, 1], last))])
        if cover.authority == "covers":
            return spans.clip(cover.spans, None, self._end and int(ends.max(initial=self._end)))
        kept = []
        for start, end in cover.spans.tolist():
            inside = (ends >= start) & (starts < end)
            first, last, count = start, end, int(inside.sum())
            if count and is_suspect(end - ends[inside].max(), end - start, count):
                last = int(ends[inside].max())
            if count and is_suspect(starts[inside].min() - start, last - start, count):
                first = int(starts[inside].min())
            if (first, last) != (start, end):
                self.notes.append(
                    Note(
                        "log-shorter",
                        f"The log of {name} claims {show_span(start, end)}, but has events only from "
                        f"{show_span(first, last)}. The rest counts as unknown.",
                    )
                )
            kept.append((first, last))
        return spans.union(kept)

    def conclude(self) -> list[Note]:
        """The notes, once every turbine has had its turn."""
        if self.source.covers and self._times:
            covered = spans.clip(self._whole, None, self._end)
            starts, ends = np.hstack(self._times)
            self.notes += coverage.silence_notes(self.source, covered, starts, ends)
        if self._guessed_stops >= _MANY_WITHOUT_END:
            self.notes.append(
                Note(
                    "ends-guessed",
                    f'Source "{self.source.name}" gives no end for {self._guessed_stops:,} events '
                    "that stop a turbine. Each is taken to last until the log or SCADA shows it "
                    f"running, which makes {self._guessed_s / HOUR_S:,.0f} h in the whole log.",
                    'If they only mark a moment, map their codes to "ignore" under [[sources.codes]].',
                    "codes",
                )
            )
        return list(dict.fromkeys(self.notes))


_TURBINES_AT_ONCE = 5


def stored_events(farm: Farm, ids: Sequence[int]) -> Iterator[pd.DataFrame]:
    """Each turbine's, in the order in which they were logged."""
    until = farm.calendar.until or FAR_AHEAD
    periods = status_periods(farm)

    def read(some: Sequence[int], start: int, end: int) -> list[pd.DataFrame]:
        with farm.store.read() as tx:
            return [Stretch(id_, start, end).read_events(tx) for id_ in some]

    for some in (ids[at : at + _TURBINES_AT_ONCE] for at in range(0, len(ids), _TURBINES_AT_ONCE)):
        older, latest = (partial(read, some, start, end) for start, end, _ in periods.values())
        before = farm.results.part(f"events {some[0]}", older, f"{some} {periods['older'][2]}")
        for pair in zip(before, latest(), strict=True):
            rows = pd.concat(pair, ignore_index=True)
            yield rows.iloc[: rows["time"].searchsorted(until)]
