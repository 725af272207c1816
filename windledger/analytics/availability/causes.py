"""Stops grouped by what caused them, and the codes that nothing maps."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from windledger.analytics.availability.accounts import LOST, WORTH, lost_revenue
from windledger.analytics.availability.codes import UNMAPPED
from windledger.analytics.availability.timeline import FAULTS
from windledger.analytics.energy.trading import Prices
from windledger.config.times import HOUR_S
from windledger.config.vocabulary import UNKNOWN_COMPONENT, Reason

NO_EVENTS = pd.DataFrame(
    {name: np.empty(0, np.int64) for name in ("time", "end", "state", "open")}
    | {name: pd.array([], "str") for name in ("code", "message", "severity", "component")}
)
_LIMIT = "curtail|reduc|limit|set.?point|derat|dispatch|abregel|drossel|begrenz|bridage|restri"
_GRID = r"grid|netz|\b[td]so\b|\bdno\b|extern|\bred\b|\brede\b|r[eé]seau|operator"
# The first that fits holds.
_REASONS: dict[Reason, str] = {
    "noise": r"noise|sound|\bbats?\b|bird|shadow|flicker|wildlife|schall|l(ä|ae)rm|fledermaus|vogel|"
    r"schatten|ru[ií]do|murci[eé]lago|morcego|sombra|bruit|acousti|chauve|chiropt|støj|flagermus|skygge",
    "market": r"market|markt|price|preis|\btrad(er|ing)|precio|mercado|preço|marché|\bprix|\bpris",
    "grid": rf"redispatch|eins?man|eisman|einspeisemanag|feed.?in manag|(?=.*({_GRID})).*({_LIMIT})",
    "fault": r"temp|fault|error|fehler|st[oö]e?r|defe[ck]t|vibrat|gear|getriebe|generator|converter|"
    r"umrichter|bearing|lager|cool|k[uü]e?hl|transformer|trafo|pitch|aver[ií]a|avaria|d[eé]faut|fejl",
}


def cause_of(events: pd.DataFrame, *within: pd.Series) -> pd.Series:
    """A name for each event's kind: its code and message, with the values in the text blanked.

    A code keeps its first message, in all the events or `within` each group of them.
    """
    texts = events["message"].fillna("")
    codes, unique = pd.factorize(texts)
    blanked = unique.str.replace(r"(?<![A-Za-z\d])-?\d+([.,]\d+)?", "#", regex=True)
    blanked = pd.Series(blanked.str.replace(r"\s+", " ", regex=True).take(codes), events.index)
    first = texts.groupby([events["code"], *within]).transform("first")
    return (events["code"] + " " + first).str.strip().fillna(blanked).replace("", "(no code)")


def reason_of(message: str) -> Reason | None:
    """Why a turbine is held back, as far as the words of its event say so."""
    return next(
        (reason for reason, words in _REASONS.items() if re.search(f"(?i){words}", message)), None
    )


def losses(rows: pd.DataFrame, by: Sequence[str], prices: Prices) -> pd.DataFrame:
    """Downtime and lost production by group: `stops`, `hours`, `lost_mwh`, and `lost_revenue`.

    `loss_coverage` is the share of the hours for which the loss is known.
    """
    rows = rows if "stops" in rows else rows.assign(stops=1)
    total = rows.groupby(list(by))[["stops", "seconds", "loss_known_s", *LOST, *WORTH]].sum()
    lost = total[LOST].sum(axis=1).where(total["loss_known_s"] > 0) / 1000
    table = {
        "stops": total["stops"],
        "hours": total["seconds"] / HOUR_S,
        "lost_mwh": lost,
        "lost_revenue": lost_revenue(total.assign(lost_mwh=lost), prices),
        "loss_coverage": (total["loss_known_s"] / total["seconds"]).where(lost.notna()),
    }
    return pd.DataFrame(table).sort_values(["lost_mwh", "hours"], ascending=False).reset_index()


def faults(stops: pd.DataFrame) -> pd.DataFrame:
    """The stops that are forced outages or repairs; one without a component gets UNKNOWN_COMPONENT."""
    return stops[stops["state"].isin(FAULTS)].fillna({"component": UNKNOWN_COMPONENT})


def pareto(stops: pd.DataFrame, prices: Prices) -> tuple[pd.DataFrame, str]:
    """Pareto table of stop causes, falling by lost revenue, else energy, else hours; and which of those."""
    table = losses(stops, ["cause", "category"], prices)
    by = next((name for name in ("lost_revenue", "lost_mwh") if table[name].sum() > 0), "hours")
    table = table.sort_values(by, ascending=False, kind="stable", ignore_index=True)
    return table.assign(cumulative_share=table[by].fillna(0).cumsum() / table[by].sum()), by


def unmapped_codes(parts: Sequence[pd.DataFrame], start: int, end: int) -> pd.DataFrame:
    """Unmapped events by source and cause, with the turbine-hours in which they were active.

    Only the time from `start` to `end`, in epoch seconds, counts.
    """
    events = pd.concat([NO_EVENTS.assign(source="", turbine=""), *parts], ignore_index=True)
    events = events[(events["end"] >= start) & (events["time"] < end)]
    # A log that is joined from yearly files has an event once in each year that it reaches into.
    events = events.drop_duplicates(["source", "turbine", "time", "end", "code", "message"])
    events = events.assign(
        cause=cause_of(events),
        counted_as=np.where(events["state"] == UNMAPPED, "unknown", "no stop, as the log says"),
    )
    keys = ["source", "cause", "counted_as"]
    begins, ends = events["time"].clip(start, end), events["end"].clip(start, end)
    series = events.groupby([*keys, "turbine"]).ngroup()
    covered_until = ends.groupby(series).cummax().groupby(series).shift().fillna(start)
    events["hours"] = (ends - np.maximum(begins, covered_until)).clip(lower=0) / HOUR_S
    table = events.groupby(keys, as_index=False).agg(
        code=("code", "first"), events=("hours", "size"), hours=("hours", "sum")
    )
    return table.sort_values(["hours", "events"], ascending=False, ignore_index=True)
