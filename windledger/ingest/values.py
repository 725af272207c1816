"""A chunk's numeric cells as values. An unreadable one costs its row only if the row needs it."""

import re
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from windledger.config.quantities import LOG_FIELDS, REQUIRED, SCADA_SIGNALS
from windledger.config.sources import Source
from windledger.config.times import HOUR_S
from windledger.config.vocabulary import currency_signs
from windledger.errors import FileError
from windledger.ingest import durations
from windledger.ingest.cells import each, quoted
from windledger.ingest.headers import currency_in, money_scale
from windledger.ingest.ledger import Fate, Ledger
from windledger.ingest.mapping import Measure, Plan
from windledger.ingest.numbers import NO_VALUE, NumberReader
from windledger.ingest.table import Chunk, Floats, Mask, Table
from windledger.notes import Note

_BOUND = r"^\s*[<>≤≥]=?\s*"
_CURRENCY = re.compile(r"[A-Z]{0,2}\$|[€£¥₹₺]|\bkr\b|zł|\b[A-Z]{3}\b(?!/)")
_LOST = r"^\s*([-+]?inf|#)"
_MAY_PASS_1000 = ("kW", "rpm", "hPa", "")
_LEAST_AVAILABLE = 80
_THIN = Note(
    "low-availability",
    f"Values that the lidar measured in under {_LEAST_AVAILABLE}% of their interval count as missing.",
    weight="basis",
)
# A status log is of no use without the length of its stops.
_NEEDED = {**REQUIRED, "status": ("duration",)}


def signed(amounts: Floats, credits: Floats | None, chunk: Chunk, plan: Plan) -> Floats:
    """A ledger's amounts, with its credits negative, whether they have a column or a side."""
    if credits is not None:
        # Some books write all credits with a minus. Among others, a minus takes a credit back.
        own = credits if (credits > 0).any() else -credits
        amounts = np.where(np.isnan(own), amounts, np.nan_to_num(amounts) - own)
    if plan.side_column is None:
        return amounts
    credited = each(
        chunk.cells[plan.side_column], lambda text: bool(re.match(r"(?i)\s*[achk]", text))
    )
    return np.where(credited.astype(bool), -np.abs(amounts), amounts)


