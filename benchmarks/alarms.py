"""Temperature alarms on EDP's turbines: python -m benchmarks.alarms

Every variant is tried on 2016, each two months by a model of the other ten. The one that this
chooses, each single change and the baselines are then trained on 2016 and scored on 2017.
"""

import itertools
import os
import shutil
import tempfile
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.stats import binomtest, chi2

from benchmarks.common import DATA, ROOT
from windledger import open_project
from windledger.analytics import spans
from windledger.analytics.health import temperatures
from windledger.config.times import DAY_S, YEAR_S

TURBINES = ("T01", "T06", "T07", "T11")
SLOTS = pd.date_range("2016-01-01", "2018-01-01", freq="10min", tz="UTC", inclusive="left")
DAYS = SLOTS[::144].as_unit("s").asi8
YEARS = {2016: (DAYS[0], DAYS[366]), 2017: (DAYS[366], DAYS[-1] + DAY_S)}
WINDOW_S, RATED_KW = 60 * DAY_S, 2000
SIGNALS = {
    "Gear_Oil_Temp_Avg": "GEARBOX",
    "Gear_Bear_Temp_Avg": "GEARBOX",
    "Gen_Bear_Temp_Avg": "GENERATOR_BEARING",
    "Gen_Bear2_Temp_Avg": "GENERATOR_BEARING",
    "Gen_Phase1_Temp_Avg": "GENERATOR",
    "HVTrafo_Phase2_Temp_Avg": "TRANSFORMER",
    "Hyd_Oil_Temp_Avg": "HYDRAULIC_GROUP",
}
PHASES = {
    "GENERATOR": [f"Gen_Phase{n}_Temp_Avg" for n in (1, 2, 3)],
    "TRANSFORMER": [f"HVTrafo_Phase{n}_Temp_Avg" for n in (1, 2, 3)],
}
LOG_BEGINS = int(pd.Timestamp("2017-09-01", tz="UTC").timestamp())
LOG_WORDS = {
    "GEARBOX": "gear",
    "GENERATOR_BEARING": "gen.*bear",
    "GENERATOR": "^gen|generator",
    "TRANSFORMER": "trafo|transf",
    "HYDRAULIC_GROUP": "hydr|pitch|brake",
}


@dataclass(frozen=True)
class Variant:
    """The defaults are a plain model: a parabola in power, and a limit of four deviations."""

    loaded: bool = False
    bends: bool = False
    lag: bool = False
    phases: bool = False
    fleet: str = "all"
    held_out_limit: bool = False
    weight: float = 0.1
    deviations: float = 4


CHOICES = {
    "loaded": (False, True),
    "bends": (False, True),
    "lag": (False, True),
    "phases": (False, True),
    "fleet": ("all", "others", "none"),
    "held_out_limit": (False, True),
    "weight": (0.1, 0.3),
    "deviations": (4, 6),
}


@cache
def failures() -> pd.DataFrame:
    """Those of the four turbines that have SCADA."""
    files = sorted(DATA.glob("edp/htw-failures-*.csv"))
    rows = pd.concat(pd.read_csv(file, sep=";", encoding="utf-8-sig") for file in files)
    rows.columns = ["turbine", "component", "time", "remark"]
    rows["time"] = pd.DatetimeIndex(rows["time"]).as_unit("s").asi8
    return rows[rows["turbine"].isin(TURBINES)].sort_values("time", ignore_index=True)


@cache
def repairs(turbine: str, component: str) -> np.ndarray:
    """When this part failed."""
    return failures().query("turbine == @turbine and component == @component")["time"].to_numpy()


@cache
def records(turbine: str) -> pd.DataFrame:
    """A turbine's ten-minute signals."""
    rows = pd.concat(pd.read_parquet(f) for f in sorted(DATA.glob(f"edp/scada/{turbine}_*")))
    return rows[~rows.index.duplicated()].reindex(SLOTS)


@cache
def daily(turbine: str, loaded: bool) -> pd.DataFrame:
    """Means while producing, or while `loaded` to 5% of rated, on days with four hours of that."""
    rows = records(turbine)
    power = rows["Grd_Prod_Pwr_Avg"] / RATED_KW
    signals = (power, rows["Rtr_RPM_Avg"], rows["Amb_Temp_Avg"])
    terms = temperatures.causes(*(signal.to_numpy()[None] for signal in signals))
    table = pd.DataFrame({name: term[0] for name, term in terms.items()}, SLOTS)
    table = table.join(rows.filter(like="_Temp_"))
    for names in PHASES.values():
        for name in names:
            table[f"{name} apart"] = rows[name] - rows[names].drop(columns=name).mean(axis=1)
    days = table[power > temperatures.LOADED_SHARE * loaded].resample("D")
    return days.mean().where(days.count() >= 24).reindex(SLOTS[::144])


def blocks() -> list[np.ndarray]:
    """2016 in six parts."""
    return [np.isin(DAYS, part) for part in np.array_split(DAYS[:366], 6)]


