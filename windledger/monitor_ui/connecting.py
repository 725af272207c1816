"""Dropping files, mending the mapping that is proposed for them, importing, and mending a source later."""

from collections.abc import Callable
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

import streamlit as st

from windledger.api.connecting import Connection
from windledger.api.setting_up import Dropped, columns_met
from windledger.api.visitors import Visitor
from windledger.config.names import CURRENCIES, counted
from windledger.config.quantities import COLUMNS, LOG_FIELDS, MET_QUANTITIES
from windledger.monitor_ui.forms import acting, done, form
from windledger.monitor_ui.widgets import as_text, explained
from windledger.pages.cures import on_monitor
from windledger.pages.data import import_outcome
from windledger.services.imports.connecting.questions import NONE, TURBINES, Question, with_answer
from windledger.services.imports.connecting.sorting import Group
from windledger.services.project.questions import ACCOUNT

KINDS = {
    "scada": "SCADA",
    "status": "Status log",
    "maintenance": "Work orders",
    "costs": "Cost ledger",
    "met": "Met mast or reanalysis",
    "inspections": "Inspections",
    "meter": "Energy meter",
    "prices": "Prices of energy",
}
_UNITS = {"kw": "", "ms": "", "deg": "", "c": "", "std": "deviation", "temp": "temperature"}
_NONE, _MOST_SENSORS = "(none)", 60


def show_set_up(folder: Path) -> None:
    """The only page of a folder that is no project yet."""
    st.header("Set up your farm", anchor=False)
    st.write(
        "Drop the exports that you have: SCADA, status logs, work orders, invoices, met data and a "
        "table of the turbines. Any one of them is enough to begin with."
    )
    name, currency = st.columns([2, 1])
    title = name.text_input("The farm's name", folder.name)
    money = currency.selectbox(
        "Currency", CURRENCIES, None, placeholder="As in the files, or else EUR"
    )
    show_dropping(folder, lambda: None, title, money or "")


def show_dropping(
    folder: Path, allow: Callable[[], None], name: str | None = None, currency: str = ""
) -> None:
    """`allow` raises an error unless the visitor may still edit."""
    state = st.session_state
    with acting("drop") as turn, explained():
        if not (files := st.file_uploader("Files", accept_multiple_files=True, key=turn)):
            return
        allow()
        if state.get("dropped", (None,))[0] != (key := (folder, [file.file_id for file in files])):
            # Other files get other widgets, so that none shows a choice that no longer holds.
            state["drops"] = state.get("drops", 0) + 1
            state["dropped"] = (key, Dropped(folder, {f.name: f.getvalue() for f in files}), {}, {})
        _, dropped, choices, asked = state["dropped"]
        answers = {"currency": currency} if currency else {}
        for widget, question in asked.items():
            answers = (
                with_answer(answers, question, state[widget]) if state.get(widget) else answers
            )
        try:
            with st.spinner("Reading the files"):
                found = dropped.preview(answers, choices)
            asked |= {
                f"answer {q.key} {q.about} {q.about and state['drops']}": q for q in found.questions
            }
        finally:
            # An answer that is refused must stay on the page to be mended.
            for widget, question in asked.items():
                _ask(question, widget)
        for group in found.groups:
            _show_group(group, choices)
        for file, why in found.left.items():
            st.warning(as_text(f"{file} is left out, since {why}"))
        if known := list(found.turbines.known):
            aliases = "".join(f" {a} is taken for {b}." for a, b in found.turbines.aliases.items())
            st.write(as_text(f"Turbines: {', '.join(known)}.{aliases}"))
        for note in found.notes:
            st.caption(as_text(on_monitor(note)[0]))
        readable = any(not t.error for group in found.groups for t in group.trials)
        ready = not found.questions and (readable or found.table or "turbines" in found.farm)
        if st.button("Import", f"import {turn}", type="primary", disabled=not ready):
            taken = state.setdefault("connected", [])
            with st.spinner("Importing"):
                taken[:] = [dropped.take(answers, choices, name)]
                done("")


