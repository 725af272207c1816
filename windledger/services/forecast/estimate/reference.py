"""The reference figures for one farm: in its money, at its rating and under its names."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from windledger.analytics.forecasting.prices import todays_money
from windledger.analytics.reliability.posterior import Gamma
from windledger.analytics.texts.labels import ComponentNames, default_component
from windledger.config.breakdown import Breakdown
from windledger.config.reference import Reference, ReferenceRepair, reference_for, reference_table
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S
from windledger.config.vocabulary import RESET, UNCLASSED
from windledger.errors import DataLacking, SettingsError
from windledger.notes import Note
from windledger.services.forecast.estimate.model import Price, Sourced
from windledger.services.forecast.record import ForecastRecord
from windledger.services.reliability.updated_rates import Prior, UpdatedRate

OFFER = Note(
    "reference-offered",
    "",
    'Or set [forecast] reference = "onshore" or "offshore" to fill the gaps with built-in figures '
    '(with reference_exchange_rate, unless the farm counts in USD), or add a cost ledger (kind = "costs") '
    "of at least three whole months.",
    "prices",
)
# Our assumptions: the doubt that all reference prices share, that about each one, and the scatter
# between jobs. A class's rate is as sure as this many failures would make it.
SHARED_ERROR, _OWN_ERROR, _SPREAD, _RATE_FAILURES = 0.4, 0.5, 0.5, 4.0
_LIGHTER = {"replacement": "major", "major": "minor"}


@dataclass(frozen=True)
class FarmReference:
    """`text` says how the figures were brought to the farm's money."""

    figures: Reference
    breakdown: Breakdown
    text: str

    def repair(self, component: str, repair_class: str) -> ReferenceRepair | None:
        """A component's own row, else its next lighter one, else the mean of the class."""
        if repair_class == RESET:
            return None
        default, rows = self._default(component), self.figures.repairs
        own = {name: row for (of, name), row in rows.items() if of == default}
        if repair_class == UNCLASSED:
            return _mean([*own.values()] or [*rows.values()])
        if own:
            return own.get(repair_class) or own[_LIGHTER[repair_class]]
        return _mean([row for (_, name), row in rows.items() if name == repair_class])

    def price(self, component: str, repair_class: str, parts_only: bool = False) -> Price | None:
        """The whole price, or that of the parts."""
        if (row := self.repair(component, repair_class)) is None:
            return None
        value, origin = row.parts if parts_only else row.cost, f"reference: {row.source}"
        return Price(
            value, origin, "reference", Sourced(_SPREAD, "assumed"), _OWN_ERROR, 0.0, SHARED_ERROR
        )

    def rates(self, known: Collection[str]) -> dict[str, UpdatedRate]:
        """For a farm with no record: those of every component but the `known` ones."""
        spoken_for, names = set(map(self._default, known)), ComponentNames(self.breakdown)
        rows = {
            kind: row for kind, row in self.figures.repairs.items() if kind[0] not in spoken_for
        }
        by_class: dict[str, float] = {}
        for (_, name), row in rows.items():
            by_class[name] = by_class.get(name, 0.0) + row.rate
        found: dict[str, dict[str, Gamma]] = {}
        for (default, name), row in rows.items():
            years = _RATE_FAILURES / by_class[name]
            found.setdefault(names.own(default) or default, {})[name] = Gamma(
                row.rate * years, years
            )
        return {
            name: UpdatedRate(Prior.REFERENCE, {c: g.mean for c, g in classes.items()}, classes)
            for name, classes in found.items()
        }

    def _default(self, component: str) -> str | None:
        return self.breakdown.generic_row(component) or default_component(component)


def _mean(rows: list[ReferenceRepair]) -> ReferenceRepair:
    weights = [row.rate for row in rows]
    means = {
        name: float(np.average([getattr(row, name) for row in rows], weights=weights))
        for name in ("hours", "crew", "parts", "cost")
    }
    return replace(rows[0], rate=sum(weights), source="mean of several", **means)


def farm_reference(record: ForecastRecord, settings: Settings) -> FarmReference | None:
    """None unless the settings ask for it."""
    options, table, currency = settings.forecast, reference_table(), settings.farm.currency
    if not options.reference:
        return None
    if currency.upper() != table["currency"] and not options.reference_exchange_rate:
        raise SettingsError(
            f"The reference figures are in {table['currency']}, and the farm counts in {currency}. "
            f"Set [forecast] reference_exchange_rate to the {currency} that one {table['currency']} buys."
        )
    if not (rated_kw := record.turbines.usual_kw):
        raise DataLacking(
            Note(
                "no-rating",
                "The reference figures go by the rating.",
                "Give rated_kw in the turbine table.",
                "sources",
            )
        )
    years = np.array([table["money_year"] + 0.5 - 1970 - record.start / YEAR_S])
    stated, rise = todays_money(years, record.start, options), table["usual_rise"]
    since = float((stated[0] if stated else (1 + rise) ** -years)[0])
    how = "by the stated index" if options.price_index else f"at an assumed {rise:.1%} a year"
    if options.escalation is not None and not options.price_index:
        how = f"at the stated {options.escalation:.1%} a year"
    rate = options.reference_exchange_rate or 1.0
    text = (
        f"The {options.reference} reference figures are {table['currency']} of {table['money_year']}, scaled "
        f"to {rated_kw:,.0f} kW and brought to today {how}"
        + (f", at {rate:g} {currency} to the dollar." if rate != 1 else ".")
    )
    return FarmReference(
        reference_for(options.reference, rated_kw, rate * since), settings.breakdown, text
    )
