"""Bytes in any encoding, with any line ends, as blocks of whole UTF-8 lines."""

import codecs
from collections.abc import Collection, Iterator
from typing import IO

from windledger.config.encodings import FALLBACK, decode_leniently, marked_encoding
from windledger.errors import FileError
from windledger.ingest import limits
from windledger.ingest.code_pages import CENTRAL, code_page_of

BLOCK_BYTES = 8 * limits.MIB


class Decoder:
    """Decodes one file, and remembers where it had to assume a code page.

    The column `names` that are wanted help to tell which one that is.
    """

    def __init__(self, encoding: str | None, names: Collection[str] = ()) -> None:
        self.encoding, self._names, self._page = encoding, names, FALLBACK
        self.found = encoding or "utf-8"
        self.assumed_at: tuple[int, bytes] | None = None

    def blocks(self, stream: IO[bytes], size: int | None = None) -> Iterator[bytes]:
        """Blocks that end with a line feed; only the file's last one may lack it."""
        line, rest = 1, b""
        for data in self._recoded(stream, size or BLOCK_BYTES):
            data = rest + data
            held = b"\r" if data.endswith(b"\r") else b""
            data = data.removesuffix(held)
            if b"\r" in data:
                data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            _check_line_length(data, line)
            cut = data.rfind(b"\n") + 1
            rest = data[cut:] + held
            if cut:
                yield self._valid(data[:cut], line)
                line += data.count(b"\n")
        if rest:
            yield self._valid(rest.replace(b"\r", b"\n"), line).removesuffix(b"\x1a")

    def _recoded(self, stream: IO[bytes], size: int) -> Iterator[bytes]:
        data = stream.read(max(size, 4))
        encoding = marked_encoding(data) or self.encoding
        self.found = encoding or "utf-8"
        decoder = None
        if encoding in (None, "utf-8-sig"):
            data = data.removeprefix(codecs.BOM_UTF8) or stream.read(size)
        else:
            decoder = codecs.getincrementaldecoder(self.found)()
        line = 1
        while data:
            if decoder:
                try:
                    data = decoder.decode(data).encode()
                except UnicodeError as error:
                    line += data[: getattr(error, "start", 0)].count(b"\n")
                    raise FileError(
                        f"the text is not {encoding}. Save the file as UTF-8, or set the "
                        "encoding that it really has.",
                        line,
                    ) from None
                line += data.count(b"\n")
            yield data
            data = stream.read(size)

    def _valid(self, block: bytes, first_line: int) -> bytes:
        if block.isascii():
            return block
        if self._page == FALLBACK:
            try:
                block.decode()
                return block
            except UnicodeDecodeError as error:
                if self.assumed_at is None:
                    self._page = code_page_of(block, self._names)
                    start, end = (
                        block.rfind(b"\n", 0, error.start) + 1,
                        block.find(b"\n", error.start),
                    )
                    sample = block[max(start, error.start - 15) : end if end > 0 else None][:40]
                    self.assumed_at = (first_line + block.count(b"\n", 0, error.start), sample)
        return self._decoded(block).encode()

    def _decoded(self, data: bytes) -> str:
        return (
            decode_leniently(data) if self._page == FALLBACK else data.decode(self._page, "replace")
        )

    def notes(self) -> list[str]:
        """What the user should know about how the text was decoded."""
        if self.assumed_at is None:
            return []
        line, sample = self.assumed_at
        text, central = self._decoded(sample), sample.decode(CENTRAL, "replace")
        if self._page != FALLBACK:
            return [
                f'Line {line} is not UTF-8, and the file was read as {self._page}: "{text}". Set '
                f'encoding = "{self._page}" to confirm that, or the code page that it really has.'
            ]
        other = f', which gives "{central}"' if central != text else ""
        return [
            f'Line {line} is not UTF-8 and was read as Windows-1252: "{text}". If that looks wrong, set the '
            f'code page: encoding = "cp1250" for Central European{other}; "cp1251" for '
            'Cyrillic; "gb18030" for Chinese.'
        ]


def _check_line_length(data: bytes, first_line: int) -> None:
    start = 0
    while len(data) - start > limits.LINE_BYTES:
        end = data.rfind(b"\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            raise FileError(
                f"the line is longer than the limit of {limits.LINE_BYTES // limits.MIB} MiB, so "
                "this is not a table. Export it again, or narrow the source's path.",
                first_line + data.count(b"\n", 0, start),
            )
        start = end + 1
