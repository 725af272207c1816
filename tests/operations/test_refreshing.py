"""A refresh works on the years and months that have changed, and gives what one from nothing does."""

import os
import shutil
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from tests.support import ALARMS, LEDGER, LOGBOOK, MAST, SCADA, scada_text
from windledger import open_project
from windledger.db import derived, result_rows, series
from windledger.db.models import READINGS
from windledger.db.series import Stretch
from windledger.operations import refresh as refreshing
from windledger.services.project.plain_data import plain
from windledger.services.stops import timelines

pytestmark = pytest.mark.slow

SOURCES = (ALARMS + LOGBOOK).replace("2020-01-01", "2020-11-01") + LEDGER + SCADA + MAST
SOURCES += """timezone = "UTC"
stamp = "start"
channels = [{ column = "wind", quantity = "wind_speed", height_m = 80 }]
"""
# T03 has no rating, and T04 no status log.
TURBINES = "id,rated_kw\nT01,2000\nT02,2000\nT03,\nT04,2000\n"
# The synthetic record has twelve days from each of these. Its years end with 2021 and with 2022.
# Its latest weeks begin with March, or with April once a file reaches beyond the tenth.
SEASONS = pd.to_datetime(["2020-12-01", "2021-12-26", "2022-06-01", "2022-12-26", "2023-03-29"])
SETTINGS = [
    "[economics]\nprice_per_mwh = 50",
    "[economics]\nprice_per_mwh = 80\n[reliability]\njoin_hours = 2",
    '[availability]\ntrust = "log"',
    "[availability]\ncut_in_ms = 5",
    '[[exclusions]]\nturbines = ["T02"]\nfrom = 2021-12-28\nuntil = 2022-01-03\nreason = "Ice"',
]


class Chance:
    """Makes random files and changes."""

    def __init__(self, farm, seed):
        self.farm, self.rng, self.files = farm, np.random.default_rng(seed), 0

    def _take(self, kind, **columns):
        self.files += 1
        text = pd.DataFrame(columns).to_csv(index=False, float_format="%.2f")
        self.farm.write(f"in/{kind}/{self.files}.csv", text)

    def _days(self):
        start = SEASONS[self.rng.integers(len(SEASONS))] + pd.Timedelta(days=self.rng.integers(12))
        return start, self.rng.integers(1, 5)

    def _wind(self, start, days):
        times = pd.date_range(start, periods=144 * days, freq="10min")
        slot = (times - SEASONS[0]) / pd.Timedelta("10min")
        return times, 8 + 5 * np.sin(np.array(slot) / 40) + self.rng.normal(0, 0.3, len(times))

    def scada(self, *days, turbine=None):
        times, wind = self._wind(*days or self._days())
        power = (wind**3).clip(max=2000) * self.rng.uniform(0.8, 1.1)
        # It stands with a dead anemometer, for so long that some stop or other falls into that.
        first = self.rng.integers(len(times))
        power[first : first + 130], wind[first : first + 130] = 0, 0.5
        power[self.rng.random(len(times)) < 0.02] = 0
        turbine = turbine or f"T0{self.rng.integers(1, 5)}"
        self._take("scada", time=times, turbine=turbine, power_kw=power, wind_speed_ms=wind)

    def mast(self, *days):
        times, wind = self._wind(*days or self._days())
        self._take("met", time=times, wind=wind * self.rng.uniform(0.8, 1.2))

    def events(self, *days, turbine=None):
        start, days = days or self._days()
        on = start + pd.to_timedelta(self.rng.integers(0, 86_400 * days, 3 * days), "s")
        turbine = turbine or f"T0{self.rng.integers(1, 4)}"
        self._take(
            "status",
            turbine=turbine,
            start=on,
            end=on + pd.to_timedelta(self.rng.integers(60, 30_000, len(on)), "s"),
            category=self.rng.choice(
                ["forced_outage", "partial_performance", "suspended"], len(on)
            ),
            message=self.rng.choice(["Yaw", "Pitch"], len(on)),
        )
        self.stopped = on[:1], turbine

    def report(self):
        time, turbine = self.stopped
        self._take("reports", time=time, turbine=turbine, component="yaw", cost=900)

    def invoice(self):
        self._take("costs", time=[self._days()[0].date()], cost=self.rng.integers(100, 900))

    def broken(self):
        self.files += 1
        kind = self.rng.choice(["scada", "met", "status", "reports"])
        self.farm.write(f"in/{kind}/{self.files}.csv", "no table")

    def relabel(self):
        job = self.rng.choice(self.farm.project.reports()["id"])
        self.farm.project.correct_report(job, why="A trial", component="gearbox")

    def undo(self):
        imports = self.farm.project.export("imports").query("status == 'imported'")
        self.farm.project.undo(int(self.rng.choice(imports["id"])))

    def correct(self):
        stop = self.rng.choice(self.farm.project.stops()["id"])
        change = [
            {"category": "full_performance"},
            {"category": "force_majeure"},
            {"exclude": True},
        ]
        self.farm.project.correct_stop(stop, why="A trial", **self.rng.choice(change))

    def settings(self):
        self.farm.settings(SOURCES + self.rng.choice(SETTINGS), 'timezone = "Europe/Oslo"')


