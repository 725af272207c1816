"""The open questions: what the product will not guess, since the guess would change a figure."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from windledger.config.names import counted
from windledger.db import doubts
from windledger.services.farm.farm import Farm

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
    "was read from it under the earlier ones: {named}. Are those right as they are? If not, put the "
    "file back as it was, or undo its imports.",
}


@dataclass(frozen=True)
class Question:
    """`rows` names each record in question. Without `answers`, the text says what settles it."""

    id: str
    source: str
    kind: str
    text: str
    rows: list[str]
    answers: list[str] = field(default_factory=list)
    cost: float = 0.0


def question_id(doubt: Any) -> str:
    """There is one question for each file and reason."""
    return f"{doubt.reason}-{doubt.file_id}"


def questions_of_imports(farm: Farm) -> list[Question]:
    """Those that imports have left open, for the sources in the settings."""
    names, groups = {source.name for source in farm.settings.sources}, defaultdict(list)
    with farm.store.read() as tx:
        for row in doubts.listed(tx, cleared_by=None):
            if row.source in names:
                groups[question_id(row)].append(row)
    return [_question(id_, own) for id_, own in groups.items()]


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
        + f" of {cost:,.0f} in all" * bool(cost),
        named=named(rows),
    )
    return Question(id_, first.source, first.kind, text, rows, list(ANSWERS[first.reason]), cost)
