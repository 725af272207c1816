"""Main components on synthetic farms whose story is plain."""

from datetime import UTC

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.calibration import SETTINGS, forecast_of, record_from
from tests.support import INSPECTIONS, LOGBOOK
from windledger.analytics.costs.accounts import Account
from windledger.analytics.costs.contracts import owners_share
from windledger.analytics.forecasting.futures import Futures, explanation_chances
from windledger.analytics.forecasting.hazards import (
    Defects,
    Hazards,
    Lives,
    kaplan_meier,
    parts_ahead,
)
from windledger.config.contracts import Contract
from windledger.config.settings import Settings
from windledger.config.turbines import Turbine
from windledger.errors import SettingsError
from windledger.services.forecast.estimate.estimating import estimate
from windledger.services.overview.attention import concerns

TODAY, YEAR = pd.Timestamp("2026-01-01"), pd.Timedelta(days=365.25)


def record(exchanges, size=30, age=12, years=6):
    """`exchanges` are each a turbine's number, a component and the years ago. Small jobs lie between."""
    rows = [(n, name, ago, "replacement", 2e5) for n, name, ago in exchanges]
    rows += [(n % size, "yaw", years * (n + 0.5) / 24, "minor", 1000) for n in range(24)]
    orders = pd.DataFrame(rows, columns=["turbine", "component", "time", "repair_class", "cost"])
    orders = orders.assign(
        turbine="T" + orders["turbine"].astype(str),
        time=TODAY - orders["time"] * YEAR,
        work_order="W" + orders.index.astype(str),
    )
    born, first, today = (int((TODAY - ago * YEAR).timestamp()) for ago in (age, years, 0))
    turbines = [Turbine(f"T{n}", commissioned=born, rated_kw=2000) for n in range(size)]
    return record_from(orders, turbines, {t.name: (first, today) for t in turbines}, today)


def rates(found, settings=SETTINGS):
    risks = (repair.risk for repair in estimate(found, settings).repairs)
    return {risk.component: risk.rate for risk in risks if risk.repair_class == "replacement"}


def spread(counts, name):
    """So many in each of the years up to today, each on a turbine of its own."""
    ago = [
        len(counts) - year - (n + 0.5) / count
        for year, count in enumerate(counts)
        for n in range(count)
    ]
    return [(n % 30, name, at) for n, at in enumerate(ago)]


def test_successors_fail_as_the_renewal_equation_says():
    def yearly(hazards):
        part = ((-5, -5, 0, 5, 0, 1, 1),)
        lives = Lives("a", (), part, ("T",), (1,), 1, 1, 2000, 1, renews=True)
        return parts_ahead(lives, hazards, Defects(*np.array([[0.0, 0, 1, 1]]).T)).steady[0]

    flat = Hazards(*np.array([[2.0, 0, 0, 0]]).T, np.zeros(1, int), np.ones((1, 501)))
    assert yearly(flat) == pytest.approx([2] * 5)
    rng, ends = np.random.default_rng(1), np.zeros((40_000, 6))
    ends[:, 0] = 6 * ((5 / 6) ** 3 + rng.exponential(size=len(ends))) ** (1 / 3) - 5
    ends[:, 1:] = 6 * rng.weibull(3, (len(ends), 5))
    drawn = np.histogram(ends.cumsum(axis=1), range(6))[0] / len(ends)
    assert yearly(flat.weibull(3, 6)) == pytest.approx(drawn, rel=0.04)


def test_the_records_survival_is_scipys_and_allows_for_late_entry():
    def spans(*lives):
        return np.array([[0, 0, start, end, failed, 1, 1] for start, end, failed in lives], float)

    peer = stats.ecdf(stats.CensoredData([2, 5, 5], right=[3, 7])).sf
    ages, shares = kaplan_meier(spans((0, 2, 1), (0, 3, 0), (0, 5, 1), (0, 5, 1), (0, 7, 0)))
    assert shares == pytest.approx(peer.evaluate(ages))
    assert kaplan_meier(spans((1, 2, 1), (1, 6, 0), (4, 5, 1), (4, 6, 0)))[1] == pytest.approx(
        [1, 1 / 2, 1 / 3, 1 / 3]
    )


def test_a_serial_defect_ends_when_its_parts_are_gone():
    over, running = (
        record(spread(counts, "gearbox")) for counts in ([0, 0, 9, 13, 0, 0], [0, 0, 0, 0, 1, 8])
    )
    assert (
        explanation_chances(estimate(over, SETTINGS).outlook)["a serial defect, past or running"]
        > 0.9
    )
    # The record's mean is 22 in 180 turbine-years, and 9 in 180.
    assert rates(over)["gearbox"] < 22 / 180 / 2
    assert rates(running)["gearbox"] > 9 / 180