@pytest.fixture
def record(farm):
    def made(seed):
        chance = Chance(farm, seed)
        farm.write("turbines.csv", TURBINES)
        farm.settings(SOURCES + SETTINGS[0], 'timezone = "Europe/Oslo"')
        for start in SEASONS:
            chance.mast(start, 12)
            for name in ("T01", "T02", "T03", "T04"):
                chance.scada(start, 12, turbine=name)
            for name in ("T01", "T02", "T03"):
                chance.events(start, 12, turbine=name)
                chance.report()
        chance.invoice()
        farm.load({})
        return chance

    return made


def results(project):
    odd = "2021-12-30 07:15", "2022-12-31 13:05"
    return plain(
        {
            "availability": [project.availability(), project.availability(*odd)],
            "stops": project.stops(),
            "production": [project.production(), project.production(*odd)],
            **{
                name: getattr(project, name)()
                for name in ("failures", "performance", "loads", "health", "quality", "met")
            },
        }
    )


def from_nothing(farm, scratch):
    copy = shutil.copytree(farm.folder, scratch / "farm", ignore=shutil.ignore_patterns("*.db*"))
    farm.project.backup(copy / "windledger.db")
    with open_project(copy) as project, project.farm.store.write() as tx:
        derived.empty(tx.connection, tx.farm_id)
    with open_project(copy) as project:
        return results(project)


def refresh(farm):
    refreshing.refresh(farm)
    refreshing.refresh_forecast(farm)


@pytest.mark.parametrize("seed", os.environ.get("WINDLEDGER_SEEDS", "1").split())
def test_random_changes_give_what_a_refresh_from_nothing_does(farm, record, seed, tmp_path_factory):
    chance = record(int(seed))
    refresh(farm.project.farm)
    changes = [chance.scada, chance.mast, chance.events, chance.undo, chance.correct]
    changes += [chance.report, chance.relabel, chance.invoice, chance.broken]
    seen = [results(farm.project)]
    for change in chance.rng.permutation([*changes, chance.scada, chance.settings]):
        change()
        farm.project.import_files()
        refresh(farm.project.farm)
        seen.append(results(farm.project))
        assert seen[-1] == from_nothing(farm, tmp_path_factory.mktemp("aside")), change.__name__
    assert sum(one != other for one, other in pairwise(seen)) >= 9


@pytest.fixture
def first_read(monkeypatch):
    """From when a refresh reads each kind of record.

    That leaves out the weather's few turbines, which it reads for each new forecast.
    """
    found = {}

    def noting(read, kind):
        def noted(stretch, tx, *what):
            days = (stretch.end - stretch.start) / 86_400
            is_signal = what[:1] in [("time",), (READINGS.current,)] and (days < 700 or days > 1e6)
            if is_signal:
                start = pd.Timestamp(max(0, stretch.start), unit="s")
                found[kind] = min(found.get(kind, "never"), f"{start:%Y-%m-%d}")
            return read(stretch, tx, *what)

        return noted

    def noting_events(tx, ids, start, end, read=series.read_events):
        day = f"{pd.Timestamp(max(0, start), unit='s'):%Y-%m-%d}"
        found["events"] = min(found.get("events", "never"), day)
        return read(tx, ids, start, end)

    def of(farm):
        farm.project.import_files()
        found.clear()
        with monkeypatch.context() as patch:
            patch.setattr(series, "read_events", noting_events)
            for name, kind in {"read": "mast", "read_days": "scada"}.items():
                patch.setattr(Stretch, name, noting(getattr(Stretch, name), kind))
            refresh(farm.project.farm)
        return found

    return of


