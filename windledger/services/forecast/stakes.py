"""The money that each of a forecast's notes touches, by which they are put in order."""

from dataclasses import replace

from windledger.notes import Note, gravest_first
from windledger.services.forecast.results import Forecast

_OF_ALL_COSTS = """
    old-record old-ledger ledger-gap no-covers running-period empty-year totals-are-all costs-left-out
    short-ledger contract-goes-on accounts-taken-over beside-the-contract year-partly-recorded one-offs
"""
_OF_REPAIRS = """
    chosen-period outlying-costs prices-guessed prices-of-the-class replacement-price zero-costs
    replacements-not-kept counted-as-replacements components-left-out whole-cost-as-parts parts-share-unknown
    jobs-without-price record-begins-later stops-not-counted silence
"""
_OF_DOWNTIME = "self-check availability-gap weather-short substitute-sea wind-not-lifted"


def with_ordered_notes(forecast: Forecast) -> Forecast:
    """A note that states no sum of its own touches a year of the cost, or of the loss, that it is about."""
    first = forecast.horizons[0]
    lost = first.operation and first.operation.lost_revenue
    sums = {
        _OF_ALL_COSTS: first.cost.mean,
        _OF_REPAIRS: sum(own.cost.mean for own in first.types if own.type == "corrective"),
        _OF_DOWNTIME: lost.mean if lost else 0.0,
    }
    money = {code: total / first.years for codes, total in sums.items() for code in codes.split()}
    notes = (
        Note.from_data(note.as_data() | {"money": note.money or round(money.get(note.code, 0.0))})
        for note in map(Note.from_data, forecast.notes)
    )
    return replace(forecast, notes=gravest_first(notes))
