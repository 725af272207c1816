"""Bytes in any encoding, with any line ends, as blocks of whole UTF-8 lines."""

import codecs
import io
import re
from collections.abc import Collection, Iterator
from typing import IO

from windledger.config.names import fold
from windledger.errors import FileError
from windledger.ingest import limits
from windledger.notes import Note

BLOCK_BYTES = 8 * limits.MIB
_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_MARKED = ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_LATIN = ("cp1252", "cp1250")
_CODE_PAGES = (*_LATIN, "cp1251", "gb18030", "big5", "shift_jis", "koi8-r")
_SAMPLE_LINES = 300


class Decoder:
    """Decodes one file, and remembers where it had to assume a code page.

    The column `names` that are wanted help to tell which one that is.
    """

    def __init__(self, encoding: str | None, names: Collection[str] = ()) -> None:
        self._stated, self._names = encoding, names
        self._page: str | None = None
        self._notes: list[Note] = []

    def blocks(self, stream: IO[bytes], size: int | None = None) -> Iterator[bytes]:
        """Blocks that end with a line feed; only the file's last one may lack it."""
        head = stream.read(400)
        # A logger that loses power leaves some zero bytes, which chardet would take for UTF-16.
        marked = head.startswith(_MARKS) or head.count(0) > len(head) / 4
        encoding = (_detected(head, _MARKED) if marked else None) or self._stated
        stream.seek(0)
        size, line = size or BLOCK_BYTES, 1
        with io.TextIOWrapper(stream, encoding or "utf-8", "surrogateescape") as text:
            try:
                while block := text.read(size) + text.readline(limits.LINE_BYTES + 1):
                    _check_line_length(block, line)
                    block = block.removesuffix("\x1a")
                    if encoding in (None, "utf-8-sig") and not block.isascii():
                        block = self._in_code_page(block, line)
                    if block:
                        yield block.encode()
                    line += block.count("\n")
            except UnicodeError as error:
                if isinstance(error, UnicodeEncodeError):
                    line += error.object.count("\n", 0, error.start)
                raise FileError(
                    f"the text is not {encoding}. Save the file as UTF-8, or set the encoding that "
                    "it really has.",
                    line,
                ) from None

    def notes(self) -> list[Note]:
        """What the user should know about how the text was decoded."""
        return list(self._notes)

    def _in_code_page(self, block: str, first_line: int) -> str:
        """A file counts as UTF-8 until a line is not, which may be far down."""
        data = block.encode(errors="surrogateescape")
        if not self._page and not _is_utf8(data):
            lines = data.split(b"\n")
            others = [at for at, line in enumerate(lines) if not _is_utf8(line)]
            sample = b"\n".join(lines[at] for at in sorted({0, *others[:_SAMPLE_LINES]}))
            self._page = _code_page(sample, self._names)
            shown = lines[others[0]].decode(self._page, "replace")
            start = max(0, next(n for n, letter in enumerate(shown) if not letter.isascii()) - 15)
            self._notes.append(
                Note(
                    "code-page",
                    f"Line {first_line + others[0]} is not UTF-8, and the file was read as "
                    f'{self._page}: "{shown[start : start + 40]}".',
                    f'Set encoding = "{self._page}" to confirm that, or the code page that it really '
                    'has: "cp1252" for Western, "cp1250" for Central European, "cp1251" for '
                    'Cyrillic, "gb18030" for Chinese.',
                )
            )
        if self._page in (None, "cp1252"):
            # Rows that Excel has appended to a file in UTF-8 leave the others as they are.
            return data.decode("utf-8", "windledger-cp1252")
        return data.decode(self._page, "replace")


def _code_page(sample: bytes, names: Collection[str]) -> str:
    """The likeliest of those in which the wanted column `names` appear."""
    wanted = [fold(name) for name in names if not name.isascii()]
    texts = {page: sample.decode(page, "replace") for page in _CODE_PAGES}
    found = {page: sum(map(fold(text).__contains__, wanted)) for page, text in texts.items()}
    pages = [page for page in _CODE_PAGES if found[page] == max(found.values())]
    # chardet takes units such as °C and kN·m for Chinese, which has whole words of such bytes.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        pages = [page for page in pages if page in _LATIN] or pages
    page = _detected(sample, pages) or pages[0]
    return "cp1252" if texts.get(page) == texts["cp1252"] else page


def _detected(sample: bytes, among: Collection[str]) -> str | None:
    import chardet

    return chardet.detect(
        sample, include_encodings=among, no_match_encoding=None, compat_names=False
    )["encoding"]


def _is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("windledger-cp1252", _as_cp1252)


def _check_line_length(text: str, first_line: int) -> None:
    start = 0
    while len(text) - start > limits.LINE_BYTES:
        end = text.rfind("\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            raise FileError(
                f"the line is longer than the limit of {limits.LINE_BYTES // limits.MIB} MiB, so "
                "this is not a table. Export it again, or narrow the source's path.",
                first_line + text.count("\n", 0, start),
            )
        start = end + 1
