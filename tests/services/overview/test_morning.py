"""The state of the farm now, and what needs attention."""

import pandas as pd
import pytest

from tests.support import ALARMS, LOGBOOK, SCADA, scada_text
from windledger.errors import SettingsError
from windledger.pages import overview
from windledger.pages.selection import select

PRICE = "[economics]\nprice_per_mwh = 100\n"
LOG = ALARMS.replace("2024-01-01", "2020-01-{:02}")
HEADER = "turbine,start,end,category,message\n"
FAULT = HEADER + "T01,2020-01-02 18:00,,forced_outage,Pitch fault\n"


def _scada(turbine, hours, stopped_from=None, start="2020-01-01"):
    """600 kW at 8 m/s."""
    powers = [0 if slot >= 6 * (stopped_from or hours) else 600 for slot in range(6 * hours)]
    return scada_text(powers, start, turbine, wind_speed_ms=8)


def _down(farm, days=2):
    farm.settings(LOG.format(days + 1) + SCADA + PRICE)
    files = {
        "in/scada/1.csv": _scada("T01", 24 * days, 42),
        "in/scada/2.csv": _scada("T02", 24 * days),
    }
    return farm.load(files | {"in/status/a.csv": FAULT})


def test_who_is_down_since_when_why_and_at_what_cost(farm):
    first, second = _down(farm).now().to_dict("records")
    assert (first["state"], first["down"], first["message"]) == (
        "forced_outage",
        True,
        "Pitch fault",
    )
    assert (first["since"], first["as_of"]) == (
        pd.Timestamp("2020-01-02 18:00Z"),
        pd.Timestamp("2020-01-03 00:00Z"),
    )
    # Six hours at 600 kW.
    assert (first["lost_mwh"], first["lost_revenue"]) == pytest.approx((3.6, 360))
    assert (second["state"], second["down"], second["power_kw"]) == ("full_performance", False, 600)


def test_scada_tells_where_it_is_newer_than_the_log(farm):
    farm.settings(LOG.format(3) + SCADA)
    # T01's logged stop is over, and T02 stands in good wind from 08:00 on the third.
    files = {"in/scada/1.csv": scada_text([600] * 6, "2020-01-03 11:00", wind_speed_ms=8)}
    files |= {"in/scada/2.csv": _scada("T02", 60, 56), "in/status/a.csv": FAULT}
    now = farm.load(files).now()
    assert now[["state", "basis"]].to_numpy().tolist() == [
        ["full_performance", "SCADA"],
        ["forced_outage", "SCADA"],
    ]
    assert now["since"][1] == pd.Timestamp("2020-01-03 08:00Z")


def test_an_old_export_of_an_open_log_is_not_taken_for_today(farm):
    farm.settings(ALARMS.replace(", 2024-01-01", ""))
    now = farm.load({"in/status/a.csv": FAULT}).now()
    assert now["as_of"].dt.floor("min").tolist() == [pd.Timestamp("2020-01-02 18:00Z")] * 2


def test_a_turbine_without_data_is_not_said_to_run(farm):
    now = farm.settings(SCADA).load({"in/scada/1.csv": _scada("T01", 24)}).now()
    assert now["state"].tolist() == ["full_performance", "information_unavailable"]


def test_the_costliest_comes_first(farm):
    farm.settings(LOG.format(3) + SCADA + PRICE)
    log = FAULT + "T02,2020-01-02 12:00,,forced_outage,Yaw fault\n"
    files = {"in/scada/1.csv": _scada("T01", 48, 42), "in/scada/2.csv": _scada("T02", 48, 36)}
    found = farm.load(files | {"in/status/a.csv": log}).attention()
    assert [(one.key, one.cost and round(one.cost)) for one in found] == [
        ("down: T02", 720),
        ("down: T01", 360),
        ("stale source: scada", None),
    ]


def _item(project):
    return next(one for one in project.attention() if one.key == "down: T01")


def test_an_acknowledged_item_comes_back_when_it_gets_worse(farm):
    project = _down(farm)
    revision = project.farm.results.revision()
    project.acknowledge("down: T01", why="The crew is on its way", by="Desk")
    seen = _item(project)
    assert (seen.acknowledged.by, seen.acknowledged.note, seen.is_back) == (
        "Desk",
        "The crew is on its way",
        False,
    )
    assert project.farm.results.revision() == revision
    # The stop of 6 h grows to 30 h, and then to 54 h.
    assert [_item(_down(farm, days)).is_back for days in (3, 4)] == [False, True]


def test_a_new_stop_is_not_acknowledged_by_an_old_note(farm):
    _down(farm).acknowledge("down: T01", why="Known", by="Desk")
    log = FAULT.replace(",,", ",2020-01-02 20:00,") + "T01,2020-01-02 23:00,,forced_outage,Again\n"
    scada = scada_text([600] * 252 + [0] * 12 + [600] * 18 + [0] * 6, wind_speed_ms=8)
    assert _item(farm.load({"in/status/a.csv": log, "in/scada/1.csv": scada})).acknowledged is None


def test_only_a_listed_item_can_be_acknowledged_and_only_with_a_note(farm):
    project = _down(farm)
    with pytest.raises(SettingsError, match="down: T01"):
        project.acknowledge("down: T1", why="Known")
    with pytest.raises(SettingsError, match="needs a note"):
        project.acknowledge("down: T01", why=" ")


def test_a_rising_rate_is_priced_by_what_it_adds(farm):
    farm.settings(LOGBOOK + "[components.Yaw]\ncost = 1000\nassumed_rate = 0.1")
    rows = "".join(
        f"{day:%Y-%m-%d},T01,Yaw\n" for day in pd.date_range("2020-01-01", periods=48, freq="MS")
    )
    [found] = farm.load({"in/reports/a.csv": "time,turbine,component\n" + rows}).attention()
    # Twelve a year, where two turbines should have had 0.2.
    assert (found.key, found.cost) == ("rising rate: Yaw", pytest.approx(11_800, rel=0.02))


def test_a_turbine_that_has_fallen_silent_is_not_shown_as_running(farm):
    project = farm.settings(SCADA).load(
        {"in/scada/1.csv": _scada("T01", 48), "in/scada/2.csv": _scada("T02", 24)}
    )
    section = overview.now(select(project.farm))
    assert [tile.lines[0] for tile in section.blocks[0].tiles] == ["Running", "No information"]
    assert "the state of 1 is not known" in section.answer
    assert "silent: T02" in [one.key for one in project.attention()]
