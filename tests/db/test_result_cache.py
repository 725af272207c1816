from datetime import UTC, datetime

import numpy as np
import pandas as pd

from windledger.analytics.loads.damage import Calibration
from windledger.db.result_cache import CACHE_FOLDER, fetch, keep, kept


def test_a_result_comes_back_as_it_was(tmp_path):
    frame = pd.DataFrame({"a": [1.5, np.nan], "b": ["x", None]}, index=["p", "q"])
    plain = {1: (datetime(2020, 1, 1, tzinfo=UTC), None), "c": [Calibration(1.5, 0.7, 3)]}
    keep(tmp_path, "key", 1, [frame, np.arange(3), plain])
    found = fetch(tmp_path, "key", 1)
    pd.testing.assert_frame_equal(found[0], frame)
    assert (found[1].tolist(), found[2]) == ([0, 1, 2], plain)


def test_an_outdated_or_damaged_result_is_computed_again(tmp_path):
    assert [kept(tmp_path, "key", s, lambda v=v: v) for s, v in ((1, 5), (1, 6), (2, 7))] == [
        5,
        5,
        7,
    ]
    for path in (tmp_path / CACHE_FOLDER).iterdir():
        path.write_bytes(path.read_bytes()[:40])
    assert kept(tmp_path, "key", 2, lambda: 8) == 8
