"""The ledger's accounts in a forecast, each by its nature: known, varying, ended or a one-off."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats
from windledger.analytics.costs.accounts import Account
from windledger.analytics.costs.categories import MIXED, REPAIRS
from windledger.analytics.costs.contracts import in_term, names
from windledger.analytics.costs.lines import (
    AGREED,
    Line,
    has_ended,
    known_line,
    one_offs,
    still_due,
)
from windledger.analytics.costs.months import month_of, start_of
from windledger.analytics.forecasting.prices import INDEX_ERROR, PriceTrend, inflation, todays_money
from windledger.analytics.forecasting.yearly_costs import (
    USUAL_DRIFT,
    YearlyCosts,
    month_shares,
    rare_bills,
    year_blocks,
)
from windledger.config.costs import ForecastSettings
from windledger.config.names import counted, listing
from windledger.config.settings import Settings
from windledger.config.times import YEAR_S, instant, show
from windledger.config.words import words
from windledger.errors import DataLacking
from windledger.notes import Note
from windledger.services.costs.reconciliation import (
    Books,
    CountedElsewhere,
    by_account,
    ledger_remainder,
)
from windledger.services.forecast.estimate.ledger import (
    ledger_months,
    service_sizes,
    size_at,
)
from windledger.services.forecast.other_costs import KnownLine, OtherCosts
from windledger.services.forecast.record import ForecastRecord
from windledger.services.forecast.results import (
    ledger_line,
)

_TYPES = dict.fromkeys(REPAIRS, "corrective") | dict.fromkeys(MIXED, "not_split")
_STANDS_FOR = dict.fromkeys(REPAIRS, "corrective") | {"service_contract": "calendar_based"}
# The smaller accounts beyond this number are forecast together, by category.
_MOST_ACCOUNTS = 40
Column = tuple[str, str]


class LedgerAccounts:
    """The ledger was booked under the `settings`. The years ahead may follow another `plan`.

    Its months, which lie between `edges`, are the whole ones and a last that is unfinished.
    """

    def __init__(
        self, record: ForecastRecord, books: Books, settings: Settings, plan: Settings
    ) -> None:
        self._record, self._books, self._settings, self._plan = record, books, settings, plan
        self._zone, self.notes, self.money = settings.farm.zone, list[Note](), list[str]()
        months, _, self._weights = ledger_months(record, settings)
        last = int(month_of(books.ledger.covered[-1, 1:] - 1, self._zone)[0])
        self._unfinished = int(last == months[-1] + 1)
        self._months = np.arange(months[0], months[-1] + 1 + self._unfinished)
        self.edges = start_of(np.append(self._months, self._months[-1] + 1), self._zone)
        self._is_current = last == self._months[-1]
        whole = np.diff(spans.elapsed(books.ledger.whole, self.edges)) == np.diff(self.edges)
        whole[len(self._weights) :] = True
        size = size_at(service_sizes(record), (self.edges[1:] + self.edges[:-1]) / 2)
        self._size = np.where(whole & (size > 0), size, np.nan)

    def added_to(self, costs: OtherCosts, elsewhere: CountedElsewhere) -> OtherCosts:
        """The other costs with the ledger's."""
        raw = by_account(self._books, self._months, self._zone, elsewhere.jobs, self._one_offs())
        table, of_fees = ledger_remainder(raw, self._books, self._settings, self.edges, elsewhere)
        known, due, fees, ended = [], defaultdict[str, float](float), {}, []
        for name, column in of_fees.items():
            line, months = self._line(raw[column], column[1]), list[float]()
            if line:
                bills = np.roll(np.clip(line.bills, 0, None), self._first(line) % 12)
                months = (bills / bills.sum()).tolist()
                due[column[0]] += self._due(line, raw[column])
            fees[name] = column[0], months
        largest = table.abs().sum().nlargest(_MOST_ACCOUNTS).index
        for column in list(table):
            stated = names(self._plan.forecast.accounts, column[0])
            line = self._line(table[column], column[1]) if stated or column in largest else None
            if stated and not line:
                line = self._last_year(table[column])
            if line:
                account = replace(self._account(column), source="known", indexed=True)
                known.append(KnownLine(account, line, self._first(line), self._rise(line)))
                due[column[0]] += (
                    0 if column in of_fees.values() else self._due(line, table[column])
                )
            elif has_ended(self._by_month(table[column]), column[1]):
                ended += [column[0]] * (column not in of_fees.values())
            else:
                continue
            table = table.drop(columns=[column])
        if ended:
            fact = (
                "These accounts have had no bill for a long time, and are taken to have ended: "
                f"{listing(ended)}."
            )
            self.notes.append(Note("accounts-ended", fact, weight="basis"))
        if known:
            self.money.append(
                "A fee, a lease or a premium keeps its own months"
                + " and its own rise" * (self._settings.forecast.escalation is None)
                + "."
            )
        costs = replace(
            costs, known=known, due=dict(due), due_at=int(self.edges[-1] - 1), fees=fees
        )
        self.notes += _record_notes(self._record, self._settings, int(self.edges[-1]))
        return self._with_the_rest(costs, table.iloc[: len(self._weights)], largest)

    def _one_offs(self) -> pd.Index:
        ledger = self._books.ledger
        entries = ledger.counted[~ledger.counted.index.isin(self._books.links["entry"])]
        accounts = ledger.accounts[entries.index]
        entries = entries.assign(
            account=accounts,
            agreed=entries["counts_as"].isin((*AGREED, "other")),
            text=accounts + " " + entries["description"].fillna(""),
        )
        found = entries[one_offs(entries, spans.length(ledger.covered) / YEAR_S)]
        if len(found):
            named = (
                f"{row.description if isinstance(row.description, str) else row.account} "
                f"({row.cost:,.0f} on {show(row.time, self._zone)[:10]})"
                for row in found.sort_values("cost", key=abs, ascending=False).itertuples()
            )
            fact = (
                "These are one-offs, which count as spending and are not forecast to come again: "
                f"{listing(named, 6)}."
            )
            self.notes.append(
                Note(
                    "one-offs",
                    fact,
                    "If one does come again, state its account under [forecast.accounts].",
                )
            )
        return found.index

    def _by_month(self, costs: pd.Series) -> Floats:
        """For a farm of today's size. A month that is not wholly on record is NaN, but for the last."""
        return np.asarray(costs.to_numpy() / self._size)

    def _line(self, costs: pd.Series, category: str) -> Line | None:
        return known_line(self._by_month(costs), category, self._unfinished)

    def _last_year(self, costs: pd.Series) -> Line:
        months = self._by_month(costs)[: len(self._weights)][-12:]
        return Line([max(0.0, float(np.nanmean(months)))] * 12, self._unfinished, None, 0.0, 0.0)

    def _first(self, line: Line) -> int:
        return int(self._months[-1]) + 1 - line.lag

    def _rise(self, line: Line) -> float:
        options = self._settings.forecast
        own = line.rise is not None and options.escalation is None
        return (line.rise or 0.0) if own else math.log1p(inflation(options))

    def _due(self, line: Line, costs: pd.Series) -> float:
        return still_due(line, self._by_month(costs), self._rise(line)) if self._is_current else 0.0

    def _account(self, column: Column) -> Account:
        """What was paid beside a contract for such work is outside that contract, and any other."""
        (name, category), work = column, _STANDS_FOR.get(column[1])
        lately = self.edges[: len(self._weights)][-12:].astype(float)
        terms = [term for contract in self._settings.contracts.values() for term in contract.terms]
        beside = any(
            work in term.types and in_term(term, lately, self._zone).any() for term in terms
        )
        return Account(
            ledger_line(category),
            None,
            _TYPES.get(category, "fixed"),
            source="ledger",
            heading=name,
            stands_for=None if beside else work,
        )

    def _with_the_rest(
        self, costs: OtherCosts, table: pd.DataFrame, largest: pd.Index
    ) -> OtherCosts:
        """The accounts that vary are forecast together, since their ups and downs partly cancel."""
        weights, start, options = self._weights, self._record.start, self._settings.forecast
        edges = self.edges[: len(weights) + 1]
        factors, drift = _todays_money(
            ((edges[1:] + edges[:-1]) / 2 - start) / YEAR_S, start, options
        )
        table = table.mul(factors * (weights > 0), axis=0)
        lumpy = [column for column in table if column[1] not in AGREED]
        whole, repairs = table.sum(), table[lumpy].sum(axis=1).to_numpy(float)
        bills = rare_bills(repairs, table.sum(axis=1).to_numpy(float), weights)
        table[lumpy] = table[lumpy].mul(1 - bills / np.where(bills > 0, repairs, 1), axis=0)
        if bills.any():
            self.notes.append(
                Note(
                    "rare-costs",
                    f"The ledger has {counted(int(np.count_nonzero(bills)), 'month')} with rare large "
                    f"costs, {bills.sum():,.0f} in all. They are forecast as events that came so often in "
                    f"{weights.sum() / 12:.1f} years, and not as a new level.",
                    weight="basis",
                )
            )
        blocks = year_blocks(table.sum(axis=1).to_numpy(float), weights)
        yearly, years = [cost for _, cost, _ in blocks], float(weights.sum() / 12)
        if max(yearly) <= 0.005 and self._books.ledger.counted["cost"].sum() < 0:
            raise DataLacking(
                Note(
                    "negative-ledger",
                    "The ledger adds up to less than nothing.",
                    "Write costs as positive amounts and credits as negative ones.",
                )
            )
        # Bills that come in few of the months have no level, and are events.
        seldom = np.count_nonzero(table.sum(axis=1) > 0.005) < np.count_nonzero(weights) / 3
        if seldom and years >= 2:
            bills, yearly = bills + table.sum(axis=1).to_numpy(float).clip(0), [0.01] * len(yearly)
            table *= 0.0
        if max(yearly) <= 0.01 and bills.sum() < 1:
            return costs
        past = YearlyCosts(
            [(edges[0] - start) / YEAR_S + middle / 12 for middle, _, _ in blocks],
            yearly,
            [share for _, _, share in blocks],
            drift,
            bills[bills > 0].tolist(),
            years,
        )
        self.money.append(_money_text(drift, options))
        self.notes += _past_notes(past, self._record)
        whole_years = [int(middle) - 6 for middle, _, share in blocks if share == 1]
        by_month = np.array(
            [np.roll(table.iloc[n : n + 12].sum(axis=1), self._months[n] % 12) for n in whole_years]
        )
        recent = (table[weights > 0].tail(36).sum() / min(years, 3)).clip(lower=0)
        recent = recent if recent.any() else table.sum().clip(lower=0)
        recent += (whole - table.sum()).clip(lower=0) / years
        shares = defaultdict[Account, float](float)
        for column, cost in recent[recent > 0].items():
            account = self._account(
                column
                if column in largest
                else (f"Smaller accounts: {words(column[1])}", column[1])
            )
            shares[replace(account, indexed=drift == USUAL_DRIFT)] += float(cost / recent.sum())
        months = month_shares(by_month.reshape(-1, 12)).tolist()
        return replace(costs, past=past, ledger=list(shares.items()), months=months)


