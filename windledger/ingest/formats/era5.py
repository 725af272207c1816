"""ERA5 reanalysis as NetCDF or CSV. It is written out as text, with the wind from u and v."""

import io
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from windledger.config.names import listing
from windledger.config.quantities import MetQuantity
from windledger.config.sources import MetChannel
from windledger.errors import FileError
from windledger.ingest.table import Facts, Layout, delimiter_of, split
from windledger.notes import Note

SIGNATURES = (b"\x89HDF", b"CDF\x01", b"CDF\x02")
_TIMES = ("valid_time", "time", "date", "datetime", "timestamp")
_CLOCK = "ERA5 time"
_PLAIN: dict[str, tuple[MetQuantity, str, float | None]] = {
    "t2m": ("temperature", "K", 2),
    "sp": ("pressure", "Pa", None),
    "msl": ("pressure", "Pa", 0),
    "swh": ("wave_height", "m", None),
    "mwp": ("wave_period", "s", None),
    "pp1d": ("wave_period", "s", None),
}
_VARIABLES = ("u100", "v100", "u10", "v10", *_PLAIN)
_CHANNELS = [
    *(
        MetChannel(column=f"{word}{m}", quantity=quantity, height_m=m)
        for m in (100, 10)
        for word, quantity in (("ws", "wind_speed"), ("wd", "wind_direction"))
    ),
    *(
        MetChannel(column=name, quantity=quantity, unit=unit, height_m=m)
        for name, (quantity, unit, m) in _PLAIN.items()
    ),
]
_MOST_POINTS = 25
_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}


def header_at(lines: list[str]) -> int | None:
    """The place of the line that has ERA5's own names, if one does."""
    for at, line in enumerate(lines[:30]):
        names = set(_names(line)) if re.search(r"(?i)u10|valid.time", line) else set()
        winds = any({f"u{m}", f"v{m}"} <= names for m in (10, 100))
        if (winds and names.intersection(_TIMES)) or (
            "valid_time" in names and names & _PLAIN.keys()
        ):
            return at
    return None


def _names(line: str) -> list[str]:
    return [name.lower().replace(" ", "_") for name in split(line, delimiter_of(line))]


def recognise(lines: list[str]) -> Layout | None:
    """The layout of the text that `from_csv` and `from_netcdf` give."""
    if not lines[0].startswith(_CLOCK):
        return None
    header = split(lines[0], ",")
    facts = Facts("era5", "met", usual_zone="UTC", usual_stamp="start", columns={"time": [_CLOCK]})
    facts.channels = [channel for channel in _CHANNELS if channel.column in header]
    known = {channel.column for channel in _CHANNELS}
    facts.channels += [MetChannel(column=n, quantity="other") for n in header[1:] if n not in known]
    return Layout(header, 1, ",", facts)


def from_csv(text: str, at: int) -> tuple[str, list[Note]]:
    """The text to read, and notes. The header is on the line `at`."""
    head, *rest = text.split("\n")[at:]
    header, delimiter = _names(head), delimiter_of(head)
    lines = [split(line, delimiter) for line in rest]
    clock = header.index(next(name for name in _TIMES if name in header))
    places = {name: header.index(name) for name in _VARIABLES if name in header}
    times, values = [], []
    for number, cells in ((n, cells) for n, cells in enumerate(lines, at + 2) if any(cells)):
        if len(cells) != len(header):
            raise FileError(
                f"the row has {len(cells)} cells and the header {len(header)}. Download it again.",
                number,
            )
        try:
            values.append(
                [float(cells[place].replace(",", ".") or "nan") for place in places.values()]
            )
        except ValueError:
            raise FileError(
                "one of its values is not a number. Download it again.", number
            ) from None
        times.append(cells[clock])
    return _as_text(pd.DataFrame(values, times, list(places), float))


