"""The Settings page: new sources, status codes, accounts, prices, the budget and the plan."""

import calendar
import re
from collections.abc import Callable, Mapping
from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from windledger.api.setting_up import change_categories, give_categories, set_figures
from windledger.config.names import counted, fold, listing
from windledger.config.settings import Settings
from windledger.config.vocabulary import CATEGORIES
from windledger.config.words import in_sentence, words
from windledger.monitor_ui import address
from windledger.monitor_ui.connecting import show_dropping, show_sources
from windledger.monitor_ui.farm_settings import show_farm, show_turbines
from windledger.monitor_ui.forms import agreed, done, form
from windledger.monitor_ui.frame import Visit
from windledger.monitor_ui.widgets import as_text, explained
from windledger.pages.costs import category_words, counts_as_words
from windledger.services.costs.costs import ledger_accounts
from windledger.services.forecast import effects
from windledger.services.project.ledger_accounts import ASSIGNABLE, assign_accounts

_MOST_CODES, _MOST_ACCOUNTS = 20, 40
_CLASSES = {
    "minor": "A minor repair",
    "major": "A major repair",
    "replacement": "A replacement",
    "unclassed": "A repair without a class",
}


def show(visit: Visit) -> None:
    """Draw the page."""
    if not visit.visitor.may_edit:
        st.info("Only editors can change the settings.")
        return
    parts = {
        "data": ("Add data", _add_data),
        "farm": ("Farm", show_farm),
        "turbines": ("Turbines", show_turbines),
        "sources": ("Sources", lambda visit: show_sources(visit.visitor)),
        "codes": ("Status codes", _codes),
        "accounts": ("Accounts", _accounts),
        "prices": ("Prices", _prices),
        "budget": ("Budget", _budget),
        "economics": ("Economics", _economics),
    }
    chosen = address.choice(
        st.radio,
        "Part",
        "part",
        list(parts),
        format_func=lambda part: parts[part][0],
        horizontal=True,
        label_visibility="collapsed",
    )
    with explained():
        parts[chosen][1](visit)


def _add_data(visit: Visit) -> None:
    st.write(
        "Drop further exports. A database, a server or a folder is connected on the machine itself."
    )
    show_dropping(visit.project.folder, visit.visitor.require_editor)


def _codes(visit: Visit) -> None:
    _unmapped(visit)
    rules = {
        (source.name, place): rule
        for source in visit.visitor.project.settings.sources
        for place, rule in enumerate(source.codes)
    }
    if not rules:
        return
    st.subheader("The categories that were given", anchor=False)
    names = {
        key: ", ".join(rule.code) or re.sub(r"\(\?:-.*?\|#\)", "#", rule.pattern or "")
        for key, rule in rules.items()
    }
    sought = fold(st.text_input("Find a code")) if len(rules) > _MOST_ACCOUNTS else ""
    with form("rules", border=True):
        changed, options = dict[tuple[str, int], str | None](), [*CATEGORIES, "ignore", ""]
        for key in [key for key in rules if sought in fold(names[key])][:_MOST_ACCOUNTS]:
            now, name = rules[key].category, re.sub(r"\\s[+*]", " ", names[key])
            new = st.selectbox(
                as_text(re.sub(r"^\^|\$$|\\", "", name) + f" in {key[0]}"),
                options,
                options.index(now),
                lambda own: words(own) or "No category",
                f"rule {key} {names[key]} {now}",
            )
            changed |= {key: new or None} if new != now else {}
        trial = partial(change_categories, visit.project.folder, changed, trial=True)
        if _saving(visit, changed, trial, "Save the changes"):
            visit.visitor.change_categories(changed)
            done(f"The categories of {counted(len(changed), 'code')} were saved.")


def _unmapped(visit: Visit) -> None:
    events = visit.project.availability().unmapped
    events = events.sort_values("counted_as", key=lambda own: own != "unknown", kind="stable")
    if events.empty:
        st.write("Every status code has a category.")
        return
    st.write(
        f"Events without a category: {len(events):,}. Those that cost the most hours of the "
        "record come first."
    )
    with form("codes", border=True):
        chosen = []
        for event in events.head(_MOST_CODES).to_dict("records"):
            label = as_text(
                f"{event['cause']}: {event['hours']:,.1f} h in {event['events']:,} events"
            )
            key = f"code {event['source']} {event['cause']} {event['counted_as']}"
            category = st.selectbox(
                label, [*CATEGORIES, "ignore"], None, words, key, placeholder="Leave it unknown"
            )
            chosen += [event | {"category": category}] * bool(category)
        trial = partial(give_categories, visit.project.folder, chosen, trial=True)
        if _saving(
            visit, [(own["source"], own["cause"], own["category"]) for own in chosen], trial
        ):
            visit.visitor.give_categories(chosen)
            done(f"The categories of {listing((own['cause'] for own in chosen), 3)} were saved.")