def stated_lines(known: list[KnownLine], today: int, plan: Settings) -> list[KnownLine]:
    """The ledger's known lines, with each account of the settings in the place of its own."""
    zone, lines = plan.farm.zone, list(known)
    for name, stated in plan.forecast.accounts.items():
        start, until = (
            instant(at, zone) if at else int(edge)
            for at, edge in ((stated.start, spans.LONG_AGO), (stated.until, spans.FAR_AHEAD))
        )
        first = int(month_of(np.array([start if stated.start else today - 1]), zone)[0]) + (
            not stated.start
        )
        account = Account(name, None, "fixed", source="reference", indexed=True, heading=name)
        shares = np.isin(np.arange(1, 13), stated.months or range(1, 13)).astype(float)
        for own in [own for own in lines if names([name], own.account.heading)]:
            lines[lines.index(own)], account = replace(own, term=(own.term[0], start)), own.account
            if not stated.months and max(own.line.bills) > 0:
                shares = np.roll(np.clip(own.line.bills, 0, None), own.first % 12)
        bills = np.roll(stated.per_year * shares / shares.sum(), -(first % 12)).tolist()
        rise = inflation(plan.forecast) if stated.escalation is None else stated.escalation
        line = Line(bills, 0, None, 0.0, 0.0, risen=12)
        lines.append(KnownLine(account, line, first, math.log1p(rise), (start, until)))
    return [own for own in lines if own.term[0] < own.term[1]]


