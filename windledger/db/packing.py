"""Results that have no rows of their own, as bytes for the store. Unpacking them runs no code."""

import dataclasses
import io
import json
import zipfile
from datetime import datetime
from importlib import import_module
from typing import Any

import numpy as np
import pyarrow as pa

from windledger.notes import Note


def packed(value: Any) -> bytes:
    """Plain values, arrays, frames and the services' records of them."""
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("tree", json.dumps(_encoded(value, archive)))
    return content.getvalue()


def unpacked(content: bytes) -> Any:
    """What was packed."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return _decoded(json.loads(archive.read("tree")), archive)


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
