"""Seeded property tests of the readers and of time handling."""

import csv
import io
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from unittest.mock import patch
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from windledger.config.sources import Source
from windledger.errors import FileError
from windledger.ingest import decoding
from windledger.ingest.clock import Clock
from windledger.ingest.formats import ReadOptions, table_from_text
from windledger.ingest.numbers import NumberReader
from windledger.ingest.reading import Reading
from windledger.ingest.roster import Roster
from windledger.ingest.scanning import Scan, Surroundings
from windledger.ingest.stamps import StampReader

CELL = st.text('ab é,;"\n1.', max_size=8).map(lambda text: f"x{text}x")
MOMENTS = st.datetimes(datetime(1990, 1, 1), datetime(2060, 1, 1)).map(
    lambda t: t.replace(microsecond=0)
)


@given(st.lists(st.tuples(CELL, CELL), max_size=20), st.sampled_from(",;\t"), st.integers(8, 200))
def test_any_table_comes_back_whatever_the_block_size(rows, delimiter, block):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("one", "two"), *rows])
    with patch.object(decoding, "BLOCK_BYTES", block):
        chunks = list(table_from_text(text.getvalue(), ReadOptions(["one", "two"])).chunks([0, 1]))
    assert [
        row for c in chunks for row in zip(*(c.cells[i].to_pylist() for i in (0, 1)), strict=True)
    ] == rows


PIECES = ["2020-01-01 00:00", "2020-01-01 00:10", "31/02/2020", "T01", "T9", "1.5", "-", "x", ""]


@given(st.lists(st.lists(st.sampled_from(PIECES), min_size=1, max_size=4), max_size=15))
def test_every_row_that_is_not_blank_is_accounted_for(rows):
    text = "time,turbine,power_kw\n" + "".join(",".join(row) + "\n" for row in rows)
    source = Source(name="s", kind="scada", path="*", timezone="UTC")
    table = table_from_text(text, ReadOptions(["time", "turbine"]))
    scan = Scan(table, source, Surroundings("a", Roster({"T01": []})))
    scan.run()
    list(Reading(scan).series())
    assert scan.ledger.counts()["rows_read"] == sum(any(row) for row in rows)


@given(st.text(max_size=200))
def test_any_text_is_a_table_or_a_clear_error(text):
    with suppress(FileError):
        table = table_from_text(text, ReadOptions())
        assert sum(len(chunk.lines) for chunk in table.chunks([0])) <= len(text)


@given(st.lists(st.integers(-(10**9), 10**9), min_size=1), st.booleans(), st.booleans())
def test_numbers_in_either_convention(cents, comma, grouped):
    texts = [format(n / 100, ",.2f" if grouped else ".2f") for n in cents]
    cells = pa.array([t.translate(str.maketrans(".,", ",.")) if comma else t for t in texts])
    values, _ = NumberReader(None, ";", lambda: [cells]).read(
        cells, np.arange(len(cents)), [], False
    )
    assert values.tolist() == [n / 100 for n in cents]


@given(
    st.lists(MOMENTS, max_size=10),
    st.sampled_from(
        [
            "%Y-%m-%d %H:%M:%S",
            "%d.%m.%Y %H:%M:%S",
            "%m/%d/%Y %I:%M:%S %p",
            "%d-%b-%Y %H:%M:%S",
            "%Y%m%d%H%M%S",
        ]
    ),
)
def test_stamps_in_any_usual_spelling(moments, form):
    moments = [*moments, datetime(2020, 1, 31)]
    cells = pa.array([moment.strftime(form) for moment in moments])
    stamps = StampReader(None, lambda: [(np.arange(len(cells)), cells)], "it").read(cells)
    assert stamps.seconds.tolist() == [moment.replace(tzinfo=UTC).timestamp() for moment in moments]


@given(
    st.sampled_from(["Europe/Berlin", "America/Chicago", "Australia/Lord_Howe", "Europe/Dublin"]),
    st.integers(2010, 2030),
    st.sampled_from([10, 15, 30]),
    st.sampled_from([1, -1]),
)
@pytest.mark.slow
def test_a_year_of_local_readings_gives_back_its_instants(zone, year, minutes, order):
    start, tz = datetime(year, 1, 1, tzinfo=UTC), ZoneInfo(zone)
    moments = [start + timedelta(minutes=m) for m in range(0, 525_600, minutes)][::order]
    utc = np.array([moment.timestamp() for moment in moments], np.int64)
    offsets = np.array(
        [moment.astimezone(tz).utcoffset().total_seconds() for moment in moments], np.int64
    )
    assert (Clock(zone).resolve(utc + offsets).utc == utc).all()
