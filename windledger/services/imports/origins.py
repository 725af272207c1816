"""Where a source's data lies: in folders, on servers or in a database. Each is read as files."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

from windledger.config.quantities import TIME_COLUMN
from windledger.config.sources import Source
from windledger.config.times import parse_duration
from windledger.db.waiting import patiently
from windledger.errors import FileError
from windledger.ingest.inbox import Arrival, arrivals, is_remote, look_at
from windledger.ingest.remote import Remote

# A job's costs and an invoice may be mended months later, and their tables are small.
_OVERLAP = {"scada": "2d", "met": "2d", "loads": "1d", "status": "30d"}
_REST_FACTOR = 50
# By source: the moment before which the scheduler does not count a database's days again.
_resting: dict[tuple[Path, str], float] = {}


class Origin:
    """A source's `arrivals`, and the `troubles` that kept some from being seen.

    A database is one file that rolls on: each import has its rows from the last one's `mark`.
    `days` has what it held on each day before that, once they are counted.
    A `stand_in` is the only arrival, with the place where its content really lies.
    """

    def __init__(
        self, folder: Path, source: Source, stand_in: tuple[str, Path] | None = None
    ) -> None:
        self._folder, self._source, self._stand_in = folder, source, stand_in
        self._limit_s = parse_duration(source.timeout)
        self._servers = [Remote(pattern) for pattern in source.path if is_remote(pattern)]
        self.arrivals: list[Arrival] = []
        self.troubles: list[str] = []
        self.mark: str | None = None
        self.days: dict[str, Any] = {}
        if stand_in:
            self.arrivals.append(Arrival(stand_in[0], "stand-in", 0.0))
        elif source.url:
            self._survey()
        else:
            with self._noted():
                listed = patiently(partial(arrivals, folder, source), self._limit_s)
                self.arrivals, self.troubles = listed
            for server in self._servers:
                with self._noted():
                    found = patiently(server.arrivals, self._limit_s)
                    self.arrivals += sorted(found, key=lambda arrival: arrival.path)
                    self.troubles += server.troubles
            self.arrivals = list(dict.fromkeys(self.arrivals))

    def _survey(self) -> None:
        from windledger.db.sql_source import ForeignTable

        source, clock = self._source, TIME_COLUMN[self._source.kind]
        overlap = source.overlap or _OVERLAP.get(source.kind, "all")
        clocks = source.columns.get(clock, [])[:1] or [clock, "TimeStamp", "TimeOn"]
        self._table = table = ForeignTable(
            source, self._folder, clocks, None if overlap == "all" else parse_duration(overlap)
        )
        with self._noted():
            self.mark, digest = patiently(table.survey, self._limit_s, lambda: table.batches)
            self.arrivals.append(Arrival(source.places[0], digest, 0.0))

    def find_late(self, before: dict[str, Any] | None, patient: bool) -> str | None:
        """The mark from which a database must be read, if its older days are not as they were `before`.

        Counting goes through the whole table, so a `patient` caller spends a fiftieth of its time on it.
        """
        key, began = (self._folder, self._source.name), time.monotonic()
        if not (mark := self.mark) or (patient and began < _resting.get(key, 0)):
            return None
        with self._noted():
            self.days = patiently(partial(self._table.count_days, mark), self._limit_s)
        _resting[key] = began + _REST_FACTOR * (time.monotonic() - began)
        return self._table.late_mark(before, self.days) if self.days else None

    def whole_from(self, mark: str) -> int | None:
        """From when a database's rows since a mark are surely all, and none has been purged."""
        if not (days := self.days.get("days")) or min(days) > (day := self._table.day_of(mark)):
            return None
        # The server's day may begin hours after the source's.
        return self._source.instant(datetime.fromisoformat(day) + timedelta(1))

    @contextmanager
    def here(self, arrival: Arrival, since: str | None) -> Iterator[Path]:
        """The file on this machine. Of a database it has the rows `since` a mark, or all."""
        if not is_remote(arrival.path):
            yield self._stand_in[1] if self._stand_in else self._folder / arrival.path
            return
        with tempfile.TemporaryDirectory(
            prefix="windledger-", ignore_cleanup_errors=True
        ) as scratch:
            copy = Path(scratch, "fetched")
            copy.touch()
            if self._source.url:
                fetch = partial(self._table.fetch, since, copy)
            else:
                server = next(s for s in self._servers if arrival.path.startswith(s.prefix))
                fetch = partial(server.fetch, arrival, copy)
            patiently(fetch, self._limit_s, lambda: copy.stat().st_size)
            yield copy

    def has_changed(self, arrival: Arrival) -> bool:
        """Whether a file was written to since it was listed. A fetched copy cannot be."""
        is_copy = is_remote(arrival.path) or self._stand_in
        return not is_copy and look_at(self._folder, arrival.path) != arrival

    def close(self) -> None:
        """Hang up on the servers."""
        for server in self._servers:
            server.close()

    @contextmanager
    def _noted(self) -> Iterator[None]:
        try:
            yield
        except FileError as error:
            self.troubles.append(str(error))
