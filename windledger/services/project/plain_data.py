"""Results as plain data, for JSON."""

import dataclasses
import math
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from windledger.notes import Note


def plain(value: Any, whole_notes: bool = False) -> Any:
    """Dataclasses as objects, frames as lists of rows, times as ISO 8601 and NaN as None.

    A note is its text. With `whole_notes`, for the store, it keeps its parts.
    """
    if whole_notes and isinstance(value, Note):
        return value.as_data()
    if value is None or isinstance(value, str | bool | int):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if dataclasses.is_dataclass(value):
        # Long series that serve the charts say "json": False.
        names = [
            field.name for field in dataclasses.fields(value) if field.metadata.get("json", True)
        ]
        return {name: plain(getattr(value, name), whole_notes) for name in names}
    if isinstance(value, dict):
        return {str(key): plain(item, whole_notes) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, whole_notes) for item in value]
    if hasattr(value, "columns"):
        return plain(value.astype(object).where(value.notna(), None).to_dict("records"))
    if isinstance(value, datetime):
        return value.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    if isinstance(value, date | Path):
        return str(value)
    return plain(value.tolist())
