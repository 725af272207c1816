"""A ledger's entries with users' corrections, what each account counts as, and the questions on that."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from windledger.analytics.costs.categories import Account, assigned, category_of
from windledger.analytics.costs.charts_of_accounts import category_by_number, chart_of
from windledger.config.names import counted, fold, listing
from windledger.config.settings import Settings
from windledger.config.times import DAY_S
from windledger.config.vocabulary import COST_CATEGORIES, NO_ORDER
from windledger.db import log_claims
from windledger.db.models import COSTS, WHOLE_FARM, Import
from windledger.db.series import ALWAYS, read_series
from windledger.errors import SettingsError
from windledger.notes import Note
from windledger.services.project.correction_log import in_force
from windledger.services.project.digests import digest_of
from windledger.services.project.editing import editing
from windledger.services.project.farm import Farm
from windledger.services.project.questions import ACCOUNT, Question

ASSIGNABLE = tuple(category for category in COST_CATEGORIES if category != "total")
_TEXTS = ("category", "work_order", "description", "currency", "document")


def assigned_entries(farm: Farm, imports: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """The entries of the sources in the settings, by id, and notes on them.

    `booked` is the amount in the file. `counts_as` is our category, which is a guess if the account is
    `unassigned`.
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
        source=rows["import_id"].map(source_of),
        turbine=turbine,
        not_counted="",
        booked=rows["cost"],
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
    terms, told = farm.settings.terms.cost_category, []
    for _, own in entries.groupby("source"):
        accounts = assigned(_accounts(own, _stated(farm, own["import_id"])), terms)
        told.append(_categories(own, accounts, terms))
    return entries.join(pd.concat(told)), notes


def account_questions(farm: Farm) -> list[Question]:
    """One for each account that cannot be told, the largest first."""
    if not farm.settings.sources_of("costs"):
        return []
    entries = assigned_entries(farm, farm.imports("costs"))[0]
    if entries.empty:
        return []
    entries, found = entries[entries["unassigned"] & (entries["not_counted"] == "")], []
    for key, own in entries.groupby(entries["category"].map(fold)):
        first, cost = own.iloc[0], float(own["cost"].sum())
        fate = "is set aside" if first["counts_as"] == "ignore" else "counts as a cost"
        texts = own["description"].mode()
        text = Note(
            "unassigned-account",
            f'What does the account "{first["category"]}" hold? '
            + f"It has {cost:,.0f} in {counted(len(own), 'line')}"
            + "".join(f', such as "{text[:40]}"' for text in texts[:1])
            + f". Until that is answered, it {fate}.",
            place="accounts",
            weight="grave",
        )
        id_, answers = f"{ACCOUNT}-{digest_of([key])[:6]}", list[str](ASSIGNABLE)
        found.append(
            Question(id_, first["source"], "costs", text, [first["category"]], answers, abs(cost))
        )
    return sorted((asked for asked in found if round(asked.cost, 2)), key=lambda asked: -asked.cost)


def assign_accounts(
    farm: Farm, categories: Mapping[str, str | None], trial: bool = False
) -> Settings:
    """Write what some accounts count as into the settings. None leaves one to be told by itself again."""
    if wrong := set(categories.values()) - {None, *COST_CATEGORIES}:
        raise SettingsError(f"{listing(wrong)} is not one of {listing(COST_CATEGORIES)}.")
    spelt = {fold(name): name for name in farm.settings.terms.cost_category}
    with editing(farm.folder, trial=trial) as draft:
        for name, category in categories.items():
            draft.put("terms", "cost_category", spelt.get(fold(name), name), value=category)
    return draft.check()


def _stated(farm: Farm, imports: pd.Series) -> dict[str, Any]:
    """What these imports' files said of their accounts. The latest has the last word."""
    found: dict[str, Any] = {"chart": "", "digits": 0, "numbers": {}, "types": {}}
    with farm.store.read() as tx:
        for id_ in sorted(imports.unique().tolist()):
            reading = tx.rows(Import, id=id_)[0].reading
            for key, value in reading.get("settled", {}).get("books", {}).items():
                found[key] = found[key] | value if isinstance(value, dict) else value or found[key]
    return found


def _accounts(entries: pd.DataFrame, stated: Mapping[str, Any]) -> list[Account]:
    debits, credits = (
        (sign * entries["cost"]).clip(lower=0).groupby(entries["category"]).sum()
        for sign in (1, -1)
    )
    numbers = {name: stated["numbers"].get(name, name.split()[0]) for name in debits.index}
    balances, digits = (debits - credits).groupby(numbers).sum().to_dict(), stated["digits"]
    chart = (stated["chart"] or chart_of(balances, digits)) if digits else ""
    return [
        Account(
            name,
            debits[name],
            credits[name],
            stated["types"].get(name, ""),
            category_by_number(number, chart, digits),
        )
        for name, number in numbers.items()
    ]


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


def _categories(
    entries: pd.DataFrame, accounts: Mapping[str, tuple[str, bool]], terms: Mapping[str, str]
) -> pd.DataFrame:
    """One source's `counts_as` and `unassigned`. An entry without an account goes by its description."""
    blank = entries["category"].isna()
    named = entries["category"].map({name: own[0] for name, own in accounts.items()}).astype("str")
    guessed = entries["category"].isin([name for name, own in accounts.items() if own[1]])
    texts = entries["description"].where(blank)
    described = texts.map(
        {text: category_of(text, terms) for text in texts.dropna().unique()}
    ).astype("str")
    # A description is too loose a ground on which to leave money out.
    described = described.mask(described == "ignore")
    ordered = pd.Series("repairs", entries.index).where(entries["work_order"].notna())
    repaired = guessed & ordered.notna() & (named != "ignore")
    rest = "other" if blank.mean() <= 0.5 else "total"
    counts_as = named.mask(repaired).fillna(described).fillna(ordered).fillna(rest).astype("str")
    return pd.DataFrame({"counts_as": counts_as, "unassigned": guessed & ~repaired})
