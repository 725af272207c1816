"""What the monitor may change in a project's settings. None of it can name a path, an address or a query."""

import hashlib
import re
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomlkit

from windledger.api.connecting import Connection, carry_out
from windledger.api.project import Project
from windledger.api.uploads import plain_name, save_upload
from windledger.config.contracts import Contract
from windledger.config.loading import validated
from windledger.config.settings import Settings
from windledger.config.turbines import Turbine
from windledger.errors import NotAllowed, SettingsError
from windledger.services.imports.connecting.proposal import Proposal, Proposer
from windledger.services.imports.connecting.questions import QUESTIONS, check_answers
from windledger.services.imports.connecting.writing import known_of
from windledger.services.imports.results import ImportReport
from windledger.services.project.editing import editing, written
from windledger.services.project.turbine_edits import save_turbines

_CHOICES = {"kind", "columns", "channels", "stamp"}
_GUARANTEED = {"availability", "by", "allowance_hours", "price_per_mwh", "cap_per_year"}
_MENDED = {"timezone", "stamp", "date_format", "columns"}
_FIGURES = re.compile(
    r"forecast\n(budget_per_year|fixed_per_year|year_starts_month|escalation|reference|reference_exchange_rate)"
    r"|availability\ntarget"
    r"|economics\n(price_per_mwh|investment|discount_rate|lifetime_years|start|annual_energy_mwh|om_per_year)"
    r"|(repair_classes\n\w+|components\n.+(\n(minor|major|replacement))?)\ncost"
)


class Dropped:
    """Files that were dropped in the browser. They stay outside the project until they are imported."""

    def __init__(self, folder: Path, files: Mapping[str, bytes]) -> None:
        self._folder, self._scratch = folder, tempfile.TemporaryDirectory(prefix="windledger-")
        self._files = {plain_name(name): content for name, content in files.items()}
        if len(self._files) < len(files):
            raise SettingsError("Two of these files have the same name. Rename one.")
        for name, content in self._files.items():
            Path(self._scratch.name, name).write_bytes(content)
        self._proposer = Proposer(
            folder,
            [Path(self._scratch.name, name) for name in sorted(self._files)],
            known_of(folder),
        )

    def preview(
        self, answers: Mapping[str, str], choices: Mapping[str, Mapping[str, Any]]
    ) -> Proposal:
        """`choices` are the kind and the mapping that the user has given a source, by its label."""
        if answers.keys() - QUESTIONS.keys() or any(
            keys.keys() - _CHOICES for keys in choices.values()
        ):
            raise NotAllowed("That cannot be set from the monitor.")
        found = self._proposer.propose(answers, choices, keep_unread=True)
        found.left = {Path(path).name: why for path, why in found.left.items()}
        return found

    def take(
        self, answers: Mapping[str, str], choices: Mapping[str, Mapping[str, Any]], name: str | None
    ) -> Connection:
        """Put the files into the project's inbox, write the settings and import."""
        found = self.preview(answers, choices)
        if found.questions:
            raise SettingsError(found.questions[0].text)
        places = {file: "tables" for file in self._files if file not in found.left}
        for group in found.groups:
            for trial in group.trials:
                places[trial.file.path.name] = (
                    f"inbox/{plain_name(group.name)}" if not trial.error else ""
                )
        paths = [self._folder / place / file for file, place in sorted(places.items()) if place]
        for at, path in enumerate(paths):
            content = self._files[path.name]
            if places[path.name] == "tables" and path.exists() and path.read_bytes() != content:
                paths[at] = path.parent / hashlib.sha256(content).hexdigest()[:8] / path.name
        for path in paths:
            save_upload(path, self._files[path.name])
        proposer = Proposer(self._folder, paths, known_of(self._folder))
        return carry_out(proposer, proposer.propose(answers, choices), name)


def mend_source(project: Project, name: str, keys: Mapping[str, Any]) -> ImportReport:
    """Set some of a source's keys, of which None removes one, and read its files again."""
    if keys.keys() - _MENDED:
        raise NotAllowed("That cannot be set from the monitor.")
    with editing(project.folder) as draft:
        table = draft.source(project.settings.source(name).name)
        for key, value in keys.items():
            if key == "columns" and key in table:
                for ours in table[key].keys() - value.keys():
                    del table[key][ours]
                table[key].update({k: v for k, v in value.items() if table[key].get(k) != v})
            elif value:
                table[key] = tomlkit.parse(f"is = {written(value)}")["is"]
            else:
                table.pop(key, None)
    return project.import_files([name])


def columns_met(project: Project, name: str) -> list[str]:
    """Those of all the files that a source has read."""
    headers = known_of(project.folder).headers.get(name, [])
    return list(dict.fromkeys(column for header in headers for column in header if column))