def show_outcome() -> None:
    """What the last import made answerable, until the visitor has seen it."""
    taken: list[Connection] = st.session_state.get("connected", [])
    for found in taken:
        with st.container(border=True):
            box = st.error if found.imported.failed else st.success
            box(as_text(import_outcome(found.imported).answer))
            for file in found.imported.failed:
                st.error(as_text(on_monitor(file.error or "")[0]))
            for title, lines in (
                ("What can be answered now", found.answers),
                ("What would unlock the rest", found.unlocks),
            ):
                st.markdown(
                    f"**{title}**\n"
                    + "".join(
                        f"\n- {as_text(f'{k}: {on_monitor(text)[0]}')}" for k, text in lines.items()
                    )
                )
            if count := sum(question.id.startswith(ACCOUNT) for question in found.questions):
                st.warning(
                    f"Unassigned: {counted(count, 'account')} of the ledger. See Settings, under Accounts."
                )
            st.button("Close", on_click=st.session_state.pop, args=("connected",))


def show_sources(visitor: Visitor) -> None:
    """Mend how a source's files are read, or remove it."""
    sources = {source.name: source for source in visitor.project.settings.sources}
    if not (name := st.selectbox("Source", sources, None)):
        return
    source, met = sources[name], columns_met(visitor.project, name)
    st.caption(as_text(f"{KINDS.get(source.kind, source.kind)}, from {', '.join(source.places)}"))
    with form(f"mend {name}", border=True):
        cells, keys = st.columns(4), dict[str, Any]()
        choices = {
            "timezone": ("Time zone", zones()),
            "date_format": ("Dates", ["day_first", "month_first"]),
            "stamp": (
                "A time marks the interval's",
                [] if source.kind in LOG_FIELDS else ["start", "end"],
            ),
        }
        for cell, (key, (label, options)) in zip(cells, choices.items(), strict=False):
            listed = list(dict.fromkeys([getattr(source, key), None, *options]))
            if (
                options
                and (new := cell.selectbox(label, listed, 0, lambda v: v or _NONE)) != listed[0]
            ):
                keys[key] = new
        cells, columns = st.columns(4), {}
        for place, ours in enumerate(COLUMNS[source.kind]):
            now = source.columns.get(ours)
            theirs = {" + ".join(now or [_NONE]): now, _NONE: None} | {n: [n] for n in met}
            if chosen := theirs[cells[place % 4].selectbox(_words(ours), theirs)]:
                columns[ours] = chosen
        if columns != source.columns:
            keys["columns"] = {
                ours: own[0] if len(own) == 1 else own for ours, own in columns.items()
            }
        if st.form_submit_button("Save, and read its files again", type="primary") and keys:
            with st.spinner("Reading the files"):
                report = visitor.mend_source(name, keys)
                done(import_outcome(report).answer, [file.error for file in report.failed])
    with form(f"remove {name}", border=True):
        sure = st.checkbox(
            "Take all its records out of every figure. Its files stay where they are."
        )
        if st.form_submit_button("Remove this source") and sure:
            count = counted(visitor.remove_source(name), "import")
            done(f'Source "{name}" is removed, with {count}.')


def zones() -> list[str]:
    """The time zones to choose from."""
    named = sorted(z for z in available_timezones() if "/" in z and not z.startswith("Etc"))
    return ["UTC", *named, *(f"UTC{hours:+03}:00" for hours in range(-12, 15) if hours)]


def _ask(question: Question, key: str) -> None:
    label, lists = as_text(question.asked), {"timezone": zones, "currency": lambda: CURRENCIES}
    st.caption(as_text(f"{question.files}: {question.reason}"))
    if options := lists.get(question.key, lambda: question.options)():
        names = (
            KINDS | {TURBINES: "Turbine table", NONE: "None of these"}
            if question.key == "kind"
            else {NONE: "None"}
        )
        st.selectbox(label, options, None, lambda own: names.get(own, own), key)
    else:
        st.text_input(label, key=key)


