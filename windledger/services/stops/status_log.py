"""One status source: what its codes mean, when its events end, and the time that it covers."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Ints
from windledger.analytics.availability.codes import UNMAPPED, UNMAPPED_NO_STOP, CodeMap, code_key
from windledger.analytics.availability.ends import habits, is_paired, paired, with_ends
from windledger.analytics.availability.timeline import STOPPED
from windledger.analytics.silences import is_suspect
from windledger.analytics.spans import FAR_AHEAD, Spans
from windledger.config.sources import Source
from windledger.config.times import DAY_S, HOUR_S, show_span
from windledger.db import series
from windledger.ingest.code_table import read_code_table
from windledger.notes import Note
from windledger.services.project import coverage
from windledger.services.project.farm import Farm
from windledger.services.project.recorded import recorded, status_periods
from windledger.services.project.strays import LONGEST_EVENT_S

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
    return CodeMap(source, rules), texts, notes


class Unsettled(Exception):
    """Later records change how the settled ones are read, so all must be read again."""


@dataclass(frozen=True)
class Outline:
    """What a log's rules need to know of one turbine's events, without reading them again.

    `times` has each one's start and stated end, `guessed` the stops that have none, and `down` all
    stops of a log without ends. The end of the event at `first_open` may yet come.
    """

    habits: dict[str, int]
    times: Ints
    guessed: Ints
    down: Ints
    unmapped: pd.DataFrame | None = None
    first_open: int = FAR_AHEAD

    def before(self, since: int) -> "Outline":
        """That of the events that began before an instant. The habits stay those of all."""
        times, guessed, down = (
            own[own[:, 0] < since] for own in (self.times, self.guessed, self.down)
        )
        bare = self.unmapped
        return Outline(
            self.habits, times, guessed, down, None if bare is None else bare[bare["time"] < since]
        )


_NO_PAIRS = spans.union([])
_NOTHING = Outline({}, _NO_PAIRS, _NO_PAIRS, _NO_PAIRS)


class StatusLog:
    """One status source. `outlines` has one for each turbine whose events it has read."""

    def __init__(self, farm: Farm, source: Source) -> None:
        imports, until = farm.imports("status"), farm.calendar.until
        self.source, self._turbines, self._until = source, farm.turbines, until
        self.covers = coverage.covers_of(farm, source, until)
        own = imports[imports["source"] == source.name]
        self.import_ids = own["id"].to_numpy()
        self.rules, self.descriptions, self.notes = code_map(farm.folder, source)
        found = recorded(farm, source)
        self._since = self.counts_from(farm, source)
        self._last = found.last if found else 0
        self.outlines: dict[int, Outline] = {}
        self._lists_stops = False
        self._guessed_stops, self._guessed_s = 0, 0
        self._whole = spans.union([pair for c in self.covers.values() for pair in c.spans])
        last = found.within[1] - 1 if found else 0
        records = int(own["rows_stored"].sum()) if source.covers else 0
        self._end = coverage.end_of_old_export(source, self._whole, last, records, self.notes)
        self.notes += coverage.beyond_covers(source, None if until else last)

    @staticmethod
    def counts_from(farm: Farm, source: Source) -> int:
        """The instant before which a log's events have stray dates."""
        found = recorded(farm, source)
        return found.within[0] - LONGEST_EVENT_S if found and found.has_strays else spans.LONG_AGO

    def survey(self, stored: Iterable[pd.DataFrame]) -> None:
        """Find out from its turbines' events whether it is a bare list of stops, without their ends."""
        stops = 0
        for rows in stored if self.source.events != "states" else ():
            if _shows_ends(habits(own := self._own(rows))):
                return
            stops = max(stops, int(own["state"].isin(STOPPED).sum()))
        self._lists_stops = stops > 1

    def resume(self, settled: Iterable[tuple[int, Outline]]) -> None:
        """The same from outlines, each with the instant before which it holds."""
        shown = ([name for name, at in own.habits.items() if at < since] for since, own in settled)
        if self.covers and self.source.events != "states" and not any(map(_shows_ends, shown)):
            raise Unsettled

    def _own(self, stored: pd.DataFrame) -> pd.DataFrame:
        is_own = np.isin(stored["import_id"].to_numpy(), self.import_ids)
        is_own &= stored["time"].to_numpy() > self._since
        return self.rules.classify(stored if is_own.all() else stored[is_own])

    def events(
        self, id_: int, stored: pd.DataFrame, producing: Ints, since: int, past: Outline | None
    ) -> tuple[pd.DataFrame, Spans]:
        """A turbine's events with their states and ends, and the time that its log covers.

        `stored` has those `since` an instant, and the outline of the `past` stands for the others.
        """
        events = self._described(self._own(stored))
        shown = habits(events) | {
            n: at for n, at in (past or _NOTHING).habits.items() if at < since
        }
        if past and shown.keys() != past.habits.keys():
            raise Unsettled
        past, has_ends = past or _NOTHING, "ends" in shown
        in_pairs = is_paired(shown)
        events = paired(events) if in_pairs else events
        time, end = events["time"].to_numpy(np.int64), events["end"].to_numpy(float)
        stated = np.column_stack([time, np.where(np.isnan(end), time, end).astype(np.int64)])
        times = np.concatenate([past.times, stated])
        covered, until = self._covered(id_, *times.T), 0
        if len(covered):
            until = int(covered[-1, 1])
        lacks_ends = len(times) > 0 and not (has_ends or in_pairs or self._lists_stops)
        as_states = self.source.events == "states" or (lacks_ends and self._has_no_column_for_ends)
        events = with_ends(events, as_states, shown, until, producing)

        state, pairs = events["state"].to_numpy(), events[["time", "end"]].to_numpy(np.int64)
        stopped, waits = np.isin(state, STOPPED), np.isnan(end) & (state <= UNMAPPED)
        endless = (
            stopped
            & waits
            & (pairs[:, 1] > time)
            & (not (lacks_ends or as_states or self._lists_stops))
        )
        bare = events[np.isin(state, (UNMAPPED, UNMAPPED_NO_STOP))]
        bare = (
            bare.assign(source=self.source.name, turbine=self._turbines[id_].name)
            if len(bare)
            else None
        )
        unmapped = [own for own in (past.unmapped, bare) if own is not None and len(own)]
        self.outlines[id_] = outline = Outline(
            shown,
            times,
            np.concatenate([past.guessed, pairs[endless]]),
            np.concatenate([past.down, pairs[stopped & lacks_ends]]),
            pd.concat(unmapped, ignore_index=True) if unmapped else None,
            int(time[waits & (in_pairs | (pairs[:, 1] >= until))].min(initial=FAR_AHEAD)),
        )
        if self._lists_stops:
            days = producing[[0, -1]] // DAY_S + [0, 1] if len(producing) else np.zeros(2, np.int64)
            covered = spans.intersect(covered, spans.union(days.astype(np.int64) * DAY_S))
        self._take_note(outline, covered)
        return events, covered

    @property
    def _has_no_column_for_ends(self) -> bool:
        columns = set(self.source.columns)
        return self.source.events is None and bool(columns) and not {"end", "duration"} & columns

    def _described(self, events: pd.DataFrame) -> pd.DataFrame:
        if not self.descriptions:
            return events
        texts = {c: self.descriptions.get(code_key(c)) for c in events["code"].dropna().unique()}
        return events.assign(
            message=events["message"].fillna(events["code"].map(texts).astype("str"))
        )

    def _take_note(self, own: Outline, covered: Spans) -> None:
        def seconds(pairs: Ints) -> int:
            return spans.length(spans.intersect(spans.union(pairs), covered)) if len(pairs) else 0

        name = self.source.name
        self._guessed_stops += len(own.guessed)
        self._guessed_s += seconds(own.guessed)
        if self._lists_stops:
            self.notes.append(
                Note(
                    "stops-without-end",
                    f'Source "{name}" lists stops with no end, and shows no turbine running. A stop '
                    "ends where SCADA shows production, and time without SCADA is unknown.",
                    "Map its `end` or `duration` column.",
                )
            )
        if self.source.events is None and len(own.down) > 1:
            self.notes.append(
                Note(
                    "events-without-end",
                    f'No event of source "{name}" has an end, so a stop lasts until the log or SCADA '
                    "shows the turbine running.",
                    'Map its `end` or `duration`, or set events = "states" to confirm that it is a '
                    "log of states.",
                )
            )
        if len(own.times) > 1 and seconds(own.down) > spans.length(covered) / 2:
            self.notes.append(
                Note(
                    "mostly-stopped",
                    f'Read as a log of states, source "{name}" has a turbine stopped most of the '
                    "time. If it is a list of stops, that is wrong.",
                    "Map its `end` or `duration` column.",
                    weight="grave",
                )
            )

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
        if self.source.covers and self.outlines:
            covered = spans.clip(self._whole, None, self._end)
            starts, ends = np.concatenate([own.times for own in self.outlines.values()]).T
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


