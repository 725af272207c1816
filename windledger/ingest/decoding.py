"""Bytes in any encoding, with any line ends, as blocks of whole UTF-8 lines."""

import codecs
from collections.abc import Iterator
from typing import IO

from windledger.config.encodings import decode_leniently, marked_encoding
from windledger.errors import FileError
from windledger.ingest import limits

BLOCK_BYTES = 8 * limits.MIB


class Decoder:
    """Decodes one file, and remembers where it had to assume a code page."""

    def __init__(self, encoding: str | None) -> None:
        self.encoding = encoding
        self.found = encoding or "utf-8"
        self.assumed_at: tuple[int, str] | None = None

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
        try:
            block.decode()
        except UnicodeDecodeError as error:
            if self.assumed_at is None:
                word = block[max(0, error.start - 15) : error.start + 15]
                before = block[max(0, error.start - 15) : error.start].count(b"\n")
                self.assumed_at = (
                    first_line + block.count(b"\n", 0, error.start),
                    decode_leniently(word).split("\n")[before],
                )
            return decode_leniently(block).encode()
        return block

    def notes(self) -> list[str]:
        """What the user should know about how the text was decoded."""
        if self.assumed_at is None:
            return []
        line, sample = self.assumed_at
        return [
            f'Line {line} is not UTF-8 and was read as Windows-1252: "{sample}". If that looks '
            'wrong, set the code page, such as encoding = "cp1250".'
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