def test_rising_replacements_go_on_and_old_farms_expect_more():
    rising, level = (
        record(spread(counts, "outage")) for counts in ([1, 2, 3, 4, 5, 6], [4, 3, 4, 3, 4, 3])
    )
    assert sum(rates(rising).values()) > 1.2 * sum(rates(level).values())
    young, old = (sum(rates(record([], size=2, age=age, years=1)).values()) for age in (2, 14))
    assert old > 2.5 * young


def test_a_components_record_tells_on_the_others():
    quiet, troubled = (
        rates(record(spread([n] * 6, "gearbox") + spread([n] * 6, "blades"))) for n in (0, 3)
    )
    assert troubled["generator"] > 1.3 * quiet["generator"]


def test_a_record_overrules_the_prior():
    parts = ["gearbox", "generator", "main_bearing", "converter"] * 3
    troubled = record(
        [(n % 2, name, (n + 0.5) / 4) for n, name in enumerate(parts)], size=2, age=3, years=3
    )
    assert forecast_of(troubled).horizons[0].cost.mean == pytest.approx(4 * 2e5, rel=0.2)


def test_other_names_do_not_move_the_total():
    def total(*names):
        return sum(
            rates(
                record([(n, names[n % len(names)], at) for n, _, at in spread([3] * 6, "")])
            ).values()
        )

    usual = total("gearbox", "generator", "converter")
    finer = [
        "gearbox planet stage",
        "generator stator",
        "converter",
        "gearbox HSS",
        "generator",
        "converter",
    ]
    assert total(*finer) == pytest.approx(usual)
    assert total("a") == pytest.approx(total(*"abcdefg")) == pytest.approx(usual, rel=0.15)


def test_stating_that_one_part_wears_takes_nothing_from_the_others():
    wearing = {"farm": {"name": "-"}, "components": {"gearbox": {"replacement": {"shape": 3}}}}
    found = record([(0, "gearbox", 1)], size=12, age=15, years=5)
    before, after = rates(found), rates(found, Settings.model_validate(wearing))
    assert after.pop("gearbox") > before.pop("gearbox")
    assert after == pytest.approx(before)


def test_more_replications_keep_the_first_ones():
    outlook, name = (
        estimate(record(spread([2, 2, 3], "gearbox")), SETTINGS).outlook,
        "gearbox/replacement",
    )
    assert (Futures(outlook, 50, 1).of(name) == Futures(outlook, 80, 1).of(name)[:50]).all()


@pytest.fixture
def aged(farm):
    def made(settings="", **files):
        farm.write(
            "turbines.csv", "id,commissioned,rated_kw\nT01,2010-01-01,2000\nT02,2010-01-01,2000\n"
        )
        farm.write(
            "parts.csv",
            "Turbine;Component;Installed\nt02;Gearbox;31.01.2016\nT02;blades;01.02.2015\n",
        )
        jobs = [
            f"2021-{month:02}-01,T0{1 + month % 2},yaw,minor,corrective,900"
            for month in range(1, 13)
        ]
        jobs += [
            "2022-05-01,T01,gearbox,replacement,corrective,300000",
            "2020-05-01,T02,gearbox,major,corrective,20000",
        ]
        jobs += ["2023-05-01,T02,generator,replacement,condition_based,100000"]
        text = "\n".join(["time,turbine,component,repair_class,maintenance_type,cost", *jobs])
        return farm.settings(LOGBOOK + settings, 'parts = "parts.csv"').load(
            {"in/reports/a.csv": text} | files
        )

    return made


def test_the_register_follows_commissioning_the_table_the_orders_and_corrections(farm, aged):
    def register():
        rows = farm.json("parts")["parts"]
        return {
            (r["turbine"], r["component"]): (r["installed"][:10], r["known_from"]) for r in rows
        }

    project, found = aged(), register()
    assert found["T01", "gearbox"] == ("2022-05-01", "work order")
    assert found["T02", "gearbox"] == ("2016-01-31", "parts table")
    assert found["T02", "generator"] == ("2023-05-01", "work order")
    assert (
        found["T01", "generator"] == found["T02", "main_bearing"] == ("2010-01-01", "commissioning")
    )
    chances = project.parts().parts.set_index(["turbine", "component"])["year_1"]
    assert chances["T02", "generator"] < chances["T01", "generator"] / 2
    [job] = project.reports().query("repair_class == 'major'")["id"]
    project.correct_report(job, why="It was exchanged", repair_class="replacement")
    assert register()["T02", "gearbox"] == ("2020-05-01", "work order")
    assert "A reserve of" in farm.run("parts").stdout


def test_a_faulty_parts_table_is_refused_by_its_lines(farm, aged):
    project = aged()
    farm.write(
        "parts.csv", "turbine,component,installed\nT09,gearbox,2015-01-01\nT01,zork,2015-01-01\n"
    )
    with pytest.raises(SettingsError, match=r'(?s)line 2: turbine "T09".*line 3: "zork"'):
        project.parts()


