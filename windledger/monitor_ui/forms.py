"""How every form behaves: it keeps its input after an error, acts once, and is empty after a save."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from threading import RLock
from typing import Any

import streamlit as st

from windledger.api.visitors import Visitor
from windledger.errors import SettingsError
from windledger.monitor_ui.widgets import as_text, explained


@dataclass
class _Session:
    """Streamlit stops a run at its next call when another click comes, but never inside this object."""

    turns: Counter[str] = field(default_factory=Counter)
    lock: Any = field(default_factory=RLock)
    outcome: tuple[str, Sequence[str | None]] = ("", ())
    name: str = ""
    shown: dict[str, tuple[object, str]] = field(default_factory=dict)


_acting: ContextVar[tuple[_Session, str]] = ContextVar("acting")


def _session() -> _Session:
    found: _Session = st.session_state.setdefault("forms", _Session())
    return found


@contextmanager
def acting(name: str) -> Iterator[str]:
    """Gives the key for the widgets of one action, which `done` retires.

    The run of a second click waits here for that of the first, and then finds its button gone.
    """
    session = _session()
    with session.lock:
        token = _acting.set((session, name))
        try:
            yield f"{name} {session.turns[name]}"
        finally:
            _acting.reset(token)


@contextmanager
def form(name: str, border: bool = False, popover: str = "", **style: Any) -> Iterator[None]:
    """A form, which may be behind a button of its own. Errors are shown inside it."""
    with acting(name) as key, ExitStack() as around:
        if popover:
            around.enter_context(st.popover(popover, key=f"open {key}", on_change="rerun", **style))
        with st.form(key, border=border), explained():
            yield


def done(message: str, failures: Sequence[str | None] = ()) -> None:
    """Call it right after a change. The page is drawn afresh, and says what was done or what failed."""
    session, name = _acting.get()
    session.turns[name] += 1
    session.outcome = message, failures
    session.shown.pop(name, None)
    st.rerun()


def confirm() -> None:
    """Show what `done` left."""
    session = _session()
    message, failures = session.outcome
    if failures:
        st.error(as_text(" ".join([message, *map(str, failures)])), icon=":material/error:")
    elif message:
        st.toast(as_text(message), icon=":material/check:", duration="long")
    if session.outcome[0] is message:
        session.outcome = "", ()


def signature(visitor: Visitor) -> str | None:
    """The name of a visitor who has not signed in. It is remembered for the next form."""
    if visitor.signed_in:
        return None
    session, form_name = _acting.get()
    name = st.text_input("Your name", session.name, key=f"by {form_name} {session.name}").strip()
    session.name = name or session.name
    return name


def submitted(visitor: Visitor, label: str) -> dict[str, Any] | None:
    """The last row of every form that changes the record. Gives why and by whom, once it is sent."""
    wide, narrow = st.columns([2, 1])
    why = wide.text_input("Why", placeholder="For the record")
    with narrow:
        by = signature(visitor)
    return {"why": why, "by": by} if st.form_submit_button(label, type="primary") else None


def needs(**chosen: object) -> None:
    """Refuse a form in which one of these was left empty."""
    if lacking := [name.replace("_", " ") for name, value in chosen.items() if value is None]:
        raise SettingsError(f"Choose the {' and the '.join(lacking)}.")


def agreed(sent: bool, choice: object, effect: Callable[[], str]) -> bool:
    """Whether to store a choice. One that has an `effect` on the forecast first shows that."""
    session, name = _acting.get()
    if sent:
        with st.spinner("Working out what that does to the forecast"):
            session.shown[name] = choice, effect()
    seen, text = session.shown.get(name, (None, ""))
    if not text or seen != choice:
        return sent
    st.warning(as_text(f"{text} Nothing is stored yet."), icon=":material/trending_up:")
    return st.form_submit_button("Store it")
