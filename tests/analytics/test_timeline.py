from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from windledger.analytics import spans
from windledger.analytics.availability.accounts import pieces, says_calm
from windledger.analytics.availability.timeline import LISTED, NO_INFORMATION, build_timeline
from windledger.analytics.reliability.exposure import Exposure
from windledger.config.times import YEAR_S

SECOND = st.integers(-20, 220)


@given(
    st.lists(st.tuples(SECOND, st.integers(0, 80), st.integers(0, 12)), max_size=25),
    st.lists(st.tuples(SECOND, SECOND), max_size=3),
)
def test_categories_add_up_to_the_period_as_a_count_of_seconds_has_them(events, covered):
    rows = [(start, start + length, state) for start, length, state in sorted(events)]
    frame = pd.DataFrame(rows, columns=["time", "end", "state"], dtype=np.int64)
    frame = frame.assign(open=False, code="", message="", severity="", component="")
    timeline = build_timeline(frame, spans.union(covered), gap_s=5)
    found = pd.DataFrame(pieces(timeline, says_calm(timeline.stops), np.array([0, 70, 200]), None))

    def state_at(t):
        known = any(a <= t < b for a, b in covered)
        return max([0, *(s for a, b, s in rows if a <= t < b)]) if known else NO_INFORMATION

    assert found["seconds"].sum() == 200
    assert found.groupby("state")["seconds"].sum().to_dict() == Counter(map(state_at, range(200)))
    assert ((found["stop"] >= 0) == found["state"].isin(LISTED)).all()


PAIRS = st.lists(st.tuples(SECOND, SECOND), max_size=6)


def seconds_in(pairs):
    return {second for start, end in pairs for second in range(start, end)}


@given(PAIRS, st.sets(SECOND, min_size=2))
def test_time_is_split_at_edges_and_no_second_is_lost_or_moved(pairs, edges):
    edges = sorted(edges)
    parts = spans.split(spans.union(pairs), np.array(edges))
    expected = [seconds_in(pairs) & seconds_in([period]) for period in pairwise(edges)]
    assert [seconds_in(part) for part in parts] == expected
    assert all((np.diff(part.ravel()) > 0).all() for part in parts)


@given(st.lists(PAIRS, min_size=1, max_size=3), st.lists(SECOND, min_size=1))
def test_exposure_up_to_an_instant_is_a_count_of_the_turbines_seconds(turbines, times):
    covered = {str(n): spans.union(pairs) for n, pairs in enumerate(turbines)}
    counts = [sum(s < time for own in turbines for s in seconds_in(own)) for time in times]
    assert (Exposure(covered, {}, {}).until(np.array(times)) * YEAR_S).round(6).tolist() == counts
