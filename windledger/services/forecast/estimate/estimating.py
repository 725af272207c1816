"""From the record to the one estimate that both methods, the backtest and the cost of energy use."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from windledger.analytics.forecasting.counts import YEARS, stream
from windledger.analytics.forecasting.futures import Outlook
from windledger.analytics.forecasting.quick_sum import (
    added_by_warning,
    ageing_failures,
    years_in_service,
)
from windledger.config.names import counted, listing
from windledger.config.settings import Settings
from windledger.config.times import DAY_S, YEAR_S, moment_of, show
from windledger.config.words import in_sentence
from windledger.config.work import Failure, Warned
from windledger.notes import Note
from windledger.services.forecast.estimate.laws import Laws
from windledger.services.forecast.estimate.ledger import ledger_holds_repairs, shared_out
from windledger.services.forecast.estimate.model import (
    Estimate,
    FailureLaw,
    Kind,
    Price,
    RepairEstimate,
    RepairWork,
    plain_law,
)
from windledger.services.forecast.estimate.prices import (
    MOST_BORROWED,
    MOST_BORROWED_AFTER_WARRANTY,
    Money,
    PriceList,
    choose_prices,
    in_todays_money,
    lent_price,
    parts_price,
    price_notes,
)
from windledger.services.forecast.estimate.rates import Rates, estimate_rates
from windledger.services.forecast.estimate.reference import (
    FarmReference,
    farm_reference,
)
from windledger.services.forecast.estimate.repairs import FEWEST_PRICED, REPLACEMENT, repairs_of
from windledger.services.forecast.estimate.work import repair_work
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.request import has_resources
from windledger.services.forecast.results import Basis, RepairRisk, work_name
from windledger.services.reliability.updated_rates import Prior
from windledger.services.work_orders.logistics import RepairFigures

_FORGOTTEN_AFTER_S = 365 * DAY_S
_DRAWS_FOR_A_MEAN = 2000


def estimate(
    record: ForecastRecord, settings: Settings, needs_rates: bool = True, simulated: bool = False
) -> Estimate:
    """Each repair's rate and price, with their doubt. Unless it `needs_rates`, there may be none.

    A ledger that holds the repairs makes assumed rates needless, unless they are to be `simulated`.
    """
    found, in_ledger = repairs_of(record.jobs, settings), ledger_holds_repairs(record, settings)
    table, money = in_todays_money(found.table, record.start, settings.forecast)
    if record.books and (not record.turbines or (in_ledger and not (record.history or simulated))):
        return _from_the_ledger_alone(record, table, settings)
    # The farm's own spending on repairs goes before any reference.
    reference = None if in_ledger and not simulated else farm_reference(record, settings)
    rows = table.groupby(["component", "repair_class"]).indices
    whole, parts = (PriceList(table, rows, column, settings) for column in ("cost", "parts_cost"))
    priced = max(whole.jobs, parts.jobs) >= FEWEST_PRICED or bool(reference or record.fleet.prices)
    rates = estimate_rates(
        record, table, settings, needs_rates and not record.books, priced, reference
    )
    notes = (
        _record_notes(record, settings, rates.components) + found.notes + money.notes + rates.notes
    )

    def own(component: str, repair_class: str) -> Price | None:
        return whole.of(component, repair_class) or lent_price(
            record.fleet, component, repair_class
        )

    def own_parts(component: str, repair_class: str) -> Price | None:
        found = parts_price(parts, whole, component, repair_class)
        return found or lent_price(record.fleet, component, repair_class, is_whole=True)

    most = MOST_BORROWED_AFTER_WARRANTY if found.under_warranty else MOST_BORROWED
    prices, parts_prices = (
        choose_prices(rates, own, whole, most, reference.price if reference else None),
        {},
    )
    if in_ledger:
        prices |= shared_out(record, table, rates.laws, prices)
    works = dict.fromkeys(rates.laws, RepairWork())
    if has_resources(settings):
        of_parts = partial(reference.price, parts_only=True) if reference else None
        parts_prices = choose_prices(
            rates,
            own_parts,
            parts if parts.jobs else whole,
            most,
            of_parts,
        )
        works = _works(table, settings, parts_prices, reference, rates.unseen)
    used = parts_prices if parts_prices and parts.jobs > whole.jobs else prices
    notes += price_notes(
        table, used, [kind for kind in used if in_ledger or parts_prices.get(kind)], rates.unseen
    )
    repairs = [
        RepairEstimate(
            _risk(kind, rates, prices[kind], record, in_ledger),
            law,
            works[kind],
            price.shared_error if (price := prices[kind]) else 0.0,
            parts_prices.get(kind),
        )
        for kind, law in rates.laws.items()
    ]
    trended = [
        work_name(*kind)
        for kind, price in used.items()
        if money.trend.error and price and price.source not in ("settings", "reference", "fleet")
    ]
    outlook = replace(rates.outlook, trend=money.trend, trended=trended)
    open_jobs = _open_jobs(record, table, rates.laws, notes)
    return Estimate(
        repairs, outlook, table, open_jobs, found.outliers, _basis(record, money), notes
    )


def _from_the_ledger_alone(
    record: ForecastRecord, table: pd.DataFrame, settings: Settings
) -> Estimate:
    assumed = settings.reliability.prior != "none" or settings.forecast.reference
    notes = (
        [
            Note(
                "ledger-holds-repairs",
                "The ledger holds the repairs, so no assumed or reference rate is used.",
                weight="basis",
            )
        ]
        if assumed and record.turbines
        else []
    )
    if settings.sources_of("maintenance") or settings.sources_of("status"):
        notes.append(record.lack.led_by("No failures are counted."))
    basis = Basis(moment_of(record.start), len(record.service), rates_origin="none")
    return Estimate([], Outlook(), table, table.iloc[:0], {}, basis, notes)


def _works(
    table: pd.DataFrame,
    settings: Settings,
    parts: dict[Kind, Price | None],
    reference: FarmReference | None,
    unseen: list[Kind],
) -> dict[Kind, RepairWork]:
    figures, moved = RepairFigures(table, settings), table.loc[table["moved"], "component"]
    ours = {*unseen, *((component, REPLACEMENT) for component in moved)}
    return {
        kind: repair_work(
            figures,
            settings,
            *kind,
            price,
            kind in ours,
            reference.repair(*kind) if reference else None,
        )
        for kind, price in parts.items()
    }


def _basis(record: ForecastRecord, money: Money) -> Basis:
    basis = Basis(
        moment_of(record.start),
        len(record.service),
        rates_origin="prior",
        money=money.text,
        price_rise_per_year=money.rise,
    )
    if not record.exposure:
        return basis
    first, last = map(moment_of, record.exposure.extent)
    return replace(
        basis,
        rates_from=first,
        rates_to=last,
        rates_origin="chosen" if record.chosen else "whole",
    )


def _record_notes(record: ForecastRecord, settings: Settings, rates: Collection[str]) -> list[Note]:
    if record.history:
        notes = list(record.history.notes)
        if record.start - (end := record.history.exposure.extent[1]) > YEAR_S:
            notes.append(
                Note("old-record", f"The record ends on {show(end)}; nothing later is known.")
            )
    else:
        ground = "reference figures" if settings.forecast.reference else "settings alone"
        notes = (
            [record.lack.led_by(f"The rates rest on the {ground}.")]
            if rates or not record.books
            else []
        )
        if bare := sorted(settings.breakdown.components.keys() - set(rates)):
            notes.append(
                Note(
                    "components-left-out",
                    f"Left out, with neither a record nor a prior: {listing(map(in_sentence, bare))}.",
                )
            )
    if record.merged:
        notes.append(
            Note(
                "components-merged",
                f"The record names too many components to forecast each, so {record.merged:,} are "
                "forecast together as (other components).",
                "If `component` is a column of free text, map it as `description`. One that is "
                "listed under [components] is always forecast alone.",
            )
        )
    return notes + record.fleet.notes


def _open_jobs(
    record: ForecastRecord, table: pd.DataFrame, laws: Laws, notes: list[Note]
) -> pd.DataFrame:
    def waiting(jobs: pd.DataFrame) -> pd.DataFrame:
        return jobs[(jobs["status"] == "open") & jobs["turbine"].isin(record.service)]

    jobs = waiting(table)
    known = np.array(
        [kind in laws for kind in zip(jobs["component"], jobs["repair_class"], strict=True)], bool
    )
    carried = jobs[known & (record.start - jobs["time"] <= _FORGOTTEN_AFTER_S)]
    planned = int(waiting(record.jobs)["not_counted"].isin(("service", "condition-based")).sum())
    if others := planned + len(jobs) - len(carried):
        notes.append(
            Note(
                "open-jobs-left-out",
                f"{counted(others, 'open job')} not carried into the forecast: planned work, or open "
                "for over a year.",
                "Close them, or list them under [[forecast.planned]].",
            )
        )
    if (quoted := carried["cost"].notna()).any():
        notes.append(
            Note(
                "open-jobs-at-usual-price",
                f"Open jobs count at their kind's usual price: {listing(carried.index[quoted])}. What "
                "their reports state beyond that is in the budget year's spending, and not in the "
                "years ahead.",
            )
        )
    return carried


def _risk(
    kind: Kind, rates: Rates, price: Price | None, record: ForecastRecord, in_ledger: bool
) -> RepairRisk:
    law, component = (
        rates.laws[kind],
        None if kind in rates.unseen else rates.components.get(kind[0]),
    )
    turbine_years = len(record.service) * record.uptime
    mean = _ageing_rate(law, record) if law.shape else law.rate.value
    return RepairRisk(
        *kind,
        rate_origin=(component.prior if component else Prior.JEFFREYS).value,
        cost=price.value if price else None,
        cost_spread=price.spread.value if price else 0.0,
        cost_error=price.error if price else 0.0,
        cost_origin=price.origin if price else "in the ledger" if in_ledger else "none",
        cost_source=price.source if price else "ledger" if in_ledger else "",
        warned={
            name: added_by_warning(Warned(**own), mean)
            for name, own in (law.warned.value if law.warned else {}).items()
        },
        rate=mean,
        failures_on_record=rates.failed[kind],
        rate_from_record=rates.from_record[kind],
        cost_from_record=price.from_record if price else None,
        cost_per_year=mean * turbine_years * price.value if price else None,
    )


def _ageing_rate(law: FailureLaw, record: ForecastRecord) -> float:
    """The mean rate over the YEARS ahead of a part that ages, at the ages that it has."""
    failure = Failure.model_validate(plain_law(law))
    service, edges = np.array([*record.service.values()]), np.array([0.0, 1.0, YEARS])
    failures = ageing_failures(
        failure, list(record.service), service, edges, _DRAWS_FOR_A_MEAN, stream(0)
    )
    return float(failures.sum(axis=1).mean() / years_in_service(service, edges).sum())
