"""Time and energy added up by month, category and component, and the views on those sums."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics import spans
from windledger.analytics.arrays import Floats, Ints, Mask
from windledger.analytics.availability.codes import STATE, UNMAPPED
from windledger.analytics.availability.contradictions import KINDS, PRODUCING, STANDSTILL
from windledger.analytics.availability.evidence import LOW_MARGIN_MS
from windledger.analytics.availability.potential import METHODS
from windledger.analytics.availability.timeline import (
    FULL,
    LOSING,
    NO_INFORMATION,
    PARTIAL,
    Segments,
)
from windledger.analytics.energy.rollups import SLOT_S, Grid
from windledger.analytics.energy.trading import NO_PRICES, Prices
from windledger.config.availability import View
from windledger.config.times import HOUR_S
from windledger.config.vocabulary import CATEGORIES

WEATHER = STATE["out_of_environmental_specification"]
LOST = [f"lost_kwh_{method}" for method in METHODS]
# Of the lost energy, so much has a price of its own time, and is worth so much at that.
WORTH = ["lost_value", "lost_valued_kwh"]
# The same for the energy that was made, and for what a turbine in full performance fell short by.
OF_THE_OUTPUT = [
    "energy_value",
    "energy_valued_kwh",
    "short_kwh",
    "short_value",
    "short_valued_kwh",
]
SUMS = [
    "seconds",
    "calm_s",
    "energy_kwh",
    "scada_s",
    "loss_known_s",
    "replaced_s",
    "unchecked_s",
    *LOST,
    *WORTH,
    *OF_THE_OUTPUT,
]
OF_A_STOP = ["seconds", "loss_known_s", *LOST, *WORTH]
# A table as plain arrays, since a frame for each turbine and year would cost more than its sums.
Columns = dict[str, Any]

STANDARD_VIEWS = {
    "technical": View(
        unavailable=["planned_corrective_action", "forced_outage"],
        left_out=["scheduled_maintenance", "suspended", "force_majeure"],
    ),
    "operational": View(unavailable=list(CATEGORIES[STATE["technical_standby"] : NO_INFORMATION])),
}
_CALM = re.compile(r"calm|low wind|wind (speed )?(<|too low)|absence of wind", re.IGNORECASE)


@dataclass(frozen=True)
class Production:
    """A turbine's SCADA, its potential power on the same grid, and which of METHODS gave it.

    Its anemometer is `doubted` in some slots, and its power is `frozen` in some. `prices` has each slot's
    price of a MWh, and the share of the energy that this is for.
    """

    grid: Grid
    potential_kw: Floats
    method: Ints
    cut_in_ms: float
    doubted: Mask
    frozen: Mask
    prices: tuple[Floats, Floats] | None = None


def says_calm(stops: pd.DataFrame) -> Mask:
    """The stops whose message blames a lack of wind."""
    codes, messages = pd.factorize(stops["message"])
    return np.asarray(np.array([*(bool(_CALM.search(text)) for text in messages), False])[codes])


def pieces(timeline: Segments, calm: Mask, days: Ints, production: Production | None) -> Columns:
    """Time and energy in each piece of a timeline that is cut at the edges of `days`, in epoch seconds.

    A piece has its `day`, `state`, `stop` and each of SUMS. `calm` marks the stops for lack of wind.
    """
    inside = timeline.edges[(timeline.edges > days[0]) & (timeline.edges < days[-1])]
    edges = spans.edges_of(days, inside)
    segment = timeline.at(edges[:-1])
    state, stop = timeline.state[segment], timeline.stop[segment]
    seconds = np.diff(edges).astype(float)
    sums: dict[str, Floats] = dict.fromkeys(SUMS, np.zeros(len(seconds)))
    sums |= {"seconds": seconds, "calm_s": seconds * np.append(calm, False)[stop]}
    if production:
        grid = production.grid
        sums |= _energies(timeline, edges, state, production)
        for name, own in (
            ("replaced_s", production.method > 0),
            ("unchecked_s", production.method == 0),
        ):
            sums[name] = grid.integral(production.doubted & own, edges) * np.isin(state, LOSING)
        if (state == WEATHER).any():
            slow = grid.wind_ms < production.cut_in_ms + LOW_MARGIN_MS
            sums["calm_s"] = np.maximum(sums["calm_s"], grid.integral(slow, edges))
    sums["calm_s"] = sums["calm_s"] * (state == WEATHER)
    day = np.searchsorted(days, edges[:-1], "right") - 1
    return {"day": day, "state": state, "stop": stop, **sums}


def summed(
    rows: Columns | pd.DataFrame,
    *keys: str,
    only: Ints | slice = slice(None),
    names: Sequence[str] = SUMS,
) -> Columns:
    """Sums of the columns in `names` by keys, whole numbers from 0, in the order of their first rows."""
    columns = [np.asarray(rows[key])[only] for key in keys]
    shape = [int(column.max(initial=0)) + 1 for column in columns]
    group, found = pd.factorize(np.ravel_multi_index(columns, shape))
    places = (place.astype(np.int32) for place in np.unravel_index(found, shape))
    sums = {
        name: np.bincount(group, np.asarray(rows[name])[only], len(found)).astype(float, copy=False)
        for name in names
    }
    return dict(zip(keys, places, strict=True)) | sums


def joined(tables: Sequence[Columns]) -> Columns:
    """Tables one below the other. They are emptied meanwhile, so that no column is held twice."""
    return {name: np.concatenate([t.pop(name) for t in tables]) for name in list(tables[0])}


def _energies(
    timeline: Segments, edges: Ints, state: Ints, production: Production
) -> dict[str, Floats]:
    grid, potential = production.grid, production.potential_kw
    sums = dict(zip(("energy_kwh", "scada_s"), grid.between(edges), strict=True))
    names = ("loss_known_s", *LOST, *WORTH, *OF_THE_OUTPUT)
    sums |= {name: np.zeros(len(state)) for name in names}

    def add_worth(name: str, kw: Floats, chosen: Mask | bool) -> None:
        if production.prices:
            price, share = production.prices
            sums[f"{name}_value"] += chosen * grid.integral(kw * price, edges) / HOUR_S / 1000
            sums[f"{name}_valued_kwh"] += chosen * grid.integral(kw * share, edges) / HOUR_S

    for lost_kw, chosen in _lost_power(timeline, edges, state, production):
        sums["loss_known_s"] += chosen * grid.integral(np.isfinite(lost_kw), edges)
        lost_kw = np.fmax(lost_kw, 0)
        add_worth("lost", lost_kw, chosen)
        for number, name in enumerate(LOST):
            if (used := production.method == number).any():
                sums[name] += chosen * grid.integral(lost_kw * used, edges) / HOUR_S
    is_whole = ~grid.touched_by(spans.complement(timeline.during([FULL]))) & ~production.frozen
    short_kw = np.nan_to_num(potential - grid.power_kw) * is_whole
    sums["short_kwh"] = grid.integral(short_kw, edges) / HOUR_S
    add_worth("short", short_kw, True)
    add_worth("energy", np.nan_to_num(grid.power_kw) * grid.power_s / SLOT_S, True)
    return sums


def _lost_power(
    timeline: Segments, edges: Ints, state: Ints, production: Production
) -> Iterator[tuple[Floats, Mask]]:
    """Each slot's lost kW, with the pieces that it holds for: of a standstill, and of a derating.

    SCADA tells the two apart wherever it can, so that the loss does not depend on the category.
    """
    grid, potential, losing = production.grid, production.potential_kw, np.isin(state, LOSING)
    if not losing.any():
        return
    # Power in a slot that is only partly stopped was made in its other part.
    running = grid.touched_by(timeline.during([FULL, PARTIAL]))
    made = np.where(running | production.frozen, 0, np.fmax(grid.power_kw, 0))
    inside = ~grid.touched_by(spans.complement(timeline.during(LOSING)))
    makes = inside & ~production.frozen & (grid.power_kw > 0)
    seen, making = (grid.integral(own, timeline.edges) for own in (inside, makes))
    is_derated = np.where(seen > 0, making > seen / 2, timeline.state == PARTIAL)
    is_derated = (is_derated | (timeline.state == PARTIAL) & (making > 0)) & np.isin(
        timeline.state, LOSING
    )
    derated = is_derated[timeline.at(edges[:-1])]
    yield potential - made, losing & ~derated
    if derated.any():
        segments = np.column_stack([timeline.edges[:-1], timeline.edges[1:]]).clip(
            grid.start, grid.end
        )
        share, standing = (
            np.diff(spans.elapsed(spans.union(segments[own]), grid.edges)) / SLOT_S
            for own in (is_derated, np.isin(timeline.state, LOSING) & ~is_derated)
        )
        missing_kw = potential * (1 - standing) - np.maximum(grid.power_kw, 0)
        yield np.minimum(potential, missing_kw / share.clip(1e-9)), derated


def contradicted(cases: Ints, days: Ints, production: Production | None) -> Columns:
    """Contradictions cut at the edges of `days` (epoch seconds), each with its `day` and `kwh` in dispute.

    That is the energy made during a logged stop, or the potential energy of an unlogged standstill.
    """
    first = (np.searchsorted(days, cases[:, 2], "right") - 1).clip(0)
    count = (np.searchsorted(days, cases[:, 3]).clip(max=len(days) - 1) - first).clip(0)
    kind, case, start, end = np.repeat(cases, count, axis=0).T
    day = np.repeat(first - count.cumsum() + count, count) + np.arange(len(kind))
    start, end = np.maximum(start, days[day]), np.minimum(end, days[day + 1])
    kwh = np.full(len(day), np.nan)
    for name in (PRODUCING, STANDSTILL):
        if production and (own := kind == KINDS.index(name)).any():
            grid, edges = production.grid, np.column_stack([start[own], end[own]]).ravel()
            kw = grid.power_kw if name == PRODUCING else production.potential_kw
            known = np.isfinite(kw)
            energy, seconds = (
                grid.integral(v, edges)[::2] for v in (np.where(known, kw, 0), known)
            )
            kwh[own] = np.where(seconds > 0, energy / HOUR_S, np.nan)
    rows = {"kind": kind, "case": case, "start": start, "end": end, "day": day, "kwh": kwh}
    return {name: column[end > start] for name, column in rows.items()}


def lost_revenue(sums: pd.DataFrame, prices: Prices) -> pd.Series:
    """What each row's `lost_mwh` was worth at its own time; NaN where that is not known."""
    return prices.worth(sums["lost_mwh"], sums["lost_value"], sums["lost_valued_kwh"] / 1000)


