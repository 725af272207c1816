"""The main components: each part's age and chances, the exchanges to expect, their reserve and spares."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.special import pdtr

from windledger.analytics.arrays import Floats
from windledger.analytics.forecasting.counts import YEARS, stream
from windledger.analytics.forecasting.distribution import Distribution, summarise
from windledger.analytics.forecasting.futures import Outlook, Pool, part_fits
from windledger.analytics.forecasting.hazards import (
    FAILED,
    ORIGIN,
    UNDATED,
    Lives,
    kaplan_meier,
    survival,
)
from windledger.analytics.forecasting.main_components import SHARES, PartFit, draw_rates
from windledger.analytics.forecasting.quick_sum import warned_failures, years_in_service
from windledger.analytics.loads.overhauls import overhaul_chances, unwarned
from windledger.analytics.texts.labels import includes
from windledger.config.names import listing
from windledger.config.settings import Settings
from windledger.config.times import DAY_S, YEAR_S
from windledger.config.words import in_sentence
from windledger.config.work import Failure
from windledger.errors import DataLacking, SettingsError
from windledger.notes import Note
from windledger.services.forecast.estimate.estimating import estimate
from windledger.services.forecast.estimate.model import Estimate, RepairEstimate, plain_law
from windledger.services.forecast.estimate.rates import part_pools
from windledger.services.forecast.estimate.register import OTHER_PARTS, Register
from windledger.services.forecast.estimate.repairs import REPLACEMENT, repairs_of
from windledger.services.forecast.forecasting import record_in_use
from windledger.services.forecast.quick import quick_summary
from windledger.services.forecast.quick_inputs import quick_inputs
from windledger.services.forecast.record import ForecastRecord, read_record
from windledger.services.forecast.request import request_of
from windledger.services.project.farm import Farm
from windledger.services.project.frames import with_times
from windledger.services.project.results import result, today

USUAL_CHANCE, USUAL_LEAD_DAYS = 0.9, 180.0
_REPLICATIONS, _HORIZONS = 10_000, (1, 2, YEARS)
_AGES = np.arange(0, 30.1, 0.5)
_BY_YEAR = [f"year_{n}" for n in range(1, YEARS + 1)]


@dataclass(frozen=True)
class Reserve:
    """All replacements within so many years, and what the owner pays of them; None if that is not known."""

    years: int
    exchanges: Distribution
    cost: Distribution | None


@dataclass(frozen=True)
class Parts:
    """`parts` has each one's chance of its exchange in each year, the likeliest first.

    The `spares` of `components` are those with which an exchange finds one on the shelf with the `chance`.
    `survival` has the share of the parts that reach each age, and `lives` the same by the record alone.
    """

    parts: pd.DataFrame
    components: pd.DataFrame
    reserves: list[Reserve]
    survival: pd.DataFrame
    lives: pd.DataFrame
    notes: list[Note]
    chance: float = USUAL_CHANCE
    overhauls: pd.DataFrame = field(default_factory=pd.DataFrame, metadata={"json": False})
    demand: dict[str, Floats] = field(default_factory=dict, metadata={"json": False})


def parts(farm: Farm, chance: float = USUAL_CHANCE, lead_days: float | None = None) -> Parts:
    """As of today. A spare comes after `lead_days`, else after those of a stock that is named like it."""
    if not 0 < chance < 1 or not 0 <= (lead_days or 0) <= 3650:
        raise SettingsError(
            "Give a chance between 0 and 1, such as 0.9, and up to 3,650 days of lead time."
        )
    found = main_components(farm)
    table = found.components.copy()
    if lead_days is not None:
        table["lead_days"] = table["lead_days"].where(table["lead_days"].isna(), lead_days)
    table["spares"] = [
        _spares(found.demand[row.component] * row.lead_days * DAY_S / YEAR_S, chance)
        if row.component in found.demand
        else np.nan
        for row in table.itertuples()
    ]
    return replace(found, components=table, chance=chance)


def overhauls(farm: Farm) -> pd.DataFrame:
    """For each turbine and overhaul that damage or health bears on: its chance in each of five years."""
    return main_components(farm).overhauls


def _spares(demand: Floats, chance: float) -> int:
    """The least stock that gives an exchange this chance of a part, if each that is taken is ordered again.

    An exchange finds one if fewer than the stock were taken within the lead time (Palm's theorem). `demand`
    has draws of the mean number in that time.
    """
    stock = 1
    while pdtr(stock - 1, demand).mean() < chance:
        stock += 1
    return stock


@result(version=today, slow=True)
def main_components(farm: Farm) -> Parts:
    """The same without the spares."""
    record, settings = record_in_use(read_record(farm), farm.settings), farm.settings
    if not record.service:
        raise DataLacking(
            Note(
                "not-in-service",
                "No turbine is in service.",
                "List them in the turbine table.",
                "sources",
            )
        )
    found, repairs = (
        estimate(record, settings, needs_rates=False),
        repairs_of(record.jobs, settings).table,
    )
    register, outlook = Register(record, repairs, settings), found.outlook
    if not any(pool.lives for pool in outlook.pools):
        outlook = Outlook(part_pools(record, register, repairs.iloc[:0], settings, {}, False)[0])
    fits, seed = part_fits(outlook), settings.forecast.seed
    common = stream(seed, "years").standard_normal((_REPLICATIONS, YEARS + 1))
    rates = draw_rates([fit for *_, fit in fits], common, 0.0, seed)
    serving = years_in_service(np.array([*record.service.values()]), np.arange(YEARS + 1.0))
    lines = [
        line
        for (pool, lives, fit), own in zip(fits, rates, strict=True)
        for line in _lines(
            register, found, pool, lives, fit, own[:, 1:] * (fit.ahead.relative @ serving), fits
        )
    ]
    costs, notes = _costs(record, found, register, settings)
    table = pd.concat(
        [line.parts(record, register) for line in lines if line.component != OTHER_PARTS]
    )
    table = table.sort_values(
        ["year_1", "age_years"], ascending=False, kind="stable", ignore_index=True
    )
    counts = {line.name: line.counts(seed) for line in lines}
    for name in found.open_jobs.loc[found.open_jobs["repair_class"] == REPLACEMENT, "component"]:
        own = register.own_name(register.main_component(name) or name)
        counts.get(own, counts[lines[-1].name])[:, 0] += 1
    return Parts(
        with_times(table.drop(columns="is_watched"), "installed"),
        _components(lines, table, counts, costs, settings),
        [
            Reserve(years, _within(years, counts), _within(years, costs) if costs else None)
            for years in _HORIZONS
        ],
        pd.concat(
            [line.survival() for line in lines if line.component != OTHER_PARTS], ignore_index=True
        ),
        _lives(lines),
        _notes(record, register, table) + notes,
        overhauls=_overhauls(found, table),
        demand={
            line.name: line.expected[:2000, 0] for line in lines if line.component != OTHER_PARTS
        },
    )


def _within(years: int, draws: dict[str, Floats]) -> Distribution:
    return summarise(np.sum([own[:, :years].sum(axis=1) for own in draws.values()], axis=0))


@dataclass(frozen=True)
class _Line:
    """A component under the farm's `name`. It has a `share` of a pool, and so many `expected` exchanges."""

    component: str
    name: str
    lives: Lives
    fit: PartFit
    share: float
    expected: Floats
    repairs: list[RepairEstimate]

    def _laws(self) -> list[Failure]:
        return [Failure.model_validate(plain_law(own.law)) for own in self.repairs]

    def parts(self, record: ForecastRecord, register: Register) -> pd.DataFrame:
        fitted, laws, rows = register.fitted(self.component), self._laws(), []
        is_worn = register.damaged_part(self.component) is not None
        for turbine, lasts in zip(
            self.lives.turbines, self.fit.ahead.lasts**self.share, strict=True
        ):
            part, (begins, ends) = fitted[turbine][-1], record.service[turbine]
            times = np.arange(YEARS + 1.0).clip(begins, ends).clip(0)
            lasts = np.append(1, lasts) * np.prod(
                [unwarned(law, turbine, times) for law in laws], axis=0
            )
            origin = ("parts table", "commissioning", "unknown")[part.origin]
            rows.append(
                {"turbine": turbine, "component": self.name, "installed": part.time}
                | {"age_years": max(0, record.start - part.time) / YEAR_S}
                | {"known_from": "work order" if part.job else origin, "report": part.job}
                | dict(zip(_BY_YEAR, np.diff(-lasts / lasts[0]) + 0.0, strict=True))
                | {"five_years": 1 - lasts[-1] / lasts[0]}
                | {"is_watched": is_worn or any(turbine in law.warned for law in laws)}
            )
            if part.origin == UNDATED:
                rows[-1] |= {"installed": np.nan, "age_years": np.nan}
        return pd.DataFrame(rows).astype({"report": "str", "installed": float})

    def counts(self, seed: int) -> Floats:
        """Replications x years of its exchanges, with those that the watch list adds."""
        rng = stream(seed, "exchanges", self.name)
        found = rng.poisson(self.expected).astype(float)
        for law in self._laws():
            rate = self.expected[:, 0] / len(self.lives.turbines)
            found += warned_failures(law, rate, np.arange(YEARS + 1.0), rng)
        return found

    def survival(self) -> pd.DataFrame:
        curves = survival(self.fit.hazards, _AGES) ** self.share
        low, high = np.percentile(curves, [10, 90], axis=0)
        columns = {"age_years": _AGES, "share": curves.mean(axis=0), "p10": low, "p90": high}
        return pd.DataFrame({"component": self.name, **columns})


def _lines(
    register: Register,
    found: Estimate,
    pool: Pool,
    lives: Lives,
    fit: PartFit,
    expected: Floats,
    fits: list[tuple[Pool, Lives, PartFit]],
) -> Iterator[_Line]:
    """A pool's own. Where the log has no names, each main component has its usual share of the whole."""
    shares, apart = {lives.component: 1.0}, {own.component for _, own, _ in fits}
    if lives.component == OTHER_PARTS:
        shares = {c: share / lives.share for c, (share, _) in SHARES.items() if c not in apart}
        shares[OTHER_PARTS] = 1 - sum(shares.values())
    for component, share in shares.items():
        repairs = [
            own
            for own in found.repairs
            if own.risk.name in pool.weights
            and (
                len(shares) == 1
                or component == (register.main_component(own.risk.component) or OTHER_PARTS)
            )
        ]
        name = register.own_name(component)
        name += f" ({pool.counts.prior_years:g})" * (
            sum(o.component == component for _, o, _ in fits) > 1
        )
        yield _Line(component, name, lives, fit, share, expected * share, repairs)


def _costs(
    record: ForecastRecord, found: Estimate, register: Register, settings: Settings
) -> tuple[dict[str, Floats], list[Note]]:
    """By component, what the owner pays for replacements, as replications x years."""
    notes = [
        Note(
            "replacements-not-kept",
            "The maintenance log has no replacement, so the forecast allows that others pay for them. "
            "The reserve here is for all that are expected.",
            "If the farm pays for them, give the `cost` of one under [repair_classes.replacement].",
            "prices",
        )
    ] * any(pool.unlisted for pool in found.outlook.pools)
    try:
        # A ledger's totals do not tell replacements apart, but a stated price does.
        if record.books and not any(
            r.risk.cost for r in found.repairs if r.risk.repair_class == REPLACEMENT
        ):
            record = replace(record, books=None)
            found = estimate(record, settings, needs_rates=False)
        pools = [replace(pool, unlisted=False) for pool in found.outlook.pools]
        found = replace(found, outlook=replace(found.outlook, pools=pools))
        inputs = quick_inputs(record, found, settings, request_of(settings.forecast, [YEARS]))
        costs = quick_summary(inputs, priced=False)[0].costs
    except DataLacking:
        costs = None
    by_name: dict[str, Floats] = {}
    for account in (
        a for a in (costs.accounts if costs else ()) if a.work.endswith(f"/{REPLACEMENT}")
    ):
        assert costs
        own = account.work.rpartition("/")[0]
        name = register.own_name(register.main_component(own) or own)
        by_name[name] = by_name.get(name, 0) + costs.total([account]) @ costs.months.into_years
    bare = [
        r.risk for r in found.repairs if r.risk.repair_class == REPLACEMENT and r.risk.cost is None
    ]
    if by_name and not bare:
        return by_name, notes
    fact = (
        "There is no reserve, since the price of a replacement is not known apart from other costs."
    )
    return {}, [Note("no-reserve", fact, "State it under [repair_classes.replacement].", "prices")]


def _components(
    lines: list[_Line],
    parts: pd.DataFrame,
    counts: dict[str, Floats],
    costs: dict[str, Floats],
    settings: Settings,
) -> pd.DataFrame:
    rows, ages, names = (
        [],
        parts.groupby("component")["age_years"].mean(skipna=False),
        {line.name for line in lines},
    )
    for line in lines:
        leads = (
            spare.lead_days for name, spare in settings.spares.items() if includes(name, line.name)
        )
        is_other, whole = line.component == OTHER_PARTS, counts[line.name].sum(axis=1)
        paid = [
            own
            for name, own in costs.items()
            if name == line.name or (is_other and name not in names)
        ]
        cost = summarise(np.sum(paid, axis=0).sum(axis=1)) if paid and line.share == 1 else None
        replaced = line.lives.table[:, FAILED].sum() if line.share == 1 or is_other else np.nan
        rows.append(
            {
                "component": line.name,
                "mean_age_years": ages.get(line.name, np.nan),
                "on_record": replaced,
            }
            | {"next_year": counts[line.name][:, 0].mean(), "five_years": whole.mean()}
            | {"five_years_p90": np.percentile(whole, 90)}
            | {"cost": cost.mean if cost else np.nan, "reserve_p90": cost.p90 if cost else np.nan}
            | {"lead_days": np.nan if is_other else next(leads, USUAL_LEAD_DAYS)}
        )
    return pd.DataFrame(rows)


def _lives(lines: list[_Line]) -> pd.DataFrame:
    """Each starts from the model's share at the first age that was watched."""
    tables = [pd.DataFrame({"component": pd.array([], "str"), "age_years": [], "share": []})]
    for line in lines:
        rows = np.array(line.lives.watched).reshape(-1, line.lives.table.shape[1])
        if line.lives.renews and len(rows := rows[rows[:, ORIGIN] != UNDATED]):
            ages, shares = kaplan_meier(rows)
            shares = shares * survival(line.fit.hazards, ages[:1]).mean()
            tables.append(
                pd.DataFrame({"component": line.name, "age_years": ages, "share": shares})
            )
    return pd.concat(tables, ignore_index=True)


def _overhauls(found: Estimate, parts: pd.DataFrame) -> pd.DataFrame:
    """The exchanges of worn and watched parts, and the lesser repairs that the watch list points to."""
    chances, about = [*_BY_YEAR, "five_years"], ["turbine", "component", "repair_class"]
    rows = (
        parts[parts["is_watched"]]
        .assign(repair_class=REPLACEMENT)[about + chances]
        .to_numpy()
        .tolist()
    )
    for repair in found.repairs:
        law, risk = Failure.model_validate(plain_law(repair.law)), repair.risk
        for turbine in law.warned:
            if not any(row[:3] == [turbine, risk.component, risk.repair_class] for row in rows):
                own = overhaul_chances(law, turbine)
                rows.append([turbine, risk.component, risk.repair_class, *own, own.sum()])
    table = pd.DataFrame(rows, columns=about + chances)
    return (
        table.sort_values("year_1", ascending=False, ignore_index=True) if rows else pd.DataFrame()
    )


def _notes(record: ForecastRecord, register: Register, parts: pd.DataFrame) -> list[Note]:
    notes, first = [], record.exposure.extent[0] if record.exposure else record.start
    if undated := parts.loc[parts["known_from"] == "unknown", "turbine"].unique().tolist():
        fact = (
            f"The age of the first parts of {listing(sorted(undated))} is not known. They are taken "
            "to be up to "
            "ten years older than the record."
        )
        notes.append(
            Note("no-commissioning", fact, "Give `commissioned` in the turbine table.", "sources")
        )
    if (parts.loc[parts["known_from"] == "commissioning", "installed"] < first - 2 * YEAR_S).any():
        fact = "A part with no exchange on record is taken to be as old as its turbine."
        notes.append(
            Note("earlier-exchanges", fact, "List earlier exchanges in a table, as [farm] parts.")
        )
    hidden = [
        in_sentence(c) for c in parts["component"].unique() if record.hides_replacements_of(c)
    ]
    if not record.history:
        fact = (
            "With no maintenance log, the chances are those of other farms of this age and rating."
        )
        notes.append(
            Note("no-record", fact, 'Add a source with kind = "maintenance".', "maintenance")
        )
    elif hidden:
        fact = (
            f"The contractor's exchanges of {listing(hidden)} are not on record, so those parts may "
            "be younger, "
            "and their chances are those of other farms."
        )
        notes.append(Note("hidden-exchanges", fact, "List them in a table, as [farm] parts."))
    elif not register.has_names:
        fact = (
            "The record does not say which components were replaced. So all parts count as being of their "
            "turbine's age, and each has its usual share of the farm's replacements."
        )
        notes.append(
            Note("no-component-names", fact, "Give your names as aliases under [components].")
        )
    return notes
