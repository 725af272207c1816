"""A site manager's morning, an asset manager's budget round, and an engineer after a fault."""

import re

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.monitor_ui.browsing import (
    click_mark,
    click_row,
    go_to,
    main,
    pick,
    press,
    rows_of,
    serving,
    settled,
    shows,
)
from tests.support import ALARMS, LEDGER, LOGBOOK, SCADA, scada_text

LOG = """turbine,start,end,category,message
T01,2020-01-10 06:00,2020-01-10 12:00,forced_outage,Converter trip
T02,2020-02-05 00:00,2020-02-05 12:00,forced_outage,Yaw motor hot
T02,2020-02-05 00:01,2020-02-05 00:30,forced_outage,Yaw brake
T01,2020-02-29 20:00,,forced_outage,Pitch fault
"""


@pytest.fixture
def winter(farm):
    """Two months at 600 kW, which end with a turbine down."""
    logs = (ALARMS + LOGBOOK).replace("2024-01-01", "2020-03-01")
    farm.settings(logs + SCADA + 'stale_after = "never"\n[economics]\nprice_per_mwh = 100')
    files = {
        "in/status/log.csv": LOG,
        "in/reports/jobs.csv": "time,turbine,component,work_order,cost\n2020-02-05 08:00,T02,yaw,W7,900\n",
    }
    for name, stopped in (
        ("T01", [*range(222, 228), *range(1436, 1440)]),
        ("T02", range(840, 852)),
    ):
        powers = [0 if slot // 6 in stopped else 600 for slot in range(6 * 1440)]
        files[f"in/scada/{name}.csv"] = scada_text(powers, turbine=name, wind_speed_ms=8)
    farm.load(files)
    return farm


def test_the_site_manager(winter, page):
    with serving(winter.folder) as url:
        page.goto(url)
        text = shows(page, "1 of 2 turbines was down: T01")
        assert "It reaches to the end of 29 Feb 2020" in text
        # Four hours at 600 kW and 100 a MWh.
        assert "T01 is down. EUR 240 lost so far." in text
        assert rows_of(page, "Down at the latest data")[0][3] == "Pitch fault"
        main(page).get_by_role("button", name="Acknowledge").click()
        page.get_by_label("Note", exact=True).fill("The crew is called")
        press(page, "Set it aside until it gets worse")
        expect(page.get_by_text("Give your name")).to_be_visible()
        page.get_by_label("Your name").fill("Desk")
        press(page, "Set it aside until it gets worse")
        shows(page, "Nothing new calls for attention")
        main(page).get_by_text("Acknowledged (1)").click()
        shows(page, "Desk acknowledged it")
        main(page).get_by_text("This month", exact=True).click()
        # 16 hours of 2 x 696 in February, and 6 of 2 x 744 in January.
        assert re.search(r"98\.9%\s+Before: 99\.6%", shows(page, "1 Feb 2020 through 29 Feb 2020"))
        go_to(page, "Availability", "98.9% from 1 Feb 2020 through 29 Feb 2020")
        expect(page).to_have_url(re.compile(r"availability\?period=this-month"))


def test_the_engineer(winter, page):
    with serving(winter.folder) as url:
        page.goto(f"{url}/availability")
        click_mark(page, "Availability by month", 1)
        shows(page, "from 1 Feb 2020 through 29 Feb 2020")
        click_mark(page, "The turbines that were least available")
        shows(page, "T02 had 1 stop in this period, of 12.0 h in all. That cost 7.2 MWh")
        click_row(page, "Stops")
        shows(page, "T02 stood from 5 Feb 2020, 00:00 until 5 Feb 2020, 12:00")
        sent = page.url
        page.go_back()
        shows(page, "T02 had 1 stop")
        page.goto(sent)
        shows(page, "Its first cause: Yaw motor hot")
        assert [row[-2:] for row in rows_of(page, "Its events")] == [
            ["in/status/log.csv", n] for n in "34"
        ]
        assert rows_of(page, "Its report")[0][-2:] == ["in/reports/jobs.csv", "2"]
        pick(page, "Category", "Scheduled maintenance")
        page.get_by_label("Why").first.fill("It was the yearly service")
        page.get_by_label("Your name").first.fill("Desk")
        press(page, "Correct")
        expect(main(page).locator("h5", has_text="Scheduled maintenance")).to_be_visible()
        page.goto(f"{url}/availability?from=2020-01-01&to=2020-01-31")
        click_mark(page, "Availability by turbine and day")
        shows(page, "T01 had 1 stop in this period, of 6.0 h")
        main(page).get_by_role("link", name="The signals of T01").click()
        # Of the day's 144 records, 36 lie in the stop.
        assert "Normal: 108" in shows(page, "In a stop: 36")


def _hold_a_look(page):
    """Keep the next look for new data, and give a way to deliver it late, as a slow line does."""
    page.evaluate(
        """() => new Promise(kept => {
            const send = WebSocket.prototype.send
            WebSocket.prototype.send = function (frame) {
                WebSocket.prototype.send = send
                const copy = frame.slice()
                kept(void (window.deliver = () => this.send(copy)))
            }
        })"""
    )

    def deliver():
        page.evaluate("deliver()")
        # Two more looks follow, each with the widgets as the browser has them.
        page.wait_for_timeout(4500)
        return settled(page)

    return deliver


def test_a_look_for_new_data_that_crosses_a_click_does_not_undo_it(winter, page):
    with serving(winter.folder) as url:
        page.goto(f"{url}/availability")
        settled(page)
        deliver = _hold_a_look(page)
        click_mark(page, "Availability by month", 1)
        shows(page, "from 1 Feb 2020 through 29 Feb 2020")
        deliver()
        assert page.url.endswith("availability?from=2020-02-01&to=2020-02-29")

        deliver = _hold_a_look(page)
        click_mark(page, "The turbines that were least available")
        shows(page, "T02 had 1 stop")
        assert "T02 had 1 stop" in deliver()
        assert page.url.endswith("stops?from=2020-02-01&to=2020-02-29&turbine=T02")
        click_row(page, "Stops")
        shows(page, "T02 stood from 5 Feb 2020")


def test_the_asset_manager(farm, page):
    now = pd.Timestamp.now("UTC")
    months = pd.period_range("2020-01", f"{now.year - 1}-12", freq="M")
    rows = "".join(f"{month},Service contract,10000\n" for month in months)
    project = farm.settings(LEDGER).load({"in/costs/a.csv": "time,category,cost\n" + rows})
    with serving(farm.folder) as url:
        page.goto(f"{url}/forecast")
        shows(page, "Set a budget")
        press(page, "Freeze as the approved budget")
        page.get_by_text("The P90", exact=True).click()
        page.get_by_label("Your name").fill("Desk")
        press(page, "Freeze it")
        shows(page, f"The budget for {now.year + 1} is")
        shows(page, "Chance of exceeding it")
        with page.expect_download() as download:
            main(page).get_by_role("button", name="The budget in Excel").click()
        with download.value.path().open("rb") as file:
            head, _, coming, *_ = openpyxl.load_workbook(file).active.values
    found = dict(zip(head, coming, strict=True))
    assert found["Budget year"].startswith(f"{now.year + 1}-01-01")
    assert found["Budget"] == pytest.approx(found["P90"], rel=1e-14)
    assert found["P90"] == pytest.approx(project.budget(now.year + 1).budget)
    assert found["Chance of exceeding it, %"] == pytest.approx(10, abs=0.2)


def test_on_a_phone_nothing_is_wider_than_the_screen(winter, page):
    with serving(winter.folder) as url:
        page.set_viewport_size({"width": 390, "height": 800})
        for path in ("", "availability", "stops?stop=T02@2020-02-05T06:00", "costs", "forecast"):
            page.goto(f"{url}/{path}")
            settled(page)
            assert main(page).evaluate("part => part.scrollWidth") <= 390
