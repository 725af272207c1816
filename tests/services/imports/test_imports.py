"""Files over time, on both databases."""

import gc
import os

import pytest

from tests.support import ALARMS, LOGBOOK, SCADA, Farm, scada_text
from windledger.errors import SettingsError
from windledger.ingest.scanning import Scan
from windledger.services.imports.due import Options
from windledger.services.imports.source_import import import_sources

pytestmark = pytest.mark.slow

A, B = "in/scada/a.csv", "in/scada/b.csv"


@pytest.fixture
def farm(any_farm):
    return any_farm.settings(SCADA)


def energy_kwh(farm):
    return round(farm.project.production().energy_mwh * 1000, 3)


def test_again_changes_nothing_and_overlaps_make_no_duplicates(farm):
    farm.take(A, scada_text([6, 12, 18]))
    assert farm.take(A, scada_text([6, 12, 18])).status == "unchanged"
    result = farm.take(B, scada_text([18, 24], "2020-01-01 00:20"))
    assert (result.rows_stored, result.rows_duplicate) == (1, 1)
    assert (farm.column(), energy_kwh(farm)) == ([6, 12, 18, 24], 10)


def test_a_failed_file_leaves_nothing_and_stops_no_other(farm):
    farm.write(A, scada_text([1e6] * 9) + scada_text([5], turbine="T02").partition("\n")[2])
    farm.write(B, scada_text([7], "2021-01-01"))
    assert [file.status for file in farm.project.import_files().files] == ["failed", "imported"]
    assert farm.column() == [7]


def test_a_file_that_grows_and_is_corrected(farm):
    farm.take(A, scada_text([6, 12]))
    result = farm.take(A, scada_text([6, 60, 18]))
    assert (result.rows_stored, result.rows_changed, result.rows_duplicate) == (2, 1, 1)
    assert (farm.column(), energy_kwh(farm)) == ([6, 60, 18], 14)


def test_a_rolling_export_keeps_its_history_unless_replaced(farm):
    farm.take(A, scada_text([1, 2]))
    farm.take(A, scada_text([3, 4], "2020-01-02"))
    assert farm.column() == [1, 2, 3, 4]
    farm.project.import_files(replace=[A])
    assert farm.column() == [3, 4]


def test_a_stray_old_row_costs_a_rolling_export_no_history(farm):
    farm.settings(SCADA)
    for day in (2, 3):
        farm.take("in/scada/a", scada_text([day] * 3, f"2020-01-0{day}"))
    result = farm.take(
        "in/scada/a", scada_text([4] * 3, "2020-01-04") + "2020-01-01 00:00:00,T01,1\n"
    )
    assert (result.records_withdrawn, farm.column()) == (0, [1, 2, 2, 2, 3, 3, 3, 4, 4, 4])


def test_rows_that_a_correction_deletes_are_withdrawn_however_many(farm):
    head, first, *_, last = scada_text([1, 2, 3, 4, 5, 6]).splitlines(keepends=True)
    farm.settings(SCADA).take("in/scada/a", scada_text([1, 2, 3, 4, 5, 6]))
    assert farm.take("in/scada/a", head + first + last).records_withdrawn == 4
    assert farm.column() == [1, 6]


def test_a_coarser_and_longer_version_replaces_the_finer_one(farm):
    farm.settings(SCADA).take("in/scada/a", scada_text([1] * 60))
    farm.take("in/scada/a", scada_text([2] * 12, step="1h"))
    assert farm.column() == [2] * 12


