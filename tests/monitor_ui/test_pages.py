"""Every page, on every kind of project."""

import re

import pytest

from tests.monitor_ui.browsing import go_to, photograph, serving, settled
from tests.support import LEDGER, call
from windledger import open_project
from windledger.monitor_ui.frame import PAGES

SAYS = {
    "demo": {
        "overview": "SYNTHETIC",
        "failures": "Proposed knee",
        "availability": "Stops and curtailment cost",
        "turbine": "of the warranted curve",
        "wind": "in the long term",
        "health": "generator on T13",
        "forecast": "Waiting for weather",
        "energy_cost": "against a planned",
        "maintenance": "Register a report",
        "data": "8 sources",
    },
    "edp": {
        "failures": (
            "28 failures from 1 Jan 2016 through 31 Dec 2017: 2.80 per turbine and year (1.99 "
            "to 3.84"
        ),
        "forecast": "Next 5 years",
        "wind": "6.09 m/s",
        "energy_cost": "Give the plan's economics",
    },
    "haute_borne": {
        "overview": "It is counted from the end of the data",
        "wind": "made 24,6",
        "availability": "inferred from SCADA",
        "health": "relative index",
        "failures": "upper limit",
    },
    "kelmarsh": {
        "failures": "237 failures",
        "forecast": "100% of the total",
        "costs": "Connect a cost ledger",
    },
    "ledger_only": {
        "overview": "Connect a status log",
        "costs": "The ledger has EUR 4.2 million",
        "forecast": "of the cost ledger alone",
    },
    "empty": {
        "overview": "not set up yet",
        "wind": "Connect data of a mast",
        "data": "no sources yet",
    },
}

# Our own names, and a period's end given as the first of January.
NOT_PLAIN = r"pitch_hydraulics|forced_outage|\(standing\)|T\d+/[a-z]+|kind = |\w+_kw\b|to 1 Jan\b"


@pytest.fixture
def empty(tmp_path):
    call("init", tmp_path / "empty")
    with open_project(tmp_path / "empty") as project:
        yield project


@pytest.fixture
def ledger_only(farm):
    farm.write("turbines.csv", "id\n")
    rows = (f"{y},Service contract,600000\n{y},Insurance,100000\n" for y in range(2020, 2026))
    return farm.settings(LEDGER).load({"in/costs/a.csv": "time,category,cost\n" + "".join(rows)})


# The demo farm comes last, when its own tests have left their results in its store.
@pytest.mark.parametrize("name", sorted(SAYS, key=lambda name: name == "demo"))
def test_every_page(name, page, request):
    page.emulate_media(color_scheme="dark" if name == "edp" else "light")
    asked = []
    page.on("request", lambda sent: asked.append(sent.url))
    with serving(request.getfixturevalue(name).folder) as url:
        page.goto(url)
        settled(page)
        for key, (title, _) in PAGES.items():
            text = go_to(page, title, SAYS[name].get(key, ""))
            assert re.findall(NOT_PLAIN, text) == []
            assert (
                page.locator(
                    '[data-testid="stException"], [data-testid="stAlertContentError"]'
                ).all()
                == []
            )
            photograph(page, f"{name}_{key}")
    assert [sent for sent in asked if sent.startswith("http") and not sent.startswith(url)] == []


def test_the_reports_opening_page_fits_on_a4(demo, page, tmp_path):
    page.goto(demo.report(tmp_path / "board.html")[0].as_uri())
    page.emulate_media(media="print")
    opening = page.locator("section").first
    box, text = opening.bounding_box(), opening.inner_text()
    left, right = (chart.bounding_box() for chart in opening.locator("figure").all())
    page.emulate_media(media="screen")
    assert left["y"] == right["y"]
    # A4 less its margins is 182 by 269 mm, at 96 pixels to the inch.
    assert (box["width"] <= 688, box["y"] + box["height"] <= 1016) == (True, True)
    for words in ("Technical availability", "97.0%", "O&M cost"):
        assert words in text