def figures(
    sums: pd.DataFrame,
    by: Sequence[str],
    views: dict[str, View],
    calms_available: bool,
    prices: Prices = NO_PRICES,
) -> pd.DataFrame:
    """Time-based and production-based availability in every view, based on IEC 61400-26-1.

    Each group of `sums` gets both as fractions, its energy made and lost in MWh, and its coverage.
    Time without information is left out of every view. A figure with nothing to rest on is NaN.
    """
    state, seconds = sums["state"].to_numpy(), sums["seconds"]
    lost = sums[LOST].sum(axis=1)
    known, losing = ~np.isin(state, (NO_INFORMATION, UNMAPPED)), np.isin(state, LOSING)
    parts = {
        "all": seconds,
        "known": seconds * known,
        "losing": seconds * losing,
        "lost": lost,
        **{name: sums[name] for name in ("energy_kwh", "scada_s", "loss_known_s", *WORTH)},
    }
    for name, view in views.items():
        counted = known & ~np.isin(state, [STATE[category] for category in view.left_out])
        down = np.isin(state, [STATE[category] for category in view.unavailable]) & counted
        excused = sums["calm_s"] * (calms_available and name == "operational")
        loses = down | ((state == PARTIAL) & (name == "operational"))
        parts[f"{name} time"] = seconds * counted
        parts[f"{name} down"] = (seconds - excused) * down
        parts[f"{name} made"] = sums["energy_kwh"] * counted
        parts[f"{name} lost"] = lost * loses
        parts[f"{name} blind"] = (seconds - sums["loss_known_s"]) * loses
    keys = [sums[name] for name in by] or np.zeros(len(sums), int)
    total = pd.DataFrame(parts).groupby(keys).sum()

    has_scada = total["scada_s"] > 0
    result = {"period_hours": total["all"] / HOUR_S}
    for name in views:
        time, made = total[f"{name} time"], total[f"{name} made"].where(has_scada)
        result[name] = 1 - total[f"{name} down"] / time.where(time > 0)
        # With most of the downtime's loss unknown, the figure would only flatter.
        seen = total[f"{name} blind"] <= total[f"{name} down"] / 2 + total["all"] * 1e-3
        result[f"{name}_production"] = (made / (made + total[f"{name} lost"])).where(
            seen & (made >= 0)
        )
    priced = (total["loss_known_s"] > 0) | (has_scada & (total["losing"] == 0))
    result |= {
        "energy_mwh": total["energy_kwh"].where(has_scada) / 1000,
        "lost_mwh": total["lost"].where(priced) / 1000,
        "coverage": total["known"] / total["all"],
        "scada_coverage": total["scada_s"] / total["all"],
        "loss_coverage": total["loss_known_s"] / total["losing"].where(total["losing"] > 0),
    }
    result["lost_revenue"] = lost_revenue(total.assign(lost_mwh=result["lost_mwh"]), prices)
    return pd.DataFrame(result).reset_index(drop=not by)
