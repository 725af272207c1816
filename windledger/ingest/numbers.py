"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windledger.config.vocabulary import currency_signs
from windledger.errors import FileError
from windledger.ingest.cells import distinct
from windledger.ingest.table import Floats, Ints, Mask
from windledger.notes import Note

NO_VALUE = ("", "-", "--", "---", "nan", "na", "n/a", "n.a.", "#n/a", "null", "none", "nat", "\\n")
# Accounts write a credit in brackets, or with a minus or "CR" after it.
_CREDIT = re.compile(r"\(\s*([\d.,' ]+)\)|([\d.,' ]*\d)\s*(?:-|cr)")

# "1,234" and "1.234" fit either decimal mark. Every other number with a mark shows which it is.
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_WRITTEN = {
    ".": re.compile(r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:[, ']\d{3})+)(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?"),
    ",": re.compile(r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:[. ']\d{3})+)(?:,\d*)?|,\d+)(?:e[-+]?\d+)?"),
}
_SURVEYED_AT_ONCE = 10_000
_OTHER = {".": ",", ",": "."}


class NumberReader:
    """Reads a file's numeric columns, with one decimal mark settled for the file.

    `survey` gives those columns again from the top, for as long as the mark is in doubt.
    """

    def __init__(
        self,
        decimal: str | None,
        delimiter: str,
        survey: Callable[[], Iterable[pa.Array]],
        currency: str = "",
    ) -> None:
        self._decimal, self._delimiter, self._survey = decimal, delimiter, survey
        signs = "|".join(map(re.escape, currency_signs(currency))) or "$^"
        self._money = re.compile(rf"\s*(?<![a-z])(?:{signs})(?![a-z])\s*")

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark that is set, or that the file's numbers show."""
        if self._decimal:
            return self._decimal
        for cells in self._survey():
            for first in range(0, len(cells) * pa.types.is_string(cells.type), _SURVEYED_AT_ONCE):
                some = cells.slice(first, _SURVEYED_AT_ONCE)
                marked = some.filter(pc.match_substring_regex(some, "^[^:/]*[.,][^:/]*$"))
                for start in range(0, len(marked), 100):
                    if shown := self._shown(marked.slice(start, 100).to_pylist()):
                        return max(sorted(set(shown)), key=shown.count)
        return None

    def read(
        self, cells: pa.Array, lines: Ints, missing: Sequence[float | str], small: bool
    ) -> tuple[Floats, Mask]:
        """The values, NaN where there is none, and which cells are not numbers at all.

        A `small` quantity never reaches 1,000, so a mark in it cannot separate thousands.
        """
        values = self._all_plain(cells)
        if values is None:
            words = {*NO_VALUE, *(word.lower() for word in missing if isinstance(word, str))}
            values = self._one_by_one(cells, lines, words, small)
        for sentinel in missing:
            try:
                values[values == float(sentinel)] = np.nan
            except ValueError:
                continue
        bad = np.isinf(values)
        values[bad] = np.nan
        return values, bad

    def _all_plain(self, cells: pa.Array) -> Floats | None:
        if pa.types.is_string(cells.type) and self.mark != ".":
            if pc.match_substring(cells, ".").true_count:
                return None
            if self.mark == ",":
                cells = pc.replace_substring(cells, ",", ".")
        try:
            return np.array(cells.cast(pa.float64()).to_numpy(zero_copy_only=False), np.float64)
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            return None

    def _one_by_one(self, cells: pa.Array, lines: Ints, words: set[str], small: bool) -> Floats:
        """The values, with infinity for a cell that is no number."""
        unique, which = distinct(cells)
        texts = [self._normal(text) for text in unique.to_pylist()]
        shown = set(self._shown(texts))
        mark = self._decimal or (shown.pop() if len(shown) == 1 else None if shown else self.mark)
        values = np.full(len(texts), math.inf)
        for i, text in enumerate(texts):
            marks = [self._decimal] if self._decimal else [".", ","]
            if text in words:
                values[i] = math.nan
                continue
            if (either := _EITHER.fullmatch(text)) and not self._decimal:
                usual = either[1] == "." and self._delimiter != ";" and not shown
                if not (small or mark or usual):
                    raise FileError(
                        Note(
                            "ambiguous-decimal",
                            f'"{text}" could be {text.replace(either[1], "")} or {text.replace(",", ".")}.',
                            'Set decimal = "." or "," for this source.',
                        ),
                        int(lines[np.argmax(which == i)]),
                    )
                marks = [either[1] if small else mark or "."]
            if fits := [m for m in marks if _WRITTEN[m].fullmatch(text)]:
                digits = re.sub(f"[ '{_OTHER[fits[0]]}]", "", text)
                values[i] = float(digits.replace(",", "."))
        return values[which]

    def _normal(self, text: str) -> str:
        text = unicodedata.normalize("NFKC", text).lower().replace("\u2212", "-")
        text = self._money.sub("", text).replace("\u2019", "'").strip()
        text = re.sub(r"(?<=\d)[.,]-+$", "", text)  # "1.200,-" is a whole amount
        if credit := _CREDIT.fullmatch(text):
            return "-" + (credit[1] or credit[2]).strip()
        return text

    def _shown(self, texts: Iterable[str]) -> list[str]:
        """The decimal mark of each text that can be read in one way only."""
        readings = ([m for m in ".," if _WRITTEN[m].fullmatch(self._normal(t))] for t in texts)
        return [marks[0] for marks in readings if len(marks) == 1]
