"""What a status event means: its category and component, by code, by text or as the file says."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from windledger.analytics.spans import LONG_AGO
from windledger.config.names import fold
from windledger.config.sources import CodeRule, Source
from windledger.config.vocabulary import CATEGORIES, Reason

# An event's `state` is its place in CATEGORIES, or one of these.
UNMAPPED = len(CATEGORIES)
UNMAPPED_NO_STOP = UNMAPPED + 1  # unmapped, but the log itself marks it as no stop
IGNORED = UNMAPPED + 2

STATE = {name: state for state, name in enumerate(CATEGORIES)} | {"ignore": IGNORED}
_FOLDED = {fold(name): state for name, state in STATE.items()}
_NO_INFORMATION = STATE["information_unavailable"]
_WARNINGS = ("warning", "warn", "warnung", "aviso", "advertencia", "avertissement", "advarsel")
_WARNING = rf"({'|'.join(_WARNINGS)}|w)s?(?![a-z])"
_NO_STOP = ("informational", "information", "info", *_WARNINGS)
_TEXTS = ["code", "message", "category", "severity", "component"]

Meaning = tuple[int, str]


def code_key(code: str) -> str:
    """A code as it is compared: `007` is `7`."""
    return re.sub(r"^0+(?=\d+$)", "", fold(code))


class CodeMap:
    """A source's rules. A code beats a pattern, and a pattern beats the file's own category."""

    def __init__(self, source: Source, more_rules: Sequence[CodeRule] = ()) -> None:
        self._categories = _FOLDED | {fold(k): STATE[v] for k, v in source.categories.items()}
        self._by_code: dict[str, list[tuple[int, CodeRule]]] = defaultdict(list)
        self._patterns: list[tuple[re.Pattern[str], int, CodeRule]] = []
        for rule in (*source.codes, *more_rules):
            start = source.instant(rule.start) if rule.start else LONG_AGO
            for code in rule.code:
                self._by_code[code_key(code)].append((start, rule))
            if rule.pattern:
                self._patterns.append((re.compile(rule.pattern, re.IGNORECASE), start, rule))
        self._known: dict[tuple[str, ...], list[tuple[int, Meaning]]] = {}

    def classify(self, events: pd.DataFrame) -> pd.DataFrame:
        """The events with a `state`, and with the `component` that the rules give."""
        which = np.zeros(len(events), np.int64)
        columns = [pd.factorize(events[name].array) for name in _TEXTS]
        for codes, values in columns:
            if len(values):
                which = pd.factorize(which * (len(values) + 1) + codes + 1)[0]
        sample = np.zeros(which.max(initial=-1) + 1, np.int64)
        sample[which] = np.arange(len(which))
        texts = (
            np.append(np.asarray(values, object), "")[codes[sample]] for codes, values in columns
        )
        histories = [self._history(kind) for kind in zip(*texts, strict=True)]
        meanings = [meaning for history in histories for _, meaning in history]
        offsets = np.cumsum([0, *map(len, histories)])
        place, time = offsets[which], events["time"].to_numpy()
        for kind, history in enumerate(histories):
            if len(history) > 1:
                rows = which == kind
                place[rows] += np.searchsorted([t for t, _ in history], time[rows], "right") - 1
        states = np.array([state for state, _ in meanings], np.int64)
        components = pd.array([component or None for _, component in meanings], "str")
        found = components.take(place)
        by_rule = pd.notna(found) & np.asarray(events["component"].array != found, bool)
        return events.assign(state=states[place], component=found, by_rule=by_rule)

    def reason(self, code: str, message: str) -> Reason | None:
        """That which a rule gives such an event."""
        rules = [rule for _, rule in self._by_code.get(code_key(code), [])]
        rules += [rule for pattern, _, rule in self._patterns if pattern.search(message)]
        return next((rule.reason for rule in rules if rule.reason), None)

    def _history(self, texts: tuple[str, ...]) -> list[tuple[int, Meaning]]:
        """What such an event means, from each date on at which that changes."""
        if texts not in self._known:
            code, message, category, severity, component = texts
            coded = self._by_code.get(code_key(code), [])
            worded = [(t, rule) for pattern, t, rule in self._patterns if pattern.search(message)]
            unmapped = UNMAPPED_NO_STOP if fold(severity) in _NO_STOP and not category else UNMAPPED
            state = self._categories.get(fold(category), unmapped)
            # A turbine runs on under a warning, whatever category the file gives that.
            if (
                re.match(_WARNING, fold(severity))
                and STATE["technical_standby"] <= state < _NO_INFORMATION
            ):
                state = IGNORED
            own = (state, component)
            self._known[texts] = []
            for time in sorted({LONG_AGO, *(start for start, _ in coded + worded)}):
                rule = _in_force(coded, time) or _in_force(worded, time)
                meaning = (STATE[rule.category], rule.component or component) if rule else own
                self._known[texts].append((time, meaning))
        return self._known[texts]


def _in_force(rules: list[tuple[int, CodeRule]], time: int) -> CodeRule | None:
    """The rule that began last by `time`; of equals, the first listed."""
    begun = [(start, rule) for start, rule in rules if start <= time]
    return max(begun, key=lambda pair: pair[0])[1] if begun else None
