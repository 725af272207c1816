"""A ledger's entries as they were imported, with users' corrections and in our categories."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics.costs.categories import category_of
from windledger.config.names import listing
from windledger.config.times import DAY_S
from windledger.config.vocabulary import NO_ORDER, currency_signs
from windledger.db import log_claims
from windledger.db.models import COSTS, WHOLE_FARM
from windledger.db.series import ALWAYS, read_series
from windledger.notes import Note
from windledger.services.project.correction_log import in_force
from windledger.services.project.farm import Farm

_TEXTS = ("category", "work_order", "description", "currency", "document")


def read_entries(farm: Farm, imports: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """The entries of the sources in the settings, by id, and notes on them.

    `counts_as` is our category, and `not_counted` the reason why an entry is left out, or "".
    """
    names = {source.name for source in farm.settings.sources_of("costs")}
    source_of = imports[imports["source"].isin(names)].set_index("id")["source"].astype("str")
    with farm.store.read() as tx:
        rows = read_series(tx, COSTS.current, [WHOLE_FARM, *farm.turbines], None)
        if not rows["import_id"].isin(source_of.index).all():
            # A source that has left the settings may have brought an entry that another has too.
            claims = log_claims.read(tx, COSTS, ALWAYS, [WHOLE_FARM, *farm.turbines])
            rows = log_claims.standing(claims[claims["import_id"].isin(source_of.index)])
    rows = rows.astype(dict.fromkeys(_TEXTS, "str"))
    days = np.datetime_as_string(rows["time"].to_numpy("int64").astype("datetime64[s]"), "D")
    turbine = (
        rows["turbine_id"].map({id_: name for name, id_ in farm.turbines.ids.items()}).astype("str")
    )
    ids = (
        (turbine + "/").fillna("")
        + [
            f"{day}-{ref % 16**8:08x}"
            for day, ref in zip(days, rows["ref"] + rows["time"] % DAY_S, strict=True)
        ]
        if len(rows)
        else []
    )
    entries = rows.drop(columns=["turbine_id", "ref"]).assign(
        source=rows["import_id"].map(source_of), turbine=turbine, not_counted=""
    )
    entries = entries.set_axis(pd.Index(ids, name="id", dtype="str")).sort_values(
        "time", kind="stable"
    )
    if entries.empty:
        return entries, []
    notes = _apply_corrections(entries, in_force(farm.store, "cost", farm.calendar.until))
    entries["work_order"] = entries["work_order"].mask(
        entries["work_order"].str.upper().str.fullmatch(NO_ORDER)
    )
    entries["counts_as"], unknown = _categories(entries, farm.settings.terms.cost_category)
    if unknown:
        notes.append(
            Note(
                "unknown-categories",
                f"These categories of the ledger count as other fixed costs: {listing(unknown)}.",
                "If one holds repairs, or is no O&M cost, say so under [terms.cost_category].",
            )
        )
    ours = entries["currency"].str.casefold().isin(currency_signs(farm.settings.farm.currency))
    for reason, chosen in (
        (
            "in " + entries["currency"] + ", which is not the farm's currency",
            entries["currency"].notna() & ~ours,
        ),
        ("no O&M cost", entries["counts_as"] == "ignore"),
    ):
        entries["not_counted"] = entries["not_counted"].mask(
            chosen & (entries["not_counted"] == ""), reason
        )
    return entries, notes


def without_sums(entries: pd.DataFrame, notes: list[Note]) -> pd.DataFrame:
    """One source's entries, in which a line called "Total" counts only beyond its period's others."""
    named = (entries["counts_as"] == "total") & entries["category"].notna()
    is_part, beyond = (entries["counts_as"] != "total").copy(), {}
    entries, totals = entries.copy(), entries[named & (entries["not_counted"] == "")]
    for (_, start, end), own in totals.groupby(["months", "time", "end"]):
        parts = entries.loc[is_part & (entries["time"] >= start) & (entries["end"] <= end), "cost"]
        if parts.empty:
            is_part[own.index] = True
            continue
        entries.loc[own.index, "not_counted"] = "the sum of other entries"
        largest = own["cost"].idxmax()
        if (rest := own["cost"].max() - parts.sum()) > 0.01 * abs(own["cost"].max()):
            entries.loc[largest, ["cost", "not_counted"]] = [rest, ""]
            is_part[largest], beyond[largest] = True, rest
    if beyond:
        notes.append(
            Note(
                "totals-exceed",
                "These totals exceed the other entries of their periods, and count only with the "
                f"difference, {sum(beyond.values()):,.0f} in all: {listing(beyond, 4)}.",
            )
        )
    return entries


def _apply_corrections(entries: pd.DataFrame, corrections: list[Any]) -> list[Note]:
    lost = []
    for row in corrections:
        if row.target not in entries.index:
            lost.append(row.id)
        elif row.action == "exclude":
            entries.loc[row.target, "not_counted"] = "excluded"
        else:
            for name, value in row.changes.items():
                entries.loc[row.target, name] = value
            if "cost" in row.changes:
                entries.loc[row.target, "currency"] = None
    if not lost:
        return []
    return [
        Note(
            "lost-correction",
            f"Correction {listing(lost)} no longer finds its entry and has no effect.",
            "See `windledger corrections`.",
            "reports",
        )
    ]


def _categories(entries: pd.DataFrame, terms: Mapping[str, str]) -> tuple[pd.Series, list[Note]]:
    """Each entry's category, and the words that are not known. A blank goes by the description."""

    def by(texts: pd.Series) -> pd.Series:
        return texts.map(
            {text: category_of(text, terms) for text in texts.dropna().unique()}
        ).astype("str")

    named, blank = by(entries["category"]), entries["category"].isna()
    described = by(entries["description"].where(blank))
    # A description is too loose a ground on which to leave money out.
    described = described.mask(described == "ignore")
    ordered = pd.Series("repairs", entries.index).where(entries["work_order"].notna())
    has_categories = (~blank).groupby(entries["source"]).transform("mean") >= 0.5
    rest = pd.Series(np.where(has_categories | ~blank, "other", "total"), entries.index)
    unknown = entries.loc[~blank & named.isna() & ordered.isna(), "category"].unique()
    return named.fillna(described).fillna(ordered).fillna(rest).astype("str"), sorted(unknown)