@cache
def residuals(
    signal: str, component: str, loaded: bool, bends: bool, lag: bool, out: tuple
) -> pd.DataFrame:
    """Days x turbines, by models of 2016's healthy days without the blocks that are `out`."""
    kinds, table = ("power", "speed", "air", *["bend"] * bends, *["lag"] * lag), {}
    for turbine in TURBINES:
        days = daily(turbine, loaded)
        training = healthy(turbine, component) & ~np.any([blocks()[n] for n in out], axis=0)
        causes = days[[name for name in days if name.startswith(kinds)]].to_numpy()
        found = temperatures.residuals(causes, days[signal].to_numpy(), training)
        table[turbine] = np.full(len(DAYS), np.nan) if found is None else found
    return pd.DataFrame(table)


def healthy(turbine: str, component: str) -> np.ndarray:
    """The days of 2016 that are away from this part's failures."""
    return temperatures.healthy(DAYS, YEARS[2016][1], repairs(turbine, component))


@cache
def excess(fleet: str, *model: object) -> np.ndarray:
    """Those residuals, less the median of all turbines, of the others, or of none."""
    table = residuals(*model)
    if fleet == "others":
        return (table - temperatures.fleet_residual(table)).to_numpy()
    shared = table.median(axis=1).where(table.count(axis=1) >= 3, 0)
    return table.sub(shared * (fleet == "all"), axis=0).to_numpy()


def smoothed(values: np.ndarray, weight: float, restarts: np.ndarray) -> np.ndarray:
    """The EWMA, begun afresh at these places."""
    return np.concatenate(
        [lfilter([weight], [1, weight - 1], v) for v in np.split(values, restarts)]
    )


@cache
def levels(v: Variant, signal: str, component: str, year: int) -> list[tuple]:
    """For each turbine: its days in that year, their smoothed excess, and its usual deviation."""

    def without(*out: int) -> np.ndarray:
        return excess(v.fleet, signal, component, v.loaded, v.bends, v.lag, tuple(sorted({*out})))

    values, deviations = np.full((2, len(DAYS), len(TURBINES)), np.nan)
    tests = [((n,), block) for n, block in enumerate(blocks())]
    for out, tested in tests if year == 2016 else [((), YEARS[2017][0] <= DAYS)]:
        values[tested], usual = without(*out)[tested], without(*out).copy()
        for n, block in enumerate(blocks() if v.held_out_limit else ()):
            usual[block] = without(*out, n)[block]
        for place, turbine in enumerate(TURBINES):
            own = usual[healthy(turbine, component) & ~tested, place]
            own = own[np.isfinite(own)]
            deviations[tested, place] = smoothed(own, v.weight, []).std() if len(own) else np.nan
    found = []
    for place, turbine in enumerate(TURBINES):
        known = np.isfinite(values[:, place] + deviations[:, place])
        restarts = np.searchsorted(DAYS[known], repairs(turbine, component))
        level = smoothed(values[known, place], v.weight, restarts)
        found.append((turbine, DAYS[known], level, deviations[known, place]))
    return found


def alarms_of(variant: Variant, year: int) -> list[tuple]:
    """Turbine, component, first and last day."""
    signals, found = dict(SIGNALS), []
    for component, names in PHASES.items() if variant.phases else ():
        signals |= {name + how: component for name in names for how in ("", " apart")}
    model = replace(variant, phases=False, deviations=0)
    for signal, component in signals.items():
        for turbine, days, level, deviation in levels(model, signal, component, year):
            limit = np.maximum(temperatures.LEAST_RISE_C, variant.deviations * deviation)
            episodes = temperatures.episodes(days, level / limit, 1)
            found += [(turbine, component, e.since, e.until) for e in episodes]
    return found


def score(alarms: list[tuple], period: tuple[int, int], shift_s: int = 0) -> dict:
    """A failure is flagged if an alarm on its part was up in the 60 days before its day.

    Alarms on one part that overlap are one alarm, as they are one entry of the watch list.
    `shift_s` moves the failures round the period, which shows what chance alone would flag.
    """
    first, last = period
    parts: dict[tuple, list] = {}
    for turbine, component, since, until in alarms:
        parts.setdefault((turbine, component), []).append((since, until + DAY_S))
    early, false, up_s = [], 0, 0
    for part, pairs in parts.items():
        (since, until), failed = spans.union(pairs).T, repairs(*part)
        failed = first + (failed[(failed >= first) & (failed < last)] - first + shift_s) % (
            last - first
        )
        day = failed[:, None] // DAY_S * DAY_S
        warns = (since < day) & (until - DAY_S > failed[:, None] - WINDOW_S)
        early += [
            f"{' '.join(part)} {(at - since[row].min()) // DAY_S} days"
            for at, row in zip(failed, warns, strict=True)
            if row.any()
        ]
        false, up_s = false + int((~warns.any(axis=0)).sum()), up_s + (until - since).sum()
    up = up_s / (last - first) / len(TURBINES) / len(set(SIGNALS.values()))
    return {"flagged": len(early), "false": false, "up": up, "early": early}


