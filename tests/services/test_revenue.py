"""Revenue, curtailment and the energy forecast on a synthetic farm whose truth is known."""

import numpy as np
import pandas as pd
import pytest

from tests.support import ALARMS, LEDGER, METER, PRICES, SCADA
from windledger.pages.revenue import revenue_page
from windledger.pages.selection import select
from windledger.services.availability.stop_lists import Kind, matching_stops

TIMES = pd.date_range("2021-03-01", "2021-04-01", freq="10min", inclusive="left")
WIND = np.round(8 + 4 * np.sin(np.arange(len(TIMES)) / 37) * 2, 0) / 2 + 4
CURVE = (250 * (WIND - 4)).clip(0, 2000)
PRICE = np.where(TIMES.hour < 6, -10.0, 100.0)
# Each is a turbine, a day, a limit in kW, a category and a message.
EVENTS = [
    ("T01", 3, 0, "forced_outage", "Generator fault"),
    ("T01", 8, 300, "partial_performance", "Grid operator setpoint"),
    ("T02", 8, 0, "requested_shutdown", "Stop for negative prices"),
    ("T02", 12, 600, "partial_performance", "Reduced power for gearbox temperature"),
    ("T02", 15, 0, "out_of_environmental_specification", "Bat stop"),
    ("T01", 20, 0, "scheduled_maintenance", "Service"),
]
BARS = [
    "faults",
    "grid_curtailment",
    "market_curtailment",
    "derating_by_a_fault",
    "noise_and_wildlife",
    "services",
]
LOST = [
    np.where(TIMES.day == day, (CURVE - limit).clip(0), 0) / 6000 for _, day, limit, *_ in EVENTS
]
MADE = 2 * CURVE / 6000 - sum(LOST)
PLAN = f"[economics]\nprice_per_mwh = 70\nmonthly_energy_mwh = {[2000] * 12}\n"


@pytest.fixture
def month(farm):
    def made(settings=PLAN, meter="h", without=slice(0)):
        frames = []
        for name in ("T01", "T02"):
            lost = sum(own for own, event in zip(LOST, EVENTS, strict=True) if event[0] == name)
            rows = pd.DataFrame(
                {
                    "time": TIMES,
                    "turbine": name,
                    "wind_speed_ms": WIND + 1e-3 * (np.arange(len(WIND)) % 2),
                    "power_kw": CURVE - 6000 * lost,
                }
            )
            frames.append(rows.drop(rows.index[without]))
        log = "".join(
            f"{t},2021-03-{d:02},2021-03-{d + 1:02},{n},{c},{m}\n"
            for n, (t, d, _, c, m) in enumerate(EVENTS)
        )
        sold = pd.Series(0.98 * MADE, TIMES).resample(meter).sum()
        files = {
            "in/scada/a": pd.concat(frames).to_csv(index=False),
            "in/status/a": f"turbine,start,end,code,category,message\n{log}",
            "in/meter/a": sold.to_csv(
                header=["energy_mwh"],
                index_label="time",
                date_format="%FT%H:%MZ" if meter == "h" else "%Y-%m",
            ),
            "in/prices/a": pd.Series(PRICE, TIMES)[::6].to_csv(
                header=["price_per_mwh"], index_label="time", date_format="%FT%H:%MZ"
            ),
        }
        return farm.settings(SCADA + METER + PRICES + ALARMS + settings).load(files)

    return made


def bars(found):
    assert sum(bar.mwh for bar in found.waterfall[:-1]) == pytest.approx(found.energy_mwh, abs=1e-7)
    assert sum(bar.money for bar in found.waterfall[:-1]) == pytest.approx(found.revenue, abs=1e-6)
    return {bar.name: (bar.mwh, round(bar.money, 6)) for bar in found.waterfall}


@pytest.mark.parametrize("meter", ["h", "MS"])
def test_the_waterfall_has_each_loss_at_its_own_hours_price(month, meter):
    project = month(meter=meter)
    found = bars(project.revenue())
    assert found["budget"] == pytest.approx((2000, 140_000))
    assert found["wind"][0] == pytest.approx(2 * CURVE.sum() / 6000 - 2000, abs=0.1)
    for name, lost in zip(BARS, LOST, strict=True):
        assert found[name] == pytest.approx((-lost.sum(), -lost @ PRICE), rel=1e-3)
        assert matching_stops(
            project.farm, project._period("2021-03-01", "2021-04-01"), None, Kind(loss=name)
        ).lost_revenue == pytest.approx(-found[name][1])
    assert found["electrical_loss"] == pytest.approx(
        (-0.02 * MADE.sum(), -0.02 * MADE @ PRICE), rel=1e-4
    )
    assert found["sold"] == pytest.approx((0.98 * MADE.sum(), 0.98 * MADE @ PRICE))
    assert found["unexplained"] == pytest.approx((0, 0), abs=1e-3)
    assert project.revenue("2021-03-08", "2021-03-09").energy_mwh == pytest.approx(
        0.98 * MADE[TIMES.day == 8].sum()
    )
    table = next(
        block for block in revenue_page(select(project.farm)).blocks if hasattr(block, "link")
    )
    assert (
        table.link(next(table.rows.query("name == 'faults'").itertuples())).query["loss"]
        == "faults"
    )


