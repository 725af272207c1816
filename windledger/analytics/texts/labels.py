"""Filling in what a log leaves out, in the farm's own names, and saying where each label is from."""

import re
from collections.abc import Iterable
from functools import cached_property, lru_cache

import pandas as pd

from windledger.analytics.texts.learning import Example, Learned
from windledger.analytics.texts.reading import read
from windledger.config.breakdown import DEFAULT_BREAKDOWN, Breakdown
from windledger.config.names import fold
from windledger.config.vocabulary import MAINTENANCE_TYPES, REPAIR_CLASSES

FIELDS = ("component", "maintenance_type", "repair_class")
_CODE = re.compile(r"(?<![A-Za-z])(?:[A-Z]{3} ?\d\d|(?<==)[A-Z]{3}\b)")


def default_component(name: str) -> str | None:
    """The component of the default breakdown that a farm's own name or code stands for."""
    return DEFAULT_BREAKDOWN.find(name) or read(name).component


def is_whole(name: str) -> bool:
    """Whether a name is that of a whole component, such as "Getriebe", and not of a part of one."""
    return (
        bool(DEFAULT_BREAKDOWN.find(name)) or read(f"{name} replaced").repair_class == "replacement"
    )


def is_small_item(name: str) -> bool:
    """Whether a name is that of a thing such as a filter, whose exchange is a minor repair."""
    return read(f"{name} replaced").repair_class == "minor"


@lru_cache(maxsize=10_000)
def includes(whole: str, name: str) -> bool:
    """Whether `name` is the component `whole`, in any spelling or language, or a part of it."""
    return fold(whole) == fold(name) or (
        is_whole(whole) and default_component(whole) == default_component(name)
    )


def same_component(one: str, other: str) -> bool:
    """Whether two names are of one component or of its larger parts, as "gearbox" and "gearbox HSS" are."""
    default = default_component(one)
    return one == other or bool(
        default
        and default == default_component(other)
        and not (is_small_item(one) or is_small_item(other))
    )


def is_code(text: str) -> bool:
    """Whether a cell holds an RDS-PP style code and nothing else."""
    return bool(
        re.fullmatch(r"(=?G\d+ ?)?=?[A-Z]{3}( ?\d\d.*)?", text)
        and _by_code(text, DEFAULT_BREAKDOWN)
    )


def _by_code(text: str, breakdown: Breakdown) -> str | None:
    codes = _CODE.findall(text) or re.findall(r"^[A-Z]{3}$", text)
    found = {name for code in codes if (name := breakdown.find(code))}
    return found.pop() if len(found) == 1 else None


class ComponentNames:
    """The farm's own component for what the lexicon or a code names; else the default one."""

    def __init__(self, breakdown: Breakdown, used: Iterable[str] = ()) -> None:
        self._breakdown = breakdown
        self._names = sorted({*breakdown.components, *(name for name in used if not is_code(name))})

    def by_code(self, text: str) -> str | None:
        """The component that an RDS-PP style code anywhere in the text names; None without a clear one."""
        if not _CODE.search(text) and len(text) > 3:
            return None
        default = _by_code(text, DEFAULT_BREAKDOWN)
        own = _by_code(text, self._breakdown) if self._breakdown.components else None
        return own or (default and self.own(default, read(text).concepts))

    def by_text(self, text: str) -> str | None:
        """The component that the lexicon finds in the text, by the farm's own name; None if in doubt."""
        found = read(text)
        return found.component and self.own(found.component, found.concepts)

    def own(self, default: str, concepts: frozenset[str] = frozenset()) -> str | None:
        """The farm's own name for a default component, or the default if it has none.

        Of several, such as a generator and its bearing, it is the one that fits the `concepts` best.
        If that is unclear it is the default, where the farm uses that name, and else None.
        """
        names = self._by_default.get(default, [])
        if len(names) < 2:
            return names[0] if names else default
        fitting = {n: len(read(n).concepts) for n in names if read(n).concepts <= concepts}
        best = [name for name, size in fitting.items() if size == max(fitting.values())]
        return best[0] if len(best) == 1 else default if default in names else None

    def default_of(self, name: str) -> str | None:
        """The default component that one of the farm's names stands for, or is a part of."""
        listed = self._breakdown.components.get(name)
        words = [*filter(None, [listed.generic]), name, *listed.aliases] if listed else [name]
        return next(filter(None, map(default_component, words)), None)

    @cached_property
    def _by_default(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in self._names:
            if default := self.default_of(name):
                found.setdefault(default, []).append(name)
        return found


def classify(jobs: pd.DataFrame, texts: pd.Series, breakdown: Breakdown) -> pd.DataFrame:
    """The jobs with each empty one of FIELDS filled where their text is clear.

    Each field has a column `FIELD_from`. The labels that are there teach, and are never changed;
    only a bare code in a file's component is put into words.
    """
    names = ComponentNames(breakdown, jobs["component"].dropna().unique())
    codes = {
        text: name
        for text in jobs["component"].dropna().unique()
        if text not in breakdown.components and is_code(text) and (name := names.by_code(text))
    }
    coded = jobs["component"].isin(codes) & (jobs["component_from"] == "file")
    jobs = jobs.assign(
        component=jobs["component"].mask(coded, jobs["component"].map(codes).astype("str")),
        component_from=jobs["component_from"].mask(coded, "code"),
    )
    texts = texts.reindex(jobs.index).fillna("")
    for field in FIELDS:
        empty = jobs[field].isna() & (texts != "")
        if not empty.any():
            continue
        asked, examples = texts[empty].unique().tolist(), _examples(jobs, texts, field)
        if field == "component":
            found = _components(asked, examples, names, breakdown)
        else:
            found = _kinds(asked, examples, field)
        for place, column in enumerate((field, f"{field}_from")):
            values = texts[empty].map({text: pair[place] for text, pair in found.items()})
            jobs.loc[values.dropna().index, column] = values.dropna().astype("str")
    return jobs


def _examples(jobs: pd.DataFrame, texts: pd.Series, field: str) -> list[Example]:
    known = jobs[field].notna() & (texts != "")
    if field != "component":
        known &= jobs[field].isin((*MAINTENANCE_TYPES, *REPAIR_CLASSES))
    corrected = jobs.loc[known, f"{field}_from"] == "correction"
    return list(map(Example, texts[known], jobs.loc[known, field], corrected))


def _components(
    texts: list[str], examples: list[Example], names: ComponentNames, breakdown: Breakdown
) -> dict[str, tuple[str, str]]:
    """The farm's own usage goes before the lexicon, and its single words come last."""
    by_lexicon = {text: name for text in texts if (name := names.by_text(text))}
    aliases = [
        Example(word, name, corrected=True)
        for name, component in breakdown.components.items()
        for word in (name, *component.aliases)
        if not default_component(word)
    ]
    learned = Learned(aliases + examples, (Example(*pair) for pair in by_lexicon.items()))
    found = {}
    for text in texts:
        same = learned.same_text(text)
        if not same and (coded := names.by_code(text)):
            found[text] = (coded, "code")
        elif name := (
            same or learned.same_concepts(text) or by_lexicon.get(text) or learned.by_words(text)
        ):
            found[text] = (name, "text")
    return found


def _kinds(texts: list[str], examples: list[Example], field: str) -> dict[str, tuple[str, str]]:
    learned = Learned(examples)
    labels = ((t, learned.same_text(t) or getattr(read(t), field)) for t in texts)
    return {text: (label, "text") for text, label in labels if label}
