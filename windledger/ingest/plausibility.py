"""Noticing values that cannot be what their column claims."""

from collections import Counter, defaultdict

import numpy as np

from windledger.config.names import counted, listing
from windledger.errors import FileError
from windledger.ingest.mapping import Measure
from windledger.ingest.table import Floats
from windledger.notes import Note

_SENTINELS = np.array([-99999, -9999.9, -9999, -999.99, -999.9, -999, -99.99, -99.9, -99])
_SENTINELS = np.concatenate([_SENTINELS, -_SENTINELS, [-32768, 32767, 65535]])


class Plausibility:
    """Gathers doubts about one file's values, to report them once."""

    def __init__(self, header: list[str]) -> None:
        self._header = header
        self._blanked: dict[int, Counter[float]] = defaultdict(Counter)
        self._outside: Counter[Measure] = Counter()
        self._producing = self._far_above = self._above = self._windy = self._feeble = 0

    def blank_sentinels(self, measure: Measure, raw: Floats, rated_kw: float | None) -> Floats:
        """`raw` without the usual stand-ins for a missing value, where they cannot be real."""
        convert, quantity = measure.conversion, measure.quantity
        ours = raw * convert.scale + convert.offset
        high = 2 * rated_kw if quantity.unit == "kW" and rated_kw else quantity.high
        if convert.form == "variance":
            high = high**2
        suspects = np.flatnonzero((ours < quantity.low) | (ours > high))
        sentinels = suspects[np.isin(raw[suspects], _SENTINELS)]
        if len(sentinels):
            self._blanked[measure.column].update(raw[sentinels].tolist())
            raw = raw.copy()
            raw[sentinels] = np.nan
        return raw

    def observe(self, measure: Measure, values: Floats) -> None:
        """Count the converted values that are out of range."""
        quantity = measure.quantity
        self._outside[measure] += int(((values < quantity.low) | (values > quantity.high)).sum())

    def observe_power(self, power_kw: Floats, wind_ms: Floats | None, rated: float | None) -> None:
        """Look for the signs of watts or megawatts read as kilowatts."""
        self._producing += int((power_kw > 0).sum())
        self._far_above += int((power_kw > (20 * rated if rated else 50_000)).sum())
        if rated:
            self._above += int((power_kw > 1.5 * rated).sum())
            if wind_ms is not None:
                windy = power_kw[(wind_ms > 7) & (power_kw > 0)]
                self._windy += len(windy)
                self._feeble += int((windy < rated / 500).sum())

    def conclude(self) -> list[Note]:
        """Notes on what was seen. Power that is mostly impossible fails the file."""
        cure = 'Under [sources.units], set power_kw = "{}".'
        if self._far_above > max(1, self._producing / 2):
            raise FileError(
                "most of its power values are far above what the turbine can make, so they are "
                "not kilowatts. " + cure.format("W")
            )
        notes = [
            Note(
                "stand-ins",
                f'In "{self._header[column]}", {counted(seen.total(), "value")} of '
                f"{listing(f'{value:g}' for value in seen)} cannot be real and became empty.",
                "List such stand-ins under `missing` to confirm that.",
            )
            for column, seen in self._blanked.items()
        ]
        notes += [
            Note(
                "out-of-range",
                f'"{self._header[m.column]}" has {counted(count, "value")} outside '
                f"{m.quantity.low:g} to {m.quantity.high:g} {m.quantity.unit}, stored as given.",
                "Check its unit and sensor.",
            )
            for m, count in self._outside.items()
            if count
        ]
        if self._above:
            notes.append(
                Note(
                    "above-rating",
                    f"Power is above 1.5 times rated_kw in {counted(self._above, 'row')}, stored as given.",
                    "Check its unit and the turbine table.",
                )
            )
        if self._feeble > max(1, self._windy * 0.9):
            notes.append(
                Note(
                    "tiny-power",
                    "Power is tiny even in good wind.",
                    "If it is in MW: " + cure.format("MW"),
                    weight="grave",
                )
            )
        return notes