@pytest.mark.parametrize("end", ["2020-01-15 00:00", ""], ids=["long", "still open"])
@pytest.mark.parametrize(
    ("later", "kept"),
    [([12], [2, 4, 6, 12]), ([12, 20], [2, 4, 6, 12, 20]), ([4, 12], [2, 4, 12])],
    ids=["a quiet log rolls on", "a busy one rolls on", "an event is deleted"],
)
def test_an_alarm_that_reaches_into_a_rolling_window_costs_it_no_history(farm, end, later, kept):
    def log(days):
        rows = (f"T02,2020-01-{d:02} 00:00,2020-01-{d:02} 01:00,forced_outage\n" for d in days)
        return f"turbine,start,end,category\nT01,2020-01-02 00:00,{end},forced_outage\n" + "".join(
            rows
        )

    farm.settings(ALARMS).take("in/status/a", log([4, 6, 12]))
    farm.take("in/status/a", log(later))
    assert sorted(farm.project.export("status")["start"].dt.day) == kept


def test_an_old_order_that_stays_open_costs_a_rolling_logbook_no_history(farm):
    def log(days):
        return "time,turbine,component\n" + "".join(f"2020-01-{d:02},T01,part {d}\n" for d in days)

    farm.settings(LOGBOOK).take("in/reports/a", log([1, 5, 6, 7, 20]))
    farm.take("in/reports/a", log([1, 20, 25]))
    assert sorted(farm.project.export("maintenance")["time"].dt.day) == [1, 5, 6, 7, 20, 25]


def test_coverage_runs_from_the_first_record_and_counts_silent_turbines(farm):
    farm.take(A, scada_text([100 + n for n in range(144)], "2020-01-01 23:00"))
    found = farm.project.production()
    assert (found.turbines["coverage"].tolist(), found.coverage) == ([1], 0.5)
    assert farm.project.quality().channels["coverage"].tolist() == [1]


def test_records_outlive_their_file(farm):
    farm.take(A, scada_text([1, 2]))
    (farm.folder / A).unlink()
    farm.project.import_files()
    assert farm.column() == [1, 2]


def test_a_changed_mapping_reads_the_files_again(farm):
    farm.take(A, scada_text([1, 2], "2020-01-01 12:00"))
    farm.settings(
        SCADA.replace("UTC", "UTC+01:00") + 'units.power_kw = "MW"'
    ).project.import_files()
    assert (farm.times(), farm.column()) == (["01-01 11:00", "01-01 11:10"], [1000, 2000])


@pytest.mark.parametrize("file_is_gone", [False, True])
def test_rejected_rows_come_in_once_their_cause_is_mended(farm, file_is_gone):
    text = scada_text([1, 2]) + scada_text([3, 4], turbine="T03").partition("\n")[2]
    assert farm.take(A, text).rows_rejected == 2
    if file_is_gone:
        (farm.folder / A).unlink()
    farm.write("turbines.csv", "id\nT01\nT03\n")
    farm.project.import_files()
    assert farm.column() == [1, 2, 3, 4]
    assert farm.project.export("rejected").empty


def test_undo_brings_back_what_was_replaced(farm):
    first = farm.take(A, scada_text([6, 12]))
    second = farm.take(B, scada_text([60, 18], "2020-01-01 00:10"))
    assert farm.column() == [6, 60, 18]
    farm.project.undo(second.import_id)
    farm.project.import_files()
    assert (farm.column(), energy_kwh(farm)) == ([6, 12], 3)
    farm.project.undo(first.import_id)
    assert farm.column() == []
    with pytest.raises(SettingsError, match="nothing to undo"):
        farm.project.undo(first.import_id)


def test_undoing_the_first_of_two_overlapping_files_keeps_the_second_whole(farm):
    first = farm.take(A, scada_text([1, 2]))
    farm.take(B, scada_text([2, 3], "2020-01-01 00:10"))
    farm.project.undo(first.import_id)
    assert farm.column() == [2, 3]


def test_a_dry_run_tells_what_the_real_one_does_and_stores_nothing(farm):
    farm.write(A, scada_text([1, 2]))
    farm.write(B, scada_text([2, 3], "2020-01-01 00:10"))
    trial = farm.project.import_files(dry_run=True)
    assert (farm.column(), len(farm.project.export("imports"))) == ([], 0)
    assert trial.files == farm.project.import_files().files


