"""The monitor goes on showing the last results while newer ones are worked out."""

import threading
from unittest.mock import patch

import pytest

from tests.support import LEDGER, LOGBOOK, SCADA, scada_text, wait_for
from windledger import open_project
from windledger.api.last_results import LastResults
from windledger.operations.refresh import refresh
from windledger.services.overview import building
from windledger.services.work_orders.failure_history import failure_history

HEADER = "time,turbine,component\n"


@pytest.fixture
def slow_refresh():
    """The monitor's work on newer results waits for this event."""
    go, catch_up = threading.Event(), LastResults._catch_up
    with patch.object(LastResults, "_catch_up", lambda self: go.wait() and catch_up(self)):
        yield go
        go.set()


def _count(project):
    return project.failures().total.failures


def _caught_up(results):
    wait_for(lambda: results.shown() and not results.is_behind())
    return results.shown()


def test_an_open_monitor_keeps_its_results_until_the_next_are_whole(farm, slow_refresh):
    results = LastResults(
        farm.settings(LOGBOOK).load({"in/reports/a": HEADER + "2021-01-01,T01,Yaw\n"})
    )
    assert _count(results.shown()) == 1
    before = results.state()
    farm.load({"in/reports/b": HEADER + "2022-01-01,T01,Yaw\n"})
    old = results.shown()
    assert (_count(old), results.is_behind()) == (1, True)
    assert results.state() != before
    # What is worked out from the old results must not pass for new.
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


def test_no_page_shows_the_results_of_other_settings(farm, slow_refresh):
    results = LastResults(
        farm.settings(LOGBOOK).load({"in/reports/a": HEADER + "2021-01-01,T01,Yaw\n"})
    )
    assert results.shown().failures().total.exposure_years == pytest.approx(8)
    farm.settings(LOGBOOK.replace("2024-01-01", "2022-01-01"))
    assert results.shown().failures().total.exposure_years == pytest.approx(4, rel=0.001)


def test_a_page_has_the_figures_of_one_moment_while_others_import_and_build(any_farm, slow_refresh):
    def day(number):
        files = {f"in/scada/{number}.csv": scada_text([600] * 144, f"2023-03-0{number}")}
        files[f"in/reports/{number}"] = f"{HEADER}2023-03-0{number},T01,Yaw\n"
        files[f"in/costs/{number}"] = f"time,cost\n2023-03-0{number},100\n"
        return any_farm.load(files)

    def figures(project):
        return [
            project.production().energy_mwh / 14.4,
            _count(project),
            project.costs().total / 100,
        ]

    any_farm.settings(SCADA + LOGBOOK + LEDGER)
    results = LastResults(day(2))
    with results.page() as page:
        assert figures(day(1)) == pytest.approx([2, 2, 2])
        assert figures(page) == pytest.approx([1, 1, 1])
    day(3)
    assert figures(results.shown()) == pytest.approx([2, 2, 2])


def test_a_build_that_fails_leaves_the_last_results_whole(farm, slow_refresh):
    results = LastResults(
        farm.settings(LOGBOOK).load({"in/reports/a": HEADER + "2021-01-01,T01,Yaw\n"})
    )
    assert _count(results.shown()) == 1
    farm.load({"in/reports/b": HEADER + "2022-01-01,T01,Yaw\n"})
    with patch.object(building, "record_edges", lambda _: 1 / 0), pytest.raises(ZeroDivisionError):
        farm.project.failures()
    assert (_count(results.shown()), _count(farm.project)) == (1, 2)


def test_a_backtest_neither_reads_nor_overwrites_todays_results(farm):
    live = farm.settings(LOGBOOK).load({"in/reports/a": HEADER + "2021-01-01,T01,Yaw\n"}).farm
    counts = [len(failure_history(own).failures) for own in (live, live.as_of(1_590_000_000))]
    farm.close()
    assert [*counts, _count(farm.project)] == [1, 0, 1]


def test_a_page_does_not_wait_for_the_results_of_changed_settings(farm, slow_refresh):
    reports = HEADER + "2021-01-01,T01,Yaw\n2022-01-01,T01,Yaw\n"
    refresh(farm.settings(LOGBOOK).load({"in/reports/a": reports}).farm)
    results = LastResults(farm.project)
    (path := farm.folder / "windledger.toml").write_text(
        path.read_text().replace("2020-01-01", "2021-06-01")
    )
    with results.page() as project:
        assert (_count(project), results.is_behind()) == (2, True)
    slow_refresh.set()
    _caught_up(results)
    with results.page() as project:
        assert _count(project) == 1
