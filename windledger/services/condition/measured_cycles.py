"""What the instrumented turbines themselves recorded, with the cycles that span several records."""

from functools import partial

import numpy as np
import pandas as pd

from windledger.analytics.loads.fatigue import join_residues, sampled, spectrum
from windledger.config.condition import LoadChannel
from windledger.config.times import HOUR_S
from windledger.services.condition.load_flags import COLUMNS, DRIFT, FLAT, episodes, flags_of
from windledger.services.condition.load_model import load_channels, measured_loads
from windledger.services.project.farm import Farm
from windledger.services.project.frames import with_times

_COLUMNS = [*COLUMNS, "measured_s", "slope", "cycles"]


def measured_cycles(
    farm: Farm,
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame, dict[str, float]]:
    """Each load's equivalent, its spectrum, its flags, and by part what slow cycles add."""
    rows, spectra, flagged, slow = [], [], [], {}
    parts = {load.column: part for part, load in load_channels(farm.settings.sources).items()}
    loads = {load.column: load for source in farm.settings.sources for load in source.loads}
    for column, channel in loads.items():
        read = partial(measured_loads, farm.store, farm.turbines, farm.calendar.until, channel)
        records = _with_other_parts(read(_COLUMNS), read([*_COLUMNS, "retired_by"], shared=True))
        records, whole, single = records.assign(flag=flags_of(records)), 0.0, 0.0
        for (place, m), own in records.dropna(subset="equivalent").groupby(["turbine", "slope"]):
            about = {"turbine": farm.turbines.names[place], "channel": column}
            flagged.append(episodes(own).assign(**about))
            if (own := own[own["flag"] != FLAT]).empty:
                continue
            own = own.assign(residue=own["residue"].mask(own["flag"] == DRIFT))
            row, histograms = _of_one_series(own, m, channel)
            rows.append(about | row)
            spectra.append(spectrum(histograms).assign(**about))
            if m == channel.m:
                whole += row["hours"] * row["equivalent_load"] ** m
                single += row["hours"] * row["within_records"] ** m
        if column in parts and single:
            slow[parts[column]] = whole / single
    flags = (
        pd.concat(flagged, ignore_index=True).pipe(with_times, "start", "end")
        if flagged
        else pd.DataFrame()
    )
    return (
        pd.DataFrame(rows),
        pd.concat(spectra or [pd.DataFrame()], ignore_index=True),
        flags,
        slow,
    )


def load_series(farm: Farm, turbine: str, column: str) -> pd.DataFrame:
    """One sensor's records, each with its `flag`."""
    [channel, *_] = (
        load for own in farm.settings.sources for load in own.loads if load.column == column
    )
    records = measured_loads(farm.store, farm.turbines, farm.calendar.until, channel, COLUMNS)
    own = records[records["turbine"] == farm.turbines.names.index(turbine)]
    return with_times(own.assign(flag=flags_of(own)), "time")


def _with_other_parts(records: pd.DataFrame, claims: pd.DataFrame) -> pd.DataFrame:
    """Where one file ends and the next begins within ten minutes, each has a part of them."""
    claims = claims[claims["retired_by"].isna()].dropna(subset="residue")
    if claims.empty:
        return records
    rows = pd.concat(
        [records, claims.sort_values("measured_s", ascending=False)], ignore_index=True
    )
    shared = rows[rows.duplicated(["turbine", "time"], keep=False)].assign(first=np.nan)
    for _, own in shared.groupby(["turbine", "time"]):
        taken: list[tuple[float, float]] = []
        for row, residue in own["residue"].items():
            first, last = sampled(residue)[:2] if isinstance(residue, str) else (0.0, np.inf)
            if all(last < begin or first > end for begin, end in taken):
                taken.append((first, last))
                shared.loc[row, "first"] = first
    rows = rows.assign(first=shared["first"]).drop(index=shared.index[shared["first"].isna()])
    return rows.sort_values(["turbine", "time", "first"])


def _of_one_series(
    records: pd.DataFrame, m: float, channel: LoadChannel
) -> tuple[dict[str, float], list[str]]:
    seconds = records["measured_s"].clip(lower=1e-9)
    within = float(np.average(records["equivalent"] ** m, weights=seconds) ** (1 / m))
    raw = records.dropna(subset="residue")
    found = join_residues(raw["time"], raw["residue"])
    both = [
        c if channel.ultimate is None else c.at_zero_mean(channel.ultimate)
        for c in (found.joined, found.apart)
    ]
    total = float(seconds.sum()) + found.seconds
    damage = (
        within**m * seconds.sum() / total
        + both[0].equivalent(m, total) ** m
        - both[1].equivalent(m, total) ** m
    )
    row = {
        "m": m,
        "hours": total / HOUR_S,
        "equivalent_load": max(0.0, damage) ** (1 / m),
        "within_records": within,
    }
    return row, [*records["cycles"].dropna(), found.joined.histogram(), found.apart.histogram(-1)]
