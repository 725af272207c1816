"""For which turbines, and when, a log is complete: silence there means that nothing happened."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Ints
from windledger.analytics.silences import plausible_end, suspect_silence
from windledger.analytics.spans import FAR_AHEAD, LONG_AGO, Spans
from windledger.config.names import counted, listing
from windledger.config.quantities import Kind
from windledger.config.sources import Source
from windledger.config.times import moment_of, parse_zone, show
from windledger.config.turbines import Turbine
from windledger.db import journal
from windledger.db.models import LOG_TABLES, WHOLE_FARM, File
from windledger.ingest.inbox import look_at
from windledger.notes import Note
from windledger.services.project.correction_log import ATTENTION, in_force, next_number
from windledger.services.project.farm import Farm
from windledger.services.project.ledger_accounts import account_questions
from windledger.services.project.questions import ACCOUNT, Question, doubt_questions, outdated_notes
from windledger.services.project.recorded import arrival_times, recorded
from windledger.services.project.strays import stray_questions

# The kinds of source that each subject's figures come from.
_RESTS_ON = {
    **dict.fromkeys(("availability", "stops"), "status scada"),
    **dict.fromkeys(("failures", "maintenance", "turbine", "parts"), "maintenance status"),
    **dict.fromkeys(("forecast", "energy_cost"), "costs maintenance status"),
    "costs": "costs maintenance",
    "production": "scada meter",
    **dict.fromkeys(("revenue", "guarantee"), "meter prices status scada"),
    "wind": "met",
    "health": "scada loads inspections",
}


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


def covers_of(farm: Farm, source: Source, until: int | None) -> dict[int, Cover]:
    """By turbine id. A file about one turbine says nothing about the others."""
    imports = farm.imports(source.kind)
    own = imports[imports["source"] == source.name]
    own = own.assign(time=arrival_times(own))
    about = own["only_turbine_id"].fillna(WHOLE_FARM).astype(int)
    told = {id_: _Told.of(rows) for id_, rows in own.groupby(about)}
    (start, end), found = source.covered(), recorded(farm, source)
    covers = {}
    for id_ in farm.turbines:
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
        elif source.covers and found and not all(part.all_stated for part in parts):
            covers[id_] = Cover(found.complete, "covers")
        elif len(stated):
            covers[id_] = Cover(stated, "files")
        elif edges and found:
            covers[id_] = Cover(
                spans.clip(spans.union([(min(edges), max(edges))]), *found.within), "records"
            )
    return {i: Cover(spans.clip(c.spans, None, until), c.authority) for i, c in covers.items()}


@dataclass(frozen=True)
class _Told:
    """What some imports say together. Their records run from the least of `edges` to the greatest."""

    stated: Spans
    all_stated: bool
    edges: list[int]
    arrived: int

    @staticmethod
    def of(rows: pd.DataFrame) -> "_Told":
        stated = rows[["stated_start", "stated_end"]].dropna().to_numpy("int64")
        first, last = rows["first_time"].dropna(), rows["last_time"].dropna()
        edges = [int(first.min()), int(last.max()) + 1] if len(first) else []
        return _Told(spans.union(stated), len(stated) == len(rows), edges, int(rows["time"].max()))


def stated_or_found_end(farm: Farm, source: Source) -> int | None:
    """Where a log has ended, by `covers`. Under `records`, that is an old export's end."""
    if source.covers != "records":
        return source.covered()[1]
    found = recorded(farm, source) if source.kind in LOG_TABLES else None
    return (
        int(found.complete[-1, 1]) if found and len(found.complete) and not found.ongoing else None
    )


def period_shown(farm: Farm, source: Source) -> list[date]:
    """The first day of a log's period, and the day after its last if it has ended."""
    found = (
        recorded(farm, source) if source.covers == "records" and source.kind in LOG_TABLES else None
    )
    if not (found and len(found.complete)):
        return [moment.date() for moment in source.stated_covers]
    edges, zone = found.complete.ravel()[[0, -1]], parse_zone(source.timezone or "UTC")
    return [moment_of(int(edge), zone).date() for edge in edges[: 2 - found.ongoing]]


