"""Which of a load's ten-minute records are not to be trusted, and why."""

import numpy as np
import pandas as pd

from windledger.analytics.energy.rollups import SLOT_S
from windledger.analytics.loads.fatigue import marks_of
from windledger.analytics.loads.screening import drifted
from windledger.config.names import counted, listing
from windledger.notes import Note

COLUMNS = ["time", "equivalent", "mean", "std", "minimum", "maximum", "residue"]
FLAT, CLIPPED, SPIKES, DRIFT = "flat", "clipped", "spikes", "drift"
MEANS = {
    SPIKES: "Each spike is replaced by its neighbours' median.",
    FLAT: "The records are left out.",
    CLIPPED: "The measured load is a lower limit, so the damage is modelled where SCADA allows.",
    DRIFT: "The ranges hold, but no cycle is counted from one record to the next.",
}
_STUCK_RECORDS = 6


def flags_of(records: pd.DataFrame) -> pd.Series:
    """Each record's gravest flag, or "". The records have COLUMNS and a `turbine`, in the order of time."""
    marks = [marks_of(text) if isinstance(text, str) else "" for text in records["residue"]]
    flags = pd.Series(marks, records.index, object)
    for _, own in records.groupby("turbine"):
        values = own["equivalent"]
        runs = values.groupby((values != values.shift()).cumsum()).transform("size")
        # A ready equivalent load has no samples, so only a logger that repeats itself shows.
        is_stuck = (
            own["residue"].isna() & (runs >= _STUCK_RECORDS) & (runs < len(own)) & (values > 0)
        )
        flags[own.index[is_stuck | (own["std"] == 0)]] = FLAT
        sound = own[flags[own.index] != FLAT]
        moved = sound.index[drifted(*(sound[name].to_numpy(float) for name in ("mean", "std")))]
        flags[moved[flags[moved] == ""]] = DRIFT
    return flags


def episodes(records: pd.DataFrame) -> pd.DataFrame:
    """Each run of one series' records that have one `flag`, with its `start`, `end` and `records`."""
    is_new = (records["flag"] != records["flag"].shift()) | (records["time"].diff() > 6 * SLOT_S)
    runs = records[records["flag"] != ""].groupby(np.cumsum(is_new))
    found = runs.agg(
        flag=("flag", "first"), start=("time", "min"), end=("time", "max"), records=("time", "size")
    )
    return found.assign(end=found["end"] + SLOT_S)


def flag_notes(found: pd.DataFrame) -> list[Note]:
    """One for each kind of flag among some episodes."""
    return [
        Note(
            f"load-{flag}",
            f"Flagged as {flag}: {counted(int(own['records'].sum()), 'load record')} of "
            f"{listing(own['turbine'].unique(), 4)}. {MEANS[str(flag)]}",
        )
        for flag, own in (found.groupby("flag") if len(found) else ())
    ]
