"""Presets, the period before, parts of months, and words."""

from datetime import date

import pytest

from tests.support import ALARMS, LEDGER, LOGBOOK, SCADA, scada_text
from windledger.config.words import key_words, kind_words, words
from windledger.pages import availability, figures, spending
from windledger.pages.selection import preset_days, select
from windledger.services.economics.revenue import planned_energy
from windledger.services.overview.extent import Extent


def _days(pair):
    return tuple(map(str, pair))


@pytest.mark.parametrize(
    ("preset", "live", "old"),
    [
        ("yesterday", ("2024-02-29", "2024-03-01"), ("2020-12-31", "2021-01-01")),
        ("7-days", ("2024-02-23", "2024-03-01"), ("2020-12-25", "2021-01-01")),
        ("this-month", ("2024-03-01", "2024-03-02"), ("2020-12-01", "2021-01-01")),
        ("last-month", ("2024-02-01", "2024-03-01"), ("2020-11-01", "2020-12-01")),
        ("budget-year", ("2023-04-01", "2024-03-01"), ("2020-04-01", "2021-01-01")),
        ("12-months", ("2023-03-01", "2024-03-01"), ("2020-01-01", "2021-01-01")),
    ],
)
def test_presets(preset, live, old):
    leap, last = date(2024, 2, 29), date(2020, 12, 31)
    assert _days(preset_days(preset, Extent(0, 0, leap, date(2024, 3, 1), False), 4)) == live
    assert _days(preset_days(preset, Extent(0, 0, last, last, True), 4)) == old


def test_the_period_before(farm):
    farm.settings(LOGBOOK.replace("2024-01-01", "2023-03-31"))
    whole = select(farm.load({"in/reports/a.csv": "time,turbine\n2023-03-01,T01\n"}).farm)

    def before(view):
        return view.span(*view.before().period)

    assert before(whole.during("this-month")) == "1 Feb 2023 through 28 Feb 2023"
    assert before(whole.during("last-month")) == "1 Jan 2023 through 31 Jan 2023"
    assert before(whole.during("budget-year")) == "1 Jan 2022 through 30 Mar 2022"
    assert before(whole.during("7-days")) == "17 Mar 2023 through 23 Mar 2023"
    assert before(whole.in_month("2022")) == "1 Jan 2021 through 31 Dec 2021"
    assert whole.during("all").before() is None


def test_every_figure_is_of_the_one_period_and_stands_beside_the_one_before(farm):
    log = ALARMS.replace("2024-01-01", "2020-01-15")
    farm.settings(
        log + SCADA + LEDGER + "[availability]\ntarget = 0.97\n[forecast]\nbudget_per_year = 36600"
    )
    powers = [1000] * 168 + [500] * 126 + [0] * 42
    project = farm.load(
        {
            "in/scada/1.csv": scada_text(powers, step="1h"),
            "in/scada/2.csv": scada_text([1000] * 336, turbine="T02", step="1h"),
            "in/status/a.csv": (
                "turbine,start,end,category\nT01,2020-01-13 06:00,2020-01-15 00:00,forced_outage\n"
            ),
            "in/costs/a.csv": "time,cost\n2020-01-01 10:00,200\n2020-01-14 10:00,350\n",
        }
    )
    view = select(project.farm, date(2020, 1, 8), date(2020, 1, 15))
    found = {m.label: (m.value, m.detail) for m in figures.period_figures(view).blocks[0]}
    assert found["Energy"] == ("231 MWh", "Before: 336 MWh.")
    assert found["Technical availability"][0] == "87.5%"
    assert found["Technical availability"][1].startswith("Target: 97.0%. Before: 100.0%.")
    assert found["O&M cost"] == (
        "EUR 350",
        "That is 50% of the budget for these days, EUR 700. Before: EUR 200.",
    )
    # The week before this one is only partly on record, so nothing is set beside it.
    partly = select(project.farm, date(2020, 1, 4), date(2020, 1, 11))
    assert [m for m in figures.period_figures(partly).blocks[0] if "Before" in m.detail] == []


