"""A note: what a user should know about a figure, and what can be done about it."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, get_args

# `grave`: the figure may be far off. `limit`: it leaves something out, or rests on a guess.
# `basis`: it says how the figure was made.
Weight = Literal["grave", "limit", "basis"]
# Where the monitor can do what a cure asks: connect a kind of source, fill in a form, or open a page.
Place = Literal[
    "scada",
    "status",
    "met",
    "maintenance",
    "costs",
    "meter",
    "guarantee",
    "sources",
    "codes",
    "accounts",
    "economics",
    "budget",
    "turbines",
    "farm",
    "prices",
    "imports",
    "reports",
    "ledger",
    "stops",
    "review",
    "failures",
]
_FIELDS = ("code", "fact", "cure", "place", "weight", "money")


class Note(str):
    """As a string it is the fact and then the cure, which is what commands print and JSON holds.

    Programs tell notes apart by their `code`. The `fact` is whole without the cure, and is written
    for a reader who edits no settings. The `cure` names the setting or the command. If it has a
    `place`, the monitor shows a link to there instead. `money` is the sum that it touches, if that is known.
    """

    code: str
    fact: str
    cure: str
    place: Place | None
    weight: Weight
    money: float

    def __new__(
        cls,
        code: str,
        fact: str,
        cure: str = "",
        place: Place | None = None,
        weight: Weight = "limit",
        money: float = 0.0,
    ) -> "Note":
        """Join the fact and the cure, and keep them apart too."""
        note = super().__new__(cls, f"{fact} {cure}" if fact and cure else fact or cure)
        vars(note).update(code=code, fact=str(fact), cure=str(cure), place=place, weight=weight)
        vars(note).update(money=abs(float(money)))
        return note

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A note cannot be changed.")

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, tuple(self.as_data().values())

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> Any:
        from pydantic_core.core_schema import no_info_plain_validator_function

        return no_info_plain_validator_function(cls.from_data)

    def as_data(self) -> dict[str, Any]:
        """The note as plain data for JSON, from which `from_data` makes it again."""
        return {name: getattr(self, name) for name in _FIELDS}

    @staticmethod
    def from_data(data: Mapping[str, Any] | str) -> "Note":
        """The note that `as_data` gave. A bare text, as earlier versions stored, is all fact."""
        if isinstance(data, str):
            return data if isinstance(data, Note) else Note("text", data)
        return Note(**data)

    def led_by(self, lead: str) -> "Note":
        """The same note with some words before its fact."""
        return Note(
            self.code, f"{lead} {self.fact}".strip(), self.cure, self.place, self.weight, self.money
        )

    def followed_by(self, others: Iterable["Note"]) -> "Note":
        """The same note with the facts and the cures of others after its own."""
        notes = [self, *others]
        fact = " ".join(note.fact for note in notes if note.fact)
        cure = " ".join(dict.fromkeys(note.cure for note in notes if note.cure))
        place = next((note.place for note in notes if note.cure), None)
        return Note(self.code, fact, cure, place, self.weight, self.money)


def gravest_first(notes: Iterable[str]) -> list[Note]:
    """Each note once, by its weight and then by its money. Equal ones keep their order."""
    once = map(Note.from_data, dict.fromkeys(notes))
    return sorted(once, key=lambda note: (get_args(Weight).index(note.weight), -note.money))
