"""What connecting some files would write into a project, and what only the user can tell."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics.silences import silences
from windledger.config.names import counted, fold, listing
from windledger.config.settings import FarmSettings
from windledger.config.times import YEAR_S, show
from windledger.config.turbines import Turbine
from windledger.errors import SettingsError
from windledger.ingest.column_roles import TURBINE_NAME
from windledger.ingest.containers import Input, inputs_in
from windledger.ingest.profiling import columns_of
from windledger.ingest.turbine_table import read_turbines
from windledger.notes import Note
from windledger.services.imports.connecting.patterns import around, name_patterns, path_patterns
from windledger.services.imports.connecting.questions import (
    TURBINES,
    Question,
    check_answers,
    told_kind,
)
from windledger.services.imports.connecting.sorting import Group, Known, Sorting, label_of
from windledger.services.imports.connecting.summary_sheets import summary_sheets
from windledger.services.imports.connecting.telling import settle_layout
from windledger.services.imports.connecting.turbine_names import Matching, share_known
from windledger.services.imports.inspection import free_name, place_of
from windledger.services.imports.trial import Trial
from windledger.services.project.progress import Progress
from windledger.services.project.turbine_edits import OWN_TABLE, described, listed_turbines

# The turbine table takes its names from the sources that are likeliest to have them all.
_ORDER = (
    "scada",
    "status",
    "maintenance",
    "inspections",
    "costs",
    "met",
    "loads",
    "meter",
    "prices",
)
_UNITS = {"power_unit": "power_kw", "energy_unit": "energy_mwh", "price_unit": "price_per_mwh"}
# These are settled here, asked or told by the import, so a source's comments need not repeat them.
_SETTLED = ("no-offset", "no-turbine", "day-order", "stamp-unknown", "bad-rows")


@dataclass
class Proposal:
    """`farm` and `met` have keys for those tables, and `left` says why each other file is left out.

    `table` is the whole turbine table, if the farm has one and it changes by more than new ids.
    """

    groups: list[Group]
    turbines: Matching
    farm: dict[str, Any] = field(default_factory=dict)
    met: dict[str, str] = field(default_factory=dict)
    table: list[Turbine] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    left: dict[str, str] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)


class Proposer:
    """It remembers the files that it has read, so that each answer costs little."""

    def __init__(
        self, folder: Path, paths: Sequence[Path], known: Known, progress: Progress | None = None
    ) -> None:
        self.folder, self._paths, self.known = folder, paths, known
        self._sorting = Sorting(folder, known, progress)

    def propose(
        self,
        answers: Mapping[str, str],
        choices: Mapping[str, Mapping[str, Any]] | None = None,
        keep_unread: bool = False,
    ) -> Proposal:
        """`answers` are by the keys of QUESTIONS. With `keep_unread`, files that fail stay to be mended."""
        check_answers(answers)
        sorting, settings = self._sorting, self.known.settings
        if "currency" in answers and not (settings and settings.sources):
            sorting.currency = answers["currency"].upper()
        sorting.run(self._paths, choices or {})
        self._answers, self._tables = answers, list(sorting.tables)
        self._found = found = Proposal([], Matching({}, True), left=dict(sorting.left))
        self._leave_out_summaries(sorting.groups)
        taken = {source.name for source in settings.sources} if settings else set()
        groups = [group for group in sorting.groups if group.trials]
        for group in sorted(groups, key=lambda group: _ORDER.index(group.kind)):
            if not group.existing and not self._is_clear(group):
                found.groups += [group] * (keep_unread and bool(group.trials))
                continue
            self._settle(group)
            if not (group.existing or keep_unread) and all(trial.error for trial in group.trials):
                found.left |= {self._place(trial): _why(trial) for trial in group.trials}
                continue
            group.name = group.existing.name if group.existing else free_name(group.kind, taken)
            taken.add(group.name)
            found.groups.append(group)
        if any(question.about for question in found.questions):
            return found
        self._match_turbines()
        for group in found.groups:
            self._describe(group)
        self._place_tables()
        self._describe_farm()
        return found

    def _place(self, trial: Trial) -> str:
        return "/".join(filter(None, [place_of(trial.file.path, self.folder), trial.file.part]))

    def _ask(self, key: str, trials: list[Trial], reason: str) -> None:
        self._found.questions.append(
            Question(key, listing((label_of(t.file) for t in trials), 3), reason)
        )

    def _leave_out_summaries(self, groups: list[Group]) -> None:
        """A workbook's sums of its own invoices are no further costs."""
        trials = [*(trial for group in groups for trial in group.trials), *self._tables]
        for trial, why, sure in list(summary_sheets(trials)):
            if not sure and "period_sheets" not in self._answers:
                self._ask("period_sheets", [trial], why[0].upper() + why[1:])
            if sure or self._answers.get("period_sheets") != "own":
                self._found.left[
                    "/".join(filter(None, [self._place(trial), trial.keys.get("sheet")]))
                ] = why
                self._tables = [other for other in self._tables if other is not trial]
                for group in groups:
                    group.trials = [other for other in group.trials if other is not trial]

    def _is_clear(self, group: Group) -> bool:
        """Whether the files are records whose kind and columns are known."""
        places, first = list(map(self._place, group.trials)), group.trials[0]
        if told_kind(self._answers, {group.label}, bool(first.unsure)) == TURBINES:
            self._tables.append(replace(first, use=TURBINES))
            places = places[1:]
        if question := settle_layout(group, self._answers, self._sorting):
            self._found.questions.append(question)
        if not group.trials:
            self._found.left |= dict.fromkeys(
                places, "it was said to hold none of the farm's records."
            )
        return bool(group.trials) and not question

    def _settle(self, group: Group) -> None:
        """Give a new source the keys that its files agree on, or that the user has answered."""
        more: dict[str, Any] = {}
        orders = {trial.day_first for trial in group.trials} - {None}
        if len(orders) == 1 and "date_format" not in group.trials[0].keys:
            more["date_format"] = "day_first" if orders.pop() else "month_first"
        for key in dict.fromkeys(key for trial in group.trials for key in trial.needs):
            lacking = [trial for trial in group.trials if key in trial.needs]
            if key not in more and key in self._answers:
                answer = self._answers[key]
                more |= {"units": {_UNITS[key]: answer}} if key in _UNITS else {key: answer}
            elif key not in more:
                self._ask(key, lacking, lacking[0].needs[key].fact)
        group.trials = [
            self._sorting.attempt(t.file, t.keys | more) if t.needs and more else t
            for t in group.trials
        ]
        best = next((trial for trial in group.trials if not trial.error), group.trials[0])
        group.keys = ({} if group.existing else dict(best.keys)) | more
        local = [
            trial
            for trial in group.trials
            if trial.has_local_times and "timezone" not in trial.keys
        ]
        earlier = (
            {s.timezone for s in self.known.settings.sources} - {None}
            if self.known.settings
            else set()
        )
        if local and "timezone" in self._answers:
            group.keys["timezone"] = self._answers["timezone"]
        elif local and len(earlier) == 1:
            group.keys["timezone"] = earlier.pop()
            group.remarks.append(
                Note(
                    "zone-of-others",
                    f"Its times are taken to be in {group.keys['timezone']}, as those of the other "
                    "sources are.",
                )
            )
        elif local:
            self._ask("timezone", local, "Its times have no UTC offset.")

    def _match_turbines(self) -> None:
        found, settings = self._found, self.known.settings
        known = {id_: list(others) for id_, others in self.known.turbines.items()}
        table = settings.farm.turbines if settings else None
        if not table and (own := self.folder / OWN_TABLE).is_file():
            # The user's own table, or that of a `connect` which was cut off.
            self._tables = [t for t in self._tables if t.use != "turbines"]
            self._tables.append(
                Trial(Input(own.resolve()), "csv", [], pd.DataFrame(), {}, "turbines")
            )
        chosen = self._turbine_table()
        listed = listed_turbines(self.folder, settings.farm) if settings and known else []
        if chosen and not known:
            first, listed = chosen
            table, known = self._place(first), {t.name: list(t.aliases) for t in listed}
            found.farm["turbines"], chosen = table, None
            found.farm |= {key: first.keys[key] for key in first.keys.keys() & {"sheet"}}
            found.farm |= {
                key: self._answers[key] for key in self._answers.keys() & {"date_format"}
            }
        if not table and own.is_file() and not found.questions:
            raise SettingsError(f"Nothing was written. {OWN_TABLE}: {found.left[OWN_TABLE]}")
        ours = table in (None, OWN_TABLE) and "turbines" not in found.farm
        found.turbines = matching = Matching(known, may_grow=ours)
        given = dict(
            pair.partition("=")[::2]
            for pair in map(str.strip, re.split("[,\n]", self._answers.get("alias", "")))
            if pair
        )
        rows = {turbine.name: turbine for turbine in listed}
        if chosen:
            self._merge_table(*chosen, rows, given)
        for group in found.groups:
            names = sorted(
                {name for trial in group.trials for name in trial.turbines}
                | self._in_file_names(group)
            )
            matching.take(group.name, group.kind, names, given)
            if strangers := matching.unmatched.get(group.name):
                self._ask(
                    "alias",
                    group.trials,
                    f"It names {listing(strangers, 8)}, and the farm has {listing(matching.known, 8)}.",
                )
            elif strangers := matching.unknown.get(group.name):
                found.notes.append(
                    Note(
                        "unknown-turbines",
                        f'Source "{group.name}" names {listing(strangers, 8)}, which the turbine '
                        "table lacks, so those rows are rejected and kept.",
                        "Add them there, or give --alias NAME=ID.",
                    )
                )
        if matching.added:
            found.farm |= {"turbines": OWN_TABLE} if table is None else {}
        if list(rows.values()) != listed or (matching.added and not ours):
            found.table = [rows.get(name) or Turbine(name) for name in matching.known]

    def _merge_table(
        self,
        trial: Trial,
        turbines: list[Turbine],
        rows: dict[str, Turbine],
        given: Mapping[str, str],
    ) -> None:
        """Let a further table describe the farm's turbines. One that was named by itself overrules."""
        matching, source = self._found.turbines, label_of(trial.file)
        is_named = trial.file.path in map(Path.resolve, self._paths)
        names = [next(filter(matching.roster.find, t.aliases), t.name) for t in turbines]
        may_grow, matching.may_grow = matching.may_grow, True
        matching.take(source, "turbines", names, given)
        matching.may_grow = may_grow
        if strangers := matching.unmatched.get(source):
            reason = (
                f"It lists {listing(strangers, 8)}, and the farm has {listing(matching.known, 8)}."
            )
            self._ask("alias", [trial], reason)
        for name, turbine in zip(names, turbines, strict=True):
            if id_ := matching.roster.find(name):
                rows[id_] = described(rows.get(id_) or Turbine(id_), turbine, is_named)
                matching.known[id_] += rows[id_].aliases
        said = "describes the turbines." if is_named else "fills the gaps in the turbine table."
        self._found.notes.append(Note("table-merged", f"{source} {said}", weight="basis"))

    def _in_file_names(self, group: Group) -> set[str]:
        """The turbines of files that have no column for them."""
        names, roster, lacking = set(), self._found.turbines.roster, []
        for trial in (trial for trial in group.trials if trial.names_no_turbine):
            path = "/".join(self._place(trial).split("/")[-2:])
            if (sheet := trial.keys.get("sheet")) and (
                roster.find(sheet) or re.fullmatch(f"(?i){TURBINE_NAME}", sheet)
            ):
                group.keys["turbine"] = sheet
                return {sheet}
            named = re.findall(rf"(?i)(?<![^\W_]){TURBINE_NAME}(?![^\W_])", path)
            if not roster.in_path(path):
                names |= set(named[-1:])
                lacking += [trial] * (not named)
        if lacking and "turbine" in self._answers and len(lacking) == len(group.trials):
            group.keys["turbine"] = self._answers["turbine"]
            return {self._answers["turbine"]}
        if lacking:
            stray = "If it is no export, connect the other files without it."
            self._ask(
                "turbine", lacking, f"It names no turbine, and nor does its own name. {stray}"
            )
        return names

    def _turbine_table(self) -> tuple[Trial, list[Turbine]] | None:
        """Of the tables among the files, the one that explains most of the sources' names."""
        names = [
            name
            for group in self._found.groups
            for trial in group.trials
            for name in trial.turbines
        ]
        read = []
        for trial in [trial for trial in self._tables if trial.use == "turbines"]:
            place, order = self._place(trial), self._answers.get("date_format")
            try:
                turbines = read_turbines(
                    trial.file.path,
                    FarmSettings(
                        name="trial",
                        turbines=place,
                        date_format=order,
                        sheet=trial.keys.get("sheet"),
                    ),
                )[0]
                read.append((trial, turbines))
            except SettingsError as error:
                self._tables.remove(trial)
                self._found.left[place] = (
                    f"it looks like a turbine table, but cannot be read. {error}"
                )
                if error.note.code == "ambiguous-date":
                    self._ask("date_format", [trial], "Its dates could be read in two ways.")
        if not read:
            return None
        names += self.known.turbines
        best = max(
            read,
            key=lambda pair: (
                share_known({t.name: t.aliases for t in pair[1]}, names),
                len(pair[0].header),
            ),
        )
        self._tables.remove(best[0])
        return best

    def _describe(self, group: Group) -> None:
        if group.unclaimed:
            group.keys["path"] = path_patterns(
                {place_of(file.path, self.folder) for file in group.unclaimed}, self.folder
            )
        if (members := {trial.file.member for trial in group.trials} - {""}) and not group.existing:
            others = {
                f.member for path in {t.file.path for t in group.trials} for f in inputs_in(path)
            } - members
            patterns = name_patterns(members, others)
            group.keys |= (
                {"members": patterns[0] if len(patterns) == 1 else around(members)}
                if others
                else {}
            )
        if group.kind in ("status", "maintenance") and any(t.needs_covers for t in group.trials):
            group.keys["covers"] = "records"
            group.remarks += [
                Note(
                    "silence",
                    f"It has no record from {show(start)} to {show(end)}. If that time is missing, "
                    "its rates are too low.",
                )
                for trial in group.trials
                for start, end in silences(trial.times)
            ][:3]
        tasks = (
            task for trial in group.trials for task in trial.to_do if task.code not in _SETTLED
        )
        group.remarks += list(dict.fromkeys(tasks))[:6]
        if left := list(dict.fromkeys(name for trial in group.trials for name in trial.left_out)):
            group.remarks.append(
                Note("columns-left-out", f"Columns that are left out: {', '.join(left)}.")
            )

    def _place_tables(self) -> None:
        """Name each reference table where it belongs, if there is one such place."""
        new = [group for group in self._found.groups if not group.existing]
        has_curve = self.known.settings and self.known.settings.farm.power_curve
        for trial in self._tables:
            rivals, owners = sum(other.use == trial.use for other in self._tables), []
            if trial.use == "code_table":
                owners = [
                    g.keys
                    for g in new
                    if g.kind == "status"
                    and (g.trials[0].format == "siemens" or "code" in g.keys.get("columns", {}))
                ]
            elif trial.use == "cleaning_log":
                named = tuple(fold(name) for name in trial.rows.iloc[:, 0].dropna() if fold(name))
                owners = [
                    g.keys
                    for g in new
                    if any(fold(s).startswith(named) for s in g.trials[0].sensors)
                ]
            elif trial.use == "power_curve" and not has_curve:
                owners = [self._found.farm]
            if rivals == len(owners) == 1 and not trial.file.member:
                owners[0][str(trial.use)] = self._place(trial)
                for group in (group for group in new if "code_table" in group.keys):
                    group.remarks = [note for note in group.remarks if note.code != "no-category"]
            else:
                self._found.left[self._place(trial)] = (
                    f"it looks like a table for the setting `{trial.use}`, which has "
                    "another one or no clear place."
                )

    def _describe_farm(self) -> None:
        found, settings = self._found, self.known.settings
        trials = [trial for group in found.groups for trial in group.trials]
        masts = [group for group in found.groups if group.kind == "met" and not group.existing]
        long = [
            g
            for g in masts
            if g.trials[0].format == "era5"
            or re.search("(?i)merra|era5", g.label)
            or _years(g) > 15
        ]
        has_other = (
            len(masts) > len(long)
            or any(t.keys["kind"] == "scada" for t in trials)
            or (settings and settings.sources)
        )
        if len(long) == 1 and has_other and not (settings and settings.met.reference):
            found.met["reference"] = long[0].name
        if settings and settings.sources:
            return
        zones = {trial.zone for trial in trials} - {None}
        if zone := self._answers.get("timezone") or (zones.pop() if len(zones) == 1 else None):
            found.farm["timezone"] = zone
        signs = [trial.currency for trial in trials if trial.currency]
        if currency := self._answers.get("currency", "").upper() or (
            max(sorted(signs), key=signs.count) if signs else None
        ):
            found.farm["currency"] = currency
            if currency == "kr":
                self._ask("currency", [t for t in trials if t.currency], "Its money is in kr.")
        elif priced := sum(
            any("cost" in name for name in g.keys.get("columns", {})) for g in found.groups
        ):
            found.notes.append(
                Note(
                    "no-currency",
                    f"The costs of {counted(priced, 'source')} name no currency.",
                    "[farm] currency says which they are shown in.",
                )
            )
        elif not settings or settings.farm.currency == "EUR":
            found.notes.append(
                Note(
                    "no-currency",
                    "No file names a currency, so money is counted in EUR.",
                    "If the farm has another, change [farm] currency before you give any costs.",
                )
            )


def _years(group: Group) -> float:
    times = np.concatenate([trial.times for trial in group.trials])
    return float(np.ptp(times)) / YEAR_S if len(times) else 0.0


def _why(trial: Trial) -> str:
    assert trial.fault
    if trial.fault.note.code == "no-time-column" and not any(
        c.is_time for c in columns_of(trial.rows)
    ):
        return "no column of it holds times."
    # That cure is about a source, and the file has none.
    note = trial.fault.note
    reason = note.fact if note.code == "wrong-columns" else note
    return f"it could not be read as {trial.keys['kind']} data: {' '.join(reason.split())}"
