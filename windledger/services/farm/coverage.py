"""For which turbines, and when, a log is complete: silence there means that nothing happened."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from windledger.analytics import spans
from windledger.analytics.arrays import Ints
from windledger.analytics.silences import plausible_end, suspect_silence
from windledger.analytics.spans import FAR_AHEAD, LONG_AGO, Spans
from windledger.config.names import counted, listing
from windledger.config.quantities import Kind
from windledger.config.sources import Source
from windledger.config.times import show
from windledger.config.turbines import Turbine
from windledger.db import journal
from windledger.db.models import WHOLE_FARM, File
from windledger.ingest.inbox import look_at
from windledger.services.farm.farm import Farm
from windledger.services.farm.turbines import Turbines

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Cover:
    """What a source covers of one turbine, and on whose word: `covers`, `files` or `records`."""

    spans: Spans
    authority: str


def in_service(turbine: Turbine) -> Spans:
    """From commissioning to decommissioning, as far as they are known."""
    return spans.clip(
        spans.union([(LONG_AGO, FAR_AHEAD)]), turbine.commissioned, turbine.decommissioned
    )


@dataclass(frozen=True)
class _Told:
    """What some imports say together. Their records run from the least of `edges` to the greatest."""

    stated: Spans
    all_stated: bool
    edges: list[int]
    arrived: int

    @staticmethod
    def of(rows: "pd.DataFrame") -> "_Told":
        stated = rows[["stated_start", "stated_end"]].dropna().to_numpy("int64")
        first, last = rows["first_time"].dropna(), rows["last_time"].dropna()
        edges = [int(first.min()), int(last.max()) + 1] if len(first) else []
        return _Told(spans.union(stated), len(stated) == len(rows), edges, int(rows["time"].max()))


def arrival_times(imports: "pd.DataFrame") -> "pd.Series":
    """When each one's content came. Reading the same again, under new settings, brings no news."""
    return imports.groupby(["file_id", "content"])["time"].transform("first")


def covers_of(
    source: Source, imports: "pd.DataFrame", turbines: Turbines, until: int | None
) -> dict[int, Cover]:
    """By turbine id. A file about one turbine says nothing about the others."""
    own = imports[imports["source"] == source.name]
    own = own.assign(time=arrival_times(own))
    about = own["only_turbine_id"].fillna(WHOLE_FARM).astype(int)
    told = {id_: _Told.of(rows) for id_, rows in own.groupby(about)}
    start, end = source.covered()
    covers = {}
    for id_ in turbines:
        if not (parts := [told[key] for key in (id_, WHOLE_FARM) if key in told]):
            continue
        stated = spans.union(np.concatenate([part.stated for part in parts]))
        edges = [edge for part in parts for edge in part.edges]
        if start is not None:
            last = max(part.arrived for part in parts)
            if end is not None:
                last = min(end, max([last, *edges]))
            whole = stated if all(p.all_stated for p in parts) else spans.union([(start, last)])
            covers[id_] = Cover(spans.clip(whole, start, last), "covers")
        elif len(stated):
            covers[id_] = Cover(stated, "files")
        elif edges:
            covers[id_] = Cover(spans.union([(min(edges), max(edges))]), "records")
    return {i: Cover(spans.clip(c.spans, None, until), c.authority) for i, c in covers.items()}


def end_of_old_export(
    source: Source, covered: Spans, last: int, records: int, notes: list[str]
) -> int | None:
    """Where a log without a stated end is taken to end, if it has long been silent. It adds a note."""
    stated = source.covered()[1]
    is_open = len(covered) and (stated is None or stated > covered[-1, 1])
    if not (is_open and (end := plausible_end(covered, last, records))):
        return None
    notes.append(
        f'Source "{source.name}" has had no record since {show(last)[:10]}, which is too long for '
        f"chance. It is taken for an old export that ends on {show(end)[:10]}. Import a newer one; "
        "or, if nothing has failed since, give `covers` an end."
    )
    return end


def beyond_covers(source: Source, last: int | None) -> list[str]:
    """A warning that a log has records after its stated end, as when an old export is continued."""
    end = source.covered()[1]
    if source.kind not in ("status", "maintenance") or end is None or not last or last < end:
        return []
    return [
        f'Source "{source.name}" has records up to {show(last)}, but its `covers` ends at '
        f"{show(end)}. Those after that are stored, and count in no rate or availability. If the log "
        "goes on, take that end out of `covers`."
    ]


def silence_notes(source: Source, covered: Spans, starts: Ints, ends: Ints) -> list[str]:
    """A warning where a log falls silent inside `covers`: a file is probably missing."""
    if not len(covered):
        return []
    first, last = int(covered[0, 0]), int(covered[-1, 1])
    inside = (ends >= first) & (starts < last)
    if not inside.any():
        return [
            f'Source "{source.name}" has no record in the period that it covers. Check `covers`.'
        ]
    if not (silence := suspect_silence(covered, starts[inside], ends[inside])):
        return []
    return [
        f'Source "{source.name}" has no record from {show(silence[0])} to '
        f"{show(silence[1])}, which counts as a time in which nothing happened. If a file "
        "is missing, import it or shorten `covers`."
    ]


def import_notes(farm: Farm, *kinds: Kind) -> list[str]:
    """Warnings that a figure lacks the files that failed and the rows that were rejected."""
    names = {source.name for source in farm.settings.sources if source.kind in kinds}
    with farm.store.read() as tx:
        failed = [row for row in tx.rows(File, state="failed") if row.source in names]
        rejected = [row for row in journal.rejected_counts(tx) if row.source in names]
        lacking = [row for row in journal.rejected_counts(tx, "incomplete") if row.source in names]
    notes = outdated_notes(farm, names)
    if paths := sorted({row.path for row in failed if look_at(farm.folder, row.path)}):
        notes.append(f"Not in these figures, because the import failed: {listing(paths, 5)}.")
    if rejected:
        notes.append(
            "Not in these figures: "
            f"{counted(sum(row.rows for row in rejected), 'rejected row')} of "
            f"{listing(sorted({row.source for row in rejected}))}. See `windledger "
            "export rejected`."
        )
    if lacking:
        notes.append(
            f"An unreadable cell is empty in {counted(sum(row.rows for row in lacking), 'row')} of "
            f"{listing(sorted({row.source for row in lacking}))}. See `windledger export rejected`."
        )
    return notes


def outdated_notes(farm: Farm, sources: Collection[str]) -> list[str]:
    """Which files an earlier version may have read wrongly, and how to have them read again."""
    with farm.store.read() as tx:
        rows = tx.rows(File, state="imported", outdated=True)
    paths = sorted({row.path for row in rows if row.source in sources})
    gone = {path for path in paths if not look_at(farm.folder, path)}
    cures = {
        "Run `windledger import`, which reads them again": [
            path for path in paths if path not in gone
        ],
        "Put them back and run `windledger import`; until then their records stay as they are": sorted(
            gone
        ),
    }
    return [
        f"An earlier version read {counted(len(own), 'file')} in a way that has since been "
        "corrected, so figures "
        f"may be off: {listing(own, 8)}. {cure}."
        for cure, own in cures.items()
        if own
    ]
