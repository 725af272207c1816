"""A period's stops, added up by their kind or listed one by one, without copying them all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.analytics.availability import causes
from windledger.analytics.availability.accounts import LOST, OF_A_STOP
from windledger.analytics.availability.timeline import FAULTS, NO_INFORMATION
from windledger.analytics.texts.labels import ComponentNames
from windledger.config.breakdown import Breakdown
from windledger.config.vocabulary import CATEGORIES, UNKNOWN_COMPONENT
from windledger.services.farm.frames import spelt_out

CATEGORY = pd.array([*CATEGORIES, CATEGORIES[NO_INFORMATION]], "str")  # the last is UNMAPPED's


@dataclass(frozen=True)
class StopIndex:
    """All `stops`, with each one's place among the `kinds`; and their `days`, by `stop` and `day`."""

    stops: pd.DataFrame
    kind: Ints
    kinds: pd.DataFrame
    days: pd.DataFrame

    @staticmethod
    def of(
        stops: pd.DataFrame, days: pd.DataFrame, links: pd.DataFrame, breakdown: Breakdown
    ) -> "StopIndex":
        """`links` names the report of each stop that has one."""
        stops = _with_reports(links, _with_messages(stops, breakdown))
        alike = stops[["state", "component", "open", "code", "message"]]
        sort, sorts = _distinct(alike)
        sorts = _in_words(sorts)
        kind, kinds = _distinct(
            sorts[["state", "category", "component", "open"]].assign(cause=causes.cause_of(sorts))
        )
        return StopIndex(stops, kind[sort], kinds, days)

    @cached_property
    def _turbines(self) -> tuple[Ints, pd.Index]:
        places, names = pd.factorize(self.stops["turbine"])
        return places.astype(np.int32)[self.days["stop"].to_numpy()], names

    def within(self, first_day: int, last_day: int, turbine: str | None) -> "StopSums":
        """From one day up to another, which is left out."""
        day = self.days["day"].to_numpy()
        inside = (day >= first_day) & (day < last_day)
        if turbine:
            places, names = self._turbines
            inside &= places == (names.get_loc(turbine) if turbine in names else -1)
        return StopSums(self, inside)


@dataclass(frozen=True)
class StopSums:
    """The stops that reach into a period. `inside` marks the index's days that lie in it."""

    index: StopIndex
    inside: Mask

    @cached_property
    def by_kind(self) -> pd.DataFrame:
        """The kinds that occur, with the number of `stops` and their sums."""
        kinds, (rows, stop) = self.index.kinds, self._rows()
        kind = self.index.kind[stop]
        sums = {
            name: np.bincount(kind, self._values(name, rows), len(kinds)).astype(float)
            for name in OF_A_STOP
        }
        counts = np.bincount(self.index.kind[self.places()], minlength=len(kinds))
        return kinds.assign(stops=counts, **sums)[counts > 0]

    def places(self, kinds: pd.Index | None = None) -> Ints:
        """Their places among all stops; perhaps only of some kinds."""
        occurs = np.zeros(len(self.index.stops), bool)
        occurs[self._rows()[1]] = True
        if kinds is not None:
            occurs &= self.index.kinds.index.isin(kinds)[self.index.kind]
        return np.flatnonzero(occurs)

    def largest(self, places: Ints, most: int, by_loss: bool = False) -> Ints:
        """The longest of some stops, or those that lost most and then the longest; in that order."""
        size = self._of_each("seconds")[places]
        if by_loss:
            lost = self.lost_kwh()[places]
            size = np.where(lost > 0, size.max(initial=0) + lost, size)
        top = np.argpartition(-size, most)[:most] if len(size) > most else np.arange(len(size))
        return np.asarray(places[top[np.lexsort((top, -size[top]))]])

    def lost_kwh(self) -> Floats:
        """What each of all stops lost inside the period."""
        return np.asarray(sum(self._of_each(name) for name in LOST))

    def listed(self, places: Ints) -> pd.DataFrame:
        """Some stops, with their sums inside the period."""
        wanted, (rows, stop) = np.full(len(self.index.stops), -1, np.int32), self._rows()
        wanted[places] = np.arange(len(places))
        rows, place = rows[wanted[stop] >= 0], wanted[stop][wanted[stop] >= 0]
        sums = {
            name: np.bincount(place, self._values(name, rows), len(places)) * 1.0
            for name in OF_A_STOP
        }
        return _in_words(self.index.stops.iloc[places]).assign(**sums)

    def _rows(self) -> tuple[Ints, Ints]:
        rows = np.flatnonzero(self.inside)
        return rows, self.index.days["stop"].to_numpy()[rows]

    def _values(self, name: str, rows: Ints) -> Floats:
        return np.asarray(self.index.days[name].to_numpy()[rows])

    def _of_each(self, name: str) -> Floats:
        rows, stop = self._rows()
        return np.bincount(stop, self._values(name, rows), len(self.index.stops)).astype(
            float, copy=False
        )


def _with_messages(stops: pd.DataFrame, breakdown: Breakdown) -> pd.DataFrame:
    """A fault without a component takes the one that its message names, as its failure does."""
    bare = stops["state"].isin(FAULTS) & stops["component"].isna() & ~stops["inferred"]
    texts = stops.loc[bare, "message"].dropna().astype("str")
    names = ComponentNames(breakdown, stops["component"].cat.categories)
    read = {text: names.by_text(text) for text in texts.unique()}
    return _with_components(stops, texts.map(read).dropna())


def _with_components(stops: pd.DataFrame, named: pd.Series) -> pd.DataFrame:
    component = stops["component"].cat.set_categories(
        sorted({*stops["component"].cat.categories, *named.unique()})
    )
    component.loc[named.index] = named.to_numpy(object)
    return stops.assign(component=component)


def _with_reports(links: pd.DataFrame, stops: pd.DataFrame) -> pd.DataFrame:
    keys = ["turbine", "start"]
    links = links.drop_duplicates(keys).astype({"start": np.int64})
    near = stops.loc[stops["start"].isin(links["start"]), keys].astype({"turbine": "str"})
    found = near.join(links.set_index(keys)[["id", "component"]], on=keys).astype("str")
    named = found["component"].mask(found["component"] == UNKNOWN_COMPONENT).dropna()
    # A technician's report knows better than the alarm what had failed.
    return _with_components(stops, named).assign(
        report=found["id"].astype("category").reindex(stops.index)
    )


def _distinct(rows: pd.DataFrame) -> tuple[Ints, pd.DataFrame]:
    """Each row's place among the distinct ones, and those in the order in which they first come."""
    place = np.zeros(len(rows), np.int64)
    for _, column in rows.items():
        codes, values = pd.factorize(column)
        place = pd.factorize(place * (len(values) + 1) + codes + 1)[0]
    firsts = np.flatnonzero(np.diff(np.maximum.accumulate(place), prepend=-1))
    return place, rows.iloc[firsts].reset_index(drop=True)


def _in_words(stops: pd.DataFrame) -> pd.DataFrame:
    """Some stops with plain texts, and with the `category` of their state."""
    return spelt_out(stops).assign(category=CATEGORY.take(stops["state"].to_numpy(np.int64)))
