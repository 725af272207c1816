"""A store that a release wrote opens whole. Expected values are by hand, from `short_records`."""

import json

import pytest

from tests.release import HERE, releases, short_records, stores
from tests.release.clock import held_clock
from tests.support import call
from windledger import open_project

pytestmark = pytest.mark.slow

# Opening a project keeps its own notes in these.
BOOKKEEPING = {"farms": ("turbine_table", "revision"), stores.VERSIONS: ("version_num",)}


@pytest.fixture(params=releases(), ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request):
    return request.getfixturevalue("cluster").new_database() if request.param != "sqlite" else None


@pytest.fixture
def project(release, url, tmp_path):
    with held_clock(), open_project(stores.restore(release, tmp_path / "farm", url)) as opened:
        yield opened


def as_stored(found, stored):
    """What was found, without the keys that a later version has added."""
    if isinstance(stored, dict) and isinstance(found, dict):
        return {key: as_stored(found[key], stored[key]) for key in stored if key in found}
    if isinstance(stored, list) and isinstance(found, list) and len(found) == len(stored):
        return [as_stored(*pair) for pair in zip(found, stored, strict=True)]
    return found


def contested(project):
    """For each kind of record, how far the value that files disagree on is from the first file's."""
    met = project.export("met", "2023-06-01", "2023-06-02")
    return {
        "scada": project.export("scada")["power_kw"].iloc[0] - 600,
        "production": round(project.production().turbines["energy_mwh"].iloc[0] * 6000) - 2700,
        "status": project.export("status")["end"].iloc[0].hour - 16,
        "maintenance": project.export("maintenance")["cost"].iloc[0] - 30000,
        "met": met.loc[met["column"] == "Spd80", "value"].iloc[0] - 7,
        "loads": project.export("loads")["equivalent"].iloc[0] - 100,
        "inspections": project.export("inspections")["value"].iloc[0] - 120,
    }


def test_every_row_is_there_with_its_values(release, url, project):
    found = stores.rows_in(project.folder, url)
    for table, rows in stores.read(release).items():
        own = BOOKKEEPING.get(table, ())
        rows = [{name: value for name, value in row.items() if name not in own} for row in rows]
        assert rows, table
        assert as_stored(found.get(table), rows) == rows, table


def test_the_exports_give_the_records(project):
    def column(table, name):
        return project.export(table)[name].tolist()

    assert column("turbines", "id") == ["T01", "T02", "T03"]
    assert column("scada", "power_kw") == [602, 900, 1200, 300, 600]
    assert column("status", "code") == ["10", "20", "30"]
    assert column("maintenance", "cost") == [30002, 1000, 25000, 1100, 1200, 5000]
    assert column("maintenance", "description")[0] == "Ölpumpe"
    assert len(project.export("met")) == 730 * 2 + 3 * 5
    # The samples of T02 make half a cycle a second, with a range of 50.
    assert column("loads", "equivalent") == pytest.approx([102, 110, 120, 50 * 0.5 ** (1 / 10)])
    assert column("inspections", "value") == [122, 130]
    assert ["T99" in text for text in column("rejected", "text")] == [True]
    *landed, last = column("imports", "status")
    ledgers = column("imports", "source").count("ledger")
    assert (landed, last) == (["imported"] * (8 + 6 + ledgers), "undone")
    assert column("alerts", "key") == ["watch list: T01/gearbox"]
    assert column("energy_costs", "id")[0] == 1
    assert {"refresh", "alerts"} <= set(column("runs", "job"))
    assert [(each.id, each.method == "quick") for each in project.forecasts()] == [
        (2, False),
        (1, True),
    ]


