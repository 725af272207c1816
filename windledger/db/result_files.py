"""The files of the result cache, so that another process need not repeat a long computation.

The folder may be deleted at any time. Its files hold data only: reading one runs no code.
"""

import dataclasses
import hashlib
import json
import logging
import os
import threading
import time
import zipfile
from contextlib import suppress
from datetime import datetime
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from windledger.config.files import put_in_place
from windledger.notes import Note

log = logging.getLogger("windledger")

CACHE_FOLDER = ".windledger-cache"
_MOST_FILES = 1000


@dataclasses.dataclass(frozen=True)
class Stamp:
    """Digests of how a result was made and of the data that it rests on, and the store's revision."""

    method: str
    data: str = "-"
    revision: int = 0


def read_result(folder: Path, key: object, stamp: Stamp, or_newer: bool = False) -> Any:
    """The result under `key` if it was made in the same way from the same data, or else None."""
    unusable = (OSError, ValueError, KeyError, TypeError, zipfile.BadZipFile, pa.ArrowException)
    with suppress(*unusable), zipfile.ZipFile(_path(folder, key)) as archive:
        method, data, revision = archive.comment.decode().split()
        is_newer = or_newer and int(revision) > stamp.revision
        if method == stamp.method and (data == stamp.data or is_newer):
            _mark_used(_path(folder, key))
            return _decoded(json.loads(archive.read("tree")), archive)
    return None


def write_result(folder: Path, key: object, stamp: Stamp, result: object) -> None:
    """Write a result. Where that is not possible it is simply computed again next time."""
    path = _path(folder, key)
    unfinished = path.with_suffix(f".{os.getpid()}-{threading.get_ident()}")
    try:
        path.parent.mkdir(exist_ok=True)
        with zipfile.ZipFile(unfinished, "w") as archive:
            archive.comment = f"{stamp.method} {stamp.data} {stamp.revision}".encode()
            archive.writestr("tree", json.dumps(_encoded(result, archive)))
        _mark_used(unfinished)
        put_in_place(unfinished, path)
        if len(files := list(path.parent.iterdir())) > _MOST_FILES:
            for old in sorted(files, key=os.path.getmtime)[: _MOST_FILES // 10]:
                old.unlink()
    except OSError as error:
        log.debug("%s was not kept: %s", key, error)
        with suppress(OSError):
            unfinished.unlink()


def size_of(folder: Path, key: object) -> int:
    """A result's bytes on disk; none if it is not there."""
    with suppress(OSError):
        return _path(folder, key).stat().st_size
    return 0


def drop_unused(folder: Path, before: float, unfinished_before: float) -> int:
    """Delete the results that have not been used since an instant. Gives their number."""
    count = 0
    for path in (folder / CACHE_FOLDER).glob("*"):
        with suppress(OSError):
            if path.stat().st_mtime < (unfinished_before if path.suffix else before):
                path.unlink()
                count += 1
    return count


def _mark_used(path: Path) -> None:
    with suppress(OSError):
        os.utime(path, (time.time(), time.time()))


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:32]


def _path(folder: Path, key: object) -> Path:
    return folder / CACHE_FOLDER / _digest(key)


def _encoded(value: Any, archive: zipfile.ZipFile) -> Any:
    """A plain value as it is, and any other as its kind and its content."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Note):
        return ["note", value.as_data()]
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, datetime):
        return ["time", value.isoformat()]
    if isinstance(value, list | tuple):
        return [type(value).__name__, [_encoded(item, archive) for item in value]]
    if isinstance(value, dict):
        return ["dict", _encoded(list(value.items()), archive)]
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return [f"{type(value).__module__}:{type(value).__name__}", _encoded(fields, archive)]
    name = str(len(archive.filelist))
    with archive.open(name, "w", force_zip64=True) as data:
        if isinstance(value, np.ndarray):
            # Bare bytes are far quicker to read than NumPy's format, where arrays are many.
            data.write(value.ravel().view(np.uint8).data)
            return ["array", [name, value.dtype.str, value.shape]]
        table = pa.Table.from_pandas(value)
        with pa.ipc.new_stream(data, table.schema) as stream:
            stream.write_table(table)
    return ["frame", name]


def _decoded(tree: Any, archive: zipfile.ZipFile) -> Any:
    if not isinstance(tree, list):
        return tree
    kind, content = tree
    if kind == "note":
        return Note.from_data(content)
    if kind == "time":
        return datetime.fromisoformat(content)
    if kind in ("list", "tuple"):
        return (list if kind == "list" else tuple)(_decoded(item, archive) for item in content)
    if kind == "array":
        name, dtype, shape = content
        return np.frombuffer(archive.read(name), dtype).reshape(shape).copy()
    if kind == "frame":
        table = pa.ipc.open_stream(archive.read(content)).read_all()
        # An empty table comes back with no chunks at all, which pandas cannot join on.
        return (table if table.num_rows else table.schema.empty_table()).to_pandas()
    items = dict(_decoded(content, archive))
    if kind == "dict":
        return items
    module, _, name = kind.partition(":")
    if not module.startswith(("windledger.services.", "windledger.analytics.")):
        raise ValueError(kind)
    found: Any = getattr(import_module(module), name, None)
    if not (
        isinstance(found, type) and dataclasses.is_dataclass(found) and found.__module__ == module
    ):
        raise ValueError(kind)
    return found(**items)
