"""What an operator does in the monitor."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.monitor_ui.browsing import (
    fill_a_report,
    forget,
    go_to,
    main,
    pick,
    press,
    serving,
    shows,
)
from tests.support import LOGBOOK, Farm

HEADER = "time,turbine,component\n"
# Two turbines for four years: six failures in 2020, and two after it.
REPORTS = HEADER + "".join(
    f"{day},T01,Yaw\n"
    for day in (*(f"2020-{m:02}-01" for m in range(2, 8)), "2022-03-01", "2023-03-01")
)
RESOURCES = """
[technicians]
count = 2
salary = 50000
[vessels.Van]
day_rate = 0
[weather]
limits = false
[repair_classes.unclassed]
repair_hours = 4
crew = 2
parts_cost = 100
vessel = "Van"
[forecast]
replications = 50
"""


@pytest.fixture
def logged(farm):
    farm.settings(LOGBOOK + 'every = "1s"\nsettle = "0s"\n[components.Yaw]\ncost = 100000')
    farm.load({"in/reports/a.csv": REPORTS})
    return farm


def next_year(text):
    return int(re.search(r"should cost about EUR ([\d,]+)", text)[1].replace(",", ""))


def test_a_picked_period_changes_the_forecast(logged, page):
    logged.project.choose_period(why="Everything")
    with serving(logged.folder) as url:
        page.goto(f"{url}/forecast")
        # Six of eight failures came in the first of four years, which may have been teething.
        assert 1.2e5 < next_year(shows(page, "should cost")) < 8.5 / 4 * 1e5
        go_to(page, "Failures", "In the picked period: 8 failures")
        track = page.get_by_test_id("stSlider").bounding_box()
        thumb = page.get_by_role("slider").first.bounding_box()
        page.mouse.move(thumb["x"] + thumb["width"] / 2, thumb["y"] + thumb["height"] / 2)
        page.mouse.down()
        page.mouse.move(track["x"] + track["width"] / 4, thumb["y"], steps=5)
        page.mouse.up()
        shows(page, "In the picked period: 2 failures")
        press(page, "Use this period for the forecast")
        page.get_by_label("Your name").first.fill("Desk")
        press(page, "Go on")
        expect(page.get_by_text("That moves the mean cost of the next year")).to_be_visible()
        assert len(logged.project.corrections()) == 1
        press(page, "Store it")
        expect(page.get_by_test_id("stToast")).to_contain_text("The forecast now rests on")
        shows(page, "The forecast now uses the chosen period")
        assert next_year(go_to(page, "Forecast", "should cost")) == pytest.approx(
            2.5 / 3 * 1e5, rel=0.15
        )


def test_a_registered_failure_changes_the_rate(logged, page):
    logged.settings(LOGBOOK.replace("2024-01-01", "2100-01-01"))
    with serving(logged.folder) as url:
        page.goto(f"{url}/failures")
        shows(page, "8 failures from")
        go_to(page, "Maintenance", "Register")
        page.get_by_label("Your name").fill("Tester")
        fill_a_report(page)
        press(page, "Register")
        shows(page, "9 jobs on record")
        go_to(page, "Failures", "9 failures from")
    assert logged.project.corrections()["author"].tolist() == ["Tester"]


def test_filters_last_across_pages_and_in_the_address(logged, page):
    with serving(logged.folder) as url:
        page.goto(f"{url}/failures?from=2022-01-01&to=2022-12-31")
        shows(page, "1 failure from 1 Jan 2022 through 31 Dec 2022: 0.50 per turbine")
        pick(page, "Turbine", "T01")
        shows(page, "1.00 per turbine")
        go_to(page, "Maintenance", "1 job in this period")
        expect(page).to_have_url(re.compile(r"maintenance\?(?=.*from=2022-01-01)(?=.*turbine=T01)"))
        page.reload()
        shows(page, "1 job in this period")
        with page.expect_download() as download:
            main(page).get_by_role("button", name="CSV").first.click()
        assert "T01,2022-03-01,Yaw,Corrective" in download.value.path().read_text("utf-8")


def test_a_dropped_file_and_an_uploaded_one_appear_by_themselves(logged, page):
    scheduler = logged.start("run")
    try:
        with serving(logged.folder) as url:
            page.goto(f"{url}/failures")
            shows(page, "8 failures from")
            logged.write("in/reports/b.csv", HEADER + "2023-05-01,T02,Yaw\n")
            shows(page, "9 failures from")
            go_to(page, "Data", "2 files")
            content = (HEADER + "2023-06-01,T02,Yaw\n2023-06-01,T99,Yaw\n").encode()
            file = {"name": "c.csv", "mimeType": "text/csv", "buffer": content}
            page.locator("input[type=file]").set_input_files(file)
            assert "1 rejected" in shows(page, "nothing stored yet")
            assert len(logged.project.reports()) == 9
            press(page, "Import it")
            shows(page, "3 files")
            go_to(page, "Failures", "10 failures from")
    finally:
        scheduler.terminate()
        scheduler.communicate()


def test_a_what_if_beside_the_baseline(logged, served, page):
    logged.settings(LOGBOOK + RESOURCES)
    with served(logged, "viewer") as url:
        page.goto(f"{url}/forecast")
        shows(page, "What if")
        page.get_by_label("Technicians").fill("3")
        press(page, "Run beside the baseline")
        shows(page, "Over 5 years, this adds EUR 260,000")
        shows(page, "What is changed: ")


def test_the_cheapest_plan(logged, served, page):
    hours = pd.date_range("2020-01-01", "2021-02-01", freq="h")
    logged.write("wind.csv", pd.DataFrame({"time": hours, "wind": 8}).to_csv(index=False))
    logged.write("curve.csv", "wind_speed_ms,power_kw\n3,0\n13,2000\n25,2000\n")
    text = RESOURCES.replace("limits = false", 'file = "wind.csv"').replace(
        "count = 2", "count = 3"
    )
    logged.settings(
        f"{LOGBOOK}{text}\n[economics]\nprice_per_mwh = 50", 'power_curve = "curve.csv"'
    )
    with served(logged, "viewer") as url:
        page.goto(f"{url}/forecast")
        shows(page, "Find the cheapest plan")
        page.get_by_role("textbox", name="Ranges to try").fill("technicians.count = 2..4")
        press(page, "Run the search")
        # A third technician makes no second crew, and draws 50,000 for five years.
        shows(page, "The best plan saves EUR 260,000 over 5 years")


def test_text_from_files_stays_text_on_pages_and_in_the_report(farm, page):
    odd = "<b id=odd>x</b> ![i](/i.png) [l](/l) **y** $z$ :red[r]"
    farm.settings(LOGBOOK + f'[components."{odd}"]\ncost = 5')
    farm.load({"in/reports/a.csv": HEADER + f"2023-12-05,T01,{odd}\n"})
    markup = '#odd, img[src$="i.png"], a[href$="/l"], .katex'
    with serving(farm.folder) as url:
        page.goto(f"{url}/failures")
        assert odd in shows(page, "falls on").replace("\u2060", "")
        expect(page.locator(".ytick text").filter(has_text=odd).first).to_be_visible()
        assert page.locator(markup).all() == []
    forget(page)
    page.goto(farm.project.report()[0].as_uri())
    expect(page.locator("body")).to_contain_text(odd)
    assert page.locator(markup).all() == []


def test_the_fleet_page_and_the_farm_filter(logged, tmp_path, page):
    other = Farm(tmp_path / "south").settings(LOGBOOK)
    other.load({"in/reports/a.csv": HEADER + "2021-01-01,T01,Yaw\n"})
    other.close()
    with serving(logged.folder, other.folder) as url:
        page.goto(f"{url}/failures?farm=south")
        shows(page, "1 failure from")
        go_to(page, "Fleet", "Failure rate")
        expect(page.locator(".ytick text")).to_have_text(["farm", "south"])