def describe_farm(project: Project, changes: Mapping[str, str]) -> None:
    """Set the farm's name, currency or zone."""
    if changes.keys() - {"name", "currency", "timezone"}:
        raise NotAllowed("That cannot be set from the monitor.")
    check_answers({key: changes[key] for key in changes.keys() - {"name"}})
    with editing(project.folder) as draft:
        if "name" in changes and not project.farm.store.is_local:
            # A shared database knows the farm by this.
            draft.put("farm", "key", value=project.settings.farm.identity)
        for key, value in changes.items():
            draft.put("farm", key, value=value)


def set_turbines(project: Project, turbines: Sequence[Turbine]) -> None:
    """Replace the turbine table."""
    with editing(project.folder) as draft:
        save_turbines(project.folder, draft, project.settings.farm, turbines)


def set_figures(
    folder: Path, changes: Mapping[tuple[str, ...], Any], trial: bool = False
) -> Settings:
    """Set prices, the budget or the plan's economics, each by its tables and key. None removes one."""
    with editing(folder, trial=trial) as draft:
        for path, value in changes.items():
            if not _FIGURES.fullmatch("\n".join(path)):
                raise NotAllowed(f"{'.'.join(path)} cannot be set from the monitor.")
            draft.put(
                *path,
                value=int(value) if isinstance(value, float) and value.is_integer() else value,
            )
    return draft.check()


def save_contract(
    folder: Path, name: str, terms: Mapping[str, Any] | None, signed: bool, trial: bool = False
) -> Settings:
    """Add or replace a contract that is `signed`, or else an offer. Without `terms` it is removed."""
    # A dot would end the name in a dotted key.
    if not (key := " ".join(re.sub(r"[.\"]", " ", name).split())):
        raise SettingsError("Give the contract a name.")
    given = None
    if terms is not None:
        given = tomlkit.inline_table()
        given.update({own: value for own, value in terms.items() if value not in (None, [])})
        if "guarantee" in given and not given["guarantee"].keys() <= _GUARANTEED:
            raise NotAllowed("That cannot be set from the monitor.")
        validated(Contract, given.unwrap(), "The contract")
    with editing(folder, trial=trial) as draft:
        if signed or given is None:
            draft.put(
                "contracts" if signed else "alternatives",
                name if given is None else key,
                value=given,
            )
        else:
            draft.put("alternatives", name.strip(), value=None)
            draft.put("alternatives", name.strip(), "contracts", key, value=given)
    return draft.check()


def save_statement(project: Project, contract: str, name: str, content: bytes) -> None:
    """Put a contractor's list of stops into the project, and name it in that contract's guarantee."""
    from windledger.services.availability.settlement import guaranteed
    from windledger.services.availability.statement import stated_timelines

    if not (terms := getattr(guaranteed(project.farm).get(contract), "guarantee", None)):
        raise SettingsError(f'No contract "{contract}" has a guarantee.')
    with tempfile.TemporaryDirectory(prefix="windledger-") as scratch:
        (trial := Path(scratch, plain_name(name))).write_bytes(content)
        stated_timelines(project.farm, trial, terms)
    place = f"statements/{hashlib.sha256(content).hexdigest()[:8]}/{trial.name}"
    save_upload(project.folder / place, content)
    with editing(project.folder) as draft:
        draft.put("contracts", contract, "guarantee", "statement", value=place)


def give_categories(folder: Path, events: list[dict[str, Any]], trial: bool = False) -> Settings:
    """Each has the `source`, `code` and `cause` of an unmapped event, and its `category`."""
    with editing(folder, trial=trial) as draft:
        for event in events:
            rule, table = tomlkit.inline_table(), draft.source(event["source"])
            if isinstance(event["code"], str):
                rule["code"] = event["code"]
            else:
                words = (
                    re.escape(part).replace("\\ ", r"\s+") for part in event["cause"].split("#")
                )
                rule["pattern"] = r"^\s*" + r"(?:-?\d+(?:[.,]\d+)?|#)".join(words) + r"\s*$"
            rule["category"] = event["category"]
            if "codes" not in table:
                table["codes"] = tomlkit.array().multiline(True)
            is_table = isinstance(table["codes"], tomlkit.items.AoT)
            table["codes"].append(rule.unwrap() if is_table else rule)
    return draft.check()


def change_categories(
    folder: Path, categories: Mapping[tuple[str, int], str | None], trial: bool = False
) -> Settings:
    """Give rules, each by its source and its place there, another category. None removes one."""
    with editing(folder, trial=trial) as draft:
        for (source, place), category in sorted(categories.items(), reverse=True):
            if category:
                draft.source(source)["codes"][place]["category"] = category
            else:
                del draft.source(source)["codes"][place]
    return draft.check()
