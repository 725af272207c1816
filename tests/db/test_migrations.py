import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

from tests.cluster import PASSWORD
from tests.support import SCADA, Farm, scada_text
from windledger.db import derived, engine, upgrade
from windledger.db.models import Base
from windledger.errors import StoreError


def test_the_migrations_make_the_models_schema(any_farm):
    with any_farm.project.farm.store.read() as tx:
        context = MigrationContext.configure(tx.connection)
        assert compare_metadata(context, [Base.metadata, derived.TABLES]) == []
    assert len(list((upgrade.MIGRATIONS / "versions").glob("r0*.py"))) == len(upgrade.REVISIONS)


@pytest.mark.parametrize("revision", upgrade.REVISIONS[:-1])
def test_a_filled_store_is_upgraded_whole_after_a_backup(any_farm, revision):
    database = engine.connect(engine.parse_url(any_farm.url, any_farm.folder))
    upgrade.upgrade(database, revision)
    with engine.transaction(database, 0) as connection:
        for statement in (
            "INSERT INTO farms VALUES (1, 'farm', 'farm', 'EUR', '{}', 0)",
            "INSERT INTO turbines (farm_id, id, name, listed, aliases) VALUES (1, 1, "
            "'T01', true, '[]')",
            "INSERT INTO scada (farm_id, turbine_id, time, import_id, interval_s, power_kw) "
            "VALUES (1, 1, 600, 1, 600, 42.5)",
        ):
            connection.execute(text(statement))
    database.dispose()
    assert (any_farm.column(), any_farm.times()) == ([42.5], ["01-01 00:10"])
    assert any_farm.project.corrections().empty
    if not any_farm.url:
        [copy] = (any_farm.folder / "backups").iterdir()
        with closing(sqlite3.connect(copy)) as old:
            assert old.execute(
                "SELECT version_num, power_kw FROM alembic_version, scada"
            ).fetchall() == [(revision, 42.5)]


def test_a_store_from_a_newer_version_is_refused(any_farm):
    with any_farm.project.farm.store.write() as tx:
        tx.connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    any_farm.close()
    with pytest.raises(StoreError, match="newer Windledger"):
        any_farm.project.status()


def test_a_backup_taken_during_a_write_holds_what_was_committed(farm, tmp_path):
    farm.settings(SCADA).take("in/scada/a", scada_text([1, 2]))
    restored = Farm(tmp_path / "restored")
    with farm.project.farm.store.write() as tx:
        tx.connection.execute(text("DELETE FROM scada"))
        farm.run("backup", restored.folder / "windledger.db")
    assert restored.column() == [1, 2]


def test_the_password_stays_out_of_output_and_store(farm, cluster, monkeypatch):
    url = cluster.new_database()
    farm.settings(SCADA).write("in/scada/a", "no table")
    monkeypatch.setenv("WINDLEDGER_DATABASE_URL", url)
    said = [
        farm.run("run", "--once", status=1),
        farm.run("status", status=1),
        farm.run("export", "runs"),
    ]
    monkeypatch.setenv("WINDLEDGER_DATABASE_URL", url + "_missing")
    said.append(farm.run("import", status=1))
    assert "postgresql://tester@" in said[1].stdout
    assert "does not exist" in said[3].stderr
    assert not any(PASSWORD in done.stdout + done.stderr for done in said)


def test_a_file_that_is_marked_as_misread_is_read_again_once(farm):
    farm.settings(SCADA).take("in/scada/a", scada_text([1, 2]))
    with farm.project.farm.store.write() as tx:
        tx.connection.execute(text("UPDATE files SET outdated = true"))
    assert "Run `windledger import`" in " ".join(farm.project.production().notes)
    assert [farm.project.import_files().files[0].status for _ in "12"] == ["imported", "unchanged"]
    assert "earlier version" not in " ".join(farm.project.production().notes)
