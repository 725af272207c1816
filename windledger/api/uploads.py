"""A file that is handed over in the monitor, on its way into a source's inbox."""

import re
import tempfile
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from windledger.api.project import Project
from windledger.config.files import save
from windledger.config.sources import Source
from windledger.errors import SettingsError
from windledger.ingest.containers import is_scratch
from windledger.ingest.inbox import arrivals, is_remote
from windledger.ingest.task43 import with_mast
from windledger.services.imports.due import Options
from windledger.services.imports.results import ImportReport
from windledger.services.imports.source_import import SourceImport


def plain_name(name: str) -> str:
    """A file's name without any folder, and without characters that a file system acts on."""
    name = re.sub(r"[^\w .()+-]", "_", re.split(r"[/\\]", name)[-1]).strip(" .")[-120:]
    if not name or is_scratch(name) or re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name):
        raise SettingsError("This file's name cannot be used. Rename it, and upload it again.")
    return name


def upload(
    project: Project, source: str, name: str, content: bytes, preview: bool, whole: bool = False
) -> ImportReport:
    """Import `content` as a file of a source, or as the new version of one that has its name.

    If it is the `whole` truth, nothing of the earlier versions stays. A preview leaves no file and no record.
    """
    farm, name = project.farm, plain_name(name)
    settings = farm.settings.source(source)
    known = [
        a.path for a in arrivals(farm.folder, settings)[0] if PurePosixPath(a.path).name == name
    ]
    path = known[0] if len(known) == 1 else _place(farm.folder, settings, name)
    replace = [farm.folder / path] * whole
    if preview:
        report = ImportReport(dry_run=True)
        with tempfile.TemporaryDirectory() as scratch, farm.store.rehearsal():
            (copy := Path(scratch, name)).write_bytes(content)
            options = Options(dry_run=True, replace=replace, stand_in=(path, copy))
            SourceImport(farm, with_mast(settings, farm.folder), options).run(report)
    else:
        save_upload(farm.folder / path, content)
        report = project.import_files([source], replace=replace)
    report.files = [file for file in report.files if Path(file.path).name == name]
    return report


def save_upload(target: Path, content: bytes) -> None:
    """Write a file so that no import sees a part of it. Another of its name is kept in `.replaced`."""
    if target.exists() and (before := target.read_bytes()) != content:
        name = f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}Z-{target.name}"
        save(target.parent / ".replaced" / name, before)
    save(target, content)


def _place(folder: Path, source: Source, name: str) -> str:
    """Where the source will find a file of this name."""
    for pattern in (pattern for pattern in source.path if not is_remote(pattern)):
        path = PurePosixPath(pattern.replace("\\", "/").replace("**/", ""))
        if (folder / path).is_dir():
            path /= "*"
        inbox = folder / Path(path.parent).expanduser()
        # An inbox that is the project's own folder would let an upload pose as its settings.
        usable = not re.search(r"[*?]", str(path.parent)) and inbox.resolve() != folder.resolve()
        if usable and fnmatchcase(name.lower(), path.name.lower()):
            return (Path(path.parent).expanduser() / name).as_posix()
    raise SettingsError(
        f'Source "{source.name}" reads {", ".join(source.places)}, and would not find a file named '
        f"{name} in an inbox folder. Rename the file, or widen the source's path."
    )
