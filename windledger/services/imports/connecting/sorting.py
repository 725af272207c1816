"""Sorting files into the sources that there are, new sources, reference tables and the rest."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from windledger.config.names import fold
from windledger.config.quantities import LOG_FIELDS
from windledger.config.settings import SETTINGS_FILE, Settings
from windledger.config.sources import Source
from windledger.errors import FileError, SettingsError
from windledger.ingest.containers import Input, inputs_in, is_scratch
from windledger.ingest.formats.excel import EVERY_SHEET, filled_sheets
from windledger.ingest.inbox import arrivals, is_remote
from windledger.ingest.mapping import read_options
from windledger.ingest.roster import Roster
from windledger.notes import Note
from windledger.services.imports.inspection import place_of
from windledger.services.imports.trial import Trial, try_file
from windledger.services.project.progress import Progress

_OUR_OWN = (SETTINGS_FILE, "windledger.db", "backups")
_DOCUMENTS = (".md", ".pdf", ".doc", ".docx", ".html", ".toml", ".json", ".png", ".jpg", ".log")


@dataclass(frozen=True)
class Known:
    """A project as it is: the headers that each source has read, and the files that are in the store."""

    settings: Settings | None = None
    turbines: dict[str, list[str]] = field(default_factory=dict)
    headers: dict[str, list[tuple[str, ...]]] = field(default_factory=dict)
    imported: set[tuple[str, str]] = field(default_factory=set)


@dataclass
class Group:
    """The files of one source. It is `existing` if the settings have it, and may have to be widened."""

    trials: list[Trial]
    existing: Source | None = None
    unclaimed: list[Input] = field(default_factory=list)
    name: str = ""
    keys: dict[str, Any] = field(default_factory=dict)
    remarks: list[Note] = field(default_factory=list)

    @property
    def kind(self) -> str:
        """Its kind of source."""
        return str(self.trials[0].keys["kind"])

    @property
    def label(self) -> str:
        """What names it while the user mends its mapping: its first file."""
        return label_of(self.trials[0].file) + "".join(
            f"/{s}" for s in _sheet(self.trials[0]).values()
        )


def label_of(file: Input) -> str:
    """A file's name as users see it."""
    return f"{file.path.name}/{file.part}" if file.part else file.path.name


def files_under(paths: Sequence[Path], folder: Path, settings: Settings | None) -> Iterator[Path]:
    """Every file that is named or lies in a named folder, less the project's own."""
    own = [folder / name for name in (*_OUR_OWN, "windledger.db-wal", "windledger.db-shm")]
    own += [folder / settings.report.folder] if settings else []
    own = [path.resolve() for path in own]
    for path in paths:
        if not path.exists():
            raise SettingsError(f"There is no file or folder {path}.")
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            hidden = any(map(is_scratch, file.relative_to(path).parts))
            if file.is_file() and not hidden and not any(map(file.resolve().is_relative_to, own)):
                yield file.resolve()


