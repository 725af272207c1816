"""What a text says by the lexicon alone. Whatever is in doubt is left as None."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from windledger.analytics.texts.lexicon import Concept, Mention, mentions_in, words_of

_CLAUSE_END = re.compile(r"[;,+\n|]|\.\s|\s-+>?\s")
# A part of a higher rank takes another clause's place only if it leads by this much.
_CLEAR_LEAD = 1.0
# What may stand beside "gearbox replaced" and leave it the whole gearbox.
_HARMLESS = "was|has|been|is|wurde|se|foi|ete|er|with|mit|con|com|avec|med|on|wtg|wea|turbine|no|nr"
_HARMLESS += "|after|due|to|nach|wegen|por|tras|apos|apres|suite|efter|pga"
_WORK = {"exchanged", "repaired"}


@dataclass(frozen=True)
class TextLabels:
    """`component` is one of the default breakdown, named by `concept`, among all the `concepts`."""

    component: str | None
    concept: str | None
    concepts: frozenset[str]
    maintenance_type: str | None
    repair_class: str | None


@dataclass(frozen=True)
class _Clause:
    words: list[str]
    mentions: list[Mention]

    @property
    def names(self) -> set[str]:
        return {mention.concept.name for mention in self.mentions}


@lru_cache(maxsize=50_000)
def read(text: str) -> TextLabels:
    """The component, maintenance type and repair class that a text gives by the lexicon alone.

    A clause that calls its part sound is passed over, unless it also tells of work or a fault.
    """
    clauses = [_Clause(w, mentions_in(w)) for w in map(words_of, _CLAUSE_END.split(text))]
    telling = [c for c in clauses if "sound" not in c.names or c.names & {*_WORK, "fault"}]
    names = frozenset(name for clause in clauses for name in clause.names)
    concept = _subject(telling if any(map(_parts, telling)) else clauses)
    # A text that only calls things sound tells of an inspection.
    all_sound = "sound" in names and not any(c.words for c in telling) and "reset" not in names
    kind = "calendar_based" if all_sound else _maintenance_type(names)
    return TextLabels(
        concept.component if concept else None,
        concept.name if concept else None,
        names,
        kind,
        None if kind == "calendar_based" else _repair_class(telling, names, concept),
    )


def _parts(clause: _Clause) -> list[Concept]:
    """The parts of the highest rank in a clause."""
    named = [mention.concept for mention in clause.mentions if mention.concept.component]
    top = max((concept.rank for concept in named), default=0)
    leaders = [concept for concept in named if concept.rank == top]
    # Oil in the hub may be the hub's, or that of whatever is in it.
    if any(concept.place for concept in leaders):
        return [replace(concept, rank=top) for concept in named]
    return leaders


def _subject(clauses: list[_Clause]) -> Concept | None:
    """The one component that leads; of several, the one that was worked on."""
    leaders = [(concept, clause) for clause in clauses for concept in _parts(clause)]
    # Among whole assemblies, rank only says which owns the other within one clause.
    top = min(4.0, max((concept.rank for concept, _ in leaders), default=0))
    leaders = [pair for pair in leaders if pair[0].rank > top - _CLEAR_LEAD]
    for chosen in (leaders, [pair for pair in leaders if pair[1].names & _WORK]):
        if len({concept.component for concept, _ in chosen}) == 1:
            return max((concept for concept, _ in chosen), key=lambda concept: concept.rank)
    return None


def _maintenance_type(names: frozenset[str]) -> str | None:
    if "condition" in names:
        return None if names & {"scheduled", "fault"} else "condition_based"
    if "fault" in names:
        return None if "scheduled" in names else "corrective"
    if "scheduled" in names or ("service" in names and not names & {*_WORK, "reset"}):
        return "calendar_based"
    return None


def _repair_class(
    clauses: list[_Clause], names: frozenset[str], subject: Concept | None
) -> str | None:
    if "reset" in names and not names & _WORK:
        return "minor" if "on_site" in names else "remote_reset"
    sizes = {_exchanged(clause, subject) for clause in clauses if "exchanged" in clause.names}
    return next((size for size in ("replacement", "major", "minor") if size in sizes), None)


def _exchanged(clause: _Clause, subject: Concept | None) -> str | None:
    """The class of the smallest thing in a clause: a generator's fan is no generator."""
    sizes = {mention.concept.size for mention in clause.mentions} - {None}
    if smaller := next((size for size in ("minor", "major") if size in sizes), None):
        return smaller
    if sizes != {"replacement"} or not subject or subject.size != "replacement":
        return None
    return "replacement" if "whole" in clause.names or _all_known(clause) else None


def _all_known(clause: _Clause) -> bool:
    """Whether no word, and no part of a compound, could be the thing that was really exchanged."""
    for place, word in enumerate(clause.words):
        letters = {m.concept: len(m.letters) for m in clause.mentions if m.first <= place < m.end}
        is_verb = bool(letters) and not any(concept.component for concept in letters)
        spare = len(word) - sum(letters.values())
        if not (is_verb or spare <= 3 or word.isdigit() or re.fullmatch(_HARMLESS, word)):
            return False
        if not letters and len(word) == 3 and word.isalpha() and not re.fullmatch(_HARMLESS, word):
            return False
    return True
