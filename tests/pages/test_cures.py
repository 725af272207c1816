"""Commands word a note's cure as a setting and the monitor as a link. The report leaves it out."""

import ast
import json
import re
from typing import get_args

import openpyxl
import pytest
from pydantic import TypeAdapter
from streamlit.testing.v1 import AppTest

from tests.support import ALARMS, LOGBOOK, ROOT
from windledger.errors import DataLacking
from windledger.monitor_ui.frame import PAGES
from windledger.notes import Note, Place
from windledger.pages.cures import on_monitor
from windledger.pages.model import Lack, Section
from windledger.services.forecast.results import Forecast
from windledger.services.project.plain_data import plain

# Two days of the 2 x 1,461 that the log covers.
FACT = (
    "Codes or messages without a category: 1. 24.0 h count as unknown because of them. "
    "If those were all faults, technical availability was 99.93%."
)
CURE = "Map them under [[sources.codes]]."
SOURCE = [(path, ast.parse(path.read_text("utf-8"))) for path in ROOT.glob("windledger/**/*.py")]


@pytest.fixture
def project(farm):
    rows = "T01,2021-02-01,2021-02-02,forced_outage,1\nT01,2021-02-03,2021-02-04,,7\n"
    return farm.settings(ALARMS).load({"in/status/a": "turbine,start,end,category,code\n" + rows})


def drawn(section):
    """The texts and the links that the monitor draws for a section."""

    def page(section):
        from unittest.mock import patch

        import streamlit as st

        from windledger.monitor_ui import drawing, widgets

        def link(pointer):
            st.text(f"{pointer.label} -> {pointer.link.page} {dict(pointer.link.query)}")

        with patch.object(widgets, "show_pointer", link):
            drawing.show_section(section, None)

    app = AppTest.from_function(page, args=(section,), default_timeout=60).run()
    assert not app.exception
    texts = (each.value for each in (*app.markdown, *app.info))
    return [re.sub(r"[\\\u2060]", "", text) for text in texts], [each.value for each in app.text]


def test_a_command_words_the_cure_as_a_setting(farm, project):
    assert f"Note: {FACT} {CURE}\n" in farm.run("availability").stderr
    assert f'"{FACT} {CURE}"' in farm.run("availability", "--json").stdout
    assert f"{FACT} {CURE}" in project.availability().notes


def test_the_monitor_words_the_cure_as_a_link(project):
    with pytest.raises(DataLacking) as lack:
        project.met()
    notes = [note for note in project.availability().notes if note.code == "unmapped-codes"]
    assert drawn(Section("", [Lack(lack.value.note)], notes)) == (
        [FACT, "There is no met data."],
        [
            "Give categories to status codes -> settings {'part': 'codes'}",
            "Connect data of a mast, a lidar or a buoy -> settings {'part': 'data'}",
        ],
    )


def test_a_cure_that_no_page_offers_stays_a_sentence_on_the_monitor():
    assert on_monitor(Note("a", "It is so.", "Set a.")) == ("It is so. Set a.", None)
    for place in get_args(Place):
        assert on_monitor(Note("a", "It is so.", "Set a.", place))[1].link.page in PAGES


@pytest.mark.slow
def test_the_report_keeps_the_fact_and_leaves_out_the_cure(project):
    page, workbook = project.report()
    html = re.sub(r"(?s)<script>.*?</script>", "", page.read_text("utf-8"))
    cells = " ".join(
        str(cell.value) for row in openpyxl.load_workbook(workbook).active for cell in row
    )
    assert FACT in cells and "There is no met data." in cells
    for text in (html, cells):
        assert "sources.codes" not in text and "kind = " not in text


def test_no_fact_names_a_table_of_the_settings_or_a_command():
    facts = [
        (path.name, part.value)
        for path, tree in SOURCE
        for call in ast.walk(tree)
        if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "Note" and call.args[1:]
        for part in getattr(call.args[1], "values", [call.args[1]])
        if isinstance(part, ast.Constant)
    ]
    assert len(facts) > 100
    assert [fact for fact in facts if re.search(r"\[[a-z]|`| = \"|--[a-z]", fact[1])] == []


def test_no_command_lays_out_a_table():
    callers = {
        path.name
        for path, tree in SOURCE
        for call in ast.walk(tree)
        if path.parent.name == "cli" and isinstance(call, ast.Call)
        if getattr(call.func, "id", "") in ("table", "Table")
    }
    assert callers - {"printing.py"} == {"tables.py"}


def test_a_stored_forecast_keeps_its_cures_and_a_released_one_its_texts(farm):
    rows = "time,turbine,component,cost\n2021-02-01,T01,Yaw,900\n2021-05-01,T02,Yaw,700\n"
    project = farm.settings(LOGBOOK).load({"in/reports/a.csv": rows})
    made = project.forecast([1])
    stored = project.repeat_forecast(made.id)
    assert [vars(note) for note in stored.notes] == [vars(note) for note in made.notes]
    assert any(note.cure for note in stored.notes)
    released = TypeAdapter(Forecast).validate_json(json.dumps(plain(made)))
    assert [note.fact for note in released.notes] == made.notes


@pytest.mark.parametrize(
    ("note", "shown"),
    [
        (
            Note("a", "It lacks a zone.", 'Set timezone = "UTC". Or export it again.'),
            "It lacks a zone. Or export it again.",
        ),
        (Note("a", "It lacks a reason. Give one with --why."), "It lacks a reason."),
        (Note("a", "Prices are assumed.", "State them under [components]."), "Prices are assumed."),
    ],
)
def test_no_page_asks_for_a_key_or_a_flag(note, shown):
    assert on_monitor(note) == (shown, None)