def _shows_ends(shown: Collection[str]) -> bool:
    return "ends" in shown or "running" in shown or is_paired(shown)


_TURBINES_AT_ONCE = 5


def stored_events(farm: Farm, ids: Sequence[int]) -> Iterator[pd.DataFrame]:
    """Each turbine's, in the order in which they were logged."""
    until = farm.calendar.until or FAR_AHEAD
    periods = status_periods(farm)

    def read(some: Sequence[int], start: int, end: int) -> list[pd.DataFrame]:
        with farm.store.read() as tx:
            return series.read_events(tx, some, start, end)

    for some in (ids[at : at + _TURBINES_AT_ONCE] for at in range(0, len(ids), _TURBINES_AT_ONCE)):
        older, latest = (partial(read, some, start, end) for start, end, _ in periods.values())
        before = farm.results.part(f"events {some[0]}", older, f"{some} {periods['older'][2]}")
        for pair in zip(before, latest(), strict=True):
            rows = pd.concat(pair, ignore_index=True)
            yield rows.iloc[: rows["time"].searchsorted(until)]


def events_since(farm: Farm, since: Mapping[int, int]) -> Iterator[pd.DataFrame]:
    """The same from an instant on, which is each turbine's own."""
    for start, ids in groupby(since, since.__getitem__):
        with farm.store.read() as tx:
            found = series.read_events(tx, list(ids), start, FAR_AHEAD)
        yield from found
