"""The questions on records whose date lies far from all the others."""

from collections.abc import Iterator

import pandas as pd

from windledger.analytics.logistics.terms import in_our_words
from windledger.config.names import counted
from windledger.config.sources import Source
from windledger.config.times import YEAR_S, parse_zone, show
from windledger.db.models import LOG_TABLES, SCADA
from windledger.db.series import ALWAYS, Stretch, read_series
from windledger.notes import Note
from windledger.services.project.digests import digest_of
from windledger.services.project.farm import Farm
from windledger.services.project.questions import STRAY, Question, describe, named
from windledger.services.project.recorded import recorded, scada_bounds

# An alarm may have stood for months when a log begins, but not for longer than this.
LONGEST_EVENT_S = int(YEAR_S)
_OF_A_LOG = "Mend them in the file, or state the log's period in `covers`."
# By kind of source: what becomes of such records, and the cure.
_FATES = {
    "status": ("They count in no figure.", _OF_A_LOG),
    "maintenance": ("Their cost counts, but they are in no failure rate.", _OF_A_LOG),
    "costs": ("They count as spending, but no forecast rests on them.", "Mend them in the file."),
    "scada": ("They count in no figure.", "Mend them in the file."),
}


def stray_questions(farm: Farm) -> Iterator[Question]:
    """One for each source that has such records, and one for all SCADA."""
    for source in farm.settings.sources:
        if source.kind in LOG_TABLES and source.kind in _FATES and (rows := _of_log(farm, source)):
            yield _question(source, f'Source "{source.name}"', rows)
    if (sources := farm.settings.sources_of("scada")) and (bounds := scada_bounds(farm)):
        with farm.store.read() as tx:
            rows = [
                f"{farm.turbines[id_].name} {show(time)} UTC"
                for id_, (start, end) in bounds.items()
                for stretch in (Stretch(id_, end=start), Stretch(id_, end))
                for time in stretch.read(tx, SCADA.current, ["time"])["time"]
            ]
        yield _question(sources[0], "SCADA", rows)


def _question(source: Source, whose: str, rows: list[str]) -> Question:
    fate, cure = _FATES[source.kind]
    text = Note(
        "stray-dates",
        f"{whose} has {counted(len(rows), 'record')} dated far from all the others: {named(rows)}. "
        f"Is that a slip? {fate}",
        cure,
    )
    return Question(
        f"{STRAY}-{digest_of(rows)[:6]}", source.name, source.kind, text, rows, ["keep"]
    )


def _of_log(farm: Farm, source: Source) -> list[str]:
    found, (start, end) = recorded(farm, source), source.covered()
    if not (found and found.has_strays):
        return []
    (first, last), table, ids = found.within, LOG_TABLES[source.kind].current, [0, *farm.turbines]
    with farm.store.read() as tx:
        rows = pd.concat(
            [read_series(tx, table, ids, first), read_series(tx, table, ids, ALWAYS[1], last)]
        )
    imports = farm.imports(source.kind)
    rows = rows[rows["import_id"].isin(imports.loc[imports["source"] == source.name, "id"])]
    early = rows["time"] < first
    # The user's own `covers` says what counts. What was still going on is in any export.
    explained = early & (start is not None) | ~early & (end is not None)
    if source.kind == "status":
        explained = (explained | early & ~(rows["end"] < first)) & (
            rows["time"] > first - LONGEST_EVENT_S
        )
    elif source.kind == "maintenance":
        is_open = (
            in_our_words(rows["status"].astype("str"), "status", farm.settings.terms) == "open"
        )
        explained |= (is_open | (rows["finished"] >= first)) & (
            rows["time"] > first - LONGEST_EVENT_S
        )
    names, zone = (
        {i: t.name for i, t in farm.turbines.items()},
        parse_zone(source.timezone or "UTC"),
    )
    return [
        describe(row, names.get(row["turbine_id"], ""), zone)
        for row in rows[~explained].to_dict("records")
    ]
