"""What a farm's own labelled texts add to the lexicon."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from windledger.analytics.texts.lexicon import mentions_in, words_of
from windledger.analytics.texts.reading import read

# A label is taken over if this share of the examples agree on it.
_AGREEMENT = 0.85
# A word is telling if chance would put it with one label so often in under this share of logs.
_BY_CHANCE = 0.01
_FEWEST_FOR_A_WORD = 3
# A correction is a considered label, and so weighs as much as this many rows of a file.
_CORRECTION_WEIGHT = 3


@dataclass(frozen=True)
class Example:
    """A text with its label, from a file or from a user's correction."""

    text: str
    label: str
    corrected: bool = False


class Learned:
    """One field's labels by the whole text, by the lexicon's concept, and by single words.

    `others` are texts that only the lexicon has labelled. They teach nothing, but a word that
    also comes with their other labels is not telling.
    """

    def __init__(self, examples: Iterable[Example], others: Iterable[Example] = ()) -> None:
        self._texts: dict[object, Counter[str]] = defaultdict(Counter)
        self._concepts: dict[object, Counter[str]] = defaultdict(Counter)
        corrected: dict[object, str] = {}
        by_word: dict[str, Counter[str]] = defaultdict(Counter)
        labels, sure = Counter[str](), set[str]()
        for example, rows in Counter(examples).items():
            weight = rows * (_CORRECTION_WEIGHT if example.corrected else 1)
            self._texts[_key(example.text)][example.label] += weight
            if concepts := _concepts(example.text):
                self._concepts[concepts][example.label] += weight
            labels[example.label] += rows
            words = _own_words(example.text)
            for word in words:
                by_word[word][example.label] += rows
            if example.corrected:
                corrected[_key(example.text)] = example.label
                # Only in a short text that names no part is it clear which word was meant.
                sure |= words if len(words) <= 3 and not read(example.text).component else set()
        self._texts |= {key: Counter([label]) for key, label in corrected.items()}
        taught = {word: counts.most_common(1)[0] for word, counts in by_word.items()}
        for example in others if taught else ():
            for word in _own_words(example.text) & taught.keys():
                by_word[word][example.label] += example.label != taught[word][0]
        self._words = {
            word: label
            for word, (label, rows) in taught.items()
            if _agreed(by_word[word]) == label
            and (word in sure or _is_telling(rows, labels[label] / labels.total()))
        }

    def same_text(self, text: str) -> str | None:
        """The label of the same words, whatever their order, dates and small numbers."""
        return _agreed(self._texts.get(key)) if self._texts and (key := _key(text)) else None

    def same_concepts(self, text: str) -> str | None:
        """The label that the farm gives to texts about the same things."""
        return (
            _agreed(self._concepts.get(_concepts(text)), _FEWEST_FOR_A_WORD)
            if self._concepts
            else None
        )

    def by_words(self, text: str) -> str | None:
        """The label on which all the telling words agree."""
        if not self._words:
            return None
        labels = {self._words[word] for word in _own_words(text) & self._words.keys()}
        return labels.pop() if len(labels) == 1 else None


def _agreed(counts: Counter[str] | None, fewest: int = 1) -> str | None:
    if not counts:
        return None
    [(label, rows)] = counts.most_common(1)
    return label if rows >= max(fewest, _AGREEMENT * counts.total()) else None


def _is_telling(rows: int, share: float) -> bool:
    return rows >= _FEWEST_FOR_A_WORD and share**rows < _BY_CHANCE


def _is_incidental(word: str) -> bool:
    """A turbine's number, a day or a year. A longer number may be an alarm's code."""
    return len(word) < 2 or (word.isdigit() and (len(word) < 3 or 1990 < int(word[:9]) < 2100))


def _key(text: str) -> frozenset[str]:
    return frozenset(word for word in words_of(text) if not _is_incidental(word))


def _concepts(text: str) -> frozenset[str]:
    """The things that a text names, if the lexicon finds a component among them."""
    if not read(text).component:
        return frozenset()
    named = (mention.concept for mention in mentions_in(words_of(text)))
    return frozenset(c.name for c in named if c.component or c.size is not None)


def _own_words(text: str) -> set[str]:
    """The words that the lexicon does not know."""
    words = words_of(text)
    known = {place for m in mentions_in(words) for place in range(m.first, m.end)}
    return {
        w for n, w in enumerate(words) if n not in known and len(w) > 2 and not _is_incidental(w)
    }
