"""Finding a workbook's cells that hold an error, which the reader gives as empty ones."""

import io
import re
import struct
import zipfile
from html import unescape

from windledger.config.names import counted, listing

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


def error_notes(workbook: bytes, sheet: str) -> list[str]:
    """A note on those of a sheet; for an xls file, on those of all its sheets."""
    cells = _of_xlsx(workbook, sheet) if workbook.startswith(b"PK") else _of_xls(workbook)
    if not cells:
        return []
    return [
        f"Read as empty, since Excel has an error there: {counted(len(cells), 'cell')}, "
        f"{listing(cells, 6)}. Mend those that matter, and import again."
    ]


def _of_xlsx(workbook: bytes, sheet: str) -> list[str]:
    with zipfile.ZipFile(io.BytesIO(workbook)) as book:
        if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(book.namelist()):
            return []
        sheets = _elements(book.read("xl/workbook.xml"), "sheet")
        links = _elements(book.read("xl/_rels/workbook.xml.rels"), "Relationship")
        ids = [element.get("id") for element in sheets if element.get("name") == sheet]
        paths = [
            f"xl/{link.get('Target', '').removeprefix('/xl/')}"
            for link in links
            if link.get("Id") in ids
        ]
        text = b"".join(book.read(path) for path in paths if path in book.namelist())
    found = _CELL.findall(text) if b't="e"' in text else []
    return [f"{place.decode()} ({error.decode(errors='replace')})" for place, error in found]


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
