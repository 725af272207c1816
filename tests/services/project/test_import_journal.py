"""A monitor's journal grows by the minute. That may neither slow an import nor change an answer."""

import shutil
import sqlite3

import pandas as pd
import pytest
from sqlalchemy import event, insert

from tests.support import ALARMS, SCADA, scada_text
from windledger.db.models import File, Import


def day(farm, number, name=None):
    text = scada_text([100 + number] * 6, f"2023-01-{number:02}")
    return farm.take(f"in/scada/{name or number}.csv", text)


def standing(farm):
    """Each source's files and newest record, as a program that has just started finds them."""
    farm.close()
    return [
        (source.name, source.files, f"{source.newest_record:%d}")
        for source in farm.project.status().sources
    ]


def copy_last_import(farm, times, as_new_files):
    with farm.project.farm.store.write() as tx:
        file, last = (tx.rows(model)[-1]._asdict() for model in (File, Import))
        ids = range(tx.next_id(Import), tx.next_id(Import) + times)
        if as_new_files:
            tx.connection.execute(insert(File), [file | {"id": n, "path": f"{n}"} for n in ids])
        copies = [last | {"id": n, "file_id": n if as_new_files else file["id"]} for n in ids]
        tx.connection.execute(insert(Import), copies)
        tx.touch()


def test_the_status_follows_an_undo_and_a_new_name(any_farm):
    any_farm.settings(SCADA)
    ids = [day(any_farm, number).import_id for number in (9, 1, 2)]
    assert standing(any_farm) == [("scada", 3, "09")]
    any_farm.project.undo(ids[0])
    assert standing(any_farm) == [("scada", 2, "02")]
    any_farm.settings(SCADA.replace('name = "scada"', 'name = "signals"')).project.import_files()
    assert standing(any_farm) == [("signals", 2, "02")]


def test_the_status_follows_a_store_that_is_put_back(farm, tmp_path):
    day(farm.settings(SCADA), 1)
    farm.run("backup", tmp_path / "then.db")
    day(farm, 9, "next")
    assert standing(farm) == [("scada", 2, "09")]
    farm.close()
    shutil.copy(tmp_path / "then.db", farm.folder / "windledger.db")
    day(farm, 5, "next")
    assert standing(farm) == [("scada", 2, "05")]


def test_a_log_covers_what_its_own_files_and_the_farms_files_say(farm):
    """Without `covers` it runs from the first event to the last."""
    head = "turbine,start,end,category\n"
    farm.settings(ALARMS.partition("covers")[0]).load(
        {
            f"in/status/{number}.csv": f"{head}T01,{date} 00:00,{date} 12:00,forced_outage\n"
            for number, date in enumerate(("2023-01-05", "2023-01-01", "2023-01-10"))
        }
    )
    found = farm.project.availability(turbine="T01")
    assert (found.start, found.end) == tuple(
        pd.Timestamp(text, tz="UTC") for text in ("2023-01-01 00:00", "2023-01-10 12:00")
    )
    assert found.farm["technical"] == pytest.approx(1 - 1.5 / 9.5)


@pytest.mark.slow
def test_a_rolling_export_is_imported_after_more_versions_than_a_statement_can_name(farm, cluster):
    """PostgreSQL takes 65,535 values, which a file that comes every ten minutes passes in 15 months."""
    farm.url = cluster.new_database()
    day(farm.settings(SCADA), 1, "latest")
    copy_last_import(farm, 66_000, as_new_files=False)
    assert day(farm, 2, "latest").status == "imported"
    assert farm.column() == [101] * 6 + [102] * 6


def test_a_new_file_takes_no_more_steps_after_thousands_of_others(farm):
    """SQLite counts the steps of its virtual machine, so no clock is needed."""

    def steps(number):
        counted = []

        def count(connection: sqlite3.Connection, *_):
            connection.set_progress_handler(lambda: counted.append(1), 10)

        engine = farm.project.farm.store._engine
        event.listen(engine, "checkout", count)
        assert day(farm, number).status == "imported"
        event.remove(engine, "checkout", count)
        return len(counted)

    day(farm.settings(SCADA), 1)
    at_first = steps(10)
    copy_last_import(farm, 3000, as_new_files=True)
    assert 0 < steps(20) < 1.3 * at_first