def test_a_gap_in_scada_is_unexplained_and_is_no_lack_of_wind(month):
    gap = slice(144 * 24, 144 * 28)
    found, share = bars(month(without=gap).revenue()), 4 / 31
    assert found["wind"][0] == pytest.approx(
        2 * (CURVE.sum() - CURVE[gap].sum()) / 6000 - 2000 * (1 - share), abs=0.1
    )
    assert "electrical_loss" not in found
    assert found["sold"][0] == pytest.approx(0.98 * MADE.sum())


@pytest.mark.parametrize(
    "category", ["requested_shutdown", "forced_outage", "partial_performance", "ready_standby"]
)
def test_no_category_changes_what_was_lost(month, category):
    project = month(f'[[sources.codes]]\ncode = ["0", "1"]\ncategory = "{category}"\n')
    project.correct_stop("T02@2021-03-12T12:00", why="Agreed", category=category)
    found = project.availability()
    assert found.farm["lost_mwh"] == pytest.approx(sum(LOST).sum(), rel=1e-3)
    assert found.pareto["lost_revenue"].sum() == pytest.approx(sum(LOST) @ PRICE, rel=1e-3)


def test_a_tariff_pays_for_its_share_in_its_period(month):
    tariff = "[[economics.tariffs]]\nfrom = 2021-03-05\nuntil = 2021-03-10\n"
    tariff += "price_per_mwh = 60\nshare = 0.75\n"
    price = np.where((TIMES.day >= 5) & (TIMES.day < 10), 45 + PRICE / 4, PRICE)
    found = bars(month(tariff).revenue())
    assert (found["sold"][1], found["grid_curtailment"][1]) == pytest.approx(
        (0.98 * MADE @ price, -LOST[1] @ price), rel=1e-3
    )


def test_a_meter_alone_gives_fewer_bars(farm):
    project = farm.settings(METER + PLAN).load({"in/meter/a": "time,energy_mwh\n2024-01,1500\n"})
    assert bars(project.revenue()) == {
        "budget": (2000, 140_000),
        "unexplained": (-500, -35_000),
        "sold": (1500, 105_000),
    }
    assert "75% of the budget" in farm.run("revenue", "--months").stdout


def yearly(farm, settings="", years=8):
    now = pd.Timestamp.now().year
    meter = "".join(f"{now - n},{10_000 * 0.995**-n}\n" for n in range(1, years + 1))
    ledger = "".join(f"{now - n},Service contract,200000\n" for n in range(1, 5))
    return farm.settings(METER + LEDGER + settings).load(
        {"in/meter/a": f"time,energy_mwh\n{meter}", "in/costs/a": f"time,category,cost\n{ledger}"}
    )


def test_energy_is_forecast_by_budget_year_with_its_decline_and_feeds_a_fee(farm):
    project = yearly(farm)
    years = [year.energy_mwh for year in project.forecast().budget_years]
    assert [own.mean for own in years[:5]] == pytest.approx(
        10_000 * 0.995 ** np.arange(5), rel=0.004
    )
    # Ten years of the usual 9% and seven of none, for one year and the mean of eight.
    assert (years[1].p90 - years[1].p10) / years[1].mean == pytest.approx(
        2.563 * 0.09 * np.sqrt(10 / 17 * 9 / 8), rel=0.05
    )
    offer = {"contracts.offer": {"until": "2060-01-01", "fee_per_mwh": 10, "types": []}}
    fees = [
        {own.account: own.cost.mean for own in year.accounts}
        for year in project.forecast(changes=offer).budget_years
    ]
    assert fees[2]["Fee of offer"] == pytest.approx(10 * years[2].mean, rel=0.01)


def test_years_without_a_cost_widen_the_cost_of_energy(farm):
    def band(age):
        plan = f"[economics]\ninvestment = 1e6\ndiscount_rate = 0\nlifetime_years = {age + 2}\n"
        plan += f"start = {pd.Timestamp.now().year - age}-01-01"
        cost = yearly(farm, plan, 18).lcoe().updated.cost_per_mwh
        return (cost.p90 - cost.p10) / cost.mean

    assert band(18) > max(0.4, 2 * band(4))
