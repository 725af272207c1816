"""Freezing a budget, and following the spending against it."""

from contextlib import contextmanager
from unittest.mock import patch

import pandas as pd
import pytest

from tests.support import LEDGER, LOGBOOK
from windledger.errors import DataLacking, SettingsError
from windledger.services.forecast.tracking import stored_outcomes


@contextmanager
def on(day):
    with patch("time.time", return_value=pd.Timestamp(day).timestamp()):
        yield


def _ledger(farm, last, **other):
    """10,000 a month from 2020 on."""
    months = pd.period_range("2020-01", last, freq="M").astype(str)
    rows = "".join(f"{month},Service contract,{other.get(month, 10000)}\n" for month in months)
    return farm.load({"in/costs/a.csv": "time,category,cost\n" + rows})


def test_a_frozen_budget_stays_while_the_forecast_moves_on(farm):
    farm.settings(LEDGER + "[forecast]\nbudget_per_year = 1")
    with on("2024-01-01 12:00"):
        project = _ledger(farm, "2023-12")
        p90 = project.forecast().budget_years[0].cost.p90
        number = project.approve_budget(2024, "p90", why="Board meeting", by="Owner")
        years = project.forecast().budget_years
        assert (years[0].budget, years[0].chance_over_budget) == pytest.approx(
            (p90, 0.1), abs=0.002
        )
        assert years[1].budget == 1
    with on("2024-04-01 12:00"):
        found = _ledger(farm, "2024-03", **{"2024-02": 50000}).budget()
        assert (found.budget, found.approved.by) == (pytest.approx(p90), "Owner")
        assert found.months["spent"].fillna(-1).tolist() == pytest.approx(
            [1e4, 5e4, 1e4, *[-1] * 9]
        )
        assert found.months["difference"][1] == pytest.approx(50000 - p90 / 12)
        assert (found.spent, found.budget_to_date) == pytest.approx((70000, p90 / 4))
        assert found.spent == pytest.approx(project.forecast().budget_years[0].spent)
        project.revoke(number, why="Too high")
        assert project.budget().budget == 1


def test_a_year_that_is_frozen_halfway_keeps_what_was_spent(farm):
    farm.settings(LEDGER + "[forecast]\nyear_starts_month = 4")
    with on("2023-07-01 12:00"):
        project = _ledger(farm, "2023-06", **{"2023-05": 30000})
        with pytest.raises(DataLacking, match="no budget"):
            project.budget()
        project.approve_budget(2023, why="Revised")
        found = project.budget(2023)
        assert found.months["month"].iloc[[0, -1]].tolist() == ["2023-04", "2024-03"]
        assert found.months["budget"][:3].tolist() == pytest.approx([1e4, 3e4, 1e4])
        assert found.months["budget"].sum() == pytest.approx(
            project.forecast().budget_years[0].cost.p50
        )


def test_what_cannot_be_frozen(farm):
    project = _ledger(farm.settings(LEDGER), "2023-12")
    year = project.forecast().budget_years[0].start.year
    for arguments, options, words in (
        ((1999,), {}, "not 1999"),
        ((year, "p99"), {}, "p50, mean, p90"),
        ((year,), {"seen": 5.0}, "has just changed"),
    ):
        with pytest.raises(SettingsError, match=words):
            project.approve_budget(*arguments, why="Test", **options)
    farm.settings(LOGBOOK + "[components.Yaw]\ncost = 5\n[components.Hub]")
    farm.load(
        {"in/reports/a.csv": "time,turbine,component\n2021-01-01,T01,Hub\n2021-02-01,T01,Yaw\n"}
    )
    with pytest.raises(SettingsError, match="lower limit"):
        project.approve_budget(year, why="Test")
    assert project.corrections().empty


def test_a_stored_forecast_is_judged_once_its_time_has_passed(farm):
    farm.settings(LEDGER)
    with on("2023-01-01 12:00"):
        project = _ledger(farm, "2022-12")
        said = project.forecast()
        assert stored_outcomes(project.farm)[said.id].actual is None
    with on("2024-02-01 12:00"):
        found = stored_outcomes(_ledger(farm, "2024-01", **{"2023-06": 15000}).farm)[said.id]
    assert (found.actual, found.p90) == pytest.approx((125_000, said.by_year[0].cost.p90))
