"""Telling whether a file needs reading, by what the store remembers of it."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from windledger.config.sources import Source
from windledger.config.times import parse_duration
from windledger.config.vocabulary import currency_signs
from windledger.ingest.inbox import Arrival
from windledger.ingest.roster import CURRENCY_MET, Roster
from windledger.notes import Note
from windledger.services.imports.origins import Origin
from windledger.services.imports.results import FileResult
from windledger.services.project.progress import Progress


@dataclass(frozen=True)
class Options:
    """`patient` lets a file that was only just written wait; `replace` names files to re-read.

    With a `stand_in`, only one file is read: that of its path, from its other place.
    """

    dry_run: bool = False
    patient: bool = False
    replace: Sequence[str | Path] = ()
    progress: Progress | None = None
    stand_in: tuple[str, Path] | None = None


class SourceFiles:
    """One source's files. `troubles` are the places that could not be looked into.

    A database that has gained rows before its overlap is read from the `late` mark.
    """

    def __init__(
        self, folder: Path, source: Source, roster: Roster, options: Options, currency: str
    ) -> None:
        self.folder, self.source, self.options, self._roster = folder, source, options, roster
        self.origin = Origin(folder, source, options.stand_in)
        self.late: str | None = None
        self.arrivals, self.troubles = self.origin.arrivals, self.origin.troubles
        self.paths = [arrival.path for arrival in self.arrivals]
        self.mapping_hash = source.mapping_hash()
        wanted = {p.resolve() for r in options.replace for p in (Path(r), folder / r)}
        self.replaced = {
            a.path for a in self.arrivals if wanted and (folder / a.path).resolve() in wanted
        }
        self._meanings: dict[str, str | None] = {}
        self._signs = currency_signs(currency)

    def is_done(self, row: Any) -> bool:
        """Whether reading this file's content again would give what it gave before."""
        if row.state == "undone":
            return True
        return (
            row.state != "failed"
            and not row.outdated
            and self.reads_alike(row.mapping_hash, row.turbine_names)
        )

    def as_before(self, row: Any) -> FileResult:
        """The result for a file that needs no reading."""
        result = FileResult(self.source.name, row.path, row.member, "unchanged")
        if row.state == "undone":
            result.notes.append(
                Note(
                    "import-undone",
                    "Its import was undone, so it is left alone until it changes.",
                    "`windledger redo` brings the import back.",
                )
            )
        return result

    def reads_alike(self, mapping_hash: str, turbine_names: Mapping[str, str | None]) -> bool:
        """Whether the mapping and the turbines' names mean today what they meant then."""
        for name in turbine_names.keys() - self._meanings.keys():
            is_ours = (
                name.startswith(CURRENCY_MET)
                and name.removeprefix(CURRENCY_MET).casefold() in self._signs
            )
            self._meanings[name] = name if is_ours else self._roster.find(name)
        return mapping_hash == self.mapping_hash and turbine_names.items() <= self._meanings.items()

    def is_settling(self, arrival: Arrival) -> bool:
        """Whether the scheduler should leave a file alone for now."""
        age = time.time() - arrival.modified
        return self.options.patient and abs(age) < parse_duration(self.source.settle)