def end_of_old_export(
    source: Source, covered: Spans, last: int, records: int, notes: list[Note]
) -> int | None:
    """Where a log without a stated end is taken to end, if it has long been silent. It adds a note."""
    stated = source.covered()[1]
    is_open = source.stated_covers and len(covered) and (stated is None or stated > covered[-1, 1])
    if not (is_open and (end := plausible_end(covered, last, records))):
        return None
    notes.append(
        Note(
            "old-export",
            f'Source "{source.name}" has had no record since {show(last)[:10]}, which is too long for '
            f"chance. It is taken for an old export that ends on {show(end)[:10]}.",
            "Import a newer one; or, if nothing has failed since, give `covers` an end.",
            "sources",
        )
    )
    return end


def beyond_covers(source: Source, last: int | None) -> list[Note]:
    """A warning that a log has records after its stated end, as when an old export is continued."""
    end = source.covered()[1]
    if source.kind not in ("status", "maintenance") or end is None or not last or last < end:
        return []
    return [
        Note(
            "beyond-covers",
            f'Source "{source.name}" has records up to {show(last)}, but its stated period ends at '
            f"{show(end)}. Those after that are stored, and count in no rate or availability.",
            "If the log goes on, take that end out of `covers`.",
            weight="grave",
        )
    ]


def silence_notes(source: Source, covered: Spans, starts: Ints, ends: Ints) -> list[Note]:
    """A warning where a log falls silent inside `covers`: a file is probably missing."""
    if not len(covered):
        return []
    first, last = int(covered[0, 0]), int(covered[-1, 1])
    inside = (ends >= first) & (starts < last)
    if not inside.any():
        return [
            Note(
                "silent-log",
                f'Source "{source.name}" has no record in the period that it covers.',
                "Check `covers`.",
                weight="grave",
            )
        ]
    if not (silence := suspect_silence(covered, starts[inside], ends[inside])):
        return []
    return [
        Note(
            "silence",
            f'Source "{source.name}" has no record from {show(silence[0])} to {show(silence[1])}, '
            "which counts as a time in which nothing happened.",
            "If a file is missing, import it or shorten `covers`.",
            "sources",
        )
    ]


def open_questions(farm: Farm, *kinds: str) -> list[Question]:
    """Those on the sources in the settings, or on some kinds of them."""

    def find() -> list[Question]:
        answered = {row.target for row in in_force(farm.store, ATTENTION)}
        strays = [q for q in stray_questions(farm) if q.id not in answered]
        return doubt_questions(farm) + strays + account_questions(farm)

    found = farm.results.remembered(("questions", next_number(farm.store)), find)
    return [question for question in found if not kinds or question.kind in kinds]


def reservation(farm: Farm, subject: str) -> str:
    """The sentence that leads a subject's figures while they rest on open questions; else nothing."""
    found = open_questions(farm, *_RESTS_ON[subject].split()) if subject in _RESTS_ON else []
    if not found:
        return ""
    cost = sum(question.cost for question in found)
    return (
        f"These figures rest on {counted(len(found), 'open question')} about "
        f"{listing(dict.fromkeys(question.source for question in found))}"
        f"{f', over {cost:,.0f} {farm.settings.farm.currency}' * bool(cost)}."
    )


def import_notes(farm: Farm, *kinds: Kind) -> list[Note]:
    """Warnings that a figure rests on an open question, or lacks failed files and rejected rows."""
    names = {source.name for source in farm.settings.sources if source.kind in kinds}
    with farm.store.read() as tx:
        failed = [row for row in tx.rows(File, state="failed") if row.source in names]
        rejected = [row for row in journal.rejected_counts(tx) if row.source in names]
        lacking = [row for row in journal.rejected_counts(tx, "incomplete") if row.source in names]
    # The ledger names its unassigned accounts itself, all in one note.
    notes = [q.text for q in open_questions(farm, *kinds) if not q.id.startswith(ACCOUNT)]
    notes += outdated_notes(farm, names)
    if paths := sorted({row.path for row in failed if look_at(farm.folder, row.path)}):
        notes.append(
            Note(
                "failed-files",
                f"Not in these figures, because the import failed: {listing(paths, 5)}.",
                weight="grave",
            )
        )
    if rejected:
        notes.append(
            Note(
                "rejected-rows",
                "Not in these figures: "
                f"{counted(sum(row.rows for row in rejected), 'rejected row')} of "
                f"{listing(sorted({row.source for row in rejected}))}.",
                "See `windledger export rejected`.",
                "imports",
            )
        )
    if lacking:
        notes.append(
            Note(
                "unreadable-cells",
                f"An unreadable cell is empty in {counted(sum(row.rows for row in lacking), 'row')} "
                f"of {listing(sorted({row.source for row in lacking}))}.",
                "See `windledger export rejected`.",
                "imports",
            )
        )
    return notes
