from datetime import UTC, datetime

import numpy as np
import pandas as pd

from tests.support import SCADA, scada_text
from windledger.analytics.loads.damage import Calibration
from windledger.db.result_files import CACHE_FOLDER, Stamp, read_result, write_result
from windledger.services.farm import cache as caching
from windledger.services.farm.cache import Keep


def test_a_result_comes_back_as_it_was(tmp_path):
    frame = pd.DataFrame({"a": [1.5, np.nan], "b": ["x", None]}, index=["p", "q"])
    plain = {1: (datetime(2020, 1, 1, tzinfo=UTC), None), "c": [Calibration(1.5, 0.7, 3)]}
    write_result(tmp_path, "key", Stamp("1"), [frame, np.arange(3), plain])
    found = read_result(tmp_path, "key", Stamp("1"))
    pd.testing.assert_frame_equal(found[0], frame)
    assert (found[1].tolist(), found[2]) == ([0, 1, 2], plain)


def test_an_outdated_or_damaged_result_is_computed_again(farm):
    def get(version, value):
        return farm.project.farm.cache.get("key", lambda: value, version=version, keep=Keep.DISK)

    assert [get("1", 5), get("1", 6), get("2", 7)] == [5, 5, 7]
    for path in (farm.folder / CACHE_FOLDER).iterdir():
        path.write_bytes(path.read_bytes()[:40])
    assert get("2", 8) == 8


def test_room_is_made_only_in_a_crowded_process_that_holds_something_large(farm, monkeypatch):
    def after_making_room(above_mb, value):
        cache.make_room(above_mb)
        return cache.get("small", lambda: value, keep=Keep.MEMORY)

    cache = farm.project.farm.cache
    monkeypatch.setattr(caching, "resident_mb", lambda: 800)
    assert [after_making_room(750, 1), after_making_room(750, 2)] == [1, 1]
    cache.get("large", lambda: np.ones(4_000_000))
    assert [after_making_room(900, 3), after_making_room(750, 4)] == [1, 4]
    assert cache.get("large", lambda: np.zeros(1)).sum() == 4_000_000
    cache.make_room(but=["small"])
    assert [after_making_room(900, 5), after_making_room(750, 6)] == [4, 6]


def test_a_result_lasts_until_what_it_rests_on_changes(farm):
    def get(value):
        cache = farm.project.farm.cache
        return [
            cache.get(kinds, lambda: value, rests_on=kinds)
            for kinds in (None, ("scada",), ("met",))
        ]

    farm.settings(SCADA)
    assert [get(1), get(2)] == [[1, 1, 1], [1, 1, 1]]
    farm.load({"in/scada/a.csv": scada_text([5, 6])})
    assert get(3) == [3, 3, 1]
    farm.settings(SCADA, 'currency = "GBP"')
    assert get(4) == [4, 4, 4]


def test_the_past_neither_reads_nor_overwrites_todays_result(farm):
    today = farm.project.farm
    assert today.cache.get("key", lambda: "today") == "today"
    assert today.as_of(0).cache.get("key", lambda: "then") == "then"
    assert today.cache.get("key", lambda: "again", keep=Keep.DISK) == "today"
