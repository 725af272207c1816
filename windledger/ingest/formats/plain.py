"""Delimited text of no particular make: finding its header below any title lines."""

import re
from collections import Counter
from collections.abc import Collection

from windledger.config.names import fold
from windledger.errors import FileError
from windledger.ingest.headers import is_unit, matches
from windledger.ingest.table import DELIMITERS, Facts, Layout, delimiter_of, split
from windledger.notes import Note

_VALUE = re.compile(r"[-+]?\d[-\d.,:/ TZ+]*")
_DATED = re.compile(r"\d+[-/.]\d+[-/.]\d+")


def locate(lines: list[str], wanted: Collection[str]) -> Layout:
    """The layout whose header names most of `wanted`, or else the first that looks like one."""
    if sum(character < "\t" for character in "".join(lines[:20])[:2000]) > 20:
        raise FileError(
            "it is neither text nor an Excel or Parquet file. Export it as CSV, or narrow the "
            "source's path so that it is left out."
        )
    at, delimiter = _by_names(lines, wanted) or _by_shape(lines)
    header, length = _header(lines, at, delimiter)
    layout = Layout(header, at + length, delimiter, Facts())
    below = split(lines[layout.data_at], delimiter) if layout.data_at < len(lines) else []
    if any(_DATED.match(a) and _DATED.match(b) for a, b in zip(header, below, strict=False)):
        raise FileError(
            Note(
                "no-header",
                "it has no header: its first row is a record like the others.",
                "Add a line with the names of its columns.",
            ),
            line=at + 1,
        )
    if units := _units(below):
        layout.facts.units = {name: unit for name, unit in zip(header, units, strict=False) if unit}
        layout.data_at += 1
        layout.facts.notes.append(
            Note(
                "units-line",
                f"Line {layout.data_at} was read as the columns' units.",
                weight="basis",
            )
        )
    if any(_looks_like_a_row(line, delimiter, len(header)) for line in lines[:at]):
        raise FileError(
            "rows of data stand above this header. Move the header to the top.", line=at + 1
        )
    return layout


def _units(cells: list[str]) -> list[str]:
    """The units of a row that states them, and else none."""
    units = [cell.strip("[]()") for cell in cells]
    return units if any(map(is_unit, units)) and not any(map(_VALUE.fullmatch, cells)) else []


def _header(lines: list[str], at: int, delimiter: str) -> tuple[list[str], int]:
    """The names, and the lines they take: a spreadsheet's names may hold line breaks."""
    for length in range(1, 50):
        text = " ".join(lines[at : at + length])
        if text.count('"') % 2 == 0:
            return split(text, delimiter), length
    return split(lines[at], delimiter), 1


def _by_names(lines: list[str], wanted: Collection[str]) -> tuple[int, str] | None:
    best, best_score = None, (0, 0)
    fragments = [fold(max(name.split("{turbine}"), key=len)) for name in wanted]
    for at, line in enumerate(lines):
        if best and at > best[0] + 100:
            break
        folded = fold(line)
        if not any(fragment in folded for fragment in fragments):
            continue
        for delimiter in DELIMITERS:
            cells, _ = _header(lines, at, delimiter)
            score = (sum(bool(matches(name, cells)) for name in wanted), len(cells))
            same_line = best is not None and best[0] == at
            if score[0] > best_score[0] or (same_line and score > best_score):
                best, best_score = (at, delimiter), score
        if best_score[0] == len(wanted):
            break
    return best


def _by_shape(lines: list[str]) -> tuple[int, str]:
    filled = [at for at, line in enumerate(lines) if line.strip(DELIMITERS + ' "')]
    if not filled:
        raise FileError("the file holds no table. Export it again, or remove it.")
    votes = Counter(
        (delimiter, len(split(lines[at], delimiter)))
        for at in filled[-50:]
        for delimiter in DELIMITERS
    )
    # Decimal commas cut rows as regularly as the real delimiter does, so the comma comes last.
    shapes = sorted(votes, key=lambda shape: (-votes[shape], shape[0] == ",", -shape[1]))
    for delimiter, width in (shape for shape in shapes if shape[1] > 1):
        # Rows may end with a delimiter where the header does not.
        rows = (split(lines[at], delimiter) for at in filled[-50:])
        spare = not any(row[-1] for row in rows if len(row) == width)
        for at in filled:
            cells = split(lines[at], delimiter)
            if len(cells) >= width - spare and len(_names(cells)) > max(1, width / 2):
                below = [split(line, delimiter)[: width - spare] for line in lines[at + 1 : at + 3]]
                return at + _groups_columns(cells, below), delimiter
    return filled[0], delimiter_of(lines[filled[0]])


def _names(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell and not (_VALUE.fullmatch(cell) or _DATED.match(cell))]


def _groups_columns(cells: list[str], below: list[list[str]]) -> bool:
    """Whether a row with gaps stands over one that names every column, and that over a dated record."""
    if len(below) < 2:
        return False
    header, record = below
    return (
        len(_names(cells)) < len(set(_names(header))) == len(header)
        and not _units(header)
        and any(map(_DATED.match, record))
    )


def _looks_like_a_row(line: str, delimiter: str, width: int) -> bool:
    cells = split(line, delimiter)
    values = sum(bool(_VALUE.fullmatch(cell)) for cell in cells)
    dated = any(_DATED.match(cell) for cell in cells)
    return len(cells) == width > 2 and dated and values >= max(2, width / 2) and all(cells[:3])
