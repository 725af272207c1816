"""From an empty folder to a farm, without an editor."""

import pytest
from playwright.sync_api import expect

from tests.monitor_ui.browsing import (
    go_to,
    main,
    photograph,
    pick,
    press,
    scroll_to,
    serving,
    settled,
    shows,
)
from tests.support import LEDGER, LOGBOOK, wait_for
from windledger import open_project

ALARMS = "Unit,From,To,Alarm code,A,B\n" + "".join(
    f"WTG 01,2016-03-1{n} 00:00,2016-03-1{n} 0{2 + n % 2}:00,{7 + n % 2},Yaw fault,x\n"
    for n in range(4)
)


def drop(page, *files):
    settled(page)
    page.locator("input[type=file]").set_input_files(files)
    expect(main(page)).to_contain_text("Turbines:")
    return settled(page)


def show_part(page, name, saying):
    main(page).get_by_text(name, exact=True).click()
    expect(main(page)).to_contain_text(saying)
    settled(page)


def save(page, folder, words):
    press(page, "Save")
    expect(page.get_by_test_id("stToast").last).to_contain_text("saved")

    wait_for(lambda: words in (folder / "windledger.toml").read_text())
    settled(page)


def test_dropped_files_become_a_farm_whose_settings_are_made_in_forms(page, tmp_path, data, edp):
    (folder := tmp_path / "farm").mkdir()
    (alarms := tmp_path / "alarms.csv").write_text(ALARMS)
    with serving(folder) as url:
        page.goto(url)
        drop(page, *data.glob("edp/*failures*"))
        photograph(page, "set_up")
        press(page, "Import")
        expect(main(page)).to_contain_text("28 failures, or 2.80 a turbine-year")
        settled(page)
        photograph(page, "set_up_done")
        with open_project(folder) as project:
            assert project.failures().total == edp.failures().total
        press(page, "Close")

        go_to(page, "Settings", "Drop further exports")
        assert "WTG 01 is taken for T01" in drop(page, alarms).replace("\u2060", "")
        expect(page.get_by_role("button", name="Import", exact=True)).to_be_disabled()
        pick(page, "In which time zone", "UTC")
        settled(page)
        photograph(page, "settings_drop")
        pick(page, "Severity", "B")
        expect(main(page)).not_to_contain_text("left out: B")
        press(page, "Import")
        expect(main(page)).to_contain_text("Give categories to 2 status codes")
        press(page, "Close")

        show_part(page, "Status codes", "Events without a category: 2")
        expect(
            page.get_by_test_id("stSelectbox").filter(has_text="Yaw fault").first
        ).to_contain_text("8 Yaw fault: 6.0 h")
        pick(page, "8 Yaw fault", "Forced outage")
        photograph(page, "settings_codes")
        save(page, folder, "forced_outage")
        show_part(page, "Prices", "A minor repair")
        photograph(page, "settings_prices")
        page.get_by_label("Gearbox, EUR").first.fill("20000")
        save(page, folder, "cost = 20000")
        show_part(page, "Budget", "The budget for a year")
        page.get_by_label("The budget for a year").fill("-5")
        press(page, "Save")
        expect(main(page)).to_contain_text("Nothing was changed")
        page.get_by_label("The budget for a year").fill("90000")
        save(page, folder, "budget_per_year = 90000")
        show_part(page, "Economics", "The discount rate")
        page.get_by_label("The discount rate").fill("6.5")
        save(page, folder, "discount_rate = 0.065")
    assert "# The period in which the log is complete" in (folder / "windledger.toml").read_text()
    with open_project(folder) as project:
        assert project.stops().query("category == 'forced_outage'")["hours"].sum() == pytest.approx(
            6
        )
        assert project.settings.source("status").columns["severity"] == ["B"]


