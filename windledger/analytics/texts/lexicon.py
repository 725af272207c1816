"""Finding the lexicon's concepts among the words of a text."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files

LANGUAGES = ("en", "de", "es", "pt", "fr", "da")
_JOINERS = frozenset(
    re.findall(
        r"\w+", "of the de del la el los las da do das dos du des le les d l a en der die af"
    )
)
_ENDINGS = "(?:s|es|n|en|er|et|ne|erne)?"
_LETTERS = str.maketrans({"ø": "o", "æ": "a", "œ": "o", "_": " "})
# "på" is Danish for "on", and would be Portuguese "pá", a blade, once its accent is gone.
_DANISH_ON = re.compile(r"\bp(?:å|aa)\b")
_WORD = re.compile(r"pt100\b|sf6\b|[^\W\d]+|\d+")


@dataclass(frozen=True)
class Concept:
    """`size` is the class of repair when it is exchanged: "" if that varies, None for no thing."""

    name: str
    component: str | None = None
    rank: float = 0.0
    size: str | None = None
    place: bool = False


@dataclass(frozen=True)
class Mention:
    """A concept at the words from `first` up to `end`, of which the lexicon knows the `letters`."""

    concept: Concept
    first: int
    end: int
    letters: str


def words_of(text: str) -> list[str]:
    """The words in lower case, without accents in any spelling, and without those that only join."""
    return [word for word in _WORD.findall(_plain(text)) if word not in _JOINERS]


def mentions_in(words: list[str]) -> list[Mention]:
    """Every mention of a lexicon concept among the words, except those that a longer one hides."""
    found = [
        Mention(concept, first, first + len(term), "".join(term).replace("*", ""))
        for first, word in enumerate(words)
        for term, concept in _beginning_with(word)
        if len(term) <= len(words) - first
        and all(
            _pattern(p).fullmatch(w) for p, w in zip(term[1:], words[first + 1 :], strict=False)
        )
    ]
    return [m for m in found if not any(_hides(other, m) for other in found)]


def _hides(one: Mention, other: Mention) -> bool:
    inside = one.first <= other.first and other.end <= one.end
    # A compound hides its parts too, unless it only says what was done to one.
    holds = other.letters in one.letters != other.letters and bool(one.concept.component)
    return inside and (one.end - one.first > other.end - other.first or holds)


def _plain(text: str) -> str:
    text = _DANISH_ON.sub(" ", unicodedata.normalize("NFC", text).casefold()).translate(_LETTERS)
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return re.sub(r"(?<=[aou])e|(?<=a)a", "", text)


@cache
def _pattern(part: str) -> re.Pattern[str]:
    stem = part.strip("*")
    # A short word with an ending is too often another word.
    ending = ".*" if part.endswith("*") else _ENDINGS if len(stem) > 3 else "s?"
    return re.compile(f"{'.*' if part.startswith('*') else ''}{stem}{ending}")


@lru_cache(maxsize=100_000)
def _beginning_with(word: str) -> list[tuple[tuple[str, ...], Concept]]:
    return (
        []
        if word.isdigit()
        else [
            entry
            for part, entries in _terms().items()
            if part.strip("*") in word and _pattern(part).fullmatch(word)
            for entry in entries
        ]
    )


@cache
def _terms() -> dict[str, list[tuple[tuple[str, ...], Concept]]]:
    """The terms by their first part. A phrase is also known closed up, as in "mainbearing"."""
    terms = defaultdict(list)
    lexicon = tomllib.loads(files(__package__).joinpath("lexicon.toml").read_text("utf-8"))
    for name, entry in lexicon.items():
        texts = [text for language in LANGUAGES for text in entry.pop(language, "").split(",")]
        concept = Concept(name, **entry)
        phrases = {tuple(_plain(text).split()) for text in texts if text}
        closed = {("".join(p),) for p in phrases if "*" not in "".join(p)[1:-1] and len(p[0]) > 2}
        for term in sorted(phrases | closed):
            terms[term[0]].append((term, concept))
    return terms