class Sorting:
    """Each file is read once for each set of keys that it is tried with."""

    def __init__(self, folder: Path, known: Known, progress: Progress | None = None) -> None:
        self._folder, self._known, self._progress = (
            folder,
            known,
            progress or (lambda name, done: None),
        )
        self._sources = known.settings.sources if known.settings else []
        self._tried: dict[tuple[Input, str], Trial] = {}
        self.currency = known.settings.farm.currency if known.settings else None
        self.groups: list[Group] = []
        self.tables: list[Trial] = []
        self.left: dict[str, str] = {}

    def attempt(self, file: Input, keys: Mapping[str, Any]) -> Trial:
        """The file as these keys read it."""
        if (key := (file, repr((keys, self.currency)))) not in self._tried:
            self._progress(label_of(file), 0.0)
            self._tried[key] = try_file(file, keys, self.currency, Roster(self._known.turbines))
        return self._tried[key]

    def run(self, paths: Sequence[Path], choices: Mapping[str, Mapping[str, Any]]) -> None:
        """`choices` are keys that the user has given a group, by its label."""
        self.groups, self.tables, self.left = [], [], {}
        by_layout: dict[object, Group] = {}
        claimed = {
            (self._folder / arrival.path).resolve(): (source, arrival)
            for source in self._sources
            if not any(map(is_remote, source.path))
            for arrival in arrivals(self._folder, source)[0]
        }
        for path in dict.fromkeys(files_under(paths, self._folder, self._known.settings)):
            source, arrival = claimed.get(path, (None, None))
            if path in self._named() or (
                arrival and (arrival.path, arrival.signature) in self._known.imported
            ):
                continue
            for trial, owner in self._trials(path, source):
                layout = owner.name if owner else _layout(trial)
                group = by_layout.setdefault(layout, Group([], owner))
                group.trials.append(trial)
                group.unclaimed += [trial.file] * (source is None)
        self.groups = list(by_layout.values())
        for group in self.groups:
            if (chosen := choices.get(group.label)) and not group.existing:
                group.trials = [
                    self.attempt(trial.file, {**_sheet(trial), **chosen}) for trial in group.trials
                ]

    def _named(self) -> set[Path]:
        """The reference tables that the settings have already."""
        if not (settings := self._known.settings):
            return set()
        names = [
            settings.farm.turbines,
            settings.farm.power_curve,
            settings.farm.parts,
            settings.weather.file,
        ]
        names += [name for s in settings.sources for name in (s.mast, s.code_table, s.cleaning_log)]
        names += [own.guarantee.statement for own in settings.contracts.values() if own.guarantee]
        return {(self._folder / name).resolve() for name in names if name}

    def _trials(self, path: Path, source: Source | None) -> Iterator[tuple[Trial, Source | None]]:
        place = place_of(path, self._folder)
        try:
            if path.suffix.lower() in _DOCUMENTS:
                raise FileError("it is no table.")
            files = inputs_in(path, source.members if source else "*")
        except FileError as error:
            files, self.left[place] = [], str(error)
        for file, keys in self._tables_in(files, source):
            name = "/".join(filter(None, (place, file.part, keys.get("sheet"))))
            try:
                trial, owner = self.attempt(file, keys), source
                if not (source or trial.use):
                    trial, owner = self._placed(trial)
            except FileError as error:
                self.left[name] = str(error)
                continue
            if trial.use:
                self.tables.append(trial)
            elif trial.count == 0 and not owner:
                self.left[name] = "it has no rows."
            else:
                yield trial, owner

    def _tables_in(
        self, files: list[Input], source: Source | None
    ) -> Iterator[tuple[Input, dict[str, Any]]]:
        """Each with the keys that read it. Each sheet of a workbook is a table of its own."""
        for file in files:
            sheets = [] if source else filled_sheets(file)
            for keys in [{"sheet": name} for name in sheets] if len(sheets) > 1 else [{}]:
                yield file, _keys_of(source) if source else keys

    def _placed(self, trial: Trial) -> tuple[Trial, Source | None]:
        """The trial as the source that it belongs to reads it, if there is one.

        A sheet is named only if its columns would not find it, since next month's may have another name.
        """
        file, sheet = (
            replace(trial.file, sheet=trial.keys.get("sheet", "")),
            trial.keys.get("sheet"),
        )
        for source in (source for source in self._sources if self._is_like(source, trial)):
            if (
                not sheet
                or source.sheet in (sheet, EVERY_SHEET)
                or (not source.sheet and sheet in filled_sheets(file, read_options(source).columns))
            ):
                return self.attempt(file, _keys_of(source)), source
        names = [n for own in trial.keys.get("columns", {}).values() for n in _listed(own)]
        if sheet and names and sheet in filled_sheets(file, names):
            return self.attempt(file, {}), None
        return trial, None

    def _is_like(self, source: Source, trial: Trial) -> bool:
        """Whether a source has read files with these columns. A log's may have gained or lost some."""
        if not source.path or source.turbine or source.kind == "met" or trial.file.member:
            return False
        names = set(map(fold, trial.header)) - {""}
        mapped = {fold(name) for own in source.columns.values() for name in own}
        for header in self._known.headers.get(source.name, ()):
            before = set(map(fold, header)) - {""}
            if before == names or (
                source.kind in LOG_FIELDS
                and trial.keys["kind"] == source.kind
                and (mapped or before) & before <= names
                and (before < names or names < before or len(mapped) > 3)
            ):
                return True
        return False


def _listed(names: str | list[str]) -> list[str]:
    return [names] if isinstance(names, str) else names


def _sheet(trial: Trial) -> dict[str, str]:
    return {key: trial.keys[key] for key in trial.keys.keys() & {"sheet"}}


def _keys_of(source: Source) -> dict[str, Any]:
    return source.model_dump(exclude_defaults=True, by_alias=True)


def _layout(trial: Trial) -> object:
    """Files that are read alike are one source, except that two masts have a folder or a name each."""
    keys = trial.keys
    columns = sorted((ours, repr(theirs)) for ours, theirs in keys.get("columns", {}).items())
    mast = (
        (
            sorted(trial.sensors),
            "".join(c for c in trial.file.path.name.casefold() if c.isalpha())[:8],
        )
        if keys["kind"] == "met"
        else None
    )
    form = "" if "columns" in keys else trial.format
    how = [keys.get(key) for key in ("kind", "date_format", "sheet", "timezone")]
    return repr((form, columns, how, mast, bool(trial.error), bool(trial.file.member)))
