import pytest

from tests.support import SCADA

BERLIN = SCADA.replace("UTC", "Europe/Berlin") + 'interval = "30min"\n'
AUTUMN = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]


def rows(day, clocks, turbines=("T01",)):
    lines = [f"{day} {clock},{name},{i}\n" for i, clock in enumerate(clocks) for name in turbines]
    return "time,turbine,power_kw\n" + "".join(lines)


def test_the_repeated_hour_is_placed_by_each_turbines_row_order(farm):
    farm.settings(BERLIN).load({"in/scada/a": rows("2020-10-25", AUTUMN, ("T01", "T02"))})
    assert farm.column() == [0, 1, 2, 3, 4, 5] * 2
    assert farm.times()[:3] == ["10-24 23:30", "10-25 00:00", "10-25 00:30"]


def test_also_where_the_newest_row_comes_first(farm):
    farm.settings(BERLIN).load({"in/scada/a": rows("2020-10-25", AUTUMN[::-1])})
    assert farm.column() == [5, 4, 3, 2, 1, 0]


def test_an_hour_that_order_cannot_place_is_rejected_until_the_user_says(farm):
    result = farm.settings(BERLIN).take(
        "in/scada/a", rows("2020-10-25", ["01:30", "02:00", "03:00"])
    )
    assert [(row.line, "repeated_hour" in row.reason) for row in result.rejected] == [(3, True)]
    farm.settings(BERLIN + 'repeated_hour = "second"').project.import_files()
    assert farm.times() == ["10-24 23:30", "10-25 01:00", "10-25 02:00"]


def test_a_stamp_that_cannot_exist_is_rejected(farm):
    result = farm.settings(BERLIN).take(
        "in/scada/a", rows("2020-03-29", ["01:30", "02:00", "03:00"])
    )
    assert [(row.line, "does not exist" in row.reason) for row in result.rejected] == [(3, True)]
    assert farm.times() == ["03-29 00:30", "03-29 01:00"]


def test_a_loggers_offset_may_change_from_a_date_on(farm):
    change = 'clock_changes = [{ from = 2020-06-01T12:00:00, timezone = "UTC+02:00" }]'
    farm.settings(SCADA + change).load(
        {"in/scada/a": rows("2020-06-01", ["09:00", "09:10", "12:00"])}
    )
    assert farm.times() == ["06-01 09:00", "06-01 09:10", "06-01 10:00"]


@pytest.mark.parametrize(("clock", "status"), [("00:00", "failed"), ("00:00Z", "imported")])
def test_a_zone_is_never_guessed(farm, clock, status):
    farm.settings(SCADA.replace('timezone = "UTC"', ""))
    assert farm.take("in/scada/a", rows("2020-01-01", [clock])).status == status
