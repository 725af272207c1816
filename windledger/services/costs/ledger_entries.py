"""Which of a ledger's entries count, and why the others do not."""

import pandas as pd

from windledger.config.names import listing
from windledger.config.vocabulary import currency_signs
from windledger.notes import Note
from windledger.services.project.farm import Farm
from windledger.services.project.ledger_accounts import assigned_entries

# At the year's end these move each cost account's balance to the result, which spends nothing.
_CLOSING = (
    r"(?i)(year.?end )?closing (entry|entries|journal)|close (to|into) retained|year.?end close|"
    r"(asiento de )?(cierre|regularizaci[oó]n)( del?)? ejercicio|asiento de (cierre|regulariz)|saldovortrag|"
    r"abschluss (an |über )?guv"
)


def read_entries(farm: Farm, imports: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """The entries of the sources in the settings, by id, and notes on them.

    `counts_as` is our category, which is a guess if the account is `unassigned`. `not_counted` is the
    reason why an entry is left out, or "".
    """
    entries, notes = assigned_entries(farm, imports)
    if entries.empty:
        return entries, notes
    ours = entries["currency"].str.casefold().isin(currency_signs(farm.settings.farm.currency))
    ignored = entries["counts_as"] == "ignore"
    for reason, chosen in (
        (
            "in " + entries["currency"] + ", which is not the farm's currency",
            entries["currency"].notna() & ~ours,
        ),
        ("unassigned", ignored & entries["unassigned"]),
        ("no O&M cost", ignored),
        ("a closing entry", entries["description"].str.match(_CLOSING, na=False)),
    ):
        entries["not_counted"] = entries["not_counted"].mask(
            chosen & (entries["not_counted"] == ""), reason
        )
    own = entries[entries["unassigned"] & entries["not_counted"].isin(("", "unassigned"))]
    for aside, part in own.groupby(ignored):
        sums = part.groupby("category")["cost"].sum().round(2).sort_values(key=abs, ascending=False)
        if named := listing((f"{name} ({cost:,.0f})" for name, cost in sums.items() if cost), 8):
            notes.append(
                Note(
                    "unknown-categories",
                    f"These accounts are unassigned, and {'are set aside' if aside else 'count as costs'} "
                    f"for now: {named}.",
                    "Answer the questions of `windledger status`, or map them under [terms.cost_category].",
                    "accounts",
                    weight="grave" if aside else "limit",
                    money=sums.abs().sum(),
                )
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
                money=sum(beyond.values()),
            )
        )
    return entries