def test_only_what_has_changed_is_read_again(farm, record, first_read):
    def one_day(day):
        chance.scada(pd.Timestamp(day), 1, turbine="T01")
        chance.events(pd.Timestamp(day), 1)
        chance.report()
        chance.mast(pd.Timestamp(day), 1)
        return first_read(farm)

    chance = record(3)
    assert max(one_day("2023-05-20").values()) < "2021"
    reported = plain(farm.project.availability(end="2023-05-01").months)

    # May with a margin of eight days, and the events from the week in which April began.
    assert one_day("2023-05-21") == {
        "scada": "2023-04-23",
        "mast": "2023-05-01",
        "events": "2023-03-30",
    }
    assert plain(farm.project.availability(end="2023-05-01").months) == reported

    farm.settings(SOURCES + SETTINGS[1], 'timezone = "Europe/Oslo"')
    assert first_read(farm) == {"events": "2023-04-01"}

    late = one_day("2022-06-20")
    assert (late["scada"], late["mast"]) == ("2021-12-24", "2022-01-01")


def test_a_change_renews_only_the_results_that_rest_on_it(farm, record, monkeypatch):
    def renewed_by(change):
        change()
        farm.project.import_files()
        written.clear()
        refresh(farm.project.farm)
        return set(written) & (of_scada | of_reports)

    def noting(tx, name, *rest):
        written.append(name)
        write(tx, name, *rest)

    of_scada = {"logged", "booked_days", "performance", "quality"}
    of_reports = {"maintenance_record", "failure_history", "stop_labels", "loads"}
    chance, written, write = record(3), [], result_rows.put
    refresh(farm.project.farm)
    monkeypatch.setattr(result_rows, "put", noting)
    assert renewed_by(chance.invoice) == set()
    assert renewed_by(chance.report) == of_reports
    assert renewed_by(chance.scada) == of_scada | of_reports
    assert renewed_by(chance.mast) == of_scada | of_reports


def test_a_new_day_makes_no_earlier_stop_again(farm, record, monkeypatch):
    def noting(events, covered, *rest):
        since.extend(covered[:1, 0])
        return build(events, covered, *rest)

    chance, since, build = record(3), [], timelines.build_timeline
    chance.scada(pd.Timestamp("2023-04-10"), 10, turbine="T01")
    farm.project.import_files()
    farm.project.availability()
    monkeypatch.setattr(timelines, "build_timeline", noting)
    chance.scada(pd.Timestamp("2023-04-20"), 1, turbine="T01")
    chance.events(pd.Timestamp("2023-04-20"), 1, turbine="T02")
    farm.project.import_files()
    farm.project.availability()
    assert since
    assert pd.Timestamp(min(since), unit="s") > pd.Timestamp("2023-04-12")


def test_a_turbine_that_scada_lost_before_new_year_stays_lost_after_it(farm):
    wind = np.round(8 + np.sin(np.arange(144 * 10)), 3)
    farm.settings(SCADA).load(
        {
            "in/scada/a.csv": scada_text(100 * wind, "2020-06-01", wind_speed_ms=wind),
            "in/scada/b.csv": scada_text([600] * 144 * 40, "2021-12-01", wind_speed_ms=8),
        }
    )
    found = farm.project.production("2021-12-01", "2022-02-01")
    assert (found.energy_mwh, found.coverage) == (0, 0)


def test_a_stop_over_new_year_is_one_and_is_priced_by_the_year_before(farm):
    log = "turbine,start,end,category\nT01,2021-12-31 20:00,2022-01-01 06:00,forced_outage\n"
    powers = [600] * (144 * 2 - 24) + [0] * 60
    farm.settings(ALARMS + SCADA).load(
        {
            "in/status/a.csv": log,
            "in/scada/a.csv": scada_text([600] * 144, "2020-06-01", wind_speed_ms=8),
            "in/scada/b.csv": scada_text(powers, "2021-12-30", wind_speed_ms=8),
        }
    )
    [stop] = farm.project.stops().itertuples()
    assert (stop.hours, stop.lost_mwh) == (10, pytest.approx(10 * 0.6))
    assert farm.project.availability("2022-01-01").farm["lost_mwh"] == pytest.approx(6 * 0.6)


def test_a_stop_in_the_latest_weeks_is_priced_by_the_whole_year_and_the_year_before(farm):
    """The wind never changes, so the curve is the mean power. The first year has 2020 and 2021."""
    log = "turbine,start,end,category\nT01,2022-09-21 00:00,2022-09-21 10:00,forced_outage\n"
    days = {
        "2020-06-01": [100] * 144,
        "2021-06-01": [300] * 144 * 90,
        "2022-02-01": [600] * 144 * 90,
    }
    days["2022-09-20"] = [1200] * 144 + [0] * 60
    files = {
        f"in/scada/{day}.csv": scada_text(kw, day, wind_speed_ms=8) for day, kw in days.items()
    }
    farm.settings(ALARMS + SCADA).load({"in/status/a.csv": log, **files})
    [stop] = farm.project.stops().itertuples()
    assert stop.lost_mwh == pytest.approx(10 * (0.1 + 90 * 0.3 + 90 * 0.6 + 1.2) / 182)