def test_a_half_written_file_waits(farm):
    whole = scada_text([100, 200, 300])
    path = farm.write(A, whole[:-12])

    def scheduled():
        return import_sources(farm.project.farm, [], Options(patient=True)).files[0].status

    assert scheduled() == "waiting"
    os.utime(path, (path.stat().st_mtime - 60,) * 2)
    assert (scheduled(), farm.column()) == ("waiting", [])
    farm.write(A, whole)
    os.utime(path, (path.stat().st_mtime - 60,) * 2)
    assert (scheduled(), farm.column()) == ("imported", [100, 200, 300])


def test_an_edited_logbook_does_not_count_a_failure_twice(farm):
    rows = "time,turbine,component\n2020-02-01,T01,Yaw\n2020-03-01,T01,{}\n2020-04-01,T02,Yaw\n"
    farm.settings(LOGBOOK).take("in/reports/a", rows.format("Gearbox"))
    farm.take("in/reports/a", rows.format("Generator"))
    assert farm.column("component", "maintenance") == ["Yaw", "Generator", "Yaw"]
    farm.take("in/reports/a", rows.format("Generator").replace("03-01", "03-02"))
    assert farm.times("maintenance") == ["02-01 00:00", "03-02 00:00", "04-01 00:00"]


def months_of_yaw(first, last):
    rows = (f"2020-{month:02}-10 09:00,T01,Yaw,\n" for month in range(first, last + 1))
    return "time,turbine,component,description\n" + "".join(rows)


@pytest.mark.parametrize(
    ("edit", "count"),
    [
        (lambda text: text + "2020-06-01 00:00,T01,Yaw,\n", 13),
        (lambda text: text.replace("06-10 09:00", "06-10 08:00"), 12),
        (lambda text: text.replace("05-10 09:00", "05-12 09:00"), 12),
    ],
    ids=["a late entry", "a corrected time", "the first one moved on"],
)
def test_an_edit_to_a_rolling_logbook_costs_it_no_history(farm, edit, count):
    farm.settings(LOGBOOK).take("in/reports/a", months_of_yaw(1, 8))
    farm.take("in/reports/a", edit(months_of_yaw(5, 12)))
    assert len(farm.times("maintenance")) == count


def test_a_logbook_that_was_empty_once_may_come_back_without_a_row(farm):
    farm.settings(LOGBOOK).take("in/reports/a", months_of_yaw(1, 3))
    farm.take("in/reports/a", months_of_yaw(1, 0))
    back = months_of_yaw(1, 3).replace("2020-02-10 09:00,T01,Yaw,\n", "")
    assert farm.take("in/reports/a", back).error is None
    assert farm.times("maintenance") == ["01-10 09:00", "03-10 09:00"]


def test_a_report_with_its_own_text_may_move_far(farm):
    text = months_of_yaw(5, 8) + "2002-06-01 00:00,T01,Yaw,Brake pads\n"
    farm.settings(LOGBOOK).take("in/reports/a", text)
    farm.take("in/reports/a", text.replace("2002", "2020"))
    assert farm.project.export("maintenance")["time"].dt.year.tolist() == [2020] * 5


def test_farms_that_share_a_database_keep_to_their_own_rows(farm, tmp_path):
    farm.url = farm.url or f"sqlite:///{tmp_path.as_posix()}/both.db"
    other = Farm(tmp_path / "other", farm.url).settings(SCADA)
    mine = farm.settings(SCADA).take(A, scada_text([1, 2]))
    other.take(A, scada_text([7, 8]))
    assert farm.column() == [1, 2]
    farm.project.undo(mine.import_id)
    assert (farm.column(), other.column()) == ([], [7, 8])
    other.close()


def test_a_file_leaves_memory_without_waiting_for_the_garbage_collector(farm):
    gc.collect()
    gc.disable()
    try:
        assert farm.take(A, scada_text([6, 12, 18])).rows_stored == 3
        assert not [held for held in gc.get_objects() if type(held) is Scan]
    finally:
        gc.enable()
