"""The energy that the farm's meters have counted, and what a MWh is worth at each time."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.energy import trading
from windledger.analytics.energy.trading import NO_PERIODS, Prices
from windledger.analytics.spans import FAR_AHEAD
from windledger.config.costs import Tariff
from windledger.config.quantities import Kind
from windledger.config.sources import Source
from windledger.config.times import instant, parse_zone
from windledger.db.models import READINGS, Channel
from windledger.db.series import Stretch
from windledger.ingest.metering import AT_ITS_START
from windledger.services.project.coverage import in_service
from windledger.services.project.farm import Farm
from windledger.services.project.results import result

_DATED = ("day", "month", "quarter", "year")


def _stored(farm: Farm, kind: Kind) -> list[tuple[Source, Any, pd.DataFrame]]:
    """Each series of the sources in the settings, with its channel. The shortest periods come first."""
    found, until = [], farm.calendar.until or FAR_AHEAD
    with farm.store.read() as tx:
        for source in farm.settings.sources_of(kind):
            for channel in tx.rows(Channel, source=source.name, quantity=kind):
                rows = (
                    Stretch(channel.id)
                    .read(tx, READINGS.current, ["time", "interval_s", "value"])
                    .dropna()
                )
                edges = [
                    rows["time"].to_numpy(np.int64),
                    (rows["time"] + rows["interval_s"]).to_numpy(np.int64),
                ]
                if channel.name.removesuffix(AT_ITS_START) in _DATED:
                    zone = parse_zone(source.timezone) if source.timezone else farm.calendar.zone
                    edges = [
                        np.array(
                            [instant(day, zone) for day in own.astype("datetime64[s]").tolist()],
                            np.int64,
                        )
                        for own in edges
                    ]
                rows = pd.DataFrame(
                    {"start": edges[0], "end": edges[1], "value": rows["value"].to_numpy(float)}
                )
                if len(rows := rows[rows["end"] <= until]):
                    found.append((source, channel, rows))
    return sorted(
        found, key=lambda own: round(np.log((own[2]["end"] - own[2]["start"]).median()), 1)
    )


def metered(farm: Farm) -> pd.DataFrame:
    """The periods of each meter in MWh, with its `turbine` unless it is the whole farm's."""
    return _metered(farm) if farm.settings.sources_of("meter") else NO_PERIODS.assign(turbine=None)


@result(rests_on=["meter"], scope="signals")
def _metered(farm: Farm) -> pd.DataFrame:
    series = defaultdict[int | None, list[pd.DataFrame]](list)
    by_source = defaultdict[tuple[str, int | None], list[tuple[Source, Any, pd.DataFrame]]](list)
    for own in _stored(farm, "meter"):
        by_source[own[0].name, own[1].turbine_id].append(own)
    for (_, id_), parts in by_source.items():
        source, ratings = (
            parts[0][0],
            [t.rated_kw for i, t in farm.turbines.items() if id_ in (None, i)],
        )
        rated_kw = sum(filter(None, ratings)) if all(ratings) else None
        if not (
            trading.is_counter(parts[0][2], rated_kw) if source.counter is None else source.counter
        ):
            series[id_] += [rows for *_, rows in parts]
            continue
        # A counter is read at its row's stamp, or else at the end of the month or year that the row names.
        times = [
            rows["end" if c.name in _DATED[1:] or source.stamp == "end" else "start"]
            for _, c, rows in parts
        ]
        totals = np.concatenate([rows["value"] for *_, rows in parts])
        series[id_].append(trading.between_readings(np.concatenate(times), totals))
    tables = [
        trading.layered(
            sorted(own, key=lambda rows: (rows["end"] - rows["start"]).median()), are_totals=True
        ).assign(turbine=id_ and farm.turbines[id_].name)
        for id_, own in series.items()
        if id_ is None or id_ in farm.turbines
    ]
    return pd.concat([NO_PERIODS.assign(turbine=None), *tables], ignore_index=True).astype(
        {"turbine": "str"}
    )


def farm_meter(farm: Farm) -> pd.DataFrame:
    """The whole farm's periods: by its own meter, or else where each turbine in service has one."""

    def joined() -> pd.DataFrame:
        rows = metered(farm)
        whole, each = rows[rows["turbine"].isna()], dict(list(rows.groupby("turbine")))
        if not each:
            return whole
        lacking = [
            spans.subtract(in_service(t), trading.covered(each.get(t.name, NO_PERIODS)))
            for t in farm.turbines.values()
        ]
        edges = np.unique(rows.loc[rows["turbine"].notna(), ["start", "end"]].to_numpy(np.int64))
        sums = np.sum([trading.summed(own, edges) for own in each.values()], axis=0)
        added = pd.DataFrame({"start": edges[:-1], "end": edges[1:], "value": sums})
        is_whole = ~spans.contains(spans.union(np.concatenate(lacking)), edges[1:] - 1)
        is_whole &= spans.contains(trading.covered(rows[rows["turbine"].notna()]), edges[:-1])
        return trading.layered([whole, added[is_whole]], are_totals=True)

    return farm.results.query(farm, "farm meter", joined)


def market_prices(farm: Farm) -> pd.DataFrame:
    """The periods of the market's price of a MWh."""
    return _market_prices(farm) if farm.settings.sources_of("prices") else NO_PERIODS


@result(rests_on=["prices"], scope="signals")
def _market_prices(farm: Farm) -> pd.DataFrame:
    return trading.layered([rows for *_, rows in _stored(farm, "prices")], are_totals=False)


def operation_start(farm: Farm) -> int | None:
    """The stated one, or else the first commissioning."""
    dates = (turbine.commissioned for turbine in farm.turbines.values() if turbine.commissioned)
    return farm.calendar.instant(farm.settings.economics.start) or min(dates, default=None)


def tariffs_of(farm: Farm) -> list[tuple[int, int, Tariff]]:
    """Each with its first and last instant."""
    return farm.settings.economics.tariff_periods(operation_start(farm), farm.calendar.zone)


def energy_prices(farm: Farm, planned: bool = False) -> Prices:
    """By the tariffs, then by the market's series, and then by the stated price or else that series' mean.

    What was `planned` goes by the settings alone.
    """

    def prices() -> Prices:
        plan, market = farm.settings.economics, NO_PERIODS if planned else market_prices(farm)
        terms = tariffs_of(farm)
        dates = np.array([at for first, last, _ in terms for at in (first, last)], np.int64)
        edges = spans.edges_of(market[["start", "end"]].to_numpy(np.int64).ravel(), dates)
        row = np.searchsorted(market["start"], edges[:-1], "right") - 1
        share = spans.contains(trading.covered(market), edges[:-1]) * 1.0
        value = np.append(market["value"], 0)[row] * share
        for first, last, tariff in terms:
            own, fixed = (edges[:-1] >= first) & (edges[:-1] < last), tariff.share
            if tariff.market_per_mwh is not None:
                value[own & (share == 0)], share[own & (share == 0)] = tariff.market_per_mwh, 1
            value[own] = fixed * tariff.price_per_mwh + (1 - fixed) * value[own]
            share[own] = fixed + (1 - fixed) * share[own]
        known = pd.DataFrame(
            {"start": edges[:-1], "end": edges[1:], "value": value, "share": share}
        )
        usual = plan.price_per_mwh
        if usual is None and len(market):
            usual = float(np.average(market["value"], weights=market["end"] - market["start"]))
        return Prices(known[share > 0], usual)

    return farm.results.query(farm, ("energy prices", planned), prices)