def test_every_correction_has_its_effect(project):
    log = project.corrections().set_index("id")
    assert log.index[~log["in_force"]].tolist() == [6, 7]  # The revoked one, and its revocation.
    assert (len(log), set(log["author"])) == (10, {"Synthetic user"})

    reports = project.reports().set_index("id")
    assert reports.loc["T01/added-1", ["component", "cost"]].tolist() == ["gearbox", 900]
    assert reports.loc["T02/WO3", ["component", "repair_class"]].tolist() == ["gearbox", "major"]
    # WO1, the changed WO3 and the added one; WO2 and the restored WO5, but not the excluded WO4.
    failures = project.failures().components.set_index("component")["failures"]
    assert failures.to_dict() == {"gearbox": 3, "pitch": 2}

    # T01 stood for 12 hours. The 20 of T02 are force majeure, and the 30 of T03 are left out.
    hours, found = 730 * 24, project.availability().turbines.set_index("turbine")
    assert found["technical"].to_dict() == pytest.approx(
        {"T01": 1 - 12 / hours, "T02": 1, "T03": 1}
    )
    assert found["operational"].to_dict() == pytest.approx(
        {"T01": 1 - 12 / hours, "T02": 1 - 20 / hours, "T03": 1}
    )
    assert project.stops(turbine="T02")["category"].tolist() == ["force_majeure"]

    watched = project.health().watch_list.set_index("id")
    assert watched["status"].to_dict() == {"T01/gearbox": "confirmed", "T02/gearbox": "dismissed"}

    basis = project.forecast(store=False, quick=True).basis
    assert f"{basis.rates_from:%F} {basis.rates_to:%F}" == "2023-01-01 2024-01-01"


def test_a_further_import_and_the_released_ones_can_be_undone(project):
    def undo(name):
        imports = project.export("imports")
        for number in imports.loc[imports["path"].str.endswith(name), "id"]:
            project.undo(int(number))

    short_records.write(project.folder, "third.csv", short_records.overlapping(5))
    assert not project.import_files().failed
    for name, distance in (("third.csv", 5), ("second.csv", 2)):
        found = contested(project)
        assert found == dict.fromkeys(found, distance)
        undo(name)
    assert contested(project) == dict.fromkeys(found, 0)


@pytest.mark.parametrize("quick", [True, False], ids=["quick", "simulated"])
def test_a_stored_forecast_is_repeated_exactly(release, url, tmp_path, quick):
    folder = stores.restore(release, tmp_path / "farm", url)
    rows = [row for row in stores.read(release)["forecasts"] if (row["method"] == "quick") == quick]
    assert rows
    for row in rows:
        done = call("forecast", "--repeat", row["id"], "--json", "--project", folder)
        stored = {key: row["result"][key] for key in ("horizons", "by_year")} | {"id": row["id"]}
        assert as_stored(json.loads(done.stdout), stored) == stored


@pytest.mark.parametrize("release", releases()[:1], ids=lambda path: path.name)
def test_files_that_are_now_read_more_truly_are_named_and_read_again(project):
    # The store has load samples, whose slow cycles that release did not keep.
    [note] = [note for note in project.loads().notes if "earlier version" in note]
    assert "Put them back" in note and "samples" in note
    before = project.export("loads")
    assert any("earlier version" in note for note in project.import_files().notes)
    assert project.export("loads").equals(before)


def test_what_a_release_lost_in_a_second_month_is_offered_back(url, tmp_path):
    """Of 50 orders it withdrew 30. Bills were rightly corrected and deleted, and two stops were open."""
    folder = stores.restore(HERE / "second_month", tmp_path / "farm", url)
    with held_clock(), open_project(folder) as project:
        assert [source.covers for source in project.settings.sources] == [
            "records",
            "records",
            None,
        ]
        [asked] = project.status().questions
        assert (len(asked.rows), asked.cost) == (30, 30_000)
        project.answer(asked.id, "keep")
        assert (project.failures().total.failures, project.status().questions) == (50, [])
        assert project.costs().ledger == pytest.approx(20 * 100 + 150)
        project.import_files()
        assert project.export("status")["end"].isna().tolist() == [False] * 20 + [True] * 2
