"""Which of the names in several sources mean the same turbine."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from windledger.config.names import fold
from windledger.ingest.column_roles import TURBINE_NAME
from windledger.ingest.roster import Roster

_ANY_TURBINE = re.compile(
    r"(wind)?(t|wt|wtg|wea|wec|wka|ag|aero\w*|eol\w*|turbin\w*|anlage|unit|station|mølle)?(no|nr)?"
)
_TOKEN = re.compile(rf"(?i)(?<![^\W_]){TURBINE_NAME}(?![^\W_])")
NEW = "new"


def _stem(name: str) -> str:
    found = list(_TOKEN.finditer(name))
    return (
        name[: found[0].end()]
        if len(found) == 1 and re.match(r"[-_./=][^\W\d_]", name[found[0].end() :])
        else name
    )


def _parts(name: str) -> tuple[tuple[str, ...], tuple[int, ...]]:
    """The words that say more than "turbine", and the numbers."""
    text = re.sub(r"(?<=\d)\.0+$", "", name.casefold())
    words = (word for word in re.findall(r"[^\W\d_]+", text) if not _ANY_TURBINE.fullmatch(word))
    return tuple(words), tuple(int(number[:18]) for number in re.findall("[0-9]+", text))


@dataclass
class Matching:
    """The farm's names as they grow. `unknown` has, by source, the names that no turbine took."""

    known: dict[str, list[str]]
    may_grow: bool
    added: list[str] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)
    unknown: dict[str, list[str]] = field(default_factory=dict)
    unmatched: dict[str, list[str]] = field(default_factory=dict)
    _kinds: set[str] = field(default_factory=set)

    @property
    def roster(self) -> Roster:
        """The turbines so far."""
        return Roster(self.known)

    def take(self, source: str, kind: str, names: Sequence[str], given: Mapping[str, str]) -> None:
        """Match a source's names. They are `unmatched` if only the user can say who they are."""
        # A functional location such as NORD-WEA01-MDK10 is a part of its turbine.
        stems = {
            name: _stem(name) for name in names if not self.roster.find(name) and name not in given
        }
        self._take(source, kind, sorted({stems.get(name, name) for name in names}), given)
        roster = self.roster
        for name, stem in stems.items():
            if name != stem and (id_ := roster.find(stem)):
                self.aliases[name] = id_
                self.known[id_].append(name)

    def _take(self, source: str, kind: str, names: Sequence[str], given: Mapping[str, str]) -> None:
        roster, told = self.roster, {fold(name): id_ for name, id_ in given.items()}
        meant = {name: id_ for name in names if (id_ := roster.find(name))}
        for name in (name for name in names if name not in meant):
            id_ = roster.find(told[fold(name)]) if fold(name) in told else self._alike(name)
            # Two names that one source keeps apart are two turbines.
            rivals = (
                [
                    other
                    for other in names
                    if other != name and (meant.get(other) or self._alike(other)) == id_
                ]
                if id_
                else []
            )
            if id_ and (
                fold(name) in told or all(_parts(other) == _parts(name) for other in rivals)
            ):
                meant[name] = self.aliases[name] = id_
        for name in meant.keys() & self.aliases.keys():
            self.known[meant[name]].append(name)
        rest = [name for name in names if name not in meant]
        numbered = [name for name in rest if _parts(name)[1] and len(_TOKEN.findall(name)) < 2]
        # "Substation" or "All" beside numbered names is no turbine.
        likely = numbered if numbered or any(_parts(id_)[1] for id_ in self.known) else rest
        new = [name for name in rest if NEW in (told.get(fold(name)), told.get("*"))]
        styles = {re.sub(r"\d", "0", fold(id_)) for id_ in self.known}
        alike = any(
            re.sub(r"\d", "0", fold(name)) in styles and not name.isdigit() for name in likely
        )
        if (
            self.known
            and likely
            and not (meant or new or alike)
            and not (self.may_grow and self._kinds == {kind})
        ):
            self.unmatched[source] = likely
            return
        said = [name for name in new if name in likely or fold(name) in told]
        for name in dict.fromkeys([*likely * self.may_grow, *said]):
            if twin := next((id_ for id_ in self.added if _parts(id_) == _parts(name)), None):
                self.aliases[name] = twin
                self.known[twin].append(name)
            else:
                self.added.append(name)
                self.known[name] = []
        roster = self.roster
        self.unknown[source] = [name for name in rest if not roster.find(name)]
        self._kinds |= {kind} if names else set()

    def _alike(self, name: str) -> str | None:
        """The one turbine with the same number, unless their words differ."""
        words, numbers = _parts(name)
        names = {id_: list(map(_parts, (id_, *others))) for id_, others in self.known.items()}
        ids = [id_ for id_, own in names.items() if numbers and (words, numbers) in own]
        for id_, own in names.items() if numbers and not ids else ():
            worded = [set(theirs) for theirs, _ in own if theirs]
            agree = not (words and worded) or any(
                w <= set(words) or w >= set(words) for w in worded
            )
            ids += [id_] * (agree and any(theirs == numbers for _, theirs in own))
        return ids[0] if len(ids) == 1 else None


def share_known(known: Mapping[str, Sequence[str]], names: Iterable[str]) -> tuple[int, int]:
    """How many of the names a turbine table has as they are, and how many it explains."""
    trial, own = (
        Matching({id_: list(others) for id_, others in known.items()}, may_grow=False),
        sorted(set(names)),
    )
    exact = sum(map(bool, map(trial.roster.find, own)))
    trial.take("", "", own, {})
    return exact, sum(map(bool, map(trial.roster.find, own)))
