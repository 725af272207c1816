"""The timeline of states, and the colours that things keep."""

from datetime import date

from tests.support import ALARMS
from windledger.pages import colours, states
from windledger.pages.selection import select


def test_the_timeline_has_a_bar_for_each_stop_and_spell(farm):
    log = (
        "turbine,start,end,category\n"
        "T01,2020-01-02 06:00,2020-01-02 09:00,forced_outage\n"
        "T02,2020-01-02 22:00,2020-01-03 05:00,partial_performance\n"
    )
    project = farm.settings(ALARMS).load({"in/status/a.csv": log})
    view = select(project.farm, date(2020, 1, 2), date(2020, 1, 3))
    bars = states.timeline(view, *view.period).figure["data"]
    assert {
        bar["marker"]["color"]: [(y, x / 3.6e6) for x, y in zip(bar["x"], bar["y"], strict=True)]
        for bar in bars
    } == {
        colours.STATES["full_performance"][0]: [("T01", 24), ("T02", 24)],
        colours.STATES["partial_performance"][0]: [("T02", 7)],
        colours.STATES["forced_outage"][0]: [("T01", 3)],
    }


def test_a_component_keeps_its_colour_whatever_stands_beside_it():
    own = ["blades", "gearbox", "yaw"]
    blades, gearbox, yaw = colours.of_components(own, own)
    assert len({blades, gearbox, yaw}) == 3
    assert colours.of_components(["yaw", "blades"], own) == [yaw, blades]