def test_the_reserve_is_net_of_a_contract_and_spares_follow_poisson(aged):
    found = aged().parts(0.999, 365.25)
    gearbox = found.components.set_index("component").loc["gearbox"]
    assert 0 <= gearbox["spares"] - (stats.poisson.ppf(0.999, gearbox["next_year"]) + 1) <= 1
    assert aged().parts(0.5, 0).components["spares"].dropna().tolist() == [1] * 4
    covered = aged('[contracts.a]\nuntil = 2060-01-01\ncomponents = ["gearbox"]').parts().components
    assert covered.set_index("component").loc["gearbox", "cost"] == 0 < gearbox["cost"]


def test_a_warning_raises_the_parts_chance_and_has_the_price_that_the_forecast_adds(aged):
    settings = f"{INSPECTIONS}[forecast]\nescalation = 0\nreplications = 40000\n[health]\nlimits.iron = 100\n"
    oil = {
        "in/oil/a": f"time,turbine,component,measure,value\n{pd.Timestamp.now():%F},T02,gearbox,iron,150"
    }
    quiet = aged(settings + "in_forecast = false", **oil)
    before, chance = (
        quiet.forecast([1]).horizons[0].cost.mean,
        quiet.parts().parts.set_index(["turbine", "component"])["year_1"]["T02", "gearbox"],
    )
    warned = aged(settings, **oil)
    top = warned.parts().parts.iloc[0]
    assert (top["turbine"], top["component"], top["year_1"] > chance + 0.05) == (
        "T02",
        "gearbox",
        True,
    )
    [concern] = (own for own in concerns(warned.farm) if own.kind == "watch list")
    assert concern.cost == pytest.approx(
        warned.forecast([1]).horizons[0].cost.mean - before, rel=0.1
    )


def test_a_finer_name_is_priced_excluded_and_warned_of_as_its_component(aged):
    def gearbox(settings):
        exchange = "time,turbine,component,repair_class,maintenance_type\n"
        exchange += "2019-05-01,T02,gearbox HSS,replacement,corrective"
        oil = f"time,turbine,component,measure,value\n{pd.Timestamp.now():%F},T02,Getriebe HSS,iron,150"
        own = f"{INSPECTIONS}[health]\nlimits.iron = 100\n{settings}"
        found = aged(own, **{"in/reports/b.csv": exchange, "in/oil/a": oil}).parts()
        return found.components.set_index("component").loc["gearbox"], found.parts.iloc[0]

    price = "[components.gearbox.replacement]\ncost = 300000\n"
    alone, top = gearbox(price)
    assert (top["turbine"], top["component"], top["year_1"] > 0.1) == ("T02", "gearbox", True)
    assert alone["cost"] == pytest.approx(alone["five_years"] * 300_000, rel=0.2)
    excluded, _ = gearbox(
        price + '[contracts.a]\nfrom = 2025-01-01\nuntil = 2060-01-01\nexcludes = ["Getriebe"]'
    )
    assert excluded["cost"] == pytest.approx(alone["cost"], rel=0.1)


def test_a_contract_leaves_the_owner_its_exclusions_share_of_nameless_replacements():
    contract = Contract(until="2060-01-01", excludes=["gearbox", "blades"])
    account = Account("(not stated)/replacement", "(not stated)", "corrective")
    assert owners_share([contract], account, np.array([0.0]), UTC) == pytest.approx([0.3 + 0.08])


def test_a_new_filter_makes_no_new_gearbox():
    exchanges = spread([1, 1, 1], "gearbox")
    small = [
        (9 + n, name, 0.5) for n, name in enumerate(["gearbox oil filter", "generator brushes"])
    ]
    assert rates(record(exchanges + small)) == pytest.approx(rates(record(exchanges)), rel=0.05)


@pytest.mark.parametrize("others", ["2010-01-01,{soon}", "{later},"])
def test_turbines_that_come_or_go_change_no_other_turbines_exchanges(farm, others):
    def next_year(more):
        rows = [f"T{n},2000,2010-01-01," for n in range(6)] + [
            f"U{n},2000,{more}" for n in range(6) if more
        ]
        farm.write("turbines.csv", "\n".join(["id,rated_kw,commissioned,decommissioned", *rows]))
        project = farm.settings(
            "[repair_classes.replacement]\ncost = 100000\n[forecast]\nescalation = 0"
        ).load({})
        found = project.parts()
        assert found.reserves[0].cost.mean == pytest.approx(
            found.reserves[0].exchanges.mean * 1e5, rel=0.08
        )
        return found.reserves[0].exchanges.mean

    now = pd.Timestamp.now()
    dates = {"soon": f"{now + pd.Timedelta(days=2):%F}", "later": f"{now + 3 * YEAR:%F}"}
    assert next_year(others.format(**dates)) == pytest.approx(next_year(""), rel=0.15)


def test_a_stated_life_needs_no_scada():
    short = {"farm": {"name": "-"}, "loads": {"parts": {"gearbox": {"reference_life_years": 5}}}}
    found = record([], size=4, age=4, years=1)
    assert rates(found, Settings.model_validate(short))["gearbox"] > 3 * rates(found)["gearbox"]