def from_netcdf(content: bytes) -> tuple[str, list[Note]]:
    """The text to read, and notes."""
    try:
        variables = dict(_variables(content))
        clock = next((name for name in _TIMES if name in variables), "")
        wanted = [name for name in _VARIABLES if name in variables]
        if clock == "valid_time" or wanted:
            # Gusts and the like come in a file of their own.
            gridded = (n for n, (axes, *_) in variables.items() if clock in axes and len(axes) > 1)
            wanted += [name for name in gridded if name not in wanted]
        if not (clock and wanted):
            raise FileError(
                f"this NetCDF file is not ERA5's: it needs a time and some of {listing(_VARIABLES)}."
            )
        _, attributes, read = variables[clock]
        unit, _, origin = str(attributes["units"]).partition(" since ")
        times = pd.Timestamp(origin) + pd.to_timedelta(
            np.asarray(read(), float) * _SECONDS[unit], "s"
        ).round("s")
        values = {name: _unpacked(*variables[name], clock, len(times)) for name in wanted}
        points = next(iter(values.values())).shape[1]
        rows = pd.DataFrame(
            {name: own.ravel() for name, own in values.items()}, times.repeat(points)
        )
    except (
        OSError,
        ValueError,
        KeyError,
        TypeError,
        IndexError,
        OverflowError,
        RuntimeError,
    ) as error:
        raise FileError(f"the NetCDF file cannot be read ({error}). Download it again.") from None
    return _as_text(rows)


Variable = tuple[tuple[str, ...], dict[str, Any], Callable[[], Any]]


def _variables(content: bytes) -> Iterator[tuple[str, Variable]]:
    """Each with its dimensions, its attributes, and the way to its values."""
    if content.startswith(b"CDF"):
        from scipy.io import netcdf_file

        file = netcdf_file(io.BytesIO(content))
    else:
        try:
            import h5netcdf
        except ImportError:
            raise FileError(
                'NetCDF-4 needs its reader. Install Windledger as pip install ".[netcdf]".'
            ) from None
        file = h5netcdf.File(io.BytesIO(content))
    for name, own in file.variables.items():
        stated = own.attrs if hasattr(own, "attrs") else vars(own)
        attributes = {key: v.decode() if isinstance(v, bytes) else v for key, v in stated.items()}
        if np.prod(own.shape, dtype=float) > 2 * _MOST_POINTS * 1e6:
            raise _too_wide()
        yield name, (own.dimensions, attributes, lambda own=own, _=file: own[:])  # type: ignore[misc]


def _unpacked(
    dimensions: tuple[str, ...],
    attributes: dict[str, Any],
    read: Callable[[], Any],
    clock: str,
    count: int,
) -> Any:
    """Times x points."""
    raw = np.moveaxis(np.asarray(read()), dimensions.index(clock), 0).reshape(count, -1)
    lacking = np.isin(
        raw, [attributes[key] for key in ("_FillValue", "missing_value") if key in attributes]
    )
    return np.where(
        lacking,
        np.nan,
        raw * attributes.get("scale_factor", 1.0) + attributes.get("add_offset", 0.0),
    )


def _too_wide() -> FileError:
    return FileError(
        f"it has over {_MOST_POINTS} grid points. Download only those around the farm."
    )


def _as_text(rows: pd.DataFrame) -> tuple[str, list[Note]]:
    """The mean over the grid points. Speeds are averaged as such, and directions as vectors."""
    rows = rows.dropna(how="all")
    points = int(rows.groupby(level=0).size().max()) if len(rows) else 0
    if points > _MOST_POINTS:
        raise _too_wide()
    heights = [m for m in (100, 10) if {f"u{m}", f"v{m}"} <= set(rows)]
    rows = rows.assign(**{f"ws{m}": np.hypot(rows[f"u{m}"], rows[f"v{m}"]) for m in heights})
    means = rows.groupby(level=0, sort=False).mean()
    # A variable that is not known may be a direction, which has no plain mean.
    others = [name for name in rows if name not in _VARIABLES and not name.startswith("ws")]
    means[others] = rows[others].groupby(level=0, sort=False).first()
    for m in heights:
        means[f"wd{m}"] = (
            np.degrees(np.arctan2(-means.pop(f"u{m}"), -means.pop(f"v{m}"))).round(4) % 360
        )
    means = means.drop(
        columns=[
            name
            for name in means
            if re.fullmatch(r"[uv]\d+", name) or (name == "msl" and "sp" in means)
        ]
    )
    notes = [
        Note("grid-mean", f"It has {points} grid points, and their mean was taken.", weight="basis")
    ] * (points > 1)
    return means.to_csv(index_label=_CLOCK, float_format="%.4f"), notes
