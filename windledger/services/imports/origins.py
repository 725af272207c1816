"""Where a source's data lies: in folders, on servers or in a database. Each is read as files."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from windledger.config.quantities import TIME_COLUMN
from windledger.config.sources import Source
from windledger.config.times import parse_duration
from windledger.errors import FileError
from windledger.ingest.inbox import Arrival, arrivals, is_remote, look_at
from windledger.ingest.remote import Remote

# A job's costs and an invoice may be mended months later, and their tables are small.
_OVERLAP = {"scada": "2d", "met": "2d", "loads": "1d", "status": "30d"}


class Origin:
    """A source's `arrivals`, and the `troubles` that kept some from being seen.

    A database is one file that rolls on: each import has its rows from the last one's `mark`.
    """

    def __init__(self, folder: Path, source: Source) -> None:
        self._folder, self._source = folder, source
        self._servers = [Remote(pattern) for pattern in source.path if is_remote(pattern)]
        self.arrivals, self.troubles = arrivals(folder, source)
        self.mark: str | None = None
        for server in self._servers:
            with self._noted():
                self.arrivals += sorted(server.arrivals(), key=lambda arrival: arrival.path)
        self.arrivals = list(dict.fromkeys(self.arrivals))
        if source.url:
            from windledger.db.foreign import ForeignTable

            overlap = source.overlap or _OVERLAP.get(source.kind, "all")
            clocks = source.columns.get(TIME_COLUMN[source.kind], [])[:1] or [
                TIME_COLUMN[source.kind],
                "TimeStamp",
                "TimeOn",
            ]
            self._table = ForeignTable(
                source, folder, clocks, None if overlap == "all" else parse_duration(overlap)
            )
            with self._noted():
                self.mark, digest = self._table.survey()
                self.arrivals.append(Arrival(source.places[0], digest, 0.0))

    @contextmanager
    def here(self, arrival: Arrival, since: str | None) -> Iterator[Path]:
        """The file on this machine. Of a database it has the rows `since` a mark, or all."""
        if not is_remote(arrival.path):
            yield self._folder / arrival.path
            return
        with tempfile.TemporaryDirectory(prefix="windledger-") as scratch:
            copy = Path(scratch, "fetched")
            if self._source.url:
                self._table.fetch(since, copy)
            else:
                next(s for s in self._servers if arrival.path.startswith(s.prefix)).fetch(
                    arrival, copy
                )
            yield copy

    def has_changed(self, arrival: Arrival) -> bool:
        """Whether a file was written to since it was listed. A fetched copy cannot be."""
        return not is_remote(arrival.path) and look_at(self._folder, arrival.path) != arrival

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
