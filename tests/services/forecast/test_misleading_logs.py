"""Logs that would mislead a forecast which took them at their word."""

import numpy as np
import pandas as pd
import pytest

from tests.services.forecast.orders import TODAY, even_orders, mean_cost, with_orders
from tests.support import LOGBOOK, Farm

pytestmark = pytest.mark.slow


def test_a_quiet_last_year_does_not_wipe_out_the_years_before(farm):
    orders = even_orders()
    lately = orders["time"] > TODAY - pd.Timedelta(days=365)
    project = with_orders(
        farm, orders[~lately | ((orders.index % 4 == 0) & (orders["cost"] < 5000))]
    )
    assert project.failures().steady.origin == "proposed"
    found = project.forecast([1])
    assert (found.basis.rates_origin, found.horizons[0].cost.p90 > 560_000) == ("whole", True)
    assert found.horizons[0].cost.mean > 560_000 * 0.6


@pytest.mark.parametrize("token", [0, 0.01, 1])
def test_a_job_booked_at_nothing_has_an_unknown_price(farm, token):
    orders = even_orders()
    orders.loc[: len(orders) // 2 - 1, "cost"] = token
    found = with_orders(farm, orders).forecast([1])
    assert (found.horizons[0].cost.mean, found.complete) == (pytest.approx(560_000, rel=0.12), True)
    assert any("216 failures" in note and "warranty" in note for note in found.notes)
    free = with_orders(farm, orders, '[forecast]\nzero_cost = "free"\nescalation = 0')
    assert mean_cost(free) == pytest.approx(280_000, rel=0.12)


@pytest.mark.parametrize("classes", ["stated", "none", "all minor", "none, and no hours"])
def test_large_jobs_without_a_cost_make_it_incomplete_and_are_named(farm, classes):
    orders = even_orders()
    large = orders["repair_class"] == "replacement"
    orders.loc[large, "cost"] = np.nan
    if classes != "stated":
        orders["repair_class"] = "minor" if classes == "all minor" else ""
    if "no hours" in classes:
        del orders["hours"]
    found = with_orders(farm, orders).forecast([1])
    [note] = (note for note in found.notes if "need a price" in note)
    assert not found.complete
    assert all(f"/{order}" in note for order in orders.loc[large, "work_order"])
    assert note.startswith("12 jobs")


def test_a_few_blank_costs_among_their_like_leave_it_complete(farm):
    orders = even_orders()
    orders.loc[orders.index % 7 == 0, "cost"] = np.nan
    orders.loc[orders.index[orders["repair_class"] == "minor"][0], ["component", "cost"]] = (
        "yaw",
        np.nan,
    )
    found = with_orders(farm, orders).forecast([1])
    assert (found.complete, found.horizons[0].cost.mean) == (True, pytest.approx(560_000, rel=0.12))
    assert any(note.code == "prices-of-the-class" and "yaw" in note.lower() for note in found.notes)


@pytest.mark.parametrize("repair_class", ["minor", "replacement"])
def test_a_huge_invoice_counts_and_is_named_beside_the_forecast_without_it(farm, repair_class):
    orders = even_orders()
    row = orders.index[orders["repair_class"] == repair_class][-3]
    orders.loc[row, "cost"] = 6e6
    project, job = with_orders(farm, orders), f"{orders.loc[row, 'turbine']}/WO{row}"
    found = project.forecast([1])
    [variant] = found.variants
    assert (job in found.notes[0], "correct-report" in found.notes[0]) == (True, True)
    assert found.horizons[0].cost.mean > variant.cost.mean + 600_000
    project.correct_report(job, exclude=True, why="Mistyped", by="Tester")
    assert project.forecast([1]).horizons[0].cost == variant.cost


def test_an_open_log_that_fell_silent_ends_where_its_records_do(farm):
    end = TODAY - pd.Timedelta(days=300)
    project = with_orders(farm, even_orders(5, end), years=5, end=end, open_ended=True)
    assert project.failures().total.exposure_years == pytest.approx(100, abs=0.5)
    found = project.forecast([1])
    assert found.horizons[0].cost.mean == pytest.approx(560_000, rel=0.12)
    assert any("old export" in note for note in found.notes)


def test_a_usual_gap_does_not_end_an_open_log(farm):
    end = TODAY - pd.Timedelta(days=10)
    project = with_orders(farm, even_orders(5, end), years=5, end=end, open_ended=True)
    assert project.failures().end >= TODAY.tz_localize("UTC")


def test_several_orders_for_one_replacement_are_one_failure(farm):
    orders = even_orders()
    large = orders["repair_class"] == "replacement"
    orders.loc[large, "cost"] /= 2
    more = orders[large].assign(
        time=lambda t: t["time"] + pd.Timedelta(days=9), work_order=lambda t: t["work_order"] + "b"
    )
    whole = with_orders(Farm(farm.folder / "whole"), even_orders(), "[forecast]\nescalation = 0")
    split = with_orders(farm, pd.concat([orders, more]), "[forecast]\nescalation = 0")
    assert mean_cost(split) == pytest.approx(mean_cost(whole), rel=0.01)


@pytest.mark.parametrize(("cost", "complete"), [(0, True), (np.nan, False)])
def test_parts_that_were_only_replaced_under_warranty_take_their_classes_price(
    farm, cost, complete
):
    orders = even_orders()
    orders.loc[orders.eval("component != 'pitch' and repair_class == 'replacement'"), "cost"] = cost
    found = with_orders(farm, orders).forecast([1])
    assert (found.complete, any("gearbox" in note for note in found.notes)) == (complete, True)


def itemised():
    orders = even_orders()
    cost = orders.pop("cost")
    return orders.assign(parts_cost=0.8 * cost, labour_cost=0.2 * cost)


def test_years_in_which_only_labour_was_billed_are_no_rise_of_prices(farm):
    orders = itemised()
    orders.loc[: len(orders) // 2 - 1, "parts_cost"] = 0
    found = with_orders(farm, orders).forecast([1])
    assert found.horizons[0].cost.mean == pytest.approx(560_000, rel=0.12)
    assert abs(found.basis.price_rise_per_year) < 0.01
    assert any("without their parts or labour" in note for note in found.notes)


def test_scattered_jobs_without_parts_are_taken_as_booked_but_no_replacement_is(farm):
    orders = itemised()
    orders.loc[(orders["repair_class"] == "minor") & (orders.index % 3 > 0), "parts_cost"] = 0
    found = with_orders(farm, orders).forecast([1])
    assert (found.complete, any("warranty" in note for note in found.notes)) == (True, False)
    orders.loc[orders["repair_class"] == "replacement", "parts_cost"] = np.nan
    assert not with_orders(farm, orders).forecast([1]).complete


def test_a_trend_too_steep_for_prices_is_not_believed(farm):
    orders = even_orders()
    orders.loc[: len(orders) // 2, "cost"] /= 10
    found = with_orders(farm, orders).forecast([1])
    assert found.basis.price_rise_per_year == pytest.approx(np.expm1(0.08))
    assert any("bookkeeping" in note for note in found.notes)


def test_several_huge_invoices_are_all_named(farm):
    orders = even_orders()
    rows = orders.index[orders["repair_class"] == "minor"][::70]
    orders.loc[rows, "cost"] = 2e6
    note = with_orders(farm, orders).forecast([1]).notes[0]
    assert [f"/WO{row} at 2,000,000" in note for row in rows] == [True] * 6


def test_a_second_log_that_fell_silent_is_named_with_its_own_date(farm):
    orders, end = even_orders(), TODAY - pd.Timedelta(days=700)
    small = orders["repair_class"] == "minor"
    second = LOGBOOK.replace("logbook", "second").replace("reports", "second")
    second = second.replace("2020-01-01, 2024-01-01", f"{TODAY - pd.DateOffset(years=6):%F}")
    early = orders[small & (orders["time"] < end)]
    farm.write("in/second/a.csv", early.to_csv(index=False))
    notes = " ".join(with_orders(farm, orders[~small], second).forecast([1]).notes)
    assert f'"second" has had no record since {early["time"].max():%F}' in notes
    assert "The failures of second are counted over its own" in notes
