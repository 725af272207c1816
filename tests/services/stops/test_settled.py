"""A build that reads only the latest records gives what one from all records does."""

import numpy as np
import pandas as pd
import pytest

from tests.support import ALARMS, SCADA
from windledger.db.series import ALWAYS
from windledger.services.stops import stops as building
from windledger.services.stops.stop_failures import episodes, telling_stops
from windledger.services.stops.stored import VISIT

FIRST, NAMES = pd.Timestamp("2021-01-01"), ["T01", "T02", "T03"]
KINDS = {
    "Yaw": "forced_outage",
    "Pitch": "forced_outage",
    "Manual stop on site": "scheduled_maintenance",
    "Grid": "out_of_electrical_specification",
    "Hot": "partial_performance",
    "Odd": None,
    "System OK": "full_performance",
}


def events(rng, day, days, manner):
    """Synthetic showers, which often hit several turbines. Some alarms stay on for weeks."""
    count = 4 * days
    moments = rng.choice(rng.integers(0, 86_400 * days, days + 1), count)
    start = FIRST + pd.to_timedelta(day * 86_400 + moments + rng.integers(0, 900, count), "s")
    seconds = rng.choice([30, 400, 9000, 200_000, 2_000_000], count, p=[0.4, 0.3, 0.25, 0.04, 0.01])
    rows = pd.DataFrame({"turbine": rng.choice(NAMES, count), "start": start})
    rows["message"] = rng.choice(list(KINDS), count)
    rows["category"] = rows["message"].map(KINDS)
    rows["component"] = rng.choice(["Hub cap", "hub cap", "yaw"], count, p=[0.6, 0.1, 0.3])
    end = start + pd.to_timedelta(seconds, "s")
    if manner == "pairs":
        return pd.concat([rows.assign(severity="come"), rows.assign(severity="gone", start=end)])
    return rows.assign(end=end.where(rng.random(count) > 0.1)) if manner == "ends" else rows


def scada(rng, day, days):
    times = pd.date_range(FIRST + pd.Timedelta(days=day), periods=144 * days, freq="10min")
    stands = np.repeat(rng.random(3 * len(times) // 12) < 0.1, 12)
    wind = rng.uniform(5, 12, len(stands))
    return pd.DataFrame(
        {"time": np.tile(times, 3), "turbine": np.repeat(NAMES, len(times))}
    ).assign(power_kw=np.where(stands, 0, wind**3).round(1), wind_speed_ms=wind.round(2))


def results(farm):
    with farm.results.moment(farm):
        known = telling_stops(farm)
        lines, found = known.timelines(*ALWAYS).values(), episodes(farm)
        spells = known.covered, known.spells(VISIT), known.contradictions(*ALWAYS)
        return {
            "stops": [line.stops.to_csv() for line in lines],
            "states": [(own.edges.tolist(), own.state.tolist()) for own in known.states.values()],
            "spells": [[rows.tolist() for rows in own.values()] for own in spells],
            "episodes": (found.table.to_csv(), found.stops.to_csv()),
            "unmapped": [own[["turbine", "time", "end"]].values.tolist() for own in known.unmapped],
            "notes": known.notes,
        }


@pytest.mark.slow
@pytest.mark.parametrize("manner", ["ends", "states", "pairs", "no log"])
def test_new_weeks_give_what_the_whole_record_does(farm, monkeypatch, manner):
    def add(day, days):
        files = {f"in/scada/{day}.csv": scada(rng, day, days).to_csv(index=False)}
        if manner != "no log":
            files[f"in/status/{day}.csv"] = events(rng, day, days, manner).to_csv(index=False)
        return farm.load(files).farm

    def noting(farm, made, scada, until, past):
        found = build(farm, made, scada, until, past)
        resumed.append(bool(past))
        return found

    rng, resumed, name = (
        np.random.default_rng(3),
        [],
        "_from_scada" if manner == "no log" else "_from_logs",
    )
    build = getattr(building, name)
    monkeypatch.setattr(building, name, noting)
    farm.write("turbines.csv", "id,rated_kw\n" + "".join(f"{name},2000\n" for name in NAMES))
    farm.settings(SCADA + ALARMS.replace("2020", "2021") * (manner != "no log"))
    results(add(0, 290))
    for day in range(290, 330, 8):
        opened = add(day, 8)
        assert results(opened) == results(opened.as_of(2**39)), day
    assert sum(resumed) >= 2
