"""Components, types and classes from free text."""

import pytest

from benchmarks.text_labels import labelled, real_sets, score
from tests.support import LOGBOOK
from windledger.analytics.texts.reading import read

ON = LOGBOOK + "[reliability]\nclassify = true\n"


@pytest.mark.parametrize(
    ("text", "component", "kind", "repair_class"),
    [
        ("Gearbox replaced after failure", "gearbox", "corrective", "replacement"),
        ("Getriebetausch", "gearbox", None, "replacement"),
        ("Getriebeoelpumpe defekt, getauscht", "gearbox", "corrective", None),
        ("Generatorlüfter getauscht", "generator", None, "minor"),
        ("Replaced generator doohickey", "generator", None, None),
        ("Sustitución del rodamiento del generador", "generator", None, "major"),
        ("AVERIA EN REDUCTORA DE ORIENTACION", "yaw", "corrective", None),
        ("Fissura na pá B", "blades", "corrective", None),
        ("Défaut convertisseur, réarmé à distance", "converter", "corrective", "remote_reset"),
        ("Årligt eftersyn på møllen", None, "calendar_based", None),
        ("Fejl på krøjemotor", "yaw", "corrective", None),
        ("Yaw gearbox leaking", "yaw", "corrective", None),
        ("Blade bearing noise", "pitch_hydraulics", "corrective", None),
        ("Service lift stuck", "service_items", "corrective", None),
        ("Gearbox ok. Pitch valve replaced", "pitch_hydraulics", None, "minor"),
        ("Gearbox and generator checked", None, None, None),
        ("Wind turbine generator out of service", None, None, None),
        ("Vibration analysis of main bearing", "main_bearing", "condition_based", None),
        ("", None, None, None),
    ],
)
def test_the_lexicon(text, component, kind, repair_class):
    found = read(text)
    assert (found.component, found.maintenance_type, found.repair_class) == (
        component,
        kind,
        repair_class,
    )


def reports(farm, *rows, settings=ON):
    lines = [f"T01,2021-01-{day:02},{row}\n" for day, row in enumerate(rows, 1)]
    return farm.settings(settings).load(
        {"in/reports/a.csv": "turbine,time,component,description\n" + "".join(lines)}
    )


def labels(project):
    return project.reports()[["component", "component_from"]].to_numpy().tolist()


def test_each_label_says_where_it_is_from_and_none_is_overridden(farm):
    project = reports(
        farm,
        "Tower,Gearbox leak",
        ",Pitch fault",
        "MDK20 TL001,Noise",
        ",Fault in =G001 MSE10",
        ",Looked around",
        ",Yaw error",
    )
    project.correct_report(project.reports()["id"][5], why="I was there", component="sensors")
    assert labels(project) == [
        ["Tower", "file"],
        ["pitch_hydraulics", "text"],
        ["gearbox", "code"],
        ["converter", "code"],
        ["(not stated)", ""],
        ["sensors", "correction"],
    ]
    assert farm.json("reports")["reports"][1]["component_from"] == "text"
    assert any("the component of 1 job" in note for note in project.failures().notes)


def test_nothing_is_read_unless_asked(farm):
    project = reports(farm, ",Annual service of the gearbox", settings=LOGBOOK)
    assert (labels(project), project.failures().total.failures) == ([["(not stated)", ""]], 1)
    farm.settings(ON)
    assert project.failures().not_counted == {"service": 1}


def test_labels_are_in_the_farms_own_names(farm):
    own = (
        "[components]\nGetriebe.cost = 1\nGENERATOR.cost = 1\nGENERATOR_BEARING.cost = "
        "1\nZorkbox.cost = 1\n"
    )
    texts = ["Gearbox leak", "Generator bearing hot", "Generator fan", "Zorkbox hums"]
    project = reports(farm, *(f",{text}" for text in texts), settings=ON + own)
    assert project.reports()["component"].tolist() == [
        "Getriebe",
        "GENERATOR_BEARING",
        "GENERATOR",
        "Zorkbox",
    ]


def test_it_learns_the_farms_words_and_habits(farm):
    taught = [f"Drive,Snark {word} by Kim" for word in ("hot", "loud", "shaky", "wet", "dry")]
    taught += [f"Rotor,Slip ring {word} by Kim" for word in ("hot", "loud", "shaky", "wet", "dry")]
    taught += [f"Door,Hinge number {n} by Kim" for n in range(5)]
    project = reports(farm, *taught, ",Snark leaks", ",Slip ring worn", ",Visit by Kim")
    assert labels(project)[-3:] == [["Drive", "text"], ["Rotor", "text"], ["(not stated)", ""]]


def test_one_correction_teaches_and_its_revoking_unteaches(farm):
    project = reports(farm, ",Boojum failed", ",Replaced the boojum again")
    number = project.correct_report(
        project.reports()["id"][0], why="Our word", component="converter"
    )
    assert labels(project) == [["converter", "correction"], ["converter", "text"]]
    project.revoke(number, why="It is not")
    assert labels(project) == [["(not stated)", ""]] * 2


def test_real_texts_beside_their_operators_labels(data):
    for table in real_sets(data).values():
        found = score(labelled(table["text"])["component"], table["component"])
        assert found["coverage"] >= 0.5
        assert found["precision"] >= 0.8
