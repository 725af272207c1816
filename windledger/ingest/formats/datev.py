"""DATEV's posting batch (Buchungsstapel), whose first line has the year that its dates lack."""

import re
from collections.abc import Iterator, Sequence

import pyarrow as pa

from windledger.errors import FileError
from windledger.ingest.delimited import TextTable
from windledger.ingest.table import Chunk, Facts, Layout, delimiter_of, split

# The places of some fields of the first line.
_FISCAL_YEAR, _DIGITS, _CURRENCY, _CHART = 12, 13, 21, 26
_OURS = {
    "time": "belegdatum",
    "cost": "umsatz.*",
    "side": "sollhaben.*",
    "currency": "wkzumsatz",
    "category": "konto",
    "contra": "gegenkonto.*",
    "document": "belegfeld1",
    "description": "buchungstext",
}
TAX_KEY = "bu(schl.*)?"
_BESIDE = {"base": "basisumsatz", "key": TAX_KEY, "reversal": "generalumkehr.*"}
_INPUT_TAX = {"7": 0.16, "8": 0.07, "9": 0.19, "401": 0.19, "402": 0.07}
_LATE_2020 = {0.19: 0.16, 0.07: 0.05}


def recognise(lines: list[str]) -> Layout | None:
    """The layout of a batch."""
    filled = [at for at, line in enumerate(lines[:20]) if line.strip(' ;,"')][:2]
    if len(filled) < 2:
        return None
    delimiter = delimiter_of(lines[filled[1]])
    first, header = (split(lines[at], delimiter) for at in filled)
    at = place_of(_OURS["time"], first) if first[0].startswith("Umsatz") else None
    if at is not None and re.fullmatch(r"\d{3,4}", "".join(header[at : at + 1])):
        raise FileError(
            'its dates have no year, since DATEV\'s first line, which begins with "EXTF", is '
            "missing. Import the batch as it was exported."
        )
    if first[0] not in ("EXTF", "DTVF") or first[2:3] != ["21"]:
        return None
    first += [""] * _CHART
    if not re.fullmatch(r"\d{8}", first[_FISCAL_YEAR]):
        raise FileError("field 13 does not say when the fiscal year begins. Export it again.", 1)
    places = {ours: place_of(pattern, header) for ours, pattern in _OURS.items()}
    facts = Facts("datev", "costs", currency=first[_CURRENCY] or "EUR")
    facts.columns = {ours: [header[at]] for ours, at in places.items() if at is not None}
    facts.fiscal_year, facts.chart = (
        first[_FISCAL_YEAR],
        {"3": "03", "4": "04"}.get(first[_CHART], first[_CHART]),
    )
    facts.account_digits = int(first[_DIGITS]) if first[_DIGITS].isdigit() else 4
    return Layout(header, filled[1] + 1, delimiter, facts)


def place_of(pattern: str, header: Sequence[str]) -> int | None:
    """The first column whose name matches, by its small letters and digits alone."""
    names = (re.sub("[^a-z0-9]", "", name.lower()) for name in header)
    return next((at for at, name in enumerate(names) if re.fullmatch(pattern, name)), None)


def input_tax(key: str, account: str, day: str) -> float:
    """The rate of the VAT that a gross amount holds, by its posting key or its automatic account."""
    key = re.sub(r"^2(?=\d$)", "", key.lstrip("0"))
    rate = _INPUT_TAX.get(key, 0.19 * (key in ("", "0") and account[:3] in ("340", "540")))
    return _LATE_2020.get(rate, rate) if "2020-07" <= day < "2021" else rate


class BatchTable(TextTable):
    """A batch with whole dates, amounts in the books' own currency, and reversals on the other side."""

    def chunks(self, columns: Sequence[int], least: int | None = None) -> Iterator[Chunk]:
        """The rows. One with at least `least` cells is padded; by default it needs them all."""
        found = {
            name: place_of(pattern, self.header) for name, pattern in (_OURS | _BESIDE).items()
        }
        places = {name: at for name, at in found.items() if at is not None}
        for chunk in super().chunks(sorted({*columns, *places.values()}), least):
            cells = pa.table({name: chunk.cells[at] for name, at in places.items()})
            rows = [self._mended(row) for row in cells.to_pylist()]
            for name in places.keys() & {"time", "cost", "side", "currency"}:
                chunk.cells[places[name]] = pa.array([row[name] for row in rows], pa.string())
            yield chunk

    def _mended(self, row: dict[str, str | None]) -> dict[str, str | None]:
        start = self.facts.fiscal_year
        # A spreadsheet drops the day's leading zero.
        if day := re.fullmatch(r"(\d\d?)(\d\d)", row.get("time") or ""):
            date = f"{day[2]}{day[1]:0>2}"
            row["time"] = f"{int(start[:4]) + (date < start[4:])}-{date[:2]}-{date[2:]}"
        if row.get("currency") != self.facts.currency and re.search("[1-9]", row.get("base") or ""):
            row["cost"], row["currency"] = row["base"], None
        row["currency"] = row.get("currency") or self.facts.currency
        if row.get("reversal") in ("1", "G") or re.fullmatch(r"0*2\d", row.get("key") or ""):
            row["side"] = "S" if row.get("side") == "H" else "H"
        return row
