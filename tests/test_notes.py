"""A note is a string to programs, and keeps its parts wherever it is copied or stored."""

import copy
import json
import pickle

import pytest

from windledger.errors import DataLacking
from windledger.notes import Note, gravest_first
from windledger.services.project.plain_data import plain

NOTE = Note("no-price", "Lost revenue is not known.", "Set price_per_mwh.", "prices", "grave")


def test_a_note_is_its_fact_and_then_its_cure():
    assert NOTE == "Lost revenue is not known. Set price_per_mwh."
    assert Note("bare", "It is so.") == "It is so."
    assert json.loads(json.dumps(plain({"notes": [NOTE]}))) == {"notes": [str(NOTE)]}
    with pytest.raises(AttributeError):
        NOTE.fact = "Another."


def test_a_note_keeps_its_parts():
    stored = Note.from_data(json.loads(json.dumps(NOTE.as_data())))
    error = pickle.loads(pickle.dumps(DataLacking(NOTE)))
    for again in (stored, copy.deepcopy(NOTE), error.note):
        assert (again, vars(again)) == (NOTE, vars(NOTE))
    assert str(error) == NOTE


def test_a_bare_text_is_all_fact():
    for note in (Note.from_data("It is so. Set a."), DataLacking("It is so. Set a.").note):
        assert (note.fact, note.cure, note.place) == ("It is so. Set a.", "", None)


def test_joined_notes_keep_facts_apart_from_cures():
    joined = Note("first", "A.").followed_by([NOTE, Note("b", "B.", "Do b.")]).led_by("T01:")
    assert (joined.code, joined.place) == ("first", "prices")
    assert joined.fact == "T01: A. Lost revenue is not known. B."
    assert joined.cure == "Set price_per_mwh. Do b."


def test_the_gravest_come_first_and_each_once():
    notes = [Note("a", "A.", weight="basis"), "B.", NOTE, Note("c", "C."), "B."]
    assert gravest_first(notes) == [NOTE, "B.", "C.", "A."]


def test_notes_of_one_weight_come_in_the_order_of_their_money():
    notes = [
        Note("a", "A."),
        Note("b", "B.", money=5),
        Note("c", "C.", money=-90),
        Note("d", "D.", weight="grave"),
    ]
    assert gravest_first(notes) == ["D.", "C.", "B.", "A."]
