"""`windledger doctor`: what is sound and what is not, in words that hold no secret."""

import os
import platform
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Literal

from windledger.config.loading import toml_text
from windledger.config.names import counted, listing
from windledger.config.secrets import VARIABLE, secrets_in, without_secrets
from windledger.config.settings import SETTINGS_FILE, Settings, load_settings
from windledger.config.times import parse_duration, show_duration
from windledger.db.engine import parse_url
from windledger.db.examining import examine, store_file
from windledger.db.upgrade import REVISIONS
from windledger.errors import WindledgerError
from windledger.operations.channels import PASSWORD_VARIABLE, channels
from windledger.services.imports.origins import Origin
from windledger.services.imports.status import farm_status
from windledger.services.project.backups import backup_folder, scheduled_backups
from windledger.services.project.farm import URL_VARIABLE, database_url, open_farm
from windledger.version import __version__

_LITTLE_BYTES, _TOO_LITTLE_BYTES = 2e9, 2e8
_PYTHONS = ((3, 11), (3, 14))


@dataclass(frozen=True)
class Finding:
    """A `problem` stops something from working, and a `warning` may come to."""

    subject: str
    state: Literal["ok", "warning", "problem"]
    text: str


def examine_project(folder: Path) -> list[Finding]:
    """Every check that can be made. It neither creates nor upgrades a store."""
    found, text = list(_versions()), ""
    with suppress(WindledgerError):
        text = toml_text(folder / SETTINGS_FILE)
    try:
        settings = load_settings(folder)
    except WindledgerError as error:
        found += [Finding("Settings", "problem", str(error)), *_secrets(text, None)]
    else:
        found += [
            Finding("Settings", "ok", f"{SETTINGS_FILE} is valid."),
            *_secrets(text, settings),
        ]
        checks: dict[str, Callable[[Path, Settings], Iterator[Finding]]] = {
            "Store": _store,
            "Disk": _disks,
            "Sources": _sources,
            "Backups": _backups,
        }
        for subject, check in checks.items():
            try:
                found.extend(check(folder, settings))
            except (WindledgerError, OSError) as error:
                found.append(Finding(subject, "problem", str(error)))
        named = listing(channels(settings))
        how = (
            f"They go by {named}; `windledger test-alert` tries that."
            if named
            else "None are set up."
        )
        found.append(Finding("Alerts", "ok", how))
    secrets = secrets_in(text, (URL_VARIABLE, PASSWORD_VARIABLE))
    # Stars in a sentence that everyone knows would give away the word that they hide.
    return [
        replace(one, text=without_secrets(one.text, secrets if _quotes(one) else (), 1500) + ".")
        for one in found
    ]


def _quotes(finding: Finding) -> bool:
    """Whether it may hold words from the settings, a server or a driver."""
    return finding.state == "problem" or finding.subject == "Store"


def _versions() -> Iterator[Finding]:
    python = tuple(map(int, platform.python_version_tuple()[:2]))
    text = (
        f"Windledger {__version__}, Python {platform.python_version()}, {platform.system()} "
        f"{platform.machine()}."
    )
    if not _PYTHONS[0] <= python <= _PYTHONS[1]:
        yield Finding("Versions", "warning", f"{text} Windledger is made for Python 3.11 to 3.14.")
    else:
        yield Finding("Versions", "ok", text)
    with suppress(metadata.PackageNotFoundError):
        from packaging.requirements import Requirement

        versions, wrong = {}, []
        for needed in map(Requirement, metadata.requires("windledger") or ()):
            if "dev" in str(needed.marker):
                continue
            try:
                versions[needed.name] = metadata.version(needed.name)
            except metadata.PackageNotFoundError:
                wrong += [f"{needed.name} is missing"] * (needed.marker is None)
                continue
            if not needed.specifier.contains(versions[needed.name], prereleases=True):
                wrong.append(f"{needed.name} must be {needed.specifier}")
        text = listing((f"{name} {version}" for name, version in versions.items()), 60)
        if wrong:
            yield Finding(
                "Libraries",
                "problem",
                f"{listing(wrong)}. Install Windledger again. There are: {text}",
            )
        else:
            yield Finding("Libraries", "ok", text)


