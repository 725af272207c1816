"""Which met and SCADA values are flagged, and how much good data each month has."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.energy.rollups import SLOT_S
from windledger.config.times import HOUR_S
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.condition.months import Month, scada_months
from windledger.services.condition.scada_summaries import scada_summaries
from windledger.services.project.coverage import in_service
from windledger.services.project.farm import Farm
from windledger.services.project.frames import with_times
from windledger.services.project.results import result
from windledger.services.project.turbines import Turbines
from windledger.services.signals.grids import farm_extent
from windledger.services.signals.masts import EPISODE_COLUMNS, FLAGS, met_coverage, met_episodes
from windledger.services.signals.production import measured_period
from windledger.services.signals.sensors import sensor_notes, sensors
from windledger.services.stops.stops import STOPS_REST_ON


@dataclass(frozen=True)
class Quality:
    """`of` is a met source or a turbine. `coverage` is the share of time with a good value."""

    channels: pd.DataFrame
    months: pd.DataFrame
    episodes: pd.DataFrame
    notes: list[Note]


@result(rests_on=STOPS_REST_ON, scope="record", slow=True)
def quality(farm: Farm) -> Quality:
    """For the whole record."""
    found = sensors(farm)
    months, episodes = [met_coverage(found, farm.calendar.zone)], [met_episodes(found)]
    if farm_extent(farm):
        months.append(
            _scada_coverage(
                scada_summaries(farm).quality,
                scada_months(farm),
                measured_period(farm) or (0, 0),
                farm.turbines,
            )
        )
        episodes.append(
            _across_months(scada_summaries(farm).episodes.rename(columns={"turbine": "of"}))
        )
    elif not found:
        raise DataLacking(
            Note(
                "nothing-to-check",
                "There is nothing to check.",
                'Add a source with kind = "met" or kind = "scada".',
                "sources",
            )
        )
    table = pd.concat([part for part in months if len(part)], ignore_index=True)

    def summed(*by: str) -> pd.DataFrame:
        total = table.groupby(["of", "channel", *by], sort=False, as_index=False)[
            [*FLAGS, "good_s", "seconds"]
        ].sum()
        return total.assign(coverage=(total.pop("good_s") / total.pop("seconds")).clip(upper=1))

    spells = pd.concat([part for part in episodes if len(part)] or episodes[:1], ignore_index=True)
    spells = spells.assign(hours=(spells["end"] - spells["start"]) / HOUR_S).sort_values(
        "hours", ascending=False
    )
    return Quality(
        summed(),
        summed("month"),
        with_times(spells, "start", "end").reset_index(drop=True),
        sensor_notes(farm),
    )


def _scada_coverage(
    counts: pd.DataFrame, months: list[Month], measured: tuple[int, int], turbines: Turbines
) -> pd.DataFrame:
    """Every month of each signal that a turbine ever had, also those in which it had none."""
    counts = counts.rename(columns={"turbine": "of"})
    edges = np.array([*(month.start for month in months), months[-1].end])
    edges = edges.clip(*measured)
    seconds = [
        (turbine.name, month.name, length)
        for turbine in turbines.values()
        for month, length in zip(
            months, np.diff(spans.elapsed(in_service(turbine), edges)), strict=True
        )
    ]
    had = counts.loc[counts[FLAGS].sum(axis=1) > 0, ["of", "channel"]].drop_duplicates()
    table = had.merge(pd.DataFrame(seconds, columns=["of", "month", "seconds"])).merge(
        counts, "left"
    )
    table[FLAGS] = table[FLAGS].fillna(0).astype(int)
    return table.assign(good_s=table["good"] * SLOT_S)


def _across_months(episodes: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (*key, *period)
        for key, own in episodes.groupby(EPISODE_COLUMNS[:3])
        for period in spans.union(own[["start", "end"]].to_numpy()).tolist()
    ]
    return pd.DataFrame(rows, columns=EPISODE_COLUMNS)