def test_an_editor_answers_undoes_mends_and_removes(page, farm):
    farm.settings(LOGBOOK)
    for rows in (3, 2):
        orders = "".join(f"2020-0{n + 1}-01,T01,Yaw,W{n}\n" for n in range(rows))
        farm.take("in/reports/a.csv", f"time,turbine,component,work_order\n{orders}")
    for day in ("2021-01-01", "2021-02-01"):
        farm.project.add_report("T02", day, component="Yaw", why=f"Paper of {day}")

    def count():
        return len(farm.project.reports())

    with serving(farm.folder) as url:
        page.goto(url)
        shows(page, "An import has left a question")
        photograph(page, "question")
        go_to(page, "Failures", "These figures rest on 1 open question")
        go_to(page, "Overview")
        page.get_by_role("button", name="Answer").click()
        page.get_by_label("Your name").fill("Desk")
        press(page, "Withdraw these records")
        expect(page.get_by_test_id("stToast")).to_be_visible()
        assert count() == 4

        go_to(page, "Data", "Take an import back")
        for label, button, after in (("Import", "Undo it", 5), ("that was undone", "Redo it", 4)):
            settled(page)
            box = main(page).get_by_test_id("stSelectbox").filter(has_text=label).first
            scroll_to(box)
            box.get_by_role("combobox").click()
            box.get_by_role("combobox").fill("3: ")
            page.get_by_role("option").first.click()
            press(page, button)
            wait_for(lambda after=after: count() == after)
            expect(page.get_by_test_id("stToast").last).to_contain_text("Import 3 of")
        photograph(page, "undo")

        go_to(page, "Maintenance")
        show_part(page, "Take a correction back", "Correction")
        pick(page, "Correction", "2: Report T02/added-2, Paper of 2021-02-01")
        page.get_by_label("Why").fill("Twice")
        for _ in range(2):
            press(page, "Take it back")
            wait_for(lambda: count() == 3)
        shows(page, "Choose the correction")

        go_to(page, "Settings")
        show_part(page, "Sources", "Source")
        pick(page, "Source", "logbook")
        shows(page, "Time zone")
        pick(page, "Time zone", "Asia/Tokyo")
        photograph(page, "sources")
        press(page, "Save, and read its files again")
        wait_for(lambda: farm.times("maintenance")[0] == "12-31 15:00")
        settled(page)
        main(page).get_by_text("Take all its records out").click()
        press(page, "Remove this source")
        wait_for(lambda: count() == 1)


def test_an_offer_is_entered_and_compared(page, farm):
    fees = "".join(f"{year},Service contract,120000\n" for year in range(2021, 2026))
    signed = "[contracts.Full]\nuntil = 2026-06-01\nfee_per_year = 120000\n"
    farm.settings(LEDGER + signed).load({"in/costs/a.csv": "time,category,cost\n" + fees})
    with serving(farm.folder) as url:
        page.goto(f"{url}/forecast")
        shows(page, "Service contracts and offers")
        main(page).get_by_text("Add a contract or an offer").click()
        page.get_by_label("Its name", exact=True).fill("*Cheap* Ltd.")
        page.get_by_label("Fee a year").fill("60000")
        press(page, "Save it")
        shows(page, "until")
        last = main(page).get_by_test_id("stDateInput").filter(has_text="The day after its last")
        last.locator("input, [role=spinbutton]").first.click()
        page.keyboard.type("20400101" if last.get_by_role("spinbutton").count() else "2040-01-01")
        page.get_by_label("Its name", exact=True).click()
        press(page, "Save it")
        wait_for(lambda: farm.project.settings.alternatives)
        press(page, "Compare the offers")
        shows(page, "*Cheap* Ltd. is the cheapest")
        photograph(page, "offers")


def test_an_account_is_assigned_and_changed_again(page, farm):
    lines = "2024-01-15,Repairs,500\n2024-01-16,*Bats*,40\n2024-01-17,Zork,-540\n"
    farm.settings(LEDGER).load({"in/costs/a.csv": "time,category,cost\n" + lines})
    with serving(farm.folder) as url:
        page.goto(f"{url}/costs?period=all")
        expect(main(page)).to_contain_text("From the files to what counts")
        expect(main(page)).to_contain_text("2 open questions")
        photograph(page, "costs_unassigned")
        page.goto(f"{url}/settings")
        show_part(page, "Accounts", "*Bats*: EUR 40")
        photograph(page, "settings_accounts")
        pick(page, "*Bats*", "No O&M cost")
        save(page, farm.folder, '"*Bats*" = "ignore"')
        assert farm.project.costs().total == pytest.approx(500)
        pick(page, "*Bats*", "Lease")
        save(page, farm.folder, '"*Bats*" = "lease"')
    assert farm.project.costs().total == pytest.approx(540)
