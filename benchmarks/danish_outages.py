"""The prior of main components, fitted and tried on Danish turbines: python -m benchmarks.danish_outages

The farms are split in two. The curve is fitted on each half, and forecasts the other half's long outages
of 2018 to 2020 from those of 2015 to 2017. Farms of like age are joined into fleets of about 25 turbines.
"""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.stats import t as student

from benchmarks.calibration import forecast_of, record_from
from benchmarks.common import DATA
from windledger.analytics.forecasting import main_components
from windledger.analytics.forecasting.main_components import OutageCurve
from windledger.analytics.forecasting.scores import pinball
from windledger.analytics.reliability.posterior import pooled_rates
from windledger.config.settings import Settings
from windledger.config.turbines import Turbine
from windledger.services.reliability.fleet_prior import FleetPrior, outages_around, usual_outages

FIRST, TODAY, END = map(pd.Timestamp, ("2015-02-01", "2018-01-01", "2021-01-01"))
FLEET = 25
# A price in the settings lets a fleet without any outage so far expect some.
SETTINGS = Settings.model_validate(
    {"farm": {"name": "Danish"}, "components": {"outage": {"replacement": {"cost": 1e5}}}}
)


def read() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The turbines whose outages are known, and those outages."""
    dates = ["commissioned", "decommissioned"]
    turbines = pd.read_csv(DATA / "denmark/turbines.csv", parse_dates=dates, dtype={"turbine": str})
    outages = pd.read_csv(
        DATA / "denmark/long_outages.csv", parse_dates=["month"], dtype={"turbine": str}
    )
    turbines = turbines[turbines["outages_known"]]
    since = (turbines["commissioned"] + pd.Timedelta(days=90)).clip(lower=FIRST)
    return turbines.assign(since=since, until=turbines["decommissioned"].fillna(END)), outages


def fit(turbines: pd.DataFrame, outages: pd.DataFrame) -> OutageCurve:
    """By Poisson's likelihood of each turbine's months, but for its first two years."""
    months = turbines.merge(
        pd.DataFrame({"month": pd.date_range(FIRST, END, freq="MS")}), how="cross"
    )
    months = months[months["month"].between(months["since"], months["until"], "left")]
    months = months.assign(age=(months["month"] - months["commissioned"]).dt.days / 365.25).query(
        "age > 2"
    )
    keys = ["turbine", "month"]
    hit = pd.MultiIndex.from_frame(months[keys]).isin(pd.MultiIndex.from_frame(outages[keys]))
    age, kw = months["age"].to_numpy(), months["rated_kw"].to_numpy()

    def curve(x: np.ndarray) -> OutageCurve:
        return OutageCurve(*np.exp(x[:2]).round(9).tolist(), *x[2:].tolist())

    def misfit(x: np.ndarray) -> float:
        rate = (curve(x).young + curve(x).worn(age, kw)) / 12
        return float(rate.sum() - np.log(rate[hit]).sum())

    return curve(minimize(misfit, [-3.4, -2, 8, 0.5], method="Nelder-Mead").x)


def fleets(turbines: pd.DataFrame) -> list[pd.DataFrame]:
    """Of the turbines that ran for a year before the forecast's date and were still there then."""
    own = turbines[
        (turbines["since"] <= TODAY - pd.DateOffset(years=1)) & (turbines["until"] > TODAY)
    ]
    farms = (
        own.groupby("farm")
        .agg(size=("farm", "size"), born=("commissioned", "min"))
        .sort_values("born")
    )
    return [rows for _, rows in own.groupby(own["farm"].map((farms["size"].cumsum() - 1) // FLEET))]


def lent(
    fleet: pd.DataFrame, others: pd.DataFrame, outages: pd.DataFrame, by_age: bool
) -> FleetPrior:
    """What the other farms' turbines of the fleet's models had before the forecast's date."""
    lenders = others[others["model"].isin(fleet["model"]) & ~others["farm"].isin(fleet["farm"])]
    lenders = lenders[lenders["since"] < TODAY]
    years = float((lenders["until"].clip(upper=TODAY) - lenders["since"]).dt.days.sum() / 365.25)
    if not years:
        return FleetPrior()
    count = (outages["turbine"].isin(lenders["turbine"]) & (outages["month"] < TODAY)).sum()
    rate, today = pooled_rates({"replacement": count}, years)["replacement"], TODAY.timestamp()
    if by_age:
        rate *= outages_around(turbines_of(fleet), today) / usual_outages(
            turbines_of(lenders), FIRST.timestamp(), today
        )
    return FleetPrior({"outage": {"replacement": rate}}, years)


def turbines_of(rows: pd.DataFrame) -> list[Turbine]:
    """As a turbine table has them."""
    return [
        Turbine(
            row.turbine,
            rated_kw=row.rated_kw,
            commissioned=int(row.commissioned.timestamp()),
            decommissioned=int(row.until.timestamp()) if row.until < END else None,
        )
        for row in rows.itertuples()
    ]


def score(
    fleet: pd.DataFrame, outages: pd.DataFrame, prior: FleetPrior | None = None
) -> dict[str, float]:
    """One fleet's forecast beside its outcome, and the same for the mean of its past years."""

    def seconds(time: pd.Timestamp) -> int:
        return int(time.timestamp())

    own = outages[outages["turbine"].isin(fleet["turbine"])]
    past = own[own["month"] < TODAY]
    orders = past[["turbine"]].assign(
        time=past["month"] + pd.Timedelta(days=14),
        component="outage",
        repair_class="replacement",
        cost=1.0e5,
        work_order=[f"W{n}" for n in range(len(past))],
    )
    covered = {row.turbine: (seconds(row.since), seconds(TODAY)) for row in fleet.itertuples()}
    record = record_from(orders, turbines_of(fleet), covered, seconds(TODAY))
    record = replace(record, fleet=prior or FleetPrior())
    found, actual = forecast_of(record, (3,), SETTINGS).horizons[0].failures, len(own) - len(past)
    served = ((fleet["until"].clip(upper=END) - TODAY).sum()) / (TODAY - fleet["since"]).sum()
    mean = len(past) * served
    yearly = past["month"].dt.year.value_counts().reindex(range(2015, 2018), fill_value=0)
    half = student.ppf(0.9, 2) * yearly.std() * np.sqrt(6)
    naive = [max(0, mean - half), mean, mean + half]
    return {
        "actual": actual,
        "mean": found.mean,
        "above": actual > found.p90,
        "below": actual < found.p10,
        "loss": pinball([found.p10, found.p50, found.p90], actual),
        "naive_mean": mean,
        "naive_above": actual > naive[2],
        "naive_loss": pinball(naive, actual),
    }


def main() -> None:
    """Print the curves, and a row for each half and for both."""
    turbines, outages = read()
    print("All farms:", fit(turbines, outages))
    half, rows, borrowed = turbines["farm"] // 2 % 2, [], []
    for number in (0, 1):
        main_components.CURVE = fit(turbines[half != number], outages)
        print(f"Without half {number}:", main_components.CURVE)
        rows += [
            {"half": number} | score(fleet, outages) for fleet in fleets(turbines[half == number])
        ]
        for fleet, by_age in product(fleets(turbines[half == number]), (False, True)):
            about = {"half": number, "young": (TODAY - fleet["commissioned"]).mean().days < 6 * 365}
            own, other = (
                score(fleet, outages),
                score(fleet, outages, lent(fleet, turbines, outages, by_age)),
            )
            about |= {"by_age": by_age, "own_loss": own["loss"], "own_mean": own["mean"]}
            borrowed.append(about | other)
    table = pd.DataFrame(rows)
    groups = pd.concat([table, table.assign(half="both")]).groupby("half", sort=False)
    means = groups.mean()
    shown = means[["above", "below", "naive_above"]].assign(
        fleets=groups.size(),
        bias=means["mean"] / means["actual"] - 1,
        naive_bias=means["naive_mean"] / means["actual"] - 1,
        loss_over_naive=means["loss"] / means["naive_loss"],
    )
    print(shown.round(3).to_string())
    print("\nWith a prior from the other farms of the same models:")
    for keys in (["by_age"], ["by_age", "half"], ["by_age", "young"]):
        groups = pd.DataFrame(borrowed).groupby(keys)
        sums = groups.sum()
        shown = {"fleets": groups.size(), "loss_over_own": sums["loss"] / sums["own_loss"]}
        shown |= {
            "bias": sums["mean"] / sums["actual"] - 1,
            "own_bias": sums["own_mean"] / sums["actual"] - 1,
        }
        print(pd.DataFrame(shown).round(3).to_string())


if __name__ == "__main__":
    main()