def _accounts(visit: Visit) -> None:
    project = visit.visitor.project
    accounts, money = ledger_accounts(project.farm), project.settings.farm.currency
    st.write(
        "What each account of the ledger counts as. The unassigned come first, the largest at the top."
    )
    sought = fold(st.text_input("Find an account")) if len(accounts) > _MOST_ACCOUNTS else ""
    rows = [row for row in accounts.to_dict("records") if sought in fold(row["account"])]
    options = list(ASSIGNABLE)
    with form("accounts", border=True):
        chosen = {}
        for place, row in enumerate(rows[:_MOST_ACCOUNTS]):
            if not place % 2:
                cells = st.columns(2)
            now = None if row["unassigned"] or row["counts_as"] not in options else row["counts_as"]
            new = cells[place % 2].selectbox(
                as_text(f"{row['account']}: {money} {row['booked']:,.0f}"),
                options,
                options.index(now) if now else None,
                category_words,
                f"account {row['account']} {now}",
                placeholder=counts_as_words(row["counts_as"], row["unassigned"]),
            )
            if new != now:
                chosen[row["account"]] = new
        if _saving(visit, chosen, partial(assign_accounts, project.farm, chosen, trial=True)):
            visit.visitor.assign_accounts(chosen)
            done(f"The accounts were saved: {listing(chosen, 3)}.")


def _saving(
    visit: Visit, choice: object, trial: Callable[[], Settings], label: str = "Save"
) -> bool:
    """A form's button. `trial` gives the settings as the choice would leave them."""
    sent = st.form_submit_button(label, type="primary") and bool(choice)
    return agreed(sent, choice, lambda: effects.of_settings(visit.visitor.project.farm, trial()))


def _amount(label: str, value: float | None, key: str | None = None) -> float | None:
    return st.number_input(
        label, value=None if value is None else float(value), step=1.0, format="%.2f", key=key
    )


def _percent(label: str, value: float | None) -> float | None:
    found = _amount(f"{label}, %", None if value is None else 100 * value)
    return None if found is None else round(found / 100, 10)


def _save(visit: Visit, fields: Mapping[tuple[str, ...], tuple[Any, Any]]) -> None:
    """Each field has its value as it was and as it is now. Only those that differ are written."""
    changes = {path: new for path, (old, new) in fields.items() if old != new}
    if _saving(visit, changes, partial(set_figures, visit.project.folder, changes, trial=True)):
        visit.visitor.set_figures(changes)
        named = (in_sentence(path[1]) for path in changes)
        done(f"The settings were saved: {listing(named, 4)}.")


def _prices(visit: Visit) -> None:
    settings, money = (
        visit.visitor.project.settings,
        as_text(visit.visitor.project.settings.farm.currency),
    )
    st.write(
        "What one repair costs, where the record does not say. A component's own price "
        "goes before its class's."
    )
    with form("prices", border=True):
        fields: dict[tuple[str, ...], tuple[Any, Any]] = {}
        classes: Mapping[Any, Any] = settings.repair_classes
        for cell, (name, label) in zip(st.columns(4), _CLASSES.items(), strict=True):
            with cell:
                old = getattr(classes.get(name), "cost", None)
                fields["repair_classes", name, "cost"] = old, _amount(f"{label}, {money}", old)
        cells = st.columns(4)
        for place, name in enumerate(visit.view.components):
            with cells[place % 4]:
                old = getattr(settings.components.get(name), "cost", None)
                fields["components", name, "cost"] = (
                    old,
                    _amount(f"{as_text(words(name))}, {money}", old, f"price {name}"),
                )
        options, kinds = settings.forecast, [None, "onshore", "offshore"]
        reference = st.selectbox(
            "Fill the gaps with reference figures",
            kinds,
            kinds.index(options.reference),
            lambda kind: kind or "no",
        )
        rate = _amount(f"For those, {money} to a US dollar", options.reference_exchange_rate)
        fields["forecast", "reference"] = options.reference, reference
        fields["forecast", "reference_exchange_rate"] = options.reference_exchange_rate, rate
        _save(visit, fields)


def _budget(visit: Visit) -> None:
    now, money = (
        visit.visitor.project.settings.forecast,
        as_text(visit.visitor.project.settings.farm.currency),
    )
    with form("budget", border=True):
        new = {
            "budget_per_year": _amount(f"The budget for a year, {money}", now.budget_per_year),
            "year_starts_month": st.selectbox(
                "The budget year begins in",
                range(1, 13),
                now.year_starts_month - 1,
                calendar.month_name.__getitem__,
            ),
            "fixed_per_year": _amount(f"Fixed costs a year, {money}", now.fixed_per_year),
            "escalation": _percent("The yearly rise of prices", now.escalation),
        }
        fields: dict[tuple[str, ...], tuple[Any, Any]] = {
            ("forecast", key): (getattr(now, key), value) for key, value in new.items()
        }
        target = visit.visitor.project.settings.availability.target
        fields["availability", "target"] = (
            target,
            _percent("The target for technical availability", target),
        )
        _save(visit, fields)


def _economics(visit: Visit) -> None:
    now, money = (
        visit.visitor.project.settings.economics,
        as_text(visit.visitor.project.settings.farm.currency),
    )
    old = dict(now) | {"start": now.start and now.start.date()}
    with form("economics", border=True):
        new = {
            "price_per_mwh": _amount(f"The price of a MWh, {money}", now.price_per_mwh),
            "investment": _amount(f"The investment, {money}", now.investment),
            "discount_rate": _percent("The discount rate", now.discount_rate),
            "lifetime_years": st.number_input(
                "The lifetime in years", value=now.lifetime_years, step=1
            ),
            "start": st.date_input(
                "The start of operation",
                old["start"],
                date(1970, 1, 2),
                date(2100, 1, 1),
                format="YYYY-MM-DD",
            ),
            "annual_energy_mwh": _amount("The planned energy a year, MWh", now.annual_energy_mwh),
            "om_per_year": _amount(f"The planned O&M cost a year, {money}", now.om_per_year),
        }
        _save(visit, {("economics", key): (old[key], value) for key, value in new.items()})