def _todays_money(
    years: Floats, today: int, options: ForecastSettings
) -> tuple[Floats, PriceTrend]:
    """What brings each time's money to today's, and how the level drifts beside a stated rise."""
    if not (stated := todays_money(years, today, options)):
        return np.ones(len(years)), USUAL_DRIFT
    return stated[0], PriceTrend(0.0, INDEX_ERROR if options.price_index else 0.0)


def _money_text(drift: PriceTrend, options: ForecastSettings) -> str:
    if options.escalation is not None:
        return f"The ledger's costs rise by the stated {options.escalation:.1%} a year."
    if options.price_index:
        return f"The ledger's costs rise by {inflation(options):.1%} a year, as the stated index has of late."
    return (
        "The ledger's costs are in the money of each year. Those that vary drift by "
        f"{math.expm1(drift.rise):+.1%} a year, give or take {drift.error:.1%}, unless their own "
        "years show otherwise."
    )


def _past_notes(past: YearlyCosts, record: ForecastRecord) -> list[Note]:
    notes = []
    if max(past.known) < 10 / 12:
        notes.append(
            Note(
                "part-of-a-year",
                f"The ledger has only {12 * max(past.known):.0f} months of any year, which are scaled "
                "up. A bill that comes once a year is then missed, or counted several times.",
                weight="grave",
            )
        )
    if min(past.costs) <= 0 and record.books and not record.history:
        notes.append(
            Note(
                "empty-year",
                "A year of the ledger adds up to nothing or less. It counts as a twentieth of the "
                "mean year.",
            )
        )
    return notes


def _record_notes(record: ForecastRecord, settings: Settings, end: int) -> list[Note]:
    notes = []
    if record.start - end > YEAR_S:
        notes.append(
            Note(
                "old-ledger",
                f"The ledger ends on {show(end, settings.farm.zone)}; the band widens for the time since.",
            )
        )
    if record.books and record.books.ledger.holds("service_contract") and not settings.contracts:
        notes.append(
            Note(
                "contract-goes-on",
                "The ledger's service contract is taken to go on, and to cover what it has covered.",
                "If it ends, or covers services only, describe it under [contracts].",
            )
        )
    return notes
