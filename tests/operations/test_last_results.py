"""The monitor goes on showing the last results while newer ones are worked out."""

import threading
from contextlib import suppress
from unittest.mock import patch

import pytest

from tests.support import LEDGER, LOGBOOK, SCADA, scada_text, wait_for
from windledger import open_project
from windledger.api import last_results
from windledger.api.last_results import LastResults
from windledger.errors import DataLacking, DataMoved
from windledger.operations.refresh import refresh
from windledger.services.record.ledger import farm_ledger
from windledger.services.record.spending import spending, spending_rows
from windledger.services.signals.grids import scada_extents
from windledger.services.signals.production import measured_period, measured_production

HEADER = "time,turbine,component\n"


@pytest.fixture
def slow_refresh():
    """The work on newer results waits for this event."""
    go, warm = threading.Event(), last_results.warm
    with patch.object(last_results, "warm", lambda farm: go.wait() and warm(farm)):
        yield go
        go.set()


def _count(project):
    return project.failures().total.failures


def _caught_up(results):
    wait_for(lambda: not results.is_behind(results.shown().farm))
    return results.shown()


def test_an_open_monitor_keeps_its_results_until_the_next_are_whole(farm, slow_refresh):
    results = LastResults(
        farm.settings(LOGBOOK).load({"in/reports/a": HEADER + "2021-01-01,T01,Yaw\n"})
    )
    assert _count(results.shown()) == 1
    before = results.state()
    farm.load({"in/reports/b": HEADER + "2022-01-01,T01,Yaw\n"})
    old = results.shown()
    assert (_count(old), results.is_behind(old.farm)) == (1, True)
    assert results.state() != before
    # What is worked out from the old results must not pass for new on disk.
    assert old.failures("2020-06-01").total.failures == 1
    with open_project(farm.folder) as other:
        assert other.failures("2020-06-01").total.failures == 2
    slow_refresh.set()
    assert _count(_caught_up(results)) == 2


def test_a_monitor_that_starts_after_an_import_has_the_last_refresh(farm, slow_refresh):
    refresh(farm.settings(LOGBOOK).load({"in/reports/a": HEADER + "2021-01-01,T01,Yaw\n"}).farm)
    farm.load({"in/reports/b": HEADER + "2022-01-01,T01,Yaw\n"})
    with open_project(farm.folder) as project:
        results = LastResults(project)
        assert (_count(results.shown()), results.is_behind()) == (1, True)
        slow_refresh.set()
        assert _count(_caught_up(results)) == 2


def test_changed_settings_too(farm, slow_refresh):
    results = LastResults(
        farm.settings(LOGBOOK).load({"in/reports/a": HEADER + "2021-01-01,T01,Yaw\n"})
    )
    assert results.shown().failures().total.exposure_years == pytest.approx(8)
    farm.settings(LOGBOOK.replace("2024-01-01", "2022-01-01"))
    assert results.shown().failures().total.exposure_years == pytest.approx(8)
    slow_refresh.set()
    assert _caught_up(results).failures().total.exposure_years == pytest.approx(4, rel=0.001)


@pytest.mark.parametrize("asked", [spending, farm_ledger])
def test_held_results_survive_a_first_ledger(farm, asked):
    project = farm.settings(LEDGER).load({})
    held = project.farm.held()
    with suppress(DataLacking):
        asked(held)
    farm.load({"in/costs/a.csv": "time,cost\n2023-03-01,100\n2023-04-01,200\n"})
    spending(project.farm)
    if asked is spending:
        with pytest.raises(DataLacking):
            spending(held)
    else:
        assert spending_rows(held, 0, 2**31)["cost"].sum() == pytest.approx(300)


def test_held_results_survive_the_first_scada(farm):
    held = farm.settings(SCADA).load({}).farm.held()
    assert scada_extents(held) == {}
    farm.load({"in/scada/a.csv": scada_text([600] * 144, "2023-03-01")})
    with pytest.raises(DataLacking, match="no SCADA"):
        measured_production(held)


def test_held_energy_stays_on_its_days_when_earlier_ones_come_in(farm):
    project = farm.settings(SCADA).load({"in/scada/a.csv": scada_text([600] * 144, "2023-03-01")})
    held = project.farm.held()
    measured_period(held)
    farm.load({"in/scada/b.csv": scada_text([100] * 144, "2023-02-27")})
    assert project.production("2023-02-01", "2023-03-01").energy_mwh == pytest.approx(24 * 0.1)
    assert measured_production(held).months["energy_mwh"].tolist() == pytest.approx([24 * 0.6])


@pytest.mark.parametrize("is_held", [True, False])
def test_parts_that_an_import_tore_apart_are_told_from_a_fault(farm, is_held):
    def torn():
        farm.load({"in/reports/b": HEADER + "2022-01-01,T01,Yaw\n"})
        raise IndexError

    live = farm.settings(LOGBOOK).load({}).farm
    cache = (live.held() if is_held else live).cache
    with pytest.raises(ZeroDivisionError):
        cache.get("faulty", lambda: 1 / 0)
    with pytest.raises(DataMoved, match="run again"):
        cache.get("torn", torn)