def _words(ours: str) -> str:
    return " ".join(_UNITS.get(word, word) for word in ours.split("_")).strip().capitalize()


def _show_group(group: Group, choices: dict[str, dict[str, Any]]) -> None:
    trial, label, state = group.trials[0], group.label, st.session_state
    more = f" and {len(group.trials) - 1} more" * (len(group.trials) > 1)
    kind = f": {KINDS.get(group.kind, group.kind)}" * bool(group.name)
    with st.expander(as_text(f"{label}{more}{kind}"), expanded=True):
        st.dataframe(trial.rows.head(5).iloc[:, :40].astype("str"), hide_index=True)
        if not group.name:
            return
        if group.existing:
            st.write(as_text(f'These files are read as the others of source "{group.name}" are.'))
        elif "columns" not in trial.keys:
            st.write(as_text(f"This is the {trial.format} layout, whose columns are known."))
        elif group.kind in KINDS:
            key = f"kind {state['drops']} {label}"
            st.selectbox(
                "These files hold",
                list(KINDS),
                list(KINDS).index(group.kind),
                KINDS.__getitem__,
                key,
                on_change=lambda: choices.update({label: {"kind": state[key]}}),
            )
            _show_mapping(group, choices)
        for text in filter(None, [trial.error]):
            st.error(as_text(on_monitor(text)[0]))
        rows = [task for task in trial.to_do if task.code == "bad-rows"]
        shown = trial.error and trial.error.code
        for remark in (note for note in (*rows, *group.remarks) if note.code != shown):
            st.caption(as_text(on_monitor(remark)[0]))


def _show_mapping(group: Group, choices: dict[str, dict[str, Any]]) -> None:
    trial, state = group.trials[0], st.session_state
    keys = {
        key: trial.keys[key]
        for key in ("kind", "columns", "channels", "stamp")
        if key in trial.keys
    }
    names, cells = [name for name in dict.fromkeys(trial.header) if name], st.columns(4)
    prefix = f"map {state['drops']} {group.label} {group.kind} "

    def choose(ours: str, theirs: dict[str, Any]) -> None:
        columns = keys["columns"] | {ours: theirs[state[prefix + ours]]}
        choices[group.label] = keys | {"columns": {k: v for k, v in columns.items() if v}}

    def choose_sensor(column: str) -> None:
        own = {channel["column"]: channel for channel in keys.get("channels", [])}
        own[column] = own.get(column, {"column": column}) | {
            "quantity": state[f"{prefix}sensor {column}"]
        }
        choices[group.label] = keys | {
            "channels": [c for c in own.values() if c["quantity"] != _NONE]
        }

    for place, ours in enumerate(COLUMNS[trial.keys["kind"]]):
        now = keys["columns"].get(ours)
        shown = " + ".join(now) if isinstance(now, list) else now or _NONE
        options = {_NONE: None, **{name: name for name in names}, shown: now}
        cells[place % 4].selectbox(
            _words(ours),
            list(options),
            list(options).index(shown),
            key=prefix + ours,
            on_change=choose,
            args=(ours, options),
        )
    if group.kind == "met":
        quantities, cells = [_NONE, *MET_QUANTITIES], st.columns(4)
        sensors = {channel["column"]: channel["quantity"] for channel in keys.get("channels", [])}
        for place, column in enumerate([*sensors, *trial.left_out][:_MOST_SENSORS]):
            index, key = quantities.index(sensors.get(column, _NONE)), f"{prefix}sensor {column}"
            cells[place % 4].selectbox(
                as_text(column),
                quantities,
                index,
                _words,
                key,
                on_change=choose_sensor,
                args=(column,),
            )
    if "stamp" in keys:
        edges, key = ["start", "end"], prefix + "stamp"
        st.radio(
            "A time marks this edge of its interval",
            edges,
            edges.index(keys["stamp"]),
            key=key,
            horizontal=True,
            on_change=lambda: choices.update({group.label: keys | {"stamp": state[key]}}),
        )
