"""All forms behave alike, for an editor on a phone. A viewer gets none of them."""

import shutil

import pytest
from playwright.sync_api import expect

from tests.ingest.test_loads import FLAP, rough
from tests.monitor_ui.browsing import (
    PHONE,
    RIGHTS,
    behind_a_sign_in,
    click_mark,
    main,
    photograph,
    pick,
    press,
    rows_of,
    scroll_to,
    serving,
    settled,
    shows,
)
from tests.support import ALARMS, LEDGER, LOGBOOK, wait_for
from windledger import open_project
from windledger.config.words import in_sentence, words
from windledger.db.backups import copy_pages

STOP = "stops?stop=T02@2020-02-05T06:00"


@pytest.fixture
def logged(farm):
    codes = 'codes = [{ code = "7", category = "forced_outage" }]\n'
    farm.settings(ALARMS + codes + LOGBOOK + "[components.Yaw]\ncost = 1000\n" + RIGHTS)
    stops = "T01,2020-01-10 06:00,2020-01-10 12:00,7\nT02,2020-02-05 00:00,2020-02-05 12:00,7\n"
    farm.load(
        {
            "in/status/a.csv": f"turbine,start,end,code\n{stops}",
            "in/reports/a.csv": "time,turbine,component\n2021-01-01,T01,Yaw\n",
        }
    )
    return farm


def toast(page, text):
    expect(page.get_by_test_id("stToast").filter(has_text=text).first).to_be_visible()
    settled(page)


def test_a_stop_is_corrected_and_taken_back_on_a_phone(logged, provider, page):
    with behind_a_sign_in(logged, provider, page) as (url, signed_in_as):
        signed_in_as("viewer@farm.test").set_viewport_size(PHONE)
        page.goto(f"{url}/{STOP}")
        assert "Correct this" not in shows(page, "for 12.00 h")
        page.goto(f"{url}/settings")
        shows(page, "Only editors")

        signed_in_as("editor@farm.test").set_viewport_size(PHONE)
        page.goto(f"{url}/{STOP}")
        shows(page, "Correct this stop")
        main(page).get_by_text("Leave it out of every figure").click()
        press(page, "Correct")
        assert "--why" not in shows(page, "A correction needs its reason")
        expect(page.get_by_role("checkbox")).to_be_checked()
        page.get_by_label("Why").first.fill("A test run")
        page.get_by_role("button", name="Correct", exact=True).dblclick()
        shows(page, "A correction has taken the 12.00 h of T02")
        expect(page.get_by_role("checkbox")).not_to_be_checked()
        assert logged.project.corrections()[["author", "action"]].values.tolist() == [
            ["editor@farm.test", "exclude"]
        ]

        main(page).get_by_text("Take a correction back").click()
        pick(page, "Correction", "1: The stop of T02 from 5 Feb 2020, 00:00, A test run")
        page.get_by_label("Why").first.fill("It was real")
        press(page, "Take it back")
        shows(page, "T02 stood from")

        page.goto(f"{url}/maintenance")
        press(page, "Register")
        shows(page, "Choose the turbine and the component and the type")
        assert main(page).evaluate("part => part.scrollWidth") <= 390


def test_the_farm_its_turbines_and_its_codes_are_changed_later(logged, provider, page):
    with behind_a_sign_in(logged, provider, page) as (url, signed_in_as):
        signed_in_as("editor@farm.test").set_viewport_size(PHONE)
        page.goto(f"{url}/settings?part=farm")
        page.get_by_label("The farm's name").fill("Hill")
        pick(page, "Currency", "GBP")
        press(page, "Save")
        toast(page, "Hill is saved, in GBP")
        page.goto(f"{url}/settings?part=turbines")
        page.get_by_label("Hub height, m, for all").fill("80")
        photograph(page, "settings_turbines")
        press(page, "Save")
        toast(page, "2 turbines is saved")
        page.goto(f"{url}/settings?part=codes")
        pick(page, "7 in alarms", "Force majeure")
        press(page, "Save the changes")
        toast(page, "1 code")
        page.goto(f"{url}/settings?part=prices")
        page.get_by_label("Yaw, GBP").fill("2000")
        press(page, "Save")
        shows(page, "(+100%)")
        assert logged.project.settings.components["Yaw"].cost == 1000
        press(page, "Store it")
        wait_for(lambda: logged.project.settings.components["Yaw"].cost == 2000)
    turbines = logged.project.farm.turbines.values()
    assert [(t.rated_kw, t.hub_m, t.aliases) for t in turbines] == [
        (2000, 80, ("WTG 1",)),
        (2000, 80, ()),
    ]
    assert set(logged.project.stops()["category"]) == {"force_majeure"}


def drop(page, name, text):
    settled(page)
    page.locator("input[type=file]").set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    )