def spells(times: pd.Series) -> list[tuple[int, int]]:
    """Each run of events, by day, that ends with a quiet week."""
    days = pd.Series(pd.DatetimeIndex(times).sort_values().as_unit("s").asi8 // DAY_S * DAY_S)
    return [(own.min(), own.max()) for _, own in days.groupby((days.diff() > 7 * DAY_S).cumsum())]


def fixed_threshold() -> list[tuple]:
    """The naive baseline: a record of 2017 above the fleet's 99.9th percentile of 2016."""
    found = []
    for signal, component in SIGNALS.items():
        table = pd.DataFrame({turbine: records(turbine)[signal] for turbine in TURBINES})
        hot = table.loc["2017"] > table.loc["2016"].stack().quantile(0.999)
        found += [(t, component, *own) for t in TURBINES for own in spells(hot.index[hot[t]])]
    return found


def controller_log() -> list[tuple]:
    """A message that names a part and a fault. The log is of 2017 alone, so nothing is fitted."""
    log, found = pd.read_csv(DATA / "edp/wind-farm-1-logs-testing.csv", sep=";"), []
    faults = log[log["Remark"].str.contains("high|low|err|fault|fail|leak|too ", case=False)]
    for (component, words), turbine in itertools.product(LOG_WORDS.items(), TURBINES):
        own = faults[faults["Remark"].str.contains(words, case=False)]
        times = own.loc[own["UnitTitle"] == turbine, "TimeDetected"]
        found += [(turbine, component, *spell) for spell in spells(times)]
    return found


def product() -> list[tuple]:
    """What `windledger health` raises on the example, through its import and quality flags."""
    os.environ["WINDLEDGER_TEST_DATA"] = str(DATA)
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(
            ROOT / "examples/edp", Path(scratch, "edp"), ignore=shutil.ignore_patterns("*.db*")
        )
        with open_project(folder) as project:
            project.import_files()
            alarms = project.health().alarms
    print(f"The product lists {len(alarms)} alarms, signal by signal.")
    return [
        (row.turbine, row.component, int(row.since.timestamp()), int(row.until.timestamp()))
        for row in alarms.itertuples()
    ]


def choose() -> dict[str, Variant]:
    """Print every variant's score in 2016, and give the best by two rules.

    A choice must be `loaded`: the files lack low winds until May 2017, so no model has learnt those.
    """
    variants = [Variant(*values) for values in itertools.product(*CHOICES.values())]
    table = pd.DataFrame([vars(v) | score(alarms_of(v, 2016), YEARS[2016]) for v in variants])
    table["net"] = table["flagged"] - table["false"]
    table = table.sort_values(["net", "up"], ascending=[False, True]).drop(columns="early")
    print(table.to_string(), "\n\nMeans over the other choices:")
    for name in CHOICES:
        print(table.groupby(name)[["flagged", "false"]].mean().round(1).to_string())
    allowed = table[table["loaded"] & (table["false"] <= len(TURBINES))]
    return {
        "chosen, by failures flagged less false alarms": variants[allowed.index[0]],
        "most flagged at one false alarm a turbine-year": variants[allowed["flagged"].idxmax()],
    }


def report(name: str, alarms: list[tuple], period: tuple[int, int]) -> None:
    """One line, with exact 90% intervals."""
    found, count = score(alarms, period), failures()["time"].between(*period).sum()
    share = binomtest(found["flagged"], count).proportion_ci(0.9)
    false, years = found["false"], len(TURBINES) * (period[1] - period[0]) / YEAR_S
    low, high = np.nan_to_num(chi2.ppf([0.05, 0.95], [2 * false, 2 * false + 2])) / 2 / years
    shifts = range(0, period[1] - period[0], 5 * DAY_S)
    luck = np.mean([score(alarms, period, shift)["flagged"] for shift in shifts])
    print(
        f"{name}: {found['flagged']} of {count} ({share.low:.0%}-{share.high:.0%}), "
        f"{luck:.1f} by chance; {false / years:.2f} false a turbine-year ({low:.1f}-{high:.1f}); "
        f"up {found['up']:.1%} of the time; {', '.join(found['early'])}"
    )


def hindsight(variant: Variant) -> None:
    """Why the rest were missed: how warm each part ran before it failed. This chooses nothing."""
    for failure in failures()[failures()["time"] >= YEARS[2017][0]].itertuples():
        peak = max(
            (level / deviation)[(days < failure.time) & (days > failure.time - WINDOW_S)].max()
            for signal, component in SIGNALS.items()
            for turbine, days, level, deviation in levels(variant, signal, component, 2017)
            if (turbine, component) == (failure.turbine, failure.component)
        )
        print(f"  {failure.turbine} {failure.remark}: at most {peak:.1f} deviations")


if __name__ == "__main__":
    scored = choose() | {"plain": Variant()}
    for name, values in CHOICES.items():
        scored |= {f"plain, but {name} = {v}": replace(Variant(), **{name: v}) for v in values[1:]}
    for year, period in YEARS.items():
        for name, variant in scored.items():
            report(f"{year} {name}", alarms_of(variant, year), period)
    report("2017 fixed threshold", fixed_threshold(), YEARS[2017])
    report("2017 controller's log", controller_log(), (LOG_BEGINS, YEARS[2017][1]))
    report("2017 the product", product(), YEARS[2017])
    hindsight(next(iter(scored.values())))