def _secrets(text: str, settings: Settings | None) -> Iterator[Finding]:
    names = set(VARIABLE.findall(re.sub(r"(?m)^\s*#.*$", "", text)))
    if settings and settings.alerts.email and settings.alerts.email.user:
        names.add(PASSWORD_VARIABLE)
    if missing := sorted(name for name in names if not os.environ.get(name)):
        yield Finding(
            "Secrets", "problem", f"These variables are not set here: {listing(missing)}."
        )
    else:
        yield Finding(
            "Secrets",
            "ok",
            f"These are set: {listing(sorted(names))}." if names else "None are needed.",
        )


def _store(folder: Path, settings: Settings) -> Iterator[Finding]:
    found = examine(parse_url(database_url(settings), folder))
    if found.fault:
        cure = "`windledger restore FILE` goes back to a backup, and keeps this one."
        yield Finding("Store", "problem", f"{found.address} is damaged: {found.fault}. {cure}")
        return
    if found.revision is None:
        yield Finding(
            "Store", "warning", f"{found.address} has no store yet. `windledger import` makes it."
        )
        return
    how = "Every page of it is sound." if found.server.startswith("SQLite") else "It answers."
    text = (
        f"{found.address}: {found.server}, schema {found.revision}, "
        f"{found.size_bytes / 1e6:,.0f} MB. {how}"
    )
    if found.revision != REVISIONS[-1]:
        yield Finding("Store", "warning", f"{text} The next command that opens it upgrades it.")
        return
    yield Finding("Store", "ok", text)
    farm = open_farm(folder)
    with closing(farm.store):
        status = farm_status(farm)
    yield Finding("Turbines", "ok", f"The table lists {len(farm.turbines):,}.")
    yield from (Finding("Jobs", "problem", problem) for problem in status.problems)
    yield Finding(
        "Jobs", "ok", f"The scheduler is {'' if status.scheduler_running else 'not '}running here."
    )


def _disks(folder: Path, settings: Settings) -> Iterator[Finding]:
    store = store_file(parse_url(database_url(settings), folder))
    size = store.stat().st_size if store and store.exists() else 0
    places = {"the project": folder, "temporary files": Path(tempfile.gettempdir())}
    places |= {"backups": backup_folder(folder, settings)} | (
        {"the store": store.parent} if store else {}
    )
    disks: dict[int, tuple[int, list[str]]] = {}
    for name, place in places.items():
        there = next(path for path in (place, *place.parents) if path.exists())
        disks.setdefault(there.stat().st_dev, (shutil.disk_usage(there).free, []))[1].append(name)
        if not os.access(there, os.W_OK):
            yield Finding("Disk", "problem", f"{there}, for {name}, cannot be written to.")
    for free, names in disks.values():
        text = f"{free / 1e9:,.1f} GB are free for {listing(names)}."
        if free < max(_LITTLE_BYTES, 1.5 * size * ("backups" in names)):
            yield Finding(
                "Disk",
                "problem" if free < _TOO_LITTLE_BYTES else "warning",
                f"{text} Free some more.",
            )
        else:
            yield Finding("Disk", "ok", text)


def _sources(folder: Path, settings: Settings) -> Iterator[Finding]:
    if not settings.sources:
        yield Finding("Sources", "warning", "There are none. `windledger connect` adds them.")
    for source in settings.sources:
        subject = f'Source "{source.name}"'
        try:
            with closing(Origin(folder, source)) as origin:
                troubles, count = origin.troubles, len(origin.arrivals)
        except WindledgerError as error:
            troubles, count = [str(error)], 0
        if troubles:
            yield Finding(subject, "problem", " ".join(troubles[:3]))
        elif not count:
            yield Finding(subject, "warning", "No file matches its path.")
        else:
            yield Finding(
                subject,
                "ok",
                "Its database answers." if source.url else f"It has {counted(count, 'file')}.",
            )


def _backups(folder: Path, settings: Settings) -> Iterator[Finding]:
    made = scheduled_backups(folder, settings)
    if (every := settings.backup.every) == "never":
        yield Finding("Backups", "warning", "They are turned off under [backup].")
    elif not made:
        yield Finding("Backups", "warning", "None has been made yet. `windledger run` makes them.")
    else:
        age = time.time() - max(made.values()).timestamp()
        text = f"{len(made)} are kept, and the newest is {show_duration(age)} old."
        yield Finding("Backups", "warning" if age > 2 * parse_duration(every) else "ok", text)
