"""The wake deficit that SCADA shows where two turbines line up, beside the model's."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from windledger.analytics.met.quality import scada_flags
from windledger.db.models import SCADA
from windledger.db.series import Stretch
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.condition.vanes import vanes
from windledger.services.project.farm import Farm
from windledger.services.signals import exclusions
from windledger.services.wind.site import site_of, site_wakes

_MOST_PAIRS, _FARTHEST_ROTORS = 12, 12
_WINDS_MS, _HALF_WIDTH_DEG, _LARGEST_VANE_ERROR_DEG = (5, 11), 5, 30
_SIGNALS = ["power_kw", "wind_speed_ms", "wind_direction_deg"]


@dataclass(frozen=True)
class WakeCheck:
    """A deficit is 1 less the ratio of the two winds, within 5 degrees of the line, at 5 to 11 m/s.

    `vanes` has the offsets of the vanes, and `pairs` uses the directions that are corrected by them.
    `deepest_deficit` is at `deepest_offset_deg` from the line, which shows any offset that is left.
    """

    pairs: pd.DataFrame
    notes: list[Note]
    vanes: pd.DataFrame = field(default_factory=pd.DataFrame)


def wake_check(farm: Farm) -> WakeCheck:
    """For the nearest pairs of turbines, each way round."""
    site, wakes, ids = (
        site_of(farm.turbines, farm.settings, farm.folder),
        site_wakes(farm),
        list(farm.turbines),
    )
    assert wakes
    east, north = (v[:, None] - v for v in site.places.to_numpy().T)
    apart = np.hypot(east, north) / site.rotor_m
    nearest = sorted(
        np.argwhere((apart > 0) & (apart < _FARTHEST_ROTORS)).tolist(),
        key=lambda pair: apart[*pair],
    )
    offsets = vanes(farm)
    series = {
        place: _running(farm, ids[place])
        for place in {p for pair in nearest[:_MOST_PAIRS] for p in pair}
    }
    rows = []
    for front, back in nearest[:_MOST_PAIRS]:
        both = series[front].join(series[back]["wind_speed_ms"].rename("behind")).dropna()
        both = both[both["wind_speed_ms"].between(*_WINDS_MS)]
        line = float(np.degrees(np.arctan2(east[front, back], north[front, back])) % 360)
        correction = offsets.correction(both.index.to_numpy(), front)
        winds = both["wind_direction_deg"].to_numpy() - correction, both["wind_speed_ms"].to_numpy()
        off, ratio = (winds[0] - line + 180) % 360 - 180, both["behind"].to_numpy() / winds[1]
        # The two anemometers' own difference shows in the winds on either side of the wake.
        beside, inside = (np.abs(off) > 40) & (np.abs(off) < 90), np.abs(off) <= _HALF_WIDTH_DEG
        if min(beside.sum(), inside.sum()) < 50:
            continue
        deficit = pd.Series(1 - ratio / np.median(ratio[beside]))
        turns = range(-_LARGEST_VANE_ERROR_DEG, _LARGEST_VANE_ERROR_DEG + 1)
        around = pd.Series(
            {turn: deficit[np.abs(off - turn) <= _HALF_WIDTH_DEG].mean() for turn in turns}
        )
        modelled = 1 - wakes.at(back, *winds)[0] / wakes.at(front, *winds)[0]
        rows.append(
            {
                "upwind": site.places.index[front],
                "downwind": site.places.index[back],
                "rotors_apart": apart[front, back],
                "direction_deg": line,
                "records": int(inside.sum()),
                "deficit": around[0],
                "deepest_deficit": around.max(),
                "deepest_offset_deg": int(around.idxmax()),
                "modelled_deficit": modelled[inside].mean(),
            }
        )
    if not rows:
        raise DataLacking(
            Note(
                "no-wake-pairs",
                "No two near turbines have enough SCADA with wind speed and direction.",
                "Map wind_speed_ms and wind_direction_deg.",
                "scada",
            )
        )
    pairs, notes = pd.DataFrame(rows), site.notes + offsets.notes
    turn = pairs["deepest_offset_deg"].median()
    if offsets.table.empty and abs(turn) >= 2 * _HALF_WIDTH_DEG:
        notes.append(
            Note(
                "direction-off",
                f"The wakes are deepest about {turn:+.0f} degrees from the layout's lines. The wind "
                "direction in SCADA is probably off by that much, and modelled turbulence with it.",
            )
        )
    return WakeCheck(pairs, notes, offsets.table)


def _running(farm: Farm, id_: int) -> pd.DataFrame:
    with farm.store.read() as tx:
        rows = (
            Stretch.before(id_, farm.calendar.until)
            .read(tx, SCADA.current, ["time", *_SIGNALS])
            .set_index("time")
        )
    signals = {name: rows[name].to_numpy(float) for name in _SIGNALS}
    flags = scada_flags(
        rows.index.to_numpy(),
        signals,
        exclusions.of_turbine(farm.settings.exclusions, farm.turbines, farm.calendar, id_),
    )
    return rows[(np.sum([*flags.values()], axis=0) == 0) & (rows["power_kw"] > 0)]
