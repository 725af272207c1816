"""Which of the farm's turbines a name in a file, or a file's name, means."""

import re
from collections.abc import Mapping, Sequence

from windledger.config.names import fold, suggestion

# Among the names that a file has met, this marks a currency that was not the farm's.
CURRENCY_MET = "currency: "
_WHOLE_FARM = re.compile(
    r"all(turbines|wtgs?)?|alle(anlagen)?|(whole|wind)?(farm|park|site|plant)|parque|parc|bop|common|general|"
    r"(grid|netz)(connection|anschluss)?|poc|pcc|(on|off)?(shore)?substation\d?|oss|umspannwerk|uw|"
    r"[uü]e?bergabestation|subestaci[oó]n|subesta[cç][aã]o|postedelivraison|pdl"
)


def is_whole_farm(name: str) -> bool:
    """Whether a name in a column of turbines stands for all of them, as that of the substation does."""
    return bool(_WHOLE_FARM.fullmatch(fold(name)))


class Roster:
    """The farm's turbines, by id and by alias."""

    def __init__(self, aliases: Mapping[str, Sequence[str]]) -> None:
        self._names = {name: id_ for id_, others in aliases.items() for name in (id_, *others)}
        self._folded = {fold(name): id_ for name, id_ in self._names.items()}
        self._numbered: dict[int, set[str]] = {}
        for name, id_ in self._folded.items():
            if re.fullmatch("[0-9]+", name):
                self._numbered.setdefault(int(name), set()).add(id_)
        self._in_file_name = [
            (re.compile(rf"(?<![^\W_]){'[ _-]?'.join(_parts(name))}(?![^\W_])", re.I), id_)
            for name, id_ in self._names.items()
            if not re.fullmatch(r"\d{1,4}", name)  # a short number is more likely part of a date
        ]

    def find(self, name: str) -> str | None:
        """The turbine's id. A spreadsheet may have made `7` or `7.0` of `07`."""
        folded = fold(name)
        if folded in self._folded:
            return self._folded[folded]
        number = re.fullmatch(r"([0-9]{1,18})(?:[.,]0+)?", folded)
        ids = self._numbered.get(int(number[1]), set()) if number else set()
        return next(iter(ids)) if len(ids) == 1 else None

    def in_path(self, path: str) -> str | None:
        """The one turbine that a file's name, or else the folder that it is in, mentions."""
        for part in path.split("/")[:-3:-1]:
            if ids := {id_ for pattern, id_ in self._in_file_name if pattern.search(part)}:
                return ids.pop() if len(ids) == 1 else None
        return None

    def why_unknown(self, name: str) -> str:
        """The reason, and the cure, for a name that is not found."""
        if not name:
            return "the row names no turbine. Mend it in the file."
        if not self._names:
            return f'turbine "{name}" is unknown: the farm has no turbines. Set [farm] turbines.'
        return (
            f'turbine "{name[:60]}" is not in the turbine table.{suggestion(name, self._names)} '
            "Add it there, as a turbine or as an alias."
        )


def _parts(name: str) -> list[str]:
    return [re.escape(part) for part in re.split(r"[ _-]+", name)]
