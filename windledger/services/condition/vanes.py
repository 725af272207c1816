"""The offsets of the turbines' vanes, and the correction of the wind direction in SCADA."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints
from windledger.analytics.energy import vanes as analysis
from windledger.config.names import listing
from windledger.config.times import DAY_S
from windledger.notes import Note
from windledger.services.condition.part_load import part_load, searched
from windledger.services.project.farm import Farm
from windledger.services.project.frames import with_times
from windledger.services.project.results import result
from windledger.services.wind.site import site_wakes

_COLUMNS = ["turbine", "start", "end", "offset_deg", "error_deg", "corrected"]
_SHORTEST_SURE_S = 28 * DAY_S


@dataclass(frozen=True)
class Vanes:
    """`table` has what each vane reads too much, period by period.

    `daily_deg` is what is taken off: days from `start` x turbines, and last the farm's mean.
    """

    table: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_COLUMNS))
    notes: list[Note] = field(default_factory=list)
    start: int = 0
    daily_deg: Floats | None = None

    def correction(self, times: Ints, place: int = -1) -> Floats:
        """Degrees to take off the direction of a turbine, by its place, or off the mean of all."""
        if self.daily_deg is None:
            return np.zeros(len(times))
        day = ((times - self.start) // DAY_S).clip(0, len(self.daily_deg) - 1)
        return np.asarray(self.daily_deg[day, place])


@result(rests_on=("scada", "met"), scope="signals", slow=True)
def vanes(farm: Farm) -> Vanes:
    """From the whole record."""
    if len(farm.turbines) < 2 or (wakes := site_wakes(farm)) is None:
        return Vanes()
    hours = part_load(farm)
    if not hours.vane_slots.any():
        return Vanes()
    found = None
    if len(hours.day):
        found = searched(
            farm, analysis.vane_offsets, hours.direction_deg, hours.power, hours.day, wakes
        )
    if not found:
        return Vanes(
            notes=[
                Note(
                    "vanes-unchecked",
                    "The wakes do not show where north is, so the vanes are taken as they read. That "
                    "needs some months of SCADA from near turbines, and their true places.",
                )
            ]
        )
    days = np.arange(len(hours.vane_slots)).clip(max=len(found.degrees) - 1)
    degrees = found.degrees[days].round() + 0
    table = analysis.periods(degrees)
    table = table[hours.vane_slots.sum(axis=0)[table["turbine"]] > 0]
    is_off = table["offset_deg"].abs() >= max(analysis.LEAST_STEP_DEG, 2 * found.error_deg)
    corrects = bool(farm.settings.met.correct_vanes and is_off.any())
    table = table.assign(
        turbine=np.array(farm.turbines.names)[table["turbine"]],
        start=hours.start + table["first"] * DAY_S,
        end=hours.start + table["end"] * DAY_S,
        # A step too small to be found may have any size up to the least that is.
        error_deg=np.hypot(found.error_deg, analysis.LEAST_STEP_DEG / np.sqrt(3)),
        corrected=corrects,
    )
    # An offset rests on the wind that came meanwhile, and in a few days that may be from one side.
    table.loc[table["end"] - table["start"] < _SHORTEST_SURE_S, "error_deg"] = np.nan
    shown = with_times(table[_COLUMNS], "start", "end").reset_index(drop=True)
    notes = [_note(table[is_off], corrects)] if is_off.any() else []
    if table["error_deg"].isna().any():
        notes.append(
            Note(
                "short-offset",
                "An offset that lasted under four weeks has no error, and may be far out.",
            )
        )
    if not corrects:
        return Vanes(shown, notes)
    # In whole degrees, so that a new day seldom changes the months that are already worked out.
    turns = (hours.vane_slots * np.exp(1j * np.radians(found.degrees[days]))).sum(axis=1)
    mean = np.angle(turns, deg=True).round() + 0
    return Vanes(shown, notes, hours.start, np.column_stack([degrees, mean]))


def _note(off: pd.DataFrame, corrects: bool) -> Note:
    low, high = off["offset_deg"].min(), off["offset_deg"].max()
    amount = f"{low:+.0f}" if low == high else f"{low:+.0f} to {high:+.0f}"
    text = (
        f"By the wakes, the wind direction of {listing(off['turbine'].unique())} is or was "
        f"{amount} degrees off. "
    )
    if corrects:
        text += "Wakes, loads and the check of anemometers use the corrected direction."
        return Note("vanes-corrected", text, weight="basis")
    return Note("vanes-off", text + "It is used as it reads.", "[met] correct_vanes is false.")