def test_a_table_after_the_records_and_a_file_whose_kind_is_asked(logged, provider, page):
    with behind_a_sign_in(logged, provider, page) as (url, signed_in_as):
        signed_in_as("editor@farm.test").set_viewport_size(PHONE)
        page.goto(f"{url}/settings")
        drop(page, "t.csv", "Turbine,Rated power\nT01,3000\nT02,3000\n")
        shows(page, "Turbines: T01, T02")
        press(page, "Import")
        wait_for(lambda: logged.project.farm.turbines.usual_kw == 3000)
        page.goto(f"{url}/settings")
        drop(page, "a.csv", "Day,Zork\n2024-01-15,500\n2024-02-15,700\n")
        pick(page, "What does it hold?", "Cost ledger")
        pick(page, "Which column holds the cost?", "Zork")
        shows(page, "These files hold")
        press(page, "Import")
        wait_for(lambda: logged.column("cost", "costs") == [500, 700])


def test_a_period_shows_what_it_does_to_the_forecast_on_a_phone(farm, provider, page):
    days = [*(f"2020-0{month}-01" for month in range(2, 8)), "2022-03-01", "2023-03-01"]
    farm.settings(LOGBOOK + "[components.Yaw]\ncost = 1000\n" + RIGHTS)
    farm.load(
        {"in/reports/a": "time,turbine,component\n" + "".join(f"{d},T01,Yaw\n" for d in days)}
    )
    with behind_a_sign_in(farm, provider, page) as (url, signed_in_as):
        signed_in_as("viewer@farm.test").set_viewport_size(PHONE)
        page.goto(f"{url}/failures")
        assert "Use this period" not in shows(page, "In the picked period")
        signed_in_as("editor@farm.test").set_viewport_size(PHONE)
        page.goto(f"{url}/failures")
        settled(page)
        page.get_by_role("slider").last.press("PageDown")
        press(page, "Use this period for the forecast")
        press(page, "Go on")
        expect(page.get_by_text("That moves the mean cost of the next year")).to_be_visible()
        assert farm.project.corrections().empty
        press(page, "Store it")
        toast(page, "The forecast now rests on")
    assert farm.project.corrections()["author"].tolist() == ["editor@farm.test"]


def test_a_table_alone_and_then_a_file_whose_kind_is_asked(page, tmp_path):
    (folder := tmp_path / "farm").mkdir()
    with serving(folder) as url:
        page.goto(url)
        drop(page, "t.csv", "Turbine,Rated power\nT01,2000\nT02,2000\n")
        shows(page, "Turbines: T01, T02")
        press(page, "Import")
        shows(page, "What would unlock the rest")
        page.goto(f"{url}/settings")
        drop(page, "a.csv", "Day,Zork\n2024-01-15,500\n2024-02-15,700\n")
        shows(page, "What does it hold?")
        photograph(page, "kind_asked")
        pick(page, "What does it hold?", "Cost ledger")
        shows(page, "Which column holds the cost?")
        pick(page, "Which column holds the cost?", "Zork")
        shows(page, "These files hold")
        press(page, "Import")
        shows(page, "The farm spent 1,200 EUR")
    with open_project(folder) as project:
        assert project.farm.turbines.usual_kw == 2000


def test_a_swipe_over_a_chart_scrolls_and_a_columns_head_only_sorts(logged, provider, page):
    with behind_a_sign_in(logged, provider, page) as (url, signed_in_as):
        signed_in_as("viewer@farm.test").set_viewport_size(PHONE)
        page.goto(f"{url}/availability")
        settled(page)
        chart = main(page).get_by_test_id("stPlotlyChart").first
        scroll_to(chart)
        expect(chart.locator(".modebar-container")).to_be_hidden()
        # The browser scrolls unless a listener prevents that.
        touch = "area => area.dispatchEvent(new TouchEvent('touchstart', {bubbles: true, cancelable: true}))"
        assert chart.locator(".nsewdrag").first.evaluate(touch)

        page.goto(f"{url}/stops")
        shows(page, "2 stops")
        scroll_to(grid := main(page).get_by_test_id("stDataFrame").first)
        box = grid.bounding_box()
        page.mouse.move(box["x"] + 29, box["y"] + 17, steps=2)
        for _ in range(2):
            page.wait_for_timeout(600)
            page.mouse.click(box["x"] + 30, box["y"] + 17, delay=60)
        page.wait_for_timeout(1500)
        assert "stop=" not in page.url and "2 stops" in settled(page)


def test_an_acknowledgement_closes_and_leaves_the_next_turbines_alone(farm, provider, page):
    farm.settings(ALARMS.replace("2024-01-01", "2020-03-01") + RIGHTS)
    stops = "T01,2020-02-29 10:00,,forced_outage\nT02,2020-02-29 20:00,,forced_outage\n"
    farm.load({"in/status/a.csv": f"turbine,start,end,category\n{stops}"})
    with behind_a_sign_in(farm, provider, page) as (url, signed_in_as):
        buttons = main(page).get_by_role("button", name="Acknowledge")
        signed_in_as("viewer@farm.test").goto(url)
        shows(page, "T02 is down")
        expect(buttons).to_have_count(0)

        signed_in_as("editor@farm.test").set_viewport_size(PHONE)
        page.goto(url)
        shows(page, "T02 is down")
        before = buttons.count()
        buttons.first.click()
        note = page.get_by_label("Note", exact=True).locator("visible=true")
        note.fill("The crew is called")
        press(page, "Set it aside until it gets worse")
        toast(page, "Acknowledged: T01")
        expect(buttons).to_have_count(before - 1)
        expect(note).to_have_count(0)
        buttons.first.click()
        expect(note).to_have_value("")