def test_spending_opens_into_rows_that_add_up_and_a_part_month_is_pale(farm):
    farm.settings(LOGBOOK + LEDGER)
    project = farm.load(
        {
            "in/costs/a.csv": "time,category,cost\n2020,Insurance,1200\n",
            "in/reports/a.csv": "time,turbine,component,cost\n2020-02-10,T01,Yaw,70\n",
        }
    )
    section = spending.spent(select(project.farm, date(2020, 1, 1), date(2020, 3, 1)))
    chart, _, table = section.blocks
    assert section.answer == "O&M cost EUR 270 from 1 Jan 2020 through 29 Feb 2020."
    assert table.rows["cost"].tolist() == pytest.approx([200, 70], rel=0.02)
    assert [table.link(row).page for row in table.rows.itertuples()] == ["costs", "maintenance"]
    assert chart.links[0][1].query == {"from": "2020-02-01", "to": "2020-02-29"}
    chart = spending.spent(select(project.farm, date(2020, 1, 1), date(2020, 2, 15))).blocks[0]
    assert chart.figure["data"][0]["marker"]["opacity"].tolist() == [1, 0.4]


def test_the_plan_follows_the_seasons(farm):
    farm.settings(SCADA + "[economics]\nannual_energy_mwh = 3962.5")
    project = farm.load(
        {"in/scada/a.csv": scada_text([200] * 744 + [100] * 8016, "2021-01-01", step="1h")}
    )
    # January has twice the power of the other 334.25 days.
    assert planned_energy(
        project.farm, *project.farm.calendar.period("2022-01-01", "2022-02-01")
    ) == pytest.approx(620)


def test_words():
    names = (
        "pitch_hydraulics",
        "(standing)",
        "GENERATOR_BEARING",
        "CTV",
        "McKay pump",
        "gearbox_oil_temp_c",
    )
    assert [*map(words, names)] == [
        *("Pitch and hydraulics", "Standing costs", "Generator bearing", "CTV", "McKay pump"),
        "Gearbox oil temperature",
    ]
    assert key_words("failures.main_bearing/major.parts_cost") == "Main bearing, major, parts cost"
    assert [*map(kind_words, ("main_bearing/major", "in/out"))] == [
        "main bearing (major)",
        "in/out",
    ]


def test_a_month_that_the_record_ends_in_is_compared_with_the_same_days(farm):
    rows = "2020-01-05,100\n2020-01-25,100\n2020-02-05,100\n"
    farm.settings(LEDGER + "covers = [2020-01-01, 2020-02-11]")
    project = farm.load({"in/costs/a.csv": "time,cost\n" + rows})
    assert "Before: EUR 100." in spending.spent(select(project.farm).in_month("2020-02")).lead


def test_an_invoice_counts_for_the_turbine_of_its_job_and_an_estimate_is_called_one(farm):
    farm.settings(
        LOGBOOK + LEDGER + "covers = [2020-01-01, 2020-02-01]\n[components.Yaw]\ncost = 50"
    )
    jobs = "time,turbine,component,work_order,cost\n2020-01-10,T01,Yaw,W1,800\n2020-03-10,T01,Yaw,W2,\n"
    project = farm.load(
        {"in/reports/a": jobs, "in/costs/a": "time,work_order,cost\n2020-01-20,W1,900\n"}
    )
    rows = spending.spent(select(project.farm, turbine="T01")).blocks[-1].rows
    assert rows[["component", "origin"]].to_numpy().tolist() == [
        ["Yaw", "Ledger"],
        ["Yaw", "An estimate"],
    ]
    assert rows["cost"].iloc[0] == 900


def test_a_headline_says_how_little_of_its_period_it_rests_on(farm):
    project = farm.settings(SCADA).load({"in/scada/a.csv": scada_text([600], wind_speed_ms=8)})
    day = select(project.farm).during("yesterday")
    # One record of the 144 that each of two turbines should have.
    assert "That rests on 0.35% of the period." in availability.availability(day).answer