class ValueReader:
    """Reads one file's measures, and books the cells that it cannot read."""

    def __init__(
        self,
        table: Table,
        source: Source,
        plan: Plan,
        numbers: NumberReader,
        ledger: Ledger,
        currency: str,
    ) -> None:
        self._table, self._source, self._numbers, self._ledger = table, source, numbers, ledger
        self._measures = [measure for group in plan.groups for measure in group.measures]
        self._currency, self._is_log = currency, source.kind in LOG_FIELDS
        self._plan, self.notes = plan, list[Note]()
        # The currencies met that are not the farm's: the file is read again if one becomes so.
        self.foreign: set[str] = set()

    def read(self, chunk: Chunk, good: Mask) -> dict[int, Floats]:
        """The values by column. Rows that are rejected are taken out of `good`."""
        found = {m.column: (m, *self._column(chunk, m, good)) for m in self._measures}
        for column, share in self._plan.availability.items():
            values = found[column][1]
            thin = (
                self._numbers.read(chunk.cells[share], chunk.lines, [], True)[0] < _LEAST_AVAILABLE
            )
            if np.isfinite(values[thin]).any() and _THIN not in self.notes:
                self.notes.append(_THIN)
            values[thin] = np.nan
        for measure, values, _ in found.values():
            if measure.name == "price_per_mwh":
                self._refuse_foreign(measure)
            if ("cost" in measure.name or measure.name == "credit") and self._is_log:
                self._in_whole_amounts(measure, values)
                self._without_foreign(chunk, measure, values, good)
        if any(bad.any() for _, _, bad in found.values()):
            # Of a row of measurements without one that can be read, nothing would be left.
            nothing = np.all([np.isnan(values) for _, values, _ in found.values()], axis=0)
            for measure, _, bad in found.values():
                needed = (
                    self._source.is_raw
                    or measure.name == "credit"
                    or measure.name in _NEEDED.get(self._source.kind, ())
                )
                fatal = bad & good & (needed or (nothing & (not self._is_log)))
                if measure.name == "power_kw" and len(self._plan.groups[0].measures) == sum(
                    m.name in SCADA_SIGNALS for m in self._measures
                ):
                    # Power is what a turbine's row is for, unless a logger or Excel marks it as lost.
                    cells = chunk.cells[measure.column].cast(pa.string())
                    lost = pc.fill_null(
                        pc.match_substring_regex(cells, _LOST, ignore_case=True), False
                    )
                    fatal |= bad & good & ~lost.to_numpy(zero_copy_only=False)
                why = partial(self._why_no_number, measure)
                self._ledger.mark(
                    chunk.lines[fatal],
                    Fate.REJECTED,
                    list(each(chunk.cells[measure.column].filter(fatal), why)),
                )
                good &= ~fatal
                self._ledger.missing_data(
                    chunk.lines[bad & good],
                    list(each(chunk.cells[measure.column].filter(bad & good), why)),
                )
        named = {measure.name: (measure, values) for measure, values, _ in found.values()}
        if self._source.kind == "costs":
            measure, values = named["cost"]
            values[:] = signed(
                values, named["credit"][1] if "credit" in named else None, chunk, self._plan
            )
            heading, empty = self._table.header[measure.column], np.isnan(values) & good
            reason = f'the row has no amount in "{heading}". Fill it in; write 0 if it is nothing.'
            self._ledger.mark(chunk.lines[empty], Fate.REJECTED, reason)
            good &= ~empty
        return {column: values for column, (_, values, _) in found.items()}

    def _in_whole_amounts(self, measure: Measure, values: Floats) -> None:
        heading = self._table.header[measure.column]
        if (factor := money_scale(heading)[0]) != 1:
            values[:] = (values * factor).round(6)
            note = Note(
                "amounts-scaled",
                f'The amounts in "{heading}" were multiplied by {factor:,.0f}, as its name says.',
                weight="basis",
            )
            self.notes += [note] * (note not in self.notes)

    def _refuse_foreign(self, measure: Measure) -> None:
        heading = self._table.header[measure.column]
        sign = currency_in(heading)
        if sign and self._currency and sign.casefold() not in currency_signs(self._currency):
            raise FileError(self._in_another("Each price", heading, sign))

    def _without_foreign(self, chunk: Chunk, measure: Measure, values: Floats, good: Mask) -> None:
        """Leave out the amounts that their heading, or their row, gives in another currency."""
        heading = self._table.header[measure.column]
        signs = np.full(len(values), currency_in(heading) or "", object)
        if (column := self._plan.currency_column) is not None:
            signs = each(chunk.cells[column], lambda text: (text or "").strip())
        other = [
            s
            for s in set(signs)
            if s and s.casefold() not in (*NO_VALUE, *currency_signs(self._currency))
        ]
        if self._currency and (rows := np.isin(signs, other) & np.isfinite(values) & good).any():
            reasons = [
                self._in_another(f"{v:g}", heading, s)
                for v, s in zip(values[rows], signs[rows], strict=True)
            ]
            values[rows] = np.nan
            if self._source.kind == "costs":
                self._ledger.mark(chunk.lines[rows], Fate.REJECTED, reasons)
                good &= ~rows
            else:
                self._ledger.missing_data(chunk.lines[rows], reasons)

    def _in_another(self, amount: str, heading: str, sign: str) -> str:
        self.foreign.add(sign)
        return (
            f'{quoted(amount)} in "{heading}" is in {sign}, and the farm counts in '
            f"{self._currency}. Convert it in the file, or mend [farm] currency."
        )

    def _column(self, chunk: Chunk, measure: Measure, good: Mask) -> tuple[Floats, Mask]:
        heading, cells = self._table.header[measure.column], chunk.cells[measure.column]
        missing = [*self._source.missing, *self._table.facts.missing.get(heading, [])]
        small = measure.quantity.unit not in _MAY_PASS_1000 or measure.name in ("hours", "crew")
        small &= measure.conversion.form != "variance"
        texts = self._is_log and pa.types.is_string(cells.type)
        if texts and measure.name == "value" and pc.match_substring_regex(cells, _BOUND).true_count:
            self.notes[:] = [
                Note(
                    "bounds",
                    "A value written as a bound, such as <1, is stored as that bound.",
                    weight="basis",
                )
            ]
            cells = pc.replace_substring_regex(cells, _BOUND, "")
        if not (self._is_log and measure.name in ("hours", "duration")):
            return self._numbers.read(cells, chunk.lines, missing, small)
        stated = np.full(len(cells), np.nan)
        if texts:
            minutes_first = bool(re.search(r"(?<![h:])\bmm?:ss", heading, re.IGNORECASE))
            minutes_first |= durations.unit_in_header(heading) == 60 and ":" not in heading
            stated = each(cells, partial(durations.seconds_in, minutes_first=minutes_first)).astype(
                float
            )
        values, bad = self._numbers.read(cells, chunk.lines, missing, small)
        bad &= np.isnan(stated)
        # Hours of work are stored in hours, and a duration is passed on in seconds.
        ours = HOUR_S if measure.name == "hours" else 1
        unit = durations.unit_seconds(self._source.duration_unit or "") or durations.unit_seconds(
            self._table.facts.units.get(heading, "")
        )
        unit = (
            unit
            or durations.unit_in_header(heading)
            or (HOUR_S if measure.name == "hours" else None)
        )
        if unit is None and (bare := good & np.isfinite(values) & (values != 0)).any():
            raise FileError(
                Note(
                    "no-duration-unit",
                    f'"{values[bare][0]:g}" in "{heading}" has no unit.',
                    f'Set duration_unit = "s", "min", "h" or "d" for source "{self._source.name}".',
                ),
                int(chunk.lines[bare][0]),
            )
        return np.where(
            np.isnan(stated), values * ((unit or 1) / ours), (stated / ours).round(6)
        ), bad

    def _why_no_number(self, measure: Measure, text: str) -> str:
        heading = self._table.header[measure.column]
        if "cost" in measure.name and re.search(r"\d", text) and (sign := _CURRENCY.search(text)):
            return self._in_another(text, heading, sign[0])
        return (
            f'{quoted(text)} in "{heading}" is not a number. Mend it, or list it under '
            "`missing` if it stands for no value."
        )