def test_an_account_shows_what_it_does_to_the_forecast_before_it_is_stored(farm, served, page):
    years = range(2020, 2026)
    rows = (f"{year},Insurance,100000\n{year},Land lease,100000\n" for year in years)
    farm.settings(LEDGER).load({"in/costs/a.csv": "time,category,cost\n" + "".join(rows)})
    with served(farm, "editor") as url:
        page.goto(f"{url}/settings?part=accounts")
        pick(page, "Land lease", "No O&M cost")
        press(page, "Save")
        shows(page, "(-50%)")
        assert farm.project.costs().total == pytest.approx(1_200_000)
        press(page, "Store it")
        toast(page, "Land lease")
    assert farm.project.costs().total == pytest.approx(600_000)


def test_a_click_on_the_damage_map_keeps_the_chosen_part(demo, farm, served, page):
    last = demo.loads().turbines["part"].iloc[-1]
    assert last != demo.loads().turbines["part"].iloc[0]
    # Other tests may be writing the demo's results, so its store is not copied as a file.
    changing = shutil.ignore_patterns("windledger.db*", ".*")
    shutil.copytree(demo.folder, farm.folder, ignore=changing, dirs_exist_ok=True)
    copy_pages(demo.folder / "windledger.db", farm.folder / "windledger.db")
    with served(farm, "viewer") as url:
        page.goto(f"{url}/health")
        pick(page, "Fatigue of", words(last))
        shows(page, title := f"Damage to the {in_sentence(last)}")
        click_mark(page, title, 2)
        shows(page, "Of T03's damage")
        assert title in settled(page)


def test_a_codes_category_shows_what_it_does_to_the_forecast(farm, provider, page):
    codes = 'codes = [{ code = "7", category = "forced_outage" }]\n'
    farm.settings(ALARMS + codes + "[repair_classes.minor]\ncost = 1000\n" + RIGHTS)
    stops = "".join(
        f"T01,{year}-0{month}-10 06:00,{year}-0{month}-10 09:00,{7 + month % 2}\n"
        for year in range(2020, 2024)
        for month in range(1, 9)
    )
    farm.load({"in/status/a.csv": f"turbine,start,end,code\n{stops}"})
    with behind_a_sign_in(farm, provider, page) as (url, signed_in_as):
        signed_in_as("editor@farm.test").set_viewport_size(PHONE)
        page.goto(f"{url}/settings?part=codes")
        pick(page, "in 16 events", "Forced outage")
        press(page, "Save")
        shows(page, "That moves the mean cost of the next year")
        assert farm.project.failures().total.failures == 16
        press(page, "Store it")
        toast(page, "were saved")
    assert farm.project.failures().total.failures == 32


def test_a_second_click_takes_back_no_other_correction(logged, provider, page):
    for stop, by in (("T01@2020-01-10T08:00", "Desk"), ("T02@2020-02-05T06:00", "Ops")):
        logged.project.correct_stop(stop, category="force_majeure", why="Storm", by=by)
    with behind_a_sign_in(logged, provider, page) as (url, signed_in_as):
        signed_in_as("editor@farm.test").set_viewport_size(PHONE)
        page.goto(f"{url}/maintenance")
        main(page).get_by_text("Take a correction back").click()
        pick(page, "Correction", "2: The stop of T02 from 5 Feb 2020, 00:00, Storm")
        form = page.get_by_test_id("stForm").filter(has_text="Take it back")
        form.get_by_label("Why").fill("It was calm")
        form.get_by_role("button", name="Take it back").dblclick()
        toast(page, "Taken back: correction 2")
    made = logged.project.corrections()
    assert (len(made), made.loc[made["in_force"], "author"].tolist()) == (3, ["Desk"])


def test_a_viewer_reviews_a_spike_in_the_loads_on_a_phone(farm, provider, page):
    samples = rough()
    samples.loc[5000, "flap"] = 80
    farm.settings(FLAP + RIGHTS).load({"in/loads/a": samples.to_csv(index=False)})
    with behind_a_sign_in(farm, provider, page) as (url, signed_in_as):
        signed_in_as("viewer@farm.test").set_viewport_size(PHONE)
        page.goto(f"{url}/health")
        # Three hours, in records of ten minutes.
        shows(page, "flap of T01 has 18 records, with 1 flagged")
        assert rows_of(page, "Flagged load records")[0][:3] == ["T01", "flap", "Spikes"]
