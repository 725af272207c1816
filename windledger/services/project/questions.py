"""The open questions: what the product will not guess, since the guess would change a figure."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

from windledger.config.names import counted, listing
from windledger.config.times import show
from windledger.db import doubts
from windledger.db.models import File
from windledger.ingest.inbox import look_at
from windledger.notes import Note
from windledger.services.project.farm import Farm

STRAY, ACCOUNT = "stray", "account"
_NAMED_IN_TEXT = 40
_BOTH = ("keep", "withdraw")
ANSWERS = {
    **dict.fromkeys(("missing", "oldest", "twin", "withdrawn"), _BOTH),
    "unreached": ("keep",),
}
_ASKED = {
    "missing": "The new version of {file} lacks {count} of its period: {named}. Were they deleted? "
    "Until that is answered, they count.",
    "oldest": "The new version of {file} lacks {count} from its beginning: {named}. Were they "
    "deleted, or does the export leave old rows out? Until that is answered, they count.",
    "twin": "{file} may correct {count} of another file: {named}. Should the earlier ones be "
    "withdrawn? Until that is answered, both count.",
    "withdrawn": "An earlier Windledger withdrew {count} that a new version of {file} lacked: {named}. "
    "Should they be kept after all? Until that is answered, they do not count.",
    "unreached": 'The settings of source "{source}" have changed, but {file} no longer has all that '
    "was read from it under the earlier ones: {named}. Are those right as they are?",
}
_CURES = {
    "unreached": "If not, put an export that has them in its place, or undo the imports that brought them."
}


@dataclass(frozen=True)
class Question:
    """`rows` names each record in question. `answers` are those that it takes."""

    id: str
    source: str
    kind: str
    text: Note
    rows: list[str]
    answers: list[str]
    cost: float = 0.0


def question_id(doubt: Any) -> str:
    """There is one question for each file and reason."""
    return f"{doubt.reason}-{doubt.file_id}"


def doubt_questions(farm: Farm) -> list[Question]:
    """Those that imports have left on the sources in the settings."""
    names, groups = {source.name for source in farm.settings.sources}, defaultdict(list)
    with farm.store.read() as tx:
        for row in doubts.listed(tx, cleared_by=None):
            if row.source in names:
                groups[question_id(row)].append(row)
    return [_question(id_, own) for id_, own in groups.items()]


def describe(record: Mapping[Any, Any], turbine: str, zone: tzinfo) -> str:
    """A record by its number, its turbine, its time, what it is about and its amount."""
    given = {name: value for name, value in record.items() if value is not None and value == value}
    number = next((given[name] for name in ("document", "work_order", "code") if name in given), "")
    about = next(
        (given[n] for n in ("description", "message", "component", "category") if n in given), ""
    )
    amount = f"{given['cost']:,.2f}" if "cost" in given else ""
    words = (number, turbine, show(record["time"], zone), about and f'"{about[:40]}"', amount)
    return " ".join(filter(None, words))


def named(rows: list[str]) -> str:
    """Records in a sentence."""
    more = len(rows) - _NAMED_IN_TEXT
    return "; ".join(rows[:_NAMED_IN_TEXT]) + f"; and {more:,} more" * (more > 0)


def _question(id_: str, own: list[Any]) -> Question:
    first, rows, cost = own[0], [row.shown for row in own], sum(row.cost or 0 for row in own)
    text = _ASKED[first.reason].format(
        file="/".join(filter(None, (first.path, first.member))),
        source=first.source,
        count=counted(sum(row.rows for row in own), "record")
        + f" (with a cost of {cost:,.0f})" * bool(cost),
        named=named(rows),
    )
    note = Note("open-question", text, _CURES.get(first.reason, ""), weight="grave")
    return Question(id_, first.source, first.kind, note, rows, list(ANSWERS[first.reason]), cost)


def outdated_notes(farm: Farm, sources: Collection[str]) -> list[Note]:
    """Which files an earlier version may have read wrongly, and how to have them read again."""
    with farm.store.read() as tx:
        rows = tx.rows(File, state="imported", outdated=True)
    paths = sorted({row.path for row in rows if row.source in sources})
    gone = {path for path in paths if not look_at(farm.folder, path)}
    cures = {
        "Run `windledger import`, which reads them again.": [p for p in paths if p not in gone],
        "Put them back and run `windledger import`; until then their records stay as they are.": sorted(
            gone
        ),
    }
    return [
        Note(
            "outdated-files",
            f"An earlier version read {counted(len(own), 'file')} in a way that has since been "
            f"corrected, so figures may be off: {listing(own, 8)}.",
            cure,
            weight="grave",
        )
        for cure, own in cures.items()
        if own
    ]
