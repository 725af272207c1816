"""What the reader does not tell of a workbook's cells: which hold an error, and their currency."""

import io
import re
import struct
import zipfile
import zlib
from html import unescape

from windledger.config.names import counted, listing
from windledger.errors import FileError
from windledger.ingest.headers import currency_in
from windledger.notes import Note

_CELL = re.compile(
    rb'<(?:\w+:)?c (?=[^>]*\bt="e")[^>]*?\br="(\w+)"[^>]*>.*?<(?:\w+:)?v>([^<]*)<', re.DOTALL
)
# In an xls file: a BOOLERR record, or a FORMULA whose result is an error (MS-XLS 2.4.24 and 2.4.127).
_RECORD = re.compile(
    rb"\x05\x02\x08\x00(...\x00)..([\x00\x07\x0f\x17\x1d\x24\x2a])\x01"
    rb"|\x06\x00..(...\x00)..\x02\x00([\x00\x07\x0f\x17\x1d\x24\x2a])\x00\x00\x00\xff\xff",
    re.DOTALL,
)
_CODES = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}


def error_notes(workbook: bytes, sheet: str) -> list[Note]:
    """A note on those of a sheet; for an xls file, on those of all its sheets."""
    cells = _of_xlsx(workbook, sheet) if workbook.startswith(b"PK") else _of_xls(workbook)
    if not cells:
        return []
    return [
        Note(
            "excel-errors",
            f"Read as empty, since Excel has an error there: {counted(len(cells), 'cell')}, "
            f"{listing(cells, 6)}.",
            "Mend those that matter, and import again.",
        )
    ]


def _of_xlsx(workbook: bytes, sheet: str) -> list[str]:
    text = _parts(workbook, sheet)[0]
    found = _CELL.findall(text) if b't="e"' in text else []
    return [f"{place.decode()} ({error.decode(errors='replace')})" for place, error in found]


def currency_cells(workbook: bytes, sheet: str) -> dict[tuple[int, int], str]:
    """By row and column from 0: the currency that a cell of an xlsx file is shown in."""
    text, styles = _parts(workbook, sheet) if workbook.startswith(b"PK") else (b"", b"")
    codes = (
        (e.get("numFmtId"), re.sub(r"\[\$-[^\]]*\]|\[\$", "", e.get("formatCode", "")))
        for e in _elements(styles, "numFmt")
    )
    signs = {id_: sign for id_, code in codes if (sign := currency_in(code))}
    formats = _elements(styles.partition(b"cellXfs")[2], "xf") if signs else []
    shown = {
        str(n).encode(): signs[e["numFmtId"]]
        for n, e in enumerate(formats)
        if e.get("numFmtId", "") in signs
    }
    cells = re.findall(rb'<c r="([A-Z]{1,3})(\d{1,7})" s="(\d+)"', text) if shown else []
    return {
        (int(row) - 1, sum((c - 64) * 26**i for i, c in enumerate(letters[::-1])) - 1): shown[style]
        for letters, row, style in cells
        if style in shown
    }


def _parts(workbook: bytes, sheet: str) -> tuple[bytes, bytes]:
    """The XML of a sheet, and that of the styles."""
    with zipfile.ZipFile(io.BytesIO(workbook)) as book:

        def read(path: str) -> bytes:
            try:
                return book.read(path) if path in book.namelist() else b""
            except (
                zipfile.BadZipFile,
                zlib.error,
                EOFError,
                ValueError,
                NotImplementedError,
            ) as error:
                raise FileError(
                    f"the workbook is damaged ({error}). Save or copy it again."
                ) from None

        ids = [
            e.get("id")
            for e in _elements(read("xl/workbook.xml"), "sheet")
            if e.get("name") == sheet
        ]
        links = _elements(read("xl/_rels/workbook.xml.rels"), "Relationship")
        paths = [
            f"xl/{link.get('Target', '').removeprefix('/xl/')}"
            for link in links
            if link.get("Id") in ids
        ]
        return b"".join(map(read, paths)), read("xl/styles.xml")


def _elements(xml: bytes, tag: str) -> list[dict[str, str]]:
    """The attributes of each such element, without their namespaces."""
    tags = re.findall(rf"<(?:\w+:)?{tag} ([^>]*)>", xml.decode(errors="replace"))
    return [{k: unescape(v) for k, v in re.findall(r'(\w+)="([^"]*)"', each)} for each in tags]


def _of_xls(workbook: bytes) -> list[str]:
    cells = []
    for match in _RECORD.finditer(workbook):
        row, column = struct.unpack("<HH", match[1] or match[3])
        letters = chr(64 + column // 26) * (column >= 26) + chr(65 + column % 26)
        cells.append(f"{letters}{row + 1} ({_CODES[(match[2] or match[4])[0]]})")
    return cells
