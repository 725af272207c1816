"""Telling the code page of a text that is not UTF-8 and has no mark."""

import re
from collections.abc import Collection

from windledger.config.encodings import FALLBACK
from windledger.config.names import fold

CENTRAL = "cp1250"
_NOT_LATIN = ("cp1251", "gb18030", "big5", "shift_jis", "koi8_r")
_MOST_LINES = 300
# Letters of cp1250 that Windows-1252 has as signs, or not at all, where they stand inside a word.
_CENTRAL_LETTER = re.compile(
    rb"[\x8d\x8f\x9d]|[A-Za-z][\xa3\xa5\xaf\xb3\xb9\xbc\xbe\xbf\x9f][a-z]|[a-z]{2}[\xb9\xbf\xbe]|\b[a-z]{2,}\xb3\b"
)


def code_page_of(block: bytes, names: Collection[str] = ()) -> str:
    """The one in which the wanted column `names` appear; else the likeliest, or Windows-1252."""
    lines = [line for line in block.split(b"\n") if not line.isascii()][:_MOST_LINES]
    sample = b"\n".join(lines)
    # A file that is partly UTF-8 has had rows appended by another program.
    if sum(bool(_decoded(line, "utf-8")) for line in lines) > len(lines) / 4:
        return FALLBACK
    readable = {
        page: text for page in (FALLBACK, CENTRAL, *_NOT_LATIN) if (text := _decoded(sample, page))
    }
    if wanted := [fold(name) for name in names if not name.isascii()]:
        found = {
            page: sum(name in fold(text) for name in wanted) for page, text in readable.items()
        }
        if max(found.values(), default=0):
            return max(found, key=found.__getitem__)
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    # Latin scripts have their accents one by one, whereas others have whole words of such bytes.
    if sum(n for n in runs if n > 1) > 0.7 * sum(runs) and max(runs) > 3:
        return _not_latin(
            {page: text for page, text in readable.items() if page in _NOT_LATIN}, sample
        )
    return CENTRAL if CENTRAL in readable and _CENTRAL_LETTER.search(sample) else FALLBACK


def _not_latin(readable: dict[str, str], sample: bytes) -> str:
    from charset_normalizer import from_bytes

    # Chinese read as Cyrillic has capitals all over its words, and signs among them.
    words = re.findall(r"[^\x00-\x7f]+", readable.get("cp1251", ""))
    plain = sum(
        word.isalpha() and (word[1:].islower() or word.isupper() or len(word) == 1)
        for word in words
    )
    if words and plain >= 0.8 * len(words):
        return "cp1251"
    others = [page for page in readable if page != "cp1251"]
    if "gb18030" in others and _decoded(sample, "gb2312"):
        return "gb18030"
    best = from_bytes(sample, cp_isolation=others).best() if others else None
    return best.encoding if best else FALLBACK


def _decoded(sample: bytes, page: str) -> str | None:
    try:
        return sample.decode(page)
    except UnicodeDecodeError:
        return None
